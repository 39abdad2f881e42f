//! Steps that move one input and nothing else.
//!
//! Where inputs move one at a time, a breadth-first search needs as many rounds as there are inputs, and its sets
//! count how many have moved, which makes them large. But at any rest most inputs reach no coil. Letting each such
//! input take both its values, one input after another, gives all those states in a few small operations.

use super::layout::Layout;
use crate::bdd::{Bdd, Bit, Bits, Sides};
use crate::problem::Problem;
use crate::value::Domain;

/// With fewer inputs, the plain search is as quick.
pub(super) const FEW: usize = 10;

/// Every step here is a step of the model, and leaves the value of each live clock as it was.
pub(crate) struct Drift {
    /// The cells from which a step can leave everything as it is.
    pub idle: Bdd,
    pub inputs: Vec<Input>,
}

pub(crate) struct Input {
    pub bit: Bit,
    bits: Bits,
    /// The idle cells from which this input can move alone.
    may_move: Bdd,
}

impl Drift {
    /// `parts` are those of the relation, and `sides` its sides.
    pub(super) fn new(
        problem: &Problem,
        layout: &Layout,
        parts: &[Bdd],
        sides: &Sides,
    ) -> Option<Drift> {
        let manager = &layout.manager;
        let is_boolean = |id: &&crate::model::VarId| {
            problem.terms[**id].declared.domain() == Some(&Domain::Boolean)
        };
        let pairs = layout.pairs(problem.inputs.iter().filter(is_boolean).copied());
        (pairs.len() >= FEW).then_some(())?;
        // Events stay at rest, and any other IVAR at its first value.
        let choices = manager.all(layout.choices.iter().filter_map(|id| {
            let domain = problem.terms[*id].declared.domain()?;
            let rest = problem
                .events
                .iter()
                .find(|(event, _)| event == id)
                .map_or(domain.first(), |(_, rest)| rest.clone());
            Some(manager.spell(layout.now(*id), &domain.encode(&rest)?))
        }));
        let still = |part: Bdd| {
            let part = part.given(&choices).rename(sides.unprime);
            let support = part.support();

            layout
                .clocks
                .iter()
                .filter(|clock| support.contains(&clock.keep))
                .fold(part, |part, clock| {
                    let same = manager.bit(clock.keep) | clock.is_dead(manager);
                    part.and_exists(&same, &manager.bits([clock.keep]))
                })
        };
        let idle = manager.all(parts.iter().cloned().map(still));
        let supports = Vec::from_iter(parts.iter().map(Bdd::support));
        let input = |(now, next): (Bit, Bit)| {
            let moved = |part: &Bdd| {
                let [rising, falling] = [true, false]
                    .map(|to| still(part.given(&manager.cube([(now, !to), (next, to)]))));
                manager.bit(now).ite(&falling, &rising)
            };
            let touched = parts
                .iter()
                .zip(&supports)
                .filter(|(_, support)| support.contains(&next));
            let may_move = manager.all(
                touched
                    .map(|(part, _)| moved(part))
                    .filter(|condition| !idle.implies(condition)),
            );
            Input {
                bit: now,
                bits: manager.bits([now]),
                may_move,
            }
        };
        let inputs = Vec::from_iter(
            pairs
                .into_iter()
                .map(input)
                .filter(|input| input.may_move.meets(&idle)),
        );
        (inputs.len() >= FEW).then_some(Drift { idle, inputs })
    }

    /// All that such steps lead to from `set` without leaving `within`, which must lie in the idle cells and hold `set`.
    /// `grown` is told of each input that adds something, and of the set before it did.
    pub fn closure(&self, mut set: Bdd, within: &Bdd, mut grown: impl FnMut(&Input, &Bdd)) -> Bdd {
        let mut unchanged = 0;
        for input in self.inputs.iter().cycle() {
            let more = (set.and_exists(&input.may_move, &input.bits) & within) | &set;
            unchanged = if more == set { unchanged + 1 } else { 1 };
            if more != set {
                grown(input, &set);
                set = more;
            }
            if unchanged == self.inputs.len() {
                break;
            }
        }
        set
    }
}
