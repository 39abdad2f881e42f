//! What a witness can be asked to show, and the witness.

use crate::automaton::{Cube, Stimulus};
use crate::model::{Term, Trace};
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
    /// An initial state where this holds.
    Start(Term),
    /// A state where this holds.
    Holds(Term),
    /// A discrete step where this holds.
    Step(Term),
}

/// A run, and which of its states are stable.
#[derive(Clone, Default)]
pub(crate) struct Witness {
    pub trace: Trace,
    pub stable: Vec<bool>,
}
