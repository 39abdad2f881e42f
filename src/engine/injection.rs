//! Lets parts fail on the simulator, and looks for a short run that shows it.
//!
//! The circuit is compiled once, with all the failures that it may have. A sound copy runs beside the faulty one
//! under the same moves. All that is found is replayed on the model, and nothing is proved absent.

use super::{Narrator, Witness, internal};
use crate::control::{Control, Stop};
use crate::model::{ControlKind, Evaluator, Model, Replayer, Term};
use crate::problem::Roles;
use crate::scenario::{Scenario, Seen};
use crate::simulator::{
    Driver, Halt, Machine, Move, Recorder, Recording, Role, Simulator, State, Ticks,
};
use crate::source::Error;
use rustc_hash::FxHashSet;

/// Of the scenarios that move a faulty part's relay, this many are tried.
const PROBES: usize = 6;

pub(crate) struct Injector<'a> {
    machine: Machine,
    model: &'a Model,
    roles: &'a Roles,
    control: &'a Control,
    /// The lever of each failure, and the gates that it bears on.
    failures: Vec<FailureLever>,
    probes: Vec<Probe>,
    /// The model's terms, with the condition that time can pass.
    lasting: (crate::model::Terms, Term),
}

struct FailureLever {
    lever: u32,
    gates: Vec<usize>,
}

/// A run of the sound circuit that is known to do something.
struct Probe {
    actions: Vec<Action>,
    changed_gates: FxHashSet<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Action {
    Operate(Move),
    Fail(Move),
    Wait(Ticks),
}

/// What a search is to find.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Symptom {
    /// At a rest, the faulty circuit shows something else than the sound one; or it comes to no rest.
    Differs,
    /// One of the first `always` of the caller's conditions holds in some state, or one of the others does at a rest.
    Breaks { always: usize },
}

pub(crate) struct Demonstration {
    pub witness: Witness,
    pub scenario: Scenario,
    /// What the sound circuit shows at the end.
    pub sound: Seen,
}

/// The two circuits.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Both {
    sound: State,
    faulty: State,
}

/// A state of a search, and how it was reached.
struct Visit {
    both: Both,
    parent: usize,
    action: Option<Action>,
}

enum Outcome {
    Goes,
    Shows,
    /// The action cannot be taken here.
    Refused,
}

/// Moves racing relays together, and notes whether one of some gates has been true.
struct Watch {
    gates: std::ops::Range<usize>,
    has_seen: bool,
}

impl Watch {
    fn nothing() -> Watch {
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

/// Runs the two circuits together.
struct Bench<'a> {
    sound: Simulator<'a>,
    faulty: Simulator<'a>,
    symptom: Symptom,
}

impl Bench<'_> {
    fn save(&self) -> Both {
        let mut both = Both {
            sound: self.sound.state.clone(),
            faulty: self.faulty.state.clone(),
        };
        both.sound.rescale(1);
        both.faulty.rescale(1);
        both
    }

    fn restore(&mut self, both: &Both) {
        self.sound.state.clone_from(&both.sound);
        self.faulty.state.clone_from(&both.faulty);
        self.sound.log.clear();
        self.faulty.log.clear();
    }

    /// The time until a delay ends in one of the circuits.
    fn until_deadline(&self) -> Option<Ticks> {
        let left = |state: &State| Some(state.deadline()? - state.now);
        let sound = left(&self.sound.state).filter(|_| self.symptom == Symptom::Differs);
        sound.into_iter().chain(left(&self.faulty.state)).min()
    }

    /// A wait is cut down to what it has taken, if the symptom shows before its end.
    fn take(&mut self, action: &mut Action) -> Outcome {
        let Action::Wait(length) = action else {
            return self.step(*action);
        };
        let mut waited = 0;
        while waited < *length {
            let part = self
                .until_deadline()
                .unwrap_or(Ticks::MAX)
                .min(*length - waited);
            waited += part;
            match self.step(Action::Wait(part)) {
                Outcome::Goes => {}
                other => {
                    *length = waited;
                    return other;
                }
            }
        }
        Outcome::Goes
    }

