//! Whether some sequence of stimuli and waits makes two models show different things.
//!
//! The two run side by side, and take stimuli while both are stable. If they then never differ, neither gets stuck and
//! both accept the same stimuli, they behave the same. If they do differ, one may merely have chosen otherwise than
//! the other could have, so the sequence is run on each alone before it counts.

use super::{Renames, Side};
use crate::automaton::{Signal, Signature, Values};
use crate::control::Control;
use crate::engine::{Analysis, Answer, Failure, Goal, Hazard, Purpose, Script};
use crate::model::{Member, Model, Pair, Sort, Term};
use crate::problem::{Options, Query, Reach, Roles};
use crate::scenario::{Scenario, Seen};
use crate::value::Value;

pub(super) enum Behaviour {
    Same,
    /// The same actions on the old side and on the new, in the new side's names. Only the last ends differ.
    Differs(Box<[Scenario; 2]>),
    Undecided(String),
}

/// `likely` says that the automata differ already.
pub(super) fn compare(
    [old, new]: &mut [Side; 2],
    renames: &Renames,
    likely: bool,
    options: &Options,
    control: &Control,
) -> Result<Behaviour, Failure> {
    let undecided = |why: &str| Ok(Behaviour::Undecided(why.into()));
    let (Some(old), Some(new)) = (&mut old.analysis, &mut new.analysis) else {
        return undecided("a side was not fully read");
    };
    let Some((model, roles, differ)) = pair(old, new, renames) else {
        return undecided("an input or an event has different types on the two sides");
    };
    let options = Options {
        reach: Reach::Stable,
        ..options.clone()
    };
    let mut both = match Analysis::new(
        &model,
        &roles,
        &options,
        Purpose::Queries(&[differ]),
        control,
    ) {
        Err(Failure::Input(error)) => {
            return undecided(&format!(
                "with the two side by side, {}",
                error
                    .messages()
                    .map(|(_, message)| message)
                    .collect::<String>()
            ));
        }
        other => other?,
    };
    // A difference is found sooner by a search, and its absence by the fixpoint.
    let exhaustive = both.prover().is_some();
    if !likely && let Some(prover) = both.prover() {
        prover.explore()?;
    }
    let answer = both.witnesses(&[Goal::Stable(Query::Given(0))])?.remove(0);
    if let Answer::Found(witness) = &answer {
        let joint = both.narrator().scenario(witness, false);
        let runs = [0, 1].map(|side| half(&joint, side, &new.roles.signature));
        let (was, is) = (renames.reversed(), Renames::default());
        // It counts if one side cannot do what the other has just done.
        let refuses =
            |analysis: &mut Analysis, run: &Scenario, renames: &Renames| -> Result<bool, Failure> {
                let Ok(script) = Script::new(
                    &analysis.roles.signature,
                    &run.renamed(&|values| renames.values(values)),
                ) else {
                    return Ok(true);
                };
                let outcomes = analysis.outcomes(std::slice::from_ref(&script))?.remove(0);
                Ok(outcomes.is_complete() && !script.is_followed(&outcomes.items))
            };
        return match refuses(old, &runs[1], &was)? || refuses(new, &runs[0], &is)? {
            true => Ok(Behaviour::Differs(runs.into())),
            false if !exhaustive => undecided(
                "the two can differ, but the bounded engine cannot rule out that this is a choice open to both",
            ),
            false => undecided(
                "the models are not deterministic: the same stimuli and waits can give several results on one side",
            ),
        };
    }
    if let Answer::Open(_) = answer {
        return undecided("the bounded engine found no difference within its bounds");
    }
    for (side, word) in [(old, "old"), (new, "new")] {
        if side.hazard(Hazard::Oscillation)?.found().is_some()
            || side.hazard(Hazard::Deadlock)?.found().is_some()
        {
            return undecided(&format!(
                "the {word} side can oscillate or deadlock, which hides what follows; see `ams check`"
            ));
        }
        if side
            .prover()
            .map(|prover| prover.is_receptive())
            .transpose()?
            != Some(true)
        {
            return undecided(&format!(
                "on the {word} side, something unobserved decides which stimuli are allowed"
            ));
        }
    }
    Ok(Behaviour::Same)
}

