//! Chooses what a walk does next, from the wiring.

use super::course::Course;
use super::runner::{Action, Runner, Step};
use crate::simulator::{Machine, Move, State};
use fastrand::Rng;
use indexmap::IndexSet;
use rayon::prelude::*;
use rustc_hash::FxBuildHasher;

/// A walk that stays near one gate moves at most this many levers.
pub(super) const NEAR: usize = 24;
/// The search back from a coil to a lever passes at most this many relays.
const DEPTH: usize = 10;

pub(super) struct Guide {
    /// The relays, nearest to the watched gates first. Those that cannot affect them are left out.
    pub relays: Vec<u32>,
    /// For each gate, the levers nearest to it.
    levers: Vec<Box<[u32]>>,
    /// For each wire after the relays', its lever.
    owners: Vec<u32>,
}

/// The wires behind `roots`, nearest first, until `enough` says so.
fn behind(
    reads: &[Vec<usize>],
    relays: usize,
    roots: &[usize],
    mut enough: impl FnMut(usize) -> bool,
) -> Vec<usize> {
    let mut found = IndexSet::<usize, FxBuildHasher>::from_iter(
        roots.iter().flat_map(|gate| &reads[*gate]).copied(),
    );
    let mut next = 0;
    while let Some(&wire) = found.get_index(next).filter(|wire| !enough(**wire)) {
        found.extend(reads[..relays].get(wire).into_iter().flatten());
        next += 1;
    }
    found.into_iter().take(next).collect()
}

impl Guide {
    /// `interest` are the gates that the walks are for.
    pub fn new(machine: &Machine, interest: &[usize]) -> Guide {
        let relays = machine.relays();
        let reads = Vec::from_iter((0..machine.gates()).map(|gate| machine.reads(gate)));
        let mut owners = vec![0; machine.wires() - relays];
        for (at, lever) in machine.levers.iter().enumerate() {
            owners[lever.wires.start - relays..].fill(at as u32);
        }
        let levers_near = |gate: usize| {
            let mut levers = IndexSet::<u32, FxBuildHasher>::default();
            behind(&reads, relays, &[gate], |wire| {
                levers.extend(wire.checked_sub(relays).map(|at| owners[at]));
                levers.len() >= NEAR
            });
            levers.into_iter().collect()
        };
        let near = behind(&reads, relays, interest, |_| false)
            .into_iter()
            .filter(|wire| *wire < relays);
        Guide {
            relays: near.map(|relay| relay as u32).collect(),
            levers: (0..machine.gates())
                .into_par_iter()
                .map(levers_near)
                .collect(),
            owners,
        }
    }

    /// A relay, the likelier the nearer it is to the watched gates.
    pub fn some_relay(&self, random: &mut Rng) -> Option<usize> {
        let reach = 4usize << random.u32(..=self.relays.len().checked_ilog2()?.saturating_sub(1));
        Some(self.relays[random.usize(..reach.min(self.relays.len()))] as usize)
    }

    /// One of the `reach` levers nearest to `gate`.
    pub fn lever_near(&self, gate: usize, reach: usize, random: &mut Rng) -> Option<u32> {
        let near = &self.levers[gate];
        (!near.is_empty()).then(|| near[random.usize(..reach.min(near.len()))])
    }

    /// An action that may bring `gate` to `wanted`: goes back through contacts that stand in the way, to a lever or
    /// to a relay that only needs time.
    pub fn toward(
        &self,
        machine: &Machine,
        state: &State,
        mut gate: usize,
        mut wanted: u8,
        random: &mut Rng,
    ) -> Option<Action> {
        for _ in 0..DEPTH {
            if state.gates[gate] == wanted {
                return Some(Action::Expire);
            }
            let mut chosen = None;
            for (seen, wire) in machine
                .obstacles(gate, wanted, state)
                .filter(|wire| *wire != gate)
                .enumerate()
            {
                if seen == 0 || random.usize(..=seen) == 0 {
                    chosen = Some(wire);
                }
            }
            gate = chosen?;
            if let Some(at) = gate.checked_sub(machine.relays()) {
                return Some(Action::Move(another_position(
                    machine,
                    state,
                    self.owners[at],
                    random,
                )));
            }
            wanted = 1 - state.wires[gate];
        }
        None
    }
}

pub(super) fn another_position(
    machine: &Machine,
    state: &State,
    lever: u32,
    random: &mut Rng,
) -> Move {
    let positions = machine.levers[lever as usize].positions();
    let ahead = if positions > 2 {
        random.u32(1..positions)
    } else {
        1
    };
    Move {
        lever,
        position: (machine.levers[lever as usize].position(state) + ahead) % positions,
    }
}

impl Course {
    /// `action` as a step. Now and then it is hurried, or joined by another move, where the model allows that.
    #[inline]
    pub fn varied(&self, action: Action, runner: &Runner, random: &mut Rng) -> Step {
        let action = match (action, self.dwell) {
            (Action::Move(only), Some(dwell))
                if self.hurries
                    && random.u8(..4) == 0
                    && action.stimulus(&self.machine).next().is_some() =>
            {
                Action::Hurry(only, random.u64(..=dwell))
            }
            (Action::Move(first), _) if self.pairs && random.u8(..4) == 0 => {
                let lever = random.u32(..self.machine.levers.len() as u32);
                let second = another_position(&self.machine, runner.state(), lever, random);
                if lever == first.lever {
                    action
                } else {
                    Action::Both(first, second)
                }
            }
            _ => action,
        };
        Step {
            action,
            order: if self.machine.circuit.racing {
                random.u32(..)
            } else {
                0
            },
        }
    }
}
