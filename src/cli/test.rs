//! `ams test`.

use super::flags::ExtractFlags;
use super::output::{Destination, Results};
use super::session::seconds;
use super::{Exit, Session};
use crate::command::testrun::{
    Bench, Program, Report, Tolerance, Verdict, run_on_circuit, run_on_program,
};
use crate::model::Premises;
use crate::problem::{Options, Reach};
use crate::scenario::Time;
use crate::source::Source;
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
    let suite = Source::read(&suite)?;
    let mut bench = Bench::read(&suite, map.as_deref().map(Source::read).transpose()?)?;
    let mut premises = Premises::default();
    let trials = if let Some(path) = model {
        let options = Options {
            reach: Reach::Concrete,
            ..flags.options_like(Some(&bench.signature))?
        };
        let (model, mut trials) = bench.load(
            Source::read(&path)?,
            flags.roles.setup(&options.sigma)?,
            &session.control,
        )?;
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
        premises = model.system.premises;
        trials
    } else {
        let mut trials = bench.trials()?;
        let program = Program {
            command: exec.unwrap_or_default(),
            within,
            period: period.map(|time| time.0),
            patience: reply_timeout,
            tolerance,
        };
        let run = || run_on_program(&mut trials, &program, &bench.map, &session.control);
        session.patiently(|| super::signals::ending_in_order(&session.control, run))?;
        trials
    };
    let report = Report::new(trials, &bench.map, premises);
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
