//! One step of the model, timed or discrete, together with a monitor of the current run to completion.

use crate::automaton::{Cube, Signature};
use crate::engine::Goal;
use crate::model::{Memo, Section, Term, Type, VarId, VariableKind};
use crate::problem::{Options, Problem, Reach};
use crate::smt::{Frame, Solver};
use crate::value::{Number, Value};

pub(crate) struct Unrolling {
    pub problem: Problem,
    pub max_run: usize,
    pub max_unstable: usize,
    /// Where a run may start, and where the model's own runs do.
    pub start: Term,
    pub initial: Term,
    pub invariant: Term,
    pub discrete: Term,
    pub step: Term,
    /// The step is a time step.
    pub waits: Term,
    /// Holds of every step that a shortest witness needs.
    pub useful: Term,
    /// Two time steps in a row can be one.
    merges_waits: bool,
    /// The state ends the first run to completion.
    first: Term,
    /// The state is at most U steps after a stable one, in a run to completion that is worth a transition.
    pub in_transition: Term,
    /// The state is U steps after a stable one, and still urgent.
    pub overdue: Term,
    /// What that stable state observed, which inputs the step after it changed, and that step's events.
    pub source: Vec<Term>,
    pub changed: Vec<Term>,
    pub events: Vec<Term>,
}

impl Unrolling {
    pub fn new(mut problem: Problem, signature: &Signature, options: &Options) -> Unrolling {
        let [initial, invariant, discrete] =
            [Section::Init, Section::Invar, Section::Trans].map(|section| {
                let conjuncts: Vec<Term> = problem.section(section).collect();
                problem.terms.and(conjuncts)
            });
        let state: Vec<VarId> = problem
            .variables
            .iter()
            .copied()
            .filter(|id| problem.terms[*id].kind != VariableKind::Input)
            .collect();
        let (waits, time) = time_step(&mut problem, &state);
        let stable = problem.stable;
        let silent = problem.silent;
        let stimuli = problem.stimuli();
        let max_unstable = options.max_unstable.min(options.max_run);
        let terms = &mut problem.terms;
        let mut step = vec![terms.ite(waits, time, discrete)];
        if problem.reach == Reach::Stable {
            step.push(terms.or([stable, silent]));
        }
        let mut start = problem.starts.clone();
        start.extend((problem.reach != Reach::None).then_some(initial));

        // A silent step that changes nothing can be cut from any run, unless steps are counted.
        let counts = problem.sigma.counts_steps();
        let same: Vec<Term> = state
            .iter()
            .map(|id| terms.unchanged(*id))
            .chain([silent])
            .collect();
        let stutters = if counts { Term::FALSE } else { terms.and(same) };
        let drifts = state.iter().any(|id| terms[*id].noncontinuous);

        // Time is dense: a time step that ends urgent, and where `after_stable` holds, has passed a stable instant, which ended the run.
        let unstable = terms.not(stable);
        let passed = terms.and([problem.after_stable, unstable]);
        let passed = terms.prime(passed, &mut Memo::default());
        let jumps = terms.and([waits, passed]);
        let stays = terms.not(jumps);
        let continues = terms.and([unstable, silent, stays]);

        let mut monitor = Monitor {
            problem: &mut problem,
            start: &mut start,
            step: &mut step,
        };
        let first = monitor.flag(initial, |problem, first| {
            problem.terms.and([first, continues])
        });
        let mut ages = Vec::new();
        for _ in 0..max_unstable {
            let younger = ages.last().copied();
            ages.push(monitor.flag(Term::FALSE, |problem, _| {
                younger.map_or(stable, |age| problem.terms.and([age, continues]))
            }));
        }
        let observed = monitor.problem.observed.clone();
        let effects = monitor.problem.effects.clone();
        let events = monitor.problem.events.clone();
        let mut remember = |values: &[Term], types: &mut dyn Iterator<Item = Type>| -> Vec<Term> {
            values
                .iter()
                .zip(types)
                .map(|(value, declared)| monitor.remember(*value, declared))
                .collect()
        };
        let finite = |signal: &crate::automaton::Signal| Type::Finite(signal.domain.clone());
        let source = remember(&observed, &mut signature.observed.iter().map(finite));
        let effects_before = remember(&effects, &mut signature.effects.iter().map(finite));
        let was_silent = remember(&[silent], &mut [Type::BOOLEAN].into_iter());
        let changed = remember(
            &stimuli[..signature.inputs.len()],
            &mut std::iter::repeat(Type::BOOLEAN),
        );
        let events = events.iter().map(|(id, _)| {
            let event = monitor.problem.terms.var(*id);
            let declared = monitor.problem.terms[*id].declared.clone();
            monitor.remember(event, declared)
        });
        let events = events.collect();

        let terms = &mut problem.terms;
        let pairs = source
            .iter()
            .zip(&observed)
            .chain(effects_before.iter().zip(&effects));
        let idle: Vec<Term> = pairs
            .map(|(before, after)| terms.eq(*before, *after))
            .chain(was_silent)
            .collect();
        let idle = terms.and(idle);
        // Under the other criteria any run can stay unstable, by cutting its waits short.
        let urgent = terms.not(problem.non_urgent);
        let overdue = terms.and([
            ages.last().copied().unwrap_or(Term::FALSE),
            unstable,
            urgent,
        ]);
        let conditions = [terms.or(ages), terms.not(idle)];
        Unrolling {
            start: terms.and(start),
            step: terms.and(step),
            useful: terms.not(stutters),
            in_transition: terms.and(conditions),
            merges_waits: !counts && !drifts && !problem.sigma.has_a_clock(),
            max_run: options.max_run,
            problem,
            max_unstable,
            initial,
            invariant,
            discrete,
            waits,
            first,
            overdue,
            source,
            changed,
            events,
        }
    }

