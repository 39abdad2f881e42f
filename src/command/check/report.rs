//! The findings of `check` as text and as JSON.

use super::Finding;
use crate::automaton::Extent;
use crate::control::Stop;
use crate::export::markup::Paint;
use crate::export::{steps, wrapped};
use crate::model::{Premises, Warning};
use crate::source::Error;
use crate::value::{bare_if, count, join};
use rustc_hash::FxHashSet;
use serde_json::json;

/// What was found in one model.
#[derive(Clone, Default)]
pub(crate) struct Report {
    pub file: String,
    pub questions: Vec<Standing>,
    pub premises: Premises,
    pub findings: Vec<Finding>,
    /// The questions that are proved to have no finding.
    pub passed: Vec<String>,
    /// Those of them that say less than they seem to, each with why.
    pub vacuous: indexmap::IndexMap<String, &'static str>,
    /// The model has specifications, and each was passed over.
    pub skips_all: bool,
    pub undecided: Vec<Undecided>,
    /// The specifications that were passed over, each with why.
    pub unchecked: Vec<String>,
    /// The questions that a premise answers, each with how to check it.
    pub assumed: Vec<String>,
    pub notices: Vec<String>,
    /// What is likely to be a slip in the file.
    pub warnings: Vec<Warning>,
    /// The names are those of a circuit's parts, which people are shown bare.
    pub bare_names: bool,
    pub syntax_only: bool,
    pub(super) routes: super::tally::Routes,
}

/// What has come of a question.
#[derive(Clone, serde::Serialize)]
pub(crate) struct Standing {
    /// It changes neither with the verdict nor with the line.
    pub id: String,
    pub verdict: Outcome,
    /// What the verdict alone would not say.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub remark: String,
    /// From how many different rests it was tested.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rests: Option<usize>,
    #[serde(skip)]
    pub is_of_plan: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Outcome {
    Proved,
    Broken,
    Undecided,
    Unchecked,
    Tested,
}

/// A model that does not load.
pub(crate) struct Unloaded {
    pub file: String,
    pub error: Error,
}

#[derive(Clone)]
pub(crate) struct Undecided {
    pub question: String,
    /// How far its search went. `None` while that is still to come.
    pub extent: Option<Extent>,
}

impl Report {
    /// The report on a file that has not been read yet.
    pub fn unread(file: String) -> Report {
        Report {
            file,
            questions: vec![Standing {
                id: "syntax".into(),
                verdict: Outcome::Undecided,
                remark: String::new(),
                rests: None,
                is_of_plan: false,
            }],
            undecided: vec![Undecided {
                question: "syntax".into(),
                extent: None,
            }],
            ..Report::default()
        }
    }

    /// With the questions that are still to come given up.
    pub fn stopped_by(mut self, stop: &Stop) -> Report {
        for undecided in &mut self.undecided {
            undecided
                .extent
                .get_or_insert(Extent::Stopped(stop.clone()));
        }
        self
    }

    /// Why some question is undecided, if one is. A stop says more than a bound.
    pub fn extent(&self) -> Extent {
        let extents = self.undecided.iter().map(Undecided::extent);
        let is_stop = |extent: &Extent| matches!(extent, Extent::Stopped(stop) if !matches!(stop, Stop::Beyond(_)));
        extents
            .min_by_key(|extent| !is_stop(extent))
            .unwrap_or(Extent::Complete)
    }

    /// All that follows the findings.
    pub fn summary(&self, paint: Paint) -> String {
        let mut text = self.tally();
        text += &self.verdicts(paint);
        text.extend(
            self.unchecked
                .iter()
                .chain(&self.assumed)
                .map(|what| format!("{}: {what}\n", paint.yellow("not checked"))),
        );
        let verdict = match self.findings.len() {
            0 if self.syntax_only && self.undecided.is_empty() => {
                text += &format!("{}: {}\n", self.file, paint.green("no errors"));
                return text;
            }
            0 => paint.green("no findings"),
            findings => paint.red(&count(findings, "finding")),
        };
        let is_tested = |question: &&Standing| question.verdict == Outcome::Tested;
        let tested = self.questions.iter().filter(is_tested).count();
        let apart = [
            (tested, "only tested"),
            (self.unchecked.len(), "not checked"),
        ];
        let apart = apart.iter().filter(|(number, _)| *number > 0);
        let apart = join(
            apart.map(|(number, what)| format!("{number} {what}")),
            " and ",
        );
        let but = String::from_iter((!apart.is_empty()).then(|| format!(", apart from {apart}")));
        text += &format!("{}: {verdict}; {}{but}\n", self.file, self.extent());
        text + &self.premises.line()
    }

