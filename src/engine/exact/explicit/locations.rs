//! The locations of a model and the edges between them, read off its BDDs as they are needed.

use super::Unfit;
use super::bounds::{Bounds, Limits, Readers};
use crate::bdd::{Bdd, Bit, Bits, Relation};
use crate::engine::exact::zone::Zone;
use crate::symbolic::{Clock, Interval, Space, code};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::rc::Rc;

/// A clock, and the values that it has or gets.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub clock: usize,
    pub values: Interval,
}

/// What a discrete step asks of the clocks, and does to them. A clock that it neither keeps nor sets is dead afterwards.
#[derive(Clone, Default)]
pub(super) struct Timing {
    pub guard: Vec<Span>,
    pub kept: Vec<usize>,
    pub set: Vec<Span>,
}

/// The steps to one location.
pub(super) struct Edge {
    pub to: usize,
    pub timings: Rc<[Timing]>,
}

pub(super) struct Location {
    /// The clocks that can be read before they are set, each with its bounds.
    pub live: Vec<usize>,
    limits: Vec<Limits>,
    pub invariant: Vec<Span>,
    pub may_wait: bool,
    edges: Option<Rc<[Edge]>>,
}

/// The cubes of one clock's bits, which are needed again and again.
struct Cubes {
    /// Each phase before a step, and after it. The last is the dead one.
    now: Vec<Bdd>,
    next: Vec<Bdd>,
    keep: Bdd,
    keep_bit: Bits,
    next_bits: Bits,
}

pub(super) struct Locations<'a> {
    pub space: &'a Space,
    pub relation: Relation,
    bounds: Bounds,
    /// The bits of the finite state, before a step and after it.
    bits: Vec<Bit>,
    next_bits: Vec<Bit>,
    choices: Bits,
    cubes: Vec<Cubes>,
    /// All that a step speaks of but the finite state after it.
    all_but_next: Bits,
    codes: IndexSet<Vec<bool>, FxBuildHasher>,
    pub all: Vec<Location>,
    /// Many steps do the same to the clocks. These are by the live clocks, and what is left of the step's BDD.
    timings: FxHashMap<(Vec<usize>, Bdd), Rc<[Timing]>>,
}

