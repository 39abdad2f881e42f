//! The solvers, and the only code that names them. Terms go in and values come out; Z3's own terms are never looked into.

mod lower;
mod sat;
mod solution;
#[cfg(test)]
mod tests;

pub(crate) use sat::{Lit, Sat, Satisfiable};

pub(crate) use solution::Solution;

use crate::control::{Control, Stop, lock};
use crate::model::{Term, Terms, VarId};
use lower::Lowering;
use std::sync::Mutex;
use std::time::Duration;
use z3::ast::{Ast, Bool};

/// Which copies of the variables a term is read over. An IVAR belongs to the copy `next`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Frame {
    pub now: usize,
    pub next: usize,
}

impl Frame {
    /// State `k` of a run, and the step that leaves it.
    pub fn at(k: usize) -> Frame {
        Frame {
            now: k,
            next: k + 1,
        }
    }
}

/// A condition in the solver's own form.
#[derive(Clone)]
pub(crate) struct Formula(Bool);

impl Formula {
    pub fn not(&self) -> Formula {
        Formula(self.0.not())
    }

    pub fn all(parts: impl IntoIterator<Item = Formula>) -> Formula {
        Formula(Bool::and(
            &parts.into_iter().map(|part| part.0).collect::<Vec<_>>(),
        ))
    }

    pub fn any(parts: impl IntoIterator<Item = Formula>) -> Formula {
        Formula::all(parts.into_iter().map(|part| part.not())).not()
    }
}

/// One incremental solver, tied to its thread.
pub(crate) struct Solver<'a> {
    z3: z3::Solver,
    lowering: Lowering,
    control: &'a Control,
    /// Whether a check is running. Z3 may be interrupted only then.
    checking: &'a Mutex<bool>,
}

/// Runs `work` with a new solver, whose checks end as soon as `control` says so.
pub(crate) fn with_solver<T: Send + Sync>(
    control: &Control,
    work: impl FnOnce(&mut Solver) -> T + Send + Sync,
) -> T {
    // Z3's warnings would otherwise go to the user's terminal.
    z3::set_global_param("warning", "false");
    let session = || {
        let context = z3::Context::thread_local();
        let checking = Mutex::new(false);
        let handle = context.handle();
        let checking = &checking;
        let (alive, ended) = std::sync::mpsc::channel::<()>();
        std::thread::scope(|scope| {
            let watch = move || {
                while ended.recv_timeout(Duration::from_millis(20))
                    == Err(std::sync::mpsc::RecvTimeoutError::Timeout)
                {
                    let checking = lock(checking);
                    if *checking && control.check().is_err() {
                        handle.interrupt();
                    }
                }
            };
            if std::thread::Builder::new()
                .spawn_scoped(scope, watch)
                .is_err()
            {
                return Err(Stop::Memory);
            }
            let _alive = alive;
            let z3 = z3::Solver::new();
            let mut parameters = z3::Params::new();
            parameters.set_bool("ctrl_c", false);
            z3.set_params(&parameters);
            // A scope puts Z3 in its incremental mode from the first check on.
            z3.push();
            Stop::catch(|| {
                work(&mut Solver {
                    z3,
                    lowering: Lowering::default(),
                    control,
                    checking,
                })
            })
        })
    };
    stacker::grow(64 << 20, || z3::with_z3_config(&z3::Config::new(), session))
        .unwrap_or_else(|stop| stop.throw())
}

/// The version of the Z3 library in use.
pub(crate) fn version() -> String {
    z3::full_version().trim_start_matches("Z3 ").to_owned()
}

impl Solver<'_> {
    pub fn formula(&mut self, terms: &Terms, term: Term, frame: Frame) -> Formula {
        let lowered = self.lowering.condition(terms, term, frame);
        self.lowering
            .typing
            .drain(..)
            .for_each(|fact| self.z3.assert(&fact));
        Formula(lowered)
    }

    /// That no values of `variables` in the copy `frame.next` make `term` hold. That copy must be used nowhere else.
    pub fn impossible(
        &mut self,
        terms: &Terms,
        term: Term,
        frame: Frame,
        variables: &[VarId],
    ) -> Formula {
        let bound: Vec<_> = variables
            .iter()
            .map(|id| self.lowering.variable(terms, *id, frame.next))
            .collect();
        let mut typing = std::mem::take(&mut self.lowering.typing);
        typing.push(self.formula(terms, term, frame).0);
        let bound: Vec<&dyn Ast> = bound.iter().map(|variable| variable as &dyn Ast).collect();
        Formula(
            if bound.is_empty() {
                Bool::and(&typing)
            } else {
                z3::ast::exists_const(&bound, &[], &Bool::and(&typing))
            }
            .not(),
        )
    }

    pub fn assert(&mut self, terms: &Terms, term: Term, frame: Frame) {
        let formula = self.formula(terms, term, frame);
        self.require(&formula);
    }

    pub fn require(&mut self, formula: &Formula) {
        self.z3.assert(&formula.0);
    }

    /// A new literal, to be assumed in some checks and to guard what only they need.
    pub fn switch(&mut self) -> Formula {
        Formula(Bool::fresh_const("switch"))
    }

    /// A solution of everything required and of `assumptions`, or `None` if it is proved that there is none.
    pub fn check(&mut self, assumptions: &[Formula]) -> Result<Option<Solution>, Stop> {
        self.control.check()?;
        let assumptions: Vec<Bool> = assumptions
            .iter()
            .map(|formula| formula.0.clone())
            .collect();
        *lock(self.checking) = true;
        let answer = self.z3.check_assumptions(&assumptions);
        *lock(self.checking) = false;
        // After an interruption Z3 is asked nothing more.
        self.control.check()?;
        let unknown = || Stop::Unknown(self.z3.get_reason_unknown().unwrap_or_default());
        match answer {
            z3::SatResult::Unsat => Ok(None),
            z3::SatResult::Sat => self
                .z3
                .get_model()
                .map(|model| Some(Solution(model)))
                .ok_or_else(unknown),
            z3::SatResult::Unknown => Err(unknown()),
        }
    }

    /// Which of `parts` contradict each other, none of them needlessly. `None` if they can all hold.
    pub fn conflict(&mut self, parts: &[Formula]) -> Result<Option<Vec<usize>>, Stop> {
        let switches: Vec<Formula> = parts.iter().map(|_| self.switch()).collect();
        switches
            .iter()
            .zip(parts)
            .for_each(|(switch, part)| self.require(&Formula::any([switch.not(), part.clone()])));
        if self.check(&switches)?.is_some() {
            return Ok(None);
        }
        let core = self.z3.get_unsat_core();
        let mut needed: Vec<usize> = (0..parts.len())
            .filter(|at| core.contains(&switches[*at].0))
            .collect();
        for candidate in needed.clone() {
            let others: Vec<Formula> = needed
                .iter()
                .filter(|at| **at != candidate)
                .map(|at| switches[*at].clone())
                .collect();
            if self.check(&others)?.is_none() {
                needed.retain(|at| *at != candidate);
            }
        }
        Ok(Some(needed))
    }

    /// A solution in which `formula` holds too.
    pub fn check_with(&mut self, formula: &Formula) -> Result<Option<Solution>, Stop> {
        let switch = self.switch();
        self.require(&Formula::any([switch.not(), formula.clone()]));
        let answer = self.check(std::slice::from_ref(&switch))?;
        self.require(&switch.not());
        Ok(answer)
    }
}
