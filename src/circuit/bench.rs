//! `--only`: takes some relays and lamps out of a circuit, as onto a test bench.

use super::logic::Logic;
use super::{
    Circuit, Condition, Element, Habit, Kind, MINUS, NodeId, Part, PartId, Restriction, Rule,
    Style, naming, sheets,
};
use crate::model::schematic::Rung;
use crate::source::Span;
use indexmap::IndexSet;
use std::collections::BTreeSet;

impl Circuit {
    /// Keeps the relays and lamps in `kept`, with the wiring that decides whether they are fed. Every other relay that
    /// has a contact there becomes a lever, and every other load a resistor. `span` is where this was asked for.
    pub fn on_bench(&self, kept: &BTreeSet<PartId>, span: Span) -> Circuit {
        let branches = IndexSet::<usize>::from_iter(needed(self, kept));
        let mut bench = Circuit {
            style: self.style,
            habits: [(Habit::OneAtATime, span), (Habit::Waits, span)].into(),
            racing: self.racing,
            on_bench: true,
            premises: self
                .premises
                .without(&crate::model::Premise::StationOperator),
            ..Circuit::default()
        };
        let parts = self.parts_on_bench(kept, &branches);
        for &part in &parts {
            let kind = match self.kind(part) {
                own @ (Kind::Relay(_) | Kind::Button) if !kept.contains(&part) => Kind::Lever {
                    positions: own
                        .positions()
                        .iter()
                        .map(|side| format!("at_{side}"))
                        .collect(),
                    starts_on: own.starts_up(),
                },
                other => other.clone(),
            };
            let own = self.parts[part.0].clone();
            bench
                .parts
                .insert(self.name(part).into(), Part { kind, ..own });
        }
        let moved = |part: PartId| parts.get_index_of(&part).map(PartId);
        for rung in &self.rungs {
            let piece = rung.piece.moved(&|branch| branches.get_index_of(&branch));
            let piece = piece.filter(|piece| !piece.branches().is_empty());
            bench.rungs.extend(piece.map(|piece| Rung {
                piece,
                ..rung.clone()
            }));
        }
        let mut nodes = IndexSet::from([MINUS]);
        for &at in &branches {
            let mut branch = self.branches[at].clone();
            branch.ends = branch.ends.map(|end| NodeId(nodes.insert_full(end).0));
            match &mut branch.element {
                Element::Contact(contact, _) => {
                    contact.part = moved(contact.part).expect("a contact's part is on the bench")
                }
                Element::Body(part) | Element::ResetCoil(part) if kept.contains(part) => {
                    *part = moved(*part).expect("a kept part is on the bench")
                }
                Element::Body(part) | Element::ResetCoil(part) => {
                    let (name, kind) = match self.kind(*part) {
                        Kind::Relay(super::Relay { ohms, .. }) | Kind::Lamp { ohms, .. } => (
                            format!("{}#load", self.label(at)),
                            Kind::Resistor { ohms: ohms.clone() },
                        ),
                        other => (self.label(at), other.clone()),
                    };
                    let part = Part::new(kind, self.parts[part.0].span);
                    branch.element = Element::Body(PartId(bench.parts.insert_full(name, part).0));
                }
                Element::Break(_) | Element::Stray(_) => {}
            }
            bench.branches.push(branch);
        }
        bench.nodes = nodes
            .iter()
            .map(|node| self.nodes[node.0].clone())
            .collect();
        let shown = |parts: &[PartId]| {
            let own = parts.iter().filter(|part| kept.contains(part));
            own.filter_map(|part| moved(*part)).collect()
        };
        bench.observed = shown(&self.observed);
        bench.effects = shown(&self.effects);
        for restriction in &self.rules {
            if matches!(restriction.rule, Rule::Forbid | Rule::ForbidAtRest)
                && let Some(condition) = carried(&restriction.condition, &moved)
            {
                bench.rules.push(Restriction {
                    condition,
                    ..restriction.clone()
                });
            }
        }
        bench
    }

    /// The `kept` parts and those with a contact among `branches`, in the order of the text. A station lists its
    /// levers by kind and number.
    fn parts_on_bench(
        &self,
        kept: &BTreeSet<PartId>,
        branches: &IndexSet<usize>,
    ) -> IndexSet<PartId> {
        let read = branches
            .iter()
            .filter_map(|at| match self.branches[*at].element {
                Element::Contact(contact, _) => Some(contact.part),
                _ => None,
            });
        let mut parts = Vec::from_iter(BTreeSet::from_iter(read).union(kept).copied());
        if self.style == Style::Station {
            parts.sort_by_cached_key(|part| {
                (!kept.contains(part)).then(|| naming::order(self.name(*part)))
            });
        }
        parts.into_iter().collect()
    }
}

/// Of a plain sheet, the supply and the paths to the kept loads. Of any other that has a kept load, everything.
fn needed(circuit: &Circuit, kept: &BTreeSet<PartId>) -> BTreeSet<usize> {
    let logic = Logic::of(circuit);
    let is_kept = |at: &&usize| matches!(circuit.branches[**at].element, Element::Body(part) | Element::ResetCoil(part) if kept.contains(&part));
    let mut needed = BTreeSet::new();
    for sheet in sheets(circuit) {
        let supplies = Vec::from_iter(
            sheet
                .iter()
                .filter(|at| circuit.is_supply(&circuit.branches[**at])),
        );
        for load in sheet.iter().filter(is_kept) {
            let Some(path) = logic.feeds.get(load) else {
                needed.extend(&sheet);
                break;
            };
            needed.extend(path.branches().into_iter().chain([*load]));
            needed.extend(supplies.iter().copied());
        }
    }
    needed
}

/// `condition` on the bench, if all its parts are there.
fn carried(condition: &Condition, moved: &dyn Fn(PartId) -> Option<PartId>) -> Option<Condition> {
    let all = |parts: &[Condition]| {
        parts
            .iter()
            .map(|part| crate::limits::deeper(|| carried(part, moved)))
            .collect::<Option<_>>()
    };
    Some(match condition {
        Condition::Is(contact) => Condition::Is(super::Contact {
            part: moved(contact.part)?,
            ..*contact
        }),
        Condition::All(parts) => Condition::All(all(parts)?),
        Condition::Any(parts) => Condition::Any(all(parts)?),
    })
}
