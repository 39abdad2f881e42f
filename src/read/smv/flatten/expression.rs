//! The meaning of expressions: literals, names, arrays, `case` and sets.

use super::names::{Entry, Spot};
use super::{Checked, Flattener, Meaning};
use crate::limits::deeper;
use crate::model::{EvaluationError, Flags, Op, SiteId, Sort, Temporal, Term, Type};
use crate::read::smv::ast::{self, ExprId, ExprKind};
use crate::source::{Diagnostic, Span};
use crate::value::{Number, Value};

/// An arm of a `case`.
#[derive(Clone)]
struct Arm {
    when: Term,
    value: Meaning,
    span: Span,
}

impl Flattener<'_> {
    pub(super) fn meaning(&mut self, id: ExprId, scope: Spot) -> Checked<Meaning> {
        deeper(|| self.meaning_here(id, scope))
    }

    fn meaning_here(&mut self, id: ExprId, scope: Spot) -> Checked<Meaning> {
        let ast = self.ast;
        let span = self.ast[id].span;
        let terms = &mut self.system.terms;
        Ok(Meaning::Term(match &ast[id].kind {
            ExprKind::Bool(truth) => terms.constant(Value::Bool(*truth), Sort::Bool),
            ExprKind::Integer(number) => terms.constant(Value::Number(number.clone()), Sort::Int),
            ExprKind::Real(number) => terms.real(number.clone()),
            ExprKind::Word(word, number) => {
                terms.constant(Value::Number(number.clone()), Sort::Word(*word))
            }
            ExprKind::Infinity => self.failure(
                span,
                EvaluationError::Unsupported("`+oo` as a number".into()),
                Sort::Real,
            ),
            ExprKind::This => return Ok(Meaning::Spot(scope)),
            ExprKind::Name(name) => return self.identifier(*name, scope, span),
            ExprKind::Field(base, field) => {
                let base = self.base(*base, scope)?;
                return self.field(base, *field, span);
            }
            ExprKind::Index(base, index) => {
                let base = self.base(*base, scope)?;
                let index = self.term(*index, scope)?;
                return self.element(base, index, span);
            }
            ExprKind::Bits(word, high, low) => self.bits(*word, *high, *low, scope, span)?,
            ExprKind::Not(inner) => self.complement(*inner, scope)?,
            ExprKind::Negate(inner) => self.negate(*inner, scope)?,
            ExprKind::Binary(operator, left, right) => {
                self.binary(*operator, *left, *right, scope, span)?
            }
            ExprKind::Case(arms, otherwise) => return self.case(arms, *otherwise, scope, span),
            ExprKind::Set(members) => self.union(members, scope)?,
            ExprKind::Array(items) => {
                let items = items
                    .iter()
                    .map(|item| self.value(*item, scope))
                    .collect::<Checked<_>>()?;
                return Ok(Meaning::Array { low: 0, items });
            }
            ExprKind::ConstantArray(shape, value) => {
                return self.constant_array(shape, *value, scope, span);
            }
            ExprKind::Call(function, arguments) => {
                return self.call(*function, arguments, scope, span);
            }
            ExprKind::Quantified { .. } => {
                return self.refuse(self.ast[id].span, "a quantifier belongs in a .req file");
            }
            ExprKind::Temporal {
                operator,
                operands,
                bounds,
            } => self.temporal(*operator, operands, bounds, scope)?,
        }))
    }

    /// What stands before a dot or an index. A name there is never a value of an enumeration.
    fn base(&mut self, id: ExprId, scope: Spot) -> Checked<Meaning> {
        if !matches!(self.ast[id].kind, ExprKind::Name(_)) {
            return self.meaning(id, scope);
        }
        let spot = self.locate(id, scope)?;
        self.follow(spot)
    }

    /// A term, or an array of such values.
    pub(super) fn value(&mut self, id: ExprId, scope: Spot) -> Checked<Meaning> {
        let meaning = self.meaning(id, scope)?;
        self.force(meaning, self.ast[id].span)
    }

    pub(super) fn force(&mut self, meaning: Meaning, span: Span) -> Checked<Meaning> {
        match meaning {
            Meaning::Term(_) => Ok(meaning),
            Meaning::Spot(spot) => {
                let contents = self.contents(spot, span)?;
                deeper(|| self.force(contents, span))
            }
            Meaning::Array { low, items } => {
                let items = items
                    .iter()
                    .map(|item| deeper(|| self.force(item.clone(), span)))
                    .collect::<Checked<_>>()?;
                Ok(Meaning::Array { low, items })
            }
            Meaning::Chosen { options, outside } => {
                let arms = options.iter().map(|(when, option)| {
                    Ok(Arm {
                        when: *when,
                        value: self.force(option.clone(), span)?,
                        span,
                    })
                });
                let arms = arms.collect::<Checked<_>>()?;
                self.choose(arms, outside)
            }
        }
    }

    /// A single value or a set.
    pub(super) fn term_or_set(&mut self, id: ExprId, scope: Spot) -> Checked<Term> {
        match self.value(id, scope)? {
            Meaning::Term(term) => Ok(term),
            _ => self.refuse(self.ast[id].span, "this is a whole array; give it an index"),
        }
    }

    pub(super) fn term(&mut self, id: ExprId, scope: Spot) -> Checked<Term> {
        let term = self.term_or_set(id, scope)?;
        self.single(term, self.ast[id].span)
    }

    pub(super) fn single(&mut self, term: Term, span: Span) -> Checked<Term> {
        if self.system.terms.has(term, Flags::SET) {
            let error = Diagnostic::new(span, "this is a set, and a single value is needed");
            return Err(self
                .report(error.help("a set belongs after `in`, or on the right of an assignment")));
        }
        Ok(term)
    }

    /// A term whose sort passes `accepts`, described by `wanted`.
    pub(super) fn typed(
        &mut self,
        id: ExprId,
        scope: Spot,
        wanted: &str,
        accepts: fn(Sort) -> bool,
    ) -> Checked<Term> {
        let term = self.term(id, scope)?;
        if accepts(self.system.terms.sort(term)) {
            Ok(term)
        } else {
            Err(self.mismatch(term, self.ast[id].span, wanted))
        }
    }

    pub(super) fn mismatch(&mut self, found: Term, span: Span, wanted: &str) -> super::Reported {
        let error = Diagnostic::new(
            span,
            format!(
                "expected {wanted}, found {}",
                describe(self.system.terms.sort(found))
            ),
        );
        let error = match self.system.terms.value(found).and_then(Value::small) {
            Some(0 | 1) if wanted.contains("boolean") => {
                error.help("0 and 1 are no booleans: write FALSE or TRUE")
            }
            _ => error,
        };
        self.report(error)
    }

    pub(super) fn condition(&mut self, id: ExprId, scope: Spot) -> Checked<Term> {
        self.typed(id, scope, "a boolean", |sort| sort == Sort::Bool)
    }

    pub(super) fn constant(&mut self, id: ExprId, scope: Spot, what: &str) -> Checked<i64> {
        let term = self.term(id, scope)?;
        match self
            .system
            .terms
            .value(term)
            .and_then(Value::small)
            .filter(|_| self.system.terms.sort(term) != Sort::Real)
        {
            Some(number) => Ok(number),
            None => self.refuse(
                self.ast[id].span,
                format!("{what} must be a constant integer of at most 64 bits"),
            ),
        }
    }

    /// `base[index]`.
    pub(super) fn element(&mut self, base: Meaning, index: Term, span: Span) -> Checked<Meaning> {
        let known = self.system.terms.value(index).and_then(Value::small);
        match base {
            Meaning::Spot(spot) => match known.and_then(|index| self.named_element(spot, index)) {
                Some(child) => self.follow(child),
                None => {
                    let contents = self.contents(spot, span)?;
                    self.element(contents, index, span)
                }
            },
            Meaning::Chosen { options, outside } => {
                let options = options
                    .iter()
                    .map(|(when, option)| Ok((*when, self.element(option.clone(), index, span)?)));
                Ok(Meaning::Chosen {
                    options: options.collect::<Checked<_>>()?,
                    outside,
                })
            }
            Meaning::Array { low, items } => {
                let conditions = self.positions(index, low, items.len(), span)?;
                let outside = self.site(
                    span,
                    EvaluationError::Index {
                        low,
                        high: low + (items.len() as i64 - 1),
                    },
                );
                Ok(Meaning::Chosen {
                    options: conditions.into_iter().zip(items.iter().cloned()).collect(),
                    outside,
                })
            }
            Meaning::Term(table) => {
                let Sort::Table(id) = self.system.terms.sort(table) else {
                    return Err(self.mismatch(table, span, "an array"));
                };
                let (sort, declared) = self.system.terms[id].clone();
                let index = self.convert(index, sort, span)?;
                let terms = &mut self.system.terms;
                let read = terms.make(Op::Read, declared.sort(), &[table, index]);
                // The solver's table holds any value of the sort; one outside the type reads as the first.
                let first = terms.constant(
                    declared.domain().map_or(Value::int(0), |d| d.first()),
                    declared.sort(),
                );
                let inside = terms.within(read, &declared);
                Ok(Meaning::Term(terms.ite(inside, read, first)))
            }
        }
    }

    /// For each element of an array, whether `index` is its own.
    pub(super) fn positions(
        &mut self,
        index: Term,
        low: i64,
        length: usize,
        span: Span,
    ) -> Checked<Vec<Term>> {
        if !matches!(self.system.terms.sort(index), Sort::Int | Sort::Word(_)) {
            return Err(self.mismatch(index, span, "an integer or a word as the index"));
        }
        let index = self.system.terms.cast(index, Sort::Int);
        Ok((0..length as i64)
            .map(|offset| self.system.terms.is(index, &Value::int(low + offset)))
            .collect())
    }

    /// `term` where a value of `sort` is wanted.
    pub(super) fn convert(&mut self, term: Term, sort: Sort, span: Span) -> Checked<Term> {
        if self.system.terms.sort(term).join(sort) != Some(sort) {
            return Err(self.mismatch(term, span, &describe(sort)));
        }
        Ok(self.system.terms.cast(term, sort))
    }

    fn case(
        &mut self,
        arms: &[(ExprId, ExprId)],
        otherwise: Option<ExprId>,
        scope: Spot,
        span: Span,
    ) -> Checked<Meaning> {
        let arms = arms
            .iter()
            .map(|(when, value)| (Some(*when), *value))
            .chain(otherwise.map(|value| (None, value)));
        // Every arm is checked before the first error is passed on.
        let checked: Vec<_> = arms
            .map(|(when, value)| {
                let when = when.map_or(Ok(Term::TRUE), |when| self.condition(when, scope));
                Ok(Arm {
                    when: when?,
                    value: self.value(value, scope)?,
                    span: self.ast[value].span,
                })
            })
            .collect();
        let uncovered = self.site(span, EvaluationError::Case);
        self.choose(checked.into_iter().collect::<Checked<_>>()?, uncovered)
    }

    /// The value of the first arm whose condition holds.
    fn choose(&mut self, arms: Vec<Arm>, otherwise: SiteId) -> Checked<Meaning> {
        let Some(Arm {
            value: last, span, ..
        }) = arms.last().cloned()
        else {
            return Err(super::Reported);
        };
        let mut rest = self.map(&last, &mut |this, term| {
            let sort = this.system.terms.sort(term);
            Ok(this.system.terms.make(Op::Fail(otherwise), sort, &[]))
        })?;
        for Arm {
            when,
            value,
            span: at,
        } in arms.into_iter().rev()
        {
            rest = self.zip(&value, &rest, at, &mut |this, then, otherwise| {
                let sort = this.system.terms.sort(then);
                let other = this.system.terms.sort(otherwise);
                if sort.join(other).is_none() {
                    let error = Diagnostic::new(
                        at,
                        format!(
                            "this is {}, and a later arm is {}",
                            describe(sort),
                            describe(other)
                        ),
                    );
                    return Err(this.report(
                        error
                            .related(span, "the last arm")
                            .help("give all arms one type"),
                    ));
                }
                Ok(this.system.terms.ite(when, then, otherwise))
            })?;
        }
        Ok(rest)
    }

    pub(super) fn map(
        &mut self,
        value: &Meaning,
        change: &mut dyn FnMut(&mut Self, Term) -> Checked<Term>,
    ) -> Checked<Meaning> {
        self.zip(value, value, Span::default(), &mut |this, term, _| {
            change(this, term)
        })
    }

    /// Combines two forced values of one shape, element by element.
    pub(super) fn zip(
        &mut self,
        left: &Meaning,
        right: &Meaning,
        span: Span,
        combine: &mut dyn FnMut(&mut Self, Term, Term) -> Checked<Term>,
    ) -> Checked<Meaning> {
        match (left, right) {
            (Meaning::Term(left), Meaning::Term(right)) => {
                combine(self, *left, *right).map(Meaning::Term)
            }
            (Meaning::Array { low, items }, Meaning::Array { items: others, .. })
                if items.len() == others.len() =>
            {
                let pairs = items
                    .iter()
                    .zip(others.iter())
                    .map(|(a, b)| deeper(|| self.zip(a, b, span, combine)));
                Ok(Meaning::Array {
                    low: *low,
                    items: pairs.collect::<Checked<_>>()?,
                })
            }
            _ => self.refuse(span, "these are not arrays of the same size"),
        }
    }

    pub(super) fn union(&mut self, members: &[ExprId], scope: Spot) -> Checked<Term> {
        let mut terms = Vec::new();
        let mut sort = None::<Sort>;
        for member in members {
            let term = self.term_or_set(*member, scope)?;
            let own = self.system.terms.sort(term);
            sort = match sort.map(|sort| (sort, sort.join(own))) {
                Some((before, None)) => {
                    return Err(self.mismatch(term, self.ast[*member].span, &describe(before)));
                }
                Some((_, joined)) => joined,
                None => Some(own),
            };
            terms.push(term);
        }
        Ok(if let [only] = terms[..] {
            only
        } else {
            self.system
                .terms
                .make(Op::Union, sort.unwrap_or(Sort::Bool), &terms)
        })
    }

    fn constant_array(
        &mut self,
        shape: &Result<Box<ast::Type>, ExprId>,
        value: ExprId,
        scope: Spot,
        span: Span,
    ) -> Checked<Meaning> {
        let value = self.term(value, scope)?;
        let mut dimensions = Vec::new();
        let mut element = Type::Integer;
        match shape {
            Ok(declared) => (dimensions, element) = self.layout(declared, scope)?,
            Err(like) => {
                let mut spot = self.locate(*like, scope)?;
                while let Meaning::Spot(target) = self.follow(spot)? {
                    match self.places.entry(target) {
                        Some(&Entry::Array { low, high }) => {
                            dimensions.push((low, high));
                            spot = self.places.child(target, super::names::Segment::Index(low));
                        }
                        Some(&Entry::Variable(id)) => {
                            element = self.system.terms[id].declared.clone();
                            break;
                        }
                        _ => return self.refuse(span, "`typeof` needs an array variable"),
                    }
                }
            }
        }
        let mut array = Meaning::Term(self.fill(element.sort(), value, span)?);
        for (low, high) in dimensions.into_iter().rev() {
            array = Meaning::Array {
                low,
                items: (low..=high).map(|_| array.clone()).collect(),
            };
        }
        Ok(array)
    }

    fn fill(&mut self, sort: Sort, value: Term, span: Span) -> Checked<Term> {
        match sort {
            Sort::Table(id) if self.system.terms.sort(value) != sort => {
                let element = self.fill(self.system.terms[id].1.sort(), value, span)?;
                Ok(self.system.terms.make(Op::Fill, sort, &[element]))
            }
            _ => self.convert(value, sort, span),
        }
    }

    fn temporal(
        &mut self,
        operator: Temporal,
        operands: &[ExprId],
        bounds: &[ExprId],
        scope: Spot,
    ) -> Checked<Term> {
        let mut args = Vec::new();
        for (position, operand) in operands.iter().enumerate() {
            let any = operator == Temporal::ValueAt && position == 0;
            args.push(if any {
                self.term(*operand, scope)?
            } else {
                self.condition(*operand, scope)?
            });
        }
        let mut ends = Vec::new();
        for bound in bounds {
            let term = self.typed(*bound, scope, "a number", Sort::is_number)?;
            ends.push(
                self.system
                    .terms
                    .value(term)
                    .and_then(Value::number)
                    .cloned(),
            );
        }
        // `[0, +oo)` is no bound at all.
        let unbounded = bounds.is_empty()
            || (ends[0] == Some(Number::ZERO)
                && matches!(self.ast[bounds[1]].kind, ExprKind::Infinity));
        let step = |end: &Option<Number>| Value::Number(end.clone()?).small();
        let steps = match &ends[..] {
            [first, last] if !self.system.timed => step(first).zip(step(last)),
            _ => None,
        };
        let terms = &mut self.system.terms;
        let operator = match steps {
            _ if unbounded || operator == Temporal::ValueAt => operator,
            Some((first, last)) if matches!(operator, Temporal::Branching(..)) => {
                args.extend([first, last].map(|step| terms.int(step)));
                operator
            }
            Some((first, last))
                if let Some(unrolled) = unrolled(terms, operator, args[0], first..=last) =>
            {
                return Ok(unrolled);
            }
            _ => Temporal::Foreign,
        };
        Ok(self.system.terms.make(
            Op::Temporal(operator),
            self.system.terms.sort(args[0]),
            &args,
        ))
    }
}

