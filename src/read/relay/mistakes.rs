//! The mistakes that show in the wiring alone.

use crate::amperes::shortfall;
use crate::circuit::{Circuit, Contact, Element, MINUS, NodeId};
use crate::circuit::{Kind, Transit};
use crate::source::Diagnostic;
use crate::value::{Number, show_number};
use rustc_hash::FxHashMap;

/// The search for one coil's feed gives up after this many branches, and takes it that there is one.
const PATIENCE: usize = 2000;

pub(super) fn find(circuit: &Circuit) -> Result<(), Vec<Diagnostic>> {
    let stages: [fn(&Circuit) -> Vec<Diagnostic>; 3] = [unwired, loose_ends, unfed];
    stages
        .into_iter()
        .map(|stage| stage(circuit))
        .find(|errors| !errors.is_empty())
        .map_or(Ok(()), Err)
}

/// Parts that are on no rung, or on two.
fn unwired(circuit: &Circuit) -> Vec<Diagnostic> {
    let mut places = FxHashMap::default();
    let mut errors = Vec::new();
    for branch in &circuit.branches {
        let (Element::Body(part) | Element::ResetCoil(part)) = branch.element else {
            continue;
        };
        if let Some(first) = places.insert(
            (part, matches!(branch.element, Element::Body(_))),
            branch.span,
        ) {
            let error = Diagnostic::new(
                branch.span,
                format!("`{}` is wired in twice", circuit.name(part)),
            )
            .related(first, "first here");
            errors
                .push(error.help("a part has one place; join its feeds with `|`, or at a `@node`"));
        }
    }
    for (part, (name, declared)) in circuit.ids().zip(&circuit.parts) {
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
            if circuit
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

fn loose_ends(circuit: &Circuit) -> Vec<Diagnostic> {
    let mut errors = Vec::new();
    for (node, meeting) in circuit.nodes.iter().zip(circuit.incidence()).skip(1) {
        if meeting.len() < 2
            && !meeting
                .iter()
                .any(|(branch, _)| circuit.is_supply(&circuit.branches[*branch]))
        {
            let error = Diagnostic::new(
                node.span,
                format!("the node `@{}` is connected at one end only", node.name),
            );
            errors.push(
                error
                    .help("lead another rung from it, or remove it")
                    .suggest(&node.name, circuit.nodes.iter().map(|node| &node.name)),
            );
        }
    }
    for branch in circuit
        .branches
        .iter()
        .filter(|branch| circuit.is_supply(branch) && branch.ends[1] == MINUS)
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
fn unfed(circuit: &Circuit) -> Vec<Diagnostic> {
    let volts = circuit.parts.values().filter_map(|part| {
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
    let incidence = circuit.incidence();
    let mut errors = Vec::new();
    for (at, branch) in circuit.branches.iter().enumerate() {
        let (Element::Body(part) | Element::ResetCoil(part)) = branch.element else {
            continue;
        };
        let (ohms, amperes, own) = match circuit.kind(part) {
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
            circuit,
            incidence: &incidence,
            load: at,
            passed: Vec::new(),
            closed,
            steps: 0,
        };
        let never = |why: String| {
            Diagnostic::new(
                branch.span,
                format!("`{}` can never be fed: {why}", circuit.name(part)),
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
    circuit: &'a Circuit,
    incidence: &'a [Vec<(usize, usize)>],
    load: usize,
    passed: Vec<NodeId>,
    closed: Vec<Contact>,
    steps: usize,
}

impl Search<'_> {
    fn closes(&mut self, node: NodeId, supplied: bool) -> bool {
        if node == self.circuit.branches[self.load].ends[1] {
            return supplied;
        } else if self.passed.contains(&node) {
            return false;
        }
        self.passed.push(node);
        let found = self.incidence[node.0].iter().any(|&(at, end)| {
            let branch = &self.circuit.branches[at];
            let known = self.closed.len();
            self.steps += 1;
            if let Element::Contact(contact, _) = branch.element {
                let overlaps =
                    self.circuit.parts[contact.part.0].contacts.transit == Transit::MakeBeforeBreak;
                if !overlaps && self.closed.iter().any(|other| contact.excludes(*other)) {
                    return false;
                }
                self.closed.push(contact);
            }
            let onward = |search: &mut Self| {
                search.closes(
                    branch.ends[1 - end],
                    supplied || search.circuit.is_supply(branch),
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
