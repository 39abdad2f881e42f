//! The parts of a circuit that can fail, and the wiring that lets them.

use super::{Branch, Circuit, Element, Kind, MINUS, Mode, Node, NodeId, PartId, Style, sheets};
use crate::model::{Premise, Premises};
use crate::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// One way in which one part can fail. It does so once, and for good.
#[derive(Clone)]
pub(crate) struct Failure {
    /// As `--fault` takes it: `lock`, `lock#2` or `@line`.
    pub part: String,
    /// The part that a contact belongs to, or else the part itself.
    pub owner: String,
    /// A name that a change to another rung leaves as it is. That of a contact is `LOAD/OWNER`.
    pub lasting_name: String,
    pub mode: Mode,
    pub span: Span,
    /// The supply that a false feed comes from, where the sheet has several. Each is one way for the fault to be.
    pub source: Option<String>,
    pub(super) site: Site,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Site {
    Branch(usize),
    Node(NodeId),
    /// A node, and the live end of a supply that it can touch.
    Feed {
        node: NodeId,
        terminal: NodeId,
    },
}

impl Failure {
    /// Whether it joins what was apart. Currents then matter where contact logic said all.
    pub fn adds_a_wire(&self) -> bool {
        matches!(self.mode, Mode::FalseFeed | Mode::Earth)
    }

    /// Whether the two are ways for one fault to be, so that only one of them can come.
    pub fn excludes(&self, other: &Failure) -> bool {
        self.part == other.part && self.mode == other.mode && self.source != other.source
    }
}

impl Circuit {
    /// Those of the branches in the order of the text, and then those of the named nodes.
    pub fn possible_failures(&self) -> Vec<Failure> {
        let mut failures = Vec::new();
        let lasting_names = self.lasting_names();
        for (at, branch) in self.branches.iter().enumerate() {
            let (part, modes) = match branch.element {
                _ if self.unfailing.contains(&at) => continue,
                Element::Contact(contact, _) => {
                    (contact.part, &[Mode::Welded, Mode::Open, Mode::Bridged][..])
                }
                Element::ResetCoil(part) => (part, &[Mode::Burnt][..]),
                Element::Body(part) => (part, modes_of(self.kind(part))),
                Element::Break(_) | Element::Stray(_) => continue,
            };
            failures.extend(modes.iter().map(|&mode| {
                Failure {
                    part: self.label(at),
                    owner: self.name(part).into(),
                    lasting_name: lasting_names
                        .get(&at)
                        .cloned()
                        .unwrap_or_else(|| self.label(at)),
                    mode,
                    span: branch.span,
                    source: None,
                    site: Site::Branch(at),
                }
            }));
        }
        let feeds = feeds(self);
        let terminals = Vec::from_iter(self.supplies().map(|supply| supply.terminal));
        for (at, node) in self.nodes.iter().enumerate().skip(1) {
            if node.name.is_empty() || terminals.contains(&NodeId(at)) {
                continue;
            }
            let name = format!("@{}", node.name);
            let failure = |mode, site, source| Failure {
                part: name.clone(),
                owner: name.clone(),
                lasting_name: name.clone(),
                mode,
                span: node.span,
                source,
                site,
            };
            failures.push(failure(Mode::Broken, Site::Node(NodeId(at)), None));
            for supply in &feeds[at] {
                let site = Site::Feed {
                    node: NodeId(at),
                    terminal: self.branches[*supply].ends[1],
                };
                let source = (feeds[at].len() > 1).then(|| self.label(*supply));
                failures.push(failure(Mode::FalseFeed, site, source));
            }
            failures.push(failure(Mode::Earth, Site::Node(NodeId(at)), None));
        }
        failures
    }

    /// For each contact in a rung that has a load: the first load after it, its part, and its number among such.
    fn lasting_names(&self) -> FxHashMap<usize, String> {
        let mut names = FxHashMap::default();
        let mut counts = FxHashMap::<String, usize>::default();
        for branches in self.rungs.iter().map(|rung| rung.piece.branches()) {
            let is_load =
                |at: &&usize| !matches!(self.branches[**at].element, Element::Contact(..));
            let mut load = branches.iter().rfind(is_load);
            let mut contacts = Vec::new();
            for at in branches.iter().rev() {
                match self.branches[*at].element {
                    Element::Contact(contact, _) => contacts.extend(load.map(|load| {
                        (
                            *at,
                            format!("{}/{}", self.label(*load), self.name(contact.part)),
                        )
                    })),
                    _ => load = Some(at),
                }
            }
            for (at, name) in contacts.into_iter().rev() {
                names.entry(at).or_insert_with(|| {
                    let count = counts.entry(name.clone()).or_default();
                    *count += 1;
                    if *count == 1 {
                        name
                    } else {
                        format!("{name}#{count}")
                    }
                });
            }
        }
        names
    }

    /// Keeps those of `failures` that lie in a rung of one of `loads`.
    pub fn keep_in_rungs(&self, failures: &mut Vec<Failure>, loads: &BTreeSet<PartId>) {
        let is_load = |at: &usize| matches!(self.branches[*at].element, Element::Body(part) | Element::ResetCoil(part) if loads.contains(&part));
        let rungs = self.rungs.iter().map(|rung| rung.piece.branches());
        let branches =
            FxHashSet::from_iter(rungs.filter(|rung| rung.iter().any(is_load)).flatten());
        let nodes = FxHashSet::from_iter(branches.iter().flat_map(|at| self.branches[*at].ends));
        failures.retain(|failure| match failure.site {
            Site::Branch(branch) => branches.contains(&branch),
            Site::Node(node) | Site::Feed { node, .. } => nodes.contains(&node),
        });
    }

