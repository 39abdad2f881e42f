//! What is likely to be a slip in a station, and still has a meaning.

use super::station::Station;
use crate::circuit::naming::{kind, split_name};
use crate::source::Diagnostic;

/// NXSYS drives these from its menu.
const MENU: [&str; 2] = ["0RAS", "0BRGP"];

/// The search for a path that picks one relay gives up after looking at this many contacts.
const PATIENCE: usize = 5000;

/// Only this many undefined names get a suggestion, since each takes a look at every name.
const SUGGESTIONS: usize = 500;

pub(super) fn find(station: &Station) -> Vec<Diagnostic> {
    let mut warnings = station.warnings.clone();
    for (at, name) in station
        .undriven
        .iter()
        .filter(|name| !MENU.contains(&name.as_str()))
        .enumerate()
    {
        let span = station.first_contacts.get(name).copied();
        let warning = Diagnostic::new(
            span,
            format!("`{name}` is read and never defined, so it stays down"),
        );
        warnings.push(
            match (at < SUGGESTIONS).then(|| nearest(station, name)).flatten() {
                Some(near) => warning.help(format!("the nearest defined name is `{near}`")),
                None => warning,
            },
        );
    }
    for (name, rung) in station
        .rungs
        .iter()
        .filter(|(name, _)| !station.start.contains(*name))
    {
        // Until it has picked, a relay's own front contacts are open.
        let known = |relay: &str| {
            station
                .fixed
                .get(relay)
                .copied()
                .or((relay == name).then_some(false))
        };
        let pick_path = rung.coil.given(&known);
        let mut patience = PATIENCE;
        if pick_path.never_conducts(&mut patience) {
            warnings.push(Diagnostic::new(
                rung.span,
                format!("`{name}` can never pick: no path to its coil can be closed"),
            ));
        }
    }
    warnings
}

/// Of equally near names, one of the same kind and then of the same number is the likelier.
fn nearest<'a>(station: &'a Station, name: &str) -> Option<&'a String> {
    let number = |name: &str| {
        split_name(name)
            .and_then(|(number, _)| number.parse::<u64>().ok())
            .unwrap_or(u64::MAX)
    };
    let similar = |other: &&String| other.len().abs_diff(name.len()) <= 3 && other.len() < 100;
    station
        .rungs
        .keys()
        .chain(station.inputs.keys())
        .filter(similar)
        .min_by_key(|other| {
            (
                strsim::osa_distance(name, other),
                kind(other) != kind(name),
                number(other).abs_diff(number(name)),
            )
        })
}
