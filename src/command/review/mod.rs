//! `review`: asks every question that applies of each model of a project, and says what is new against a base.
//!
//! It only arranges the other commands. All paths count from the working folder, which is that of `ams.toml`.

mod config;
mod exhibits;
mod init;
mod subject;
mod version;

pub(crate) use config::{Config, FILE};
pub(crate) use init::draft;

use super::report::{Entry, Input, Item, Report, Severity, Standing};
use crate::control::{Control, lock};
use crate::source::{Error, Revision, normalised};
use config::names;
use indexmap::IndexSet;
use std::path::Path;
use std::sync::Mutex;
use subject::{Earlier, Subject};

pub(crate) struct Project {
    config: Config,
    base: Option<Revision>,
    pub subjects: Vec<Subject>,
    /// Only some of the models were named.
    is_partial: bool,
}

impl Project {
    /// Of the models of `config`, or of those that are `named`.
    pub fn new(config: Config, named: &[String], base: Option<&str>) -> Result<Project, Error> {
        let base = base.map(Revision::find).transpose()?;
        let old_files = base
            .as_ref()
            .map(Revision::files)
            .transpose()?
            .unwrap_or_default();
        let renames = base
            .as_ref()
            .map(Revision::renames)
            .transpose()?
            .unwrap_or_default();
        let earlier = base.as_ref().filter(|_| old_files.contains(FILE));
        let earlier = earlier.map(|base| Config::read(version::read_file(Some(&base.name), FILE)?));
        // A file that cannot be read must not keep its own repair from being reviewed.
        let has_unknown_settings = matches!(earlier, Some(Err(_))) || renames.contains_key(FILE);
        let earlier = earlier.and_then(Result::ok);
        let earlier = earlier.as_ref().unwrap_or(&config);
        let mut paths = IndexSet::<String>::from_iter(named.iter().cloned());
        for pattern in config.patterns().filter(|_| named.is_empty()) {
            let found = on_disk(pattern.get_ref());
            if found.is_empty() && !old_files.iter().any(|old| names(pattern.get_ref(), old)) {
                return Err(config.names_nothing(pattern));
            }
            paths.extend(found);
        }
        let mut subjects = Vec::new();
        for path in &paths {
            let old = renames.get(path).unwrap_or(path);
            let base = base.as_ref().zip(in_base(old, &old_files));
            let is_left_out = earlier.lists(old) && !config.lists(path);
            let is_deleted = base.is_some() && (is_left_out || !Path::new(path).exists());
            subjects.push(Subject {
                path: path.clone(),
                settings: (!is_deleted).then(|| config.settings(path)),
                base: base.map(|(base, found)| Earlier {
                    revision: base.name.clone(),
                    path: found,
                    settings: if config.lists(path) && !earlier.lists(old) {
                        config.settings(path)
                    } else {
                        earlier.settings(old)
                    },
                    has_unknown_settings,
                }),
            });
        }
        let is_left_out = |old: &&String| {
            let is_kept = subjects
                .iter()
                .flat_map(|subject| &subject.base)
                .any(|base| base.path == **old);
            named.is_empty() && !is_kept && earlier.lists(old)
        };
        let gone = |path: &String| Subject {
            path: path.clone(),
            settings: None,
            base: None,
        };
        subjects.extend(Vec::from_iter(
            old_files.iter().filter(is_left_out).map(gone),
        ));
        if subjects.is_empty() {
            return Err(Error::new("there is no model to review")
                .help(format!("name some, or let `ams init` write an {FILE}")));
        }
        Ok(Project {
            config,
            base,
            subjects,
            is_partial: !named.is_empty(),
        })
    }

    /// The files that are known to be read, before any is.
    pub fn inputs(&self) -> Vec<String> {
        let of_subject = |subject: &Subject| {
            let others = subject.settings.iter().flat_map(|settings| {
                let single = [&settings.replacement, &settings.map, &settings.tests]
                    .into_iter()
                    .flatten()
                    .cloned();
                single
                    .chain(config::listed(&settings.assume))
                    .chain(config::listed(&settings.principles))
            });
            Vec::from_iter(others.chain([subject.path.clone()]))
        };
        self.subjects.iter().flat_map(of_subject).collect()
    }

