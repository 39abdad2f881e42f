//! CTL and LTL on a finite untimed system, with its fairness constraints.
//!
//! CTL is evaluated by the usual fixpoints, among the reachable states that have a fair run (Clarke, Emerson and
//! Sistla, 1986). An LTL formula comes as the tableau of its negation, and is false if the product has a fair run.

use super::graph::{Graph, Path};
use super::space::{Space, Steps, Tracking};
use crate::bdd::Bdd;
use crate::model::{Lasso, Valuation};
use crate::problem::Query;
use rustc_hash::FxHashMap;

/// One operator of a CTL formula. Its operands are places in the same list, before its own.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Ctl {
    Atom(Query),
    Not(usize),
    And(Vec<usize>),
    Or(Vec<usize>),
    /// `EX`.
    Next(usize),
    /// `E [hold U goal]`.
    Until {
        hold: usize,
        goal: usize,
    },
    /// `EG`.
    Always(usize),
}

pub(crate) enum Property {
    Ctl {
        nodes: Vec<Ctl>,
        root: usize,
        /// It stands for an LTL formula that means the same, so a counterexample must go on for ever.
        is_linear: bool,
    },
    /// It is false if a run starts and steps so, and takes each of `goals` again and again.
    Ltl {
        start: Vec<Query>,
        always: Vec<Query>,
        steps: Vec<Query>,
        goals: Vec<Query>,
    },
}

pub(crate) enum Truth {
    Holds,
    /// It holds only because some states have no infinite fair run, for this reason.
    Vacuous(&'static str),
    /// With an infinite run that shows as much of the failure as one run can.
    Fails(Lasso),
    /// The same, where a finite run does.
    FailsAfter(Vec<Valuation>),
}

impl Truth {
    fn shown_by(graph: &Graph, path: &Path) -> Truth {
        let states = graph.valuations(path);
        match path.back {
            Some(back) => Truth::Fails(Lasso::closing(&states, back)),
            None => Truth::FailsAfter(states),
        }
    }
}

const NO_FAIR_RUN: &str = "the model has no infinite fair run";
const DEAD_END: &str = "it fails once the runs into a dead end count";
const UNFAIR_START: &str = "it fails once the initial states without a fair run count";
const FINITE_RUNS: &str = "some runs end in a dead end, and it says nothing of those";

/// What all the properties of one system share.
pub(crate) struct Fairness {
    reachable: Bdd,
    goals: Vec<Bdd>,
    /// The reachable states that have a fair run.
    fair: Bdd,
    has_dead_end: bool,
}

impl Fairness {
    /// `reachable` are the reachable states, if they are known.
    pub fn new(space: &Space, reachable: Option<Bdd>, goals: &[Query]) -> Fairness {
        let graph = whole(space);
        let always = space.manager.constant(true);
        let reachable =
            reachable.unwrap_or_else(|| graph.reachable(&space.literal.initial, &always));
        let goals = Vec::from_iter(goals.iter().map(|goal| space.query(*goal).clone()));
        let graph = graph.among(&reachable);
        let has_dead_end = graph.before(&always, &always, &reachable) != reachable;
        let is_plain = goals.is_empty() && !has_dead_end;
        let fair = if is_plain {
            reachable.clone()
        } else {
            graph.fair(&reachable, &goals, &always)
        };
        Fairness {
            reachable,
            goals,
            fair,
            has_dead_end,
        }
    }

