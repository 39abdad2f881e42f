//! The verdicts of `validate` in each format.

use super::{Report, Status, Verdict};
use crate::export::junit::{self, Case, Suite};
use crate::export::markup::Paint;
use crate::export::steps;

impl Verdict {
    fn title(&self) -> String {
        if self.line.is_some() {
            format!("{} {}", self.kind, self.name)
        } else {
            self.name.clone()
        }
    }

    /// What follows the verdict's word.
    fn explanation(&self) -> String {
        let conflict = match &self.conflict[..] {
            [] => None,
            [only] => Some(format!(": {only} can never hold")),
            several => Some(format!(": {} cannot all hold", several.join(", "))),
        };
        conflict
            .into_iter()
            .chain((!self.remark.is_empty()).then(|| format!(" ({})", self.remark)))
            .collect()
    }

    fn details(&self) -> String {
        let scenario = self
            .scenario
            .iter()
            .map(|scenario| format!("  on the circuit:\n{}", steps::scenario(scenario, "    ")));
        self.witness
            .iter()
            .map(|witness| steps::cycle(witness, "  "))
            .chain(scenario)
            .collect()
    }
}

impl Report {
    /// The verdicts, and then the witnesses: those of what went wrong, or `all`.
    pub fn text(&self, all: bool, paint: Paint) -> String {
        let row = |verdict: &Verdict| {
            let colour = match verdict.status {
                Status::Passed => Paint::green,
                Status::Failed => Paint::red,
                Status::Undecided => Paint::yellow,
            };
            vec![
                verdict.title(),
                colour(paint, verdict.verdict) + &verdict.explanation(),
            ]
        };
        let mut text = crate::export::table("", &Vec::from_iter(self.verdicts.iter().map(row)));
        text.extend((!self.scope.0.is_empty()).then(|| format!("{}\n", self.scope.0)));
        let (shown, hidden): (Vec<_>, Vec<_>) = self
            .verdicts
            .iter()
            .filter(|verdict| verdict.witness.is_some())
            .partition(|verdict| all || verdict.status != Status::Passed);
        text.extend((!hidden.is_empty()).then_some("--verbose shows every witness\n"));
        text.extend(shown.iter().map(|verdict| {
            format!(
                "\n{}\n{}",
                paint.bold(&format!("{}: {}", verdict.title(), verdict.verdict)),
                verdict.details()
            )
        }));
        text + &self.premises.line()
    }

    pub fn json(&self) -> String {
        let complete = self
            .verdicts
            .iter()
            .all(|verdict| verdict.status != Status::Undecided);
        crate::json::write(
            &serde_json::json!({"format": "ams-validate", "version": 1, "complete": complete, "scope": self.scope.1, "verdicts": self.verdicts, "premises": self.premises.sentences()}),
            2,
        )
    }

    pub fn junit(&self) -> String {
        let case = |verdict: &Verdict| Case {
            name: verdict.title(),
            status: match verdict.status {
                Status::Passed => junit::Status::Passed,
                Status::Failed => junit::Status::Failed,
                Status::Undecided => junit::Status::Error,
            },
            message: format!("{}{}", verdict.verdict, verdict.explanation()),
            details: verdict.details() + &self.scope.0,
        };
        junit::write(&[Suite {
            premises: self.premises.sentences(),
            name: self.file.clone(),
            cases: self.verdicts.iter().map(case).collect(),
        }])
    }
}