    fn step(&mut self, action: Action) -> Outcome {
        let machine = self.faulty.machine;
        let queries = machine.queries.clone();
        let mut watch = Watch::nothing();
        match self.symptom {
            Symptom::Breaks { always } => watch.gates = queries.start..queries.start + always,
            Symptom::Differs if matches!(action, Action::Fail(_)) => {}
            Symptom::Differs if apply(&mut self.sound, action, &mut Watch::nothing()).is_err() => {
                return Outcome::Refused;
            }
            Symptom::Differs => {}
        }
        let ended = apply(&mut self.faulty, action, &mut watch);
        let [sound, faulty] = [&self.sound.state, &self.faulty.state];
        let shows = match (self.symptom, ended) {
            (Symptom::Breaks { .. }, _) if watch.has_seen => true,
            (Symptom::Differs, Err(Halt::Oscillation)) => true,
            (_, Err(_)) => return Outcome::Refused,
            (Symptom::Breaks { .. }, Ok(())) => faulty.gates[queries].contains(&1),
            (Symptom::Differs, Ok(())) => [&machine.observed, &machine.effects]
                .iter()
                .any(|probe| probe.bits(sound) != probe.bits(faulty)),
        };
        if shows { Outcome::Shows } else { Outcome::Goes }
    }
}

/// A wait must not go past a deadline.
fn apply(simulator: &mut Simulator, action: Action, driver: &mut impl Driver) -> Result<(), Halt> {
    match action {
        Action::Wait(length) => simulator.wait(simulator.state.now + length, driver),
        Action::Operate(step) | Action::Fail(step) => {
            if simulator.machine.levers[step.lever as usize].position(&simulator.state)
                == step.position
            {
                return Err(Halt::Refused);
            }
            simulator.stimulate(&[step], driver)
        }
    }
}

