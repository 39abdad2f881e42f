//! From a model to its automaton: roles, stability, reductions, and the engines. Knows no output format.

mod analysis;
mod bounded;
mod diagnose;
mod exact;
mod extraction;
mod goal;
mod narrate;
mod options;
mod problem;
mod reduce;
mod roles;
mod script;
mod stability;

#[cfg(test)]
pub(crate) mod tests;

pub(crate) use analysis::{Analysis, Purpose, internal};
pub(crate) use diagnose::{fault_in_run, latent_faults, lint, why_stuck};
pub(crate) use exact::{FairCycles, Literal};
pub(crate) use extraction::{Extraction, extract};
use goal::Unfinished;
pub(crate) use goal::{Evidence, Goal, Hazard, Query, Resting, Sequence, Survey, Witness};
pub(crate) use narrate::Narrator;
pub(crate) use options::{Cover, Engine, Options, Reach, Sigma};
use problem::Problem;
pub(crate) use roles::Roles;
pub(crate) use script::{Outcomes, Script};

use crate::control::Stop;
use crate::source::Error;

/// Why an analysis has no full answer.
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
