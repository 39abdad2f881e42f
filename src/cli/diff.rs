//! `ams diff`.

use super::flags::{ExtractFlags, RoleFlags};
use super::input::Input;
use super::output::Destination;
use super::{Exit, Session};
use crate::command::diff::{Diff, Renames, Side, Verdict};
use crate::command::extract::extract;
use crate::export::{dot, svg};
use crate::source::Error;
use anyhow::Result;
use std::path::PathBuf;

/// Say whether two circuits behave differently, how, and what to pull to see it
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ams diff models/points-b.relay models/points-c.relay
  ams diff models/stick.json models/stick.relay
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
    /// Also decide whether any sequence of stimuli and waits tells two models apart
    #[arg(long, alias = "behavior")]
    behaviour: bool,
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
        behaviour,
        verbose,
        format,
        output,
        flags,
        ..
    } = arguments;
    output.check(flags.roles.assume.iter().chain([&old, &new]))?;
    let (inputs, renames) = (
        [Input::read(&old)?, Input::read(&new)?],
        Renames(rename.into_iter().collect()),
    );
    let saved = inputs.iter().find_map(|input| {
        if let Input::Saved(automaton) = input {
            Some(&automaton.signature)
        } else {
            None
        }
    });
    let options = flags.options_like(saved)?;
    if behaviour && (saved.is_some() || !options.sigma.shows_only_rests()) {
        let error =
            Error::new("--behaviour compares two models, under non-urgent, dwell=T or settled");
        return Err(error.help("a saved automaton has forgotten the unobserved relays, and the other criteria count steps or show transients").into());
    }
    if !flags.roles.fault.is_empty() && (behaviour || matches!(inputs[1], Input::Saved(_))) {
        return Err(Error::new(
            "--fault applies to the new side, which must be a relay circuit, and does not go with --behaviour",
        )
        .help("write `ams diff x.relay x.relay --fault PART`")
        .into());
    }
    let mut nominal = flags.roles.clone();
    nominal.fault.clear();
    // Flags may give either name of something renamed.
    let load = |input: &Input, roles: &RoleFlags, renames: &Renames| match input {
        Input::Model(source) => roles
            .renamed(&|name| renames.name(name).to_string())
            .load(source.clone(), &options.sigma)
            .map(Some),
        Input::Saved(_) => Ok(None),
    };
    let models = rayon::join(
        || load(&inputs[0], &nominal, &renames.reversed()),
        || load(&inputs[1], &flags.roles, &renames),
    );
    let models = [models.0?, models.1?];
    for model in models.iter().flatten() {
        session.introduce(model, &output)?;
    }
    let extraction = |side: usize| {
        models[side]
            .as_ref()
            .map(|model| extract(model, &options, true, &session.control))
            .transpose()
    };
    let extractions = rayon::join(|| extraction(0), || extraction(1));
    let mut extractions = [extractions.0?, extractions.1?];
    let mut sides = Vec::new();
    for ((input, extraction), path) in inputs.into_iter().zip(&mut extractions).zip([old, new]) {
        let name = path.display().to_string();
        extraction
            .iter()
            .for_each(|extraction| session.relate(extraction, &format!("{name}: ")));
        sides.extend(match input {
            Input::Saved(automaton) => Some(Side {
                name,
                automaton: *automaton,
                analysis: None,
            }),
            Input::Model(_) => extraction.take().map(|found| Side {
                name,
                automaton: found.automaton,
                analysis: found.analysis,
            }),
        });
    }
    let Ok(mut sides) = <[Side; 2]>::try_from(sides) else {
        return Ok(Exit::NoAnswer);
    };
    let [old, new] = &mut sides;
    // The old side knows the events of the faults, and never takes one.
    let is_fault = |name: &str| {
        models[1]
            .iter()
            .flat_map(|model| &model.system.faults)
            .any(|fault| fault == name)
    };
    let known = old.automaton.signature.events.clone();
    let faults = new
        .automaton
        .signature
        .events
        .iter()
        .filter(|event| is_fault(&event.0.name) && !known.contains(event));
    old.automaton.signature.events.extend(faults.cloned());
    let renames = renames.resolved(&old.automaton.signature, &new.automaton.signature);
    let format = output.format(format).unwrap_or(Format::Text);
    let mut diff = Diff::new(
        &mut sides,
        &renames,
        verbose || matches!(format, Format::Json | Format::Html),
    )?;
    if behaviour {
        diff.compare_behaviour(&mut sides, &renames, &options, &session.control)?;
    }
    if format != Format::Json {
        diff.use_bare_names();
    }
    let text = match format {
        Format::Text => diff.text(verbose, output.paint())?,
        Format::Json => diff.json()?,
        Format::Markdown => diff.markdown(verbose)?,
        Format::Dot => dot::write(&diff.drawing()?),
        Format::Svg => svg::write(&diff.drawing()?)?,
        Format::Html => diff.page()?,
    };
    session.deliver(&output, &text)?;
    Ok(Exit::verdict(
        diff.verdict() == Verdict::Different,
        diff.verdict() == Verdict::Same,
    ))
}
