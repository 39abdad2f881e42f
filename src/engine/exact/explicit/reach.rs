//! The reachable locations and their zones. A zone inside another of its location is not followed.
//!
//! It stands beside the search by sets for the sake of tied clocks. Fischer's protocol with 5 processes takes it 0.04 s,
//! and that one over 10 s.

use super::Unfit;
use super::bounds::Readers;
use super::locations::{Locations, narrowed};
use crate::bdd::Bdd;
use crate::engine::exact::zone::Zone;
use crate::problem::Reach;
use crate::symbolic::{Bound, Space, Steps, Tracking, code};
use indexmap::IndexMap;
use std::collections::VecDeque;

/// A model with more initial locations than this is left to sets.
const STARTS: usize = 1 << 12;

pub(in crate::engine::exact) struct Search<'a> {
    locations: Locations<'a>,
    /// `None` for one that a later one has covered.
    nodes: Vec<Option<Node>>,
    /// For each location, its nodes.
    known: Vec<Vec<usize>>,
    waiting: VecDeque<usize>,
}

struct Node {
    location: usize,
    zone: Zone,
    is_followed: bool,
}

/// The cells that a zone meets: for each clock its phases or else that it is dead, and the pairs of phases that cannot go together.
#[derive(PartialEq, Eq, Hash)]
struct Outline {
    phases: Vec<std::ops::RangeInclusive<usize>>,
    apart: Vec<[(usize, usize); 2]>,
}

