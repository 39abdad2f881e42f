//! `next`, the built-in functions, and calls of FUNs.

use super::names::Spot;
use super::operators::{is_numeric, is_word};
use super::{Checked, Flattener, Meaning};
use crate::model::{EvaluationError, Flags, Op, Sort, Temporal, Term};
use crate::read::smv::ast::{ExprId, ExprKind};
use crate::source::{Diagnostic, Span};
use crate::value::{Value, Word};

/// The largest exponent that `pow` is multiplied out for.
const EXPONENT: i64 = 64;

/// The number of arguments of each built-in function; `count` takes any.
#[rustfmt::skip]
const BUILT_IN: [(&str, usize); 31] = [
    ("next", 1), ("count", 0), ("abs", 1), ("min", 2), ("max", 2), ("toint", 1), ("bool", 1), ("word1", 1),
    ("signed", 1), ("unsigned", 1), ("extend", 2), ("resize", 2), ("sizeof", 1), ("uwconst", 2), ("swconst", 2),
    ("READ", 2), ("WRITE", 3), ("floor", 1), ("pow", 2), ("time_until", 1), ("time_since", 1), ("sin", 1), ("cos", 1),
    ("tan", 1), ("asin", 1), ("acos", 1), ("atan", 1), ("exp", 1), ("ln", 1), ("log", 1), ("sqrt", 1),
];

