//! The part of the automaton that comes from some of its runs.

use super::Exact;
use super::bundle::Bundle;
use super::explore::Explorer;
use super::reach::Reached;
use super::runs::Runs;
use super::space::Space;
use crate::automaton::{DelayKind, Draft};
use crate::bdd::Bdd;
use crate::engine::{Failure, Origin};
use crate::model::VarId;
use crate::problem::Timing;
use crate::symbolic::{Clock, Steps, constrain};
use crate::value::{Number, Value};
use std::cmp::Ordering;

/// The search for what decides between outcomes may take this much work of the BDDs, or as much as the automaton did.
const DECIDING: u64 = 1_000_000;

/// What several questions about origins share.
pub(super) struct Beginnings {
    stable: Vec<Bundle>,
    /// The unstable states of the silent runs to completion in which a delay can end, with their tags.
    running: Vec<Bundle>,
    budget: u64,
}

impl Exact {
    pub(super) fn starts_in(&self, timing: &Timing, values: &[Value]) -> bool {
        let space = &self.space;
        let (Some(reached), Some((clock, _))) = (&self.reached, clock_and_phase(space, timing))
        else {
            return true;
        };
        let at_zero = clock.phases(&space.manager, &clock.phase, |phase| phase == 0);
        let waits = phases(space, timing, Ordering::is_lt) & &space.conditions.non_urgent;
        reached
            .cells
            .meets(&(at_zero & waits & super::witness::observing(space, values)))
    }

    pub(super) fn transitions_by(
        &mut self,
        origin: &Origin,
        draft: &mut Draft,
    ) -> Result<(), Failure> {
        let Some(reached) = &self.reached else {
            return Ok(());
        };
        let space = &self.space;
        let runs = Runs::new(space, &self.stability);
        let beginnings = self
            .beginnings
            .get_or_insert_with(|| Beginnings::new(space, &runs, reached));
        let mut explorer = runs.explorer();
        let within = |bundles: &[Bundle], cells: &Bdd| {
            Vec::from_iter(
                bundles
                    .iter()
                    .map(|bundle| bundle.with(&bundle.set & cells))
                    .filter(|bundle| !bundle.set.is_false()),
            )
        };
        let from_stable = |cells: &Bdd, steps: Steps, explorer: &mut Explorer| {
            for bundle in within(&beginnings.stable, cells) {
                runs.leave(
                    &bundle,
                    steps,
                    space.relation(steps, bundle.tracking()),
                    explorer,
                );
            }
        };
        match origin {
            Origin::Free => {
                from_stable(&space.manager.constant(true), Steps::Silent, &mut explorer)
            }
            Origin::Expiry { timing, is_alone } => {
                let ended =
                    phases(space, timing, Ordering::is_eq) & stops_time(space, timing, *is_alone);
                within(&beginnings.running, &ended)
                    .into_iter()
                    .for_each(|bundle| explorer.complete(bundle));
                // A relay moves at the end of its delay, but a step that comes as a clock stands on a constant may have any cause.
                if timing.relay.is_some() {
                    from_stable(&ended, Steps::Silent, &mut explorer);
                }
            }
            Origin::Before(timing) => from_stable(
                &!phases(space, timing, Ordering::is_ge),
                Steps::Silent,
                &mut explorer,
            ),
            Origin::Since(timing) => from_stable(
                &(phases(space, timing, Ordering::is_ge) - beyond_next_constant(space, timing)),
                Steps::Silent,
                &mut explorer,
            ),
            Origin::Moving(hidden) => {
                let moving = moving(space, hidden);
                for bundle in &beginnings.stable {
                    let relation = space.relation_where(Steps::Silent, bundle.tracking(), &moving);
                    runs.leave(bundle, Steps::Silent, &relation, &mut explorer);
                }
            }
            Origin::Holding { sources, values } => {
                if values
                    .iter()
                    .all(|(variable, _)| space.layout.state.contains(variable))
                {
                    let holding = space.manager.all(
                        values
                            .iter()
                            .map(|(variable, value)| space.having(*variable, value, false)),
                    );
                    let observing = space.manager.any(
                        sources
                            .iter()
                            .map(|values| super::witness::observing(space, values)),
                    );
                    space.manager.limit_work(Some(beginnings.budget));
                    let outcome = Failure::catch(|| {
                        from_stable(&(observing & holding), Steps::Stimulus, &mut explorer);
                        explorer.run();
                        runs.transitions(&explorer, draft)
                    });
                    space.manager.limit_work(None);
                    return outcome;
                }
            }
        }
        explorer.run();
        runs.transitions(&explorer, draft)
    }
}

