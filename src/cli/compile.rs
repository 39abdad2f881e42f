//! `ams compile`.

use super::output::Destination;
use super::{Exit, Session};
use crate::read::Setup;
use crate::source::{Error, Source};
use std::path::PathBuf;

/// Print a relay circuit as Timed SMV
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ams compile models/stick.relay
  ams compile models/stick.relay --fault 'hold#1:welded' -o faulty.smv")]
pub(super) struct Arguments {
    /// The .relay file, or - for standard input
    circuit: PathBuf,
    #[arg(long, value_name = "PART[:HOW]", help = super::flags::FAULT)]
    fault: Vec<String>,
    #[command(flatten)]
    output: Destination,
}

pub(super) fn run(
    Arguments {
        circuit,
        fault,
        output,
    }: Arguments,
    session: &Session,
) -> anyhow::Result<Exit> {
    output.check([&circuit])?;
    let source = Source::read(&circuit)?;
    if !crate::read::relay::is_circuit(&source) {
        return Err(Error::new(format!("{} is no relay circuit", source.name))
            .help("give a file whose name ends in .relay")
            .into());
    }
    session.deliver(
        &output,
        crate::read::load(
            source,
            &Setup {
                faults: fault,
                ..Setup::default()
            },
        )?
        .smv(),
    )?;
    Ok(Exit::Done)
}
