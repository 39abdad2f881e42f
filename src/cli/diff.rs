//! `ams diff`.

use super::flags::{ExtractFlags, RoleFlags};
use super::input::Input;
use super::output::Destination;
use super::{Exit, Session};
use crate::automaton::{Draft, Extent};
use crate::command::diff::{Diff, Inquiry, Renames, Side, Verdict};
use crate::command::extract::{Extraction, extract};
use crate::command::pairing;
use crate::command::testrun::Map;
use crate::control::Stop;
use crate::export::{dot, svg};
use crate::model::Model;
use crate::problem::{Annotation, Options, Roles};
use crate::read::Language;
use crate::source::{Error, Source};
use crate::value::bare;
use anyhow::{Context, Result};
use std::collections::BTreeSet;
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
    if behaviour && (saved.is_some() || !options.sigma.shows_only_rests()) {
        let error =
            Error::new("--behaviour compares two models, under non-urgent, dwell=T or settled");
        return Err(error.help("a saved automaton has forgotten the unobserved relays, and the other criteria count steps or show transients").into());
    }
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
    let mut inquiry = match &models {
        [Some(old), Some(new)] if options.sigma.shows_only_rests() => Some(Inquiry::new(
            [old, new],
            &renames,
            &options,
            &session.control,
        )?),
        _ => None,
    };
    // The automata of whole stations are out of reach, so there the behaviour is all that can be compared.
    let of_stations = inquiry.is_some()
        && models
            .iter()
            .flatten()
            .any(|model| model.system.is_whole_station());
    let mut extracting = Options {
        annotation: Annotation::Delays,
        ..options.clone()
    };
    if let Some(inquiry) = inquiry.as_mut().filter(|_| behaviour || of_stations) {
        inquiry.begin()?;
        extracting.brief = of_stations || inquiry.needs_no_automata();
    }
    let mut sides = sides(
        inputs,
        [old, new],
        &models,
        &extracting,
        of_stations && renames.0.is_empty(),
        session,
    )?;
    let format = output.format(format).unwrap_or(Format::Text);
    let faults = Vec::from_iter(
        models[1]
            .iter()
            .flat_map(|model| model.system.faults.clone()),
    );
    let every = verbose || matches!(format, Format::Json | Format::Html);
    // Automata that are out of reach have the new side's names on both sides.
    let is_empty = sides[1].automaton.extent == Extent::Stopped(Stop::Budget);
    let renames = if is_empty {
        Renames::default()
    } else {
        renames
    };
    let mut diff = Diff::new(&mut sides, &renames, &faults, every)?;
    let is_in_doubt = diff.may_hide_fault && diff.verdict() == Verdict::Undecided;
    diff.counts_delays = timing;
    match inquiry {
        Some(inquiry) if behaviour || of_stations || is_in_doubt => {
            diff.compare_behaviour(inquiry)?
        }
        Some(inquiry) if faults.is_empty() => diff.compare_wiring(inquiry),
        _ => {}
    }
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
            let own = Roles::new(&model.system, options)
                .map_err(|errors| Error::located(&model.sources, errors))?;
            pairing::interface_of(model, &own.signature, &mut map)?
        }
    };
    if let Input::Model(source) = &inputs[side] {
        models[side] = Some(roles[side].load_program(source.clone(), &options.sigma, interface)?);
    }
    Ok(models)
}

/// The automata of the two sides. Both are left empty if the exact engine spends its budget on one, or with
/// `by_name` if their names differ.
fn sides<'a>(
    inputs: [Input; 2],
    paths: [PathBuf; 2],
    models: &'a [Option<Model>; 2],
    options: &Options,
    by_name: bool,
    session: &'a Session,
) -> Result<[Side<'a>; 2]> {
    let [old, new] = inputs;
    let side = |input: Input, at: usize| -> Result<(Side<'a>, Option<Extraction<'a>>)> {
        let name = paths[at].display().to_string();
        match (input, &models[at]) {
            (Input::Saved(automaton), _) => Ok((
                Side {
                    name,
                    automaton: *automaton,
                    analysis: None,
                },
                None,
            )),
            (Input::Model(_), model) => {
                let model = model.as_ref().context("a model was not read")?;
                let mut extraction = extract(model, options, true, &session.control)?;
                let side = Side {
                    name,
                    automaton: extraction.automaton.clone(),
                    analysis: extraction.analysis.take(),
                };
                Ok((side, Some(extraction)))
            }
        }
    };
    let (old, new) = rayon::join(|| side(old, 0), || side(new, 1));
    let mut sides = [old?, new?];
    let out_of_reach = Extent::Stopped(Stop::Budget);
    let is_too_large = sides
        .iter()
        .any(|(side, _)| side.automaton.extent == out_of_reach);
    // A revision of a station may add signals or levers, and automata with other names cannot be compared.
    let names = sides.each_ref().map(|(side, _)| {
        BTreeSet::from_iter(
            side.automaton
                .signature
                .signals()
                .map(|signal| bare(&signal.name)),
        )
    });
    if is_too_large || (by_name && names[0] != names[1]) {
        let empty = Draft::new(sides[1].0.automaton.signature.clone()).finish(out_of_reach);
        session.note(match is_too_large {
            true => {
                "the automata are too large to compare or draw; --only takes a few relays alone"
            }
            false => {
                "the two have other signals or inputs, so their automata are not compared or drawn"
            }
        });
        return Ok(sides.map(|(side, _)| Side {
            automaton: empty.clone(),
            analysis: None,
            ..side
        }));
    }
    for (side, extraction) in &mut sides {
        extraction
            .iter()
            .for_each(|extraction| session.relate(extraction, &format!("{}: ", side.name)));
    }
    Ok(sides.map(|(side, _)| side))
}
