//! `ams schema`.

use super::Exit;
use super::output::Destination;
use crate::automaton::Automaton;

/// Print the JSON Schema of a file that ams saves
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ams schema automaton")]
pub(super) struct Arguments {
    #[arg(value_enum, help = "The kind of file")]
    kind: Kind,
    #[command(flatten)]
    output: Destination,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    Automaton,
    Tests,
}

pub(super) fn run(arguments: &Arguments) -> anyhow::Result<Exit> {
    arguments.output.write(&match arguments.kind {
        Kind::Automaton => Automaton::schema(),
        Kind::Tests => crate::command::testgen::Suite::schema(),
    })?;
    Ok(Exit::Done)
}
