//! Finds the reachable states by sets, and where zones multiply also one location at a time. The first to end wins.

use super::bundle::Bundle;
use super::explicit::Search;
use super::explore::{Explorer, Region, Rules};
use super::space::Space;
use super::stability::Stability;
use crate::bdd::Bdd;
use crate::control::Stop;
use crate::problem::Reach;

/// The search by locations joins in once the search by sets has this many zones.
const MANY_ZONES: usize = 8;
/// It joins only if the other has done this much work for each location so far. With less, sets pay.
const WORK_PER_LOCATION: u64 = 100;
/// It may do up to this many times the other's work.
const SHARE: usize = 16;
/// It never joins with more locations than this.
const LOCATIONS: u64 = 1 << 20;
/// Following one zone takes about as long as this much work in the BDDs.
const WORK_PER_ZONE: u64 = 100;

pub(super) struct Reached {
    pub states: Region,
    /// The unstable ends of time steps from stable states.
    pub expired: Region,
    /// The cells that `states` meets.
    pub cells: Bdd,
    /// If not, it also has clock values that no run reaches. They take no step that a reachable one does not, but
    /// they may lack some.
    pub is_exact: bool,
    /// Why this is not all, if it is not.
    pub stop: Option<Stop>,
}

/// How the reachable states may be found.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Method {
    /// The result is exact.
    Sets,
    /// The result may have more clock values, none of which can do more than a reachable one.
    Either,
}

#[cfg(test)]
thread_local! {
    /// Lets the search by locations go first and to its end, so that small models test it.
    pub(in crate::engine) static BY_LOCATIONS: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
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
    let noted = &space.conditions.after_stable & &stability.unstable;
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
        next_look: MANY_ZONES,
        has_won: false,
    };
    let ended = space.control.phase("finding the reachable states", || {
        Stop::catch(|| {
            explorer.add(Bundle::whole(space.cells(&if reach == Reach::None {
                space.literal_anywhere()
            } else {
                space.literal.initial.clone()
            })));
            #[cfg(test)]
            if BY_LOCATIONS.get() && rival.run(u64::MAX) {
                return;
            }
            explorer.run_until(&mut |reached, leaking| rival.take_turn(reached, leaking));
        })
    });
    if let Some(search) = rival.search.filter(|_| rival.has_won) {
        let pooled = |pool| Region {
            pool,
            ..Region::new(space)
        };
        // The unions on the way are irregular in any order, and no larger than the zones.
        space.manager.allow_reordering(false);
        let cells = search.cells(false);
        let expired = if noted.is_false() {
            noted
        } else {
            search.cells(true) & noted
        };
        space.manager.allow_reordering(true);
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
    /// The number of zones at which it next considers joining in.
    next_look: usize,
    has_won: bool,
}

impl Rival<'_> {
    /// The other has `reached` this much, and is about to cut the `leaking` cells into zones. Says whether this one has ended.
    fn take_turn(&mut self, reached: &Region, leaking: Option<&Bdd>) -> bool {
        if !self.is_in {
            return false;
        }
        let space = self.space;
        let ahead = leaking.map_or(0, |leaking| cost_of_cutting(space, leaking));
        let work = space.manager.all_work() - self.paid_until + ahead;
        if self.search.is_none() {
            let zones = reached.zones.len();
            if ahead == 0 && zones < self.next_look {
                return false;
            }
            self.next_look = self.next_look.max(2 * zones);
            let bits = space.layout.bits(space.layout.state.iter().copied());
            let cells = reached.cells(space, &space.manager.constant(true));
            let few = LOCATIONS.min(work / WORK_PER_LOCATION);
            if cells.values(&bits, few as usize).is_none() {
                return false;
            }
        }
        // The more clocks there are to tie, the faster the other's zones multiply.
        let share = space.layout.clocks.len().pow(2).div_ceil(4).min(SHARE) as u64;
        self.run(share * work)
    }

    /// Goes on for about this much `work`. Says whether it has ended.
    fn run(&mut self, work: u64) -> bool {
        let manager = &self.space.manager;
        if self.is_in && self.search.is_none() {
            self.search = Search::new(self.space, &self.stability.stable).ok();
            self.is_in = self.search.is_some();
        }
        let mut limit = manager.all_work().saturating_add(work);
        // Its diagrams are small and short-lived, so no order is better for them.
        manager.allow_reordering(false);
        while let Some(search) = &mut self.search
            && self.is_in
            && !self.has_won
            && manager.all_work() < limit
        {
            limit = limit.saturating_sub(WORK_PER_ZONE);
            match search.advance() {
                Ok(has_more) => self.has_won = !has_more,
                Err(_) => self.is_in = false,
            }
        }
        manager.allow_reordering(true);
        self.paid_until = manager.all_work();
        self.has_won
    }
}

/// About how much work it is to cut `cells` into zones, or nothing if they have few phases.
fn cost_of_cutting(space: &Space, cells: &Bdd) -> u64 {
    const FEW: usize = 256;
    const MOST: usize = 1 << 16;
    let phases = space.layout.clock_bits(|clock| &clock.phase);
    match cells.values(&phases, MOST).map_or(MOST, |all| all.len()) {
        ..=FEW => 0,
        count => (count * cells.size()) as u64,
    }
}
