//! A finite untimed system whose steps can be taken away one by one, and a fair run of what is left.

use super::graph::Graph;
use super::space::{Space, Steps, Tracking};
use crate::automaton::Signature;
use crate::bdd::{Bdd, Relation};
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
    /// Steps that cannot be the first.
    not_first: Bdd,
    /// Holds every state of a fair run but the first. Taking steps away can only shrink it.
    hull: Bdd,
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
            not_first: space.manager.constant(false),
            hull: space.manager.constant(true),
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

    pub fn lasso(&mut self) -> Option<Lasso> {
        let graph = Graph::new(&self.space, self.relation.clone());
        let goals = &self.space.conditions.queries;
        let initial = &self.space.literal.initial;
        let first_steps = !&self.not_first;
        let second = self.relation.image(&(initial & &first_steps));
        let reachable = graph.reachable(&second, &self.hull);
        self.hull = graph.fair(&reachable, goals, &second);
        let second = (second & &self.hull).inhabited()?;
        let mut path = graph.enter(initial, first_steps, &second);
        graph
            .close_through(&mut path, &self.hull, goals)
            .expect("every state of the hull has a fair run");
        let back = path.back.expect("the path has been closed");
        Some(Lasso::closing(&graph.valuations(&path), back))
    }
}
