//! Finds out what a legacy control circuit does.
//!
//! `ams` reads a circuit as a `.relay` file or a timed SMV model, and extracts its *abstraction modulo stability*: an automaton of the
//! stable states, the stimuli that lead from one to the next, and their guards and effects.
//!
//! ```
//! let automaton = ams::Extractor::from_file("models/tank.smv")?.sigma("dwell=7")?.extract()?;
//! assert_eq!((automaton.state_count(), automaton.transition_count()), (3, 4));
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

pub use api::Extractor;
pub use automaton::Automaton;
pub use cli::run_command_line;
pub use export::Format;
pub use source::Error;
