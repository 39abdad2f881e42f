//! How a program stands in for a circuit: it takes the circuit's names, roles and operator.

use super::memory::{Memory, SlotId, Type};
use super::syntax::Unit;
use crate::model::{Habits, Role};
use crate::source::{Diagnostic, nearest};
use crate::value::{Domain, Value, bare, join};
use indexmap::IndexMap;

#[derive(Clone, Debug, Default)]
pub(crate) struct Interface {
    pub ports: Vec<Port>,
    /// The literals that inputs of the program keep, where the circuit has no such input.
    pub held: IndexMap<String, String>,
    pub habits: Habits,
    /// The outputs of the circuit that the map leaves out.
    pub ignored: Vec<String>,
}

/// An input, an observed name or an effect of the circuit.
#[derive(Clone, Debug)]
pub(crate) struct Port {
    pub role: Role,
    pub name: String,
    pub domain: Domain,
    /// The program's name for it, if that is another.
    pub variable: Option<String>,
    /// Its values in which the program's variable is TRUE.
    pub high: Vec<Value>,
    /// What an input starts as, if that is known.
    pub start: Option<Value>,
    pub is_button: bool,
}

impl Port {
    pub(super) fn wanted(&self) -> String {
        self.variable.clone().unwrap_or_else(|| bare(&self.name))
    }

    pub(super) fn values(&self) -> Vec<Value> {
        let values = self.domain.values(crate::limits::CASE_VALUES);
        values.expect("a map pairs only signals with few values")
    }

    /// Its first value in which the program's variable has this `truth`.
    pub(super) fn value(&self, truth: bool) -> Value {
        self.values()
            .into_iter()
            .find(|value| self.high.contains(value) == truth)
            .unwrap_or(self.domain.first())
    }
}

impl Interface {
    /// The slot of each port. Each of the program's `inputs` must have a port, or a proof would leave its moves out.
    pub(super) fn slots(
        &self,
        main: &Unit,
        memory: &Memory,
        inputs: &[SlotId],
    ) -> Result<Vec<SlotId>, Box<Diagnostic>> {
        let refuse = |message: String, help: String| {
            Err(Diagnostic::new(main.span, message).help(help).into())
        };
        if let Some(name) = self.held.keys().find(|name| memory.find(name).is_none()) {
            return refuse(
                format!(
                    "the map holds `{name}`, and `{}` has no such variable",
                    main.name
                ),
                "correct it under [held], or remove it".into(),
            );
        }
        let is_offered =
            |slot: &SlotId| memory[*slot].is_public && memory[*slot].kind == Type::Bool;
        let found = Vec::from_iter(
            self.ports
                .iter()
                .map(|port| memory.find(&port.wanted()).filter(is_offered)),
        );
        let mut free = Vec::from_iter(
            memory
                .ids()
                .filter(is_offered)
                .filter(|slot| !found.contains(&Some(*slot))),
        );
        let mut missing = Vec::new();
        let mut lines = Vec::new();
        for (port, _) in self
            .ports
            .iter()
            .zip(&found)
            .filter(|(_, slot)| slot.is_none())
        {
            let alike = free
                .iter()
                .filter(|slot| memory[**slot].is_written != (port.role == Role::Input));
            let guess = closest(
                &port.wanted(),
                alike.map(|slot| memory[*slot].name.as_str()),
            );
            free.retain(|slot| Some(&memory[*slot].name) != guess.as_ref());
            missing.push(format!("`{}`", port.wanted()));
            lines.push(format!(
                "{} = \"{}\"",
                toml_key(&bare(&port.name)),
                guess.as_deref().unwrap_or("?")
            ));
        }
        if !missing.is_empty() {
            let help = format!(
                "pass --map with a file such as this one, or list an output under `ignore` there:\n[names]\n{}",
                lines.join("\n")
            );
            return refuse(
                format!(
                    "`{}` has no BOOL variable called {}",
                    main.name,
                    missing.join(", ")
                ),
                help,
            );
        }
        let slots = Vec::from_iter(found.into_iter().flatten());
        let driven = Vec::from_iter(
            self.ports
                .iter()
                .zip(&slots)
                .filter(|(port, _)| port.role == Role::Input),
        );
        for (at, (port, slot)) in driven.iter().enumerate() {
            let trouble = match () {
                _ if memory[**slot].is_written => "the program writes it",
                _ if driven[..at].iter().any(|(_, other)| other == slot) => {
                    "another input stands for it already"
                }
                _ => continue,
            };
            return refuse(
                format!(
                    "the input `{}` cannot stand for `{}`: {trouble}",
                    bare(&port.name),
                    memory[**slot].name
                ),
                "give it another variable under [names] in the map".into(),
            );
        }
        let loose = Vec::from_iter(
            inputs
                .iter()
                .filter(|input| driven.iter().all(|(_, slot)| slot != input))
                .map(|input| &memory[*input]),
        );
        if !loose.is_empty() {
            let lines = join(
                loose.iter().map(|slot| {
                    format!(
                        "{} = {}",
                        toml_key(&slot.name),
                        if slot.kind == Type::Bool {
                            "false"
                        } else {
                            "0"
                        }
                    )
                }),
                "\n",
            );
            let names = join(loose.iter().map(|slot| format!("`{}`", slot.name)), ", ");
            return refuse(
                format!(
                    "`{}` also reads {names}, which the other side does not have",
                    main.name
                ),
                format!("pass --map with a file that says what they stay at:\n[held]\n{lines}"),
            );
        }
        Ok(slots)
    }
}

/// The name that has `wanted` in it, as `xApproach_I` has `approach`, or else one that is a slip for it.
fn closest<'a>(wanted: &str, names: impl Iterator<Item = &'a str> + Clone) -> Option<String> {
    let letters = |name: &str| {
        String::from_iter(
            name.to_lowercase()
                .chars()
                .filter(|letter| letter.is_alphanumeric()),
        )
    };
    let own = letters(wanted);
    let is_within = |name: &&str| {
        letters(name).contains(&own) || (name.len() > 2 && own.contains(&letters(name)))
    };
    names
        .clone()
        .filter(is_within)
        .min_by_key(|name| name.len().abs_diff(wanted.len()))
        .map(String::from)
        .or_else(|| nearest(wanted, names))
}

pub(crate) fn toml_key(name: &str) -> String {
    if name
        .chars()
        .all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
    {
        name.into()
    } else {
        format!("{name:?}")
    }
}
