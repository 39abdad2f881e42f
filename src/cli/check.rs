//! `ams check`.

use super::flags::{EngineFlags, RoleFlags};
use super::output::{self, Destination};
use super::{Exit, Session};
use crate::automaton::Extent;
use crate::command::check;
use crate::problem::{Options, Reach};
use crate::source::Source;
use anyhow::Result;
use rayon::prelude::*;
use std::path::PathBuf;

/// Look for oscillations, races, deadlocks, broken specifications and errors in models
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ams check models/tank.smv models/stick.smv
  ams check --syntax-only models/tank.smv")]
pub(super) struct Arguments {
    /// The models; - is standard input
    #[arg(required = true)]
    models: Vec<PathBuf>,
    /// Only read the models, and report all their mistakes
    #[arg(long)]
    syntax_only: bool,
    /// [default: from the extension of -o, else text]
    #[arg(long, value_enum)]
    format: Option<Format>,
    #[command(flatten)]
    output: Destination,
    /// Which states count as reachable
    #[arg(long, value_enum, default_value_t)]
    reach: Reach,
    #[command(flatten)]
    roles: RoleFlags,
    #[command(flatten)]
    engine: EngineFlags,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    Junit,
    Github,
}

pub(super) fn run(arguments: Arguments, session: &Session) -> Result<Exit> {
    let Arguments {
        models,
        syntax_only,
        format,
        output,
        reach,
        roles,
        engine,
    } = arguments;
    output.check(models.iter().chain(&roles.assume))?;
    let (options, check) = (
        Options {
            reach,
            ..roles.options(&engine)
        },
        if syntax_only {
            check::check_syntax
        } else {
            check::check
        },
    );
    let one = |path: &PathBuf| {
        check(
            &roles.load(Source::read(path)?, &options.sigma)?,
            &options,
            &session.control,
        )
    };
    let (mut reports, mut errors) = (Vec::new(), Vec::new());
    for outcome in models.par_iter().map(one).collect::<Vec<_>>() {
        outcome.map_or_else(|error| errors.push(error), |report| reports.push(report));
    }
    for report in &reports {
        report
            .notices
            .iter()
            .for_each(|notice| session.note(&format!("{}: {notice}", report.file)));
        report
            .warnings
            .iter()
            .for_each(|warning| session.warn(warning));
        session.qualify(&report.extent);
    }
    // The other models' findings are still worth seeing, but a saved report is never replaced by a part of one.
    if errors.is_empty() || output.is_standard() {
        let text = match output.format(format).unwrap_or(Format::Text) {
            Format::Text => check::text(&reports, output.paint()),
            Format::Json => check::json(&reports, &errors),
            Format::Junit => check::junit(&reports, &errors),
            Format::Github => check::github(&reports, &errors),
        };
        session.deliver(&output, &text)?;
    }
    let found = reports.iter().any(|report| !report.findings.is_empty());
    let exit = Exit::verdict(
        found,
        reports
            .iter()
            .all(|report| report.extent == Extent::Complete),
    );
    Ok(errors
        .into_iter()
        .map(|error| output::report(&error.into()))
        .last()
        .unwrap_or(exit))
}
