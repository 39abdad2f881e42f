//! The meaning of the temporal operators on a lasso. Every witness is checked with it, and it shares
//! nothing with the tableau.

use crate::model::{Evaluator, Flags, Lasso, Op, Temporal, Term, Terms, Valuation};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// A formula's value at each position.
type Truths = Rc<[bool]>;

/// The positions of a lasso. Its loop is unrolled until formulas about the past repeat with it too.
pub(crate) struct Timeline<'a> {
    lasso: &'a Lasso,
    length: usize,
    back: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Regex {
    Step(Truths),
    Empty,
    Repeat(Rc<Regex>),
    Binary(Temporal, Rc<Regex>, Rc<Regex>),
}

impl<'a> Timeline<'a> {
    /// `past` is at least the depth to which operators about the past are nested.
    pub fn new(lasso: &'a Lasso, past: usize) -> Timeline<'a> {
        let extra = past * (lasso.states.len() - lasso.repeats_from);
        Timeline {
            lasso,
            length: lasso.states.len() + extra,
            back: lasso.repeats_from + extra,
        }
    }

    pub fn positions(&self) -> std::ops::Range<usize> {
        0..self.length
    }

    pub fn after(&self, at: usize) -> usize {
        if at + 1 == self.length {
            self.back
        } else {
            at + 1
        }
    }

    /// The state at a position, and the one after it, which holds the step's IVARs.
    pub fn step(&self, at: usize) -> &'a [Valuation; 2] {
        let back = self.lasso.repeats_from;
        let at = if at < back {
            at
        } else {
            back + (at - back) % (self.length - self.back)
        };
        &self.lasso.states[at]
    }

    pub fn temporal(&self, operator: Temporal, operands: &[Truths]) -> Truths {
        use Temporal as T;
        let first = &operands[0];
        let last = &operands[operands.len() - 1];
        let mut truths = vec![matches!(operator, T::Always | T::Releases); self.length];
        // Going backward, the first round settles the start of the loop and the second all the rest.
        let order: Vec<usize> = if operator.is_past() {
            self.positions().collect()
        } else {
            self.positions()
                .rev()
                .chain(self.positions().rev())
                .collect()
        };
        for at in order {
            let later = truths[self.after(at)];
            let earlier = at.checked_sub(1).map(|before| truths[before]);
            truths[at] = match operator {
                T::Next => last[self.after(at)],
                T::Eventually => last[at] || later,
                T::Always => last[at] && later,
                T::Until => last[at] || (first[at] && later),
                T::Releases => last[at] && (first[at] || later),
                T::Yesterday => at > 0 && last[at - 1],
                T::WeakYesterday => at == 0 || last[at - 1],
                T::Once => last[at] || earlier == Some(true),
                T::Historically => last[at] && earlier != Some(false),
                T::Since => last[at] || (first[at] && earlier == Some(true)),
                _ => last[at] && (first[at] || earlier != Some(false)),
            };
        }
        truths.into()
    }

    /// `regex |-> then`.
    pub fn triggers(&self, regex: &Rc<Regex>, then: &[bool]) -> Truths {
        let holds = |start: usize| {
            let mut pending = vec![(start, regex.clone())];
            let mut seen = FxHashSet::default();
            while let Some((at, regex)) = pending.pop() {
                for rest in regex.after(at) {
                    if rest.is_nullable() && !then[at] {
                        return false;
                    }
                    pending.extend(
                        seen.insert((at, rest.clone()))
                            .then(|| (self.after(at), rest)),
                    );
                }
            }
            true
        };
        self.positions().map(holds).collect()
    }

    /// Whether an LTL formula holds at the start of `lasso`.
    pub fn holds(terms: &Terms, formula: Term, lasso: &Lasso) -> bool {
        let inner = terms.walk([formula], |term| terms.has(term, Flags::TEMPORAL));
        let timeline = Timeline::new(
            lasso,
            inner
                .iter()
                .filter(
                    |term| matches!(terms[**term].op, Op::Temporal(operator) if operator.is_past()),
                )
                .count(),
        );
        let mut known = FxHashMap::<Term, Truths>::default();
        let truths = |known: &FxHashMap<Term, Truths>, term: Term| {
            known.get(&term).cloned().unwrap_or_else(|| {
                let evaluator = Evaluator::new(terms, [term]);
                timeline
                    .positions()
                    .map(|at| timeline.step(at))
                    .map(|[now, next]| {
                        evaluator.run(now, next)[0]
                            .as_ref()
                            .is_ok_and(|value| value.is_true())
                    })
                    .collect()
            })
        };
        for term in inner {
            let args = Vec::from_iter(terms[term].args.iter().map(|arg| truths(&known, *arg)));
            let connective = |at: usize| match terms[term].op {
                Op::Not => !args[0][at],
                Op::And => args.iter().all(|arg| arg[at]),
                Op::Or => args.iter().any(|arg| arg[at]),
                Op::Eq => args[0][at] == args[1][at],
                _ => args[if args[0][at] { 1 } else { 2 }][at],
            };
            known.insert(
                term,
                if let Op::Temporal(operator) = terms[term].op {
                    timeline.temporal(operator, &args)
                } else {
                    timeline.positions().map(connective).collect()
                },
            );
        }
        truths(&known, formula)[0]
    }
}

impl Regex {
    fn is_nullable(&self) -> bool {
        match self {
            Regex::Step(_) | Regex::Binary(Temporal::Fusion, ..) => false,
            Regex::Empty | Regex::Repeat(_) => true,
            Regex::Binary(Temporal::Alternative, left, right) => {
                left.is_nullable() || right.is_nullable()
            }
            Regex::Binary(_, left, right) => left.is_nullable() && right.is_nullable(),
        }
    }

    /// What can be left to match after the step at `at`: Antimirov's partial derivatives.
    fn after(self: &Rc<Regex>, at: usize) -> Vec<Rc<Regex>> {
        let joined = |operator, left: &Rc<Regex>, right: &Rc<Regex>| {
            Rc::new(Regex::Binary(operator, left.clone(), right.clone()))
        };
        match &**self {
            Regex::Step(truths) => Vec::from_iter(truths[at].then(|| Regex::Empty.into())),
            Regex::Empty => Vec::new(),
            Regex::Repeat(inner) => inner
                .after(at)
                .iter()
                .map(|rest| joined(Temporal::Concatenation, rest, self))
                .collect(),
            Regex::Binary(operator, left, right) => {
                let lefts = left.after(at);
                let rights = right.after(at);
                let passed = match operator {
                    Temporal::Alternative => return [lefts, rights].concat(),
                    Temporal::Intersection => {
                        return lefts
                            .iter()
                            .flat_map(|left| {
                                rights.iter().map(|right| joined(*operator, left, right))
                            })
                            .collect();
                    }
                    Temporal::Fusion => lefts.iter().any(|rest| rest.is_nullable()),
                    _ => left.is_nullable(),
                };
                lefts
                    .iter()
                    .map(|rest| joined(*operator, rest, right))
                    .chain(rights.into_iter().filter(|_| passed))
                    .collect()
            }
        }
    }
}
