//! A scan as a transition system. Each bit is a relay that follows its next value, so a program is a circuit.

use super::analogue;
use super::cone::Cone;
use super::drawing::Drawing;
use super::formula::{Formula, Node};
use super::interface::{Interface, Port};
use super::memory::{Memory, SlotId, Type};
use super::scan::Outcome;
use super::syntax::Unit;
use crate::model::spelling::identifier;
use crate::model::{
    self, Circuit, Control, ControlKind, Delays, Habits, Named, Op, Relay, Role, RoleUse, System,
    Term, Timer, VarId, Variable, VariableKind,
};
use crate::read::names::{Spelling, Vocabulary};
use crate::source::Diagnostic;
use crate::value::{Domain, Value, bare};
use rustc_hash::FxHashMap;

pub(crate) struct Program {
    pub system: System,
    pub vocabulary: Vocabulary,
}

struct Lowering<'a> {
    memory: &'a Memory,
    outcome: &'a Outcome,
    cone: Cone,
    /// The names of the circuit's inputs, which no slot may have.
    taken: Vec<String>,
    system: System,
    circuit: Circuit,
    names: Vec<Named>,
    /// The value of each slot that can change, when a scan begins.
    values: FxHashMap<SlotId, Term>,
    formulas: FxHashMap<Formula, Term>,
}

pub(super) fn lower(
    main: &Unit,
    memory: &Memory,
    outcome: &Outcome,
    interface: Option<&Interface>,
    drawing: Option<Drawing>,
) -> Result<Program, Vec<Diagnostic>> {
    let drawn = Vec::from_iter(
        drawing
            .iter()
            .flat_map(|drawing| drawing.conditions.iter().copied()),
    );
    let cone = Cone::new(memory, outcome, &drawn);
    if let Some(slot) = cone
        .cuts
        .keys()
        .map(|slot| &memory[*slot])
        .find(|slot| slot.is_taken_as_constant)
    {
        let error = Diagnostic::new(
            slot.span,
            format!(
                "`{}` is used both as a constant and as an analogue input",
                slot.name
            ),
        );
        return Err(vec![error.help("declare it CONSTANT if it never changes")]);
    }
    let is_input = |id: &SlotId| {
        let slot = &memory[*id];
        cone.cuts.contains_key(id)
            || (slot.kind == Type::Bool && slot.is_public && slot.is_read && !slot.is_written)
    };
    let inputs = Vec::from_iter(memory.ids().filter(is_input));
    let ports = interface.iter().flat_map(|interface| &interface.ports);
    let taken = ports
        .filter(|port| port.role == Role::Input)
        .map(|port| bare(&port.name))
        .collect();
    // Inputs change only where scanning has come to rest.
    let habits = Habits {
        waits: true,
        ..interface.map_or(Habits::default(), |interface| interface.habits)
    };
    let mut lowering = Lowering {
        memory,
        outcome,
        cone,
        taken,
        system: System::default(),
        circuit: Circuit {
            habits,
            is_program: true,
            ..Circuit::default()
        },
        names: Vec::new(),
        values: FxHashMap::default(),
        formulas: FxHashMap::default(),
    };
    let mut ports = Vec::new();
    match interface {
        Some(interface) => {
            let slots = interface
                .slots(main, memory, &inputs)
                .map_err(|error| vec![*error])?;
            ports.extend(interface.ports.iter().zip(slots));
        }
        None => inputs.iter().for_each(|slot| lowering.own_input(*slot)),
    }
    for (port, slot) in ports.iter().filter(|(port, _)| port.role == Role::Input) {
        lowering.driven_input(port, *slot);
    }
    lowering.states();
    for (port, slot) in ports.iter().filter(|(port, _)| port.role != Role::Input) {
        lowering.output(port, *slot);
    }
    if interface.is_none() {
        lowering.own_outputs();
    }
    let vocabulary = lowering.vocabulary(&inputs);
    let mut system = lowering.system;
    system.schematic = drawing.map(|mut drawing| {
        drawing.schematic.conditions = drawn.iter().map(|drawn| lowering.formulas[drawn]).collect();
        drawing.schematic.into()
    });
    system.names = lowering.names.into();
    system.set_in_motion(lowering.circuit, Vec::new());
    Ok(Program { system, vocabulary })
}

