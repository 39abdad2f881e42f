//! Whether a problem fits the exact engine, and the constants of its clocks.

use crate::model::{Flags, Op, Term, Terms, Type, VarId};
use crate::problem::Problem;
use crate::problem::reduce::{comparison, unbounded};
use crate::source::Span;
use crate::value::Number;
use dashu_int::UBig;
use indexmap::IndexMap;
use std::collections::BTreeSet;

/// Sums of bounds along a path through a zone must fit in 63 bits.
pub(crate) const LARGEST_CUT: i64 = 1 << 48;

/// What keeps a model from the exact engine.
#[derive(Clone, Debug)]
pub(crate) struct Misfit {
    pub cause: String,
    pub span: Option<Span>,
}

impl Misfit {
    pub(crate) fn at(problem: &Problem, term: Term, cause: impl Into<String>) -> Misfit {
        Misfit {
            cause: cause.into(),
            span: problem.place_of(term),
        }
    }
}

pub(crate) enum ClockAtom {
    /// `next(c) = c`.
    Keep(VarId),
    /// The clock, now or next, is below, at or above `constant`, as far as `holds` allows each.
    Compare {
        clock: VarId,
        next: bool,
        constant: Number,
        holds: [bool; 3],
    },
}

pub(crate) fn clock_atom(terms: &Terms, atom: Term) -> Option<ClockAtom> {
    let form = comparison(terms, atom)?;
    let equal = terms[atom].op == Op::Eq;
    let clock = |term: &Term| {
        terms
            .variable(*term)
            .filter(|id| terms[*id].declared == Type::Clock)
    };
    match &form.factors[..] {
        [(only, factor)] => {
            let rising = *factor > Number::ZERO;
            let holds = [!equal && rising, equal, !equal && !rising];
            Some(ClockAtom::Compare {
                clock: clock(only)?,
                next: terms.has(*only, Flags::NEXT),
                constant: -&form.constant / factor,
                holds,
            })
        }
        [(a, p), (b, q)]
            if equal && clock(a) == clock(b) && (p + q).is_zero() && form.constant.is_zero() =>
        {
            clock(a).map(ClockAtom::Keep)
        }
        _ => None,
    }
}

/// The constants of each clock as whole numbers of ticks.
pub(crate) struct Cuts {
    pub ticks_per_unit: Number,
    pub clocks: IndexMap<VarId, Vec<i64>>,
}

pub(crate) fn fit(problem: &mut Problem) -> Result<Cuts, Misfit> {
    if problem.sigma.sums_step_lengths() {
        return Err(Misfit {
            cause: "`window` adds up the lengths of steps".into(),
            span: None,
        });
    }
    let roots = problem.roots();
    let problem = &*problem;
    let terms = &problem.terms;
    let mut constants = IndexMap::<VarId, BTreeSet<Number>>::new();
    for &id in &problem.variables {
        let what = match terms[id].declared {
            _ if terms[id].noncontinuous && problem.timed => "noncontinuous",
            Type::Finite(_) => continue,
            Type::Clock => {
                constants.insert(id, [Number::ZERO].into());
                continue;
            }
            Type::Integer => {
                "an unbounded integer that cannot be eliminated: it has memory, or meets a clock"
            }
            Type::Real => "a real that cannot be eliminated: it has memory, or meets a clock",
            Type::Table(_) => "a function or an unbounded array",
        };
        return Err(Misfit {
            cause: format!("`{}` is {what}", terms[id].name),
            span: terms[id].span,
        });
    }
    for atom in unbounded(terms, roots).1 {
        match clock_atom(terms, atom) {
            Some(ClockAtom::Compare {
                clock, constant, ..
            }) => constants[&clock].extend((constant > Number::ZERO).then_some(constant)),
            Some(ClockAtom::Keep(_)) => {}
            None => {
                let cause = match terms.support([atom], Flags::CLOCK).first() {
                    Some(id) => format!(
                        "the clock `{}` is compared with, or set to, something other than a constant",
                        terms[*id].name
                    ),
                    None => "this arithmetic has too many cases to list".into(),
                };
                return Err(Misfit::at(problem, atom, cause));
            }
        }
    }
    let common = |scale: Number, constant: &Number| {
        &scale * Number::from(UBig::clone((constant * &scale).denominator()))
    };
    let ticks_per_unit = constants.values().flatten().fold(Number::ONE, common);
    let in_ticks = |(id, all): (VarId, BTreeSet<Number>)| {
        let ticks = all.iter().map(|constant| {
            i64::try_from((constant * &ticks_per_unit).trunc())
                .ok()
                .filter(|cut| *cut <= LARGEST_CUT)
        });
        let cause = format!(
            "the constants of the clock `{}` need more than 48 bits on one scale",
            terms[id].name
        );
        Ok((
            id,
            ticks.collect::<Option<_>>().ok_or(Misfit {
                cause,
                span: terms[id].span,
            })?,
        ))
    };
    Ok(Cuts {
        clocks: constants
            .into_iter()
            .map(in_ticks)
            .collect::<Result<_, _>>()?,
        ticks_per_unit,
    })
}
