//! The rules that no fault should let be broken.

use crate::engine::{Goal, Witness};
use crate::model::{Evaluator, Flags, Logic, Model, Specification, System, Term, Terms};
use crate::problem::Query;

#[derive(Clone)]
pub(super) struct Rule {
    /// As it is written.
    pub text: String,
    pub line: Option<usize>,
    /// The condition that breaks it.
    pub broken: Term,
    pub is_at_rest: bool,
}

impl Rule {
    /// The goal of meeting the query at `place` in a state that this rule speaks of.
    pub fn goal(&self, place: usize) -> Goal {
        if self.is_at_rest {
            Goal::Stable(Query::Given(place))
        } else {
            Goal::Holds(Query::Given(place))
        }
    }
}

/// The formula of `specification`, if it is an invariant on states that the user has written.
fn on_states(specification: &Specification, terms: &Terms) -> Option<Term> {
    let formula = (*specification.formula.as_ref().ok()?)?;
    let is_rule = specification.logic == Logic::Invariant
        && specification.short.is_none()
        && !terms.has(formula, Flags::NEXT | Flags::INPUT);
    is_rule.then_some(formula)
}

/// The texts of the user's other specifications.
pub(super) fn passed_over(system: &System) -> Vec<String> {
    let others = system.specifications.iter().filter(|specification| {
        specification.short.is_none() && on_states(specification, &system.terms).is_none()
    });
    others.map(|other| other.text.clone()).collect()
}

/// The `forbid`s, the invariants on states that assumptions add, and the `--never`s. Those on all states come first.
pub(super) fn all(model: &mut Model) -> Vec<Rule> {
    let Model {
        sources, system, ..
    } = model;
    let mut rules = Vec::new();
    for specification in &system.specifications {
        let Some(formula) = on_states(specification, &system.terms) else {
            continue;
        };
        rules.push(Rule {
            text: specification.text.clone(),
            line: Some(sources.place(specification.span).line),
            broken: specification
                .at_rest
                .unwrap_or_else(|| system.terms.not(formula)),
            is_at_rest: specification.at_rest.is_some(),
        });
    }
    let never = |asked: &crate::model::Asked| Rule {
        text: format!("never {}", asked.text),
        line: None,
        broken: asked.term,
        is_at_rest: true,
    };
    rules.extend(system.asked.iter().map(never));
    rules.sort_by_key(|rule| rule.is_at_rest);
    rules
}

/// The first of `rules` that the last state of `witness` breaks.
pub(super) fn broken_by<'a>(
    model: &Model,
    rules: &'a [Rule],
    witness: &Witness,
) -> Option<&'a Rule> {
    let last = witness.trace.states.last()?;
    let is_stable = *witness.stable.last()?;
    let is_broken =
        |rule: &&Rule| Evaluator::new(&model.system.terms, [rule.broken]).values(last)[0].is_true();
    rules
        .iter()
        .filter(|rule| is_stable || !rule.is_at_rest)
        .find(is_broken)
}
