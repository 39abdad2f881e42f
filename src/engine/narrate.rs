//! Tells a witness as a scenario.

use super::Witness;
use crate::automaton::{Values, named};
use crate::model::{Evaluator, System, VarId, VariableKind};
use crate::problem::Roles;
use crate::scenario::{End, Move, Scenario, Seen, Start, Step, Time};
use crate::value::{Number, Value};

pub(crate) struct Narrator<'a> {
    system: &'a System,
    roles: &'a Roles,
    shown: Evaluator<'a>,
    /// The relays: the user's finite state variables that are no inputs.
    relays: Vec<VarId>,
    /// Those of them that the model leaves to its environment.
    hidden: Vec<VarId>,
}

impl<'a> Narrator<'a> {
    pub fn new(system: &'a System, roles: &'a Roles) -> Narrator<'a> {
        let terms = &system.terms;
        let is_relay = |id: &VarId| {
            let variable = &terms[*id];
            variable.kind == VariableKind::State
                && variable.span.is_some()
                && variable.declared.domain().is_some()
                && !roles.inputs.contains(id)
        };
        let shown = Evaluator::new(terms, roles.observed.iter().chain(&roles.effects).copied());
        let mut hidden = crate::problem::left_to_environment(system);
        hidden.retain(is_relay);
        Narrator {
            hidden,
            system,
            roles,
            shown,
            relays: terms.variables().filter(is_relay).collect(),
        }
    }

    /// With `moves`, each step also lists its transient steps.
    pub fn scenario(&self, witness: &Witness, moves: bool) -> Scenario {
        self.tell(witness, moves).0
    }

    /// The scenario, and the state of the run at which its start and each of its steps ends.
    pub fn tell(&self, witness: &Witness, moves: bool) -> (Scenario, Vec<usize>) {
        let Witness {
            trace,
            stable,
            marks,
        } = witness;
        let signature = &self.roles.signature;
        let last = trace.delays.len();
        let stimuli: Vec<_> = (0..last).map(|at| self.stimulus(witness, at)).collect();
        let mut steps = Vec::<Step>::new();
        let mut ends = Vec::new();
        let mut step = Step::default();
        let mut now = Number::ZERO;
        for at in 0..=last {
            if let Some(before) = at.checked_sub(1) {
                let delay = &trace.delays[before];
                now += delay;
                if stable[before] {
                    // A run that came back to what it showed is part of the wait.
                    step.wait.0 += std::mem::take(&mut step.end.takes.0) + delay;
                } else {
                    step.end.takes.0 += delay;
                }
                if let Some(stimulus) = &stimuli[before] {
                    (step.set, step.events) = stimulus.clone();
                }
                if stable[before] && stimuli[before].is_none() {
                    step.hidden.extend(self.hidden_moves(witness, before));
                }
                let changes = Some(before)
                    .filter(|_| moves)
                    .map(|before| self.changes(witness, before));
                step.end
                    .moves
                    .extend(
                        changes
                            .filter(|changes| !changes.is_empty())
                            .map(|changes| Move {
                                at: Time(now.clone()),
                                changes,
                            }),
                    );
            }
            let interrupted = !stable[at] && stimuli.get(at).is_some_and(Option::is_some);
            if stable[at] || interrupted || at == last || marks.contains(&at) {
                let seen = self.seen(&trace.states[at]);
                let news = step.has_stimulus()
                    || (!step.hidden.is_empty() && self.system.circuit.is_some())
                    || steps
                        .last()
                        .is_none_or(|step| step.end.seen != seen || step.end.transient);
                if news || interrupted || at == last || marks.contains(&at) {
                    step.end = End {
                        seen,
                        transient: !stable[at],
                        ..step.end
                    };
                    steps.push(std::mem::take(&mut step));
                    ends.push(at);
                }
            }
        }
        let inputs = named(
            &signature.inputs,
            self.roles
                .inputs
                .iter()
                .map(|id| trace.states[0][id.index()].clone()),
        );
        (
            Scenario {
                name: String::new(),
                bare_names: signature.bare_names,
                initial: Start {
                    inputs,
                    end: steps.remove(0).end,
                },
                steps,
            },
            ends,
        )
    }

    pub fn seen(&self, state: &[Value]) -> Seen {
        Seen::of_row(&self.roles.signature, &self.shown.values(state))
    }

    /// The inputs that the step from state `at` changes, and its events, unless it is silent.
    fn stimulus(&self, Witness { trace, .. }: &Witness, at: usize) -> Option<(Values, Values)> {
        let signature = &self.roles.signature;
        let now = &trace.states[at];
        let next = &trace.states[at + 1];
        let inputs = signature
            .inputs
            .iter()
            .zip(&self.roles.inputs)
            .map(|(signal, id)| (signal, &now[id.index()], id));
        let events = signature
            .events
            .iter()
            .zip(&self.roles.events)
            .map(|((signal, rest), (id, _))| (signal, rest, id));
        let moved = |(signal, quiet, id): (&crate::automaton::Signal, &Value, &VarId)| {
            (next[id.index()] != *quiet).then(|| (signal.name.clone(), next[id.index()].clone()))
        };
        let set: Values = inputs.filter_map(moved).collect();
        let events: Values = events.filter_map(moved).collect();
        (trace.delays[at].is_zero() && set.len() + events.len() > 0).then_some((set, events))
    }

    /// The levers that move in the step from state `at`, of those that the user has left out of the inputs.
    fn hidden_moves(&self, witness: &Witness, at: usize) -> Values {
        let states = &witness.trace.states;
        let moved = self
            .hidden
            .iter()
            .filter(|id| states[at][id.index()] != states[at + 1][id.index()]);
        let named = |id: &VarId| {
            (
                self.system.terms[*id].name.as_str().into(),
                states[at + 1][id.index()].clone(),
            )
        };
        moved.map(named).collect()
    }

    /// The relays that move in the step from state `at`.
    pub fn changes(&self, witness: &Witness, at: usize) -> Values {
        self.differences(&witness.trace.states[at], &witness.trace.states[at + 1])
    }

    /// The relays that have other values in `next` than `now`.
    pub fn differences(&self, now: &[Value], next: &[Value]) -> Values {
        let moved = self
            .relays
            .iter()
            .filter(|id| now[id.index()] != next[id.index()]);
        moved
            .map(|id| {
                (
                    self.system.terms[*id].name.as_str().into(),
                    next[id.index()].clone(),
                )
            })
            .collect()
    }
}
