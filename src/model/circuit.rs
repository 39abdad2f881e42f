//! The relays of a model that was written as a circuit. It says nothing that the constraints do not say, but in a
//! form that a simulator can run without a solver.

use super::{Constraint, Term, Terms, VarId};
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
    /// It is cut out of a larger circuit, whose other relays may be the ones that win a race.
    pub has_rivals: bool,
    /// No run has more failures than this.
    pub most_failures: Option<usize>,
    /// The locks on levers, and the user's assumptions.
    pub restrictions: Vec<Constraint>,
    /// All constraints beyond the relays, the habits and the currents: the restrictions, and when parts can fail.
    pub rules: Vec<Constraint>,
    /// Some of the rules are assumptions, which may forbid any step.
    pub has_assumptions: bool,
    /// A flag or an assumption makes states urgent in which no relay is due.
    pub has_other_urgency: bool,
    /// It is a whole interlocking, which is expected to be past the exact engine.
    pub is_station: bool,
    /// Only some relays were taken from it, and the rest became levers.
    pub on_bench: bool,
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

impl Relay {
    /// Whether it picks or drops without a delay.
    pub fn can_be_instant(&self) -> bool {
        let is_instant = |timer: &Timer| timer.delays.pick.is_zero() || timer.delays.drop.is_zero();
        self.timer.as_ref().is_none_or(is_instant)
    }

    /// That it moves, or may move, in the next step.
    pub fn due(&self, terms: &mut Terms) -> Term {
        let up = terms.var(self.state);
        let Some(timer) = &self.timer else {
            return terms.differ(up, self.coil);
        };
        let clock = terms.var(timer.clock);
        let [picks, drops] = self.waits(timer, terms).map(|(waits, time)| {
            let has_run = terms.at_most(time, clock);
            terms.and([waits[0], waits[1], has_run])
        });
        terms.or([picks, drops])
    }

    /// For picking and then for dropping: the two conditions under which it waits to, and how long it does.
    pub(super) fn waits(&self, timer: &Timer, terms: &mut Terms) -> [([Term; 2], Term); 2] {
        let up = terms.var(self.state);
        let down = terms.not(up);
        let unfed = terms.not(self.coil);
        [
            ([self.coil, down], terms.real(timer.delays.pick.clone())),
            ([unfed, up], terms.real(timer.delays.drop.clone())),
        ]
    }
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
    /// A part that has failed. The event sets it, for good, and can come only where `possible` holds.
    Failure {
        event: VarId,
        possible: Term,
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
