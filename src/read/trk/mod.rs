//! Whole interlockings in the `.trk` format of NXSYS: from the text to relays and their contacts, then with the
//! points and train stops that they drive, and from there to a circuit. `docs/stations.md` gives the format.

mod contacts;
mod definitions;
mod forms;
mod layout;
mod macros;
mod plant;
mod start;
mod station;
#[cfg(test)]
mod tests;
mod warnings;

use super::PlanUse;
use crate::circuit::Circuit;
use crate::source::{Diagnostic, Sources, Span};

/// Adds to `warnings` what is likely to be a slip.
pub(super) fn read(
    sources: &mut Sources,
    file: Span,
    plan: PlanUse,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Circuit, Vec<Diagnostic>> {
    let definitions = definitions::read(sources, file)?;
    let mut station = plant::add(definitions);
    let is_drawn = plan != PlanUse::Nothing && !station.layout.is_empty();
    let layout = is_drawn.then(|| layout::read(&station.layout));
    if let (PlanUse::Rules, Some(Ok(layout))) = (plan, &layout) {
        plant::add_unread_tracks(&mut station, layout);
    }
    start::come_to_rest(&mut station)?;
    warnings.extend(warnings::find(&station));
    Ok(Circuit {
        layout,
        ..station.circuit()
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