impl Lowering<'_> {
    /// The name of a slot, with `suffix`, as SMV spells it.
    fn name(&self, slot: SlotId, suffix: &str) -> String {
        let own = &self.memory[slot].name;
        // A timer's relay has the name of the timer, which is how results speak of its delay.
        let own = own
            .strip_suffix("#elapsed")
            .filter(|_| self.outcome.timers.contains_key(&slot))
            .unwrap_or(own);
        let prefix = if self.taken.iter().any(|taken| taken == own) {
            "plc#"
        } else {
            ""
        };
        identifier(&format!("{prefix}{own}{suffix}"))
    }

    /// Results call the variable `shown`, and SMV `spelt`.
    fn declare(
        &mut self,
        shown: &str,
        spelt: String,
        declared: model::Type,
        slot: SlotId,
    ) -> VarId {
        let terms = &mut self.system.terms;
        let id = terms.declare(Variable {
            span: Some(self.memory[slot].span),
            ..Variable::internal(shown, declared, VariableKind::State)
        });
        self.names.push(Named {
            spelt,
            term: terms.var(id),
            is_variable: true,
        });
        id
    }

    fn define(&mut self, spelt: String, term: Term) {
        self.names.push(Named {
            spelt,
            term,
            is_variable: false,
        });
    }

    fn give_role(&mut self, role: Role, name: String, term: Term, slot: SlotId) {
        let span = self.memory[slot].span;
        self.system.roles.push(RoleUse {
            role,
            name,
            term,
            rest: None,
            span,
            matched: false,
        });
    }

    /// A slot that nothing changes keeps its initial value.
    fn value(&self, slot: SlotId) -> Term {
        let initial = if self.memory[slot].initial.is_zero() {
            Term::FALSE
        } else {
            Term::TRUE
        };
        self.values.get(&slot).copied().unwrap_or(initial)
    }

    fn own_input(&mut self, slot: SlotId) {
        let initial = &self.memory[slot].initial;
        let (domain, start) = match self.cone.cuts.get(&slot) {
            None => (Domain::Boolean, usize::from(!initial.is_zero())),
            Some(cuts) => {
                let bands = analogue::bands(cuts).into_iter();
                (
                    Domain::Enum(bands.map(|band| Value::Symbol(band.into())).collect()),
                    cuts.iter().filter(|cut| !cut.has_below(initial)).count(),
                )
            }
        };
        let name = self.name(slot, "");
        let state = self.declare(&name, name.clone(), model::Type::Finite(domain), slot);
        self.circuit.controls.push(Control {
            state,
            kind: ControlKind::Lever,
            start,
        });
        let term = self.system.terms.var(state);
        self.values.insert(slot, term);
        self.give_role(Role::Input, name, term, slot);
    }

    /// Declares an input of the circuit, which drives `slot`.
    fn driven_input(&mut self, port: &Port, slot: SlotId) {
        let values = port.values();
        let start = port
            .start
            .clone()
            .unwrap_or_else(|| port.value(!self.memory[slot].initial.is_zero()));
        let start = values.iter().position(|value| *value == start);
        let domain = match port.domain {
            Domain::Boolean => Domain::Boolean,
            _ => Domain::Enum(values.into()),
        };
        let spelt = identifier(&bare(&port.name));
        let state = self.declare(&port.name, spelt, model::Type::Finite(domain), slot);
        self.circuit.controls.push(Control {
            state,
            kind: if port.is_button {
                ControlKind::Button
            } else {
                ControlKind::Lever
            },
            start: start.expect("an input starts at one of its values"),
        });
        let terms = &mut self.system.terms;
        let input = terms.var(state);
        let high = Vec::from_iter(port.high.iter().map(|value| terms.is(input, value)));
        let high = terms.or(high);
        self.values.insert(slot, high);
        self.define(self.name(slot, ""), high);
        self.give_role(Role::Input, port.name.clone(), input, slot);
    }

    /// Shows `slot` as an observed name or an effect of the circuit.
    fn output(&mut self, port: &Port, slot: SlotId) {
        let is_high = self.value(slot);
        let terms = &mut self.system.terms;
        let sort = model::Type::Finite(port.domain.clone()).sort();
        let [high, low] = [true, false].map(|truth| terms.constant(port.value(truth), sort));
        let shown = terms.ite(is_high, high, low);
        self.give_role(port.role, port.name.clone(), shown, slot);
    }

    fn own_outputs(&mut self) {
        let memory = self.memory;
        for id in memory.ids() {
            if memory[id].is_public && memory[id].is_written && memory[id].kind == Type::Bool {
                self.give_role(Role::Observe, self.name(id, ""), self.value(id), id);
            }
        }
    }

    /// Declares the slots that a scan or a timer changes, and makes a relay of each.
    fn states(&mut self) {
        let mut declared = Vec::new();
        for id in self.cone.states.clone() {
            let [name, clock] = ["", "#clock"].map(|suffix| self.name(id, suffix));
            let state = self.declare(&name, name.clone(), model::Type::BOOLEAN, id);
            self.values.insert(id, self.system.terms.var(state));
            let timer = self
                .outcome
                .timers
                .get(&id)
                .filter(|timer| !timer.preset.is_zero());
            let timer = timer.map(|timer| Timer {
                clock: self.declare(&clock, clock.clone(), model::Type::Clock, id),
                delays: Delays {
                    pick: timer.preset.clone(),
                    ..Delays::default()
                },
            });
            declared.push((id, state, timer));
        }
        self.lower_formulas();
        for (id, state, timer) in declared {
            let running = self.outcome.timers.get(&id).map(|timer| timer.running);
            let relay = Relay {
                state,
                coil: self.formulas[&running.unwrap_or_else(|| self.outcome.next[&id])],
                starts_up: !self.memory[id].initial.is_zero(),
                timer,
                races: false,
                span: self.memory[id].span,
            };
            let due = relay.due(&mut self.system.terms);
            self.define(self.name(id, "#next"), relay.coil);
            self.define(self.name(id, "#due"), due);
            self.circuit.relays.push(relay);
        }
    }

    /// A formula's operands come before it.
    fn lower_formulas(&mut self) {
        for &formula in self.cone.uses.keys() {
            let node = &self.memory.formulas[formula];
            let mut operands =
                Vec::from_iter(node.operands().iter().map(|inner| self.formulas[inner]));
            if let Node::Start(slot) | Node::Below(slot, _) = node {
                operands.push(self.value(*slot));
            }
            let terms = &mut self.system.terms;
            let term = match node {
                Node::Truth(false) => Term::FALSE,
                Node::Truth(true) => Term::TRUE,
                Node::Start(_) => operands[0],
                Node::Below(slot, cut) => {
                    let cuts = &self.cone.cuts[slot];
                    let below = analogue::bands(cuts)
                        .into_iter()
                        .take(cuts.range(..=cut).count());
                    let bands = Vec::from_iter(
                        below.map(|band| terms.is(operands[0], &Value::Symbol(band.into()))),
                    );
                    terms.or(bands)
                }
                Node::Not(_) => terms.not(operands[0]),
                Node::And(_) => terms.and(operands),
                Node::Or(_) => terms.or(operands),
                Node::Equal(_) => terms.eq(operands[0], operands[1]),
                Node::Choice { .. } => terms.ite(operands[0], operands[1], operands[2]),
                Node::Whole(_) | Node::Less(_) | Node::Count { .. } => {
                    unreachable!("numbers are written in binary by now")
                }
            };
            self.formulas.insert(formula, term);
        }
    }

    /// Names the public slots that never change and the public numbers, and lists all that flags can speak of.
    fn vocabulary(&mut self, inputs: &[SlotId]) -> Vocabulary {
        let mut vocabulary = Vocabulary {
            ignores_case: true,
            ..Vocabulary::default()
        };
        for id in self.memory.ids() {
            let slot = &self.memory[id];
            let name = self.name(id, "");
            let is_input = inputs.contains(&id);
            match &slot.kind {
                Type::Bool
                    if slot.is_public
                        && slot.untracked.is_none()
                        && !self.values.contains_key(&id) =>
                {
                    self.define(name.clone(), self.value(id))
                }
                Type::Whole(_) if let Some(counter) = self.outcome.counters.get(&id) => {
                    let bits = Vec::from_iter(counter.bits.iter().map(|bit| self.value(*bit)));
                    let terms = &mut self.system.terms;
                    let mut sum = terms.int(counter.least);
                    for (place, bit) in bits.into_iter().enumerate() {
                        let [worth, zero] = [1u64 << place, 0].map(|number| terms.int(number));
                        let worth = terms.ite(bit, worth, zero);
                        sum = terms.arithmetic(Op::Add, sum, worth);
                    }
                    self.define(name.clone(), sum);
                }
                _ => {}
            }
            let is_declared =
                slot.kind == Type::Bool || is_input || self.outcome.counters.contains_key(&id);
            if slot.is_public && is_declared && self.taken.is_empty() {
                let spelling = Spelling {
                    instance: name,
                    field: Some(""),
                    is_input,
                    part: None,
                    sides: Vec::new(),
                };
                vocabulary.parts.insert(slot.name.to_lowercase(), spelling);
            }
        }
        vocabulary
    }
}
