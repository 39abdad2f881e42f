//! A netlist as Timed SMV. The names that we add have a `#`, which no name of the user's can have.

mod failures;
mod sheets;

use super::logic::Logic;
use super::netlist::{Condition, Contact, Netlist, PartId, Rule};
use super::syntax::{Habit, Kind};
use crate::model::Habits;
use crate::read::circuit::{Compiled, ControlOutline};
use crate::read::names::{Spelling, Vocabulary};
use crate::read::smv::lexer::identifier;
use crate::value::join;
use indexmap::{IndexMap, IndexSet};

/// The sheets of `logic` become formulas over their contacts, and all others equations over their currents.
pub(super) fn write(netlist: &Netlist, logic: &Logic) -> Compiled {
    let mut writer = Writer {
        netlist,
        logic,
        modules: IndexMap::new(),
        out: Compiled::default(),
    };
    writer.out.line("@TIME_DOMAIN continuous\n\n-- Compiled from a relay circuit. The units are volts, ohms, amperes and seconds.\nMODULE main", None);
    writer.roles();
    writer.wiring();
    writer.races();
    writer.operator();
    writer.failures();
    for text in std::mem::take(&mut writer.modules).into_values() {
        writer.out.line(&format!("\n{}", text.trim_end()), None);
    }
    writer.out.parts = netlist
        .parts
        .iter()
        .map(|(name, part)| (spelt(name), part.span))
        .collect();
    writer.out.vocabulary = vocabulary(netlist);
    writer.out.racing = netlist.racing.is_some();
    writer.out.habits = Habits {
        one_at_a_time: netlist.habits.contains_key(&Habit::OneAtATime),
        waits: netlist.habits.contains_key(&Habit::Waits),
        releases_buttons: netlist.habits.contains_key(&Habit::ReleasesButtons),
    };
    writer.out
}

pub(super) fn vocabulary(netlist: &Netlist) -> Vocabulary {
    let mut vocabulary = Vocabulary::default();
    for (name, part) in &netlist.parts {
        let spelling = Spelling {
            instance: spelt(name),
            field: part.kind.state_field(),
            is_input: part.kind.is_input(),
        };
        vocabulary.parts.insert(name.clone(), spelling);
        if let Kind::Lever { positions, .. } = &part.kind {
            vocabulary.positions.extend(positions.iter().cloned());
        }
    }
    vocabulary
}

fn spelt(name: &str) -> String {
    join(name.split('.').map(identifier), ".")
}

struct Writer<'a> {
    netlist: &'a Netlist,
    logic: &'a Logic,
    modules: IndexMap<String, String>,
    out: Compiled,
}

