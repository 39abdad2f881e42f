//! Relays that race and parts that fail, simulated as `docs/relay.md` describes them, with nothing of the compiler.

use super::{automaton, options, seeds};
use crate::model::Model;
use crate::problem::EngineChoice;
use crate::read::Setup;
use crate::source::Source;
use crate::value::Value;
use fastrand::Rng;
use std::collections::{BTreeSet, HashSet};

/// The relays, and then the levers.
const NAMES: [&str; 5] = ["x0", "x1", "x2", "j", "k"];
pub(crate) const RELAYS: usize = 3;
/// Time passes in ticks, of which a second has this many.
pub(crate) const TICKS: u8 = 2;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Contact {
    pub part: usize,
    pub front: bool,
}

/// `arm ? front : back`, and then the coil.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rung {
    pub arm: usize,
    pub sides: [Contact; 2],
}

/// What can befall the first rung.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Fault {
    WeldedFront,
    WeldedBack,
    OpenFront,
    Burnt,
    Blown,
}

#[derive(Clone, Debug)]
pub(crate) struct Circuit {
    pub rungs: [Rung; RELAYS],
    /// The seconds that `x0` takes to drop and to pick.
    pub delays: [u8; 2],
    racing: bool,
    fault: Option<Fault>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct State {
    pub high: [bool; 5],
    /// The ticks for which `x0` has differed from its coil.
    waited: u8,
    failed: bool,
    blown: bool,
}

impl Contact {
    pub fn random(random: &mut Rng) -> Contact {
        Contact {
            part: random.usize(..NAMES.len()),
            front: random.u8(..3) > 0,
        }
    }
}

impl Circuit {
    pub fn random(random: &mut Rng) -> Circuit {
        let mut rung = || Rung {
            arm: random.usize(..NAMES.len()),
            sides: [(); 2].map(|()| Contact::random(random)),
        };
        Circuit {
            rungs: [rung(), rung(), rung()],
            delays: [random.u8(..3), random.u8(..3)],
            racing: false,
            fault: None,
        }
    }

    pub fn text(&self, observed: &str) -> String {
        let [drop, pick] = self.delays;
        let mut text = format!(
            "lever j, k\nrelay x0 pick {pick}s drop {drop}s\nrelay x1, x2\nfuse f\nobserve {observed}\n"
        );
        for (at, rung) in self.rungs.iter().enumerate() {
            let [front, back] = rung
                .sides
                .map(|side| format!("{}{}", if side.front { "" } else { "!" }, NAMES[side.part]));
            let fuse = if at == 0 { "[f] - " } else { "" };
            text += &format!("{fuse}({} ? {front} : {back}) - [x{at}]\n", NAMES[rung.arm]);
        }
        text + "operator moves one at a time\noperator waits\n"
            + if self.racing { "relays race" } else { "" }
    }

    /// `None` if it has a relay that plainly cannot pick, which is refused.
    pub fn model(&self, observed: &str) -> Option<Model> {
        let rung = self.rungs[0];
        let arm = NAMES[rung.arm];
        let fault = self.fault.map(|fault| match fault {
            Fault::WeldedFront => format!("{arm}#1:welded"),
            Fault::WeldedBack => format!(
                "{arm}#{}:welded",
                2 + usize::from(rung.sides[0].part == rung.arm)
            ),
            Fault::OpenFront => format!("{arm}#1:open"),
            Fault::Burnt => "x0:burnt".into(),
            Fault::Blown => "f:blown".into(),
        });
        let setup = Setup {
            faults: fault.into_iter().collect(),
            ..Setup::default()
        };
        crate::read::load(Source::new("c.relay", &self.text(observed)), &setup).ok()
    }

    fn is_fed(&self, state: State, relay: usize) -> bool {
        let Rung { arm, sides } = self.rungs[relay];
        let [front, back] = sides.map(|side| state.high[side.part] == side.front);
        match self.fault.filter(|_| state.failed && relay == 0) {
            None if state.high[arm] => front,
            None | Some(Fault::WeldedBack) => back,
            Some(Fault::WeldedFront) => front,
            Some(Fault::OpenFront) => !state.high[arm] && back,
            Some(Fault::Burnt | Fault::Blown) => false,
        }
    }

    fn delay(&self, state: State, relay: usize) -> u8 {
        if relay == 0 {
            TICKS * self.delays[usize::from(!state.high[0])]
        } else {
            0
        }
    }

