//! Two systems side by side in one, under the same stimuli and the same time.

use super::{
    Constraint, Flags, Memo, Op, Section, Sort, System, Term, Terms, Type, VarId, Variable,
    VariableKind,
};
use crate::value::{Domain, Value};
use rustc_hash::FxHashMap;

/// One of the two systems.
pub(crate) struct Member<'a> {
    pub system: &'a System,
    /// Its inputs and events, in an order that both members share.
    pub stimuli: Vec<VarId>,
    /// Terms to carry over.
    pub shown: Vec<Term>,
    pub rename: &'a dyn Fn(&Value) -> Value,
}

pub(crate) struct Pair {
    pub system: System,
    pub stimuli: Vec<VarId>,
    pub shown: [Vec<Term>; 2],
}

impl Pair {
    /// Either member may take a silent step alone, and both take a stimulus together. `rests` has each stimulus's
    /// rest value, or `None` for an input. Neither member may be able to reach a fault.
    pub fn new(members: [Member; 2], rests: &[Option<Value>]) -> Pair {
        let mut system = System {
            timed: members.iter().any(|member| member.system.timed),
            ..System::default()
        };
        let (mut stimuli, mut quiet) = (Vec::new(), Vec::new());
        for (id, rest) in members[1].stimuli.iter().zip(rests) {
            let kind = if rest.is_some() {
                VariableKind::Input
            } else {
                VariableKind::State
            };
            let id = system.terms.declare(Variable {
                kind,
                span: Some(Default::default()),
                ..members[1].system.terms[*id].clone()
            });
            quiet.push(match rest {
                Some(rest) => system.terms.is(system.terms.var(id), rest),
                None => system.terms.unchanged(id),
            });
            stimuli.push(id);
        }
        let quiet = system.terms.and(quiet);
        let shown = members.map(|member| add(&mut system, &member, &stimuli, quiet));
        Pair {
            system,
            stimuli,
            shown,
        }
    }
}

fn add(system: &mut System, member: &Member, stimuli: &[VarId], quiet: Term) -> Vec<Term> {
    let (mut own, mut totals) = (member.system.terms.clone(), FxHashMap::default());
    let constraints = member
        .system
        .constraints
        .iter()
        .map(|constraint| constraint.term);
    let roots = constraints
        .chain(member.system.urgent.iter().map(|(term, _)| *term))
        .chain(member.shown.iter().copied());
    let roots: Vec<Term> = roots
        .map(|term| own.totalise(term, &mut totals).value)
        .collect();
    let terms = &mut system.terms;
    let moves = terms.declare(Variable::internal(
        "moves",
        Type::BOOLEAN,
        VariableKind::Input,
    ));
    let (moves, mut memo, mut variables) = (terms.var(moves), Memo::default(), Vec::new());
    let (mut still, instant) = (vec![quiet], memoryless(&own, member.system));
    for id in own.variables() {
        if let Some(at) = member.stimuli.iter().position(|stimulus| *stimulus == id) {
            // An IVAR that is an input is the next value of the state variable that holds it.
            let latched = own[id].kind == VariableKind::Input
                && terms[stimuli[at]].kind == VariableKind::State;
            memo.extend(latched.then(|| (own.var(id), terms.next(stimuli[at]))));
            variables.push(stimuli[at]);
            continue;
        }
        let declared = match &own[id].declared {
            Type::Finite(Domain::Enum(values)) => {
                Type::Finite(Domain::Enum(values.iter().map(member.rename).collect()))
            }
            other => carry(terms, &own, other),
        };
        let copy = terms.declare(Variable {
            declared,
            span: own[id].span.map(|_| Default::default()),
            ..own[id].clone()
        });
        still.extend(
            (own[id].kind == VariableKind::State && !instant.contains(&id))
                .then(|| terms.unchanged(copy)),
        );
        variables.push(copy);
    }
    for term in own.walk(roots.iter().copied(), |term| !memo.contains_key(&term)) {
        let sort = if let Sort::Table(table) = own.sort(term) {
            carry(terms, &own, &Type::Table(table)).sort()
        } else {
            own.sort(term)
        };
        let copy = match (own[term].op, own.value(term)) {
            (_, Some(value)) => terms.constant((member.rename)(value), sort),
            (Op::Var(id), _) => terms.var(variables[id.index()]),
            (Op::Next(id), _) => terms.next(variables[id.index()]),
            (op, _) => terms.make(
                op,
                sort,
                &Vec::from_iter(own[term].args.iter().map(|arg| memo[arg])),
            ),
        };
        memo.insert(term, copy);
    }
    let mut copies = roots.iter().map(|root| memo[root]);
    let mut require = |section, term| system.constraints.push(Constraint::internal(section, term));
    for (constraint, copy) in member.system.constraints.iter().zip(copies.by_ref()) {
        for part in terms.conjuncts(copy) {
            require(
                constraint.section,
                if constraint.section == Section::Trans {
                    terms.implies(moves, part)
                } else {
                    part
                },
            );
        }
    }
    still
        .into_iter()
        .for_each(|same| require(Section::Trans, terms.or([moves, same])));
    system.urgent.extend(
        copies
            .by_ref()
            .take(member.system.urgent.len())
            .map(|term| (term, Default::default())),
    );
    copies.collect()
}

fn carry(terms: &mut Terms, own: &Terms, declared: &Type) -> Type {
    let Type::Table(table) = declared else {
        return declared.clone();
    };
    let element = carry(terms, own, &own[*table].1);
    Type::Table(terms.table(own[*table].0, element))
}

/// The currents and voltages: reals and integers that INVARs speak of, and that nothing carries from step to step.
/// They stay free while their system stands still, which can only add runs and lets them be eliminated.
fn memoryless(terms: &Terms, system: &System) -> Vec<VarId> {
    let of = |section| system.section(section).map(|constraint| constraint.term);
    let carries = |term: &Term| {
        matches!(terms[*term].op, Op::Eq | Op::Less)
            && terms.sort(terms[*term].args[0]) != Sort::Bool
            && terms.has(*term, Flags::NEXT)
            && terms.has(*term, Flags::CURRENT | Flags::INPUT)
    };
    // The clock of a slow relay is reset on a condition that compares its current before and after. That carries nothing.
    let direct = |atom: Term| {
        terms
            .walk([atom], |term| {
                term == atom || terms.sort(term) != Sort::Bool
            })
            .into_iter()
            .filter_map(|term| terms.variable(term))
    };
    let carried: Vec<VarId> = terms
        .walk(of(Section::Trans), |term| terms.has(term, Flags::INFINITE))
        .into_iter()
        .filter(carries)
        .flat_map(direct)
        .collect();
    let mut tied = terms.support(of(Section::Invar), Flags::INFINITE);
    tied.retain(|id| !carried.contains(id));
    tied
}
