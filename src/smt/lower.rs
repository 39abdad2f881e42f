//! Our terms as Z3's. Ranges and enumerations are integers there: symbol n is 2n + 1, and where symbols and
//! integers mix, integer i is 2i.

use super::Frame;
use crate::model::{Flags, Op, Sort, Term, Terms, Type, VarId, VariableKind};
use crate::value::{Domain, Value, Word};
use dashu_int::IBig;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use std::sync::Arc;
use z3::ast::{Array, BV, Bool, Dynamic, Int, Real};

#[derive(Default)]
pub(super) struct Lowering {
    terms: FxHashMap<(Term, Frame), Dynamic>,
    variables: FxHashMap<(VarId, usize), Dynamic>,
    pub symbols: IndexSet<Arc<str>>,
    /// What the types of new variables say, waiting to be asserted.
    pub typing: Vec<Bool>,
}

// Terms are well typed, so each of these conversions succeeds.
fn boolean(term: &Dynamic) -> Bool {
    term.as_bool().expect("a boolean term")
}

fn integer(term: &Dynamic) -> Int {
    term.as_int().expect("an integer term")
}

fn real(term: &Dynamic) -> Real {
    term.as_real().unwrap_or_else(|| integer(term).to_real())
}

fn word(term: &Dynamic) -> BV {
    term.as_bv().expect("a word term")
}

fn table(term: &Dynamic) -> Array {
    term.as_array().expect("an array term")
}

fn numeral(number: &IBig) -> Int {
    number.to_string().parse().expect("a decimal numeral")
}

fn sort_of(terms: &Terms, sort: Sort) -> z3::Sort {
    match sort {
        Sort::Bool => z3::Sort::bool(),
        Sort::Int | Sort::Symbol | Sort::Mixed => z3::Sort::int(),
        Sort::Real => z3::Sort::real(),
        Sort::Word(word) => z3::Sort::bitvector(word.width),
        Sort::Table(id) => z3::Sort::array(
            &sort_of(terms, terms[id].0),
            &sort_of(terms, terms[id].1.sort()),
        ),
    }
}

impl Lowering {
    pub fn condition(&mut self, terms: &Terms, root: Term, frame: Frame) -> Bool {
        boolean(&self.lower(terms, root, frame))
    }

    pub fn lower(&mut self, terms: &Terms, root: Term, frame: Frame) -> Dynamic {
        // A term about one state is the same whatever follows that state.
        let key = |term| {
            (
                term,
                if terms.has(term, Flags::NEXT | Flags::INPUT) {
                    frame
                } else {
                    Frame::at(frame.now)
                },
            )
        };
        for term in terms.walk([root], |term| !self.terms.contains_key(&key(term))) {
            let args: Vec<Dynamic> = terms[term]
                .args
                .iter()
                .map(|arg| self.terms[&key(*arg)].clone())
                .collect();
            let lowered = self.node(terms, term, &args, frame);
            self.terms.insert(key(term), lowered);
        }
        self.terms[&key(root)].clone()
    }

    pub fn variable(&mut self, terms: &Terms, id: VarId, copy: usize) -> Dynamic {
        let copy = if terms[id].kind == VariableKind::Frozen {
            0
        } else {
            copy
        };
        if let Some(known) = self.variables.get(&(id, copy)) {
            return known.clone();
        }
        let sort = terms[id].declared.sort();
        let variable = Dynamic::new_const(format!("v{}@{copy}", id.index()), &sort_of(terms, sort));
        match &terms[id].declared {
            Type::Clock => self
                .typing
                .push(real(&variable).ge(Int::from_i64(0).to_real())),
            Type::Finite(Domain::Range(low, high)) => {
                self.typing.extend([
                    integer(&variable).ge(Int::from_i64(*low)),
                    integer(&variable).le(Int::from_i64(*high)),
                ]);
            }
            Type::Finite(Domain::Enum(values)) => {
                let cases: Vec<Bool> = values
                    .iter()
                    .map(|value| variable.eq(self.constant(terms, value, sort)))
                    .collect();
                self.typing.push(Bool::or(&cases));
            }
            _ => {}
        }
        self.variables.insert((id, copy), variable.clone());
        variable
    }

