//! The variables of a circuit: its levers, voltages, currents, armatures and failures.

use crate::circuit::logic::Logic;
use crate::circuit::naming::spelt;
use crate::circuit::{Circuit, Contact, Element, Kind, NodeId, PartId, Style, Transit};
use crate::model::spelling::identifier;
use crate::model::{Terms, Timer, Type, VarId, Variable, VariableKind};
use crate::source::Span;
use crate::value::{Domain, Value};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(super) struct Variables {
    pub levers: IndexMap<PartId, VarId>,
    /// Those of the nodes and the branches that lie on no plain sheet. Minus has no voltage.
    pub voltages: FxHashMap<NodeId, VarId>,
    pub currents: FxHashMap<usize, VarId>,
    /// All that moves by itself.
    pub armatures: Vec<Armature>,
    /// The places of the armatures of each relay and fuse.
    of_part: FxHashMap<PartId, Vec<usize>>,
    /// For each front contact that takes a moment to change over, the state of the armature that follows it.
    pub followers: FxHashMap<Contact, VarId>,
    pub failures: Vec<FailureVariables>,
    /// For each branch, how many variables come before its own.
    pub first_of_branch: Vec<usize>,
}

/// A relay, one side of a three-position relay, a fuse, or the follower of a contact.
pub(super) struct Armature {
    name: String,
    pub part: PartId,
    /// Its number among the armatures of its part.
    pub side: usize,
    /// It follows this front contact one step later. While the two differ, the contacts are in transit.
    pub follows: Option<Contact>,
    pub state: VarId,
    pub timer: Option<Timer>,
    pub span: Span,
}

pub(super) struct FailureVariables {
    pub event: VarId,
    pub state: VarId,
}

impl Armature {
    pub fn field(&self, circuit: &Circuit, field: &str) -> String {
        field_of(circuit, &self.name, field)
    }
}

fn field_of(circuit: &Circuit, name: &str, field: &str) -> String {
    match (circuit.style, field) {
        (Style::Wired, _) => format!("{}.{field}", spelt(name)),
        (Style::Station, "up") => name.into(),
        (Style::Station, "c") => spelt(&format!("{name}#clock")),
        (Style::Station, _) => spelt(&format!("{name}#{field}")),
    }
}

fn declare(terms: &mut Terms, name: String, declared: Type, span: Span) -> VarId {
    terms.declare(Variable {
        span: Some(span),
        ..Variable::internal(name, declared, VariableKind::State)
    })
}

impl Variables {
    pub fn declare(circuit: &Circuit, logic: &Logic, terms: &mut Terms) -> Variables {
        let mut variables = Variables::default();
        for part in circuit.parts_of(Kind::is_input) {
            let name = match circuit.style {
                Style::Wired => spelt(circuit.name(part)),
                Style::Station => circuit.name(part).into(),
            };
            let symbol = |position: &&str| Value::Symbol(identifier(position).into());
            let domain = match &circuit.kind(part).positions()[..] {
                [] => Domain::Boolean,
                positions => Domain::Enum(positions.iter().map(symbol).collect()),
            };
            let lever = declare(
                terms,
                name,
                Type::Finite(domain),
                circuit.parts[part.0].span,
            );
            variables.levers.insert(part, lever);
        }
        for (at, node) in circuit.nodes.iter().enumerate().skip(1) {
            if !logic.nodes.contains(&NodeId(at)) {
                let name = match &node.name {
                    name if name.is_empty() => format!("v#{at}"),
                    name => spelt(&format!("{}#v", name.replace('.', "#"))),
                };
                let voltage = declare(terms, name, Type::Real, node.span);
                variables.voltages.insert(NodeId(at), voltage);
            }
        }
        for (at, branch) in circuit.branches.iter().enumerate() {
            variables.first_of_branch.push(terms.variables().len());
            if !logic.branches.contains(&at) {
                let current = declare(terms, current_name(circuit, at), Type::Real, branch.span);
                variables.currents.insert(at, current);
            }
            if let Element::Body(part) = branch.element {
                variables.declare_armatures(circuit, part, branch.span, terms);
            }
        }
        variables.declare_followers(circuit, terms);
        for failure in &circuit.failures {
            let source = String::from_iter(
                failure
                    .source
                    .iter()
                    .map(|source| format!("_from_{}", source.replace(['"', '.'], "_"))),
            );
            let name = |word: &str| {
                spelt(&format!(
                    "{}#{}{source}",
                    failure.part,
                    word.replace('-', "_")
                ))
            };
            let event = terms.declare(Variable {
                span: Some(failure.span),
                ..Variable::internal(
                    name(failure.mode.verb()),
                    Type::BOOLEAN,
                    VariableKind::Input,
                )
            });
            let state = declare(
                terms,
                name(failure.mode.word()),
                Type::BOOLEAN,
                failure.span,
            );
            variables.failures.push(FailureVariables { event, state });
        }
        variables
    }

