//! Oscillations, deadlocks and races. Whether a discrete step can be taken depends on the cell alone, and so do they.

use super::Exact;
use super::space::Space;
use super::standstill::{dead_ends, oscillating, without_silent_step};
use super::witness::path::Point;
use super::witness::timing;
use crate::bdd::{Bdd, Bit, Relation, Sides};
use crate::control::Stop;
use crate::engine::{Evidence, Hazard, Witness};
use crate::problem::Reach;
use crate::symbolic::{Steps, Tracking, constrain};

impl Exact {
    /// `None` if it is proved that there is none. Evidence without a run means that tracing one failed.
    pub fn hazard(&mut self, hazard: Hazard) -> Result<Option<Evidence>, Stop> {
        let evidence = self.hazard_among_reached(hazard)?;
        // No run leads to it if it lies in values that were only added to the reachable ones.
        if evidence.as_ref().is_some_and(Vec::is_empty) && self.insist_on_exact() {
            return self.hazard_among_reached(hazard);
        }
        Ok(evidence)
    }

    fn hazard_among_reached(&mut self, hazard: Hazard) -> Result<Option<Evidence>, Stop> {
        let cells = self.cells(|exact| exact.space.manager.constant(true))?;
        let found = match hazard {
            Hazard::Deadlock => self.stuck(dead_ends(&self.space, &cells)),
            Hazard::Timelock => {
                let waiting =
                    without_silent_step(&self.space, &cells - &self.space.conditions.non_urgent);
                self.stuck(&waiting - dead_ends(&self.space, &waiting))
            }
            Hazard::Oscillation => oscillating(&self.space, &cells)
                .inhabited()
                .map(|cells| self.oscillation(&cells).unwrap_or_default()),
            Hazard::Race => self.race(&cells),
        };
        Ok(found)
    }

    /// The cells of the reachable states that satisfy `condition`.
    pub(super) fn cells(&mut self, condition: impl FnOnce(&Exact) -> Bdd) -> Result<Bdd, Stop> {
        self.reach()?;
        let Some(reached) = &self.reached else {
            return Ok(self.space.manager.constant(false));
        };
        reached.stop.clone().map_or_else(
            || Ok(reached.states.cells(&self.space, &condition(self))),
            Err,
        )
    }

    /// A run that ends in one of `cells`, if there are any.
    fn stuck(&mut self, cells: Bdd) -> Option<Evidence> {
        let traced = self.path_to(&cells.inhabited()?, false, |tracer, path| {
            marked(tracer.space, &path, path.len() - 1)
        });
        Some(traced.unwrap_or_default())
    }

    fn oscillation(&mut self, cells: &Bdd) -> Option<Evidence> {
        self.path_to(cells, false, |tracer, mut path| {
            let first = path.len() - 1;
            let inside = cells.rename(tracer.space.sides.prime);
            let bits = tracer.space.layout.cell_bits();
            let mut seen = rustc_hash::FxHashMap::default();
            for at in first.. {
                tracer.space.control.poll();
                if let Some(start) = seen.insert(path[at].cell.pick(&bits), at) {
                    return marked(tracer.space, &path, start);
                }
                tracer.extend(&mut path, Steps::Silent, &inside)?;
            }
            None
        })
    }

    /// Two ends differ in some bit of what is observed. For each bit, go back from both of its values to a stimulus.
    fn race(&mut self, cells: &Bdd) -> Option<Evidence> {
        let space = &self.space;
        let manager = &self.space.manager;
        let (offers, stimulus) = offers(space);
        let resting = cells & &space.conditions.non_urgent;
        if is_deterministic(space, &stimulus, cells) {
            return None;
        }
        // Steps from reachable cells end in such cells, so what holds of any other does not matter.
        let offers = offers.simplified(cells);
        let tags = space.layout.tag_bits(&space.layout.tags.target);
        let tagged = constrain(resting.clone(), &space.tagging.target);
        let all_tags = manager.bits(tags.iter().copied());
        let (racing, rings) = tags.iter().find_map(|bit| {
            let set = tagged.and_exists(&manager.bit(*bit), &all_tags);
            let rings = [&resting - &set, set].map(|ends| rings(space, ends, &(cells - &resting)));
            let causes = |rings: &Vec<Bdd>| {
                offers.preimage(&manager.any(rings.iter().cloned()).simplified(cells))
            };
            let both = causes(&rings[0]) & causes(&rings[1]);
            both.meets(&resting)
                .then(|| (both.simplified(&resting), rings))
        })?;
        let states = racing.exists(&manager.bits(stimulus.iter().copied())) & resting;
        let states = if space.problem.reach == Reach::Stable {
            states - &self.stability.unstable
        } else {
            states
        };
        let traced = self.path_to(&states.inhabited()?, false, |tracer, path| {
            let cause = (&racing & &path.last()?.cell).one(&stimulus);
            let branch = |rings: &Vec<Bdd>| {
                let space = tracer.space;
                let mut longer = path.clone();
                rings.iter().find_map(|ring| {
                    tracer.extend(
                        &mut longer,
                        Steps::Any,
                        &(ring.rename(space.sides.prime) & &cause),
                    )
                })?;
                tracer.descend(&mut longer, rings)?;
                marked(space, &longer, path.len() - 1)?.pop()
            };
            rings.iter().map(branch).collect()
        });
        Some(traced.unwrap_or_default())
    }

