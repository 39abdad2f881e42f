//! The saved form of an automaton. These types are the file format, and change only with its version.

use super::{
    Automaton, CaseSpace, Cube, Delay, Draft, Extent, Notes, Signal, Signature, Stimulus,
    TransitionKey,
};
use crate::bdd::Bdd;
use crate::control::Stop;
use crate::source::{Error, Source};
use crate::value::{Domain, Value};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

const FORMAT: &str = "ams-automaton";
const VERSION: u32 = 1;

type Named<T> = IndexMap<Arc<str>, T, FxBuildHasher>;
/// A value for each of some names.
pub(crate) type Values = Named<Value>;

pub(crate) fn named<'a>(
    signals: impl IntoIterator<Item = &'a Signal>,
    values: impl IntoIterator<Item = Value>,
) -> Values {
    signals
        .into_iter()
        .map(|signal| signal.name.clone())
        .zip(values)
        .collect()
}

/// An abstraction modulo stability, as `ams extract --format json` writes it.
#[derive(Serialize, Deserialize, JsonSchema)]
#[schemars(title = "ams-automaton")]
struct Document {
    /// Always `ams-automaton`.
    format: String,
    version: u32,
    /// The stability criterion, as given to `--sigma`.
    sigma: String,
    /// `concrete`, `stable` or `none`.
    reach: String,
    /// True only if this is proved to be the whole automaton.
    complete: bool,
    /// Why it is not complete.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    incomplete: Option<Incomplete>,
    /// The names are those of a circuit's parts. Text and pictures show `red.lit` as `red`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    circuit: bool,
    /// Some relays were taken alone with `--only`, so this says nothing of the circuit that they come from.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    bench: bool,
    /// With `--guard`, the only inputs that cases speak of, besides those that a stimulus changes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    guard: Option<Vec<Arc<str>>>,
    observed: Vec<Declaration>,
    inputs: Vec<Declaration>,
    events: Vec<Declaration>,
    effects: Vec<Declaration>,
    /// All the delays of a timed model.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    delays: Option<Vec<Delay>>,
    /// What was assumed, and is not written in the model.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    premises: Vec<String>,
    states: Vec<State>,
    transitions: Vec<Transition>,
}

#[derive(Default, Serialize, Deserialize, JsonSchema)]
struct Incomplete {
    /// `bounds`, `walk`, `timeout`, `interrupted`, `memory` or `unknown` (the solver gave up).
    reason: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    max_run: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    max_unstable: Option<usize>,
    /// How many stimuli the walks gave, and how many of the last brought no new transition.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    stimuli: Option<u64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    since_last_new: Option<u64>,
    /// It is proved that there is no other state, though there may be other transitions.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    states_proved: bool,
}

#[derive(Serialize, Deserialize, JsonSchema)]
pub(crate) struct Declaration {
    name: Arc<str>,
    /// As in SMV: `boolean`, `0..3`, `{a, b}` or `unsigned word[8]`.
    r#type: String,
    /// An event's value when it does not occur.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    rest: Option<Value>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
struct State {
    id: String,
    values: Values,
    initial: bool,
    /// The values of inputs and effects that occur in this state.
    cases: Vec<Case>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
struct Transition {
    from: String,
    to: String,
    stimulus: Cause,
    /// The values of inputs (the guard) and effects at the end of the transition.
    cases: Vec<Case>,
    #[serde(flatten)]
    notes: Notes,
}

/// A stimulus. A silent one has no changed inputs and no events.
#[derive(Serialize, Deserialize, JsonSchema)]
pub(crate) struct Cause {
    changed: Vec<Arc<str>>,
    /// The events that are not at rest.
    events: Values,
}

/// A cube: each name has one of its listed values, and a name left out has any.
#[derive(Serialize, Deserialize, JsonSchema)]
pub(crate) struct Case {
    inputs: Named<Arc<[Value]>>,
    effects: Named<Arc<[Value]>>,
}

impl Signature {
    /// The observed names, the inputs, the events and the effects, as they are saved.
    pub fn declarations(&self) -> [Vec<Declaration>; 4] {
        let declare = |signal: &Signal| Declaration {
            name: signal.name.clone(),
            r#type: signal.domain.to_string(),
            rest: None,
        };
        let mut all = self
            .by_role()
            .map(|signals| Vec::from_iter(signals.into_iter().map(declare)));
        all[2]
            .iter_mut()
            .zip(&self.events)
            .for_each(|(event, (_, rest))| event.rest = Some(rest.clone()));
        all
    }

