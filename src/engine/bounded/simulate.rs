//! Runs a script on the solver. Each wait and each run to completion may take up to U steps.

use super::Unrolling;
use crate::control::{Control, Stop};
use crate::engine::script::{Cue, Outcomes, Row, Script};
use crate::model::{Memo, Op, Term, Terms, Type, VariableKind};
use crate::smt::{Formula, Frame, Solver, with_solver};
use crate::value::Number;
use rayon::prelude::*;
use std::collections::BTreeSet;

/// For each script, the outcomes of each cue, up to the first whose expectation is not met within the bounds.
pub(crate) fn outcomes(
    unrolling: &Unrolling,
    scripts: &[Script],
    control: &Control,
) -> Result<Vec<Vec<Outcomes>>, Stop> {
    let mut problem = unrolling.problem.clone();
    let state = Vec::from_iter(
        problem
            .variables
            .iter()
            .copied()
            .filter(|id| problem.terms[*id].kind != VariableKind::Input),
    );
    let spent = problem.declare("spent", Type::Real, VariableKind::State);
    let terms = &mut problem.terms;
    let same: Vec<Term> = state.iter().map(|id| terms.unchanged(*id)).collect();
    let zero = terms.real(Number::ZERO);
    let next = terms.next(spent);
    let delay = terms.ite(unrolling.waits, terms.var(problem.delay), zero);
    let sum = terms.arithmetic(Op::Add, terms.var(spent), delay);
    let counted = terms.eq(next, sum);
    let same = terms.and(same);
    let uncounted = terms.unchanged(spent);
    let idle = terms.and([same, uncounted]);
    let silent = terms.and([unrolling.step, problem.silent, counted]);
    let unstable = terms.not(problem.stable);
    let passed = terms.and([problem.after_stable, unstable]);
    let passed = terms.prime(passed, &mut Memo::default());
    let jumps = terms.and([unrolling.waits, passed]);
    let parts = [silent, unstable, terms.not(jumps)];
    let completing = terms.and(parts);
    let words = Words {
        same,
        spent: terms.var(spent),
        passing: terms.or([idle, silent]),
        completing: terms.or([idle, completing]),
    };
    let run = |script| {
        with_solver(control, |solver| {
            Run {
                unrolling,
                words: &words,
                terms: problem.terms.clone(),
                solver,
                at: 0,
            }
            .run(script)
        })
    };
    scripts.par_iter().map(run).collect()
}

struct Words {
    same: Term,
    /// The time since the start of the current wait.
    spent: Term,
    /// A silent step or none, while time passes and in a run to completion.
    passing: Term,
    completing: Term,
}

struct Run<'a, 'b> {
    unrolling: &'a Unrolling,
    words: &'a Words,
    terms: Terms,
    solver: &'a mut Solver<'b>,
    /// The last state so far.
    at: usize,
}

impl Run<'_, '_> {
    fn run(&mut self, Script(cues): &Script) -> Result<Vec<Outcomes>, Stop> {
        let problem = &self.unrolling.problem;
        let mut all = Vec::new();
        let starts: Vec<Term> = cues[0]
            .set
            .iter()
            .map(|(at, value)| self.terms.is(self.terms.var(problem.inputs[*at]), value))
            .collect();
        starts
            .into_iter()
            .chain([
                self.unrolling.start,
                self.unrolling.initial,
                self.unrolling.invariant,
            ])
            .for_each(|term| self.require(term));
        for (at, cue) in cues.iter().enumerate() {
            let mut outcomes = Outcomes::default();
            if let Some(before) = at.checked_sub(1).map(|before| &cues[before]) {
                let first = self.at;
                let expected = self.expected(before);
                self.pass(&cue.wait);
                let wait = self.terms.real(cue.wait.clone());
                let parts = [
                    problem.stable,
                    self.terms.not(expected),
                    if cue.has_stimulus() {
                        Term::TRUE
                    } else {
                        self.terms.less(self.words.spent, wait)
                    },
                ];
                let early = self.terms.and(parts);
                for state in (first + 1..=self.at).filter(|_| !before.transient) {
                    self.rows(early, state, &mut outcomes.early)?;
                }
                if cue.has_stimulus() {
                    [problem.stable, expected]
                        .into_iter()
                        .filter(|_| !before.transient)
                        .for_each(|term| self.require(term));
                    self.stimulate(cue);
                }
            }
            if cue.transient || !cue.takes.is_zero() {
                self.pass(&cue.takes);
            }
            if !cue.transient {
                (0..self.unrolling.max_unstable).for_each(|_| self.advance(self.words.completing));
                self.require(problem.stable);
            }
            self.rows(Term::TRUE, self.at, &mut outcomes.ends)?;
            let met = outcomes.ends.iter().any(|row| cue.expects(row));
            let expected = self.expected(cue);
            all.push(outcomes);
            if !met {
                break;
            }
            self.require(expected);
        }
        Ok(all)
    }

