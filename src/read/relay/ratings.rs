//! Lamps that are given by their power.

use crate::circuit::{Circuit, Element, Kind, sheets};
use crate::source::Diagnostic;
use crate::value::{Number, magnitude};
use std::collections::BTreeSet;

/// Gives each such lamp the resistance at which it takes that power. It is lit from half its rated current.
pub(super) fn rate_lamps(circuit: &mut Circuit) -> Result<(), Vec<Diagnostic>> {
    if circuit.parts.values().all(|part| part.wattage.is_none()) {
        return Ok(());
    }
    for sheet in sheets(circuit) {
        let supplies = circuit
            .supplies()
            .filter(|supply| sheet.contains(&supply.branch));
        let voltages = BTreeSet::from_iter(supplies.map(|supply| magnitude(supply.volts)));
        for branch in sheet {
            let Element::Body(lamp) = circuit.branches[branch].element else {
                continue;
            };
            let lamp = &mut circuit.parts[lamp.0];
            let Some(wattage) = lamp.wattage.take() else {
                continue;
            };
            let only = voltages.first().filter(|_| voltages.len() == 1);
            let Some(volts) = wattage.volts.as_ref().or(only) else {
                let error = Diagnostic::new(
                    lamp.span,
                    "a lamp's power holds at one voltage, and its supplies do not say which",
                );
                return Err(vec![
                    error.help("give the rated voltage too, as in `lamp red 12V 24W`"),
                ]);
            };
            let rated = &wattage.watts / volts;
            lamp.kind = Kind::Lamp {
                ohms: volts / &rated,
                amperes: wattage.amperes.unwrap_or(rated / Number::from(2)),
            };
        }
    }
    Ok(())
}
