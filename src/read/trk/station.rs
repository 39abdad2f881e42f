//! A station as relays and inputs.

use super::contacts::Contacts;
use crate::circuit::naming::kind;
use crate::circuit::{
    Branch, Circuit, Contact, Element, Habit, Kind, MINUS, Node, Part, PartId, Relay, Style,
};
use crate::model::schematic::{self, Piece};
use crate::model::{Delays, Premise, Premises};
use crate::source::{Diagnostic, Span};
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub(super) struct Station {
    /// Each relay's rung, in the order of the text.
    pub rungs: IndexMap<String, Rung>,
    pub inputs: IndexMap<String, Input>,
    /// The track circuits and panel switches of the layout.
    pub panel: FxHashSet<String>,
    /// Its paths and signals.
    pub layout: Vec<super::forms::Form>,
    /// The numbers of its traffic levers, and whether those spring back to a middle position.
    pub traffic_levers: Vec<String>,
    pub has_tristate_levers: bool,
    /// The relays that only give a name to a lever's position.
    pub stand_ins: FxHashSet<String>,
    /// What is passed over, and might have had an effect.
    pub unread: indexmap::IndexSet<String>,
    /// Where each name is first read.
    pub first_contacts: FxHashMap<String, Span>,
    /// The relays that are read and never defined.
    pub undriven: Vec<String>,
    /// The relays that stand still for good because of those.
    pub fixed: FxHashMap<String, bool>,
    /// The relays that are up, and the inputs that are on, at the start.
    pub start: FxHashSet<String>,
    pub warnings: Vec<Diagnostic>,
}

#[derive(Clone)]
pub(super) struct Rung {
    pub coil: Contacts,
    pub delays: Option<Delays>,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Input {
    Lever,
    Button,
}

impl Station {
    /// Its signals are observed. The operator moves one input at a time, waits for the relays, and releases buttons.
    pub fn circuit(&self) -> Circuit {
        let habits = [Habit::OneAtATime, Habit::Waits, Habit::ReleasesButtons];
        let mut wirer = Wirer {
            circuit: Circuit {
                style: Style::Station,
                parts: self.parts(),
                nodes: vec![Node::default()],
                premises: self.premises(),
                habits: habits.map(|habit| (habit, Span::default())).into(),
                ..Circuit::default()
            },
            wired: FxHashMap::default(),
            counts: FxHashMap::default(),
        };
        for (at, (name, rung)) in self.rungs.iter().enumerate() {
            let first_branch = wirer.circuit.branches.len();
            let mut pieces = match wirer.piece(&rung.coil, rung.span) {
                Piece::Series(pieces) => pieces,
                other => vec![other],
            };
            pieces.push(Piece::Branch(
                wirer.add(Element::Body(PartId(at)), rung.span),
            ));
            let circuit = &mut wirer.circuit;
            if self.stand_ins.contains(name) {
                circuit
                    .unfailing
                    .extend(first_branch..circuit.branches.len());
            }
            circuit.rungs.push(schematic::Rung {
                piece: Piece::Series(pieces),
                supply: String::new(),
                span: rung.span,
            });
            circuit
                .observed
                .extend((kind(name) == "H").then_some(PartId(at)));
        }
        wirer.circuit
    }

    fn premises(&self) -> Premises {
        let mut premises = Premises::default();
        premises.add(Premise::PlantTimes);
        premises.add(Premise::StationOperator);
        premises.add(Premise::StationStart);
        if !self.undriven.is_empty() {
            premises.add(Premise::Undriven(self.undriven.len()));
        }
        premises.add_unless_empty(Premise::Unread, self.unread.iter().cloned().collect());
        premises
    }

    /// The relays come first, in the order of their rungs.
    fn parts(&self) -> IndexMap<String, Part> {
        let mut parts = IndexMap::new();
        for (name, rung) in &self.rungs {
            let delays = rung
                .delays
                .clone()
                .filter(|delays| *delays != Delays::default());
            let relay = Relay::plain(delays, self.start.contains(name));
            parts.insert(name.clone(), Part::new(Kind::Relay(relay), rung.span));
        }
        let inputs = self.inputs.iter().map(|(name, input)| match input {
            Input::Button => (name, Kind::Button),
            Input::Lever => (
                name,
                Kind::Lever {
                    positions: Vec::new(),
                    starts_on: self.start.contains(name),
                },
            ),
        });
        let undriven = self
            .undriven
            .iter()
            .map(|name| (name, Kind::Fixed { is_up: false }));
        for (name, kind) in inputs.chain(undriven) {
            // The plant reads names that the file need not mention.
            let span = self.first_contacts.get(name).copied().unwrap_or_default();
            parts.insert(name.clone(), Part::new(kind, span));
        }
        parts
    }
}

struct Wirer {
    circuit: Circuit,
    /// The branch of each physical contact, by the address of its string.
    wired: FxHashMap<*const u8, usize>,
    /// How many contacts each part has so far.
    counts: FxHashMap<PartId, usize>,
}

impl Wirer {
    fn add(&mut self, element: Element, span: Span) -> usize {
        let at = self.circuit.branches.len();
        self.circuit.branches.push(Branch {
            arm: Some(at),
            ..Branch::new([MINUS; 2], element, span)
        });
        at
    }

    fn piece(&mut self, contacts: &Contacts, span: Span) -> Piece {
        let mut each =
            |parts: &[Contacts]| parts.iter().map(|part| self.piece(part, span)).collect();
        match contacts {
            Contacts::Constant(true) => Piece::Series(Vec::new()),
            Contacts::Constant(false) => Piece::Node("never fed".into()),
            Contacts::Series(parts) => Piece::Series(each(parts)),
            Contacts::Parallel(parts) => Piece::Parallel(each(parts)),
            Contacts::Contact { relay, .. }
                if let Some(known) = self.wired.get(&relay.as_ptr()) =>
            {
                Piece::Branch(*known)
            }
            Contacts::Contact { relay, front } => {
                let part = self.circuit.parts.get_index_of(&**relay);
                let part = PartId(part.expect("what is read is a relay, an input or undriven"));
                let number = self.counts.entry(part).or_default();
                *number += 1;
                let element = Element::Contact(
                    Contact {
                        part,
                        position: None,
                        back: !front,
                    },
                    *number,
                );
                let branch = self.add(element, span);
                self.wired.insert(relay.as_ptr(), branch);
                Piece::Branch(branch)
            }
        }
    }
}
