//! `ams simulate`.

use super::flags::RoleFlags;
use super::output::{self, Destination, Plain};
use super::{Exit, Session};
use crate::command::simulate::{Detail, Simulation};
use crate::engine::Failure;
use crate::problem::{Options, Roles, Sigma};
use crate::read::Setup;
use crate::source::{Error, Source, Sources};
use anyhow::Result;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};

/// Run a model on a script, or on lines that you type, and show where it comes to rest
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ams simulate models/crossing.relay models/crossing-train.txt
  ams simulate models/junction.trk models/junction-route.txt --observe 2H,2AS --verbose

A line is `set NAME VALUE`, `event NAME [VALUE]` or `wait TIME`, and `#` starts a comment.
Exit codes: 0 done, 1 the model came to no rest, 2 a line is wrong or not allowed.")]
pub(super) struct Arguments {
    /// The model, or - for standard input
    model: PathBuf,
    /// The script [default: standard input]
    script: Option<PathBuf>,
    /// Also show each relay that moves; twice, as -vv, the currents too
    #[arg(short, long, action = clap::ArgAction::Count)]
    verbose: u8,
    /// Show the moves, and the current in each part of a .relay circuit
    #[arg(long)]
    currents: bool,
    /// [default: from the extension of -o, else text]
    #[arg(long, value_enum)]
    format: Option<Plain>,
    #[command(flatten)]
    output: Destination,
    #[command(flatten)]
    roles: RoleFlags,
}

pub(super) fn run(arguments: Arguments, session: &Session) -> Result<Exit> {
    let Arguments {
        model,
        script,
        verbose,
        currents,
        format,
        output,
        roles: flags,
    } = arguments;
    output.check(flags.assume.iter().chain([&model]).chain(&script))?;
    let script = script.unwrap_or("-".into());
    let is_piped = script == Path::new("-");
    if is_piped && model == script {
        return Err(
            Error::new("the model and the script cannot both come from standard input")
                .help("put one of them in a file")
                .into(),
        );
    }
    let detail = match verbose {
        _ if currents => Detail::Currents,
        0 => Detail::Rests,
        1 => Detail::Moves,
        _ => Detail::Currents,
    };
    let setup = Setup {
        detail: crate::circuit::Detail {
            with_currents: detail == Detail::Currents,
            with_schematic: false,
        },
        ..flags.setup(&Sigma::default())?
    };
    let model = crate::command::load(Source::read(&model)?, &setup, &session.control)?;
    if detail == Detail::Currents && model.system.loads.is_empty() {
        session.note("only a .relay circuit has currents to show");
    }
    session.introduce(&model, &output)?;
    // Guards play no part here.
    let options = Options {
        guard: Some(Vec::new()),
        ..flags.alone()
    };
    let roles = Roles::of(&model, &options)?;
    roles.notices.iter().for_each(|notice| session.note(notice));
    let (mut simulation, mut text) =
        Simulation::start(&model, &roles, detail, &session.control).map_err(Failure::into_error)?;
    let is_json = matches!(output.format(format), Some(Plain::Json));
    if simulation.is_at_rest() && is_piped && std::io::stdin().is_terminal() {
        text = converse(&mut simulation, text, session)?;
        if output.is_standard() && !is_json {
            return Ok(Exit::Done);
        }
    } else if simulation.is_at_rest() {
        text += &simulation.follow_script(Source::read(&script)?)?;
    }
    session.deliver(&output, if is_json { simulation.json() } else { text })?;
    Ok(Exit::verdict(!simulation.is_at_rest(), true))
}

/// Answers each typed line at once, until the input ends. A line that goes wrong is undone. Gives all that was told.
fn converse(simulation: &mut Simulation, mut text: String, session: &Session) -> Result<String> {
    session.hide_progress();
    output::tell(
        "Type `set NAME VALUE`, `event NAME [VALUE]` or `wait TIME`. `quit` or Ctrl-D ends.",
    );
    output::tell(text.trim_end());
    for line in std::io::stdin().lines() {
        let line = line?;
        if ["quit", "exit"].contains(&line.trim()) {
            break;
        }
        let mut sources = Sources::default();
        let span = sources.add(Source::new("<typed>", &line));
        match simulation
            .follow(sources.text(span), span)
            .map_err(Failure::into_error)
        {
            Ok(Ok(told)) if told.is_empty() => {}
            Ok(Ok(told)) if simulation.is_at_rest() => {
                output::tell(told.trim_end());
                text += &told;
            }
            Ok(Ok(told)) => output::tell(&format!("{told}That line has been undone.")),
            Ok(Err(error)) => drop(output::report(&Error::located(&sources, [error]).into())),
            Err(error) => drop(output::report(&error.into())),
        }
    }
    Ok(text)
}
