//! `ams validate`.

use super::flags::ExtractFlags;
use super::output::{Destination, Results};
use super::{Exit, Session};
use crate::command::input::Input;
use crate::command::validate::{Status, against, validate};
use crate::limits::COLLECTION;
use crate::problem::{Options, Reach};
use crate::req::{Bounds, Document};
use crate::source::{Error, Source};
use std::path::PathBuf;

/// Check that requirements are consistent, allow their scenarios and entail their properties; or that a circuit meets them
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ams validate models/balises.req
  ams validate models/points.req --against models/points-b.relay

-L is also the longest lasso that the solver looks for. The other flags of `extract` apply to --against,
where --reach defaults to `stable`.")]
pub(super) struct Arguments {
    /// The .req file, or - for standard input
    requirements: PathBuf,
    /// Check each entry on the stable states of this model, saved automaton, or REV:PATH in git
    #[arg(long, value_name = "MODEL")]
    against: Option<PathBuf>,
    /// The most objects of each class that is quantified over, or of one class [default: 4]
    #[arg(long, value_name = "N|CLASS=N", value_parser = population)]
    objects: Vec<(Option<String>, usize)>,
    /// The most elements of a collection whose multiplicity ends in *
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = size)]
    collections: usize,
    /// Also show the witnesses of what passes
    #[arg(short, long)]
    verbose: bool,
    /// [default: from the extension of -o, else text]
    #[arg(long, value_enum)]
    format: Option<Results>,
    #[command(flatten)]
    output: Destination,
    #[command(flatten)]
    flags: ExtractFlags,
}

fn size(text: &str) -> Result<usize, String> {
    text.trim()
        .parse()
        .ok()
        .filter(|size| (1..=COLLECTION).contains(size))
        .ok_or_else(|| format!("write a number from 1 to {COLLECTION}"))
}

fn population(text: &str) -> Result<(Option<String>, usize), String> {
    let (class, most) = text.split_once('=').map_or((None, text), |(class, most)| {
        (Some(class.trim().into()), most)
    });
    Ok((class, size(most)?))
}

pub(super) fn run(arguments: Arguments, session: &Session) -> anyhow::Result<Exit> {
    let Arguments {
        requirements,
        against: subject,
        objects,
        collections,
        verbose,
        format,
        output,
        flags,
    } = arguments;
    output.check(
        flags
            .roles
            .assume
            .iter()
            .chain([&requirements])
            .chain(&subject),
    )?;
    let document = Document::parse(Source::read(&requirements)?)?;
    let control = &session.control;
    let bounds = Bounds {
        objects: objects
            .iter()
            .rfind(|(class, _)| class.is_none())
            .map_or(4, |(_, most)| *most),
        classes: objects
            .into_iter()
            .filter_map(|(class, most)| Some((class?, most)))
            .collect(),
        collections,
        cap: usize::MAX,
    };
    let options = Options {
        reach: flags.reach.unwrap_or(Reach::Stable),
        ..flags.options()
    };
    let name = subject
        .as_ref()
        .map_or(String::new(), |path| path.display().to_string());
    let report = match subject.as_deref().map(Input::read).transpose()? {
        None => validate(&document, &bounds, options.max_run, control)?,
        Some(Input::Saved(automaton)) => against(
            &document,
            &bounds,
            options.max_run,
            (&name, &automaton),
            None,
            true,
            control,
        )?,
        Some(Input::Model(_)) if options.reach != Reach::Stable => {
            return Err(Error::new(
                "a sequence of stable states takes its stimuli in stable states",
            )
            .help("leave out --reach")
            .into());
        }
        Some(Input::Model(source)) => {
            let model = flags.roles.load(source, &options.sigma, &session.control)?;
            let mut extraction = crate::command::extract::extract(&model, &options, true, control)?;
            session.relate(&extraction, "");
            control.poll();
            against(
                &document,
                &bounds,
                options.max_run,
                (&name, &extraction.automaton),
                extraction.analysis.as_mut(),
                extraction.warnings.is_empty(),
                control,
            )?
        }
    };
    let text = match output.format(format).unwrap_or(Results::Text) {
        Results::Text => report.text(verbose, output.paint()),
        Results::Json => report.json(),
        Results::Junit => report.junit(),
    };
    session.deliver(&output, text)?;
    let has = |status| {
        report
            .verdicts
            .iter()
            .any(|verdict| verdict.status == status)
    };
    Ok(Exit::verdict(has(Status::Failed), !has(Status::Undecided)))
}