/// `F`, `G`, `O` or `H` over some `steps`, as a chain of single steps.
fn unrolled(
    terms: &mut crate::model::Terms,
    operator: Temporal,
    operand: Term,
    steps: std::ops::RangeInclusive<i64>,
) -> Option<Term> {
    const LONGEST: i64 = 1000;
    let (step, join) = match operator {
        Temporal::Eventually => (Temporal::Next, Op::Or),
        Temporal::Always => (Temporal::Next, Op::And),
        Temporal::Once => (Temporal::Yesterday, Op::Or),
        Temporal::Historically => (Temporal::WeakYesterday, Op::And),
        _ => return None,
    };
    (*steps.start() >= 0 && !steps.is_empty() && *steps.end() <= LONGEST).then_some(())?;
    Some((0..*steps.end()).rev().fold(operand, |rest, at| {
        let further = terms.make(Op::Temporal(step), Sort::Bool, &[rest]);
        if steps.contains(&at) {
            terms.make(join, Sort::Bool, &[operand, further])
        } else {
            further
        }
    }))
}

pub(crate) fn describe(sort: Sort) -> String {
    match sort {
        Sort::Bool => "a boolean".into(),
        Sort::Int => "an integer".into(),
        Sort::Real => "a real".into(),
        Sort::Symbol => "a symbolic value".into(),
        Sort::Mixed => "a symbol or integer".into(),
        Sort::Word(word) => format!("{} {word}", if word.signed { "a" } else { "an" }),
        Sort::Table(_) => "an array".into(),
    }
}
