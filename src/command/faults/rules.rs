//! The rules that no fault should let be broken.

use crate::engine::{Goal, Witness};
use crate::model::{Evaluator, Flags, Logic, Model, Specification, System, Term, Terms};
use crate::problem::Query;
use indexmap::IndexSet;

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

/// The texts of the user's other specifications, and the principles that have other rules.
pub(super) fn passed_over(system: &System) -> Vec<String> {
    let others = system.specifications.iter().filter(|specification| {
        specification.short.is_none() && on_states(specification, &system.terms).is_none()
    });
    let mut texts = IndexSet::<String>::from_iter(others.map(|other| other.text.clone()));
    for rule in system.plan.iter().flat_map(|terms| &terms.plan.rules) {
        texts.extend(
            rule.has_train()
                .then(|| rule.id.split('/').take(1).collect()),
        );
        texts.extend(
            rule.lack
                .as_ref()
                .filter(|_| !rule.has_train())
                .map(|_| rule.id.clone()),
        );
    }
    for plan in system.plan.iter().map(|terms| &terms.plan) {
        let unchecked = plan.routes.iter().filter(|route| !route.is_checked());
        texts.extend(unchecked.map(|route| format!("route/{}", plan.route_name(route))));
    }
    texts.into_iter().collect()
}

/// The `forbid`s, the invariants on states that assumptions add, the `--never`s, and the rules of the plan at rest. Those on all states come first.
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
    if let Some(plan) = &system.plan {
        for rule in plan
            .plan
            .rules
            .iter()
            .filter(|rule| !rule.has_train() && !rule.cases.is_empty())
        {
            let breaches = plan.breaches(rule, &mut system.terms);
            rules.push(Rule {
                text: rule.id.clone(),
                line: None,
                broken: system.terms.or(breaches),
                is_at_rest: true,
            });
        }
    }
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
