//! A netlist as Timed SMV. The names that we add have a `#`, which no name of the user's can have.

mod drawing;
mod failures;
mod ideal;
mod sheets;
mod transit;

use super::logic::Logic;
use super::netlist::{Condition, Contact, Netlist, PartId, Restriction, Rule};
use super::syntax::{Habit, Kind};
use crate::model::Habits;
use crate::read::circuit::{AtRest, Compiled, ControlOutline, spelt};
use crate::read::names::{Spelling, Vocabulary};
use crate::read::smv::lexer::identifier;
use crate::value::join;
use indexmap::{IndexMap, IndexSet};

/// The sheets of `logic` become formulas over their contacts, and all others equations over their currents.
pub(super) fn write(netlist: &Netlist, logic: &Logic, setup: &crate::read::Setup) -> Compiled {
    let mut writer = Writer {
        netlist,
        logic,
        mutant: setup.mutant.as_ref(),
        followed: transit::followed(netlist),
        definitions: Vec::new(),
        modules: IndexMap::new(),
        out: Compiled::default(),
    };
    writer.out.line("@TIME_DOMAIN continuous\n\n-- Compiled from a relay circuit. The units are volts, ohms, amperes and seconds.\nMODULE main", None);
    writer.roles();
    writer.wiring();
    writer.races();
    writer.operator();
    writer.failures(&setup.planting);
    if setup.with_schematic {
        writer.draw();
    }
    for text in std::mem::take(&mut writer.modules).into_values() {
        writer.out.line(&format!("\n{}", text.trim_end()), None);
    }
    for (name, part) in &netlist.parts {
        writer.out.parts.insert(spelt(name), part.span);
    }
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
    let mut all_sides = Vec::new();
    for (name, part) in &netlist.parts {
        let sides = if part.kind.is_three_position() {
            sides(name).into()
        } else {
            Vec::new()
        };
        all_sides.extend(sides.clone());
        let spelling = Spelling {
            instance: spelt(name),
            field: part.kind.state_field().filter(|_| sides.is_empty()),
            is_input: part.kind.is_input(),
            sides,
        };
        // A name in quotes gives way to one that reads the same without them.
        let key = Some(vocabulary.key(name))
            .filter(|key| key == name || !netlist.parts.contains_key(key));
        vocabulary
            .parts
            .insert(key.unwrap_or(name.clone()), spelling);
        if let Kind::Lever { positions, .. } = &part.kind {
            vocabulary
                .positions
                .extend(positions.iter().map(|position| position.replace('"', "")));
        }
    }
    for side in all_sides {
        let spelling = Spelling {
            instance: spelt(&side),
            field: Some(".up"),
            is_input: false,
            sides: Vec::new(),
        };
        vocabulary.parts.insert(vocabulary.key(&side), spelling);
    }
    vocabulary
}

/// The two relays that the three-position relay `name` is written as.
fn sides(name: &str) -> [String; 2] {
    ["normal", "reverse"].map(|side| format!("{name}.{side}"))
}

struct Writer<'a> {
    netlist: &'a Netlist,
    logic: &'a Logic,
    mutant: Option<&'a crate::model::Mutant>,
    /// The front contacts that take a moment to change over.
    followed: IndexSet<Contact>,
    /// Lines that must wait until the list of parts has ended.
    definitions: Vec<String>,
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

    /// The instances that move: one for most parts, and two for a three-position relay.
    fn armatures(&self, part: PartId) -> Vec<String> {
        match self.netlist.kind(part).is_three_position() {
            true => sides(self.netlist.name(part))
                .iter()
                .map(|side| spelt(side))
                .collect(),
            false => vec![self.name(part)],
        }
    }

    /// The instances of all that moves by itself, of the parts that are `wanted`; and the followers of contacts.
    fn movers(&self, wanted: impl Fn(&Kind) -> bool) -> Vec<String> {
        let armatures = self
            .parts(wanted)
            .into_iter()
            .flat_map(|part| self.armatures(part));
        armatures
            .chain(self.followed.iter().map(|front| self.follower(*front)))
            .collect()
    }

    /// That something is about to move. It is empty if nothing can.
    fn busy(&self) -> String {
        let movers = self.movers(|kind| matches!(kind, Kind::Relay(_) | Kind::Fuse { .. }));
        join(movers.iter().map(|mover| format!("{mover}.due")), " | ")
    }

    /// The state of a part, or a list of those of its sides.
    fn state(&self, part: PartId) -> String {
        let field = self.netlist.kind(part).state_field().unwrap_or("");
        join(
            self.armatures(part)
                .into_iter()
                .map(|armature| armature + field),
            ", ",
        )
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
            // On a bench, a three-position relay is a lever.
            (Kind::Lever { positions, .. }, None) if !positions.is_empty() => {
                self.closed(Contact {
                    part,
                    position: Some(0),
                    back: !back,
                })
            }
            (kind, _) if kind.is_three_position() => {
                let sides = self.armatures(part);
                match position {
                    None => format!("{not}({}.up | {}.up)", sides[0], sides[1]),
                    Some(0) => self.closed(Contact {
                        part,
                        position: None,
                        back: !back,
                    }),
                    Some(side) => format!("{not}{}.up", sides[side - 1]),
                }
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
            let name = self.name(part);
            let (declared, start) = match netlist.kind(part) {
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
            };
            self.out.line(
                &format!("  VAR {name} : {declared}; INIT {name} = {start}"),
                Some(netlist.parts[part.0].span),
            );
            self.out.controls.push(ControlOutline {
                state: name,
                is_button: matches!(netlist.kind(part), Kind::Button),
                start: usize::from(matches!(
                    netlist.kind(part),
                    Kind::Lever {
                        starts_on: true,
                        ..
                    }
                )),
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
        let instant = self.movers(|kind| matches!(kind, Kind::Relay(relay) if relay.delays.as_ref().is_none_or(|delays| delays.iter().any(|delay| delay.is_zero()))));
        if self.netlist.racing.is_some() && !instant.is_empty() {
            let due = join(instant.iter().map(|relay| format!("{relay}.due")), " | ");
            let moves = join(
                instant
                    .iter()
                    .map(|relay| format!("next({relay}.up) != {relay}.up")),
                " | ",
            );
            self.out.line(
                &format!("\n  -- Of the relays that are due, at least one moves.\n  TRANS ({due}) -> ({moves})"),
                self.netlist.racing,
            );
        }
    }

    fn operator(&mut self) {
        let netlist = self.netlist;
        let moved = self.moved();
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
                Habit::Waits => Vec::from_iter(
                    Some(self.busy())
                        .filter(|busy| !busy.is_empty())
                        .map(|busy| format!("({busy}) -> operator#moves = 0")),
                ),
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
        for Restriction {
            rule,
            condition,
            span,
        } in &netlist.rules
        {
            let condition = self.condition(condition);
            let text = match rule {
                Rule::OnlyIf(lever) => format!(
                    "  TRANS next({0}) != {0} -> ({condition})",
                    self.name(*lever)
                ),
                Rule::Never => format!("  INVAR !({condition})"),
                Rule::ForbidAtRest if !self.busy().is_empty() => {
                    format!("  INVARSPEC !({condition}) | {}", self.busy())
                }
                Rule::Forbid | Rule::ForbidAtRest => format!("  INVARSPEC !({condition})"),
            };
            let start = self.out.text.len();
            self.out.rule(&text, Some(*span));
            if matches!(rule, Rule::ForbidAtRest) {
                self.out.at_rest.push(AtRest {
                    specification: start..self.out.text.len(),
                    condition,
                    span: *span,
                });
            }
        }
    }
}
