//! LTL on timed models, held against the cycles of the region graph.

use super::brute::{Brute, LARGEST, State};
use super::{load, random, seeds};
use crate::command::check::{Kind, Request, check};
use crate::control::Control;
use crate::problem::Options;
use crate::value::Value;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;
use std::collections::HashMap;

/// Whether a run in which time diverges stays among the states that are `allowed` from some time on, and meets `goal` again and again.
fn has_cycle(
    brute: &mut Brute,
    allowed: impl Fn(bool) -> bool,
    goal: impl Fn(bool) -> bool,
) -> bool {
    let mut states = brute.closure(brute.initial(), |_, _, _| true);
    states.retain(|state| allowed(brute.observed(state)[0].is_true()));
    let mut graph = DiGraph::<State, bool>::new();
    let nodes: HashMap<&State, NodeIndex> = states
        .iter()
        .map(|state| (state, graph.add_node(state.clone())))
        .collect();
    for state in &states {
        for (_, waits, next) in brute.steps(state) {
            if let Some(next) = nodes.get(&next) {
                graph.add_edge(nodes[state], *next, waits);
            }
        }
    }
    let is_free = |value: &Value| *value == Value::int(0) || *value > Value::int(LARGEST);
    kosaraju_scc(&graph).iter().any(|part| {
        let mut edges = part.iter().flat_map(|node| graph.edges(*node));
        edges.any(|edge| *edge.weight() && part.contains(&edge.target()))
            && brute
                .clocks
                .iter()
                .all(|clock| part.iter().any(|node| is_free(&graph[*node][*clock])))
            && part
                .iter()
                .any(|node| goal(brute.observed(&graph[*node])[0].is_true()))
    })
}

#[test]
fn timed_ltl_speaks_of_the_runs_in_which_time_diverges() {
    let mut verdicts = std::collections::BTreeSet::new();
    for mut random in seeds(60) {
        let text = random::timed_automaton(&mut random);
        let high = text
            .lines()
            .find_map(|line| line.strip_prefix("-- @observe high := "))
            .unwrap();
        let options = Options::default();
        let plain = load(&text);
        let mut brute = Brute::new(&plain, &options);
        let cases = [
            (
                format!("G F !({high})"),
                has_cycle(&mut brute, |high| high, |_| true),
            ),
            (
                format!("F G !({high})"),
                has_cycle(&mut brute, |_| true, |high| high),
            ),
        ];
        for (formula, is_false) in cases {
            let request = Request {
                options: &options,
                kinds: &[Kind::Ltl],
                syntax_only: false,
                publish: &|_| {},
            };
            let report = check(
                &load(&format!("{text}LTLSPEC {formula}\n")),
                &request,
                &Control::default(),
            )
            .unwrap();
            assert!(
                report.undecided.is_empty() && report.unchecked.is_empty(),
                "{formula}\n{text}"
            );
            assert_eq!(!report.findings.is_empty(), is_false, "{formula}\n{text}");
            verdicts.insert(is_false);
        }
    }
    assert_eq!(verdicts.len(), 2, "some verdict never came up");
}
