//! Walks through the zone graph that pass many coverage targets each.
//!
//! A *leg* leads from a stable node, or from the start, to the next stable node. A tour takes the shortest way to a leg
//! with a target that is not covered yet, and goes on to others nearby.

use super::graph::{Edge, Graph, Node};
use super::path::Point;
use super::space::Space;
use super::stability::Stability;
use super::zone::Zone;
use super::{Exact, timing};
use crate::bdd::Bdd;
use crate::extract::{Cover, Witness};
use crate::value::Value;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::rc::Rc;

/// A tour goes on only while it has fewer legs than this, and looks this many legs ahead.
const LEGS: usize = 12;
const LOOKAHEAD: usize = 3;

/// A step to a node. Without an edge it is a time step, or the start.
type Hop = (Option<Edge>, usize);

pub(super) struct Walker<'a> {
    graph: Graph<'a>,
    nodes: IndexSet<Node, FxBuildHasher>,
    hops: FxHashMap<usize, Rc<[Hop]>>,
}

struct Leg {
    hops: Vec<Hop>,
    targets: Vec<usize>,
}

impl Leg {
    fn end(&self) -> usize {
        self.hops[self.hops.len() - 1].1
    }
}

impl Exact {
    /// Runs that cover many of the `targets` targets, with a mark after each leg that is worth a step. They cover all
    /// that stimuli in stable states can reach, unless the graph is much larger than the number of targets.
    pub fn tours(&self, cover: Cover, targets: usize) -> Vec<Witness> {
        let mut planner = Planner {
            walker: Walker::new(&self.space, &self.stability),
            cover,
            targets: IndexSet::default(),
            legs: IndexMap::default(),
        };
        self.space.control.phase("walking the graph", || planner.survey(targets));
        let tours = planner.tours();
        self.space.control.phase("timing the scenarios", || {
            tours
                .iter()
                .filter_map(|(hops, marks)| Some(Witness { marks: marks.clone(), ..planner.walker.witness(hops)? }))
                .collect()
        })
    }
}