    /// What is assumed of how `failures` come.
    pub fn premises_of(&self, failures: &[Failure]) -> Premises {
        let mut premises = Premises::default();
        let has_supply =
            |sheet: &&Vec<usize>| sheet.iter().any(|at| self.is_supply(&self.branches[*at]));
        if failures
            .iter()
            .any(|failure| failure.mode == Mode::FalseFeed)
            && sheets(self).iter().filter(has_supply).count() > 1
        {
            premises.add(Premise::OwnSupplyFeeds);
        }
        premises
    }

    /// The circuit in which `failures` can come, and no more than `most` of them in a run. They must be among this
    /// circuit's possible ones, and it must have none yet.
    pub fn with_failures(&self, failures: Vec<Failure>, most: Option<usize>) -> Circuit {
        assert!(self.failures.is_empty(), "failures are planted once");
        let mut planted = Circuit {
            failures,
            most_failures: most,
            ..self.clone()
        };
        planted
            .premises
            .add_all(&self.premises_of(&planted.failures));
        let circuit = &mut planted;
        // The nodes come first, while their branches still meet as they were written.
        for at in 0..circuit.failures.len() {
            if let Site::Node(node) = circuit.failures[at].site
                && circuit.failures[at].mode == Mode::Broken
            {
                cut_node(circuit, node, at);
            }
        }
        for at in 0..circuit.failures.len() {
            match (circuit.failures[at].site, circuit.failures[at].mode) {
                // A station's coil has no ends to cut, so its formula is told of the failure.
                _ if circuit.style == Style::Station => {}
                (Site::Branch(branch), Mode::Burnt | Mode::Blown) => {
                    cut_branch(circuit, branch, 0, at)
                }
                (Site::Branch(branch), Mode::Lost) => cut_branch(circuit, branch, 1, at),
                (Site::Feed { node, terminal }, _) => {
                    add(circuit, [terminal, node], Element::Stray(at), at)
                }
                (Site::Node(node), Mode::Earth) => {
                    add(circuit, [node, MINUS], Element::Stray(at), at)
                }
                _ => {}
            }
        }
        planted
    }
}

fn modes_of(kind: &Kind) -> &'static [Mode] {
    match kind {
        Kind::Relay(_) => &[Mode::Burnt, Mode::StuckUp, Mode::StuckDown],
        Kind::Lamp { .. } | Kind::Resistor { .. } | Kind::Diode => &[Mode::Burnt],
        Kind::Fuse { .. } => &[Mode::Blown],
        Kind::Supply { .. } => &[Mode::Lost],
        Kind::Lever { .. } | Kind::Button | Kind::Fixed { .. } => &[],
    }
}

/// For each node, the branches of the supplies of its sheet.
fn feeds(circuit: &Circuit) -> Vec<Vec<usize>> {
    let mut feeds = vec![Vec::new(); circuit.nodes.len()];
    for sheet in sheets(circuit) {
        let is_supply = |at: &usize| circuit.is_supply(&circuit.branches[*at]);
        let supplies = Vec::from_iter(sheet.iter().copied().filter(is_supply));
        for end in sheet.iter().flat_map(|at| circuit.branches[*at].ends) {
            feeds[end.0].clone_from(&supplies);
        }
    }
    feeds
}

fn add(circuit: &mut Circuit, ends: [NodeId; 2], element: Element, failure: usize) {
    let span = circuit.failures[failure].span;
    circuit.branches.push(Branch::new(ends, element, span));
}

fn fresh(circuit: &mut Circuit, failure: usize) -> NodeId {
    let span = circuit.failures[failure].span;
    circuit.nodes.push(Node {
        name: String::new(),
        span,
    });
    NodeId(circuit.nodes.len() - 1)
}

/// A part that has failed is an open circuit, so it gets a contact in series, at the `end` with this number.
fn cut_branch(circuit: &mut Circuit, branch: usize, end: usize, failure: usize) {
    let between = fresh(circuit, failure);
    let mut ends = [between; 2];
    ends[end] = std::mem::replace(&mut circuit.branches[branch].ends[end], between);
    add(circuit, ends, Element::Break(failure), failure);
}

/// Parts the rungs that lead to `node` from those that lead on from it. If all are of one kind, the first is cut off.
/// The name stays with the far side.
fn cut_node(circuit: &mut Circuit, node: NodeId, failure: usize) {
    let meeting = std::mem::take(&mut circuit.incidence()[node.0]);
    let arrives =
        |(branch, end): &(usize, usize)| (*end == 1) != circuit.branches[*branch].is_turned;
    let mut near = Vec::from_iter(meeting.iter().copied().filter(arrives));
    if near.is_empty() || near.len() == meeting.len() {
        near = meeting.into_iter().take(1).collect();
    }
    let between = fresh(circuit, failure);
    for (branch, end) in near {
        circuit.branches[branch].ends[end] = between;
    }
    add(circuit, [between, node], Element::Break(failure), failure);
}
