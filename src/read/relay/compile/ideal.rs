//! Supplies without resistance.
//!
//! A short circuit of one has no solution, so the step into it would simply be missing from the model. Such a supply
//! is therefore told when contacts short it, and then gives way like any other. The short shows as usual.

use super::Writer;
use crate::read::relay::netlist::{Element, MINUS, NodeId};
use crate::read::relay::syntax::Kind;
use crate::value::Number;
use indexmap::IndexMap;

impl Writer<'_> {
    /// When the ideal supply on `branch` is shorted, if it can be.
    pub(super) fn shorted(&mut self, branch: usize) -> Option<String> {
        let netlist = self.netlist;
        let ideal = Vec::from_iter(netlist.supplies().filter(|supply| supply.ohms.is_zero()));
        let own = ideal.iter().find(|supply| supply.branch == branch)?;
        let mut lower = Vec::from_iter(
            ideal
                .iter()
                .filter(|other| other.volts < own.volts)
                .map(|other| other.terminal),
        );
        lower.extend((*own.volts > Number::ZERO).then_some(MINUS));
        let mut ways = self.joins(own.terminal, &lower);
        if *own.volts < Number::ZERO {
            ways.extend(self.joins(MINUS, &[own.terminal]));
        }
        (!ways.is_empty()).then(|| ways.join(" | "))
    }

    /// For each of `targets` that current could get to from `start` with no resistance, when it can.
    fn joins(&mut self, start: NodeId, targets: &[NodeId]) -> Vec<String> {
        let netlist = self.netlist;
        let incidence = netlist.incidence();
        let mut reached = IndexMap::from([(start, "TRUE".to_owned())]);
        // After n rounds, every path of up to n branches is counted. A path need not pass a node twice.
        let mut round = 0;
        while round < reached.len() {
            round += 1;
            let mut ways = IndexMap::<NodeId, Vec<String>>::new();
            for (node, condition) in reached.iter().filter(|(node, _)| !targets.contains(node)) {
                for &(at, end) in &incidence[node.0] {
                    let conducts = match netlist.branches[at].element {
                        Element::Body(part) => {
                            matches!(netlist.kind(part), Kind::Diode) && end == 0
                        }
                        Element::ResetCoil(_) => false,
                        Element::Contact(..) | Element::Break(_) | Element::Stray(_) => true,
                    };
                    let next = netlist.branches[at].ends[1 - end];
                    if conducts && next != start {
                        ways.entry(next)
                            .or_default()
                            .push(format!("({condition} & {})", self.switch(at)));
                    }
                }
            }
            for (node, ways) in ways {
                let name = format!("joined#{}", self.definitions.len());
                self.definitions
                    .push(format!("  DEFINE {name} := {};", ways.join(" | ")));
                reached.insert(node, name);
            }
        }
        targets
            .iter()
            .filter_map(|target| reached.get(target).cloned())
            .collect()
    }
}