    /// `None` if it is false and no run shows it, which is a mistake of ours.
    pub fn decide(&self, space: &Space, property: &Property) -> Option<Truth> {
        if !self.fair.meets(&space.literal.initial) {
            return Some(Truth::Vacuous(NO_FAIR_RUN));
        }
        match property {
            Property::Ctl {
                nodes,
                root,
                is_linear,
            } => self.decide_ctl(space, nodes, *root, *is_linear),
            Property::Ltl {
                start,
                always,
                steps,
                goals,
            } => {
                let [start, always, steps, goals] = [start, always, steps, goals].map(|queries| {
                    Vec::from_iter(queries.iter().map(|query| space.query(*query).clone()))
                });
                let start = space
                    .manager
                    .all(start.into_iter().chain(always.iter().cloned()))
                    & &space.literal.initial
                    & &self.fair;
                let steps = steps.into_iter().chain(
                    always
                        .iter()
                        .map(|condition| condition.rename(space.sides.prime)),
                );
                let graph = Graph::new(space, whole(space).relation.and(steps, &space.sides));
                self.decide_ltl(graph, &start, &[goals, self.goals.clone()].concat())
            }
        }
    }

    /// The verdict on an LTL formula that no fair run breaks.
    fn unbroken(&self) -> Truth {
        if self.has_dead_end {
            Truth::Vacuous(FINITE_RUNS)
        } else {
            Truth::Holds
        }
    }

    fn decide_ltl(&self, graph: Graph, start: &Bdd, goals: &[Bdd]) -> Option<Truth> {
        let reachable = graph.reachable(start, &graph.space.manager.constant(true));
        let graph = graph.among(&reachable);
        let hull = graph.fair(&(reachable & &self.fair), goals, start);
        if hull.is_false() {
            return Some(self.unbroken());
        }
        // A cycle is soonest closed from a state where the tableau owes nothing.
        let calm = goals.iter().fold(hull.clone(), |calm, goal| {
            graph.before(&hull, goal, &calm).inhabited().unwrap_or(calm)
        });
        let mut path = graph.shortest(&(start & &hull), &hull, &calm)?;
        graph.close(&mut path, &hull, goals)?;
        Some(Truth::shown_by(&graph, &path))
    }

    fn decide_ctl(
        &self,
        space: &Space,
        nodes: &[Ctl],
        root: usize,
        is_linear: bool,
    ) -> Option<Truth> {
        let graph = whole(space).among(&self.reachable);
        let labeller = |universe: &Bdd| Labeller {
            graph: &graph,
            nodes,
            goals: &self.goals,
            universe: universe.clone(),
            sets: vec![None; nodes.len()],
            sources: FxHashMap::default(),
        };
        let mut fair = labeller(&self.fair);
        if let Some((node, states)) = fair.failure(root) {
            let mut path =
                graph.shortest(&(&space.literal.initial & &self.fair), &self.fair, &states)?;
            fair.explain(&mut path, node, false)?;
            if is_linear && path.back.is_none() {
                graph.close(&mut path, &self.fair, &self.goals)?;
            }
            return Some(Truth::shown_by(&graph, &path));
        } else if is_linear {
            return Some(self.unbroken());
        }
        let is_cut_short = self.has_dead_end || !space.literal.initial.implies(&self.fair);
        Some(
            match is_cut_short && labeller(&self.reachable).failure(root).is_some() {
                false => Truth::Holds,
                true => Truth::Vacuous(if self.has_dead_end {
                    DEAD_END
                } else {
                    UNFAIR_START
                }),
            },
        )
    }
}

fn whole(space: &Space) -> Graph<'_> {
    Graph::new(space, space.relation(Steps::Any, Tracking::None).clone())
}

/// Finds where each part of a formula holds, among the states of a `universe`.
struct Labeller<'a> {
    graph: &'a Graph<'a>,
    nodes: &'a [Ctl],
    goals: &'a [Bdd],
    universe: Bdd,
    sets: Vec<Option<Bdd>>,
    /// A bounded operator is a chain of `EX`, whose sets soon repeat.
    sources: FxHashMap<Bdd, Bdd>,
}

