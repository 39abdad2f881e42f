//! How far from its deadline an output may change.
//!
//! A *deadline* is the end of a step that only waits, and after which something else shows. What is early or late
//! once has moved all that is timed from it, so the leeway that has been used is added to that of later deadlines.

use crate::scenario::{End, Scenario, Step, Time};
use crate::value::Number;

#[derive(Clone)]
pub(crate) enum Tolerance {
    Time(Number),
    /// A part of the wait that leads up to the deadline.
    Share(Number),
}

impl std::str::FromStr for Tolerance {
    type Err = String;

    fn from_str(text: &str) -> Result<Tolerance, String> {
        let units = [("%", 100), ("ms", 1000), ("s", 1), ("", 1)];
        let (number, (unit, parts)) = units
            .into_iter()
            .find_map(|unit| Some((text.trim().strip_suffix(unit.0)?, unit)))
            .unwrap_or_default();
        let wrong =
            |_| "write a time such as 0.5 or 200ms, or a share of each wait such as 2%".to_owned();
        let size = Time::try_from(number.trim().to_owned()).map_err(wrong)?.0 / Number::from(parts);
        Ok(if unit == "%" {
            Tolerance::Share(size)
        } else {
            Tolerance::Time(size)
        })
    }
}

impl Tolerance {
    pub(super) fn of(&self, wait: &Number) -> Number {
        match self {
            Tolerance::Time(time) => time.clone(),
            Tolerance::Share(share) => wait * share,
        }
    }
}

pub(super) fn is_deadline(before: &End, step: &Step) -> bool {
    !step.has_stimulus()
        && !step.wait.is_zero()
        && !step.end.transient
        && step.end.seen != before.seen
}

/// A scenario in which the deadlines that a circuit has missed are windows.
pub(super) struct Relaxed {
    pub scenario: Scenario,
    /// For the start and each step, the number that it has in the original, and whether it is relaxed already.
    origins: Vec<Origin>,
    slip: Number,
}

#[derive(Clone, Copy)]
struct Origin {
    step: usize,
    is_relaxed: bool,
}

impl Relaxed {
    pub fn new(scenario: &Scenario) -> Relaxed {
        let origins = (0..=scenario.steps.len()).map(|step| Origin {
            step,
            is_relaxed: false,
        });
        Relaxed {
            scenario: scenario.clone(),
            origins: origins.collect(),
            slip: Number::ZERO,
        }
    }

    pub fn original_step(&self, step: usize) -> usize {
        self.origins[step].step
    }

    /// Splits `step` where its window opens. Says whether it was a deadline that had none yet.
    pub fn relax(&mut self, step: usize, is_early: bool, tolerance: &Tolerance) -> bool {
        let Some(before) = step
            .checked_sub(1)
            .and_then(|before| self.scenario.ends().nth(before))
        else {
            return false;
        };
        let mut window = self.scenario.steps[step - 1].clone();
        if self.origins[step].is_relaxed || !is_deadline(before, &window) {
            return false;
        }
        let leeway = tolerance.of(&window.wait.0);
        let opens = (&window.wait.0 - &leeway - &self.slip).max(Number::ZERO);
        let quiet = Step {
            wait: Time(opens.clone()),
            end: End {
                seen: before.seen.clone(),
                ..End::default()
            },
            ..Step::default()
        };
        window.wait.0 += if is_early { -opens } else { &leeway - opens };
        window.end.also.push(window.end.seen.clone());
        self.slip += leeway;
        self.scenario.steps.splice(step - 1..step, [quiet, window]);
        self.origins[step].is_relaxed = true;
        self.origins.insert(step, self.origins[step]);
        true
    }
}
