//! Terms as BDDs. Numbers are vectors; symbol n is 2n + 1, and where symbols and integers mix, integer i is 2i.

use super::clock::code;
use super::fit::{ClockAtom, Misfit, clock_atom};
use super::layout::Layout;
use super::vector::Vector;
use crate::bdd::{Bdd, Bit};
use crate::limits::deeper;
use crate::model::{Op, Sort, Term, VarId};
use crate::problem::Problem;
use crate::value::{Domain, Number, Value};
use dashu_int::IBig;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub(crate) struct Encoder<'a> {
    problem: &'a Problem,
    layout: &'a Layout,
    conditions: FxHashMap<Term, Bdd>,
    numbers: FxHashMap<Term, Vector>,
    symbols: IndexSet<Arc<str>>,
}

impl<'a> Encoder<'a> {
    pub fn new(problem: &'a Problem, layout: &'a Layout) -> Encoder<'a> {
        Encoder {
            problem,
            layout,
            conditions: FxHashMap::default(),
            numbers: FxHashMap::default(),
            symbols: IndexSet::new(),
        }
    }

    /// Where the bits of `id` spell one of its values.
    pub fn valid(&self, id: VarId) -> Bdd {
        let domain = self.problem.terms[id].declared.domain();
        let last = domain.expect("only finite variables have bits").last_code();
        self.layout.manager.at_most(self.layout.now(id), &last)
    }

    /// BDDs whose conjunction is `term`, each as small as its structure allows.
    pub fn parts(&mut self, term: Term) -> Result<Vec<Bdd>, Misfit> {
        let terms = &self.problem.terms;
        match (terms[term].op, &terms[term].args[..]) {
            (Op::And, args) => Ok(args
                .iter()
                .map(|arg| deeper(|| self.parts(*arg)))
                .collect::<Result<Vec<_>, _>>()?
                .concat()),
            // A constraint, or its failure, which mostly cannot happen.
            (Op::Or, &[value, fails]) if self.condition(fails)?.is_false() => {
                deeper(|| self.parts(value))
            }
            (Op::Eq, &[left, right]) if matches!(terms.sort(left), Sort::Word(_)) => {
                Ok(self.number(left)?.agreements(&self.number(right)?))
            }
            _ => Ok(vec![self.condition(term)?]),
        }
    }

    pub fn condition(&mut self, term: Term) -> Result<Bdd, Misfit> {
        if let Some(known) = self.conditions.get(&term) {
            return Ok(known.clone());
        }
        let encoded = deeper(|| self.new_condition(term))?;
        self.conditions.insert(term, encoded.clone());
        Ok(encoded)
    }

    fn new_condition(&mut self, term: Term) -> Result<Bdd, Misfit> {
        let terms = &self.problem.terms;
        let manager = &self.layout.manager;
        Ok(match (terms[term].op, &terms[term].args[..]) {
            (Op::Const(_), _) => manager.constant(term == Term::TRUE),
            (Op::Var(_) | Op::Next(_), _) => manager.bit(self.variable(term)?.1[0]),
            (Op::Not, &[inner]) => !self.condition(inner)?,
            (op @ (Op::And | Op::Or), args) => {
                let parts = args
                    .iter()
                    .map(|arg| self.condition(*arg))
                    .collect::<Result<Vec<_>, _>>()?;
                if op == Op::And {
                    manager.all(parts)
                } else {
                    manager.any(parts)
                }
            }
            (Op::Ite, &[condition, then, otherwise]) => self
                .condition(condition)?
                .ite(&self.condition(then)?, &self.condition(otherwise)?),
            (Op::Eq, &[left, right]) if terms.sort(left) == Sort::Bool => {
                self.condition(left)?.iff(&self.condition(right)?)
            }
            (Op::Eq | Op::Less, args) if args.iter().any(|arg| terms.sort(*arg) == Sort::Real) => {
                self.clock_atom(term)?
            }
            (Op::Eq, &[left, right]) => self.equal(left, right)?,
            (Op::Less, &[left, right]) => self.number(left)?.less(&self.number(right)?),
            _ => return Err(self.misfit(term)),
        })
    }

    fn misfit(&self, term: Term) -> Misfit {
        Misfit::at(
            self.problem,
            term,
            "this mixes finite values with reals or unbounded arrays",
        )
    }

    fn variable(&self, term: Term) -> Result<(&'a Domain, &'a [Bit]), Misfit> {
        let terms = &self.problem.terms;
        match (
            terms[term].op,
            terms
                .variable(term)
                .and_then(|id| terms[id].declared.domain()),
        ) {
            (Op::Var(id), Some(domain)) => Ok((domain, self.layout.now(id))),
            (Op::Next(id), Some(domain)) => Ok((domain, self.layout.next(id))),
            _ => Err(self.misfit(term)),
        }
    }

    fn equal(&mut self, left: Term, right: Term) -> Result<Bdd, Misfit> {
        let terms = &self.problem.terms;
        let manager = &self.layout.manager;
        let variable = |term| terms.variable(term).and_then(|_| self.variable(term).ok());
        Ok(
            match (variable(left), variable(right), terms.value(right)) {
                (Some((domain, bits)), _, Some(value)) => domain.encode(value).map_or_else(
                    || manager.constant(false),
                    |code| manager.spell(bits, &code),
                ),
                (Some((a, left)), Some((b, right)), _) if a == b => manager.equal(left, right),
                _ => {
                    let sort = terms
                        .sort(left)
                        .join(terms.sort(right))
                        .unwrap_or(Sort::Mixed);
                    manager.all(
                        self.converted(left, sort)?
                            .agreements(&self.converted(right, sort)?),
                    )
                }
            },
        )
    }

    fn clock_atom(&self, atom: Term) -> Result<Bdd, Misfit> {
        let layout = self.layout;
        let manager = &self.layout.manager;
        let clock = |id| layout.clock(id).ok_or_else(|| self.misfit(atom));
        match clock_atom(&self.problem.terms, atom).ok_or_else(|| self.misfit(atom))? {
            ClockAtom::Keep(id) => Ok(manager.bit(clock(id)?.keep)),
            ClockAtom::Compare {
                clock: id,
                next,
                constant,
                holds,
            } => {
                let clock = clock(id)?;
                let ticks = constant * &layout.ticks_per_unit;
                let own = clock
                    .cuts
                    .iter()
                    .position(|cut| Number::from(*cut) == ticks)
                    .map(|at| 2 * at);
                let test =
                    |phase: usize| holds[own.map_or(2, |own| (phase.cmp(&own) as i8 + 1) as usize)];
                let bits = if next { &clock.given } else { &clock.phase };
                // What a dead clock reads as makes no difference; we say zero.
                let dead = if test(0) {
                    code(manager, bits, clock.dead())
                } else {
                    manager.constant(false)
                };
                Ok(clock.phases(manager, bits, test) | dead)
            }
        }
    }

    fn code_of(&mut self, value: &Value, sort: Sort) -> IBig {
        match value {
            Value::Symbol(symbol) => IBig::from(2 * self.symbols.insert_full(symbol.clone()).0 + 1),
            _ => {
                let integer = value
                    .integer()
                    .expect("truths, reals and arrays get no vector");
                integer << usize::from(sort == Sort::Mixed)
            }
        }
    }

    fn converted(&mut self, term: Term, sort: Sort) -> Result<Vector, Misfit> {
        let vector = self.number(term)?;
        Ok(match (self.problem.terms.sort(term), sort) {
            (Sort::Int, Sort::Mixed) => vector.shifted_left(1),
            (_, Sort::Word(word)) => vector.wrap(word),
            _ => vector,
        })
    }

    fn number(&mut self, term: Term) -> Result<Vector, Misfit> {
        if let Some(known) = self.numbers.get(&term) {
            return Ok(known.clone());
        }
        let encoded = deeper(|| self.new_number(term))?;
        self.numbers.insert(term, encoded.clone());
        Ok(encoded)
    }

    fn new_number(&mut self, term: Term) -> Result<Vector, Misfit> {
        let terms = &self.problem.terms;
        let manager = &self.layout.manager;
        let op = terms[term].op;
        let sort = terms.sort(term);
        let word = if let Sort::Word(word) = sort {
            Some(word)
        } else {
            None
        };
        let width = word.map_or(usize::MAX, |word| word.width as usize);
        let vector = match (op, &terms[term].args[..], terms.value(term)) {
            _ if matches!(sort, Sort::Bool | Sort::Real | Sort::Table(_)) => {
                return Err(self.misfit(term));
            }
            (_, _, Some(value)) => Vector::constant(manager, &self.code_of(value, sort)),
            (Op::Var(_) | Op::Next(_), ..) => self.variable_number(term)?,
            (Op::Cast, &[inner], _) => self.converted(inner, sort)?,
            (Op::Ite, &[condition, then, otherwise], _) => match self.condition(condition)? {
                known if known.is_true() || known.is_false() => {
                    self.converted(if known.is_true() { then } else { otherwise }, sort)?
                }
                condition => Vector::choose(
                    &condition,
                    &self.converted(then, sort)?,
                    &self.converted(otherwise, sort)?,
                ),
            },
            (_, &[left, right], _) => match (op, self.number(left)?, self.number(right)?, word) {
                (Op::Add | Op::Subtract, a, b, _) => a.add(&b, op == Op::Subtract, width),
                (Op::Multiply, a, b, _) => a.multiply(&b, width),
                (Op::Divide, a, b, _) => a.divide(&b).0,
                (Op::Modulo, a, b, _) => a.divide(&b).1,
                (Op::BitAnd, a, b, _) => a.zip(&b, |a, b| a & b),
                (Op::BitOr, a, b, _) => a.zip(&b, |a, b| a | b),
                (Op::BitXor, a, b, _) => a.zip(&b, |a, b| a ^ b),
                (Op::ShiftLeft | Op::ShiftRight, a, b, Some(word)) => {
                    a.shift(&b, op == Op::ShiftLeft, word)
                }
                _ => return Err(self.misfit(term)),
            },
            _ => return Err(self.misfit(term)),
        };
        Ok(word.map_or(vector.clone(), |word| vector.wrap(word)))
    }

    /// Bits that spell no value read as the first one, which keeps the vector as narrow as the type.
    fn variable_number(&mut self, term: Term) -> Result<Vector, Misfit> {
        let (domain, bits) = self.variable(term)?;
        let manager = &self.layout.manager;
        let sort = self.problem.terms.sort(term);
        let first = Vector::constant(manager, &self.code_of(&domain.first(), sort));
        let Domain::Enum(values) = domain else {
            let valid = manager.at_most(bits, &domain.last_code());
            let position = Vector::unsigned(
                manager,
                bits.iter().rev().map(|bit| manager.bit(*bit) & &valid),
            );
            return Ok(position.add(&first, false, usize::MAX));
        };
        Ok(values
            .iter()
            .enumerate()
            .fold(first, |rest, (position, value)| {
                Vector::choose(
                    &code(manager, bits, position),
                    &Vector::constant(manager, &self.code_of(value, sort)),
                    &rest,
                )
            }))
    }
}
