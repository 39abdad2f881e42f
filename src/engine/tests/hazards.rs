//! The hazards by brute force on the region graph, held against both engines.

use super::brute::{Brute, LARGEST, State};
use super::{load, options, random, seeds};
use crate::control::Control;
use crate::engine::{Analysis, Answer, Hazard, Purpose};
use crate::problem::{EngineChoice, Options, Roles};
use crate::value::Value;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Dfs, EdgeRef, Reversed};
use std::collections::HashMap;

/// The silent steps among the reachable states. An edge says whether it is a time step.
struct Silent<'a> {
    brute: Brute<'a>,
    graph: DiGraph<State, bool>,
}

impl<'a> Silent<'a> {
    fn new(mut brute: Brute<'a>) -> Silent<'a> {
        let mut graph = DiGraph::new();
        let states = brute.closure(brute.initial(), |_, _, _| true);
        let nodes: HashMap<&State, NodeIndex> = states
            .iter()
            .map(|state| (state, graph.add_node(state.clone())))
            .collect();
        for state in &states {
            for (stimulus, waits, next) in brute.steps(state) {
                if stimulus.is_silent() {
                    graph.add_edge(nodes[state], nodes[&next], waits);
                }
            }
        }
        Silent { brute, graph }
    }

    fn has(&mut self, hazard: Hazard) -> bool {
        let states = Vec::from_iter(self.graph.node_weights().cloned());
        match hazard {
            Hazard::Deadlock => states
                .iter()
                .any(|state| self.brute.steps(state).is_empty()),
            Hazard::Race => states.iter().any(|state| self.races(state)),
            Hazard::Timelock => self.locks_time(),
            Hazard::Oscillation => {
                let urgent = self.graph.filter_map(
                    |_, state| (!self.brute.is_stable(state)).then_some(()),
                    |_, _| Some(()),
                );
                petgraph::algo::is_cyclic_directed(&urgent)
            }
        }
    }

    fn races(&mut self, state: &State) -> bool {
        let mut ends = HashMap::new();
        let is_stable = self.brute.is_stable(state);
        for (stimulus, _, next) in self
            .brute
            .steps(state)
            .into_iter()
            .filter(|step| is_stable && !step.0.is_silent())
        {
            for end in self.brute.completions(vec![next]) {
                let observed = self.brute.observed(&end);
                if *ends.entry(stimulus.clone()).or_insert(observed.clone()) != observed {
                    return true;
                }
            }
        }
        false
    }

    /// Time diverges in a component that has a time step, and in which each clock is at times zero or past all bounds.
    fn locks_time(&self) -> bool {
        let graph = &self.graph;
        let mut search = Dfs::empty(Reversed(graph));
        for part in kosaraju_scc(graph) {
            let waits = part
                .iter()
                .flat_map(|node| graph.edges(*node))
                .any(|edge| *edge.weight() && part.contains(&edge.target()));
            let is_free = |value: &Value| *value == Value::int(0) || *value > Value::int(LARGEST);
            if waits
                && self
                    .brute
                    .clocks
                    .iter()
                    .all(|clock| part.iter().any(|node| is_free(&graph[*node][*clock])))
            {
                search.stack.push(part[0]);
            }
        }
        std::iter::from_fn(|| search.next(Reversed(graph))).count() < graph.node_count()
    }
}

#[test]
fn both_engines_find_the_hazards_that_brute_force_does() {
    const HAZARDS: [Hazard; 4] = [
        Hazard::Oscillation,
        Hazard::Deadlock,
        Hazard::Race,
        Hazard::Timelock,
    ];
    const IDLE: &str = "(next(at) = at & next(x) = x & next(y) = y)";
    let mut tallies = [[0; 3]; 4];
    for mut random in seeds(70) {
        let idle = [
            IDLE.into(),
            format!("(next(lever) != lever & {IDLE})"),
            "FALSE".into(),
        ];
        let text = random::timed_automaton(&mut random).replace(IDLE, &idle[random.usize(..3)]);
        let model = load(&text);
        crate::engine::exact::BY_LOCATIONS.set(random.bool());
        let plain = Options::default();
        let mut silent = Silent::new(Brute::new(&model, &plain));
        let truths = HAZARDS.map(|hazard| silent.has(hazard));
        let roles = Roles::new(&model.system, &plain).unwrap();
        let control = Control::default();
        for engine in [EngineChoice::Exact, EngineChoice::Bounded] {
            let options = Options {
                max_run: 4,
                max_unstable: 3,
                ..options("non-urgent", engine)
            };
            let mut analysis =
                Analysis::new(&model, &roles, &options, Purpose::Queries(&[]), &control)
                    .ok()
                    .unwrap();
            for ((hazard, truth), tally) in HAZARDS.into_iter().zip(truths).zip(&mut tallies) {
                let answer = analysis
                    .hazard(hazard)
                    .map_err(|failure| failure.into_error().to_string())
                    .unwrap();
                let context = format!("{hazard:?} {engine:?}\n{text}");
                // Where an oscillation or a deadlock stops time, that is the finding.
                let is_covered = hazard == Hazard::Timelock && (truths[0] || truths[1]);
                match answer {
                    Answer::Found(_) => assert!(truth, "{context}"),
                    Answer::RuledOut => assert!(
                        engine == EngineChoice::Exact && (!truth || is_covered),
                        "{context}"
                    ),
                    Answer::Open(_) => {
                        assert!(engine == EngineChoice::Bounded || is_covered, "{context}")
                    }
                }
                match (answer.map(drop), engine) {
                    (Answer::RuledOut, _) => tally[0] += 1,
                    (Answer::Found(()), EngineChoice::Exact) => tally[1] += 1,
                    (Answer::Found(()), _) => tally[2] += 1,
                    (Answer::Open(_), _) => {}
                }
            }
        }
    }
    assert!(
        tallies.iter().flatten().all(|count| *count > 0),
        "some verdict never came up: {tallies:?}"
    );
}
