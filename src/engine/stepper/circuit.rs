//! Orders for a circuit, on the simulator.

use super::{Order, Reply, Response, Rest, Stepper, oscillation};
use crate::automaton::{Values, named};
use crate::engine::Failure;
use crate::model::{ControlKind, Model, Replayer};
use crate::problem::{Roles, diagnose};
use crate::scenario::{self, Seen, Time};
use crate::simulator::{Driver, Halt, Machine, Move, Recording, Role, Simulator, State};
use crate::value::{Number, Value, bare_if};

/// One wait may end at most this many delays, so that a flasher cannot make it endless.
const RESTS: usize = 100_000;

pub(super) struct OnSimulator<'a> {
    machine: Machine,
    model: &'a Model,
    roles: &'a Roles,
    state: State,
    /// The time at which the state's ticks were zero.
    epoch: Number,
}

/// Notes what moves, and moves racing relays together.
struct Scribe<'a> {
    machine: &'a Machine,
    epoch: &'a Number,
    relays: Vec<u8>,
    response: Response,
}

impl Driver for Scribe<'_> {
    fn winners(&mut self, _: usize) -> u64 {
        self.response
            .choose("relays race here, and those that were due moved together".into());
        0
    }

    fn reached(&mut self, state: &State) {
        let machine = self.machine;
        let moved = self
            .relays
            .iter_mut()
            .zip(&state.wires)
            .zip(&machine.circuit.relays)
            .filter(|((before, now), _)| before != now);
        let changes = Values::from_iter(moved.map(|((before, now), relay)| {
            *before = *now;
            (
                machine.problem.terms[relay.state].name.as_str().into(),
                Value::Bool(*now == 1),
            )
        }));
        if !changes.is_empty() {
            self.response.moves.push(scenario::Move {
                at: Time(self.epoch + machine.seconds(state.now)),
                changes,
            });
        }
    }
}

impl<'a> OnSimulator<'a> {
    pub fn new(machine: Machine, model: &'a Model, roles: &'a Roles) -> OnSimulator<'a> {
        OnSimulator {
            machine,
            model,
            roles,
            state: State::default(),
            epoch: Number::ZERO,
        }
    }

    fn seen(&self, state: &State) -> Seen {
        let signature = &self.roles.signature;
        Seen {
            observed: named(&signature.observed, self.machine.observed.values(state)),
            effects: named(&signature.effects, self.machine.effects.values(state)),
        }
    }

    /// Lets `work` run the simulator, and keeps the state if it ends at rest.
    fn run(
        &mut self,
        work: impl FnOnce(&Self, &mut Simulator, &mut Scribe) -> Result<(), Halt>,
    ) -> Result<Reply, Failure> {
        let machine = &self.machine;
        let starts = machine
            .circuit
            .relays
            .iter()
            .map(|relay| u8::from(relay.starts_up));
        let relays = if self.state.wires.is_empty() {
            starts.collect()
        } else {
            self.state.wires[..machine.relays()].to_vec()
        };
        let mut scribe = Scribe {
            machine,
            epoch: &self.epoch,
            relays,
            response: Response::default(),
        };
        let mut simulator = Simulator::new(machine, self.state.clone());
        let ended = work(self, &mut simulator, &mut scribe);
        let mut response = Response {
            seen: self.seen(&simulator.state),
            ..scribe.response
        };
        response.trouble = match ended {
            Ok(()) => None,
            Err(Halt::Refused) => {
                return Ok(Reply::Refused(
                    "a rule of the circuit, or an assumption, forbids this here".into(),
                ));
            }
            Err(Halt::Error) => return Err(self.error(simulator.state)),
            Err(Halt::Blocked) => {
                Some("an assumption forbids the step that the relays must take".into())
            }
            Err(Halt::TooLong) => {
                Some("the relays do not come to rest within the limit of steps".into())
            }
            Err(Halt::Oscillation) => Some(oscillation(cut_at_first_repeat(&mut response.moves))),
        };
        if response.trouble.is_none() {
            self.state = simulator.state;
        }
        Ok(Reply::Followed(response))
    }

    /// The error for a state that has no meaning, such as a short circuit.
    fn error(&self, state: State) -> Failure {
        let system = &self.model.system;
        let trace = Recording {
            states: vec![state],
        }
        .trace(&self.machine);
        match Replayer::new(system).replay(&trace, false) {
            Ok(Some(site)) => self
                .model
                .error(diagnose::error_in_run(system, &trace, site))
                .into(),
            _ => crate::source::Error::new(
                "an expression has no value in the state that this leads to",
            )
            .into(),
        }
    }

    fn stimulate(&mut self, role: Role, value: &Value) -> Result<Reply, Failure> {
        let Some(step) = self.machine.move_of(role, value) else {
            return Ok(Reply::Refused("the circuit has no such position".into()));
        };
        let lever = &self.machine.levers[step.lever as usize];
        let is_failure = matches!(lever.control.kind, ControlKind::Failure { .. });
        if is_failure && step.position == 1 && lever.position(&self.state) == 1 {
            return Ok(Reply::Refused("this part has failed already".into()));
        } else if lever.position(&self.state) == step.position || (is_failure && step.position == 0)
        {
            return self.run(|_, _, _| Ok(()));
        } else if let Some(button) = self.held_button(step) {
            return Ok(Reply::Refused(format!(
                "`{button}` is still pressed, and the operator releases a button before moving anything else"
            )));
        }
        self.run(|_, simulator, scribe| simulator.stimulate(&[step], scribe))
    }

    /// The button that keeps the operator from making `step`.
    fn held_button(&self, step: Move) -> Option<String> {
        let button = self
            .state
            .pressed()
            .filter(|_| !Simulator::new(&self.machine, self.state.clone()).may(&[step]))?;
        let name =
            &self.machine.problem.terms[self.machine.levers[button as usize].control.state].name;
        Some(bare_if(self.roles.signature.bare_names, name))
    }

    fn wait(&mut self, time: &Number) -> Result<Reply, Failure> {
        let now = &self.epoch + self.machine.seconds(self.state.now);
        let factor = self.machine.refine_for(time);
        if let Some(factor) = factor {
            self.state.rescale(factor);
            self.epoch = now;
        }
        let Some(end) = factor.and(self.machine.ticks(time)) else {
            return Ok(Reply::Refused("this wait is too long, or too fine".into()));
        };
        self.run(|own, simulator, scribe| {
            while simulator.state.now < end {
                simulator.wait(end, scribe)?;
                if scribe.response.rests.len() == RESTS {
                    return Err(Halt::TooLong);
                } else if simulator.state.now < end {
                    let at = Time(&own.epoch + own.machine.seconds(simulator.state.now));
                    scribe.response.rests.push(Rest {
                        at,
                        after_moves: scribe.response.moves.len(),
                        seen: own.seen(&simulator.state),
                    });
                }
            }
            Ok(())
        })
    }
}