/// The two as one model, its roles, and the condition that they show different things.
fn pair(old: &Analysis, new: &Analysis, renames: &Renames) -> Option<(Model, Roles, Term)> {
    let (signature, rename) = (&new.roles.signature, |value: &Value| renames.value(value));
    // The places of the new side's names on the old side, role by role.
    let (olds, news) = (old.roles.signature.by_role(), signature.by_role());
    let places = |role: usize| {
        news[role]
            .iter()
            .map(move |signal| signal.name.clone())
            .filter_map(|name| {
                olds[role]
                    .iter()
                    .position(|other| renames.name(&other.name) == name)
            })
            .collect::<Vec<_>>()
    };
    let alike = |role: usize| {
        places(role).iter().zip(&news[role]).all(|(at, new)| {
            olds[role][*at].domain.size() == new.domain.size()
                && olds[role][*at]
                    .domain
                    .values(1 << 16)
                    .is_none_or(|all| all.iter().all(|value| new.domain.contains(&rename(value))))
        })
    };
    (alike(1) && alike(2)).then_some(())?;
    let member = |Analysis { roles, .. }: &Analysis, places: [Vec<usize>; 4]| {
        let stimuli = places[1]
            .iter()
            .map(|at| roles.inputs[*at])
            .chain(places[2].iter().map(|at| roles.events[*at].0))
            .collect();
        (
            stimuli,
            places[0]
                .iter()
                .map(|at| roles.observed[*at])
                .chain(places[3].iter().map(|at| roles.effects[*at]))
                .collect(),
        )
    };
    let (first, second) = (
        member(old, [0, 1, 2, 3].map(places)),
        member(
            new,
            news.each_ref().map(|signals| (0..signals.len()).collect()),
        ),
    );
    let members = [
        Member {
            system: &old.model.system,
            stimuli: first.0,
            shown: first.1,
            rename: &rename,
        },
        Member {
            system: &new.model.system,
            stimuli: second.0,
            shown: second.1,
            rename: &Value::clone,
        },
    ];
    let rests: Vec<Option<Value>> = signature
        .inputs
        .iter()
        .map(|_| None)
        .chain(signature.events.iter().map(|(_, rest)| Some(rest.clone())))
        .collect();
    let Pair {
        mut system,
        stimuli,
        shown,
    } = Pair::new(members, &rests);
    let terms = &mut system.terms;
    let differ = shown[0]
        .iter()
        .zip(&shown[1])
        .fold(Term::FALSE, |differ, (old, new)| {
            let [old, new] = [*old, *new].map(|term| {
                if matches!(terms.sort(term), Sort::Word(_)) {
                    terms.cast(term, Sort::Int)
                } else {
                    term
                }
            });
            let here = terms.differ(old, new);
            terms.or([differ, here])
        });
    let (observed, effects): (Vec<_>, Vec<_>) = shown
        .iter()
        .map(|all| all.split_at(signature.observed.len()))
        .unzip();
    let (observed, effects) = (observed.concat(), effects.concat());
    // Named by position, so that the two sides' names cannot clash.
    let signals = |all: &[Term]| {
        all.iter()
            .enumerate()
            .map(|(at, term)| {
                Some(Signal {
                    name: at.to_string().into(),
                    domain: terms.domain_of(*term)?,
                })
            })
            .collect::<Option<Vec<_>>>()
    };
    let roles = Roles {
        signature: Signature {
            observed: signals(&observed)?,
            effects: signals(&effects)?,
            ..signature.clone()
        },
        inputs: stimuli[..signature.inputs.len()].into(),
        events: stimuli
            .iter()
            .zip(rests)
            .filter_map(|(id, rest)| Some((*id, rest?)))
            .collect(),
        observed,
        effects,
        notices: Vec::new(),
    };
    Some((
        Model {
            sources: new.model.sources.clone(),
            text: new.model.text,
            warnings: Vec::new(),
            system,
        },
        roles,
        differ,
    ))
}

/// What one side shows in a scenario of the pair.
fn half(joint: &Scenario, side: usize, signature: &Signature) -> Scenario {
    let own = |signals: &[Signal], values: &Values| {
        crate::automaton::named(signals, values.values().skip(side * signals.len()).cloned())
    };
    let mut scenario = joint.clone();
    scenario.ends_mut().for_each(|end| {
        end.seen = Seen {
            observed: own(&signature.observed, &end.seen.observed),
            effects: own(&signature.effects, &end.seen.effects),
        }
    });
    scenario
}
