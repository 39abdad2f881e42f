//! The usual mistakes in a ladder program.

use super::memory::Memory;
use super::scan::Outcome;
use super::syntax::{Element, Kind, Project, Storage, Unit, UnitKind};
use crate::source::Diagnostic;
use crate::value::join;
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) fn in_wiring(project: &Project, outcome: &Outcome) -> Vec<Diagnostic> {
    let units = Vec::from_iter(outcome.units.iter().filter_map(|name| project.unit(name)));
    let of_unit = |unit: &&Unit| [written_twice(unit), unwired(project, unit)].concat();
    units.iter().flat_map(of_unit).collect()
}

/// Coils that set and reset one variable are meant so. A plain coil undoes whatever came before it.
fn written_twice(unit: &Unit) -> Vec<Diagnostic> {
    let mut first = FxHashMap::<String, (&Element, Storage)>::default();
    let mut warnings = Vec::new();
    let is_conditional = |element: &Element| {
        let sources = element
            .wires()
            .filter_map(|wire| unit.elements.get(&wire.from));
        !matches!(element.kind, Kind::Coil { .. })
            && sources
                .flat_map(|source| &source.inputs)
                .any(|pin| pin.name.eq_ignore_ascii_case("EN") && !pin.wires.is_empty())
    };
    for element in unit
        .elements
        .values()
        .filter(|element| element.wires().next().is_some())
    {
        let Some((target, storage)) = element.target() else {
            continue;
        };
        let storage = if is_conditional(element) {
            Storage::Set
        } else {
            storage
        };
        let (other, its_storage) = *first
            .entry(target.to_lowercase())
            .or_insert((element, storage));
        if other.id != element.id && [storage, its_storage].contains(&Storage::Plain) {
            let message = format!(
                "{} writes a variable that element {} writes too, and the last write wins",
                unit.describe(element),
                other.id
            );
            warnings.push(Diagnostic::new(element.span, message));
        }
    }
    warnings
}

fn unwired(project: &Project, unit: &Unit) -> Vec<Diagnostic> {
    let used = FxHashSet::from_iter(
        unit.elements
            .values()
            .filter(|element| !matches!(element.kind, Kind::RightRail))
            .flat_map(Element::wires)
            .map(|wire| wire.from),
    );
    let lack = |element: &Element| match &element.kind {
        Kind::LeftRail | Kind::RightRail | Kind::Foreign(_) => None,
        Kind::Variable { .. } if used.contains(&element.id) => None,
        _ if !element.inputs.is_empty() && element.wires().next().is_none() => {
            Some("has nothing wired to its input")
        }
        Kind::Coil { .. }
        | Kind::Connector(_)
        | Kind::Block {
            instance: Some(_), ..
        } => None,
        _ if element.outputs.iter().any(|pin| pin.assigns.is_some()) => None,
        Kind::Block { type_name, .. }
            if project
                .unit(type_name)
                .is_some_and(|called| called.kind == UnitKind::Program) =>
        {
            None
        }
        _ if element.target().is_none() && !used.contains(&element.id) => {
            Some("is wired to nothing that uses it")
        }
        _ => None,
    };
    unit.elements
        .values()
        .filter_map(|element| {
            Some(Diagnostic::new(
                element.span,
                format!("{} {}", unit.describe(element), lack(element)?),
            ))
        })
        .collect()
}

/// Editors disagree on whether the drawing or the file gives the order of the coils.
pub(super) fn on_order(
    memory: &Memory,
    by_drawing: &Outcome,
    by_file: &Outcome,
) -> Option<Diagnostic> {
    let differs = |slot: &_| by_drawing.next.get(slot) != by_file.next.get(slot);
    let slots = Vec::from_iter(
        memory
            .ids()
            .filter(differs)
            .filter(|slot| memory[*slot].is_public),
    );
    let names = join(
        slots.iter().map(|slot| format!("`{}`", memory[*slot].name)),
        ", ",
    );
    let message = format!(
        "the order of the coils matters to {names}: they run as they are drawn, and the file lists them in another order, which some editors follow"
    );
    Some(
        Diagnostic::new(memory[*slots.first()?].span, message)
            .help("give the coils an executionOrderId"),
    )
}
