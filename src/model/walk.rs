//! Iterative walks over terms, so that no formula is too deep.

use super::term::Args;
use super::{Flags, Op, Term, Terms, VarId};
use crate::value::{Domain, Number, Value};
use rustc_hash::{FxHashMap, FxHashSet};

/// What a rewriting made of the terms that it has met.
pub(crate) type Memo = FxHashMap<Term, Term>;

impl Terms {
    /// Whether `term` speaks of one state, and of no clock.
    pub fn is_untimed_state_term(&self, term: Term) -> bool {
        !self.has(term, Flags::NEXT | Flags::INPUT | Flags::CLOCK)
    }

    /// That a step is `silent`, and changes none of `observed`.
    pub fn keeps(&mut self, silent: Term, observed: &[Term]) -> Term {
        let mut same = vec![silent];
        let mut memo = Memo::default();
        for term in observed {
            let after = self.prime(*term, &mut memo);
            same.push(self.eq(after, *term));
        }
        self.and(same)
    }

    /// The terms under `roots`, arguments first. A term that `enter` refuses is left out, and not looked into.
    pub fn walk(
        &self,
        roots: impl IntoIterator<Item = Term>,
        mut enter: impl FnMut(Term) -> bool,
    ) -> Vec<Term> {
        let mut stack = Vec::from_iter(roots);
        let mut seen = FxHashSet::default();
        let mut found = Vec::new();
        while let Some(term) = stack.pop() {
            if seen.insert(term) && enter(term) {
                found.push(term);
                stack.extend(&self[term].args);
            }
        }
        found.sort_unstable();
        found
    }

    /// Rebuilds the parts of `root` that have one of `flags`. `change` gets each such term and its new
    /// arguments, and may give a replacement.
    pub fn rewrite(
        &mut self,
        root: Term,
        flags: Flags,
        memo: &mut Memo,
        mut change: impl FnMut(&mut Terms, Term, &[Term]) -> Option<Term>,
    ) -> Term {
        for term in self.walk([root], |term| {
            self.has(term, flags) && !memo.contains_key(&term)
        }) {
            let args: Args = self[term]
                .args
                .iter()
                .map(|arg| *memo.get(arg).unwrap_or(arg))
                .collect();
            let new = change(self, term, &args).unwrap_or_else(|| {
                if args == self[term].args {
                    term
                } else {
                    self.make(self[term].op, self.sort(term), &args)
                }
            });
            memo.insert(term, new);
        }
        *memo.get(&root).unwrap_or(&root)
    }

    /// Replaces the terms that `memo` holds, which must each have one of `flags`.
    pub fn substitute(&mut self, root: Term, flags: Flags, memo: &mut Memo) -> Term {
        self.rewrite(root, flags, memo, |_, _, _| None)
    }

    /// `term` in the next state.
    pub fn prime(&mut self, term: Term, memo: &mut Memo) -> Term {
        self.rewrite(term, Flags::CURRENT, memo, |terms, term, _| {
            terms.variable(term).map(|id| terms.next(id))
        })
    }

    /// The inverse of [`Terms::prime`].
    pub fn unprime(&mut self, term: Term) -> Term {
        self.rewrite(term, Flags::NEXT, &mut Memo::default(), |terms, term, _| {
            terms.variable(term).map(|id| terms.var(id))
        })
    }

    /// The variables in the parts of `roots` that have one of `flags`, in their declared order.
    pub fn support(&self, roots: impl IntoIterator<Item = Term>, flags: Flags) -> Vec<VarId> {
        let terms = self.walk(roots, |term| self.has(term, flags));
        let mut variables: Vec<_> = terms
            .into_iter()
            .filter_map(|term| self.variable(term))
            .collect();
        variables.sort_unstable();
        variables.dedup();
        variables
    }

    /// The smallest parts whose conjunction is `root`.
    pub fn conjuncts(&mut self, root: Term) -> Vec<Term> {
        let mut stack = vec![root];
        let mut seen = FxHashSet::default();
        let mut found = Vec::new();
        while let Some(term) = stack.pop() {
            if !seen.insert(term) || term == Term::TRUE {
                continue;
            }
            let node = self[term].clone();
            match node.op {
                Op::And => stack.extend(node.args.iter().rev()),
                Op::Not if self[node.args[0]].op == Op::Or => {
                    stack.extend(
                        self[node.args[0]]
                            .args
                            .clone()
                            .iter()
                            .rev()
                            .map(|arg| self.not(*arg)),
                    );
                }
                _ => found.push(term),
            }
        }
        found
    }