impl Labeller<'_> {
    /// A part that must hold for the formula `root` to, and the states in which it must and does not.
    fn failure(&mut self, root: usize) -> Option<(usize, Bdd)> {
        match &self.nodes[root] {
            Ctl::And(parts) if !parts.is_empty() => parts
                .iter()
                .find_map(|part| crate::limits::deeper(|| self.failure(*part))),
            // Every state of the universe can be reached, so `AG` needs no fixpoint.
            Ctl::Not(inner)
                if let Ctl::Until { hold, goal } = self.nodes[*inner]
                    && let Ctl::Not(invariant) = self.nodes[goal]
                    && self.nodes[hold] == Ctl::And(Vec::new()) =>
            {
                Some((invariant, self.set(goal).inhabited()?))
            }
            _ => Some((
                root,
                ((&self.graph.space.literal.initial & &self.universe) - self.set(root))
                    .inhabited()?,
            )),
        }
    }

    fn set(&mut self, node: usize) -> Bdd {
        if let Some(known) = &self.sets[node] {
            return known.clone();
        }
        let set = crate::limits::deeper(|| self.new_set(node));
        self.sets[node] = Some(set.clone());
        set
    }

    fn new_set(&mut self, node: usize) -> Bdd {
        let graph = self.graph;
        let manager = &graph.space.manager;
        let always = manager.constant(true);
        let universe = self.universe.clone();
        match &self.nodes[node] {
            Ctl::Atom(query) => universe & graph.space.query(*query),
            Ctl::Not(inner) => universe - self.set(*inner),
            Ctl::And(parts) => parts.iter().fold(universe, |all, part| {
                if all.is_false() {
                    all
                } else {
                    all & self.set(*part)
                }
            }),
            Ctl::Or(parts) => manager.any(Vec::from_iter(parts.iter().map(|part| self.set(*part)))),
            Ctl::Next(inner) => {
                let inner = self.set(*inner);
                self.sources
                    .entry(inner)
                    .or_insert_with_key(|inner| graph.before(inner, &always, &universe))
                    .clone()
            }
            Ctl::Until { hold, goal } => graph.until(&self.set(*hold), &self.set(*goal)),
            Ctl::Always(hold) => graph.fair(&self.set(*hold), self.goals, &always),
        }
    }

    /// Goes on from the end of `path`, where `node` has this `truth`, for as long as one run can show why.
    fn explain(&mut self, path: &mut Path, node: usize, truth: bool) -> Option<()> {
        let graph = self.graph;
        let (next, truth) = match (&self.nodes[node], truth) {
            (Ctl::Not(inner), _) => (*inner, !truth),
            (Ctl::And(parts) | Ctl::Or(parts), _) => {
                let shown = parts.iter().find(|part| {
                    self.set(**part).meets(path.last()) == truth
                        && self.has_run(**part, truth, path.last())
                });
                let Some(part) = shown else { return Some(()) };
                (*part, truth)
            }
            (Ctl::Next(inner), true) => {
                graph.step(
                    path,
                    &graph.space.manager.constant(true),
                    &self.set(*inner),
                    usize::MAX,
                )?;
                (*inner, true)
            }
            (Ctl::Until { hold, goal }, true) => {
                graph.go_to(path, &self.set(*hold), &self.set(*goal))?;
                (*goal, true)
            }
            (Ctl::Always(_), true) => return graph.close(path, &self.set(node), self.goals),
            (Ctl::Atom(_), _) | (_, false) => return Some(()),
        };
        crate::limits::deeper(|| self.explain(path, next, truth))
    }

    /// Whether a run from `state` can show something of why `node` has this `truth` there.
    fn has_run(&mut self, node: usize, truth: bool, state: &Bdd) -> bool {
        match &self.nodes[node] {
            Ctl::Atom(_) => false,
            Ctl::Not(inner) => self.has_run(*inner, !truth, state),
            Ctl::And(parts) | Ctl::Or(parts) => parts.iter().any(|part| {
                self.set(*part).meets(state) == truth
                    && crate::limits::deeper(|| self.has_run(*part, truth, state))
            }),
            Ctl::Next(_) | Ctl::Until { .. } | Ctl::Always(_) => truth,
        }
    }
}
