//! The automaton as a model for NuSMV, one step for each transition.

use super::formula::{Formulas, all, any, literal};
use super::label;
use crate::automaton::{Automaton, Signal, Stimulus};
use crate::source::Error;
use crate::value::{Domain, join};

pub(super) fn write(automaton: &Automaton) -> Result<String, Error> {
    let formulas = Formulas::new(automaton);
    let signature = &automaton.signature;
    let mut text = format!(
        "-- The stable states of a circuit: {}.\nMODULE main\n",
        label::summary(automaton)
    );
    let names = |signals: &[Signal]| {
        Vec::from_iter(
            signals
                .iter()
                .map(|signal| formulas.name(signal).to_owned()),
        )
    };
    let events = signature.events.iter().map(|(signal, rest)| {
        format!(
            "{}={}",
            formulas.name(signal),
            literal(&signal.domain, rest)
        )
    });
    for (role, list) in [
        ("observe", names(&signature.observed)),
        ("input", names(&signature.inputs)),
        ("event", events.collect()),
        ("effect", names(&signature.effects)),
    ] {
        text.extend((!list.is_empty()).then(|| format!("  -- @{role} {}\n", list.join(", "))));
    }
    for (name, signal) in formulas.names.values() {
        let declared = match &signal.domain {
            Domain::Enum(values) => {
                format!(
                    "{{{}}}",
                    join(
                        values.iter().map(|value| literal(&signal.domain, value)),
                        ", "
                    )
                )
            }
            other => other.to_string(),
        };
        text += &format!(
            "  {} {name} : {declared};\n",
            if signature.event_signals().any(|event| event == *signal) {
                "IVAR"
            } else {
                "VAR"
            }
        );
    }
    let lines = |parts: Vec<String>| {
        if parts.is_empty() {
            "FALSE".into()
        } else {
            parts.join("\n    | ")
        }
    };
    text += &format!(
        "  INIT {}\n",
        any(automaton
            .states()
            .filter(|(_, state)| state.initial)
            .map(|(id, _)| formulas.state(id)))
    );
    let states = automaton.states().map(|(id, state)| {
        Ok(format!(
            "{}  -- {id}",
            all([formulas.state(id), formulas.cases(&state.cases)?])
        ))
    });
    text += &format!("  INVAR {}\n", lines(states.collect::<Result<_, Error>>()?));
    let mut steps = vec![format!(
        "{}  -- staying put",
        all([formulas.stimulus(&Stimulus::default()), formulas.idle()])
    )];
    for (from, transition, to) in automaton.transitions() {
        let end = format!(
            "next({})",
            all([formulas.state(to), formulas.cases(&transition.cases)?])
        );
        steps.push(format!(
            "{}  -- {from} to {to}",
            all([
                formulas.state(from),
                formulas.stimulus(&transition.stimulus),
                end
            ])
        ));
    }
    Ok(format!("{text}  TRANS {}\n", lines(steps)))
}
