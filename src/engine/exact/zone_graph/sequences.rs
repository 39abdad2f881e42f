//! The circuit's own sequences of stable states, for questions that its automaton leaves open.

use super::walker::{Hop, Walker};
use crate::engine::exact::Exact;
use crate::engine::{Resting, Sequence, Survey, Witness};
use indexmap::IndexSet;
use petgraph::graph::{DiGraph, EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;
use std::collections::BTreeSet;

/// A walk is given up after this many nodes.
const NODES: usize = 300_000;
const CLASSES: usize = 20_000;

/// A way from one stable node to the next, as a part of a [`Sequence`].
struct Leg {
    hops: Vec<Hop>,
    /// It takes the sequence one place on.
    advances: bool,
    /// It can be repeated while time passes without bound.
    lasting: bool,
}

impl Walker<'_> {
    fn silent_legs(&mut self, from: usize) -> Vec<(usize, Vec<Hop>)> {
        let firsts = [self.waits(from), self.steps(from, &self.graph.space.silent)].concat();
        self.legs(firsts)
    }

    /// If no clock is ever set again, they all pass their last constants in the end.
    fn sets_a_clock(&self, hops: &[Hop]) -> bool {
        hops.iter().any(|(edge, _)| {
            edge.as_ref()
                .is_some_and(|edge| self.graph.sets_a_clock(edge))
        })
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
        let mut stable =
            IndexSet::<usize>::from_iter(walker.legs(starts).into_iter().map(|(end, _)| end));
        let first = stable.len();
        // For each: its successors; those that it gets to unseen; whether it may rest; whether it can leave by itself.
        let mut facts = Vec::<(Vec<_>, Vec<usize>, bool, bool)>::new();
        while let Some(&node) = stable.get_index(facts.len()) {
            let (shown, firsts) = (walker.shown(node), walker.hops(node).to_vec());
            let next = walker
                .legs(firsts)
                .into_iter()
                .map(|(end, hops)| {
                    (
                        walker.stimulus(node, &hops[0]).events,
                        stable.insert_full(end).0,
                    )
                })
                .collect();
            let (unseen, seen): (Vec<_>, Vec<_>) = walker
                .silent_legs(node)
                .into_iter()
                .partition(|(end, _)| walker.shown(*end) == shown);
            let rests = walker.graph.waits_for_ever(walker.nodes[node].cell)
                || unseen.iter().any(|(_, hops)| walker.sets_a_clock(hops));
            facts.push((
                next,
                unseen
                    .into_iter()
                    .map(|(end, _)| stable.insert_full(end).0)
                    .collect(),
                rests,
                !seen.is_empty(),
            ));
            walker.is_whole().then_some(())?;
        }
        let (mut states, mut size) = (Vec::new(), 0);
        for (at, node) in stable.iter().enumerate() {
            self.space.control.poll();
            let mut near = IndexSet::from([at]);
            for place in 0.. {
                let Some(&known) = near.get_index(place) else {
                    break;
                };
                near.extend(&facts[known].1);
            }
            let all = || near.iter().map(|at| &facts[*at]);
            let next = IndexSet::<_>::from_iter(
                all()
                    .flat_map(|(next, ..)| next)
                    .cloned()
                    .chain([(Vec::new(), at)]),
            );
            size += next.len();
            (size <= 100 * NODES).then_some(())?;
            states.push(Resting {
                shown: walker.shown(*node),
                restless: all().all(|(.., rests, _)| !rests) && all().any(|(.., leaves)| *leaves),
                next: next.into_iter().collect(),
            });
        }
        Some(self.merged(&states, first)).filter(|survey| survey.states.len() <= CLASSES)
    }

    /// The coarsest bisimulation of `states`, of which the `first` are initial.
    fn merged(&self, states: &[Resting], first: usize) -> Survey {
        let (mut classes, mut count) = (vec![0; states.len()], 1);
        loop {
            self.space.control.poll();
            let mut kinds = IndexSet::<(usize, Resting)>::new();
            let kind = |(state, class): (&Resting, &usize)| {
                let next = BTreeSet::from_iter(
                    state
                        .next
                        .iter()
                        .map(|(events, next)| (events.clone(), classes[*next])),
                )
                .into_iter()
                .collect();
                kinds
                    .insert_full((
                        *class,
                        Resting {
                            shown: state.shown.clone(),
                            restless: state.restless,
                            next,
                        },
                    ))
                    .0
            };
            classes = states.iter().zip(&classes).map(kind).collect();
            // Classes are numbered by their first members, so a round that splits none also renumbers none.
            if std::mem::replace(&mut count, kinds.len()) == kinds.len() {
                return Survey {
                    initial: classes[..first].into(),
                    states: kinds.into_iter().map(|(_, state)| state).collect(),
                };
            }
        }
    }

    /// A run that follows `sequence` into its loop and round it, and can go on so for ever; or that there is none.
    /// `None` if the circuit is too large to tell.
    pub fn follow(&self, sequence: &Sequence) -> Option<Option<Witness>> {
        let (space, mut walker) = (&self.space, Walker::new(&self.space, &self.stability));
        // Each node of the product is a stable node and a place in the sequence. The first stands for the start.
        let (mut product, mut places) = (
            DiGraph::<(), Leg>::new(),
            IndexSet::from([None::<(usize, usize)>]),
        );
        product.add_node(());
        for next in 0.. {
            let Some(&here) = places.get_index(next) else {
                break;
            };
            let (mut legs, at) = (Vec::new(), here.map_or(0, |(_, at)| sequence.after(at)));
            if let Some((node, before)) = here {
                let (problem, (shown, events)) = (&space.problem, &sequence.places[before]);
                let inputs = problem
                    .inputs
                    .iter()
                    .zip(&sequence.places[at].0[shown.len() - problem.inputs.len()..])
                    .map(|(id, value)| space.having(*id, value, true));
                let stimulus = space.manager.all(
                    inputs.chain(
                        problem
                            .events
                            .iter()
                            .zip(events)
                            .map(|((id, _), value)| space.having(*id, value, false)),
                    ),
                );
                let quiet = problem
                    .events
                    .iter()
                    .zip(events)
                    .all(|((_, rest), value)| rest == value);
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
                for (end, hops) in walker
                    .silent_legs(node)
                    .into_iter()
                    .filter(|(end, _)| walker.shown(*end) == *shown)
                {
                    legs.push((
                        (end, before),
                        Leg {
                            advances: false,
                            lasting: walker.sets_a_clock(&hops),
                            hops,
                        },
                    ));
                }
                let firsts = [
                    if quiet {
                        walker.waits(node)
                    } else {
                        Vec::new()
                    },
                    walker.steps(node, &stimulus),
                ]
                .concat();
                legs.extend(walker.legs(firsts).into_iter().filter(|_| !stays).map(
                    |(end, hops)| {
                        (
                            (end, at),
                            Leg {
                                hops,
                                advances: true,
                                lasting: true,
                            },
                        )
                    },
                ));
            } else {
                let starts = walker.starts();
                legs.extend(walker.legs(starts).into_iter().map(|(end, hops)| {
                    (
                        (end, 0),
                        Leg {
                            hops,
                            advances: true,
                            lasting: true,
                        },
                    )
                }));
            }
            for (end, leg) in legs
                .into_iter()
                .filter(|((node, at), _)| walker.shown(*node) == sequence.places[*at].0)
            {
                let (to, new) = places.insert_full(Some(end));
                new.then(|| product.add_node(()));
                product.add_edge(NodeIndex::new(next), NodeIndex::new(to), leg);
            }
            (walker.nodes.len() + places.len() <= NODES).then_some(())?;
        }
        let Some(edges) = round(&product) else {
            return walker.is_whole().then_some(None);
        };
        walker
            .witness(&Vec::from_iter(
                edges
                    .into_iter()
                    .flat_map(|edge| product[edge].hops.clone()),
            ))
            .map(Some)
    }
}

