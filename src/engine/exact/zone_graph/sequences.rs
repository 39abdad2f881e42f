//! The circuit's own sequences of stable states, for questions that its automaton leaves open.

use super::walker::{Hop, Walker};
use crate::engine::Answer;
use crate::engine::exact::Exact;
use crate::engine::{Place, Resting, Sequence, Survey, Way, Witness};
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
    progress: Progress,
}

/// For each clock whether it is set again or puts no bound on time, and last whether time passes. By Alur and Dill,
/// a cycle can be run for ever with diverging time exactly if each of these is true somewhere in it.
type Progress = Vec<bool>;

fn combined(mut all: Progress, more: &Progress) -> Progress {
    all.iter_mut()
        .zip(more)
        .for_each(|(all, more)| *all |= more);
    all
}

/// What a stable node can do.
struct Facts {
    ways: Vec<Way>,
    /// The nodes that it gets to with nothing to see, and the progress of all that.
    unseen: Vec<usize>,
    unseen_progress: Progress,
    may_rest: bool,
    leaves_by_itself: bool,
}

impl Walker<'_> {
    fn uniform(&self, value: bool) -> Progress {
        vec![value; self.graph.space.layout.clocks.len() + 1]
    }

    /// Without a time domain there is nothing to diverge, and `untimed` says whether `hops` may be repeated for ever.
    fn progress(&self, hops: &[Hop], untimed: bool) -> Progress {
        if !self.graph.space.problem.timed {
            return self.uniform(untimed);
        }
        let frees = |clock: usize| {
            hops.iter().any(|(edge, to)| {
                edge.as_ref()
                    .is_some_and(|edge| !edge.kept.contains(&clock))
                    || self.graph.is_unbounded(self.nodes[*to].cell, clock)
            })
        };
        let clocks = 0..self.graph.space.layout.clocks.len();
        clocks
            .map(frees)
            .chain([hops.iter().any(|(edge, _)| edge.is_none())])
            .collect()
    }

    fn silent_legs(&mut self, from: usize) -> Vec<(usize, Vec<Hop>)> {
        let firsts = [
            self.waits(from),
            self.steps(from, &self.graph.space.conditions.silent),
        ]
        .concat();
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
    pub fn survey(&self, with_progress: bool) -> Option<Survey> {
        let mut walker = Walker::new(&self.space, &self.stability);
        let starts = walker.starts();
        let mut stable =
            IndexSet::<usize>::from_iter(walker.legs(starts).into_iter().map(|(end, _)| end));
        let first = stable.len();
        let mut facts = Vec::<Facts>::new();
        while let Some(&node) = stable.get_index(facts.len()) {
            let shown = walker.shown(node);
            let firsts = walker.hops(node).to_vec();
            let legs = walker.legs(firsts);
            let way = |(end, hops): (usize, Vec<Hop>)| Way {
                events: walker.stimulus(node, &hops[0]).events,
                to: stable.insert_full(end).0,
                progress: walker.progress(&hops, true),
            };
            let ways = legs.into_iter().map(way).collect();
            let (unseen, seen): (Vec<_>, Vec<_>) = walker
                .silent_legs(node)
                .into_iter()
                .partition(|(end, _)| walker.shown(*end) == shown);
            let waits = walker.graph.waits_for_ever(walker.nodes[node].cell);
            let staying = walker.uniform(waits || !self.space.problem.timed);
            facts.push(Facts {
                ways,
                unseen_progress: unseen.iter().fold(staying, |all, (_, hops)| {
                    combined(all, &walker.progress(hops, true))
                }),
                may_rest: waits || unseen.iter().any(|(_, hops)| walker.sets_a_clock(hops)),
                unseen: unseen
                    .into_iter()
                    .map(|(end, _)| stable.insert_full(end).0)
                    .collect(),
                leaves_by_itself: !seen.is_empty(),
            });
            walker.is_whole().then_some(())?;
        }
        let mut states = Vec::new();
        let mut size = 0;
        for (at, node) in stable.iter().enumerate() {
            self.space.control.poll();
            let mut near = IndexSet::from([at]);
            for place in 0.. {
                let Some(&known) = near.get_index(place) else {
                    break;
                };
                near.extend(&facts[known].unseen);
            }
            let all = || near.iter().map(|at| &facts[*at]);
            // Each way may begin with any unseen steps. Crediting it with all their progress can only add runs.
            let unseen = all().fold(walker.uniform(false), |progress, facts| {
                combined(progress, &facts.unseen_progress)
            });
            let stay = Way {
                events: Vec::new(),
                to: at,
                progress: unseen.clone(),
            };
            let credited = |way: &Way| Way {
                progress: combined(unseen.clone(), &way.progress),
                ..way.clone()
            };
            let next = IndexSet::<_>::from_iter(
                all()
                    .flat_map(|facts| &facts.ways)
                    .map(credited)
                    .chain([stay])
                    .map(|mut way| {
                        way.progress.retain(|_| with_progress);
                        way
                    }),
            );
            size += next.len();
            (size <= 100 * NODES).then_some(())?;
            states.push(Resting {
                shown: walker.shown(*node),
                restless: all().all(|facts| !facts.may_rest)
                    && all().any(|facts| facts.leaves_by_itself),
                next: next.into_iter().collect(),
            });
        }
        Some(self.merged(&states, first)).filter(|survey| survey.states.len() <= CLASSES)
    }

    /// The coarsest bisimulation of `states`, of which the `first` are initial.
    fn merged(&self, states: &[Resting], first: usize) -> Survey {
        let mut classes = vec![0; states.len()];
        let mut count = 1;
        loop {
            self.space.control.poll();
            let mut kinds = IndexSet::<(usize, Resting)>::new();
            let kind = |(state, class): (&Resting, &usize)| {
                let next = BTreeSet::from_iter(state.next.iter().map(|way| Way {
                    to: classes[way.to],
                    ..way.clone()
                }))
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
    pub fn follow(&self, sequence: &Sequence) -> Option<Answer<Witness>> {
        let space = &self.space;
        let mut walker = Walker::new(&self.space, &self.stability);
        // Each node of the product is a stable node and a place in the sequence. The first stands for the start.
        let mut product = DiGraph::<(), Leg>::new();
        let mut places = IndexSet::from([None::<(usize, usize)>]);
        product.add_node(());
        for next in 0.. {
            let Some(&here) = places.get_index(next) else {
                break;
            };
            let mut legs = Vec::new();
            let at = here.map_or(0, |(_, at)| sequence.after(at));
            if let Some((node, before)) = here {
                let problem = &space.problem;
                let Place { shown, events } = &sequence.states[before];
                let inputs = problem
                    .inputs
                    .iter()
                    .zip(&sequence.states[at].shown[shown.len() - problem.inputs.len()..])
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
                let stays = quiet && sequence.states[at].shown == *shown;
                legs.extend(stays.then(|| {
                    (
                        (node, at),
                        Leg {
                            hops: Vec::new(),
                            advances: true,
                            progress: walker
                                .uniform(walker.graph.waits_for_ever(walker.nodes[node].cell)),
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
                            progress: walker.progress(&hops, false),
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
                                progress: walker.progress(&hops, true),
                                hops,
                                advances: true,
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
                            progress: walker.uniform(false),
                        },
                    )
                }));
            }
            for (end, leg) in legs
                .into_iter()
                .filter(|((node, at), _)| walker.shown(*node) == sequence.states[*at].shown)
            {
                let (to, new) = places.insert_full(Some(end));
                new.then(|| product.add_node(()));
                product.add_edge(NodeIndex::new(next), NodeIndex::new(to), leg);
            }
            (walker.nodes.len() + places.len() <= NODES).then_some(())?;
        }
        let Some(edges) = round(&product) else {
            return walker.is_whole().then_some(Answer::RuledOut);
        };
        walker
            .witness(&Vec::from_iter(
                edges
                    .into_iter()
                    .flat_map(|edge| product[edge].hops.clone()),
            ))
            .map(Answer::Found)
    }
}

/// A way from the start into a cycle that advances and lets time diverge, and round such a cycle. It becomes a scenario
/// for people to follow, so it goes round by the shortest way, and need not pass each edge that makes progress.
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
    let mut progress = rustc_hash::FxHashMap::<usize, Progress>::default();
    for edge in inner() {
        let own = &edge.weight().progress;
        let known = progress
            .entry(parts[edge.source().index()])
            .or_insert_with(|| own.clone());
        *known = combined(std::mem::take(known), own);
    }
    let turn = inner().find(|edge| {
        edge.weight().advances && !progress[&parts[edge.source().index()]].contains(&false)
    })?;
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
