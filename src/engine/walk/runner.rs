//! Takes a circuit from one stable state to the next, under `non-urgent` or `dwell`.

use crate::simulator::{Driver, Halt, Machine, Move, Role, Simulator, State, Ticks};
use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Action {
    Move(Move),
    /// Two moves in one step.
    Both(Move, Move),
    /// Under `dwell`: a move, and then a wait too short to make the state stable.
    Hurry(Move, Ticks),
    /// Waits until the next delay ends.
    Expire,
    /// Waits for a time that ends no delay. It sets the running timers apart from those that start later.
    Wait(Ticks),
}

/// An action, and the seed that decides its races. Zero stands for lock-step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Step {
    pub action: Action,
    pub order: u32,
}

impl Action {
    pub fn moves(self) -> impl Iterator<Item = Move> + Clone {
        let moves = match self {
            Action::Move(only) | Action::Hurry(only, _) => [Some(only), None],
            Action::Both(first, second) => [Some(first), Some(second)],
            Action::Expire | Action::Wait(_) => [None, None],
        };
        moves.into_iter().flatten()
    }

    /// The moves that are not silent.
    pub fn stimulus(self, machine: &Machine) -> impl Iterator<Item = Move> + Clone {
        self.moves()
            .filter(|step| machine.levers[step.lever as usize].role != Role::Hidden)
    }
}

/// Decides races by a seed.
pub(super) struct Dice(Option<Rng>);

impl Dice {
    pub fn new(order: u32) -> Dice {
        Dice((order != 0).then(|| Rng::with_seed(order.into())))
    }
}

impl Driver for Dice {
    fn winners(&mut self, count: usize) -> u64 {
        let Some(random) = &mut self.0 else { return 0 };
        if random.bool() {
            1 << random.usize(..count.min(64))
        } else {
            random.u64(..)
        }
    }

    fn reached(&mut self, _: &State) {}
}

/// Spreads the bits of a number, so that exclusive-ors of such numbers tell sets apart.
#[inline]
pub(super) fn scramble(number: u64) -> u64 {
    let mixed = (number ^ number >> 31)
        .wrapping_add(0x9e37_79b9_7f4a_7c15)
        .wrapping_mul(0xbf58_476d_1ce4_e5b9);
    (mixed ^ mixed >> 29)
        .wrapping_mul(0x94d0_49bb_1331_11eb)
        .rotate_left(23)
}

/// What a run knows besides the circuit's state. The hashes are of the values of the three probes. They only say
/// what is new: two that collide could lose a finding, and never make a wrong one.
#[derive(Clone, Copy, Default)]
pub(super) struct Standing {
    pub observed: u64,
    pub effects: u64,
    pub guards: u64,
    pub stable: bool,
    /// The time of the last stimulus or observed change.
    since: Ticks,
}

#[derive(Clone, Default)]
pub(super) struct Snapshot {
    pub state: State,
    pub standing: Standing,
}

/// How a step ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Outcome {
    Done,
    /// It does not apply here, and nothing has changed.
    Skipped,
    /// The runner must be restored before it is used again.
    Halted(Halt),
}

pub(super) struct Runner<'a> {
    pub simulator: Simulator<'a>,
    pub standing: Standing,
    /// The time of `dwell`.
    dwell: Option<Ticks>,
    /// How much of the simulator's log is in the hashes.
    absorbed: usize,
}

