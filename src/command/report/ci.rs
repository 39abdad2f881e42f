//! A report as CI systems take it: JUnit, GitHub's workflow commands, and SARIF.

use super::{Entry, Item, Report, Severity, Standing};
use crate::export::github::Anchor;
use crate::export::junit::{self, Case, Status, Suite};
use crate::source::{Place, normalised};
use indexmap::IndexSet;
use serde_json::{Value, json};

impl Item {
    fn told(&self) -> String {
        let points = self.points.iter().map(|point| format!("{point}\n"));
        format!(
            "{}\n{}{}",
            self.sentence,
            String::from_iter(points),
            self.details
        )
    }
}

impl Report {
    /// Where `item` is, from the top of the repository. What lies in no file of it stands at the top of the model.
    fn located(&self, entry: &Entry, item: &Item) -> Place {
        let is_input = |file: &&String| {
            **file == entry.path
                || (entry.inputs.iter().any(|input| input.file == **file) && !file.contains(':'))
        };
        let file = item.file.as_ref().filter(is_input);
        let line = item.line.filter(|_| file.is_some()).unwrap_or(1);
        let file = file.unwrap_or(&entry.path);
        Place {
            file: if file.starts_with('/') {
                file.clone()
            } else {
                normalised(&format!("{}/{file}", self.folder))
            },
            line,
        }
    }

    /// A case for each item, and one for each check that has no new item.
    pub fn junit(&self) -> String {
        let case = |item: &Item| Case {
            name: item.id.clone(),
            status: match (item.standing, item.severity) {
                (Standing::New, Severity::Finding) => Status::Failed,
                (Standing::New, _) => Status::Error,
                _ => Status::Skipped,
            },
            message: match (item.standing, &item.reason) {
                (Standing::InBase, _) => format!("in the base too: {}", item.sentence),
                (_, Some(reason)) => format!("waived: {reason}"),
                _ => item.sentence.clone(),
            },
            details: item.told(),
        };
        let suite = |entry: &Entry| {
            let fails = |check: &str| {
                entry
                    .items
                    .iter()
                    .any(|item| item.check == check && item.standing == Standing::New)
            };
            let passed = entry.checks.iter().filter(|summary| !fails(&summary.check));
            let passed = passed.map(|summary| Case {
                name: format!("check {}", summary.check),
                status: Status::Passed,
                message: String::new(),
                details: String::new(),
            });
            Suite {
                name: entry.path.clone(),
                cases: entry.items.iter().map(case).chain(passed).collect(),
                premises: entry.premises.iter().cloned().collect(),
            }
        };
        junit::write(&Vec::from_iter(self.models.iter().map(suite)))
    }

    pub fn github(&self) -> String {
        let headline = self
            .headline()
            .replace('%', "%25")
            .replace(['\r', '\n'], " ");
        let mut text = format!("::notice title=ams::{headline}\n");
        for (entry, item) in self.items(Standing::New) {
            let waiver = String::from_iter(self.waiver_for(entry, item));
            text += &Anchor::new(&entry.path, Some(&self.located(entry, item))).command(
                "error",
                &item.id,
                &(item.told() + &waiver),
            );
        }
        for waiver in self.waivers.iter().filter(|waiver| waiver.accepts == 0) {
            let place = Place {
                file: normalised(&format!("{}/ams.toml", self.folder)),
                line: waiver.line,
            };
            text += &Anchor::new("ams.toml", Some(&place)).command(
                "warning",
                "waiver",
                "this waiver matches nothing",
            );
        }
        text
    }

    pub fn sarif(&self) -> String {
        let all = [Standing::New, Standing::InBase, Standing::Waived]
            .map(|standing| self.items(standing))
            .concat();
        let rules = IndexSet::<&str>::from_iter(all.iter().map(|(_, item)| rule_of(item)));
        let rule =
            |id: &&str| json!({"id": id, "shortDescription": {"text": format!("ams: {id}")}});
        let warning = |text: String| json!({"level": "warning", "message": {"text": text}});
        let run = json!({
            "tool": {"driver": {"name": "ams", "version": self.ams, "rules": Vec::from_iter(rules.iter().map(rule))}},
            "invocations": [{"executionSuccessful": self.worst() != Some(Severity::Error), "toolConfigurationNotifications": Vec::from_iter(self.warnings().into_iter().map(warning))}],
            "results": Vec::from_iter(all.iter().map(|(entry, item)| self.result(entry, item))),
        });
        crate::json::write(
            &json!({"$schema": "https://json.schemastore.org/sarif-2.1.0.json", "version": "2.1.0", "runs": [run]}),
            4,
        )
    }

    fn result(&self, entry: &Entry, item: &Item) -> Value {
        let Place { file, line } = self.located(entry, item);
        let level = match (item.standing, item.severity) {
            (Standing::New, Severity::Undecided) => "warning",
            (Standing::New, _) => "error",
            _ => "note",
        };
        // In a message, brackets would begin a link, and braces an argument.
        let text = item
            .told()
            .trim_end()
            .replace('[', "\\[")
            .replace(']', "\\]")
            .replace('{', "{{")
            .replace('}', "}}");
        let suppression = |reason: &String| json!({"kind": "external", "justification": reason});
        let mut result = json!({
            "ruleId": rule_of(item),
            "level": level,
            "message": {"text": text},
            "locations": [{"physicalLocation": {"artifactLocation": {"uri": crate::export::markup::uri(&file)}, "region": {"startLine": line.max(1)}}}],
            "partialFingerprints": {"ams/v1": format!("{}:{}", entry.path, item.id)},
            "suppressions": Vec::from_iter(item.reason.iter().map(suppression)),
        });
        if self.base.is_some() {
            result["baselineState"] = json!(if item.standing == Standing::InBase {
                "unchanged"
            } else {
                "new"
            });
        }
        result
    }
}

fn rule_of(item: &Item) -> &str {
    item.id.split_once('/').map_or(&item.id, |(first, _)| first)
}
