//! Runs a script on the simulator. A circuit that leaves no choice has one run, and then the outcomes are proved.

use super::course::Course;
use super::runner::{Dice, Runner};
use crate::control::Stop;
use crate::engine::script::{Cue, Row};
use crate::engine::{Outcomes, Script};
use crate::simulator::{Driver, Halt, Machine, Move, Role, State};
use crate::value::{Number, Value};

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
    let times = || {
        scripts
            .iter()
            .flat_map(|Script(cues)| cues)
            .flat_map(|cue| [&cue.wait, &cue.takes])
    };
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
pub(super) fn play(course: &Course, Script(cues): &Script) -> Played {
    let machine = &course.machine;
    // A stimulus that interrupts a cascade, or a lever that the script cannot hold, makes more runs than we follow.
    let mut played = Played {
        outcomes: Vec::new(),
        is_only: !machine.has_hidden_levers() && cues.iter().all(|cue| !cue.transient),
    };
    for order in 0..ORDERS {
        let mut player = Player {
            machine,
            runner: course.runner(),
            chooser: Chooser {
                dice: Dice::new(order),
                chose: false,
            },
        };
        for (at, cue) in cues.iter().enumerate() {
            played
                .outcomes
                .resize_with(played.outcomes.len().max(at + 1), Outcomes::default);
            let before = at.checked_sub(1).map(|before| &cues[before]);
            match player.take(before, cue, &mut played.outcomes[at]) {
                Ok(row) if cue.expects(&row) => {}
                Ok(_) | Err(Halt::Refused | Halt::Blocked | Halt::Oscillation) => break,
                Err(Halt::TooLong | Halt::Error) => {
                    played.is_only = false;
                    break;
                }
            }
        }
        if !player.chooser.chose {
            break;
        }
        played.is_only = false;
    }
    played
}

struct Player<'a> {
    machine: &'a Machine,
    runner: Runner<'a>,
    chooser: Chooser,
}

fn row(machine: &Machine, state: &State) -> Row {
    [
        machine.observed.values(state),
        machine.effects.values(state),
    ]
    .concat()
}

impl Player<'_> {
    fn take(
        &mut self,
        before: Option<&Cue>,
        cue: &Cue,
        outcomes: &mut Outcomes,
    ) -> Result<Row, Halt> {
        let machine = self.machine;
        let ticks = |time| machine.ticks(time).ok_or(Halt::TooLong);
        match before {
            None => {
                let starts_so = |(at, value): &(usize, Value)| {
                    machine
                        .move_of(Role::Input(*at), value)
                        .is_some_and(|step| {
                            machine.levers[step.lever as usize].control.start
                                == step.position as usize
                        })
                };
                cue.set
                    .iter()
                    .all(starts_so)
                    .then_some(())
                    .ok_or(Halt::Refused)?;
                self.runner.power_on(&mut self.chooser)?;
            }
            Some(before) => {
                let mut look = |state: &State| {
                    outcomes.early.extend(
                        Some(row(machine, state))
                            .filter(|row| !before.transient && !before.expects(row)),
                    );
                };
                self.runner
                    .pass(ticks(&cue.wait)?, &mut self.chooser, &mut look)?;
                if cue.has_stimulus() {
                    let stable = self.runner.standing.stable;
                    if stable {
                        look(self.runner.state());
                    }
                    let is_ready = before.transient
                        || (stable && before.expects(&row(machine, self.runner.state())));
                    let moves = self.moves(cue).filter(|_| is_ready).ok_or(Halt::Refused)?;
                    if !moves.is_empty() {
                        self.runner.stimulate(&moves, &mut self.chooser)?;
                    }
                }
            }
        }
        self.runner
            .pass(ticks(&cue.takes)?, &mut self.chooser, |_| {})?;
        if !cue.transient {
            self.runner.complete(&mut self.chooser)?;
        }
        let row = row(machine, self.runner.state());
        outcomes.ends.insert(row.clone());
        Ok(row)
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
