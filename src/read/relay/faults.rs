//! The parts of a netlist that can fail, and the wiring that lets them.

use super::logic;
use super::netlist::{Branch, Element, Failure, MINUS, Netlist, Node, NodeId, Site};
use super::syntax::Kind;
use crate::model::{Mode, PartFailure};
use crate::read::failures::{Candidate, Request};
use crate::source::{Diagnostic, Sources};

/// Makes the parts that `request` chooses able to fail, and gives the failures that it lists.
pub(super) fn plant(
    netlist: &mut Netlist,
    sources: &Sources,
    request: &Request,
) -> Result<Vec<PartFailure>, Vec<Diagnostic>> {
    if request.is_empty() {
        return Ok(Vec::new());
    }
    let selection = request.select(&candidates(netlist), sources, str::to_owned)?;
    let failure = |candidate: Candidate<Site>| Failure {
        site: candidate.site,
        of_part: candidate.failure,
    };
    netlist.failures = selection.planted.into_iter().map(failure).collect();

    // The nodes come first, while their branches still meet as they were written.
    let feeds = feeds(netlist);
    for at in 0..netlist.failures.len() {
        if let Site::Node(node) = netlist.failures[at].site
            && netlist.failures[at].of_part.mode == Mode::Broken
        {
            cut_node(netlist, node, at);
        }
    }
    for at in 0..netlist.failures.len() {
        match (netlist.failures[at].site, netlist.failures[at].of_part.mode) {
            (Site::Branch(branch), Mode::Burnt | Mode::Blown) => cut_branch(netlist, branch, 0, at),
            (Site::Branch(branch), Mode::Lost) => cut_branch(netlist, branch, 1, at),
            (Site::Node(node), Mode::FalseFeed) => {
                add(netlist, [feeds[node.0], node], Element::Stray(at), at)
            }
            (Site::Node(node), Mode::Earth) => add(netlist, [node, MINUS], Element::Stray(at), at),
            _ => {}
        }
    }
    Ok(selection.listed)
}

/// Those of the branches in the order of the text, and then those of the named nodes.
fn candidates(netlist: &Netlist) -> Vec<Candidate<Site>> {
    let mut candidates = Vec::new();
    for (at, branch) in netlist.branches.iter().enumerate() {
        let (part, modes) = match branch.element {
            Element::Contact(contact, _) => {
                (contact.part, &[Mode::Welded, Mode::Open, Mode::Bridged][..])
            }
            Element::ResetCoil(part) => (part, &[Mode::Burnt][..]),
            Element::Body(part) => (part, modes_of(netlist.kind(part))),
            Element::Break(_) | Element::Stray(_) => continue,
        };
        candidates.extend(modes.iter().map(|&mode| Candidate {
            failure: PartFailure {
                part: netlist.label(at),
                mode,
                span: branch.span,
            },
            owner: netlist.name(part).into(),
            site: Site::Branch(at),
        }));
    }
    let feeds = feeds(netlist);
    let terminals = Vec::from_iter(netlist.supplies().map(|supply| supply.terminal));
    for (at, node) in netlist.nodes.iter().enumerate().skip(1) {
        if node.name.is_empty() || terminals.contains(&NodeId(at)) {
            continue;
        }
        let name = format!("@{}", node.name);
        let is_possible = |mode: &Mode| *mode != Mode::FalseFeed || feeds[at] != MINUS;
        for mode in [Mode::Broken, Mode::FalseFeed, Mode::Earth]
            .into_iter()
            .filter(is_possible)
        {
            candidates.push(Candidate {
                failure: PartFailure {
                    part: name.clone(),
                    mode,
                    span: node.span,
                },
                owner: name.clone(),
                site: Site::Node(NodeId(at)),
            });
        }
    }
    candidates
}

fn modes_of(kind: &Kind) -> &'static [Mode] {
    match kind {
        Kind::Relay(_) => &[Mode::Burnt, Mode::StuckUp, Mode::StuckDown],
        Kind::Lamp { .. } | Kind::Resistor { .. } | Kind::Diode => &[Mode::Burnt],
        Kind::Fuse { .. } => &[Mode::Blown],
        Kind::Supply { .. } => &[Mode::Lost],
        Kind::Lever { .. } | Kind::Button => &[],
    }
}

/// For each node, the live end of the first supply of its sheet; or minus, if that has none.
fn feeds(netlist: &Netlist) -> Vec<NodeId> {
    let mut feeds = vec![MINUS; netlist.nodes.len()];
    for sheet in logic::sheets(netlist) {
        let branches = || sheet.iter().map(|at| &netlist.branches[*at]);
        if let Some(supply) = branches().find(|branch| netlist.is_supply(branch)) {
            branches()
                .flat_map(|branch| branch.ends)
                .for_each(|end| feeds[end.0] = supply.ends[1]);
        }
    }
    feeds
}

fn add(netlist: &mut Netlist, ends: [NodeId; 2], element: Element, failure: usize) {
    let span = netlist.failures[failure].of_part.span;
    netlist.branches.push(Branch::new(ends, element, span));
}

fn fresh(netlist: &mut Netlist, failure: usize) -> NodeId {
    let span = netlist.failures[failure].of_part.span;
    netlist.nodes.push(Node {
        name: String::new(),
        span,
    });
    NodeId(netlist.nodes.len() - 1)
}

/// A part that has failed is an open circuit, so it gets a contact in series, at the `end` with this number.
fn cut_branch(netlist: &mut Netlist, branch: usize, end: usize, failure: usize) {
    let between = fresh(netlist, failure);
    let mut ends = [between; 2];
    ends[end] = std::mem::replace(&mut netlist.branches[branch].ends[end], between);
    add(netlist, ends, Element::Break(failure), failure);
}

/// Parts the rungs that lead to `node` from those that lead on from it. If all are of one kind, the first is cut off.
/// The name stays with the far side.
fn cut_node(netlist: &mut Netlist, node: NodeId, failure: usize) {
    let meeting = std::mem::take(&mut netlist.incidence()[node.0]);
    let arrives =
        |(branch, end): &(usize, usize)| (*end == 1) != netlist.branches[*branch].is_turned;
    let mut near = Vec::from_iter(meeting.iter().copied().filter(arrives));
    if near.is_empty() || near.len() == meeting.len() {
        near = meeting.into_iter().take(1).collect();
    }
    let between = fresh(netlist, failure);
    for (branch, end) in near {
        netlist.branches[branch].ends[end] = between;
    }
    add(netlist, [between, node], Element::Break(failure), failure);
}
