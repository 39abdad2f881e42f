//! `ams check`.

use super::flags::{EngineFlags, PrincipleFlags, RoleFlags};
use super::output::{self, Destination};
use super::{Exit, Session};
use crate::command::check::{self, Kind, Report, Request, Unloaded};
use crate::command::page;
use crate::control::{Stop, lock};
use crate::problem::{Options, Reach};
use crate::read::Setup;
use crate::source::{Error, Source};
use anyhow::Result;
use rayon::prelude::*;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

/// Look for oscillations, races, deadlocks, broken specifications and errors in models
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ams check models/tank.smv models/stick.smv
  ams check models/junction.trk --kind plan
  ams check --syntax-only models/tank.smv")]
pub(super) struct Arguments {
    /// The models; - is standard input
    #[arg(required = true)]
    models: Vec<PathBuf>,
    /// Only read the models, and report all their mistakes
    #[arg(long)]
    syntax_only: bool,
    /// Look for these kinds of finding only. Errors of the model are always looked for, and `plan` only if it is given
    #[arg(
        long,
        value_enum,
        value_name = "KINDS",
        value_delimiter = ',',
        conflicts_with = "syntax_only"
    )]
    kind: Vec<Kind>,
    /// A condition that must hold in no stable state; give it once for each
    #[arg(long, value_name = "EXPR")]
    never: Vec<String>,
    #[command(flatten)]
    plan: PrincipleFlags,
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
    /// The track diagram, on which the findings of --kind plan play
    Html,
}

pub(super) fn run(arguments: Arguments, session: &Session) -> Result<Exit> {
    let Arguments {
        models,
        syntax_only,
        kind,
        never,
        plan,
        format,
        output,
        reach,
        roles,
        engine,
    } = arguments;
    output.check(models.iter().chain(&roles.assume).chain(&plan.principles))?;
    let options = Options {
        reach,
        ..roles.options(&engine)
    };
    let setup = Setup {
        asked: never.into_iter().map(|text| ("--never", text)).collect(),
        ..roles.setup(&options.sigma)?
    };
    let setup = plan.add_to(setup, kind.contains(&Kind::Plan))?;
    // Without the plan there is no page, and a file that is named like one gets the text.
    if matches!(output.format(format), Some(Format::Html))
        && (format.is_some() || kind.contains(&Kind::Plan))
    {
        return draw(&models, &kind, setup, &options, &output, session);
    }
    let unread = models
        .iter()
        .map(|path| Ok(Report::unread(path.display().to_string())));
    let so_far = Arc::new(Mutex::new(Vec::from_iter(unread)));
    let conclude = {
        let so_far = so_far.clone();
        move |session: &Session, stop: &Stop| {
            let outcomes = std::mem::take(&mut *lock(&so_far));
            let stopped = outcomes
                .into_iter()
                .map(|outcome: Result<Report, Unloaded>| Ok(outcome?.stopped_by(stop)));
            hand_over(stopped.collect(), format, &output, session)
        }
    };
    session.leave_last_words(conclude);
    models.par_iter().enumerate().for_each(|(at, path)| {
        let record = |outcome| {
            if let Some(place) = lock(&so_far).get_mut(at) {
                *place = outcome;
            }
        };
        let publish = &|report| record(Ok(report));
        let request = Request {
            options: &options,
            kinds: &kind,
            syntax_only,
            publish,
        };
        let check = || {
            check::check(
                &crate::command::load(Source::read(path)?, &setup, &session.control)?,
                &request,
                &session.control,
            )
        };
        // After a stop, what was published last stands.
        if let Ok(outcome) = Stop::catch(check) {
            let file = path.display().to_string();
            record(outcome.map_err(|error| Unloaded { file, error }));
        }
    });
    // A stop that the control does not know of is a refusal of memory.
    Ok(session.conclude(&session.control.stopped().unwrap_or(Stop::Memory)))
}

fn draw(
    models: &[PathBuf],
    kinds: &[Kind],
    mut setup: Setup,
    options: &Options,
    output: &Destination,
    session: &Session,
) -> Result<Exit> {
    let ([path], true) = (models, kinds.contains(&Kind::Plan)) else {
        let error = Error::new("a page shows the findings of one station's track plan");
        return Err(error.help("give one file, and --kind plan").into());
    };
    setup.detail.with_schematic = true;
    let control = &session.control;
    let model = crate::command::load(Source::read(path)?, &setup, control)?;
    session.introduce(&model, output)?;
    let request = Request {
        options,
        kinds,
        syntax_only: false,
        publish: &|_| {},
    };
    let report = check::check(&model, &request, control)?;
    session.qualify(&report.extent());
    session.deliver(
        output,
        page::of_findings(&model, &report, options, control)?,
    )?;
    Ok(Exit::verdict(
        !report.findings.is_empty(),
        report.undecided.is_empty(),
    ))
}

fn hand_over(
    outcomes: Vec<Result<Report, Unloaded>>,
    format: Option<Format>,
    output: &Destination,
    session: &Session,
) -> Result<Exit> {
    let mut reports = Vec::new();
    let mut errors = Vec::new();
    for outcome in outcomes {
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
            .for_each(|warning| session.warn(&warning.to_string()));
        session.qualify(&report.extent());
    }
    let format = output.format(format).unwrap_or(Format::Text);
    // Bad input leaves a saved file as it was. But a CI system would take the last green report for this run's.
    if errors.is_empty() || output.is_standard() || matches!(format, Format::Junit | Format::Github)
    {
        let text = match format {
            Format::Text | Format::Html => check::text(&reports, output.paint()),
            Format::Json => check::json(&reports, &errors),
            Format::Junit => check::junit(&reports, &errors),
            Format::Github => check::github(&reports, &errors),
        };
        session.deliver(output, &text)?;
    }
    let found = reports.iter().any(|report| !report.findings.is_empty());
    let exit = Exit::verdict(
        found,
        reports.iter().all(|report| report.undecided.is_empty()),
    );
    Ok(errors
        .into_iter()
        .map(|unloaded| output::report(&unloaded.error.into()))
        .last()
        .unwrap_or(exit))
}
