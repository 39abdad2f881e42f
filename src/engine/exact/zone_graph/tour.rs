//! Walks through the zone graph that pass many coverage targets each.
//!
//! A *leg* leads from a stable node, or from the start, to the next stable node. A tour takes the shortest way to a leg
//! with a target that is not covered yet, and goes on to others nearby.

use super::walker::{Frontier, Hop, Walker};
use crate::engine::Witness;
use crate::engine::exact::Exact;
use crate::problem::Cover;
use crate::value::Value;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

/// A tour goes on only while it has fewer legs than this, and looks this many legs ahead.
const LEGS: usize = 12;
const LOOKAHEAD: usize = 3;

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
    pub fn tours(&self, cover: Cover, targets: usize, each: impl FnMut(Witness)) {
        let mut planner = Planner {
            walker: Walker::new(&self.space, &self.stability),
            cover,
            guarded: &self.guarded,
            targets: IndexSet::default(),
            legs: IndexMap::default(),
        };
        self.space
            .control
            .phase("walking the graph", || planner.survey(targets));
        let tours = planner.tours();
        self.space.control.phase("timing the scenarios", || {
            tours
                .iter()
                .filter_map(|(hops, marks)| {
                    Some(Witness {
                        marks: marks.clone(),
                        ..planner.walker.witness(hops)?
                    })
                })
                .for_each(each)
        })
    }
}

/// The leg that first led to a stable node, and the legs from there.
type Junction = (Option<(usize, usize)>, Vec<Leg>);

struct Planner<'a> {
    walker: Walker<'a>,
    cover: Cover,
    /// The inputs that guards speak of.
    guarded: &'a [usize],
    targets: IndexSet<Vec<Value>, FxBuildHasher>,
    /// The legs from the start and from each stable node, in the order that they were met.
    legs: IndexMap<Option<usize>, Junction, FxBuildHasher>,
}

impl Planner<'_> {
    fn survey(&mut self, wanted: usize) {
        let space = self.walker.graph.space;
        self.legs.insert(None, (None, Vec::new()));
        let mut frontier = Frontier::default();
        let mut next = Some(0);
        while let Some(at) = next {
            let worthwhile =
                self.targets.len() < wanted && self.walker.nodes.len() < 20_000 + 30 * wanted;
            let Some((&from, _)) = self.legs.get_index(at).filter(|_| worthwhile) else {
                break;
            };
            space.control.report(format!(
                "planning: {} of {wanted} targets",
                self.targets.len()
            ));
            let firsts = match from {
                Some(from) => self.walker.hops(from).to_vec(),
                None => self.walker.starts(),
            };
            for path in firsts
                .into_iter()
                .flat_map(|first| self.walker.branches(first))
                .collect::<Vec<_>>()
            {
                let news = self.cover.has_transients()
                    && self
                        .passed(from, &path)
                        .iter()
                        .any(|target| !self.targets.contains(target));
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
                if !self.legs.contains_key(&Some(leg.end())) {
                    frontier.push(
                        self.walker.shown(leg.end()),
                        self.legs.insert_full(Some(leg.end()), (way, Vec::new())).0,
                    );
                }
                self.legs[at].1.push(leg);
            }
            next = frontier.pop();
        }
    }

    fn passed(&self, from: Option<usize>, hops: &[Hop]) -> Vec<Vec<Value>> {
        let problem = &self.walker.graph.space.problem;
        let cell = |node: usize| self.walker.cell(node);
        let observed = |node: usize| &cell(node).row[..problem.observed.len()];
        let nodes: Vec<usize> = from
            .into_iter()
            .chain(hops.iter().map(|(_, to)| *to))
            .collect();
        let last = nodes[nodes.len() - 1];
        match self.cover {
            Cover::States => nodes.iter().map(|node| observed(*node).to_vec()).collect(),
            Cover::Trans => nodes
                .windows(2)
                .map(|pair| [observed(pair[0]), observed(pair[1])].concat())
                .collect(),
            Cover::Automaton | Cover::Mutants => {
                let target = |from: usize| {
                    let stimulus = self.walker.stimulus(from, &hops[0]);
                    let is_idle = stimulus.is_silent() && cell(from).row == cell(last).row;
                    let values = stimulus
                        .changed
                        .iter()
                        .map(|at| cell(last).inputs[*at].clone());
                    (!is_idle).then(|| stimulus.key(observed(from), values, observed(last)))
                };
                from.and_then(target).into_iter().collect()
            }
            Cover::StableTrans => from
                .map(|from| {
                    let inputs = Vec::from_iter(
                        self.guarded.iter().map(|at| cell(last).inputs[*at].clone()),
                    );
                    [observed(from), &inputs, observed(last)].concat()
                })
                .into_iter()
                .collect(),
        }
    }

    /// Each tour's hops, and the places where its steps end.
    fn tours(&self) -> Vec<(Vec<Hop>, Vec<usize>)> {
        let mut covered = vec![false; self.targets.len()];
        let mut tours = Vec::new();
        for first in
            (0..self.legs.len()).flat_map(|at| (0..self.legs[at].1.len()).map(move |leg| (at, leg)))
        {
            if self
                .leg(first)
                .targets
                .iter()
                .all(|target| covered[*target])
            {
                continue;
            }
            let mut way: Vec<(usize, usize)> =
                std::iter::successors(Some(first), |(at, _)| self.legs[*at].0).collect();
            way.reverse();
            let mut hops = Vec::<Hop>::new();
            let mut marks = Vec::new();
            let mut length = 0;
            while let Some(&last) = way.last() {
                for leg in way.iter().map(|place| self.leg(*place)) {
                    let news = leg.targets.iter().fold(false, |news, target| {
                        !std::mem::replace(&mut covered[*target], true) | news
                    });
                    hops.extend_from_slice(&leg.hops);
                    // A step wherever the circuit moves, seen or not, lets a cyclic program keep up with it.
                    marks.extend(
                        (news || leg.hops.iter().any(|(edge, _)| edge.is_some()))
                            .then(|| hops.len() - 1),
                    );
                }
                length += way.len();
                way = self.nearby(
                    self.leg(last).end(),
                    &covered,
                    LOOKAHEAD.min(LEGS.saturating_sub(length)),
                );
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
        let mut ways =
            IndexMap::<usize, Vec<(usize, usize)>, FxBuildHasher>::from_iter([(node, Vec::new())]);
        for next in 0.. {
            let Some((node, way)) = ways
                .get_index(next)
                .map(|(node, way)| (*node, way.clone()))
                .filter(|(_, way)| way.len() < most)
            else {
                break;
            };
            let Some((at, _, (_, legs))) = self.legs.get_full(&Some(node)) else {
                continue;
            };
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
