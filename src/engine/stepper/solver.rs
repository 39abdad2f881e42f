//! Orders for any model: the solver finds each next state from the present one.
//!
//! Where the model leaves a choice, time passes for as long as it can, and a variable keeps its value if it may. Any
//! other takes the first value of its type that is possible, so the run does not depend on the solver's version.

use super::{Order, Reply, Response, Rest, Stepper, oscillation};
use crate::automaton::{Values, named};
use crate::control::{Control, Stop};
use crate::engine::{Failure, Narrator};
use crate::model::{
    Evaluator, Memo, Model, Replayer, Section, Term, Terms, Trace, Type, Valuation, VarId,
    VariableKind,
};
use crate::problem::{Options, Problem, Roles, diagnose, reduce};
use crate::scenario::{Move, Time};
use crate::smt::{Formula, Frame, Solver, with_solver};
use crate::source::Error;
use crate::value::{Number, Value};

/// One order may lead to at most this many steps.
const STEPS: usize = 10_000;
/// Of a variable that may take any of more values than this, the solver picks one.
const VALUES: usize = 64;

pub(super) struct OnSolver<'a> {
    model: &'a Model,
    roles: &'a Roles,
    control: &'a Control,
    problem: Problem,
    /// The state variables that are left once the currents are gone, and the IVARs.
    variables: Vec<VarId>,
    invariant: Term,
    /// A discrete step, with its end a state.
    step: Term,
    position: Position,
}

#[derive(Clone, Default)]
struct Position {
    values: Valuation,
    now: Number,
}

/// A state that the solver has found, and a variable that could have had another value in it.
struct Found {
    values: Valuation,
    open: Option<VarId>,
}

