//! A report for a terminal, and as Markdown for a pull request.

use super::{Change, Entry, Item, Report, Severity, Standing};
use crate::export::markup::{Paint, code, code_block};
use crate::export::{indent, table};
use crate::value::{count, join};

/// A short report has the witnesses of this many items, and lists this many of those that do not fail it.
const IN_FULL: usize = 5;
const LISTED: usize = 10;

impl Severity {
    pub(super) fn word(self) -> &'static str {
        match self {
            Severity::Error => "error",
            Severity::Finding => "finding",
            Severity::Undecided => "undecided",
        }
    }
}

impl Entry {
    /// How it stands to the base.
    pub(super) fn history(&self) -> String {
        let change = self.change.map(|change| match change {
            Change::Added => "new",
            Change::Changed => "changed",
            Change::Unchanged => "unchanged",
            Change::Removed => "removed",
        });
        let renamed = self
            .renamed_from
            .iter()
            .map(|old| format!("renamed from {old}"));
        join(change.map(String::from).into_iter().chain(renamed), ", ")
    }

    pub(super) fn verdict(&self) -> &'static str {
        let new = self
            .items
            .iter()
            .filter(|item| item.standing == Standing::New);
        match new.map(|item| item.severity).min() {
            None => "passed",
            Some(Severity::Undecided) => "undecided",
            Some(_) => "failed",
        }
    }
}

impl Report {
    pub(super) fn headline(&self) -> String {
        let number = |standing| self.items(standing).len();
        let models = count(self.models.len(), "model");
        let against = String::from_iter(
            self.base
                .iter()
                .map(|base| format!(" against {}", base.split(" (").next().unwrap_or(base))),
        );
        let mut text = match (self.worst(), number(Standing::New)) {
            (None, _) => format!("Passed: nothing needs attention in {models}{against}"),
            (Some(worst), new) => {
                let verdict = if worst == Severity::Undecided {
                    "Undecided"
                } else {
                    "Failed"
                };
                format!(
                    "{verdict}: {} {} attention in {models}{against}",
                    count(new, "item"),
                    if new == 1 { "needs" } else { "need" }
                )
            }
        };
        for (standing, what) in [
            (Standing::InBase, "in the base too"),
            (Standing::Waived, "waived"),
        ] {
            text.extend((number(standing) > 0).then(|| format!("; {} {what}", number(standing))));
        }
        text
    }

    /// The lines of `ams.toml` that would accept `item` and nothing else.
    pub(super) fn waiver_for(&self, entry: &Entry, item: &Item) -> Option<String> {
        let [model, id] = [&glob::Pattern::escape(&entry.path), &item.exact_id()]
            .map(|text| toml::Value::from(text.as_str()));
        let can_be_waived =
            self.takes_waivers && item.severity != Severity::Error && item.check != "review";
        can_be_waived.then(|| format!("[[waiver]]\nmodel = {model}\nid = {id}\nreason = \"\"\n"))
    }

    fn waivers_wanted(&self) -> String {
        let waivers = self
            .items(Standing::New)
            .into_iter()
            .filter_map(|(entry, item)| self.waiver_for(entry, item));
        join(
            indexmap::IndexSet::<String>::from_iter(waivers)
                .iter()
                .take(LISTED),
            "\n",
        )
    }

    /// Under each heading, a line for each item that does not fail the review.
    fn accepted(&self) -> Vec<(&'static str, Vec<String>)> {
        let mut lists = Vec::new();
        for (standing, heading) in [
            (Standing::Waived, "Waived"),
            (Standing::InBase, "In the base too"),
        ] {
            let items = self.items(standing);
            let line = |(entry, item): &(&Entry, &Item)| {
                format!(
                    "{}: {}: {}",
                    item.place(entry),
                    item.id,
                    item.reason.as_ref().unwrap_or(&item.sentence)
                )
            };
            let mut lines = Vec::from_iter(items.iter().take(LISTED).map(line));
            lines.extend((items.len() > LISTED).then(|| {
                format!(
                    "and {} more, which the HTML report lists",
                    items.len() - LISTED
                )
            }));
            lists.extend((!lines.is_empty()).then_some((heading, lines)));
        }
        lists
    }

    fn overview(&self) -> String {
        let mut text = String::new();
        for entry in &self.models {
            let history = Some(entry.history()).filter(|history| !history.is_empty());
            text += &format!(
                "{}: {}{}\n",
                entry.path,
                entry.verdict(),
                String::from_iter(history.map(|history| format!(" ({history})")))
            );
            let mut rows = Vec::from_iter(
                entry
                    .checks
                    .iter()
                    .map(|summary| vec![summary.check.clone(), summary.result.clone()]),
            );
            rows.extend(
                entry
                    .unchecked
                    .iter()
                    .take(LISTED)
                    .map(|what| vec!["not checked".into(), what.clone()]),
            );
            rows.extend((entry.unchecked.len() > LISTED).then(|| {
                vec![
                    String::new(),
                    format!("and {} more", entry.unchecked.len() - LISTED),
                ]
            }));
            rows.extend(
                (!entry.premises.is_empty())
                    .then(|| vec!["assumed".into(), join(&entry.premises, "; ")]),
            );
            text += &table("  ", &rows);
        }
        text
    }

    pub fn text(&self, paint: Paint) -> String {
        let headline = self.headline();
        let mut text = if self.worst().is_some() {
            paint.red(&headline)
        } else {
            paint.green(&headline)
        } + "\n";
        for (at, (entry, item)) in self.items(Standing::New).into_iter().enumerate() {
            text += &format!(
                "\n{}: {}: {}\n",
                item.place(entry),
                paint.bold(item.severity.word()),
                item.sentence
            );
            text.extend(item.points.iter().map(|point| format!("  {point}\n")));
            text.extend((at < IN_FULL).then(|| indent(&item.details, "  ")));
        }
        for (heading, lines) in self.accepted() {
            text += &format!("\n{}\n", paint.bold(heading));
            text.extend(lines.iter().map(|line| format!("  {line}\n")));
        }
        text += &format!("\n{}", self.overview());
        let waivers = self.waivers_wanted();
        if !waivers.is_empty() {
            text += &format!(
                "\nTo accept an item, add its waiver to ams.toml, with a reason:\n\n{waivers}"
            );
        }
        text
    }

    pub fn markdown(&self) -> String {
        let mut text = format!("### {}\n", code(&self.headline()));
        for (at, (entry, item)) in self.items(Standing::New).into_iter().enumerate() {
            text += &format!(
                "\n**{}** {} {}\n",
                item.severity.word(),
                code(&item.place(entry)),
                code(&item.sentence)
            );
            text.extend(
                item.points
                    .iter()
                    .map(|point| format!("- {}\n", code(point))),
            );
            text.extend(
                (at < IN_FULL && !item.details.is_empty())
                    .then(|| format!("\n{}", code_block("text", &item.details))),
            );
        }
        for (heading, lines) in self.accepted() {
            text += &format!("\n**{heading}**\n\n");
            text.extend(lines.iter().map(|line| format!("- {}\n", code(line))));
        }
        text += &format!("\n{}", code_block("text", &self.overview()));
        text.extend(
            self.warnings()
                .iter()
                .map(|warning| format!("\n**warning** {}\n", code(warning))),
        );
        let waivers = self.waivers_wanted();
        if !waivers.is_empty() {
            text += &format!(
                "\nTo accept an item, add its waiver to `ams.toml`, with a reason:\n\n{}",
                code_block("toml", &waivers)
            );
        }
        text
    }
}
