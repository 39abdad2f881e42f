//! Results in each output format. Knows nothing of how they were found.

mod aut;
pub(crate) mod csv;
pub(crate) mod dot;
mod drawing;
mod formula;
pub(crate) mod html;
pub(crate) mod junit;
pub(crate) mod label;
mod layout;
mod ltl;
pub(crate) mod markup;
mod matrix;
pub(crate) mod mermaid;
mod smv;
pub(crate) mod steps;
pub(crate) mod svg;
mod table;
mod text;

pub(crate) use drawing::{Drawing, Edge, Mark, Node};
pub(crate) use table::{indent, table, wrapped};

use crate::automaton::Automaton;
use crate::scenario::Scenario;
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
    /// A picture.
    Svg,
    /// A page for exploring it, in one file.
    Html,
    /// A Mermaid flowchart.
    Mermaid,
    /// For mCRL2 and CADP.
    Aut,
    /// A model for NuSMV.
    Smv,
    /// The temporal properties that it guarantees. It must be complete.
    Ltl,
}

impl Automaton {
    /// The automaton as the text of a file. The same automaton always gives the same bytes.
    pub fn render(&self, format: Format) -> Result<String, Error> {
        match format {
            Format::Text => text::write(&self.for_people()),
            Format::Json => self.to_json(),
            Format::Dot => Ok(dot::write(&Drawing::of(&self.for_people())?)),
            Format::Svg => svg::write(&Drawing::of(&self.for_people())?),
            Format::Html => self.page(&[]),
            Format::Mermaid => Ok(mermaid::write(&Drawing::of(&self.for_people())?)),
            Format::Aut => Ok(aut::write(&Drawing::of(self)?)),
            Format::Smv => smv::write(self),
            Format::Ltl => ltl::write(self),
        }
    }

    /// The HTML page, with the witnesses of the states and then of the transitions, as far as there are any.
    pub(crate) fn page(&self, witnesses: &[Option<Scenario>]) -> Result<String, Error> {
        let automaton = &self.for_people();
        let mut drawing = Drawing::of(automaton)?;
        let details = drawing
            .nodes
            .iter_mut()
            .map(|node| &mut node.details)
            .chain(drawing.edges.iter_mut().map(|edge| &mut edge.details));
        for (at, details) in details.enumerate() {
            *details += &witnesses.get(at).and_then(Option::as_ref).map_or_else(
                || "For a witness, run `ams explain` on the model.\n".into(),
                |witness| format!("Witness:\n{}", steps::scenario(witness, "")),
            );
        }
        html::write(
            &drawing,
            &[html::Machine {
                name: "",
                automaton,
                nodes: (0..self.state_count()).collect(),
            }],
        )
    }
}
