//! The bounded engine: section 4.1 of Becchi and Cimatti, "Abstraction Modulo Stability for Reverse Engineering".
//!
//! A transition is a solution of a run unrolled to step j, in which steps i and j are stable and those between them are
//! unstable and silent, projected on what is observed and on the stimulus at i. L bounds j, and U bounds j - i.
//!
//! The paper projects each pair (i, j) of a last stable state and an end state. Here the unrolled system remembers
//! its last stable state, so one projection for each j does, and the depths are shared out among the cores.

mod hazards;
mod project;
mod search;
mod simulate;
mod unrolling;

use super::{
    Answer, Engine, Evidence, Failure, Goal, Hazard, Listing, Outcomes, Persistence, Prover,
    Restorer, Script, TourPlanner, Unfinished, Witness,
};
use crate::automaton::{Draft, Extent, Signature};
use crate::control::{Control, Stop};
use crate::problem::{Options, Problem};
use crate::value::Value;
use unrolling::Unrolling;

pub(super) struct Bounded {
    unrolling: Unrolling,
    /// How far every search goes.
    extent: Extent,
    control: Control,
}

impl Bounded {
    pub fn new(
        problem: Problem,
        signature: &Signature,
        options: &Options,
        control: &Control,
    ) -> Bounded {
        Bounded {
            unrolling: Unrolling::new(problem, signature, options),
            extent: Extent::Bounded {
                max_run: options.max_run,
                max_unstable: options.max_unstable,
            },
            control: control.clone(),
        }
    }

    fn listing<T>(&self, items: Vec<T>) -> Listing<T> {
        Listing {
            items,
            extent: self.extent.clone(),
        }
    }
}

impl Engine for Bounded {
    fn restorer(&self) -> Restorer<'_> {
        Box::new(self.unrolling.problem.restorer())
    }

    fn extract(
        &mut self,
        draft: &mut Draft,
        warnings: &mut Vec<Unfinished>,
    ) -> Result<Extent, Failure> {
        self.control.phase("unrolling", || {
            project::extract(&mut self.unrolling, draft, warnings, &self.control)
        })?;
        Ok(self.extent.clone())
    }

    fn witnesses(
        &mut self,
        goals: &[Goal],
        persistence: Persistence,
    ) -> Result<Vec<Answer<Witness>>, Stop> {
        /// A shallow search goes this many steps deep.
        const SHALLOW: usize = 3;
        let depth = if persistence == Persistence::Shallow {
            SHALLOW
        } else {
            usize::MAX
        };
        Ok(search::find(
            &mut self.unrolling,
            goals,
            depth,
            &self.extent,
            &self.control,
        ))
    }

    fn hazard(&mut self, hazard: Hazard) -> Result<Answer<Evidence>, Stop> {
        let found = hazards::hazard(&mut self.unrolling, hazard, &self.control)?;
        Ok(Answer::new(found, &self.extent))
    }

    fn outcomes(&mut self, scripts: &[Script]) -> Result<Vec<Listing<Outcomes>>, Stop> {
        let all = simulate::outcomes(&self.unrolling, scripts, &self.control)?;
        Ok(all
            .into_iter()
            .map(|outcomes| self.listing(outcomes))
            .collect())
    }

    fn observations(&mut self, pairs: bool) -> Result<Listing<Vec<Value>>, Failure> {
        let found = search::observations(&mut self.unrolling, pairs, &self.control)?;
        Ok(self.listing(found))
    }

    fn prover(&mut self) -> Option<&mut dyn Prover> {
        None
    }

    fn tour_planner(&self) -> Option<&dyn TourPlanner> {
        None
    }
}
