//! Counterexample-guided refinement. An abstraction without a fair cycle proves that the system has none. One that has
//! a lasso which the system cannot follow is made more precise: by a lemma where a single step is impossible, and by
//! more predicates where only the whole is.

use super::abstraction::{Abstraction, Precision};
use super::{Answer, FairSystem};
use crate::control::{Control, Stop};
use crate::model::{Lasso, Term, Terms, VariableKind};
use crate::smt::{Formula, Frame, Solver, with_solver};
use crate::symbolic::{FairCycles, Literal};

const ROUNDS: usize = 8;
const LASSOS: usize = 5000;

pub(super) fn decide(fair: &FairSystem, control: &Control) -> Result<Answer, Stop> {
    let mut precision = Precision::new(fair);
    for _ in 0..ROUNDS {
        let abstraction = precision.abstraction(fair);
        let cycles = || {
            FairCycles::new(
                &abstraction.system,
                &Vec::from_iter(abstraction.meanings.keys().copied()),
                &abstraction.fair,
                control,
            )
        };
        if abstraction.exact {
            return Ok(cycles()?.lasso().map_or(Answer::NoRun, Answer::Run));
        }
        let mut terms = precision.terms.clone();
        let sections = fair.sections(&mut terms);
        let unchanged = fair.unchanged(&mut terms);
        let answer = with_solver(control, |solver| {
            Simulation {
                solver,
                terms,
                abstraction: &abstraction,
                sections,
                unchanged,
                fair: &fair.fair,
            }
            .decide(cycles()?)
        })?;
        if let Some(answer) = answer {
            return Ok(answer);
        } else if !precision.refine(fair) {
            break;
        }
    }
    Ok(Answer::Undecided(
        "no abstraction that was tried rules out a run".into(),
    ))
}

struct Simulation<'a, 'b> {
    solver: &'a mut Solver<'b>,
    terms: Terms,
    abstraction: &'a Abstraction,
    sections: [Term; 3],
    unchanged: Term,
    fair: &'a [Term],
}

impl Simulation<'_, '_> {
    /// `None` if these predicates are not enough.
    fn decide(&mut self, mut cycles: FairCycles) -> Result<Option<Answer>, Stop> {
        // Every run has a first step, so this rules out none.
        let first = [
            self.solver
                .formula(&self.terms, self.sections[1], Frame::at(0)),
            self.step(0),
        ];
        self.solver.require(&Formula::all(first));
        for _ in 0..LASSOS {
            let Some(lasso) = cycles.lasso() else {
                return Ok(Some(Answer::NoRun));
            };
            let mut possible = true;
            for at in 0..lasso.states.len() {
                let literals = self.literals(&lasso, at);
                let mut parts =
                    Vec::from_iter(literals.iter().map(|literal| self.meaning(literal, 0)));
                parts.extend((at == 0).then(|| {
                    self.solver
                        .formula(&self.terms, self.sections[0], Frame::at(0))
                }));
                if let Some(core) = self.solver.conflict(&parts)? {
                    cycles.forbid(
                        &Vec::from_iter(core.iter().filter_map(|at| literals.get(*at).cloned())),
                        core.contains(&literals.len()),
                    );
                    possible = false;
                }
            }
            if possible {
                return Ok(self.follow(&lasso)?.map(Answer::Run));
            }
        }
        Ok(None)
    }

    fn step(&mut self, at: usize) -> Formula {
        let [_, invar, trans] = self.sections;
        Formula::all([
            self.solver.formula(&self.terms, trans, Frame::at(at)),
            self.solver.formula(&self.terms, invar, Frame::at(at + 1)),
        ])
    }

    /// All that the abstract lasso says of its step from `at`.
    fn literals(&self, lasso: &Lasso, at: usize) -> Vec<Literal> {
        let literals = |&variable: &crate::model::VarId| {
            let of_step = self.abstraction.system.terms[variable].kind == VariableKind::Input;
            let literal = move |next: bool| Literal {
                variable,
                next,
                value: lasso.states[at][usize::from(next || of_step)][variable.index()].clone(),
            };
            [literal(false)]
                .into_iter()
                .chain((!of_step).then(|| literal(true)))
        };
        self.abstraction
            .meanings
            .keys()
            .flat_map(literals)
            .collect()
    }

    fn meaning(&mut self, literal: &Literal, at: usize) -> Formula {
        let term = self
            .terms
            .is(self.abstraction.meanings[&literal.variable], &literal.value);
        self.solver
            .formula(&self.terms, term, Frame::at(at + usize::from(literal.next)))
    }

    /// A lasso of the system that goes round the abstract one once or twice.
    fn follow(&mut self, lasso: &Lasso) -> Result<Option<Lasso>, Stop> {
        let steps = lasso.states.len();
        let mut parts = vec![
            self.solver
                .formula(&self.terms, self.sections[0], Frame::at(0)),
        ];
        for (at, place) in (0..steps).chain(lasso.repeats_from..steps).enumerate() {
            parts.push(self.step(at));
            parts.extend(
                self.literals(lasso, place)
                    .iter()
                    .map(|literal| self.meaning(literal, at)),
            );
            if place + 1 == steps {
                let closed = self.solver.formula(
                    &self.terms,
                    self.unchanged,
                    Frame {
                        now: at + 1,
                        next: lasso.repeats_from,
                    },
                );
                if let Some(solution) = self
                    .solver
                    .check_with(&Formula::all(parts.iter().cloned().chain([closed])))?
                {
                    let states = self.solver.valuations(
                        &solution,
                        &self.terms,
                        &Vec::from_iter(0..=at + 1),
                        &[&self.sections, self.fair].concat(),
                    )?;
                    return Ok(Some(Lasso::closing(&states, lasso.repeats_from)));
                }
            }
        }
        Ok(None)
    }
}
