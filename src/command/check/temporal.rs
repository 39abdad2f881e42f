//! Turns CTL and LTL specifications into the properties that the engines decide.

use super::questions::Queries;
use crate::model::{
    CtlOperator, Flags, Logic, Op, Quantifier, Section, Sort, System, Temporal, Term, Terms,
};
use crate::problem::Query;
use crate::symbolic::{Ctl, Property};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

/// A bounded operator of CTL is unrolled, up to this many steps.
const STEPS: i64 = 100_000;

fn is_finite(system: &System) -> bool {
    !system.timed
        && system
            .terms
            .variables()
            .all(|id| system.terms[id].declared.domain().is_some())
}

/// Why `formula` cannot be checked, if it cannot.
pub(super) fn obstacle(system: &System, logic: Logic, formula: Term) -> Option<&'static str> {
    let terms = &system.terms;
    let inner = terms.walk([formula], |term| terms.has(term, Flags::TEMPORAL));
    let is_about_steps = terms.has(formula, Flags::NEXT | Flags::INPUT);
    if logic == Logic::Ctl {
        let is_ctl = |term: &Term| match terms[*term].op {
            Op::Temporal(Temporal::Branching(..)) => {
                steps(terms, *term).is_none_or(|[_, last]| last <= STEPS)
            }
            _ => crate::temporal::is_connective(terms, *term),
        };
        return match () {
            _ if !is_finite(system) => Some("CTL is checked only in finite untimed models"),
            _ if !inner.iter().all(is_ctl) => {
                Some("it has an operator that is not CTL's, or a bound that is no small constant")
            }
            _ if is_about_steps => {
                Some("it speaks of an IVAR or of `next()`, and CTL speaks of states")
            }
            _ if system
                .fairness
                .iter()
                .any(|(premise, _)| *premise != Term::TRUE) =>
            {
                Some("CTL is not checked under COMPASSION")
            }
            _ => None,
        };
    }
    let counts_steps = |term: &Term| {
        matches!(
            terms[*term].op,
            Op::Temporal(Temporal::Next | Temporal::Yesterday | Temporal::WeakYesterday)
        )
    };
    let reads_clock = system
        .fairness
        .iter()
        .flat_map(|(premise, goal)| [premise, goal])
        .chain([&formula])
        .any(|term| terms.has(*term, Flags::CLOCK));
    match () {
        _ if !crate::temporal::is_linear(terms, formula) => {
            Some("it has an operator with bounds in time, or one that is not LTL's")
        }
        _ if !system.timed && !is_finite(system) => Some(
            "the model is not finite; `ams validate --against` checks the stable states of any",
        ),
        _ if system.timed && (is_about_steps || inner.iter().any(counts_steps)) => {
            Some("it counts steps, and time can be cut into any number of them")
        }
        _ if system.timed && reads_clock => Some("it or a fairness constraint reads a clock"),
        _ => None,
    }
}

/// The first and the last step of a bounded operator.
fn steps(terms: &Terms, term: Term) -> Option<[i64; 2]> {
    let [.., first, last] = terms[term].args[..] else {
        return None;
    };
    (terms.sort(last) != Sort::Bool).then_some(())?;
    Some([first, last].map(|bound| {
        terms
            .value(bound)
            .and_then(|value| value.small())
            .unwrap_or(i64::MAX)
    }))
}

/// What must hold of a run that breaks `formula`: its negation, and each COMPASSION as a formula.
pub(super) fn refutation(terms: &mut Terms, fairness: &[(Term, Term)], formula: Term) -> Vec<Term> {
    let mut formulas = vec![terms.not(formula)];
    for &(premise, goal) in fairness
        .iter()
        .filter(|(premise, _)| *premise != Term::TRUE)
    {
        let [often, also] =
            [premise, goal].map(|term| terms.nested(Temporal::Always, Temporal::Eventually, term));
        formulas.push(terms.implies(often, also));
    }
    formulas
}

