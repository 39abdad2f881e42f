//! A netlist as Timed SMV. The names that we add have a `#`, which no name of the user's can have.

use super::logic::{Closed, Logic, Path};
use super::netlist::{
    Branch, Condition, Contact, Element, MINUS, Mode, Netlist, NodeId, PartId, Rule,
};
use super::syntax::{Habit, Kind};
use super::{library, mistakes};
use crate::model::{Delays, Habits};
use crate::read::circuit::{Compiled, ControlOutline, LoadOutline, RelayOutline, Short};
use crate::read::names::{Spelling, Vocabulary};
use crate::read::smv::lexer::identifier;
use crate::source::Span;
use crate::value::join;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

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

    fn voltage(&self, node: NodeId) -> String {
        match &self.netlist.nodes[node.0].name {
            _ if node == MINUS => "0".into(),
            name if name.is_empty() => format!("v#{}", node.0),
            name => identifier(&format!("{}#v", name.replace('.', "#"))),
        }
    }

    fn current(&self, branch: usize) -> String {
        match self.netlist.branches[branch].element {
            Element::ResetCoil(part) => format!("{}.reset#i", self.name(part)),
            _ => format!("{}.i", spelt(&self.netlist.label(branch))),
        }
    }

    /// The event of a failure, and the variable that remembers it.
    fn failure(&self, at: usize) -> [String; 2] {
        let failure = &self.netlist.failures[at];
        [failure.mode.verb(), failure.mode.word()]
            .map(|word| spelt(&format!("{}#{word}", self.netlist.label(failure.branch))))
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

    fn wiring(&mut self) {
        let netlist = self.netlist;
        let logic = self.logic;
        let is_electrical = |node: usize| !logic.nodes.contains(&NodeId(node));
        self.out
            .line("\n  -- The voltage of each node.\n  VAR", None);
        for (at, node) in netlist
            .nodes
            .iter()
            .enumerate()
            .skip(1)
            .filter(|(at, _)| is_electrical(*at))
        {
            self.out.line(
                &format!("    {} : real;", self.voltage(NodeId(at))),
                Some(node.span),
            );
        }
        self.out.line(
            "\n  -- Each part between its two nodes. `x#2` is the second contact of x.\n  VAR",
            None,
        );
        let reset = |branch: &Branch| match branch.element {
            Element::ResetCoil(part) => Some((part, branch.ends)),
            _ => None,
        };
        let resets: FxHashMap<PartId, [NodeId; 2]> =
            netlist.branches.iter().filter_map(reset).collect();
        for (at, branch) in netlist.branches.iter().enumerate() {
            if let Some(instance) = self.instance(at, &resets) {
                let module = instance.module;
                let text = format!(
                    "    {} : {}({});",
                    spelt(&netlist.label(at)),
                    module.name,
                    instance.arguments.join(", ")
                );
                self.out.line(&text, Some(branch.span));
                self.modules.insert(module.name, module.text);
            }
            if let Element::Body(part) = branch.element {
                self.outline(part, branch.span);
            }
        }
        self.out.line(
            "\n  -- At each node, as much current leaves as arrives.",
            None,
        );
        for (at, meeting) in netlist
            .incidence()
            .into_iter()
            .enumerate()
            .skip(1)
            .filter(|(at, _)| is_electrical(*at))
        {
            let node = &netlist.nodes[at];
            let sum = |side: usize| {
                Some(join(
                    meeting
                        .iter()
                        .filter(|(_, end)| *end == side)
                        .map(|(branch, _)| self.current(*branch)),
                    " + ",
                ))
                .filter(|sum| !sum.is_empty())
            };
            let [arriving, leaving] = [1, 0].map(|side| sum(side).unwrap_or("0".into()));
            self.out
                .line(&format!("  INVAR {arriving} = {leaving}"), Some(node.span));
        }
        for (ends, supply, branches) in mistakes::possible_shorts(netlist) {
            let (voltages, span) = (
                ends.map(|end| self.voltage(end)),
                netlist.branches[supply].span,
            );
            let start = self.out.text.len();
            self.out.line(
                &format!(
                    "  INVARSPEC NAME no_short#{} := {} != {}",
                    self.out.shorts.len() + 1,
                    voltages[0],
                    voltages[1]
                ),
                Some(span),
            );
            let contacts = branches
                .into_iter()
                .map(|at| (self.current(at), netlist.branches[at].span))
                .collect();
            self.out.shorts.push(Short {
                specification: start..self.out.text.len(),
                voltages,
                span,
                contacts,
            });
        }
    }

    /// The instance that stands for a branch. In plain contact logic only coils and lamps need one.
    fn instance(
        &self,
        at: usize,
        resets: &FxHashMap<PartId, [NodeId; 2]>,
    ) -> Option<library::Instance> {
        let branch = &self.netlist.branches[at];
        let racing = self.netlist.racing.is_some();
        let voltages = |ends: &[NodeId; 2]| ends.map(|end| self.voltage(end));
        match branch.element {
            Element::Body(part) if let Some(path) = self.logic.feeds.get(&at) => {
                library::switched(self.netlist.kind(part), self.conducting(path), racing)
            }
            _ if self.logic.branches.contains(&at) => None,
            Element::ResetCoil(_) => None,
            Element::Contact(..) | Element::Break(_) => {
                Some(library::contact(voltages(&branch.ends), self.switch(at)))
            }
            Element::Body(part)
                if let Kind::Fuse { ohms, amperes } = self.netlist.kind(part)
                    && let Some(failed) = self.failed(at, Mode::Blown) =>
            {
                Some(library::weak_fuse(
                    voltages(&branch.ends),
                    ohms,
                    amperes,
                    failed,
                ))
            }
            Element::Body(part) => {
                let reset = resets.get(&part).map(voltages);
                Some(library::body(
                    self.netlist.kind(part),
                    voltages(&branch.ends),
                    reset,
                    racing,
                ))
            }
        }
    }

    fn outline(&mut self, part: PartId, span: Span) {
        let name = self.name(part);
        let mut load = |field: &str| {
            self.out.loads.push(LoadOutline {
                name: self.netlist.name(part).into(),
                fed: format!("{name}.{field}"),
                span,
            });
        };
        match self.netlist.kind(part) {
            Kind::Lamp { .. } => load("lit"),
            Kind::Relay(relay) => {
                load("fed");
                self.out.relays.push(RelayOutline {
                    state: format!("{name}.up"),
                    coil: format!("{name}.fed"),
                    starts_up: relay.starts_up,
                    timer: relay
                        .delays
                        .clone()
                        .map(|[pick, drop]| (format!("{name}.c"), Delays { pick, drop })),
                    races: self.netlist.racing.is_some(),
                    span,
                });
            }
            Kind::Fuse { .. } => self.out.relays.push(RelayOutline {
                state: format!("{name}.blown"),
                coil: format!("{name}.blown | {name}.due"),
                starts_up: false,
                timer: None,
                races: false,
                span,
            }),
            _ => {}
        }
    }

    fn conducting(&self, path: &Path) -> String {
        let joined = |parts: &[Path], operator| {
            join(parts.iter().map(|part| self.conducting(part)), operator)
        };
        match &*path.shape {
            Closed::Contact(branch) => self.switch(*branch),
            Closed::Series(parts) if parts.is_empty() => "TRUE".into(),
            Closed::Parallel(parts) if parts.is_empty() => "FALSE".into(),
            Closed::Series(parts) => joined(parts, " & "),
            Closed::Parallel(parts) => format!("({})", joined(parts, " | ")),
        }
    }

    /// When a contact or a wire conducts.
    fn switch(&self, branch: usize) -> String {
        match self.netlist.branches[branch].element {
            Element::Contact(contact, _) => self.failing(branch, self.touching(branch, contact)),
            Element::Break(failure) => format!("!{}", self.failure(failure)[1]),
            Element::Body(_) | Element::ResetCoil(_) => "TRUE".into(),
        }
    }

    /// The variable that says that `branch` has failed in this way, if it can.
    fn failed(&self, branch: usize, mode: Mode) -> Option<String> {
        let [_, state] = self.failure(self.netlist.failure(branch, mode)?);
        Some(state)
    }

    /// When the arm lies on a contact. One that is welded to its other side never does.
    fn touching(&self, branch: usize, contact: Contact) -> String {
        let closed = self.closed(contact);
        if self.netlist.failures.is_empty() {
            return closed;
        }
        let opposite = self.netlist.opposite(branch);
        match opposite.and_then(|other| self.failed(other, Mode::Welded)) {
            Some(held) => format!("{closed} & !{held}"),
            None => closed,
        }
    }

    /// When a contact is closed, given its faults.
    fn failing(&self, branch: usize, mut closed: String) -> String {
        if let Some(welded) = self.failed(branch, Mode::Welded) {
            closed = format!("({closed} | {welded})");
        }
        if let Some(open) = self.failed(branch, Mode::Open) {
            closed = format!("{closed} & !{open}");
        }
        closed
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

    fn failures(&mut self) {
        let netlist = self.netlist;
        if netlist.failures.is_empty() {
            return;
        }
        let events = join(
            (0..netlist.failures.len()).map(|at| self.failure(at)[0].clone()),
            ", ",
        );
        self.out.line(&format!("\n  -- Each fault is an event that can come once, at any time, in a step of its own.\n  -- @event {events}"), None);
        for (at, failure) in netlist.failures.iter().enumerate() {
            let ([event, state], branch) = (self.failure(at), &netlist.branches[failure.branch]);
            let touching = match branch.element {
                Element::Contact(contact, _) if failure.mode == Mode::Welded => {
                    format!(" & {}", self.touching(failure.branch, contact))
                }
                _ => String::new(),
            };
            let text = format!(
                "  IVAR {event} : boolean; VAR {state} : boolean; INIT !{state}\n  TRANS next({state}) = ({state} | {event}) & ({event} -> !{state}{touching})"
            );
            self.out.rule(&text, Some(branch.span));
            self.out.controls.push(ControlOutline {
                state,
                is_button: false,
                starts_on: false,
                event: Some(event),
            });
        }
        let moved = self
            .moved()
            .into_iter()
            .reduce(|all, one| format!("{all} | {one}"));
        self.out.line(
            &format!(
                "  TRANS count({events}, {}) <= 1",
                moved.unwrap_or("FALSE".into())
            ),
            None,
        );
    }
}
