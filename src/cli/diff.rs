//! `ams diff`.

use super::flags::ExtractFlags;
use super::output::Destination;
use super::{Exit, Session};
use crate::command::diff::{Renames, Request, Sides, Verdict, compare};
use crate::command::input::Input;
use crate::command::page;
use crate::command::report::{Entry, Report};
use crate::export::{dot, svg};
use crate::read::{PlanUse, Setup};
use crate::source::{Error, Source};
use anyhow::Result;
use std::path::PathBuf;

/// Say whether two circuits behave differently, how, and what to pull to see it
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ams diff models/points-b.relay models/points-c.relay
  ams diff models/stick.json models/stick.relay
  ams diff models/crossing.relay models/crossing.xml --behaviour
  ams diff models/stick.relay models/stick.relay --fault 'hold#1:welded'

--fault applies to the new side only, to compare nominal against faulty.
Exit codes: 0 proved the same, 1 different, 3 undecided.")]
pub(super) struct Arguments {
    /// A model, a saved automaton, or REV:PATH in git
    old: PathBuf,
    /// The same, for the new side
    new: PathBuf,
    /// Take a name, or a value of an enumeration, of the old side for one of the new
    #[arg(long, value_name = "OLD=NEW", value_parser = pair)]
    rename: Vec<(String, String)>,
    /// A TOML file with what a PLC program calls the other side's names and values
    #[arg(long, value_name = "FILE", conflicts_with = "rename")]
    map: Option<PathBuf>,
    /// Also decide whether any sequence of stimuli and waits tells two models apart
    #[arg(long, alias = "behavior")]
    behaviour: bool,
    /// Also compare when things happen
    #[arg(long)]
    timing: bool,
    /// Show every change in full, with its witness
    #[arg(short, long)]
    verbose: bool,
    /// [default: from the extension of -o, else text]
    #[arg(long, value_enum)]
    format: Option<Format>,
    #[command(flatten)]
    output: Destination,
    /// Changes nothing: diff never exits 0 on an incomplete result
    #[arg(long, hide = true)]
    require_complete: bool,
    #[command(flatten)]
    flags: ExtractFlags,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    Markdown,
    Dot,
    Svg,
    Html,
    Junit,
    Github,
    Sarif,
}

fn pair(text: &str) -> Result<(String, String), String> {
    let pair = text
        .split_once('=')
        .map(|(old, new)| (old.trim().to_owned(), new.trim().to_owned()));
    pair.filter(|(old, new)| !old.is_empty() && !new.is_empty())
        .ok_or_else(|| "write the old name, `=`, and the new one".into())
}

pub(super) fn run(arguments: Arguments, session: &Session) -> Result<Exit> {
    let Arguments {
        old,
        new,
        rename,
        map,
        behaviour,
        timing,
        verbose,
        format,
        output,
        flags,
        ..
    } = arguments;
    output.check(flags.roles.assume.iter().chain([&old, &new]).chain(&map))?;
    let inputs = [Input::read(&old)?, Input::read(&new)?];
    let renames = Renames(rename.into_iter().collect());
    let saved = inputs.iter().find_map(|input| {
        if let Input::Saved(automaton) = input {
            Some(&automaton.signature)
        } else {
            None
        }
    });
    let options = flags.options_like(saved)?;

    if !flags.roles.fault.is_empty() && matches!(inputs[1], Input::Saved(_)) {
        return Err(
            Error::new("--fault applies to the new side, which must be a relay circuit")
                .help("write `ams diff x.relay x.relay --fault PART`")
                .into(),
        );
    }
    let format = output.format(format).unwrap_or(Format::Text);
    let mut setup = flags.roles.setup(&options.sigma)?;
    setup.detail.with_schematic = matches!(format, Format::Html | Format::Svg);
    setup.plan = if format == Format::Html {
        PlanUse::IfAny
    } else {
        PlanUse::Nothing
    };
    let nominal = Setup {
        faults: Vec::new(),
        ..setup.clone()
    };
    let sides = Sides {
        inputs: &inputs,
        setups: [nominal, setup],
        renames: &renames,
        map: map.as_deref().map(Source::read).transpose()?,
        options: &options,
        control: &session.control,
    };
    let models = sides.load()?;
    for model in models.iter().flatten() {
        session.introduce(model, &output)?;
    }
    let name = new.display().to_string();
    let request = Request {
        names: [old, new].map(|path| path.display().to_string()),
        models: &models,
        saved: inputs.each_ref().map(|input| match input {
            Input::Saved(automaton) => Some((**automaton).clone()),
            Input::Model(_) => None,
        }),
        renames: renames.clone(),
        options: &options,
        with_behaviour: behaviour,
        with_timing: timing,
        with_every_witness: verbose || matches!(format, Format::Json | Format::Html),
        note: &|notice| session.note(notice),
        relate: &|extraction, name| session.relate(extraction, &format!("{name}: ")),
    };
    let mut diff = compare(request, &session.control)?;
    if diff.verdict() == Verdict::Different {
        diff.cure = sides.inverting_map(&models);
    }
    if format != Format::Json {
        diff.use_bare_names();
    }
    let report = || {
        let mut entry = Entry::new(&name);
        entry.options = super::review::command_line();
        entry.add_inputs(
            models
                .iter()
                .flatten()
                .flat_map(|model| model.sources.files()),
        )?;
        diff.add_to(&mut entry, "change", "diff", &models)?;
        if format == Format::Html {
            entry.explorer = diff.explorer()?;
            models[1]
                .iter()
                .for_each(|model| page::add_player(&mut entry, model, &options, &session.control));
        }
        Ok::<_, Error>(Report::of("Diff", vec![entry]))
    };
    let text = match format {
        Format::Text => diff.text(verbose, output.paint())?,
        Format::Json => diff.json()?,
        Format::Markdown => diff.markdown(verbose)?,
        Format::Dot => dot::write(&diff.drawing(verbose)?),
        Format::Svg => match diff.picture_of_rungs(&models) {
            Some(rungs) => rungs,
            None => svg::write(&diff.drawing(verbose)?)?,
        },
        Format::Html => report()?.html(),
        Format::Junit => report()?.junit(),
        Format::Github => report()?.github(),
        Format::Sarif => report()?.sarif(),
    };
    session.deliver(&output, &text)?;
    Ok(Exit::verdict(
        diff.verdict() == Verdict::Different,
        diff.verdict() == Verdict::Same,
    ))
}
