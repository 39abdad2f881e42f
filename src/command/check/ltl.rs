//! The LTLSPECs of a finite untimed model, under its fairness constraints.

use crate::control::Control;
use crate::model::{System, Temporal, Term};
use crate::scenario::Cycle;
use crate::source::Error;
use crate::temporal::{Answer, Question, Timeline};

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

pub(super) fn check(
    system: &System,
    formulas: &[Term],
    max_run: usize,
    control: &Control,
) -> Result<Vec<Outcome>, Error> {
    if formulas.is_empty() {
        return Ok(Vec::new());
    }
    let mut system = system.clone();
    let System {
        terms, fairness, ..
    } = &mut system;
    let fair = |&(premise, goal): &(Term, Term)| {
        let [often, also] =
            [premise, goal].map(|term| terms.nested(Temporal::Always, Temporal::Eventually, term));
        if premise == Term::TRUE {
            also
        } else {
            terms.implies(often, also)
        }
    };
    let fair = Vec::from_iter(fairness.iter().map(fair));
    let negations = Vec::from_iter(formulas.iter().map(|formula| terms.not(*formula)));
    let answer = |formulas: &[Term]| {
        Question {
            system: &system,
            formulas,
            max_run,
        }
        .answer(control)
    };
    if matches!(answer(&fair)?, Answer::NoRun) {
        return Ok(formulas.iter().map(|_| Outcome::Vacuous).collect());
    }
    let outcome = |negation: Term| {
        let formulas = [&fair[..], &[negation]].concat();
        Ok(match answer(&formulas)? {
            Answer::NoRun => Outcome::Holds,
            Answer::Undecided(why) => Outcome::Undecided(why),
            Answer::Run(lasso)
                if formulas
                    .iter()
                    .all(|formula| Timeline::holds(&system.terms, *formula, &lasso)) =>
            {
                Outcome::Fails(Cycle::of(&system.terms, &lasso))
            }
            Answer::Run(_) => {
                return Err(crate::engine::internal(
                    "a counterexample satisfies its LTLSPEC",
                ));
            }
        })
    };
    negations.into_iter().map(outcome).collect()
}
