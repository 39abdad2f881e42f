//! The result of an extraction: a graph of stable states, with sets of cases. Knows no models and no solvers.

mod cases;
mod draft;
mod find;
mod json;

pub(crate) use cases::{CaseSpace, Cube};
pub(crate) use draft::Draft;
pub(crate) use json::{Declaration, Values, named, place};

use crate::bdd::Bdd;
use crate::control::Stop;
use crate::value::{Domain, Value};
use petgraph::graph::{DiGraph, NodeIndex};
use std::sync::Arc;

/// The stable states of a model, and the stimuli that lead from one to the next.
#[derive(Clone)]
pub struct Automaton {
    pub(crate) signature: Signature,
    pub(crate) extent: Extent,
    pub(crate) cases: CaseSpace,
    /// Nodes are sorted by their values, and edges by source, stimulus and target.
    graph: DiGraph<State, Transition>,
}

/// What was observed, and how.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Signature {
    pub sigma: String,
    pub reach: String,
    pub observed: Vec<Signal>,
    pub inputs: Vec<Signal>,
    /// Each with its rest value.
    pub events: Vec<(Signal, Value)>,
    pub effects: Vec<Signal>,
}

impl Signature {
    pub fn event_signals(&self) -> impl Iterator<Item = &Signal> + Clone {
        self.events.iter().map(|(signal, _)| signal)
    }

    /// The observed names, the inputs, the events and the effects.
    pub fn by_role(&self) -> [Vec<&Signal>; 4] {
        [
            self.observed.iter().collect(),
            self.inputs.iter().collect(),
            self.event_signals().collect(),
            self.effects.iter().collect(),
        ]
    }

    pub fn signals(&self) -> impl Iterator<Item = &Signal> {
        self.by_role().into_iter().flatten()
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Signal {
    pub name: Arc<str>,
    pub domain: Domain,
}

/// How much of the whole automaton this is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Extent {
    /// Proved to be all of it.
    Complete,
    /// All that has a witness within the bounds L and U.
    Bounded { max_run: usize, max_unstable: usize },
    /// What was found before the search ended.
    Stopped(Stop),
}

#[derive(Clone)]
pub(crate) struct State {
    pub values: Vec<Value>,
    pub initial: bool,
    /// The values of inputs and effects that occur in it.
    pub cases: Bdd,
}

#[derive(Clone)]
pub(crate) struct Transition {
    pub stimulus: Stimulus,
    /// The values of inputs and effects at its end.
    pub cases: Bdd,
}

/// The inputs that a step changes and its events that are not at rest, by their places in the [`Signature`].
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Stimulus {
    pub changed: Vec<usize>,
    pub events: Vec<(usize, Value)>,
}

impl Stimulus {
    /// From a flag for each input and a value for each event.
    pub fn new(
        signature: &Signature,
        changed: impl IntoIterator<Item = bool>,
        events: impl IntoIterator<Item = Value>,
    ) -> Stimulus {
        Stimulus {
            changed: changed
                .into_iter()
                .enumerate()
                .filter(|(_, changed)| *changed)
                .map(|(at, _)| at)
                .collect(),
            events: events
                .into_iter()
                .enumerate()
                .filter(|(at, value)| *value != signature.events[*at].1)
                .collect(),
        }
    }

    pub fn is_silent(&self) -> bool {
        self.changed.is_empty() && self.events.is_empty()
    }

    /// The value of the event at `place`, unless it is at rest.
    pub fn event(&self, place: usize) -> Option<&Value> {
        self.events
            .iter()
            .find(|(at, _)| *at == place)
            .map(|(_, value)| value)
    }
}

/// A state's number. It displays as `s0`, `s1`, ...
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct StateId(pub usize);

impl std::fmt::Display for StateId {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "s{}", self.0)
    }
}

impl Automaton {
    /// Whether this is proved to be the whole automaton. If not, all that it holds is still right.
    pub fn is_complete(&self) -> bool {
        self.extent == Extent::Complete
    }

    /// The number of states.
    pub fn state_count(&self) -> usize {
        self.graph.node_count()
    }

    /// The number of transitions.
    pub fn transition_count(&self) -> usize {
        self.graph.edge_count()
    }

    pub(crate) fn state(&self, id: StateId) -> &State {
        &self.graph[NodeIndex::new(id.0)]
    }

    /// The observed values of a state, by name.
    pub(crate) fn observed(&self, id: StateId) -> Values {
        named(
            &self.signature.observed,
            self.state(id).values.iter().cloned(),
        )
    }

    pub(crate) fn states(&self) -> impl Iterator<Item = (StateId, &State)> {
        self.graph
            .node_weights()
            .enumerate()
            .map(|(at, state)| (StateId(at), state))
    }

    pub(crate) fn transitions(&self) -> impl Iterator<Item = (StateId, &Transition, StateId)> {
        self.graph.raw_edges().iter().map(|edge| {
            (
                StateId(edge.source().index()),
                &edge.weight,
                StateId(edge.target().index()),
            )
        })
    }

    pub(crate) fn leaving(&self, id: StateId) -> impl Iterator<Item = (&Transition, StateId)> {
        let edges = self.graph.raw_edges();
        let from = edges[edges.partition_point(|edge| edge.source().index() < id.0)..].iter();
        from.take_while(move |edge| edge.source().index() == id.0)
            .map(|edge| (&edge.weight, StateId(edge.target().index())))
    }
}

impl std::fmt::Display for Extent {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Extent::Complete => out.write_str("complete (proved)"),
            Extent::Bounded {
                max_run,
                max_unstable,
            } => {
                write!(
                    out,
                    "NOT proved complete: only runs of up to {max_run} steps, {max_unstable} of them after a stable state"
                )
            }
            Extent::Stopped(stop) => write!(out, "INCOMPLETE: {stop}"),
        }
    }
}
