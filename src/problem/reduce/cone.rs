//! The cone of influence.

use crate::model::{Flags, Term, VarId};
use crate::problem::Problem;
use rustc_hash::{FxHashMap, FxHashSet};

/// Drops the variables that nothing asked about depends on. Only assignments go with them: an assignment always
/// leaves its variable a value, so it cannot forbid a step of the others.
pub(crate) fn keep_cone(problem: &mut Problem) {
    let mut assigned: FxHashMap<VarId, Vec<Term>> = FxHashMap::default();
    let mut pending: Vec<Term> = problem.formulas().1.into_iter().map(|term| *term).collect();
    for constraint in &problem.constraints {
        constraint
            .assigns
            .map_or(&mut pending, |id| assigned.entry(id).or_default())
            .push(constraint.term);
    }
    // An input of a single value is not even in `silent`.
    pending.extend(
        problem
            .inputs
            .iter()
            .chain(problem.events.iter().map(|(id, _)| id))
            .map(|id| problem.terms.var(*id))
            .collect::<Vec<_>>(),
    );
    let terms = &problem.terms;
    let mut seen = FxHashSet::default();
    let mut cone = FxHashSet::default();
    while let Some(term) = pending.pop() {
        if terms.has(term, Flags::VARIABLE) && seen.insert(term) {
            pending.extend(&terms[term].args);
            if let Some(id) = terms.variable(term).filter(|id| cone.insert(*id)) {
                pending.extend(assigned.remove(&id).unwrap_or_default());
            }
        }
    }
    problem.variables.retain(|id| cone.contains(id));
    problem
        .constraints
        .retain(|constraint| constraint.assigns.is_none_or(|id| cone.contains(&id)));
}
