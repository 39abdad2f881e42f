//! How the truth of a term changes while time passes.

use super::{Constraint, Flags, Memo, Op, Section, Sort, Term, Terms, Type};
use crate::value::Number;
use rustc_hash::FxHashMap;

/// The condition that time can pass.
pub(crate) struct NonUrgent {
    pub condition: Term,
    /// The first invariant that it leaves out, because that is not linear in its clocks.
    pub nonlinear: Option<Constraint>,
}

impl Terms {
    /// Time can pass where `urgent` is false, and each invariant among `constraints` goes on holding for a while.
    pub fn non_urgent(&mut self, urgent: Term, constraints: &[Constraint]) -> NonUrgent {
        let mut parts = vec![self.not(urgent)];
        let mut nonlinear = None;
        for constraint in constraints {
            if self.can_stop_time(constraint) {
                match self.soon(constraint.term) {
                    Some(lasts) => parts.push(lasts),
                    None => nonlinear = nonlinear.or(Some(*constraint)),
                }
            }
        }
        NonUrgent {
            condition: self.and(parts),
            nonlinear,
        }
    }

    pub fn can_stop_time(&self, constraint: &Constraint) -> bool {
        constraint.section == Section::Invar && self.has(constraint.term, Flags::CLOCK)
    }

    /// Whether `root` holds for a little while just after now. `None` unless it is linear in the clocks.
    pub fn soon(&mut self, root: Term) -> Option<Term> {
        let zero = self.real(Number::ZERO);
        // For a number: its limit from the right, and its slope there. For a condition: its truth just after now.
        let mut after: FxHashMap<Term, (Term, Term)> = FxHashMap::default();
        for term in self.walk([root], |term| self.has(term, Flags::CLOCK)) {
            let node = self[term].clone();
            let (limits, slopes): (Vec<_>, Vec<_>) = node
                .args
                .iter()
                .map(|a| *after.get(a).unwrap_or(&(*a, zero)))
                .unzip();
            let level = slopes.iter().all(|slope| *slope == zero);
            let same = self.make(node.op, node.sort, &limits);
            let pair = match node.op {
                Op::Var(_) => (term, self.real(Number::ONE)),
                _ if level => (same, zero),
                Op::Eq => {
                    let parallel = self.eq(slopes[0], slopes[1]);
                    (self.and([same, parallel]), zero)
                }
                Op::Less => {
                    let reached = self.at_most(limits[0], limits[1]);
                    let slower = self.less(slopes[0], slopes[1]);
                    (self.ite(slower, reached, same), zero)
                }
                Op::Ite => (same, self.ite(limits[0], slopes[1], slopes[2])),
                Op::Add | Op::Subtract => (same, self.arithmetic(node.op, slopes[0], slopes[1])),
                Op::Multiply | Op::Divide if slopes[1] == zero => {
                    (same, self.arithmetic(node.op, slopes[0], limits[1]))
                }
                Op::Multiply if slopes[0] == zero => {
                    (same, self.arithmetic(node.op, limits[0], slopes[1]))
                }
                _ => return None,
            };
            after.insert(term, pair);
        }
        Some(after.get(&root).map_or(root, |(truth, _)| *truth))
    }

    /// `term` with every clock `delay` later.
    pub fn delayed(&mut self, term: Term, delay: Term) -> Term {
        self.rewrite(
            term,
            Flags::CLOCK,
            &mut Memo::default(),
            |terms, term, _| {
                let clock = terms
                    .variable(term)
                    .is_some_and(|id| terms[id].declared == Type::Clock);
                clock.then(|| terms.arithmetic(Op::Add, term, delay))
            },
        )
    }

    /// Whether its shape alone shows that the instants at which `root` holds, as time passes, have no gap.
    /// The term must be linear in the clocks.
    pub fn is_plainly_convex(&self, root: Term) -> bool {
        // For a condition: whether it is convex, and whether its negation is. For a number: whether it has no jump.
        let mut known: FxHashMap<Term, [bool; 2]> = FxHashMap::default();
        for term in self.walk([root], |term| self.has(term, Flags::CLOCK)) {
            let node = &self[term];
            let timed: Vec<[bool; 2]> = node
                .args
                .iter()
                .filter_map(|arg| known.get(arg).copied())
                .collect();
            let all = |side: usize| timed.iter().all(|convex| convex[side]);
            let alone = timed.len() == 1;
            let convex = match node.op {
                Op::Not => [all(1), all(0)],
                Op::And => [all(0), alone && all(1)],
                Op::Or => [alone && all(0), all(1)],
                Op::Ite if self.has(node.args[0], Flags::CLOCK) => [false; 2],
                Op::Eq if self.sort(node.args[0]) == Sort::Bool => [alone && all(0) && all(1); 2],
                Op::Eq => [all(0), false],
                _ => [all(0), all(1)],
            };
            known.insert(term, convex);
        }
        known.get(&root).is_none_or(|convex| convex[0])
    }
}
