//! A circuit with its sub-circuits laid out: parts, and the branches that join nodes.

use super::syntax::{Habit, Kind};
use crate::source::Span;
use indexmap::IndexMap;
use std::collections::BTreeMap;

#[derive(Default)]
pub(super) struct Netlist {
    /// By their full names.
    pub parts: IndexMap<String, Part>,
    pub nodes: Vec<Node>,
    pub branches: Vec<Branch>,
    pub observed: Vec<PartId>,
    pub effects: Vec<PartId>,
    pub habits: BTreeMap<Habit, Span>,
    pub rules: Vec<(Rule, Condition, Span)>,
    pub failures: Vec<Failure>,
    /// Where it says that instant relays move in any order.
    pub racing: Option<Span>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct PartId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct NodeId(pub usize);

/// The return that all supplies share, at 0 V.
pub(super) const MINUS: NodeId = NodeId(0);

pub(super) struct Part {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Clone, Default)]
pub(super) struct Node {
    /// Empty for one that has no name.
    pub name: String,
    pub span: Span,
}

/// Its current counts from the first end to the second.
#[derive(Clone)]
pub(super) struct Branch {
    pub ends: [NodeId; 2],
    pub element: Element,
    /// The two sides of a changeover have the same number here, which no other branch has.
    pub arm: Option<usize>,
    pub span: Span,
}

#[derive(Clone)]
pub(super) enum Element {
    /// With its number among the contacts of its part, from 1.
    Contact(Contact, usize),
    /// A supply, coil, lamp, resistor, diode or fuse. For a relay with two coils, the one that sets it.
    Body(PartId),
    ResetCoil(PartId),
    /// Conducts until this failure comes.
    Break(usize),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Contact {
    pub part: PartId,
    /// Of a lever that has positions.
    pub position: Option<usize>,
    pub back: bool,
}

pub(super) enum Condition {
    Is(Contact),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

#[derive(Clone, Copy)]
pub(super) enum Rule {
    OnlyIf(PartId),
    Never,
    Forbid,
}

/// Something that can go wrong once, for good.
#[derive(PartialEq, Eq)]
pub(super) struct Failure {
    pub branch: usize,
    pub mode: Mode,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Welded,
    Open,
    Burnt,
    Blown,
}

impl Netlist {
    pub fn ids(&self) -> impl Iterator<Item = PartId> + use<> {
        (0..self.parts.len()).map(PartId)
    }

    pub fn name(&self, id: PartId) -> &str {
        self.parts.get_index(id.0).map_or("", |(name, _)| name)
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

    /// The other side of the changeover that `branch` is one side of.
    pub fn opposite(&self, branch: usize) -> Option<usize> {
        let arm = self.branches[branch].arm?;
        (0..self.branches.len()).find(|at| *at != branch && self.branches[*at].arm == Some(arm))
    }

    /// The place among the failures of this one, if it can come.
    pub fn failure(&self, branch: usize, mode: Mode) -> Option<usize> {
        self.failures
            .iter()
            .position(|failure| *failure == Failure { branch, mode })
    }

    /// What the user calls a branch: `lock`, or `lock#2` for that relay's second contact.
    pub fn label(&self, branch: usize) -> String {
        match &self.branches[branch].element {
            Element::Contact(contact, number) => format!("{}#{number}", self.name(contact.part)),
            Element::Body(part) => self.name(*part).into(),
            Element::ResetCoil(part) => format!("{}#reset", self.name(*part)),
            Element::Break(failure) => {
                format!("{}#wire", self.label(self.failures[*failure].branch))
            }
        }
    }
}
