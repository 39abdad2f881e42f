//! A diff for people: on a terminal, and as Markdown for a pull request.

use super::changes::{Change, Comparison, Group, Part};
use super::{Behaviour, Diff, SIDE_MARKS, Verdict};
use crate::automaton::{Values, named};
use crate::export::label::{self, Condition};
use crate::export::markup::{Paint, code, code_block};
use crate::export::{Mark, indent, steps};
use crate::source::Error;
use crate::value::{count, join};

/// Of the consequences of one cause, this many are named unless all are asked for.
const NAMED: usize = 8;

impl Comparison {
    pub(super) fn observed(&self, state: usize) -> Values {
        named(
            &self.sides[1].signature.observed,
            self.states[state].iter().cloned(),
        )
    }

    /// What a part is called, where it ends in `cases`, and what that name says about them.
    fn title(&self, part: &Part, cases: &crate::bdd::Bdd) -> (String, crate::bdd::Bdd) {
        let (automaton, state) = (&self.sides[1], |at: &usize| {
            label::state(&self.observed(*at))
        });
        match part {
            Part::Initial(at) => (
                format!("initial state {}", state(at)),
                automaton.cases.everything(),
            ),
            Part::State(at) => (format!("state {}", state(at)), automaton.cases.everything()),
            Part::Transition(from, stimulus, to) => {
                let (words, said) =
                    label::stimulus(&automaton.signature, &automaton.cases, stimulus, cases);
                (
                    format!(
                        "{}: {words} → {}",
                        state(from),
                        if from == to {
                            "stays".into()
                        } else {
                            state(to)
                        }
                    ),
                    said,
                )
            }
        }
    }

    fn headline(&self, change: &Change) -> String {
        let doubt = if change.certain {
            ""
        } else {
            "  (may only lie beyond the other side's bounds)"
        };
        format!(
            "{} {}{doubt}\n",
            ascii(change.mark),
            self.title(&change.part, &(&change.only[0] | &change.only[1]))
                .0
        )
    }

    /// The cases that differ, each side's with its witness. Every line starts with its sign or a space.
    pub(super) fn details(&self, change: &Change) -> Result<String, Error> {
        let (space, mut text) = (&self.sides[1].cases, String::new());
        let said = self
            .title(&change.part, &(&change.only[0] | &change.only[1]))
            .1;
        for side in (0..2).filter(|side| !change.only[*side].is_false()) {
            let (cases, word) = (&change.only[side], ["old", "new"][side]);
            let condition = Condition::new(space, space.cubes_between(cases, &(cases | !&said))?);
            if !condition.line().is_empty() {
                text += &indent(
                    &condition.after(&format!("only {word}:"), 4),
                    &format!("{}   ", ascii(SIDE_MARKS[side])),
                );
            }
            text.extend(change.witnesses[side].iter().map(|witness| {
                format!(
                    "    to see it on the {word} side:\n{}",
                    steps::scenario(witness, "      ")
                )
            }));
        }
        Ok(text)
    }
}

fn ascii(mark: Mark) -> char {
    match mark {
        Mark::Added => '+',
        Mark::Removed => '-',
        _ => '~',
    }
}

impl Diff {
    pub(super) fn summary(&self) -> String {
        let changes = self.changes().count();
        match (self.verdict(), changes) {
            (Verdict::Same, _) if !self.is_complete() => "the same, proved from the wiring".into(),
            (Verdict::Different, _) if self.lacks_automata() => "different".into(),
            (Verdict::Undecided, 0) if self.may_hide_fault && self.behaviour.is_none() => {
                "undecided: a fault may change an effect or a delay, and the automata cannot tell"
                    .into()
            }
            (Verdict::Same, _) => {
                format!("the same: {}", label::summary(&self.comparison.sides[1]))
            }
            (Verdict::Different, 0) => {
                "different: the automata show no change, but the behaviour does".into()
            }
            (Verdict::Different, _) => {
                format!(
                    "different: {} in {}",
                    count(changes, "change"),
                    count(self.groups.len(), "group")
                )
            }
            (Verdict::Undecided, 0) => {
                "undecided: no difference was found, and none is ruled out".into()
            }
            (Verdict::Undecided, _) => {
                format!(
                    "undecided: {} that a longer search may remove",
                    count(changes, "change")
                )
            }
        }
    }

    fn heading(&self, Group { cause, changes }: &Group) -> String {
        let under = Condition::new(&self.comparison.sides[1].cases, vec![cause.clone()]).line();
        if cause.is_empty() {
            count(changes.len(), "change")
        } else {
            format!("With {under}: {}", count(changes.len(), "change"))
        }
    }

