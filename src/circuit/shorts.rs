//! The short circuits that the wiring alone does not rule out.

use super::{Circuit, Element, Kind, MINUS, NodeId};
use crate::value::Number;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

/// Two ends of supplies that contacts and diodes alone could join.
pub(super) struct Short {
    /// From the higher voltage to the lower.
    pub ends: [NodeId; 2],
    /// The branch of one of the supplies.
    pub supply: usize,
    /// The branches that might take part.
    pub branches: Vec<usize>,
}

impl Circuit {
    /// Whether current could pass `branch` with no resistance, entering it at the `end` with this number.
    pub(super) fn can_short(&self, branch: usize, end: usize) -> bool {
        match self.branches[branch].element {
            Element::Body(part) => matches!(self.kind(part), Kind::Diode) && end == 0,
            Element::ResetCoil(_) => false,
            Element::Contact(..) | Element::Break(_) | Element::Stray(_) => true,
        }
    }

    /// Each ends at the first terminal that it meets, since what lies beyond is a short of that one's supply.
    pub(super) fn possible_shorts(&self) -> Vec<Short> {
        self.shorts(false)
    }

    /// The terminals that any short could begin or end at, also by way of other terminals.
    pub(super) fn shortable_terminals(&self) -> FxHashSet<NodeId> {
        let shorts = self.shorts(true);
        shorts.into_iter().flat_map(|short| short.ends).collect()
    }

    fn shorts(&self, passes_terminals: bool) -> Vec<Short> {
        let supplies = self
            .supplies()
            .map(|supply| (supply.terminal, (supply.volts.clone(), Some(supply.branch))));
        let terminals =
            IndexMap::<NodeId, _>::from_iter(supplies.chain([(MINUS, (Number::ZERO, None))]));
        let incidence = self.incidence();
        let mut shorts = Vec::new();
        for (high, (volts, own)) in &terminals {
            let mut nodes = IndexSet::from([*high]);
            let mut branches = BTreeSet::new();
            for next in 0.. {
                let Some(&node) = nodes.get_index(next) else {
                    break;
                };
                let is_end = node == MINUS || (!passes_terminals && terminals.contains_key(&node));
                if next > 0 && is_end {
                    continue;
                }
                for &(at, end) in &incidence[node.0] {
                    if self.can_short(at, end) {
                        nodes.insert(self.branches[at].ends[1 - end]);
                        branches.insert(at);
                    }
                }
            }
            let lower = nodes
                .iter()
                .filter_map(|node| terminals.get_key_value(node))
                .filter(|(_, (other, _))| other < volts);
            shorts.extend(lower.filter_map(|(low, (_, other))| {
                Some(Short {
                    ends: [*high, *low],
                    supply: own.or(*other)?,
                    branches: branches.iter().copied().collect(),
                })
            }));
        }
        shorts
    }
}
