//! A netlist as Timed SMV. The names that we add have a `#`, which no name of the user's can have.

use super::netlist::{Condition, Contact, Element, MINUS, Mode, Netlist, NodeId, PartId, Rule};
use super::syntax::{Habit, Kind};
use super::{library, mistakes};
use crate::read::smv::lexer::identifier;
use crate::source::Span;
use crate::value::{Number, join, show_number};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(crate) struct Compiled {
    pub text: String,
    /// For each line of the text, the place in the circuit that it comes from.
    pub origins: Vec<Option<Span>>,
    /// Where each part is declared, by the name of its instance.
    pub parts: FxHashMap<String, Span>,
    pub shorts: Vec<Short>,
    /// The DEFINEs that say a coil or a lamp is fed, each with the part's name and its place on a rung.
    pub loads: Vec<(String, String, Span)>,
    /// The events that bring faults about.
    pub faults: Vec<String>,
}

/// A supply that the wiring alone does not keep from a short circuit.
pub(crate) struct Short {
    /// The voltages that are equal in a short circuit: each a variable, or `0`.
    pub voltages: [String; 2],
    pub span: Span,
    /// The contacts that could carry one: the variable of each one's current, and its place.
    pub contacts: Vec<(String, Span)>,
}

pub(super) fn write(netlist: &Netlist) -> Compiled {
    let mut writer = Writer {
        netlist,
        modules: IndexMap::new(),
        out: Compiled::default(),
    };
    writer.line("@TIME_DOMAIN continuous\n\n-- Compiled from a relay circuit. The units are volts, ohms, amperes and seconds.\nMODULE main", None);
    writer.roles();
    writer.wiring();
    writer.races();
    writer.operator();
    writer.failures();
    for text in std::mem::take(&mut writer.modules).into_values() {
        writer.line(&format!("\n{}", text.trim_end()), None);
    }
    writer.out.parts = netlist
        .parts
        .iter()
        .map(|(name, part)| (spelt(name), part.span))
        .collect();
    writer.out
}

fn spelt(name: &str) -> String {
    join(name.split('.').map(identifier), ".")
}

fn number(value: &Number) -> String {
    Some(show_number(value))
        .filter(|text| !text.contains('/'))
        .unwrap_or_else(|| format!("f'{value}"))
}

struct Writer<'a> {
    netlist: &'a Netlist,
    modules: IndexMap<String, String>,
    out: Compiled,
}

