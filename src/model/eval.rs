//! The exact evaluator. It is the reference that every engine's witnesses are replayed on.

use super::{Op, SiteId, Sort, Term, Terms, VariableKind};
use crate::value::{Number, Table, Value};
use dashu_int::IBig;
use smallvec::SmallVec;
use std::sync::OnceLock;

/// A value for each variable, by index. An IVAR holds its value in the step that led to this state.
pub(crate) type Valuation = Vec<Value>;

/// A value, or the place where evaluation failed.
pub(crate) type Outcome = Result<Value, SiteId>;

/// Evaluates a fixed list of terms, again and again.
pub(crate) struct Evaluator<'a> {
    terms: &'a Terms,
    /// Each term with the positions of its arguments, arguments first.
    program: Vec<(Term, SmallVec<[u32; 4]>)>,
    roots: Vec<u32>,
    /// Built once the terms are evaluated a second time.
    wiring: OnceLock<Wiring>,
}

/// What must be computed again when a variable changes.
struct Wiring {
    /// The positions of the terms that are variables.
    variables: Vec<u32>,
    /// For each position, those that have it as an argument.
    readers: Vec<SmallVec<[u32; 4]>>,
}

/// What one evaluator found in its last step.
#[derive(Default)]
pub(crate) struct Memory {
    done: Vec<Outcome>,
    /// One bit for each term that is still to be computed again.
    stale: Vec<u64>,
}

impl<'a> Evaluator<'a> {
    pub fn new(terms: &'a Terms, roots: impl IntoIterator<Item = Term>) -> Evaluator<'a> {
        let roots = Vec::from_iter(roots);
        let order = terms.walk(roots.iter().copied(), |_| true);
        let position = |term: &Term| order.partition_point(|other| other < term) as u32;
        let program = order
            .iter()
            .map(|term| (*term, terms[*term].args.iter().map(position).collect()))
            .collect();
        Evaluator {
            terms,
            program,
            roots: roots.iter().map(position).collect(),
            wiring: OnceLock::new(),
        }
    }

    /// The outcome of each term in the step from `now` to `next`.
    pub fn run(&self, now: &[Value], next: &[Value]) -> Vec<Outcome> {
        self.rerun(now, next, &mut Memory::default())
            .cloned()
            .collect()
    }

    /// The same, computing only what differs from the last step that `memory` has seen.
    pub fn rerun<'m>(
        &'m self,
        now: &[Value],
        next: &[Value],
        Memory { done, stale }: &'m mut Memory,
    ) -> impl Iterator<Item = &'m Outcome> + use<'m> {
        if done.is_empty() {
            for at in 0..self.program.len() {
                done.push(self.compute(at, now, next, done));
            }
            return self.outcomes(done);
        }
        let wiring = self.wiring.get_or_init(|| self.wire());
        stale.resize(self.program.len().div_ceil(64), 0);
        let mark = |stale: &mut [u64], at: u32| stale[at as usize / 64] |= 1 << (at % 64);
        for &at in &wiring.variables {
            if done[at as usize].as_ref().ok() != self.read(at as usize, now, next) {
                mark(stale, at);
            }
        }
        // Arguments come first, so a term is computed only after all that it reads.
        for word in 0..stale.len() {
            while stale[word] != 0 {
                let at = 64 * word + stale[word].trailing_zeros() as usize;
                stale[word] &= stale[word] - 1;
                let outcome = self.compute(at, now, next, done);
                if done[at] != outcome {
                    done[at] = outcome;
                    wiring.readers[at]
                        .iter()
                        .for_each(|reader| mark(stale, *reader));
                }
            }
        }
        self.outcomes(done)
    }