/// A way from the start into a cycle that advances and lasts, and round such a cycle.
fn round(product: &DiGraph<(), Leg>) -> Option<Vec<EdgeIndex>> {
    let mut parts = vec![0; product.node_count()];
    for (part, nodes) in petgraph::algo::kosaraju_scc(product)
        .into_iter()
        .enumerate()
    {
        nodes
            .into_iter()
            .for_each(|node| parts[node.index()] = part);
    }
    let inner = || {
        product
            .edge_references()
            .filter(|edge| parts[edge.source().index()] == parts[edge.target().index()])
    };
    let lasting = rustc_hash::FxHashSet::from_iter(
        inner()
            .filter(|edge| edge.weight().lasting)
            .map(|edge| parts[edge.source().index()]),
    );
    let turn = inner()
        .find(|edge| edge.weight().advances && lasting.contains(&parts[edge.source().index()]))?;
    let way = |from: NodeIndex| {
        let (_, nodes) =
            petgraph::algo::astar(product, from, |node| node == turn.source(), |_| 1, |_| 0)?;
        nodes
            .windows(2)
            .map(|pair| product.find_edge(pair[0], pair[1]))
            .collect::<Option<Vec<_>>>()
    };
    Some(
        [
            way(NodeIndex::new(0))?,
            vec![turn.id()],
            way(turn.target())?,
        ]
        .concat(),
    )
}
