//! `ams testgen`.

use super::flags::ExtractFlags;
use super::output::{Destination, Plain};
use super::{Exit, Session};
use crate::automaton::Extent;
use crate::command::testgen::Mutator;
use crate::problem::{Cover, Options, Reach};
use crate::read::{Design, Language};
use crate::source::{Error, Source};
use std::path::PathBuf;

/// Derive a test suite from a circuit
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ams testgen models/tank.smv --cover stable-trans -o tank-tests.json
  ams testgen models/tank.smv --cover states

Here --reach defaults to `stable`: a test gives its stimuli in stable states.")]
pub(super) struct Arguments {
    /// The model, or - for standard input
    model: PathBuf,
    /// What to cover [default: stable-trans and a small circuit's mutants, or automaton where guards leave inputs out]
    #[arg(long, value_enum)]
    cover: Option<Cover>,
    /// [default: from the extension of -o, else text]
    #[arg(long, value_enum)]
    format: Option<Plain>,
    #[command(flatten)]
    output: Destination,
    /// Exit 3 unless every target is covered or proved unreachable
    #[arg(long)]
    require_complete: bool,
    #[command(flatten)]
    flags: ExtractFlags,
}

pub(super) fn run(arguments: Arguments, session: &Session) -> anyhow::Result<Exit> {
    let Arguments {
        model,
        cover,
        format,
        output,
        require_complete,
        flags,
    } = arguments;
    output.check(flags.roles.assume.iter().chain([&model]))?;
    let options = Options {
        reach: flags.reach.unwrap_or(Reach::Stable),
        ..flags.options()
    };
    if options.reach == Reach::None {
        return Err(
            Error::new("a test starts at power-on, so it cannot use --reach none")
                .help("use --reach stable or concrete")
                .into(),
        );
    }
    let source = Source::read(&model)?;
    let wants_mutants = cover == Some(Cover::Mutants);
    if wants_mutants
        && (matches!(Language::of(&source), Language::Smv | Language::Ladder)
            || !options.sigma.shows_only_rests())
    {
        let error = Error::new(
            "--cover mutants needs a relay circuit, under non-urgent, dwell=T or settled",
        );
        return Err(error
            .help("only the contacts and delays of relays are changed")
            .into());
    }
    let setup = flags.roles.setup(&options.sigma)?;
    let is_circuit = matches!(Language::of(&source), Language::Relay | Language::Trk);
    let design = is_circuit
        .then(|| Design::read(source.clone(), &setup))
        .transpose()?;
    let model = match &design {
        Some(design) => design.model()?,
        None => crate::read::load(source, &setup)?,
    };
    session.introduce(&model, &output)?;
    let mut extraction =
        crate::command::extract::extract(&model, &options, true, &session.control)?;
    session.relate(&extraction, "");
    let usual = if extraction.automaton.signature.guard.is_some() {
        Cover::Automaton
    } else {
        Cover::StableTrans
    };
    let cover = cover.unwrap_or(usual);
    let mutator = match &design {
        Some(design) => Some(Mutator {
            design,
            circuit: design.with_named_failures()?,
            model: &model,
            options: &options,
            control: &session.control,
        }),
        None => None,
    };
    let is_usual =
        cover == Cover::StableTrans && usual == cover && extraction.automaton.is_complete();
    let mutator = mutator
        .as_ref()
        .filter(|mutator| wants_mutants || (is_usual && mutator.is_quick()));
    let (suite, extent) = crate::command::testgen::generate(
        cover,
        &extraction.automaton,
        extraction.analysis.as_mut(),
        mutator,
    )?;
    if extent != extraction.automaton.extent {
        session.qualify(&extent);
    }
    session.deliver(
        &output,
        &if let Some(Plain::Json) = output.format(format) {
            suite.json()
        } else {
            suite.text()
        },
    )?;
    if !output.is_standard() {
        session.note(&suite.summary());
    }
    Ok(Exit::verdict(
        false,
        !matches!(extent, Extent::Stopped(_))
            && (suite.complete || (!require_complete && extent != Extent::Complete)),
    ))
}
