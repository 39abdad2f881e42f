//! A circuit as the walks take it, and the sights that a step can show.

use super::runner::{Action, Dice, Outcome, Runner, Standing, Step, scramble};
use crate::simulator::{Driver, Halt, Machine, Ticks};

#[derive(Clone)]
pub(super) struct Course {
    pub machine: Machine,
    /// For each condition that the machine watches, its number among the caller's. They ascend.
    pub numbers: Vec<usize>,
    /// The time of `dwell`.
    pub dwell: Option<Ticks>,
    /// Stimuli may come in states that are at rest and not stable yet.
    pub hurries: bool,
    /// Two inputs may change in one step.
    pub pairs: bool,
}

/// What a step can show that is worth a witness.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Sight {
    /// The first stable state.
    Initial,
    /// A stable state that the step reached from an unstable one, or without being a transition.
    State,
    Transition,
    /// The caller's condition with this number held on the way.
    Holds(usize),
    /// It holds in the stable state at the end.
    HoldsAtRest(usize),
    Oscillation,
    Error,
}

/// A sight, with a hash of all that sets it apart from others of its kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Sighting {
    pub sight: Sight,
    pub hash: u64,
}

impl Sight {
    pub fn alone(self) -> Sighting {
        let number = match self {
            Sight::Holds(query) => 8 + 2 * query as u64,
            Sight::HoldsAtRest(query) => 9 + 2 * query as u64,
            Sight::Initial => 0,
            Sight::State => 1,
            Sight::Transition => 2,
            Sight::Oscillation => 3,
            Sight::Error => 4,
        };
        Sighting {
            sight: self,
            hash: scramble(!number),
        }
    }

    /// The gate that is true where this is seen.
    pub fn gate(self, course: &Course) -> Option<usize> {
        let machine = &course.machine;
        match self {
            Sight::Holds(query) | Sight::HoldsAtRest(query) => {
                Some(machine.queries.start + course.numbers.binary_search(&query).ok()?)
            }
            Sight::Error => Some(machine.error),
            Sight::Initial | Sight::State | Sight::Transition | Sight::Oscillation => None,
        }
    }

    pub fn is_of_the_automaton(self) -> bool {
        matches!(self, Sight::Initial | Sight::State | Sight::Transition)
    }

    #[inline]
    fn with(self, details: u64) -> Sighting {
        Sighting {
            sight: self,
            hash: scramble(self.alone().hash ^ details),
        }
    }
}

impl Course {
    /// The gates that walks are for.
    pub fn watched(&self) -> Vec<usize> {
        let machine = &self.machine;
        let shown = machine
            .observed
            .gates
            .clone()
            .chain(machine.effects.gates.clone());
        shown
            .chain(machine.queries.clone())
            .chain([machine.error])
            .collect()
    }

    pub fn runner(&self) -> Runner<'_> {
        Runner::new(&self.machine, self.dwell)
    }

    /// Powers the circuit on, with its races decided by `order`, and runs to completion.
    pub fn start(&self, runner: &mut Runner, order: u32, seen: impl FnMut(Sighting)) -> Outcome {
        self.start_with(runner, &mut Dice::new(order), seen)
    }

    pub fn start_with(
        &self,
        runner: &mut Runner,
        driver: &mut impl Driver,
        mut seen: impl FnMut(Sighting),
    ) -> Outcome {
        let started = runner
            .power_on(driver)
            .and_then(|()| runner.complete(driver));
        let outcome = started.map_or_else(Outcome::Halted, |()| Outcome::Done);
        if outcome == Outcome::Done {
            let Standing {
                observed,
                effects,
                guards,
                ..
            } = runner.standing;
            seen(Sight::Initial.with(observed ^ effects ^ guards));
        }
        if outcome != Outcome::Halted(Halt::Blocked) {
            let holding = self
                .machine
                .queries
                .clone()
                .filter(|gate| runner.state().gates[*gate] == 1);
            for query in holding.map(|gate| self.numbers[gate - self.machine.queries.start]) {
                seen(Sight::Holds(query).alone());
                if outcome == Outcome::Done {
                    seen(Sight::HoldsAtRest(query).alone());
                }
            }
        }
        self.side_sights(runner, outcome, seen);
        outcome
    }

    /// Takes `step`, and tells `seen` of all that it shows.
    #[inline]
    pub fn take(&self, runner: &mut Runner, step: Step, seen: impl FnMut(Sighting)) -> Outcome {
        self.take_with(runner, step.action, &mut Dice::new(step.order), seen)
    }

    #[inline]
    pub fn take_with(
        &self,
        runner: &mut Runner,
        action: Action,
        driver: &mut impl Driver,
        mut seen: impl FnMut(Sighting),
    ) -> Outcome {
        let before = runner.standing;
        let outcome = runner.take(action, driver);
        let after = runner.standing;
        if outcome == Outcome::Done && after.stable {
            let stimulus = self.stimulus_hash(action);
            let shown = after.observed ^ after.effects ^ after.guards;
            let idle = stimulus == 0
                && before.observed == after.observed
                && before.effects == after.effects;
            // A hurried step may have passed other stable states on its way.
            seen(
                if before.stable && !idle && !matches!(action, Action::Hurry(..)) {
                    Sight::Transition.with(shown ^ stimulus ^ before.observed.rotate_left(17))
                } else {
                    Sight::State.with(shown)
                },
            );
        }
        self.side_sights(runner, outcome, seen);
        outcome
    }

    /// Zero for a silent action.
    #[inline]
    pub fn stimulus_hash(&self, action: Action) -> u64 {
        let hash = |step: crate::simulator::Move| {
            scramble(1 << 63 | u64::from(step.lever) << 32 | u64::from(step.position))
        };
        action
            .stimulus(&self.machine)
            .map(hash)
            .fold(0, |all, one| all ^ one)
    }

    /// The sights that are no part of the automaton.
    #[inline]
    fn side_sights(&self, runner: &Runner, outcome: Outcome, mut seen: impl FnMut(Sighting)) {
        let queries = &self.machine.queries;
        match outcome {
            Outcome::Halted(Halt::Oscillation) => seen(Sight::Oscillation.alone()),
            Outcome::Halted(Halt::Error) => seen(Sight::Error.alone()),
            Outcome::Halted(_) | Outcome::Skipped => return,
            Outcome::Done => {}
        }
        if queries.is_empty() {
            return;
        }
        // A gate that has changed was true either before or after.
        let changed = runner
            .simulator
            .log
            .iter()
            .map(|gate| *gate as usize)
            .filter(|gate| queries.contains(gate));
        for gate in changed.clone() {
            seen(Sight::Holds(self.numbers[gate - queries.start]).alone());
        }
        if outcome == Outcome::Done && runner.standing.stable {
            let holds = |gate: &usize| runner.state().gates[*gate] == 1;
            let mut at_rest =
                |gate: usize| seen(Sight::HoldsAtRest(self.numbers[gate - queries.start]).alone());
            // Where every rest is stable, a gate that has not changed was seen at the rest before.
            if self.dwell.is_none() {
                changed.filter(holds).for_each(&mut at_rest);
            } else {
                queries.clone().filter(holds).for_each(&mut at_rest);
            }
        }
    }
}
