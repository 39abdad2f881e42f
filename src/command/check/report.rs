//! The findings of `check` in each format.

use super::Finding;
use crate::automaton::Extent;
use crate::control::Stop;
use crate::export::junit::{self, Case, Status, Suite};
use crate::export::markup::Paint;
use crate::export::{steps, wrapped};
use crate::source::Error;
use crate::value::{bare_if, count};
use rustc_hash::FxHashMap;
use serde_json::json;

/// What was found in one model.
#[derive(Clone, Default)]
pub(crate) struct Report {
    pub file: String,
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
    pub notices: Vec<String>,
    /// What is likely to be a slip in the file.
    pub warnings: Vec<String>,
    /// The names are those of a circuit's parts, which people are shown bare.
    pub bare_names: bool,
    pub syntax_only: bool,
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
        let is_premise = |name: &&String| ["syntax", "model"].contains(&name.as_str());
        let (written, kinds) = self
            .passed
            .iter()
            .filter(|name| !is_premise(name) && !self.vacuous.contains_key(*name))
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
                paint.red(finding.kind.word()),
                bare_if(report.bare_names, &finding.message),
                details(finding)
            );
        }
        text += &report.verdicts(paint);
        text.extend(
            report
                .unchecked
                .iter()
                .map(|what| format!("{}: {what}\n", paint.yellow("not checked"))),
        );
        let verdict = match report.findings.len() {
            0 if report.syntax_only && report.undecided.is_empty() => {
                text += &format!("{}: {}\n", report.file, paint.green("no errors"));
                continue;
            }
            0 => paint.green("no findings"),
            findings => paint.red(&count(findings, "finding")),
        };
        let but = if report.unchecked.is_empty() {
            String::new()
        } else {
            format!(", apart from {} not checked", report.unchecked.len())
        };
        text += &format!("{}: {verdict}; {}{but}\n", report.file, report.extent());
    }
    text
}

fn details(finding: &Finding) -> String {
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

pub(crate) fn json(reports: &[Report], errors: &[Error]) -> String {
    let complete = |report: &Report| report.undecided.is_empty();
    let undecided = |report: &Report| {
        let saved = |undecided: &Undecided| json!({"question": undecided.question, "reason": undecided.extent().to_string()});
        Vec::from_iter(report.undecided.iter().map(saved))
    };
    let model = |report: &Report| json!({"file": report.file, "complete": complete(report), "passed": report.passed, "vacuous": report.vacuous, "undecided": undecided(report), "unchecked": report.unchecked, "warnings": report.warnings});
    let error = |(place, message): (Option<crate::source::Place>, &str)| json!({"file": place.as_ref().map(|place| &place.file), "line": place.as_ref().map(|place| place.line), "message": message});
    let document = json!({
        "format": "ams-check", "version": 1,
        "findings": Vec::from_iter(reports.iter().flat_map(|report| &report.findings)),
        "complete": errors.is_empty() && reports.iter().all(complete),
        "models": Vec::from_iter(reports.iter().map(model)),
        "errors": Vec::from_iter(errors.iter().flat_map(Error::messages).map(error)),
    });
    crate::json::write(&document, 3)
}

pub(crate) fn junit(reports: &[Report], errors: &[Error]) -> String {
    let case = |name: &str, status, message: &str, details| Case {
        name: name.into(),
        status,
        message: message.into(),
        details,
    };
    let suite = |report: &Report| {
        let failed = report.findings.iter().map(|finding| {
            let mut name = finding.kind.word().to_owned();
            name.extend(finding.line.map(|line| format!(" at line {line}")));
            name.extend(
                (!finding.instance.is_empty()).then(|| format!(" in {}", finding.instance)),
            );
            case(&name, Status::Failed, &finding.message, details(finding))
        });
        let passed = report
            .passed
            .iter()
            .map(|name| match report.vacuous.get(name) {
                Some(why) => case(
                    name,
                    Status::Skipped,
                    &format!("holds vacuously: {why}"),
                    String::new(),
                ),
                None => case(name, Status::Passed, "", String::new()),
            });
        let skipped = report
            .unchecked
            .iter()
            .map(|what| case(what, Status::Skipped, "not checked", String::new()));
        let undecided = report.undecided.iter().map(|undecided| {
            case(
                &undecided.question,
                Status::Skipped,
                &format!("undecided: {}", undecided.extent()),
                String::new(),
            )
        });
        let partial = (!report.undecided.is_empty()).then(|| {
            case(
                "complete",
                Status::Error,
                &report.extent().to_string(),
                String::new(),
            )
        });
        Suite {
            name: report.file.clone(),
            cases: distinct(
                failed
                    .chain(passed)
                    .chain(undecided)
                    .chain(skipped)
                    .chain(partial)
                    .collect(),
            ),
        }
    };
    let cases = Vec::from_iter(errors.iter().map(|error| {
        case(
            "loads",
            Status::Error,
            "the model does not load",
            error.to_string(),
        )
    }));
    junit::write(&Vec::from_iter(reports.iter().map(suite).chain(
        (!cases.is_empty()).then(|| Suite {
            name: "errors".into(),
            cases: distinct(cases),
        }),
    )))
}

/// Numbers the cases that share a name, since some CI systems show only one of those.
fn distinct(mut cases: Vec<Case>) -> Vec<Case> {
    let mut counts = FxHashMap::<String, usize>::default();
    for case in &mut cases {
        let count = counts.entry(case.name.clone()).or_default();
        *count += 1;
        if *count > 1 {
            case.name += &format!(" ({count})");
        }
    }
    cases
}

/// Workflow commands, which GitHub shows beside the lines of a pull request.
pub(crate) fn github(reports: &[Report], errors: &[Error]) -> String {
    let data = |text: &str| {
        text.replace('%', "%25")
            .replace('\r', "%0D")
            .replace('\n', "%0A")
    };
    let command = |level: &str, file: &str, line: Option<usize>, title: &str, message: &str| {
        let file = data(file).replace(':', "%3A").replace(',', "%2C");
        let line = line.unwrap_or(1);
        format!(
            "::{level} file={file},line={line},title=ams {title}::{}\n",
            data(message.trim_end())
        )
    };
    let mut text = String::new();
    for report in reports {
        let finding = |finding: &Finding| {
            command(
                "error",
                &finding.file,
                finding.line,
                finding.kind.word(),
                &format!("{}\n{}", finding.message, details(finding)),
            )
        };
        text.extend(report.findings.iter().map(finding));
        text.extend(
            report
                .unchecked
                .iter()
                .map(|what| command("notice", &report.file, None, "not checked", what)),
        );
        text.extend(report.vacuous.iter().map(|(name, why)| {
            command(
                "warning",
                &report.file,
                None,
                "holds vacuously",
                &format!("{name}: {why}"),
            )
        }));
        let undecided = report.undecided.iter();
        text.extend(undecided.map(|undecided| {
            command(
                "notice",
                &report.file,
                None,
                "undecided",
                &undecided.question,
            )
        }));
        text.extend((!report.undecided.is_empty()).then(|| {
            command(
                "warning",
                &report.file,
                None,
                "incomplete",
                &report.extent().to_string(),
            )
        }));
    }
    for (place, message) in errors.iter().flat_map(Error::messages) {
        text += &command(
            "error",
            place.as_ref().map_or("", |place| &place.file),
            place.as_ref().map(|place| place.line),
            "error",
            message,
        );
    }
    text
}
