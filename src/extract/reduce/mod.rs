//! Makes a problem smaller without changing its answer. Both engines start from the result.

mod cone;
mod enumerate;
mod linear;
mod nodal;
mod plan;
mod sheets;

pub(super) use cone::keep_cone;
pub(super) use linear::{Linear, comparison, unbounded};
pub(super) use sheets::{Sheet, eliminate};
