//! From a model to its automaton: roles, stability, reductions, and the engines. Knows no output format.

mod analysis;
mod bounded;
mod diagnose;
mod exact;
mod extraction;
mod goal;
mod options;
mod problem;
mod reduce;
mod roles;
mod stability;

#[cfg(test)]
pub(crate) mod tests;

pub(crate) use analysis::Analysis;
pub(crate) use extraction::{Extraction, extract};
pub(crate) use goal::{Goal, Query, Witness};
pub(crate) use options::{Engine, Options, Reach, Sigma};
use problem::Problem;
pub(crate) use roles::Roles;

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

    /// A stop still leaves a partial result; anything else is an error.
    pub fn into_stop(self) -> Result<Stop, Error> {
        match self {
            Failure::Stopped(stop) => Ok(stop),
            Failure::TooLarge => Err(crate::automaton::Draft::too_large()),
            Failure::Input(error) => Err(error),
        }
    }
}