    pub fn constant(&mut self, terms: &Terms, value: &Value, sort: Sort) -> Dynamic {
        match (value, sort) {
            (Value::Bool(truth), _) => Bool::from_bool(*truth).into(),
            (Value::Symbol(symbol), _) => {
                Int::from_u64(2 * self.symbols.insert_full(symbol.clone()).0 as u64 + 1).into()
            }
            (Value::Number(number), Sort::Real) => {
                let above = number.numerator().to_string();
                let below = number.denominator().to_string();
                Real::from_rational_str(&above, &below)
                    .expect("a rational numeral")
                    .into()
            }
            (Value::Number(number), Sort::Word(word)) => {
                let bits = Word {
                    signed: false,
                    ..word
                }
                .wrap(number.numerator().clone());
                BV::from_str(word.width, &bits.to_string())
                    .expect("a decimal numeral")
                    .into()
            }
            (Value::Number(number), Sort::Mixed) => numeral(&(number.numerator() * 2)).into(),
            (Value::Number(number), _) => numeral(number.numerator()).into(),
            (Value::Table(contents), _) => {
                let (index, element) = if let Sort::Table(id) = sort {
                    (terms[id].0, terms[id].1.sort())
                } else {
                    (sort, sort)
                };
                let filled = Array::const_array(
                    &sort_of(terms, index),
                    &self.constant(terms, &contents.default, element),
                );
                let store = |array: Array, (at, value)| {
                    array.store(
                        &self.constant(terms, at, index),
                        &self.constant(terms, value, element),
                    )
                };
                contents.entries.iter().fold(filled, store).into()
            }
        }
    }

    fn node(&mut self, terms: &Terms, term: Term, args: &[Dynamic], frame: Frame) -> Dynamic {
        let op = terms[term].op;
        let sort = terms.sort(term);
        let arg_sort = |at: usize| terms.sort(terms[term].args[at]);
        let as_sort = |at: usize, sort: Sort| cast(&args[at], arg_sort(at), sort);
        match op {
            Op::Var(id) if terms[id].kind != VariableKind::Input => {
                self.variable(terms, id, frame.now)
            }
            Op::Var(id) | Op::Next(id) => self.variable(terms, id, frame.next),
            Op::Not => boolean(&args[0]).not().into(),
            Op::And => Bool::and(&args.iter().map(boolean).collect::<Vec<_>>()).into(),
            Op::Or => Bool::or(&args.iter().map(boolean).collect::<Vec<_>>()).into(),
            Op::Ite => boolean(&args[0]).ite(&as_sort(1, sort), &as_sort(2, sort)),
            Op::Cast => as_sort(0, sort),
            Op::Eq | Op::Less => {
                let common = arg_sort(0).join(arg_sort(1)).unwrap_or(arg_sort(0));
                let left = as_sort(0, common);
                let right = as_sort(1, common);
                match common {
                    _ if op == Op::Eq => left.eq(&right),
                    Sort::Word(Word { signed: true, .. }) => word(&left).bvslt(word(&right)),
                    Sort::Word(_) => word(&left).bvult(word(&right)),
                    Sort::Real => real(&left).lt(real(&right)),
                    _ => integer(&left).lt(integer(&right)),
                }
                .into()
            }
            Op::Read => table(&args[0]).select(&args[1]),
            Op::Write => table(&args[0]).store(&args[1], &args[2]).into(),
            Op::Fill if let Sort::Table(id) = sort => {
                Array::const_array(&sort_of(terms, terms[id].0), &args[0]).into()
            }
            Op::ShiftLeft | Op::ShiftRight if let Sort::Word(shape) = sort => {
                let distance = integer(&args[1]);
                let width = Int::from_u64(shape.width.into());
                let distance =
                    BV::from_int(&distance.gt(&width).ite(&width, &distance), shape.width);
                match (op, shape.signed) {
                    (Op::ShiftLeft, _) => word(&args[0]).bvshl(distance),
                    (_, true) => word(&args[0]).bvashr(distance),
                    (_, false) => word(&args[0]).bvlshr(distance),
                }
                .into()
            }
            Op::Add
            | Op::Subtract
            | Op::Multiply
            | Op::Divide
            | Op::Modulo
            | Op::BitAnd
            | Op::BitOr
            | Op::BitXor => {
                let result = arithmetic(op, sort, &args[0], &args[1]);
                if !matches!(op, Op::Divide | Op::Modulo) {
                    return result;
                }
                let zero = self.constant(terms, &Value::int(0), sort);
                as_sort(1, sort).eq(&zero).ite(&zero, &result)
            }
            // Failures, sets and temporal operators are gone before a solver is asked.
            _ => self.constant(
                terms,
                &terms
                    .value(term)
                    .cloned()
                    .unwrap_or_else(|| terms.any_value(sort)),
                sort,
            ),
        }
    }
}

