//! A scenario as the engines run it, and what can come of each step.
//!
//! A step lets its wait pass, takes its stimulus in a stable state, lets `takes` pass, and runs to completion. Silent
//! steps may come at any time. The run goes on from those ends that show what the scenario expects.

use crate::automaton::{Signature, Values, place};
use crate::scenario::{End, Scenario, Seen};
use crate::value::{Number, Value};
use std::collections::BTreeSet;

/// The observed values and then the effects.
pub(crate) type Row = Vec<Value>;
/// Values for some places of a list.
pub(crate) type Settings = Vec<(usize, Value)>;

/// The start, and then the steps.
pub(crate) struct Script(pub(crate) Vec<Cue>);

pub(crate) struct Cue {
    pub wait: Number,
    pub set: Settings,
    pub events: Settings,
    pub takes: Number,
    pub expected: Settings,
    pub transient: bool,
}

#[derive(Default, PartialEq, Eq)]
pub(crate) struct Outcomes {
    /// What a stable state can show, other than what it showed, before the wait is over.
    pub early: BTreeSet<Row>,
    pub ends: BTreeSet<Row>,
}

impl Cue {
    pub fn has_stimulus(&self) -> bool {
        !self.set.is_empty() || !self.events.is_empty()
    }

    pub fn expects(&self, row: &[Value]) -> bool {
        self.expected.iter().all(|(at, value)| row[*at] == *value)
    }
}

impl Script {
    /// Fails with the name or the stimulus that `signature` does not have.
    pub fn new(signature: &Signature, scenario: &Scenario) -> Result<Script, String> {
        let roles = signature.by_role();
        let stimuli = |role: usize, values: &Values| -> Result<Settings, String> {
            values
                .iter()
                .map(|(name, value)| {
                    Ok((
                        place(roles[role].iter().copied(), name, [value])?,
                        value.clone(),
                    ))
                })
                .collect()
        };
        let cue = |wait: Number, set: &Values, events: &Values, end: &End| {
            let expected = end.seen.values().map(|(name, value)| {
                Ok((
                    place(
                        signature.observed.iter().chain(&signature.effects),
                        name,
                        [],
                    )?,
                    value.clone(),
                ))
            });
            let expected = expected.collect::<Result<_, String>>()?;
            Ok(Cue {
                wait,
                set: stimuli(1, set)?,
                events: stimuli(2, events)?,
                takes: end.takes.0.clone(),
                expected,
                transient: end.transient,
            })
        };
        let start = cue(
            Number::ZERO,
            &scenario.initial.inputs,
            &Values::default(),
            &scenario.initial.end,
        );
        let steps = scenario
            .steps
            .iter()
            .map(|step| cue(step.wait.0.clone(), &step.set, &step.events, &step.end));
        std::iter::once(start)
            .chain(steps)
            .collect::<Result<_, _>>()
            .map(Script)
    }

    /// Whether some run shows all that is expected.
    pub fn is_followed(&self, outcomes: &[Outcomes]) -> bool {
        outcomes.len() == self.0.len()
            && self
                .0
                .iter()
                .zip(outcomes)
                .all(|(cue, outcomes)| outcomes.ends.iter().any(|row| cue.expects(row)))
    }
}

impl Seen {
    pub fn of_row(signature: &Signature, row: &[Value]) -> Seen {
        let (observed, effects) = row.split_at(signature.observed.len());
        let named =
            |signals, values: &[Value]| crate::automaton::named(signals, values.iter().cloned());
        Seen {
            observed: named(&signature.observed, observed),
            effects: named(&signature.effects, effects),
        }
    }
}
