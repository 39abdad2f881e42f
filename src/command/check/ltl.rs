//! The LTLSPECs of a finite untimed model, under its fairness constraints.

use crate::control::Control;
use crate::model::{System, Temporal, Term};
use crate::scenario::Cycle;
use crate::source::Error;
use crate::temporal::{Answer, Question, Timeline};
use std::cell::OnceCell;

pub(super) enum Outcome {
    Holds,
    /// It holds only because the model has no infinite fair run at all.
    Vacuous,
    Fails(Cycle),
    Undecided(String),
}

/// Why `formula` cannot be checked, if it cannot.
pub(super) fn obstacle(system: &System, formula: Term) -> Option<&'static str> {
    if system.timed
        || system
            .terms
            .variables()
            .any(|id| system.terms[id].declared.domain().is_none())
    {
        Some(
            "LTLSPECs are checked only in finite untimed models; `ams validate --against` checks the stable states of any",
        )
    } else {
        (!crate::temporal::is_linear(&system.terms, formula))
            .then_some("it has an operator with bounds, or one that is not LTL's")
    }
}

/// Checks one formula after another on a system.
pub(super) struct Checker<'a> {
    system: System,
    /// The fairness constraints, as formulas.
    fair: Vec<Term>,
    /// Whether the system has no infinite fair run, once that is known.
    is_empty: OnceCell<bool>,
    max_run: usize,
    control: &'a Control,
}

impl<'a> Checker<'a> {
    pub fn new(system: &System, max_run: usize, control: &'a Control) -> Checker<'a> {
        let mut system = system.clone();
        let terms = &mut system.terms;
        let fair = |&(premise, goal): &(Term, Term)| {
            let [often, also] = [premise, goal]
                .map(|term| terms.nested(Temporal::Always, Temporal::Eventually, term));
            if premise == Term::TRUE {
                also
            } else {
                terms.implies(often, also)
            }
        };
        let fair = system.fairness.iter().map(fair).collect();
        Checker {
            system,
            fair,
            is_empty: OnceCell::new(),
            max_run,
            control,
        }
    }

    pub fn check(&self, formula: Term) -> Result<Outcome, Error> {
        let mut system = self.system.clone();
        let formulas = [&self.fair[..], &[system.terms.not(formula)]].concat();
        let answer = |formulas: &[Term]| {
            Question {
                system: &system,
                formulas,
                max_run: self.max_run,
            }
            .answer(self.control)
        };
        if self.is_empty.get().is_none() {
            let is_empty = matches!(answer(&self.fair)?, Answer::NoRun);
            self.is_empty.get_or_init(|| is_empty);
        }
        if self.is_empty.get() == Some(&true) {
            return Ok(Outcome::Vacuous);
        }
        match answer(&formulas)? {
            Answer::NoRun => Ok(Outcome::Holds),
            Answer::Undecided(why) => Ok(Outcome::Undecided(why)),
            Answer::Run(lasso)
                if formulas
                    .iter()
                    .all(|formula| Timeline::holds(&system.terms, *formula, &lasso)) =>
            {
                Ok(Outcome::Fails(Cycle::of(&system.terms, &lasso)))
            }
            Answer::Run(_) => Err(crate::engine::internal(
                "a counterexample satisfies its LTLSPEC",
            )),
        }
    }
}
