//! What can be asked of an engine, and the engines. Knows no output format and no command.

mod analysis;
mod bounded;
mod causes;
mod divergent;
mod exact;
mod goal;
mod injection;
mod narrate;
mod planner;
mod questions;
mod rest;
mod script;
mod standby;
mod stepper;
mod timelock;
mod walk;

#[cfg(test)]
pub(crate) mod tests;

pub(crate) use analysis::Analysis;
pub(crate) use divergent::divergent_run;
pub(crate) use goal::{
    Evidence, Goal, Hazard, Place, Resting, Sequence, Survey, Unfinished, Way, Witness,
};
pub(crate) use injection::{Demonstration, Injector, Rig, Symptom, Trial};
pub(crate) use narrate::Narrator;
pub(crate) use planner::{Part, Purpose, Region, Regions, Subject};
pub(crate) use questions::{Answer, Listing, Persistence};
use questions::{Engine, Origin, Prover, Restorer, TourPlanner};
pub(crate) use rest::{Difference, Paths, Reason, Version, Wiring, reasons};
pub(crate) use script::{Outcomes, Script};

pub(crate) use standby::with_standby;
pub(crate) use stepper::{Order, Reply, Response, Stepper, stepper};

use crate::control::Stop;
use crate::source::Error;

/// Why an analysis has no full answer.
#[derive(Debug)]
pub(crate) enum Failure {
    Stopped(Stop),
    TooLarge,
    Input(Error),
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Failure {
        Failure::Stopped(stop)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        Failure::Input(error)
    }
}

impl Failure {
    /// Runs `work`, which may also throw a [`Stop`].
    pub fn catch<T>(work: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
        Stop::catch(work)?
    }

    /// For a caller that has no use for a partial result: a stop is thrown on.
    pub fn into_error(self) -> Error {
        self.into_stop()
            .map_or_else(|error| error, |stop| stop.throw())
    }

    /// A stop still leaves a partial result; anything else is an error.
    pub fn into_stop(self) -> Result<Stop, Error> {
        match self {
            Failure::Stopped(stop) => Ok(stop),
            Failure::TooLarge => Err(crate::automaton::Draft::too_large()),
            Failure::Input(error) => Err(error),
        }
    }
}
