//! The result of an extraction: a graph of stable states, with sets of cases. Knows no models and no solvers.

mod bare;
mod cases;
mod draft;
mod find;
mod json;
mod notes;
mod time;

pub(crate) use cases::{CaseSpace, Cube};
pub(crate) use draft::Draft;
pub(crate) use json::{Declaration, Values, named, place};
pub(crate) use notes::{Delay, DelayKind, Notes, TransitionKey};
pub(crate) use time::Time;

use crate::bdd::Bdd;
use crate::control::Stop;
use crate::value::{Domain, Value, grouped};
use petgraph::graph::{DiGraph, NodeIndex};
use std::sync::Arc;

/// The stable states of a model, and the stimuli that lead from one to the next.
#[derive(Clone)]
pub struct Automaton {
    pub(crate) signature: Signature,
    pub(crate) extent: Extent,
    pub(crate) cases: CaseSpace,
    /// All the delays of the model. `None` if it is untimed, or if they were not saved.
    pub(crate) delays: Option<Vec<Delay>>,
    pub(crate) premises: crate::model::Premises,
    /// The name of the file that it comes from, without its folder. Pictures show it.
    pub(crate) file: Option<String>,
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
    /// The names are those of a circuit's parts, which people are shown bare.
    pub bare_names: bool,
    /// The places of the only inputs that guards speak of, besides those that a stimulus changes. `None` stands for all.
    pub guard: Option<Vec<usize>>,
    /// Some relays were taken alone, so this says nothing of the circuit that they come from.
    pub on_bench: bool,
}

impl Signature {
    fn is_guarded(&self, input: usize) -> bool {
        self.guard
            .as_ref()
            .is_none_or(|guard| guard.binary_search(&input).is_ok())
    }

    /// The places of the inputs that guards speak of.
    pub fn guarded(&self) -> impl Iterator<Item = usize> {
        (0..self.inputs.len()).filter(|at| self.is_guarded(*at))
    }

    pub fn unguarded(&self) -> impl Iterator<Item = usize> {
        (0..self.inputs.len()).filter(|at| !self.is_guarded(*at))
    }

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

    pub fn signals(&self) -> impl Iterator<Item = &Signal> + Clone {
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
    /// What walks of this many stimuli have met. The last `since_news` of them brought no new transition.
    /// With `states_proved`, a solver has shown that there is no other state.
    Walked {
        stimuli: u64,
        since_news: u64,
        states_proved: bool,
    },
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
    pub notes: Notes,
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

    /// One list that tells a transition in one direction from all others. `values` are those of the changed inputs.
    pub fn key(
        &self,
        from: &[Value],
        values: impl IntoIterator<Item = Value>,
        to: &[Value],
    ) -> Vec<Value> {
        let changes = self
            .changed
            .iter()
            .zip(values)
            .map(|(at, value)| [Value::int(*at), value]);
        let events = self
            .events
            .iter()
            .map(|(at, value)| [Value::int(-1 - *at as i64), value.clone()]);
        from.iter()
            .cloned()
            .chain(changes.chain(events).flatten())
            .chain(to.iter().cloned())
            .collect()
    }

    /// The stimulus and the values of its inputs, from the part of a [`Stimulus::key`] between the two states.
    pub fn of_key(middle: &[Value]) -> (Stimulus, Vec<Value>) {
        let mut stimulus = Stimulus::default();
        let mut values = Vec::new();
        for pair in middle.chunks_exact(2) {
            match pair[0].small().expect("a key numbers each input and event") {
                input @ 0.. => {
                    stimulus.changed.push(input as usize);
                    values.push(pair[1].clone());
                }
                event => stimulus
                    .events
                    .push(((-1 - event) as usize, pair[1].clone())),
            }
        }
        (stimulus, values)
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

    pub(crate) fn name_after(&mut self, path: &str) {
        self.file = path
            .rsplit(['/', '\\'])
            .next()
            .filter(|name| *name != "<stdin>")
            .map(String::from);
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
            Extent::Walked {
                stimuli,
                since_news,
                states_proved,
            } => write!(
                out,
                "NOT proved complete{}: walked {} stimuli, the last {} with no new transition",
                if *states_proved {
                    " (the states are proved)"
                } else {
                    ""
                },
                grouped(*stimuli),
                grouped(*since_news)
            ),
            Extent::Stopped(stop) => write!(out, "INCOMPLETE: {stop}"),
        }
    }
}
