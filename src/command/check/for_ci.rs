//! The findings of `check` as CI systems take them: JUnit, and GitHub's workflow commands.

use super::Finding;
use super::report::{Outcome, Report, Standing, Unloaded, details};
use crate::export::github::Anchor;
use crate::export::junit::{self, Case, Status, Suite};
use crate::source::Place;
use crate::value::{count, join};

/// GitHub shows at most this many errors of a step beside the lines.
const SHOWN_BY_GITHUB: usize = 10;

/// Each question is one case, which has its id as its name.
pub(crate) fn junit(reports: &[Report], unloaded: &[Unloaded]) -> String {
    let failed = |Unloaded { file, error }: &Unloaded| Suite {
        name: file.clone(),
        cases: vec![Case {
            name: "syntax".into(),
            status: Status::Error,
            message: "the model does not load".into(),
            details: error.to_string(),
        }],
        premises: Vec::new(),
    };
    let suites = reports.iter().map(suite).chain(unloaded.iter().map(failed));
    junit::write(&Vec::from_iter(suites))
}

fn suite(report: &Report) -> Suite {
    let case = |Standing {
                    id,
                    verdict,
                    remark,
                    ..
                }: &Standing| {
        let findings = Vec::from_iter(report.findings.iter().filter(|finding| finding.id == *id));
        let status = match verdict {
            Outcome::Broken => Status::Failed,
            Outcome::Proved if remark.is_empty() => Status::Passed,
            Outcome::Proved | Outcome::Tested | Outcome::Undecided | Outcome::Unchecked => {
                Status::Skipped
            }
        };
        let told = |finding: &&Finding| {
            let line = String::from_iter(finding.line.map(|line| format!(":{line}")));
            format!(
                "{}{line}: {}\n{}",
                finding.file,
                finding.message,
                details(finding)
            )
        };
        Case {
            name: id.clone(),
            status,
            message: findings
                .first()
                .map_or(remark, |finding| &finding.message)
                .clone(),
            details: join(findings.iter().map(told), "\n"),
        }
    };
    let mut cases = Vec::from_iter(report.questions.iter().map(case));
    if !report.undecided.is_empty() {
        cases.push(Case {
            name: "complete".into(),
            status: Status::Error,
            message: report.extent().to_string(),
            details: String::new(),
        });
    }
    Suite {
        name: report.file.clone(),
        cases,
        premises: report.premises.sentences(),
    }
}

/// Workflow commands, which GitHub shows beside the lines of a pull request.
pub(crate) fn github(reports: &[Report], unloaded: &[Unloaded]) -> String {
    let mut text = String::new();
    let mut errors = 0;
    for report in reports {
        let whole = Anchor::new(&report.file, None);
        for finding in &report.findings {
            let place = Some(Place {
                file: finding.file.clone(),
                line: finding.line.unwrap_or(1),
            });
            let message = format!("{}\n{}", finding.message, details(finding));
            text += &Anchor::new(&report.file, place.as_ref()).command(
                "error",
                finding.title(),
                &message,
            );
        }
        errors += report.findings.len();
        for warning in &report.warnings {
            text += &Anchor::new(&report.file, warning.place.as_ref()).command(
                "warning",
                "warning",
                &warning.text,
            );
        }
        for what in &report.unchecked {
            text += &whole.command("notice", "not checked", what);
        }
        for (name, why) in &report.vacuous {
            text += &whole.command("warning", "holds vacuously", &format!("{name}: {why}"));
        }
        for undecided in &report.undecided {
            text += &whole.command("notice", "undecided", &undecided.question);
        }
        if !report.undecided.is_empty() {
            text += &whole.command("warning", "incomplete", &report.extent().to_string());
        }
        let premises = report.premises.sentences();
        if !premises.is_empty() {
            text += &whole.command("notice", "assumed", &premises.join("; "));
        }
    }
    for Unloaded { file, error } in unloaded {
        for (place, message) in error.messages() {
            text += &Anchor::new(file, place.as_ref()).command("error", "error", message);
            errors += 1;
        }
    }
    // It comes first, since GitHub shows as few notices as errors.
    let total = match errors {
        0 => String::new(),
        1..=SHOWN_BY_GITHUB => format!(
            "::notice title=ams total::{} in all\n",
            count(errors, "error")
        ),
        _ => format!(
            "::notice title=ams total::{errors} errors in all; GitHub shows {SHOWN_BY_GITHUB} of them here, and the log has the rest\n"
        ),
    };
    total + &text
}