    /// Adds state `depth` to the run in `solver`, and the step that leads to it.
    pub fn extend(&self, solver: &mut Solver, depth: usize) {
        let terms = &self.problem.terms;
        solver.assert(terms, self.invariant, Frame::at(depth));
        let Some(before) = depth.checked_sub(1) else {
            return solver.assert(terms, self.start, Frame::at(0));
        };
        solver.assert(terms, self.step, Frame::at(before));
        solver.assert(terms, self.useful, Frame::at(before));
        if self.merges_waits && before > 0 {
            let both =
                [before - 1, before].map(|at| solver.formula(terms, self.waits, Frame::at(at)));
            solver.require(&crate::smt::Formula::all(both).not());
        }
    }

    /// Whether state `depth` ends the first run to completion within the bounds.
    pub fn first(&self, depth: usize) -> Term {
        if depth <= self.max_unstable {
            self.first
        } else {
            Term::FALSE
        }
    }

    /// The condition on the last state of a witness for `goal`, or on the step that leaves it.
    pub fn condition(&mut self, goal: &Goal) -> Term {
        let stable = self.problem.stable;
        let observed = self.problem.observed.clone();
        let parts = match goal {
            Goal::Initial { state } => vec![stable, self.first, self.equal(&observed, state)],
            Goal::State { state, cases } => {
                vec![stable, self.equal(&observed, state), self.cases(cases)]
            }
            Goal::Transition {
                from,
                stimulus,
                to,
                cases,
            } => {
                let changed =
                    (0..self.changed.len()).map(|at| Value::Bool(stimulus.changed.contains(&at)));
                let events = self
                    .problem
                    .events
                    .iter()
                    .enumerate()
                    .map(|(at, (_, rest))| stimulus.event(at).unwrap_or(rest).clone());
                let values: Vec<Value> = from
                    .iter()
                    .chain(to)
                    .cloned()
                    .chain(changed)
                    .chain(events)
                    .collect();
                let places = [&self.source[..], &observed, &self.changed, &self.events].concat();
                vec![
                    stable,
                    self.in_transition,
                    self.equal(&places, &values),
                    self.cases(cases),
                ]
            }
            Goal::Passing { from, to, settling } => {
                let here = self.equal(&observed, from);
                let after = to
                    .as_ref()
                    .map_or(Term::TRUE, |to| self.equal(&observed, to));
                let passing = [here, self.problem.terms.prime(after, &mut Memo::default())];
                if *settling {
                    let mut start = vec![self.start];
                    let mut step = vec![self.step];
                    let passed = Monitor {
                        problem: &mut self.problem,
                        start: &mut start,
                        step: &mut step,
                    }
                    .flag(Term::FALSE, |problem, passed| {
                        let now = problem.terms.and(passing);
                        problem.terms.or([passed, now])
                    });
                    (self.start, self.step) =
                        (self.problem.terms.and(start), self.problem.terms.and(step));
                    vec![
                        stable,
                        self.problem
                            .terms
                            .or([passed, if to.is_none() { here } else { Term::FALSE }]),
                    ]
                } else {
                    [
                        &passing[..],
                        &[if to.is_some() { self.step } else { Term::TRUE }],
                    ]
                    .concat()
                }
            }
            Goal::Start(query) => vec![self.initial, self.problem.query(*query)],
            Goal::Holds(query) => vec![self.problem.query(*query)],
            Goal::Stable(query) => vec![stable, self.problem.query(*query)],
            Goal::Step(query) => vec![
                self.step,
                self.problem.terms.not(self.waits),
                self.problem.query(*query),
            ],
        };
        self.problem.terms.and(parts)
    }

