//! Reviews one model: its own answers, and what is new in them against the base.

use super::config::{Check, Settings};
use super::exhibits::{self, ControlTable};
use super::version::{Asked, Version, attempt};
use crate::command::diff;
use crate::command::report::{Change, Entry, Input, Item, Severity, Standing};
use crate::control::{Control, Stop};
use crate::source::{Error, Source};
use crate::value::join;
use std::time::Duration;

/// A model of the project, now or in the base.
pub(crate) struct Subject {
    pub path: String,
    /// `None` if it is no longer reviewed.
    pub(super) settings: Option<Settings>,
    pub(super) base: Option<Earlier>,
}

pub(super) struct Earlier {
    pub revision: String,
    pub path: String,
    pub settings: Settings,
    /// The base has an `ams.toml` that was not read, so `settings` are today's.
    pub has_unknown_settings: bool,
}

impl Subject {
    /// `with_exhibits` adds the pictures and tables that only a page shows.
    pub(super) fn review(&self, has_base: bool, with_exhibits: bool, control: &Control) -> Entry {
        let mut entry = Entry::new(&self.path);
        let Some(settings) = &self.settings else {
            entry.change = Some(Change::Removed);
            let sentence = "The base reviews this model, and it has been deleted or left out.";
            entry.add(Item::new(
                "removed/model",
                "diff",
                Severity::Finding,
                sentence,
            ));
            return entry;
        };
        entry.options = settings.lines();
        entry.change = has_base.then_some(if self.base.is_some() {
            Change::Changed
        } else {
            Change::Added
        });
        let control = &control.child_for(settings.timeout.map(Duration::from_secs_f64));
        attempt(&mut entry, "syntax", |entry| {
            let new = Version::read(None, &self.path, settings, control)?;
            entry.add_inputs(new.files())?;
            entry.warnings = new.model.warning_lines();
            let asked = new.examine(entry);
            if let Some(base) = &self.base {
                attempt(entry, "diff", |entry| base.compare(&new, &asked, entry));
                if base.has_unknown_settings {
                    let sentence = "The base's ams.toml does not load or lies elsewhere, so a check or a rule may have been removed.";
                    entry.add(Item::new(
                        "options/unknown",
                        "diff",
                        Severity::Undecided,
                        sentence,
                    ));
                }
                entry.renamed_from = Some(base.path.clone()).filter(|old| *old != self.path);
            }
            if with_exhibits {
                exhibits::add(&new, entry);
            }
            Ok(())
        });
        entry
    }
}

impl Earlier {
    fn compare(&self, new: &Version, asked: &Asked, entry: &mut Entry) -> Result<(), Error> {
        let old = match Version::read(
            Some(&self.revision),
            &self.path,
            &self.settings,
            new.control,
        ) {
            Ok(old) => old,
            Err(error) => {
                let sentence = "The base's version does not load, so nothing is compared with it.";
                let item = Item::new(&change_id(&[new]), "diff", Severity::Undecided, sentence);
                entry.add(Item {
                    details: error.to_string(),
                    ..item
                });
                return Ok(());
            }
        };
        if old.is_like(new) {
            entry.change = Some(Change::Unchanged);
            let known = entry
                .items
                .iter_mut()
                .filter(|item| item.severity != Severity::Error);
            known.for_each(|item| item.standing = Standing::InBase);
            return Ok(());
        }
        entry.add_inputs(old.files())?;
        let own = entry.items.len();
        if new.settings.wants(Check::Diff) {
            new.control.report(format!("{}: diff", new.source.name));
            attempt(entry, "diff", |entry| behaviour([&old, new], entry));
        }
        let mut before = Entry::new(&self.path);
        let asked_before = old.examine(&mut before);
        // What the base left open for want of time excuses nothing.
        let had_time = new.control.stopped().is_none();
        for item in &mut entry.items[..own] {
            let excuses = |known: &Item| {
                // The id of a hazard says only what kind it is.
                let is_in_place = item.check != "hazards"
                    || item.relays.iter().all(|relay| known.relays.contains(relay));
                known.id == item.id
                    && is_in_place
                    && match known.severity {
                        Severity::Finding => item.severity != Severity::Error,
                        Severity::Undecided => had_time && item.severity == Severity::Undecided,
                        Severity::Error => false,
                    }
            };
            if before.items.iter().any(excuses) {
                item.standing = Standing::InBase;
            } else if asked_before.proved.contains(&item.id) {
                item.sentence += " It was proved in the base.";
            }
        }
        if !had_time {
            let sentence = "The base was not examined to its end, so a rule may have been removed.";
            entry.add(Item::new("base", "diff", Severity::Undecided, sentence));
        }
        let mut lost = Vec::from_iter(
            asked_before
                .checks
                .iter()
                .filter(|check| !asked.checks.contains(check))
                .copied(),
        );
        lost.extend(
            (old.settings.wants(Check::Diff) && !new.settings.wants(Check::Diff)).then_some("diff"),
        );
        for check in &lost {
            let sentence = format!("The check `{check}` ran in the base, and no longer does.");
            entry.add(Item::new(
                &format!("removed/{check}"),
                "diff",
                Severity::Finding,
                sentence,
            ));
        }
        let is_told = |rule: &str| {
            let check = asked_before.rules[rule];
            lost.contains(&check) || entry.items.iter().any(|item| item.id == check)
        };
        for rule in Vec::from_iter(
            asked_before
                .rules
                .keys()
                .filter(|rule| !asked.rules.contains_key(*rule) && !is_told(rule)),
        ) {
            let sentence = format!("The rule `{rule}` was checked in the base, and no longer is.");
            entry.add(Item::new(
                &format!("removed/{rule}"),
                "diff",
                Severity::Finding,
                sentence,
            ));
        }
        compare_terms(&old, new, entry);
        Ok(())
    }
}

