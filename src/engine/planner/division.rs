//! Divides a circuit for its automaton: into parts that are searched one by one, and levers that need no search.

use super::cutter::{Cutter, Part, Shown};
use super::thresholds::PERIOD;
use crate::control::Stop;
use crate::model::{Cone, ControlKind, Cutting, VarId};
use crate::problem::{Roles, Sigma};
use crate::simulator::{Driver, Machine, Simulator, State};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

pub(super) struct Division {
    /// All that can change what is shown, or which stimuli can come.
    pub cone: Cone,
    pub parts: Vec<Part>,
    /// The places of the inputs that lie in no part. Each can move in any stable state, and changes nothing.
    pub free_inputs: Vec<usize>,
    /// The places of the buttons that keep the free inputs from moving. Without free inputs, the one part sees to that.
    pub buttons: Vec<usize>,
}

impl Division {
    /// `None` if nothing would be left out or split. It is still to be shown that the outside comes to rest.
    pub fn new(cutter: &Cutter) -> Result<Option<Division>, Stop> {
        let subject = cutter.subject;
        let dependencies = &cutter.dependencies;
        let circuit = dependencies.circuit;
        if !cutter.is_faithful() {
            return Ok(None);
        }
        let shown = Shown::all(subject.roles).terms(subject.roles);
        let supports = Vec::from_iter(shown.iter().map(|term| dependencies.support([*term])));
        let mut roots = Vec::from_iter(
            supports
                .iter()
                .flatten()
                .copied()
                .chain(dependencies.ruled_levers()),
        );
        roots.extend(circuit.failed());
        if !leaves_levers_free(cutter) {
            roots.extend(&subject.roles.inputs);
        }
        let cone = dependencies
            .cone(roots, usize::MAX)
            .expect("there is no limit to pass");
        let cones = match may_split(cutter) {
            true => independent(cutter, &cone, &supports)?,
            false => None,
        };
        let cones = cones.unwrap_or_else(|| vec![cone.clone()]);
        let is_free = |at: &usize| !cone.contains(subject.roles.inputs[*at]);
        let free_inputs = Vec::from_iter((0..subject.roles.inputs.len()).filter(is_free));
        if cones.len() == 1 && free_inputs.is_empty() && cone.relays.len() == circuit.relays.len() {
            return Ok(None);
        }
        let buttons = match free_inputs.is_empty() {
            true => Vec::new(),
            false => binding_buttons(cutter),
        };
        let part = |(number, own): (usize, &Cone)| {
            // What is constant belongs to the first part.
            let is_own = |at: &usize| {
                supports[*at]
                    .first()
                    .map_or(number == 0, |id| own.contains(*id))
            };
            let observed = subject.roles.observed.len();
            let shown = Shown {
                observed: (0..observed).filter(is_own).collect(),
                effects: (observed..supports.len())
                    .filter(is_own)
                    .map(|at| at - observed)
                    .collect(),
            };
            let mut part = cutter.part(own, Cutting::AsItIs, shown, &[]);
            part.roles.signature.guard = guard(cutter, &part, &buttons);
            part
        };
        let parts = cones.iter().enumerate().map(part).collect();
        Ok(Some(Division {
            cone,
            parts,
            free_inputs,
            buttons,
        }))
    }
}

/// The inputs of `part` that guards speak of. Its buttons are among them if they decide when others can move.
fn guard(cutter: &Cutter, part: &Part, buttons: &[usize]) -> Option<Vec<usize>> {
    let whole = cutter.subject.roles;
    let guarded = whole.signature.guard.as_ref()?;
    let is_kept =
        |at: &usize| guarded.contains(&part.inputs[*at]) || buttons.contains(&part.inputs[*at]);
    Some((0..part.inputs.len()).filter(is_kept).collect())
}

/// The places among the inputs of the buttons that must be released before anything else moves.
fn binding_buttons(cutter: &Cutter) -> Vec<usize> {
    let circuit = cutter.dependencies.circuit;
    let buttons = circuit
        .levers()
        .filter(|lever| lever.kind == ControlKind::Button);
    let buttons = FxHashSet::<VarId>::from_iter(buttons.map(|button| button.state));
    let inputs = &cutter.subject.roles.inputs;
    (0..inputs.len())
        .filter(|at| circuit.habits.releases_buttons && buttons.contains(&inputs[*at]))
        .collect()
}

pub(super) fn is_one_at_a_time(cutter: &Cutter) -> bool {
    cutter.dependencies.circuit.habits.one_at_a_time || cutter.subject.options.one_at_a_time
}

