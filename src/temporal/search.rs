//! Looks for a fair lasso on the solver, one step longer each time.

use super::{Answer, FairSystem};
use crate::control::{Control, Stop};
use crate::model::Lasso;
use crate::smt::{Formula, Frame, with_solver};

/// The copy of the variables that holds the state where the loop begins.
const LOOP: usize = usize::MAX;

pub(super) fn decide(fair: &FairSystem, max_run: usize, control: &Control) -> Result<Answer, Stop> {
    if max_run == 0 {
        return Ok(Answer::Undecided("the solver was not asked".into()));
    }
    let mut terms = fair.system.terms.clone();
    let [init, invar, trans] = fair.sections(&mut terms);
    let unchanged = fair.unchanged(&mut terms);
    with_solver(control, |solver| {
        [init, invar]
            .into_iter()
            .for_each(|term| solver.assert(&terms, term, Frame::at(0)));
        // Where the loop may begin, and for each fairness condition where it may be met in the loop.
        let mut begins = Vec::new();
        let mut met = vec![Formula::any([]); fair.fair.len()];
        for last in 1..=max_run {
            control.report(format!("looking for a lasso of {last} steps"));
            let here = Frame::at(last - 1);
            let begin = solver.switch();
            let same = solver.formula(&terms, unchanged, Frame { next: LOOP, ..here });
            solver.require(&Formula::any([begin.not(), same]));
            begins.push(begin);
            solver.assert(&terms, trans, here);
            solver.assert(&terms, invar, Frame::at(last));
            let inside = Formula::any(begins.clone());
            for (met, goal) in met.iter_mut().zip(&fair.fair) {
                let now = Formula::all([inside.clone(), solver.formula(&terms, *goal, here)]);
                let before = std::mem::replace(met, solver.switch());
                solver.require(&Formula::any([met.not(), before, now]));
            }
            let closed = solver.formula(
                &terms,
                unchanged,
                Frame {
                    now: last,
                    next: LOOP,
                },
            );
            let wanted = Formula::all(met.iter().cloned().chain([inside, closed]));
            let Some(solution) = solver.check_with(&wanted)? else {
                // If no run is this long, none is infinite.
                if last.is_power_of_two() && solver.check(&[])?.is_none() {
                    return Ok(Answer::NoRun);
                }
                continue;
            };
            let states = solver.valuations(
                &solution,
                &terms,
                &Vec::from_iter(0..=last),
                &[&[init, invar, trans], &fair.fair[..]].concat(),
            )?;
            let back = begins
                .iter()
                .position(|begin| solution.holds(begin))
                .expect("the solution is inside a loop, which has begun somewhere");
            return Ok(Answer::Run(Lasso::closing(&states, back)));
        }
        Ok(Answer::Undecided(format!(
            "no lasso has up to {max_run} steps (raise -L)"
        )))
    })
}
