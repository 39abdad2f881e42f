//! The findings of `check` in each format.

use super::{Finding, Report};
use crate::automaton::Extent;
use crate::export::junit::{self, Case, Status, Suite};
use crate::export::markup::Paint;
use crate::export::steps;
use crate::source::Error;
use crate::value::{bare_if, count};
use serde_json::json;

pub(crate) fn text(reports: &[Report], paint: Paint) -> String {
    let mut text = String::new();
    for report in reports {
        for finding in &report.findings {
            let line = finding
                .line
                .map_or(String::new(), |line| format!(":{line}"));
            text += &format!(
                "{}{line}: {}: {}\n{}\n",
                finding.file,
                paint.red(finding.kind),
                bare_if(report.bare_names, &finding.message),
                details(finding)
            );
        }
        text.extend(
            report
                .unchecked
                .iter()
                .map(|what| format!("{}: {what}\n", paint.yellow("not checked"))),
        );
        let verdict = match report.findings.len() {
            0 if report.passed.len() == 1 && report.extent == Extent::Complete => {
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
        text += &format!("{}: {verdict}; {}{but}\n", report.file, report.extent);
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
    text.extend(
        finding
            .repeats_after
            .map(|step| format!("  what follows step {step} repeats for ever\n")),
    );
    text
}

pub(crate) fn json(reports: &[Report], errors: &[Error]) -> String {
    let complete = |report: &Report| report.extent == Extent::Complete;
    let model = |report: &Report| json!({"file": report.file, "complete": complete(report), "passed": report.passed, "unchecked": report.unchecked, "warnings": report.warnings});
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
            case(
                &finding.line.map_or(finding.kind.into(), |line| {
                    format!("{} at line {line}", finding.kind)
                }),
                Status::Failed,
                &finding.message,
                details(finding),
            )
        });
        let passed = report
            .passed
            .iter()
            .map(|name| case(name, Status::Passed, "", String::new()));
        let skipped = report
            .unchecked
            .iter()
            .map(|what| case(what, Status::Skipped, "not checked", String::new()));
        let partial = (report.extent != Extent::Complete).then(|| {
            case(
                "complete",
                Status::Error,
                &report.extent.to_string(),
                String::new(),
            )
        });
        Suite {
            name: report.file.clone(),
            cases: failed.chain(passed).chain(skipped).chain(partial).collect(),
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
            cases,
        }),
    )))
}

/// Workflow commands, which GitHub shows beside the lines of a pull request.
pub(crate) fn github(reports: &[Report], errors: &[Error]) -> String {
    let data = |text: &str| {
        text.replace('%', "%25")
            .replace('\r', "%0D")
            .replace('\n', "%0A")
    };
    let command = |level: &str, file: &str, line: Option<usize>, title: &str, message: &str| {
        let (file, line) = (
            data(file).replace(':', "%3A").replace(',', "%2C"),
            line.unwrap_or(1),
        );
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
                finding.kind,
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
        text.extend((report.extent != Extent::Complete).then(|| {
            command(
                "warning",
                &report.file,
                None,
                "incomplete",
                &report.extent.to_string(),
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
