//! What an automaton says beyond its states and transitions: what brings a silent transition about, and what decides
//! between the outcomes of one stimulus.

use super::Time;
use super::{Automaton, StateId, Stimulus, Transition, Values};
use crate::value::Value;
use rustc_hash::FxHashMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A time that a slow relay takes, or a constant that a clock is compared with.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Delay {
    /// The relay or the clock.
    pub name: String,
    pub kind: DelayKind,
    /// For a relay, in seconds.
    pub time: Time,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum DelayKind {
    Pick,
    Drop,
    Clock,
}

/// What is known about one transition.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Notes {
    /// Of a silent transition: the delays whose end can bring it about.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub after: Vec<Delay>,
    /// The names of those that never start in the transition's source, and so have begun before it was entered.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub begun_earlier: Vec<String>,
    /// None of those does so alone: it takes several that end in the same instant.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub together: bool,
    /// Of a silent transition: something that is not among the inputs can bring it about.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub elsewhere: bool,
    /// Where the stimulus has several outcomes: this one follows if one of these hidden values held before it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub decided_by: Vec<Values>,
}

/// A transition, by what its ends observe. It is the same in any automaton that has the same names.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct TransitionKey {
    pub from: Vec<Value>,
    pub stimulus: Stimulus,
    pub to: Vec<Value>,
}

impl Delay {
    /// `120 s` for a relay, and `10` for a clock.
    pub fn length(&self) -> String {
        match self.kind {
            DelayKind::Pick | DelayKind::Drop => format!("{} s", self.time),
            DelayKind::Clock => self.time.to_string(),
        }
    }
}

impl Automaton {
    pub(crate) fn key(&self, from: StateId, transition: &Transition, to: StateId) -> TransitionKey {
        TransitionKey {
            from: self.state(from).values.clone(),
            stimulus: transition.stimulus.clone(),
            to: self.state(to).values.clone(),
        }
    }

    /// The place of each transition.
    pub(crate) fn places(&self) -> FxHashMap<TransitionKey, usize> {
        self.transitions()
            .enumerate()
            .map(|(at, (from, transition, to))| (self.key(from, transition, to), at))
            .collect()
    }

    /// The notes on the transition at `place`.
    pub(crate) fn notes_mut(&mut self, place: usize) -> &mut Notes {
        &mut self.graph[petgraph::graph::EdgeIndex::new(place)].notes
    }

    /// The places of the transitions that share a source and a stimulus, where some inputs allow more than one of them.
    pub(crate) fn rivals(&self) -> Vec<Vec<usize>> {
        let all = Vec::from_iter(self.transitions().enumerate());
        let alike = all.chunk_by(|(_, one), (_, other)| {
            one.0 == other.0 && one.1.stimulus == other.1.stimulus
        });
        let mut groups = Vec::new();
        for outcomes in
            alike.filter(|outcomes| outcomes.len() > 1 && !outcomes[0].1.1.stimulus.is_silent())
        {
            let guards = Vec::from_iter(
                outcomes
                    .iter()
                    .map(|(_, (_, transition, _))| self.cases.guard(&transition.cases)),
            );
            let contested = self.cases.in_several(&guards);
            let rivals = outcomes
                .iter()
                .zip(&guards)
                .filter(|(_, guard)| guard.meets(&contested));
            groups.extend(
                Some(Vec::from_iter(rivals.map(|((at, _), _)| *at)))
                    .filter(|rivals| !rivals.is_empty()),
            );
        }
        groups
    }
}