    fn due(&self, state: State) -> Vec<usize> {
        let is_due = |relay: &usize| {
            self.is_fed(state, *relay) != state.high[*relay]
                && state.waited >= self.delay(state, *relay)
        };
        (0..RELAYS).filter(is_due).collect()
    }

    pub fn is_at_rest(&self, state: State) -> bool {
        self.due(state).is_empty()
            && state.blown == (state.failed && self.fault == Some(Fault::Blown))
    }

    /// The states after a step, in which the environment turns `state` into `changed`.
    pub fn steps(&self, state: State, changed: State) -> Vec<State> {
        let due = self.due(state);
        let mut all = Vec::new();
        for choice in 0..1u32 << due.len() {
            let moves = |at: usize| choice >> at & 1 == 1;
            let may_lag = |at: usize| self.racing && self.delay(state, due[at]) == 0;
            if (0..due.len()).any(|at| !moves(at) && !may_lag(at))
                || (choice == 0 && !due.is_empty())
            {
                continue;
            }
            let mut next = State {
                blown: state.failed && self.fault == Some(Fault::Blown),
                ..changed
            };
            (0..due.len())
                .filter(|at| moves(*at))
                .for_each(|at| next.high[due[at]] ^= true);
            if next.high[0] != state.high[0] || self.is_fed(next, 0) != self.is_fed(state, 0) {
                next.waited = 0;
            }
            all.push(next);
        }
        all
    }

    pub fn tick(&self, state: State) -> State {
        State {
            waited: state.waited + u8::from(self.is_fed(state, 0) != state.high[0]),
            ..state
        }
    }

    fn successors(&self, state: State) -> Vec<State> {
        let mut all = self.steps(state, state);
        if self.is_at_rest(state) {
            all.push(self.tick(state));
            all.extend(
                (RELAYS..NAMES.len()).flat_map(|lever| self.steps(state, state.moving(lever))),
            );
        }
        let can_fail = match self.fault {
            Some(Fault::WeldedFront) => state.high[self.rungs[0].arm],
            Some(Fault::WeldedBack) => !state.high[self.rungs[0].arm],
            other => other.is_some(),
        };
        if can_fail {
            all.extend(self.steps(
                state,
                State {
                    failed: true,
                    ..state
                },
            ));
        }
        all
    }

    /// The relays, the fuse and the levers in each reachable rest.
    fn rests(&self) -> BTreeSet<Vec<bool>> {
        let mut seen = HashSet::new();
        let mut pending = vec![State::default()];
        while let Some(state) = pending.pop() {
            if seen.insert(state) {
                pending.extend(self.successors(state));
            }
        }
        let shown =
            |state: State| [&state.high[..RELAYS], &[state.blown], &state.high[RELAYS..]].concat();
        seen.into_iter()
            .filter(|state| self.is_at_rest(*state))
            .map(shown)
            .collect()
    }
}

impl State {
    pub fn moving(mut self, lever: usize) -> State {
        self.high[lever] ^= true;
        self
    }
}

#[test]
fn races_and_faults_are_those_of_real_relays() {
    let faults = [
        Fault::WeldedFront,
        Fault::WeldedBack,
        Fault::OpenFront,
        Fault::Burnt,
        Fault::Blown,
    ];
    let mut mattered = BTreeSet::new();
    for mut random in seeds(200) {
        let plain = Circuit::random(&mut random);
        let circuit = Circuit {
            racing: random.bool(),
            fault: faults.get(random.usize(..7)).copied(),
            ..plain.clone()
        };
        let Some(model) = circuit.model("x0, x1, x2, f") else {
            continue;
        };
        let found = automaton(&model, &options("non-urgent", EngineChoice::Exact));
        let mut rests = BTreeSet::new();
        for (_, state) in found.states() {
            for levers in found.cases.rows_of(&state.cases, &[0, 1], 4).unwrap() {
                rests.insert(
                    state
                        .values
                        .iter()
                        .chain(&levers)
                        .map(Value::is_true)
                        .collect(),
                );
            }
        }
        assert_eq!(
            rests,
            circuit.rests(),
            "{:?}\n{}",
            circuit.fault,
            circuit.text("")
        );
        if rests
            != (Circuit {
                fault: None,
                ..circuit.clone()
            })
            .rests()
        {
            mattered.insert(format!("{:?}", circuit.fault));
        } else if rests != plain.rests() && circuit.delays != [0; 2] {
            mattered.insert("racing".into());
        }
    }
    assert_eq!(
        mattered.len(),
        faults.len() + 1,
        "only these ever made a difference: {mattered:?}"
    );
}