impl<'a> Locations<'a> {
    pub fn new(space: &'a Space, readers: &Readers) -> Locations<'a> {
        let layout = &space.layout;
        let (bits, next_bits) = layout
            .pairs(layout.state.iter().copied())
            .into_iter()
            .unzip();
        let choices = layout.bits(layout.choices.iter().copied());
        let of_clocks = layout
            .clocks
            .iter()
            .flat_map(|clock| [&clock.phase[..], &clock.next, &[clock.keep]].concat());
        let manager = &space.manager;
        let cubes = |clock: &Clock| {
            let phases = |bits: &[Bit]| {
                (0..=clock.dead())
                    .map(|phase| code(manager, bits, phase))
                    .collect()
            };
            Cubes {
                now: phases(&clock.phase),
                next: phases(&clock.next),
                keep: manager.bit(clock.keep),
                keep_bit: manager.bits([clock.keep]),
                next_bits: manager.bits(clock.next.iter().copied()),
            }
        };
        Locations {
            space,
            cubes: layout.clocks.iter().map(cubes).collect(),
            relation: readers.relation.clone(),
            bounds: Bounds::new(space, readers),
            bits,
            next_bits,
            all_but_next: space.manager.bits(of_clocks),
            choices: space.manager.bits(choices),
            codes: IndexSet::default(),
            all: Vec::new(),
            timings: FxHashMap::default(),
        }
    }

    pub fn cube(&self, location: usize) -> Bdd {
        self.space.manager.spell(&self.bits, &self.codes[location])
    }

    fn number(&mut self, code: Vec<bool>) -> Result<usize, Unfit> {
        let (number, is_new) = self.codes.insert_full(code);
        if is_new {
            let space = self.space;
            let cube = self.cube(number);
            let clocks = &space.layout.clocks;
            let live = Vec::from_iter(
                (0..clocks.len()).filter(|clock| space.live(*clock).holds_in(&cube)),
            );
            let invariant =
                match &self.timings_of(&live, space.time.clock_invariant.given(&cube), false)[..] {
                    [only] => only.guard.clone(),
                    _ => return Err(Unfit),
                };
            let limits = live
                .iter()
                .map(|clock| self.bounds.at(&cube, *clock))
                .collect();
            self.all.push(Location {
                live,
                limits,
                invariant,
                may_wait: space.conditions.may_wait.holds_in(&cube),
                edges: None,
            });
        }
        Ok(number)
    }

    /// Each initial location, with the values that its clocks start with.
    pub fn initial(&mut self, most: usize) -> Result<Vec<(usize, Timing)>, Unfit> {
        let space = self.space;
        let cells = space.cells(&space.literal.initial);
        let mut starts = Vec::new();
        for code in cells.values(&self.bits, most).ok_or(Unfit)? {
            let location = self.number(code)?;
            let live = self.all[location].live.clone();
            for Timing { guard, .. } in self
                .timings_of(&live, cells.given(&self.cube(location)), false)
                .iter()
            {
                let values = |clock: &usize| {
                    guard
                        .iter()
                        .find(|span| span.clock == *clock)
                        .copied()
                        .unwrap_or(self.any_value(*clock))
                };
                starts.push((
                    location,
                    Timing {
                        set: live.iter().map(values).collect(),
                        ..Timing::default()
                    },
                ));
            }
        }
        Ok(starts)
    }

    fn any_value(&self, clock: usize) -> Span {
        let own = &self.space.layout.clocks[clock];
        Span {
            clock,
            values: own.interval(0, own.dead() - 1),
        }
    }

    pub fn edges(&mut self, location: usize) -> Result<Rc<[Edge]>, Unfit> {
        /// A location with more successors than this is better left to sets.
        const SUCCESSORS: usize = 1 << 12;
        if let Some(known) = &self.all[location].edges {
            return Ok(known.clone());
        }
        let manager = &self.space.manager;
        let live = self.all[location].live.clone();
        let steps = self
            .relation
            .steps_from(&self.cube(location), &manager.constant(true))
            .exists(&self.choices);
        let mut edges = Vec::new();
        for code in steps
            .exists(&self.all_but_next)
            .solutions(&self.next_bits, SUCCESSORS)
            .ok_or(Unfit)?
        {
            let timings = self.timings_of(
                &live,
                steps.given(&manager.spell(&self.next_bits, &code)),
                true,
            );
            if !timings.is_empty() {
                edges.push(Edge {
                    to: self.number(code)?,
                    timings,
                });
            }
        }
        Ok(self.all[location].edges.insert(edges.into()).clone())
    }

    /// Cuts `set`, which speaks of clocks alone, into boxes. If it `is_step`, it also says what becomes of each clock.
    fn timings_of(&mut self, live: &[usize], set: Bdd, is_step: bool) -> Rc<[Timing]> {
        let key = (
            live.iter()
                .copied()
                .chain(is_step.then_some(usize::MAX))
                .collect(),
            set,
        );
        if let Some(known) = self.timings.get(&key) {
            return known.clone();
        }
        let mut open = Vec::from_iter(
            key.1
                .clone()
                .inhabited()
                .map(|set| (Timing::default(), set)),
        );
        for (at, clock) in self.space.layout.clocks.iter().enumerate() {
            let is_live = live.contains(&at);
            if is_step {
                open = open
                    .into_iter()
                    .flat_map(|(timing, set)| self.by_fate(at, clock, is_live, timing, set))
                    .collect();
            }
            open = open
                .into_iter()
                .flat_map(|(timing, set)| self.by_guard(at, clock, is_live, timing, set))
                .collect();
        }
        let timings: Rc<[Timing]> = open.into_iter().map(|(timing, _)| timing).collect();
        self.timings.insert(key, timings.clone());
        timings
    }

    /// The steps of `set` in which the clock dies, is kept, and is set to each run of phases.
    fn by_fate(
        &self,
        at: usize,
        clock: &Clock,
        is_live: bool,
        timing: Timing,
        set: Bdd,
    ) -> Vec<(Timing, Bdd)> {
        let Cubes {
            next,
            keep,
            keep_bit,
            next_bits,
            ..
        } = &self.cubes[at];
        let dies = &next[clock.dead()];
        let either_way = set.exists(keep_bit);
        let mut fates = vec![(timing.clone(), either_way.given(dies))];
        if is_live {
            let kept = set.given(keep).and_exists(&!dies, next_bits);
            fates.push((
                Timing {
                    kept: [&timing.kept[..], &[at]].concat(),
                    ..timing.clone()
                },
                kept,
            ));
        }
        let setting = if is_live {
            set.given(&!keep)
        } else {
            either_way
        };
        for (values, rest) in self.runs(clock, next, &setting) {
            fates.push((
                Timing {
                    set: [&timing.set[..], &[Span { clock: at, values }]].concat(),
                    ..timing.clone()
                },
                rest,
            ));
        }
        fates.retain(|(_, rest)| !rest.is_false());
        fates
    }

    fn by_guard(
        &self,
        at: usize,
        clock: &Clock,
        is_live: bool,
        timing: Timing,
        set: Bdd,
    ) -> Vec<(Timing, Bdd)> {
        if !is_live {
            return Vec::from_iter(
                set.given(&self.cubes[at].now[clock.dead()])
                    .inhabited()
                    .map(|rest| (timing, rest)),
            );
        }
        let any = self.any_value(at).values;
        let guarded = |(values, rest): (Interval, Bdd)| {
            let mut timing = timing.clone();
            timing
                .guard
                .extend((values != any).then_some(Span { clock: at, values }));
            (timing, rest)
        };
        self.runs(clock, &self.cubes[at].now, &set)
            .into_iter()
            .map(guarded)
            .collect()
    }

    /// The longest runs of `phases`, each with the rest of `set` that holds for just that run.
    fn runs(&self, clock: &Clock, phases: &[Bdd], set: &Bdd) -> Vec<(Interval, Bdd)> {
        if set.is_false() {
            return Vec::new();
        }
        let manager = &self.space.manager;
        let slices = Vec::from_iter(
            (0..clock.dead())
                .map(|phase| set.given(&phases[phase]))
                .chain([manager.constant(false)]),
        );
        let mut runs = Vec::new();
        for first in 0..clock.dead() {
            let mut going = first
                .checked_sub(1)
                .map_or(slices[0].clone(), |before| &slices[first] - &slices[before]);
            for last in first..clock.dead() {
                if going.is_false() {
                    break;
                }
                runs.extend(
                    (&going - &slices[last + 1])
                        .inhabited()
                        .map(|rest| (clock.interval(first, last), rest)),
                );
                going &= &slices[last + 1];
            }
        }
        runs
    }

    /// The values in `to` after a step with this `timing` from `zone`, and after any wait. It forgets what no guard can tell.
    pub fn after(&self, zone: &Zone, timing: &Timing, to: usize) -> Option<Zone> {
        let Location {
            limits, invariant, ..
        } = &self.all[to];
        let waited = self.waited(self.entered(zone, timing, to)?, to)?;
        narrowed(
            waited.simulated(|row| limits[row].lower, |row| limits[row].upper),
            invariant,
        )
    }

    /// The values with which a step with this `timing` from `zone` enters `to`.
    pub fn entered(&self, zone: &Zone, timing: &Timing, to: usize) -> Option<Zone> {
        let Location {
            live, invariant, ..
        } = &self.all[to];
        let guarded = if timing.guard.is_empty() {
            None
        } else {
            Some(narrowed(zone.clone(), &timing.guard)?)
        };
        let kept = guarded.as_ref().unwrap_or(zone).over(timing.kept.clone());
        narrowed(narrowed(kept.over(live.clone()), &timing.set)?, invariant)
    }

    /// The values after any wait in `location`, even none.
    pub fn waited(&self, zone: Zone, location: usize) -> Option<Zone> {
        let location = &self.all[location];
        if location.may_wait {
            narrowed(zone.or_later(), &location.invariant)
        } else {
            Some(zone)
        }
    }
}

pub(super) fn narrowed(zone: Zone, spans: &[Span]) -> Option<Zone> {
    spans
        .iter()
        .try_fold(zone, |zone, span| zone.narrowed(span.clock, span.values))
}
