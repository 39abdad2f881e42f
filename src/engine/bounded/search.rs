//! Shortest witnesses, by deepening.

use super::Unrolling;
use crate::automaton::Extent;
use crate::control::{Control, Stop};
use crate::engine::{Answer, Goal, Witness};
use crate::model::{Term, Trace};
use crate::smt::{Formula, Frame, Solution, Solver, with_solver};
use crate::value::{Number, Value};

/// A witness for each goal that has one within `deepest` steps and the bounds, which `extent` names.
/// What was found stands even if the solver gives up on another goal, or the search is stopped.
pub(crate) fn find(
    unrolling: &mut Unrolling,
    goals: &[Goal],
    deepest: usize,
    extent: &Extent,
    control: &Control,
) -> Vec<Answer<Witness>> {
    let conditions: Vec<_> = goals.iter().map(|goal| unrolling.condition(goal)).collect();
    let problem = &mut unrolling.problem;
    let orderly = problem.terms.or([problem.stable, problem.silent]);
    let unrolling = &*unrolling;
    let terms = &unrolling.problem.terms;
    let is_hopeless = |condition: &Term| (*condition == Term::FALSE).then_some(Answer::RuledOut);
    let mut answers = Vec::from_iter(conditions.iter().map(is_hopeless));
    with_solver(control, |solver| {
        let mut in_order = Vec::new();
        for depth in 0..=unrolling.max_run.min(deepest) {
            if answers.iter().all(Option::is_some) {
                break;
            }
            control.report(format!(
                "looking for a witness: depth {depth} of {}",
                unrolling.max_run
            ));
            unrolling.extend(solver, depth);
            for ((goal, condition), answer) in goals.iter().zip(&conditions).zip(&mut answers) {
                let ends_in_step = matches!(
                    goal,
                    Goal::Step(_)
                        | Goal::Passing {
                            to: Some(_),
                            settling: false,
                            ..
                        }
                );
                let last = depth + usize::from(ends_in_step);
                if answer.is_some()
                    || last > unrolling.max_run
                    || (depth > 0 && matches!(goal, Goal::Start(_)))
                {
                    continue;
                }
                let wanted = [(*condition, depth), (unrolling.invariant, last)];
                let wanted = Formula::all(
                    wanted.map(|(term, at)| solver.formula(terms, term, Frame::at(at))),
                );
                *answer = match unrolling.run_to(solver, wanted, &in_order, last) {
                    Ok(witness) => witness.map(Answer::Found),
                    Err(stop) => Some(Answer::Open(Extent::Stopped(stop))),
                };
            }
            in_order.push(solver.formula(terms, orderly, Frame::at(depth)));
        }
    });
    answers
        .into_iter()
        .map(|answer| answer.unwrap_or_else(|| Answer::Open(extent.clone())))
        .collect()
}

/// What any state within the bounds observes; or with `pairs`, what it and the next do.
pub(crate) fn observations(
    unrolling: &mut Unrolling,
    pairs: bool,
    control: &Control,
) -> Result<Vec<Vec<Value>>, Stop> {
    let mut terms = unrolling.problem.terms.clone();
    let observed = &unrolling.problem.observed;
    let step = if pairs {
        [
            unrolling.step,
            terms.prime(unrolling.invariant, &mut Default::default()),
        ]
    } else {
        [Term::TRUE; 2]
    };
    let mut memo = Default::default();
    let next: Vec<Term> = observed
        .iter()
        .filter(|_| pairs)
        .map(|term| terms.prime(*term, &mut memo))
        .collect();
    let places = [&observed[..], &next].concat();
    let mut known = Term::FALSE;
    let mut found = std::collections::BTreeSet::new();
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
    /// A run of `last` steps in which `wanted` holds. One whose stimuli come `in_order` is easier to follow.
    fn run_to(
        &self,
        solver: &mut Solver,
        wanted: Formula,
        in_order: &[Formula],
        last: usize,
    ) -> Result<Option<Witness>, Stop> {
        let Some(solution) = solver.check_with(&wanted)? else {
            return Ok(None);
        };
        let better =
            match solver.check_with(&Formula::all(in_order.iter().cloned().chain([wanted]))) {
                Err(Stop::Unknown(_)) => None,
                other => other?,
            };
        self.read(
            solver,
            &better.unwrap_or(solution),
            &Vec::from_iter(0..=last),
        )
        .map(Some)
    }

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
