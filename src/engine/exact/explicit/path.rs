//! Turns a path through locations into one through cells, which can then be given its times.
//!
//! Going forward gives the clock values with which each location can be entered. Going back picks, at each, a cell that
//! has some of those values from which the rest of the path can be run.

use super::locations::{Locations, Timing, narrowed};
use crate::bdd::Bdd;
use crate::engine::exact::witness::path::Point;
use crate::engine::exact::zone::Zone;
use crate::symbolic::code;

/// A location of a path, and how the path enters it.
pub(super) struct Stop {
    pub location: usize,
    pub entry: Timing,
}

/// `None` if no run passes the `stops`.
pub(super) fn points(locations: &Locations, stops: &[Stop]) -> Option<Vec<Point>> {
    let clocks = &locations.space.layout.clocks;
    let mut entered = Vec::new();
    let mut left = Zone::all();
    for Stop { location, entry } in stops {
        // This keeps the bounds small. It adds values only within regions, and what a path needs is a union of those.
        let zone = locations
            .entered(&left, entry, *location)?
            .extrapolated(|at| clocks[at].largest());
        left = locations.waited(zone.clone(), *location)?;
        entered.push(zone);
    }
    let mut path = Vec::<Point>::new();
    for (at, entered) in entered.into_iter().enumerate().rev() {
        let location = stops[at].location;
        let next = stops.get(at + 1).zip(path.last());
        let wanted = next.map_or(Some(Zone::all()), |(Stop { entry, .. }, after)| {
            let kept = after.needed.keeping(|clock| entry.kept.contains(&clock));
            narrowed(kept, &entry.guard)
        })?;
        let waits = wanted.and(&entered).is_none();
        let leaving = if waits {
            locations.waited(entered.clone(), location)?
        } else {
            entered.clone()
        };
        let mut last = point(locations, location, wanted, &leaving)?;
        if let Some((stop, after)) = next {
            last.choice = Some(choice(locations, &last, &stop.entry, after)?);
        }
        let first = if waits {
            Some(point(
                locations,
                location,
                last.needed.earlier()?,
                &entered,
            )?)
        } else {
            None
        };
        path.extend([last].into_iter().chain(first));
    }
    path.reverse();
    Some(path)
}

/// The earliest cell of `location` that has values which are both `needed` and `reached`.
fn point(
    locations: &Locations,
    location: usize,
    mut needed: Zone,
    reached: &Zone,
) -> Option<Point> {
    let space = locations.space;
    let mut both = needed.and(reached)?;
    let mut cell = locations.cube(location);
    for (at, clock) in space.layout.clocks.iter().enumerate() {
        let mut phase = clock.dead();
        if locations.all[location].live.contains(&at) {
            (phase, both) = (0..clock.dead())
                .find_map(|phase| Some((phase, both.within(at, clock.interval(phase, phase))?)))?;
            needed = needed.narrowed(at, clock.interval(phase, phase))?;
        }
        cell &= code(&space.manager, &clock.phase, phase);
    }
    Some(Point {
        cell,
        stable: true,
        needed,
        choice: None,
    })
}

/// A step between two points that keeps and sets the live clocks as `timing` does.
fn choice(locations: &Locations, before: &Point, timing: &Timing, after: &Point) -> Option<Bdd> {
    let space = locations.space;
    let live = before.needed.clocks().iter();
    let fates = live
        .filter(|at| after.needed.clocks().contains(at))
        .map(|at| (space.layout.clocks[*at].keep, timing.kept.contains(at)));
    let arriving = space.manager.cube(fates) & locations.relation.primed(&after.cell);
    let steps = locations.relation.steps_from(&before.cell, &arriving);
    Some(steps.inhabited()?.one(&space.layout.choice_bits()))
}
