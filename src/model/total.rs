//! Separates a term's value from the condition under which it has none, by the rules of the evaluator.

use super::term::Args;
use super::{Flags, Op, Term, Terms};
use rustc_hash::FxHashMap;

/// A term without [`Op::Fail`].
#[derive(Clone, Copy)]
pub(crate) struct Total {
    /// Equal to the original wherever that has a value.
    pub value: Term,
    /// Holds exactly where the original has none.
    pub fails: Term,
}

impl Terms {
    pub fn totalise(&mut self, root: Term, memo: &mut FxHashMap<Term, Total>) -> Total {
        let of = |memo: &FxHashMap<Term, Total>, term: Term| {
            memo.get(&term).copied().unwrap_or(Total {
                value: term,
                fails: Term::FALSE,
            })
        };
        for term in self.walk([root], |term| {
            self.has(term, Flags::FAIL) && !memo.contains_key(&term)
        }) {
            let node = self[term].clone();
            let args: Vec<Total> = node.args.iter().map(|arg| of(memo, *arg)).collect();
            let mut values: Args = args.iter().map(|arg| arg.value).collect();
            let some_fail = self.or(args.iter().map(|arg| arg.fails));
            let fails = match node.op {
                Op::Fail(_) => Term::TRUE,
                Op::Ite => {
                    // Where an arm always fails its value is free, so the other arm's serves.
                    for (arm, other) in [(1, 2), (2, 1)] {
                        if args[arm].fails == Term::TRUE {
                            values[arm] = values[other];
                        }
                    }
                    let in_arm = self.ite(args[0].value, args[1].fails, args[2].fails);
                    self.or([args[0].fails, in_arm])
                }
                Op::And | Op::Or => {
                    let mut open = vec![some_fail];
                    for arg in &args {
                        let undeciding = if node.op == Op::And {
                            arg.value
                        } else {
                            self.not(arg.value)
                        };
                        open.push(self.or([arg.fails, undeciding]));
                    }
                    self.and(open)
                }
                _ => some_fail,
            };
            let value = match node.op {
                Op::Fail(_) => self.constant(self.any_value(node.sort), node.sort),
                op => self.make(op, node.sort, &values),
            };
            memo.insert(term, Total { value, fails });
        }
        of(memo, root)
    }
}
