//! `ams explain`.

use super::flags::ExtractFlags;
use super::output::{Destination, Plain};
use super::{Exit, Session};
use crate::command::explain::{Request, explain};
use crate::source::Source;
use anyhow::Result;
use std::path::PathBuf;

/// Show what to do to a circuit to see a transition
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ams explain models/tank.smv --from level=filling --to level=full --verbose
  ams explain models/tank.smv --to s2")]
pub(super) struct Arguments {
    /// The model, or - for standard input
    model: PathBuf,
    /// The source: an id such as s1, or values such as 'level=full' or 'red.lit, !green.lit'. Leave it out to just reach --to
    #[arg(long, value_name = "STATE")]
    from: Option<String>,
    /// The target, written in the same way
    #[arg(long, value_name = "STATE")]
    to: String,
    /// Also show the relays that move in each transient step
    #[arg(short, long)]
    verbose: bool,
    /// [default: from the extension of -o, else text]
    #[arg(long, value_enum)]
    format: Option<Plain>,
    #[command(flatten)]
    output: Destination,
    #[command(flatten)]
    flags: ExtractFlags,
}

pub(super) fn run(arguments: Arguments, session: &Session) -> Result<Exit> {
    let Arguments {
        model,
        from,
        to,
        verbose,
        format,
        output,
        flags,
    } = arguments;
    output.check(flags.roles.assume.iter().chain([&model]))?;
    let options = flags.options();
    let model = flags
        .roles
        .load(Source::read(&model)?, &options.sigma, &session.control)?;
    session.introduce(&model, &output)?;
    let extraction = crate::command::extract::extract(&model, &options, true, &session.control)?;
    session.relate(&extraction, "");
    let request = Request {
        from: from.as_deref(),
        to: &to,
        with_moves: verbose,
    };
    let Some(explanation) = explain(extraction, &request)? else {
        return Ok(Exit::NoAnswer);
    };
    let text = match output.format(format).unwrap_or(Plain::Text) {
        Plain::Json => explanation.json(),
        Plain::Text => explanation.text(),
    };
    session.deliver(&output, &text)?;
    Ok(if explanation.ways.is_empty() {
        Exit::verdict(explanation.is_complete(), false)
    } else {
        Exit::Done
    })
}