    fn rungs_section(&self, all: bool) -> Option<(String, String)> {
        const LISTED: usize = 40;
        let line = |rung: &super::Rung| {
            let places = join(rung.places.iter().flatten(), " → ");
            vec![
                format!("{} {}", crate::value::bare(&rung.name), rung.what),
                places,
            ]
        };
        let listed = Vec::from_iter(
            self.rungs
                .iter()
                .take(if all { usize::MAX } else { LISTED })
                .map(line),
        );
        let mut lines = crate::export::table("  ", &listed);
        let left = self.rungs.len() - listed.len();
        lines.extend((left > 0).then(|| format!("  and {left} more; --verbose shows all\n")));
        (!self.rungs.is_empty()).then(|| {
            (
                format!("The wiring differs in {}:", count(self.rungs.len(), "rung")),
                lines,
            )
        })
    }

    /// A heading and its lines for each thing that there is to say.
    fn sections(&self, all: bool) -> Result<Vec<(String, String)>, Error> {
        let sides = self
            .comparison
            .sides
            .iter()
            .zip(["old", "new"])
            .filter(|(side, _)| !side.is_complete() && !self.lacks_automata());
        let mut sections: Vec<_> = sides
            .map(|(side, word)| (format!("The {word} side is {}", side.extent), String::new()))
            .collect();
        sections.extend(self.rungs_section(all));
        sections.extend(self.behaviour.iter().map(Behaviour::section));
        if self.groups.len() > 1 {
            let line = |group: &Group| {
                format!(
                    "  {}, first {}",
                    self.heading(group),
                    self.comparison.headline(&group.changes[0])
                )
            };
            sections.push((
                "In short".into(),
                self.groups.iter().take(NAMED).map(line).collect(),
            ));
        }
        for group in &self.groups {
            let (changes, mut lines) = (&group.changes, String::new());
            for (at, change) in
                changes
                    .iter()
                    .enumerate()
                    .take(if all { usize::MAX } else { 1 + NAMED })
            {
                lines += &self.comparison.headline(change);
                if all || at == 0 || changes.len() <= 1 + NAMED {
                    lines += &self.comparison.details(change)?;
                }
            }
            lines.extend((!all && changes.len() > 1 + NAMED).then(|| {
                format!(
                    "  and {} more; --verbose shows each in full\n",
                    changes.len() - 1 - NAMED
                )
            }));
            sections.push((self.heading(group), lines));
        }
        Ok(sections)
    }

    pub fn text(&self, all: bool, paint: Paint) -> Result<String, Error> {
        let coloured = |line: &str| match line.chars().next() {
            Some('+') => paint.green(line),
            Some('-') => paint.red(line),
            Some('~') => paint.yellow(line),
            _ => line.into(),
        } + "\n";
        let sections = self.sections(all)?.into_iter().map(|(heading, lines)| {
            format!(
                "\n{}\n{}",
                paint.bold(&heading),
                String::from_iter(lines.lines().map(coloured))
            )
        });
        Ok(format!(
            "{}\n{}",
            paint.bold(&self.summary()),
            String::from_iter(sections)
        ))
    }

    pub fn markdown(&self, all: bool) -> Result<String, Error> {
        let section = |(heading, lines): (String, String)| {
            format!(
                "\n**{}**\n{}",
                code(&heading),
                if lines.is_empty() {
                    lines
                } else {
                    format!("\n{}", code_block("diff", &lines))
                }
            )
        };
        let names = join(self.names.iter().map(|name| code(name)), " → ");
        Ok(format!(
            "### {names}\n\n{}\n{}",
            self.summary(),
            String::from_iter(self.sections(all)?.into_iter().map(section))
        ))
    }
}

impl Behaviour {
    fn section(&self) -> (String, String) {
        match self {
            Behaviour::Same => (
                "No sequence of stimuli and waits tells the two apart (proved)".into(),
                String::new(),
            ),
            Behaviour::Undecided(why) => (
                format!("The behaviour could not be compared: {why}"),
                String::new(),
            ),
            Behaviour::Differs(distinction) => {
                let runs = match (&distinction.runs, &distinction.reason) {
                    ([Some(old), Some(new)], None) => [old, new],
                    (runs, reason) => {
                        let (reason, side) = reason.clone().unwrap_or_default();
                        let run = runs[side].iter().map(|run| steps::scenario(run, "  "));
                        return (
                            format!(
                                "The behaviour differs: {reason}; on the {} side:",
                                ["old", "new"][side]
                            ),
                            run.collect(),
                        );
                    }
                };
                let [old, new] = runs.map(|run| &run.last().seen);
                let differing = |one: &crate::scenario::Seen, other: &crate::scenario::Seen| {
                    label::settings(
                        one.values()
                            .filter(|pair| !other.values().any(|same| same == *pair)),
                    )
                };
                let ends = format!(
                    "- the old side ends with {}\n+ the new side ends with {}\n",
                    differing(old, new),
                    differing(new, old)
                );
                (
                    "The behaviour differs; on the new side:".into(),
                    steps::scenario(runs[1], "  ")
                        + &crate::value::bare_if(runs[1].bare_names, &ends),
                )
            }
        }
    }
}
