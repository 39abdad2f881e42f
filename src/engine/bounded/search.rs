//! Shortest witnesses, by deepening.

use super::Unrolling;
use crate::control::{Control, Stop};
use crate::engine::{Goal, Witness};
use crate::model::{Term, Trace};
use crate::smt::{Formula, Frame, Solution, Solver, with_solver};
use crate::value::{Number, Value};

/// A witness for each goal that has one within the bounds.
pub(crate) fn find(
    unrolling: &mut Unrolling,
    goals: &[Goal],
    control: &Control,
) -> Result<Vec<Option<Witness>>, Stop> {
    let conditions: Vec<_> = goals.iter().map(|goal| unrolling.condition(goal)).collect();
    let problem = &mut unrolling.problem;
    let (orderly, unrolling) = (
        problem.terms.or([problem.stable, problem.silent]),
        &*unrolling,
    );
    let terms = &unrolling.problem.terms;
    with_solver(control, |solver| {
        let (mut found, mut in_order) = (vec![None; goals.len()], Vec::new());
        for depth in 0..=unrolling.max_run {
            if found.iter().all(Option::is_some) {
                break;
            }
            control.report(format!(
                "looking for a witness: depth {depth} of {}",
                unrolling.max_run
            ));
            unrolling.extend(solver, depth);
            for ((goal, condition), found) in goals
                .iter()
                .zip(&conditions)
                .zip(&mut found)
                .filter(|(_, found)| found.is_none())
            {
                let last = depth
                    + usize::from(matches!(
                        goal,
                        Goal::Step(_)
                            | Goal::Passing {
                                to: Some(_),
                                settling: false,
                                ..
                            }
                    ));
                if last > unrolling.max_run || (depth > 0 && matches!(goal, Goal::Start(_))) {
                    continue;
                }
                let wanted = Formula::all(
                    [(*condition, depth), (unrolling.invariant, last)]
                        .map(|(term, at)| solver.formula(terms, term, Frame::at(at))),
                );
                if let Some(solution) = solver.check_with(&wanted)? {
                    // A run whose stimuli come in stable states is easier to follow.
                    let better = solver
                        .check_with(&Formula::all(in_order.iter().cloned().chain([wanted])))?;
                    *found = Some(unrolling.read(
                        solver,
                        &better.unwrap_or(solution),
                        &Vec::from_iter(0..=last),
                    )?);
                }
            }
            in_order.push(solver.formula(terms, orderly, Frame::at(depth)));
        }
        Ok(found)
    })
}

/// What any state within the bounds observes; or with `pairs`, what it and the next do.
pub(crate) fn observations(
    unrolling: &mut Unrolling,
    pairs: bool,
    control: &Control,
) -> Result<Vec<Vec<Value>>, Stop> {
    let (mut terms, observed) = (unrolling.problem.terms.clone(), &unrolling.problem.observed);
    let (step, mut memo) = (
        if pairs {
            [
                unrolling.step,
                terms.prime(unrolling.invariant, &mut Default::default()),
            ]
        } else {
            [Term::TRUE; 2]
        },
        Default::default(),
    );
    let next: Vec<Term> = observed
        .iter()
        .filter(|_| pairs)
        .map(|term| terms.prime(*term, &mut memo))
        .collect();
    let (places, mut known, mut found) = (
        [&observed[..], &next].concat(),
        Term::FALSE,
        std::collections::BTreeSet::new(),
    );
    with_solver(control, |solver| {
        for depth in 0..(unrolling.max_run + 1).saturating_sub(usize::from(pairs)) {
            unrolling.extend(solver, depth);
            loop {
                let parts = [step[0], step[1], terms.not(known)]
                    .map(|term| solver.formula(&terms, term, Frame::at(depth)));
                let Some(solution) = solver.check_with(&Formula::all(parts))? else {
                    break;
                };
                let row = places
                    .iter()
                    .map(|place| solver.value(&solution, &terms, *place, Frame::at(depth)))
                    .collect::<Result<Vec<_>, _>>()?;
                let same: Vec<Term> = places
                    .iter()
                    .zip(&row)
                    .map(|(place, value)| terms.is(*place, value))
                    .collect();
                let same = terms.and(same);
                known = terms.or([known, same]);
                found.insert(row);
            }
        }
        Ok(found.into_iter().collect())
    })
}

impl Unrolling {
    /// The run through the copies `path` of the variables.
    pub fn read(
        &self,
        solver: &mut Solver,
        solution: &Solution,
        path: &[usize],
    ) -> Result<Witness, Stop> {
        let problem = &self.problem;
        let states = solver.valuations(
            solution,
            &problem.terms,
            path,
            &[self.initial, self.invariant, self.step],
        )?;
        let waits = problem.terms.variable(self.waits);
        let delay = |state: &Vec<Value>| match (waits, &state[problem.delay.index()]) {
            (Some(waits), Value::Number(delay)) if state[waits.index()].is_true() => delay.clone(),
            _ => Number::ZERO,
        };
        let stable = path
            .iter()
            .map(|copy| {
                solution.holds(&solver.formula(&problem.terms, problem.stable, Frame::at(*copy)))
            })
            .collect();
        Ok(Witness {
            trace: Trace {
                delays: states[1..].iter().map(delay).collect(),
                states,
            },
            stable,
            marks: Vec::new(),
        })
    }
}
