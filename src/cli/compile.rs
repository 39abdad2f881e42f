//! `ams compile`.

use super::output::Destination;
use super::{Exit, Session};
use crate::circuit::Detail;
use crate::export::{schematic::Sheets, system, track};
use crate::read::{Language, PlanUse, Setup};
use crate::source::{Error, Source};
use std::path::PathBuf;

/// Print a circuit or a PLC program as Timed SMV, or draw its rungs or its track plan
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ams compile models/stick.relay
  ams compile models/crossing.relay -o crossing.svg
  ams compile models/junction.trk --plan -o junction.svg
  ams compile models/stick.relay --fault 'hold#1:welded' -o faulty.smv")]
pub(super) struct Arguments {
    /// The .relay, .trk or .xml file, or - for standard input
    circuit: PathBuf,
    #[arg(long, value_name = "PART[:HOW]", help = super::flags::FAULT)]
    fault: Vec<String>,
    #[arg(long, value_name = "NAMES", help = super::flags::ONLY)]
    only: Vec<String>,
    #[arg(long, value_name = "NAME", help = super::flags::PROGRAM)]
    program: Option<String>,
    #[arg(long, value_name = "WORDS", help = super::flags::DIALECT)]
    dialect: Vec<String>,
    /// Draw the track plan, as SVG
    #[arg(long, conflicts_with_all = ["fault", "only", "sheet"])]
    plan: bool,
    /// Draw only this sheet of the rungs, as SVG
    #[arg(long, value_name = "N")]
    sheet: Option<usize>,
    /// [default: from the extension of -o, else smv]
    #[arg(long, value_enum)]
    format: Option<Format>,
    #[command(flatten)]
    output: Destination,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    Smv,
    Svg,
}

pub(super) fn run(arguments: Arguments, session: &Session) -> anyhow::Result<Exit> {
    let Arguments {
        circuit,
        fault,
        only,
        program,
        dialect,
        plan,
        sheet,
        format,
        output,
    } = arguments;
    output.check([&circuit])?;
    let source = Source::read(&circuit)?;
    if Language::of(&source) == Language::Smv {
        let error = Error::new(format!("{} is no relay circuit", source.name));
        return Err(error
            .help("give a file whose name ends in .relay, .trk or .xml")
            .into());
    }
    let format = output.format(format);
    if format == Some(Format::Smv) && (plan || sheet.is_some()) {
        return Err(Error::new("--plan and --sheet give a picture, and no SMV")
            .help("write to a .svg file")
            .into());
    }
    let with_schematic = !plan && (format == Some(Format::Svg) || sheet.is_some());
    let setup = Setup {
        faults: fault,
        only,
        program,
        dialect,
        plan: if plan {
            PlanUse::Routes
        } else {
            PlanUse::Nothing
        },
        detail: Detail {
            with_currents: true,
            with_schematic,
        },
        ..Setup::default()
    };
    let model = crate::command::load(source, &setup, &session.control)?;
    session.introduce(&model, &output)?;
    let title = model.name().rsplit('/').next().unwrap_or_default();
    let text = match (&model.system.plan, &model.system.schematic) {
        (Some(terms), _) => track::write(&terms.plan, Some(title)),
        (None, Some(drawn)) => {
            let sheets = Sheets::of(drawn, &model.sources, title);
            if sheet.is_none() && sheets.count() > 1 {
                session.note(&format!(
                    "the rungs fill {} sheets; --sheet N draws one",
                    sheets.count()
                ));
            }
            sheet.map_or_else(|| sheets.all(), |number| sheets.one(number))?
        }
        (None, None) => system::write(&model),
    };
    session.deliver(&output, text)?;
    Ok(Exit::Done)
}