impl<'a> Walker<'a> {
    pub fn new(space: &'a Space, stability: &'a Stability) -> Walker<'a> {
        Walker { graph: Graph::new(space, stability), nodes: IndexSet::default(), hops: FxHashMap::default() }
    }

    fn number(&mut self, edge: Option<&Edge>, nodes: Vec<Node>) -> Vec<Hop> {
        nodes.into_iter().map(|node| (edge.cloned(), self.nodes.insert_full(node).0)).collect()
    }

    fn steps(&mut self, from: usize, condition: &Bdd) -> Vec<Hop> {
        let edges = self.graph.edges(self.nodes[from].cell, condition).unwrap_or_default();
        edges.iter().flat_map(|edge| self.number(Some(edge), self.graph.step(&self.nodes[from], edge))).collect()
    }

    fn waits(&mut self, from: usize) -> Vec<Hop> {
        let ends = self.graph.wait(&self.nodes[from], !self.nodes[from].stable);
        self.number(None, ends)
    }

    /// Time steps, and discrete steps that have a stimulus only if the node is stable.
    fn hops(&mut self, from: usize) -> Rc<[Hop]> {
        if !self.hops.contains_key(&from) {
            let space = self.graph.space;
            let condition = if self.nodes[from].stable { space.manager.constant(true) } else { space.silent.clone() };
            let hops = [self.waits(from), self.steps(from, &condition)].concat();
            self.hops.insert(from, hops.into());
        }
        self.hops[&from].clone()
    }

    /// Every way on from `first` through unstable nodes, shortest first, each ending with a hop not taken before.
    fn branches(&mut self, first: Hop) -> Vec<Vec<Hop>> {
        let (mut paths, mut seen) = (vec![vec![first]], rustc_hash::FxHashSet::default());
        for at in 0.. {
            let Some(path) = paths.get(at).filter(|_| at < super::graph::BRANCHES).cloned() else { break };
            let end = path[path.len() - 1].1;
            if !self.nodes[end].stable && seen.insert(end) {
                paths.extend(self.hops(end).iter().map(|hop| [&path[..], std::slice::from_ref(hop)].concat()));
            }
        }
        paths
    }

    fn ends_stable(&self, path: &[Hop]) -> bool {
        path.last().is_some_and(|(_, end)| self.nodes[*end].stable)
    }

    /// `path`, continued to the nearest stable node.
    fn completed(&mut self, mut path: Vec<Hop>) -> Option<Vec<Hop>> {
        let rest = self.branches(path.pop()?).into_iter().find(|rest| self.ends_stable(rest))?;
        Some([path, rest].concat())
    }

    /// The run of `path`, then a time step if `waits`, and then a run to completion if `settling`.
    pub fn finish(&mut self, path: &[Point], waits: bool, settling: bool) -> Option<Witness> {
        let first = self.graph.nodes(&path.first()?.cell)?;
        let mut walks: Vec<Vec<Hop>> = self.number(None, first).into_iter().map(|hop| vec![hop]).collect();
        let moves = path.iter().zip(&path[1..]).map(|(before, after)| (before.choice.clone(), Some(&after.cell)));
        for (choice, cell) in moves.chain(waits.then_some((None, None))) {
            let mut longer = IndexMap::<usize, Vec<Hop>>::new();
            for walk in walks {
                let from = walk.last()?.1;
                let hops = match choice.as_ref().zip(cell) {
                    Some((choice, cell)) => self.steps(from, &(cell.rename(self.graph.space.sides.prime) & choice)),
                    None => self.waits(from),
                };
                let fitting = hops
                    .into_iter()
                    .filter(|(_, to)| cell.is_none_or(|cell| self.graph[self.nodes[*to].cell].set == *cell));
                longer.extend(fitting.map(|hop| (hop.1, [&walk[..], &[hop]].concat())));
            }
            walks = longer.into_values().collect();
        }
        let walk = walks.into_iter().find_map(|walk| if settling { self.completed(walk) } else { Some(walk) })?;
        self.witness(&walk)
    }

    /// Any path of the zone graph can be run. Going backward gives the clock values with which it can.
    fn witness(&self, hops: &[Hop]) -> Option<Witness> {
        let (mut path, mut wanted, mut choice) = (Vec::new(), Some(Zone::all()), None);
        for (edge, to) in hops.iter().rev() {
            let Node { cell, stable, piece, .. } = self.nodes[*to];
            let needed = self.graph.within(cell, piece.map(|at| (stable, at)), &wanted?)?;
            wanted = edge
                .as_ref()
                .map_or_else(|| needed.earlier(), |edge| Some(needed.keeping(|clock| edge.kept.contains(&clock))));
            let choice = std::mem::replace(&mut choice, edge.as_ref().map(|edge| self.graph.choice(edge)));
            path.push(Point { cell: self.graph[cell].set.clone(), stable, needed, choice });
        }
        path.reverse();
        timing::run(self.graph.space, &path)
    }
}

/// The leg that first led to a stable node, and the legs from there.
type Junction = (Option<(usize, usize)>, Vec<Leg>);

struct Planner<'a> {
    walker: Walker<'a>,
    cover: Cover,
    targets: IndexSet<Vec<Value>, FxBuildHasher>,
    /// The legs from the start and from each stable node, breadth first.
    legs: IndexMap<Option<usize>, Junction, FxBuildHasher>,
}