    /// The inputs and then the effects.
    pub fn columns(&mut self) -> Vec<Term> {
        let Problem {
            terms,
            inputs,
            effects,
            ..
        } = &mut self.problem;
        inputs
            .iter()
            .map(|id| terms.var(*id))
            .chain(effects.iter().copied())
            .collect()
    }

    fn equal(&mut self, places: &[Term], values: &[Value]) -> Term {
        let each: Vec<Term> = places
            .iter()
            .zip(values)
            .map(|(place, value)| self.problem.terms.is(*place, value))
            .collect();
        self.problem.terms.and(each)
    }

    fn cases(&mut self, cubes: &[Cube]) -> Term {
        let columns = self.columns();
        let terms = &mut self.problem.terms;
        cubes.iter().fold(Term::FALSE, |union, cube| {
            let cube = cube.iter().fold(Term::TRUE, |cube, (column, values)| {
                let each: Vec<Term> = values
                    .iter()
                    .map(|value| terms.is(columns[*column], value))
                    .collect();
                let some = terms.or(each);
                terms.and([cube, some])
            });
            terms.or([union, cube])
        })
    }
}

/// Whether a step is a time step, and what such a step does.
fn time_step(problem: &mut Problem, state: &[VarId]) -> (Term, Term) {
    if !problem.timed {
        return (Term::FALSE, Term::FALSE);
    }
    let waits = problem.declare("waits", Type::BOOLEAN, VariableKind::Input);
    let terms = &mut problem.terms;
    let zero = terms.real(Number::ZERO);
    let delay = terms.var(problem.delay);
    let mut parts = vec![
        terms.less(zero, delay),
        terms.not(problem.urgent),
        problem.silent,
    ];
    for id in state {
        let now = terms.var(*id);
        let next = terms.next(*id);
        let after = match problem.ticks.iter().find(|(ticking, _)| ticking == id) {
            Some((_, after)) => *after,
            None if terms[*id].declared == Type::Clock => terms.delayed(now, delay),
            None if terms[*id].noncontinuous => continue,
            None => now,
        };
        parts.push(terms.eq(next, after));
    }
    (terms.var(waits), terms.and(parts))
}

/// Adds variables that watch the run.
struct Monitor<'a> {
    problem: &'a mut Problem,
    start: &'a mut Vec<Term>,
    step: &'a mut Vec<Term>,
}

impl Monitor<'_> {
    fn variable(&mut self, declared: Type, next: impl FnOnce(&mut Problem, Term) -> Term) -> Term {
        let id = self
            .problem
            .declare("monitor", declared, VariableKind::State);
        let now = self.problem.terms.var(id);
        let after = self.problem.terms.next(id);
        let value = next(self.problem, now);
        self.step.push(self.problem.terms.eq(after, value));
        now
    }

    fn flag(&mut self, start: Term, next: impl FnOnce(&mut Problem, Term) -> Term) -> Term {
        let flag = self.variable(Type::BOOLEAN, next);
        self.start.push(self.problem.terms.eq(flag, start));
        flag
    }

    /// What `value` was in the last stable state before this one, or in the step that left it.
    fn remember(&mut self, value: Term, declared: Type) -> Term {
        self.variable(declared, |problem, kept| {
            problem.terms.ite(problem.stable, value, kept)
        })
    }
}
