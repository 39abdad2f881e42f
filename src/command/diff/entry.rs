//! A diff as part of a report: one item, and each changed rung beside what it was.

use super::{Behaviour, Diff, Verdict};
use crate::command::report::{Entry, Item, RungChange, Severity, sentence};
use crate::export::schematic::{self, Sheet};
use crate::export::steps;
use crate::model::Model;
use crate::model::schematic::{Branch, Rung, Schematic};
use crate::source::Error;
use crate::value::{bare, count};

/// An item has a sentence for this many rungs, and as many groups of changes. A report draws this many rungs.
const TOLD: usize = 6;
const DRAWN: usize = 60;

impl Diff {
    /// Where there are no automata to draw, the rungs that differ.
    pub fn picture_of_rungs(&self, models: &[Option<Model>; 2]) -> Option<String> {
        let mut parts = Vec::new();
        for rung in self.rungs.iter().take(DRAWN) {
            for (sheets, side) in pictures(models, &rung.name).into_iter().zip(["old", "new"]) {
                parts.extend(
                    sheets
                        .into_iter()
                        .map(|sheet| (format!("{}, {side}", bare(&rung.name)), sheet)),
                );
            }
        }
        let title = format!(
            "{}: {}",
            self.summary(),
            count(self.rungs.len(), "changed rung")
        );
        (self.lacks_automata() && !parts.is_empty()).then(|| Sheet::stacked(&title, parts).file())
    }

    /// `id` is that of the item for a difference, and `check` is `diff` or `replacement`.
    pub fn add_to(
        &self,
        entry: &mut Entry,
        id: &str,
        check: &str,
        models: &[Option<Model>; 2],
    ) -> Result<(), Error> {
        entry.add_summary(check, self.summary(), &self.premises);
        entry.unchecked.extend(self.scope().map(String::from));
        for rung in self.rungs.iter().take(DRAWN).filter(|_| check == "diff") {
            let [old, new] =
                pictures(models, &rung.name).map(|sheets| sheets.iter().map(Sheet::file).collect());
            entry.rungs.push(RungChange {
                sentence: rung.sentence()?,
                old,
                new,
            });
        }
        entry.unchecked.extend((self.rungs.len() > DRAWN).then(|| {
            format!(
                "{} that differ are not drawn",
                count(self.rungs.len() - DRAWN, "further rung")
            )
        }));
        let subject = if check == "diff" {
            "Its behaviour"
        } else {
            "The replacement's behaviour"
        };
        let (severity, opening) = match (self.verdict(), &self.behaviour) {
            (Verdict::Same, _) => return Ok(()),
            (Verdict::Different, _) => (
                Severity::Finding,
                format!(
                    "{subject} {}.",
                    if check == "diff" {
                        "has changed"
                    } else {
                        "differs"
                    }
                ),
            ),
            (_, Some(Behaviour::Undecided(why))) => (
                Severity::Undecided,
                format!("{subject} is not proved to be the same: {why}."),
            ),
            _ => (
                Severity::Undecided,
                format!("{subject} is not proved to be the same."),
            ),
        };
        let mut directions = self.direction_sentences().into_iter();
        let first = String::from_iter(directions.next().map(|first| format!(" {first}")));
        let place = self.rungs.iter().find_map(|rung| rung.places[1].clone());
        let mut item = Item::new(id, check, severity, opening + &first).at(place);
        item.points.extend(directions);
        if let Some(Behaviour::Differs(distinction)) = &self.behaviour {
            item.points.extend(
                distinction
                    .reason
                    .iter()
                    .map(|(reason, _)| sentence(reason)),
            );
        }
        item.points.extend(
            self.delays()
                .iter()
                .take(TOLD)
                .map(|change| sentence(&change.sentence())),
        );
        for rung in self.rungs.iter().take(TOLD) {
            item.points.push(format!("Rung of {}.", rung.sentence()?));
            item.relays.push(bare(&rung.name));
        }
        for group in self.groups.iter().take(TOLD) {
            item.points.push(self.sentence(group)?);
        }
        let own = self
            .behaviour
            .iter()
            .filter_map(|behaviour| match behaviour {
                Behaviour::Differs(distinction) => Some(&**distinction),
                _ => None,
            });
        let directed = [
            (1, "To see what is now on, on the new side:"),
            (0, "To see what is now off:"),
        ];
        let mut runs = Vec::new();
        for (side, heading) in directed {
            if let Some(run) = self.run_with_on_in(side) {
                item.details += &format!("{heading}\n{}", run.told().1);
                runs.push(run);
            }
        }
        for run in own.take(usize::from(runs.is_empty())) {
            let (heading, lines) = run.told();
            item.details = format!("{heading}\n{lines}");
            runs.push(run);
        }
        item.scenario = runs.first().and_then(|run| run.runs[1].clone());
        if runs.is_empty() {
            item.scenario = self
                .changes()
                .find_map(|change| change.witnesses[1].clone());
            item.details = item
                .scenario
                .iter()
                .map(|run| steps::scenario(run, ""))
                .collect();
        }
        entry.add(item);
        Ok(())
    }
}

