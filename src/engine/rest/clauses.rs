//! Guesses at invariants: clauses over two relays that are wired near each other, which no walk has seen broken.

use super::frame::{Frame, Wires};
use crate::simulator::{Driver, Machine, Move, Simulator, State};
use crate::smt::{Lit, Sat};
use fastrand::Rng;
use rustc_hash::FxHashSet;

/// A relay is paired with this many of the wires behind it.
const NEIGHBOURS: usize = 24;
const CLAUSES: usize = 60_000;

/// That a signal has a value. The signals are a machine's wires, and then its gates.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Literal {
    signal: usize,
    high: bool,
}

/// That one of two literals holds. They may be the same.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Clause([Literal; 2]);

impl Clause {
    pub fn never(machine: &Machine, gate: usize) -> Clause {
        Clause(
            [Literal {
                signal: machine.wires() + gate,
                high: false,
            }; 2],
        )
    }

    pub fn literals(&self, state: &mut Frame, sat: &mut Sat) -> [Lit; 2] {
        self.0.map(|Literal { signal, high }| {
            let literal = match signal.checked_sub(state.wires.len()) {
                Some(gate) => state.gate(gate, sat),
                None => state.wires[signal],
            };
            if high { literal } else { !literal }
        })
    }
}

/// States that walks have met, as one column of bits for each wire and each coil.
pub(crate) struct Samples {
    columns: Vec<Vec<u64>>,
    count: usize,
}

impl Samples {
    pub fn new(machine: &Machine) -> Samples {
        Samples {
            columns: vec![Vec::new(); machine.wires() + machine.relays()],
            count: 0,
        }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn add(&mut self, state: &State) {
        let place = self.count % 64;
        for (column, value) in self
            .columns
            .iter_mut()
            .zip(state.wires.iter().chain(&state.gates))
        {
            // A new word is filled with copies of this state, so that no bit of it stands for a state never met.
            let copies = if *value == 1 { u64::MAX } else { 0 };
            match column.last_mut() {
                Some(word) if place > 0 => *word = *word & !(1 << place) | copies & 1 << place,
                _ => column.push(copies),
            }
        }
        self.count += 1;
    }

    /// The states of a short random run from `wires`.
    pub(super) fn of_run(simulator: &mut Simulator, wires: Vec<u8>, random: &mut Rng) -> Samples {
        const STIMULI: usize = 40;
        let machine = simulator.machine;
        let mut samples = Samples::new(machine);
        let mut outcome = simulator.start_from(wires, &mut samples);
        for _ in 0..STIMULI {
            let state = &simulator.state;
            let lever = state
                .pressed()
                .or_else(|| random.choice(0..machine.levers.len() as u32));
            let step = lever.map(|lever| {
                let own = &machine.levers[lever as usize];
                Move {
                    lever,
                    position: (own.position(state) + 1) % own.positions(),
                }
            });
            let step = step.filter(|step| {
                machine.levers[step.lever as usize].positions() > 1 && simulator.may(&[*step])
            });
            outcome = match (outcome, state.deadline(), step) {
                (Err(_), ..) => break,
                (_, Some(deadline), _) if random.u8(..4) == 0 => {
                    simulator.wait(deadline, &mut samples)
                }
                (_, _, Some(step)) => simulator.stimulate(&[step], &mut samples),
                _ => Ok(()),
            };
        }
        simulator.log.clear();
        samples
    }

    /// Whether no sample is known to break the clause.
    pub(super) fn satisfy(&self, Clause([one, other]): Clause) -> bool {
        if one.signal.max(other.signal) >= self.columns.len() {
            return true;
        }
        let truth = |literal: Literal| {
            self.columns[literal.signal]
                .iter()
                .map(move |word| if literal.high { *word } else { !word })
        };
        truth(one)
            .zip(truth(other))
            .all(|(one, other)| one | other == u64::MAX)
    }

    /// The clauses over `cone` that hold in all samples. `with_coils` lets them speak of coils too.
    pub(super) fn clauses(
        &self,
        machine: &Machine,
        reads: &Reads,
        cone: &Wires,
        with_coils: bool,
    ) -> Vec<Clause> {
        let literals = |wire: usize| {
            let coil = (with_coils && wire < machine.relays()).then(|| machine.wires() + wire);
            let signals = [wire].into_iter().chain(coil);
            signals.flat_map(|signal| [false, true].map(|high| Literal { signal, high }))
        };
        let units = cone
            .iter()
            .flat_map(|wire| literals(*wire))
            .map(|literal| Clause([literal; 2]));
        let mut clauses = Vec::from_iter(units.filter(|clause| self.satisfy(*clause)));
        let constant = FxHashSet::from_iter(clauses.iter().map(|clause| clause.0[0].signal));
        let varying =
            |wire: usize| literals(wire).filter(|literal| !constant.contains(&literal.signal));
        let mut paired = FxHashSet::default();
        for &wire in cone {
            for near in reads.behind([wire], NEIGHBOURS) {
                if !cone.contains(&near) || !paired.insert([wire.min(near), wire.max(near)]) {
                    continue;
                }
                for one in varying(wire) {
                    let others =
                        varying(near).filter(|other| wire != near || one.signal < other.signal);
                    clauses.extend(
                        others
                            .map(|other| Clause([one, other]))
                            .filter(|clause| self.satisfy(*clause)),
                    );
                }
            }
            if clauses.len() > CLAUSES {
                break;
            }
        }
        clauses
    }
}

impl Driver for Samples {
    fn winners(&mut self, _: usize) -> u64 {
        0
    }

    fn reached(&mut self, state: &State) {
        self.add(state);
    }
}

/// For each relay, the wires that its coil reads.
pub(super) struct Reads(Vec<Vec<usize>>);

impl Reads {
    pub fn new(machine: &Machine) -> Reads {
        Reads(
            (0..machine.relays())
                .map(|relay| machine.reads(relay))
                .collect(),
        )
    }

    /// `roots` and the wires behind them, nearest first, up to about `limit`.
    pub fn behind(&self, roots: impl IntoIterator<Item = usize>, limit: usize) -> Wires {
        let mut found = Wires::from_iter(roots);
        let mut next = 0;
        while let Some(&wire) = found.get_index(next).filter(|_| found.len() < limit) {
            found.extend(self.0.get(wire).into_iter().flatten());
            next += 1;
        }
        found
    }
}