    fn require(&mut self, term: Term) {
        self.solver.assert(&self.terms, term, Frame::at(self.at));
    }

    fn advance(&mut self, step: Term) {
        self.require(step);
        self.at += 1;
        self.require(self.unrolling.invariant);
    }

    fn shown(&self) -> Vec<Term> {
        [
            &self.unrolling.problem.observed[..],
            &self.unrolling.problem.effects,
        ]
        .concat()
    }

    fn expected(&mut self, cue: &Cue) -> Term {
        let shown = self.shown();
        let each: Vec<Term> = cue
            .expected
            .iter()
            .map(|(at, value)| self.terms.is(shown[*at], value))
            .collect();
        self.terms.and(each)
    }

    fn pass(&mut self, time: &Number) {
        let time = if self.unrolling.problem.timed {
            time.clone()
        } else {
            Number::ZERO
        };
        let [start, end] = [Number::ZERO, time].map(|time| {
            self.terms
                .is(self.words.spent, &crate::value::Value::Number(time))
        });
        self.advance(self.words.same);
        self.require(start);
        (0..self.unrolling.max_unstable).for_each(|_| self.advance(self.words.passing));
        self.require(end);
    }

    fn stimulate(&mut self, cue: &Cue) {
        let problem = &self.unrolling.problem;
        let terms = &mut self.terms;
        let mut parts = vec![self.unrolling.discrete];
        for (at, id) in problem.inputs.iter().enumerate() {
            let next = terms.next(*id);
            parts.push(match cue.set.iter().find(|(place, _)| *place == at) {
                Some((_, value)) => terms.is(next, value),
                None => terms.unchanged(*id),
            });
        }
        for (at, (id, rest)) in problem.events.iter().enumerate() {
            parts.push(
                terms.is(
                    terms.var(*id),
                    cue.events
                        .iter()
                        .find(|(place, _)| *place == at)
                        .map_or(rest, |(_, value)| value),
                ),
            );
        }
        let step = terms.and(parts);
        self.advance(step);
    }

    /// Adds to `found` all that `state` can show where `condition` holds.
    fn rows(
        &mut self,
        condition: Term,
        state: usize,
        found: &mut BTreeSet<Row>,
    ) -> Result<(), Stop> {
        let shown = self.shown();
        let frame = Frame::at(state);
        loop {
            let mut wanted = vec![self.solver.formula(&self.terms, condition, frame)];
            for row in &*found {
                let each: Vec<Term> = shown
                    .iter()
                    .zip(row)
                    .map(|(term, value)| self.terms.is(*term, value))
                    .collect();
                wanted.push(
                    Formula::all(
                        each.into_iter()
                            .map(|term| self.solver.formula(&self.terms, term, frame)),
                    )
                    .not(),
                );
            }
            let Some(solution) = self.solver.check_with(&Formula::all(wanted))? else {
                return Ok(());
            };
            found.insert(
                shown
                    .iter()
                    .map(|term| self.solver.value(&solution, &self.terms, *term, frame))
                    .collect::<Result<_, _>>()?,
            );
        }
    }
}
