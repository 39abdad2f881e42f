//! Scenarios: what to do to a circuit, and what it then shows. Witnesses and tests share this one shape, and its JSON.

pub(crate) use crate::automaton::Time;
use crate::automaton::Values;
use crate::model::{Lasso, Terms, Valuation, VarId, VariableKind};
use crate::value::Value;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// A start, and the steps that follow it.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Scenario {
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub name: String,
    pub initial: Start,
    pub steps: Vec<Step>,
    /// The names are those of a circuit's parts, which people are shown bare.
    #[serde(skip)]
    pub bare_names: bool,
}

/// The inputs at power-on, and the first stable state.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Start {
    pub inputs: Values,
    #[serde(flatten)]
    pub end: End,
}

/// Waits, applies a stimulus if it has one, and names the stable state that follows.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Step {
    #[serde(default)]
    pub wait: Time,
    /// The inputs that change.
    #[serde(default)]
    pub set: Values,
    /// The events that are not at rest.
    #[serde(default)]
    pub events: Values,
    /// What moves by itself at the start of this step, such as a lever that is not among the inputs.
    #[serde(default, skip_serializing_if = "Values::is_empty")]
    pub hidden: Values,
    #[serde(flatten)]
    pub end: End,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub(crate) struct End {
    #[serde(flatten)]
    pub seen: Seen,
    /// How long after the stimulus, or after the wait, the state is reached.
    #[serde(default, skip_serializing_if = "Time::is_zero")]
    pub takes: Time,
    /// The state is not stable: the next stimulus interrupts it, or the scenario ends in it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub transient: bool,
    /// What else the circuit may show, here or during the wait.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub also: Vec<Seen>,
    /// Only some of the circuit's runs were tried, so it may show yet other things.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub may_differ: bool,
    /// The coverage targets that this is the first in the suite to reach.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub covers: Vec<String>,
    /// The mutants of the circuit that the scenario was made to tell apart here.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub kills: Vec<String>,
    /// The transient steps on the way.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub moves: Vec<Move>,
}

/// What a circuit shows in one state.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Seen {
    pub observed: Values,
    #[serde(default)]
    pub effects: Values,
}

/// One discrete step: its time since the start, and the new values of the variables that it changes.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Move {
    pub at: Time,
    pub changes: Values,
}

/// The user's variables in each state of `lasso`.
pub(crate) fn lasso(terms: &Terms, lasso: &Lasso) -> Lasso<Values> {
    lasso.map(|step| first_state(terms, step))
}

/// The user's variables in each of `states`.
pub(crate) fn path(terms: &Terms, states: &[Valuation]) -> Vec<Values> {
    let state = |at: usize| first_state(terms, &states[at..]);
    (0..states.len()).map(state).collect()
}

/// An IVAR is shown in the state that its step leaves.
fn first_state(terms: &Terms, states: &[Valuation]) -> Values {
    let value = |id: VarId| {
        let holder = states.get(usize::from(terms[id].kind == VariableKind::Input))?;
        Some((terms[id].name.as_str().into(), holder[id.index()].clone()))
    };
    terms
        .variables()
        .filter(|id| terms[*id].span.is_some())
        .filter_map(value)
        .collect()
}

impl Step {
    pub fn has_stimulus(&self) -> bool {
        !self.set.is_empty() || !self.events.is_empty()
    }
}

impl Seen {
    pub fn values(&self) -> impl Iterator<Item = (&Arc<str>, &Value)> {
        self.observed.iter().chain(&self.effects)
    }
}

impl Scenario {
    /// The end of the start, and then of each step.
    pub fn ends(&self) -> impl Iterator<Item = &End> {
        std::iter::once(&self.initial.end).chain(self.steps.iter().map(|step| &step.end))
    }

    pub fn ends_mut(&mut self) -> impl Iterator<Item = &mut End> {
        std::iter::once(&mut self.initial.end)
            .chain(self.steps.iter_mut().map(|step| &mut step.end))
    }

    /// Every name with every value that is given to it or expected of it.
    pub fn values(&self) -> impl Iterator<Item = (&Arc<str>, &Value)> {
        let stimuli = self
            .steps
            .iter()
            .flat_map(|step| step.set.iter().chain(&step.events));
        self.initial
            .inputs
            .iter()
            .chain(stimuli)
            .chain(self.ends().flat_map(|end| end.seen.values()))
    }

    /// Whether a stimulus comes in a state that is not stable.
    pub fn is_hurried(&self) -> bool {
        let mut steps = self.ends().zip(&self.steps);
        steps.any(|(before, step)| before.transient && step.has_stimulus())
    }

    pub fn last(&self) -> &End {
        self.steps
            .last()
            .map_or(&self.initial.end, |step| &step.end)
    }

    /// With `rename` applied to all its inputs, events and expectations.
    pub fn renamed(&self, rename: &dyn Fn(&Values) -> Values) -> Scenario {
        let mut scenario = self.clone();
        scenario.initial.inputs = rename(&self.initial.inputs);
        scenario
            .steps
            .iter_mut()
            .for_each(|step| (step.set, step.events) = (rename(&step.set), rename(&step.events)));
        for seen in scenario
            .ends_mut()
            .flat_map(|end| end.also.iter_mut().chain([&mut end.seen]))
        {
            *seen = Seen {
                observed: rename(&seen.observed),
                effects: rename(&seen.effects),
            };
        }
        scenario
    }

    /// The start and the first `steps` steps.
    pub fn prefix(&self, steps: usize) -> Scenario {
        Scenario {
            steps: self.steps.iter().take(steps).cloned().collect(),
            ..self.clone()
        }
    }
}
