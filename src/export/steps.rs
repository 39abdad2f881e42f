//! A scenario as text.

use super::label::{change, settings, state};
use super::table;
use crate::automaton::Values;
use crate::model::Lasso;
use crate::scenario::{End, Scenario, Seen, Step};
use crate::value::{Value, bare_if, join};

/// Of more observed names than this, a step lists only those that change.
const MANY: usize = 12;

/// A line for the start and for each step: what is done, and what is then shown. Effects appear when they change.
pub(crate) fn scenario(scenario: &Scenario, indent: &str) -> String {
    let start = start(scenario);
    let mut rows = Vec::new();
    let mut before = None::<&End>;
    for (at, (action, end)) in std::iter::once(start)
        .chain(scenario.steps.iter().map(action))
        .zip(scenario.ends())
        .enumerate()
    {
        let mut shown = match before {
            // A station shows too much to list it all at each step.
            Some(before) if scenario.bare_names && end.seen.observed.len() > MANY => {
                let changed = end
                    .seen
                    .values()
                    .zip(before.seen.values())
                    .filter(|(now, was)| now != was);
                let changed = changes(changed.map(|(now, _)| now));
                if changed.is_empty() {
                    changed
                } else {
                    format!("→ {changed}")
                }
            }
            _ => format!("→ {}", outcome(before.map(|end| &end.seen), &end.seen)),
        };
        shown.extend((!end.takes.is_zero()).then(|| format!("  (after {})", end.takes)));
        shown.extend(end.transient.then_some("  (not stable)"));
        rows.push(vec![format!("{at}."), action, shown]);
        let moves = end
            .moves
            .iter()
            .map(|step| format!("at {}: {}", step.at, changes(&step.changes)));
        let others = end
            .also
            .iter()
            .map(|seen| format!("or {}", settings(seen.values())));
        let details = moves
            .chain(others)
            .chain(end.covers.iter().map(|target| format!("covers {target}")))
            .chain(end.kills.iter().map(|mutant| format!("kills {mutant}")));
        rows.extend(
            details.map(|detail| vec![String::new(), String::new(), format!("    {detail}")]),
        );
        before = Some(end);
    }
    rows.iter_mut()
        .flatten()
        .for_each(|cell| *cell = bare_if(scenario.bare_names, cell));
    table(indent, &rows)
}

/// `start`, with the inputs that are not off. In a station those are all its track circuits, and are left out.
pub(crate) fn start(scenario: &Scenario) -> String {
    const LISTED: usize = 8;
    let high = Vec::from_iter(
        scenario
            .initial
            .inputs
            .iter()
            .filter(|(_, value)| **value != Value::Bool(false)),
    );
    match high.len() {
        0 => "start".into(),
        // A circuit has one initial state, so nothing is lost.
        _ if scenario.bare_names && high.len() > LISTED => "start".into(),
        _ => format!("start with {}", settings(high)),
    }
}

/// What is observed, and the effects that differ from those `before`.
pub(crate) fn outcome(before: Option<&Seen>, seen: &Seen) -> String {
    let was = |name| before.map_or(Some(&Value::Bool(false)), |before| before.effects.get(name));
    let effects = seen
        .effects
        .iter()
        .filter(|(name, value)| was(*name) != Some(value));
    let effects = if before.is_some() {
        changes(effects)
    } else {
        settings(effects)
    };
    let observed = state(&seen.observed);
    if effects.is_empty() {
        observed
    } else {
        format!("{observed} / {effects}")
    }
}

/// A table of what changes in each step. The first step has every value.
pub(crate) fn path(states: &[Values], indent: &str) -> String {
    let mut rows = vec![vec!["step".into(), "name".into(), "value".into()]];
    for (at, state) in states.iter().enumerate() {
        let changed = state
            .iter()
            .filter(|(name, value)| at == 0 || states[at - 1].get(*name) != Some(value));
        let first = rows.len();
        rows.extend(
            changed.map(|(name, value)| vec![String::new(), name.to_string(), value.to_string()]),
        );
        rows.extend((rows.len() == first).then(|| vec![String::new(), "(no change)".into()]));
        rows[first][0] = at.to_string();
    }
    table(indent, &rows)
}

pub(crate) fn cycle(cycle: &Lasso<Values>, indent: &str) -> String {
    format!(
        "{}{indent}then as in step {}, and so on for ever\n",
        path(&cycle.states, indent),
        cycle.repeats_from
    )
}

/// `wait 2, lever↑`.
pub(crate) fn action(step: &Step) -> String {
    let wait = (!step.wait.is_zero() || (!step.has_stimulus() && step.hidden.is_empty()))
        .then(|| format!("wait {}", step.wait));
    let hidden = (!step.hidden.is_empty()).then(|| format!("{} (no input)", changes(&step.hidden)));
    join(
        wait.into_iter()
            .chain(hidden)
            .chain([changes(&step.set), settings(&step.events)])
            .filter(|part| !part.is_empty()),
        ", ",
    )
}

fn changes<'a>(values: impl IntoIterator<Item = <&'a Values as IntoIterator>::Item>) -> String {
    join(
        values
            .into_iter()
            .map(|(name, value)| change(name, Some(value))),
        ", ",
    )
}