    /// A line for the kinds of finding that are ruled out, and one for each specification that holds or is undecided.
    fn verdicts(&self, paint: Paint) -> String {
        let is_written = |name: &&String| name.contains('`');
        let list = |heading: String, names: Vec<&String>| {
            let (written, kinds): (Vec<_>, Vec<_>) = names.into_iter().partition(is_written);
            let kinds = Vec::from_iter(indexmap::IndexSet::<String>::from_iter(
                kinds.into_iter().cloned(),
            ));
            let kinds = (!kinds.is_empty()).then(|| wrapped(&kinds, ",", "", "  "));
            let lines = kinds.into_iter().chain(
                written
                    .into_iter()
                    .map(|name| bare_if(self.bare_names, name)),
            );
            String::from_iter(lines.map(|line| format!("{heading}: {line}\n")))
        };
        let of_plan = self.questions.iter().filter(|question| question.is_of_plan);
        let of_plan = FxHashSet::from_iter(of_plan.map(|question| question.id.as_str()));
        let is_told_elsewhere =
            |name: &str| ["syntax", "model"].contains(&name) || of_plan.contains(name);
        let (written, kinds) = self
            .passed
            .iter()
            .filter(|name| !is_told_elsewhere(name) && !self.vacuous.contains_key(*name))
            .partition(is_written);
        list(paint.green("ruled out"), kinds)
            + &list(paint.green("holds"), written)
            + &String::from_iter(
                self.vacuous.iter().map(|(name, why)| {
                    format!("{}: {name}: {why}\n", paint.yellow("holds vacuously"))
                }),
            )
            + &list(
                paint.yellow("undecided"),
                self.undecided
                    .iter()
                    .map(|undecided| &undecided.question)
                    .collect(),
            )
    }
}

impl Undecided {
    fn extent(&self) -> Extent {
        self.extent
            .clone()
            .unwrap_or(Extent::Stopped(Stop::Interrupted))
    }
}

pub(crate) fn text(reports: &[Report], paint: Paint) -> String {
    let mut text = String::new();
    for report in reports {
        if report.skips_all {
            text += &format!(
                "{}: {}\n",
                report.file,
                paint.yellow("NONE of its specifications was checked")
            );
        }
        for finding in &report.findings {
            let line = finding
                .line
                .map_or(String::new(), |line| format!(":{line}"));
            text += &format!(
                "{}{line}: {}: {}\n{}\n",
                finding.file,
                paint.red(finding.title()),
                bare_if(report.bare_names, &finding.message),
                details(finding)
            );
        }
        text += &report.summary(paint);
    }
    text
}

pub(super) fn details(finding: &Finding) -> String {
    let bare_names = finding
        .scenario
        .as_ref()
        .is_some_and(|scenario| scenario.bare_names);
    let mut text = String::from_iter((!finding.relays.is_empty()).then(|| {
        format!(
            "  involved: {}\n",
            bare_if(bare_names, &finding.relays.join(", "))
        )
    }));
    text.extend(
        finding
            .scenario
            .iter()
            .map(|scenario| steps::scenario(scenario, "  ")),
    );
    text.extend(
        finding
            .alternative
            .iter()
            .map(|scenario| format!("  or:\n{}", steps::scenario(scenario, "  "))),
    );
    text.extend(finding.lasso.iter().map(|lasso| steps::cycle(lasso, "  ")));
    text.extend(finding.path.iter().map(|path| steps::path(path, "  ")));
    text.extend(
        finding
            .repeats_after
            .map(|step| format!("  what follows step {step} repeats for ever\n")),
    );
    text
}

pub(crate) fn json(reports: &[Report], errors: &[Unloaded]) -> String {
    let complete = |report: &Report| report.undecided.is_empty();
    let undecided = |report: &Report| {
        let saved = |undecided: &Undecided| json!({"question": undecided.question, "reason": undecided.extent().to_string()});
        Vec::from_iter(report.undecided.iter().map(saved))
    };
    let model = |report: &Report| json!({"file": report.file, "complete": complete(report), "passed": report.passed, "vacuous": report.vacuous, "undecided": undecided(report), "unchecked": report.unchecked, "warnings": Vec::from_iter(report.warnings.iter().map(Warning::to_string)), "questions": report.questions, "premises": report.premises.sentences(), "routes": report.routes.count.map(|_| &report.routes)});
    let error = |(place, message): (Option<crate::source::Place>, &str)| json!({"file": place.as_ref().map(|place| &place.file), "line": place.as_ref().map(|place| place.line), "message": message});
    let document = json!({
        "format": "ams-check", "version": 1,
        "findings": Vec::from_iter(reports.iter().flat_map(|report| &report.findings)),
        "complete": errors.is_empty() && reports.iter().all(complete),
        "models": Vec::from_iter(reports.iter().map(model)),
        "errors": Vec::from_iter(errors.iter().flat_map(|unloaded| unloaded.error.messages()).map(error)),
    });
    crate::json::write(&document, 3)
}