impl Flattener<'_> {
    pub(super) fn call(
        &mut self,
        function: ExprId,
        args: &[ExprId],
        scope: Spot,
        span: Span,
    ) -> Checked<Meaning> {
        let ast = self.ast;
        let name = if let ExprKind::Name(name) = ast[function].kind {
            &*ast[name]
        } else {
            ""
        };
        let spot = self.locate(function, scope)?;
        let built_in = BUILT_IN
            .iter()
            .find(|(known, _)| *known == name && self.places.entry(spot).is_none());
        let Some(&(_, arity)) = built_in else {
            if !name.is_empty() && self.places.entry(spot).is_none() {
                let error =
                    Diagnostic::new(ast[function].span, format!("unknown function `{name}`"));
                return Err(self.report(error.suggest(name, BUILT_IN.map(|(known, _)| known))));
            }
            let table = self.value(function, scope)?;
            return args.iter().try_fold(table, |table, arg| {
                let index = self.term(*arg, scope)?;
                self.element(table, index, span)
            });
        };
        if args.is_empty() || (arity != 0 && args.len() != arity) {
            return self.refuse(
                span,
                format!(
                    "`{name}` takes {}",
                    crate::value::count(arity.max(1), "argument")
                ),
            );
        }
        match name {
            "next" => {
                let value = self.value(args[0], scope)?;
                self.map(&value, &mut |this, term| this.next(term, span))
            }
            "READ" => {
                let array = self.meaning(args[0], scope)?;
                let index = self.term(args[1], scope)?;
                self.element(array, index, span)
            }
            "WRITE" => self.write(args, scope, span),
            _ => self
                .scalar_function(name, args, scope, span)
                .map(Meaning::Term),
        }
    }

    fn next(&mut self, term: Term, span: Span) -> Checked<Term> {
        if self.system.terms.has(term, Flags::NEXT) {
            return self.refuse(span, "`next()` cannot stand inside `next()`");
        }
        if self.system.terms.has(term, Flags::INPUT) {
            let error = Diagnostic::new(
                span,
                "an IVAR has no `next()` value: it belongs to the step",
            );
            return Err(self.report(error.help("write its name alone, or declare it in VAR")));
        }
        Ok(self.system.terms.prime(term, &mut self.primed))
    }

    fn write(&mut self, args: &[ExprId], scope: Spot, span: Span) -> Checked<Meaning> {
        let array = self.value(args[0], scope)?;
        let index = self.term(args[1], scope)?;
        let value = self.value(args[2], scope)?;
        match (array, &value) {
            (Meaning::Array { low, items }, _) => {
                let positions = self.positions(index, low, items.len(), span)?;
                let inside = self.system.terms.or(positions.iter().copied());
                let outside = self.system.terms.not(inside);
                let error = EvaluationError::Index {
                    low,
                    high: low + (items.len() as i64 - 1),
                };
                let written = positions.into_iter().zip(items.iter()).map(|(here, item)| {
                    self.zip(&value, item, span, &mut |this, new, old| {
                        this.comparable(new, old, span)?;
                        let chosen = this.system.terms.ite(here, new, old);
                        Ok(this.guarded(outside, span, error.clone(), chosen))
                    })
                });
                Ok(Meaning::Array {
                    low,
                    items: written.collect::<Checked<_>>()?,
                })
            }
            (Meaning::Term(table), &Meaning::Term(value))
                if let Sort::Table(id) = self.system.terms.sort(table) =>
            {
                let (sort, element) = self.system.terms[id].clone();
                let value = self.single(value, span)?;
                let index = self.convert(index, sort, span)?;
                let value = self.convert(value, element.sort(), span)?;
                let inside = self.system.terms.within(value, &element);
                let outside = self.system.terms.not(inside);
                let written =
                    self.system
                        .terms
                        .make(Op::Write, Sort::Table(id), &[table, index, value]);
                Ok(Meaning::Term(self.guarded(
                    outside,
                    span,
                    EvaluationError::Element,
                    written,
                )))
            }
            _ => self.refuse(span, "`WRITE` takes an array, an index and an element"),
        }
    }

    fn scalar_function(
        &mut self,
        name: &str,
        args: &[ExprId],
        scope: Spot,
        span: Span,
    ) -> Checked<Term> {
        let zero = Value::int(0);
        Ok(match name {
            "count" => {
                let conditions = args
                    .iter()
                    .map(|arg| self.condition(*arg, scope))
                    .collect::<Checked<Vec<_>>>()?;
                self.system.terms.count(&conditions)
            }
            "abs" => {
                let value = self.typed(args[0], scope, "a number", is_numeric)?;
                let opposite = self.negative(value);
                let terms = &mut self.system.terms;
                let zero = terms.constant(zero, terms.sort(value));
                let below = terms.less(value, zero);
                terms.ite(below, opposite, value)
            }
            "min" | "max" => {
                let [a, b] =
                    self.operands(args[0], args[1], scope, span, "a number", is_numeric)?;
                let below = self.system.terms.less(a, b);
                if name == "min" {
                    self.system.terms.ite(below, a, b)
                } else {
                    self.system.terms.ite(below, b, a)
                }
            }
            "toint" | "floor" => {
                let value = self.typed(args[0], scope, "a number or a boolean", |sort| {
                    sort == Sort::Bool || is_numeric(sort)
                })?;
                if self.system.terms.sort(value) == Sort::Bool {
                    self.bit(value, Sort::Int)
                } else {
                    self.system.terms.cast(value, Sort::Int)
                }
            }
            "bool" => {
                let accepts = |sort| {
                    matches!(
                        sort,
                        Sort::Bool | Sort::Int | Sort::Word(Word { width: 1, .. })
                    )
                };
                let value =
                    self.typed(args[0], scope, "an integer or a word of one bit", accepts)?;
                if self.system.terms.sort(value) == Sort::Bool {
                    return Ok(value);
                }
                let is_zero = self.system.terms.is(value, &zero);
                self.system.terms.not(is_zero)
            }
            "word1" => {
                let condition = self.condition(args[0], scope)?;
                self.bit(
                    condition,
                    Sort::Word(Word {
                        width: 1,
                        signed: false,
                    }),
                )
            }
            "signed" | "unsigned" | "sizeof" | "extend" | "resize" => {
                self.reshape(name, args, scope, span)?
            }
            "uwconst" | "swconst" => {
                let value = self.typed(args[0], scope, "an integer", |sort| {
                    sort == Sort::Int || is_word(sort)
                })?;
                let width = self.constant(args[1], scope, "a width")?;
                let word = self.word(width, name == "swconst", span)?;
                if self
                    .system
                    .terms
                    .value(value)
                    .is_some_and(|value| !crate::value::Domain::Word(word).contains(value))
                {
                    return self.refuse(span, format!("this value does not fit in {word}"));
                }
                self.system.terms.cast(value, Sort::Word(word))
            }
            "pow" => self.power(args, scope, span)?,
            "time_until" | "time_since" => {
                let operands = [
                    self.system.terms.real(0.into()),
                    self.condition(args[0], scope)?,
                ];
                let term =
                    self.system
                        .terms
                        .make(Op::Temporal(Temporal::ValueAt), Sort::Real, &operands);
                let failure = self.failure(
                    span,
                    EvaluationError::Unsupported(format!("`{name}` outside a specification")),
                    Sort::Real,
                );
                self.system.terms.arithmetic(Op::Add, term, failure)
            }
            _ => {
                self.typed(args[0], scope, "a number", Sort::is_number)?;
                self.failure(
                    span,
                    EvaluationError::Unsupported(format!("the function `{name}`")),
                    Sort::Real,
                )
            }
        })
    }

    /// 1 where `condition` holds, else 0.
    fn bit(&mut self, condition: Term, sort: Sort) -> Term {
        let [one, zero] = [1, 0].map(|bit| self.system.terms.constant(Value::int(bit), sort));
        self.system.terms.ite(condition, one, zero)
    }

    fn reshape(&mut self, name: &str, args: &[ExprId], scope: Spot, span: Span) -> Checked<Term> {
        let (value, word) = self.word_operand(args[0], scope)?;
        let target = match name {
            "sizeof" => return Ok(self.system.terms.int(word.width)),
            "signed" | "unsigned" => Word {
                signed: name == "signed",
                ..word
            },
            _ => {
                let size = self.constant(args[1], scope, "a width")?;
                let width = if name == "extend" && size >= 0 {
                    size.saturating_add(word.width.into())
                } else {
                    size
                };
                self.word(width, word.signed, span)?
            }
        };
        let terms = &mut self.system.terms;
        let cast = terms.cast(value, Sort::Word(target));
        if !(word.signed && target.width < word.width) {
            return Ok(cast);
        }
        // A signed word that is cut short keeps its sign bit.
        let [zero, sign, rest] = [
            (0.into(), word),
            (target.lowest(), target),
            (!target.lowest(), target),
        ]
        .map(|(number, word)| terms.constant(Value::int(number), Sort::Word(word)));
        let negative = terms.less(value, zero);
        let set = terms.arithmetic(Op::BitOr, cast, sign);
        let cleared = terms.arithmetic(Op::BitAnd, cast, rest);
        Ok(terms.ite(negative, set, cleared))
    }

    /// `pow`, multiplied out for each value that the exponent can have.
    fn power(&mut self, args: &[ExprId], scope: Spot, span: Span) -> Checked<Term> {
        let [base, exponent] =
            self.operands(args[0], args[1], scope, span, "a number", Sort::is_number)?;
        let terms = &self.system.terms;
        let sort = self.system.terms.sort(base);
        let values = terms
            .value(exponent)
            .map(|value| vec![value.clone()])
            .or_else(|| terms.domain_of(exponent)?.values(65));
        let small = |value: &Value| {
            value
                .small()
                .filter(|power| power.unsigned_abs() <= EXPONENT as u64)
        };
        let Some(powers) =
            values.and_then(|values| values.iter().map(small).collect::<Option<Vec<_>>>())
        else {
            let what = format!(
                "`pow` with an exponent that is not an integer from -{EXPONENT} to {EXPONENT}"
            );
            return Ok(self.failure(span, EvaluationError::Unsupported(what), sort));
        };
        let mut result = None;
        for power in powers {
            let terms = &mut self.system.terms;
            let one = terms.constant(Value::int(1), if power < 0 { Sort::Real } else { sort });
            let product = (1..power.abs()).fold(base, |product, _| {
                terms.arithmetic(Op::Multiply, product, base)
            });
            let applies = terms.is(exponent, &Value::int(power));
            let value = match power {
                0 => one,
                1.. => product,
                _ => self.calculate(Op::Divide, one, product, span),
            };
            result = Some(result.map_or(value, |rest| self.system.terms.ite(applies, value, rest)));
        }
        result.ok_or(super::Reported)
    }
}
