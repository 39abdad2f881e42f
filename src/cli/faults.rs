//! `ams faults`.

use super::flags::{EngineFlags, PrincipleFlags, RoleFlags};
use super::output::Destination;
use super::{Exit, Session};
use crate::automaton::Extent;
use crate::command::faults::{Request, Table, Verdict, analyse};
use crate::command::report::{Entry, Report};
use crate::control::{Stop, lock};
use crate::read::{Design, Setup};
use crate::source::Source;
use anyhow::Result;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

/// List what each failure of a part does: dangerous, revealed or latent
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ams faults models/double-cut.relay --order 2
  ams faults models/crossing.relay --fault '*:welded' --format csv
  ams faults models/junction.trk --kind plan --rung '2H, 21LS'

It tries every fault that the circuit can have, or those that --fault names.
Exit codes: 0 none is dangerous, 1 one is, 3 none is known to be but one is undecided.")]
pub(super) struct Arguments {
    /// A .relay or .trk file, or - for standard input
    circuit: PathBuf,
    /// With 2, also try each pair of faults of which neither is dangerous alone
    #[arg(long, value_name = "1|2", default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=2))]
    order: u8,
    /// A rule besides the circuit's own: a condition that must hold in no stable state
    #[arg(long, value_name = "EXPR")]
    never: Vec<String>,
    /// Take the rules of the track plan too
    #[arg(long, value_name = "plan", value_parser = ["plan"], hide_possible_values = true)]
    kind: Option<String>,
    #[command(flatten)]
    plan: PrincipleFlags,
    /// Try only the faults in the rungs of these relays and lamps
    #[arg(long, value_name = "NAMES")]
    rung: Vec<String>,
    /// Show each witness step by step
    #[arg(short, long)]
    verbose: bool,
    /// [default: from the extension of -o, else text]
    #[arg(long, value_enum)]
    format: Option<Format>,
    #[command(flatten)]
    output: Destination,
    #[command(flatten)]
    roles: RoleFlags,
    #[command(flatten)]
    engine: EngineFlags,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    Csv,
    Markdown,
    Junit,
    Html,
}

pub(super) fn run(arguments: Arguments, session: &Session) -> Result<Exit> {
    let Arguments {
        circuit,
        order,
        never,
        kind,
        plan,
        rung,
        verbose,
        format,
        output,
        roles,
        engine,
    } = arguments;
    output.check(
        roles
            .assume
            .iter()
            .chain([&circuit])
            .chain(&plan.principles),
    )?;
    let options = roles.options(&engine);
    let setup = Setup {
        asked: never.into_iter().map(|text| ("--never", text)).collect(),
        rungs: rung,
        ..roles.setup(&options.sigma)?
    };
    let setup = plan.add_to(setup, kind.is_some())?;
    let design = &Design::read_for_failures(Source::read(&circuit)?, &setup)?;
    let request = Request {
        design,
        failures: &design.failures_to_study()?,
        options: &options,
        with_pairs: order == 2,
        control: &session.control,
    };
    session.introduce(&design.model_of(&design.circuit)?, &output)?;
    let table = Arc::new(Mutex::new(Table::new(&request)));

    let format = output.format(format).unwrap_or(Format::Text);
    let mut entry = Entry::new(&circuit.display().to_string());
    if let Format::Html = format {
        entry.options = super::review::command_line();
        entry.add_inputs(design.sources.files())?;
    }
    let so_far = table.clone();
    session.leave_last_words(move |session, _| {
        let mut table = lock(&so_far);
        if let Some(stop) = session.control.stopped() {
            table.extent = Extent::Stopped(stop);
        }
        if !table.is_complete() {
            session.qualify(&table.extent);
        }
        if table.rules.is_empty() {
            session.note("there is no `forbid`, no --never and no --kind plan, so no fault counts as dangerous");
        }
        let text = match format {
            Format::Html => {
                let mut entry = entry.clone();
                table.add_to(&mut entry, false);
                Report::of("Faults", vec![entry]).html()
            }
            Format::Text => table.text(verbose, output.paint()),
            Format::Json => table.json(),
            Format::Csv => table.csv(),
            Format::Markdown => table.markdown(),
            Format::Junit => table.junit(),
        };
        session.deliver(&output, text)?;
        Ok(Exit::verdict(
            table.worst() == Some(Verdict::Dangerous),
            table.is_complete(),
        ))
    });
    analyse(&request, &table, &|notice| session.note(notice))?;
    Ok(session.conclude(&session.control.stopped().unwrap_or(Stop::Memory)))
}
