//! For each location and clock, the largest constants that the clock must be able to exceed, and to stay below.

use crate::bdd::{Bdd, Relation};
use crate::symbolic::{Clock, Space, code};

/// `None` where no guard of that kind can be read.
#[derive(Clone, Copy, Default)]
pub(super) struct Limits {
    pub lower: Option<i64>,
    pub upper: Option<i64>,
}

/// The locations in which a constant counts as a bound of one kind.
struct Reading {
    constant: i64,
    locations: Bdd,
}

pub(super) struct Bounds {
    /// For each clock, its readings as a lower bound and as an upper one, largest constant first.
    clocks: Vec<[Vec<Reading>; 2]>,
}

/// What can read a clock.
pub(super) struct Readers<'a> {
    pub relation: &'a Relation,
    /// The parts of that relation.
    pub parts: &'a [Bdd],
    /// The steps that need not be kept possible.
    pub idle: &'a Bdd,
    /// Conditions on a cell whose truth must be kept, and whose falsity too.
    pub conditions: &'a [Bdd],
}

impl Bounds {
    pub fn new(space: &Space, readers: &Readers) -> Bounds {
        let of_clock =
            |clock: &Clock| [true, false].map(|is_lower| readings(space, readers, clock, is_lower));
        Bounds {
            clocks: space.layout.clocks.iter().map(of_clock).collect(),
        }
    }

    /// `location` is a cube of the finite state.
    pub fn at(&self, location: &Bdd, clock: usize) -> Limits {
        let [lower, upper] = self.clocks[clock].each_ref().map(|readings| {
            let first = readings
                .iter()
                .find(|reading| reading.locations.holds_in(location));
            first.map(|reading| reading.constant)
        });
        Limits { lower, upper }
    }
}

/// A constant is a lower bound where crossing it downward can make something impossible, and an upper one where crossing it upward can.
fn readings(space: &Space, readers: &Readers, clock: &Clock, is_lower: bool) -> Vec<Reading> {
    let manager = &space.manager;
    let keep = manager.bit(clock.keep);
    let next = manager.bits(clock.next.iter().copied());
    let reads = |part: &&Bdd| part.support().iter().any(|bit| clock.phase.contains(bit));
    // That a kept clock's phase stays the same is no reading of it.
    let parts = Vec::from_iter(
        readers
            .parts
            .iter()
            .filter(reads)
            .map(|part| keep.ite(&part.exists(&next), part)),
    );
    let negated = Vec::from_iter(readers.conditions.iter().map(|condition| !condition));
    let conditions = Vec::from_iter(
        readers
            .conditions
            .iter()
            .chain(&negated)
            .chain([&space.time.clock_invariant])
            .filter(reads),
    );
    let is_kept_live = keep - code(manager, &clock.next, clock.dead());

    let mut readings = Vec::new();
    let mut locations = manager.constant(false);
    for (cut, &constant) in clock.cuts.iter().enumerate().rev() {
        let mut reading = manager.constant(false);
        for below in (2 * cut).saturating_sub(1)..=2 * cut {
            let [low, high] = [below, below + 1].map(|phase| code(manager, &clock.phase, phase));
            let (possible, lost) = if is_lower { (high, low) } else { (low, high) };
            let lost_step = manager.any(
                parts
                    .iter()
                    .map(|part| part.given(&possible) - part.given(&lost)),
            );
            if let Some(steps) = ((lost_step & &possible) - readers.idle).inhabited() {
                reading |= readers
                    .relation
                    .sources(&(steps & &space.time.clock_invariant));
            }
            reading |= manager.any(
                conditions
                    .iter()
                    .map(|condition| condition.given(&possible) - condition.given(&lost)),
            );
        }
        // A bound counts wherever the clock can be carried to a location that reads it.
        let mut new = reading.exists(&space.time.phases) - &locations;
        while !new.is_false() {
            space.control.poll();
            locations |= &new;
            new = readers
                .relation
                .sources(&(readers.relation.primed(&new) & &is_kept_live))
                .exists(&space.time.phases)
                - &locations;
        }
        readings.push(Reading {
            constant,
            locations: locations.clone(),
        });
    }
    readings
}
