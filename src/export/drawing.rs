//! A graph to be drawn. Automata, their differences and contracts all become one, and each picture format takes one.

use super::label;
use super::phrase::{Naming, Wordings};
use crate::automaton::Automaton;
use crate::source::Error;
use crate::value::join;
use indexmap::{IndexMap, IndexSet};
use serde::Serialize;
use unicode_width::UnicodeWidthStr;

/// A label is broken into lines of about this many letters, and is folded into two if it has more than this many.
const LINE: usize = 26;
const LINES: usize = 8;

#[derive(Default, Serialize)]
pub(crate) struct Drawing {
    pub caption: String,
    /// Lines below the caption.
    pub remarks: Vec<String>,
    /// The conditions that guards and effects refer to by name.
    pub definitions: Vec<String>,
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
    /// The guard and the effect, on one line.
    pub condition: String,
    pub silent: bool,
    /// It changes nothing, and gets no arrow.
    pub idle: bool,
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
        match self {
            Mark::Plain => "",
            Mark::Added => "+ ",
            Mark::Removed => "− ",
            Mark::Changed => "~ ",
            Mark::Liable => "✗ ",
        }
    }

    pub fn word(self) -> &'static str {
        match self {
            Mark::Plain => "unchanged",
            Mark::Added => "added",
            Mark::Removed => "removed",
            Mark::Changed => "changed",
            Mark::Liable => "liable",
        }
    }

    pub fn colour(self) -> &'static str {
        match self {
            Mark::Plain => "#3b4657",
            Mark::Added => "#12793a",
            Mark::Removed | Mark::Liable => "#c0262d",
            Mark::Changed => "#a35a00",
        }
    }

    pub fn fill(self) -> &'static str {
        match self {
            Mark::Plain => "#f1f5fa",
            Mark::Added => "#e3f6e8",
            Mark::Removed | Mark::Liable => "#fde8e8",
            Mark::Changed => "#fff3dc",
        }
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

/// The arrows of a drawing, and the lines that explain their labels.
pub(super) struct Labelled {
    pub arrows: Vec<Arrow>,
    /// The definitions, and then the long conditions by their numbers.
    pub legend: Vec<String>,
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
    pub fn of(automaton: &Automaton, naming: Naming) -> Result<Drawing, Error> {
        let Wordings {
            definitions,
            states,
            transitions,
        } = Wordings::of(automaton, naming)?;
        let nodes = automaton
            .states()
            .zip(states)
            .map(|((id, state), holding)| Node {
                id: id.to_string(),
                lines: label::state_parts(&automaton.observed(id)),
                initial: state.initial,
                details: if holding.is_empty() {
                    holding
                } else {
                    format!("while  {holding}\n")
                },
                ..Node::default()
            });
        let edges =
            automaton
                .transitions()
                .zip(transitions)
                .map(|((from, transition, to), wording)| {
                    let silent = transition.stimulus.is_silent();
                    let mut edge = Edge {
                        from: from.0,
                        to: to.0,
                        stimulus: wording.stimulus,
                        condition: wording.condition,
                        silent,
                        idle: wording.is_idle,
                        ..Edge::default()
                    };
                    if silent {
                        edge.stimulus = label::silent(&wording.remark);
                    } else if naming == Naming::Defined {
                        edge.condition = format!("{} {}", edge.condition, wording.remark)
                            .trim()
                            .into();
                    }
                    edge.details = edge.words() + "\n";
                    edge
                });
        let signature = &automaton.signature;
        let observed = join(signature.observed.iter().map(|signal| &signal.name), ", ");
        let file = String::from_iter(automaton.file.iter().map(|file| format!("{file}: ")));
        let mut remarks = vec![format!("observed: {observed}; stable: {}", signature.sigma)];
        remarks.extend(automaton.premises.line().lines().map(String::from));
        Ok(Drawing {
            caption: format!("{file}{}", label::summary(automaton)),
            remarks,
            definitions,
            nodes: nodes.collect(),
            edges: edges.collect(),
        })
    }

    pub(super) fn labelled(&self) -> Labelled {
        let mut merged = IndexMap::<_, Vec<usize>>::new();
        for (at, edge) in self.edges.iter().enumerate().filter(|(_, edge)| !edge.idle) {
            merged
                .entry((edge.from, edge.to, edge.silent, edge.mark))
                .or_default()
                .push(at);
        }
        let mut long = IndexSet::new();
        let mut arrows = Vec::new();
        for ((from, to, silent, mark), edges) in merged {
            let mut by_condition = IndexMap::<&str, IndexSet<&str>>::new();
            for edge in edges.iter().map(|at| &self.edges[*at]) {
                by_condition
                    .entry(&edge.condition)
                    .or_default()
                    .insert(&edge.stimulus);
            }
            let mut lines = Vec::new();
            for (condition, stimuli) in by_condition {
                let note = match condition.width() > LINE {
                    true => format!("({})", long.insert_full(condition).0 + 1),
                    false => condition.to_owned(),
                };
                lines.extend(wrap(&stimuli, &note));
            }
            if lines.len() > LINES {
                lines.truncate(1);
                lines.push(format!("… {} in all", edges.len()));
            }
            lines[0].insert_str(0, mark.sign());
            arrows.push(Arrow {
                from,
                to,
                silent,
                mark,
                lines,
                edges,
            });
        }
        let numbered = long
            .iter()
            .enumerate()
            .map(|(at, condition)| format!("({}) {condition}", at + 1));
        Labelled {
            arrows,
            legend: self.definitions.iter().cloned().chain(numbered).collect(),
        }
    }

    /// The whole words of each edge of `arrow`, for a tooltip.
    pub(super) fn tooltip(&self, arrow: &Arrow) -> String {
        const LONGEST: usize = 2000;
        join(arrow.edges.iter().map(|at| self.edges[*at].words()), "\n")
            .chars()
            .take(LONGEST)
            .collect()
    }
}

/// Alternatives with `|` between them, and then the `note` that they share.
fn wrap(stimuli: &IndexSet<&str>, note: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for stimulus in stimuli {
        match lines.last_mut() {
            Some(line) if line.width() + stimulus.width() + 3 <= LINE => {
                *line += &format!(" | {stimulus}")
            }
            Some(line) => {
                *line += " |";
                lines.push(stimulus.to_string());
            }
            None => lines.extend(
                stimulus
                    .split_inclusive(" or ")
                    .map(|part| part.trim_end().to_owned()),
            ),
        }
    }
    match lines.last_mut() {
        _ if note.is_empty() => {}
        Some(line) if line.width() + note.width() <= LINE + 4 => *line += &format!(" {note}"),
        _ => lines.push(note.into()),
    }
    lines
}
