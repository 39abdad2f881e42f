//! A diff for people: on a terminal, and as Markdown for a pull request.

use super::behaviour::Distinction;
use super::changes::{Change, Comparison, Group, Part};
use super::{Behaviour, Diff, SIDE_MARKS, Verdict};
use crate::automaton::{Values, named};
use crate::engine::Answer;
use crate::export::markup::{Paint, assumed, code, code_block};
use crate::export::{Mark, indent, steps};
use crate::export::{folded, label, phrase};
use crate::source::Error;
use crate::value::{count, join};

/// Unless all are asked for, this many differences get a sentence, and this many rungs a line.
const NAMED: usize = 6;

impl Comparison {
    pub(super) fn observed(&self, state: usize) -> Values {
        named(
            &self.sides[1].signature.observed,
            self.states[state].iter().cloned(),
        )
    }

    /// What a part is called, where it ends in `cases`, and what that name says about them.
    fn title(&self, part: &Part, cases: &crate::bdd::Bdd) -> (String, crate::bdd::Bdd) {
        let automaton = &self.sides[1];
        let state = |at: &usize| label::state(&self.observed(*at));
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

    /// The cases that only one `side` has, without what the name of the part says.
    fn only(&self, change: &Change, side: usize) -> Result<String, Error> {
        let said = self
            .title(&change.part, &(&change.only[0] | &change.only[1]))
            .1;
        phrase::condition(&self.sides[1].cases, &change.only[side], &said)
    }

    /// The cases that differ, on one line.
    pub(super) fn differing_cases(&self, change: &Change) -> Result<String, Error> {
        let sides = (0..2).filter(|side| !change.only[*side].is_false());
        let words = sides.map(|side| {
            Ok(format!(
                "only {}: {}",
                ["old", "new"][side],
                self.only(change, side)?
            ))
        });
        Ok(words.collect::<Result<Vec<_>, Error>>()?.join("; "))
    }

    /// The cases that differ, each side's with its witness. Every line starts with its sign or a space.
    pub(super) fn details(&self, change: &Change) -> Result<String, Error> {
        let mut text = String::new();
        for side in (0..2).filter(|side| !change.only[*side].is_false()) {
            let word = ["old", "new"][side];
            let condition = self.only(change, side)?;
            if !condition.is_empty() {
                text += &indent(
                    &folded(&format!("only {word}:  {condition}"), "    "),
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

struct Section {
    heading: String,
    lines: String,
}

/// The line for those of `total` that are past the `most` that are shown.
fn more(total: usize, most: usize) -> Option<String> {
    (total > most).then(|| format!("  and {} more\n", total - most))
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
        let mut delays = join(
            self.delays().iter().take(3).map(|change| change.sentence()),
            "; ",
        );
        delays.extend(
            self.delays()
                .len()
                .checked_sub(3)
                .filter(|more| *more > 0)
                .map(|more| format!("; and {more} more")),
        );
        match (self.verdict(), changes) {
            (Verdict::Same, _) if !delays.is_empty() && self.behaviour.is_none() => {
                format!("the same but for delays: {delays}")
            }
            (Verdict::Different, 0) if !delays.is_empty() && !self.lacks_automata() => {
                format!("different in delays: {delays}")
            }
            (Verdict::Undecided, 0) if self.counts_delays && self.delays.is_none() => {
                "undecided: one side was saved without its delays; save it again with `ams extract`"
                    .into()
            }
            (Verdict::Undecided, 0) if self.counts_delays && self.has_lone_delay && self.behaviour.is_none() && self.is_complete() => {
                "undecided: the automata are the same, but one side has a delay that the other lacks; to compare when things happen, give two models".into()
            }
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

    fn heading(&self, Group { cause, changes }: &Group) -> Result<String, Error> {
        let space = &self.comparison.sides[1].cases;
        let under = phrase::condition(
            space,
            &space.union(std::slice::from_ref(cause)),
            &space.everything(),
        )?;
        let number = count(changes.len(), "change");
        Ok(if cause.is_empty() {
            number
        } else {
            format!("With {under}: {number}")
        })
    }

    fn rungs_section(&self, all: bool) -> Result<Option<Section>, Error> {
        let mut lines = String::new();
        for rung in self
            .rungs
            .iter()
            .take(if all { usize::MAX } else { 2 * NAMED })
        {
            let is_in_model = |(place, name): (&Option<crate::source::Place>, &String)| {
                place.as_ref().is_none_or(|place| place.file == *name)
            };
            let places = match rung.places.iter().zip(&self.names).all(is_in_model) {
                true => format!(
                    "line {}",
                    join(
                        indexmap::IndexSet::<usize>::from_iter(
                            rung.places.iter().flatten().map(|place| place.line)
                        ),
                        " → "
                    )
                ),
                false => join(rung.places.iter().flatten(), " → "),
            };
            lines += &folded(&format!("  {} ({places})", rung.sentence()?), "      ");
        }
        lines.extend(more(
            self.rungs.len(),
            if all { usize::MAX } else { 2 * NAMED },
        ));
        Ok((!self.rungs.is_empty()).then(|| Section {
            heading: format!("The wiring differs in {}:", count(self.rungs.len(), "rung")),
            lines,
        }))
    }

    fn directions_section(&self) -> Option<Section> {
        let sentences = self.direction_sentences();
        (!sentences.is_empty()).then(|| Section {
            heading: "Which way it goes:".into(),
            lines: sentences
                .iter()
                .map(|sentence| folded(&format!("  {sentence}"), "      "))
                .collect(),
        })
    }

    /// A sentence for each group of changes, and for each delay that the first line does not name.
    fn differences_section(&self, all: bool) -> Result<Option<Section>, Error> {
        let most = if all { usize::MAX } else { NAMED };
        let mut lines = String::new();
        for group in self.groups.iter().take(most) {
            let doubt = if group.changes[0].certain {
                ""
            } else {
                " It may only lie beyond the other side's bounds."
            };
            let follow = Some(group.changes.len() - 1)
                .filter(|others| *others > 0)
                .map(|others| format!(" ({} with it)", count(others, "more change")));
            lines += &folded(
                &format!(
                    "  {}{doubt}{}",
                    self.sentence(group)?,
                    follow.unwrap_or_default()
                ),
                "      ",
            );
        }
        lines.extend(more(self.groups.len(), most));
        if !self.groups.is_empty() || self.delays().len() > 3 || !self.summary().contains("delays")
        {
            lines.extend(
                self.delays()
                    .iter()
                    .take(most)
                    .map(|change| folded(&format!("  {}.", change.sentence()), "      ")),
            );
            lines.extend(more(self.delays().len(), most));
        }
        Ok((!lines.is_empty()).then(|| Section {
            heading: "What differs:".into(),
            lines,
        }))
    }

    /// The witness of the first group that has one, on the new side if it can be.
    fn witness_section(&self) -> Option<Section> {
        self.groups
            .iter()
            .take(NAMED)
            .enumerate()
            .find_map(|(at, group)| {
                let change = &group.changes[0];
                let both = [1, 0].into_iter().flat_map(|side| {
                    [change]
                        .into_iter()
                        .chain(self.counterpart(change))
                        .map(move |change| (side, change))
                });
                let (side, witness) = both
                    .into_iter()
                    .find_map(|(side, change)| Some((side, change.witnesses[side].as_ref()?)))?;
                let which = match at {
                    _ if self.groups.len() == 1 => "it".into(),
                    0 => "the first".into(),
                    _ => format!("difference {}", at + 1),
                };
                Some(Section {
                    heading: format!("To see {which}, on the {} side:", ["old", "new"][side]),
                    lines: steps::scenario(witness, "  "),
                })
            })
    }

    /// The cause comes first. The changes themselves are listed only if `all` are asked for.
    fn sections(&self, all: bool) -> Result<Vec<Section>, Error> {
        let note = |heading: String| Section {
            heading,
            lines: String::new(),
        };
        let sides = self
            .comparison
            .sides
            .iter()
            .zip(["old", "new"])
            .filter(|(side, _)| !side.is_complete() && !self.lacks_automata());
        let mut sections = Vec::from_iter(
            sides.map(|(side, word)| note(format!("The {word} side is {}", side.extent))),
        );
        sections.extend(self.directions_section());
        sections.extend(self.rungs_section(all)?);
        sections.extend(self.differences_section(all)?);
        sections.extend(
            self.behaviour
                .iter()
                .map(|behaviour| {
                    self.run_with_on_in(1)
                        .map_or_else(|| behaviour.section(), Distinction::told)
                })
                .map(|(heading, lines)| Section { heading, lines }),
        );
        if !all && !matches!(self.behaviour, Some(Behaviour::Differs(_))) {
            sections.extend(self.witness_section());
        }
        for group in self.groups.iter().filter(|_| all) {
            let mut lines = String::new();
            for change in &group.changes {
                lines += &self.comparison.headline(change);
                lines += &self.comparison.details(change)?;
            }
            sections.push(Section {
                heading: self.heading(group)?,
                lines,
            });
        }
        if !all && self.changes().count() > 1 {
            sections.push(note("--verbose lists every change.".into()));
        }
        sections.extend(self.scope().map(|scope| note(scope.into())));
        sections.extend(self.cure.iter().map(|lines| Section {
            heading: "The program reads an input inverted, as it would a normally closed contact. With this in a file for --map, the two behave the same:".into(),
            lines: indent(&format!("{lines}\n"), "  "),
        }));
        Ok(sections)
    }

    /// A difference has a witness, and so needs no premise to be named. That a direction is impossible does.
    pub(super) fn premises_of_proof(&self) -> crate::model::Premises {
        let is_impossible = |direction: &super::Direction| {
            direction
                .alone
                .iter()
                .any(|answer| matches!(answer, Answer::RuledOut))
        };
        let is_proof =
            self.verdict() != Verdict::Different || self.directions.iter().any(is_impossible);
        if is_proof {
            self.premises.clone()
        } else {
            Default::default()
        }
    }

    pub fn text(&self, all: bool, paint: Paint) -> Result<String, Error> {
        let coloured = |line: &str| match line.chars().next() {
            Some('+') => paint.green(line),
            Some('-') => paint.red(line),
            Some('~') => paint.yellow(line),
            _ => line.into(),
        } + "\n";
        let sections = self
            .sections(all)?
            .into_iter()
            .map(|Section { heading, lines }| {
                format!(
                    "\n{}\n{}",
                    paint.bold(&heading),
                    String::from_iter(lines.lines().map(coloured))
                )
            });
        Ok(format!(
            "{}\n{}{}",
            paint.bold(&self.summary()),
            String::from_iter(sections),
            self.premises_of_proof().paragraph()
        ))
    }

    pub fn markdown(&self, all: bool) -> Result<String, Error> {
        let section = |Section { heading, lines }| {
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
            "### {names}\n\n{}\n{}{}",
            if self.delays().is_empty() {
                self.summary()
            } else {
                code(&self.summary())
            },
            String::from_iter(self.sections(all)?.into_iter().map(section)),
            assumed(&self.premises_of_proof())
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
            Behaviour::Differs(distinction) => distinction.told(),
        }
    }
}

impl Distinction {
    /// A heading, and the run.
    pub(super) fn told(&self) -> (String, String) {
        let runs = match (&self.runs, &self.reason) {
            ([Some(old), Some(new)], None) => [old, new],
            (runs, reason) => {
                let (reason, side) = reason
                    .clone()
                    .expect("a difference has two runs or a reason");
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
            steps::scenario(runs[1], "  ") + &crate::value::bare_if(runs[1].bare_names, &ends),
        )
    }
}
