//! The states of a finite untimed system as a graph: fixpoints over it, and runs through it.
//!
//! A fair run takes a step of each *goal* again and again. The states that have one are the greatest set Z from which
//! each goal can be got to within Z, by a step that ends in Z (Emerson and Lei, 1986).

use super::space::Space;
use crate::bdd::{Bdd, Bit, Relation};
use crate::model::Valuation;

pub(super) struct Graph<'a> {
    pub space: &'a Space,
    pub relation: Relation,
    bits: Vec<Bit>,
    /// No step leaves these states, and all answers lie among them. What holds of others does not matter.
    care: Bdd,
}

/// A run, one state at a time.
#[derive(Clone)]
pub(super) struct Path {
    states: Vec<Bdd>,
    /// For each step, what it must satisfy.
    steps: Vec<Bdd>,
    /// The last state is this earlier one again.
    pub back: Option<usize>,
}

impl Path {
    pub fn last(&self) -> &Bdd {
        &self.states[self.states.len() - 1]
    }
}

impl<'a> Graph<'a> {
    pub fn new(space: &'a Space, relation: Relation) -> Graph<'a> {
        Graph {
            space,
            relation,
            bits: space.layout.cell_bits(),
            care: space.manager.constant(true),
        }
    }

    /// The same graph, for questions about `reachable` states alone.
    pub fn among(self, reachable: &Bdd) -> Graph<'a> {
        Graph {
            relation: self.relation.simplified(reachable),
            care: reachable.clone(),
            ..self
        }
    }

    fn always(&self) -> Bdd {
        self.space.manager.constant(true)
    }

    /// The states of `within` that have a step into `set` which satisfies `condition`.
    pub fn before(&self, set: &Bdd, condition: &Bdd, within: &Bdd) -> Bdd {
        self.relation
            .sources(&(self.relation.primed(set) & condition))
            & within
    }

    /// All that `start` leads to without leaving `within`.
    pub fn reachable(&self, start: &Bdd, within: &Bdd) -> Bdd {
        let mut all = start & within;
        let mut new = all.clone();
        while let Some(ring) = ((self.relation.image(&new) & within) - &all).inhabited() {
            self.space.control.poll();
            all |= &ring;
            new = ring;
        }
        all
    }

    /// `goal`, and the states of `hold` from which a path through `hold` leads there.
    pub fn until(&self, hold: &Bdd, goal: &Bdd) -> Bdd {
        let mut all = goal.clone();
        let mut new = goal.clone();
        while !new.is_false() && !hold.implies(&all) {
            self.space.control.poll();
            // What is known already may be asked again, where that makes the set smaller.
            let front = new.simplified(&((&self.care - &all) | &new));
            new = self.before(&front, &self.always(), &(hold - &all));
            all |= &new;
        }
        all
    }

    /// The states of `hold` that have a fair run within it. Once none of `wanted` can be among them, it gives up.
    pub fn fair(&self, hold: &Bdd, goals: &[Bdd], wanted: &Bdd) -> Bdd {
        let always = [self.always()];
        let goals = if goals.is_empty() { &always } else { goals };
        let mut hull = hold.clone();
        let mut unchanged = 0;
        for goal in goals.iter().cycle() {
            self.space.control.poll();
            let taking = self.before(&hull, goal, &hull);
            let smaller = if goal.is_true() {
                taking
            } else {
                self.trimmed(self.until(&hull, &taking), &hull)
            };
            unchanged = if smaller == hull { unchanged + 1 } else { 0 };
            hull = smaller;
            if !hull.meets(wanted) {
                return self.space.manager.constant(false);
            } else if unchanged == goals.len() {
                break;
            }
        }
        hull
    }

    /// `set` without the states whose every path leaves it. That is far cheaper than a round of the goals for each layer.
    fn trimmed(&self, mut set: Bdd, known: &Bdd) -> Bdd {
        let mut larger = known.clone();
        while set != larger {
            self.space.control.poll();
            let fewer = self.before(&set, &self.always(), &set);
            larger = std::mem::replace(&mut set, fewer);
        }
        set
    }

    /// A step that satisfies `condition`, from one of `start` to one of `ends`. Each of those must have such a step.
    pub fn enter(&self, start: &Bdd, condition: Bdd, ends: &Bdd) -> Path {
        let end = ends.one(&self.bits);
        Path {
            states: vec![self.before(&end, &condition, start).one(&self.bits), end],
            steps: vec![condition],
            back: None,
        }
    }