    /// `span` is where the part is wired.
    fn declare_armatures(
        &mut self,
        circuit: &Circuit,
        part: PartId,
        span: Span,
        terms: &mut Terms,
    ) {
        let (field, delays) = match circuit.kind(part) {
            Kind::Relay(relay) => ("up", relay.delays.clone()),
            Kind::Fuse { .. } => ("blown", None),
            _ => return,
        };
        let declared = circuit.parts[part.0].span;
        for (side, name) in circuit.armatures(part).into_iter().enumerate() {
            let state = declare(
                terms,
                field_of(circuit, &name, field),
                Type::BOOLEAN,
                declared,
            );
            let timer = delays.clone().map(|delays| Timer {
                clock: declare(terms, field_of(circuit, &name, "c"), Type::Clock, declared),
                delays,
            });
            self.of_part
                .entry(part)
                .or_default()
                .push(self.armatures.len());
            self.armatures.push(Armature {
                name,
                part,
                side,
                follows: None,
                state,
                timer,
                span,
            });
        }
    }

    /// A part whose contacts are all alike has no other side to change to, and needs no follower.
    fn declare_followers(&mut self, circuit: &Circuit, terms: &mut Terms) {
        let in_transit = circuit
            .branches
            .iter()
            .filter_map(|branch| match branch.element {
                Element::Contact(contact, _)
                    if circuit.parts[contact.part.0].contacts.transit != Transit::Instant =>
                {
                    Some(contact)
                }
                _ => None,
            });
        let contacts = IndexSet::<Contact>::from_iter(in_transit);
        for contact in &contacts {
            let front = Contact {
                back: false,
                ..*contact
            };
            if self.followers.contains_key(&front)
                || !contacts.iter().any(|other| other.excludes(*contact))
            {
                continue;
            }
            let part = front.part;
            let position = front
                .position
                .map(|at| format!("#{}", circuit.kind(part).positions()[at]));
            let name = format!(
                "{}{}#contacts",
                circuit.name(part),
                String::from_iter(position)
            );
            let span = circuit.parts[part.0].span;
            let state = declare(terms, field_of(circuit, &name, "up"), Type::BOOLEAN, span);
            self.followers.insert(front, state);
            self.armatures.push(Armature {
                name,
                part,
                side: 0,
                follows: Some(front),
                state,
                timer: None,
                span,
            });
        }
    }

    /// The state of a lever, a relay or a fuse; or those of the two sides of a three-position relay.
    pub fn states(&self, part: PartId) -> Vec<VarId> {
        let armatures = self.of_part.get(&part).into_iter().flatten();
        let states = armatures.map(|at| self.armatures[*at].state);
        states.chain(self.levers.get(&part).copied()).collect()
    }
}

fn current_name(circuit: &Circuit, branch: usize) -> String {
    match circuit.branches[branch].element {
        Element::ResetCoil(part) => format!("{}.reset#i", spelt(circuit.name(part))),
        Element::Body(part) if circuit.kind(part).is_three_position() => {
            format!("{}.coil.i", spelt(circuit.name(part)))
        }
        _ => format!("{}.i", spelt(&circuit.label(branch))),
    }
}
