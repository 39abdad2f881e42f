//! Whole interlockings in the `.trk` format of NXSYS: from the text to relays and their contacts, then with the
//! points and train stops that they drive, and from there to Timed SMV. `docs/stations.md` gives the format.

mod compile;
mod contacts;
mod definitions;
mod drawing;
mod failures;
mod forms;
mod macros;
mod plant;
mod start;
mod station;
#[cfg(test)]
mod tests;
mod warnings;

use super::circuit::Compiled;
use super::failures::Request;
use crate::model::System;
use crate::source::{Diagnostic, Sources, Span};

/// Compiles the station at `file`, or only the relays that the lists in `only` name.
pub(super) fn compile(
    sources: &mut Sources,
    file: Span,
    faults: &Request,
    only: &[Span],
    setup: &super::Setup,
) -> Result<Compiled, Vec<Diagnostic>> {
    let definitions = definitions::read(sources, file)?;
    let mut station = plant::add(definitions);
    start::come_to_rest(&mut station)?;
    let mut warnings = Vec::new();
    if only.is_empty() {
        warnings = warnings::find(&station);
    } else {
        station.keep_only(sources, only)?;
    }
    let candidates = if faults.is_empty() {
        Vec::new()
    } else {
        failures::candidates(&station)
    };
    let selection = faults.select(&candidates, sources, super::names::station_name)?;
    for (name, rung) in &mut station.rungs {
        if let Some((mutant, delays)) = setup.mutant.as_ref().zip(rung.delays.as_mut()) {
            mutant.retime(name, &mut delays.pick, &mut delays.drop);
        }
    }
    let mut compiled = compile::write(&station, &selection.planted, setup);
    if setup.with_schematic {
        drawing::draw(&station, &mut compiled);
    }
    Ok(Compiled {
        warnings,
        possible_failures: selection.listed,
        ..compiled
    })
}

/// Whether `text` starts as a `.trk` file does, and defines or includes something.
pub(super) fn is_likely(text: &str) -> bool {
    let lower = text.to_lowercase();
    text.trim_start().starts_with(['(', ';'])
        && ["(relay ", "(timer ", "(include "]
            .iter()
            .any(|head| lower.contains(head))
}

/// The number and the kind of a relay's name: `4` and `AS`.
fn split_name(name: &str) -> Option<(&str, &str)> {
    let (number, kind) = name.split_at(name.bytes().take_while(u8::is_ascii_digit).count());
    let plain = kind
        .bytes()
        .all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit());
    (plain && !number.is_empty() && !kind.is_empty()).then_some((number, kind))
}

fn kind(name: &str) -> &str {
    split_name(name).map_or("", |(_, kind)| kind)
}

pub(super) fn is_relay_name(name: &str) -> bool {
    split_name(name).is_some()
}

/// Gives the relays and inputs the file's own names, without the quotes that SMV needs.
pub(super) fn unquote(system: &mut System) {
    let bare = |name: &str| Some(name.replace('"', "")).filter(|bare| is_relay_name(bare));
    for id in system.terms.variables() {
        if let Some(name) = bare(&system.terms[id].name) {
            system.terms.rename_variable(id, name);
        }
    }
    for entry in &mut system.roles {
        if let Some(name) = bare(&entry.name) {
            entry.name = name;
        }
    }
}
