//! Linear forms over the variables of infinite type, and the rewriting that takes everything finite out of them.

use crate::limits::deeper;
use crate::model::{Flags, Memo, Op, Sort, Term, Terms};
use crate::value::{Number, Value};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// A comparison with more cases than this is left as it is.
const CASES: usize = 512;

/// A sum of multiples of unknowns, plus a constant. The unknowns are sorted, and no factor is zero.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Linear<U = Term> {
    pub factors: Vec<(U, Number)>,
    pub constant: Number,
}

impl<U: Copy + Ord> Linear<U> {
    pub fn constant(constant: Number) -> Self {
        Linear {
            factors: Vec::new(),
            constant,
        }
    }

    /// `self + scale * other`.
    pub fn plus(&self, scale: &Number, other: &Self) -> Self {
        let mut factors = Vec::with_capacity(self.factors.len() + other.factors.len());
        let mut own = self.factors.iter().peekable();
        for (unknown, factor) in &other.factors {
            factors.extend(
                std::iter::from_fn(|| own.next_if(|(earlier, _)| earlier < unknown)).cloned(),
            );
            let sum = own
                .next_if(|(same, _)| same == unknown)
                .map_or_else(|| scale * factor, |(_, own)| own + scale * factor);
            factors.extend((!sum.is_zero()).then_some((*unknown, sum)));
        }
        factors.extend(own.cloned());
        Linear {
            factors,
            constant: if other.constant.is_zero() {
                self.constant.clone()
            } else {
                &self.constant + scale * &other.constant
            },
        }
    }

    pub fn times(&self, scale: &Number) -> Self {
        Linear::constant(Number::ZERO).plus(scale, self)
    }

    pub fn renamed<V: Copy + Ord>(&self, name: impl Fn(U) -> V) -> Linear<V> {
        let mut factors: Vec<_> = self
            .factors
            .iter()
            .map(|(unknown, factor)| (name(*unknown), factor.clone()))
            .collect();
        factors.sort_by_key(|(unknown, _)| *unknown);
        Linear {
            factors,
            constant: self.constant.clone(),
        }
    }
}

/// For `a < b` or `a = b` with linear sides, `a - b`.
pub(crate) fn comparison(terms: &Terms, atom: Term) -> Option<Linear> {
    let mut forms: FxHashMap<Term, Linear> = FxHashMap::default();
    for term in terms.walk(terms[atom].args.iter().copied(), |term| {
        terms.sort(term).is_number()
    }) {
        let node = &terms[term];
        let form = match (node.op, &node.args[..]) {
            (Op::Const(_), _) => Linear::constant(terms.value(term)?.number()?.clone()),
            (Op::Var(id) | Op::Next(id), _) if terms[id].declared.domain().is_none() => {
                unknown(term)
            }
            (op, [only]) => combine(op, node.sort, forms.get(only)?, None)?,
            (op, [left, right]) => {
                combine(op, node.sort, forms.get(left)?, Some(forms.get(right)?))?
            }
            _ => return None,
        };
        forms.insert(term, form);
    }
    let [left, right] = terms[atom].args[..] else {
        return None;
    };
    Some(forms.get(&left)?.plus(&Number::NEG_ONE, forms.get(&right)?))
}

fn unknown(variable: Term) -> Linear {
    Linear {
        factors: vec![(variable, Number::ONE)],
        constant: Number::ZERO,
    }
}

fn combine(op: Op, sort: Sort, left: &Linear, right: Option<&Linear>) -> Option<Linear> {
    let fixed = |form: &Linear| form.factors.is_empty().then(|| form.constant.clone());
    let Some(right) = right else {
        return if sort == Sort::Real {
            Some(left.clone())
        } else {
            Some(Linear::constant(fixed(left)?.floor().into()))
        };
    };
    let by_zero = fixed(right).is_some_and(|divisor| divisor.is_zero());
    Some(match op {
        Op::Add => left.plus(&Number::ONE, right),
        Op::Subtract => left.plus(&Number::NEG_ONE, right),
        Op::Multiply => fixed(left)
            .map(|scale| right.times(&scale))
            .or_else(|| Some(left.times(&fixed(right)?)))?,
        Op::Divide | Op::Modulo if by_zero => Linear::constant(Number::ZERO),
        Op::Divide if sort == Sort::Real => left.times(&(Number::ONE / fixed(right)?)),
        Op::Divide => Linear::constant((fixed(left)? / fixed(right)?).trunc().into()),
        Op::Modulo => Linear::constant((fixed(left)?.trunc() % fixed(right)?.trunc()).into()),
        _ => return None,
    })
}

/// The terms under `roots` whose values are not drawn from a finite type, and the comparisons between them.
pub(crate) fn unbounded(terms: &Terms, roots: Vec<Term>) -> (FxHashSet<Term>, Vec<Term>) {
    let mut wide = FxHashSet::default();
    let mut atoms = Vec::new();
    for term in terms.walk(roots, |_| true) {
        let node = &terms[term];
        let inherits = node.args.iter().any(|arg| wide.contains(arg));
        if node.sort == Sort::Bool {
            atoms.extend(inherits.then_some(term));
        } else if inherits
            || node.sort == Sort::Real
            || terms
                .variable(term)
                .is_some_and(|id| terms[id].declared.domain().is_none())
        {
            wide.insert(term);
        }
    }
    (wide, atoms)
}