impl Beginnings {
    fn new(space: &Space, runs: &Runs, reached: &Reached) -> Beginnings {
        let stable = runs.stable(&reached.states);
        let mut running = runs.expired(&reached.expired);
        if !space.problem.sigma.completes_at_once() {
            let mut explorer = runs.explorer();
            running
                .drain(..)
                .for_each(|bundle| explorer.complete(bundle));
            for bundle in &stable {
                runs.leave(
                    bundle,
                    Steps::Silent,
                    space.relation(Steps::Silent, bundle.tracking()),
                    &mut explorer,
                );
            }
            explorer.run();
            explorer.pool_passed();
            running = runs.unstable(&explorer.reached);
        }
        let work = space.manager.work();
        Beginnings {
            stable,
            running,
            budget: work + work.max(DECIDING),
        }
    }
}

/// The clock of `timing`, and the phase in which it stands on its constant.
fn clock_and_phase<'a>(space: &'a Space, timing: &Timing) -> Option<(&'a Clock, usize)> {
    let ticks = &timing.delay.time.0 * &space.layout.ticks_per_unit;
    let clock = space.layout.clock(timing.clock)?;
    let cut = clock
        .cuts
        .iter()
        .position(|cut| Number::from(*cut) == ticks)?;
    Some((clock, 2 * cut))
}

/// The cells in which the clock is live, and compares with its constant as `wanted`. A relay is on the side that it leaves.
fn phases(space: &Space, timing: &Timing, wanted: fn(Ordering) -> bool) -> Bdd {
    let Some((clock, own)) = clock_and_phase(space, timing) else {
        return space.manager.constant(false);
    };
    let cells = clock.phases(&space.manager, &clock.phase, |phase| {
        wanted(phase.cmp(&own))
    });
    let is_up = Value::Bool(timing.delay.kind == DelayKind::Drop);
    constrain(
        cells,
        &Vec::from_iter(timing.relay.map(|relay| space.having(relay, &is_up, false))),
    )
}

fn beyond_next_constant(space: &Space, timing: &Timing) -> Bdd {
    let Some((clock, own)) = clock_and_phase(space, timing) else {
        return space.manager.constant(false);
    };
    clock.phases(&space.manager, &clock.phase, |phase| phase > own + 1)
}

/// The cells in which time cannot take the clock past its constant; if `is_alone`, only those in which it could pass
/// were the clock just short of it.
fn stops_time(space: &Space, timing: &Timing, is_alone: bool) -> Bdd {
    let Some((clock, own)) = clock_and_phase(space, timing) else {
        return space.manager.constant(false);
    };
    let just = |phase: usize| crate::symbolic::code(&space.manager, &clock.phase, phase);
    let stops = !space.time.clock_invariant.given(&just(own + 1));
    if is_alone {
        stops & space.conditions.non_urgent.given(&just(own - 1))
    } else {
        stops
    }
}

/// The steps in which one of `hidden` changes. An IVAR counts where it is not at its first value.
fn moving(space: &Space, hidden: &[VarId]) -> Bdd {
    let layout = &space.layout;
    let moves = |id: &VarId| match layout.state.contains(id) {
        true => Some(!space.manager.equal(layout.now(*id), layout.next(*id))),
        false => layout.choices.contains(id).then(|| {
            space
                .manager
                .any(layout.now(*id).iter().map(|bit| space.manager.bit(*bit)))
        }),
    };
    space.manager.any(hidden.iter().filter_map(moves))
}
