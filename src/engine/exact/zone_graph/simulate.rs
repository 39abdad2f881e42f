//! Runs a script in the zone graph, with one more clock to measure its waits.

use super::graph::{Graph, Node};
use crate::control::Stop;
use crate::engine::exact::Exact;
use crate::engine::script::{Cue, Outcomes, Row, Runs, Script, Settings};
use crate::symbolic::{Bound, Interval, LARGEST_CUT};
use crate::value::Number;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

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
            nodes: Vec::new(),
            passed: Vec::new(),
        };
        let run = |script: &Script| {
            simulator.refine_for(script).ok_or_else(too_large)?;
            script.run(&mut simulator)
        };
        scripts.iter().map(run).collect()
    }
}

fn too_large() -> Stop {
    Stop::Unknown("a step of a scenario has too many states, or too fine a wait".into())
}

struct Simulator<'a> {
    graph: Graph<'a>,
    /// Where the runs are now, and where they were before the last wait was over.
    nodes: Vec<Node>,
    passed: Vec<Node>,
}

impl Runs for Simulator<'_> {
    type Error = Stop;

    fn start(&mut self, inputs: &Settings) -> Result<(), Stop> {
        let space = self.graph.space;
        let each = inputs
            .iter()
            .map(|(at, value)| space.having(space.problem.inputs[*at], value, false));
        let starts = space.cells(&(space.manager.all(each) & &space.literal.initial));
        self.nodes = self.graph.nodes(&starts).ok_or_else(too_large)?;
        Ok(())
    }

    fn pass(&mut self, time: &Number) -> Result<(), Stop> {
        let space = self.graph.space;
        let ticks = time * &space.layout.ticks_per_unit * Number::from(self.graph.scale);
        let ticks = i64::try_from(ticks.trunc())
            .ok()
            .filter(|ticks| *ticks <= LARGEST_CUT)
            .ok_or_else(too_large)?;
        // Without a time domain, a wait is any number of silent steps.
        let ticks = if space.problem.timed { ticks } else { 0 };
        let watch = space.layout.clocks.len();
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
        let starts = cut(&self.nodes, between(0, 0, false));
        let all = self.close(starts, Some(between(0, ticks, false)));
        let all = all.ok_or_else(too_large)?;
        self.passed = cut(&all, between(0, ticks, true));
        self.nodes = cut(&all, between(ticks, ticks, false));
        for node in &mut self.nodes {
            node.zone = node.zone.keeping(|clock| clock != watch);
        }
        Ok(())
    }

    fn rests_passed(&mut self) -> Result<BTreeSet<Row>, Stop> {
        let rests = self.passed.iter().filter(|node| node.stable);
        Ok(rests.map(|node| self.row(node)).collect())
    }

    fn stimulate(&mut self, cue: &Cue) -> Result<(), Stop> {
        let space = self.graph.space;
        for node in std::mem::take(&mut self.nodes) {
            let held = &self.graph[node.cell].inputs;
            let inputs = space.problem.inputs.iter().enumerate();
            let inputs =
                inputs.map(|(at, id)| space.having(*id, cue.input(at).unwrap_or(&held[at]), true));
            let events = space.problem.events.iter().enumerate();
            let events = events
                .map(|(at, (id, rest))| space.having(*id, cue.event(at).unwrap_or(rest), false));
            let stimulus = space.manager.all(inputs.chain(events));
            let edges = self.graph.edges(node.cell, &stimulus);
            for edge in edges.ok_or_else(too_large)?.iter() {
                self.nodes.extend(self.graph.step(&node, edge));
            }
        }
        Ok(())
    }

    fn complete(&mut self) -> Result<(), Stop> {
        let starts = std::mem::take(&mut self.nodes);
        self.nodes = self.close(starts, None).ok_or_else(too_large)?;
        Ok(())
    }

    fn keep_stable(&mut self) {
        self.nodes.retain(|node| node.stable);
    }

    fn keep_expected(&mut self, cue: &Cue) {
        self.nodes
            .retain(|node| cue.expects(&self.graph[node.cell].row));
    }

    fn rows(&mut self) -> Result<BTreeSet<Row>, Stop> {
        Ok(self.nodes.iter().map(|node| self.row(node)).collect())
    }
}

impl Simulator<'_> {
    fn row(&self, node: &Node) -> Row {
        self.graph[node.cell].row.clone()
    }

    /// Makes the ticks fine enough for every time in `script`. `None` if a constant then grows too large.
    fn refine_for(&mut self, script: &Script) -> Option<()> {
        let layout = &self.graph.space.layout;
        let times = script.times().map(|time| time * &layout.ticks_per_unit);
        let scale = times.fold(Number::ONE, |scale, time| {
            &scale * Number::from((time * &scale).denominator().clone())
        });
        self.graph.scale = i64::try_from(scale.trunc()).ok()?;
        layout.clocks.iter().try_for_each(|clock| {
            let largest = clock.largest().checked_mul(self.graph.scale)?;
            (largest <= LARGEST_CUT).then_some(())
        })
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