    pub fn guard_names(&self) -> Option<Vec<Arc<str>>> {
        Some(
            self.guard
                .as_ref()?
                .iter()
                .map(|at| self.inputs[*at].name.clone())
                .collect(),
        )
    }

    pub fn restore_guard(&mut self, names: Option<&[Arc<str>]>) -> Result<(), String> {
        let Some(names) = names else { return Ok(()) };
        let places = names.iter().map(|name| place(&self.inputs, name, []));
        self.guard = Some(
            places
                .collect::<Result<std::collections::BTreeSet<_>, _>>()?
                .into_iter()
                .collect(),
        );
        Ok(())
    }

    pub fn restore(
        sigma: &str,
        reach: &str,
        [observed, inputs, events, effects]: [&[Declaration]; 4],
    ) -> Result<Signature, String> {
        let rest = |(signal, declared): (Signal, &Declaration)| {
            let rest = declared
                .rest
                .clone()
                .unwrap_or_else(|| signal.domain.first());
            place([&signal], &signal.name, [&rest]).map(|_| (signal, rest))
        };
        Ok(Signature {
            sigma: sigma.into(),
            reach: reach.into(),
            observed: signals(observed)?,
            inputs: signals(inputs)?,
            events: signals(events)?
                .into_iter()
                .zip(events)
                .map(rest)
                .collect::<Result<_, _>>()?,
            effects: signals(effects)?,
            ..Signature::default()
        })
    }
}

impl Stimulus {
    pub(crate) fn saved(&self, signature: &Signature) -> Cause {
        Cause {
            changed: self
                .changed
                .iter()
                .map(|at| signature.inputs[*at].name.clone())
                .collect(),
            events: self
                .events
                .iter()
                .map(|(at, value)| (signature.events[*at].0.name.clone(), value.clone()))
                .collect(),
        }
    }
}

impl CaseSpace {
    pub fn saved(&self, set: &Bdd) -> Result<Vec<Case>, Error> {
        let named = |part: &[(usize, Arc<[Value]>)]| {
            part.iter()
                .map(|(at, values)| (self.signal(*at).name.clone(), values.clone()))
                .collect()
        };
        let case = |cube: Cube| {
            let (inputs, effects) =
                cube.split_at(cube.partition_point(|(column, _)| *column < self.inputs));
            Case {
                inputs: named(inputs),
                effects: named(effects),
            }
        };
        Ok(self.cubes(set)?.into_iter().map(case).collect())
    }
}

impl Automaton {
    pub(crate) fn to_json(&self) -> Result<String, Error> {
        Ok(crate::json::write(&self.saved()?, 2))
    }

