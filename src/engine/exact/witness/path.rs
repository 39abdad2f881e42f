//! From a goal back to the start, one cell at a time.
//!
//! Zones were extrapolated on the way out, so no single clock value can be traced back. What is traced is the zone of
//! values from which the rest of the path can be run. That is a union of regions, and so meets the true values of a
//! visit whenever it meets the extrapolated ones.

use super::search::{Link, Search, Visit};
use crate::bdd::{Bdd, Bit};
use crate::engine::exact::space::Space;
use crate::engine::exact::stability::Stability;
use crate::engine::exact::zone::Zone;
use crate::symbolic::{Steps, Tracking, read};

/// A state of a path, and the step that leaves it.
#[derive(Clone)]
pub(crate) struct Point {
    /// One cell.
    pub cell: Bdd,
    pub stable: bool,
    /// The values of the live clocks from which the rest of the path can be run.
    pub needed: Zone,
    /// One value of the IVARs and of each clock's `keep`. `None` for a time step, and at the end.
    pub choice: Option<Bdd>,
}

pub(crate) struct Tracer<'a> {
    pub space: &'a Space,
    stability: &'a Stability,
    search: &'a Search,
    cell_bits: Vec<Bit>,
    all_bits: Vec<Bit>,
    choice_bits: Vec<Bit>,
}

