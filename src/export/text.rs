//! The text that an engineer reads first.

use super::label::{self, Condition};
use crate::automaton::Automaton;
use crate::source::Error;
use crate::value::join;

pub(super) fn write(automaton: &Automaton) -> Result<String, Error> {
    let (signature, space) = (&automaton.signature, &automaton.cases);
    let mut text = String::new();
    let events: Vec<_> = signature.events.iter().map(|(signal, _)| signal.clone()).collect();
    for (role, signals) in [
        ("observed", &signature.observed),
        ("inputs", &signature.inputs),
        ("events", &events),
        ("effects", &signature.effects),
    ] {
        if !signals.is_empty() {
            text += &format!("{role:9}{}\n", join(signals.iter().map(|signal| &signal.name), ", "));
        }
    }
    text += &format!("stable   {} (reach {})\n{}\n", signature.sigma, signature.reach, label::summary(automaton));
    for (id, state) in automaton.states() {
        text += &format!(
            "\n{id}  {}{}\n",
            label::state(&signature.observed, &state.values),
            if state.initial { "  (initial)" } else { "" }
        );
        let cases = Condition::new(space, space.cubes(&state.cases)?);
        if !cases.is_empty() {
            text += &cases.after("    while", 8);
        }
        for (transition, to) in automaton.leaving(id) {
            let wording = label::transition(automaton, id, transition, to)?;
            let target = if to == id {
                "stays".into()
            } else {
                format!("{} ({to})", label::state(&signature.observed, &automaton.state(to).values))
            };
            text += &wording.condition.after(&format!("    {} → {target}", wording.stimulus), 8);
        }
    }
    Ok(text)
}
