//! The mistakes that show in the wiring alone.

use super::netlist::{Contact, Element, MINUS, Netlist, NodeId};
use super::syntax::{Kind, Transit};
use crate::amperes::shortfall;
use crate::source::Diagnostic;
use crate::value::{Number, show_number};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// The search for one coil's feed gives up after this many branches, and takes it that there is one.
const PATIENCE: usize = 2000;

pub(super) fn find(netlist: &Netlist) -> Result<(), Vec<Diagnostic>> {
    let stages: [fn(&Netlist) -> Vec<Diagnostic>; 3] = [unwired, loose_ends, unfed];
    stages
        .into_iter()
        .map(|stage| stage(netlist))
        .find(|errors| !errors.is_empty())
        .map_or(Ok(()), Err)
}

/// Parts that are on no rung, or on two.
fn unwired(netlist: &Netlist) -> Vec<Diagnostic> {
    let mut places = FxHashMap::default();
    let mut errors = Vec::new();
    for branch in &netlist.branches {
        let (Element::Body(part) | Element::ResetCoil(part)) = branch.element else {
            continue;
        };
        if let Some(first) = places.insert(
            (part, matches!(branch.element, Element::Body(_))),
            branch.span,
        ) {
            let error = Diagnostic::new(
                branch.span,
                format!("`{}` is wired in twice", netlist.name(part)),
            )
            .related(first, "first here");
            errors
                .push(error.help("a part has one place; join its feeds with `|`, or at a `@node`"));
        }
    }
    for (part, (name, declared)) in netlist.ids().zip(&netlist.parts) {
        if !declared.kind.is_input() && !places.contains_key(&(part, true)) {
            let what = if let Kind::Relay(_) = declared.kind {
                "its coil"
            } else {
                "it"
            };
            let error = Diagnostic::new(
                declared.span,
                format!("`{name}` can never be fed: {what} is on no rung"),
            );
            errors.push(error.help(format!(
                "wire it in as `[{}]`",
                name.rsplit('.').next().unwrap_or(name)
            )));
        }
        for position in if let Kind::Lever { positions, .. } = &declared.kind {
            &positions[..]
        } else {
            &[]
        } {
            if netlist
                .parts
                .keys()
                .any(|other| other.split('.').next() == Some(position))
            {
                errors.push(
                    Diagnostic::new(
                        declared.span,
                        format!("`{position}` is both a position and a part"),
                    )
                    .help("rename one of the two"),
                );
            }
        }
    }
    errors
}

fn loose_ends(netlist: &Netlist) -> Vec<Diagnostic> {
    let mut errors = Vec::new();
    for (node, meeting) in netlist.nodes.iter().zip(netlist.incidence()).skip(1) {
        if meeting.len() < 2
            && !meeting
                .iter()
                .any(|(branch, _)| netlist.is_supply(&netlist.branches[*branch]))
        {
            let error = Diagnostic::new(
                node.span,
                format!("the node `@{}` is connected at one end only", node.name),
            );
            errors.push(
                error
                    .help("lead another rung from it, or remove it")
                    .suggest(&node.name, netlist.nodes.iter().map(|node| &node.name)),
            );
        }
    }
    for branch in netlist
        .branches
        .iter()
        .filter(|branch| netlist.is_supply(branch) && branch.ends[1] == MINUS)
    {
        errors.push(
            Diagnostic::new(
                branch.span,
                "a plain wire joins the two ends of this supply: a short circuit",
            )
            .help("put a coil or a lamp in it"),
        );
    }
    errors
}

