//! The problem's BDDs, and how a time step takes sets of timed states through them.

use super::bundle::{Bundle, Piece};
use super::caches::{GraphCache, TimingCache};
use super::zone::Zone;
use crate::automaton::Signature;
use crate::bdd::{Bdd, Bit};
use crate::control::Control;
use crate::problem::Problem;
use crate::symbolic::{self, Bound, Clock, Misfit, code};
use std::cell::{Cell, RefCell};

pub(crate) struct Space {
    symbolic: symbolic::Space,
    pub timings: RefCell<TimingCache>,
    pub graph_cache: Cell<GraphCache>,
}

impl Space {
    pub fn new(
        problem: Problem,
        signature: &Signature,
        budget: Option<u64>,
        control: &Control,
    ) -> Result<Space, Misfit> {
        Ok(Space {
            symbolic: symbolic::Space::new(problem, signature, budget, control)?,
            timings: RefCell::default(),
            graph_cache: Cell::default(),
        })
    }

    /// The cells that a set meets.
    pub fn flatten(&self, set: &Bdd) -> Bdd {
        set.exists(&self.time.bookkeeping)
    }

    /// Whole cells as the set of a bundle whose zone has no clocks.
    pub fn tracked(&self, cells: &Bdd) -> Bdd {
        cells
            & self
                .manager
                .cube(self.layout.clocks.iter().map(|clock| (clock.fresh, true)))
    }

    /// The set of the bundle that holds `piece`, as far as the invariants allow.
    pub fn enter(&self, Piece { zone, states }: &Piece) -> Bdd {
        let manager = &self.manager;
        let start = |(at, clock): (usize, &Clock)| match zone.clocks().contains(&at) {
            true => manager.equal(&clock.origin, &clock.phase) - manager.bit(clock.fresh),
            false => clock.is_dead(manager) & manager.bit(clock.fresh),
        };
        states
            & (manager.all(self.layout.clocks.iter().enumerate().map(start)) & self.possible(zone))
            & &self.time.clock_invariant
    }

    /// The origins that meet `zone`. It is closed, so a box misses it only through one clock or one pair.
    fn possible(&self, zone: &Zone) -> Bdd {
        let manager = &self.manager;
        let clocks = &self.layout.clocks;
        let mut parts = Vec::new();
        for &i in zone.clocks() {
            let a = &clocks[i];
            parts.push(a.phases(manager, &a.origin, |phase| {
                zone.within(i, a.interval(phase, phase)).is_some()
            }));
            for &j in zone
                .clocks()
                .iter()
                .filter(|j| **j != i && zone.bound(Some(i), Some(**j)) != Bound::NONE)
            {
                let b = &clocks[j];
                let gap = zone.bound(Some(i), Some(j));
                let fits = |p: usize, q: usize| {
                    a.interval(p, p)
                        .below
                        .plus(gap)
                        .plus(b.interval(q, q).above)
                        >= Bound::ZERO
                };
                parts.push(manager.any((0..a.dead()).map(|p| {
                    code(manager, &a.origin, p) & b.phases(manager, &b.origin, |q| fits(p, q))
                })));
            }
        }
        manager.all(parts)
    }

