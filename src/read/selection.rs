//! `--fault` and `--only`: the failures and the parts of a circuit that they name.

use super::names::Vocabulary;
use crate::circuit::naming::station_name;
use crate::circuit::{Circuit, Failure, Kind, Mode, PartId, Style};
use crate::source::{Diagnostic, Sources, Span};
use crate::value::{fits, join, split_list};
use indexmap::IndexSet;
use std::collections::BTreeSet;

/// The ways in which a part fails that is named without a mode.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Modes {
    Basic,
    All,
}

/// Each item of `lists`, with its place.
fn items<'a>(sources: &'a Sources, lists: &'a [Span]) -> impl Iterator<Item = (&'a str, Span)> {
    lists.iter().flat_map(|list| {
        let items = split_list(sources.text(*list)).into_iter();
        items.map(|(offset, item)| (item, list.part(offset, item.len())))
    })
}

/// The relays and lamps that `lists` name.
pub(super) fn loads(
    circuit: &Circuit,
    sources: &Sources,
    lists: &[Span],
) -> Result<BTreeSet<PartId>, Box<Diagnostic>> {
    let vocabulary = Vocabulary::of(circuit);
    let is_load = |part: &PartId| matches!(circuit.kind(*part), Kind::Relay(_) | Kind::Lamp { .. });
    let mut kept = BTreeSet::new();
    for (item, span) in items(sources, lists) {
        let found = vocabulary.find(item);
        let parts = found.iter().filter_map(|name| vocabulary.parts[*name].part);
        let loads = Vec::from_iter(parts.filter(is_load));
        if found.is_empty() {
            return Err(vocabulary.unknown(item, span).into());
        } else if loads.is_empty() {
            let error = Diagnostic::new(span, format!("`{item}` is no relay or lamp"));
            return Err(error.help("leave it out: the relays bring their wiring, and all that they read becomes a lever").into());
        }
        kept.extend(loads);
    }
    if kept.is_empty() {
        return Err(Diagnostic::new(None, "the list names no relay").into());
    }
    Ok(kept)
}

/// The places among `possible` of the failures that `lists` name, in the order in which they do. Each list holds
/// items such as `lock#2:welded`, `lock:open` or `alarm`.
pub(super) fn failures(
    circuit: &Circuit,
    possible: &[Failure],
    sources: &Sources,
    lists: &[Span],
    modes: Modes,
) -> Result<IndexSet<usize>, Box<Diagnostic>> {
    let mut named = IndexSet::new();
    for (item, span) in items(sources, lists) {
        let (name, word) = match item
            .rsplit_once(':')
            .filter(|(_, word)| !word.contains('"'))
        {
            Some((name, word)) => (name.trim(), Some(word.trim())),
            None => (item, None),
        };
        let name = match circuit.style {
            Style::Wired => name.replace('"', ""),
            Style::Station => station_name(&name.replace('"', "")),
        };
        let is_named = |at: &usize| {
            let names = [&possible[*at].owner, &possible[*at].part];
            let is_any_supply = name == "supply" && !circuit.parts.contains_key("supply");
            (is_any_supply && possible[*at].mode == Mode::Lost)
                || names
                    .iter()
                    .any(|known| fits(&name, &known.replace('"', "")))
        };
        let all = Vec::from_iter((0..possible.len()).filter(is_named));
        if all.is_empty() {
            let message = format!("the circuit has no part or contact `{name}` that could fail");
            return Err(Diagnostic::new(span, message)
                .help("`lock#2` is the second contact of `lock`; `ams compile` shows them all")
                .suggest(&name, possible.iter().map(|failure| &failure.owner))
                .into());
        }
        let is_wanted = |at: &usize| match word {
            Some(word) => is_called(possible[*at].mode, word),
            None => modes == Modes::All || is_basic(possible[*at].mode),
        };
        let wanted = Vec::from_iter(all.iter().copied().filter(is_wanted));
        match word {
            _ if !wanted.is_empty() => named.extend(wanted),
            None => named.extend(all),
            Some(word) => {
                let words =
                    IndexSet::<&str>::from_iter(all.iter().map(|at| possible[*at].mode.word()));
                let error = Diagnostic::new(span, format!("`{name}` cannot be `{word}`"));
                return Err(error
                    .help(format!("it can be `{}`", join(words, "`, `")))
                    .into());
            }
        }
    }
    Ok(named)
}

fn is_basic(mode: Mode) -> bool {
    matches!(mode, Mode::Welded | Mode::Open | Mode::Burnt | Mode::Blown)
}

fn is_called(mode: Mode, word: &str) -> bool {
    match word.to_lowercase().replace([' ', '_'], "-").as_str() {
        "any" | "*" => true,
        "stuck" => matches!(mode, Mode::StuckUp | Mode::StuckDown),
        // A broken wire to a part does what an open part does.
        "broken" => matches!(mode, Mode::Broken | Mode::Open | Mode::Burnt),
        "burned" => mode == Mode::Burnt,
        "earthed" | "ground" | "grounded" => mode == Mode::Earth,
        word => word == mode.word(),
    }
}