/// A CTL formula that means what the LTL `formula` does, or its negation if not `holds`. It needs no tableau.
///
/// `A` may be moved inward past `&`, `X`, `G`, and past `|` where only one side is temporal (Maidl, 2000).
fn branching(terms: &mut Terms, formula: Term, holds: bool) -> Option<Term> {
    let is_plain = |terms: &Terms, term: Term| !terms.has(term, Flags::TEMPORAL);
    if is_plain(terms, formula) {
        let is_of_state = !terms.has(formula, Flags::NEXT | Flags::INPUT);
        return is_of_state.then(|| if holds { formula } else { terms.not(formula) });
    }
    let node = terms[formula].clone();
    let temporal = node
        .args
        .iter()
        .filter(|arg| !is_plain(terms, **arg))
        .count();
    let mut operands = |holds: bool| -> Option<Vec<Term>> {
        node.args
            .iter()
            .map(|arg| crate::limits::deeper(|| branching(terms, *arg, holds)))
            .collect()
    };
    let operator = match (&node.op, holds) {
        (Op::Not, _) => return operands(!holds)?.pop(),
        (Op::And, true) | (Op::Or, false) => {
            let parts = operands(holds)?;
            return Some(terms.and(parts));
        }
        (Op::And | Op::Or, _) if temporal == 1 => {
            let parts = operands(holds)?;
            return Some(terms.or(parts));
        }
        (Op::Temporal(Temporal::Next), _) => CtlOperator::Next,
        (Op::Temporal(Temporal::Always), true) | (Op::Temporal(Temporal::Eventually), false) => {
            CtlOperator::Always
        }
        (Op::Temporal(Temporal::Always | Temporal::Eventually), _) if temporal == 0 => {
            CtlOperator::Eventually
        }
        (Op::Temporal(Temporal::Until), true) if temporal == 0 => CtlOperator::Until,
        _ => return None,
    };
    let operands = operands(holds)?;
    Some(terms.make(
        Op::Temporal(Temporal::Branching(Quantifier::All, operator)),
        Sort::Bool,
        &operands,
    ))
}

/// The conditions of FAIRNESS and JUSTICE.
pub(super) fn justice(system: &System) -> impl Iterator<Item = Term> {
    system
        .fairness
        .iter()
        .filter(|(premise, _)| *premise == Term::TRUE)
        .map(|(_, goal)| *goal)
}

impl Queries<'_> {
    /// Where a specification has no value is a question of its own, so here any value serves.
    pub(super) fn add_total(&mut self, condition: Term) -> Query {
        let total = self
            .terms
            .totalise(condition, &mut Default::default())
            .value;
        self.add(total)
    }

    /// The property of an LTLSPEC.
    pub(super) fn linear(&mut self, fairness: &[(Term, Term)], formula: Term) -> Property {
        /// A formula that shares its parts may be far larger as a tree, which is how it is translated.
        const PARTS: usize = 24;
        let formulas = refutation(self.terms, fairness, formula);
        let is_small = self
            .terms
            .walk([formula], |term| self.terms.has(term, Flags::TEMPORAL))
            .len()
            <= PARTS;
        match (is_small && formulas.len() == 1)
            .then(|| branching(self.terms, formula, true))
            .flatten()
        {
            Some(same) => self.ctl(same, true),
            None => self.ltl(&formulas),
        }
    }

    /// The property that no run satisfies all of `formulas`. The tableau's variables join the model's, unconstrained.
    fn ltl(&mut self, formulas: &[Term]) -> Property {
        let bare = System {
            terms: std::mem::take(self.terms),
            ..System::default()
        };
        let tableau = crate::temporal::compile(&bare, formulas);
        *self.terms = tableau.system.terms.clone();
        let [start, always, steps] =
            [Section::Init, Section::Invar, Section::Trans].map(|section| {
                tableau
                    .system
                    .section(section)
                    .map(|constraint| self.add(constraint.term))
                    .collect()
            });
        Property::Ltl {
            start,
            always,
            steps,
            goals: tableau.fair.iter().map(|goal| self.add(*goal)).collect(),
        }
    }

    pub(super) fn ctl(&mut self, formula: Term, is_linear: bool) -> Property {
        let mut builder = Builder {
            nodes: IndexSet::new(),
            known: FxHashMap::default(),
        };
        for term in self
            .terms
            .walk([formula], |term| self.terms.has(term, Flags::TEMPORAL))
        {
            let node = builder.operator(self, term);
            builder.known.insert(term, node);
        }
        let root = builder.operand(self, formula);
        Property::Ctl {
            nodes: builder.nodes.into_iter().collect(),
            root,
            is_linear,
        }
    }
}