    /// The states of a bundle, with the resets applied.
    pub fn split(&self, bundle: &Bundle) -> Vec<Piece> {
        let manager = &self.manager;
        let clocks = &self.layout.clocks;
        let mut pieces = Vec::new();
        let (zone, set) = bundle.zone.clone().map_or_else(
            || (Zone::all(), self.tracked(&bundle.set)),
            |zone| (zone, bundle.set.clone()),
        );
        if set.is_false() {
            return pieces;
        }
        let status: Vec<Bit> = clocks
            .iter()
            .flat_map(|clock| clock.phase.iter().copied().chain([clock.fresh]))
            .collect();
        let others = manager.bits(
            set.support()
                .into_iter()
                .filter(|bit| !status.contains(bit)),
        );
        let impossible = !self.possible(&zone);
        let origins = manager.bits(self.layout.clock_bits(|clock| &clock.origin));
        let options: Vec<[Bdd; 3]> = clocks
            .iter()
            .map(|clock| {
                [
                    clock.is_dead(manager),
                    !manager.bit(clock.fresh),
                    manager.bit(clock.fresh) - clock.is_dead(manager),
                ]
            })
            .collect();
        // First by which clocks are dead, kept and set anew, on a small projection.
        let mut pending = vec![(0, set.exists(&others), Vec::new(), Vec::new())];
        while let Some((at, pattern, kept, anew)) = pending.pop() {
            if let Some([dead, keeps, sets]) = options.get(at) {
                let with = |list: &Vec<usize>| [&list[..], &[at]].concat();
                pending.extend(
                    (&pattern & sets)
                        .inhabited()
                        .map(|pattern| (at + 1, pattern, kept.clone(), with(&anew))),
                );
                pending.extend(
                    (&pattern & keeps)
                        .inhabited()
                        .map(|pattern| (at + 1, pattern, with(&kept), anew.clone())),
                );
                pending.extend(
                    (&pattern & dead)
                        .inhabited()
                        .map(|pattern| (at + 1, pattern, kept, anew)),
                );
                continue;
            }
            let spent = status
                .iter()
                .copied()
                .filter(|bit| anew.iter().all(|at| !clocks[*at].phase.contains(bit)));
            let part = set.and_exists(
                &pattern,
                &manager.bits(spent.chain([self.layout.judged, self.layout.verdict])),
            );
            // Origins that the zone rules out stand for nothing, so they may be added to make wider boxes.
            let part = (part.exists(&origins) & &impossible) | part;
            let axes: Vec<(usize, bool)> = zone
                .clocks()
                .iter()
                .map(|at| (*at, false))
                .chain(anew.iter().map(|at| (*at, true)))
                .collect();
            self.boxes(
                &axes,
                part,
                [zone.clone(), Zone::all()],
                &mut |[before, new], states| {
                    pieces.extend(
                        before
                            .keeping(|at| kept.contains(&at))
                            .and(new)
                            .map(|zone| Piece { zone, states }),
                    );
                },
            );
        }
        pieces
    }

    /// Cuts `set` along each axis (a clock's origin, or its new phase) into longest runs of phases, and narrows the
    /// zone of the old values or that of the new ones to each run.
    fn boxes(
        &self,
        axes: &[(usize, bool)],
        set: Bdd,
        zones: [Zone; 2],
        emit: &mut dyn FnMut(&[Zone; 2], Bdd),
    ) {
        let Some((&(at, new), axes)) = axes.split_first() else {
            return emit(&zones, set);
        };
        let clock = &self.layout.clocks[at];
        let zone = &zones[usize::from(new)];
        let slice = |phase: usize| match zone.within(at, clock.interval(phase, phase)) {
            Some(_) => set.given(&code(
                &self.manager,
                if new { &clock.phase } else { &clock.origin },
                phase,
            )),
            None => self.manager.constant(false),
        };
        let slices: Vec<Bdd> = (0..clock.dead())
            .map(slice)
            .chain([self.manager.constant(false)])
            .collect();
        for first in 0..clock.dead() {
            let mut run = if first == 0 {
                slices[0].clone()
            } else {
                &slices[first] - &slices[first - 1]
            };
            for last in first..clock.dead() {
                if run.is_false() {
                    break;
                }
                if let Some((ending, narrowed)) =
                    (&run - &slices[last + 1]).inhabited().and_then(|ending| {
                        Some((ending, zone.within(at, clock.interval(first, last))?))
                    })
                {
                    let mut zones = zones.clone();
                    zones[usize::from(new)] = narrowed;
                    self.boxes(axes, ending, zones, emit);
                }
                run &= &slices[last + 1];
            }
        }
    }

    /// The pieces that a time step leads to from `bundle`, or back from it. Invariants are left to [`Space::enter`]:
    /// they are convex, so a step whose two ends satisfy them does so all the way.
    pub fn delay(&self, bundle: &Bundle, backward: bool) -> Vec<Piece> {
        let moved = |Piece { zone, states }: Piece| {
            let zone = if backward {
                zone.earlier()?
            } else {
                zone.later()
            };
            Some(Piece {
                zone: zone.extrapolated(|at| self.layout.clocks[at].largest()),
                states: self.time.tick.image(&states),
            })
        };
        self.split(&bundle.with(&bundle.set & &self.conditions.may_wait))
            .into_iter()
            .filter_map(moved)
            .collect()
    }
}

impl std::ops::Deref for Space {
    type Target = symbolic::Space;

    fn deref(&self) -> &symbolic::Space {
        &self.symbolic
    }
}
