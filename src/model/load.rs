//! The coils and lamps of a circuit, and the currents that they need.

use super::{Term, VarId};
use crate::source::Span;
use crate::value::Number;

/// A part that should be fed in some reachable state.
#[derive(Clone)]
pub(crate) struct Load {
    pub name: String,
    pub fed: Term,
    pub span: Span,
    pub is_coil: bool,
    pub needs: Needs,
    /// `None` in plain contact logic, where a load gets enough or nothing.
    pub current: Option<VarId>,
    /// The supply of its sheet, if that has just one and its currents are kept.
    pub supply: Option<Supply>,
}

/// In amperes.
#[derive(Clone)]
pub(crate) struct Needs {
    pub to_start: Number,
    pub to_hold: Number,
}

#[derive(Clone)]
pub(crate) struct Supply {
    /// The voltage at its live end.
    pub terminal: VarId,
    /// That voltage while no current flows.
    pub volts: Number,
}
