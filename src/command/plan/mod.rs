//! What the commands share of a track plan: its formulas as terms, its trains, and the rung to blame for a finding.

pub(crate) mod blame;
pub(crate) mod panel;
pub(crate) mod premises;
pub(crate) mod runs;
pub(crate) mod train;
pub(crate) mod watch;

use crate::model::{PlanTerms, System, Term, Terms};
use crate::plan::{Formula, Literal, Rule};
use crate::source::{Error, internal};
use train::Progress;

/// Every rule is then empty, and most likely the relays never rest.
pub(crate) const NO_ROUTE_IS_SET: &str =
    "no route is set in any stable state; `ams check` looks for an oscillation";

/// The plan of a system that was read with one.
pub(crate) fn of(system: &System) -> Result<&PlanTerms, Error> {
    system
        .plan
        .as_ref()
        .ok_or_else(|| internal("the track plan was not read"))
}

impl PlanTerms {
    pub fn literal(&self, literal: Literal, terms: &mut Terms) -> Term {
        let term = self.players[literal.player];
        if literal.is_positive {
            term
        } else {
            terms.not(term)
        }
    }

    /// `formula`, when a train has come as far as `progress` says.
    pub fn term(&self, formula: &Formula, progress: &Progress, terms: &mut Terms) -> Term {
        let constant = |truth: bool| if truth { Term::TRUE } else { Term::FALSE };
        match formula {
            Formula::Is(literal) => self.literal(*literal, terms),
            Formula::Passed => constant(progress.has_passed),
            Formula::Left(track) => constant(progress.left.contains(track)),
            Formula::Not(inner) => {
                let inner = self.term(inner, progress, terms);
                terms.not(inner)
            }
            Formula::All(parts) => {
                let parts =
                    Vec::from_iter(parts.iter().map(|part| self.term(part, progress, terms)));
                terms.and(parts)
            }
        }
    }

    /// For each case of a rule about every stable state, the condition that breaks it.
    pub fn breaches(&self, rule: &Rule, terms: &mut Terms) -> Vec<Term> {
        let cases = rule.cases.iter();
        cases
            .map(|case| self.term(&case.breach, &Progress::default(), terms))
            .collect()
    }

    /// For each route, the condition that it is set.
    pub fn settings(&self, terms: &mut Terms) -> Vec<Term> {
        let set = |route| self.term(&self.plan.is_set(route), &Progress::default(), terms);
        self.plan.routes.iter().map(set).collect()
    }
}

impl Rule {
    pub fn has_train(&self) -> bool {
        self.cases.iter().any(|case| case.train.is_some())
    }
}
