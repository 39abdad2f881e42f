//! Runs a script on the simulator. A circuit that leaves no choice has one run, and then the outcomes are proved.

use super::course::Course;
use super::runner::{Dice, Runner};
use crate::control::Stop;
use crate::engine::script::{Cue, Row, Runs, Settings};
use crate::engine::{Outcomes, Script};
use crate::simulator::{Driver, Halt, Machine, Move, Role, State};
use crate::value::{Number, Value};
use std::collections::BTreeSet;
use std::convert::Infallible;

/// Where relays race, a script is run with this many orders.
const ORDERS: u32 = 32;

pub(super) struct Played {
    pub outcomes: Vec<Outcomes>,
    /// There is no other run.
    pub is_only: bool,
}

/// Notes whether it had a choice.
struct Chooser {
    dice: Dice,
    chose: bool,
}

impl Driver for Chooser {
    fn winners(&mut self, count: usize) -> u64 {
        self.chose = true;
        self.dice.winners(count)
    }

    fn reached(&mut self, _: &State) {}
}

/// The machine, with ticks fine enough for every time in `scripts`.
pub(super) fn refined(course: &Course, scripts: &[Script]) -> Result<Course, Stop> {
    let too_fine = || Stop::Unknown("a wait of a scenario is too long or too fine".into());
    let mut machine = course.machine.clone();
    let times = || scripts.iter().flat_map(Script::times);
    let dwell = course.dwell.map(|dwell| machine.seconds(dwell));
    for time in times().filter(|time| !time.is_zero()) {
        machine.refine_for(time).ok_or_else(too_fine)?;
    }
    // With a tick between any two of those instants, a run to completion always has a place to end.
    machine
        .refine_for(&(machine.seconds(1) / Number::from(2)))
        .ok_or_else(too_fine)?;
    times()
        .try_for_each(|time| machine.ticks(time).map(drop))
        .ok_or_else(too_fine)?;
    let dwell = dwell
        .map(|dwell| machine.ticks(&dwell).ok_or_else(too_fine))
        .transpose()?;
    Ok(Course {
        machine,
        dwell,
        numbers: course.numbers.clone(),
        ..*course
    })
}

/// `course` must come from [`refined`].
pub(super) fn play(course: &Course, script: &Script) -> Played {
    let machine = &course.machine;
    // A stimulus that interrupts a cascade, or a lever that the script cannot hold, makes more runs than we follow.
    let mut played = Played {
        outcomes: Vec::new(),
        is_only: !machine.has_hidden_levers() && script.0.iter().all(|cue| !cue.transient),
    };
    for order in 0..ORDERS {
        let mut player = Player {
            machine,
            runner: course.runner(),
            chooser: Chooser {
                dice: Dice::new(order),
                chose: false,
            },
            passed: BTreeSet::new(),
            halt: None,
        };
        let Ok(outcomes) = script.run(&mut player);
        let length = played.outcomes.len().max(outcomes.len());
        played.outcomes.resize_with(length, Outcomes::default);
        for (all, own) in played.outcomes.iter_mut().zip(outcomes) {
            all.early.extend(own.early);
            all.ends.extend(own.ends);
        }
        // These two say nothing of how the run would have gone on.
        played.is_only &= !matches!(player.halt, Some(Halt::TooLong | Halt::Error));
        if !player.chooser.chose {
            break;
        }
        played.is_only = false;
    }
    played
}

/// One run.
struct Player<'a> {
    machine: &'a Machine,
    runner: Runner<'a>,
    chooser: Chooser,
    passed: BTreeSet<Row>,
    /// Why the run has ended, if it has.
    halt: Option<Halt>,
}

fn row(machine: &Machine, state: &State) -> Row {
    [
        machine.observed.values(state),
        machine.effects.values(state),
    ]
    .concat()
}

impl Runs for Player<'_> {
    type Error = Infallible;

    fn start(&mut self, inputs: &Settings) -> Result<(), Infallible> {
        let machine = self.machine;
        let starts_so = |(at, value): &(usize, Value)| {
            machine
                .move_of(Role::Input(*at), value)
                .is_some_and(|step| {
                    machine.levers[step.lever as usize].control.start == step.position as usize
                })
        };
        self.keep_if(|_| inputs.iter().all(starts_so));
        self.go_on(|own| own.runner.power_on(&mut own.chooser))
    }

    fn pass(&mut self, time: &Number) -> Result<(), Infallible> {
        self.passed.clear();
        self.go_on(|own| {
            let ticks = own.machine.ticks(time).ok_or(Halt::TooLong)?;
            own.runner.pass(ticks, &mut own.chooser, |state| {
                own.passed.insert(row(own.machine, state));
            })
        })
    }

    fn rests_passed(&mut self) -> Result<BTreeSet<Row>, Infallible> {
        Ok(std::mem::take(&mut self.passed))
    }

    fn stimulate(&mut self, cue: &Cue) -> Result<(), Infallible> {
        self.go_on(|own| match &own.moves(cue).ok_or(Halt::Refused)?[..] {
            [] => Ok(()),
            moves => own.runner.stimulate(moves, &mut own.chooser),
        })
    }

    fn complete(&mut self) -> Result<(), Infallible> {
        self.go_on(|own| own.runner.complete(&mut own.chooser))
    }

    fn keep_stable(&mut self) {
        self.keep_if(|own| own.runner.standing.stable);
    }

    fn keep_expected(&mut self, cue: &Cue) {
        self.keep_if(|own| cue.expects(&row(own.machine, own.runner.state())));
    }

    fn rows(&mut self) -> Result<BTreeSet<Row>, Infallible> {
        let shown = || row(self.machine, self.runner.state());
        Ok(BTreeSet::from_iter(self.halt.is_none().then(shown)))
    }
}

impl Player<'_> {
    /// Does `work`, unless the run has ended.
    fn go_on(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<(), Halt>,
    ) -> Result<(), Infallible> {
        self.halt = self.halt.or_else(|| work(self).err());
        Ok(())
    }

    fn keep_if(&mut self, holds: impl FnOnce(&Self) -> bool) {
        self.halt = self
            .halt
            .or_else(|| (!holds(self)).then_some(Halt::Refused));
    }

    /// The moves of `cue` that change something. `None` if a part is to fail that has failed already.
    fn moves(&self, cue: &Cue) -> Option<Vec<Move>> {
        let changes = |step: &Move| {
            self.machine.levers[step.lever as usize].position(self.runner.state()) != step.position
        };
        let mut moves = Vec::new();
        for (at, value) in &cue.set {
            moves.extend(Some(self.machine.move_of(Role::Input(*at), value)?).filter(changes));
        }
        for (at, value) in cue.events.iter().filter(|(_, value)| value.is_true()) {
            moves.push(
                self.machine
                    .move_of(Role::Event(*at), value)
                    .filter(changes)?,
            );
        }
        Some(moves)
    }
}
