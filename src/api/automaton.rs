//! An automaton's states and transitions as plain data. Names are those that its JSON has.

use crate::automaton::{Automaton, Values};
use crate::bdd::Bdd;
use crate::export::Format;
use crate::source::{Error, Source};
use petgraph::graph::{DiGraph, NodeIndex};
use std::collections::BTreeMap;
use std::path::Path;

/// A value of an input, an event, an effect or something observed.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Value {
    /// On or off.
    Bool(bool),
    /// A whole number.
    Integer(i64),
    /// A value of an enumeration, or a number that is too large for an `Integer`.
    Symbol(String),
}

/// A stable state.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct State {
    /// Its place among the states: 3 for `s3`.
    pub index: usize,
    /// The model can come to rest here when it is powered on.
    pub is_initial: bool,
    /// What tells it from the other states.
    pub observed: BTreeMap<String, Value>,
    /// The inputs and effects that occur in it.
    pub cases: Vec<Case>,
}

/// A step from a stable state, and the run to the next one. It is silent if it has no changed input and no event.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transition {
    /// The index of its source.
    pub from: usize,
    /// The index of its target.
    pub to: usize,
    /// The inputs that its stimulus changes.
    pub changed: Vec<String>,
    /// The events of its stimulus.
    pub events: BTreeMap<String, Value>,
    /// Its guard and its effects: at its end, one of these holds.
    pub cases: Vec<Case>,
}

/// Each name here has one of its listed values. A name that is left out has any.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Case {
    /// What the inputs are.
    pub inputs: BTreeMap<String, Vec<Value>>,
    /// What the effects are.
    pub effects: BTreeMap<String, Vec<Value>>,
}

impl Value {
    fn of(value: &crate::value::Value) -> Value {
        match (value, value.small()) {
            (crate::value::Value::Bool(truth), _) => Value::Bool(*truth),
            (_, Some(whole)) => Value::Integer(whole),
            (other, None) => Value::Symbol(other.to_string()),
        }
    }
}

impl std::fmt::Display for Value {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Value::Bool(truth) => truth.fmt(out),
            Value::Integer(whole) => whole.fmt(out),
            Value::Symbol(symbol) => symbol.fmt(out),
        }
    }
}

pub(super) fn by_name(values: &Values) -> BTreeMap<String, Value> {
    values
        .iter()
        .map(|(name, value)| (name.to_string(), Value::of(value)))
        .collect()
}

impl Transition {
    /// Whether its guard lets it end with the input `name` at `value`.
    pub fn allows(&self, name: &str, value: &Value) -> bool {
        self.cases.iter().any(|case| {
            case.inputs
                .get(name)
                .is_none_or(|values| values.contains(value))
        })
    }
}

impl Automaton {
    /// Reads an automaton that this or an earlier release has saved.
    pub fn load(path: impl AsRef<Path>) -> Result<Automaton, Error> {
        Automaton::from_json(&Source::read(path.as_ref())?)
    }

    /// The same, from the text of such a file.
    pub fn from_json_text(text: &str) -> Result<Automaton, Error> {
        Automaton::from_json(&Source::new("<json>", text))
    }

    /// Writes the file that [`Automaton::load`] reads. [`Automaton::render`] gives its text.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        std::fs::write(path, self.render(Format::Json)?)
            .map_err(|cause| Error::new(format!("cannot write {}: {cause}", path.display())))
    }

    /// Its states, in the order of their indices. It is an error if one has too many cases to list.
    pub fn list_states(&self) -> Result<Vec<State>, Error> {
        self.states()
            .map(|(id, state)| {
                Ok(State {
                    index: id.0,
                    is_initial: state.initial,
                    observed: by_name(&self.observed(id)),
                    cases: self.list_cases(&state.cases)?,
                })
            })
            .collect()
    }

    /// Its transitions, in the order of their sources. It is an error if one has too many cases to list.
    pub fn list_transitions(&self) -> Result<Vec<Transition>, Error> {
        let signature = &self.signature;
        let mut transitions = Vec::new();
        for (from, transition, to) in self.transitions() {
            let stimulus = &transition.stimulus;
            transitions.push(Transition {
                from: from.0,
                to: to.0,
                changed: stimulus
                    .changed
                    .iter()
                    .map(|at| signature.inputs[*at].name.to_string())
                    .collect(),
                events: stimulus
                    .events
                    .iter()
                    .map(|(at, value)| (signature.events[*at].0.name.to_string(), Value::of(value)))
                    .collect(),
                cases: self.list_cases(&transition.cases)?,
            });
        }
        Ok(transitions)
    }

    /// Both as a graph, in which each state's node has the state's index.
    pub fn to_petgraph(&self) -> Result<DiGraph<State, Transition>, Error> {
        let mut graph = DiGraph::new();
        for state in self.list_states()? {
            graph.add_node(state);
        }
        for transition in self.list_transitions()? {
            graph.add_edge(
                NodeIndex::new(transition.from),
                NodeIndex::new(transition.to),
                transition,
            );
        }
        Ok(graph)
    }

    fn list_cases(&self, set: &Bdd) -> Result<Vec<Case>, Error> {
        let space = &self.cases;
        let case = |cube: crate::automaton::Cube| {
            let mut case = Case::default();
            for (column, values) in cube {
                let names = if column < space.inputs {
                    &mut case.inputs
                } else {
                    &mut case.effects
                };
                names.insert(
                    space.signal(column).name.to_string(),
                    values.iter().map(Value::of).collect(),
                );
            }
            case
        };
        Ok(space.cubes(set)?.into_iter().map(case).collect())
    }
}
