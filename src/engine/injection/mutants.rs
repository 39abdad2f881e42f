//! Runs a mutant of a circuit beside the circuit itself.
//!
//! It is compared with the circuit at every rest, and not with what a script expects. So a scenario is judged by the
//! same `Bench` that searches for one, and only its stimuli are read.

use super::bench::{Action, Bench, Outcome, Watch};
use super::{Injector, Symptom};
use crate::control::Stop;
use crate::model::Model;
use crate::problem::Roles;
use crate::scenario::Scenario;
use crate::simulator::{Machine, Simulator, State};
use crate::source::Error;

/// A mutant, compiled to run beside the circuit of an [`Injector`].
pub(crate) struct Trial<'a> {
    injector: &'a Injector<'a>,
    mutant: Machine,
}

impl<'a> Injector<'a> {
    /// `None` if the simulator cannot take the `mutant`.
    pub fn trial(&'a self, mutant: &Model, roles: &Roles) -> Result<Option<Trial<'a>>, Stop> {
        let Ok(mut mutant) = Machine::new(&mutant.system, roles, &[], self.control)? else {
            return Ok(None);
        };
        mutant.refine_for(&self.machine.seconds(1));
        Ok(
            (mutant.ticks_per_second == self.machine.ticks_per_second).then_some(Trial {
                injector: self,
                mutant,
            }),
        )
    }
}

impl Trial<'_> {
    /// `None` if the two differ at power-on already.
    fn bench(&self) -> Option<Bench<'_>> {
        let mut bench = self.injector.bench(Symptom::Differs)?;
        bench.faulty = Simulator::new(&self.mutant, State::default());
        bench.faulty.start(&mut Watch::nothing()).ok()?;
        Some(bench).filter(|bench| !bench.differ())
    }

    /// Whether the mutant fails `scenario`, which the circuit passes.
    pub fn fails(&self, scenario: &Scenario) -> bool {
        let Some(mut bench) = self.bench() else {
            return true;
        };
        for step in &scenario.steps {
            let Some((wait, moves)) = self.injector.actions(step) else {
                return false;
            };
            // What shows only in the last instant before a stimulus is never read.
            let unread = u64::from(moves.is_some() && wait > 0);
            if bench.take(&mut Action::Wait(wait - unread)) == Outcome::Shows {
                return true;
            }
            bench.take(&mut Action::Wait(unread));
            match moves.map_or(Outcome::Goes, |mut moves| bench.take(&mut moves)) {
                Outcome::Goes => {}
                Outcome::Shows => return true,
                Outcome::Refused => return false,
            }
        }
        false
    }

    /// A short scenario of the circuit that the mutant fails, if one is found in about `effort` actions.
    pub fn killer(&self, effort: usize) -> Result<Option<Scenario>, Error> {
        let actions = self
            .bench()
            .map_or(Some(Vec::new()), |mut bench| bench.search(&[], &[], effort));
        actions
            .map(|actions| Ok(self.injector.replay(&actions, Symptom::Differs)?.scenario))
            .transpose()
    }
}
