//! A solver for purely Boolean questions, where thousands of small ones must be answered in a second.

use crate::control::{Control, Stop};
use batsat::{Callbacks, ClauseKind, SolverInterface, lbool};
use rustc_hash::FxHashMap;

pub(crate) use batsat::Lit;

/// One question is given up after this many conflicts. It is a count, so the answer does not depend on the machine.
const CONFLICTS: u64 = 50_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Satisfiable {
    Yes,
    No,
    Unknown,
}

struct Watch {
    control: Control,
    conflicts: u64,
    is_stopped: bool,
}

impl Callbacks for Watch {
    fn on_new_clause(&mut self, _: &[Lit], kind: ClauseKind) {
        if kind == ClauseKind::Learnt {
            self.conflicts += 1;
            self.is_stopped |= self.conflicts.is_multiple_of(256) && self.control.check().is_err();
        }
    }

    fn stop(&self) -> bool {
        self.is_stopped || self.conflicts > CONFLICTS
    }
}

pub(crate) struct Sat {
    solver: batsat::Solver<Watch>,
    truth: Lit,
    /// The choices that have been built, so that equal circuits get the same literal.
    choices: FxHashMap<[Lit; 3], Lit>,
}

impl Sat {
    pub fn new(control: &Control) -> Sat {
        let watch = Watch {
            control: control.clone(),
            conflicts: 0,
            is_stopped: false,
        };
        let mut solver = batsat::Solver::new(Default::default(), watch);
        let truth = Lit::new(solver.new_var_default(), true);
        solver.add_clause_reuse(&mut vec![truth]);
        Sat {
            solver,
            truth,
            choices: FxHashMap::default(),
        }
    }

    pub fn constant(&self, value: bool) -> Lit {
        if value { self.truth } else { !self.truth }
    }

    pub fn fresh(&mut self) -> Lit {
        Lit::new(self.solver.new_var_default(), true)
    }

    /// Demands that one of `literals` holds.
    pub fn require(&mut self, literals: impl IntoIterator<Item = Lit>) {
        self.solver.add_clause_reuse(&mut Vec::from_iter(literals));
    }

    pub fn require_at_most_one(&mut self, literals: impl IntoIterator<Item = Lit>) {
        let mut earlier = self.constant(false);
        for literal in literals {
            self.require([!earlier, !literal]);
            earlier = self.any([earlier, literal]);
        }
    }

    /// A literal that equals `then` where `condition` holds, and `otherwise` elsewhere.
    pub fn choice(&mut self, condition: Lit, then: Lit, otherwise: Lit) -> Lit {
        if condition == self.truth || then == otherwise {
            return then;
        } else if condition == !self.truth {
            return otherwise;
        } else if then == self.truth && otherwise == !self.truth {
            return condition;
        } else if then == !self.truth && otherwise == self.truth {
            return !condition;
        } else if let Some(known) = self.choices.get(&[condition, then, otherwise]) {
            return *known;
        }
        let result = self.fresh();
        for (result, then, otherwise) in [(result, then, otherwise), (!result, !then, !otherwise)] {
            self.require([!condition, !then, result]);
            self.require([condition, !otherwise, result]);
            self.require([!then, !otherwise, result]);
        }
        self.choices.insert([condition, then, otherwise], result);
        result
    }

    pub fn all(&mut self, literals: impl IntoIterator<Item = Lit>) -> Lit {
        let never = self.constant(false);
        literals
            .into_iter()
            .fold(self.truth, |all, literal| self.choice(literal, all, never))
    }

    pub fn any(&mut self, literals: impl IntoIterator<Item = Lit>) -> Lit {
        !self.all(literals.into_iter().map(|literal| !literal))
    }

    pub fn differ(&mut self, one: Lit, other: Lit) -> Lit {
        if one == other {
            return self.constant(false);
        }
        self.choice(one, !other, other)
    }

    /// Whether all that is required can hold together with `assumptions`.
    pub fn solve(&mut self, assumptions: &[Lit]) -> Result<Satisfiable, Stop> {
        let watch = self.solver.cb_mut();
        watch.conflicts = 0;
        watch.control.check()?;
        Ok(match self.solver.solve_limited(assumptions) {
            answer if answer == lbool::TRUE => Satisfiable::Yes,
            answer if answer == lbool::FALSE => Satisfiable::No,
            _ => Satisfiable::Unknown,
        })
    }

    /// Whether it is proved that `literal` cannot hold.
    pub fn rules_out(&mut self, literal: Lit) -> Result<bool, Stop> {
        Ok(literal == !self.truth || self.solve(&[literal])? == Satisfiable::No)
    }

    /// Whether `literal` holds in the last solution. It must have been built before that was found.
    pub fn holds(&self, literal: Lit) -> bool {
        self.solver.value_lit(literal) == lbool::TRUE
    }

    /// Whether the last proof that there is no solution has used `assumption`.
    pub fn has_used(&self, assumption: Lit) -> bool {
        self.solver.unsat_core_contains_var(assumption.var())
    }

    /// A measure of the work so far.
    pub fn work(&self) -> u64 {
        self.solver.num_propagations()
    }
}
