//! A sound and a faulty circuit under the same actions, and the search for actions that tell them apart.

use super::Symptom;
use crate::simulator::{Driver, Halt, Move, Role, Simulator, State, Ticks};
use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

#[derive(Clone, PartialEq, Eq)]
pub(super) enum Action {
    Operate(SmallVec<[Move; 2]>),
    /// It befalls the faulty circuit alone.
    Fail(Move),
    Wait(Ticks),
}

/// The states of the two circuits.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Both {
    sound: State,
    faulty: State,
}

/// A state of a search, and how it was reached.
struct Visit {
    both: Both,
    parent: usize,
    action: Option<Action>,
}

#[derive(PartialEq, Eq)]
pub(super) enum Outcome {
    Goes,
    Shows,
    /// The action cannot be taken here.
    Refused,
}

/// Moves racing relays together, and notes whether one of some gates has been true.
pub(super) struct Watch {
    gates: std::ops::Range<usize>,
    has_seen: bool,
}

impl Watch {
    pub fn nothing() -> Watch {
        Watch {
            gates: 0..0,
            has_seen: false,
        }
    }
}

impl Driver for Watch {
    fn winners(&mut self, _: usize) -> u64 {
        0
    }

    fn reached(&mut self, state: &State) {
        self.has_seen |= state.gates[self.gates.clone()].contains(&1);
    }
}

/// The two have the same levers, and count time alike.
pub(super) struct Bench<'a> {
    pub sound: Simulator<'a>,
    pub faulty: Simulator<'a>,
    pub symptom: Symptom,
}

