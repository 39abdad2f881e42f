//! The parts between their nodes, as equations over currents or as formulas over contacts.

use super::{Writer, spelt};
use crate::model::Delays;
use crate::read::circuit::{LoadOutline, RelayOutline, Short};
use crate::read::relay::logic::{Closed, Path};
use crate::read::relay::netlist::{Branch, Element, MINUS, Mode, NodeId, PartId};
use crate::read::relay::syntax::Kind;
use crate::read::relay::{library, mistakes};
use crate::read::smv::lexer::identifier;
use crate::source::Span;
use crate::value::join;
use rustc_hash::FxHashMap;

impl Writer<'_> {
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
}
