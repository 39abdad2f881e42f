//! The targets of each criterion: which are reachable, how to ask for one, and which a run covers.

use crate::automaton::{Automaton, Signature, Stimulus, Values, named};
use crate::engine::{Analysis, Failure, Goal, Narrator, Witness};
use crate::export::label::{change, setting, settings, state};
use crate::limits::TRANSITIONS;
use crate::problem::Cover;
use crate::scenario::{Scenario, Seen, Step};
use crate::value::{Value, join};
use dashu_int::UBig;
use indexmap::IndexMap;
use std::sync::Arc;

/// (v), (v, v'), (v, w, v') or a [`Stimulus::key`], in one list.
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

/// The number of targets, reachable or not. `None` where only the reachable ones are targets.
pub(super) fn total(cover: Cover, signature: &Signature) -> Option<UBig> {
    let states: UBig = signature
        .observed
        .iter()
        .map(|signal| signal.domain.size())
        .product();
    let inputs: UBig = signature
        .guarded()
        .map(|at| signature.inputs[at].domain.size())
        .product();
    match cover {
        Cover::States => Some(states),
        Cover::Trans => Some(states.pow(2)),
        Cover::StableTrans => Some(states.pow(2) * inputs),
        Cover::Automaton | Cover::Mutants => None,
    }
}

pub(super) fn reachable(
    cover: Cover,
    automaton: &Automaton,
    analysis: &mut Analysis,
) -> Result<IndexMap<Target, Way>, Failure> {
    if cover.has_transients() {
        let observations = analysis.observations(cover == Cover::Trans)?.items;
        return Ok(observations
            .into_iter()
            .map(|target| (target, Way::Passing))
            .collect());
    } else if cover == Cover::Automaton {
        return Ok(directions(automaton)?);
    }
    let guarded = Vec::from_iter(automaton.signature.guarded());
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
            .rows_of(cases, &guarded, TRANSITIONS - targets.len())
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

/// Each transition, with each value that its stimulus can give the inputs that it changes.
fn directions(automaton: &Automaton) -> Result<IndexMap<Target, Way>, crate::source::Error> {
    let mut targets = IndexMap::new();
    for (at, (from, transition, to)) in automaton.transitions().enumerate() {
        let stimulus = &transition.stimulus;
        let room = TRANSITIONS - targets.len();
        for values in automaton
            .cases
            .rows_of(&transition.cases, &stimulus.changed, room)
            .ok_or_else(too_many)?
        {
            targets.insert(
                stimulus.key(
                    &automaton.state(from).values,
                    values,
                    &automaton.state(to).values,
                ),
                Way::Moving(at),
            );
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

pub(super) fn goal(
    cover: Cover,
    target: &Target,
    way: Way,
    automaton: &Automaton,
    settling: bool,
) -> Goal {
    let width = automaton.signature.observed.len();
    let (from, rest) = target.split_at(width);
    let (middle, to) = rest.split_at(rest.len().saturating_sub(width));
    let inputs: Vec<(usize, Value)> = if cover == Cover::Automaton {
        let (stimulus, values) = Stimulus::of_key(middle);
        stimulus.changed.into_iter().zip(values).collect()
    } else {
        automaton
            .signature
            .guarded()
            .zip(middle.iter().cloned())
            .collect()
    };
    let cases = vec![
        inputs
            .into_iter()
            .map(|(at, value)| (at, [value].into()))
            .collect(),
    ];
    let from = from.to_vec();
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
                .map(|(_, transition, _)| transition.stimulus.clone());
            Goal::Transition {
                from,
                stimulus: stimulus.unwrap_or_default(),
                to: to.to_vec(),
                cases,
            }
        }
    }
}

/// The target of a step from one stable state to the next, which leaves the inputs at `inputs`.
fn of_step(
    cover: Cover,
    signature: &Signature,
    before: &Seen,
    step: &Step,
    inputs: &Values,
) -> Option<Target> {
    let [from, to] =
        [before, &step.end.seen].map(|seen| Vec::from_iter(seen.observed.values().cloned()));
    if cover == Cover::StableTrans {
        return Some(
            [
                from,
                signature.guarded().map(|at| inputs[at].clone()).collect(),
                to,
            ]
            .concat(),
        );
    }
    let event = |(name, value): (&Arc<str>, &Value)| {
        Some((
            signature
                .event_signals()
                .position(|signal| signal.name == *name)?,
            value.clone(),
        ))
    };
    let stimulus = Stimulus {
        changed: step
            .set
            .keys()
            .filter_map(|name| inputs.get_index_of(name))
            .collect(),
        events: step.events.iter().filter_map(event).collect(),
    };
    (step.has_stimulus() || *before != step.end.seen)
        .then(|| stimulus.key(&from, step.set.values().cloned(), &to))
}

/// The targets that a scenario covers, each with the number of its step. `ends` are the states of `witness` at which
/// the steps end.
pub(super) fn covered(
    cover: Cover,
    signature: &Signature,
    scenario: &Scenario,
    witness: &Witness,
    ends: &[usize],
    narrator: &Narrator,
) -> Vec<(Target, usize)> {
    if !cover.has_transients() {
        let mut inputs = scenario.initial.inputs.clone();
        let steps =
            scenario
                .ends()
                .zip(&scenario.steps)
                .enumerate()
                .filter_map(|(at, (before, step))| {
                    inputs.extend(step.set.clone());
                    let target = of_step(cover, signature, &before.seen, step, &inputs)?;
                    (!before.transient && !step.end.transient).then_some((target, at + 1))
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
    let width = signature.observed.len();
    let name = |values: &[Value]| state(&named(&signature.observed, values.iter().cloned()));
    let from = name(&target[..width]);
    let to = name(&target[target.len() - width..]);
    match cover {
        Cover::States => from,
        Cover::Trans => format!("{from} → {to}"),
        Cover::StableTrans => {
            let guarded = signature.guarded().map(|at| &signature.inputs[at]);
            format!(
                "{from} [{}] → {to}",
                settings(&named(guarded, target[width..].iter().cloned()))
            )
        }
        Cover::Automaton | Cover::Mutants => {
            let (stimulus, values) = Stimulus::of_key(&target[width..target.len() - width]);
            let changes = stimulus
                .changed
                .iter()
                .zip(&values)
                .map(|(at, value)| change(&signature.inputs[*at].name, Some(value)));
            let events = stimulus
                .events
                .iter()
                .map(|(at, value)| setting(&signature.events[*at].0.name, value));
            let words = if stimulus.is_silent() {
                "τ".into()
            } else {
                join(changes.chain(events), ", ")
            };
            format!("{from}: {words} → {to}")
        }
    }
}
