//! The bounded engine: section 4.1 of Becchi and Cimatti, "Abstraction Modulo Stability for Reverse Engineering".
//!
//! The paper projects each pair (i, j) of a last stable state and an end state. Here the unrolled system remembers
//! its last stable state, so one projection for each j does, and the depths are shared out among the cores.

mod hazards;
mod project;
mod search;
mod simulate;
mod unrolling;

pub(super) use hazards::hazard;
pub(super) use project::extract;
pub(super) use search::{find, glimpses};
pub(super) use simulate::outcomes;
pub(super) use unrolling::Unrolling;
