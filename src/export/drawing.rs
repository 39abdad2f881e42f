//! A graph to be drawn. Automata, their differences and contracts all become one, and each picture format takes one.

use super::label;
use crate::automaton::Automaton;
use crate::source::Error;
use indexmap::{IndexMap, IndexSet};
use serde::Serialize;
use unicode_width::UnicodeWidthStr;

/// A label is broken into lines of about this many letters, and has at most this many lines.
const LINE: usize = 26;
const LINES: usize = 6;

#[derive(Default, Serialize)]
pub(crate) struct Drawing {
    pub caption: String,
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
}

#[derive(Default, Serialize)]
pub(crate) struct Node {
    pub id: String,
    pub lines: Vec<String>,
    pub initial: bool,
    /// A final state of a contract.
    pub accepting: bool,
    pub mark: Mark,
    pub details: String,
}

#[derive(Default, Serialize)]
pub(crate) struct Edge {
    pub from: usize,
    pub to: usize,
    pub stimulus: String,
    /// The guard and the effect, on one line. A picture shows them only where there is room.
    pub condition: String,
    pub silent: bool,
    pub mark: Mark,
    pub details: String,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Mark {
    #[default]
    Plain,
    Added,
    Removed,
    Changed,
    Liable,
}

impl Mark {
    /// Goes before a label, so that no mark depends on colour.
    pub fn sign(self) -> &'static str {
        ["", "+ ", "− ", "~ ", "✗ "][self as usize]
    }

    pub fn word(self) -> &'static str {
        ["unchanged", "added", "removed", "changed", "liable"][self as usize]
    }

    pub fn colour(self) -> &'static str {
        ["#3b4657", "#12793a", "#c0262d", "#a35a00", "#c0262d"][self as usize]
    }

    pub fn fill(self) -> &'static str {
        ["#f1f5fa", "#e3f6e8", "#fde8e8", "#fff3dc", "#fde8e8"][self as usize]
    }
}

/// The parallel edges of one kind.
#[derive(Serialize)]
pub(super) struct Arrow {
    pub from: usize,
    pub to: usize,
    pub silent: bool,
    pub mark: Mark,
    pub lines: Vec<String>,
    pub edges: Vec<usize>,
}

impl Node {
    pub(super) fn heading(&self) -> String {
        format!("{}{}", self.mark.sign(), self.id)
    }
}

impl Edge {
    pub(super) fn words(&self) -> String {
        format!("{} {}", self.stimulus, self.condition)
            .trim_end()
            .into()
    }
}

impl Drawing {
    pub fn of(automaton: &Automaton) -> Result<Drawing, Error> {
        let node = |(id, state): (crate::automaton::StateId, &crate::automaton::State)| {
            let details = label::holding(automaton, id)?;
            Ok(Node {
                id: id.to_string(),
                lines: label::state_parts(&automaton.observed(id)),
                initial: state.initial,
                details,
                ..Node::default()
            })
        };
        let edges = automaton.transitions().map(|(from, transition, to)| {
            let label::Wording {
                stimulus,
                condition,
            } = label::transition(automaton, from, transition, to)?;
            let (details, silent) = (
                condition.after(&stimulus, 4),
                transition.stimulus.is_silent(),
            );
            Ok(Edge {
                from: from.0,
                to: to.0,
                stimulus,
                condition: condition.line(),
                silent,
                mark: Mark::Plain,
                details,
            })
        });
        let caption = format!(
            "{}: {}",
            automaton.signature.sigma,
            label::summary(automaton)
        );
        Ok(Drawing {
            caption,
            nodes: automaton.states().map(node).collect::<Result<_, Error>>()?,
            edges: edges.collect::<Result<_, Error>>()?,
        })
    }

    pub(super) fn arrows(&self) -> Vec<Arrow> {
        let mut merged = IndexMap::<_, Vec<usize>>::new();
        self.edges.iter().enumerate().for_each(|(at, edge)| {
            merged
                .entry((edge.from, edge.to, edge.silent, edge.mark))
                .or_default()
                .push(at)
        });
        let roomy = merged.len() <= 20;
        let arrow =
            |((from, to, silent, mark), edges): ((usize, usize, bool, Mark), Vec<usize>)| {
                let members = || edges.iter().map(|at| &self.edges[*at]);
                let whole = roomy
                    && edges.len() <= 3
                    && members().all(|edge| edge.words().width() <= LINE + 10);
                let mut lines = if whole {
                    members().map(Edge::words).collect()
                } else {
                    wrap(members().map(|edge| &edge.stimulus).collect())
                };
                lines[0].insert_str(0, mark.sign());
                Arrow {
                    from,
                    to,
                    silent,
                    mark,
                    lines,
                    edges,
                }
            };
        merged.into_iter().map(arrow).collect()
    }

    /// The whole words of each edge of `arrow`, for a tooltip.
    pub(super) fn tooltip(&self, arrow: &Arrow) -> String {
        const LONGEST: usize = 2000;
        crate::value::join(arrow.edges.iter().map(|at| self.edges[*at].words()), "\n")
            .chars()
            .take(LONGEST)
            .collect()
    }
}

/// Alternatives, with `|` between them.
fn wrap(words: IndexSet<&String>) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for (at, word) in words.iter().enumerate() {
        let full = lines.len() == LINES - 1 && at + 1 < words.len();
        match lines.last_mut() {
            Some(line) if line.width() + word.width() + 3 <= LINE => *line += &format!(" | {word}"),
            _ if full => return [lines, vec![format!("and {} more", words.len() - at)]].concat(),
            _ => lines.push((*word).clone()),
        }
    }
    lines
}