impl Writer<'_> {
    fn parts(&self, wanted: impl Fn(&Kind) -> bool) -> Vec<PartId> {
        self.netlist
            .ids()
            .filter(|part| wanted(self.netlist.kind(*part)))
            .collect()
    }

    fn name(&self, part: PartId) -> String {
        spelt(self.netlist.name(part))
    }

    fn state(&self, part: PartId) -> String {
        self.name(part) + self.netlist.kind(part).state_field().unwrap_or("")
    }

    fn closed(
        &self,
        Contact {
            part,
            position,
            back,
        }: Contact,
    ) -> String {
        let not = if back { "!" } else { "" };
        match (self.netlist.kind(part), position) {
            (Kind::Lever { positions, .. }, Some(at)) => {
                format!("{} {not}= {}", self.name(part), identifier(&positions[at]))
            }
            _ => format!("{not}{}", self.state(part)),
        }
    }

    fn condition(&self, condition: &Condition) -> String {
        let inner = |inner: &Condition| match inner {
            Condition::Is(contact) => self.closed(*contact),
            _ => format!("({})", crate::limits::deeper(|| self.condition(inner))),
        };
        match condition {
            Condition::Is(contact) => self.closed(*contact),
            Condition::All(parts) => join(parts.iter().map(inner), " & "),
            Condition::Any(parts) => join(parts.iter().map(inner), " | "),
        }
    }

    fn roles(&mut self) {
        let netlist = self.netlist;
        let choices = [
            netlist.observed.clone(),
            self.parts(|kind| matches!(kind, Kind::Lamp { .. })),
            self.parts(|kind| matches!(kind, Kind::Relay(_))),
        ];
        let observed = choices
            .into_iter()
            .find(|parts| !parts.is_empty())
            .unwrap_or_default();
        for (role, parts) in [
            ("observe", &observed),
            ("input", &self.parts(Kind::is_input)),
            ("effect", &netlist.effects),
        ] {
            if !parts.is_empty() {
                self.out.line(
                    &format!(
                        "  -- @{role} {}",
                        join(
                            IndexSet::<&PartId>::from_iter(parts)
                                .into_iter()
                                .map(|part| self.state(*part)),
                            ", "
                        )
                    ),
                    None,
                );
            }
        }
        for part in self.parts(Kind::is_input) {
            let (name, (declared, start)) = (
                self.name(part),
                match netlist.kind(part) {
                    Kind::Lever { positions, .. } if !positions.is_empty() => (
                        format!(
                            "{{{}}}",
                            join(positions.iter().map(|position| identifier(position)), ", ")
                        ),
                        identifier(&positions[0]),
                    ),
                    Kind::Lever {
                        starts_on: true, ..
                    } => ("boolean".into(), "TRUE".into()),
                    _ => ("boolean".into(), "FALSE".into()),
                },
            );
            self.out.line(
                &format!("  VAR {name} : {declared}; INIT {name} = {start}"),
                Some(netlist.parts[part.0].span),
            );
            self.out.controls.push(ControlOutline {
                state: name,
                is_button: matches!(netlist.kind(part), Kind::Button),
                starts_on: matches!(
                    netlist.kind(part),
                    Kind::Lever {
                        starts_on: true,
                        ..
                    }
                ),
                event: None,
            });
        }
    }

    fn moved(&self) -> Vec<String> {
        self.parts(Kind::is_input)
            .into_iter()
            .map(|part| format!("next({0}) != {0}", self.name(part)))
            .collect()
    }

    fn races(&mut self) {
        let instant = Vec::from_iter(
            self.parts(|kind| matches!(kind, Kind::Relay(relay) if relay.delays.as_ref().is_none_or(|delays| delays.iter().any(|delay| delay.is_zero()))))
                .into_iter()
                .map(|part| self.name(part)),
        );
        if self.netlist.racing.is_some() && !instant.is_empty() {
            let (due, moves) = (
                join(instant.iter().map(|relay| format!("{relay}.due")), " | "),
                join(
                    instant
                        .iter()
                        .map(|relay| format!("next({relay}.up) != {relay}.up")),
                    " | ",
                ),
            );
            self.out.line(
                &format!("\n  -- Of the relays that are due, at least one moves.\n  TRANS ({due}) -> ({moves})"),
                self.netlist.racing,
            );
        }
    }

    fn operator(&mut self) {
        let (netlist, moved) = (self.netlist, self.moved());
        if !moved.is_empty() && !netlist.habits.is_empty() {
            self.out.line(
                &format!(
                    "\n  -- The operator.\n  DEFINE operator#moves := count({});",
                    moved.join(", ")
                ),
                None,
            );
        }
        for (habit, span) in netlist.habits.iter().filter(|_| !moved.is_empty()) {
            let rules = match habit {
                Habit::OneAtATime => vec!["operator#moves <= 1".into()],
                Habit::Waits => {
                    let busy = self
                        .parts(|kind| matches!(kind, Kind::Relay(_) | Kind::Fuse { .. }))
                        .into_iter()
                        .map(|part| self.name(part) + ".due");
                    Vec::from_iter(
                        Some(join(busy, " | "))
                            .filter(|busy| !busy.is_empty())
                            .map(|busy| format!("({busy}) -> operator#moves = 0")),
                    )
                }
                Habit::ReleasesButtons => {
                    let buttons = self.parts(|kind| matches!(kind, Kind::Button)).into_iter();
                    buttons
                        .map(|part| {
                            format!("({0} & next({0})) -> operator#moves = 0", self.name(part))
                        })
                        .collect()
                }
            };
            rules
                .iter()
                .for_each(|rule| self.out.line(&format!("  TRANS {rule}"), Some(*span)));
        }
        for (rule, condition, span) in &netlist.rules {
            let condition = self.condition(condition);
            let text = match rule {
                Rule::OnlyIf(lever) => format!(
                    "  TRANS next({0}) != {0} -> ({condition})",
                    self.name(*lever)
                ),
                Rule::Never => format!("  INVAR !({condition})"),
                Rule::Forbid => format!("  INVARSPEC !({condition})"),
            };
            self.out.rule(&text, Some(*span));
        }
    }
}
