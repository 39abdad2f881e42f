//! Turns a run of a part into one of the whole circuit.
//!
//! The levers outside the part stay as they start, and the relays outside follow their coils. Wherever the part is at
//! rest, it waits for them.

use super::cutter::Part;
use crate::engine::Witness;
use crate::model::{
    Circuit, ControlKind, Evaluator, Memory, Replayer, System, Terms, Trace, Type, Valuation,
};
use crate::simulator::Machine;
use crate::value::{Number, Value};

/// The outside is given up if it takes more steps than this to come to rest, or more than this in all for each step of the part.
const STEPS: usize = 10_000;

pub(super) struct Lifter<'a> {
    system: &'a System,
    circuit: &'a Circuit,
    machine: &'a Machine,
    /// The system's terms, with two conditions for each relay: its coil, and that it is due.
    terms: Terms,
    conditions: Vec<crate::model::Term>,
}

impl<'a> Lifter<'a> {
    pub fn new(system: &'a System, machine: &'a Machine) -> Lifter<'a> {
        let circuit = &*machine.circuit;
        let mut terms = system.terms.clone();
        let conditions = circuit
            .relays
            .iter()
            .flat_map(|relay| [relay.coil, relay.due(&mut terms)])
            .collect();
        Lifter {
            system,
            circuit,
            machine,
            terms,
            conditions,
        }
    }

    /// The run ends at rest if the part's does. `None` if the whole has no such run, or none that is found this way.
    pub fn lift(&self, part: &Part, witness: &Witness) -> Option<Witness> {
        let mut run = Run {
            lifter: self,
            part,
            evaluator: Evaluator::new(&self.terms, self.conditions.iter().copied()),
            memory: Memory::default(),
            restore: Box::new(self.machine.problem.restorer()),
            truths: Vec::new(),
            lifted: Witness::default(),
        };
        run.start();
        let Trace { states, delays } = &witness.trace;
        for (at, delay) in delays.iter().enumerate() {
            if witness.stable[at] {
                run.settle()?;
            }
            match delay.is_zero() {
                true => run.step(Some(&states[at + 1])),
                false => run.wait(delay.clone())?,
            }
        }
        if witness.stable[delays.len()] {
            run.settle()?;
        }
        let replayed = Replayer::new(self.system).replay(&run.lifted.trace, true);
        (replayed == Ok(None)).then_some(run.lifted)
    }
}

struct Run<'a> {
    lifter: &'a Lifter<'a>,
    part: &'a Part,
    evaluator: Evaluator<'a>,
    memory: Memory,
    restore: Box<dyn Fn(&mut Valuation) + 'a>,
    /// The lifter's conditions in the last state.
    truths: Vec<bool>,
    lifted: Witness,
}

impl Run<'_> {
    fn is_fed(&self, relay: usize) -> bool {
        self.truths[2 * relay]
    }

    fn is_due(&self, relay: usize) -> bool {
        self.truths[2 * relay + 1]
    }

    fn is_at_rest(&self) -> bool {
        !(0..self.lifter.circuit.relays.len()).any(|relay| self.is_due(relay))
    }

    fn evaluate(&mut self, state: &Valuation) {
        let outcomes = self.evaluator.rerun(state, state, &mut self.memory);
        self.truths = outcomes
            .map(|outcome| outcome.as_ref().is_ok_and(Value::is_true))
            .collect();
    }

    fn push(&mut self, state: Valuation, delay: Option<Number>) {
        self.evaluate(&state);
        self.lifted.stable.push(self.is_at_rest());
        self.lifted.trace.states.push(state);
        self.lifted.trace.delays.extend(delay);
    }

    /// The last state, with every event at rest.
    fn last(&self) -> Valuation {
        let mut state = self
            .lifted
            .trace
            .states
            .last()
            .expect("a run has a start")
            .clone();
        for control in &self.lifter.circuit.controls {
            if let ControlKind::Failure { event, .. } = control.kind {
                state[event.index()] = Value::Bool(false);
            }
        }
        state
    }

    fn start(&mut self) {
        let terms = &self.lifter.machine.problem.terms;
        let mut state = Vec::from_iter(
            terms
                .variables()
                .map(|id| terms.any_value(terms[id].declared.sort())),
        );
        for relay in &self.lifter.circuit.relays {
            state[relay.state.index()] = Value::Bool(relay.starts_up);
        }
        for lever in &self.lifter.machine.levers {
            state[lever.control.state.index()] = lever.value(lever.control.start as u32);
        }
        (self.restore)(&mut state);
        self.push(state, None);
    }

    /// A discrete step, in which the part goes to `target` if there is one.
    fn step(&mut self, target: Option<&Valuation>) {
        let relays = &self.lifter.circuit.relays;
        let mut next = self.last();
        for (at, relay) in relays.iter().enumerate().filter(|(at, _)| self.is_due(*at)) {
            next[relay.state.index()] = Value::Bool(self.is_fed(at));
        }
        for (whole, own) in &self.part.variables {
            if let (Some(target), Type::Finite(_)) = (target, &self.lifter.terms[*whole].declared) {
                next[whole.index()] = target[own.index()].clone();
            }
        }
        (self.restore)(&mut next);
        let before = Vec::from_iter((0..relays.len()).map(|at| [self.is_fed(at), self.is_due(at)]));
        self.evaluate(&next);
        for (at, (relay, [was_fed, was_due])) in relays.iter().zip(before).enumerate() {
            if let Some(timer) = relay
                .timer
                .as_ref()
                .filter(|_| was_due || was_fed != self.is_fed(at))
            {
                next[timer.clock.index()] = Value::int(0);
            }
        }
        self.push(next, Some(Number::ZERO));
    }

    fn settle(&mut self) -> Option<()> {
        for _ in 0..STEPS {
            if self.is_at_rest() {
                return Some(());
            }
            self.step(None);
        }
        None
    }

    /// Lets `time` pass, and stops on the way wherever a delay ends.
    fn wait(&mut self, mut time: Number) -> Option<()> {
        let limit = self.lifted.stable.len() + STEPS;
        while !time.is_zero() {
            self.settle()?;
            (self.lifted.stable.len() < limit).then_some(())?;
            let mut next = self.last();
            let timers = || {
                let relays = self.lifter.circuit.relays.iter().enumerate();
                relays.filter_map(|(at, relay)| Some((at, relay.state, relay.timer.as_ref()?)))
            };
            let read = |state: &Valuation, clock: crate::model::VarId| {
                state[clock.index()]
                    .number()
                    .expect("a clock has a number")
                    .clone()
            };
            let running =
                timers().filter(|(at, state, _)| next[state.index()].is_true() != self.is_fed(*at));
            let left = running.map(|(at, _, timer)| {
                let delay = if self.is_fed(at) {
                    &timer.delays.pick
                } else {
                    &timer.delays.drop
                };
                delay - read(&next, timer.clock)
            });
            let passing = left.fold(time.clone(), Number::min);
            for (_, _, timer) in timers() {
                next[timer.clock.index()] = Value::Number(read(&next, timer.clock) + &passing);
            }
            time -= &passing;
            self.push(next, Some(passing));
        }
        Some(())
    }
}