    pub(crate) fn saved(&self) -> Result<impl Serialize, Error> {
        let signature = &self.signature;
        let [observed, inputs, events, effects] = signature.declarations();
        let because = |reason: &str| {
            Some(Incomplete {
                reason: reason.into(),
                ..Incomplete::default()
            })
        };
        let incomplete = match self.extent {
            Extent::Complete => None,
            Extent::Bounded {
                max_run,
                max_unstable,
            } => Some(Incomplete {
                reason: "bounds".into(),
                max_run: Some(max_run),
                max_unstable: Some(max_unstable),
                ..Incomplete::default()
            }),
            Extent::Walked {
                stimuli,
                since_news,
                states_proved,
            } => Some(Incomplete {
                reason: "walk".into(),
                stimuli: Some(stimuli),
                since_last_new: Some(since_news),
                states_proved,
                ..Incomplete::default()
            }),
            Extent::Stopped(Stop::Timeout) => because("timeout"),
            Extent::Stopped(Stop::Interrupted) => because("interrupted"),
            Extent::Stopped(Stop::Memory) => because("memory"),
            Extent::Stopped(Stop::Unknown(_) | Stop::Budget | Stop::Beyond(_)) => {
                because("unknown")
            }
        };
        let states = self.states().map(|(id, state)| {
            let values = named(&signature.observed, state.values.iter().cloned());
            Ok(State {
                id: id.to_string(),
                values,
                initial: state.initial,
                cases: self.cases.saved(&state.cases)?,
            })
        });
        let transitions = self.transitions().map(|(from, transition, to)| {
            let stimulus = transition.stimulus.saved(signature);
            let cases = self.cases.saved(&transition.cases)?;
            Ok(Transition {
                from: from.to_string(),
                to: to.to_string(),
                stimulus,
                cases,
                notes: transition.notes.clone(),
            })
        });
        Ok(Document {
            format: FORMAT.into(),
            version: VERSION,
            sigma: signature.sigma.clone(),
            reach: signature.reach.clone(),
            complete: self.is_complete(),
            incomplete,
            circuit: signature.bare_names,
            bench: signature.on_bench,
            guard: signature.guard_names(),
            observed,
            inputs,
            events,
            effects,
            delays: self.delays.clone(),
            premises: self.premises.sentences(),
            states: states.collect::<Result<_, Error>>()?,
            transitions: transitions.collect::<Result<_, Error>>()?,
        })
    }

    pub(crate) fn from_json(source: &Source) -> Result<Automaton, Error> {
        let document: Document = crate::json::read(source, FORMAT, VERSION)?;
        let named = |mut automaton: Automaton| {
            automaton.name_after(&source.name);
            automaton
        };
        document.restore().map(named).map_err(|cause| {
            Error::new(format!("{} is damaged: {cause}", source.name))
                .help("restore it, or write it again with `ams extract`")
        })
    }

