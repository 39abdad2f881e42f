//! Lets parts fail on the simulator, and looks for a short run that shows it.
//!
//! The circuit is compiled once, with all the failures that it may have. A sound copy runs beside the faulty one
//! under the same moves. All that is found is replayed on the model, and nothing is proved absent.

mod bench;
mod mutants;
mod rig;

pub(crate) use mutants::Trial;
pub(crate) use rig::Rig;

use super::{Narrator, Witness};
use crate::control::{Control, Stop};
use crate::model::{ControlKind, Evaluator, Model, Replayer, Term};
use crate::problem::Roles;
use crate::scenario::{Scenario, Seen, Step};
use crate::simulator::{Machine, Move, Recorder, Recording, Role, Simulator, State, Ticks};
use crate::source::Error;
use crate::source::internal;
use bench::{Action, Bench, Outcome, Watch, apply};
use rustc_hash::FxHashSet;

pub(crate) struct Injector<'a> {
    machine: Machine,
    model: &'a Model,
    roles: &'a Roles,
    control: &'a Control,
    /// The lever of each failure, and the gates that it bears on.
    failures: Vec<FailureLever>,
    probes: Vec<Probe>,
    /// The model's terms, with the condition that time can pass.
    non_urgent: (crate::model::Terms, Term),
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
        // A mutant's delay is a tenth longer or shorter.
        machine.refine_for(&(machine.seconds(1) / crate::value::Number::from(100)));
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
        let non_urgent = system.non_urgent();
        let mut injector = Injector {
            machine,
            model,
            roles,
            control,
            failures,
            probes: Vec::new(),
            non_urgent: (system.terms, non_urgent),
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

    /// The wait of `step`, and its stimulus if it has one. `None` if the simulator cannot take it.
    fn actions(&self, step: &Step) -> Option<(Ticks, Option<Action>)> {
        let lever_move = |(name, value): (&std::sync::Arc<str>, _)| {
            let input = self
                .roles
                .signature
                .inputs
                .iter()
                .position(|input| input.name == *name)?;
            self.machine.move_of(Role::Input(input), value)
        };
        (!step.end.transient && step.events.is_empty() && step.hidden.is_empty()).then_some(())?;
        let moves = step.set.iter().map(lever_move).collect::<Option<_>>()?;
        Some((
            self.machine.ticks(&step.wait.0)?,
            step.has_stimulus().then_some(Action::Operate(moves)),
        ))
    }

    fn probe(&self, scenario: &Scenario) -> Option<Probe> {
        let mut actions = Vec::new();
        for step in &scenario.steps {
            let (wait, moves) = self.actions(step)?;
            actions.extend(
                (wait > 0)
                    .then_some(Action::Wait(wait))
                    .into_iter()
                    .chain(moves),
            );
        }
        let mut bench = self.bench(Symptom::Differs)?;
        for action in &mut actions {
            (bench.take(action) == Outcome::Goes).then_some(())?;
        }
        let changed_gates = bench.sound.log.iter().map(|gate| *gate as usize).collect();
        Some(Probe {
            actions,
            changed_gates,
        })
    }

    /// A run with the `failures` at these places that shows `symptom`, if one is found in about `effort` actions.
    /// Of the probes that move a faulty part's relay, `probes` are tried.
    pub fn demonstrate(
        &self,
        failures: &[usize],
        symptom: Symptom,
        effort: usize,
        probes: usize,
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
            .take(probes)
            .map(|probe| &probe.actions[..]);
        for prefix in [&[][..]].into_iter().chain(probes) {
            self.control.poll();
            bench.restore(&start);
            let Some(actions) = bench.search(prefix, &failing, effort) else {
                continue;
            };
            let actions = if prefix.is_empty() {
                actions
            } else {
                bench.shortened(&start, actions)
            };
            return self.replay(&actions, symptom).map(Some);
        }
        Ok(None)
    }

    fn replay(&self, actions: &[Action], symptom: Symptom) -> Result<Demonstration, Error> {
        let mut recording = Recording::default();
        let sound_actions = Vec::from_iter(
            actions
                .iter()
                .filter(|action| !matches!(action, Action::Fail(_)))
                .cloned(),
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
        let non_urgent = Evaluator::new(&self.non_urgent.0, [self.non_urgent.1]);
        let stable = trace
            .states
            .iter()
            .map(|state| non_urgent.values(state)[0].is_true())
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
                ended = apply(&mut simulator, action, recorder);
                continue;
            };
            let end = simulator.state.now + length;
            while ended.is_ok() && simulator.state.now < end {
                ended = simulator.wait(end, recorder);
            }
        }
    }
}
