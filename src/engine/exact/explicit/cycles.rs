//! A cycle of zones that meets each of a problem's queries.
//!
//! Such a cycle exists exactly if the model has an infinite run that does, provided that only equal zones are taken
//! for one (Li, 2009). Zones are not in the BDDs, so the fixpoint of `symbolic::graph` cannot find it. The graph is
//! listed instead, and split into its strongly connected parts.

use super::Unfit;
use super::bounds::Readers;
use super::locations::{Locations, Timing};
use super::path::{Stop, points};
use crate::engine::Answer;
use crate::engine::exact::space::Space;
use crate::engine::exact::witness::timing;
use crate::engine::exact::zone::Zone;
use crate::model::Trace;
use crate::symbolic::{Steps, Tracking};
use indexmap::IndexSet;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::collections::VecDeque;

/// The search gives up past this many zones.
const ZONES: usize = 2_000_000;

struct Zones<'a> {
    locations: Locations<'a>,
    nodes: IndexSet<(usize, Zone), FxBuildHasher>,
    graph: DiGraph<(), ()>,
    /// How each of the first nodes starts.
    starts: Vec<Timing>,
}

/// A run that goes round such a cycle once, and the number of discrete steps before the cycle. The queries are
/// conditions on the finite state.
pub(crate) fn fair_lasso(space: &Space) -> Answer<(Trace, usize)> {
    search(space).unwrap_or_else(|Unfit| {
        Answer::given_up("the zones are too many, or an invariant is no box")
    })
}

fn search(space: &Space) -> Result<Answer<(Trace, usize)>, Unfit> {
    let readers = Readers {
        relation: space.relation(Steps::Any, Tracking::None),
        parts: space.parts(),
        idle: &space.manager.constant(false),
        conditions: &[],
    };
    let mut zones = Zones {
        locations: Locations::new(space, &readers),
        nodes: IndexSet::default(),
        graph: DiGraph::new(),
        starts: Vec::new(),
    };
    for (location, timing) in zones.locations.initial(ZONES)? {
        if let Some(zone) = zones.locations.after(&Zone::all(), &timing, location)
            && zones.number(location, zone).index() == zones.starts.len()
        {
            zones.starts.push(timing);
        }
    }
    // Cycles are looked for each time that the graph has doubled, so a near one is found early.
    let mut followed = 0;
    while followed < zones.nodes.len() {
        for (to, _) in zones.successors(followed)? {
            zones.graph.update_edge(NodeIndex::new(followed), to, ());
        }
        followed += 1;
        space.control.poll();
        if (followed.is_power_of_two() || followed == zones.nodes.len())
            && let Some((path, back)) = zones.lasso()
        {
            return Ok(Answer::Found((zones.trace(space, &path)?, back)));
        } else if zones.nodes.len() > ZONES {
            return Err(Unfit);
        }
    }
    Ok(Answer::RuledOut)
}

impl Zones<'_> {
    fn number(&mut self, location: usize, zone: Zone) -> NodeIndex {
        let (number, is_new) = self.nodes.insert_full((location, zone));
        if is_new {
            self.graph.add_node(())
        } else {
            NodeIndex::new(number)
        }
    }

    fn successors(&mut self, node: usize) -> Result<Vec<(NodeIndex, Timing)>, Unfit> {
        let (location, zone) = self.nodes[node].clone();
        let mut successors = Vec::new();
        for edge in self.locations.edges(location)?.iter() {
            for timing in edge.timings.iter() {
                if let Some(next) = self.locations.after(&zone, timing, edge.to) {
                    successors.push((self.number(edge.to, next), timing.clone()));
                }
            }
        }
        Ok(successors)
    }

    /// A path to a cycle and round it, and the place where the cycle begins.
    fn lasso(&self) -> Option<(Vec<NodeIndex>, usize)> {
        let goals = &self.locations.space.conditions.queries;
        let meets = |node: NodeIndex, goal: usize| {
            goals[goal].meets(&self.locations.cube(self.nodes[node.index()].0))
        };
        let is_fair = |part: &Vec<NodeIndex>| {
            (part.len() > 1 || self.graph.contains_edge(part[0], part[0]))
                && (0..goals.len()).all(|goal| part.iter().any(|node| meets(*node, goal)))
        };
        let part = petgraph::algo::kosaraju_scc(&self.graph)
            .into_iter()
            .filter(is_fair)
            .min_by_key(|part| part.iter().min().copied())?;
        let part = FxHashSet::from_iter(part);
        let mut path = self.way(
            Vec::from_iter((0..self.starts.len()).map(NodeIndex::new)),
            None,
            |node| part.contains(&node),
        )?;
        let back = path.len() - 1;
        let go_on = |path: &mut Vec<NodeIndex>, is_goal: &dyn Fn(NodeIndex) -> bool| {
            let next = self
                .graph
                .neighbors(*path.last()?)
                .filter(|node| part.contains(node))
                .collect();
            path.extend(self.way(next, Some(&part), is_goal)?);
            Some(())
        };
        for goal in 0..goals.len() {
            if !path[back..].iter().any(|node| meets(*node, goal)) {
                go_on(&mut path, &|node| meets(node, goal))?;
            }
        }
        let beginning = path[back];
        go_on(&mut path, &|node| node == beginning)?;
        Some((path, back))
    }

    /// A shortest path from one of `starts` to a goal.
    fn way(
        &self,
        starts: Vec<NodeIndex>,
        within: Option<&FxHashSet<NodeIndex>>,
        is_goal: impl Fn(NodeIndex) -> bool,
    ) -> Option<Vec<NodeIndex>> {
        let mut parents = FxHashMap::from_iter(starts.iter().map(|start| (*start, None)));
        let mut queue = VecDeque::from(starts);
        while let Some(node) = queue.pop_front() {
            if is_goal(node) {
                let mut path =
                    Vec::from_iter(std::iter::successors(Some(node), |node| parents[node]));
                path.reverse();
                return Some(path);
            }
            for next in self
                .graph
                .neighbors(node)
                .filter(|next| within.is_none_or(|part| part.contains(next)))
            {
                parents.entry(next).or_insert_with(|| {
                    queue.push_back(next);
                    Some(node)
                });
            }
        }
        None
    }

    fn trace(&mut self, space: &Space, path: &[NodeIndex]) -> Result<Trace, Unfit> {
        let mut stops = vec![Stop {
            location: self.nodes[path[0].index()].0,
            entry: self.starts[path[0].index()].clone(),
        }];
        for step in path.windows(2) {
            let (_, entry) = self
                .successors(step[0].index())?
                .into_iter()
                .find(|(to, _)| *to == step[1])
                .ok_or(Unfit)?;
            stops.push(Stop {
                location: self.nodes[step[1].index()].0,
                entry,
            });
        }
        let points = points(&self.locations, &stops).ok_or(Unfit)?;
        Ok(timing::run(space, &points).ok_or(Unfit)?.trace)
    }
}
