//! `--only`: takes some relays and lamps out of a circuit, as onto a test bench.

use super::logic;
use super::netlist::{Condition, Element, MINUS, Netlist, NodeId, Part, PartId, Restriction, Rule};
use super::syntax::{Habit, Kind};
use crate::source::{Diagnostic, Sources, Span};
use crate::value::split_list;
use indexmap::IndexSet;
use std::collections::BTreeSet;

/// Keeps the parts that `lists` name, with the wiring that decides whether they are fed. Every other relay that has a
/// contact there becomes a lever, and every other load a resistor.
pub(super) fn keep_only(
    netlist: Netlist,
    sources: &Sources,
    lists: &[Span],
) -> Result<Netlist, Vec<Diagnostic>> {
    let kept = named(&netlist, sources, lists).map_err(|error| vec![*error])?;
    let branches = needed(&netlist, &kept);
    let span = lists[0];
    let mut bench = Netlist {
        habits: [(Habit::OneAtATime, span), (Habit::Waits, span)].into(),
        racing: netlist.racing,
        ..Netlist::default()
    };
    let mut nodes = IndexSet::from([MINUS]);
    // The parts come first, so that they stay in the order of the text.
    let has_contacts =
        BTreeSet::from_iter(
            branches
                .iter()
                .filter_map(|at| match netlist.branches[*at].element {
                    Element::Contact(contact, _) => Some(contact.part),
                    _ => None,
                }),
        );
    for &part in kept.union(&has_contacts) {
        let kind = match netlist.kind(part) {
            Kind::Relay(relay) if !kept.contains(&part) => Kind::Lever {
                positions: netlist
                    .kind(part)
                    .positions()
                    .iter()
                    .map(|side| format!("at_{side}"))
                    .collect(),
                starts_on: relay.starts_up,
            },
            Kind::Button => Kind::Lever {
                positions: Vec::new(),
                starts_on: false,
            },
            other => other.clone(),
        };
        bench.parts.insert(
            netlist.name(part).into(),
            Part {
                contacts: netlist.parts[part.0].contacts,
                ..Part::new(kind, netlist.parts[part.0].span)
            },
        );
    }
    let moved =
        |bench: &Netlist, part: PartId| bench.parts.get_index_of(netlist.name(part)).map(PartId);
    let places = IndexSet::<usize>::from_iter(branches.iter().copied());
    for rung in &netlist.rungs {
        let piece = rung
            .piece
            .moved(&|branch| places.get_index_of(&branch))
            .filter(|piece| !piece.branches().is_empty());
        bench
            .rungs
            .extend(piece.map(|piece| crate::model::schematic::Rung {
                piece,
                ..rung.clone()
            }));
    }
    for at in branches {
        let mut branch = netlist.branches[at].clone();
        branch.ends = branch.ends.map(|end| NodeId(nodes.insert_full(end).0));
        match &mut branch.element {
            Element::Contact(contact, _) => {
                contact.part = moved(&bench, contact.part).unwrap_or(contact.part)
            }
            Element::Body(part) | Element::ResetCoil(part) if kept.contains(part) => {
                *part = moved(&bench, *part).unwrap_or(*part)
            }
            Element::Body(part) | Element::ResetCoil(part) => {
                let as_resistor = |ohms: &crate::value::Number| {
                    (
                        format!("{}#load", netlist.label(at)),
                        Kind::Resistor { ohms: ohms.clone() },
                    )
                };
                let (name, kind) = match netlist.kind(*part) {
                    Kind::Relay(relay) => as_resistor(&relay.ohms),
                    Kind::Lamp { ohms, .. } => as_resistor(ohms),
                    other => (netlist.label(at), other.clone()),
                };
                let part = Part::new(kind, netlist.parts[part.0].span);
                branch.element = Element::Body(PartId(bench.parts.insert_full(name, part).0));
            }
            Element::Break(_) | Element::Stray(_) => {}
        }
        bench.branches.push(branch);
    }
    bench.nodes = nodes
        .into_iter()
        .map(|node| netlist.nodes[node.0].clone())
        .collect();
    let shown = |parts: &[PartId]| {
        parts
            .iter()
            .filter(|part| kept.contains(part))
            .filter_map(|part| moved(&bench, *part))
            .collect()
    };
    (bench.observed, bench.effects) = (shown(&netlist.observed), shown(&netlist.effects));
    for Restriction {
        rule,
        condition,
        span,
    } in netlist
        .rules
        .iter()
        .filter(|restriction| matches!(restriction.rule, Rule::Forbid | Rule::ForbidAtRest))
    {
        let condition = carried(condition, &|part| moved(&bench, part));
        bench.rules.extend(condition.map(|condition| Restriction {
            rule: *rule,
            condition,
            span: *span,
        }));
    }
    Ok(bench)
}

fn named(
    netlist: &Netlist,
    sources: &Sources,
    lists: &[Span],
) -> Result<BTreeSet<PartId>, Box<Diagnostic>> {
    let vocabulary = super::compile::vocabulary(netlist);
    let mut kept = BTreeSet::new();
    for list in lists {
        for (offset, item) in split_list(sources.text(*list)) {
            let span = list.part(offset, item.len());
            let found = vocabulary.find(item);
            let parts = found
                .iter()
                .filter_map(|name| vocabulary.parts.get_index_of(*name))
                .filter(|at| *at < netlist.parts.len())
                .map(PartId);
            let loads =
                Vec::from_iter(parts.filter(|part| {
                    matches!(netlist.kind(*part), Kind::Relay(_) | Kind::Lamp { .. })
                }));
            if found.is_empty() {
                return Err(vocabulary.unknown(item, span).into());
            } else if loads.is_empty() {
                let error = Diagnostic::new(span, format!("`{item}` is no relay or lamp"));
                return Err(error
                    .help("leave it out: the wiring of the relays comes with them")
                    .into());
            }
            kept.extend(loads);
        }
    }
    if kept.is_empty() {
        Err(Diagnostic::new(None, "--only names no relay").into())
    } else {
        Ok(kept)
    }
}

/// Of a plain sheet, the supply and the paths to the kept loads. Of any other that has a kept load, everything.
fn needed(netlist: &Netlist, kept: &BTreeSet<PartId>) -> BTreeSet<usize> {
    let logic = logic::find(netlist);
    let is_kept = |at: &&usize| matches!(netlist.branches[**at].element, Element::Body(part) | Element::ResetCoil(part) if kept.contains(&part));
    let mut needed = BTreeSet::new();
    for sheet in logic::sheets(netlist) {
        for load in sheet.iter().filter(is_kept) {
            let Some(path) = logic.feeds.get(load) else {
                needed.extend(&sheet);
                break;
            };
            needed.extend(path.branches().into_iter().chain([*load]));
            needed.extend(
                sheet
                    .iter()
                    .filter(|at| netlist.is_supply(&netlist.branches[**at])),
            );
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
        Condition::Is(contact) => Condition::Is(super::netlist::Contact {
            part: moved(contact.part)?,
            ..*contact
        }),
        Condition::All(parts) => Condition::All(all(parts)?),
        Condition::Any(parts) => Condition::Any(all(parts)?),
    })
}
