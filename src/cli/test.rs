//! `ams test`.

use super::flags::{ExtractFlags, RoleFlags};
use super::output::{Destination, Results};
use super::session::seconds;
use super::{Exit, Session};
use crate::automaton::Signature;
use crate::command::pairing;
use crate::command::testgen::Suite;
use crate::command::testrun::{
    Map, Program, Report, Tolerance, Trial, Verdict, run_on_circuit, run_on_program,
};
use crate::model::{Model, Role};
use crate::problem::{Options, Reach};
use crate::read::Language;
use crate::scenario::Time;
use crate::source::{Error, Source};
use indexmap::IndexSet;
use std::path::PathBuf;
use std::time::Duration;

/// Run a test suite against another circuit, or against the software that replaces it
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("subject").required(true), after_help = "Examples:
  ams testgen models/tank.smv -o tank-tests.json
  ams test tank-tests.json --model models/tank.smv

docs/testing.md gives the protocol of --exec, and the format of --map.")]
pub(super) struct Arguments {
    /// What `ams testgen --format json` wrote
    suite: PathBuf,
    /// The circuit or PLC program to test
    #[arg(long, group = "subject", value_name = "FILE")]
    model: Option<PathBuf>,
    /// The shell command of the program to test
    #[arg(long, group = "subject", value_name = "COMMAND")]
    exec: Option<String>,
    /// A TOML file with the software's names, its configurations, and expected differences
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    /// The cycles that the program has to meet each expectation
    #[arg(long, value_name = "CYCLES", default_value_t = 10, value_parser = clap::value_parser!(u32).range(1..))]
    within: u32,
    /// Run a cycle of the program whenever this much time has passed [default: only where the circuit moves]
    #[arg(long, value_name = "TIME", value_parser = period)]
    period: Option<Time>,
    /// How early or late an output may change: a time, or a share of the wait such as 2% [default: exact; for --exec, up to 1% early]
    #[arg(long, value_name = "TIME")]
    tolerance: Option<Tolerance>,
    /// How long the program may take over one reply
    #[arg(long, value_name = "SECONDS", default_value = "2", value_parser = seconds)]
    reply_timeout: Duration,
    /// [default: from the extension of -o, else text]
    #[arg(long, value_enum)]
    format: Option<Results>,
    #[command(flatten)]
    output: Destination,
    #[command(flatten)]
    flags: ExtractFlags,
}

fn period(text: &str) -> Result<Time, String> {
    Time::try_from(text.to_owned()).and_then(|time| {
        if time.is_zero() {
            Err("a period is above zero".into())
        } else {
            Ok(time)
        }
    })
}

pub(super) fn run(arguments: Arguments, session: &Session) -> anyhow::Result<Exit> {
    let Arguments {
        suite,
        model,
        exec,
        map,
        within,
        period,
        tolerance,
        reply_timeout,
        format,
        output,
        flags,
    } = arguments;
    output.check(
        flags
            .roles
            .assume
            .iter()
            .chain([&suite])
            .chain(&model)
            .chain(&map),
    )?;
    let source = Source::read(&suite)?;
    let (suite, signature) = Suite::read(&source)?;
    if suite.scenarios.is_empty() {
        return Err(Error::new(format!(
            "{} has no scenarios, so it would test nothing",
            source.name
        ))
        .help("write it again with `ams testgen`")
        .into());
    }
    let mut map = Map::read(map.map(|path| Source::read(&path)).transpose()?)?;
    let source = model.as_deref().map(Source::read).transpose()?;
    let is_program = source
        .as_ref()
        .is_some_and(|source| Language::of(source) == Language::Ladder);
    let starts = &suite.scenarios[0].initial.inputs;
    let interface = is_program
        .then(|| pairing::interface(&signature, starts, &mut map))
        .transpose()?;
    let mut trials = map.instantiate(&suite.scenarios, &suite.vocabulary(&signature))?;
    if let Some(source) = source {
        let options = Options {
            reach: Reach::Concrete,
            ..flags.options_like(Some(&signature))?
        };
        let model = match interface {
            Some(interface) => {
                pairing::load(source, flags.roles.setup(&options.sigma)?, interface)?
            }
            None => load_like_suite(source, flags.roles, &options, &trials, &signature)?,
        };
        session.introduce(&model, &output)?;
        run_on_circuit(
            &mut trials,
            &model,
            &options,
            tolerance.as_ref(),
            &session.control,
        )?
        .iter()
        .for_each(|notice| session.note(notice));
    } else {
        let program = Program {
            command: exec.unwrap_or_default(),
            within,
            period: period.map(|time| time.0),
            patience: reply_timeout,
            tolerance,
        };
        let run = || run_on_program(&mut trials, &program, &map, &session.control);
        session.patiently(|| super::signals::ending_in_order(&session.control, run))?;
    }
    let report = Report::new(trials, &map);
    let text = match output.format(format).unwrap_or(Results::Text) {
        Results::Text => report.text(output.paint()),
        Results::Json => report.json(),
        Results::Junit => report.junit(),
    };
    session.deliver(&output, &text)?;
    Ok(Exit::verdict(
        report.has(Verdict::Failed),
        !report.has(Verdict::Undecided),
    ))
}

/// A role that neither the model nor a flag gives is the suite's.
fn load_like_suite(
    source: Source,
    mut roles: RoleFlags,
    options: &Options,
    trials: &[Trial],
    signature: &Signature,
) -> Result<Model, Error> {
    let model = roles.load(source.clone(), &options.sigma)?;
    let given = |role: Role| model.system.roles.iter().any(|entry| entry.role == role);
    let lists = [
        (Role::Observe, &mut roles.observe),
        (Role::Input, &mut roles.input),
        (Role::Event, &mut roles.event),
        (Role::Effect, &mut roles.effect),
    ];
    let missing = Vec::from_iter(lists.into_iter().filter(|(role, _)| !given(*role)));
    if missing.is_empty() {
        return Ok(model);
    }
    for (role, list) in missing {
        list.extend(names(trials, role, signature));
    }
    let help = "the suite has this name; pass the --fault and --assume that it was made with, or rename with --map";
    roles
        .load(source, &options.sigma)
        .map_err(|error| error.help(help))
}

/// The names that the trials use in `role`, as a flag would give them.
fn names(trials: &[Trial], role: Role, signature: &Signature) -> IndexSet<String> {
    let lists = trials.iter().flat_map(|Trial { scenario, .. }| match role {
        Role::Observe => vec![&scenario.initial.end.seen.observed],
        Role::Effect => vec![&scenario.initial.end.seen.effects],
        Role::Input => vec![&scenario.initial.inputs],
        _ => scenario.steps.iter().map(|step| &step.events).collect(),
    });
    let rest = |name: &str| {
        signature
            .events
            .iter()
            .find(|(signal, _)| &*signal.name == name)
            .map(|(_, rest)| format!("={rest}"))
    };
    lists
        .flat_map(|values| values.keys())
        .map(|name| format!("{name}{}", rest(name).unwrap_or_default()))
        .collect()
}
