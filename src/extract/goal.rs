//! What a witness can be asked to show, and the witness.

use crate::automaton::{Automaton, Cube, StateId, Stimulus};
use crate::bdd::Bdd;
use crate::model::Trace;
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
    /// An initial state where this holds.
    Start(Query),
    /// A state where this holds.
    Holds(Query),
    /// A discrete step where this holds.
    Step(Query),
}

impl Goal {
    /// A transition of `automaton`, ending in one of `cases`.
    pub fn transition(
        automaton: &Automaton,
        from: StateId,
        stimulus: &Stimulus,
        to: StateId,
        cases: &Bdd,
    ) -> Result<Goal, Error> {
        let [from, to] = [from, to].map(|id| automaton.state(id).values.clone());
        Ok(Goal::Transition { from, stimulus: stimulus.clone(), to, cases: automaton.cases.cubes(cases)? })
    }
}

/// A condition that the problem has carried through its reductions.
#[derive(Clone, Copy)]
pub(crate) enum Query {
    /// That something fails to evaluate, in the constraints of this section.
    Fault(crate::model::Section),
    /// One of the caller's, by its place in the list.
    Given(usize),
}

/// A run, and which of its states are stable.
#[derive(Clone, Default)]
pub(crate) struct Witness {
    pub trace: Trace,
    pub stable: Vec<bool>,
}
