//! A problem as BDDs: its encoding, the order of its variables, its steps and its fair cycles. Knows no zones.

mod active_clocks;
mod bound;
mod clock;
mod drift;
mod encode;
mod fair;
mod fit;
mod graph;
mod layout;
mod order;
mod properties;
mod space;
mod vector;

pub(crate) use bound::{Bound, Interval};
pub(crate) use clock::{Clock, code, read};
pub(crate) use fair::{FairCycles, Literal};
pub(crate) use fit::{LARGEST_CUT, Misfit};
pub(crate) use properties::{Ctl, Fairness, Property, Truth};
pub(crate) use space::{Space, Steps, Tracking, constrain};
