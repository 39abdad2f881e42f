//! A compiled, event-driven simulator for circuits.
//!
//! Each relay and each position of a lever is a *wire* that holds one bit. Each coil is a *gate*: a small program over
//! wires. So is each condition that the caller watches. Currents are solved beforehand, for all positions of the
//! contacts, so an electrical circuit runs as fast as plain logic. A gate is run again only when one of its wires has
//! changed in a direction that could change it.

mod inspect;
mod machine;
mod portable;
mod probe;
mod program;
mod run;
#[cfg(test)]
pub(crate) mod tests;
mod trace;

pub(crate) use inspect::Condition;
pub(crate) use machine::{Machine, Move, Role, Unfit};
pub(crate) use probe::Probe;
pub(crate) use run::{Driver, Halt, Simulator, State};
pub(crate) use trace::{Recorder, Recording};

/// Time, in the machine's own unit.
pub(crate) type Ticks = u64;
