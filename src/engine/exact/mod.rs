//! The exact engine. BDDs carry the finite state and zones the clocks, and a fixpoint replaces all bounds.
//! `docs/architecture.md` gives the method as a whole.

mod bundle;
mod cascade;
mod explore;
mod hazards;
mod origins;
mod questions;
mod runs;
mod space;
mod stability;
mod witness;
mod zone;
mod zone_graph;

use super::{Failure, Unfinished};
use crate::automaton::{Draft, Signature};
use crate::bdd::Bdd;
use crate::control::{Control, Stop};
use crate::problem::{Problem, Reach};
use crate::symbolic::{Misfit, Steps, Tracking};
use bundle::Bundle;
use explore::{Explorer, Region, Rules};
use runs::Runs;
use space::Space;
use stability::Stability;
use witness::search::Search;

pub(super) struct Exact {
    space: Space,
    stability: Stability,
    reached: Option<Reached>,
    beginnings: Option<origins::Beginnings>,
    /// The inputs that guards speak of.
    guarded: Vec<usize>,
    /// The searches for witnesses so far, without tags and with them.
    searches: [Option<Search>; 2],
    /// The work of the BDDs at which such a search gives up.
    patience: u64,
    /// The work of the BDDs at which finding the states or the automaton ends in [`Stop::Budget`].
    budget: Option<u64>,
}

struct Reached {
    states: Region,
    /// The unstable ends of time steps from stable states.
    expired: Region,
    /// The cells that `states` meets.
    cells: Bdd,
    /// Why this is not all, if it is not.
    stop: Option<Stop>,
}

impl Exact {
    pub fn new(
        problem: Problem,
        signature: &Signature,
        budget: Option<u64>,
        control: &Control,
    ) -> Result<Exact, Misfit> {
        let space = control.phase("building the BDDs", || {
            Space::new(problem, signature, budget, control)
        })?;
        space.manager.limit_work(None);
        Ok(Exact {
            stability: Stability::of_cells(&space.stable),
            space,
            reached: None,
            beginnings: None,
            searches: [None, None],
            patience: u64::MAX,
            budget,
            guarded: signature.guarded().collect(),
        })
    }

    pub fn has_initial_state(&self) -> bool {
        !self.space.literal_initial.is_false()
    }

    /// Finds the reachable states, once. If stopped it keeps those found, and is granted a moment to use them.
    pub fn reach(&mut self) -> Result<(), Stop> {
        if self.reached.is_some() {
            return Ok(());
        }
        let (space, reach) = (&self.space, self.space.problem.reach);
        space.manager.limit_work(self.budget);
        let settled = space.problem.sigma.looks_ahead();
        let mut reached = explore(
            space,
            &self.stability,
            if settled && reach == Reach::Stable {
                Reach::Concrete
            } else {
                reach
            },
        );
        if settled {
            // With some states missing, one could be taken for settled that is not.
            reached.stop.clone().map_or(Ok(()), Err)?;
            self.stability = space.control.phase("deciding what is settled", || {
                Stability::settled(space, &reached.cells)
            });
            if reach == Reach::Stable {
                reached = explore(space, &self.stability, reach);
            }
        }
        space.manager.limit_work(None);

        self.reached = Some(reached);
        Ok(())
    }

    pub fn rules_out(&mut self, query: crate::problem::Query) -> Result<bool, Stop> {
        self.reach()?;
        let Some(Reached { cells, stop, .. }) = &self.reached else {
            return Ok(false);
        };
        stop.clone()
            .map_or(Ok(!cells.meets(self.space.query(query))), Err)
    }

    /// Whether a state or a step that fails to evaluate has been reached.
    pub fn reaches_fault(&mut self) -> Result<bool, Stop> {
        self.reach()?;
        let (space, [init, state, step]) = (&self.space, &self.space.faults);
        let Some(Reached { cells, states, .. }) = &self.reached else {
            return Ok(false);
        };
        let can_take = |steps, from: &Bdd| {
            (from & step).inhabited().is_some_and(|failing| {
                !space
                    .relation(steps, Tracking::None)
                    .sources(&failing)
                    .is_false()
            })
        };
        Ok(space.literal_initial.meets(init)
            || cells.meets(state)
            || match space.problem.reach {
                Reach::Stable => {
                    can_take(Steps::Silent, cells)
                        || can_take(Steps::Any, &states.cells(space, &self.stability.stable))
                }
                _ => can_take(Steps::Any, cells),
            })
    }

    /// Adds the automaton to `draft`, and to `warnings` the runs that it leaves out.
    pub fn extract(
        &mut self,
        draft: &mut Draft,
        warnings: &mut Vec<Unfinished>,
    ) -> Result<(), Failure> {
        self.reach()?;
        let Some(reached) = &self.reached else {
            return Ok(());
        };
        self.space.manager.limit_work(self.budget);
        let (control, runs) = (&self.space.control, Runs::new(&self.space, &self.stability));
        let (first, stable) = control.phase("listing the states", || {
            Ok::<_, Failure>((runs.initial(draft)?, runs.states(&reached.states, draft)?))
        })?;
        let mut explorer = runs.explorer();
        let ended = control.phase("running to completion", || {
            Stop::catch(|| {
                runs.start(&stable, &reached.expired, &mut explorer);
                explorer.run();
            })
        });
        match ended {
            Ok(()) => {}
            Err(Stop::Budget) => return Err(Stop::Budget.into()),
            Err(_) => control.grant_grace(),
        }
        control.phase("listing the transitions", || {
            runs.transitions(&explorer, draft)
        })?;
        reached.stop.clone().map_or(ended, Err)?;
        // The automaton is whole by now, and is worth the rest.
        self.space.manager.limit_work(None);
        control.phase("looking for runs that never end", || {
            warnings.extend(runs.unfinished(&reached.cells, &first, &explorer, draft))
        });
        Ok(())
    }
}

fn explore(space: &Space, stability: &Stability, reach: Reach) -> Reached {
    let always = space.manager.constant(true);
    let any = if reach == Reach::Stable {
        stability.stable.clone()
    } else {
        space.stimulable()
    };
    let mut explorer = Explorer::new(
        space,
        stability,
        Rules {
            any,
            noted: &space.ripe & &stability.unstable,
            ..Rules::silent(always.clone())
        },
    );
    let ended = space.control.phase("finding the reachable states", || {
        Stop::catch(|| {
            explorer.add(Bundle::whole(space.cells(&if reach == Reach::None {
                space.literal_anywhere()
            } else {
                space.literal_initial.clone()
            })));
            explorer.run();
        })
    });
    match ended {
        Ok(()) => {}
        Err(Stop::Budget) => Stop::Budget.throw(),
        Err(_) => space.control.grant_grace(),
    }
    if ended.is_ok() {
        explorer.pool_passed();
    }
    Reached {
        cells: explorer.reached.cells(space, &always),
        states: explorer.reached,
        expired: explorer.noted,
        stop: ended.err(),
    }
}
