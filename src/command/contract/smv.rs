//! A contract as an SMV model. A match is a silent step, and a lone offer or request is an event.

use super::{Label, Listing};
use crate::model::spelling::identifier;
use crate::value::join;
use indexmap::IndexSet;
use std::fmt::{Formatter, Result};

impl Listing<'_> {
    pub(super) fn smv(&self, out: &mut Formatter) -> Result {
        let contract = self.contract;
        // The prefixes keep these values apart from each other and from the variables.
        let local = |at: usize, state: u32| {
            identifier(&format!(
                "at_{}",
                contract.principals[at].states[state as usize]
            ))
        };
        let event = |label: Label| match (label.offerer, label.requester) {
            (Some(_), Some(_)) => "none".into(),
            (offerer, _) => identifier(&format!(
                "{}_{}",
                if offerer.is_some() {
                    "offer"
                } else {
                    "request"
                },
                contract.actions[label.action as usize]
            )),
        };
        let events: IndexSet<String> = ["none".into()]
            .into_iter()
            .chain(
                self.watched(&contract.transitions)
                    .map(|step| event(step.label)),
            )
            .collect();
        let principals = || 0..contract.rank();
        let values = |at, states: &mut dyn Iterator<Item = u32>| {
            join(states.map(|state| local(at, state)), ", ")
        };
        writeln!(
            out,
            "-- A contract automaton of {}: {}.",
            contract.legend().replace(char::is_control, " "),
            contract.size()
        )?;
        writeln!(
            out,
            "MODULE main\n  -- @observe {}\n  -- @event unmatched=none",
            join(principals().map(|at| format!("p{}", at + 1)), ", ")
        )?;
        writeln!(out, "  IVAR unmatched : {{{}}};", join(events, ", "))?;
        for (at, principal) in contract.principals.iter().enumerate() {
            writeln!(
                out,
                "  VAR p{} : {{{}}};",
                at + 1,
                values(at, &mut (0..principal.states.len() as u32))
            )?;
        }
        let is_final = |at: usize| match &contract.principals[at].finals {
            none if none.is_empty() => "FALSE".into(),
            finals => format!(
                "p{} in {{{}}}",
                at + 1,
                values(at, &mut finals.iter().copied())
            ),
        };
        let spell = |state: u32| {
            join(
                contract
                    .state(state)
                    .iter()
                    .enumerate()
                    .map(|(at, state)| format!("p{} = {}", at + 1, local(at, *state))),
                " & ",
            )
        };
        let initial = if contract.state_count() == 0 {
            "FALSE".into()
        } else {
            spell(0)
        };
        writeln!(
            out,
            "  DEFINE final := {};\n  INIT {initial}\n  TRANS FALSE",
            join(principals().map(is_final), " & ")
        )?;
        self.watched(&contract.transitions).try_for_each(|step| {
            writeln!(
                out,
                "    | {} & unmatched = {} & next({})",
                spell(step.from),
                event(step.label),
                spell(step.to)
            )
        })
    }
}
