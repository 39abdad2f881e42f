//! What a witness can be asked to show, and the witness.

use crate::automaton::{Automaton, Cube, StateId, Stimulus};
use crate::bdd::Bdd;
use crate::model::{Lasso, Trace};
use crate::problem::Query;
use crate::source::Error;
use crate::value::Value;

/// States are given by their observed values. Cases are a union of cubes, one of which the run must end in.
#[derive(Clone)]
pub(crate) enum Goal {
    Initial {
        state: Vec<Value>,
    },
    State {
        state: Vec<Value>,
        cases: Vec<Cube>,
    },
    Transition {
        from: Vec<Value>,
        stimulus: Stimulus,
        to: Vec<Value>,
        cases: Vec<Cube>,
    },
    /// A state, stable or not, and perhaps the one after it. If `settling`, the run goes on to a stable state.
    Passing {
        from: Vec<Value>,
        to: Option<Vec<Value>>,
        settling: bool,
    },
    /// An initial state where this holds.
    Start(Query),
    /// A state where this holds.
    Holds(Query),
    /// A stable state where this holds.
    Stable(Query),
    /// A discrete step where this holds.
    Step(Query),
}

impl Goal {
    /// Whether it asks about a [`Query`], and not about a part of the automaton.
    pub(super) fn is_condition(&self) -> bool {
        matches!(
            self,
            Goal::Start(_) | Goal::Holds(_) | Goal::Stable(_) | Goal::Step(_)
        )
    }

    /// A state of `automaton`, in one of `cases`.
    pub fn state(automaton: &Automaton, id: StateId, cases: &Bdd) -> Result<Goal, Error> {
        Ok(Goal::State {
            state: automaton.state(id).values.clone(),
            cases: automaton.cases.cubes(cases)?,
        })
    }

    /// A transition of `automaton`, ending in one of `cases`.
    pub fn transition(
        automaton: &Automaton,
        from: StateId,
        stimulus: &Stimulus,
        to: StateId,
        cases: &Bdd,
    ) -> Result<Goal, Error> {
        let [from, to] = [from, to].map(|id| automaton.state(id).values.clone());
        Ok(Goal::Transition {
            from,
            stimulus: stimulus.clone(),
            to,
            cases: automaton.cases.cubes(cases)?,
        })
    }
}

/// A run, and which of its states are stable.
#[derive(Clone, Default)]
pub(crate) struct Witness {
    pub trace: Trace,
    pub stable: Vec<bool>,
    /// States at which a step of the scenario ends, even if they show nothing new.
    pub marks: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Hazard {
    Oscillation,
    Deadlock,
    Race,
    /// Time cannot diverge without a stimulus, and the cause is no deadlock or oscillation.
    Timelock,
}

/// The witness of a hazard: one run, or two for a race. Each has a mark where the hazard begins.
pub(crate) type Evidence = Vec<Witness>;

/// Behaviour that an automaton does not show.
pub(crate) enum Unfinished {
    /// A run from an initial state never stabilises.
    Start,
    /// Nor does one from a stable state with these observed values.
    Run {
        from: Vec<Value>,
        stimulus: Stimulus,
    },
    /// Such a run is not stable within the bound U.
    Overdue {
        from: Vec<Value>,
        stimulus: Stimulus,
    },
    /// A reachable state has no step.
    DeadEnd,
}

/// An infinite sequence of stable states.
pub(crate) type Sequence = Lasso<Place>;

pub(crate) struct Place {
    /// The observed values, the effects and the inputs.
    pub shown: Vec<Value>,
    /// The value of each event in the step that follows.
    pub events: Vec<Value>,
}

/// A circuit's stable states, with those that no sequence can tell apart as one.
pub(crate) struct Survey {
    pub initial: Vec<usize>,
    pub states: Vec<Resting>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Resting {
    /// As in a [`Place`].
    pub shown: Vec<Value>,
    /// The circuit cannot go on showing this for ever without a stimulus.
    pub restless: bool,
    pub next: Vec<Way>,
}

/// A step from one stable state to another.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Way {
    /// The events that are not at rest.
    pub events: Vec<(usize, Value)>,
    pub to: usize,
    /// Time diverges on a run only if each of these is true again and again.
    pub progress: Vec<bool>,
}
