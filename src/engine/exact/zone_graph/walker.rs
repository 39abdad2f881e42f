//! Single runs through the zone graph, with its nodes numbered as they are met.

use super::graph::{Graph, Node};
use crate::automaton::Stimulus;
use crate::bdd::Bdd;
use crate::engine::Witness;
use crate::engine::exact::caches::{Cell, Edge};
use crate::engine::exact::space::Space;
use crate::engine::exact::stability::Stability;
use crate::engine::exact::witness::path::Point;
use crate::engine::exact::witness::timing;
use crate::engine::exact::zone::Zone;
use crate::value::Value;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

/// A step to a node. Without an edge it is a time step, or the start.
pub(crate) type Hop = (Option<Edge>, usize);

pub(crate) struct Walker<'a> {
    pub graph: Graph<'a>,
    pub nodes: IndexSet<Node, FxBuildHasher>,
    hops: FxHashMap<usize, Rc<[Hop]>>,
    /// Some steps were too many to follow.
    pub truncated: bool,
}

impl<'a> Walker<'a> {
    pub fn new(space: &'a Space, stability: &'a Stability) -> Walker<'a> {
        Walker {
            graph: Graph::new(space, stability),
            nodes: IndexSet::default(),
            hops: FxHashMap::default(),
            truncated: false,
        }
    }

    pub fn number(&mut self, edge: Option<&Edge>, nodes: Vec<Node>) -> Vec<Hop> {
        nodes
            .into_iter()
            .map(|node| (edge.cloned(), self.nodes.insert_full(node).0))
            .collect()
    }

    pub fn starts(&mut self) -> Vec<Hop> {
        let nodes = self
            .graph
            .nodes(&self.graph.space.cells(&self.graph.space.literal.initial));
        self.truncated |= nodes.is_none();
        self.number(None, nodes.unwrap_or_default())
    }

    pub fn steps(&mut self, from: usize, condition: &Bdd) -> Vec<Hop> {
        let edges = self.graph.edges(self.nodes[from].cell, condition);
        self.truncated |= edges.is_none();
        edges
            .unwrap_or_default()
            .iter()
            .flat_map(|edge| self.number(Some(edge), self.graph.step(&self.nodes[from], edge)))
            .collect()
    }

    pub fn waits(&mut self, from: usize) -> Vec<Hop> {
        let ends = self.graph.wait(&self.nodes[from], !self.nodes[from].stable);
        self.number(None, ends)
    }

    /// Time steps, and discrete steps that have a stimulus only if the node is stable.
    pub fn hops(&mut self, from: usize) -> Rc<[Hop]> {
        if !self.hops.contains_key(&from) {
            let space = self.graph.space;
            let condition = if self.nodes[from].stable {
                space.manager.constant(true)
            } else {
                space.conditions.silent.clone()
            };
            let hops = [self.waits(from), self.steps(from, &condition)].concat();
            self.hops.insert(from, hops.into());
        }
        self.hops[&from].clone()
    }

    /// Every way on from `first` through unstable nodes, shortest first, each ending with a hop not taken before.
    pub fn branches(&mut self, first: Hop) -> Vec<Vec<Hop>> {
        let mut paths = vec![vec![first]];
        let mut seen = rustc_hash::FxHashSet::default();
        for at in 0.. {
            let Some(path) = paths
                .get(at)
                .filter(|_| at < super::graph::BRANCHES)
                .cloned()
            else {
                break;
            };
            self.truncated |= paths.len() > super::graph::BRANCHES;
            let end = path[path.len() - 1].1;
            if !self.nodes[end].stable && seen.insert(end) {
                paths.extend(
                    self.hops(end)
                        .iter()
                        .map(|hop| [&path[..], std::slice::from_ref(hop)].concat()),
                );
            }
        }
        paths
    }

    /// The observed values, the effects and the inputs.
    pub fn shown(&self, node: usize) -> Vec<Value> {
        let cell = self.cell(node);
        [&cell.row[..], &cell.inputs].concat()
    }

    /// Each way from one of `firsts` to a stable node, with that node.
    pub fn legs(&mut self, firsts: Vec<Hop>) -> Vec<(usize, Vec<Hop>)> {
        let paths = Vec::from_iter(firsts.into_iter().flat_map(|first| self.branches(first)));
        paths
            .into_iter()
            .filter(|path| self.ends_stable(path))
            .map(|path| (path[path.len() - 1].1, path))
            .collect()
    }

    pub fn cell(&self, node: usize) -> &Cell {
        &self.graph[self.nodes[node].cell]
    }

    pub fn stimulus(&self, from: usize, (edge, to): &Hop) -> Stimulus {
        let changed = (0..self.cell(from).inputs.len())
            .filter(|at| self.cell(from).inputs[*at] != self.cell(*to).inputs[*at]);
        Stimulus {
            changed: changed.collect(),
            events: edge
                .as_ref()
                .map_or(Vec::new(), |edge| self.graph.events(edge)),
        }
    }

    pub fn ends_stable(&self, path: &[Hop]) -> bool {
        path.last().is_some_and(|(_, end)| self.nodes[*end].stable)
    }

    /// `path`, continued to the nearest stable node.
    pub fn completed(&mut self, mut path: Vec<Hop>) -> Option<Vec<Hop>> {
        let rest = self
            .branches(path.pop()?)
            .into_iter()
            .find(|rest| self.ends_stable(rest))?;
        Some([path, rest].concat())
    }

    /// The run of `path`, then a time step if `waits`, and then a run to completion if `settling`.
    pub fn finish(&mut self, path: &[Point], waits: bool, settling: bool) -> Option<Witness> {
        let first = self.graph.nodes(&path.first()?.cell)?;
        let mut walks: Vec<Vec<Hop>> = self
            .number(None, first)
            .into_iter()
            .map(|hop| vec![hop])
            .collect();
        let moves = path
            .iter()
            .zip(&path[1..])
            .map(|(before, after)| (before.choice.clone(), Some(&after.cell)));
        for (choice, cell) in moves.chain(waits.then_some((None, None))) {
            let mut longer = IndexMap::<usize, Vec<Hop>>::new();
            for walk in walks {
                let from = walk.last()?.1;
                let hops = match choice.as_ref().zip(cell) {
                    Some((choice, cell)) => {
                        self.steps(from, &(cell.rename(self.graph.space.sides.prime) & choice))
                    }
                    None => self.waits(from),
                };
                let fitting = hops.into_iter().filter(|(_, to)| {
                    cell.is_none_or(|cell| self.graph[self.nodes[*to].cell].set == *cell)
                });
                longer.extend(fitting.map(|hop| (hop.1, [&walk[..], &[hop]].concat())));
            }
            walks = longer.into_values().collect();
        }
        let walk = walks.into_iter().find_map(|walk| {
            if settling {
                self.completed(walk)
            } else {
                Some(walk)
            }
        })?;
        self.witness(&walk)
    }

    /// Any path of the zone graph can be run. Going backward gives the clock values with which it can.
    pub fn witness(&self, hops: &[Hop]) -> Option<Witness> {
        let mut path = Vec::new();
        let mut wanted = Some(Zone::all());
        let mut choice = None;
        for (edge, to) in hops.iter().rev() {
            let Node {
                cell,
                stable,
                piece,
                ..
            } = self.nodes[*to];
            let needed = self
                .graph
                .within(cell, piece.map(|at| (stable, at)), &wanted?)?;
            wanted = edge.as_ref().map_or_else(
                || needed.earlier(),
                |edge| Some(needed.keeping(|clock| edge.kept.contains(&clock))),
            );
            let choice = std::mem::replace(
                &mut choice,
                edge.as_ref().map(|edge| self.graph.choice(edge)),
            );
            path.push(Point {
                cell: self.graph[cell].set.clone(),
                stable,
                needed,
                choice,
            });
        }
        path.reverse();
        timing::run(self.graph.space, &path)
    }
}

/// The stable nodes that are still to be left, by their numbers. Those that show something new come first, since the
/// many that differ only in their timers mostly lead to the same.
#[derive(Default)]
pub(crate) struct Frontier {
    waiting: BinaryHeap<Reverse<(usize, usize)>>,
    alike: FxHashMap<Vec<Value>, usize>,
}

impl Frontier {
    pub fn push(&mut self, shown: Vec<Value>, number: usize) {
        let alike = self.alike.entry(shown).or_default();
        *alike += 1;
        self.waiting.push(Reverse((*alike, number)));
    }

    pub fn pop(&mut self) -> Option<usize> {
        self.waiting.pop().map(|Reverse((_, number))| number)
    }
}