fn arithmetic(op: Op, sort: Sort, left: &Dynamic, right: &Dynamic) -> Dynamic {
    match sort {
        Sort::Real => match (op, real(left), real(right)) {
            (Op::Add, a, b) => a + b,
            (Op::Subtract, a, b) => a - b,
            (Op::Multiply, a, b) => a * b,
            (_, a, b) => a.div(b),
        }
        .into(),
        Sort::Word(Word { signed, .. }) => match (op, word(left), word(right)) {
            (Op::Add, a, b) => a.bvadd(b),
            (Op::Subtract, a, b) => a.bvsub(b),
            (Op::Multiply, a, b) => a.bvmul(b),
            (Op::BitAnd, a, b) => a.bvand(b),
            (Op::BitOr, a, b) => a.bvor(b),
            (Op::BitXor, a, b) => a.bvxor(b),
            (Op::Divide, a, b) if signed => a.bvsdiv(b),
            (Op::Divide, a, b) => a.bvudiv(b),
            (_, a, b) if signed => a.bvsrem(b),
            (_, a, b) => a.bvurem(b),
        }
        .into(),
        _ => match (op, integer(left), integer(right)) {
            (Op::Add, a, b) => a + b,
            (Op::Subtract, a, b) => a - b,
            (Op::Multiply, a, b) => a * b,
            // Z3 divides with a remainder that is never negative, which truncates when the dividend is not.
            (_, a, b) => {
                let divide = |a: &Int| {
                    if op == Op::Divide {
                        a.div(&b)
                    } else {
                        a.modulo(&b)
                    }
                };
                a.ge(Int::from_i64(0))
                    .ite(&divide(&a), &divide(&a.unary_minus()).unary_minus())
            }
        }
        .into(),
    }
}

fn cast(term: &Dynamic, from: Sort, to: Sort) -> Dynamic {
    match (from, to) {
        (Sort::Int, Sort::Real) => real(term).into(),
        (Sort::Real, Sort::Int) => real(term).to_int().into(),
        (Sort::Int, Sort::Mixed) => (integer(term) * Int::from_i64(2)).into(),
        (Sort::Int, Sort::Word(shape)) => BV::from_int(&integer(term), shape.width).into(),
        (Sort::Word(shape), Sort::Int) => word(term).to_int(shape.signed).into(),
        (Sort::Word(old), Sort::Word(new)) if new.width <= old.width => {
            word(term).extract(new.width - 1, 0).into()
        }
        (Sort::Word(old), Sort::Word(new)) if old.signed => {
            word(term).sign_ext(new.width - old.width).into()
        }
        (Sort::Word(old), Sort::Word(new)) => word(term).zero_ext(new.width - old.width).into(),
        _ => term.clone(),
    }
}
