//! The text that an engineer reads first.

use super::{indent, label};
use crate::automaton::Automaton;
use crate::source::Error;
use crate::value::join;

pub(super) fn write(automaton: &Automaton) -> Result<String, Error> {
    let signature = &automaton.signature;
    let mut text = String::new();
    for (role, signals) in ["observed", "inputs", "events", "effects"]
        .into_iter()
        .zip(signature.by_role())
    {
        if !signals.is_empty() {
            text += &format!(
                "{role:9}{}\n",
                join(signals.iter().map(|signal| &signal.name), ", ")
            );
        }
    }
    text += &format!(
        "stable   {} (reach {})\n{}\n",
        signature.sigma,
        signature.reach,
        label::summary(automaton)
    );
    for (id, state) in automaton.states() {
        text += &format!(
            "\n{id}  {}{}\n",
            label::state(&automaton.observed(id)),
            if state.initial { "  (initial)" } else { "" }
        );
        text += &indent(&label::holding(automaton, id)?, "    ");
        for (transition, to) in automaton.leaving(id) {
            let wording = label::transition(automaton, id, transition, to)?;
            let target = if to == id {
                "stays".into()
            } else {
                format!("{} ({to})", label::state(&automaton.observed(to)))
            };
            text += &wording
                .condition
                .after(&format!("    {} → {target}", wording.stimulus), 8);
        }
    }
    Ok(text)
}
