//! The text that an engineer reads first.

use super::label::Condition;
use super::{indent, label, wrapped};
use crate::automaton::{Automaton, Signature, StateId};
use crate::source::Error;
use crate::value::join;
use indexmap::IndexMap;

/// Where guards leave inputs out, more inputs than this are counted and not listed.
const LISTED: usize = 20;

pub(super) fn write(automaton: &Automaton) -> Result<String, Error> {
    let signature = &automaton.signature;
    let mut text = roles(signature);
    text += &format!(
        "stable   {} (reach {})\n{}\n",
        signature.sigma,
        signature.reach,
        label::summary(automaton)
    );
    for (id, state) in automaton.states() {
        let initial = if state.initial { "  (initial)" } else { "" };
        text += &format!(
            "\n{id}  {}{initial}\n",
            label::state(&automaton.observed(id))
        );
        text += &indent(&label::holding(automaton, id)?, "    ");
        text += &if signature.guard.is_some() {
            by_target(automaton, id)?
        } else {
            by_stimulus(automaton, id)?
        };
    }
    Ok(text)
}

fn roles(signature: &Signature) -> String {
    let mut text = String::new();
    for (role, signals) in ["observed", "inputs", "events", "effects"]
        .into_iter()
        .zip(signature.by_role())
    {
        if role == "inputs" && signature.guard.is_some() && signals.len() > LISTED {
            text += &format!("{role:9}{} in all\n", signals.len());
        } else if !signals.is_empty() {
            text += &format!(
                "{role:9}{}\n",
                join(signals.iter().map(|signal| &signal.name), ", ")
            );
        }
    }
    if signature.guard.is_some() {
        let names = join(
            signature.guarded().map(|at| &signature.inputs[at].name),
            ", ",
        );
        text += &format!(
            "guards   {}\n",
            if names.is_empty() { "none" } else { &names }
        );
    }
    text
}

fn target(automaton: &Automaton, from: StateId, to: StateId) -> String {
    if to == from {
        "stays".into()
    } else {
        format!("{} ({to})", label::state(&automaton.observed(to)))
    }
}

/// A line for each transition.
fn by_stimulus(automaton: &Automaton, from: StateId) -> Result<String, Error> {
    let mut text = String::new();
    for (transition, to) in automaton.leaving(from) {
        let wording = label::transition(automaton, from, transition, to)?;
        text += &wording.condition.after(
            &format!("    {} → {}", wording.stimulus, target(automaton, from, to)),
            8,
        );
    }
    Ok(text)
}

/// A line for each target and condition, with all its stimuli. Those that change nothing are only counted: in a station
/// that is nearly every input.
fn by_target(automaton: &Automaton, from: StateId) -> Result<String, Error> {
    let mut groups = IndexMap::<(StateId, Condition), Vec<String>>::new();
    let mut idle = 0;
    for (transition, to) in automaton.leaving(from) {
        let wording = label::transition(automaton, from, transition, to)?;
        if to == from && !wording.condition.line().contains('/') {
            idle += 1;
        } else {
            groups
                .entry((to, wording.condition))
                .or_default()
                .push(wording.stimulus);
        }
    }
    groups.sort_by(|(a, _), _, (b, _), _| a.cmp(b));
    let mut text = String::new();
    for ((to, condition), stimuli) in groups {
        let stimuli = wrapped(&stimuli, " |", "    ", "      ");
        text += &condition.after(&format!("{stimuli} → {}", target(automaton, from, to)), 8);
    }
    if idle > 0 {
        let noun = if idle == 1 { "stimulus" } else { "stimuli" };
        text += &format!("    ({idle} {noun} can leave it as it is)\n");
    }
    Ok(text)
}
