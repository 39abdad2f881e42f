//! One version of a model, in the working folder or in a revision, and all that is asked of it alone.

use super::config::{Check, Settings, listed};
use crate::command::check::{self, Kind, Outcome};
use crate::command::input::{Input, saved_options};
use crate::command::report::{self, Entry, Item, Severity};
use crate::command::{diff, faults, load, testrun};
use crate::control::{Control, Stop, lock};
use crate::model::{Model, Role};
use crate::problem::{Options, Reach};
use crate::read::{Design, Language, PlanUse, Setup};
use crate::source::{Error, Source};
use indexmap::{IndexMap, IndexSet};
use std::sync::Mutex;

pub(super) struct Version<'a> {
    pub source: Source,
    pub settings: &'a Settings,
    pub options: Options,
    setup: Setup,
    /// With its rungs, and with its plan if it has one.
    pub model: Model,
    replacement: Option<Source>,
    map: Option<Source>,
    tests: Option<Source>,
    pub control: &'a Control,
}

/// What has been asked of a version.
#[derive(Default)]
pub(super) struct Asked {
    pub checks: Vec<&'static str>,
    /// By their ids, each with its check.
    pub rules: IndexMap<String, &'static str>,
    pub proved: IndexSet<String>,
}

pub(super) fn read_file(revision: Option<&str>, path: &str) -> Result<Source, Error> {
    match revision {
        Some(revision) => Source::from_git(revision, &format!("./{path}"))
            .map(|source| source.named(format!("{revision}:{path}"))),
        None if path == "-" => {
            Err(Error::new("a review reads files, and not standard input").help("give a path"))
        }
        None => Source::read(path.as_ref()),
    }
}

