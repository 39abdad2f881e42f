//! `ams diff`.

use super::flags::{ExtractFlags, RoleFlags};
use super::input::Input;
use super::output::Destination;
use super::{Exit, Session};
use crate::command::diff::{Renames, Request, Verdict, compare};
use crate::command::pairing;
use crate::command::testrun::Map;
use crate::export::{dot, svg};
use crate::model::Model;
use crate::problem::Options;
use crate::read::Language;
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
    /// Count a changed delay as a difference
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
    let is_program = |input: &Input| matches!(input, Input::Model(source) if Language::of(source) == Language::Ladder);
    let models = match inputs.each_ref().map(is_program) {
        [true, false] | [false, true] if !renames.0.is_empty() => {
            return Err(
                Error::new("--rename does not name the variables of a PLC program")
                    .help("put them under [names] in a file, and pass it with --map")
                    .into(),
            );
        }
        [true, false] => with_program(&inputs, 0, map, &flags.roles, &options)?,
        [false, true] => with_program(&inputs, 1, map, &flags.roles, &options)?,
        _ if map.is_some() => {
            return Err(Error::new("--map needs a PLC program on just one side")
                .help("pair other names with --rename")
                .into());
        }
        _ => alike(&inputs, &renames, &flags.roles, &options)?,
    };
    for model in models.iter().flatten() {
        session.introduce(model, &output)?;
    }
    let format = output.format(format).unwrap_or(Format::Text);
    let request = Request {
        names: [old, new].map(|path| path.display().to_string()),
        models: &models,
        saved: inputs.map(|input| match input {
            Input::Saved(automaton) => Some(*automaton),
            Input::Model(_) => None,
        }),
        renames,
        options: &options,
        with_behaviour: behaviour,
        with_timing: timing,
        with_every_witness: verbose || matches!(format, Format::Json | Format::Html),
        note: &|notice| session.note(notice),
        relate: &|extraction, name| session.relate(extraction, &format!("{name}: ")),
    };
    let mut diff = compare(request, &session.control)?;
    if format != Format::Json {
        diff.use_bare_names();
    }
    let text = match format {
        Format::Text => diff.text(verbose, output.paint())?,
        Format::Json => diff.json()?,
        Format::Markdown => diff.markdown(verbose)?,
        Format::Dot => dot::write(&diff.drawing(verbose)?),
        Format::Svg => svg::write(&diff.drawing(verbose)?)?,
        Format::Html => diff.page()?,
    };
    session.deliver(&output, &text)?;
    Ok(Exit::verdict(
        diff.verdict() == Verdict::Different,
        diff.verdict() == Verdict::Same,
    ))
}

/// The flags for the old side, which has no faults, and for the new.
fn by_side(roles: &RoleFlags) -> [RoleFlags; 2] {
    let mut nominal = roles.clone();
    nominal.fault.clear();
    [nominal, roles.clone()]
}

/// The models of two sides that have the same names, but for `renames`.
fn alike(
    inputs: &[Input; 2],
    renames: &Renames,
    roles: &RoleFlags,
    options: &Options,
) -> Result<[Option<Model>; 2], Error> {
    let roles = by_side(roles);
    // Flags may give either name of something renamed.
    let load = |side: usize, renames: &Renames| match &inputs[side] {
        Input::Model(source) => roles[side]
            .renamed(&|name| renames.name(name).to_string())
            .load(source.clone(), &options.sigma)
            .map(Some),
        Input::Saved(_) => Ok(None),
    };
    let (old, new) = rayon::join(|| load(0, &renames.reversed()), || load(1, renames));
    Ok([old?, new?])
}

/// The models of two sides, where the PLC program at `side` takes the names of the other.
fn with_program(
    inputs: &[Input; 2],
    side: usize,
    map: Option<PathBuf>,
    roles: &RoleFlags,
    options: &Options,
) -> Result<[Option<Model>; 2], Error> {
    let mut map = Map::read(map.map(|path| Source::read(&path)).transpose()?)?;
    let mut roles = by_side(roles);
    roles[1 - side].program = None;
    let mut models = [None, None];
    let interface = match &inputs[1 - side] {
        Input::Saved(automaton) => {
            pairing::interface(&automaton.signature, &Default::default(), &mut map)?
        }
        Input::Model(source) => {
            let model =
                models[1 - side].insert(roles[1 - side].load(source.clone(), &options.sigma)?);
            pairing::interface_of(model, options, &mut map)?
        }
    };
    if let Input::Model(source) = &inputs[side] {
        models[side] = Some(pairing::load(
            source.clone(),
            roles[side].setup(&options.sigma)?,
            interface,
        )?);
    }
    Ok(models)
}
