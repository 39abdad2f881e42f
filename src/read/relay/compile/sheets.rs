//! The parts between their nodes, as equations over currents or as formulas over contacts.

use super::Writer;
use crate::model::{Delays, Mode, Needs};
use crate::read::circuit::{LoadOutline, RelayOutline, Short, SupplyOutline, number, spelt};
use crate::read::relay::library::{Instance, Setting};
use crate::read::relay::logic::{self, Closed, Path};
use crate::read::relay::netlist::{Branch, Element, MINUS, NodeId, PartId};
use crate::read::relay::syntax::{Kind, Relay};
use crate::read::relay::{library, mistakes};

use crate::source::Span;
use crate::value::{Number, join};
use rustc_hash::FxHashMap;

impl Writer<'_> {
    fn voltage(&self, node: NodeId) -> String {
        match &self.netlist.nodes[node.0].name {
            _ if node == MINUS => "0".into(),
            name if name.is_empty() => format!("v#{}", node.0),
            name => spelt(&format!("{}#v", name.replace('.', "#"))),
        }
    }

    fn current(&self, branch: usize) -> String {
        match self.netlist.branches[branch].element {
            Element::ResetCoil(part) => format!("{}.reset#i", self.name(part)),
            _ => format!("{}.i", self.instance_name(branch)),
        }
    }

    fn instance_name(&self, branch: usize) -> String {
        match self.netlist.branches[branch].element {
            Element::Body(part) if self.netlist.kind(part).is_three_position() => {
                format!("{}.coil", self.name(part))
            }
            _ => spelt(&self.netlist.label(branch)),
        }
    }

    /// Adds an instance to the list of parts.
    pub(super) fn declare(
        &mut self,
        name: &str,
        Instance { module, arguments }: Instance,
        span: Span,
    ) {
        self.out.line(
            &format!("    {name} : {}({});", module.name, arguments.join(", ")),
            Some(span),
        );
        self.out.parts.insert(name.into(), span);
        self.modules.insert(module.name, module.text);
    }

    fn setting(&self, branch: usize) -> Setting {
        let stuck = [Mode::StuckUp, Mode::StuckDown].map(|mode| self.failed(branch, mode));
        Setting {
            racing: self.netlist.racing.is_some(),
            stuck: stuck
                .iter()
                .any(Option::is_some)
                .then(|| stuck.map(|failed| failed.unwrap_or("FALSE".into()))),
        }
    }

    /// Each side of a three-position relay is a polarised relay that waits for the other to drop.
    fn sides(&mut self, branch: usize, part: PartId, relay: &Relay) {
        let sides = self.armatures(part);
        let current = self.current(branch);
        for (at, sign) in ["", "-"].into_iter().enumerate() {
            let fed = format!(
                "({sign}{current} >= {} | ({}.up & {sign}{current} >= {})) & !{}.up",
                number(&relay.amperes),
                sides[at],
                number(relay.holding()),
                sides[1 - at]
            );
            if let Some(instance) =
                library::switched(self.netlist.kind(part), fed, &self.setting(branch))
            {
                self.declare(&sides[at], instance, self.netlist.parts[part.0].span);
            }
        }
    }

    /// For each branch, the supply of its sheet if that has just one.
    fn lone_supplies(&self) -> FxHashMap<usize, SupplyOutline> {
        let mut lone = FxHashMap::default();
        let all = FxHashMap::from_iter(
            self.netlist
                .supplies()
                .map(|supply| (supply.branch, supply)),
        );
        for sheet in logic::sheets(self.netlist) {
            if let [only] = Vec::from_iter(sheet.iter().filter_map(|at| all.get(at)))[..] {
                let outline = SupplyOutline {
                    terminal: self.voltage(only.terminal),
                    volts: only.volts.clone(),
                };
                lone.extend(sheet.into_iter().map(|at| (at, outline.clone())));
            }
        }
        lone
    }

    pub(super) fn wiring(&mut self) {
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
        let mut supplies = self.lone_supplies();
        for (at, branch) in netlist.branches.iter().enumerate() {
            if let Some(instance) = self.instance(at, &resets) {
                self.declare(&self.instance_name(at), instance, branch.span);
            }
            let Element::Body(part) = branch.element else {
                continue;
            };
            if let Kind::Relay(relay) = netlist.kind(part)
                && netlist.kind(part).is_three_position()
            {
                self.sides(at, part, relay);
            }
            self.outline(at, part, supplies.remove(&at));
        }
        self.followers();
        for line in std::mem::take(&mut self.definitions) {
            self.out.line(&line, None);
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
            let voltages = ends.map(|end| self.voltage(end));
            let span = netlist.branches[supply].span;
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
    fn instance(&mut self, at: usize, resets: &FxHashMap<PartId, [NodeId; 2]>) -> Option<Instance> {
        let branch = &self.netlist.branches[at];
        let can_be_shorted = self.netlist.is_supply(branch) && !self.logic.branches.contains(&at);
        let shorted = can_be_shorted.then(|| self.shorted(at)).flatten();
        let setting = &self.setting(at);
        let voltages = |ends: &[NodeId; 2]| ends.map(|end| self.voltage(end));
        match branch.element {
            Element::Body(part)
                if let Some(shorted) = shorted
                    && let Kind::Supply { volts, .. } = self.netlist.kind(part) =>
            {
                Some(library::ideal_supply(
                    voltages(&branch.ends),
                    volts,
                    shorted,
                ))
            }
            Element::Body(part) if let Some(path) = self.logic.feeds.get(&at) => {
                library::switched(self.netlist.kind(part), self.conducting(path), setting)
            }
            _ if self.logic.branches.contains(&at) => None,
            Element::ResetCoil(_) => None,
            Element::Contact(..) | Element::Break(_) | Element::Stray(_) => {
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
                    setting,
                ))
            }
        }
    }

    fn outline(&mut self, branch: usize, part: PartId, supply: Option<SupplyOutline>) {
        let name = self.name(part);
        let span = self.netlist.branches[branch].span;
        let current = self.current(branch);
        let load = |fed: String, to_start: &Number, to_hold: &Number| LoadOutline {
            name: self.netlist.name(part).into(),
            fed,
            span,
            current,
            supply,
            is_coil: matches!(self.netlist.kind(part), Kind::Relay(_)),
            needs: Needs {
                to_start: to_start.clone(),
                to_hold: to_hold.clone(),
            },
        };
        match self.netlist.kind(part) {
            Kind::Lamp { amperes, .. } => {
                let lamp = load(format!("{name}.lit"), amperes, amperes);
                self.out.loads.push(lamp);
            }
            Kind::Relay(relay) => {
                let armatures = self.armatures(part);
                let fed = join(
                    armatures.iter().map(|armature| format!("{armature}.fed")),
                    " | ",
                );
                let coil = load(fed, &relay.amperes, relay.holding());
                self.out.loads.push(coil);
                for name in armatures {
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
}
