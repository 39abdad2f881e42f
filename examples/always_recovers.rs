//! Asks something that no command does: from every stable state, can the operator get the circuit back to its start?
//!
//!     cargo run --example always_recovers [MODEL]

use ams::petgraph::visit::{Dfs, Reversed};
use ams::{Error, Extractor, Reach};
use std::time::{Duration, Instant};

fn main() -> Result<(), Error> {
    let model = match std::env::args().nth(1) {
        Some(path) => Extractor::from_file(path)?,
        None => Extractor::from_text("crossing.relay", include_str!("../models/crossing.relay")),
    };
    let automaton = model
        .reach(Reach::Stable)
        .deadline(Instant::now() + Duration::from_secs(60))
        .extract()?;
    if !automaton.is_complete() {
        println!("The automaton is not complete, so a way back may be missing from it.");
    }

    let graph = automaton.to_petgraph()?;
    let mut backward = Dfs::empty(Reversed(&graph));
    backward
        .stack
        .extend(graph.node_indices().filter(|node| graph[*node].is_initial));
    let recovering = Vec::from_iter(std::iter::from_fn(|| backward.next(Reversed(&graph))));

    for node in graph.node_indices() {
        let state = &graph[node];
        let values = Vec::from_iter(
            state
                .observed
                .iter()
                .map(|(name, value)| format!("{name}={value}")),
        );
        let verdict = if recovering.contains(&node) {
            "has a way back"
        } else {
            "has NO way back"
        };
        println!("s{} ({}) {verdict}", state.index, values.join(", "));
    }
    Ok(())
}