    /// Whether what is observed, with the inputs, decides which stimuli a stable state accepts.
    pub fn is_receptive(&mut self, ignored: &[usize]) -> Result<bool, Stop> {
        self.insist_on_exact();
        let stable = self.cells(|exact| exact.stability.stable.clone())?;
        let space = &self.space;
        let layout = &self.space.layout;
        let hidden = layout.bits(
            layout
                .state
                .iter()
                .copied()
                .filter(|id| !space.problem.inputs.contains(id)),
        );
        let hidden = space.manager.bits(
            hidden
                .into_iter()
                .chain(layout.clock_bits(|clock| &clock.phase)),
        );
        let ignored = ignored.iter().map(|at| &space.problem.events[*at]);
        let without = space
            .manager
            .all(ignored.map(|(id, rest)| space.having(*id, rest, false)));
        let accepted = offers(space).0.sources(&stable) & without;
        let tagged = constrain(stable, &space.tagging.source);
        Ok(!tagged
            .and_exists(&accepted, &hidden)
            .meets(&tagged.and_exists(&!accepted, &hidden)))
    }
}

fn marked(space: &Space, path: &[Point], mark: usize) -> Option<Evidence> {
    Some(vec![Witness {
        marks: vec![mark],
        ..timing::run(space, path)?
    }])
}

/// Whether one of `cells` and a `stimulus` always decide the next cell.
fn is_deterministic(space: &Space, stimulus: &[Bit], cells: &Bdd) -> bool {
    let layout = &space.layout;
    let steps = space
        .relation(Steps::Any, Tracking::None)
        .and([], &space.sides.keeping(stimulus))
        .simplified(cells);
    let next = layout
        .pairs(layout.state.iter().copied())
        .into_iter()
        .map(|(_, next)| next)
        .chain(layout.clock_bits(|clock| &clock.next));
    next.filter(|bit| !stimulus.contains(bit))
        .map(|bit| space.manager.bit(bit))
        .all(|bit| !(steps.sources(&bit) & steps.sources(&!bit)).meets(cells))
}

/// `ends`, and then the cells of `through` by the number of silent steps that lead from them to `ends`.
fn rings(space: &Space, ends: Bdd, through: &Bdd) -> Vec<Bdd> {
    let mut rings = vec![ends];
    let mut left = through.clone();
    let silent = space.relation(Steps::Silent, Tracking::None);
    while let Some(ring) = silent
        .sources(&(silent.primed(&rings[rings.len() - 1]) & &left))
        .inhabited()
    {
        left -= &ring;
        rings.push(ring);
    }
    rings
}

/// The steps with a stimulus, whose sources keep the stimulus: the bits of the next inputs and of the events.
fn offers(space: &Space) -> (Relation, Vec<Bit>) {
    let layout = &space.layout;
    let problem = &space.problem;
    let events = layout.bits(problem.events.iter().map(|(id, _)| *id));
    let stimulus = [
        layout
            .pairs(problem.inputs.iter().copied())
            .into_iter()
            .map(|(_, next)| next)
            .collect(),
        events,
    ]
    .concat();
    let sides: Sides = space.sides.keeping(&stimulus);
    (
        space
            .relation(Steps::Any, Tracking::None)
            .and([!&space.conditions.silent], &sides),
        stimulus,
    )
}
