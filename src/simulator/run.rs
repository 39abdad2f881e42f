//! Runs a machine. All relays that are due move in one step, and time passes only when none is.

use super::{Machine, Move, Ticks};
use crate::model::ControlKind;
use crate::value::Domain;
use smallvec::SmallVec;

/// Only a cascade of this many steps is watched for a state that comes again.
const SUSPICIOUS: u32 = 32;
/// A cascade of this many steps is given up.
const LONGEST: u32 = 1 << 20;

/// Marks a gate that waits in the queue. Its value stays in bit 0.
const QUEUED: u8 = 2;

#[derive(Default, PartialEq, Eq, Hash)]
pub(crate) struct State {
    pub wires: Vec<u8>,
    /// The value of each gate on those wires.
    pub gates: Vec<u8>,
    /// The slow relays that differ from their coils.
    timers: Vec<Timer>,
    /// The buttons that are pressed, by their numbers among the levers.
    pressed: SmallVec<[u32; 2]>,
    pub now: Ticks,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Timer {
    relay: u32,
    ends: Ticks,
}

// Written out so that `clone_from` reuses the buffers: a search restores a state for nearly every stimulus.
impl Clone for State {
    fn clone(&self) -> State {
        let mut copy = State::default();
        copy.clone_from(self);
        copy
    }

    fn clone_from(&mut self, other: &State) {
        self.wires.clone_from(&other.wires);
        self.gates.clone_from(&other.gates);
        self.timers.clone_from(&other.timers);
        self.pressed.clone_from(&other.pressed);
        self.now = other.now;
    }
}

impl State {
    /// When the next delay ends.
    pub fn deadline(&self) -> Option<Ticks> {
        self.timers.iter().map(|timer| timer.ends).min()
    }

    /// A button that is pressed.
    pub fn pressed(&self) -> Option<u32> {
        self.pressed.first().copied()
    }

    /// The same state, in ticks that are `factor` times finer, and with the time counted from now.
    pub fn rescale(&mut self, factor: Ticks) {
        for timer in &mut self.timers {
            timer.ends = (timer.ends - self.now) * factor;
        }
        self.now = 0;
    }
}

/// Why a run cannot go on. The simulator's state is of no use afterwards.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    /// The operator's habits or a rule forbid the stimulus.
    Refused,
    /// A rule forbids the relays to move, or to start as they do.
    Blocked,
    /// The relays have come back to a state that they were in at this same instant.
    Oscillation,
    /// The relays still move after a million steps.
    TooLong,
    /// The model fails to evaluate, as in a short circuit.
    Error,
}

/// Makes the choices that a circuit leaves open, and sees each state of a run.
pub(crate) trait Driver {
    /// Of `count` racing relays that are due, which move now: bit n stands for each nth of 64. Zero means all.
    fn winners(&mut self, count: usize) -> u64;

    /// The run has reached `state`, by a discrete step or by a time step.
    fn reached(&mut self, state: &State);
}

pub(crate) struct Simulator<'a> {
    pub machine: &'a Machine,
    pub state: State,
    /// Each relay that has moved and each watched gate that has changed, in order, since the caller cleared this.
    pub log: Vec<u32>,
    due: Vec<u32>,
    moving: Vec<u32>,
    /// The gates to run are the first `queued` of these. There is room for all, and for one more.
    queue: Vec<u32>,
    queued: usize,
    /// The wires before the current step, kept only if there are rules to check.
    before: Vec<u8>,
}

