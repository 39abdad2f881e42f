//! A whole contract as text. It is written piece by piece, since it can be much larger than the contract itself.

use super::{Contract, Transition};
use crate::control::Control;
use crate::value::{count, join};
use serde_json::json;
use std::fmt::{Display, Formatter, Result};

#[derive(Clone, Copy)]
pub(crate) enum Notation {
    Text,
    /// The newer dialect of the Contract Automata Tool.
    Data,
    Json,
    Smv,
}

pub(crate) struct Listing<'a> {
    pub contract: &'a Contract,
    pub notation: Notation,
    pub control: &'a Control,
}

impl Display for Listing<'_> {
    fn fmt(&self, out: &mut Formatter) -> Result {
        match self.notation {
            Notation::Text => self.text(out),
            Notation::Data => self.data(out),
            Notation::Json => self.json(out),
            Notation::Smv => self.smv(out),
        }
    }
}

impl Contract {
    pub(super) fn size(&self) -> String {
        format!(
            "{}, {}",
            count(self.state_count(), "state"),
            count(self.transitions.len(), "transition")
        )
    }

    /// `1 heater, 2 coordinator`.
    pub(super) fn legend(&self) -> String {
        join(
            self.principals
                .iter()
                .enumerate()
                .map(|(at, principal)| format!("{} {}", at + 1, principal.name)),
            ", ",
        )
    }

    pub(super) fn saved(&self, &Transition { from, label, to }: &Transition) -> serde_json::Value {
        let [from, to] = [from, to].map(|state| Vec::from_iter(self.names(state)));
        json!({"from": from, "label": Vec::from_iter(self.vector(label)), "to": to, "match": label.is_match()})
    }
}

impl Listing<'_> {
    /// The items, until the command is told to stop.
    pub(super) fn watched<T>(&self, items: impl IntoIterator<Item = T>) -> impl Iterator<Item = T> {
        items
            .into_iter()
            .enumerate()
            .inspect(|(at, _)| {
                if at % 4096 == 0 {
                    self.control.poll()
                }
            })
            .map(|(_, item)| item)
    }

    fn text(&self, out: &mut Formatter) -> Result {
        let contract = self.contract;
        writeln!(
            out,
            "principals  {}\n{}",
            contract.legend(),
            contract.size()
        )?;
        for state in self.watched(0..contract.state_count() as u32) {
            let marks = [
                (state == 0, "  (initial)"),
                (contract.is_final(state), "  (final)"),
            ];
            writeln!(
                out,
                "\n{}{}",
                contract.tuple(state),
                String::from_iter(marks.into_iter().filter(|mark| mark.0).map(|mark| mark.1))
            )?;
            for transition in &contract.transitions[contract.leaving(state)] {
                writeln!(
                    out,
                    "    {} → {}",
                    contract.short(transition.label),
                    contract.tuple(transition.to)
                )?;
            }
        }
        Ok(())
    }

    fn data(&self, out: &mut Formatter) -> Result {
        let contract = self.contract;
        let principals = || self.contract.principals.iter();
        let finals = principals().map(|principal| {
            format!(
                "[{}]",
                join(
                    principal
                        .finals
                        .iter()
                        .map(|state| &principal.states[*state as usize]),
                    ", "
                )
            )
        });
        let initial = join(principals().map(|principal| &principal.states[0]), ", ");
        writeln!(
            out,
            "Rank: {}\nInitial state: [{initial}]\nFinal states: [{}]\nTransitions: ",
            contract.rank(),
            join(finals, "")
        )?;
        self.watched(&contract.transitions).try_for_each(|step| {
            writeln!(
                out,
                "({},[{}],{})",
                contract.tuple(step.from),
                join(contract.vector(step.label), ", "),
                contract.tuple(step.to)
            )
        })
    }

    fn json(&self, out: &mut Formatter) -> Result {
        let contract = self.contract;
        let comma = |at: usize| if at == 0 { "" } else { "," };
        let principals = json!(Vec::from_iter(
            contract.principals.iter().map(|principal| &principal.name)
        ));
        write!(
            out,
            "{{\n  \"format\": \"ams-contract\",\n  \"version\": 1,\n  \"principals\": {principals},\n  \"states\": ["
        )?;
        for at in self.watched(0..contract.state_count()) {
            let state = json!({"values": Vec::from_iter(contract.names(at as u32)), "initial": at == 0, "final": contract.is_final(at as u32)});
            write!(out, "{}\n    {state}", comma(at))?;
        }
        out.write_str("\n  ],\n  \"transitions\": [")?;
        self.watched(contract.transitions.iter().enumerate())
            .try_for_each(|(at, step)| {
                write!(out, "{}\n    {}", comma(at), contract.saved(step))
            })?;
        out.write_str("\n  ]\n}\n")
    }
}
