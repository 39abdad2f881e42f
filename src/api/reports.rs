//! What a simulation, a check and a comparison give.

use super::automaton::{Value, by_name};
use crate::command::{check, diff};
use crate::export::markup::Paint;
use crate::scenario::End;
use crate::source::Error;
use std::collections::BTreeMap;

pub use crate::command::diff::Verdict;

/// What a model shows when it has come to rest.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rest {
    /// The observed values.
    pub observed: BTreeMap<String, Value>,
    /// The effects.
    pub effects: BTreeMap<String, Value>,
}

/// The verdicts of a check.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CheckReport {
    /// What is wrong.
    pub findings: Vec<Finding>,
    /// The questions that are proved to have no finding.
    pub passed: Vec<String>,
    /// Those of them that hold only for want of runs.
    pub vacuous: Vec<String>,
    /// The questions whose search ended without an answer.
    pub undecided: Vec<String>,
    /// The specifications that were passed over, each with why.
    pub unchecked: Vec<String>,
    /// What was assumed, and is not written in the model.
    pub premises: Vec<String>,
    /// What `ams check` prints, with the witnesses.
    pub text: String,
    /// The same in the format `ams-check`.
    pub json: String,
}

/// A hazard, a broken specification, or an error of the model.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// The id of the question that it answers.
    pub id: String,
    /// As `--kind` names it, such as `oscillation` or `invariant`.
    pub kind: String,
    /// The file that it is about.
    pub file: String,
    /// Its line there, if it has one.
    pub line: Option<usize>,
    /// What is wrong.
    pub message: String,
}

/// How two models differ.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// Whether they do.
    pub verdict: Verdict,
    /// What was assumed, and is not written in the models.
    pub premises: Vec<String>,
    /// What `ams diff` prints, with a witness.
    pub text: String,
    /// Every change, in the format `ams-diff`.
    pub json: String,
}

impl Rest {
    pub(super) fn of(end: &End) -> Rest {
        Rest {
            observed: by_name(&end.seen.observed),
            effects: by_name(&end.seen.effects),
        }
    }
}

impl CheckReport {
    pub(super) fn of(report: check::Report) -> CheckReport {
        let finding = |finding: &check::Finding| Finding {
            id: finding.id.clone(),
            kind: finding.kind.word().into(),
            file: finding.file.clone(),
            line: finding.line,
            message: finding.message.clone(),
        };
        CheckReport {
            text: check::text(std::slice::from_ref(&report), Paint::default()),
            json: check::json(std::slice::from_ref(&report), &[]),
            findings: report.findings.iter().map(finding).collect(),
            premises: report.premises.sentences(),
            passed: report.passed,
            vacuous: report.vacuous.into_keys().collect(),
            undecided: report
                .undecided
                .into_iter()
                .map(|undecided| undecided.question)
                .collect(),
            unchecked: report.unchecked,
        }
    }

    /// Whether every question was asked, and is proved to have no finding.
    pub fn is_proved(&self) -> bool {
        self.findings.is_empty() && self.undecided.is_empty() && self.unchecked.is_empty()
    }
}

impl Comparison {
    pub(super) fn of(mut diff: diff::Diff) -> Result<Comparison, Error> {
        let json = diff.json()?;
        diff.use_bare_names();
        Ok(Comparison {
            verdict: diff.verdict(),
            premises: diff.premises.sentences(),
            text: diff.text(false, Paint::default())?,
            json,
        })
    }
}
