//! A relay circuit as plain data: parts, the branches that join nodes, the operator and the rules.
//!
//! Every reader of circuits makes a [`Circuit`], and gives each physical contact one branch and one number before
//! anything is simplified. Failures, mutants and the test bench are functions from circuits to circuits.
//! [`Circuit::lower`] then gives the transition system.

mod bench;
mod failures;
mod logic;
mod lower;
mod mode;
mod mutant;
pub(crate) mod naming;
mod part;
mod shorts;

pub(crate) use failures::Failure;
pub(crate) use logic::sheets;
pub(crate) use lower::Detail;
pub(crate) use mode::Mode;
pub(crate) use mutant::Mutant;
pub(crate) use part::{Armature, ContactSet, Habit, Kind, Relay, Transit, Wattage};

use crate::model::schematic::Rung;
use crate::plan::{Layout, Plan};
use crate::source::{Diagnostic, Span};
use crate::value::Number;
use indexmap::IndexMap;
use mutant::Miswiring;
use std::collections::BTreeMap;
use std::sync::Arc;

#[derive(Clone, Default)]
pub(crate) struct Circuit {
    pub style: Style,
    /// By their full names.
    pub parts: IndexMap<String, Part>,
    pub nodes: Vec<Node>,
    pub branches: Vec<Branch>,
    /// The branches as they were written. Each rung has the name of its supply.
    pub rungs: Vec<Rung>,
    pub observed: Vec<PartId>,
    pub effects: Vec<PartId>,
    pub habits: BTreeMap<Habit, Span>,
    pub rules: Vec<Restriction>,
    /// Where it says that instant relays move in any order.
    pub racing: Option<Span>,
    /// The failures that can come.
    pub failures: Vec<Failure>,
    /// The branches that a reader has made up, and that stand for nothing that could fail.
    pub unfailing: Vec<usize>,
    /// No run has more failures than this.
    pub most_failures: Option<usize>,
    /// Only some relays were taken from a larger circuit, and the rest became levers.
    pub on_bench: bool,
    /// What its reader has assumed.
    pub premises: crate::model::Premises,
    /// Its track, until the plan has been made of that. What is wrong with it matters only to those who ask.
    pub layout: Option<Result<Layout, Vec<Diagnostic>>>,
    pub plan: Option<WiredPlan>,
}

/// A track plan, with the contact that stands for each of its players.
#[derive(Clone)]
pub(crate) struct WiredPlan {
    pub plan: Arc<Plan>,
    pub players: Vec<Contact>,
}

/// How a circuit is written down.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Style {
    /// Branches join nodes, and current may take any path. A relay's state is called `x.up`.
    #[default]
    Wired,
    /// Each rung is the formula of one coil, so there are no nodes and no sneak paths. Rungs that share wiring share
    /// its branches. A relay's state has the relay's own name.
    Station,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct PartId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct NodeId(pub usize);

/// The return that all supplies share, at 0 V.
pub(crate) const MINUS: NodeId = NodeId(0);

#[derive(Clone)]
pub(crate) struct Part {
    pub kind: Kind,
    pub span: Span,
    pub contacts: ContactSet,
    /// Until the lamp's values have been worked out from it.
    pub wattage: Option<Wattage>,
}

impl Part {
    pub fn new(kind: Kind, span: Span) -> Part {
        Part {
            kind,
            span,
            contacts: ContactSet::default(),
            wattage: None,
        }
    }
}

/// A supply that is wired in.
pub(crate) struct Supply<'a> {
    pub branch: usize,
    /// Its live end.
    pub terminal: NodeId,
    pub volts: &'a Number,
    pub ohms: &'a Number,
}

#[derive(Clone, Default)]
pub(crate) struct Node {
    /// Empty for one that has no name.
    pub name: String,
    pub span: Span,
}

/// Its current counts from the first end to the second.
#[derive(Clone)]
pub(crate) struct Branch {
    pub ends: [NodeId; 2],
    pub element: Element,
    /// The two sides of a changeover have the same number here, which no other branch has.
    pub arm: Option<usize>,
    /// Its first end is written on the right, as in `[<x]`.
    pub is_turned: bool,
    /// What a mutant has done to this contact.
    pub miswiring: Option<Miswiring>,
    pub span: Span,
}

