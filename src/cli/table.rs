//! `ams table`.

use super::flags::ExtractFlags;
use super::output::Destination;
use super::{Exit, Session};
use crate::command::table::{Request, RouteTable};
use crate::read::{PlanUse, Setup};
use crate::source::Source;
use anyhow::Result;
use std::path::PathBuf;

/// Prove a control table: when this holds in a stable state, what else always does
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ams table models/points-a.relay
  ams table models/points-a.relay --when normal --about 'drive_n, drive_r' --why drive_r
  ams table models/junction.trk --routes

Exit codes: 0 every cell is decided, 3 some are not.")]
pub(super) struct Arguments {
    /// The model, or - for standard input
    model: PathBuf,
    /// The condition of a row; give it once for each [default: each observed Boolean]
    #[arg(long, value_name = "EXPR")]
    when: Vec<String>,
    /// The columns [default: a station's tracks, points, locks and signals; else the inputs and all that is shown]
    #[arg(long, value_name = "NAMES")]
    about: Vec<String>,
    /// Explain these columns: the rungs that enforce a proved cell, and witnesses for a free one
    #[arg(long, value_name = "NAMES")]
    why: Vec<String>,
    /// Give a row for each route of the track plan, and mark where the wiring asks for less or for more
    #[arg(long, conflicts_with_all = ["when", "about", "why"])]
    routes: bool,
    /// [default: from the extension of -o, else text]
    #[arg(long, value_enum)]
    format: Option<Format>,
    #[command(flatten)]
    output: Destination,
    #[command(flatten)]
    flags: ExtractFlags,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    Markdown,
    Csv,
    Html,
}

pub(super) fn run(arguments: Arguments, session: &Session) -> Result<Exit> {
    let Arguments {
        model,
        when,
        about,
        why,
        routes,
        format,
        output,
        flags,
    } = arguments;
    output.check(flags.roles.assume.iter().chain([&model]))?;
    let options = flags.options();
    let setup = Setup {
        asked: when.into_iter().map(|text| ("--when", text)).collect(),
        about,
        plan: if routes {
            PlanUse::Rules
        } else {
            PlanUse::Nothing
        },
        ..flags.roles.setup(&options.sigma)?
    };
    let model = crate::command::load(Source::read(&model)?, &setup, &session.control)?;
    session.introduce(&model, &output)?;
    let format = output.format(format).unwrap_or(Format::Text);
    if routes {
        let table = RouteTable::of(&model, &options, &session.control)?;
        table.notices.iter().for_each(|notice| session.note(notice));
        session.qualify(&table.extent);
        let text = match format {
            Format::Text => table.text(),
            Format::Json => table.json(),
            Format::Markdown => table.markdown(),
            Format::Csv => table.csv(),
            Format::Html => table.html(),
        };
        session.deliver(&output, &text)?;
        return Ok(Exit::verdict(false, table.is_complete()));
    }
    let request = Request {
        has_columns: !setup.about.is_empty(),
        why: &why,
        options: &options,
        control: &session.control,
    };
    let table = request.answer(model)?;
    table.notices.iter().for_each(|notice| session.note(notice));
    session.qualify(&table.extent);
    let text = match format {
        Format::Text => table.text(output.paint()),
        Format::Json => table.json(),
        Format::Markdown => table.markdown(),
        Format::Csv => table.csv(),
        Format::Html => table.html(),
    };
    session.deliver(&output, &text)?;
    Ok(Exit::verdict(false, table.is_complete()))
}
