//! The circuit's own sequences of stable states, for questions that its automaton leaves open.

use super::Exact;
use super::walker::{Hop, Walker};
use crate::extract::{Sequence, Survey, Witness};
use crate::value::Value;
use indexmap::{IndexMap, IndexSet};
use petgraph::graph::{DiGraph, EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;

/// A walk is given up after this many nodes.
const NODES: usize = 300_000;

/// A way from one stable node to the next, as a part of a [`Sequence`].
struct Leg {
    hops: Vec<Hop>,
    /// It takes the sequence one place on.
    advances: bool,
    /// It can be repeated while time passes without bound.
    lasting: bool,
}

impl Walker<'_> {
    /// The observed values, the effects and the inputs.
    fn shown(&self, node: usize) -> Vec<Value> {
        let cell = &self.graph[self.nodes[node].cell];
        cell.row
            .iter()
            .chain(self.graph.space.problem.inputs.iter().map(|id| &cell.values[id.index()]))
            .cloned()
            .collect()
    }

    /// Each way from one of `firsts` to a stable node, with that node.
    fn legs(&mut self, firsts: Vec<Hop>) -> Vec<(usize, Vec<Hop>)> {
        let paths = Vec::from_iter(firsts.into_iter().flat_map(|first| self.branches(first)));
        paths.into_iter().filter(|path| self.ends_stable(path)).map(|path| (path[path.len() - 1].1, path)).collect()
    }

    fn silent_legs(&mut self, from: usize) -> Vec<(usize, Vec<Hop>)> {
        let firsts = [self.waits(from), self.steps(from, &self.graph.space.silent)].concat();
        self.legs(firsts)
    }

    /// If no clock is ever set again, they all pass their last constants in the end.
    fn sets_a_clock(&self, hops: &[Hop]) -> bool {
        hops.iter().any(|(edge, _)| edge.as_ref().is_some_and(|edge| self.graph.sets_a_clock(edge)))
    }

    fn is_whole(&self) -> bool {
        !self.truncated && self.nodes.len() <= NODES
    }
}

impl Exact {
    /// `None` if the circuit is too large to walk through.
    pub fn survey(&self) -> Option<Survey> {
        let mut walker = Walker::new(&self.space, &self.stability);
        let starts = walker.starts();
        let mut stable = IndexSet::<usize>::from_iter(walker.legs(starts).into_iter().map(|(end, _)| end));
        let initial = stable.iter().map(|node| walker.shown(*node)).collect();
        // Whether the circuit may rest there for ever, and whether it can leave by itself.
        let mut facts = IndexMap::<Vec<Value>, [bool; 2]>::new();
        for next in 0.. {
            let Some(&node) = stable.get_index(next) else { break };
            let (shown, firsts) = (walker.shown(node), walker.hops(node).to_vec());
            stable.extend(walker.legs(firsts).into_iter().map(|(end, _)| end));
            let [rests, leaves] = facts.entry(shown.clone()).or_default();
            *rests |= walker.graph.waits_for_ever(walker.nodes[node].cell);
            for (end, hops) in walker.silent_legs(node) {
                *(if walker.shown(end) == shown { &mut *rests } else { &mut *leaves }) |=
                    walker.shown(end) != shown || walker.sets_a_clock(&hops);
            }
            walker.is_whole().then_some(())?;
        }
        Some(Survey {
            initial,
            restless: facts.into_iter().filter(|(_, facts)| *facts == [false, true]).map(|(shown, _)| shown).collect(),
        })
    }

