//! The single faults of a station, cheapest method first. Walks with all of them planted would give each too little time.
//!
//! The equations of a rest clear most faults. The simulator then finds most dangers, from runs that set a route or move a
//! relay. The few that are left get walks and induction, a handful at a time.

use super::Study;
use super::danger::{conditions, failing_alone, goals};
use super::table::Danger;
use crate::control::lock;
use crate::engine::{Analysis, Answer, Failure, Persistence, Purpose};
use crate::problem::{EngineChoice, Options};
use crate::scenario::Scenario;
use rayon::prelude::*;

/// The actions that the simulator takes from each of at most so many runs.
const EFFORT: usize = 400;
const PROBES: usize = 40;
/// This many faults share walks of this many stimuli.
const HANDFUL: usize = 12;
const STIMULI: u64 = 1_500_000;

impl Study<'_> {
    /// Decides what it can of the failures at `places`, and gives those that are left.
    pub(super) fn sift(
        &self,
        places: &[usize],
        probes: &[Scenario],
    ) -> Result<Vec<usize>, Failure> {
        let mut left = self.clear_at_rest(places)?;
        if left.is_empty() {
            return Ok(left);
        }
        let planted = self.plant(&left, Some(1))?;
        if let Some(injector) = self.injector(&planted, probes)? {
            let try_one = |(at, place): (usize, &usize)| {
                let shown = injector.demonstrate(&[at], planted.symptom(), EFFORT, PROBES)?;
                shown.map_or(Ok(()), |shown| self.note_danger(&planted, &[*place], shown))
            };
            left.par_iter().enumerate().try_for_each(try_one)?;
        }
        left.retain(|place| matches!(lock(self.table).row(&[*place]).danger, Danger::Open));
        Ok(left)
    }

    /// Gives those failures of which it does not prove that they break no rule.
    fn clear_at_rest(&self, places: &[usize]) -> Result<Vec<usize>, Failure> {
        let mut planted = self.plant(places, Some(1))?;
        let questions = failing_alone(&mut planted, places, 1);
        let options = Options {
            engine: EngineChoice::Walk,
            effort: Some(1),
            ..self.request.options.clone()
        };
        let queries = conditions(&questions);
        let mut analysis = Analysis::new(
            &planted.model,
            &planted.roles,
            &options,
            Purpose::Queries(&queries),
            self.request.control,
        )?;
        let goals = goals(&questions);
        let answers = analysis.witnesses_with(&goals, Persistence::Quick)?;
        let is_cleared = |at: usize| {
            answers
                .iter()
                .skip(at)
                .step_by(places.len())
                .all(|answer| matches!(answer, Answer::RuledOut))
        };
        let (cleared, left): (Vec<usize>, Vec<usize>) =
            (0..places.len()).partition(|at| is_cleared(*at));
        cleared
            .iter()
            .for_each(|at| analysis.credit(*at, "the danger of a fault"));
        self.rule_out_danger(cleared.iter().map(|at| &places[*at]));
        Ok(left.into_iter().map(|at| places[at]).collect())
    }

    /// For the failures that `sift` has left.
    pub(super) fn hunt_by_handfuls(&self, places: &[usize]) -> Result<(), Failure> {
        let mut options = self.request.options.clone();
        if places.len() > HANDFUL {
            options.effort.get_or_insert(STIMULI);
        }
        let hunt = |handful: &[usize]| {
            let open = self.hunt(self.plant(handful, Some(1))?, handful, 1, &options)?;
            self.rule_out_danger(handful.iter().filter(|place| !open.contains(place)));
            Ok(())
        };
        places
            .par_chunks(HANDFUL)
            .try_for_each(|handful| Failure::catch(|| hunt(handful)))
    }
}
