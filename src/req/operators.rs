//! The operators on the values of one state. None can fail, so a formula has a value on every run.

use super::document::spelling;
use super::formulas::{Checked, Instantiator, Meaning};
use crate::model::{Op, Sort, Term};
use crate::read::smv::ast::{Binary, ExprId, ExprKind, Range};
use crate::value::Value;

impl Instantiator<'_> {
    fn number(&mut self, id: ExprId) -> Checked<Term> {
        self.typed(id, "a number", Sort::is_number)
    }

    fn unsupported<T>(&self, id: ExprId) -> Checked<T> {
        self.wrong(id, "this is not supported in requirements", "they have booleans, enumerations, integers, reals and objects, with `next`, `count`, `abs`, `min` and `max`")
    }

    /// Refuses two values that cannot be compared.
    pub(super) fn alike(&self, id: ExprId, left: &Meaning, right: &Meaning) -> Checked<()> {
        let single = left.collection.is_none() && right.collection.is_none();
        if single
            && left.class == right.class
            && self
                .terms
                .sort(left.term)
                .join(self.terms.sort(right.term))
                .is_some()
        {
            return Ok(());
        }
        self.wrong(
            id,
            format!(
                "{} does not go with {}",
                self.describe(left),
                self.describe(right)
            ),
            "use single values of one type",
        )
    }

    pub(super) fn operation(&mut self, id: ExprId) -> Checked<Meaning> {
        let ast = &self.document.ast;
        Ok(Meaning::from(match &ast[id].kind {
            ExprKind::Bool(truth) => self.terms.constant(Value::Bool(*truth), Sort::Bool),
            ExprKind::Integer(number) => self
                .terms
                .constant(Value::Number(number.clone()), Sort::Int),
            ExprKind::Real(number) => self.terms.real(number.clone()),
            ExprKind::Not(inner) => self.condition(*inner).map(|inner| self.terms.not(inner))?,
            ExprKind::Negate(inner) => self.number(*inner).map(|inner| self.negated(inner))?,
            ExprKind::Binary(operator, left, right) => self.binary(id, *operator, *left, *right)?,
            ExprKind::Call(function, args) if let Some(name) = spelling(ast, *function) => {
                self.call(id, &name, args)?
            }
            ExprKind::Case(arms, otherwise) => {
                let total = arms
                    .last()
                    .filter(|(condition, _)| matches!(ast[*condition].kind, ExprKind::Bool(true)))
                    .map(|(_, value)| *value);
                let Some(last) = otherwise.or(total) else {
                    return self.wrong(
                        id,
                        "this `case` may have no value",
                        "add a last arm, `TRUE : ...;`",
                    );
                };
                return arms.iter().rev().try_fold(
                    self.meaning(last)?,
                    |rest, (condition, value)| {
                        let condition = self.condition(*condition)?;
                        let then = self.meaning(*value)?;
                        self.alike(*value, &then, &rest)?;
                        Ok(Meaning {
                            term: self.terms.ite(condition, then.term, rest.term),
                            ..rest
                        })
                    },
                );
            }
            _ => return self.unsupported(id),
        }))
    }

    fn negated(&mut self, term: Term) -> Term {
        let zero = self.terms.int(0);
        self.terms.arithmetic(Op::Subtract, zero, term)
    }

    fn binary(
        &mut self,
        id: ExprId,
        operator: Binary,
        left: ExprId,
        right: ExprId,
    ) -> Checked<Term> {
        use Binary as B;
        let (a, b) = match operator {
            B::Implies | B::Iff | B::Or | B::Xor | B::Xnor | B::And => {
                (self.condition(left)?, self.condition(right)?)
            }
            B::Equal | B::NotEqual => {
                let a = self.meaning(left)?;
                let b = self.meaning(right)?;
                self.alike(id, &a, &b).map(|()| (a.term, b.term))?
            }
            B::In if let ExprKind::Binary(B::Range, low, high) = self.document.ast[right].kind => {
                let [member, low, high] = [left, low, high]
                    .map(|id| self.typed(id, "an integer", |sort| sort == Sort::Int));
                return Ok(self.terms.between(low?, member?, high?));
            }
            B::In => {
                let member = self.meaning(left)?;
                let members = self.range(Range::Members(right))?;
                members
                    .iter()
                    .try_for_each(|(_, other)| self.alike(id, &member, other))?;
                return Ok(self.among(member.term, &members));
            }
            B::Less
            | B::LessEqual
            | B::Greater
            | B::GreaterEqual
            | B::Add
            | B::Subtract
            | B::Multiply
            | B::Divide => (self.number(left)?, self.number(right)?),
            B::Modulo => (
                self.typed(left, "an integer", |sort| sort == Sort::Int)?,
                self.typed(right, "an integer", |sort| sort == Sort::Int)?,
            ),
            _ => return self.unsupported(id),
        };
        if matches!(operator, B::Divide | B::Modulo)
            && self
                .terms
                .value(b)
                .is_none_or(|divisor| *divisor == Value::int(0))
        {
            return self.wrong(
                right,
                "a divisor must be a constant other than zero",
                "multiply the other side instead",
            );
        }
        let terms = &mut *self.terms;
        Ok(match operator {
            B::Implies => terms.implies(a, b),
            B::Or => terms.or([a, b]),
            B::And => terms.and([a, b]),
            B::Iff | B::Xnor | B::Equal => terms.eq(a, b),
            B::Xor | B::NotEqual => terms.differ(a, b),
            B::Less => terms.less(a, b),
            B::LessEqual => terms.at_most(a, b),
            B::Greater => terms.less(b, a),
            B::GreaterEqual => terms.at_most(b, a),
            B::Add => terms.arithmetic(Op::Add, a, b),
            B::Subtract => terms.arithmetic(Op::Subtract, a, b),
            B::Multiply => terms.arithmetic(Op::Multiply, a, b),
            B::Divide => terms.arithmetic(Op::Divide, a, b),
            _ => terms.arithmetic(Op::Modulo, a, b),
        })
    }

    fn call(&mut self, id: ExprId, function: &str, args: &[ExprId]) -> Checked<Term> {
        let (a, b) = match (function, args) {
            ("count", _) => {
                let zero = self.terms.int(0);
                let one = self.terms.int(1);
                return args.iter().try_fold(zero, |sum, arg| {
                    let counted = self
                        .condition(*arg)
                        .map(|holds| self.terms.ite(holds, one, zero))?;
                    Ok(self.terms.arithmetic(Op::Add, sum, counted))
                });
            }
            ("abs", &[only]) => self
                .number(only)
                .map(|number| (number, self.negated(number)))?,
            ("min" | "max", &[a, b]) => (self.number(a)?, self.number(b)?),
            _ => return self.unsupported(id),
        };
        let less = self.terms.less(a, b);
        Ok(if function == "min" {
            self.terms.ite(less, a, b)
        } else {
            self.terms.ite(less, b, a)
        })
    }
}