    /// A run that follows `sequence` into its loop and round it, and can go on so for ever; or that there is none.
    /// `None` if the circuit is too large to tell.
    pub fn follow(&self, sequence: &Sequence) -> Option<Option<Witness>> {
        let (space, mut walker) = (&self.space, Walker::new(&self.space, &self.stability));
        // Each node of the product is a stable node and a place in the sequence. The first stands for the start.
        let (mut product, mut places) = (DiGraph::<(), Leg>::new(), IndexSet::from([None::<(usize, usize)>]));
        product.add_node(());
        for next in 0.. {
            let Some(&here) = places.get_index(next) else { break };
            let (mut legs, at) = (Vec::new(), here.map_or(0, |(_, at)| sequence.after(at)));
            if let Some((node, before)) = here {
                let (problem, (shown, events)) = (&space.problem, &sequence.places[before]);
                let inputs = problem
                    .inputs
                    .iter()
                    .zip(&sequence.places[at].0[shown.len() - problem.inputs.len()..])
                    .map(|(id, value)| space.having(*id, value, true));
                let stimulus =
                    space.manager.all(inputs.chain(
                        problem.events.iter().zip(events).map(|((id, _), value)| space.having(*id, value, false)),
                    ));
                let quiet = problem.events.iter().zip(events).all(|((_, rest), value)| rest == value);
                let stays = quiet && sequence.places[at].0 == *shown;
                legs.extend(stays.then(|| {
                    (
                        (node, at),
                        Leg {
                            hops: Vec::new(),
                            advances: true,
                            lasting: walker.graph.waits_for_ever(walker.nodes[node].cell),
                        },
                    )
                }));
                for (end, hops) in walker.silent_legs(node).into_iter().filter(|(end, _)| walker.shown(*end) == *shown)
                {
                    legs.push(((end, before), Leg { advances: false, lasting: walker.sets_a_clock(&hops), hops }));
                }
                let firsts =
                    [if quiet { walker.waits(node) } else { Vec::new() }, walker.steps(node, &stimulus)].concat();
                legs.extend(
                    walker
                        .legs(firsts)
                        .into_iter()
                        .filter(|_| !stays)
                        .map(|(end, hops)| ((end, at), Leg { hops, advances: true, lasting: true })),
                );
            } else {
                let starts = walker.starts();
                legs.extend(
                    walker
                        .legs(starts)
                        .into_iter()
                        .map(|(end, hops)| ((end, 0), Leg { hops, advances: true, lasting: true })),
                );
            }
            for (end, leg) in legs.into_iter().filter(|((node, at), _)| walker.shown(*node) == sequence.places[*at].0) {
                let (to, new) = places.insert_full(Some(end));
                new.then(|| product.add_node(()));
                product.add_edge(NodeIndex::new(next), NodeIndex::new(to), leg);
            }
            (walker.nodes.len() + places.len() <= NODES).then_some(())?;
        }
        let Some(edges) = round(&product) else { return walker.is_whole().then_some(None) };
        walker.witness(&Vec::from_iter(edges.into_iter().flat_map(|edge| product[edge].hops.clone()))).map(Some)
    }
}

/// A way from the start into a cycle that advances and lasts, and round such a cycle.
fn round(product: &DiGraph<(), Leg>) -> Option<Vec<EdgeIndex>> {
    let mut parts = vec![0; product.node_count()];
    for (part, nodes) in petgraph::algo::kosaraju_scc(product).into_iter().enumerate() {
        nodes.into_iter().for_each(|node| parts[node.index()] = part);
    }
    let inner =
        || product.edge_references().filter(|edge| parts[edge.source().index()] == parts[edge.target().index()]);
    let lasting = rustc_hash::FxHashSet::from_iter(
        inner().filter(|edge| edge.weight().lasting).map(|edge| parts[edge.source().index()]),
    );
    let turn = inner().find(|edge| edge.weight().advances && lasting.contains(&parts[edge.source().index()]))?;
    let way = |from: NodeIndex| {
        let (_, nodes) = petgraph::algo::astar(product, from, |node| node == turn.source(), |_| 1, |_| 0)?;
        nodes.windows(2).map(|pair| product.find_edge(pair[0], pair[1])).collect::<Option<Vec<_>>>()
    };
    Some([way(NodeIndex::new(0))?, vec![turn.id()], way(turn.target())?].concat())
}
