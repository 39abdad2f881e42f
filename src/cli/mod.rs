//! The command line: the only code that prints or exits.

mod extract;
mod flags;
mod output;
mod schema;
mod session;

use clap::{Parser, Subcommand};
use session::Session;
use std::process::ExitCode;

/// Finds out what a legacy control circuit does.
///
/// Reads a circuit as a timed SMV model and extracts an automaton of its stable states, the stimuli that lead
/// from one to the next, and their guards and effects.
#[derive(Parser)]
#[command(name = "ams", version = version(), max_term_width = 110, after_help = AFTER_HELP)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    limits: session::Limits,
}

const AFTER_HELP: &str = "Example:
  ams extract models/tank.smv --sigma non-urgent

Exit codes: 0 done, 1 a finding, 2 bad usage or input, 3 no answer.";

#[derive(Subcommand)]
enum Command {
    Extract(extract::Arguments),
    Schema(schema::Arguments),
}

/// How a command ends, short of an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Exit {
    Done = 0,
    NoAnswer = 3,
}

fn version() -> &'static str {
    format!("{} (Z3 {})", env!("CARGO_PKG_VERSION"), crate::smt::version()).leak()
}

/// Runs the `ams` command with this process's arguments. The `ams` binary is nothing but this call.
pub fn run_command_line() -> ExitCode {
    let Arguments { command, limits } = Arguments::parse();
    let outcome = Session::run(&limits, |session| match command {
        Command::Extract(arguments) => extract::run(arguments, session),
        Command::Schema(arguments) => schema::run(&arguments),
    });
    ExitCode::from(outcome.map_or_else(|error| output::report(&error), |exit| exit as u8))
}
