//! The problem's BDDs, with what the searches through its zones remember between questions.

use super::witness::timing;
use super::zone_graph::graph::Atlas;
use crate::automaton::Signature;
use crate::control::Control;
use crate::problem::Problem;
use crate::symbolic::{self, Misfit};
use std::cell::{Cell, RefCell};

pub(crate) struct Space {
    symbolic: symbolic::Space,
    pub timings: RefCell<timing::Memo>,
    pub atlas: Cell<Atlas>,
}

impl Space {
    pub fn new(
        problem: Problem,
        signature: &Signature,
        budget: Option<u64>,
        control: &Control,
    ) -> Result<Space, Misfit> {
        Ok(Space {
            symbolic: symbolic::Space::new(problem, signature, budget, control)?,
            timings: RefCell::default(),
            atlas: Cell::default(),
        })
    }
}

impl std::ops::Deref for Space {
    type Target = symbolic::Space;

    fn deref(&self) -> &symbolic::Space {
        &self.symbolic
    }
}