impl Planner<'_> {
    fn survey(&mut self, wanted: usize) {
        let space = self.walker.graph.space;
        self.legs.insert(None, (None, Vec::new()));
        for at in 0.. {
            let worthwhile = self.targets.len() < wanted && self.walker.nodes.len() < 20_000 + 30 * wanted;
            let Some((&from, _)) = self.legs.get_index(at).filter(|_| worthwhile) else { break };
            space.control.report(format!("planning: {} of {wanted} targets", self.targets.len()));
            let firsts = match from {
                Some(from) => self.walker.hops(from).to_vec(),
                None => self
                    .walker
                    .graph
                    .nodes(&space.cells(&space.literal_initial))
                    .map_or(Vec::new(), |nodes| self.walker.number(None, nodes)),
            };
            for path in firsts.into_iter().flat_map(|first| self.walker.branches(first)).collect::<Vec<_>>() {
                let news = self.cover != Cover::StableTrans
                    && self.passed(from, &path).iter().any(|target| !self.targets.contains(target));
                let hops = if self.walker.ends_stable(&path) {
                    Some(path)
                } else {
                    news.then(|| self.walker.completed(path)).flatten()
                };
                let Some(hops) = hops else { continue };
                let leg = Leg {
                    targets: self
                        .passed(from, &hops)
                        .into_iter()
                        .map(|target| self.targets.insert_full(target).0)
                        .collect(),
                    hops,
                };
                let way = Some((at, self.legs[at].1.len()));
                self.legs.entry(Some(leg.end())).or_insert((way, Vec::new()));
                self.legs[at].1.push(leg);
            }
        }
    }

    fn passed(&self, from: Option<usize>, hops: &[Hop]) -> Vec<Vec<Value>> {
        let (problem, cell) =
            (&self.walker.graph.space.problem, |node: usize| &self.walker.graph[self.walker.nodes[node].cell]);
        let observed = |node: usize| &cell(node).row[..problem.observed.len()];
        let nodes: Vec<usize> = from.into_iter().chain(hops.iter().map(|(_, to)| *to)).collect();
        let (last, inputs) = (nodes[nodes.len() - 1], |node: usize| {
            Vec::from_iter(problem.inputs.iter().map(|id| cell(node).values[id.index()].clone()))
        });
        match self.cover {
            Cover::States => nodes.iter().map(|node| observed(*node).to_vec()).collect(),
            Cover::Trans => nodes.windows(2).map(|pair| [observed(pair[0]), observed(pair[1])].concat()).collect(),
            Cover::StableTrans => {
                from.map(|from| [observed(from), &inputs(last), observed(last)].concat()).into_iter().collect()
            }
        }
    }

    /// Each tour's hops, and the places where its steps end.
    fn tours(&self) -> Vec<(Vec<Hop>, Vec<usize>)> {
        let (mut covered, mut tours) = (vec![false; self.targets.len()], Vec::new());
        for first in (0..self.legs.len()).flat_map(|at| (0..self.legs[at].1.len()).map(move |leg| (at, leg))) {
            if self.leg(first).targets.iter().all(|target| covered[*target]) {
                continue;
            }
            let mut way: Vec<(usize, usize)> = std::iter::successors(Some(first), |(at, _)| self.legs[*at].0).collect();
            way.reverse();
            let (mut hops, mut marks, mut length) = (Vec::<Hop>::new(), Vec::new(), 0);
            while let Some(&last) = way.last() {
                for leg in way.iter().map(|place| self.leg(*place)) {
                    let news = leg
                        .targets
                        .iter()
                        .fold(false, |news, target| !std::mem::replace(&mut covered[*target], true) | news);
                    hops.extend_from_slice(&leg.hops);
                    // A step wherever the circuit moves, seen or not, lets a cyclic program keep up with it.
                    marks.extend((news || leg.hops.iter().any(|(edge, _)| edge.is_some())).then(|| hops.len() - 1));
                }
                length += way.len();
                way = self.nearby(self.leg(last).end(), &covered, LOOKAHEAD.min(LEGS.saturating_sub(length)));
            }
            tours.push((hops, marks));
        }
        tours
    }

    fn leg(&self, (at, leg): (usize, usize)) -> &Leg {
        &self.legs[at].1[leg]
    }

    /// The shortest way of at most `most` legs from `node` that ends with something not covered.
    fn nearby(&self, node: usize, covered: &[bool], most: usize) -> Vec<(usize, usize)> {
        let mut ways = IndexMap::<usize, Vec<(usize, usize)>, FxBuildHasher>::from_iter([(node, Vec::new())]);
        for next in 0.. {
            let Some((node, way)) =
                ways.get_index(next).map(|(node, way)| (*node, way.clone())).filter(|(_, way)| way.len() < most)
            else {
                break;
            };
            let Some((at, _, (_, legs))) = self.legs.get_full(&Some(node)) else { continue };
            for (place, leg) in legs.iter().enumerate() {
                let longer = || [&way[..], &[(at, place)]].concat();
                if leg.targets.iter().any(|target| !covered[*target]) {
                    return longer();
                }
                ways.entry(leg.end()).or_insert_with(longer);
            }
        }
        Vec::new()
    }
}
