//! A fault that changes nothing seen is no change.

use super::changes::{Comparison, Part};
use crate::automaton::{CaseSpace, Stimulus};
use crate::bdd::Bdd;

impl Comparison {
    /// Lets the old side take each of the events `faults`, and do nothing about it.
    ///
    /// Says whether that may hide a change. An automaton does not tell which effects a state had before a transition.
    /// And unless a run to completion is `instant`, a fault's may look like that of a timer.
    pub(super) fn mask_faults(&mut self, faults: &[String], instant: bool) -> bool {
        let automaton = &self.sides[1];
        let events = &automaton.signature.events;
        let is_fault =
            |(event, _): &(usize, _)| faults.iter().any(|fault| *fault == *events[*event].0.name);
        let nothing = automaton.cases.manager().constant(false);
        let old_cases = |part: Part| {
            self.parts
                .get(&part)
                .map_or(nothing.clone(), |[old, _]| old.clone())
        };
        let mut masks = Vec::new();
        let mut is_doubtful = false;
        for (at, (part, [old, new])) in self.parts.iter().enumerate() {
            let Part::Transition(from, stimulus, to) = part else {
                continue;
            };
            if !old.is_false() || !stimulus.events.iter().any(is_fault) {
                continue;
            }
            let staying = if from == to {
                old_cases(Part::State(*from))
            } else {
                nothing.clone()
            };
            let by_itself = if instant {
                nothing.clone()
            } else {
                old_cases(Part::Transition(*from, Stimulus::default(), *to))
            };
            let uncertain = ambiguous(&automaton.cases, &staying, automaton.signature.inputs.len())
                | (&by_itself - &staying);
            is_doubtful |= new.meets(&uncertain);
            masks.push((at, (staying | by_itself) & new));
        }
        for (at, cases) in masks {
            self.parts[at][0] = cases;
        }
        is_doubtful
    }
}

/// Those of `cases` whose inputs also occur with other effects. The first `inputs` columns are the inputs.
fn ambiguous(space: &CaseSpace, cases: &Bdd, inputs: usize) -> Bdd {
    let manager = space.manager();
    let bits = (inputs..space.width()).flat_map(|column| space.bits_of(column));
    let varies = |bit| {
        let set = manager.bit(bit);
        space.guard(&(cases & &set)) & space.guard(&(cases - &set))
    };
    manager.any(bits.copied().map(varies)) & cases
}