    /// A shortest path from one of `start` through `hold` to one of `goal`. It may have no step.
    pub fn shortest(&self, start: &Bdd, hold: &Bdd, goal: &Bdd) -> Option<Path> {
        let mut rings = vec![start.clone()];
        let mut all = start.clone();
        while !rings.last()?.meets(goal) {
            self.space.control.poll();
            let ring = (self.relation.image(&(rings.last()? & hold)) - &all) & (hold | goal);
            all |= &ring;
            rings.push(ring.inhabited()?);
        }
        let mut states = vec![(rings.pop()? & goal).one(&self.bits)];
        for ring in rings.iter().rev() {
            states.push(
                self.before(states.last()?, &self.always(), &(ring & hold))
                    .one(&self.bits),
            );
        }
        states.reverse();
        Some(Path {
            steps: vec![self.always(); states.len() - 1],
            states,
            back: None,
        })
    }

    /// Goes on by a shortest way through `hold` to `goal`.
    pub fn go_to(&self, path: &mut Path, hold: &Bdd, goal: &Bdd) -> Option<()> {
        let way = self.shortest(path.last(), hold, goal)?;
        path.states.extend(way.states.into_iter().skip(1));
        path.steps.extend(way.steps);
        Some(())
    }

    /// Goes on by one step that satisfies `condition`, into `target`. It prefers a state that the path has been in since `since`.
    pub fn step(&self, path: &mut Path, condition: &Bdd, target: &Bdd, since: usize) -> Option<()> {
        let ends = (self.relation.image(&(path.last() & condition)) & target).inhabited()?;
        let known = path
            .states
            .get(since)
            .filter(|state| state.meets(&ends))
            .cloned();
        path.states
            .push(known.unwrap_or_else(|| ends.one(&self.bits)));
        path.steps.push(condition.clone());
        Some(())
    }

    /// Goes on to a cycle within `hull` that takes each of `goals`. Every state of the hull must have a fair run there.
    pub fn close(&self, path: &mut Path, hull: &Bdd, goals: &[Bdd]) -> Option<()> {
        debug_assert!(
            path.back.is_none() && path.last().implies(hull),
            "the path is open, and ends in the hull"
        );
        let always = [self.always()];
        let goals = if goals.is_empty() { &always } else { goals };
        let sources = Vec::from_iter(goals.iter().map(|goal| self.before(hull, goal, hull)));
        loop {
            // If there is no way back, the path has left a strongly connected part for good, which it cannot do for ever.
            let back = path.states.len() - 1;
            for (goal, sources) in goals.iter().zip(&sources) {
                let is_taken = |at: usize| {
                    (&path.states[at]
                        & self.relation.primed(&path.states[at + 1])
                        & &path.steps[at])
                        .implies(goal)
                };
                if !(back..path.steps.len()).any(is_taken) {
                    self.go_to(path, hull, sources)?;
                    self.step(path, goal, hull, back)?;
                }
            }
            let beginning = path.states[back].clone();
            if self.go_to(path, hull, &beginning).is_some() {
                path.back = Some(back);
                return Some(());
            }
        }
    }

    /// The same for goals that are sets of states. Passing one is enough and costs no step of its own, so the cycle is shorter.
    pub fn close_through(&self, path: &mut Path, hull: &Bdd, goals: &[Bdd]) -> Option<()> {
        // It takes a step even if the path stands in the goal.
        let go_on = |path: &mut Path, goal: &Bdd| {
            let next = self.relation.image(path.last()) & hull;
            let way = self.shortest(&next, hull, &(goal & hull))?;
            path.steps.extend(way.states.iter().map(|_| self.always()));
            path.states.extend(way.states);
            Some(())
        };
        loop {
            let back = path.states.len() - 1;
            for goal in goals {
                if !path.states[back..].iter().any(|state| state.meets(goal)) {
                    go_on(path, goal)?;
                }
            }
            let beginning = path.states[back].clone();
            if go_on(path, &beginning).is_some() {
                path.back = Some(back);
                return Some(());
            } else if path.states.len() == back + 1 {
                go_on(path, hull)?;
            }
        }
    }

    /// The value of every variable in each state. A step's IVARs stand in the state after it.
    pub fn valuations(&self, path: &Path) -> Vec<Valuation> {
        let layout = &self.space.layout;
        let mut states = Vec::from_iter(
            path.states
                .iter()
                .map(|state| self.space.valuation(&layout.state, &state.pick(&self.bits))),
        );
        for (at, condition) in path
            .steps
            .iter()
            .enumerate()
            .filter(|_| !layout.choices.is_empty())
        {
            let ends = &path.states[at] & self.relation.primed(&path.states[at + 1]);
            let choice = self
                .relation
                .steps_from(&ends, condition)
                .pick(&layout.choice_bits());
            for (id, value) in layout
                .choices
                .iter()
                .zip(self.space.decode(layout.choices.iter().copied(), &choice))
            {
                states[at + 1][id.index()] = value;
            }
        }
        states
    }
}
