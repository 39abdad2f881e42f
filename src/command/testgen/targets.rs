//! The targets of each criterion: which are reachable, how to ask for one, and which a run covers.

use crate::automaton::{Automaton, Signal, Signature, named};
use crate::engine::{Analysis, Failure, Goal, Narrator, Witness};
use crate::export::label::{settings, state};
use crate::limits::TRANSITIONS;
use crate::problem::Cover;
use crate::scenario::Scenario;
use crate::value::Value;
use dashu_int::UBig;
use indexmap::IndexMap;

/// (v), (v, v') or (v, w, v'), in one list.
pub(super) type Target = Vec<Value>;

/// How a witness for a target is asked for.
#[derive(Clone, Copy)]
pub(super) enum Way {
    Passing,
    /// Staying put.
    Staying,
    /// The transition at this place.
    Moving(usize),
}

/// The number of targets, reachable or not.
pub(super) fn total(cover: Cover, signature: &Signature) -> UBig {
    let size = |signals: &[Signal]| {
        signals
            .iter()
            .fold(UBig::ONE, |product, signal| product * signal.domain.size())
    };
    match cover {
        Cover::States => size(&signature.observed),
        Cover::Trans => size(&signature.observed).pow(2),
        Cover::StableTrans => size(&signature.observed).pow(2) * size(&signature.inputs),
    }
}

pub(super) fn reachable(
    cover: Cover,
    automaton: &Automaton,
    analysis: &mut Analysis,
) -> Result<IndexMap<Target, Way>, Failure> {
    if cover != Cover::StableTrans {
        return Ok(analysis
            .observations(cover == Cover::Trans)?
            .items
            .into_iter()
            .map(|target| (target, Way::Passing))
            .collect());
    }
    let staying = automaton
        .states()
        .map(|(id, state)| (id, &state.cases, id, Way::Staying));
    let moving = automaton
        .transitions()
        .enumerate()
        .map(|(at, (from, transition, to))| (from, &transition.cases, to, Way::Moving(at)));
    let mut targets = IndexMap::new();
    for (from, cases, to, way) in staying.chain(moving) {
        for inputs in automaton
            .cases
            .inputs_in(cases, TRANSITIONS - targets.len())
            .ok_or_else(too_many)?
        {
            targets
                .entry(
                    [
                        &automaton.state(from).values[..],
                        &inputs,
                        &automaton.state(to).values,
                    ]
                    .concat(),
                )
                .or_insert(way);
        }
    }
    Ok(targets)
}

fn too_many() -> crate::source::Error {
    crate::source::Error::new(format!(
        "more than the limit of {TRANSITIONS} targets are reachable"
    ))
    .help("use --cover trans, or restrict the inputs with --assume")
}

pub(super) fn goal(target: &Target, way: Way, automaton: &Automaton, settling: bool) -> Goal {
    let (from, rest) = target.split_at(automaton.signature.observed.len());
    let (from, cases) = (
        from.to_vec(),
        vec![
            rest.iter()
                .take(automaton.cases.inputs)
                .enumerate()
                .map(|(at, value)| (at, [value.clone()].into()))
                .collect(),
        ],
    );
    match way {
        Way::Passing => Goal::Passing {
            from,
            to: (!rest.is_empty()).then(|| rest.to_vec()),
            settling,
        },
        Way::Staying => Goal::State { state: from, cases },
        Way::Moving(at) => {
            let stimulus = automaton
                .transitions()
                .nth(at)
                .map(|(_, transition, _)| transition.stimulus.clone())
                .unwrap_or_default();
            Goal::Transition {
                from,
                stimulus,
                to: rest[automaton.cases.inputs..].to_vec(),
                cases,
            }
        }
    }
}

/// The targets that a scenario covers, each with the number of its step. `ends` are the states of `witness` at which
/// the steps end.
pub(super) fn covered(
    cover: Cover,
    scenario: &Scenario,
    witness: &Witness,
    ends: &[usize],
    narrator: &Narrator,
) -> Vec<(Target, usize)> {
    if cover == Cover::StableTrans {
        let mut inputs = scenario.initial.inputs.clone();
        let steps =
            scenario
                .ends()
                .zip(&scenario.steps)
                .enumerate()
                .filter_map(|(at, (before, step))| {
                    inputs.extend(step.set.clone());
                    let target = before
                        .seen
                        .observed
                        .values()
                        .chain(inputs.values())
                        .chain(step.end.seen.observed.values());
                    (!before.transient && !step.end.transient)
                        .then(|| (target.cloned().collect(), at + 1))
                });
        return steps.collect();
    }
    let rows: Vec<Target> = witness
        .trace
        .states
        .iter()
        .map(|state| narrator.seen(state).observed.into_values().collect())
        .collect();
    let width = if cover == Cover::Trans { 2 } else { 1 };
    rows.windows(width)
        .enumerate()
        .map(|(at, rows)| {
            (
                rows.concat(),
                ends.partition_point(|end| *end < at + width - 1),
            )
        })
        .collect()
}

pub(super) fn describe(cover: Cover, signature: &Signature, target: &Target) -> String {
    let (width, name) = (signature.observed.len(), |values: &[Value]| {
        state(&named(&signature.observed, values.iter().cloned()))
    });
    let (from, to) = (
        name(&target[..width]),
        name(&target[target.len() - width..]),
    );
    match cover {
        Cover::States => from,
        Cover::Trans => format!("{from} → {to}"),
        Cover::StableTrans => {
            format!(
                "{from} [{}] → {to}",
                settings(&named(&signature.inputs, target[width..].iter().cloned()))
            )
        }
    }
}