/// A rule says less under a further assumption, or if fewer states count as stable, though its id is the same.
fn compare_terms(old: &Version, new: &Version, entry: &mut Entry) {
    let terms = |version: &Version| {
        let keys = [
            "assume",
            "sigma",
            "observe",
            "principles",
            "replacement",
            "map",
            "program",
            "dialect",
            "tests",
        ];
        let lines = version.settings.lines().into_iter();
        let is_term = |line: &String| keys.iter().any(|key| line.starts_with(&format!("{key} =")));
        Vec::from_iter(lines.filter(is_term))
    };
    let [before, after] = [old, new].map(terms);
    let is_stricter = |line: &&String| {
        [
            "replacement",
            "tests",
            "principles",
            "map",
            "program",
            "dialect",
        ]
        .iter()
        .any(|key| line.starts_with(key))
    };
    let gone = before
        .iter()
        .filter(|line| !after.contains(line))
        .map(|line| format!("`{line}` is gone"));
    let come = after
        .iter()
        .filter(|line| !before.contains(line) && !is_stricter(line))
        .map(|line| format!("`{line}` is new"));
    let [old_files, new_files] = [old, new].map(Version::files_of_terms);
    let is_rewritten = |file: &&&Source| new_files.iter().all(|now| now.text != file.text);
    let rewritten = old_files.iter().filter(is_rewritten).map(|file| {
        format!(
            "{} has been rewritten or dropped",
            file.name.rsplit(':').next().unwrap_or_default()
        )
    });
    let texts = String::from_iter(new_files.iter().map(|file| &*file.text));
    let changes = join(gone.chain(come).chain(rewritten), ", and ");
    if !changes.is_empty() {
        let id = format!(
            "options/{}",
            Input::short_digest(format!("{changes}{texts}").as_bytes())
        );
        entry.add(Item::new(
            &id,
            "diff",
            Severity::Finding,
            format!("The questions are asked on other terms than in the base: {changes}."),
        ));
    }
}

/// It is another for any other text of either version, so its waiver accepts just this change.
fn change_id(versions: &[&Version]) -> String {
    let of_version = |version: &&Version| {
        let texts = version
            .model
            .sources
            .files()
            .map(|file| Input::short_digest(file.text.as_bytes()));
        join(texts, " ")
    };
    format!(
        "change/{}",
        Input::short_digest(join(versions.iter().map(of_version), "\n").as_bytes())
    )
}

fn behaviour(versions: [&Version; 2], entry: &mut Entry) -> Result<(), Error> {
    let [_, new] = versions;
    let id = change_id(&versions);
    let models = versions.map(|version| Some(version.model.clone()));
    let diff = match diff::strictly(&models, &new.options, new.control) {
        Ok(diff) => diff,
        // Both load, so what fails is that they have other names.
        Err(error) => {
            let cause = join(error.messages().map(|(_, message)| message), "; ");
            entry.add(Item::new(
                &id,
                "diff",
                Severity::Finding,
                format!("It cannot be compared with the base: {cause}."),
            ));
            return Ok(());
        }
    };
    diff.add_to(entry, &id, "diff", &models)?;
    if diff.verdict() == diff::Verdict::Different {
        let tables =
            Stop::catch(|| rayon::join(|| ControlTable::of(versions[0]), || ControlTable::of(new)));
        if let Ok((Some(before), Some(after))) = tables {
            let lost = after.lost_since(&before);
            entry
                .items
                .iter_mut()
                .filter(|item| item.id == id)
                .for_each(|item| drop(item.points.splice(..0, lost.iter().cloned())));
            entry.control_table = Some(after.grid());
        }
    }
    Ok(())
}
