//! What can be asked of an engine. Each answer says for itself whether it is proved.

use super::{
    Evidence, Failure, Goal, Hazard, Outcomes, Script, Sequence, Survey, Unfinished, Witness,
};
use crate::automaton::{Draft, Extent};
use crate::control::Stop;
use crate::model::{Valuation, VarId};
use crate::problem::{Cover, Query, Timing};
use crate::symbolic::{Property, Truth};
use crate::value::Value;

/// Fills in, in a state of one of an engine's witnesses, the values that its reductions took away.
pub(super) type Restorer<'a> = Box<dyn Fn(&mut Valuation) + Sync + 'a>;

/// The questions that every engine takes.
pub(super) trait Engine: Send {
    fn restorer(&self) -> Restorer<'_>;

    /// Adds the automaton to `draft`, and to `warnings` the runs that it leaves out.
    fn extract(
        &mut self,
        draft: &mut Draft,
        warnings: &mut Vec<Unfinished>,
    ) -> Result<Extent, Failure>;

    /// A short run for each goal.
    fn witnesses(
        &mut self,
        goals: &[Goal],
        persistence: Persistence,
    ) -> Result<Vec<Answer<Witness>>, Stop>;

    /// Whether each goal has a run. The goals are conditions.
    fn meets(&mut self, goals: &[Goal]) -> Result<Vec<Answer<()>>, Stop> {
        let answers = self.witnesses(goals, Persistence::Thorough)?;
        Ok(answers.into_iter().map(|answer| answer.map(drop)).collect())
    }

    /// For a time lock, it looks only for urgent states that nothing but a stimulus can leave.
    fn hazard(&mut self, hazard: Hazard) -> Result<Answer<Evidence>, Stop>;

    /// For each script, what can come of each step, up to the first whose expectation is not met.
    fn outcomes(&mut self, scripts: &[Script]) -> Result<Vec<Listing<Outcomes>>, Stop>;

    /// What any reachable state observes, stable or not; or with `pairs`, what it and the next do.
    fn observations(&mut self, pairs: bool) -> Result<Listing<Vec<Value>>, Failure>;

    fn prover(&mut self) -> Option<&mut dyn Prover>;

    fn tour_planner(&self) -> Option<&dyn TourPlanner>;
}

/// The questions for an engine that knows every reachable state.
pub(crate) trait Prover {
    /// Finds the reachable states, once. A goal without a witness is then quick to rule out.
    fn explore(&mut self) -> Result<(), Stop>;

    /// Whether a reachable state or step fails to evaluate.
    fn reaches_error(&mut self) -> Result<bool, Stop>;

    /// All the values that finite `variables` have together in the reachable states that meet `goal`, which is a
    /// condition on a state.
    fn values_in(&mut self, goal: &Goal, variables: &[VarId]) -> Result<Vec<Vec<Value>>, Failure>;

    /// Adds to `draft` the transitions that have a run of this `origin`. The automaton must have been extracted.
    fn transitions_by(&mut self, origin: &Origin, draft: &mut Draft) -> Result<(), Failure>;

    /// Whether the clock of `timing` can start while time passes in a state that observes `values`. The same must hold.
    fn starts_in(&mut self, timing: &Timing, values: &[Value]) -> bool;

    /// Whether `property` holds of a finite untimed model, on the runs that meet each of `justice` again and again.
    /// `None` if a counterexample cannot be traced.
    fn decide(&mut self, property: &Property, justice: &[Query]) -> Result<Option<Truth>, Stop>;

    /// Whether a strict bound on a clock can keep time from reaching it.
    fn can_creep(&mut self) -> Result<bool, Stop>;

    /// Whether what a stable state shows decides which stimuli it accepts, of those without the `ignored` events.
    fn is_receptive(&mut self, ignored: &[usize]) -> Result<bool, Stop>;

    /// A run that follows `sequence` for ever.
    fn follow(&self, sequence: &Sequence) -> Answer<Witness>;

    /// The graph of the stable states, unless it is too large. `with_progress` adds where time diverges.
    fn survey(&self, with_progress: bool) -> Option<Survey>;
}

/// Some of the runs from one stable state to the next.
pub(crate) enum Origin<'a> {
    /// The silent ones in which this delay ends, and time has to stop for it. If `is_alone`, it stops for nothing else.
    Expiry {
        timing: &'a Timing,
        is_alone: bool,
    },
    /// The silent ones whose first step is free to come.
    Free,
    /// The silent ones whose first step is free to come, with the clock below its constant; or from there up to its next one.
    Before(&'a Timing),
    Since(&'a Timing),
    /// The silent ones whose first step moves one of these variables.
    Moving(&'a [VarId]),
    /// Those with a stimulus, from states that observe one of `sources` and have these values. The search has a budget.
    Holding {
        sources: &'a [Vec<Value>],
        values: &'a [(VarId, Value)],
    },
}

/// An engine that can plan runs that each pass many coverage targets.
pub(super) trait TourPlanner {
    /// Hands each run to `each`. There are `targets` reachable targets in all.
    fn tours(&self, cover: Cover, targets: usize, each: &mut dyn FnMut(Witness));
}

/// How hard to look for witnesses.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Persistence {
    /// Only near the start, before anything long is begun.
    Shallow,
    /// Only as far as they are quick to find.
    Quick,
    Thorough,
}

/// The result of a search for one thing.
pub(crate) enum Answer<T> {
    Found(T),
    /// It is proved that there is none.
    RuledOut,
    /// A search of this extent found none, which proves nothing.
    Open(Extent),
}

impl<T> Answer<T> {
    /// What a search of this `extent` has `found`.
    pub(super) fn new(found: Option<T>, extent: &Extent) -> Answer<T> {
        match (found, extent) {
            (Some(found), _) => Answer::Found(found),
            (None, Extent::Complete) => Answer::RuledOut,
            (None, partial) => Answer::Open(partial.clone()),
        }
    }

    /// A search that gave up, for this reason.
    pub fn given_up(reason: &str) -> Answer<T> {
        Answer::Open(Extent::Stopped(Stop::Beyond(reason.into())))
    }

    pub fn map<U>(self, change: impl FnOnce(T) -> U) -> Answer<U> {
        match self {
            Answer::Found(found) => Answer::Found(change(found)),
            Answer::RuledOut => Answer::RuledOut,
            Answer::Open(extent) => Answer::Open(extent),
        }
    }

    /// Why the search was cut short, if it was.
    pub fn stop(&self) -> Option<Stop> {
        match self {
            Answer::Open(Extent::Stopped(stop)) => Some(stop.clone()),
            _ => None,
        }
    }

    pub fn found(self) -> Option<T> {
        match self {
            Answer::Found(found) => Some(found),
            Answer::RuledOut | Answer::Open(_) => None,
        }
    }

    pub(super) fn found_mut(&mut self) -> Option<&mut T> {
        match self {
            Answer::Found(found) => Some(found),
            Answer::RuledOut | Answer::Open(_) => None,
        }
    }
}

/// The result of a search for many things. They are all right, and `extent` says whether they are all there are.
pub(crate) struct Listing<T> {
    pub items: Vec<T>,
    pub extent: Extent,
}

impl<T> Listing<T> {
    pub(super) fn complete(items: Vec<T>) -> Listing<T> {
        Listing {
            items,
            extent: Extent::Complete,
        }
    }

    pub fn is_complete(&self) -> bool {
        self.extent == Extent::Complete
    }
}
