//! Makes a problem smaller without changing its answer. Both engines start from the result.

mod cone;
mod enumerate;
mod linear;
mod nodal;
mod plan;
mod sheets;

pub(crate) use cone::keep_cone;
pub(crate) use linear::{Linear, comparison, unbounded};
pub(crate) use sheets::{Keep, Sheet, eliminate};