impl Bench<'_> {
    pub fn save(&self) -> Both {
        let mut both = Both {
            sound: self.sound.state.clone(),
            faulty: self.faulty.state.clone(),
        };
        both.sound.rescale(1);
        both.faulty.rescale(1);
        both
    }

    pub fn restore(&mut self, both: &Both) {
        self.sound.state.clone_from(&both.sound);
        self.faulty.state.clone_from(&both.faulty);
        self.sound.log.clear();
        self.faulty.log.clear();
    }

    pub fn differ(&self) -> bool {
        let [sound, faulty] =
            [&self.sound, &self.faulty].map(|Simulator { machine, state, .. }| {
                [machine.observed.bits(state), machine.effects.bits(state)]
            });
        sound != faulty
    }

    /// The time until a delay ends in one of the circuits.
    fn until_deadline(&self) -> Option<Ticks> {
        let left = |state: &State| Some(state.deadline()? - state.now);
        let sound = left(&self.sound.state).filter(|_| self.symptom == Symptom::Differs);
        sound.into_iter().chain(left(&self.faulty.state)).min()
    }

    /// A wait is cut down to what it has taken, if the symptom shows before its end.
    pub fn take(&mut self, action: &mut Action) -> Outcome {
        let Action::Wait(length) = action else {
            return self.step(action);
        };
        let mut waited = 0;
        while waited < *length {
            let part = self
                .until_deadline()
                .unwrap_or(Ticks::MAX)
                .min(*length - waited);
            waited += part;
            let outcome = self.step(&Action::Wait(part));
            if outcome != Outcome::Goes {
                *length = waited;
                return outcome;
            }
        }
        Outcome::Goes
    }

    fn step(&mut self, action: &Action) -> Outcome {
        let queries = self.faulty.machine.queries.clone();
        let mut watch = Watch::nothing();
        match self.symptom {
            Symptom::Breaks { always } => watch.gates = queries.start..queries.start + always,
            Symptom::Differs if matches!(action, Action::Fail(_)) => {}
            Symptom::Differs if apply(&mut self.sound, action, &mut Watch::nothing()).is_err() => {
                return Outcome::Refused;
            }
            Symptom::Differs => {}
        }
        let shows = match (self.symptom, apply(&mut self.faulty, action, &mut watch)) {
            (Symptom::Breaks { .. }, _) if watch.has_seen => true,
            (Symptom::Differs, Err(Halt::Oscillation | Halt::Error)) => true,
            (_, Err(_)) => return Outcome::Refused,
            (Symptom::Breaks { .. }, Ok(())) => self.faulty.state.gates[queries].contains(&1),
            (Symptom::Differs, Ok(())) => self.differ(),
        };
        if shows { Outcome::Shows } else { Outcome::Goes }
    }

    /// Takes those of `actions` that can be taken, up to one that shows the symptom. Gives them, and whether one did.
    fn follow(&mut self, actions: impl IntoIterator<Item = Action>) -> (Vec<Action>, bool) {
        let mut taken = Vec::new();
        for mut action in actions {
            let before = self.save();
            match self.take(&mut action) {
                Outcome::Refused => self.restore(&before),
                Outcome::Goes => taken.push(action),
                Outcome::Shows => return ([taken, vec![action]].concat(), true),
            }
        }
        (taken, false)
    }

    /// Follows `prefix`, in which the parts fail as soon as they can, and then searches breadth first with about
    /// `effort` actions.
    pub fn search(
        &mut self,
        prefix: &[Action],
        failing: &[Action],
        effort: usize,
    ) -> Option<Vec<Action>> {
        let (mut taken, has_shown) = self.follow(
            prefix
                .iter()
                .flat_map(|action| failing.iter().chain([action]))
                .cloned(),
        );
        if has_shown {
            return Some(taken);
        }
        let mut visits = vec![Visit {
            both: self.save(),
            parent: 0,
            action: None,
        }];
        let mut seen = FxHashSet::from_iter([fingerprint(&visits[0].both)]);
        let mut spent = 0;
        let mut at = 0;
        while at < visits.len() && spent < effort {
            self.restore(&visits[at].both);
            let wait = self.until_deadline().map(Action::Wait);
            let actions = Vec::from_iter(failing.iter().cloned().chain(wait).chain(self.moves()));
            spent += actions.len() + 1;
            for mut action in actions {
                self.restore(&visits[at].both);
                match self.take(&mut action) {
                    Outcome::Refused => {}
                    Outcome::Shows => {
                        let ancestors = std::iter::successors(Some(&visits[at]), |visit| {
                            visit.action.as_ref().map(|_| &visits[visit.parent])
                        });
                        let way_back =
                            Vec::from_iter(ancestors.filter_map(|visit| visit.action.clone()));
                        taken.extend(way_back.into_iter().rev().chain([action]));
                        return Some(taken);
                    }
                    Outcome::Goes => {
                        let both = self.save();
                        if seen.insert(fingerprint(&both)) {
                            visits.push(Visit {
                                both,
                                parent: at,
                                action: Some(action),
                            });
                        }
                    }
                }
            }
            at += 1;
        }
        None
    }

    /// The moves of one lever that the operator's habits allow.
    fn moves(&self) -> impl Iterator<Item = Action> {
        let simulator = &self.faulty;
        let levers = simulator
            .machine
            .levers
            .iter()
            .zip(0..)
            .filter(|(lever, _)| matches!(lever.role, Role::Input(_)));
        levers
            .flat_map(|(lever, number)| {
                let others = (0..lever.positions())
                    .filter(|position| *position != lever.position(&simulator.state));
                others.map(move |position| Move {
                    lever: number,
                    position,
                })
            })
            .filter(|step| simulator.may(&[*step]))
            .map(|step| Action::Operate(smallvec![step]))
    }

    /// Leaves out one action after another, for as long as the symptom still shows.
    pub fn shortened(&mut self, start: &Both, mut actions: Vec<Action>) -> Vec<Action> {
        for at in (0..actions.len()).rev() {
            self.restore(start);
            let others = actions.iter().enumerate().filter(|(other, _)| *other != at);
            if let (fewer, true) = self.follow(others.map(|(_, action)| action.clone())) {
                actions = fewer;
            }
        }
        actions
    }
}

/// A wait must not go past a deadline.
pub(super) fn apply(
    simulator: &mut Simulator,
    action: &Action,
    driver: &mut impl Driver,
) -> Result<(), Halt> {
    let moves = match action {
        Action::Wait(length) => return simulator.wait(simulator.state.now + length, driver),
        Action::Operate(moves) => &moves[..],
        Action::Fail(step) => std::slice::from_ref(step),
    };
    if moves.iter().any(|step| {
        simulator.machine.levers[step.lever as usize].position(&simulator.state) == step.position
    }) {
        return Err(Halt::Refused);
    }
    simulator.stimulate(moves, driver)
}

/// A search that takes two states for one only misses a run.
fn fingerprint(both: &Both) -> u64 {
    std::hash::BuildHasher::hash_one(&rustc_hash::FxBuildHasher, both)
}
