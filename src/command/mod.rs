//! One module for each capability. None knows the command line, or which engine answers.

pub(crate) mod check;
pub(crate) mod contract;
mod currents;
pub(crate) mod diff;
pub(crate) mod explain;
pub(crate) mod extract;
pub(crate) mod faults;
pub(crate) mod input;
mod load;
pub(crate) mod page;
pub(crate) mod pairing;
pub(crate) mod plan;
pub(crate) mod report;
pub(crate) mod review;
pub(crate) mod simulate;
pub(crate) mod table;
pub(crate) mod testgen;
pub(crate) mod testrun;
pub(crate) mod validate;

pub(crate) use load::load;
