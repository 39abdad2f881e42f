//! The zone graph, one node at a time. Where a question is about single runs, this is far cheaper than sets of them.
//!
//! Each node lies in one cell and is either stable or not, which scripts and tours need. The nodes of `explicit` are
//! fewer, but one may be partly stable, and have values that no run reaches. So this graph is not the one in which to
//! find all states: Fischer's protocol with 5 processes takes it 2 s, and that one 0.04 s.

use crate::bdd::{Bdd, Bit};
use crate::engine::exact::caches::{Cell, Edge, GraphCache};
use crate::engine::exact::space::Space;
use crate::engine::exact::stability::Stability;
use crate::engine::exact::zone::Zone;
use crate::model::{Evaluator, Memory, Valuation};
use crate::symbolic::Interval;
use crate::symbolic::{Steps, Tracking};
use crate::value::Value;
use std::sync::Arc;

/// A cell with more successors than this is not followed.
pub(crate) const BRANCHES: usize = 5000;

pub(crate) struct Graph<'a> {
    pub space: &'a Space,
    stability: &'a Stability,
    known: GraphCache,
    cell_bits: Vec<Bit>,
    /// The next cell, then each clock's `keep`, then the IVARs.
    step_bits: Vec<Bit>,
    shown: Evaluator<'a>,
    /// The values of the cell that was met last.
    values: Valuation,
    memory: Memory,
    /// Zones count in ticks this many times finer than the model's.
    pub scale: i64,
    /// One more clock, after the model's, may measure a wait of up to this length.
    pub horizon: i64,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Node {
    pub cell: usize,
    pub zone: Zone,
    pub stable: bool,
    /// Where the clocks' values decide stability, the piece that they lie in.
    pub piece: Option<usize>,
}

impl std::ops::Index<usize> for Graph<'_> {
    type Output = Cell;
    fn index(&self, cell: usize) -> &Cell {
        &self.known.cells[cell]
    }
}

impl Drop for Graph<'_> {
    fn drop(&mut self) {
        self.space.manager.allow_reordering(true);
        self.space.graph_cache.set(std::mem::take(&mut self.known));
    }
}

