//! The typing rules and the meaning of operators.

use super::expression::describe;
use super::names::Spot;
use super::{Checked, Flattener, Meaning};
use crate::model::{EvaluationError, Op, Sort, Term};
use crate::read::smv::ast::{Binary, ExprId, ExprKind};
use crate::source::{Diagnostic, Span};
use crate::value::{Value, Word};

pub(super) fn is_word(sort: Sort) -> bool {
    matches!(sort, Sort::Word(_))
}

pub(super) fn is_numeric(sort: Sort) -> bool {
    sort.is_number() || is_word(sort)
}

fn is_logical(sort: Sort) -> bool {
    sort == Sort::Bool || is_word(sort)
}

impl Flattener<'_> {
    pub(super) fn binary(
        &mut self,
        operator: Binary,
        left: ExprId,
        right: ExprId,
        scope: Spot,
        span: Span,
    ) -> Checked<Term> {
        use Binary as B;
        match operator {
            B::And | B::Or => self.chain(operator, left, right, scope, span),
            B::Implies | B::Iff | B::Xor | B::Xnor => {
                let [a, b] = self.operands(left, right, scope, span, "a boolean", is_logical)?;
                Ok(self.logical(operator, a, b))
            }
            B::Equal | B::NotEqual => {
                let a = self.value(left, scope);
                let b = self.value(right, scope);
                let equal = self.equal(&a?, &b?, span)?;
                Ok(if operator == B::Equal {
                    equal
                } else {
                    self.system.terms.not(equal)
                })
            }
            B::Less | B::LessEqual | B::Greater | B::GreaterEqual => {
                let [a, b] = self.operands(left, right, scope, span, "a number", is_numeric)?;
                let (a, b) = if matches!(operator, B::Less | B::LessEqual) {
                    (a, b)
                } else {
                    (b, a)
                };
                let terms = &mut self.system.terms;
                Ok(if matches!(operator, B::Less | B::Greater) {
                    terms.less(a, b)
                } else {
                    terms.at_most(a, b)
                })
            }
            B::In => {
                let a = self.term_or_set(left, scope)?;
                let b = self.term_or_set(right, scope)?;
                self.comparable(a, b, span)?;
                self.system
                    .terms
                    .subset(a, b)
                    .map_or_else(|| self.refuse(span, "this range is too large to list"), Ok)
            }
            B::Union => self.union(&[left, right], scope),
            B::Range => {
                let low = self.constant(left, scope, "a bound")?;
                let high = self.constant(right, scope, "a bound")?;
                if low > high {
                    return self.refuse(span, format!("the range {low}..{high} is empty"));
                }
                let ends = [self.system.terms.int(low), self.system.terms.int(high)];
                Ok(if low == high {
                    ends[0]
                } else {
                    self.system.terms.make(Op::Range, Sort::Int, &ends)
                })
            }
            B::ShiftLeft | B::ShiftRight | B::RotateLeft | B::RotateRight => {
                self.shift(operator, left, right, scope, span)
            }
            B::Concatenate => {
                let high = self.word_operand(left, scope)?;
                let low = self.word_operand(right, scope)?;
                let whole =
                    Sort::Word(self.word(i64::from(high.1.width + low.1.width), false, span)?);
                let distance = self.system.terms.int(low.1.width);
                let [high, low] = [high, low].map(|(term, word)| {
                    let unsigned = self.system.terms.cast(
                        term,
                        Sort::Word(Word {
                            signed: false,
                            ..word
                        }),
                    );
                    self.system.terms.cast(unsigned, whole)
                });
                let shifted = self
                    .system
                    .terms
                    .make(Op::ShiftLeft, whole, &[high, distance]);
                Ok(self.system.terms.arithmetic(Op::BitOr, shifted, low))
            }
            B::Add | B::Subtract | B::Multiply | B::Divide | B::Modulo => {
                let [a, b] = self.operands(left, right, scope, span, "a number", is_numeric)?;
                let op = match operator {
                    B::Add => Op::Add,
                    B::Subtract => Op::Subtract,
                    B::Multiply => Op::Multiply,
                    B::Divide => Op::Divide,
                    _ if [a, b]
                        .iter()
                        .any(|term| self.system.terms.sort(*term) == Sort::Real) =>
                    {
                        return self.refuse(span, "`mod` needs integers or words");
                    }
                    _ => Op::Modulo,
                };
                Ok(self.calculate(op, a, b, span))
            }
        }
    }

    pub(super) fn calculate(&mut self, op: Op, left: Term, right: Term, span: Span) -> Term {
        let terms = &mut self.system.terms;
        let by_zero = if matches!(op, Op::Divide | Op::Modulo) {
            terms.is(right, &Value::int(0))
        } else {
            Term::FALSE
        };
        let result = terms.arithmetic(op, left, right);
        self.guarded(by_zero, span, EvaluationError::Division, result)
    }

    /// `a & b & c` as one term, however long the chain.
    fn chain(
        &mut self,
        operator: Binary,
        mut left: ExprId,
        right: ExprId,
        scope: Spot,
        span: Span,
    ) -> Checked<Term> {
        let mut operands = vec![right];
        while let ExprKind::Binary(inner, rest, operand) = self.ast[left].kind
            && inner == operator
        {
            operands.push(operand);
            left = rest;
        }
        operands.push(left);
        let checked: Vec<_> = operands
            .iter()
            .rev()
            .map(|id| self.typed(*id, scope, "a boolean", is_logical))
            .collect();
        let terms = checked.into_iter().collect::<Checked<Vec<_>>>()?;
        terms
            .iter()
            .try_for_each(|term| self.alike(terms[0], *term, span))?;
        if self.system.terms.sort(terms[0]) == Sort::Bool {
            return Ok(self.system.terms.make(
                if operator == Binary::And {
                    Op::And
                } else {
                    Op::Or
                },
                Sort::Bool,
                &terms,
            ));
        }
        Ok(terms[1..]
            .iter()
            .fold(terms[0], |sum, term| self.logical(operator, sum, *term)))
    }

    /// Two operands that each pass `accepts` and that fit together.
    pub(super) fn operands(
        &mut self,
        left: ExprId,
        right: ExprId,
        scope: Spot,
        span: Span,
        wanted: &str,
        accepts: fn(Sort) -> bool,
    ) -> Checked<[Term; 2]> {
        let left = self.typed(left, scope, wanted, accepts);
        let right = self.typed(right, scope, wanted, accepts);
        self.alike(left?, right?, span)?;
        Ok([left?, right?])
    }

    fn alike(&mut self, left: Term, right: Term, span: Span) -> Checked<()> {
        let a = self.system.terms.sort(left);
        let b = self.system.terms.sort(right);
        a.join(b).map(drop).ok_or_else(|| self.clash(a, b, span))
    }

    /// A symbol is never equal to an integer, so comparing them is a mistake unless one side can be either.
    pub(super) fn comparable(&mut self, left: Term, right: Term, span: Span) -> Checked<()> {
        let a = self.system.terms.sort(left);
        let b = self.system.terms.sort(right);
        a.join(b)
            .filter(|sort| [a, b].contains(sort))
            .map(drop)
            .ok_or_else(|| self.clash(a, b, span))
    }

    pub(super) fn clash(&mut self, a: Sort, b: Sort, span: Span) -> super::Reported {
        let error = Diagnostic::new(
            span,
            format!(
                "type error: {} does not go with {}",
                describe(a),
                describe(b)
            ),
        );
        self.report(match (a, b) {
            (Sort::Word(_), Sort::Word(_)) => {
                error.help("convert one with `resize`, `signed` or `unsigned`")
            }
            (Sort::Word(word), Sort::Int) | (Sort::Int, Sort::Word(word)) => {
                let sign = if word.signed { 's' } else { 'u' };
                error.help(format!(
                    "write a word constant such as `0{sign}d{}_1`, or use `toint`",
                    word.width
                ))
            }
            (Sort::Bool, Sort::Int) | (Sort::Int, Sort::Bool) => {
                error.help("0 and 1 are no booleans: use FALSE and TRUE, or `toint`")
            }
            _ => error,
        })
    }

    fn equal(&mut self, left: &Meaning, right: &Meaning, span: Span) -> Checked<Term> {
        let mut all = Vec::new();
        self.zip(left, right, span, &mut |this, a, b| {
            let a = this.single(a, span)?;
            let b = this.single(b, span)?;
            this.comparable(a, b, span)?;
            all.push(this.system.terms.eq(a, b));
            Ok(a)
        })?;
        Ok(self.system.terms.and(all))
    }

    fn logical(&mut self, operator: Binary, left: Term, right: Term) -> Term {
        let terms = &mut self.system.terms;
        let (op, left) = match (terms.sort(left), operator) {
            (Sort::Bool, Binary::Implies) => return terms.implies(left, right),
            (Sort::Bool, Binary::Xor) => return terms.differ(left, right),
            (Sort::Bool, _) => return terms.eq(left, right),
            (_, Binary::And) => (Op::BitAnd, left),
            (_, Binary::Or) => (Op::BitOr, left),
            (_, Binary::Xor) => (Op::BitXor, left),
            (_, Binary::Implies) => (Op::BitOr, self.invert(left)),
            _ => (Op::BitXor, self.invert(left)),
        };
        self.system.terms.arithmetic(op, left, right)
    }

    fn invert(&mut self, word: Term) -> Term {
        let terms = &mut self.system.terms;
        let minus_one = terms.int(-1);
        let ones = terms.cast(minus_one, terms.sort(word));
        terms.arithmetic(Op::BitXor, word, ones)
    }

    pub(super) fn complement(&mut self, inner: ExprId, scope: Spot) -> Checked<Term> {
        let term = self.term(inner, scope)?;
        match self.system.terms.sort(term) {
            Sort::Bool => Ok(self.system.terms.not(term)),
            Sort::Word(_) => Ok(self.invert(term)),
            sort => {
                let error = Diagnostic::new(
                    self.ast[inner].span,
                    format!("`!` needs a boolean, and this is {}", describe(sort)),
                );
                Err(self
                    .report(error.help("`!x = 1` means `(!x) = 1`; write `!(x = 1)` or `x != 1`")))
            }
        }
    }

    pub(super) fn negate(&mut self, inner: ExprId, scope: Spot) -> Checked<Term> {
        let term = self.typed(inner, scope, "a number", is_numeric)?;
        Ok(self.negative(term))
    }

    pub(super) fn negative(&mut self, term: Term) -> Term {
        let zero = self
            .system
            .terms
            .constant(Value::int(0), self.system.terms.sort(term));
        self.system.terms.arithmetic(Op::Subtract, zero, term)
    }

    pub(super) fn word_operand(&mut self, id: ExprId, scope: Spot) -> Checked<(Term, Word)> {
        let term = self.term(id, scope)?;
        match self.system.terms.sort(term) {
            Sort::Word(word) => Ok((term, word)),
            _ => Err(self.mismatch(term, self.ast[id].span, "a word")),
        }
    }

    fn shift(
        &mut self,
        operator: Binary,
        left: ExprId,
        right: ExprId,
        scope: Spot,
        span: Span,
    ) -> Checked<Term> {
        let (value, word) = self.word_operand(left, scope)?;
        let distance = self.typed(right, scope, "an integer or a word", |sort| {
            sort == Sort::Int || is_word(sort)
        })?;
        let terms = &mut self.system.terms;
        let distance = terms.cast(distance, Sort::Int);
        let zero = terms.int(0);
        let width = terms.int(word.width);
        let shifted = match operator {
            Binary::ShiftLeft => terms.make(Op::ShiftLeft, Sort::Word(word), &[value, distance]),
            Binary::ShiftRight => terms.make(Op::ShiftRight, Sort::Word(word), &[value, distance]),
            _ => {
                let unsigned = Sort::Word(Word {
                    signed: false,
                    ..word
                });
                let bits = terms.cast(value, unsigned);
                let turn = terms.arithmetic(Op::Modulo, distance, width);
                let rest = terms.arithmetic(Op::Subtract, width, turn);
                let (up, down) = if operator == Binary::RotateLeft {
                    (turn, rest)
                } else {
                    (rest, turn)
                };
                let high = terms.make(Op::ShiftLeft, unsigned, &[bits, up]);
                let low = terms.make(Op::ShiftRight, unsigned, &[bits, down]);
                let rotated = terms.arithmetic(Op::BitOr, high, low);
                terms.cast(rotated, Sort::Word(word))
            }
        };
        let negative = terms.less(distance, zero);
        Ok(self.guarded(negative, span, EvaluationError::Shift, shifted))
    }

    /// `word[high:low]`.
    pub(super) fn bits(
        &mut self,
        word: ExprId,
        high: ExprId,
        low: ExprId,
        scope: Spot,
        span: Span,
    ) -> Checked<Term> {
        let (value, word) = self.word_operand(word, scope)?;
        let high = self.constant(high, scope, "a bit's position")?;
        let low = self.constant(low, scope, "a bit's position")?;
        if low < 0 || low > high || high >= i64::from(word.width) {
            return self.refuse(
                span,
                format!(
                    "the bits of this word run from {} down to 0",
                    word.width - 1
                ),
            );
        }
        let terms = &mut self.system.terms;
        let distance = terms.int(low);
        let lowered = if low == 0 {
            value
        } else {
            terms.make(Op::ShiftRight, Sort::Word(word), &[value, distance])
        };
        Ok(terms.cast(
            lowered,
            Sort::Word(Word {
                width: (high - low + 1) as u32,
                signed: false,
            }),
        ))
    }
}
