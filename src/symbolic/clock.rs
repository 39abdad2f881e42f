//! A clock in the BDDs.
//!
//! The constants that a clock is compared with cut its line into *phases*: each constant, and each open interval
//! after one. A discrete step can tell no two values in a phase apart, so the BDDs carry only the phase.

use super::bound::{Bound, Interval};
use crate::bdd::{Bdd, Bit, Manager};
use crate::model::VarId;

pub(crate) struct Clock {
    pub variable: VarId,
    /// In units of the model's finest fraction, sorted, from 0. Phase 2i is `cuts[i]`, and phase 2i + 1 lies after it.
    pub cuts: Vec<i64>,
    /// The phase, now and next. It is `dead()` while nothing can read the clock.
    pub phase: Vec<Bit>,
    pub next: Vec<Bit>,
    /// The next phase as TRANS gives it, dead or not.
    pub given: Vec<Bit>,
    /// The step keeps the clock's value.
    pub keep: Bit,
    /// The phase when time last passed, and whether the clock has had a new value since (or is dead).
    /// Zones stay as they were then, so a cascade of discrete steps never splits one.
    pub origin: Vec<Bit>,
    pub fresh: Bit,
    pub fresh_next: Bit,
}

impl Clock {
    pub fn new(manager: &Manager, variable: VarId, cuts: Vec<i64>) -> Clock {
        let width = (2 * cuts.len()).ilog2() as usize + 1;
        let bits = manager.add_block(3 + 4 * width);
        let lane = |lane: usize| bits[3..].iter().skip(lane).step_by(4).copied().collect();
        Clock {
            variable,
            cuts,
            keep: bits[0],
            fresh: bits[1],
            fresh_next: bits[2],
            origin: lane(0),
            phase: lane(1),
            given: lane(2),
            next: lane(3),
        }
    }

    /// The number of phases, which is also the code of a dead clock.
    pub fn dead(&self) -> usize {
        2 * self.cuts.len()
    }

    pub fn largest(&self) -> i64 {
        self.cuts[self.cuts.len() - 1]
    }

    /// The values from phase `first` to phase `last`.
    pub fn interval(&self, first: usize, last: usize) -> Interval {
        let above = self
            .cuts
            .get(last.div_ceil(2))
            .map_or(Bound::NONE, |cut| Bound::new(*cut, last % 2 == 1));
        Interval {
            below: Bound::new(-self.cuts[first / 2], first % 2 == 1),
            above,
        }
    }

    /// Where `bits` hold a phase that passes `test`.
    pub fn phases(&self, manager: &Manager, bits: &[Bit], test: impl Fn(usize) -> bool) -> Bdd {
        manager.any(
            (0..self.dead())
                .filter(|phase| test(*phase))
                .map(|phase| code(manager, bits, phase)),
        )
    }

    pub fn is_dead(&self, manager: &Manager) -> Bdd {
        code(manager, &self.phase, self.dead())
    }

    /// Whether the clock stands on one of its constants.
    pub fn on_cut(&self, manager: &Manager) -> Bdd {
        self.phases(manager, &self.phase, |phase| phase % 2 == 0)
    }
}

/// Where `bits` spell `number`.
pub(crate) fn code(manager: &Manager, bits: &[Bit], number: usize) -> Bdd {
    manager.cube(
        bits.iter()
            .rev()
            .enumerate()
            .map(|(place, bit)| (*bit, number >> place & 1 == 1)),
    )
}

/// The number that `bits` spell in a solution of `set`.
pub(crate) fn read(set: &Bdd, bits: &[Bit]) -> usize {
    set.pick(bits)
        .into_iter()
        .fold(0, |number, bit| number << 1 | usize::from(bit))
}

/// Relates the phases of all clocks to those that they can have next, as time passes. Clocks that stand on a constant
/// all leave it at once; if none does, any of the others may be the first to reach theirs.
pub(crate) fn successor(manager: &Manager, clocks: &[Clock]) -> Bdd {
    let stays = |clock: &Clock| manager.equal(&clock.phase, &clock.next);
    let advances = |clock: &Clock| {
        manager.any((1..clock.dead()).map(|phase| {
            code(manager, &clock.phase, phase - 1) & code(manager, &clock.next, phase)
        }))
    };
    let leaving = manager.all(
        clocks
            .iter()
            .map(|clock| clock.on_cut(manager).ite(&advances(clock), &stays(clock))),
    );
    let reaching = manager.all(clocks.iter().map(|clock| advances(clock) | stays(clock)))
        & manager.any(clocks.iter().map(advances));
    manager
        .any(clocks.iter().map(|clock| clock.on_cut(manager)))
        .ite(&leaving, &reaching)
}