/// The forms that a number can have, each with a condition. The first whose condition holds applies; the last always does.
type Cases = Rc<[(Term, Linear)]>;

/// Rewrites comparisons such as `c <= (slow ? 2 : k)` into choices between plain linear ones.
#[derive(Default)]
pub(super) struct Lifter {
    memo: Memo,
    cases: FxHashMap<Term, Option<Cases>>,
}

impl Lifter {
    pub fn lift(&mut self, terms: &mut Terms, root: Term, wide: &FxHashSet<Term>) -> Term {
        let mut memo = std::mem::take(&mut self.memo);
        let lifted = terms.rewrite(root, Flags::VARIABLE, &mut memo, |terms, term, args| {
            let op = terms[term].op;
            let old = &terms[term].args;
            let numeric = matches!(op, Op::Eq | Op::Less)
                && terms.sort(old[0]).is_number()
                && terms.sort(old[1]).is_number();
            if !numeric
                || !old.iter().any(|arg| wide.contains(arg))
                || comparison(terms, term).is_some_and(|form| !form.factors.is_empty())
            {
                return None;
            }
            let cases = self.pairs(terms, Op::Subtract, Sort::Real, args[0], args[1])?;
            let atoms: Vec<_> = cases
                .iter()
                .map(|(when, form)| (*when, atom(terms, op, form)))
                .collect();
            Some(
                atoms
                    .into_iter()
                    .rev()
                    .fold(Term::FALSE, |rest, (when, atom)| {
                        terms.ite(when, atom, rest)
                    }),
            )
        });
        self.memo = memo;
        lifted
    }

    fn cases(&mut self, terms: &mut Terms, term: Term) -> Option<Cases> {
        if let Some(known) = self.cases.get(&term) {
            return known.clone();
        }
        let cases = deeper(|| self.expand(terms, term)).filter(|cases| cases.len() <= CASES);
        self.cases.insert(term, cases.clone());
        cases
    }

    fn expand(&mut self, terms: &mut Terms, term: Term) -> Option<Cases> {
        let node = terms[term].clone();
        match (node.op, &node.args[..]) {
            (Op::Const(_), _) => Some(
                [(
                    Term::TRUE,
                    Linear::constant(terms.value(term)?.number()?.clone()),
                )]
                .into(),
            ),
            (Op::Var(id) | Op::Next(id), _) if terms[id].declared.domain().is_none() => {
                Some([(Term::TRUE, unknown(term))].into())
            }
            (Op::Ite, &[condition, then, otherwise]) => {
                let then = self.cases(terms, then)?;
                let otherwise = self.cases(terms, otherwise)?;
                let then = then
                    .iter()
                    .map(|(when, form)| (terms.and([condition, *when]), form.clone()));
                Some(then.chain(otherwise.iter().cloned()).collect())
            }
            _ if let Some(values) = terms
                .domain_of(term)
                .and_then(|domain| domain.values(CASES)) =>
            {
                let case = |(at, value): (usize, &Value)| {
                    Some((
                        if at + 1 == values.len() {
                            Term::TRUE
                        } else {
                            terms.is(term, value)
                        },
                        Linear::constant(value.number()?.clone()),
                    ))
                };
                values.iter().enumerate().map(case).collect()
            }
            (Op::Cast, &[inner]) if terms.sort(inner).is_number() => self
                .cases(terms, inner)?
                .iter()
                .map(|(when, form)| Some((*when, combine(Op::Cast, node.sort, form, None)?)))
                .collect(),
            (Op::Add | Op::Subtract | Op::Multiply | Op::Divide | Op::Modulo, &[left, right]) => {
                self.pairs(terms, node.op, node.sort, left, right)
            }
            _ => None,
        }
    }

    /// In this order, the first pair that holds is the first left case with the first right case.
    fn pairs(
        &mut self,
        terms: &mut Terms,
        op: Op,
        sort: Sort,
        left: Term,
        right: Term,
    ) -> Option<Cases> {
        let left = self.cases(terms, left)?;
        let right = self.cases(terms, right)?;
        let pairs = left.iter().flat_map(|a| right.iter().map(move |b| (a, b)));
        let case = |((p, a), (q, b)): (&(Term, Linear), &(Term, Linear))| {
            Some((terms.and([*p, *q]), combine(op, sort, a, Some(b))?))
        };
        (left.len() * right.len() <= CASES).then(|| pairs.map(case).collect())?
    }
}

/// `form < 0` or `form = 0`.
fn atom(terms: &mut Terms, op: Op, form: &Linear) -> Term {
    let mut sum = None;
    for (unknown, factor) in &form.factors {
        let scale = terms.real(factor.clone());
        let part = if factor.is_one() {
            *unknown
        } else {
            terms.arithmetic(Op::Multiply, scale, *unknown)
        };
        sum = Some(sum.map_or(part, |sum| terms.arithmetic(Op::Add, sum, part)));
    }
    let sides = [
        sum.unwrap_or_else(|| terms.real(Number::ZERO)),
        terms.real(-form.constant.clone()),
    ];
    terms.make(op, Sort::Bool, &sides)
}