impl<'a> Graph<'a> {
    pub fn new(space: &'a Space, stability: &'a Stability) -> Graph<'a> {
        let layout = &space.layout;
        let problem = &space.problem;
        let next = layout
            .pairs(layout.state.iter().copied())
            .into_iter()
            .map(|(_, next)| next);
        // Single states are as small in one order of the bits as in another.
        space.manager.allow_reordering(false);
        Graph {
            values: space.valuation(&[], &[]),
            memory: Memory::default(),
            cell_bits: layout.cell_bits(),
            step_bits: next
                .chain(layout.clock_bits(|clock| &clock.next))
                .chain(layout.choice_bits())
                .collect(),
            shown: Evaluator::new(
                &problem.terms,
                problem.observed.iter().chain(&problem.effects).copied(),
            ),
            known: space.graph_cache.take(),
            scale: 1,
            horizon: 0,
            space,
            stability,
        }
    }

    fn intern(&mut self, code: &[bool]) -> usize {
        if let Some(known) = self.known.cells.get_index_of(code) {
            return known;
        }
        let space = self.space;
        let set = self.space.manager.spell(&self.cell_bits, code);
        let clocks = space.layout.clocks.iter().enumerate();
        let mut phase_code = code[code.len()
            - space
                .layout
                .clocks
                .iter()
                .map(|clock| clock.phase.len())
                .sum::<usize>()..]
            .iter();
        let phases = clocks
            .map(|(at, clock)| {
                (
                    at,
                    phase_code
                        .by_ref()
                        .take(clock.phase.len())
                        .fold(0, |phase, bit| phase << 1 | usize::from(*bit)),
                )
            })
            .filter(|(at, phase)| *phase != space.layout.clocks[*at].dead());
        let state = &space.layout.state;
        state
            .iter()
            .zip(space.decode(state.iter().copied(), code))
            .for_each(|(id, value)| self.values[id.index()] = value);
        let cell = Cell {
            row: self
                .shown
                .rerun(&self.values, &self.values, &mut self.memory)
                .flatten()
                .cloned()
                .collect(),
            phases: phases.collect(),
            stable: (!set.meets(&self.stability.mixed)).then(|| set.meets(&self.stability.stable)),
            non_urgent: space.problem.timed && set.meets(&space.conditions.non_urgent),
            after_stable: set.meets(&space.conditions.after_stable),
            possible: set.meets(&space.time.clock_invariant),
            inputs: space
                .problem
                .inputs
                .iter()
                .map(|id| self.values[id.index()].clone())
                .collect(),
            set,
        };
        self.known.cells.insert_full(code.to_vec(), cell).0
    }

    /// All states of `cells`. `None` if there are too many.
    pub fn nodes(&mut self, cells: &Bdd) -> Option<Vec<Node>> {
        let cells: Vec<usize> = cells
            .values(&self.cell_bits, BRANCHES)?
            .iter()
            .map(|code| self.intern(code))
            .collect();
        Some(
            cells
                .into_iter()
                .flat_map(|cell| self.enter(cell, &Zone::all()))
                .collect(),
        )
    }

    fn interval(&self, clock: usize, phase: usize) -> Interval {
        let Interval { below, above } = self.space.layout.clocks[clock].interval(phase, phase);
        Interval {
            below: below.scaled(self.scale),
            above: above.scaled(self.scale),
        }
    }

    /// The values of `zone` that lie in `cell`, and in the piece if there is one.
    pub fn within(&self, cell: usize, piece: Option<(bool, usize)>, zone: &Zone) -> Option<Zone> {
        let zone = self[cell]
            .phases
            .iter()
            .try_fold(zone.clone(), |zone, (clock, phase)| {
                zone.narrowed(*clock, self.interval(*clock, *phase))
            })?;
        let Some((stable, at)) = piece else {
            return Some(zone);
        };
        zone.and(
            &self.stability.sides[usize::from(stable)][at]
                .zone
                .scaled(self.scale),
        )
    }

    fn enter(&self, cell: usize, zone: &Zone) -> Vec<Node> {
        let node = |stable, piece: Option<usize>| {
            Some(Node {
                cell,
                zone: self.within(cell, piece.map(|at| (stable, at)), zone)?,
                stable,
                piece,
            })
        };
        let Some(stable) = self[cell].stable else {
            let pieces = [false, true]
                .into_iter()
                .zip(&self.stability.sides)
                .flat_map(|(stable, side)| {
                    side.iter()
                        .enumerate()
                        .map(move |(at, piece)| (stable, at, piece))
                });
            return pieces
                .filter(|(.., piece)| piece.states.meets(&self[cell].set))
                .filter_map(|(stable, at, _)| node(stable, Some(at)))
                .collect();
        };
        node(stable, None).into_iter().collect()
    }

    /// The discrete steps from `cell` that satisfy `condition`, one for each effect and events. `None` if there are too many.
    pub fn edges(&mut self, cell: usize, condition: &Bdd) -> Option<Arc<[Edge]>> {
        let key = (cell, condition.clone());
        if let Some(known) = self.known.edges.get(&key) {
            return known.clone();
        }
        self.space.control.poll();
        let steps = self
            .space
            .relation(Steps::Any, Tracking::None)
            .steps_from(&self[cell].set, condition);
        let edges = steps.solutions(&self.step_bits, BRANCHES).map(|codes| {
            let edge = |code: Vec<bool>| {
                let (to, choice) = code.split_at(self.cell_bits.len());
                let to = self.intern(to);
                Edge {
                    to,
                    kept: self[to]
                        .phases
                        .iter()
                        .map(|(clock, _)| *clock)
                        .filter(|clock| choice[*clock])
                        .collect(),
                    choice: choice.into(),
                }
            };
            let mut edges: Vec<Edge> = codes.into_iter().map(edge).collect();
            edges.dedup_by(|a, b| {
                (a.to, &a.kept) == (b.to, &b.kept) && self.events(a) == self.events(b)
            });
            edges.into()
        });
        self.known.edges.entry(key).or_insert(edges).clone()
    }

    /// The events of a step that are not at rest, by their places.
    pub fn events(&self, edge: &Edge) -> Vec<(usize, Value)> {
        let space = self.space;
        let layout = &self.space.layout;
        if space.problem.events.is_empty() {
            return Vec::new();
        }
        let chosen = space.decode(
            layout.choices.iter().copied(),
            &edge.choice[layout.clocks.len()..],
        );
        let occurs = |(at, (id, rest)): (usize, &(crate::model::VarId, Value))| {
            Some((
                at,
                chosen[layout.choices.iter().position(|choice| choice == id)?].clone(),
            ))
            .filter(|(_, value)| value != rest)
        };
        space
            .problem
            .events
            .iter()
            .enumerate()
            .filter_map(occurs)
            .collect()
    }

    pub fn sets_a_clock(&self, edge: &Edge) -> bool {
        edge.kept.len() < self[edge.to].phases.len()
    }

    /// Whether `clock` puts no bound on time in `cell`, because it is dead or past its last constant.
    pub fn is_unbounded(&self, cell: usize, clock: usize) -> bool {
        let last = self.space.layout.clocks[clock].dead() - 1;
        self[cell]
            .phases
            .iter()
            .all(|(live, phase)| *live != clock || *phase == last)
    }

    /// Whether time can pass without bound in `cell`. Without a time domain, nothing forces a step.
    pub fn waits_for_ever(&self, cell: usize) -> bool {
        let last =
            |(clock, phase): &(usize, usize)| phase + 1 == self.space.layout.clocks[*clock].dead();
        self[cell].set.meets(&self.space.conditions.non_urgent)
            && self[cell].phases.iter().all(last)
    }

    /// The step's `keep` bits and IVARs, as a cube.
    pub fn choice(&self, edge: &Edge) -> Bdd {
        self.space
            .manager
            .spell(&self.step_bits[self.cell_bits.len()..], &edge.choice)
    }

    pub fn step(&self, node: &Node, edge: &Edge) -> Vec<Node> {
        self.enter(
            edge.to,
            &node.zone.keeping(|clock| {
                clock == self.space.layout.clocks.len() || edge.kept.contains(&clock)
            }),
        )
    }

    /// The ends of time steps from `node`. A run to completion does not pass a stable instant.
    pub fn wait(&mut self, node: &Node, completing: bool) -> Vec<Node> {
        if !self[node.cell].non_urgent {
            return Vec::new();
        }
        let space = self.space;
        let clocks = &self.space.layout.clocks;
        let later = node.zone.later().extrapolated(|at| {
            clocks
                .get(at)
                .map_or(self.horizon, |clock| clock.largest() * self.scale)
        });
        let same = self
            .known
            .cells
            .get_index(node.cell)
            .filter(|_| space.problem.ticks.is_empty())
            .map(|(code, _)| code.clone());
        let mut ends = vec![(
            same.unwrap_or_else(|| {
                space
                    .time
                    .tick
                    .image(&self[node.cell].set)
                    .pick(&self.cell_bits)
            }),
            later,
        )];
        for (at, first) in self[node.cell].phases.clone() {
            let bits = &clocks[at].phase;
            let graph = &*self;
            let last = self
                .cell_bits
                .iter()
                .position(|bit| *bit == bits[0])
                .expect("a cell has the phase of every clock")
                + bits.len()
                - 1;
            let advance = |(code, zone): &(Vec<bool>, Zone), phase: usize| {
                let mut code = code.clone();
                (0..bits.len()).for_each(|place| code[last - place] = phase >> place & 1 == 1);
                Some((code, zone.within(at, graph.interval(at, phase))?))
            };
            ends = ends
                .iter()
                .flat_map(|end| {
                    (first..clocks[at].dead()).filter_map(move |phase| advance(end, phase))
                })
                .collect();
            space.control.poll();
        }
        let mut nodes = Vec::new();
        for (code, zone) in ends {
            let cell = self.intern(&code);
            nodes.extend(self.enter(cell, &zone).into_iter().filter(|end| {
                self[cell].possible && !(completing && self[cell].after_stable && !end.stable)
            }));
        }
        nodes
    }
}
