//! Oscillations, deadlocks and races within the bounds.

use super::Unrolling;
use crate::control::{Control, Stop};
use crate::engine::{Evidence, Hazard, Witness};
use crate::model::{Flags, Memo, Term, VariableKind};
use crate::smt::{Formula, Frame, Solver, with_solver};

/// The shortest witness of `hazard`, if it has one within the bounds.
pub(crate) fn hazard(
    unrolling: &mut Unrolling,
    hazard: Hazard,
    control: &Control,
) -> Result<Option<Evidence>, Stop> {
    let words = Words::new(unrolling);
    with_solver(control, |solver| {
        let mut search = Search {
            unrolling,
            words,
            solver,
            spare: unrolling.max_run + 2,
        };
        for depth in 0..=unrolling.max_run {
            control.report(format!(
                "looking for hazards: depth {depth} of {}",
                unrolling.max_run
            ));
            unrolling.extend(search.solver, depth);
            let found = match hazard {
                Hazard::Oscillation => search.oscillation(depth)?,
                Hazard::Deadlock => search.deadlock(depth)?,
                Hazard::Timelock => search.timelock(depth)?,
                Hazard::Race => search.race(depth)?,
            };
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    })
}

/// Conditions on a state and the next.
struct Words {
    /// A discrete step, with its end a state.
    moves: Term,
    /// Such a step that is silent, from an urgent state.
    runs: Term,
    same: Term,
    same_observed: Term,
    same_inputs: Term,
    /// For each event, that it is in the step what a frozen copy says.
    events: Term,
    can_wait: Term,
}

impl Words {
    fn new(unrolling: &mut Unrolling) -> Words {
        let problem = &mut unrolling.problem;
        let mut memo = Memo::default();
        let mut events = Vec::new();
        for (id, _) in problem.events.clone() {
            let copy = problem.declare(
                "event",
                problem.terms[id].declared.clone(),
                VariableKind::Frozen,
            );
            events.push(
                problem
                    .terms
                    .eq(problem.terms.var(id), problem.terms.var(copy)),
            );
        }
        let terms = &mut problem.terms;
        let parts = [
            unrolling.discrete,
            terms.prime(unrolling.invariant, &mut memo),
            terms.not(unrolling.waits),
        ];
        let moves = terms.and(parts);
        let urgent = terms.not(problem.non_urgent);
        let state = terms.support(
            [moves, problem.non_urgent, problem.silent],
            Flags::CURRENT | Flags::NEXT,
        );
        let state: Vec<Term> = state
            .into_iter()
            .filter(|id| terms[*id].kind != VariableKind::Input)
            .map(|id| terms.var(id))
            .collect();
        let inputs: Vec<Term> = problem.inputs.iter().map(|id| terms.var(*id)).collect();
        let [same, same_observed, same_inputs] = [&state, &problem.observed, &inputs].map(|all| {
            all.iter().fold(Term::TRUE, |same, now| {
                let next = terms.prime(*now, &mut memo);
                let equal = terms.eq(*now, next);
                terms.and([same, equal])
            })
        });
        let can_wait = if problem.timed {
            problem.non_urgent
        } else {
            Term::FALSE
        };
        Words {
            moves,
            runs: terms.and([moves, urgent, problem.silent]),
            same,
            same_observed,
            same_inputs,
            events: terms.and(events),
            can_wait,
        }
    }
}

struct Search<'a, 'b> {
    unrolling: &'a Unrolling,
    words: Words,
    solver: &'a mut Solver<'b>,
    /// The first copy of the variables that is not in use.
    spare: usize,
}

impl Search<'_, '_> {
    fn at(&mut self, term: Term, now: usize, next: usize) -> Formula {
        self.solver
            .formula(&self.unrolling.problem.terms, term, Frame { now, next })
    }

    fn copies(&mut self, count: usize) -> Vec<usize> {
        self.spare += count;
        (self.spare - count..self.spare).collect()
    }

    fn read(
        &mut self,
        solution: &crate::smt::Solution,
        depth: usize,
        branch: &[usize],
        mark: usize,
    ) -> Result<Witness, Stop> {
        let path: Vec<usize> = (0..=depth).chain(branch.iter().copied()).collect();
        Ok(Witness {
            marks: vec![mark],
            ..self.unrolling.read(self.solver, solution, &path)?
        })
    }

    fn deadlock(&mut self, depth: usize) -> Result<Option<Evidence>, Stop> {
        let stuck = self.has_no(self.words.moves, depth);
        self.urgent_with(stuck, depth)
    }

    /// An urgent state that has a step, but no silent one.
    fn timelock(&mut self, depth: usize) -> Result<Option<Evidence>, Stop> {
        let next = self.copies(1)[0];
        let waits = [
            self.has_no(self.words.runs, depth),
            self.at(self.words.moves, depth, next),
        ];
        self.urgent_with(Formula::all(waits), depth)
    }

    /// That the state at `depth` has no step of this kind.
    fn has_no(&mut self, step: Term, depth: usize) -> Formula {
        let next = self.copies(1)[0];
        let terms = &self.unrolling.problem.terms;
        let mut free = terms.support([step], Flags::NEXT | Flags::INPUT);
        free.retain(|id| terms[*id].kind != VariableKind::Frozen);
        self.solver
            .impossible(terms, step, Frame { now: depth, next }, &free)
    }

    /// A run to a state at `depth` in which time cannot pass and `condition` holds.
    fn urgent_with(&mut self, condition: Formula, depth: usize) -> Result<Option<Evidence>, Stop> {
        let wanted = Formula::all([condition, self.at(self.words.can_wait, depth, depth).not()]);
        self.solver
            .check_with(&wanted)?
            .map(|solution| Ok(vec![self.read(&solution, depth, &[], depth)?]))
            .transpose()
    }

    /// One more silent step, back to a state since which all steps were silent and urgent.
    fn oscillation(&mut self, depth: usize) -> Result<Option<Evidence>, Stop> {
        let back = self.copies(1)[0];
        let mut looping = self.at(self.words.runs, depth, back);
        let mut starts = Vec::new();
        for start in (depth.saturating_sub(self.unrolling.max_unstable)..=depth).rev() {
            if start < depth {
                looping = Formula::all([looping, self.at(self.words.runs, start, start + 1)]);
            }
            starts.push((
                start,
                Formula::all([looping.clone(), self.at(self.words.same, start, back)]),
            ));
        }
        let Some(solution) = self.solver.check_with(&Formula::any(
            starts.iter().map(|(_, closes)| closes.clone()),
        ))?
        else {
            return Ok(None);
        };
        let &(start, _) = starts
            .iter()
            .find(|(_, closes)| solution.holds(closes))
            .ok_or_else(|| Stop::Unknown("the solver does not say where a loop begins".into()))?;
        Ok(Some(vec![self.read(&solution, depth, &[back], start)?]))
    }

    /// Two branches with one stimulus. Each stands still once it is not urgent.
    fn race(&mut self, depth: usize) -> Result<Option<Evidence>, Stop> {
        let problem = &self.unrolling.problem;
        let length = self.unrolling.max_unstable.max(1);
        let branches = [self.copies(length), self.copies(length)];
        let mut wanted = vec![self.at(problem.non_urgent, depth, depth)];
        for branch in &branches {
            wanted.extend(
                [self.words.moves, self.words.events].map(|term| self.at(term, depth, branch[0])),
            );
            wanted.extend([
                self.at(problem.silent, depth, branch[0]).not(),
                self.at(problem.non_urgent, branch[length - 1], 0),
            ]);
            for pair in branch.windows(2) {
                let [non_urgent, same, runs] =
                    [problem.non_urgent, self.words.same, self.words.runs]
                        .map(|term| self.at(term, pair[0], pair[1]));
                wanted.extend([
                    Formula::any([non_urgent.not(), same]),
                    Formula::any([non_urgent, runs]),
                ]);
            }
        }
        let ends = [branches[0][length - 1], branches[1][length - 1]];
        wanted.extend([
            self.at(self.words.same_inputs, ends[0], ends[1]),
            self.at(self.words.same_observed, ends[0], ends[1]).not(),
        ]);
        let Some(solution) = self.solver.check_with(&Formula::all(wanted))? else {
            return Ok(None);
        };
        let read = |branch: &Vec<usize>| {
            let end = branch
                .iter()
                .position(|copy| solution.holds(&self.at(problem.non_urgent, *copy, 0)))
                .unwrap_or(length - 1);
            self.read(&solution, depth, &branch[..=end], depth)
        };
        branches
            .iter()
            .map(read)
            .collect::<Result<_, _>>()
            .map(Some)
    }
}
