//! The zone graph, one node at a time, and the questions about single runs that it answers.

pub(super) mod graph;
mod sequences;
mod simulate;
mod tour;
pub(super) mod walker;
