//! A scan as Timed SMV. Each bit is written as a relay that follows its next value, so a program is a circuit.

use super::analogue;
use super::cone::Cone;
use super::drawing::Drawing;
use super::formula::{Formula, Node};
use super::interface::{Interface, Port};
use super::memory::{Memory, SlotId, Type};
use super::scan::Outcome;
use super::syntax::Unit;
use crate::model::{Delays, Habits, Role};
use crate::read::circuit::{Compiled, ControlOutline, Follower};
use crate::read::names::Spelling;
use crate::read::smv::lexer::identifier;
use crate::source::Diagnostic;
use crate::value::{Domain, Value, bare, join};
use rustc_hash::FxHashMap;

/// A formula that is longer than this gets a name.
const LONG: usize = 80;

struct Writer<'a> {
    memory: &'a Memory,
    outcome: &'a Outcome,
    cone: Cone,
    /// The names of the circuit's inputs, which no slot may have.
    taken: Vec<String>,
    texts: FxHashMap<Formula, String>,
    /// The conditions under which something is about to change.
    due: Vec<String>,
    out: Compiled,
}

pub(super) fn write(
    main: &Unit,
    memory: &Memory,
    outcome: &Outcome,
    interface: Option<&Interface>,
    drawing: Option<Drawing>,
) -> Result<Compiled, Vec<Diagnostic>> {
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
    let mut writer = Writer {
        memory,
        outcome,
        cone,
        taken,
        texts: FxHashMap::default(),
        due: Vec::new(),
        out: Compiled::default(),
    };
    writer.out.line("@TIME_DOMAIN continuous\n\n-- Compiled from a PLC program. One step is one scan, and time is in seconds.\nMODULE main", None);
    writer.out.habits = Habits {
        waits: true,
        ..interface
            .map(|interface| interface.habits)
            .unwrap_or_default()
    };
    let driven = match interface {
        Some(interface) => writer.ports(
            &interface.ports,
            &interface
                .slots(main, memory, &inputs)
                .map_err(|error| vec![*error])?,
        ),
        None => writer.own_roles(inputs),
    };
    writer.formulas();
    writer.states();
    writer.constants(&driven);
    writer.operator();
    writer.out.is_program = true;
    writer.out.vocabulary.ignores_case = true;
    if let Some(drawing) = drawing {
        for (at, condition) in drawn.iter().enumerate() {
            writer.out.line(
                &format!("  DEFINE drawn#{at} := {};", writer.texts[condition]),
                None,
            );
            writer.out.drawn_conditions.insert(format!("drawn#{at}"));
        }
        writer.out.schematic = Some(drawing.schematic);
    }
    Ok(writer.out)
}

