//! Solves any sheet with the solver: diodes, integers, and sheets with several solutions.

use crate::control::{Control, Stop};
use crate::model::{Flags, Memo, Term, Terms, VarId};
use crate::smt::{Frame, with_solver};
use crate::value::Value;

/// A sheet that takes more solutions than this to describe is left in the problem.
const SOLUTIONS: usize = 20_000;

/// Values for `unknowns`, enough of them that wherever any values satisfy `laws`, one of these does.
///
/// With the unknowns fixed, `laws` is a condition on finite variables alone: all the positions of the contacts
/// for which this is a solution. Each round rules those out, so the search ends.
pub(super) fn solutions(
    terms: &Terms,
    laws: Term,
    unknowns: &[VarId],
    control: &Control,
) -> Result<Option<Vec<Vec<Value>>>, Stop> {
    let mut terms = terms.clone();
    with_solver(control, |solver| {
        let frame = Frame::at(0);
        let mut found = Vec::new();
        solver.assert(&terms, laws, frame);
        let unknown_terms: Vec<Term> = unknowns.iter().map(|id| terms.var(*id)).collect();
        while let Some(solution) = solver.check(&[])? {
            let values = unknown_terms
                .iter()
                .map(|term| solver.value(&solution, &terms, *term, frame))
                .collect::<Result<Vec<_>, _>>()?;
            let covered = fixed(&mut terms, laws, unknowns, &values);
            let elsewhere = terms.not(covered);
            solver.assert(&terms, elsewhere, frame);
            found.push(values);
            if found.len() > SOLUTIONS {
                return Ok(None);
            }
        }
        Ok(Some(found))
    })
    .or_else(|stop| {
        if matches!(stop, Stop::Unknown(_)) {
            Ok(None)
        } else {
            Err(stop)
        }
    })
}

/// `laws` with `values` in place of `unknowns`.
pub(super) fn fixed(terms: &mut Terms, laws: Term, unknowns: &[VarId], values: &[Value]) -> Term {
    let pair = |(id, value): (&VarId, &Value)| {
        (
            terms.var(*id),
            terms.constant(value.clone(), terms[*id].declared.sort()),
        )
    };
    let mut memo: Memo = unknowns.iter().zip(values).map(pair).collect();
    terms.substitute(laws, Flags::INFINITE, &mut memo)
}