impl<'a> OnSolver<'a> {
    pub fn new(
        model: &'a Model,
        roles: &'a Roles,
        options: &Options,
        control: &'a Control,
    ) -> Result<OnSolver<'a>, Failure> {
        let mut problem =
            Problem::new(&model.system, roles, options, &[]).map_err(|error| model.error(error))?;
        if let Some(error) = diagnose::not_convex(&problem, control)?
            .or(diagnose::no_initial_state(&model.system, control)?)
        {
            return Err(model.error(error).into());
        }
        reduce::eliminate(&mut problem, reduce::Keep::AllSolutions, control)?;
        let [invariant, trans] = [Section::Invar, Section::Trans].map(|section| {
            let parts = Vec::from_iter(problem.section(section));
            problem.terms.and(parts)
        });
        let after = problem.terms.prime(invariant, &mut Memo::default());
        let step = problem.terms.and([trans, after]);
        Ok(OnSolver {
            model,
            roles,
            control,
            variables: problem.variables.clone(),
            problem,
            invariant,
            step,
            position: Position::default(),
        })
    }

    fn state_variables(&self) -> Vec<VarId> {
        self.variables
            .iter()
            .copied()
            .filter(|id| self.problem.terms[*id].kind != VariableKind::Input)
            .collect()
    }

    /// That the state is the present one, with its clocks `delay` later.
    fn here(&self, terms: &mut Terms, delay: Term) -> Term {
        let value = |id: VarId| {
            let now = terms.constant(
                self.position.values[id.index()].clone(),
                terms[id].declared.sort(),
            );
            let later = if terms[id].declared == Type::Clock {
                terms.arithmetic(crate::model::Op::Add, now, delay)
            } else {
                now
            };
            terms.eq(terms.var(id), later)
        };
        let values = Vec::from_iter(self.state_variables().into_iter().map(value));
        terms.and(values)
    }

    /// That a step is silent, and changes something.
    fn silent_change(&self, terms: &mut Terms) -> Term {
        let same = Vec::from_iter(
            self.state_variables()
                .into_iter()
                .map(|id| terms.unchanged(id)),
        );
        let same = terms.and(same);
        let changes = terms.not(same);
        terms.and([self.step, self.problem.silent, changes])
    }

    /// The values of copy `copy` of the variables in the preferred solution of `condition`.
    fn solve(
        &self,
        terms: &mut Terms,
        condition: Term,
        copy: usize,
    ) -> Result<Option<Found>, Stop> {
        let variables = self.state_variables();
        let before = &self.position.values;
        let uses = [self.step, condition];
        with_solver(self.control, |solver| {
            solver.assert(terms, condition, Frame::at(0));
            let Some(solution) = solver.check(&[])? else {
                return Ok(None);
            };
            let mut values = solver
                .valuations(&solution, terms, &[copy], &uses)?
                .remove(0);
            let has = |solver: &mut Solver, terms: &mut Terms, id: VarId, value: &Value| {
                let is = terms.is(terms.var(id), value);
                solver.formula(terms, is, Frame::at(copy))
            };
            let variables = Vec::from_iter(
                variables
                    .into_iter()
                    .filter(|id| !matches!(terms[*id].declared, Type::Table(_))),
            );
            let same = Vec::from_iter(
                variables
                    .iter()
                    .map(|id| has(solver, terms, *id, &values[id.index()])),
            );
            if solver.check_with(&Formula::all(same).not())?.is_none() {
                return Ok(Some(Found { values, open: None }));
            }
            let mut open = None;
            for id in variables {
                let listed = terms[id]
                    .declared
                    .domain()
                    .and_then(|domain| domain.values(VALUES))
                    .unwrap_or_else(|| {
                        vec![
                            terms[id]
                                .declared
                                .domain()
                                .map_or(Value::int(0), |domain| domain.first()),
                        ]
                    });
                let found = values[id.index()].clone();
                for value in before
                    .get(id.index())
                    .cloned()
                    .into_iter()
                    .chain(listed)
                    .chain([found])
                {
                    let wanted = has(solver, terms, id, &value);
                    let Some(solution) = solver.check_with(&wanted)? else {
                        continue;
                    };
                    values = solver
                        .valuations(&solution, terms, &[copy], &uses)?
                        .remove(0);
                    if open.is_none()
                        && terms[id].span.is_some()
                        && solver.check_with(&wanted.not())?.is_some()
                    {
                        open = Some(id);
                    }
                    solver.require(&wanted);
                    break;
                }
            }
            Ok(Some(Found { values, open }))
        })
    }

    /// Goes to `found`, which is `delay` later, and checks that step on the exact evaluator.
    fn go(
        &mut self,
        Found { mut values, open }: Found,
        delay: Number,
        response: &mut Response,
    ) -> Result<(), Failure> {
        self.problem.restorer()(&mut values);
        let is_start = self.position.values.is_empty();
        let trace = match is_start {
            true => Trace {
                states: vec![values.clone()],
                delays: Vec::new(),
            },
            false => Trace {
                states: vec![self.position.values.clone(), values.clone()],
                delays: vec![delay.clone()],
            },
        };
        let system = &self.model.system;
        let replayed = Replayer::new(system).replay(&trace, is_start);
        if let Some(site) = replayed
            .map_err(|cause| crate::source::internal(&format!("a step does not replay: {cause}")))?
        {
            return Err(self
                .model
                .error(diagnose::error_in_run(system, &trace, site))
                .into());
        }
        if let Some(id) = open {
            let name = &self.problem.terms[id].name;
            response.choose(format!(
                "the model leaves `{name}` open, and it took {}",
                values[id.index()]
            ));
        }
        self.position = Position {
            values,
            now: &self.position.now + delay,
        };
        let narrator = Narrator::new(system, self.roles);
        response.seen = narrator.seen(&self.position.values);
        let changes = narrator.differences(&trace.states[0], &self.position.values);
        response.moves.extend((!changes.is_empty()).then(|| Move {
            at: Time(self.position.now.clone()),
            changes,
        }));
        Ok(())
    }

    /// Takes a discrete step that satisfies `condition`. False if there is none.
    fn take(
        &mut self,
        condition: impl FnOnce(&Self, &mut Terms) -> Term,
        response: &mut Response,
    ) -> Result<bool, Failure> {
        let mut terms = self.problem.terms.clone();
        let zero = terms.real(Number::ZERO);
        let parts = [self.here(&mut terms, zero), condition(self, &mut terms)];
        let condition = terms.and(parts);
        let Some(found) = self.solve(&mut terms, condition, 1)? else {
            return Ok(false);
        };
        self.go(found, Number::ZERO, response).map(|()| true)
    }

    fn is_non_urgent(&self) -> bool {
        Evaluator::new(&self.problem.terms, [self.problem.non_urgent]).values(&self.position.values)
            [0]
        .is_true()
    }

    /// Takes silent steps while the state is urgent.
    fn settle(&mut self, response: &mut Response) -> Result<(), Failure> {
        let mut passed = rustc_hash::FxHashMap::default();
        while !self.is_non_urgent() && response.trouble.is_none() {
            if let Some(first) = passed.insert(self.position.values.clone(), response.moves.len()) {
                response.trouble = Some(oscillation(&response.moves[first..]));
            } else if passed.len() > STEPS {
                response.trouble = Some(format!(
                    "the model does not come to rest within {STEPS} steps"
                ));
            } else if !self.take(Self::silent_change, response)? {
                response.trouble =
                    Some("time cannot pass, and no silent step changes anything".into());
            }
        }
        Ok(())
    }

    /// A delay above zero and up to `most` after which `condition` holds; `most` itself if that will do.
    fn delay(
        &self,
        most: &Number,
        inclusive: bool,
        condition: impl FnOnce(&mut Terms) -> Term,
    ) -> Result<Option<Number>, Stop> {
        let mut terms = self.problem.terms.clone();
        let delay = terms.declare(crate::model::Variable::internal(
            "wait",
            Type::Real,
            VariableKind::Frozen,
        ));
        let delay = terms.var(delay);
        let [zero, most] = [Number::ZERO, most.clone()].map(|time| terms.real(time));
        let within = match inclusive {
            true => [terms.less(zero, delay), terms.at_most(delay, most)],
            false => [terms.at_most(zero, delay), terms.less(delay, most)],
        };
        let parts = [
            within[0],
            within[1],
            self.here(&mut terms, delay),
            self.invariant,
            condition(&mut terms),
        ];
        let all = terms.and(parts);
        let whole = terms.eq(delay, most);
        with_solver(self.control, |solver| {
            solver.assert(&terms, all, Frame::at(0));
            let whole = solver.formula(&terms, whole, Frame::at(0));
            let Some(solution) = solver
                .check_with(&whole)?
                .map_or_else(|| solver.check(&[]), |found| Ok(Some(found)))?
            else {
                return Ok(None);
            };
            Ok(solver
                .value(&solution, &terms, delay, Frame::at(0))?
                .number()
                .cloned())
        })
    }

    fn wait(&mut self, time: &Number, response: &mut Response) -> Result<(), Failure> {
        let end = &self.position.now + time;
        while self.position.now < end && response.trouble.is_none() {
            let left = &end - &self.position.now;
            // Invariants are convex, so time passes up to the end, or up to the one instant at which a bound is reached.
            let whole = self
                .delay(&left, true, |_| Term::TRUE)?
                .filter(|delay| *delay == left);
            let forced = whole.map_or_else(
                || self.delay(&left, true, |terms| terms.not(self.problem.non_urgent)),
                |all| Ok(Some(all)),
            )?;
            let early = self.delay(forced.as_ref().unwrap_or(&left), false, |terms| {
                self.silent_change(terms)
            })?;
            if let Some(early) = early.as_ref().filter(|_| forced.is_none()) {
                response.choose(format!(
                    "a silent step must come before a strict bound, and came after {}",
                    Time(early.clone())
                ));
            } else if early.is_some() {
                response.choose("a silent step could have come during this wait, or sooner, and time passed instead".into());
            }
            let must_step = forced.is_none();
            let Some(delay) = forced.or(early) else {
                response.trouble =
                    Some("time cannot pass for so long, and no silent step lets it".into());
                break;
            };
            self.pass(delay, response)?;
            if must_step {
                self.take(Self::silent_change, response)?;
            }
            self.settle(response)?;
            if response.rests.len() == STEPS {
                response.trouble = Some(format!(
                    "this wait has more than the limit of {STEPS} rests"
                ));
            } else if self.position.now < end && response.trouble.is_none() {
                response.rests.push(Rest {
                    at: Time(self.position.now.clone()),
                    after_moves: response.moves.len(),
                    seen: response.seen.clone(),
                });
            }
        }
        Ok(())
    }

    fn pass(&mut self, delay: Number, response: &mut Response) -> Result<(), Failure> {
        if delay.is_zero() {
            return Ok(());
        }
        let mut values = self.position.values.clone();
        for id in self.state_variables() {
            let variable = &self.problem.terms[id];
            if let (Type::Clock, Value::Number(value)) =
                (&variable.declared, &mut values[id.index()])
            {
                *value += &delay;
            } else if variable.noncontinuous {
                response.choose(format!(
                    "`{}` could change while time passes, and kept its value",
                    variable.name
                ));
            }
        }
        self.go(Found { values, open: None }, delay, response)
    }

    /// Without a time domain, a wait of N takes N silent steps, as far as there are any.
    fn take_silent_steps(
        &mut self,
        steps: &Number,
        response: &mut Response,
    ) -> Result<(), Failure> {
        let mut taken = 0;
        while Number::from(taken) < *steps && response.trouble.is_none() {
            if taken == STEPS {
                response.trouble = Some(format!(
                    "this wait has more than the limit of {STEPS} steps"
                ));
            } else if !self.take(
                |own, terms| terms.and([own.step, own.problem.silent]),
                response,
            )? {
                break;
            }
            self.settle(response)?;
            taken += 1;
        }
        Ok(())
    }

    /// That a step has exactly the stimulus of `order`.
    fn stimulus(&self, terms: &mut Terms, order: &Order) -> Term {
        let mut parts = vec![self.step];
        for (at, id) in self.problem.inputs.iter().enumerate() {
            let next = terms.next(*id);
            parts.push(match order {
                Order::Set { input, value } if *input == at => terms.is(next, value),
                _ => terms.unchanged(*id),
            });
        }
        for (at, (id, rest)) in self.problem.events.iter().enumerate() {
            let value = match order {
                Order::Event { event, value } if *event == at => value,
                _ => rest,
            };
            parts.push(terms.is(terms.var(*id), value));
        }
        terms.and(parts)
    }
}

