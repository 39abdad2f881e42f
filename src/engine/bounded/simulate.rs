//! Runs a script on the solver. Each wait and each run to completion may take up to U steps.

use super::Unrolling;
use crate::control::{Control, Stop};
use crate::engine::script::{Cue, Outcomes, Row, Runs, Script, Settings};
use crate::model::{Memo, Op, Term, Terms, Type, VariableKind};
use crate::smt::{Frame, Solver, with_solver};
use crate::value::{Number, Value};
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::ops::Range;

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
    let run = |script: &Script| {
        with_solver(control, |solver| {
            script.run(&mut Unrolled {
                unrolling,
                words: &words,
                terms: problem.terms.clone(),
                solver,
                at: 0,
                waiting: 0..0,
                wait: Number::ZERO,
            })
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

/// The runs are the solutions of what has been required.
struct Unrolled<'a, 'b> {
    unrolling: &'a Unrolling,
    words: &'a Words,
    terms: Terms,
    solver: &'a mut Solver<'b>,
    /// The last state so far.
    at: usize,
    /// The states of the last wait, and its length.
    waiting: Range<usize>,
    wait: Number,
}

impl Runs for Unrolled<'_, '_> {
    type Error = Stop;

    fn start(&mut self, inputs: &Settings) -> Result<(), Stop> {
        let unrolling = self.unrolling;
        for (at, value) in inputs {
            let input = self.terms.var(unrolling.problem.inputs[*at]);
            let is_set = self.terms.is(input, value);
            self.require(is_set);
        }
        [unrolling.start, unrolling.initial, unrolling.invariant]
            .into_iter()
            .for_each(|term| self.require(term));
        Ok(())
    }

    fn pass(&mut self, time: &Number) -> Result<(), Stop> {
        self.wait = time.clone();
        let time = if self.unrolling.problem.timed {
            time.clone()
        } else {
            Number::ZERO
        };
        let [start, end] =
            [Number::ZERO, time].map(|time| self.terms.is(self.words.spent, &Value::Number(time)));
        self.advance(self.words.same);
        self.require(start);
        let first = self.at;
        (0..self.unrolling.max_unstable).for_each(|_| self.advance(self.words.passing));
        self.require(end);
        self.waiting = first..self.at + 1;
        Ok(())
    }

    fn rests_passed(&mut self) -> Result<BTreeSet<Row>, Stop> {
        let wait = self.terms.real(self.wait.clone());
        let is_early = self.terms.less(self.words.spent, wait);
        let rests = self.terms.and([self.unrolling.problem.stable, is_early]);
        self.rows_where(rests, self.waiting.clone())
    }

    fn stimulate(&mut self, cue: &Cue) -> Result<(), Stop> {
        let problem = &self.unrolling.problem;
        let terms = &mut self.terms;
        let mut parts = vec![self.unrolling.discrete];
        for (at, id) in problem.inputs.iter().enumerate() {
            let next = terms.next(*id);
            parts.push(match cue.input(at) {
                Some(value) => terms.is(next, value),
                None => terms.unchanged(*id),
            });
        }
        for (at, (id, rest)) in problem.events.iter().enumerate() {
            parts.push(terms.is(terms.var(*id), cue.event(at).unwrap_or(rest)));
        }
        let step = terms.and(parts);
        self.advance(step);
        Ok(())
    }

    fn complete(&mut self) -> Result<(), Stop> {
        (0..self.unrolling.max_unstable).for_each(|_| self.advance(self.words.completing));
        Ok(())
    }

    fn keep_stable(&mut self) {
        self.require(self.unrolling.problem.stable);
    }

    fn keep_expected(&mut self, cue: &Cue) {
        let shown = self.shown();
        for (at, value) in &cue.expected {
            let shows = self.terms.is(shown[*at], value);
            self.require(shows);
        }
    }

    fn rows(&mut self) -> Result<BTreeSet<Row>, Stop> {
        self.rows_where(Term::TRUE, self.at..self.at + 1)
    }
}

impl Unrolled<'_, '_> {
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

    /// All that one of `states` can show where `condition` holds.
    fn rows_where(&mut self, condition: Term, states: Range<usize>) -> Result<BTreeSet<Row>, Stop> {
        let shown = self.shown();
        let mut found = BTreeSet::new();
        let mut is_new = condition;
        for frame in states.map(Frame::at) {
            loop {
                let wanted = self.solver.formula(&self.terms, is_new, frame);
                let Some(solution) = self.solver.check_with(&wanted)? else {
                    break;
                };
                let row = shown
                    .iter()
                    .map(|term| self.solver.value(&solution, &self.terms, *term, frame))
                    .collect::<Result<Row, _>>()?;
                let each = shown.iter().zip(&row);
                let each = Vec::from_iter(each.map(|(term, value)| self.terms.is(*term, value)));
                let same = self.terms.and(each);
                let other = self.terms.not(same);
                is_new = self.terms.and([is_new, other]);
                found.insert(row);
            }
        }
        Ok(found)
    }
}
