//! Routes as witnesses, with every transient step.

use super::course::{Course, Sight};
use super::route::Route;
use super::runner::Dice;
use crate::engine::Witness;
use crate::simulator::{Recorder, Recording};
use rustc_hash::FxHashMap;

/// Every state of a route.
pub(super) struct Record {
    pub recording: Recording,
    stable: Vec<bool>,
    marks: Vec<usize>,
    /// The first state of the last step.
    last_step: usize,
}

impl Course {
    /// With `marked`, each step in which a relay moves ends at a mark.
    pub fn record(&self, route: &Route, marked: bool) -> Record {
        let mut recording = Recording::default();
        let mut runner = self.runner();
        let mut stable = Vec::new();
        let mut marks = Vec::new();
        let mut last_step = 0;
        for at in 0..=route.steps.len() {
            last_step = recording.states.len();
            let step = at.checked_sub(1).map(|at| route.steps[at]);
            let chooser = Dice::new(step.map_or(route.order, |step| step.order));
            let mut driver = Recorder {
                chooser,
                recording: &mut recording,
            };
            let outcome = match step {
                Some(step) => self.take_with(&mut runner, step.action, &mut driver, |_| {}),
                None => self.start_with(&mut runner, &mut driver, |_| {}),
            };
            // Only the end of a step counts as stable, so a step is told as one run to completion.
            stable.resize(recording.states.len(), false);
            if outcome == super::runner::Outcome::Done
                && let Some(last) = stable.last_mut()
            {
                *last = runner.standing.stable;
                marks
                    .extend((marked && !runner.simulator.log.is_empty()).then(|| stable.len() - 1));
            }
        }
        Record {
            recording,
            stable,
            marks,
            last_step,
        }
    }

    /// The run of `route`, up to where it shows `sight`.
    pub fn witness(&self, route: &Route, sight: Sight, marked: bool) -> Witness {
        let Record {
            mut recording,
            mut stable,
            mut marks,
            last_step,
        } = self.record(route, marked);
        let states = &mut recording.states;
        match sight {
            Sight::Holds(query) => {
                let holds = states
                    .iter()
                    .position(|state| state.gates[self.machine.queries.start + query] == 1);
                states.truncate(holds.map_or(usize::MAX, |at| at + 1));
            }
            Sight::Oscillation => {
                let mut seen = FxHashMap::default();
                let again = (last_step..states.len()).find_map(|at| {
                    Some((seen.insert((&states[at].wires, states[at].now), at)?, at))
                });
                if let Some((first, second)) = again {
                    marks = vec![first];
                    states.truncate(second + 1);
                }
            }
            _ => {}
        }
        stable.truncate(states.len());
        Witness {
            trace: recording.trace(&self.machine),
            stable,
            marks,
        }
    }
}
