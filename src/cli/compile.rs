//! `ams compile`.

use super::output::Destination;
use super::{Exit, Session};
use crate::read::{Language, Setup};
use crate::source::{Error, Source};
use std::path::PathBuf;

/// Print a circuit as Timed SMV
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ams compile models/stick.relay
  ams compile models/stick.relay --fault 'hold#1:welded' -o faulty.smv")]
pub(super) struct Arguments {
    /// The .relay or .trk file, or - for standard input
    circuit: PathBuf,
    #[arg(long, value_name = "PART[:HOW]", help = super::flags::FAULT)]
    fault: Vec<String>,
    #[arg(long, value_name = "NAMES", help = super::flags::ONLY)]
    only: Vec<String>,
    #[command(flatten)]
    output: Destination,
}

pub(super) fn run(arguments: Arguments, session: &Session) -> anyhow::Result<Exit> {
    let Arguments {
        circuit,
        fault,
        only,
        output,
    } = arguments;
    output.check([&circuit])?;
    let source = Source::read(&circuit)?;
    if Language::of(&source) == Language::Smv {
        let error = Error::new(format!("{} is no relay circuit", source.name));
        return Err(error
            .help("give a file whose name ends in .relay or .trk")
            .into());
    }
    let setup = Setup {
        faults: fault,
        only,
        with_currents: true,
        ..Setup::default()
    };
    let model = crate::read::load(source, &setup)?;
    session.introduce(&model, &output)?;
    session.deliver(&output, model.smv())?;
    Ok(Exit::Done)
}