/// Whether a lever outside the cone can be put anywhere in any stable state, with nothing else happening.
///
/// Under `dwell` its move starts a wait. A failure cannot come together with it. A pressed button keeps it from
/// moving, so it must have been moved at an earlier rest, and the one pressed button is all that ties it to the rest.
fn leaves_levers_free(cutter: &Cutter) -> bool {
    let subject = cutter.subject;
    let is_alone = is_one_at_a_time(cutter);
    subject.options.sigma == Sigma::NonUrgent
        && (is_alone || subject.model.system.faults.is_empty())
        && (binding_buttons(cutter).is_empty() || (is_alone && subject.is_orderly()))
}

/// Whether parts that read nothing of each other can be operated each as if it were alone.
fn may_split(cutter: &Cutter) -> bool {
    leaves_levers_free(cutter)
        && cutter.subject.is_orderly()
        && cutter.subject.model.system.faults.is_empty()
        && !cutter.dependencies.circuit.racing
        && binding_buttons(cutter).is_empty()
}

/// The parts of `cone`, if each state and each transition of one can be had together with each of the others.
///
/// A part that waits for ever after power-on can begin any of its runs at any time, so such runs can be made to end
/// together. The parts that run by themselves are in step with each other, and stay one part. That part must show
/// again and again all that it ever shows, since the others may need long to get where they are going.
fn independent(
    cutter: &Cutter,
    cone: &Cone,
    supports: &[Vec<VarId>],
) -> Result<Option<Vec<Cone>>, Stop> {
    let dependencies = &cutter.dependencies;
    let pieces = dependencies.split(cone, supports);
    if pieces.len() < 2 {
        return Ok(None);
    }
    let machine = |cone: &Cone| {
        let roles = cutter.subject.roles;
        let is_own = |term: &crate::model::Term| {
            dependencies
                .support([*term])
                .iter()
                .all(|id| cone.contains(*id))
        };
        let places = |terms: &[crate::model::Term]| {
            Vec::from_iter((0..terms.len()).filter(|at| is_own(&terms[*at])))
        };
        let shown = Shown {
            observed: places(&roles.observed),
            effects: places(&roles.effects),
        };
        let part = cutter.part(cone, Cutting::AsItIs, shown, &[]);
        let roles: &Roles = &part.roles;
        Ok::<_, Stop>(Machine::new(&part.model.system, roles, &[], cutter.subject.control)?.ok())
    };
    let mut waiting = Vec::new();
    let mut running = Vec::new();
    for piece in pieces {
        let Some(start) = machine(&piece)?.and_then(|machine| Some(power_on(&machine)?.state))
        else {
            return Ok(None);
        };
        match start.deadline() {
            None => waiting.push(piece),
            Some(_) => running.extend(piece.variables),
        }
    }
    if !running.is_empty() {
        let joint = dependencies
            .cone(running, usize::MAX)
            .expect("there is no limit to pass");
        if !joint.controls.is_empty()
            || !machine(&joint)?.is_some_and(|machine| is_recurrent(&machine))
        {
            return Ok(None);
        }
        waiting.push(joint);
    }
    Ok(Some(waiting))
}

struct LockStep;

impl Driver for LockStep {
    fn winners(&mut self, _: usize) -> u64 {
        0
    }

    fn reached(&mut self, _: &State) {}
}

fn power_on(machine: &Machine) -> Option<Simulator<'_>> {
    let mut simulator = Simulator::new(machine, State::default());
    simulator.start(&mut LockStep).ok()?;
    Some(simulator)
}

/// Whether a circuit without levers repeats, in its period, each rest and each change that it shows on the way there.
fn is_recurrent(machine: &Machine) -> bool {
    let Some(mut simulator) = power_on(machine) else {
        return false;
    };
    let mut rests = IndexSet::<State, FxBuildHasher>::default();
    let back = loop {
        simulator.state.rescale(1);
        simulator.log.clear();
        let (at, is_new) = rests.insert_full(simulator.state.clone());
        match simulator.state.deadline() {
            Some(deadline) if is_new => {
                if at > PERIOD || simulator.wait(deadline, &mut LockStep).is_err() {
                    return false;
                }
            }
            _ => break at,
        }
    };
    let shown = |at: usize| {
        [
            machine.observed.bits(&rests[at]),
            machine.effects.bits(&rests[at]),
        ]
    };
    let change = |at: usize| {
        [
            shown(at),
            shown(if at + 1 < rests.len() { at + 1 } else { back }),
        ]
    };
    let rests_again = FxHashSet::from_iter((back..rests.len()).map(shown));
    let changes_again = FxHashSet::from_iter((back..rests.len()).map(change));
    (0..back).map(change).all(|change| {
        rests_again.contains(&change[0])
            && (change[0] == change[1] || changes_again.contains(&change))
    })
}
