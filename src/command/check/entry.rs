//! The answers of `check` as part of a report.

use super::report::{Outcome, Report, Standing, details};
use crate::command::report::{Entry, Item, Severity, sentence};
use crate::source::Place;
use crate::value::{bare_if, join};

impl Standing {
    /// Whether the user or the track plan has asked it.
    pub fn is_rule(&self) -> bool {
        self.is_of_plan
            || ["invariant/", "ltl/", "ctl/", "never/"]
                .iter()
                .any(|kind| self.id.starts_with(kind))
    }
}

impl Entry {
    pub fn add_check(&mut self, check: &str, report: &Report) {
        for finding in &report.findings {
            let place = finding.line.map(|line| Place {
                file: finding.file.clone(),
                line,
            });
            let message = sentence(&bare_if(report.bare_names, &finding.message));
            self.add(Item {
                details: details(finding),
                scenario: finding.scenario.clone(),
                relays: finding
                    .relays
                    .iter()
                    .map(|relay| bare_if(report.bare_names, relay))
                    .collect(),
                ..Item::new(&finding.id, check, Severity::Finding, message).at(place)
            });
        }
        for Standing {
            id,
            verdict,
            remark,
            ..
        } in &report.questions
        {
            match verdict {
                Outcome::Undecided => {
                    let why = remark
                        .trim_start_matches("undecided")
                        .trim_start_matches(": ")
                        .trim_start_matches("NOT proved complete: ");
                    self.add(Item::new(
                        id,
                        check,
                        Severity::Undecided,
                        format!("`{id}` is neither found nor ruled out: {why}."),
                    ))
                }
                Outcome::Proved if !remark.is_empty() => {
                    self.unchecked.push(format!("`{id}` only {remark}"))
                }
                _ => {}
            }
        }
        self.unchecked
            .extend(report.unchecked.iter().chain(&report.assumed).cloned());
        let routes = &report.routes;
        for (names, what) in [
            (&routes.never_set, "can never be set"),
            (&routes.not_seen_set, "were not seen set"),
        ] {
            self.unchecked.extend(
                (!names.is_empty()).then(|| format!("routes that {what}: {}", join(names, ", "))),
            );
        }
        let asked = Vec::from_iter(
            report
                .questions
                .iter()
                .filter(|question| !["syntax", "model"].contains(&question.id.as_str())),
        );
        let result = if asked.is_empty() {
            "there are none".into()
        } else {
            super::tally::outcomes(&asked)
        };
        self.add_summary(check, result, &report.premises);
    }
}
