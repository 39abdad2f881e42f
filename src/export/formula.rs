//! The parts of an automaton as SMV expressions.

use crate::automaton::{Automaton, Cube, Signal, StateId, Stimulus};
use crate::bdd::Bdd;
use crate::model::spelling::{identifier, is_plain_name};
use crate::source::Error;
use crate::value::{Domain, Value, join};
use indexmap::IndexMap;

pub(super) struct Formulas<'a> {
    pub automaton: &'a Automaton,
    /// Each signal once, with its name in SMV.
    pub names: IndexMap<&'a str, (String, &'a Signal)>,
}

/// Whether `name` is plain names and whole indices, as in `a.b[0]`.
fn is_path(name: &str) -> bool {
    let index = |text: &str| {
        text.strip_suffix(']')
            .is_some_and(|number| number.parse::<u32>().is_ok())
    };
    name.split('.').all(|field| {
        field.split('[').enumerate().all(|(at, part)| {
            if at == 0 {
                is_plain_name(part)
            } else {
                index(part)
            }
        })
    })
}

pub(super) fn literal(domain: &Domain, value: &Value) -> String {
    match (domain, value) {
        (Domain::Word(word), _) => {
            let digits = value.to_string();
            format!(
                "{}0{}d{}_{}",
                if digits.starts_with('-') { "-" } else { "" },
                if word.signed { 's' } else { 'u' },
                word.width,
                digits.trim_start_matches('-')
            )
        }
        (_, Value::Symbol(symbol)) => identifier(symbol),
        _ => value.to_string(),
    }
}

pub(super) fn all(parts: impl IntoIterator<Item = String>) -> String {
    Some(join(parts.into_iter().filter(|part| part != "TRUE"), " & "))
        .filter(|text| !text.is_empty())
        .unwrap_or("TRUE".into())
}

/// A disjunction that can stand inside a conjunction.
pub(super) fn any(parts: impl IntoIterator<Item = String>) -> String {
    match &Vec::from_iter(parts)[..] {
        [] => "FALSE".into(),
        [only] => only.clone(),
        several => format!("({})", several.join(" | ")),
    }
}

impl<'a> Formulas<'a> {
    pub fn new(automaton: &'a Automaton) -> Formulas<'a> {
        let signals: Vec<&Signal> = automaton.signature.signals().collect();
        let is_symbol = |name: &str| {
            signals.iter().any(
                |signal| matches!(&signal.domain, Domain::Enum(values) if values.contains(&Value::Symbol(name.into()))),
            )
        };
        let is_parent = |name: &str| {
            signals.iter().any(|other| {
                other
                    .name
                    .strip_prefix(name)
                    .is_some_and(|rest| rest.starts_with(['.', '[']))
            })
        };
        let spell = |name: &str| match is_path(name) {
            true if is_symbol(name) || is_parent(name) => format!("\"{name}\""),
            true => name.into(),
            false => identifier(name),
        };
        Formulas {
            automaton,
            names: signals
                .iter()
                .map(|signal| (&*signal.name, (spell(&signal.name), *signal)))
                .collect(),
        }
    }

    pub fn name(&self, signal: &Signal) -> &str {
        &self.names[&*signal.name].0
    }

    fn among(&self, signal: &Signal, values: &[Value]) -> String {
        let name = self.name(signal);
        any(values.iter().map(|value| match value {
            Value::Bool(truth) => format!("{}{name}", if *truth { "" } else { "!" }),
            _ => format!("{name} = {}", literal(&signal.domain, value)),
        }))
    }

    pub fn state(&self, id: StateId) -> String {
        let values = self
            .automaton
            .signature
            .observed
            .iter()
            .zip(&self.automaton.state(id).values);
        all(values.map(|(signal, value)| self.among(signal, std::slice::from_ref(value))))
    }

    pub fn cases(&self, set: &Bdd) -> Result<String, Error> {
        let space = &self.automaton.cases;
        Ok(any(space.cubes(set)?.iter().map(|cube: &Cube| {
            all(cube
                .iter()
                .map(|(column, values)| self.among(space.signal(*column), values)))
        })))
    }

    fn moves(&self, signal: &Signal, moves: bool) -> String {
        format!(
            "next({0}) {1} {0}",
            self.name(signal),
            if moves { "!=" } else { "=" }
        )
    }

    /// That a step has exactly this stimulus.
    pub fn stimulus(&self, stimulus: &Stimulus) -> String {
        let signature = &self.automaton.signature;
        let inputs = signature
            .inputs
            .iter()
            .enumerate()
            .map(|(at, signal)| self.moves(signal, stimulus.changed.contains(&at)));
        let events = signature
            .events
            .iter()
            .enumerate()
            .map(|(at, (signal, rest))| {
                self.among(
                    signal,
                    std::slice::from_ref(stimulus.event(at).unwrap_or(rest)),
                )
            });
        all(inputs.chain(events))
    }

    /// That a step changes nothing observed and no effect.
    pub fn idle(&self) -> String {
        let signature = &self.automaton.signature;
        all(signature
            .observed
            .iter()
            .chain(&signature.effects)
            .map(|signal| self.moves(signal, false)))
    }
}
