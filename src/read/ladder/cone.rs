//! The part of a scan that matters. A member of a block that each scan writes before it reads it is no state.

use super::analogue::Cut;
use super::formula::{Formula, Node};
use super::memory::{Memory, SlotId};
use super::scan::Outcome;
use std::collections::{BTreeMap, BTreeSet};

/// What the public variables depend on.
#[derive(Default)]
pub(super) struct Cone {
    /// The slots that the scan or a timer changes.
    pub states: BTreeSet<SlotId>,
    /// Each formula, with how often it is used.
    pub uses: BTreeMap<Formula, usize>,
    /// The analogue inputs, each with the cuts that it is compared with.
    pub cuts: BTreeMap<SlotId, BTreeSet<Cut>>,
}

impl Cone {
    pub fn new(memory: &Memory, outcome: &Outcome, drawn: &[Formula]) -> Cone {
        let mut cone = Cone::default();
        let mut formulas = drawn.to_vec();
        let mut slots = Vec::from_iter(memory.ids().filter(|slot| memory[*slot].is_public));
        slots.extend(outcome.counters.values().flat_map(|counter| &counter.bits));
        loop {
            if let Some(slot) = slots.pop() {
                let next = outcome
                    .next
                    .get(&slot)
                    .or(outcome.timers.get(&slot).map(|timer| &timer.running));
                formulas.extend(next.filter(|_| cone.states.insert(slot)));
            } else if let Some(formula) = formulas.pop() {
                let uses = cone.uses.entry(formula).or_default();
                *uses += 1;
                match &memory.formulas[formula] {
                    _ if *uses > 1 => {}
                    Node::Start(slot) => slots.push(*slot),
                    Node::Below(slot, cut) => {
                        cone.cuts.entry(*slot).or_default().extend([cut.clone()])
                    }
                    other => formulas.extend(other.operands()),
                }
            } else {
                return cone;
            }
        }
    }
}
