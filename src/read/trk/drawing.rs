//! The schematic of a station. Each rung lies alone between the two rails.

use super::compile::literal;
use super::contacts::Contacts;
use super::failures::Numbering;
use super::station::Station;
use crate::model::schematic::{Branch, Piece, Rung, Schematic, Symbol, Terminal};
use crate::read::circuit::{Compiled, delay_note};

const MINUS: usize = 0;
const PLUS: usize = 1;

struct Draughtsman<'a> {
    branches: Vec<Branch>,
    nodes: usize,
    numbering: Numbering,
    out: &'a mut Compiled,
}

pub(super) fn draw(station: &Station, out: &mut Compiled) {
    let mut draughtsman = Draughtsman {
        branches: Vec::new(),
        nodes: PLUS,
        numbering: Numbering::default(),
        out,
    };
    let mut rungs = Vec::new();
    for (name, rung) in &station.rungs {
        let middle = if rung.coil == Contacts::Constant(true) {
            PLUS
        } else {
            draughtsman.node()
        };
        let contacts = draughtsman.contacts(&rung.coil, [PLUS, middle]);
        let coil = draughtsman.add(Symbol::Coil, name, [middle, MINUS], literal(name, true));
        if let Some((delays, coil)) = rung.delays.as_ref().zip(draughtsman.branches.last_mut()) {
            coil.note = delay_note(&delays.pick, &delays.drop);
        }
        let pieces = match contacts {
            Piece::Series(pieces) => [pieces, vec![coil]].concat(),
            other => vec![other, coil],
        };
        rungs.push(Rung {
            piece: Piece::Series(pieces),
            supply: String::new(),
            span: rung.span,
        });
    }
    let branches = draughtsman.branches;
    out.schematic = Some(Schematic {
        rungs,
        branches,
        terminals: vec![Terminal {
            node: PLUS,
            volts: 24.0,
        }],
        ..Schematic::default()
    });
}

impl Draughtsman<'_> {
    fn node(&mut self) -> usize {
        self.nodes += 1;
        self.nodes
    }

    fn add(&mut self, symbol: Symbol, relay: &str, ends: [usize; 2], is_active: String) -> Piece {
        let is_contact = symbol.is_contact();
        let is_active = self.out.drawn_conditions.insert_full(is_active).0;
        self.branches.push(Branch {
            symbol,
            label: if is_contact {
                self.numbering.label(relay)
            } else {
                relay.into()
            },
            owner: relay.into(),
            note: String::new(),
            ends,
            is_turned: false,
            ohms: if is_contact { 0.0 } else { 400.0 },
            conducts: if is_contact {
                is_active
            } else {
                self.out.drawn_conditions.insert_full("TRUE".into()).0
            },
            is_active,
        });
        Piece::Branch(self.branches.len() - 1)
    }

    fn contacts(&mut self, contacts: &Contacts, ends: [usize; 2]) -> Piece {
        match contacts {
            Contacts::Constant(true) => Piece::Series(Vec::new()),
            Contacts::Constant(false) => Piece::Node("never fed".into()),
            Contacts::Contact { relay, front } => {
                let symbol = if *front {
                    Symbol::FrontContact
                } else {
                    Symbol::BackContact
                };
                self.add(symbol, relay, ends, literal(relay, *front))
            }
            Contacts::Parallel(parts) => {
                Piece::Parallel(parts.iter().map(|part| self.contacts(part, ends)).collect())
            }
            Contacts::Series(parts) => {
                let mut nodes = vec![ends[0]];
                nodes.extend((1..parts.len()).map(|_| self.node()).chain([ends[1]]));
                Piece::Series(
                    parts
                        .iter()
                        .zip(nodes.windows(2))
                        .map(|(part, ends)| self.contacts(part, [ends[0], ends[1]]))
                        .collect(),
                )
            }
        }
    }
}
