//! A diff as one graph, with its changes marked.

use super::Diff;
use super::changes::{Change, Part};
use crate::export::html::{self, Machine};
use crate::export::markup::{Paint, xml};
use crate::export::{Drawing, Mark};
use crate::source::Error;
use rustc_hash::FxHashMap;

impl Diff {
    /// The new side, with what only the old side has.
    pub fn drawing(&self) -> Result<Drawing, Error> {
        let (comparison, changes) = (
            &self.comparison,
            FxHashMap::<&Part, &Change>::from_iter(
                self.changes().map(|change| (&change.part, change)),
            ),
        );
        let mut drawing = Drawing {
            caption: self.summary(),
            ..Drawing::default()
        };
        for side in [1, 0] {
            let (automaton, numbers) = (&comparison.sides[side], comparison.numbers(side));
            let own = Drawing::of(automaton)?;
            let mark = |part: &Part, details: &mut String| -> Result<Mark, Error> {
                let Some(change) = changes.get(part) else {
                    return Ok(Mark::Plain);
                };
                let remark = if matches!(part, Part::Initial(_)) {
                    " as an initial state"
                } else {
                    ""
                };
                *details += &format!(
                    "{}{remark}:\n{}",
                    change.mark.word(),
                    comparison.details(change)?
                );
                Ok(change.mark)
            };
            for (mut node, at) in own
                .nodes
                .into_iter()
                .zip(&numbers)
                .filter(|(_, at)| side == 1 || **at >= comparison.sides[1].state_count())
            {
                let marks = [
                    mark(&Part::State(*at), &mut node.details)?,
                    mark(&Part::Initial(*at), &mut node.details)?,
                ];
                (node.id, node.mark) = (
                    format!("s{at}"),
                    if marks[0] == Mark::Plain && marks[1] != Mark::Plain {
                        Mark::Changed
                    } else {
                        marks[0]
                    },
                );
                drawing.nodes.push(node);
            }
            for (mut edge, (_, transition, _)) in own.edges.into_iter().zip(automaton.transitions())
            {
                (edge.from, edge.to) = (numbers[edge.from], numbers[edge.to]);
                edge.mark = mark(
                    &Part::Transition(edge.from, transition.stimulus.clone(), edge.to),
                    &mut edge.details,
                )?;
                drawing
                    .edges
                    .extend((side == 1 || edge.mark == Mark::Removed).then_some(edge));
            }
        }
        Ok(drawing)
    }

    pub fn page(&self) -> Result<String, Error> {
        if self.lacks_automata() {
            let names = xml(&self.names.join(" → "));
            let report = xml(&self.text(true, Paint(false))?);
            return Ok(format!(
                "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<title>{names}</title>\n<h1>{names}</h1>\n<pre>{report}</pre>\n</html>\n"
            ));
        }
        let machine = |side: usize| Machine {
            name: ["old", "new"][side],
            automaton: &self.comparison.sides[side],
            nodes: self.comparison.numbers(side),
        };
        html::write(&self.drawing()?, &[machine(0), machine(1)])
    }
}
