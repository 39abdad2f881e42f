//! An automaton in each output format. Knows nothing of how it was found.

mod dot;
pub(crate) mod label;
mod text;

use crate::automaton::Automaton;
use crate::source::Error;

/// A way to write an [`Automaton`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// For people to read.
    Text,
    /// The saved form, which every later release reads.
    Json,
    /// For Graphviz.
    Dot,
}

impl Automaton {
    /// The automaton as the text of a file. The same automaton always gives the same bytes.
    pub fn render(&self, format: Format) -> Result<String, Error> {
        match format {
            Format::Text => text::write(self),
            Format::Json => self.to_json(),
            Format::Dot => dot::write(self),
        }
    }
}