/// Writes a formula with `EX`, `EU` and `EG` alone.
struct Builder {
    nodes: IndexSet<Ctl>,
    known: FxHashMap<Term, usize>,
}

impl Builder {
    fn add(&mut self, node: Ctl) -> usize {
        self.nodes.insert_full(node).0
    }

    /// Double negations stay, so that `AG p` always has one shape.
    fn not(&mut self, node: usize) -> usize {
        self.add(Ctl::Not(node))
    }

    fn operand(&mut self, queries: &mut Queries, term: Term) -> usize {
        if let Some(known) = self.known.get(&term) {
            return *known;
        }
        let atom = self.add(Ctl::Atom(queries.add_total(term)));
        self.known.insert(term, atom);
        atom
    }

    fn choice(&mut self, condition: usize, then: usize, otherwise: usize) -> usize {
        let unless = self.not(condition);
        let arms =
            [[condition, then], [unless, otherwise]].map(|arm| self.add(Ctl::And(arm.into())));
        self.add(Ctl::Or(arms.into()))
    }

    fn operator(&mut self, queries: &mut Queries, term: Term) -> usize {
        let node = queries.terms[term].clone();
        let steps = steps(queries.terms, term).filter(|_| matches!(node.op, Op::Temporal(_)));
        let count = node.args.len() - if steps.is_some() { 2 } else { 0 };
        let operands = Vec::from_iter(
            node.args[..count]
                .iter()
                .map(|arg| self.operand(queries, *arg)),
        );
        match node.op {
            Op::Temporal(Temporal::Branching(quantifier, operator)) => {
                self.temporal(quantifier, operator, &operands, steps)
            }
            Op::Not => self.not(operands[0]),
            Op::And => self.add(Ctl::And(operands)),
            Op::Or => self.add(Ctl::Or(operands)),
            Op::Eq => {
                let opposite = self.not(operands[1]);
                self.choice(operands[0], operands[1], opposite)
            }
            _ => self.choice(operands[0], operands[1], operands[2]),
        }
    }

    /// `A` of a path formula is the negation of `E` of its dual: `U` and `V` change places, and the operands are negated.
    fn temporal(
        &mut self,
        quantifier: Quantifier,
        operator: CtlOperator,
        operands: &[usize],
        steps: Option<[i64; 2]>,
    ) -> usize {
        let is_universal = quantifier == Quantifier::All;
        let operands = Vec::from_iter(operands.iter().map(|operand| {
            if is_universal {
                self.not(*operand)
            } else {
                *operand
            }
        }));
        let last = operands[operands.len() - 1];
        let is_until = (operator != CtlOperator::Always) != is_universal;
        // `F` is `TRUE U`, and `G` is `FALSE V`.
        let first = match operands[..] {
            [first, _] => first,
            _ => self.add(if is_until {
                Ctl::And(Vec::new())
            } else {
                Ctl::Or(Vec::new())
            }),
        };
        let exists = match steps {
            _ if operator == CtlOperator::Next => self.add(Ctl::Next(last)),
            Some(steps) => self.unrolled(is_until, first, last, steps),
            None if is_until => self.add(Ctl::Until {
                hold: first,
                goal: last,
            }),
            None if operands.len() == 1 => self.add(Ctl::Always(last)),
            None => {
                let goal = self.add(Ctl::And(vec![first, last]));
                let ways =
                    [Ctl::Until { hold: last, goal }, Ctl::Always(last)].map(|way| self.add(way));
                self.add(Ctl::Or(ways.into()))
            }
        };
        if is_universal {
            self.not(exists)
        } else {
            exists
        }
    }

    /// `first U last` or `first V last`, where `last` counts only from the one of `steps` to the other.
    fn unrolled(
        &mut self,
        is_until: bool,
        first: usize,
        last: usize,
        [from, to]: [i64; 2],
    ) -> usize {
        let [outer, inner]: [fn(Vec<usize>) -> Ctl; 2] = if is_until {
            [Ctl::Or, Ctl::And]
        } else {
            [Ctl::And, Ctl::Or]
        };
        if from < 0 || from > to {
            return self.add(outer(Vec::new()));
        }
        let mut rest = last;
        for step in (0..to).rev() {
            let later = self.add(Ctl::Next(rest));
            rest = self.add(inner(vec![first, later]));
            if step >= from {
                rest = self.add(outer(vec![last, rest]));
            }
        }
        rest
    }
}
