//! Writes each whole number in binary. All of a program's state is then Boolean, so it runs on the simulator of circuits.
//!
//! A number is only ever moved, or counted toward a limit. So it stays between the least and the greatest constant
//! that can flow into it, which gives its width.

use super::cone::Cone;
use super::formula::{Formula, Formulas, Node};
use super::memory::{Memory, SlotId, Type};
use super::scan::{Counter, Outcome};
use crate::value::Value;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// The lowest bit comes first. A truth has one bit.
type Digits = Vec<Formula>;

pub(super) fn lower(memory: &mut Memory, outcome: &mut Outcome) {
    let mut shown = Vec::from_iter(outcome.shown.values().copied());
    shown.sort_unstable();
    let cone = Cone::new(memory, outcome, &shown);
    let constants = cone
        .uses
        .keys()
        .filter_map(|formula| match memory.formulas[*formula] {
            Node::Whole(whole) => Some(whole),
            Node::Start(slot) => Some(initial(memory, slot)),
            _ => None,
        });
    // Every number is written as its distance from the least of all.
    let least = constants
        .chain(cone.states.iter().map(|slot| initial(memory, *slot)))
        .fold(0, i64::min);
    for (slot, most) in greatest(memory, outcome, &cone) {
        let start = initial(memory, slot).abs_diff(least);
        let mut bits = Vec::new();
        for place in 0..width(most.abs_diff(least)) {
            let bit = memory.hidden(
                format!("{}#bit{place}", memory[slot].name),
                memory[slot].span,
            );
            memory[bit].initial = (start >> place & 1).into();
            bits.push(bit);
        }
        outcome.counters.insert(slot, Counter { least, bits });
    }

    let mut lowered = FxHashMap::<Formula, Digits>::default();
    for &formula in cone.uses.keys() {
        let digits = match memory.formulas[formula].clone() {
            Node::Whole(whole) => constant(whole.abs_diff(least)),
            Node::Start(slot) if memory[slot].kind != Type::Bool => {
                match outcome.counters.get(&slot) {
                    Some(counter) => counter
                        .bits
                        .iter()
                        .map(|bit| memory.formulas.add(Node::Start(*bit)))
                        .collect(),
                    None => constant(initial(memory, slot).abs_diff(least)),
                }
            }
            node => operation(&mut memory.formulas, node, &lowered),
        };
        lowered.insert(formula, digits);
    }

    for (slot, next) in std::mem::take(&mut outcome.next)
        .into_iter()
        .filter(|(slot, _)| cone.states.contains(slot))
    {
        let bits = outcome
            .counters
            .get(&slot)
            .map_or(std::slice::from_ref(&slot), |counter| &counter.bits);
        outcome.next.extend(
            bits.iter()
                .enumerate()
                .map(|(place, bit)| (*bit, digit(&lowered[&next], place))),
        );
    }
    let running = outcome.timers.values_mut().map(|timer| &mut timer.running);
    for formula in outcome.shown.values_mut().chain(running) {
        *formula = lowered
            .get(formula)
            .map_or(*formula, |digits| digit(digits, 0));
    }
    outcome.counters.retain(|slot, _| memory[*slot].is_public);
}

fn initial(memory: &Memory, slot: SlotId) -> i64 {
    Value::Number(memory[slot].initial.clone())
        .small()
        .unwrap_or(i64::MAX)
}

/// The greatest value of each state that is a whole number.
fn greatest(memory: &Memory, outcome: &Outcome, cone: &Cone) -> BTreeMap<SlotId, i64> {
    let numbers = cone
        .states
        .iter()
        .filter(|slot| memory[**slot].kind != Type::Bool);
    let mut greatest = BTreeMap::from_iter(numbers.map(|slot| (*slot, initial(memory, *slot))));
    loop {
        let mut known = FxHashMap::<Formula, i64>::default();
        for &formula in cone.uses.keys() {
            let most = match &memory.formulas[formula] {
                Node::Whole(whole) => *whole,
                Node::Start(slot) => greatest
                    .get(slot)
                    .copied()
                    .unwrap_or(initial(memory, *slot)),
                Node::Choice {
                    then: one,
                    otherwise: other,
                    ..
                }
                | Node::Count {
                    value: one,
                    limit: other,
                    ..
                } => known[one].max(known[other]),
                _ => 0,
            };
            known.insert(formula, most);
        }
        let greater = BTreeMap::from_iter(
            greatest
                .iter()
                .map(|(slot, most)| (*slot, known[&outcome.next[slot]].max(*most))),
        );
        if std::mem::replace(&mut greatest, greater) == greatest {
            return greatest;
        }
    }
}

fn width(number: u64) -> usize {
    (u64::BITS - number.leading_zeros()) as usize
}

fn constant(number: u64) -> Digits {
    (0..width(number))
        .map(|place| Formula::constant(number >> place & 1 == 1))
        .collect()
}

fn digit(digits: &[Formula], place: usize) -> Formula {
    digits.get(place).copied().unwrap_or(Formula::FALSE)
}

/// The digits of `node`, from those of its operands.
fn operation(formulas: &mut Formulas, node: Node, lowered: &FxHashMap<Formula, Digits>) -> Digits {
    let truth = |operand: Formula| digit(&lowered[&operand], 0);
    let pairs = |[one, other]: [Formula; 2]| {
        let places = 0..lowered[&one].len().max(lowered[&other].len());
        places.map(move |place| [digit(&lowered[&one], place), digit(&lowered[&other], place)])
    };
    vec![match node {
        Node::Not(inner) => formulas.not(truth(inner)),
        Node::And([one, other]) => formulas.and(truth(one), truth(other)),
        Node::Or([one, other]) => formulas.or(truth(one), truth(other)),
        Node::Equal(both) => pairs(both).fold(Formula::TRUE, |so_far, [one, other]| {
            let equal = formulas.alike(one, other);
            formulas.and(so_far, equal)
        }),
        // The highest place in which the two differ decides.
        Node::Less(both) => pairs(both).fold(Formula::FALSE, |so_far, [one, other]| {
            let equal = formulas.alike(one, other);
            formulas.choice(equal, so_far, other)
        }),
        Node::Choice {
            condition,
            then,
            otherwise,
        } => {
            return pairs([then, otherwise])
                .map(|[then, otherwise]| formulas.choice(truth(condition), then, otherwise))
                .collect();
        }
        // A digit turns over if all below it are ones, or in counting down if all are zeros.
        Node::Count { value, step, limit } => {
            let mut carry = Formula::TRUE;
            let turned = |[own, _]: [Formula; 2]| {
                let stays = formulas.not(carry);
                carry = if step > 0 {
                    formulas.and(carry, own)
                } else {
                    formulas.and_not(carry, own)
                };
                formulas.alike(stays, own)
            };
            return pairs([value, limit]).map(turned).collect();
        }
        Node::Truth(_) | Node::Whole(_) | Node::Start(_) | Node::Below(..) => formulas.add(node),
    }]
}