impl Branch {
    pub fn new(ends: [NodeId; 2], element: Element, span: Span) -> Branch {
        Branch {
            ends,
            element,
            arm: None,
            is_turned: false,
            miswiring: None,
            span,
        }
    }
}

#[derive(Clone)]
pub(crate) enum Element {
    /// With its number among the contacts of its part, from 1.
    Contact(Contact, usize),
    /// A supply, coil, lamp, resistor, diode or fuse. For a relay with two coils, the one that sets it.
    Body(PartId),
    ResetCoil(PartId),
    /// Conducts until this failure comes.
    Break(usize),
    /// Conducts once this failure has come.
    Stray(usize),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Contact {
    pub part: PartId,
    /// Of a lever that has positions.
    pub position: Option<usize>,
    pub back: bool,
}

impl Contact {
    /// Whether the two are of one part, and closed in none of its positions together.
    pub fn excludes(self, other: Contact) -> bool {
        // A front contact without a position is closed on both sides of a three-position relay, and not at the centre.
        let at_centre = |contact: Contact| Contact {
            position: Some(0),
            back: !contact.back,
            ..contact
        };
        let (one, two) = match (self.position, other.position) {
            (None, Some(_)) => (at_centre(self), other),
            (Some(_), None) => (self, at_centre(other)),
            _ => (self, other),
        };
        one.part == two.part
            && if one.position == two.position {
                one.back != two.back
            } else {
                !one.back && !two.back
            }
    }
}

#[derive(Clone)]
pub(crate) enum Condition {
    Is(Contact),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

#[derive(Clone, Copy)]
pub(crate) enum Rule {
    OnlyIf(PartId),
    Never,
    Forbid,
    ForbidAtRest,
}

impl Circuit {
    pub fn supplies(&self) -> impl Iterator<Item = Supply<'_>> {
        self.branches
            .iter()
            .enumerate()
            .filter_map(|(at, branch)| match branch.element {
                Element::Body(part) if let Kind::Supply { volts, ohms } = self.kind(part) => {
                    Some(Supply {
                        branch: at,
                        terminal: branch.ends[1],
                        volts,
                        ohms,
                    })
                }
                _ => None,
            })
    }

    pub fn ids(&self) -> impl Iterator<Item = PartId> + use<> {
        (0..self.parts.len()).map(PartId)
    }

    pub fn name(&self, id: PartId) -> &str {
        let part = self.parts.get_index(id.0);
        part.expect("a part's id is its place in the list").0
    }

    /// The parts of the kinds that are `wanted`.
    pub fn parts_of(&self, wanted: impl Fn(&Kind) -> bool) -> Vec<PartId> {
        self.ids().filter(|part| wanted(self.kind(*part))).collect()
    }

    pub fn kind(&self, id: PartId) -> &Kind {
        &self.parts[id.0].kind
    }

    pub fn is_supply(&self, branch: &Branch) -> bool {
        matches!(branch.element, Element::Body(part) if matches!(self.kind(part), Kind::Supply { .. }))
    }

    /// For each node, the branches that meet there, each with the number of that end.
    pub fn incidence(&self) -> Vec<Vec<(usize, usize)>> {
        let mut meeting = vec![Vec::new(); self.nodes.len()];
        for (at, branch) in self.branches.iter().enumerate() {
            (0..2).for_each(|end| meeting[branch.ends[end].0].push((at, end)));
        }
        meeting
    }

    /// What the user calls a branch: `lock`, or `lock#2` for that relay's second contact.
    pub fn label(&self, branch: usize) -> String {
        match &self.branches[branch].element {
            Element::Contact(contact, number) => format!("{}#{number}", self.name(contact.part)),
            Element::Body(part) => self.name(*part).into(),
            Element::ResetCoil(part) => format!("{}#reset", self.name(*part)),
            Element::Break(failure) => format!("{}#wire", self.failures[*failure].part),
            Element::Stray(failure) => {
                let Failure { part, mode, .. } = &self.failures[*failure];
                format!("{part}#{}#wire", mode.word())
            }
        }
    }
}

/// A `forbid`, or a rule of the operator, with its condition.
#[derive(Clone)]
pub(crate) struct Restriction {
    pub rule: Rule,
    pub condition: Condition,
    /// The condition as it is written, on one line.
    pub text: String,
    /// The use of a sub-circuit that it stands in, if any.
    pub instance: String,
    pub span: Span,
}
