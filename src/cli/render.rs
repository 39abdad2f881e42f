//! `ams render`.

use super::output::Destination;
use super::{Exit, Session, review};
use crate::automaton::Automaton;
use crate::command::report::Report;
use crate::export::Format;
use crate::source::{Error, Source};
use clap::ValueEnum;
use std::path::PathBuf;

/// Write a saved automaton in another format, or join saved reviews into one report
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ams render models/stick.json -o stick.svg")]
pub(super) struct Arguments {
    /// What `ams extract` or `ams review` wrote as JSON, or - for standard input
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// [default: from the extension of -o, else text]
    #[arg(long, value_enum)]
    format: Option<AnyFormat>,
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

/// Those of an automaton, and those that only a review has.
#[derive(Clone, Copy, clap::ValueEnum)]
enum AnyFormat {
    Text,
    Json,
    Dot,
    Svg,
    Html,
    Mermaid,
    Aut,
    Smv,
    Ltl,
    Markdown,
    Junit,
    Github,
    Sarif,
}

impl AnyFormat {
    /// The format of this name among those of `what`.
    fn among<F: ValueEnum>(self, what: &str) -> Result<F, Error> {
        let value = self.to_possible_value().expect("no format is hidden");
        F::from_str(value.get_name(), false).map_err(|_| {
            Error::new(format!("{what} cannot be written as {}", value.get_name()))
                .help("choose another --format")
        })
    }
}

pub(super) fn run(
    Arguments {
        files,
        format,
        all,
        output,
    }: &Arguments,
    session: &Session,
) -> anyhow::Result<Exit> {
    output.check(files)?;
    let sources = files
        .iter()
        .map(|file| Source::read(file))
        .collect::<Result<Vec<_>, _>>()?;
    if sources.len() > 1 || Report::is_saved_in(&sources[0]) {
        let report = Report::joined(&sources)?;
        let format = format.map(|format| format.among("a review")).transpose()?;
        let format = output.format(format).unwrap_or(review::Format::Text);
        session.deliver(output, format.write(&report, output))?;
        return Ok(review::exit_of(&report));
    }
    let automaton = Automaton::from_json(&sources[0])?;
    session.qualify(&automaton.extent);
    let format = format
        .map(|format| format.among::<AutomatonFormat>("an automaton"))
        .transpose()?;
    let format = output.format(format).map_or(Format::Text, Format::from);
    let text = if format == Format::Text {
        automaton.text(*all)
    } else {
        automaton.render(format)
    };
    session.deliver_automaton(output, format, &text?)?;
    Ok(Exit::Done)
}
