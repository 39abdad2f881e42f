//! Results in each output format. Knows nothing of how they were found.

mod aut;
pub(crate) mod csv;
pub(crate) mod dot;
mod drawing;
mod formula;
pub(crate) mod github;
pub(crate) mod html;
pub(crate) mod junit;
pub(crate) mod label;
mod layout;
mod ltl;
pub(crate) mod markup;
mod matrix;
pub(crate) mod mermaid;
pub(crate) mod phrase;
pub(crate) mod schematic;
mod smv;
pub(crate) mod steps;
pub(crate) mod svg;
pub(crate) mod system;
mod table;
mod text;
pub(crate) mod track;

pub(crate) use drawing::{Drawing, Edge, Mark, Node};
pub(crate) use table::{folded, indent, table, wrapped};

use crate::automaton::Automaton;
use crate::source::Error;
use phrase::Naming;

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
        let drawing = || Drawing::of(&self.for_people(), Naming::Defined);
        match format {
            Format::Text => self.text(false),
            Format::Json => self.to_json(),
            Format::Dot => Ok(dot::write(&drawing()?)),
            Format::Svg => svg::write(&drawing()?),
            Format::Html => self.page(&html::Live::default()),
            Format::Mermaid => Ok(mermaid::write(&drawing()?)),
            Format::Aut => Ok(aut::write(&Drawing::of(self, Naming::Spelt)?)),
            Format::Smv => smv::write(self),
            Format::Ltl => ltl::write(self),
        }
    }

    /// With `with_idle`, it lists the stimuli that change nothing too.
    pub(crate) fn text(&self, with_idle: bool) -> Result<String, Error> {
        text::write(&self.for_people(), with_idle)
    }

    /// The HTML page.
    pub(crate) fn page(&self, live: &html::Live) -> Result<String, Error> {
        let automaton = &self.for_people();
        let mut drawing = Drawing::of(automaton, Naming::Defined)?;
        let details = drawing
            .nodes
            .iter_mut()
            .map(|node| &mut node.details)
            .chain(drawing.edges.iter_mut().map(|edge| &mut edge.details));
        for (at, details) in details.enumerate() {
            *details += &live.witnesses.get(at).and_then(Option::as_ref).map_or_else(
                || "For a witness, run `ams explain` on the model.\n".into(),
                |witness| format!("Witness:\n{}", steps::scenario(&witness.scenario, "")),
            );
        }
        html::write(
            &drawing,
            &[html::Machine {
                name: "",
                automaton,
                nodes: (0..self.state_count()).collect(),
            }],
            live,
        )
    }
}
