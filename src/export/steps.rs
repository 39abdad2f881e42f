//! A scenario as text.

use super::label::{change, settings, state};
use super::table;
use crate::automaton::Values;
use crate::scenario::{Cycle, End, Scenario, Step};
use crate::value::{Value, join};

/// A line for the start and for each step: what is done, and what is then shown. Effects appear when they change.
pub(crate) fn scenario(scenario: &Scenario, indent: &str) -> String {
    let high = scenario
        .initial
        .inputs
        .iter()
        .filter(|(_, value)| **value != Value::Bool(false));
    let start = match settings(high) {
        none if none.is_empty() => "start".into(),
        some => format!("start with {some}"),
    };
    let (mut rows, mut before) = (Vec::new(), None::<&End>);
    for (at, (action, end)) in std::iter::once(start)
        .chain(scenario.steps.iter().map(action))
        .zip(scenario.ends())
        .enumerate()
    {
        let effects = end.seen.effects.iter().filter(|(name, value)| {
            before.map_or(Some(&Value::Bool(false)), |end| end.seen.effects.get(*name))
                != Some(value)
        });
        let effects = if before.is_some() {
            changes(effects)
        } else {
            settings(effects)
        };
        let mut shown = format!("→ {}", state(&end.seen.observed));
        shown.extend((!effects.is_empty()).then(|| format!(" / {effects}")));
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
            .chain(end.covers.iter().map(|target| format!("covers {target}")));
        rows.extend(
            details.map(|detail| vec![String::new(), String::new(), format!("    {detail}")]),
        );
        before = Some(end);
    }
    table(indent, &rows)
}

/// A table of what changes in each step. The first step has every value.
pub(crate) fn cycle(cycle: &Cycle, indent: &str) -> String {
    let mut rows = vec![vec!["step".into(), "name".into(), "value".into()]];
    for (at, state) in cycle.states.iter().enumerate() {
        let changed = state
            .iter()
            .filter(|(name, value)| at == 0 || cycle.states[at - 1].get(*name) != Some(value));
        let first = rows.len();
        rows.extend(
            changed.map(|(name, value)| vec![String::new(), name.to_string(), value.to_string()]),
        );
        rows.extend((rows.len() == first).then(|| vec![String::new(), "(no change)".into()]));
        rows[first][0] = at.to_string();
    }
    format!(
        "{}{indent}then as in step {}, and so on for ever\n",
        table(indent, &rows),
        cycle.repeats_from
    )
}

/// `wait 2, lever↑`.
pub(crate) fn action(step: &Step) -> String {
    let wait =
        (!step.wait.is_zero() || !step.has_stimulus()).then(|| format!("wait {}", step.wait));
    join(
        wait.into_iter()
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
