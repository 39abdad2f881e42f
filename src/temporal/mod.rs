//! Whether a transition system has an infinite run that satisfies a temporal formula.
//!
//! The formula becomes a fair transition system. Two procedures then run side by side: a search for a lasso on the
//! solver, and an abstraction on BDDs that can prove there is none.

mod abstraction;
mod refinement;
mod regex;
mod search;
mod tableau;
mod timeline;

pub(crate) use tableau::{compile, is_connective, is_linear};
pub(crate) use timeline::{Regex, Timeline};

use crate::control::{Control, Stop};
use crate::model::{Lasso, Replayer, Section, System, Term, Trace};
use crate::source::Error;
use crate::value::Number;

/// A system whose runs must meet each of `fair` again and again.
pub(crate) struct FairSystem {
    pub system: System,
    pub fair: Vec<Term>,
}

pub(crate) struct Question<'a> {
    pub system: &'a System,
    /// All must hold at the start of the run, and [`is_linear`] of each.
    pub formulas: &'a [Term],

    /// The most steps of a lasso that the solver looks for.
    pub max_run: usize,
}

pub(crate) enum Answer {
    Run(Lasso),
    NoRun,
    Undecided(String),
}

impl Question<'_> {
    pub fn answer(&self, control: &Control) -> Result<Answer, Error> {
        let answer =
            Stop::catch(|| self.race(&tableau::compile(self.system, self.formulas), control))
                .unwrap_or_else(undecided);
        if let Answer::Run(lasso) = &answer {
            let trace = Trace {
                states: lasso.path(),
                delays: vec![Number::ZERO; lasso.states.len()],
            };
            Replayer::new(self.system)
                .replay(&trace, true)
                .map_err(|cause| {
                    crate::source::internal(&format!("a witness does not replay: {cause}"))
                })?;
        }
        Ok(answer)
    }

    /// A witness of the search's is preferred even if it comes later, so that timing never decides what is shown.
    fn race(&self, fair: &FairSystem, control: &Control) -> Answer {
        let both = control.child();
        let run = |procedure: &dyn Fn() -> Result<Answer, Stop>, ends_both: fn(&Answer) -> bool| {
            let answer = Stop::catch(procedure).flatten().unwrap_or_else(undecided);
            if ends_both(&answer) {
                both.interrupt();
            }
            answer
        };
        let (searched, proved) = std::thread::scope(|scope| {
            let prove = || {
                run(&|| refinement::decide(fair, &both), |answer| {
                    matches!(answer, Answer::NoRun)
                })
            };
            let prover = std::thread::Builder::new()
                .stack_size(16 << 20)
                .spawn_scoped(scope, prove);
            let searched = run(&|| search::decide(fair, self.max_run, &both), |answer| {
                !matches!(answer, Answer::Undecided(_))
            });
            let proved = prover.map(|prover| {
                prover
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            });
            (searched, proved.unwrap_or_else(|_| undecided(Stop::Memory)))
        });
        match (searched, proved) {
            (Answer::Undecided(a), Answer::Undecided(b)) => {
                Answer::Undecided(if a == b { a } else { format!("{a}; {b}") })
            }
            (Answer::Undecided(_), answer) | (answer, _) => answer,
        }
    }
}

fn undecided(stop: Stop) -> Answer {
    Answer::Undecided(stop.to_string())
}

impl FairSystem {
    /// The conjunction of each section: INIT, INVAR and TRANS.
    fn sections(&self, terms: &mut crate::model::Terms) -> [Term; 3] {
        [Section::Init, Section::Invar, Section::Trans].map(|section| {
            terms.and(
                self.system
                    .section(section)
                    .map(|constraint| constraint.term),
            )
        })
    }

    /// That a step changes no variable.
    fn unchanged(&self, terms: &mut crate::model::Terms) -> Term {
        let state = self
            .system
            .terms
            .variables()
            .filter(|id| self.system.terms[*id].kind == crate::model::VariableKind::State);
        let same = Vec::from_iter(state.map(|id| terms.unchanged(id)));
        terms.and(same)
    }
}
