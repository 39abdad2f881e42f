//! The schematic of a netlist.

use super::Writer;
use crate::amperes::{show_current, show_voltage};
use crate::model::schematic::{self, Schematic, Symbol, Terminal};
use crate::read::circuit::delay_note;
use crate::read::relay::netlist::{Branch, Contact, Element, PartId};
use crate::read::relay::syntax::{Armature, Kind};
use crate::value::{Number, join, show_number};

impl Writer<'_> {
    pub(super) fn draw(&mut self) {
        let netlist = self.netlist;
        let branches = netlist
            .branches
            .iter()
            .enumerate()
            .map(|(at, branch)| self.drawn(at, branch))
            .collect();
        let terminals = netlist.supplies().map(|supply| Terminal {
            node: supply.terminal.0,
            volts: supply.volts.to_f64().value(),
        });
        let mut rungs = netlist.rungs.clone();
        for rung in &mut rungs {
            if let Some(Kind::Supply { volts, .. }) =
                netlist.parts.get(&rung.supply).map(|part| &part.kind)
            {
                rung.supply = format!("{} {}", rung.supply, show_voltage(volts));
            }
        }
        self.out.schematic = Some(Schematic {
            is_ladder: false,
            rungs,
            branches,
            terminals: terminals.collect(),
            conditions: Vec::new(),
        });
    }

    fn drawn(&mut self, at: usize, branch: &Branch) -> schematic::Branch {
        let netlist = self.netlist;
        let mut conducts = self.switch(at);
        let mut is_active = conducts.clone();
        let mut ohms = Number::ZERO;
        let (symbol, owner, note) = match branch.element {
            Element::Contact(contact, _) => {
                let position = contact.position.map(|position| {
                    format!("={}", netlist.kind(contact.part).positions()[position])
                });
                let symbol = if contact.back {
                    Symbol::BackContact
                } else {
                    Symbol::FrontContact
                };
                (
                    symbol,
                    netlist.name(contact.part),
                    position.unwrap_or_default(),
                )
            }
            Element::Body(part) | Element::ResetCoil(part) => {
                let state = || {
                    self.closed(Contact {
                        part,
                        position: None,
                        back: false,
                    })
                };
                is_active = netlist
                    .kind(part)
                    .state_field()
                    .map_or("FALSE".into(), |_| state());
                match netlist.kind(part) {
                    Kind::Supply { .. } => conducts = "FALSE".into(),
                    Kind::Fuse { .. } => conducts = format!("!{is_active}"),
                    _ => {}
                }
                ohms = resistance(netlist.kind(part));
                (
                    symbol(netlist.kind(part)),
                    netlist.name(part),
                    self.note(part, branch.is_turned),
                )
            }
            Element::Break(_) | Element::Stray(_) => (Symbol::Undrawn, "", String::new()),
        };
        schematic::Branch {
            symbol,
            label: netlist.label(at),
            owner: owner.into(),
            note,
            ends: branch.ends.map(|end| end.0),
            is_turned: branch.is_turned,
            ohms: ohms.to_f64().value(),
            conducts: self.out.drawn_conditions.insert_full(conducts).0,
            is_active: self.out.drawn_conditions.insert_full(is_active).0,
        }
    }

    fn note(&self, part: PartId, is_turned: bool) -> String {
        match self.netlist.kind(part) {
            Kind::Relay(relay) => {
                let arrow = if is_turned { '←' } else { '→' };
                let armature = match relay.armature {
                    Armature::Neutral => None,
                    Armature::Polarised => Some(format!("polarised {arrow}")),
                    Armature::Latching => Some(format!("latching {arrow}")),
                    Armature::ThreePosition => Some(format!("3-position {arrow}")),
                };
                join(
                    armature.into_iter().chain(
                        relay
                            .delays
                            .iter()
                            .map(|[pick, drop]| delay_note(pick, drop)),
                    ),
                    ", ",
                )
            }
            Kind::Resistor { ohms } => format!("{} Ω", show_number(ohms)),
            Kind::Fuse { amperes, .. } => show_current(amperes),
            _ => String::new(),
        }
    }
}

fn symbol(kind: &Kind) -> Symbol {
    match kind {
        Kind::Relay(_) => Symbol::Coil,
        Kind::Lamp { .. } => Symbol::Lamp,
        Kind::Resistor { .. } => Symbol::Resistor,
        Kind::Diode => Symbol::Diode,
        Kind::Fuse { .. } => Symbol::Fuse,
        Kind::Supply { .. } | Kind::Lever { .. } | Kind::Button => Symbol::Undrawn,
    }
}

fn resistance(kind: &Kind) -> Number {
    match kind {
        Kind::Relay(relay) => relay.ohms.clone(),
        Kind::Lamp { ohms, .. } | Kind::Resistor { ohms } | Kind::Fuse { ohms, .. } => ohms.clone(),
        Kind::Supply { .. } | Kind::Lever { .. } | Kind::Button | Kind::Diode => Number::ZERO,
    }
}