    /// The report before any work, in which every model is undecided.
    pub fn unreviewed(&self) -> Result<Report, Error> {
        let entry = |subject: &Subject| unfinished(Entry::new(&subject.path));
        Ok(Report {
            base: self
                .base
                .as_ref()
                .map(|base| format!("{} ({})", base.name, base.commit)),
            config: self.config.source().map(Input::of).transpose()?,
            folder: Revision::working_folder().unwrap_or_default(),
            waivers: self.config.waivers(),
            is_partial: self.is_partial,
            takes_waivers: true,
            ..Report::of("Review", self.subjects.iter().map(entry).collect())
        })
    }

    /// Replaces each entry of `report` as soon as its model is done.
    ///
    /// Each lane has threads of its own. In a shared pool, one model's time would run out while its thread helps another.
    pub fn review(
        &self,
        report: &Mutex<Report>,
        with_exhibits: bool,
        control: &Control,
    ) -> Result<(), Error> {
        let cores = rayon::current_num_threads();
        let queue = Mutex::new(self.subjects.iter().enumerate());
        let work = || {
            while let Some((at, subject)) =
                { lock(&queue).next() }.filter(|_| control.stopped().is_none())
            {
                control.report(format!(
                    "model {} of {}: {}",
                    at + 1,
                    self.subjects.len(),
                    subject.path
                ));
                let mut entry = subject.review(self.base.is_some(), with_exhibits, control);
                if control.stopped().is_some() {
                    entry = unfinished(entry);
                }
                lock(report).add_reviewed(at, entry);
            }
        };
        let lane = |_| {
            rayon::ThreadPoolBuilder::new()
                .num_threads(cores)
                .stack_size(8 << 20)
                .build()
        };
        let lanes = (0..cores.min(self.subjects.len()))
            .map(lane)
            .collect::<Result<Vec<_>, _>>();
        let lanes = lanes.map_err(|cause| {
            Error::new(format!("cannot start the worker threads: {cause}")).help("try --jobs 1")
        })?;
        std::thread::scope(|scope| {
            for lane in &lanes {
                scope.spawn(|| lane.install(work));
            }
        });
        Ok(())
    }
}

fn unfinished(mut entry: Entry) -> Entry {
    entry.add(Item::new(
        UNFINISHED,
        "review",
        Severity::Undecided,
        "The review was stopped before it had finished this model.",
    ));
    entry
}

/// No waiver accepts an item with this id.
const UNFINISHED: &str = "unfinished";

impl Report {
    fn add_reviewed(&mut self, at: usize, mut entry: Entry) {
        let can_be_waived =
            |item: &&mut Item| item.severity != Severity::Error && item.id != UNFINISHED;
        for item in entry.items.iter_mut().filter(can_be_waived) {
            let waivers = self.waivers.iter_mut();
            let fitting = waivers
                .filter(|waiver| names(&waiver.model, &entry.path) && item.is_named_by(&waiver.id));
            for waiver in Vec::from_iter(fitting) {
                waiver.accepts += 1;
                item.standing = Standing::Waived;
                item.reason.get_or_insert(waiver.reason.clone());
            }
        }
        self.models[at] = entry;
    }

    /// Takes out the waivers that are about models which were not named.
    pub fn drop_foreign_waivers(&mut self) {
        let Report {
            models,
            waivers,
            is_partial,
            ..
        } = self;
        waivers.retain(|waiver| {
            !*is_partial || models.iter().any(|model| names(&waiver.model, &model.path))
        });
    }
}

/// What the base calls the file at `path`, if it has it. Behind a link or in a submodule, git may be unable to say.
fn in_base(path: &str, files: &IndexSet<String>) -> Option<String> {
    let is_known = |path: &Path| path.to_str().is_some_and(|path| files.contains(path));
    let without_links = || {
        let real = Path::new(path).canonicalize().ok()?;
        let inside = real
            .strip_prefix(Path::new(".").canonicalize().ok()?)
            .ok()?;
        is_known(inside).then(|| inside.to_string_lossy().into_owned())
    };
    match files.contains(path) {
        true => Some(path.into()),
        false => without_links().or_else(|| {
            Path::new(path)
                .ancestors()
                .any(is_known)
                .then(|| path.into())
        }),
    }
}

/// The files that `pattern` names, in the order of their names.
fn on_disk(pattern: &str) -> Vec<String> {
    let pattern = normalised(pattern);
    if Path::new(&pattern).is_file() {
        return vec![pattern];
    }
    let paths = glob::glob(&pattern).into_iter().flatten().flatten();
    paths
        .filter(|path| path.is_file())
        .map(|path| normalised(&path.to_string_lossy()))
        .collect()
}