impl Stepper for OnSolver<'_> {
    fn start(&mut self) -> Result<Response, Failure> {
        let mut terms = self.problem.terms.clone();
        let initial = terms.and(self.problem.section(Section::Init).chain([self.invariant]));
        let found = self
            .solve(&mut terms, initial, 0)?
            .ok_or_else(|| Error::new("the model has no initial state"))?;
        let mut response = Response::default();
        self.go(found, Number::ZERO, &mut response)?;
        self.settle(&mut response)?;
        Ok(response)
    }

    fn inputs(&self) -> Values {
        named(
            &self.roles.signature.inputs,
            self.problem
                .inputs
                .iter()
                .map(|id| self.position.values[id.index()].clone()),
        )
    }

    fn follow(&mut self, order: &Order) -> Result<Reply, Failure> {
        let before = self.position.clone();
        let seen = Narrator::new(&self.model.system, self.roles).seen(&before.values);
        let mut response = Response {
            seen,
            ..Response::default()
        };
        match order {
            Order::Wait(time) if self.problem.timed => self.wait(time, &mut response)?,
            Order::Wait(steps) => self.take_silent_steps(steps, &mut response)?,
            Order::Set { input, value }
                if before.values[self.problem.inputs[*input].index()] == *value => {}
            Order::Event { event, value } if self.problem.events[*event].1 == *value => {}
            _ if self.take(|own, terms| own.stimulus(terms, order), &mut response)? => {
                self.settle(&mut response)?
            }
            _ => {
                return Ok(Reply::Refused(
                    "the model has no step with this stimulus here".into(),
                ));
            }
        }
        if response.trouble.is_some() {
            self.position = before;
        }
        Ok(Reply::Followed(response))
    }
}
