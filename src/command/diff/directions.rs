//! Tells which way a change goes. What is now on where it was off comes first, since that may be a signal.

use super::Diff;
use super::behaviour::Distinction;
use crate::engine::Answer;
use crate::value::{bare_if, join};
use serde_json::{Value, json};

/// A sentence spells out this many names.
const NAMED: usize = 8;

impl Diff {
    fn names_with(
        &self,
        side: usize,
        is_such: fn(&Answer<Option<Box<Distinction>>>) -> bool,
    ) -> String {
        let is_bare = self.comparison.sides[1].signature.bare_names;
        let such = Vec::from_iter(
            self.directions
                .iter()
                .filter(|direction| is_such(&direction.alone[side])),
        );
        let mut names = join(
            such.iter()
                .take(NAMED)
                .map(|direction| format!("`{}`", bare_if(is_bare, &direction.name))),
            ", ",
        );
        names.extend((such.len() > NAMED).then(|| format!(" and {} more", such.len() - NAMED)));
        names
    }

    /// One for each direction, if those were asked.
    pub(super) fn direction_sentences(&self) -> Vec<String> {
        let sentence = |(side, words): (usize, &str)| {
            let found = self.names_with(side, |answer| matches!(answer, Answer::Found(_)));
            let open = self.names_with(side, |answer| matches!(answer, Answer::Open(_)));
            match (found.is_empty(), open.is_empty()) {
                (true, true) => {
                    format!("Now {words}: nothing, under the moves that both allow (proved).")
                }
                (true, false) => format!("Now {words}: nothing was found; undecided for {open}."),
                (false, true) => format!("Now {words}: {found}."),
                (false, false) => format!("Now {words}: {found}; undecided for {open}."),
            }
        };
        let both = [(1, "on where it was off"), (0, "off where it was on")];
        both.into_iter()
            .filter(|_| !self.directions.is_empty())
            .map(sentence)
            .collect()
    }

    /// A run that ends with a name on in the version `side` alone, for the first name that has one.
    pub(super) fn run_with_on_in(&self, side: usize) -> Option<&Distinction> {
        self.directions
            .iter()
            .find_map(|direction| match &direction.alone[side] {
                Answer::Found(distinction) => distinction.as_deref(),
                _ => None,
            })
    }

    pub(super) fn saved_directions(&self) -> Value {
        let saved = |answer: &Answer<Option<Box<Distinction>>>| match answer {
            Answer::Found(None) => json!({"verdict": "found"}),
            Answer::Found(Some(distinction)) => {
                json!({"verdict": "found", "old": distinction.runs[0], "new": distinction.runs[1]})
            }
            Answer::RuledOut => json!({"verdict": "impossible"}),
            Answer::Open(_) => json!({"verdict": "undecided"}),
        };
        let directions = self.directions.iter();
        directions.map(|direction| json!({"name": direction.name, "now_on": saved(&direction.alone[1]), "now_off": saved(&direction.alone[0])})).collect()
    }
}
