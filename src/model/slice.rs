//! A cone of a circuit as a circuit of its own.
//!
//! Each run of the whole is a run of the slice, once the steps in which only the outside moves are left out. A stable
//! state of the whole is one of the slice. So what no run of a slice does, no run of the whole does.

use super::cone::{Cone, Dependencies};
use super::import::Import;
use super::{
    Circuit, Constraint, Control, ControlKind, Habits, Memo, Op, Relay, System, Term, Timer, VarId,
};
use crate::value::Value;
use rustc_hash::FxHashMap;

pub(crate) struct Slice {
    pub system: System,
    /// What each variable of the whole has become.
    pub variables: FxHashMap<VarId, VarId>,
    /// What the terms that were to be carried over have become.
    pub carried: Vec<Term>,
}

/// What to make of a cone.
#[derive(Clone, Copy)]
pub(crate) enum Cutting<'a> {
    AsItIs,
    /// Of its failures only those at these places among the controls can come, and no more than `most` in a run.
    Failing {
        controls: &'a [usize],
        most: Option<usize>,
    },
    /// Only the relays at these places follow their coils. All else may move at any time.
    Only(&'a [usize]),
}

impl Dependencies<'_> {
    /// The variables of `carried` must lie in `cone`.
    pub fn slice(&self, cone: &Cone, cutting: Cutting, carried: &[Term]) -> Slice {
        let whole = self.circuit;
        let from = &self.system.terms;
        let mut system = System::default();
        let into = &mut system.terms;
        let mut memo = Memo::default();
        let mut left_out = Vec::new();
        let mut controls = Vec::new();
        for &at in &cone.controls {
            let control = &whole.controls[at];
            match (control.kind, cutting) {
                (ControlKind::Failure { event, .. }, Cutting::Failing { controls, .. })
                    if !controls.contains(&at) =>
                {
                    left_out.extend([control.state, event]);
                    memo.extend([control.state, event].map(|id| (from.var(id), Term::FALSE)));
                }
                (_, Cutting::Only(_)) => controls.push(Control {
                    kind: ControlKind::Lever,
                    ..control.clone()
                }),
                _ => controls.push(control.clone()),
            }
        }
        let mut relays = Vec::new();
        for &at in &cone.relays {
            let relay = &whole.relays[at];
            match cutting {
                Cutting::Only(kept) if !kept.contains(&at) => controls.push(Control {
                    state: relay.state,
                    kind: ControlKind::Lever,
                    start: usize::from(relay.starts_up),
                }),
                _ => relays.push(relay),
            }
        }
        let kept = cone.variables.iter().filter(|id| !left_out.contains(id));
        let variables = FxHashMap::from_iter(kept.map(|id| (*id, into.declare(from[*id].clone()))));
        let ties = Vec::from_iter(cone.ties.iter().map(|at| &self.ties[*at]));
        let roots = ties
            .iter()
            .map(|tie| tie.constraint.term)
            .chain(carried.iter().copied());
        memo.extend(
            variables
                .iter()
                .map(|(old, new)| (from.var(*old), into.var(*new))),
        );
        for term in from.walk(roots, |term| from.has(term, super::Flags::NEXT)) {
            if let Op::Next(id) = from[term].op {
                memo.insert(
                    term,
                    variables.get(&id).map_or(Term::FALSE, |id| into.next(*id)),
                );
            }
        }
        // Every variable is in the memo, so the list of them is never read.
        let mut import = Import {
            from,
            variables: Vec::new(),
            rename: &Value::clone,
            memo,
        };
        let mut copy = |term: Term| import.term(term, into);
        let mut circuit = Circuit {
            relays: Vec::new(),
            controls: Vec::new(),
            habits: if let Cutting::Only(_) = cutting {
                Habits::default()
            } else {
                whole.habits
            },
            racing: whole.racing,
            has_rivals: true,
            most_failures: if let Cutting::Failing { most, .. } = cutting {
                most
            } else {
                whole.most_failures
            },
            restrictions: Vec::new(),
            rules: Vec::new(),
            ..*whole
        };
        for relay in relays {
            circuit.relays.push(Relay {
                state: variables[&relay.state],
                coil: copy(relay.coil),
                timer: relay.timer.clone().map(|timer| Timer {
                    clock: variables[&timer.clock],
                    ..timer
                }),
                ..*relay
            });
        }
        for control in controls {
            let kind = match control.kind {
                ControlKind::Failure { event, possible } => ControlKind::Failure {
                    event: variables[&event],
                    possible: copy(possible),
                },
                other => other,
            };
            circuit.controls.push(Control {
                state: variables[&control.state],
                kind,
                ..control
            });
        }
        let mut laws = Vec::new();
        for tie in ties {
            let list = if tie.is_law {
                &mut laws
            } else {
                &mut circuit.restrictions
            };
            list.push(Constraint {
                term: copy(tie.constraint.term),
                assigns: tie.constraint.assigns.map(|id| variables[&id]),
                ..tie.constraint
            });
        }
        let carried = carried.iter().map(|term| copy(*term)).collect();
        system.set_in_motion(circuit, laws);
        Slice {
            system,
            variables,
            carried,
        }
    }
}
