//! `ams compile`.

use super::output::Destination;
use super::{Exit, Session};
use crate::circuit::Detail;
use crate::export::{schematic, system};
use crate::read::{Language, Setup};
use crate::source::{Error, Source};
use std::path::PathBuf;

/// Print a circuit or a PLC program as Timed SMV, or draw its rungs
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ams compile models/stick.relay
  ams compile models/crossing.relay -o crossing.svg
  ams compile models/stick.relay --fault 'hold#1:welded' -o faulty.smv")]
pub(super) struct Arguments {
    /// The .relay, .trk or .xml file, or - for standard input
    circuit: PathBuf,
    #[arg(long, value_name = "PART[:HOW]", help = super::flags::FAULT)]
    fault: Vec<String>,
    #[arg(long, value_name = "NAMES", help = super::flags::ONLY)]
    only: Vec<String>,
    #[arg(long, value_name = "NAME", help = super::flags::PROGRAM)]
    program: Option<String>,
    #[arg(long, value_name = "WORDS", help = super::flags::DIALECT)]
    dialect: Vec<String>,
    /// [default: from the extension of -o, else smv]
    #[arg(long, value_enum)]
    format: Option<Format>,
    #[command(flatten)]
    output: Destination,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    Smv,
    Svg,
}

pub(super) fn run(arguments: Arguments, session: &Session) -> anyhow::Result<Exit> {
    let Arguments {
        circuit,
        fault,
        only,
        program,
        dialect,
        format,
        output,
    } = arguments;
    output.check([&circuit])?;
    let source = Source::read(&circuit)?;
    if Language::of(&source) == Language::Smv {
        let error = Error::new(format!("{} is no relay circuit", source.name));
        return Err(error
            .help("give a file whose name ends in .relay, .trk or .xml")
            .into());
    }
    let with_schematic = output.format(format) == Some(Format::Svg);
    let setup = Setup {
        faults: fault,
        only,
        program,
        dialect,
        detail: Detail {
            with_currents: true,
            with_schematic,
        },
        ..Setup::default()
    };
    let model = crate::command::load(source, &setup, &session.control)?;
    session.introduce(&model, &output)?;
    match &model.system.schematic {
        Some(drawn) => {
            let title = model.name().rsplit('/').next().unwrap_or_default();
            session.deliver(&output, schematic::write(drawn, &model.sources, title)?)?
        }
        None => session.deliver(&output, system::write(&model))?,
    }
    Ok(Exit::Done)
}
