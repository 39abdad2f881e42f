//! `test`: runs a suite against another circuit, or against a program.

mod bench;
mod circuit;
mod map;
mod process;
mod program;
mod report;
#[cfg(test)]
mod tests;
mod tolerance;

pub(crate) use bench::Bench;
pub(crate) use circuit::run_on_circuit;
pub(crate) use map::Map;
pub(crate) use program::{Program, run_on_program};
pub(crate) use report::Report;
pub(crate) use tolerance::Tolerance;

use crate::automaton::Values;
use crate::scenario::{End, Scenario, Seen};
use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Verdict {
    Passed,
    Failed,
    /// It failed in a way that the map lists.
    ExpectedDifference,
    /// Something else happened that the circuit allows too, so the rest of the scenario does not apply.
    Inconclusive,
    /// It was not run to its end, or the bounds were too small to tell.
    Undecided,
}

/// How a scenario ended short of passing.
#[derive(Clone)]
pub(crate) struct Departure {
    pub verdict: Verdict,
    /// 0 is the start.
    pub step: usize,
    pub message: String,
    /// What the step was held against, and what it showed.
    pub expected: Values,
    pub seen: Values,
}

/// One scenario in one configuration.
pub(crate) struct Trial {
    pub configuration: usize,
    /// In the circuit's names, and in those of what is tested.
    pub original: Scenario,
    pub scenario: Scenario,
    pub departure: Option<Departure>,
}

impl Trial {
    /// A scenario in the circuit's own names.
    pub fn of(scenario: &Scenario) -> Trial {
        Trial {
            configuration: 0,
            original: scenario.clone(),
            scenario: scenario.clone(),
            departure: None,
        }
    }

    pub fn verdict(&self) -> Verdict {
        self.departure
            .as_ref()
            .map_or(Verdict::Passed, |departure| departure.verdict)
    }
}

impl Departure {
    fn new(verdict: Verdict, step: usize, message: impl Into<String>) -> Departure {
        Departure {
            verdict,
            step,
            message: message.into(),
            expected: Values::default(),
            seen: Values::default(),
        }
    }

    /// Judges what was `seen` in place of `expected`, in or at the end of a step.
    fn judge(step: usize, end: &End, expected: &Seen, seen: Values, when: &str) -> Departure {
        let (verdict, message) = match end.also.iter().any(|other| shows(&seen, other)) {
            true => (
                Verdict::Inconclusive,
                format!("another outcome that the circuit allows{when}"),
            ),
            false if end.may_differ => (
                Verdict::Inconclusive,
                format!("another outcome, which the circuit may allow{when}"),
            ),
            false => (Verdict::Failed, format!("a wrong outcome{when}")),
        };
        let expected: Values = expected
            .values()
            .map(|(name, value)| (name.clone(), value.clone()))
            .collect();
        let seen = expected
            .keys()
            .filter_map(|name| Some((name.clone(), seen.get(name)?.clone())))
            .collect();
        Departure {
            verdict,
            step,
            message,
            expected,
            seen,
        }
    }

    /// The names whose values differ.
    fn differences(&self) -> impl Iterator<Item = &std::sync::Arc<str>> {
        self.expected
            .iter()
            .filter(|(name, value)| self.seen.get(*name) != Some(value))
            .map(|(name, _)| name)
    }
}

fn shows(values: &Values, expected: &Seen) -> bool {
    expected
        .values()
        .all(|(name, value)| values.get(name) == Some(value))
}

const EARLY: &str = ", before the wait was over";
