//! What the searches through single zones remember from one question to the next.

use crate::bdd::Bdd;
use crate::engine::script::Row;
use crate::value::Value;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::sync::Arc;

/// The cells and edges that have been met. One graph leaves them to the next.
#[derive(Default)]
pub(crate) struct GraphCache {
    /// By the values of their bits: the finite state, and then the phases.
    pub cells: IndexMap<Vec<bool>, Cell, FxBuildHasher>,
    pub edges: FxHashMap<(usize, Bdd), Option<Arc<[Edge]>>>,
}

pub(crate) struct Cell {
    pub set: Bdd,
    pub inputs: Vec<Value>,
    pub row: Row,
    /// Each live clock with its phase.
    pub phases: Vec<(usize, usize)>,
    /// `None` where the clocks' values decide.
    pub stable: Option<bool>,
    pub non_urgent: bool,
    pub after_stable: bool,
    /// The clock invariants hold.
    pub possible: bool,
}

#[derive(Clone)]
pub(crate) struct Edge {
    pub to: usize,
    pub kept: Arc<[usize]>,
    /// The values of each `keep` and of the IVARs.
    pub choice: Arc<[bool]>,
}

/// Two cells with the choice between them, and the true phases of all clocks before it.
pub(crate) type StepKey = ([Bdd; 3], Vec<usize>);

/// What paths with steps in common need not find again.
#[derive(Default)]
pub(crate) struct TimingCache {
    /// For each clock its new phase, unless it keeps its value.
    pub steps: FxHashMap<StepKey, Option<Vec<Option<usize>>>>,
}
