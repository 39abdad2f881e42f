//! Fair cycles of a finite untimed system, by Emerson and Lei's fixpoint.

use super::space::{Space, Steps, Tracking};
use crate::automaton::Signature;
use crate::bdd::{Bdd, Bit, Relation};
use crate::control::{Control, Stop};
use crate::model::{Lasso, System, Term, VarId};
use crate::problem::{Options, Problem, Roles, Sigma};
use crate::value::Value;

/// The value of a variable before a step, in it, or with `next` after it.
#[derive(Clone)]
pub(crate) struct Literal {
    pub variable: VarId,
    pub next: bool,
    pub value: Value,
}

pub(crate) struct FairCycles {
    space: Space,
    relation: Relation,
    initial: Bdd,
    /// Steps that cannot be the first.
    not_first: Bdd,
    /// Holds every state of a fair run.
    hull: Bdd,
    bits: Vec<Bit>,
}

impl FairCycles {
    /// The system over `variables`, whose runs must meet each of `fair` again and again.
    pub fn new(
        system: &System,
        variables: &[VarId],
        fair: &[Term],
        control: &Control,
    ) -> Result<FairCycles, Stop> {
        let options = Options {
            sigma: Sigma::All,
            ..Options::default()
        };
        let mut problem = Problem::new(system, &Roles::default(), &options, fair)
            .map_err(|error| Stop::Unknown(error.message))?;
        let kept = rustc_hash::FxHashSet::from_iter(variables);
        problem.variables.retain(|id| kept.contains(id));
        problem
            .constraints
            .retain(|constraint| constraint.assigns.is_none_or(|id| kept.contains(&id)));
        let space = Space::new(problem, &Signature::default(), None, control)
            .map_err(|misfit| Stop::Unknown(misfit.cause))?;
        Ok(FairCycles {
            relation: space.relation(Steps::Any, Tracking::None).clone(),
            initial: space.literal.initial.clone(),
            not_first: space.manager.constant(false),
            hull: space.manager.constant(true),
            bits: space.layout.cell_bits(),
            space,
        })
    }

    /// Takes away the steps that have all of `literals`, or only the `first` steps that do.
    pub fn forbid(&mut self, literals: &[Literal], first: bool) {
        let space = &self.space;
        let steps = space.manager.all(literals.iter().map(
            |Literal {
                 variable,
                 next,
                 value,
             }| space.having(*variable, value, *next),
        ));
        if first {
            self.not_first |= steps;
        } else {
            self.relation = self.relation.and([!steps], &space.sides);
        }
    }

    /// All that `step` leads to from `start` within the hull, by distance; or only as far as `goal`.
    fn rings(&self, start: Bdd, goal: Option<&Bdd>, step: impl Fn(&Bdd) -> Bdd) -> (Vec<Bdd>, Bdd) {
        let mut rings = Vec::new();
        let mut all = self.space.manager.constant(false);
        let mut new = start;
        while let Some(ring) = ((new & &self.hull) - &all).inhabited() {
            self.space.control.poll();
            all |= &ring;
            let arrived = goal.is_some_and(|goal| ring.meets(goal));
            new = if arrived {
                self.space.manager.constant(false)
            } else {
                step(&ring)
            };
            rings.truncate(if goal.is_some() { usize::MAX } else { 0 });
            rings.push(ring);
        }
        (rings, all)
    }

    pub fn lasso(&mut self) -> Option<Lasso> {
        let second = self.relation.image(&(&self.initial - &self.not_first));
        self.hull = self
            .rings(second.clone(), None, |ring| self.relation.image(ring))
            .1;
        let everything = [self.space.manager.constant(true)];
        let goals = if self.space.conditions.queries.is_empty() {
            &everything
        } else {
            &self.space.conditions.queries[..]
        };
        // Keeps the states that can get to each goal in one step or more, until a whole round takes none away.
        let mut unchanged = 0;
        for goal in goals.iter().cycle() {
            let smaller = self
                .rings(self.relation.preimage(&(goal & &self.hull)), None, |ring| {
                    self.relation.preimage(ring)
                })
                .1;
            unchanged = if smaller == self.hull {
                unchanged + 1
            } else {
                0
            };
            self.hull = smaller.meets(&second).then_some(smaller)?;
            if unchanged == goals.len() {
                break;
            }
        }
        let start = (second & &self.hull).one(&self.bits);
        let first = self
            .relation
            .sources(&((self.relation.primed(&start) & &self.initial) - &self.not_first))
            .one(&self.bits);
        let mut path = vec![first, start];
        loop {
            // If there is no way back, the path has left a strongly connected part for good, which it cannot do for ever.
            let back = path.len() - 1;
            for goal in goals {
                if !path[back..].iter().any(|state| state.meets(goal)) {
                    self.extend(&mut path, goal)?;
                }
            }
            let beginning = path[back].clone();
            if self.extend(&mut path, &beginning).is_some() {
                return Some(self.valued(&path, back));
            } else if path.len() == back + 1 {
                self.extend(&mut path, &everything[0])?;
            }
        }
    }

    /// Adds a shortest way of one step or more to `goal`, if there is one.
    fn extend(&self, path: &mut Vec<Bdd>, goal: &Bdd) -> Option<()> {
        let (mut rings, _) = self.rings(self.relation.image(path.last()?), Some(goal), |ring| {
            self.relation.image(ring)
        });
        let mut way = vec![(rings.pop()? & goal).inhabited()?.one(&self.bits)];
        for ring in rings.iter().rev() {
            way.push(
                self.relation
                    .sources(&(self.relation.primed(way.last()?) & ring))
                    .one(&self.bits),
            );
        }
        path.extend(way.into_iter().rev());
        Some(())
    }

    fn valued(&self, path: &[Bdd], back: usize) -> Lasso {
        let space = &self.space;
        let layout = &self.space.layout;
        let mut states = Vec::from_iter(
            path.iter()
                .map(|state| space.valuation(&layout.state, &state.pick(&self.bits))),
        );
        for at in (1..path.len()).filter(|_| !layout.choices.is_empty()) {
            let step = &path[at - 1] & self.relation.primed(&path[at]);
            let choice = self
                .relation
                .steps(&if at == 1 {
                    step - &self.not_first
                } else {
                    step
                })
                .pick(&layout.choice_bits());
            layout
                .choices
                .iter()
                .zip(space.decode(layout.choices.iter().copied(), &choice))
                .for_each(|(id, value)| states[at][id.index()] = value);
        }
        Lasso { states, back }
    }
}
