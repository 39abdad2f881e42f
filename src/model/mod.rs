//! A model as a transition system on our own terms: its terms, and their exact evaluation. Knows no language and no solver.

mod build;
mod circuit;
mod cone;
mod eval;
mod import;
mod kinds;
mod load;
mod motion;
mod pair;
mod premise;
pub(crate) mod schematic;
mod sets;
mod slice;
pub(crate) mod spelling;
mod system;
mod term;
mod time;
mod total;
mod trace;
mod twin;
mod walk;

pub(crate) use circuit::{Circuit, Control, ControlKind, Delays, Habits, Relay, Timer};
pub(crate) use cone::{Cone, Dependencies};
pub(crate) use eval::{Evaluator, Memory, Valuation};
pub(crate) use kinds::{
    BySection, CtlOperator, Logic, Quantifier, Role, Section, Temporal, VariableKind,
};
pub(crate) use load::{Load, Needs, Supply};
pub(crate) use pair::{Member, Pair};
pub(crate) use premise::{Premise, Premises};
pub(crate) use slice::Cutting;
pub(crate) use system::{
    Asked, Constraint, EvaluationError, Model, Named, PlanTerms, RoleUse, Site, Specification,
    System, Warning,
};
pub(crate) use term::{Flags, Op, SiteId, Sort, Term, Terms, Type, VarId, Variable};
pub(crate) use trace::{Lasso, Replayer, Trace};
pub(crate) use twin::Twin;
pub(crate) use walk::Memo;