impl<'a> Injector<'a> {
    /// `None` if the simulator cannot take the model. Searches set out from the ends of `probes` as well as from the start.
    pub fn new(
        model: &'a Model,
        roles: &'a Roles,
        conditions: &[Term],
        probes: &[Scenario],
        control: &'a Control,
    ) -> Result<Option<Injector<'a>>, Stop> {
        let Ok(mut machine) = Machine::new(&model.system, roles, conditions, control)? else {
            return Ok(None);
        };
        for step in probes.iter().flat_map(|probe| &probe.steps) {
            machine.refine_for(&step.wait.0);
        }
        let mut readers = vec![Vec::new(); machine.wires()];
        for gate in 0..machine.gates() {
            machine
                .reads(gate)
                .into_iter()
                .for_each(|wire| readers[wire].push(gate));
        }
        let levers = machine.levers.iter().zip(0..);
        let failures = levers
            .filter(|(lever, _)| matches!(lever.control.kind, ControlKind::Failure { .. }))
            .map(|(lever, number)| FailureLever {
                lever: number,
                gates: std::mem::take(&mut readers[lever.wires.start]),
            })
            .collect();
        let mut system = model.system.clone();
        let lasting = system.lasting();
        let mut injector = Injector {
            machine,
            model,
            roles,
            control,
            failures,
            probes: Vec::new(),
            lasting: (system.terms, lasting),
        };
        injector.probes = probes
            .iter()
            .filter_map(|probe| injector.probe(probe))
            .collect();
        Ok(Some(injector))
    }

    /// Whether a run is decided by the operator's moves. If not, two runs that differ prove nothing.
    pub fn is_deterministic(&self) -> bool {
        !self.machine.circuit.racing && !self.machine.has_hidden_levers()
    }

    fn bench(&self, symptom: Symptom) -> Option<Bench<'_>> {
        let mut sound = Simulator::new(&self.machine, State::default());
        sound.start(&mut Watch::nothing()).ok()?;
        let faulty = Simulator::new(&self.machine, sound.state.clone());
        Some(Bench {
            sound,
            faulty,
            symptom,
        })
    }

    fn probe(&self, scenario: &Scenario) -> Option<Probe> {
        let mut actions = Vec::new();
        for step in &scenario.steps {
            actions.extend(
                self.machine
                    .ticks(&step.wait.0)
                    .filter(|ticks| *ticks > 0)
                    .map(Action::Wait),
            );
            for (name, value) in &step.set {
                let input = self
                    .roles
                    .signature
                    .inputs
                    .iter()
                    .position(|input| input.name == *name)?;
                actions.push(Action::Operate(
                    self.machine.move_of(Role::Input(input), value)?,
                ));
            }
        }
        let mut bench = self.bench(Symptom::Differs)?;
        for action in &mut actions {
            matches!(bench.take(action), Outcome::Goes).then_some(())?;
        }
        let changed_gates = bench.sound.log.iter().map(|gate| *gate as usize).collect();
        Some(Probe {
            actions,
            changed_gates,
        })
    }

    /// A run with the `failures` at these places that shows `symptom`, if one is found in about `effort` actions.
    pub fn demonstrate(
        &self,
        failures: &[usize],
        symptom: Symptom,
        effort: usize,
    ) -> Result<Option<Demonstration>, Error> {
        let Some(mut bench) = self.bench(symptom) else {
            return Ok(None);
        };
        let start = bench.save();
        let failures = Vec::from_iter(failures.iter().map(|at| &self.failures[*at]));
        let failing = Vec::from_iter(failures.iter().map(|failure| {
            Action::Fail(Move {
                lever: failure.lever,
                position: 1,
            })
        }));
        let is_near = |probe: &&Probe| {
            failures
                .iter()
                .flat_map(|failure| &failure.gates)
                .any(|gate| probe.changed_gates.contains(gate))
        };
        let probes = self
            .probes
            .iter()
            .filter(is_near)
            .take(PROBES)
            .map(|probe| &probe.actions[..]);
        for prefix in [&[][..]].into_iter().chain(probes) {
            self.control.poll();
            bench.restore(&start);
            let Some(actions) = self.search(&mut bench, prefix, &failing, effort) else {
                continue;
            };
            let actions = if prefix.is_empty() {
                actions
            } else {
                shortened(&mut bench, &start, actions)
            };
            return self.replay(&actions, symptom).map(Some);
        }
        Ok(None)
    }

    /// Follows `prefix`, in which the parts fail as soon as they can, and then searches breadth first.
    fn search(
        &self,
        bench: &mut Bench,
        prefix: &[Action],
        failing: &[Action],
        effort: usize,
    ) -> Option<Vec<Action>> {
        let mut taken = Vec::new();
        for mut action in prefix
            .iter()
            .flat_map(|action| failing.iter().chain([action]))
            .copied()
        {
            let before = bench.save();
            match bench.take(&mut action) {
                Outcome::Refused => bench.restore(&before),
                Outcome::Goes => taken.push(action),
                Outcome::Shows => return Some([taken, vec![action]].concat()),
            }
        }
        let mut visits = vec![Visit {
            both: bench.save(),
            parent: 0,
            action: None,
        }];
        let mut seen = FxHashSet::from_iter([fingerprint(&visits[0].both)]);
        let mut spent = 0;
        let mut at = 0;
        while at < visits.len() && spent < effort {
            bench.restore(&visits[at].both);
            let wait = bench.until_deadline().map(Action::Wait);
            let actions = Vec::from_iter(
                failing
                    .iter()
                    .copied()
                    .chain(wait)
                    .chain(self.moves(&bench.faulty)),
            );
            spent += actions.len() + 1;
            for mut action in actions {
                bench.restore(&visits[at].both);
                match bench.take(&mut action) {
                    Outcome::Refused => {}
                    Outcome::Shows => {
                        let ancestors = std::iter::successors(Some(&visits[at]), |visit| {
                            visit.action.map(|_| &visits[visit.parent])
                        });
                        let way_back = Vec::from_iter(ancestors.filter_map(|visit| visit.action));
                        taken.extend(way_back.into_iter().rev().chain([action]));
                        return Some(taken);
                    }
                    Outcome::Goes => {
                        let both = bench.save();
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

    /// All that the operator's habits allow.
    fn moves<'s>(&'s self, simulator: &'s Simulator) -> impl Iterator<Item = Action> + 's {
        let levers = self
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
            .map(Action::Operate)
    }

    fn replay(&self, actions: &[Action], symptom: Symptom) -> Result<Demonstration, Error> {
        let mut recording = Recording::default();
        let sound_actions = Vec::from_iter(
            actions
                .iter()
                .copied()
                .filter(|action| !matches!(action, Action::Fail(_))),
        );
        self.record(&sound_actions, &mut recording);
        let sound = Recording {
            states: Vec::from_iter(recording.states.pop()),
        }
        .trace(&self.machine);
        recording.states.clear();
        self.record(actions, &mut recording);
        let states = &mut recording.states;
        if let Symptom::Breaks { always } = symptom {
            let gates = self.machine.queries.start..self.machine.queries.start + always;
            let first = states
                .iter()
                .position(|state| state.gates[gates.clone()].contains(&1));
            states.truncate(first.map_or(usize::MAX, |at| at + 1));
        }
        let trace = recording.trace(&self.machine);
        Replayer::new(&self.model.system)
            .replay(&trace, true)
            .map_err(|cause| internal(&format!("a witness does not replay: {cause}")))?;
        let lasting = Evaluator::new(&self.lasting.0, [self.lasting.1]);
        let stable = trace
            .states
            .iter()
            .map(|state| lasting.values(state)[0].is_true())
            .collect();
        let witness = Witness {
            trace,
            stable,
            marks: Vec::new(),
        };
        let narrator = Narrator::new(&self.model.system, self.roles);
        Ok(Demonstration {
            scenario: narrator.scenario(&witness, false),
            sound: narrator.seen(&sound.states[0]),
            witness,
        })
    }

    /// Only the last action can halt, and what it did until then is part of the run.
    fn record(&self, actions: &[Action], recording: &mut Recording) {
        let mut simulator = Simulator::new(&self.machine, State::default());
        let recorder = &mut Recorder {
            chooser: Watch::nothing(),
            recording,
        };
        let mut ended = simulator.start(recorder);
        for action in actions {
            let Action::Wait(length) = action else {
                ended = apply(&mut simulator, *action, recorder);
                continue;
            };
            let end = simulator.state.now + length;
            while ended.is_ok() && simulator.state.now < end {
                ended = simulator.wait(end, recorder);
            }
        }
    }
}

/// A search that takes two states for one only misses a run.
fn fingerprint(both: &Both) -> u64 {
    std::hash::BuildHasher::hash_one(&rustc_hash::FxBuildHasher, both)
}

/// Leaves out one action after another, for as long as the symptom still shows.
fn shortened(bench: &mut Bench, start: &Both, mut actions: Vec<Action>) -> Vec<Action> {
    let mut showing = |candidate: Vec<Action>| {
        bench.restore(start);
        let mut taken = Vec::new();
        for mut action in candidate {
            let before = bench.save();
            match bench.take(&mut action) {
                Outcome::Refused => bench.restore(&before),
                Outcome::Goes => taken.push(action),
                Outcome::Shows => return Some([taken, vec![action]].concat()),
            }
        }
        None
    };
    for at in (0..actions.len()).rev() {
        if at < actions.len()
            && let Some(fewer) = showing([&actions[..at], &actions[at + 1..]].concat())
        {
            actions = fewer;
        }
    }
    actions
}