/// The rungs of the relay or lamp `name` on each side, with the symbols marked that the other side lacks.
fn pictures(models: &[Option<Model>; 2], name: &str) -> [Vec<Sheet>; 2] {
    let drawn = models.each_ref().map(|model| {
        model
            .as_ref()
            .and_then(|model| model.system.schematic.as_deref())
    });
    let rungs = drawn.map(|drawn| drawn.map_or(Vec::new(), |drawn| rungs_of(drawn, &bare(name))));
    let places = rungs
        .each_ref()
        .map(|rungs| Vec::from_iter(rungs.iter().flat_map(|rung| rung.piece.branches())));
    let symbols = [0, 1].map(|side| {
        Vec::from_iter(
            drawn[side]
                .iter()
                .flat_map(|drawn| places[side].iter().map(|at| &drawn.branches[*at])),
        )
    });
    let unmatched = unmatched([&symbols[0], &symbols[1]]);
    [0, 1].map(|side| {
        let marked = Vec::from_iter(unmatched[side].iter().map(|at| places[side][*at]));
        let Some((model, drawn)) = models[side].as_ref().zip(drawn[side]) else {
            return Vec::new();
        };
        let colour = super::SIDE_MARKS[side];
        rungs[side]
            .iter()
            .map(|rung| schematic::marked(drawn, &model.sources, rung, &marked, colour))
            .collect()
    })
}

fn rungs_of<'a>(drawn: &'a Schematic, name: &str) -> Vec<&'a Rung> {
    let is_its_load = |at: &usize| {
        !drawn.branches[*at].symbol.is_contact() && bare(&drawn.branches[*at].owner) == name
    };
    drawn
        .rungs
        .iter()
        .filter(|rung| rung.piece.branches().iter().any(is_its_load))
        .collect()
}

/// The places of the symbols that are in no longest sequence which both sides have. Contacts are renumbered by any
/// change, so their numbers do not count.
fn unmatched([old, new]: [&[&Branch]; 2]) -> [Vec<usize>; 2] {
    /// A longer pair of rungs is not marked.
    const CELLS: usize = 4_000_000;
    if old.len().saturating_mul(new.len()) > CELLS {
        return Default::default();
    }
    let is_alike = |one: usize, other: usize| {
        old[one].owner == new[other].owner
            && old[one].symbol == new[other].symbol
            && old[one].note == new[other].note
    };
    let mut longest = vec![vec![0u32; new.len() + 1]; old.len() + 1];
    for one in (0..old.len()).rev() {
        for other in (0..new.len()).rev() {
            longest[one][other] = match is_alike(one, other) {
                true => longest[one + 1][other + 1] + 1,
                false => longest[one + 1][other].max(longest[one][other + 1]),
            };
        }
    }
    let mut left = [Vec::new(), Vec::new()];
    let mut one = 0;
    let mut other = 0;
    while one < old.len() || other < new.len() {
        if one < old.len() && other < new.len() && is_alike(one, other) {
            one += 1;
            other += 1;
        } else if other == new.len()
            || (one < old.len() && longest[one + 1][other] >= longest[one][other + 1])
        {
            left[0].push(one);
            one += 1;
        } else {
            left[1].push(other);
            other += 1;
        }
    }
    left
}
