//! Finds the reachable states by sets, and where zones multiply also one location at a time. The first to end wins.

use super::Reached;
use super::bundle::Bundle;
use super::explicit::Search;
use super::explore::{Explorer, Region, Rules};
use super::space::Space;
use super::stability::Stability;
use crate::control::Stop;
use crate::problem::Reach;

/// The search by locations joins in once the search by sets has this many zones.
const MANY_ZONES: usize = 400;
/// From then on it may follow one zone for this much of the other's work in the BDDs.
const WORK_PER_ZONE: u64 = 150;

/// How the reachable states may be found.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Method {
    /// The result is exact.
    Sets,
    /// The result may have more clock values, none of which can do more than a reachable one.
    Either,
    /// The same, with no search by sets, unless the model does not fit.
    #[cfg(test)]
    Locations,
}

pub(super) fn explore(
    space: &Space,
    stability: &Stability,
    reach: Reach,
    method: Method,
) -> Reached {
    let always = space.manager.constant(true);
    let any = if reach == Reach::Stable {
        stability.stable.clone()
    } else {
        space.stimulable()
    };
    let noted = &space.ripe & &stability.unstable;
    let mut explorer = Explorer::new(
        space,
        stability,
        Rules {
            any,
            noted: noted.clone(),
            ..Rules::silent(always.clone())
        },
    );
    // With many inputs the locations are past counting. Other criteria read the clocks in ways that need exact zones.
    let may_race = method != Method::Sets
        && reach != Reach::None
        && space.problem.sigma.completes_at_once()
        && space.drift().is_none();
    let mut rival = Rival {
        space,
        stability,
        search: None,
        is_in: may_race,
        paid_until: 0,
        has_won: false,
    };
    let ended = space.control.phase("finding the reachable states", || {
        Stop::catch(|| {
            explorer.add(Bundle::whole(space.cells(&if reach == Reach::None {
                space.literal_anywhere()
            } else {
                space.literal_initial.clone()
            })));
            #[cfg(test)]
            if method == Method::Locations && rival.take_turn(usize::MAX, u64::MAX) {
                return;
            }
            explorer.run_until(&mut |zones| rival.take_turn(zones, space.manager.work()));
        })
    });
    if let Some(search) = rival.search.filter(|_| rival.has_won) {
        let pooled = |pool| Region {
            pool,
            ..Region::new(space)
        };
        let cells = search.cells(false);
        let expired = if noted.is_false() {
            noted
        } else {
            search.cells(true) & noted
        };
        return Reached {
            states: pooled(cells.clone()),
            expired: pooled(expired),
            cells,
            is_exact: false,
            stop: None,
        };
    }
    match ended {
        Ok(()) => explorer.pool_passed(),
        Err(Stop::Budget) => Stop::Budget.throw(),
        Err(_) => space.control.grant_grace(),
    }
    Reached {
        cells: explorer.reached.cells(space, &always),
        states: explorer.reached,
        expired: explorer.noted,
        is_exact: true,
        stop: ended.err(),
    }
}

/// The search by locations, while it runs beside the other.
struct Rival<'a> {
    space: &'a Space,
    stability: &'a Stability,
    search: Option<Search<'a>>,
    is_in: bool,
    /// The work of the BDDs at the end of its last turn.
    paid_until: u64,
    has_won: bool,
}

impl Rival<'_> {
    /// The other has found this many `zones`, and the BDDs have done this much `work`. Says whether this one has ended.
    fn take_turn(&mut self, zones: usize, work: u64) -> bool {
        if !self.is_in || zones < MANY_ZONES {
            return false;
        }
        if self.search.is_none() {
            self.search = Search::new(self.space, &self.stability.stable).ok();
            self.is_in = self.search.is_some();
        }
        let turns = (work - self.paid_until) / WORK_PER_ZONE;
        let Some(search) = self.search.as_mut().filter(|_| turns > 100) else {
            return false;
        };
        for _ in 0..turns {
            match search.advance() {
                Ok(true) => continue,
                Ok(false) => self.has_won = true,
                Err(_) => self.is_in = false,
            }
            break;
        }
        self.paid_until = self.space.manager.work();
        self.has_won
    }
}
