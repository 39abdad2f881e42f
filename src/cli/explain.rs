//! `ams explain`.

use super::flags::ExtractFlags;
use super::output::{Destination, Plain};
use super::{Exit, Session};
use crate::automaton::{Extent, StateId};
use crate::engine::{Failure, Goal};
use crate::export::{label, steps};
use crate::source::Source;
use anyhow::Result;
use serde_json::json;
use std::path::PathBuf;

/// Show what to do to a circuit to see a transition
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ams explain models/tank.smv --from level=filling --to level=full --verbose
  ams explain models/tank.smv --to s2")]
pub(super) struct Arguments {
    /// The model, or - for standard input
    model: PathBuf,
    /// The source: an id such as s1, or values such as 'level=full' or 'red.lit, !green.lit'. Leave it out to just reach --to
    #[arg(long, value_name = "STATE")]
    from: Option<String>,
    /// The target, written in the same way
    #[arg(long, value_name = "STATE")]
    to: String,
    /// Also show the relays that move in each transient step
    #[arg(short, long)]
    verbose: bool,
    /// [default: from the extension of -o, else text]
    #[arg(long, value_enum)]
    format: Option<Plain>,
    #[command(flatten)]
    output: Destination,
    #[command(flatten)]
    flags: ExtractFlags,
}

pub(super) fn run(arguments: Arguments, session: &Session) -> Result<Exit> {
    let Arguments {
        model,
        from,
        to,
        verbose,
        format,
        output,
        flags,
    } = arguments;
    output.check(flags.roles.assume.iter().chain([&model]))?;
    let options = flags.options();
    let model = flags.roles.load(Source::read(&model)?, &options.sigma)?;
    session.introduce(&model, &output)?;
    let extraction = crate::command::extract::extract(&model, &options, true, &session.control)?;
    session.relate(&extraction, "");
    let automaton = &extraction.automaton;
    let Some(mut analysis) = extraction
        .analysis
        .filter(|_| !matches!(automaton.extent, Extent::Stopped(_)))
    else {
        return Ok(Exit::NoAnswer);
    };
    let source = from
        .as_deref()
        .map(|text| automaton.find(text))
        .transpose()?;
    let target = automaton.find(&to)?;
    let name = |id: StateId| format!("{} ({id})", label::state(&automaton.observed(id)));
    let mut titles = Vec::new();
    let mut goals = Vec::new();
    match (source, target) {
        (None, Some(to)) => {
            goals.push(Goal::State {
                state: automaton.state(to).values.clone(),
                cases: vec![Vec::new()],
            });
            titles.push(name(to));
        }
        (Some(Some(from)), Some(to)) => {
            for (transition, _) in automaton.leaving(from).filter(|(_, end)| *end == to) {
                goals.push(Goal::transition(
                    automaton,
                    from,
                    &transition.stimulus,
                    to,
                    &transition.cases,
                )?);
                titles.push(format!(
                    "{}: {} → {}",
                    name(from),
                    label::stimulus(
                        &automaton.signature,
                        &automaton.cases,
                        &transition.stimulus,
                        &transition.cases
                    )
                    .0,
                    name(to)
                ));
            }
        }
        _ => {}
    }
    let scenarios = analysis
        .scenarios(&goals, verbose)
        .map_err(Failure::into_error)?;
    let mut found: Vec<_> = titles.into_iter().zip(scenarios).collect();
    found.sort_by_key(|(_, scenario)| scenario.steps.len());
    let wanted = from.map_or(format!("stable state `{to}`"), |from| {
        format!("transition from `{from}` to `{to}`")
    });
    let text = match output.format(format).unwrap_or(Plain::Text) {
        Plain::Json => {
            let witnesses = Vec::from_iter(
                found
                    .iter()
                    .map(|(title, scenario)| json!({"title": title, "scenario": scenario})),
            );
            crate::json::write(
                &json!({"format": "ams-explain", "version": 1, "complete": automaton.is_complete(), "witnesses": witnesses}),
                2,
            )
        }
        Plain::Text if found.is_empty() => format!("no {wanted}; {}\n", automaton.extent),
        Plain::Text => crate::value::join(
            found.iter().map(|(title, scenario)| {
                format!(
                    "{}\n{}",
                    crate::value::bare_if(scenario.bare_names, title),
                    steps::scenario(scenario, "  ")
                )
            }),
            "\n",
        ),
    };
    session.deliver(&output, &text)?;
    Ok(if found.is_empty() {
        Exit::verdict(automaton.is_complete(), false)
    } else {
        Exit::Done
    })
}
