//! A model as a transition system on our own terms: flattening, type checking and exact evaluation. Knows no solver.

mod build;
mod circuit;
mod eval;
mod faults;
mod flatten;
mod load;
mod pair;
mod sets;
mod system;
mod term;
mod time;
mod trace;
mod walk;

#[cfg(test)]
mod tests;

pub(crate) use crate::smv::ast::{Logic, Role, Section, Temporal, VariableKind};
pub(crate) use eval::{Evaluator, Memory, Valuation};
pub(crate) use flatten::describe;
pub(crate) use load::{Model, Setup};
pub(crate) use pair::{Member, Pair};
pub(crate) use system::{Constraint, Fault, RoleUse, Specification, System};
pub(crate) use term::{Flags, Op, SiteId, Sort, Term, Terms, Type, VarId, Variable};
pub(crate) use trace::{Lasso, Replayer, Trace};
pub(crate) use walk::Memo;
