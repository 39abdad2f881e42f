//! A diff as one graph, with its changes marked.

use super::Diff;
use super::changes::{Change, Part};
use crate::export::html::{self, Machine};
use crate::export::phrase::Naming;
use crate::export::{Drawing, Edge, Mark};
use crate::source::Error;
use crate::value::{count, join};
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

/// Of more changes than this, a picture shows only those that lead their groups.
const MANY: usize = 10;
/// Neighbours are added to a picture for as long as it has fewer states than this.
const STATES: usize = 6;

/// A drawing, and the part that each of its edges stands for.
struct Marked {
    drawing: Drawing,
    parts: Vec<Part>,
}

impl Diff {
    /// The new side, with what only the old side has.
    fn marked(&self) -> Result<Marked, Error> {
        let comparison = &self.comparison;
        let changes = FxHashMap::<&Part, &Change>::from_iter(
            self.changes().map(|change| (&change.part, change)),
        );
        let names = self
            .names
            .iter()
            .map(|name| name.rsplit('/').next().unwrap_or(name));
        let mut drawing = Drawing {
            caption: format!("{}: {}", join(names, " → "), self.summary()),
            ..Drawing::default()
        };
        let mut parts = Vec::new();
        for side in [1, 0] {
            let automaton = &comparison.sides[side];
            let numbers = comparison.numbers(side);
            let own = Drawing::of(automaton, Naming::Spelt)?;
            drawing.remarks = own.remarks;
            drawing
                .remarks
                .extend(self.premises_of_proof().line().lines().map(String::from));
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
            let nodes = own.nodes.into_iter().zip(&numbers);
            for (mut node, at) in
                nodes.filter(|(_, at)| side == 1 || **at >= comparison.sides[1].state_count())
            {
                let of_state = mark(&Part::State(*at), &mut node.details)?;
                let of_start = mark(&Part::Initial(*at), &mut node.details)?;
                node.id = format!("s{at}");
                node.mark = if of_state == Mark::Plain && of_start != Mark::Plain {
                    Mark::Changed
                } else {
                    of_state
                };
                drawing.nodes.push(node);
            }
            for (mut edge, (_, transition, _)) in own.edges.into_iter().zip(automaton.transitions())
            {
                edge.from = numbers[edge.from];
                edge.to = numbers[edge.to];
                let part = Part::Transition(edge.from, transition.stimulus.clone(), edge.to);
                edge.mark = mark(&part, &mut edge.details)?;
                if side == 0 && edge.mark != Mark::Removed {
                    continue;
                }
                if let Some(delay) = self
                    .delays()
                    .iter()
                    .find(|delay| delay.parts.contains(&part))
                    .filter(|_| edge.mark == Mark::Plain)
                {
                    edge.mark = Mark::Changed;
                    edge.condition = format!(
                        "was {}",
                        join(delay.old.iter().map(|delay| delay.length()), " or ")
                    );
                }
                edge.idle &= edge.mark == Mark::Plain;
                drawing.edges.push(edge);
                parts.push(part);
            }
        }
        Ok(Marked { drawing, parts })
    }

    /// What has changed, with its neighbours. Unless `all` is asked for, many changes are shown by the leading ones.
    pub fn drawing(&self, all: bool) -> Result<Drawing, Error> {
        let Marked { mut drawing, parts } = self.marked()?;
        let total = self.changes().count();
        let leading = self
            .groups
            .iter()
            .take(MANY / 2)
            .map(|group| &group.changes[0]);
        let shown = match all || total <= MANY {
            true => Vec::from_iter(self.changes()),
            false => leading
                .flat_map(|change| [change].into_iter().chain(self.counterpart(change)))
                .collect(),
        };
        let mut changed = IndexSet::<&Part>::from_iter(shown.iter().map(|change| &change.part));
        if changed.len() < total {
            drawing.remarks.push(format!(
                "{} shown, of {total}; --verbose draws all",
                count(changed.len(), "change")
            ));
        }
        for group in self.groups.iter().take(MANY / 2) {
            drawing.remarks.push(self.sentence(group)?);
        }
        changed.extend(self.delays().iter().flat_map(|delay| &delay.parts));
        if changed.is_empty() {
            return Ok(drawing);
        }
        let touched = FxHashSet::from_iter(
            changed
                .iter()
                .flat_map(|part| <[usize; 2]>::from(part.ends())),
        );
        let mut kept = IndexSet::<usize>::from_iter(touched.iter().copied());
        kept.sort_unstable();
        let is_near = |edge: &Edge| {
            !edge.idle
                && edge.from != edge.to
                && (touched.contains(&edge.from) || touched.contains(&edge.to))
        };
        for edge in drawing.edges.iter().filter(|edge| is_near(edge)) {
            if kept.len() < STATES {
                kept.extend([edge.from, edge.to]);
            }
        }
        kept.sort_unstable();
        let mut edges = Vec::new();
        for (mut edge, part) in std::mem::take(&mut drawing.edges).into_iter().zip(&parts) {
            if let Some(change) = shown.iter().find(|change| change.part == *part)
                && change.mark == Mark::Changed
            {
                edge.condition = self.comparison.differing_cases(change)?;
            } else if !changed.contains(part) {
                // A neighbour is there to place the change, so it says only what leads along it.
                if !is_near(&edge) || matches!(edge.mark, Mark::Added | Mark::Removed) {
                    continue;
                }
                edge.mark = Mark::Plain;
                edge.condition.clear();
            }
            if let Some((from, to)) = kept
                .get_index_of(&edge.from)
                .zip(kept.get_index_of(&edge.to))
            {
                edges.push(Edge { from, to, ..edge });
            }
        }
        let mut nodes = Vec::new();
        for (at, mut node) in std::mem::take(&mut drawing.nodes)
            .into_iter()
            .enumerate()
            .filter(|(at, _)| kept.contains(at))
        {
            if node.mark == Mark::Changed
                && !changed.contains(&Part::State(at))
                && !changed.contains(&Part::Initial(at))
            {
                node.mark = Mark::Plain;
            }
            nodes.push(node);
        }
        Ok(Drawing {
            nodes,
            edges,
            ..drawing
        })
    }

    pub fn explorer(&self) -> Result<Option<String>, Error> {
        if self.lacks_automata() {
            return Ok(None);
        }
        let machine = |side: usize| Machine {
            name: ["old", "new"][side],
            automaton: &self.comparison.sides[side],
            nodes: self.comparison.numbers(side),
        };
        html::write(
            &self.marked()?.drawing,
            &[machine(0), machine(1)],
            &html::Live::default(),
        )
        .map(Some)
    }
}
