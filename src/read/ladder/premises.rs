//! What the meaning of a program rests on besides its rungs.

use super::addresses;
use super::dialect::{Dialect, Meaning};
use super::interface::Interface;
use super::memory::{Memory, Slot, Type};
use super::scan::{Order, Outcome, Scan};
use super::syntax::{Project, Unit};
use crate::model::{Premise, System};
use crate::source::{Diagnostic, Span};
use crate::value::bare;

/// A program that has been scanned.
pub(super) struct Scanned<'a> {
    pub project: &'a Project,
    pub main: &'a Unit,
    pub memory: &'a Memory,
    pub outcome: &'a Outcome,
}

impl Scanned<'_> {
    /// Gives `system` its premises, and warns of those that are likely to be false.
    pub fn add_premises(
        &self,
        dialect: &Dialect,
        interface: Option<&Interface>,
        system: &mut System,
        warnings: &mut Vec<Diagnostic>,
    ) {
        system.premises.add(Premise::InstantScan);
        system.premises.add(dialect.premise());
        self.doubt_memory(dialect, system, warnings);
        let slots = || self.memory.ids().map(|id| &self.memory[id]);
        let overwritten =
            Vec::from_iter(slots().filter(|slot| slot.is_at_input() && slot.is_written));
        for slot in &overwritten {
            let message = format!(
                "the program writes `{}`, which is at an input address: on hardware the input overwrites it before each scan",
                slot.name
            );
            warnings
                .push(Diagnostic::new(slot.span, message).help("write to a variable of its own"));
        }
        let names = Vec::from_iter(overwritten.iter().map(|slot| slot.name.clone()));
        system
            .premises
            .add_unless_empty(Premise::InputsKeepWrites, names);
        if let Some(interface) = interface {
            let is_paired = |name: &str| {
                interface
                    .ports
                    .iter()
                    .any(|port| port.wanted().eq_ignore_ascii_case(name))
            };
            let outputs =
                slots().filter(|slot| slot.is_public && slot.is_written && slot.kind == Type::Bool);
            let unpaired = outputs
                .map(|slot| slot.name.clone())
                .filter(|name| !is_paired(name));
            let names = interface
                .ignored
                .iter()
                .map(|name| bare(name))
                .chain(unpaired);
            let names = indexmap::IndexSet::<String>::from_iter(names);
            system
                .premises
                .add_unless_empty(Premise::NamesLeftOut, names.into_iter().collect());
        }
        for (premise, span) in self.other_programs() {
            if matches!(&premise, Premise::ProgramLeftOut { writes, .. } if !writes.is_empty()) {
                warnings.push(Diagnostic::new(span, premise.to_string()));
            }
            system.premises.add(premise);
        }
        let units = self
            .outcome
            .units
            .iter()
            .filter_map(|name| self.project.unit(name));
        let mut unread = indexmap::IndexSet::new();
        for item in units
            .flat_map(|unit| &unit.unread)
            .chain(&self.project.unread)
        {
            if unread.insert(item.what.clone()) {
                warnings.push(Diagnostic::new(
                    item.span,
                    format!("{} is not read", item.what),
                ));
            }
            if item.matters {
                system.guess = Some(format!("{} is not read", item.what));
            }
        }
        system
            .premises
            .add_unless_empty(Premise::Unread, unread.into_iter().collect());
    }

    /// Names the values that are taken to stay as they start, and doubts those that the PLC changes behind the program's back.
    fn doubt_memory(&self, dialect: &Dialect, system: &mut System, warnings: &mut Vec<Diagnostic>) {
        let mut doubt = |slot: &Slot, guess: String, help: &str| {
            warnings.push(Diagnostic::new(slot.span, guess.clone()).help(help));
            system.guess.get_or_insert(guess);
        };
        for [one, other] in addresses::overlapping(self.memory, dialect.may_have_one_memory()) {
            let guess = format!(
                "`{}` and `{}` share an address, and are read as two variables",
                one.name, other.name
            );
            doubt(other, guess, "nothing is proved until they have one name");
        }
        let mut presets = Vec::new();
        for slot in self.memory.ids().map(|id| &self.memory[id]) {
            let stays = !slot.is_public || slot.is_taken_as_constant || slot.kind == Type::Time;
            if !stays || !slot.is_read || slot.is_written || slot.is_constant {
                continue;
            }
            if slot.is_at_input() {
                let guess = format!(
                    "`{}` is at an input address, and is read as its initial value",
                    slot.name.replace('#', ".")
                );
                let help = "nothing is proved until it is a constant, or a BOOL or compared value of the main program";
                doubt(slot, guess, help);
            } else if slot.is_public {
                presets.push(slot.name.clone());
            }
        }
        system.premises.add_unless_empty(Premise::Presets, presets);
    }

    /// Each other run of a program that the configuration has, and where that program is.
    fn other_programs(&self) -> Vec<(Premise, Span)> {
        let mut others = self.project.scheduled.clone();
        let own = others
            .iter()
            .position(|name| name.eq_ignore_ascii_case(&self.main.name));
        own.map(|at| others.remove(at));
        let left_out = |unit: &Unit| {
            let premise = Premise::ProgramLeftOut {
                name: unit.name.clone(),
                writes: self.shared_writes(unit),
            };
            (premise, unit.span)
        };
        others
            .iter()
            .filter_map(|name| self.project.unit(name))
            .map(left_out)
            .collect()
    }

    /// The globals that `other` writes and the main program uses. Of a body that is not read, all that it could write.
    fn shared_writes(&self, other: &Unit) -> Vec<String> {
        let mut memory = Memory::default();
        let outcome = Scan::run(
            self.project,
            other,
            &mut memory,
            Order::OfDrawing,
            &Meaning::default(),
        );
        let is_shared = |name: &&String| {
            let is_used = |id| self.memory[id].is_read || self.memory[id].is_written;
            let is_written = memory.find(name).is_some_and(|id| memory[id].is_written);
            let could_write =
                !outcome.errors.is_empty() && other.declarations.contains_key(&name.to_lowercase());
            self.memory.find(name).is_some_and(is_used) && (is_written || could_write)
        };
        let globals = self.project.globals.iter().map(|global| &global.name);
        globals.filter(is_shared).cloned().collect()
    }
}
