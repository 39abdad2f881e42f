//! What has come of a track plan, in a line for each principle.

use super::report::{Outcome, Report, Standing};
use crate::export::{table, wrapped};
use crate::value::{count, join};
use indexmap::IndexMap;

#[derive(Clone, Default, serde::Serialize)]
pub(super) struct Routes {
    /// `None` until it has been asked which can be set.
    pub count: Option<usize>,
    pub never_set: Vec<String>,
    /// No run was found that sets these, and none is ruled out.
    pub not_seen_set: Vec<String>,
}

impl Report {
    pub(super) fn tally(&self) -> String {
        let mut principles = IndexMap::<&str, Vec<&Standing>>::new();
        for question in self.questions.iter().filter(|question| question.is_of_plan) {
            let id = question.id.as_str();
            let principle = id.split_once('/').map_or(id, |(first, _)| first);
            principles.entry(principle).or_default().push(question);
        }
        let Routes {
            count: routes,
            never_set,
            not_seen_set,
        } = &self.routes;
        let rules = principles.values().map(Vec::len).sum();
        let mut text = String::from_iter(routes.map(|routes| {
            format!(
                "the plan has {} and {}:\n",
                count(routes, "route"),
                count(rules, "rule")
            )
        }));
        let row = |(principle, questions): (&&str, &Vec<&Standing>)| {
            vec![principle.to_string(), outcomes(questions)]
        };
        text += &table("  ", &Vec::from_iter(principles.iter().map(row)));
        for (heading, routes) in [
            ("can never be set (proved)", never_set),
            ("not seen set", not_seen_set),
        ] {
            if !routes.is_empty() {
                text += &format!("{heading}: {}\n", wrapped(routes, ",", "", "  "));
            }
        }
        text
    }
}

pub(super) fn outcomes(questions: &[&Standing]) -> String {
    let rests = questions.iter().filter_map(|question| question.rests);
    let tested = match rests.clone().min().zip(rests.max()) {
        Some((least, most)) if least < most => {
            format!("tested from {least} to {most} different rests")
        }
        Some((least, _)) => format!("tested from {}", count(least, "different rest")),
        None => String::new(),
    };
    let words = [
        (Outcome::Proved, "proved"),
        (Outcome::Tested, &tested),
        (Outcome::Broken, "broken"),
        (Outcome::Undecided, "undecided"),
        (Outcome::Unchecked, "not checked"),
    ];
    let phrase = |(outcome, word): (Outcome, &str)| {
        let number = questions
            .iter()
            .filter(|question| question.verdict == outcome)
            .count();
        (number > 0).then(|| format!("{number} {word}"))
    };
    join(words.into_iter().filter_map(phrase), ", ")
}