    /// A finite type that holds every value of `term`, if we can find one.
    pub fn domain_of(&self, term: Term) -> Option<Domain> {
        if let Some(id) = self.variable(term) {
            return self[id].declared.domain().cloned();
        }
        let direct = |term| match self.sort(term) {
            super::Sort::Bool => Some(Domain::Boolean),
            super::Sort::Word(word) => Some(Domain::Word(word)),
            _ => None,
        };
        let mut known: FxHashMap<Term, Option<Domain>> = FxHashMap::default();
        for part in self.walk([term], |part| direct(part).is_none()) {
            let of = |arg: &Term| direct(*arg).or_else(|| known[arg].clone());
            let domain = self.domain_from(part, self[part].args.iter().map(of).collect());
            known.insert(part, domain);
        }
        direct(term)
            .or_else(|| known.remove(&term)?)
            .filter(|domain| !domain.size().is_zero())
    }

    fn domain_from(&self, term: Term, args: Vec<Option<Domain>>) -> Option<Domain> {
        let ends = |index: usize| ends(args[index].as_ref()?);
        let range = |ends: &[Option<i64>]| {
            let ends: Vec<i64> = ends.iter().copied().collect::<Option<_>>()?;
            Some(Domain::Range(*ends.iter().min()?, *ends.iter().max()?))
        };
        if self.sort(term) == super::Sort::Real {
            return None;
        }
        match self[term].op {
            Op::Var(id) | Op::Next(id) => self[id].declared.domain().cloned(),
            Op::Fail(_) => Some(Domain::Enum([].into())),
            Op::Const(_) => match self.value(term)? {
                Value::Number(_) => self
                    .value(term)?
                    .small()
                    .map(|number| Domain::Range(number, number)),
                symbol => Some(Domain::Enum([symbol.clone()].into())),
            },
            Op::Ite if self.sort(term) == super::Sort::Int => {
                let branches = [1, 2]
                    .into_iter()
                    .filter(|arm| args[*arm].as_ref().is_none_or(|d| !d.size().is_zero()));
                range(
                    &branches
                        .flat_map(|arm| [ends(arm).map(|e| e.0), ends(arm).map(|e| e.1)])
                        .collect::<Vec<_>>(),
                )
            }
            Op::Ite => {
                let mut values =
                    indexmap::IndexSet::<Value>::from_iter(args[1].as_ref()?.values(1 << 16)?);
                values.extend(args[2].as_ref()?.values(1 << 16)?);
                Some(Domain::Enum(values.into_iter().collect()))
            }
            Op::Cast if self.sort(term) == super::Sort::Mixed => args[0].clone(),
            Op::Cast => ends(0).map(|(low, high)| Domain::Range(low, high)),
            Op::Modulo => {
                let (low, high) = ends(1)?;
                let reach = low.checked_abs()?.max(high.checked_abs()?).max(1) - 1;
                Some(Domain::Range(
                    if ends(0).is_some_and(|(low, _)| low >= 0) {
                        0
                    } else {
                        -reach
                    },
                    reach,
                ))
            }
            op @ (Op::Add | Op::Subtract | Op::Multiply | Op::Divide) => {
                let (a, b) = ends(0)?;
                let (c, d) = ends(1)?;
                let corners = |op: fn(i64, i64) -> Option<i64>| {
                    range(&[op(a, c), op(a, d), op(b, c), op(b, d)])
                };
                match op {
                    Op::Add => corners(i64::checked_add),
                    Op::Subtract => corners(i64::checked_sub),
                    Op::Multiply => corners(i64::checked_mul),
                    _ if c > 0 => corners(i64::checked_div),
                    _ => range(&[Some(a), Some(b), a.checked_neg(), b.checked_neg()]),
                }
            }
            _ => None,
        }
    }
}

/// The least and the greatest value of a domain of integers.
fn ends(domain: &Domain) -> Option<(i64, i64)> {
    let small = |number: Option<&Number>| Value::Number(number?.clone()).small();
    match domain {
        Domain::Enum(values) => Some((
            small(values.iter().min()?.number())?,
            small(values.iter().max()?.number())?,
        )),
        _ => Some((domain.first().small()?, domain.at(domain.size()).small()?)),
    }
}