/// The coils and lamps that no position of the contacts can feed.
fn unfed(netlist: &Netlist) -> Vec<Diagnostic> {
    let volts = netlist.parts.values().filter_map(|part| {
        if let Kind::Supply { volts, .. } = &part.kind {
            Some(volts)
        } else {
            None
        }
    });
    let (low, high) = volts.fold((Number::ZERO, Number::ZERO), |(low, high), volts| {
        (low.min(volts.clone()), high.max(volts.clone()))
    });
    let most = high - low;
    let incidence = netlist.incidence();
    let mut errors = Vec::new();
    for (at, branch) in netlist.branches.iter().enumerate() {
        let (Element::Body(part) | Element::ResetCoil(part)) = branch.element else {
            continue;
        };
        let (ohms, amperes, own) = match netlist.kind(part) {
            // Until it has picked, a relay's own front contacts are open.
            Kind::Relay(relay) => (
                &relay.ohms,
                if relay.starts_up {
                    relay.holding()
                } else {
                    &relay.amperes
                },
                matches!(branch.element, Element::Body(_)) && !relay.starts_up,
            ),
            Kind::Lamp { ohms, amperes } => (ohms, amperes, false),
            _ => continue,
        };
        let closed = Vec::from_iter(own.then_some(Contact {
            part,
            position: None,
            back: true,
        }));
        let mut search = Search {
            netlist,
            incidence: &incidence,
            load: at,
            passed: Vec::new(),
            closed,
            steps: 0,
        };
        let never = |why: String| {
            Diagnostic::new(
                branch.span,
                format!("`{}` can never be fed: {why}", netlist.name(part)),
            )
        };
        if ohms * amperes > most {
            let why = format!(
                "the supplies give at most {} V, and on that it {}",
                show_number(&most),
                shortfall(&(&most / ohms), amperes)
            );
            errors.push(never(why).help("check its values, and those of the supply"));
        } else if !search.closes(branch.ends[0], false) {
            let help = "look for a front and a back contact of one relay in series, a wire across it, or a stick contact with no path to pick it";
            errors.push(never("no path through it to a supply can be closed".into()).help(help));
        }
    }
    errors
}

/// Current flows in a load only if it lies on a closed loop with a supply.
struct Search<'a> {
    netlist: &'a Netlist,
    incidence: &'a [Vec<(usize, usize)>],
    load: usize,
    passed: Vec<NodeId>,
    closed: Vec<Contact>,
    steps: usize,
}

impl Search<'_> {
    fn closes(&mut self, node: NodeId, supplied: bool) -> bool {
        if node == self.netlist.branches[self.load].ends[1] {
            return supplied;
        } else if self.passed.contains(&node) {
            return false;
        }
        self.passed.push(node);
        let found = self.incidence[node.0].iter().any(|&(at, end)| {
            let branch = &self.netlist.branches[at];
            let known = self.closed.len();
            self.steps += 1;
            if let Element::Contact(contact, _) = branch.element {
                let overlaps =
                    self.netlist.parts[contact.part.0].contacts.transit == Transit::MakeBeforeBreak;
                if !overlaps && self.closed.iter().any(|other| contact.excludes(*other)) {
                    return false;
                }
                self.closed.push(contact);
            }
            let onward = |search: &mut Self| {
                search.closes(
                    branch.ends[1 - end],
                    supplied || search.netlist.is_supply(branch),
                )
            };
            let found = self.steps > PATIENCE
                || (at != self.load && crate::limits::deeper(|| onward(self)));
            self.closed.truncate(known);
            found
        });
        self.passed.pop();
        found
    }
}

/// The ends of supplies that contacts and diodes alone could join, from the higher voltage to the lower. Each comes with
/// the branch of one of the supplies, and those that might take part.
pub(super) fn possible_shorts(netlist: &Netlist) -> Vec<([NodeId; 2], usize, Vec<usize>)> {
    let terminals = IndexMap::<NodeId, _>::from_iter(
        netlist
            .supplies()
            .map(|supply| (supply.terminal, (supply.volts.clone(), Some(supply.branch))))
            .chain([(MINUS, (Number::ZERO, None))]),
    );
    let conducts = |(at, end): &&(usize, usize)| match netlist.branches[*at].element {
        Element::Body(part) => matches!(netlist.kind(part), Kind::Diode) && *end == 0,
        Element::ResetCoil(_) => false,
        Element::Contact(..) | Element::Break(_) | Element::Stray(_) => true,
    };
    let incidence = netlist.incidence();
    let mut shorts = Vec::new();
    for (high, (volts, own)) in &terminals {
        let mut nodes = IndexSet::from([*high]);
        let mut branches = BTreeSet::new();
        for next in 0.. {
            let Some(&node) = nodes.get_index(next) else {
                break;
            };
            for (at, end) in incidence[node.0]
                .iter()
                .filter(|_| next == 0 || !terminals.contains_key(&node))
                .filter(conducts)
            {
                nodes.insert(netlist.branches[*at].ends[1 - end]);
                branches.insert(*at);
            }
        }
        let lower = nodes
            .iter()
            .filter_map(|node| terminals.get_key_value(node))
            .filter(|(_, (other, _))| other < volts);
        shorts.extend(lower.filter_map(|(low, (_, other))| {
            Some((
                [*high, *low],
                own.or(*other)?,
                branches.iter().copied().collect(),
            ))
        }));
    }
    shorts
}