impl<'a> Runner<'a> {
    pub fn new(machine: &'a Machine, dwell: Option<Ticks>) -> Runner<'a> {
        Runner {
            simulator: Simulator::new(machine, State::default()),
            standing: Standing::default(),
            dwell,
            absorbed: 0,
        }
    }

    pub fn state(&self) -> &State {
        &self.simulator.state
    }

    pub fn save(&self, snapshot: &mut Snapshot) {
        snapshot.state.clone_from(self.state());
        snapshot.standing = self.standing;
    }

    pub fn restore(&mut self, snapshot: &Snapshot) {
        self.simulator.state.clone_from(&snapshot.state);
        self.standing = snapshot.standing;
    }

    /// Goes to the initial state, and from there to the first rest.
    pub fn power_on(&mut self, driver: &mut impl Driver) -> Result<(), Halt> {
        self.clear_log();
        let started = self.simulator.start(driver);
        self.absorbed = self.simulator.log.len();
        self.standing = Standing {
            stable: self.dwell.is_none(),
            ..Standing::default()
        };
        for gate in self.simulator.machine.relays()..self.state().gates.len() {
            if self.state().gates[gate] == 1 {
                self.toggle(gate);
            }
        }
        started
    }

    /// Takes `action` and then, unless it is a hurried one, runs to completion.
    #[inline]
    pub fn take(&mut self, action: Action, driver: &mut impl Driver) -> Outcome {
        self.clear_log();
        let now = self.state().now;
        let ended = match action {
            Action::Move(only) | Action::Hurry(only, _) if !self.can_move(&[only]) => {
                return Outcome::Skipped;
            }
            Action::Both(first, second) if !self.can_move(&[first, second]) => {
                return Outcome::Skipped;
            }
            Action::Move(only) => self.stimulate(&[only], driver),
            Action::Both(first, second) => self.stimulate(&[first, second], driver),
            Action::Hurry(only, ticks) => {
                let ended = self
                    .stimulate(&[only], driver)
                    .and_then(|()| self.pass(ticks, driver, |_| {}));
                return ended.map_or_else(Outcome::Halted, |()| Outcome::Done);
            }
            Action::Expire | Action::Wait(_) if !self.standing.stable => Ok(()),
            Action::Expire => match self.state().deadline() {
                Some(deadline) => self.wait(deadline, driver),
                None => return Outcome::Skipped,
            },
            Action::Wait(ticks) if self.state().deadline().is_some_and(|end| end > now + ticks) => {
                self.wait(now + ticks, driver)
            }
            Action::Wait(_) => return Outcome::Skipped,
        };
        ended
            .and_then(|()| self.complete(driver))
            .map_or_else(Outcome::Halted, |()| Outcome::Done)
    }

    #[inline]
    fn can_move(&self, moves: &[Move]) -> bool {
        let changes = |step: &Move| {
            self.simulator.machine.levers[step.lever as usize].position(self.state())
                != step.position
        };
        moves.iter().all(changes) && self.simulator.may(moves)
    }

    #[inline]
    pub fn stimulate(&mut self, moves: &[Move], driver: &mut impl Driver) -> Result<(), Halt> {
        self.simulator.stimulate(moves, driver)?;
        let levers = &self.simulator.machine.levers;
        if self.dwell.is_some()
            && moves
                .iter()
                .any(|step| levers[step.lever as usize].role != Role::Hidden)
        {
            self.standing.since = self.state().now;
        }
        self.absorb();
        Ok(())
    }

    /// Lets `ticks` pass. `on_stable` sees each rest that is stable at some time before the end.
    pub fn pass(
        &mut self,
        ticks: Ticks,
        driver: &mut impl Driver,
        mut on_stable: impl FnMut(&State),
    ) -> Result<(), Halt> {
        let end = self.state().now + ticks;
        while self.state().now < end {
            let until = self
                .state()
                .deadline()
                .map_or(end, |deadline| deadline.min(end));
            if self
                .dwell
                .is_none_or(|dwell| until > self.standing.since + dwell)
            {
                on_stable(self.state());
            }
            self.wait(until, driver)?;
        }
        Ok(())
    }

    /// Runs to completion. Under `dwell` it ends one tick after the state has become stable.
    #[inline]
    pub fn complete(&mut self, driver: &mut impl Driver) -> Result<(), Halt> {
        /// A run in which this many delays end before it is stable is given up.
        const DELAYS: usize = 200;
        let Some(dwell) = self.dwell else {
            return Ok(());
        };
        for _ in 0..DELAYS {
            if self.standing.stable {
                return Ok(());
            }
            let after_stable = self.standing.since + dwell + 1;
            // The state is stable just before that delay ends, at instants that the ticks cannot name.
            if self.state().deadline() == Some(after_stable) {
                break;
            }
            self.wait(after_stable, driver)?;
        }
        Err(Halt::TooLong)
    }

    fn wait(&mut self, until: Ticks, driver: &mut impl Driver) -> Result<(), Halt> {
        self.simulator.wait(until, driver)?;
        self.absorb();
        Ok(())
    }

    fn clear_log(&mut self) {
        self.simulator.log.clear();
        self.absorbed = 0;
    }

    /// Brings the standing up to date with the log.
    #[inline]
    fn absorb(&mut self) {
        let machine = self.simulator.machine;
        for at in self.absorbed..self.simulator.log.len() {
            let gate = self.simulator.log[at] as usize;
            if gate >= machine.relays() {
                self.toggle(gate);
            }
        }
        self.absorbed = self.simulator.log.len();
        self.standing.stable = self
            .dwell
            .is_none_or(|dwell| self.state().now > self.standing.since + dwell);
    }

    fn toggle(&mut self, gate: usize) {
        let machine = self.simulator.machine;
        let key = scramble(gate as u64);
        if machine.observed.gates.contains(&gate) {
            self.standing.observed ^= key;
            self.standing.since = self.simulator.state.now;
        } else if machine.effects.gates.contains(&gate) {
            self.standing.effects ^= key;
        } else if machine.guards.gates.contains(&gate) {
            self.standing.guards ^= key;
        }
    }
}
