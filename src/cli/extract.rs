//! `ams extract`.

use super::flags::ExtractFlags;
use super::output::Destination;
use super::render::AutomatonFormat;
use super::{Exit, Session};
use crate::automaton::Extent;
use crate::circuit::Detail;
use crate::export::Format;
use crate::problem::{Annotation, Options};
use crate::read::{PlanUse, Setup};
use crate::source::Source;
use anyhow::Result;
use std::path::PathBuf;

/// Extract the automaton of a model's stable states
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ams extract models/tank.smv --sigma non-urgent
  ams extract models/tank.smv --sigma dwell=7 -o tank.json")]
pub(super) struct Arguments {
    /// The model, or - for standard input
    model: PathBuf,
    /// [default: from the extension of -o, else text]
    #[arg(long, value_enum)]
    format: Option<AutomatonFormat>,
    #[arg(long, help = super::render::ALL)]
    all: bool,
    #[command(flatten)]
    output: Destination,
    /// Exit 3 unless the result is proved complete
    #[arg(long)]
    require_complete: bool,
    #[command(flatten)]
    flags: ExtractFlags,
}

pub(super) fn run(arguments: Arguments, session: &Session) -> Result<Exit> {
    let Arguments {
        model,
        format,
        all,
        output,
        require_complete,
        flags,
    } = arguments;
    output.check(flags.roles.assume.iter().chain([&model]))?;
    let control = &session.control;
    let format = output.format(format).map_or(Format::Text, Format::from);
    let is_for_tools = matches!(format, Format::Aut | Format::Smv | Format::Ltl);
    let options = Options {
        annotation: if is_for_tools {
            Annotation::Nothing
        } else {
            Annotation::Deciders
        },
        ..flags.options()
    };
    let setup = Setup {
        plan: if format == Format::Html {
            PlanUse::IfAny
        } else {
            PlanUse::Nothing
        },
        detail: Detail {
            with_schematic: format == Format::Html,
            with_currents: false,
        },
        ..flags.roles.setup(&options.sigma)?
    };
    let model = control.phase("reading the model", || {
        crate::command::load(Source::read(&model)?, &setup, &session.control)
    })?;
    session.introduce(&model, &output)?;
    let mut extraction =
        crate::command::extract::extract(&model, &options, format == Format::Html, control)?;
    extraction.explain_currents(&model, &options, control);
    session.relate(&extraction, "");
    let live = if format == Format::Html {
        crate::command::page::live(&model, &mut extraction, &options, control)?
    } else {
        Default::default()
    };
    let automaton = extraction.automaton;
    let text = control.phase("writing the result", || match format {
        Format::Html => automaton.page(&live),
        Format::Text => automaton.text(all),
        _ => automaton.render(format),
    });
    session.deliver_automaton(&output, format, &text?)?;
    Ok(match automaton.extent {
        Extent::Bounded { .. } | Extent::Walked { .. } if !require_complete => Exit::Done,
        _ => Exit::verdict(false, automaton.is_complete()),
    })
}
