//! The relays of a model that was written as a circuit. It says nothing that the constraints do not say, but in a
//! form that a simulator can run without a solver.

use super::{Constraint, Term, VarId};
use crate::source::Span;
use crate::value::Number;

#[derive(Clone, Default)]
pub(crate) struct Circuit {
    pub relays: Vec<Relay>,
    /// All that the environment can move.
    pub controls: Vec<Control>,
    pub habits: Habits,
    /// Relays that are due without a delay may move in any order.
    pub racing: bool,
    /// The constraints beyond the relays and the habits: locks on levers, and the user's assumptions.
    pub rules: Vec<Constraint>,
    /// Some of the rules are assumptions, which may forbid any step.
    pub has_assumptions: bool,
    /// A flag or an assumption makes states urgent in which no relay is due.
    pub has_other_urgency: bool,
    /// It is a whole interlocking, which is expected to be past the exact engine.
    pub is_station: bool,
    /// Only some relays were taken from it, and the rest became levers.
    pub on_bench: bool,
    /// The failures that a caller can choose from. Those that can come are among the controls.
    pub possible_failures: Vec<super::PartFailure>,
    /// Its relays are the variables of a PLC program.
    pub is_program: bool,
}

impl Circuit {
    /// For each failure that can come, the variable which says that it has.
    pub fn failed(&self) -> Vec<VarId> {
        let failures = self
            .controls
            .iter()
            .filter(|control| matches!(control.kind, ControlKind::Failure { .. }));
        failures.map(|control| control.state).collect()
    }
}

/// A Boolean that follows a condition. A fuse is one too, whose condition holds for good once it has blown.
#[derive(Clone)]
pub(crate) struct Relay {
    pub state: VarId,
    pub coil: Term,
    pub starts_up: bool,
    pub timer: Option<Timer>,
    /// In a racing circuit, it may lag behind the others that are due.
    pub races: bool,
    /// Where its coil is wired.
    pub span: Span,
}

#[derive(Clone)]
pub(crate) struct Timer {
    /// The time since the relay or its coil last changed.
    pub clock: VarId,
    pub delays: Delays,
}

/// In seconds. One of the two may be zero.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Delays {
    pub pick: Number,
    pub drop: Number,
}

#[derive(Clone)]
pub(crate) struct Control {
    pub state: VarId,
    pub kind: ControlKind,
    /// The number of its first value, in its type.
    pub start: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ControlKind {
    Lever,
    Button,
    /// A part that has failed. The event sets it, for good.
    Failure {
        event: VarId,
    },
}

/// What the operator always does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Habits {
    pub one_at_a_time: bool,
    /// Moves nothing while a relay is about to move.
    pub waits: bool,
    /// Moves nothing else while a button stays pressed.
    pub releases_buttons: bool,
}