impl Writer<'_> {
    fn line(&mut self, text: &str, origin: Option<Span>) {
        self.out.origins.extend(text.split('\n').map(|_| origin));
        self.out.text += text;
        self.out.text.push('\n');
    }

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
        self.name(part)
            + match self.netlist.kind(part) {
                Kind::Relay(_) => ".up",
                Kind::Lamp { .. } => ".lit",
                Kind::Fuse { .. } => ".blown",
                _ => "",
            }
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
                self.line(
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
            self.line(
                &format!("  VAR {name} : {declared}; INIT {name} = {start}"),
                Some(netlist.parts[part.0].span),
            );
        }
    }

    fn wiring(&mut self) {
        let netlist = self.netlist;
        self.line("\n  -- The voltage of each node.\n  VAR", None);
        for (at, node) in netlist.nodes.iter().enumerate().skip(1) {
            self.line(
                &format!("    {} : real;", self.voltage(NodeId(at))),
                Some(node.span),
            );
        }
        self.line(
            "\n  -- Each part between its two nodes. `x#2` is the second contact of x.\n  VAR",
            None,
        );
        let reset = |branch: &super::netlist::Branch| {
            if let Element::ResetCoil(part) = branch.element {
                Some((part, branch.ends))
            } else {
                None
            }
        };
        let resets: FxHashMap<PartId, [NodeId; 2]> =
            netlist.branches.iter().filter_map(reset).collect();
        for (at, branch) in netlist.branches.iter().enumerate() {
            let mut arguments = Vec::from(branch.ends.map(|end| self.voltage(end)));
            let module = match branch.element {
                Element::ResetCoil(_) => continue,
                Element::Contact(contact, _) => {
                    arguments.push(self.failing(at, self.closed(contact)));
                    library::contact()
                }
                Element::Break(failure) => {
                    arguments.push(format!("!{}", self.failure(failure)[1]));
                    library::contact()
                }
                Element::Body(part) => {
                    let (module, values) = library::body(
                        netlist.kind(part),
                        resets.contains_key(&part),
                        netlist.racing.is_some(),
                    );
                    arguments.extend(
                        resets
                            .get(&part)
                            .into_iter()
                            .flatten()
                            .map(|end| self.voltage(*end))
                            .chain(values.into_iter().map(number)),
                    );
                    let fed = match netlist.kind(part) {
                        Kind::Relay(relay) => {
                            arguments.push(relay.starts_up.to_string().to_uppercase());
                            Some("fed")
                        }
                        kind => matches!(kind, Kind::Lamp { .. }).then_some("lit"),
                    };
                    self.out.loads.extend(fed.map(|fed| {
                        (
                            format!("{}.{fed}", self.name(part)),
                            netlist.name(part).into(),
                            branch.span,
                        )
                    }));
                    module
                }
            };
            self.line(
                &format!(
                    "    {} : {}({});",
                    spelt(&netlist.label(at)),
                    module.name,
                    arguments.join(", ")
                ),
                Some(branch.span),
            );
            self.modules.insert(module.name, module.text);
        }
        self.line(
            "\n  -- At each node, as much current leaves as arrives.",
            None,
        );
        for (node, meeting) in netlist.nodes.iter().zip(netlist.incidence()).skip(1) {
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
            self.line(&format!("  INVAR {arriving} = {leaving}"), Some(node.span));
        }
        for (ends, supply, branches) in mistakes::possible_shorts(netlist) {
            let (voltages, span) = (
                ends.map(|end| self.voltage(end)),
                netlist.branches[supply].span,
            );
            self.line(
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
                voltages,
                span,
                contacts,
            });
        }
    }

    /// When a contact is closed, given its faults.
    fn failing(&self, branch: usize, closed: String) -> String {
        let has = |mode| {
            self.netlist
                .failures
                .iter()
                .position(|failure| failure.branch == branch && failure.mode == mode)
                .map(|at| self.failure(at))
        };
        let closed = has(Mode::Welded).map_or(closed.clone(), |[_, welded]| {
            format!("({closed} | {welded})")
        });
        has(Mode::Open).map_or(closed.clone(), |[_, open]| format!("{closed} & !{open}"))
    }

    fn moved(&self) -> Vec<String> {
        self.parts(Kind::is_input)
            .into_iter()
            .map(|part| format!("next({0}) != {0}", self.name(part)))
            .collect()
    }

    fn races(&mut self) {
        let instant = Vec::from_iter(
            self.parts(|kind| matches!(kind, Kind::Relay(relay) if relay.delays.is_none()))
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
            self.line(
                &format!("\n  -- Of the relays that are due, at least one moves.\n  TRANS ({due}) -> ({moves})"),
                self.netlist.racing,
            );
        }
    }

    fn operator(&mut self) {
        let (netlist, moved) = (self.netlist, self.moved());
        if !moved.is_empty() && !netlist.habits.is_empty() {
            self.line(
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
                .for_each(|rule| self.line(&format!("  TRANS {rule}"), Some(*span)));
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
            self.line(&text, Some(*span));
        }
    }

    fn failures(&mut self) {
        let netlist = self.netlist;
        self.out.faults = (0..netlist.failures.len())
            .map(|at| self.failure(at)[0].clone())
            .collect();
        if netlist.failures.is_empty() {
            return;
        }
        let events = self.out.faults.join(", ");
        self.line(&format!("\n  -- Each fault is an event that can come once, at any time, in a step of its own.\n  -- @event {events}"), None);
        for (at, failure) in netlist.failures.iter().enumerate() {
            let ([event, state], branch) = (self.failure(at), &netlist.branches[failure.branch]);
            let touching = match branch.element {
                Element::Contact(contact, _) if failure.mode == Mode::Welded => {
                    format!(" & {}", self.closed(contact))
                }
                _ => String::new(),
            };
            let text = format!(
                "  IVAR {event} : boolean; VAR {state} : boolean; INIT !{state}\n  TRANS next({state}) = ({state} | {event}) & ({event} -> !{state}{touching})"
            );
            self.line(&text, Some(branch.span));
        }
        let moved = self
            .moved()
            .into_iter()
            .reduce(|all, one| format!("{all} | {one}"));
        self.line(
            &format!(
                "  TRANS count({events}, {}) <= 1",
                moved.unwrap_or("FALSE".into())
            ),
            None,
        );
    }
}
