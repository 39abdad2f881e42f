//! The words for states, stimuli, guards and effects, which all formats share.

use crate::automaton::{Automaton, CaseSpace, Signature, Stimulus, Values};
use crate::bdd::Bdd;
use crate::value::{Value, count, join};
use std::sync::Arc;

/// The stimulus of a transition that has none.
pub(crate) const SILENT: &str = "τ";

/// That, with the `remark` on what brings the transition about.
pub(crate) fn silent(remark: &str) -> String {
    format!("{SILENT} {remark}").trim_end().into()
}

/// `4 states, 6 transitions; complete (proved)`.
pub(crate) fn summary(automaton: &Automaton) -> String {
    format!(
        "{}, {}{}; {}",
        count(automaton.state_count(), "state"),
        count(automaton.transition_count(), "transition"),
        if automaton.signature.on_bench {
            " of these relays alone, not of the whole circuit"
        } else {
            ""
        },
        automaton.extent
    )
}

/// What sets a state apart: the booleans that are true, and the value of everything else.
pub(crate) fn state_parts(observed: &Values) -> Vec<String> {
    let shown = observed
        .iter()
        .filter(|(_, value)| **value != Value::Bool(false));
    let parts: Vec<String> = shown.map(|(name, value)| setting(name, value)).collect();
    match observed.first() {
        _ if !parts.is_empty() => parts,
        None => vec!["(nothing observed)".into()],
        Some((only, _)) if observed.len() == 1 => vec![format!("!{only}")],
        _ => vec!["(all off)".into()],
    }
}

pub(crate) fn state(observed: &Values) -> String {
    state_parts(observed).join(", ")
}

/// Every value, as in `!lever, mode=fast`.
pub(crate) fn settings<'a>(values: impl IntoIterator<Item = (&'a Arc<str>, &'a Value)>) -> String {
    join(
        values.into_iter().map(|(name, value)| setting(name, value)),
        ", ",
    )
}

/// `lit`, `!lit` or `level=full`.
pub(crate) fn setting(name: &str, value: &Value) -> String {
    match value {
        Value::Bool(true) => name.to_owned(),
        Value::Bool(false) => format!("!{name}"),
        _ => format!("{name}={value}"),
    }
}

/// `lever↑`, `lever↓` or `mode:=fast`; `lever↕` where the new value is not one.
pub(crate) fn change(name: &str, value: Option<&Value>) -> String {
    match value {
        Some(Value::Bool(up)) => format!("{name}{}", if *up { '↑' } else { '↓' }),
        Some(value) => format!("{name}:={value}"),
        None => format!("{name}↕"),
    }
}

/// A stimulus that ends in `cases`, and what its words already say about them.
pub(crate) fn stimulus(
    signature: &Signature,
    space: &CaseSpace,
    stimulus: &Stimulus,
    cases: &Bdd,
) -> (String, Bdd) {
    let mut parts = Vec::new();
    let mut said = space.everything();
    for input in &stimulus.changed {
        let only = space.values(cases, *input, 1).unwrap_or_default();
        parts.push(change(&signature.inputs[*input].name, only.first()));
        if !only.is_empty() {
            said &= space.among(*input, &only);
        }
    }
    parts.extend(
        stimulus
            .events
            .iter()
            .map(|(at, value)| setting(&signature.events[*at].0.name, value)),
    );
    (
        if parts.is_empty() {
            SILENT.into()
        } else {
            parts.join(", ")
        },
        said,
    )
}