    /// The JSON Schema of the saved form.
    pub(crate) fn schema() -> String {
        crate::json::write(&schemars::schema_for!(Document), 4)
    }
}

impl Document {
    fn restore(self) -> Result<Automaton, String> {
        let mut signature = Signature::restore(
            &self.sigma,
            &self.reach,
            [&self.observed, &self.inputs, &self.events, &self.effects],
        )?;
        signature.bare_names = self.circuit;
        signature.on_bench = self.bench;
        signature.restore_guard(self.guard.as_deref())?;
        let mut draft = Draft::new(signature.clone());
        let mut states = FxHashMap::default();
        for state in &self.states {
            state.values.iter().try_for_each(|(name, value)| {
                place(&signature.observed, name, [value]).map(drop)
            })?;
            let value = |signal: &Signal| {
                state
                    .values
                    .get(&signal.name)
                    .cloned()
                    .ok_or(format!("{} has no `{}`", state.id, signal.name))
            };
            let values: Vec<Value> = signature
                .observed
                .iter()
                .map(value)
                .collect::<Result<_, _>>()?;
            draft.add_state(&values, &restore_cases(&draft, &state.cases)?);
            if state.initial {
                draft.add_initial(&values);
            }
            if states.insert(&state.id, values).is_some() || states.len() != draft.counts().0 {
                return Err(format!("state {} is listed twice", state.id));
            }
        }
        let mut noted = Vec::new();
        for Transition {
            from,
            to,
            stimulus,
            cases,
            notes,
        } in &self.transitions
        {
            let state = |id: &String| {
                states
                    .get(id)
                    .ok_or(format!("a transition names the unknown state `{id}`"))
            };
            let changed = stimulus
                .changed
                .iter()
                .map(|name| place(&signature.inputs, name, []))
                .collect::<Result<Vec<_>, _>>()?;

            stimulus.events.iter().try_for_each(|(name, value)| {
                place(signature.event_signals(), name, [value]).map(drop)
            })?;
            let events = signature
                .events
                .iter()
                .map(|(signal, rest)| stimulus.events.get(&signal.name).unwrap_or(rest).clone());
            let stimulus = Stimulus::new(
                &signature,
                (0..signature.inputs.len()).map(|at| changed.contains(&at)),
                events,
            );
            if *notes != Notes::default() {
                noted.push((
                    TransitionKey {
                        from: state(from)?.clone(),
                        stimulus: stimulus.clone(),
                        to: state(to)?.clone(),
                    },
                    notes,
                ));
            }
            draft.add_transition(
                state(from)?,
                stimulus,
                state(to)?,
                &restore_cases(&draft, cases)?,
            );
        }
        let mut automaton = draft.finish(match self.incomplete {
            None if self.complete => Extent::Complete,
            Some(_) if self.complete => {
                return Err("it is marked both complete and incomplete".into());
            }
            Some(Incomplete {
                max_run: Some(max_run),
                max_unstable: Some(max_unstable),
                ..
            }) => Extent::Bounded {
                max_run,
                max_unstable,
            },
            Some(Incomplete {
                stimuli: Some(stimuli),
                since_last_new: Some(since_news),
                states_proved,
                ..
            }) => Extent::Walked {
                stimuli,
                since_news,
                states_proved,
            },
            other => Extent::Stopped(match other.unwrap_or_default().reason.as_str() {
                "timeout" => Stop::Timeout,
                "interrupted" => Stop::Interrupted,
                "memory" => Stop::Memory,
                _ => Stop::Unknown("no reason was saved".into()),
            }),
        });
        let places = automaton.places();
        for (key, notes) in noted {
            *automaton.notes_mut(places[&key]) = notes.clone();
        }
        automaton.delays = self.delays;
        automaton.premises = crate::model::Premises::restore(&self.premises);
        Ok(automaton)
    }
}

fn signals(declarations: &[Declaration]) -> Result<Vec<Signal>, String> {
    let mut seen = rustc_hash::FxHashSet::default();
    let signal = |Declaration { name, r#type, .. }: &Declaration| match Domain::parse(r#type) {
        _ if !seen.insert(name.clone()) => Err(format!("`{name}` is declared twice")),
        Some(domain) => Ok(Signal {
            name: name.clone(),
            domain,
        }),
        None => Err(format!("`{name}` has the unknown type `{type}`")),
    };
    declarations.iter().map(signal).collect()
}

/// Where `name` is among `signals`, if `values` are all of its type.
pub(crate) fn place<'a>(
    signals: impl IntoIterator<Item = &'a Signal>,
    name: &str,
    values: impl IntoIterator<Item = &'a Value>,
) -> Result<usize, String> {
    let found = signals
        .into_iter()
        .enumerate()
        .find(|(_, signal)| &*signal.name == name);
    let (at, signal) = found.ok_or_else(|| format!("`{name}` is used but not declared"))?;
    match values
        .into_iter()
        .find(|value| !signal.domain.contains(value))
    {
        Some(value) => Err(format!(
            "`{name}` has the value {value}, outside its type {}",
            signal.domain
        )),
        None => Ok(at),
    }
}

fn restore_cases(draft: &Draft, cases: &[Case]) -> Result<Bdd, String> {
    let Signature {
        inputs, effects, ..
    } = &draft.signature;
    let cube = |case: &Case| -> Result<Cube, String> {
        let columns = [
            (&case.inputs, inputs, 0),
            (&case.effects, effects, inputs.len()),
        ]
        .into_iter()
        .flat_map(|(part, signals, first)| {
            part.iter().map(move |(name, values)| {
                Ok((first + place(signals, name, values.iter())?, values.clone()))
            })
        });
        columns.collect()
    };
    let cubes = cases.iter().map(cube).collect::<Result<Vec<_>, _>>()?;
    draft
        .cases
        .union(&cubes)
        .inhabited()
        .ok_or_else(|| "a state or a transition has no case".into())
}
