//! States of a circuit as a solver's literals, and the steps between them.
//!
//! Clocks are left out. A delay may end at any rest, which allows every real run and some more.

use crate::model::ControlKind;
use crate::simulator::{Condition, Machine};
use crate::smt::{Lit, Sat};
use crate::value::Domain;

pub(super) type Wires = indexmap::IndexSet<usize, rustc_hash::FxBuildHasher>;

/// What is known of how the levers move.
#[derive(Clone, Copy)]
pub(crate) struct Manner {
    /// Runs begin in the initial state.
    pub anchored: bool,
    /// Levers move only at rest, and never in the step in which a delay ends.
    pub orderly: bool,
    pub one_at_a_time: bool,
}

pub(super) struct Frame<'a> {
    machine: &'a Machine,
    pub wires: Vec<Lit>,
    gates: Vec<Option<Lit>>,
    /// If there is such a list, only these relays follow their coils. The others do as they please.
    focus: Option<&'a Wires>,
}

impl<'a> Frame<'a> {
    pub fn of(machine: &'a Machine, wires: Vec<Lit>) -> Frame<'a> {
        Frame {
            machine,
            wires,
            gates: vec![None; machine.gates()],
            focus: None,
        }
    }

    /// Any state that the rules allow.
    pub fn any(machine: &'a Machine, manner: Manner, sat: &mut Sat) -> Frame<'a> {
        let frame = Frame::of(machine, (0..machine.wires()).map(|_| sat.fresh()).collect());
        frame.require_positions(sat);
        for rule in machine.state_rules() {
            let holds = frame.between(&frame, rule, sat);
            sat.require([holds]);
        }
        // Buttons start released, and pressing a second one would take two moves or break the habit.
        if manner.anchored && manner.one_at_a_time && machine.circuit.habits.releases_buttons {
            sat.require_at_most_one(frame.buttons());
        }
        frame
    }

    pub fn initial(machine: &'a Machine, sat: &Sat) -> Frame<'a> {
        let wires = machine.initial_wires().into_iter();
        Frame::of(machine, wires.map(|wire| sat.constant(wire == 1)).collect())
    }

    /// Sets all relays free but those of `focus`, which allows more steps and makes each question far smaller.
    pub fn focused(self, focus: &'a Wires) -> Frame<'a> {
        Frame {
            focus: Some(focus),
            ..self
        }
    }

    fn is_free(&self, relay: usize) -> bool {
        self.focus.is_some_and(|focus| !focus.contains(&relay))
    }

    /// Demands that each lever with positions is in exactly one.
    pub fn require_positions(&self, sat: &mut Sat) {
        for lever in self
            .machine
            .levers
            .iter()
            .filter(|lever| lever.domain != Domain::Boolean)
        {
            let positions = &self.wires[lever.wires.clone()];
            sat.require(positions.iter().copied());
            sat.require_at_most_one(positions.iter().copied());
        }
    }

    fn buttons(&self) -> impl Iterator<Item = Lit> {
        let buttons = self
            .machine
            .levers
            .iter()
            .filter(|lever| lever.control.kind == ControlKind::Button);
        buttons.map(|lever| self.wires[lever.wires.start])
    }

    pub fn gate(&mut self, gate: usize, sat: &mut Sat) -> Lit {
        let known = self.gates[gate];
        let literal = known.unwrap_or_else(|| self.between(self, self.machine.gate(gate), sat));
        self.gates[gate] = Some(literal);
        literal
    }

    /// A condition on this state and the `next`.
    pub fn between(&self, next: &Frame, condition: Condition, sat: &mut Sat) -> Lit {
        let results = [false, true].map(|value| sat.constant(value));
        self.machine.fold(condition, results, |wire, [low, high]| {
            let wire = match wire.checked_sub(self.wires.len()) {
                Some(wire) => next.wires[wire],
                None => self.wires[wire],
            };
            sat.choice(wire, high, low)
        })
    }

    /// Where `relay` goes in a step in which no delay ends.
    fn drawn(&mut self, relay: usize, sat: &mut Sat) -> Lit {
        if self.is_free(relay) {
            return sat.fresh();
        }
        let fed = self.gate(relay, sat);
        let timer = self.machine.circuit.relays[relay].timer.as_ref();
        let picks = timer.is_none_or(|timer| timer.delays.pick.is_zero());
        let drops = timer.is_none_or(|timer| timer.delays.drop.is_zero());
        let if_up = if drops { fed } else { sat.constant(true) };
        let if_down = if picks { fed } else { sat.constant(false) };
        sat.choice(self.wires[relay], if_up, if_down)
    }

    /// That `relay` equals its coil, or has a delay to run first.
    pub fn rests(&mut self, relay: usize, sat: &mut Sat) -> Lit {
        if self.is_free(relay) {
            return sat.constant(true);
        }
        let drawn = self.drawn(relay, sat);
        !sat.differ(self.wires[relay], drawn)
    }

    pub fn is_at_rest(&mut self, sat: &mut Sat) -> Lit {
        let resting =
            Vec::from_iter((0..self.machine.relays()).map(|relay| self.rests(relay, sat)));
        sat.all(resting)
    }

    pub fn equals(&self, other: &Frame, sat: &mut Sat) -> Lit {
        let pairs = self.wires.iter().zip(&other.wires);
        let differences = Vec::from_iter(pairs.map(|(one, other)| sat.differ(*one, *other)));
        !sat.any(differences)
    }

    /// The state after a step in lock-step, in which no lever moves and no delay ends.
    pub fn settling(&mut self, sat: &mut Sat) -> Frame<'a> {
        let mut wires = self.wires.clone();
        for (relay, wire) in wires.iter_mut().enumerate().take(self.machine.relays()) {
            *wire = self.drawn(relay, sat);
        }
        Frame::of(self.machine, wires)
    }

    /// The state after any step.
    pub fn stepping(&mut self, manner: Manner, sat: &mut Sat) -> Frame<'a> {
        let machine = self.machine;
        let mut next = self.settling(sat);
        let mut endings = Vec::new();
        for (at, relay) in machine.circuit.relays.iter().enumerate() {
            if self.is_free(at) {
                continue;
            }
            if relay.races {
                let lags = sat.fresh();
                next.wires[at] = sat.choice(lags, self.wires[at], next.wires[at]);
            }
            if relay.timer.is_some() {
                let ends = sat.fresh();
                let fed = self.gate(at, sat);
                next.wires[at] = sat.choice(ends, fed, next.wires[at]);
                endings.push(ends);
            }
        }
        for wire in &mut next.wires[machine.relays()..] {
            *wire = sat.fresh();
        }
        next.require_positions(sat);
        // Time passes only at rest, and a relay whose delay has ended moves in the very next step.
        let at_rest = self.is_at_rest(sat);
        let delay_ends = sat.any(endings);
        sat.require([!delay_ends, at_rest]);
        let is_moved = self.restrict_levers(&next, manner, sat);
        if manner.orderly {
            sat.require([!is_moved, at_rest]);
            sat.require([!is_moved, !delay_ends]);
        }
        for rule in machine.step_rules() {
            let holds = self.between(&next, rule, sat);
            sat.require([holds]);
        }
        next
    }

    /// Holds the step to `next` to the operator's habits, and says whether anything is moved in it.
    fn restrict_levers(&self, next: &Frame, manner: Manner, sat: &mut Sat) -> Lit {
        let mut moves = Vec::new();
        let mut by_operator = Vec::new();
        for lever in &self.machine.levers {
            let changes = lever
                .wires
                .clone()
                .map(|wire| sat.differ(self.wires[wire], next.wires[wire]));
            let changes = Vec::from_iter(changes);
            let moved = sat.any(changes);
            moves.push(moved);
            if !matches!(lever.control.kind, ControlKind::Failure { .. }) {
                by_operator.push(moved);
            }
        }
        if manner.one_at_a_time {
            sat.require_at_most_one(moves.iter().copied());
        }
        if self.machine.circuit.habits.releases_buttons {
            let operates = sat.any(by_operator);
            for (now, then) in self.buttons().zip(next.buttons()) {
                sat.require([!now, !then, !operates]);
            }
        }
        sat.any(moves)
    }
}
