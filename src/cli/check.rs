//! `ams check`.

use super::flags::{EngineFlags, PrincipleFlags, RoleFlags};
use super::output::{self, Destination};
use super::{Exit, Session};
use crate::command::check::{self, Kind, Report, Request, Unloaded};
use crate::command::page;
use crate::command::report::{self, Entry};
use crate::control::{Stop, lock};
use crate::problem::{Options, Reach};
use crate::read::Setup;
use crate::source::Source;
use anyhow::Result;
use rayon::prelude::*;
use std::collections::BTreeMap;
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
    /// A report, in which the witnesses play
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
    let mut setup = plan.add_to(setup, kind.contains(&Kind::Plan))?;
    let format = output.format(format).unwrap_or(Format::Text);
    let is_page = matches!(format, Format::Html);
    setup.detail.with_schematic = is_page;
    let entries = Arc::new(Mutex::new(BTreeMap::new()));
    let unread = models
        .iter()
        .map(|path| Ok(Report::unread(path.display().to_string())));
    let so_far = Arc::new(Mutex::new(Vec::from_iter(unread)));
    let conclude = {
        let so_far = so_far.clone();
        let entries = entries.clone();
        move |session: &Session, stop: &Stop| {
            let outcomes = std::mem::take(&mut *lock(&so_far));
            let stopped = outcomes
                .into_iter()
                .map(|outcome: Result<Report, Unloaded>| Ok(outcome?.stopped_by(stop)));
            hand_over(stopped.collect(), &lock(&entries), format, &output, session)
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
            let model = crate::command::load(Source::read(path)?, &setup, &session.control)?;
            let report = check::check(&model, &request, &session.control)?;
            if is_page {
                publish(report.clone());
                let mut entry = entry_of(&report);
                entry.add_inputs(model.sources.files())?;
                page::add_player(&mut entry, &model, &options, &session.control);
                lock(&entries).insert(report.file.clone(), entry);
            }
            Ok(report)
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

fn entry_of(report: &Report) -> Entry {
    let mut entry = Entry::new(&report.file);
    entry.options = super::review::command_line();
    entry.warnings = report.warnings.iter().map(ToString::to_string).collect();
    entry.add_check("check", report);
    entry
}

/// `entries` are those of the models that were checked to the end, by their files.
fn page_of(reports: &[Report], errors: &[Unloaded], entries: &BTreeMap<String, Entry>) -> String {
    let checked = |report: &Report| {
        entries
            .get(&report.file)
            .cloned()
            .unwrap_or_else(|| entry_of(report))
    };
    let failed = |Unloaded { file, error }: &Unloaded| {
        let mut entry = Entry::new(file);
        entry.add_error("syntax", error);
        entry
    };
    let models = reports.iter().map(checked).chain(errors.iter().map(failed));
    report::Report::of("Check", models.collect()).html()
}

fn hand_over(
    outcomes: Vec<Result<Report, Unloaded>>,
    entries: &BTreeMap<String, Entry>,
    format: Format,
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
    // Bad input leaves a saved file as it was. But a CI system would take the last green report for this run's.
    if errors.is_empty() || output.is_standard() || matches!(format, Format::Junit | Format::Github)
    {
        let text = match format {
            Format::Text => check::text(&reports, output.paint()),
            Format::Html => page_of(&reports, &errors, entries),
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
