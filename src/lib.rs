//! Finds out what a legacy control circuit does.
//!
//! `ams` reads a relay circuit, a PLC ladder program or a timed SMV model, and extracts its *abstraction modulo
//! stability*: an automaton of the stable states, the stimuli that lead from one to the next, and their guards and
//! effects. An [`Extractor`] holds a model and its options, and asks each question that the command does.
//!
//! ```
//! let automaton = ams::Extractor::from_file("models/tank.smv")?.sigma("dwell=7")?.extract()?;
//! assert_eq!((automaton.state_count(), automaton.transition_count()), (3, 4));
//! for state in automaton.list_states()? {
//!     println!("s{}: the tank is {}", state.index, state.observed["level"]);
//! }
//! println!("{}", automaton.render(ams::Format::Text)?);
//! # Ok::<(), ams::Error>(())
//! ```
//!
//! A search that is stopped unwinds to the function that began it. So the crate needs `panic = "unwind"`, which is
//! Rust's default, and does not compile with `panic = "abort"`.

#[cfg(all(panic = "abort", not(fuzzing)))]
compile_error!("ams stops a search by unwinding, so it cannot be built with `panic = \"abort\"`");

mod amperes;
mod api;
mod automaton;
mod bdd;
mod circuit;
mod cli;
mod command;
mod control;
mod engine;
mod export;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod json;
mod limits;
mod model;
mod plan;
mod problem;
mod read;
mod req;
mod scenario;
mod simulator;
mod smt;
mod source;
mod symbolic;
mod temporal;
mod value;

pub use api::{
    Case, CheckReport, Comparison, ControlRow, ControlTable, Explanation, Extractor, FaultRow,
    FaultTable, FaultVerdict, Finding, Rest, State, TestReport, TestSuite, Transition, Value,
    Verdict,
};
pub use automaton::Automaton;
pub use cli::run_command_line;
pub use export::Format;
/// The version of the crate that [`Automaton::to_petgraph`] uses.
pub use petgraph;
pub use problem::Reach;
pub use source::Error;

/// The example in the manual runs as a test.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;
