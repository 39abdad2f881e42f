//! Makes terms, folding constants and dropping what is plainly redundant. The arguments must be well typed.

use super::term::Args;
use super::{Flags, Op, Sort, Temporal, Term, Terms, VarId};
use crate::value::{Number, Value};

impl Terms {
    pub fn make(&mut self, op: Op, sort: Sort, args: &[Term]) -> Term {
        match (op, args) {
            (Op::Not, &[inner]) => return self.not(inner),
            (Op::And | Op::Or, _) => return self.junction(op, args.iter().copied()),
            (Op::Ite, &[condition, then, otherwise]) => {
                let chosen = self.ite(condition, then, otherwise);
                return self.cast(chosen, sort);
            }
            (Op::Eq, &[left, right]) => return self.eq(left, right),
            (Op::Cast, &[inner]) if self.sort(inner) == sort => return inner,
            (Op::Cast, &[inner]) if self.has(inner, Flags::SET) => {
                return self.intern(Op::Union, sort, args);
            }
            (
                Op::Const(_)
                | Op::Var(_)
                | Op::Next(_)
                | Op::Fail(_)
                | Op::Union
                | Op::Range
                | Op::Temporal(_),
                _,
            )
            | (Op::Fill, _) => return self.intern(op, sort, args),
            _ => {}
        }
        let values: Option<Vec<&Value>> = args.iter().map(|arg| self.value(*arg)).collect();
        match values.filter(|values| !values.iter().any(|value| is_huge(value))) {
            Some(values) => self.constant(super::eval::apply(op, sort, &values), sort),
            None => self.intern(op, sort, args),
        }
    }

    pub fn next(&mut self, id: VarId) -> Term {
        self.intern(Op::Next(id), self[id].declared.sort(), &[])
    }

    /// `next(id) = id`.
    pub fn unchanged(&mut self, id: VarId) -> Term {
        let before = self.var(id);
        let after = self.next(id);
        self.eq(after, before)
    }

    pub fn int(&mut self, number: impl Into<dashu_int::IBig>) -> Term {
        self.constant(Value::int(number), Sort::Int)
    }

    pub fn real(&mut self, number: Number) -> Term {
        self.constant(Value::Number(number), Sort::Real)
    }

    /// `term = value`.
    pub fn is(&mut self, term: Term, value: &Value) -> Term {
        let constant = self.constant(value.clone(), self.sort(term));
        self.eq(term, constant)
    }

    pub fn not(&mut self, term: Term) -> Term {
        match term {
            Term::TRUE => Term::FALSE,
            Term::FALSE => Term::TRUE,
            _ if self[term].op == Op::Not => self[term].args[0],
            _ => self.intern(Op::Not, Sort::Bool, &[term]),
        }
    }

    pub fn and(&mut self, terms: impl IntoIterator<Item = Term>) -> Term {
        self.junction(Op::And, terms)
    }

    pub fn or(&mut self, terms: impl IntoIterator<Item = Term>) -> Term {
        self.junction(Op::Or, terms)
    }

    /// Nested junctions stay nested: flattening a chain of DEFINEs would take quadratic space.
    fn junction(&mut self, op: Op, terms: impl IntoIterator<Item = Term>) -> Term {
        let (neutral, deciding) = if op == Op::And {
            (Term::TRUE, Term::FALSE)
        } else {
            (Term::FALSE, Term::TRUE)
        };
        let mut args: Args = terms.into_iter().filter(|term| *term != neutral).collect();
        args.dedup();
        match args[..] {
            [] => neutral,
            [only] => only,
            _ if args.contains(&deciding) => deciding,
            _ => self.intern(op, Sort::Bool, &args),
        }
    }

    pub fn implies(&mut self, premise: Term, conclusion: Term) -> Term {
        let unless = self.not(premise);
        self.or([unless, conclusion])
    }