impl<'a> Tracer<'a> {
    pub fn new(space: &'a Space, stability: &'a Stability, search: &'a Search) -> Tracer<'a> {
        let layout = &space.layout;
        let cell_bits = layout.cell_bits();
        let origins = layout.clock_bits(|clock| &clock.origin);
        let fresh = layout.clock_bits(|clock| std::slice::from_ref(&clock.fresh));
        let all_bits = [
            &cell_bits[..],
            &origins,
            &fresh,
            &search.tag_bits,
            &[layout.judged, layout.verdict],
        ]
        .concat();
        let choice_bits = layout.choice_bits();
        Tracer {
            space,
            stability,
            search,
            cell_bits,
            all_bits,
            choice_bits,
        }
    }

    /// A path from the start to one of `states`, which visit `at` has reached.
    pub fn trace(&self, mut at: usize, states: Bdd) -> Option<Vec<Point>> {
        let space = self.space;
        let stability = self.stability;
        let search = self.search;
        let (mut state, needed) = self.choose(at, states, &Zone::all())?;
        let mut path = vec![self.point(&state, needed, None)];
        loop {
            let visit = &search.visits[at];
            state = self.undrifted(visit, &mut path, state)?;
            for ring in visit.rings[..visit.rings.iter().position(|ring| ring.meets(&state))?]
                .iter()
                .rev()
            {
                let before = ring
                    & space
                        .relation(Steps::Silent, Tracking::Forward)
                        .preimage(&state)
                    & &stability.unstable;
                state = self.step_back(&mut path, &state, before, Steps::Silent)?;
            }
            let link = visit.seeds.iter().find(|(_, set)| set.meets(&state))?.0;
            let last = path.last()?.clone();
            // The states of an earlier visit that `after` can have come from, given that it is what they left as.
            let sources = |parent: usize, after: Bdd, steps, from_stable: bool| {
                let reached = &search.visits[parent].reached;
                match (from_stable, steps) {
                    (true, _) => {
                        reached
                            & search.leaving(space, after, steps).exists(&search.tags)
                            & &stability.stable
                    }
                    (false, Steps::Any) => {
                        reached & after.exists(&search.tags) & &stability.unstable
                    }
                    (false, _) => reached & after & &stability.unstable,
                }
            };
            (at, state) = match link {
                Link::Start => break,
                Link::Step {
                    parent,
                    steps,
                    from_stable,
                } => {
                    let before = sources(
                        parent,
                        space.relation(steps, Tracking::Forward).preimage(&state),
                        steps,
                        from_stable,
                    );
                    (parent, self.step_back(&mut path, &state, before, steps)?)
                }
                Link::Wait {
                    parent,
                    from_stable,
                } => {
                    let discrete = space
                        .time
                        .tick
                        .preimage(&space.flatten(&state).exists(&space.time.phases));
                    let before = sources(parent, discrete, Steps::Silent, from_stable)
                        & &space.conditions.non_urgent;
                    let (state, needed) = self.choose(parent, before, &last.needed.earlier()?)?;
                    path.push(self.point(&state, needed, None));
                    (parent, state)
                }
                Link::Judged { parent } => {
                    let before =
                        &search.visits[parent].reached & space.flatten(&state) & &stability.pending;
                    let pieces = stability.sides[usize::from(last.stable)]
                        .iter()
                        .filter(|piece| piece.states.meets(&state));
                    let (state, needed) =
                        pieces
                            .filter_map(|piece| piece.zone.and(&last.needed))
                            .find_map(|needed| self.choose(parent, before.clone(), &needed))?;
                    path.last_mut()?.needed = needed;
                    (parent, state)
                }
            };
        }
        path.reverse();
        Some(path)
    }

    /// If only drifting inputs have led to `state`, adds their moves to the path, and gives the state before them.
    fn undrifted(&self, visit: &Visit, path: &mut Vec<Point>, mut state: Bdd) -> Option<Bdd> {
        let stepped = &visit.rings[..visit.rings.len() - usize::from(!visit.drifts.is_empty())];
        if stepped.iter().any(|ring| ring.meets(&state)) {
            return Some(state);
        }
        let manager = &self.space.manager;
        state = state.exists(&self.search.tags);
        for (bit, before) in visit.drifts.iter().rev() {
            if !before.meets(&state) {
                let flipped = state.exists(&manager.bits([*bit])) - &state;
                state = self
                    .step_back(path, &state, flipped, Steps::Any)?
                    .exists(&self.search.tags);
            }
        }
        stepped
            .iter()
            .find_map(|ring| (ring & &state).inhabited())
            .map(|tagged| tagged.one(&self.all_bits))
    }

    /// Adds a discrete step that satisfies `condition` to the end of `path`. Any clock values of the last cell can take it.
    pub fn extend(&self, path: &mut Vec<Point>, steps: Steps, condition: &Bdd) -> Option<()> {
        let space = self.space;
        let last = path.last_mut()?;
        let relation = space.relation(steps, Tracking::None);
        let cell = relation
            .image(&(&last.cell & condition))
            .inhabited()?
            .one(&self.cell_bits);
        last.choice = Some(
            relation
                .steps(&(&last.cell & condition & cell.rename(space.sides.prime)))
                .one(&self.choice_bits),
        );
        path.push(self.point(&cell, self.phases(&cell, &Zone::all())?, None));
        Some(())
    }

    /// Adds silent steps that lead down `rings`, the sets of cells by their distance from a goal.
    pub fn descend(&self, path: &mut Vec<Point>, rings: &[Bdd]) -> Option<()> {
        let distance = rings
            .iter()
            .position(|ring| path.last().is_some_and(|last| last.cell.meets(ring)))?;
        rings[..distance].iter().rev().try_for_each(|ring| {
            self.extend(path, Steps::Silent, &ring.rename(self.space.sides.prime))
        })
    }

    fn point(&self, state: &Bdd, needed: Zone, choice: Option<Bdd>) -> Point {
        Point {
            cell: state.one(&self.cell_bits),
            stable: state.meets(&self.stability.stable),
            needed,
            choice,
        }
    }

    /// `zone` within the phases of the live clocks of `state`.
    fn phases(&self, state: &Bdd, zone: &Zone) -> Option<Zone> {
        self.space
            .layout
            .clocks
            .iter()
            .enumerate()
            .try_fold(zone.clone(), |zone, (at, clock)| {
                match read(state, &clock.phase) {
                    phase if phase == clock.dead() => Some(zone),
                    phase => zone.within(at, clock.interval(phase, phase)),
                }
            })
    }

    /// One of `states` of visit `at` that has clock values in `needed`, and those values.
    fn choose(&self, at: usize, mut states: Bdd, needed: &Zone) -> Option<(Bdd, Zone)> {
        let visit = &self.search.visits[at];
        let clocks = &self.space.layout.clocks;
        let timing: Vec<Bit> = clocks
            .iter()
            .flat_map(|clock| [&clock.phase[..], &clock.origin, &[clock.fresh]].concat())
            .collect();
        // Most states that cannot be in `needed` are told by a single clock.
        for (at, clock) in clocks
            .iter()
            .enumerate()
            .filter(|(at, _)| needed.clocks().contains(at))
        {
            let manager = &self.space.manager;
            states &= clock.phases(manager, &clock.phase, |phase| {
                needed.within(at, clock.interval(phase, phase)).is_some()
            }) | clock.is_dead(manager);
        }
        loop {
            // The earliest ring, since that makes the shortest path.
            let state = visit
                .rings
                .iter()
                .find_map(|ring| (ring & &states).inhabited())?
                .one(&self.all_bits);
            let origin = |zone: Zone, at: &usize| {
                let phase = read(&state, &clocks[*at].origin);
                zone.within(*at, clocks[*at].interval(phase, phase))
            };
            let before = visit
                .zone
                .clocks()
                .iter()
                .try_fold(visit.zone.clone(), origin)?;
            let kept = |now: &Zone| now.keeping(|at| read(&state, &[clocks[at].fresh]) == 0);
            match self
                .phases(&state, needed)
                .filter(|now| kept(now).and(&before).is_some())
            {
                Some(now) => return Some((state, now)),
                None => states -= state.one(&timing),
            }
        }
    }

    /// Adds one of `before` to the path, with its step to `state`.
    fn step_back(
        &self,
        path: &mut Vec<Point>,
        state: &Bdd,
        before: Bdd,
        steps: Steps,
    ) -> Option<Bdd> {
        let space = self.space;
        let earlier = before.inhabited()?.one(&self.all_bits);
        let flags = space
            .manager
            .bits([space.layout.judged, space.layout.verdict]);
        let relation = space.relation(steps, Tracking::Forward);
        let both = earlier.exists(&self.search.tags) & relation.primed(&state.exists(&flags));
        let choice = relation.steps(&both).inhabited()?.one(&self.choice_bits);
        let kept = path
            .last()?
            .needed
            .keeping(|at| read(&choice, &[space.layout.clocks[at].keep]) == 1);
        path.push(self.point(&earlier, self.phases(&earlier, &kept)?, Some(choice)));
        Some(earlier)
    }
}
