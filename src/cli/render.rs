//! `ams render`.

use super::output::Destination;
use super::{Exit, Session};
use crate::automaton::Automaton;
use crate::export::Format;
use crate::source::Source;
use std::path::PathBuf;

/// Write a saved automaton in another format
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ams render models/stick.json -o stick.svg")]
pub(super) struct Arguments {
    /// What `ams extract --format json` wrote, or - for standard input
    automaton: PathBuf,
    /// [default: from the extension of -o, else text]
    #[arg(long, value_enum)]
    format: Option<AutomatonFormat>,
    #[arg(long, help = ALL)]
    all: bool,
    #[command(flatten)]
    output: Destination,
}

pub(super) const ALL: &str = "In text, also list the stimuli that change nothing";

#[derive(Clone, Copy, clap::ValueEnum)]
pub(super) enum AutomatonFormat {
    Text,
    Json,
    Dot,
    Svg,
    Html,
    Mermaid,
    Aut,
    Smv,
    Ltl,
}

impl From<AutomatonFormat> for Format {
    fn from(format: AutomatonFormat) -> Format {
        match format {
            AutomatonFormat::Text => Format::Text,
            AutomatonFormat::Json => Format::Json,
            AutomatonFormat::Dot => Format::Dot,
            AutomatonFormat::Svg => Format::Svg,
            AutomatonFormat::Html => Format::Html,
            AutomatonFormat::Mermaid => Format::Mermaid,
            AutomatonFormat::Aut => Format::Aut,
            AutomatonFormat::Smv => Format::Smv,
            AutomatonFormat::Ltl => Format::Ltl,
        }
    }
}

pub(super) fn run(
    Arguments {
        automaton,
        format,
        all,
        output,
    }: &Arguments,
    session: &Session,
) -> anyhow::Result<Exit> {
    output.check([automaton])?;
    let automaton = Automaton::from_json(&Source::read(automaton)?)?;
    session.qualify(&automaton.extent);
    let format = output.format(*format).map_or(Format::Text, Format::from);
    let text = if format == Format::Text {
        automaton.text(*all)
    } else {
        automaton.render(format)
    };
    session.deliver_automaton(output, format, &text?)?;
    Ok(Exit::Done)
}
