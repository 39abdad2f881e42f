//! `ams extract`.

use super::flags::ExtractFlags;
use super::output::Destination;
use super::session::advice;
use super::{Exit, Session};
use crate::automaton::Extent;
use crate::export::Format;
use crate::source::Source;
use anyhow::Result;
use std::path::PathBuf;

/// Extract the automaton of a model's stable states
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ams extract models/tank.smv --sigma non-urgent
  ams extract models/tank.smv --sigma dwell=7 -o tank.json")]
pub(super) struct Arguments {
    /// The model, or - for standard input
    model: PathBuf,
    /// [default: from the extension of -o, else text]
    #[arg(long, value_enum)]
    format: Option<AutomatonFormat>,
    #[command(flatten)]
    output: Destination,
    /// Exit 3 unless the result is proved complete
    #[arg(long)]
    require_complete: bool,
    #[command(flatten)]
    flags: ExtractFlags,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub(super) enum AutomatonFormat {
    Text,
    Json,
    Dot,
}

impl From<AutomatonFormat> for Format {
    fn from(format: AutomatonFormat) -> Format {
        match format {
            AutomatonFormat::Text => Format::Text,
            AutomatonFormat::Json => Format::Json,
            AutomatonFormat::Dot => Format::Dot,
        }
    }
}

pub(super) fn run(arguments: Arguments, session: &Session) -> Result<Exit> {
    let Arguments { model, format, output, require_complete, flags } = arguments;
    output.check(flags.roles.assume.iter().chain([&model]).map(PathBuf::as_path))?;
    let (options, control) = (flags.options(), &session.control);
    let model = control.phase("reading the model", || flags.roles.load(Source::read(&model)?, &options.sigma))?;
    let extraction = crate::extract::extract(&model, &options, false, control)?;
    extraction.notices.iter().for_each(|notice| session.note(notice));
    extraction.warnings.iter().for_each(|warning| session.warn(warning));
    let automaton = extraction.automaton;
    let format = output.format(format).map_or(Format::Text, Format::from);
    session.deliver(&output, &control.phase("writing the result", || automaton.render(format))?)?;
    Ok(match &automaton.extent {
        Extent::Complete => Exit::Done,
        Extent::Bounded { .. } => {
            session.note(&format!("{}; a larger -L or -U may find more", automaton.extent));
            if require_complete { Exit::NoAnswer } else { Exit::Done }
        }
        Extent::Stopped(stop) => {
            session.warn(&format!("{stop}, so the result is incomplete{}", advice(stop)));
            Exit::NoAnswer
        }
    })
}