    /// Two temporal operators in a row: `G F condition`, or `F G condition`.
    pub fn nested(&mut self, outer: Temporal, inner: Temporal, condition: Term) -> Term {
        let inner = self.make(Op::Temporal(inner), Sort::Bool, &[condition]);
        self.make(Op::Temporal(outer), Sort::Bool, &[inner])
    }

    pub fn ite(&mut self, condition: Term, then: Term, otherwise: Term) -> Term {
        let sort = self
            .sort(then)
            .join(self.sort(otherwise))
            .unwrap_or(self.sort(then));
        let unless = |terms: &mut Terms| terms.not(condition);
        match (condition, then, otherwise) {
            (Term::TRUE, ..) => self.cast(then, sort),
            (Term::FALSE, ..) => self.cast(otherwise, sort),
            // A condition that can fail stays, so that the failure is still found.
            _ if self.has(condition, Flags::FAIL)
                || self.has(then, Flags::SET)
                || self.has(otherwise, Flags::SET) =>
            {
                self.intern(Op::Ite, sort, &[condition, then, otherwise])
            }
            _ if then == otherwise => then,
            (_, Term::TRUE, _) => self.or([condition, otherwise]),
            (_, _, Term::FALSE) => self.and([condition, then]),
            (_, _, Term::TRUE) => self.implies(condition, then),
            (_, Term::FALSE, _) => {
                let unless = unless(self);
                self.and([unless, otherwise])
            }
            _ => self.intern(Op::Ite, sort, &[condition, then, otherwise]),
        }
    }

    pub fn eq(&mut self, left: Term, right: Term) -> Term {
        match (self.value(left), self.value(right)) {
            (Some(a), Some(b)) => return if a == b { Term::TRUE } else { Term::FALSE },
            (Some(_), None) => return self.eq(right, left),
            (None, Some(Value::Bool(truth))) => return if *truth { left } else { self.not(left) },
            (None, Some(value))
                if self
                    .variable(left)
                    .is_some_and(|id| !self[id].declared.contains(value)) =>
            {
                return Term::FALSE;
            }
            _ => {}
        }
        if left == right && !self.has(left, Flags::FAIL) {
            return Term::TRUE;
        }
        self.intern(Op::Eq, Sort::Bool, &[left, right])
    }

    pub fn differ(&mut self, left: Term, right: Term) -> Term {
        let equal = self.eq(left, right);
        self.not(equal)
    }

    pub fn less(&mut self, left: Term, right: Term) -> Term {
        self.make(Op::Less, Sort::Bool, &[left, right])
    }

    pub fn at_most(&mut self, left: Term, right: Term) -> Term {
        let greater = self.less(right, left);
        self.not(greater)
    }

    /// `low <= term <= high`.
    pub fn between(&mut self, low: Term, term: Term, high: Term) -> Term {
        let bounds = [self.at_most(low, term), self.at_most(term, high)];
        self.and(bounds)
    }

    /// How many of `conditions` hold.
    pub fn count(&mut self, conditions: &[Term]) -> Term {
        let [zero, one] = [0, 1].map(|number| self.int(number));
        let ones = Vec::from_iter(conditions.iter().map(|holds| self.ite(*holds, one, zero)));
        let sum = ones
            .into_iter()
            .reduce(|sum, one| self.arithmetic(Op::Add, sum, one));
        sum.unwrap_or(zero)
    }

    /// A binary operation on two numbers, or on two words of one type.
    pub fn arithmetic(&mut self, op: Op, left: Term, right: Term) -> Term {
        let sort = self
            .sort(left)
            .join(self.sort(right))
            .unwrap_or(self.sort(left));
        self.make(op, sort, &[left, right])
    }

    pub fn cast(&mut self, term: Term, sort: Sort) -> Term {
        self.make(Op::Cast, sort, &[term])
    }
}

/// Repeated squaring of a constant must not eat the memory while the model is only being read.
fn is_huge(value: &Value) -> bool {
    use dashu_int::ops::BitTest;
    value.number().is_some_and(|number| {
        number.numerator().bit_len() + number.denominator().bit_len() > 1 << 16
    })
}