impl Writer<'_> {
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

    fn roles(&mut self, role: Role, names: &[String]) {
        if !names.is_empty() {
            self.out
                .line(&format!("  -- @{} {}", role.word(), names.join(", ")), None);
        }
    }

    fn lever(
        &mut self,
        name: &str,
        positions: &[String],
        start: usize,
        is_button: bool,
        slot: SlotId,
    ) {
        let declaration = match positions {
            [] => format!(
                "  VAR {name} : boolean; INIT {}{name}",
                if start == 0 { "!" } else { "" }
            ),
            _ => format!(
                "  VAR {name} : {{{}}}; INIT {name} = {};",
                positions.join(", "),
                positions[start]
            ),
        };
        self.out.line(&declaration, Some(self.memory[slot].span));
        self.out.controls.push(ControlOutline {
            state: name.into(),
            is_button,
            start,
            event: None,
        });
    }

    /// Declares the program's `inputs`, and gives them back.
    fn own_roles(&mut self, inputs: Vec<SlotId>) -> Vec<SlotId> {
        let memory = self.memory;
        let observed = memory.ids().filter(|id| {
            memory[*id].is_public && memory[*id].is_written && memory[*id].kind == Type::Bool
        });
        self.roles(
            Role::Observe,
            &Vec::from_iter(observed.map(|slot| self.name(slot, ""))),
        );
        self.roles(
            Role::Input,
            &Vec::from_iter(inputs.iter().map(|slot| self.name(*slot, ""))),
        );
        for &slot in &inputs {
            let initial = &memory[slot].initial;
            let cuts = self.cone.cuts.get(&slot);
            let start = cuts.map_or(usize::from(!initial.is_zero()), |cuts| {
                cuts.iter().filter(|cut| !cut.has_below(initial)).count()
            });
            self.lever(
                &self.name(slot, ""),
                &cuts.map(analogue::bands).unwrap_or_default(),
                start,
                false,
                slot,
            );
        }
        inputs
    }

    /// Declares the circuit's names in terms of the program's, and gives the slots that its inputs drive.
    fn ports(&mut self, ports: &[Port], slots: &[SlotId]) -> Vec<SlotId> {
        let mut driven = Vec::new();
        for (at, (port, &slot)) in ports.iter().zip(slots).enumerate() {
            let variable = self.name(slot, "");
            let name = if port.role == Role::Input {
                identifier(&bare(&port.name))
            } else {
                format!("shown#{at}")
            };
            self.roles(port.role, std::slice::from_ref(&name));
            self.out.renamed.insert(name.clone(), port.name.clone());
            if port.role != Role::Input {
                self.out.line(
                    &format!(
                        "  DEFINE {name} := {variable} ? {} : {};",
                        port.value(true),
                        port.value(false)
                    ),
                    None,
                );
                continue;
            }
            let values = port
                .domain
                .values(crate::limits::CASE_VALUES)
                .unwrap_or_default();
            let start = port
                .start
                .clone()
                .unwrap_or_else(|| port.value(!self.memory[slot].initial.is_zero()));
            let positions = Vec::from_iter(
                values
                    .iter()
                    .filter(|_| port.domain != Domain::Boolean)
                    .map(Value::to_string),
            );
            self.lever(
                &name,
                &positions,
                values.iter().position(|value| *value == start).unwrap_or(0),
                port.is_button,
                slot,
            );
            let high = port.high.iter().map(|value| format!("{name} = {value}"));
            self.out.line(
                &format!("  DEFINE {variable} := {};", join(high, " | ")),
                None,
            );
            driven.push(slot);
        }
        driven
    }

    /// Gives each formula its text, and a name to those that are shared or long.
    fn formulas(&mut self) {
        let mut named = 0;
        for (&formula, &uses) in &self.cone.uses {
            let node = &self.memory.formulas[formula];
            let operand = |inner: &Formula| {
                let text = &self.texts[inner];
                let is_chained = matches!(
                    (node, &self.memory.formulas[*inner]),
                    (Node::And(_), Node::And(_)) | (Node::Or(_), Node::Or(_))
                );
                if text.contains(' ') && !is_chained {
                    format!("({text})")
                } else {
                    text.clone()
                }
            };
            let mut text = match node {
                Node::Truth(truth) => Value::Bool(*truth).to_string(),

                Node::Start(slot) => self.name(*slot, ""),
                Node::Below(slot, cut) => {
                    let cuts = &self.cone.cuts[slot];
                    format!(
                        "{} in {{{}}}",
                        self.name(*slot, ""),
                        analogue::bands(cuts)[..=cuts.range(..cut).count()].join(", ")
                    )
                }
                Node::Not(inner) => format!("!{}", operand(inner)),
                Node::And(both) => join(both.iter().map(operand), " & "),
                Node::Or(both) => join(both.iter().map(operand), " | "),
                Node::Equal(both) => join(both.iter().map(operand), " = "),

                Node::Choice {
                    condition,
                    then,
                    otherwise,
                } => format!(
                    "{} ? {} : {}",
                    operand(condition),
                    operand(then),
                    operand(otherwise)
                ),
                Node::Whole(_) | Node::Less(_) | Node::Count { .. } => {
                    unreachable!("numbers are written in binary by now")
                }
            };
            if text.contains(' ') && (uses > 1 || text.len() > LONG) {
                named += 1;
                self.out
                    .line(&format!("  DEFINE scan#{named} := {text};"), None);
                text = format!("scan#{named}");
            }
            self.texts.insert(formula, text);
        }
    }

    fn states(&mut self) {
        for &id in &self.cone.states {
            let slot = &self.memory[id];
            let timer = self.outcome.timers.get(&id);
            let next =
                &self.texts[timer.map_or_else(|| &self.outcome.next[&id], |timer| &timer.running)];
            let [state, fed, due, clock] =
                ["", "#next", "#due", "#clock"].map(|suffix| self.name(id, suffix));
            self.due.push(due.clone());
            let delays = timer.map(|timer| Delays {
                pick: timer.preset.clone(),
                ..Delays::default()
            });
            self.out.follower(Follower {
                up: state,
                fed,
                due,
                clock,
                coil: next,
                delays,
                starts_up: !slot.initial.is_zero(),
                span: slot.span,
            });
        }
    }

    /// Defines the slots that never change and the public numbers, and lists the public ones for flags.
    fn constants(&mut self, inputs: &[SlotId]) {
        for id in self.memory.ids() {
            let slot = &self.memory[id];
            let name = self.name(id, "");
            let is_input = inputs.contains(&id);
            let is_used = self
                .memory
                .formulas
                .find(&Node::Start(id))
                .is_some_and(|start| self.cone.uses.contains_key(&start));
            let is_fixed = !is_input && !self.cone.states.contains(&id) && slot.untracked.is_none();
            match &slot.kind {
                Type::Bool if is_fixed && (slot.is_public || is_used) => self.out.line(
                    &format!(
                        "  DEFINE {name} := {};",
                        Value::Bool(!slot.initial.is_zero())
                    ),
                    Some(slot.span),
                ),
                Type::Whole(_) if let Some(counter) = self.outcome.counters.get(&id) => {
                    let worths = counter.bits.iter().enumerate().map(|(place, bit)| {
                        format!(" + ({} ? {} : 0)", self.name(*bit, ""), 1u64 << place)
                    });
                    self.out.line(
                        &format!(
                            "  DEFINE {name} := {}{};",
                            counter.least,
                            String::from_iter(worths)
                        ),
                        Some(slot.span),
                    );
                }
                _ => {}
            }
            let is_declared =
                slot.kind == Type::Bool || is_input || self.outcome.counters.contains_key(&id);
            if slot.is_public && is_declared && self.taken.is_empty() {
                self.out.vocabulary.parts.insert(
                    slot.name.to_lowercase(),
                    Spelling {
                        instance: name,
                        field: Some(""),
                        is_input,
                        sides: Vec::new(),
                    },
                );
            }
        }
    }

    fn operator(&mut self) {
        let Compiled {
            controls, habits, ..
        } = &self.out;
        if controls.is_empty() {
            return;
        }
        let moved = join(
            controls
                .iter()
                .map(|ControlOutline { state, .. }| format!("next({state}) != {state}")),
            ", ",
        );
        let mut lines = vec![format!(
            "\n  -- Inputs change only where scanning has come to rest.\n  DEFINE operator#moves := count({moved});"
        )];
        lines.extend(
            (!self.due.is_empty())
                .then(|| format!("  TRANS ({}) -> operator#moves = 0", self.due.join(" | "))),
        );
        lines.extend(
            habits
                .one_at_a_time
                .then(|| "  TRANS operator#moves <= 1".into()),
        );
        let buttons = controls
            .iter()
            .filter(|control| control.is_button && habits.releases_buttons);
        lines.extend(buttons.map(|ControlOutline { state, .. }| {
            format!("  TRANS ({state} & next({state})) -> operator#moves = 0")
        }));
        self.out.line(&lines.join("\n"), None);
    }
}
