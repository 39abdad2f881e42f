//! The graph of zones, one finite state at a time, for models whose clocks are all tied to each other.
//!
//! There the sets of the symbolic search hold a state or two each, and cutting zones along every constant multiplies
//! them. Here a zone is cut only by the guard of a step that is taken. It forgets what no guard can read before the
//! next reset, by the lower and upper bounds of its *location*, which is the value of the finite state (Behrmann,
//! Bouyer, Larsen and Pelánek, 2006). Each value that this adds can do no more than one that the zone had.

mod bounds;
mod cycles;
mod locations;
mod path;
mod reach;

pub(crate) use cycles::fair_lasso;
pub(super) use reach::Search;

/// A step can do something that this search cannot follow: an invariant is no box.
pub(super) struct Unfit;
