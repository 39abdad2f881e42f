//! The findings of the walks as parts of an automaton.

use super::course::{Course, Sight};
use super::explore::Finding;
use crate::automaton::{Cube, Draft, Signature, Stimulus};
use crate::engine::Goal;
use crate::simulator::Role;
use crate::value::Value;

/// A stable state, and the transition that led to it if there is one.
pub(super) struct Row {
    pub is_initial: bool,
    pub from: Option<Vec<Value>>,
    pub stimulus: Stimulus,
    pub to: Vec<Value>,
    /// The values of the inputs and effects that the automaton speaks of, by their columns.
    case: Vec<(usize, Value)>,
}

impl Finding {
    pub fn stimulus(&self, course: &Course) -> Stimulus {
        let mut stimulus = Stimulus::default();
        for step in self.action.iter().flat_map(|action| action.moves()) {
            match course.machine.levers[step.lever as usize].role {
                Role::Input(at) => stimulus.changed.push(at),
                Role::Event(at) => stimulus.events.push((at, Value::Bool(true))),
                Role::Hidden => {}
            }
        }
        stimulus.changed.sort_unstable();
        stimulus
    }

    pub fn row(&self, course: &Course, signature: &Signature) -> Option<Row> {
        let machine = &course.machine;
        let is_transition = match self.sighting.sight {
            Sight::Transition => true,
            Sight::Initial | Sight::State => false,
            Sight::Holds(_) | Sight::HoldsAtRest(_) | Sight::Oscillation | Sight::Error => {
                return None;
            }
        };
        let (observed, rest) = self.shown.split_at(machine.observed.gates.len());
        let (effects, guards) = rest.split_at(machine.effects.gates.len());
        let mut case = Vec::from_iter(signature.guarded().zip(machine.guards.decode(guards)));
        case.extend((signature.inputs.len()..).zip(machine.effects.decode(effects)));
        for step in self.action.iter().flat_map(|action| action.moves()) {
            let lever = &machine.levers[step.lever as usize];
            if let Role::Input(column) = lever.role {
                case.push((column, lever.value(step.position)));
            }
        }
        Some(Row {
            is_initial: self.sighting.sight == Sight::Initial,
            from: is_transition.then(|| machine.observed.decode(&self.source)),
            stimulus: self.stimulus(course),
            to: machine.observed.decode(observed),
            case,
        })
    }
}

impl Row {
    pub fn add_to(&self, draft: &mut Draft) {
        let cases = draft.cases.having(&self.case);
        match &self.from {
            Some(from) => draft.add_transition(from, self.stimulus.clone(), &self.to, &cases),
            None => draft.add_state(&self.to, &cases),
        }
        if self.is_initial {
            draft.add_initial(&self.to);
        }
    }

    /// Whether a run that ends in this row is a witness for `goal`.
    pub fn shows(&self, goal: &Goal) -> bool {
        let within = |cube: &Cube| {
            cube.iter().all(|(column, values)| {
                self.case
                    .iter()
                    .any(|(own, value)| own == column && values.contains(value))
            })
        };
        match goal {
            Goal::Initial { state } => self.is_initial && self.to == *state,
            Goal::State { state, cases } => self.to == *state && cases.iter().any(within),
            Goal::Transition {
                from,
                stimulus,
                to,
                cases,
            } => {
                self.stimulus == *stimulus
                    && self.from.as_ref() == Some(from)
                    && self.to == *to
                    && cases.iter().any(within)
            }
            _ => false,
        }
    }
}