impl<'a> Simulator<'a> {
    /// A simulator in `state`, which must be at rest.
    pub fn new(machine: &'a Machine, state: State) -> Simulator<'a> {
        Simulator {
            machine,
            state,
            log: Vec::new(),
            due: Vec::new(),
            moving: Vec::new(),
            queue: vec![0; machine.gates() + 1],
            queued: 0,
            before: Vec::new(),
        }
    }

    /// Goes to the initial state, and from there to rest.
    pub fn start(&mut self, driver: &mut impl Driver) -> Result<(), Halt> {
        let machine = self.machine;
        self.place(machine.initial_wires());
        if !self.obeys(&machine.start_rules) {
            return Err(Halt::Blocked);
        }
        driver.reached(&self.state);
        self.settle(driver)
    }

    /// Goes to any state, reachable or not, with its delays just begun; and from there to rest.
    pub fn start_from(&mut self, wires: Vec<u8>, driver: &mut impl Driver) -> Result<(), Halt> {
        self.place(wires);
        driver.reached(&self.state);
        self.settle(driver)
    }

    fn place(&mut self, wires: Vec<u8>) {
        let machine = self.machine;
        let is_pressed = |lever: &u32| {
            let lever = &machine.levers[*lever as usize];
            lever.control.kind == ControlKind::Button && wires[lever.wires.start] == 1
        };
        let pressed = (0..machine.levers.len() as u32)
            .filter(is_pressed)
            .collect();
        let gates = machine
            .entries
            .iter()
            .map(|entry| machine.programs.run(*entry, |wire| wires[wire]))
            .collect();
        self.before.clone_from(&wires);
        self.state = State {
            wires,
            gates,
            pressed,
            ..State::default()
        };
        self.due.clear();
        (0..machine.relays() as u32).for_each(|relay| self.follow_coil(relay));
    }

    /// Whether the operator's habits allow `moves`, each of which must change its lever.
    #[inline]
    pub fn may(&self, moves: &[Move]) -> bool {
        let habits = self.machine.circuit.habits;
        let is_failure = |step: &Move| {
            matches!(
                self.machine.levers[step.lever as usize].control.kind,
                ControlKind::Failure { .. }
            )
        };
        let releases = |button: &u32| moves.iter().any(|step| step.lever == *button);
        match moves {
            [failure] if is_failure(failure) => failure.position == 1,
            [_, _, ..] if habits.one_at_a_time || moves.iter().any(is_failure) => false,
            _ => !habits.releases_buttons || self.state.pressed.iter().all(releases),
        }
    }

    /// Makes `moves` in one step, and runs to rest. Each must change its lever.
    pub fn stimulate(&mut self, moves: &[Move], driver: &mut impl Driver) -> Result<(), Halt> {
        if !self.may(moves) {
            return Err(Halt::Refused);
        }
        self.due.clear();
        self.begin_step();
        let mut event = None;
        for step in moves {
            let lever = &self.machine.levers[step.lever as usize];
            debug_assert_ne!(lever.position(&self.state), step.position);
            if lever.domain != Domain::Boolean {
                self.flip(lever.wires.start + lever.position(&self.state) as usize);
                self.flip(lever.wires.start + step.position as usize);
                continue;
            }
            self.flip(lever.wires.start);
            match lever.control.kind {
                ControlKind::Button if step.position == 1 => self.state.pressed.push(step.lever),
                ControlKind::Button => self.state.pressed.retain(|button| *button != step.lever),
                ControlKind::Failure { .. } => event = Some(lever.wires.end),
                ControlKind::Lever => {}
            }
        }
        self.run_gates();
        event
            .into_iter()
            .for_each(|wire| self.state.wires[wire] = 1);
        if !self.obeys(&self.machine.rules)
            || (event.is_some() && !self.obeys(&self.machine.failure_rules))
        {
            return Err(Halt::Refused);
        }
        driver.reached(&self.state);
        event
            .into_iter()
            .for_each(|wire| self.state.wires[wire] = 0);
        self.settle(driver)
    }

    /// Lets time pass up to `until` or to the next deadline, whichever is first, and runs to rest.
    pub fn wait(&mut self, until: Ticks, driver: &mut impl Driver) -> Result<(), Halt> {
        let now = self
            .state
            .deadline()
            .map_or(until, |deadline| deadline.min(until));
        debug_assert!(now > self.state.now);
        self.state.now = now;
        driver.reached(&self.state);
        self.due.clear();
        self.due.extend(
            self.state
                .timers
                .extract_if(.., |timer| timer.ends == now)
                .map(|timer| timer.relay),
        );
        if self.due.is_empty() {
            return Ok(());
        }
        // Delays that end at one instant end together, also where relays race.
        self.step(0, driver)?;
        self.settle(driver)
    }

    /// Oscillations are found by Brent's method: each state is compared with one from a power of two steps in.
    fn settle(&mut self, driver: &mut impl Driver) -> Result<(), Halt> {
        let mut landmark = Vec::new();
        for steps in 0..LONGEST {
            if self.state.gates[self.machine.error] == 1 {
                return Err(Halt::Error);
            } else if self.due.is_empty() {
                return Ok(());
            } else if steps >= SUSPICIOUS {
                if landmark == self.state.wires {
                    return Err(Halt::Oscillation);
                } else if steps.is_power_of_two() {
                    landmark.clone_from(&self.state.wires);
                }
            }
            let races = |relay: &&u32| self.machine.circuit.relays[**relay as usize].races;
            let racers = if self.machine.circuit.racing {
                self.due.iter().filter(races).count()
            } else {
                0
            };
            // A fuse or a slow relay that is due moves in any case, so all the racers may lose to it.
            let racers = racers + usize::from(racers > 0 && racers < self.due.len());
            let winners = if racers > 1 {
                driver.winners(racers)
            } else {
                0
            };
            self.step(
                winners & (u64::MAX >> 64usize.saturating_sub(racers.max(1))),
                driver,
            )?;
        }
        Err(Halt::TooLong)
    }

    /// Moves the relays that are due, but of the racing ones only the `winners`, if any are given.
    #[inline]
    fn step(&mut self, winners: u64, driver: &mut impl Driver) -> Result<(), Halt> {
        self.begin_step();
        std::mem::swap(&mut self.due, &mut self.moving);
        self.due.clear();
        if winners != 0 {
            let mut turn = winners.rotate_left(1);
            self.due.extend(self.moving.extract_if(.., |relay| {
                self.machine.circuit.relays[*relay as usize].races && {
                    turn = turn.rotate_right(1);
                    turn & 1 == 0
                }
            }));
        }
        for at in 0..self.moving.len() {
            self.flip(self.moving[at] as usize);
        }
        self.log.extend_from_slice(&self.moving);
        self.run_gates();
        if winners != 0 {
            self.due.retain(|relay| {
                self.state.wires[*relay as usize] != self.state.gates[*relay as usize]
            });
        }
        if !self.obeys(&self.machine.rules) {
            return Err(Halt::Blocked);
        }
        driver.reached(&self.state);
        Ok(())
    }

    #[inline]
    fn begin_step(&mut self) {
        if self.machine.has_rules() {
            self.before.clone_from(&self.state.wires);
        }
    }

    #[inline]
    fn obeys(&self, rules: &[u32]) -> bool {
        let wire = |at: usize| {
            self.before
                .get(at)
                .copied()
                .unwrap_or_else(|| self.state.wires[at - self.before.len()])
        };
        rules
            .iter()
            .all(|rule| self.machine.programs.run(*rule, wire) == 1)
    }

    /// Changes a wire, and queues the gates that this could change. Whether one is queued is hard to predict, so it is
    /// decided without a branch.
    #[inline]
    fn flip(&mut self, wire: usize) {
        let level = self.state.wires[wire] ^ 1;
        self.state.wires[wire] = level;
        let gates = &mut self.state.gates[..];
        let queue = &mut self.queue[..];
        let mut queued = self.queued;
        for reader in &self.machine.readers[wire][usize::from(level & 1)] {
            let gate = &mut gates[reader.gate as usize];
            let taken = (reader.movable >> *gate) & 1;
            *gate |= taken * QUEUED;
            queue[queued] = reader.gate;
            queued += usize::from(taken);
        }
        self.queued = queued;
    }

    #[inline]
    fn run_gates(&mut self) {
        let machine = self.machine;
        let wires = &self.state.wires[..];
        let gates = &mut self.state.gates[..];
        let queue = &mut self.queue[..std::mem::take(&mut self.queued)];
        let mut changed = 0;
        for at in 0..queue.len() {
            let gate = queue[at] as usize;
            let value = machine
                .programs
                .run(machine.entries[gate], |wire| wires[wire]);
            queue[changed] = gate as u32;
            changed += usize::from(value != gates[gate] & 1);
            gates[gate] = value;
        }
        for at in 0..changed {
            let gate = self.queue[at];
            if (gate as usize) < machine.relays() {
                self.follow_coil(gate)
            } else {
                self.log.push(gate)
            }
        }
    }

    /// A coil has changed. Its relay is now due, or starts its delay, or has no more need to move.
    #[inline]
    fn follow_coil(&mut self, relay: u32) {
        let fed = self.state.gates[relay as usize];
        let delay = self.machine.delays[relay as usize][usize::from(fed & 1)];
        if fed == self.state.wires[relay as usize] {
            self.state.timers.retain(|timer| timer.relay != relay);
        } else if delay == 0 {
            self.due.push(relay);
        } else {
            self.state.timers.push(Timer {
                relay,
                ends: self.state.now + delay,
            });
        }
    }
}