    fn outcomes<'m>(&'m self, done: &'m [Outcome]) -> impl Iterator<Item = &'m Outcome> + use<'m> {
        self.roots.iter().map(|root| &done[*root as usize])
    }

    fn wire(&self) -> Wiring {
        let mut wiring = Wiring {
            variables: Vec::new(),
            readers: vec![SmallVec::new(); self.program.len()],
        };
        for (at, (term, positions)) in self.program.iter().enumerate() {
            if matches!(self.terms[*term].op, Op::Var(_) | Op::Next(_)) {
                wiring.variables.push(at as u32);
            }
            positions
                .iter()
                .for_each(|position| wiring.readers[*position as usize].push(at as u32));
        }
        wiring
    }

    /// The value of the term at position `at`, if it is a variable.
    fn read<'v>(&self, at: usize, now: &'v [Value], next: &'v [Value]) -> Option<&'v Value> {
        match self.terms[self.program[at].0].op {
            Op::Var(id) if self.terms[id].kind != VariableKind::Input => Some(&now[id.index()]),
            Op::Var(id) | Op::Next(id) => Some(&next[id.index()]),
            _ => None,
        }
    }

    /// The outcome of the term at position `at`, where `done` has those of its arguments.
    fn compute(&self, at: usize, now: &[Value], next: &[Value], done: &[Outcome]) -> Outcome {
        let (term, positions) = &self.program[at];
        let node = &self.terms[*term];
        let args = || positions.iter().map(|position| &done[*position as usize]);
        match node.op {
            Op::Const(_) | Op::Var(_) | Op::Next(_) => {
                let value = self.read(at, now, next).or(self.terms.value(*term));
                Ok(value.expect("it is a variable or a constant").clone())
            }
            Op::Fail(site) => Err(site),
            // An operand that decides the result hides a failure of the others, as in `y != 0 & x / y > 1`.
            Op::And | Op::Or => {
                let deciding = node.op == Op::Or;
                let decided =
                    args().find(|arg| matches!(arg, Ok(Value::Bool(truth)) if *truth == deciding));
                decided
                    .or_else(|| args().find(|arg| arg.is_err()))
                    .cloned()
                    .unwrap_or(Ok(Value::Bool(!deciding)))
            }
            Op::Ite => match &done[positions[0] as usize] {
                Ok(condition) => {
                    done[positions[if condition.is_true() { 1 } else { 2 }] as usize].clone()
                }
                failure => failure.clone(),
            },
            op => args()
                .map(|arg| arg.as_ref().map_err(|site| *site))
                .collect::<Result<SmallVec<[&Value; 3]>, _>>()
                .map(|values| apply(op, node.sort, &values)),
        }
    }

    /// The value of each term in `state`. One that fails to evaluate, as an URGENT condition can, is false.
    pub fn values(&self, state: &[Value]) -> Vec<Value> {
        self.run(state, state)
            .into_iter()
            .map(|outcome| outcome.unwrap_or(Value::Bool(false)))
            .collect()
    }
}

/// The meaning of the operators that need all their arguments.
pub(super) fn apply(op: Op, sort: Sort, args: &[&Value]) -> Value {
    match (op, args) {
        (Op::Not, [value]) => Value::Bool(!value.is_true()),
        (Op::Eq, [left, right]) => Value::Bool(left == right),
        (Op::Less, [left, right]) => Value::Bool(left < right),
        (Op::Cast, [Value::Number(number)]) if sort != Sort::Real => fit(number.floor(), sort),
        (Op::Cast, [value]) => (*value).clone(),
        (Op::Fill, [value]) => Value::Table(
            Table {
                default: (*value).clone(),
                entries: Default::default(),
            }
            .into(),
        ),
        (Op::Read, [Value::Table(table), index]) => {
            table.entries.get(index).unwrap_or(&table.default).clone()
        }
        (Op::Write, [Value::Table(table), index, value]) => {
            let mut table = Table::clone(table);
            table.set((*index).clone(), (*value).clone());
            Value::Table(table.into())
        }
        (_, [Value::Number(left), Value::Number(right)]) if sort == Sort::Real => {
            Value::Number(match op {
                Op::Add => left + right,
                Op::Subtract => left - right,
                Op::Multiply => left * right,
                _ if right.is_zero() => Number::ZERO,
                _ => left / right,
            })
        }
        (_, [Value::Number(left), Value::Number(right)]) => {
            let left = left.numerator();
            let right = right.numerator();
            let distance = || {
                usize::try_from(right)
                    .unwrap_or(usize::MAX)
                    .min(crate::limits::WORD_BITS as usize)
            };
            let result = match op {
                Op::Add => left + right,
                Op::Subtract => left - right,
                Op::Multiply => left * right,
                Op::BitAnd => left & right,
                Op::BitOr => left | right,
                Op::BitXor => left ^ right,
                Op::ShiftLeft => left << distance(),
                Op::ShiftRight => left >> distance(),
                _ if right.is_zero() => IBig::ZERO,
                Op::Divide => left / right,
                _ => left % right,
            };
            fit(result, sort)
        }
        // Sets and temporal operators have no value in a step, and are gone before anything is evaluated.
        _ => Value::Bool(false),
    }
}

fn fit(number: IBig, sort: Sort) -> Value {
    Value::int(if let Sort::Word(word) = sort {
        word.wrap(number)
    } else {
        number
    })
}
