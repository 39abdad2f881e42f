//! The schematic of a circuit.

use super::contacts::Switching;
use super::currents::Currents;
use crate::amperes::{show_current, show_voltage};
use crate::circuit::{Armature, Circuit, Contact, Element, Kind, Style};
use crate::model::schematic::{self, Piece, Schematic, Symbol, Terminal};
use crate::model::{Term, Terms};
use crate::value::{Number, join, show_number};
use indexmap::IndexSet;

pub(super) fn draw(
    circuit: &Circuit,
    switching: &Switching,
    currents: &Currents,
    terms: &mut Terms,
) -> Schematic {
    let mut conditions = IndexSet::new();
    let mut branches = Vec::new();
    for (at, branch) in circuit.branches.iter().enumerate() {
        let mut conducts = switching.conducts(at, terms);
        let mut is_active = conducts;
        let mut ohms = Number::ZERO;
        let (symbol, owner, note) = match branch.element {
            Element::Contact(contact, _) => {
                let positions = circuit.kind(contact.part).positions();
                let position = contact.position.map(|at| format!("={}", positions[at]));
                let symbol = if contact.back {
                    Symbol::BackContact
                } else {
                    Symbol::FrontContact
                };
                (
                    symbol,
                    circuit.name(contact.part),
                    String::from_iter(position),
                )
            }
            Element::Body(part) | Element::ResetCoil(part) => {
                let kind = circuit.kind(part);
                is_active = currents.state(
                    Contact {
                        part,
                        position: None,
                        back: false,
                    },
                    terms,
                );
                match kind {
                    Kind::Supply { .. } => conducts = Term::FALSE,
                    Kind::Fuse { .. } => conducts = terms.not(is_active),
                    _ => {}
                }
                ohms = resistance(kind);
                (symbol(kind), circuit.name(part), note(kind, branch))
            }
            Element::Break(_) | Element::Stray(_) => (Symbol::Undrawn, "", String::new()),
        };
        branches.push(schematic::Branch {
            symbol,
            label: circuit.label(at),
            owner: owner.into(),
            note,
            ends: branch.ends.map(|end| end.0),
            is_turned: branch.is_turned,
            ohms: ohms.to_f64().value(),
            conducts: conditions.insert_full(conducts).0,
            is_active: conditions.insert_full(is_active).0,
        });
    }
    let terminals = circuit.supplies().map(|supply| Terminal {
        node: supply.terminal.0,
        volts: supply.volts.to_f64().value(),
    });
    let mut schematic = Schematic {
        is_ladder: false,
        rungs: circuit.rungs.clone(),
        branches,
        terminals: terminals.collect(),
        conditions: conditions.into_iter().collect(),
    };
    for rung in &mut schematic.rungs {
        if let Some(Kind::Supply { volts, .. }) =
            circuit.parts.get(&rung.supply).map(|part| &part.kind)
        {
            rung.supply = format!("{} {}", rung.supply, show_voltage(volts));
        }
    }
    if circuit.style == Style::Station {
        lay_out_alone(&mut schematic);
    }
    schematic
}

/// Lays each rung alone between the two rails. Shared wiring is drawn in each rung that has it, with the same labels.
fn lay_out_alone(schematic: &mut Schematic) {
    const MINUS: usize = 0;
    const PLUS: usize = 1;
    let mut layout = Layout {
        shared: std::mem::take(&mut schematic.branches),
        branches: Vec::new(),
        last_node: PLUS,
    };
    for rung in &mut schematic.rungs {
        layout.lay(&mut rung.piece, [PLUS, MINUS]);
    }
    schematic.branches = layout.branches;
    schematic.terminals = vec![Terminal {
        node: PLUS,
        volts: 24.0,
    }];
}

struct Layout {
    shared: Vec<schematic::Branch>,
    branches: Vec<schematic::Branch>,
    last_node: usize,
}

impl Layout {
    fn lay(&mut self, piece: &mut Piece, ends: [usize; 2]) {
        match piece {
            Piece::Node(_) => {}
            Piece::Branch(at) => {
                self.branches.push(schematic::Branch {
                    ends,
                    ..self.shared[*at].clone()
                });
                *at = self.branches.len() - 1;
            }
            Piece::Parallel(pieces) => pieces.iter_mut().for_each(|piece| self.lay(piece, ends)),
            Piece::Series(pieces) => {
                let inner = self.last_node + 1..self.last_node + pieces.len();
                self.last_node += inner.len();
                let nodes = Vec::from_iter([ends[0]].into_iter().chain(inner).chain([ends[1]]));
                for (piece, ends) in pieces.iter_mut().zip(nodes.windows(2)) {
                    self.lay(piece, [ends[0], ends[1]]);
                }
            }
        }
    }
}

fn note(kind: &Kind, branch: &crate::circuit::Branch) -> String {
    match kind {
        Kind::Relay(relay) => {
            let arrow = if branch.is_turned { '←' } else { '→' };
            let armature = match relay.armature {
                Armature::Neutral => None,
                Armature::Polarised => Some(format!("polarised {arrow}")),
                Armature::Latching => Some(format!("latching {arrow}")),
                Armature::ThreePosition => Some(format!("3-position {arrow}")),
            };
            let delays = relay
                .delays
                .iter()
                .flat_map(|delays| [("pick", &delays.pick), ("drop", &delays.drop)]);
            let delays = delays.filter(|(_, time)| !time.is_zero());
            let delays = delays.map(|(word, time)| format!("{word} {} s", show_number(time)));
            join(armature.into_iter().chain(delays), ", ")
        }
        Kind::Resistor { ohms } => format!("{} Ω", show_number(ohms)),
        Kind::Fuse { amperes, .. } => show_current(amperes),
        _ => String::new(),
    }
}

fn symbol(kind: &Kind) -> Symbol {
    match kind {
        Kind::Relay(_) => Symbol::Coil,
        Kind::Lamp { .. } => Symbol::Lamp,
        Kind::Resistor { .. } => Symbol::Resistor,
        Kind::Diode => Symbol::Diode,
        Kind::Fuse { .. } => Symbol::Fuse,
        Kind::Supply { .. } | Kind::Lever { .. } | Kind::Button | Kind::Fixed { .. } => {
            Symbol::Undrawn
        }
    }
}

fn resistance(kind: &Kind) -> Number {
    match kind {
        Kind::Relay(relay) => relay.ohms.clone(),
        Kind::Lamp { ohms, .. } | Kind::Resistor { ohms } | Kind::Fuse { ohms, .. } => ohms.clone(),
        Kind::Supply { .. }
        | Kind::Lever { .. }
        | Kind::Button
        | Kind::Fixed { .. }
        | Kind::Diode => Number::ZERO,
    }
}
