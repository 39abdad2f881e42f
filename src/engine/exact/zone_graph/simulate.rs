//! Runs a script in the zone graph, with one more clock to measure its waits.

use super::graph::{Graph, Node};
use crate::control::Stop;
use crate::engine::exact::Exact;
use crate::engine::script::{Cue, Outcomes, Script};
use crate::symbolic::LARGEST_CUT;
use crate::symbolic::{Bound, Interval};
use crate::value::{Number, Value};
use rustc_hash::FxHashMap;

/// A step that passes through more nodes than this is given up.
const NODES: usize = 200_000;

impl Exact {
    /// For each script, the outcomes of each cue, up to the first whose expectation cannot be met.
    pub fn outcomes(&mut self, scripts: &[Script]) -> Result<Vec<Vec<Outcomes>>, Stop> {
        if self.space.problem.sigma.looks_ahead() {
            self.reach()?;
        }
        let mut simulator = Simulator {
            graph: Graph::new(&self.space, &self.stability),
        };
        let too_large =
            || Stop::Unknown("a step of a scenario has too many states, or too fine a wait".into());
        scripts
            .iter()
            .map(|script| simulator.run(script).ok_or_else(too_large))
            .collect()
    }
}

struct Simulator<'a> {
    graph: Graph<'a>,
}

impl Simulator<'_> {
    fn run(&mut self, Script(cues): &Script) -> Option<Vec<Outcomes>> {
        let space = self.graph.space;
        let times = cues
            .iter()
            .flat_map(|cue| [&cue.wait, &cue.takes])
            .map(|time| time * &space.layout.ticks_per_unit);
        let scale = times.fold(Number::ONE, |scale, time| {
            &scale * Number::from((time * &scale).denominator().clone())
        });
        self.graph.scale = i64::try_from(scale.trunc()).ok()?;
        space.layout.clocks.iter().try_for_each(|clock| {
            clock
                .largest()
                .checked_mul(self.graph.scale)
                .filter(|cut| *cut <= LARGEST_CUT)
                .map(drop)
        })?;
        let starts = space.manager.all(cues[0].set.iter().map(|(at, value)| {
            self.graph
                .space
                .having(space.problem.inputs[*at], value, false)
        }));
        let mut nodes = self
            .graph
            .nodes(&space.cells(&(starts & &space.literal.initial)))?;
        let mut all = Vec::new();
        for (at, cue) in cues.iter().enumerate() {
            let mut outcomes = Outcomes::default();
            if let Some(before) = at.checked_sub(1).map(|before| &cues[before]) {
                let (during, after) = self.pass(nodes, &cue.wait)?;
                let shown = during
                    .iter()
                    .chain(after.iter().filter(|_| cue.has_stimulus()))
                    .filter(|node| node.stable && !before.transient);
                outcomes.early = shown
                    .map(|node| &self.graph[node.cell].row)
                    .filter(|row| !before.expects(row))
                    .cloned()
                    .collect();
                nodes = if cue.has_stimulus() {
                    self.stimulate(after, before, cue)?
                } else {
                    after
                };
            }
            if cue.transient || !cue.takes.is_zero() {
                nodes = self.pass(nodes, &cue.takes)?.1;
            }
            if !cue.transient {
                nodes = self.close(nodes, None)?;
                nodes.retain(|node| node.stable);
            }
            outcomes.ends = nodes
                .iter()
                .map(|node| self.graph[node.cell].row.clone())
                .collect();
            all.push(outcomes);
            nodes.retain(|node| cue.expects(&self.graph[node.cell].row));
            if nodes.is_empty() {
                break;
            }
        }
        Some(all)
    }

    fn stimulate(&mut self, nodes: Vec<Node>, before: &Cue, cue: &Cue) -> Option<Vec<Node>> {
        let problem = &self.graph.space.problem;
        let mut ends = Vec::new();
        for node in nodes {
            if !(before.transient || (node.stable && before.expects(&self.graph[node.cell].row))) {
                continue;
            }
            let chosen = |settings: &[(usize, Value)], at: usize, otherwise: &Value| {
                settings
                    .iter()
                    .find(|(place, _)| *place == at)
                    .map_or(otherwise, |(_, value)| value)
                    .clone()
            };
            let inputs = problem.inputs.iter().enumerate().map(|(at, id)| {
                self.graph.space.having(
                    *id,
                    &chosen(&cue.set, at, &self.graph[node.cell].inputs[at]),
                    true,
                )
            });
            let events = problem.events.iter().enumerate().map(|(at, (id, rest))| {
                self.graph
                    .space
                    .having(*id, &chosen(&cue.events, at, rest), false)
            });
            let stimulus = self.graph.space.manager.all(inputs.chain(events));
            ends.extend(
                self.graph
                    .edges(node.cell, &stimulus)?
                    .iter()
                    .flat_map(|edge| self.graph.step(&node, edge)),
            );
        }
        Some(ends)
    }

    /// The nodes before `time` has passed, and when it just has.
    fn pass(&mut self, nodes: Vec<Node>, time: &Number) -> Option<(Vec<Node>, Vec<Node>)> {
        let layout = &self.graph.space.layout;
        let ticks =
            i64::try_from((time * &layout.ticks_per_unit * Number::from(self.graph.scale)).trunc())
                .ok()
                .filter(|ticks| *ticks <= LARGEST_CUT)?;
        // Without a time domain, a wait is any number of silent steps.
        let watch = layout.clocks.len();
        let ticks = if self.graph.space.problem.timed {
            ticks
        } else {
            0
        };
        let between = |low: i64, high: i64, strict| Interval {
            below: Bound::new(-low, false),
            above: Bound::new(high, strict),
        };
        let cut = |nodes: &[Node], interval| {
            Vec::from_iter(nodes.iter().filter_map(|node| {
                Some(Node {
                    zone: node.zone.within(watch, interval)?,
                    ..node.clone()
                })
            }))
        };
        self.graph.horizon = ticks;
        let all = self.close(
            cut(&nodes, between(0, 0, false)),
            Some(between(0, ticks, false)),
        )?;
        let after = cut(&all, between(ticks, ticks, false))
            .into_iter()
            .map(|node| Node {
                zone: node.zone.keeping(|clock| clock != watch),
                ..node
            });
        Some((cut(&all, between(0, ticks, true)), after.collect()))
    }

    /// All that silent steps lead to: while the watch is within `span`, or without one, to completion.
    fn close(&mut self, mut pending: Vec<Node>, span: Option<Interval>) -> Option<Vec<Node>> {
        let space = self.graph.space;
        let mut found = Vec::<Node>::new();
        let mut by_cell = FxHashMap::<_, Vec<usize>>::default();
        while let Some(node) = pending.pop() {
            let known = by_cell.entry((node.cell, node.stable)).or_default();
            if known.iter().any(|at| node.zone.is_inside(&found[*at].zone)) {
                continue;
            }
            (found.len() < NODES).then(|| space.control.poll())?;
            known.push(found.len());
            if span.is_some() || !node.stable {
                pending.extend(
                    self.graph
                        .edges(node.cell, &space.conditions.silent)?
                        .iter()
                        .flat_map(|edge| self.graph.step(&node, edge)),
                );
                let timely = |end: Node| {
                    span.map_or(Some(end.clone()), |span| {
                        Some(Node {
                            zone: end.zone.within(space.layout.clocks.len(), span)?,
                            ..end
                        })
                    })
                };
                pending.extend(
                    self.graph
                        .wait(&node, span.is_none())
                        .into_iter()
                        .filter_map(timely),
                );
            }
            found.push(node);
        }
        Some(found)
    }
}