impl<'a> Version<'a> {
    pub fn read(
        revision: Option<&str>,
        path: &str,
        settings: &'a Settings,
        control: &'a Control,
    ) -> Result<Version<'a>, Error> {
        let read = |path: &String| read_file(revision, path);
        let read_all = |paths| {
            listed(paths)
                .iter()
                .map(read)
                .collect::<Result<Vec<_>, _>>()
        };
        let source = read_file(revision, path)?;
        let sigma = settings
            .sigma
            .as_ref()
            .map(|sigma| sigma.parse().map_err(Error::new));
        let options = Options {
            sigma: sigma.transpose()?.unwrap_or_default(),
            ..Options::default()
        };
        let mut setup = Setup {
            assumptions: read_all(&settings.assume)?,
            principles: read_all(&settings.principles)?,
            roles: listed(&settings.observe)
                .into_iter()
                .map(|names| (Role::Observe, names))
                .collect(),
            stable: options.sigma.formula().map(String::from),
            sees_steps: options.sigma.sees_steps(),
            ..Setup::default()
        };
        if Language::of(&source) == Language::Ladder {
            setup = for_program(setup, settings);
        }
        let model = load(
            source.clone(),
            &drawn(setup.clone(), PlanUse::IfAny),
            control,
        )?;
        Ok(Version {
            replacement: settings.replacement.as_ref().map(read).transpose()?,
            map: settings.map.as_ref().map(read).transpose()?,
            tests: settings.tests.as_ref().map(read).transpose()?,
            source,
            settings,
            options,
            setup,
            model,
            control,
        })
    }

    /// Every file that has been read.
    pub fn files(&self) -> Vec<&Source> {
        let all = self.model.sources.files().chain(&self.setup.principles);
        let mut files = Vec::<&Source>::new();
        for file in all.chain(
            [&self.replacement, &self.map, &self.tests]
                .into_iter()
                .flatten(),
        ) {
            if !files.iter().any(|known| known.location == file.location) {
                files.push(file);
            }
        }
        files
    }

    /// Whether the two would give the same answers.
    pub fn is_like(&self, other: &Version) -> bool {
        let texts = |version: &Version| {
            Vec::from_iter(version.files().into_iter().map(|file| file.text.clone()))
        };
        self.settings.lines() == other.settings.lines() && texts(self) == texts(other)
    }

    /// The files that say what is asked, and not what answers.
    pub fn files_of_terms(&self) -> Vec<&Source> {
        let lists = self.setup.assumptions.iter().chain(&self.setup.principles);
        lists.chain(&self.map).chain(&self.tests).collect()
    }

    pub fn has_routes(&self) -> bool {
        self.model
            .system
            .plan
            .as_ref()
            .is_some_and(|terms| !terms.plan.routes.is_empty())
    }

    fn takes_plan(&self) -> bool {
        self.settings.insists_on(Check::Plan)
            || (self.settings.wants(Check::Plan) && self.has_routes())
    }

    pub fn with_plan(&self) -> Result<Model, Error> {
        load(
            self.source.clone(),
            &drawn(self.setup.clone(), PlanUse::Rules),
            self.control,
        )
    }

    fn with_nevers(&self) -> Setup {
        let asked = listed(&self.settings.never)
            .into_iter()
            .map(|text| ("never", text));
        Setup {
            asked: asked.collect(),
            ..self.setup.clone()
        }
    }

    /// Adds to `entry` all that one version can answer.
    pub fn examine(&self, entry: &mut Entry) -> Asked {
        let mut asked = Asked::default();
        let settings = self.settings;
        let mut run =
            |name: &'static str, work: &dyn Fn(&mut Entry, &mut Asked) -> Result<(), Error>| {
                self.control.report(format!("{}: {name}", self.source.name));
                asked.checks.push(name);
                attempt(entry, name, |entry| work(entry, &mut asked));
            };
        if settings.wants(Check::Rules) {
            run("rules", &|entry, asked| {
                let model = load(
                    self.source.clone(),
                    &drawn(self.with_nevers(), PlanUse::Nothing),
                    self.control,
                )?;
                self.check(
                    "rules",
                    &model,
                    &[Kind::Invariant, Kind::Ltl, Kind::Ctl],
                    entry,
                    asked,
                )
            });
        }
        if self.takes_plan() {
            run("plan", &|entry, asked| {
                self.check("plan", &self.with_plan()?, &[Kind::Plan], entry, asked)
            });
        }
        if settings.wants(Check::Hazards) {
            let kinds = [
                Kind::Oscillation,
                Kind::Deadlock,
                Kind::Race,
                Kind::Timelock,
                Kind::Unfed,
            ];
            run("hazards", &|entry, _| {
                self.check(
                    "hazards",
                    &load(self.source.clone(), &self.setup, self.control)?,
                    &kinds,
                    entry,
                    &mut Asked::default(),
                )
            });
        }
        let why_no_faults = self.why_no_faults();
        if settings.insists_on(Check::Faults)
            || (settings.wants(Check::Faults) && why_no_faults.is_none())
        {
            run("faults", &|entry, asked| self.faults(entry, asked));
        }
        if let Some(program) = &self.replacement {
            run("replacement", &|entry, _| self.replace(program, entry));
        }
        if let Some(suite) = &self.tests {
            run("tests", &|entry, _| self.test(suite, entry));
        }
        if settings.checks.is_none() {
            let is_circuit = matches!(Language::of(&self.source), Language::Relay | Language::Trk);
            entry.unchecked.extend(
                why_no_faults
                    .filter(|_| is_circuit)
                    .map(|why| format!("faults, since {why}")),
            );
            if Language::of(&self.source) == Language::Trk && !self.has_routes() {
                entry.unchecked.push(
                    "the plan, since no route could be read; `ams check --kind plan` says why"
                        .into(),
                );
            }
        }
        let all = [
            Check::Rules,
            Check::Hazards,
            Check::Faults,
            Check::Plan,
            Check::Diff,
        ];
        let left_out = all.into_iter().filter(|check| !settings.wants(*check));
        entry
            .unchecked
            .extend(left_out.map(|check| format!("{}, which `checks` leaves out", check.word())));
        asked
    }

    fn why_no_faults(&self) -> Option<&'static str> {
        let system = &self.model.system;
        let has_rules = system
            .specifications
            .iter()
            .any(|specification| specification.short.is_none())
            || self.settings.never.is_some()
            || self.takes_plan();
        match Language::of(&self.source) {
            Language::Smv | Language::Ladder => Some("it is no circuit"),
            _ if system.is_whole_station() => {
                Some("a station has thousands; name `faults` in `checks` to have them tried")
            }
            _ if !has_rules => Some("there is no rule that one could break"),
            _ => None,
        }
    }

    fn check(
        &self,
        name: &'static str,
        model: &Model,
        kinds: &[Kind],
        entry: &mut Entry,
        asked: &mut Asked,
    ) -> Result<(), Error> {
        let request = check::Request {
            options: &self.options,
            kinds,
            syntax_only: false,
            publish: &drop,
        };
        let report = check::check(model, &request, self.control)?;
        for question in report
            .questions
            .iter()
            .filter(|question| question.is_rule())
        {
            if question.verdict != Outcome::Unchecked {
                asked.rules.insert(question.id.clone(), name);
            }
            if question.verdict == Outcome::Proved {
                asked.proved.insert(question.id.clone());
            }
        }
        entry.add_check(name, &report);
        Ok(())
    }

    fn faults(&self, entry: &mut Entry, asked: &mut Asked) -> Result<(), Error> {
        let plan = if self.takes_plan() {
            PlanUse::Rules
        } else {
            PlanUse::Nothing
        };
        let design = &Design::read_for_failures(
            self.source.clone(),
            &Setup {
                plan,
                ..self.with_nevers()
            },
        )?;
        let request = faults::Request {
            design,
            failures: &design.failures_to_study()?,
            options: &self.options,
            with_pairs: false,
            control: self.control,
        };
        let table = Mutex::new(faults::Table::new(&request));
        faults::analyse(&request, &table, &|_| {})?;
        let table = lock(&table);
        let has_checked_rules = self.settings.wants(Check::Rules);
        let rules = table.rules.iter().filter(|_| !has_checked_rules);
        asked
            .rules
            .extend(rules.map(|rule| (format!("fault/{rule}"), "faults")));
        table.add_to(entry, has_checked_rules);
        Ok(())
    }

    fn replace(&self, program: &Source, entry: &mut Entry) -> Result<(), Error> {
        let is_program = Language::of(program) == Language::Ladder;
        let own = if is_program {
            for_program(self.setup.clone(), self.settings)
        } else {
            self.setup.clone()
        };
        let sides = diff::Sides {
            inputs: &[&self.source, program].map(|source| Input::Model(source.clone())),
            setups: [self.setup.clone(), own],
            renames: &Default::default(),
            map: self.map.clone(),
            options: &self.options,
            control: self.control,
        };
        let models = sides.load()?;
        let diff = diff::strictly(&models, &self.options, self.control)?;
        // A known difference excuses no other.
        let files = models
            .iter()
            .flatten()
            .flat_map(|model| model.sources.files())
            .chain(&self.map);
        let texts = String::from_iter(files.map(|file| &*file.text));
        let id = format!(
            "replacement/{}",
            report::Input::short_digest(texts.as_bytes())
        );
        diff.add_to(entry, &id, "replacement", &models)
    }

    /// The suite runs on the replacement if there is one.
    fn test(&self, suite: &Source, entry: &mut Entry) -> Result<(), Error> {
        let mut bench = testrun::Bench::read(suite, self.map.clone())?;
        let options = saved_options(
            &bench.signature,
            None,
            Some(Reach::Concrete),
            Options::default(),
        )?;
        let subject = self.replacement.as_ref().unwrap_or(&self.source);
        let mut setup = Setup {
            stable: options.sigma.formula().map(String::from),
            sees_steps: options.sigma.sees_steps(),
            ..self.setup.clone()
        };
        if Language::of(subject) == Language::Ladder {
            setup = for_program(setup, self.settings);
        }
        let (model, mut trials) = bench.load(subject.clone(), setup, self.control)?;
        testrun::run_on_circuit(&mut trials, &model, &options, None, self.control)?;
        testrun::Report::new(trials, &bench.map, model.system.premises)
            .add_to(entry, &subject.name);
        Ok(())
    }
}

fn for_program(setup: Setup, settings: &Settings) -> Setup {
    Setup {
        program: settings.program.clone(),
        dialect: listed(&settings.dialect),
        ..setup
    }
}

fn drawn(mut setup: Setup, plan: PlanUse) -> Setup {
    setup.detail.with_schematic = true;
    Setup { plan, ..setup }
}

/// Does the `work` of one check. If that fails or is stopped, `entry` says so.
pub(super) fn attempt(
    entry: &mut Entry,
    check: &str,
    work: impl FnOnce(&mut Entry) -> Result<(), Error>,
) {
    match Stop::catch(|| work(entry)) {
        Ok(Ok(())) => {}
        Ok(Err(error)) => entry.add_error(check, &error),
        Err(stop) => {
            let item = Item::new(
                check,
                check,
                Severity::Undecided,
                format!("The check `{check}` was {stop}."),
            );
            entry.add(item)
        }
    }
}
