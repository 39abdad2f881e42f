//! What the automaton guarantees of the circuit's sequences of stable states, as LTLSPECs with a sentence each.

use super::formula::{Formulas, all, any};
use super::{label, phrase};
use crate::automaton::{Automaton, StateId};
use crate::source::Error;
use crate::value::join;
use std::collections::BTreeSet;

pub(super) fn write(automaton: &Automaton) -> Result<String, Error> {
    if !automaton.is_complete() {
        let error = Error::new(
            "the automaton is not proved complete, so it guarantees nothing: a missing transition could break any property",
        );
        return Err(error.help("extract it with the exact engine, and with time enough"));
    }
    let formulas = Formulas::new(automaton);
    let space = &automaton.cases;
    let mut text = String::from(
        "-- Properties of the circuit's stable states. X is the next stable state, after at most one stimulus.\n",
    );
    let mut state = |sentence: String, formula: String| {
        text += &format!(
            "\n-- {}.\nLTLSPEC {formula}\n",
            sentence.replace(char::is_control, " ")
        )
    };
    let name = |id: StateId| format!("`{}`", label::state(&automaton.observed(id)));
    let names = |ids: &BTreeSet<StateId>| {
        if ids.is_empty() {
            "no state".into()
        } else {
            join(ids.iter().map(|id| name(*id)), " or ")
        }
    };
    let among = |ids: &BTreeSet<StateId>| any(ids.iter().map(|id| formulas.state(*id)));
    let initial = automaton
        .states()
        .filter(|(_, state)| state.initial)
        .map(|(id, _)| id)
        .collect();
    state(
        format!("The circuit starts in {}", names(&initial)),
        among(&initial),
    );
    let every = automaton.states().map(|(id, _)| id).collect();
    state(
        format!("It only ever rests in {}", names(&every)),
        format!("G ({})", among(&every)),
    );
    for (id, here) in automaton.states() {
        if here.cases != space.everything() {
            let sentence = format!(
                "In {}, the inputs and effects are {}",
                name(id),
                phrase::condition(space, &here.cases, &space.everything())?
            );
            state(
                sentence,
                format!(
                    "G ({} -> {})",
                    formulas.state(id),
                    formulas.cases(&here.cases)?
                ),
            );
        }
        let leaving: Vec<_> = automaton.leaving(id).collect();
        let next = leaving.iter().map(|(_, to)| *to).chain([id]).collect();
        state(
            format!("After {} comes {}", name(id), names(&next)),
            format!("G ({} -> X ({}))", formulas.state(id), among(&next)),
        );
        let quiet = Default::default();
        for stimulus in BTreeSet::from_iter(
            leaving
                .iter()
                .map(|(transition, _)| &transition.stimulus)
                .chain([&quiet]),
        ) {
            let mut words = Vec::new();
            let mut ends = Vec::new();
            let mut cases = space.manager().constant(false);
            for (transition, to) in leaving
                .iter()
                .filter(|(transition, _)| transition.stimulus == *stimulus)
            {
                let condition = phrase::of_transition(automaton, id, transition, *to)?;
                words.push(format!(
                    "leads to {}{}{condition}",
                    name(*to),
                    if condition.is_empty() { "" } else { " with " }
                ));
                ends.push(format!(
                    "X ({})",
                    all([formulas.state(*to), formulas.cases(&transition.cases)?])
                ));
                cases |= &transition.cases;
            }
            let mut cause = format!(
                "`{}`",
                label::stimulus(&automaton.signature, space, stimulus, &cases).0
            );
            if stimulus.is_silent() {
                cause = "waiting".into();
                words.push("changes nothing".into());
                ends.push(formulas.idle());
            }
            state(
                format!("In {}, {cause} {}", name(id), words.join(", or ")),
                format!(
                    "G ({} -> {})",
                    all([formulas.state(id), formulas.stimulus(stimulus)]),
                    any(ends)
                ),
            );
        }
    }
    Ok(text)
}
