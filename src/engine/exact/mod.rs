//! The exact engine. BDDs carry the finite state and zones the clocks, and a fixpoint replaces all bounds.
//!
//! The automaton is that of Becchi and Cimatti, "Abstraction Modulo Stability for Reverse Engineering" (2022). Let R be
//! the least set that holds the initial states and is closed under steps, and S its stable states. There is a
//! transition for each step from S that is followed by silent steps through unstable states into S. Both R and the
//! ends of those runs are least fixpoints. They are found on sets of a zone and a BDD each, and they end because zones
//! are extrapolated past the largest constants (Behrmann, Bouyer, Larsen and Pelánek, 2006).
//!
//! `docs/architecture.md` follows a stimulus through this code, and defines its words.

mod bundle;
mod caches;
mod cascade;
pub(super) mod explicit;
mod explore;
mod hazards;
mod origins;
mod questions;
mod reach;
mod runs;
mod settled;
mod space;
mod stability;
mod standstill;
mod witness;
mod zone;
mod zone_graph;

use super::{Failure, Unfinished};
use crate::automaton::{Draft, Signature};
use crate::bdd::Bdd;
use crate::control::{Control, Stop};
use crate::problem::{Problem, Reach};
use crate::symbolic::{Fairness, Misfit, Property, Steps, Tracking, Truth};
#[cfg(test)]
pub(super) use reach::BY_LOCATIONS;
use reach::{Method, Reached, explore};
use runs::Runs;
pub(super) use space::Space;
use stability::Stability;
use witness::search::Search;

pub(super) struct Exact {
    space: Space,
    stability: Stability,
    reached: Option<Reached>,
    method: Method,
    fairness: Option<Fairness>,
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
            stability: Stability::of_cells(&space.conditions.stable),
            space,
            reached: None,
            method: Method::Either,
            fairness: None,
            beginnings: None,
            searches: [None, None],
            patience: u64::MAX,
            budget,
            guarded: signature.guarded().collect(),
        })
    }

    pub fn has_initial_state(&self) -> bool {
        !self.space.literal.initial.is_false()
    }

    /// Finds the reachable states, once. If stopped it keeps those found, and is granted a moment to use them.
    pub fn reach(&mut self) -> Result<(), Stop> {
        if self.reached.is_some() {
            return Ok(());
        }
        let space = &self.space;
        let reach = self.space.problem.reach;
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
            self.method,
        );
        if settled {
            // With some states missing, one could be taken for settled that is not.
            reached.stop.clone().map_or(Ok(()), Err)?;
            self.stability = space.control.phase("deciding what is settled", || {
                settled::stability(space, &reached.cells)
            });
            if reach == Reach::Stable {
                reached = explore(space, &self.stability, reach, self.method);
            }
        }
        space.manager.limit_work(None);
        self.reached = Some(reached);
        Ok(())
    }

    /// Forgets the reachable states if they have values that no run reaches, and says whether they had.
    fn insist_on_exact(&mut self) -> bool {
        self.method = Method::Sets;
        self.beginnings = None;
        self.reached.take_if(|reached| !reached.is_exact).is_some()
    }

    /// `justice` must be the same each time.
    pub fn decide(
        &mut self,
        property: &Property,
        justice: &[crate::problem::Query],
    ) -> Result<Option<Truth>, Stop> {
        if self.fairness.is_none() {
            let is_concrete = self.space.problem.reach == Reach::Concrete;
            let reachable = is_concrete
                .then(|| self.cells(|exact| exact.space.manager.constant(true)))
                .transpose()?;
            self.fairness = Some(Fairness::new(&self.space, reachable, justice));
        }
        Ok(self
            .fairness
            .as_ref()
            .and_then(|fairness| fairness.decide(&self.space, property)))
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
    pub fn reaches_error(&mut self) -> Result<bool, Stop> {
        self.reach()?;
        let space = &self.space;
        let crate::model::BySection {
            init,
            invar: state,
            trans: step,
        } = &self.space.conditions.errors;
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
        Ok(space.literal.initial.meets(init)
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
        let control = &self.space.control;
        let runs = Runs::new(&self.space, &self.stability);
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
        let unfinished = control.phase("looking for runs that never end", || {
            runs.unfinished(&reached.cells, &first, &explorer, draft)
        });
        // A value that no run reaches may be what is stuck.
        if !unfinished.is_empty() && !reached.is_exact {
            self.insist_on_exact();
            return self.extract(draft, warnings);
        }
        warnings.extend(unfinished);
        Ok(())
    }
}