impl<'a> Search<'a> {
    /// It keeps apart the cells that are `stable` and those that are not, and those of each query and evaluation error.
    pub fn new(space: &'a Space, stable: &Bdd) -> Result<Search<'a>, Unfit> {
        let manager = &space.manager;
        let allowed = if space.problem.reach == Reach::Stable {
            &space.conditions.silent | stable
        } else {
            manager.constant(true)
        };
        let pairs = space.layout.pairs(space.layout.state.iter().copied());
        let unchanged = manager.all(
            pairs
                .iter()
                .map(|(now, next)| manager.equal(&[*now], &[*next])),
        );
        let kept =
            manager.all(
                space.layout.clocks.iter().map(|clock| {
                    manager.bit(clock.keep) | code(manager, &clock.next, clock.dead())
                }),
            );
        // A silent step that changes nothing is in no automaton, unless something is asked about steps.
        let is_asked = !space.conditions.errors.trans.is_false()
            || space.problem.queries.iter().any(|query| {
                space.problem.terms.has(
                    *query,
                    crate::model::Flags::NEXT | crate::model::Flags::INPUT,
                )
            });
        let idle = unchanged & kept & &space.conditions.silent & manager.constant(!is_asked);
        let others = [
            &space.layout.choice_bits()[..],
            &Vec::from_iter(pairs.iter().map(|(_, next)| *next)),
        ]
        .concat();
        let errors = &space.conditions.errors;
        let conditions = Vec::from_iter(
            [stable, &errors.invar, &errors.trans]
                .into_iter()
                .chain(&space.conditions.queries)
                .cloned(),
        );
        let is_of_step = |condition: &Bdd| {
            condition.support().iter().any(|bit| others.contains(bit))
                && condition.exists(&space.time.phases) != *condition
        };
        if conditions.iter().any(is_of_step) {
            return Err(Unfit);
        }
        let readers = Readers {
            relation: &space.relation_where(Steps::Any, Tracking::None, &allowed),
            parts: &[space.parts(), &[allowed]].concat(),
            idle: &idle,
            conditions: &conditions,
        };
        let mut search = Search {
            locations: Locations::new(space, &readers),
            nodes: Vec::new(),
            known: Vec::new(),
            waiting: VecDeque::new(),
        };
        for (location, timing) in search.locations.initial(STARTS)? {
            if let Some(zone) = search.locations.after(&Zone::all(), &timing, location) {
                search.add(location, zone);
            }
        }
        Ok(search)
    }

    /// The order is breadth first. But a zone that covers one that was followed goes first, since what comes of it
    /// covers what came of that one (Herbreteau and Tran, 2015).
    fn add(&mut self, location: usize, zone: Zone) {
        self.known.resize(self.locations.all.len(), Vec::new());
        debug_assert_eq!(
            zone.clocks(),
            self.locations.all[location].live,
            "a zone has the live clocks of its location"
        );
        let known = &mut self.known[location];
        let nodes = &mut self.nodes;
        if known
            .iter()
            .filter_map(|at| nodes[*at].as_ref())
            .any(|node| zone.is_inside(&node.zone))
        {
            return;
        }
        let mut is_urgent = false;
        known.retain(|at| {
            let covered = nodes[*at].take_if(|node| node.zone.is_inside(&zone));
            is_urgent |= covered.as_ref().is_some_and(|node| node.is_followed);
            covered.is_none()
        });
        known.push(nodes.len());
        if is_urgent {
            self.waiting.push_front(nodes.len())
        } else {
            self.waiting.push_back(nodes.len())
        }
        nodes.push(Some(Node {
            location,
            zone,
            is_followed: false,
        }));
    }

    /// Follows one more zone. Says whether there was one.
    pub fn advance(&mut self) -> Result<bool, Unfit> {
        let Some(at) = self.waiting.pop_front() else {
            return Ok(false);
        };
        let Some(node) = &mut self.nodes[at] else {
            return Ok(true);
        };
        node.is_followed = true;
        let zone = node.zone.clone();
        for edge in self.locations.edges(node.location)?.iter() {
            for timing in edge.timings.iter() {
                if let Some(next) = self.locations.after(&zone, timing, edge.to) {
                    self.add(edge.to, next);
                }
            }
        }
        if at % 1024 == 0 {
            self.locations.space.control.poll();
            self.locations
                .space
                .control
                .report(format!("exploring: {} zones", self.nodes.len()));
        }
        Ok(true)
    }

    /// The cells that the zones meet; or with `after_waiting`, those that a time step from them does.
    pub fn cells(&self, after_waiting: bool) -> Bdd {
        let space = self.locations.space;
        let mut by_outline = IndexMap::<Outline, Vec<usize>>::new();
        for Node { location, zone, .. } in self.nodes.iter().flatten() {
            let own = &self.locations.all[*location];
            let later = || {
                Some(zone.later())
                    .filter(|_| own.may_wait)
                    .and_then(|later| narrowed(later, &own.invariant))
            };
            let Some(zone) = (if after_waiting {
                later()
            } else {
                Some(zone.clone())
            }) else {
                continue;
            };
            by_outline
                .entry(Outline::of(space, &zone))
                .or_default()
                .push(*location);
        }
        // Like outlines are joined first, so that the unions stay small.
        by_outline.sort_by_cached_key(|outline, _| {
            Vec::from_iter(
                outline
                    .phases
                    .iter()
                    .map(|phases| [*phases.start(), *phases.end()]),
            )
        });
        let in_phase = Vec::from_iter(space.layout.clocks.iter().map(|clock| {
            Vec::from_iter(
                (0..=clock.dead()).map(|phase| code(&space.manager, &clock.phase, phase)),
            )
        }));
        space
            .manager
            .any(by_outline.into_iter().map(|(outline, locations)| {
                let cubes = locations
                    .into_iter()
                    .map(|location| self.locations.cube(location));
                space.manager.any(cubes) & outline.cells(space, &in_phase)
            }))
    }
}

impl Outline {
    /// The zone is closed, so a box misses it only through one clock or one pair.
    fn of(space: &Space, zone: &Zone) -> Outline {
        let clocks = &space.layout.clocks;
        let fits = |left: Option<(usize, usize)>, right: Option<(usize, usize)>| {
            let below = left.map_or(Bound::ZERO, |(clock, phase)| {
                clocks[clock].interval(phase, phase).below
            });
            let above = right.map_or(Bound::ZERO, |(clock, phase)| {
                clocks[clock].interval(phase, phase).above
            });
            below
                .plus(zone.bound(left.map(|(clock, _)| clock), right.map(|(clock, _)| clock)))
                .plus(above)
                >= Bound::ZERO
        };
        let phases = Vec::from_iter(clocks.iter().enumerate().map(|(at, clock)| {
            let is_met = |phase: &usize| {
                zone.clocks().contains(&at)
                    && fits(Some((at, *phase)), None)
                    && fits(None, Some((at, *phase)))
            };
            (0..clock.dead()).find(is_met).unwrap_or(clock.dead())
                ..=(0..clock.dead()).rfind(is_met).unwrap_or(clock.dead())
        }));
        let mut apart = Vec::new();
        for &left in zone.clocks() {
            for &right in zone.clocks().iter().filter(|right| {
                **right != left && zone.bound(Some(left), Some(**right)) != Bound::NONE
            }) {
                let pairs = phases[left].clone().flat_map(|one| {
                    phases[right]
                        .clone()
                        .map(move |other| [(left, one), (right, other)])
                });
                apart.extend(pairs.filter(|[one, other]| !fits(Some(*one), Some(*other))));
            }
        }
        Outline { phases, apart }
    }

    /// `phases` has the cells of each phase of each clock.
    fn cells(&self, space: &Space, phases: &[Vec<Bdd>]) -> Bdd {
        let manager = &space.manager;
        let in_phase = |(clock, phase): (usize, usize)| phases[clock][phase].clone();
        let each = self.phases.iter().enumerate().map(|(clock, phases)| {
            manager.any(phases.clone().map(|phase| in_phase((clock, phase))))
        });
        manager.all(
            each.chain(
                self.apart
                    .iter()
                    .map(|[one, other]| !(in_phase(*one) & in_phase(*other))),
            ),
        )
    }
}