/// Ends `moves` where the relays first are as they have been before at that instant, and gives the moves in between.
fn cut_at_first_repeat(moves: &mut Vec<scenario::Move>) -> &[scenario::Move] {
    let first = moves
        .iter()
        .position(|step| moves.last().is_some_and(|last| last.at == step.at))
        .unwrap_or(0);
    let mut flipped = std::collections::BTreeSet::new();
    let mut seen = rustc_hash::FxHashMap::from_iter([(flipped.clone(), first)]);
    for at in first..moves.len() {
        for name in moves[at].changes.keys() {
            if !flipped.remove(name) {
                flipped.insert(name.clone());
            }
        }
        if let Some(start) = seen.insert(flipped.clone(), at + 1) {
            moves.truncate(at + 1);
            return &moves[start..];
        }
    }
    &moves[first..]
}

impl Stepper for OnSimulator<'_> {
    fn start(&mut self) -> Result<Response, Failure> {
        let mut response = match self.run(|_, simulator, scribe| simulator.start(scribe))? {
            Reply::Followed(response) => response,
            Reply::Refused(reason) => return Err(crate::source::Error::new(reason).into()),
        };
        if self.machine.has_hidden_levers() {
            response.choose(
                "the levers that are no inputs could move at any time, and stay as they start"
                    .into(),
            );
        }
        Ok(response)
    }

    fn inputs(&self) -> Values {
        let value = |at: usize| {
            let lever = self
                .machine
                .levers
                .iter()
                .find(|lever| lever.role == Role::Input(at))?;
            Some(lever.value(if self.state.wires.is_empty() {
                lever.control.start as u32
            } else {
                lever.position(&self.state)
            }))
        };
        named(
            &self.roles.signature.inputs,
            (0..self.roles.inputs.len()).filter_map(value),
        )
    }

    fn values(&self) -> Option<crate::model::Valuation> {
        let at_rest = Some(self.state.clone()).filter(|state| !state.wires.is_empty())?;
        Recording {
            states: vec![at_rest],
        }
        .trace(&self.machine)
        .states
        .pop()
    }

    fn follow(&mut self, order: &Order) -> Result<Reply, Failure> {
        match order {
            Order::Set { input, value } => self.stimulate(Role::Input(*input), value),
            Order::Event { event, value } => self.stimulate(Role::Event(*event), value),
            Order::Wait(time) => self.wait(time),
        }
    }
}
