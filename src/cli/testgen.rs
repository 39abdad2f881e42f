//! `ams testgen`.

use super::flags::ExtractFlags;
use super::output::{Destination, Plain};
use super::{Exit, Session};
use crate::automaton::Extent;
use crate::command::testgen::Subject;
use crate::problem::{Cover, Options, Reach};
use crate::source::Source;
use std::path::PathBuf;

/// Derive a test suite from a circuit
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ams testgen models/tank.smv --cover stable-trans -o tank-tests.json
  ams testgen models/tank.smv --cover states

Here --reach defaults to `stable`: a test gives its stimuli in stable states.")]
pub(super) struct Arguments {
    /// The model, or - for standard input
    model: PathBuf,
    /// What to cover [default: stable-trans and a small circuit's mutants, or automaton where guards leave inputs out]
    #[arg(long, value_enum)]
    cover: Option<Cover>,
    /// [default: from the extension of -o, else text]
    #[arg(long, value_enum)]
    format: Option<Plain>,
    #[command(flatten)]
    output: Destination,
    /// Exit 3 unless every target is covered or proved unreachable
    #[arg(long)]
    require_complete: bool,
    #[command(flatten)]
    flags: ExtractFlags,
}

pub(super) fn run(arguments: Arguments, session: &Session) -> anyhow::Result<Exit> {
    let Arguments {
        model,
        cover,
        format,
        output,
        require_complete,
        flags,
    } = arguments;
    output.check(flags.roles.assume.iter().chain([&model]))?;
    let options = Options {
        reach: flags.reach.unwrap_or(Reach::Stable),
        ..flags.options()
    };
    let source = Source::read(&model)?;
    let subject = Subject::read(
        source,
        &flags.roles.setup(&options.sigma)?,
        &options,
        cover,
        &session.control,
    )?;
    session.introduce(&subject.model, &output)?;
    let mut extraction =
        crate::command::extract::extract(&subject.model, &options, true, &session.control)?;
    session.relate(&extraction, "");
    let (suite, extent) = subject.suite(&mut extraction, &session.control)?;
    if extent != extraction.automaton.extent {
        session.qualify(&extent);
    }
    session.deliver(
        &output,
        &if let Some(Plain::Json) = output.format(format) {
            suite.json()
        } else {
            suite.text()
        },
    )?;
    if !output.is_standard() {
        session.note(&suite.summary());
    }
    Ok(Exit::verdict(
        false,
        !matches!(extent, Extent::Stopped(_))
            && (suite.complete || (!require_complete && extent != Extent::Complete)),
    ))
}
