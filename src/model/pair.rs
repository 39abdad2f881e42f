//! Two systems side by side in one, under the same stimuli and the same time.

use super::import::Import;
use super::{
    Constraint, Flags, Memo, Op, Section, Sort, System, Term, Terms, Type, VarId, Variable,
    VariableKind,
};
use crate::value::Value;
use rustc_hash::FxHashMap;

/// One of the two systems.
pub(crate) struct Member<'a> {
    pub system: &'a System,
    /// Its inputs and events, in an order that both members share. The first member may lack some, and ignores those.
    pub stimuli: Vec<Option<VarId>>,
    /// Terms to carry over.
    pub shown: Vec<Term>,
    pub rename: &'a dyn Fn(&Value) -> Value,
}

pub(crate) struct Pair {
    pub system: System,
    pub stimuli: Vec<VarId>,
    /// That a step has no stimulus.
    pub quiet: Term,
    pub sides: [Side; 2],
}

/// What a member has become in the pair.
pub(crate) struct Side {
    pub shown: Vec<Term>,
    pub variables: Vec<VarId>,
    /// The IVAR that says whether it takes part in a step.
    pub moves: VarId,
}

impl Pair {
    /// Either member may take a silent step alone, and both take a stimulus together. `rests` has each stimulus's
    /// rest value, or `None` for an input. Neither member may be able to reach an evaluation error.
    pub fn new(members: [Member; 2], rests: &[Option<Value>]) -> Pair {
        let mut system = System {
            timed: members.iter().any(|member| member.system.timed),
            ..System::default()
        };
        let mut stimuli = Vec::new();
        let mut quiet = Vec::new();
        for (id, rest) in members[1].stimuli.iter().flatten().zip(rests) {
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
        let sides = members.map(|member| add(&mut system, &member, &stimuli, quiet));
        Pair {
            system,
            stimuli,
            quiet,
            sides,
        }
    }
}

fn add(system: &mut System, member: &Member, stimuli: &[VarId], quiet: Term) -> Side {
    let mut own = member.system.terms.clone();
    let mut totals = FxHashMap::default();
    let mut total = |term: &Term| own.totalise(*term, &mut totals).value;
    let constraints = Vec::from_iter(member.system.constraints.iter().map(|rule| Constraint {
        term: total(&rule.term),
        ..*rule
    }));
    let urgent = Vec::from_iter(member.system.urgent.iter().map(|(term, _)| total(term)));
    let shown = Vec::from_iter(member.shown.iter().map(total));
    let terms = &mut system.terms;
    let moves = terms.declare(Variable::internal(
        "moves",
        Type::BOOLEAN,
        VariableKind::Input,
    ));
    let mut import = Import {
        from: &own,
        variables: Vec::new(),
        rename: member.rename,
        memo: Memo::default(),
    };
    let mut still = vec![quiet];
    let instant = memoryless(&own, member.system);
    for id in own.variables() {
        if let Some(at) = member
            .stimuli
            .iter()
            .position(|stimulus| *stimulus == Some(id))
        {
            // An IVAR that is an input is the next value of the state variable that holds it.
            let latched = own[id].kind == VariableKind::Input
                && terms[stimuli[at]].kind == VariableKind::State;
            import
                .memo
                .extend(latched.then(|| (own.var(id), terms.next(stimuli[at]))));
            import.variables.push(stimuli[at]);
            continue;
        }
        let declared = import.declared(&own[id].declared, terms);
        let copy = terms.declare(Variable {
            declared,
            span: own[id].span.map(|_| Default::default()),
            ..own[id].clone()
        });
        still.extend(
            (own[id].kind == VariableKind::State && !instant.contains(&id))
                .then(|| terms.unchanged(copy)),
        );
        import.variables.push(copy);
    }
    let takes_part = terms.var(moves);
    let mut require = |section, term| system.constraints.push(Constraint::internal(section, term));
    for Constraint { section, term, .. } in constraints {
        let copy = import.term(term, terms);
        for part in terms.conjuncts(copy) {
            require(
                section,
                if section == Section::Trans {
                    terms.implies(takes_part, part)
                } else {
                    part
                },
            );
        }
    }
    for same in still {
        require(Section::Trans, terms.or([takes_part, same]));
    }
    system.urgent.extend(
        urgent
            .into_iter()
            .map(|term| (import.term(term, terms), Default::default())),
    );
    Side {
        shown: shown
            .into_iter()
            .map(|term| import.term(term, terms))
            .collect(),
        variables: import.variables,
        moves,
    }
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
