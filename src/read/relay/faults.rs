//! `--fault`: makes parts able to fail.

use super::netlist::{Branch, Element, Failure, Mode, Netlist, Node, NodeId};
use super::syntax::Kind;
use crate::source::{Diagnostic, Sources, Span};
use crate::value::{fits, split_list};

impl Mode {
    const ALL: [Mode; 4] = [Mode::Welded, Mode::Open, Mode::Burnt, Mode::Blown];

    pub fn word(self) -> &'static str {
        ["welded", "open", "burnt", "blown"][self as usize]
    }

    /// The name of the event that brings it about.
    pub fn verb(self) -> &'static str {
        ["welds", "opens", "burns", "blows"][self as usize]
    }
}

/// Each of `lists` holds items such as `lock#2:welded`, `lock:open` or `alarm`.
pub(super) fn plant(
    netlist: &mut Netlist,
    sources: &Sources,
    lists: &[Span],
) -> Result<(), Vec<Diagnostic>> {
    let items = lists.iter().flat_map(|list| {
        split_list(sources.text(*list))
            .into_iter()
            .map(|(at, item)| (item, list.part(at, item.len())))
    });
    for (item, span) in items {
        for failure in failures(netlist, item, span).map_err(|error| vec![*error])? {
            if !netlist.failures.contains(&failure) {
                netlist.failures.push(failure);
            }
        }
    }
    // A part that has burnt or blown is an open circuit, so it gets a contact in series.
    for (at, failure) in netlist
        .failures
        .iter()
        .enumerate()
        .filter(|(_, failure)| matches!(failure.mode, Mode::Burnt | Mode::Blown))
    {
        let (between, branch) = (
            NodeId(netlist.nodes.len()),
            &mut netlist.branches[failure.branch],
        );
        let (ends, span) = (
            [std::mem::replace(&mut branch.ends[0], between), between],
            branch.span,
        );
        netlist.nodes.push(Node {
            name: String::new(),
            span,
        });
        netlist.branches.push(Branch {
            ends,
            element: Element::Break(at),
            arm: None,
            span,
        });
    }
    Ok(())
}

fn failures(netlist: &Netlist, item: &str, span: Span) -> Result<Vec<Failure>, Box<Diagnostic>> {
    let (name, word) = item.split_once(':').map_or((item, None), |(name, word)| {
        (name.trim(), Some(word.trim()))
    });
    let name = &name.replace('"', "");
    let modes = Vec::from_iter(
        Mode::ALL
            .into_iter()
            .filter(|mode| word.is_none_or(|word| word == mode.word())),
    );
    let (mut found, mut known) = (Vec::new(), false);
    for (at, branch) in netlist.branches.iter().enumerate() {
        let (part, possible) = match branch.element {
            Element::Contact(contact, _) => (contact.part, &[Mode::Welded, Mode::Open][..]),
            Element::Body(part) | Element::ResetCoil(part) => match netlist.kind(part) {
                Kind::Relay(_) | Kind::Lamp { .. } | Kind::Resistor { .. } | Kind::Diode => {
                    (part, &[Mode::Burnt][..])
                }
                Kind::Fuse { .. } => (part, &[Mode::Blown][..]),
                _ => continue,
            },
            Element::Break(_) => continue,
        };
        if fits(name, netlist.name(part)) || fits(name, &netlist.label(at)) {
            known = true;
            found.extend(
                possible
                    .iter()
                    .filter(|mode| modes.contains(mode))
                    .map(|mode| Failure {
                        branch: at,
                        mode: *mode,
                    }),
            );
        }
    }
    if !known {
        let error = Diagnostic::new(
            span,
            format!("the circuit has no part or contact `{name}` that could fail"),
        );
        let error =
            error.help("`lock#2` is the second contact of `lock`; `ams compile` shows them all");
        Err(error.suggest(name, netlist.parts.keys()).into())
    } else if found.is_empty() {
        let error = Diagnostic::new(
            span,
            format!("`{name}` cannot be `{}`", word.unwrap_or_default()),
        );
        Err(error
            .help(
                "a contact can be `welded` or `open`, a coil or a lamp `burnt`, and a fuse `blown`",
            )
            .into())
    } else {
        Ok(found)
    }
}
