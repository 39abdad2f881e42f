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

/// An engine's hold on the runs that have followed a script so far. There may be none left.
pub(super) trait Runs {
    type Error;

    /// Begins with the initial states that have these inputs.
    fn start(&mut self, inputs: &Settings) -> Result<(), Self::Error>;

    /// Lets exactly `time` pass, with any silent steps.
    fn pass(&mut self, time: &Number) -> Result<(), Self::Error>;

    /// What the stable states showed while time last passed, before it was over.
    fn rests_passed(&mut self) -> Result<BTreeSet<Row>, Self::Error>;

    /// Takes one step, with the inputs and events of `cue`.
    fn stimulate(&mut self, cue: &Cue) -> Result<(), Self::Error>;

    /// Takes silent steps until a state is stable.
    fn complete(&mut self) -> Result<(), Self::Error>;

    /// Drops the runs that are not in a stable state.
    fn keep_stable(&mut self);

    /// Drops the runs that do not show what `cue` expects.
    fn keep_expected(&mut self, cue: &Cue);

    /// What the runs show now.
    fn rows(&mut self) -> Result<BTreeSet<Row>, Self::Error>;
}

impl Cue {
    fn has_stimulus(&self) -> bool {
        !self.set.is_empty() || !self.events.is_empty()
    }

    /// The value that it gives the input at this place, if any.
    pub fn input(&self, at: usize) -> Option<&Value> {
        setting(&self.set, at)
    }

    pub fn event(&self, at: usize) -> Option<&Value> {
        setting(&self.events, at)
    }

    pub fn expects(&self, row: &[Value]) -> bool {
        self.expected.iter().all(|(at, value)| row[*at] == *value)
    }
}

fn setting(settings: &Settings, at: usize) -> Option<&Value> {
    let found = settings.iter().find(|(place, _)| *place == at);
    found.map(|(_, value)| value)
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

    /// The outcomes of each cue, up to the first whose expectation none of the `runs` meets.
    pub(super) fn run<R: Runs>(&self, runs: &mut R) -> Result<Vec<Outcomes>, R::Error> {
        let mut all = Vec::new();
        let mut before: Option<&Cue> = None;
        for cue in &self.0 {
            let mut early = BTreeSet::new();
            if let Some(before) = before {
                runs.pass(&cue.wait)?;
                // After a transient state nothing is expected to last, and a stimulus may come in any state.
                if !before.transient {
                    early = runs.rests_passed()?;
                    if cue.has_stimulus() {
                        runs.keep_stable();
                        early.extend(runs.rows()?);
                        runs.keep_expected(before);
                    }
                    early.retain(|row| !before.expects(row));
                }
                if cue.has_stimulus() {
                    runs.stimulate(cue)?;
                }
            } else {
                runs.start(&cue.set)?;
            }
            // Even in no time, silent steps can lead on to the transient state that is meant.
            if cue.transient || !cue.takes.is_zero() {
                runs.pass(&cue.takes)?;
            }
            if !cue.transient {
                runs.complete()?;
                runs.keep_stable();
            }
            let ends = runs.rows()?;
            let is_met = ends.iter().any(|row| cue.expects(row));
            all.push(Outcomes { early, ends });
            if !is_met {
                break;
            }
            runs.keep_expected(cue);
            before = Some(cue);
        }
        Ok(all)
    }

    /// Every wait, and every time that a step takes.
    pub(super) fn times(&self) -> impl Iterator<Item = &Number> {
        self.0.iter().flat_map(|cue| [&cue.wait, &cue.takes])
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
