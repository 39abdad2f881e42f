//! `ams.toml`: which models a project has, what is asked of each, and which findings are accepted.

use crate::problem::Sigma;
use crate::source::{Diagnostic, Error, Source, Sources, Span, normalised};
use serde::{Deserialize, Serialize};
use toml::Spanned;

pub(crate) const FILE: &str = "ams.toml";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Check {
    Rules,
    Hazards,
    Faults,
    Plan,
    Diff,
}

impl Check {
    pub fn word(self) -> &'static str {
        match self {
            Check::Rules => "rules",
            Check::Hazards => "hazards",
            Check::Faults => "faults",
            Check::Plan => "plan",
            Check::Diff => "diff",
        }
    }
}

/// One text, or a list of them.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a text, or a list of texts")]
pub(super) enum Texts {
    One(String),
    Several(Vec<String>),
}

pub(super) fn listed(texts: &Option<Texts>) -> Vec<String> {
    match texts {
        Some(Texts::One(text)) => vec![text.clone()],
        Some(Texts::Several(texts)) => texts.clone(),
        None => Vec::new(),
    }
}

/// The keys of a model. The top of the file has them too, as defaults, and the lists of models and waivers.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(super) struct Settings {
    #[serde(skip_serializing)]
    version: Option<u32>,
    #[serde(skip_serializing)]
    path: Option<Spanned<String>>,
    pub timeout: Option<f64>,
    pub checks: Option<Vec<Check>>,
    pub never: Option<Texts>,
    pub observe: Option<Texts>,
    pub sigma: Option<String>,
    pub assume: Option<Texts>,
    pub principles: Option<Texts>,
    pub replacement: Option<String>,
    pub map: Option<String>,
    pub program: Option<String>,
    pub dialect: Option<Texts>,
    pub tests: Option<String>,
    #[serde(skip_serializing)]
    model: Vec<Spanned<Settings>>,
    #[serde(skip_serializing)]
    waiver: Vec<Spanned<Waiver>>,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct Waiver {
    model: String,
    id: String,
    reason: String,
}

impl Settings {
    fn overridden_by(self, other: &Settings) -> Settings {
        let other = other.clone();
        Settings {
            timeout: other.timeout.or(self.timeout),
            checks: other.checks.or(self.checks),
            never: other.never.or(self.never),
            observe: other.observe.or(self.observe),
            sigma: other.sigma.or(self.sigma),
            assume: other.assume.or(self.assume),
            principles: other.principles.or(self.principles),
            replacement: other.replacement.or(self.replacement),
            map: other.map.or(self.map),
            program: other.program.or(self.program),
            dialect: other.dialect.or(self.dialect),
            tests: other.tests.or(self.tests),
            ..Settings::default()
        }
    }

    pub fn wants(&self, check: Check) -> bool {
        self.checks
            .as_ref()
            .is_none_or(|checks| checks.contains(&check))
    }

    /// Whether `check` is asked for by name, so that it is an error if it does not apply.
    pub fn insists_on(&self, check: Check) -> bool {
        self.checks.is_some() && self.wants(check)
    }

    /// Each key that is set, as it would be written.
    pub fn lines(&self) -> Vec<String> {
        let text = toml::to_string(self).expect("settings are plain values");
        text.lines().map(String::from).collect()
    }

    /// What is wrong with a value, if something is.
    fn flaw(&self) -> Option<String> {
        let is_time =
            |seconds: f64| seconds > 0.0 && std::time::Duration::try_from_secs_f64(seconds).is_ok();
        if self.timeout.is_some_and(|seconds| !is_time(seconds)) {
            return Some("`timeout` is a number of seconds above zero".into());
        }
        self.sigma.as_ref()?.parse::<Sigma>().err()
    }
}

#[derive(Default)]
pub(crate) struct Config {
    sources: Sources,
    top: Settings,
}

/// Whether `pattern` names `path`. A `*` stays within a folder, and `**` does not.
pub(super) fn names(pattern: &str, path: &str) -> bool {
    let options = glob::MatchOptions {
        require_literal_separator: true,
        ..glob::MatchOptions::new()
    };
    let pattern = normalised(pattern);
    pattern == path
        || glob::Pattern::new(&pattern).is_ok_and(|pattern| pattern.matches_with(path, options))
}

impl Config {
    pub fn read(source: Source) -> Result<Config, Error> {
        let mut config = Config::default();
        let file = config.sources.add(source);
        let read = toml::from_str(config.sources.text(file));
        config.top = read.map_err(|error: toml::de::Error| {
            config.error(error.span().unwrap_or(0..0), error.message().trim())
        })?;
        let top = &config.top;
        if let Some(version) = top.version.filter(|version| *version != 1) {
            return Err(config.error(
                0..0,
                &format!("this file has version {version}, and this ams reads version 1"),
            ));
        } else if let Some(path) = &top.path {
            return Err(config.error(path.span(), "a `path` belongs under `[[model]]`"));
        } else if let Some(flaw) = top.flaw() {
            return Err(config.error(0..0, &flaw));
        }
        for model in &top.model {
            let own = model.get_ref();
            let flaw = match &own.path {
                None => Some("this model has no `path`".into()),
                Some(path) if path.get_ref().starts_with('/') => {
                    Some(format!("a `path` counts from the folder of {FILE}"))
                }
                _ if !own.model.is_empty() || !own.waiver.is_empty() || own.version.is_some() => {
                    Some("`model`, `waiver` and `version` belong at the top of the file".into())
                }
                _ => own.flaw(),
            };
            flaw.map_or(Ok(()), |flaw| Err(config.error(model.span(), &flaw)))?;
        }
        match top
            .waiver
            .iter()
            .find(|waiver| waiver.get_ref().reason.trim().is_empty())
        {
            Some(waiver) => Err(config.error(waiver.span(), "a waiver needs a `reason`")),
            None => Ok(config),
        }
    }

    fn span(range: std::ops::Range<usize>) -> Span {
        Span::new(Default::default(), range.start, range.end)
    }

    fn error(&self, range: std::ops::Range<usize>, message: &str) -> Error {
        let error =
            Diagnostic::new(Config::span(range), message).help("docs/ci.md describes this file");
        Error::located(&self.sources, [error])
    }

    pub(super) fn source(&self) -> Option<&Source> {
        self.sources.files().next()
    }

    pub(super) fn patterns(&self) -> impl Iterator<Item = &Spanned<String>> {
        self.top
            .model
            .iter()
            .filter_map(|model| model.get_ref().path.as_ref())
    }

    pub(super) fn lists(&self, path: &str) -> bool {
        self.patterns()
            .any(|pattern| names(pattern.get_ref(), path))
    }

    pub(super) fn names_nothing(&self, pattern: &Spanned<String>) -> Error {
        self.error(
            pattern.span(),
            &format!("no file is called `{}`", pattern.get_ref()),
        )
    }

    /// The defaults, and then each `[[model]]` that names `path`, in their order.
    pub(super) fn settings(&self, path: &str) -> Settings {
        let models = self.top.model.iter().map(Spanned::get_ref);
        let own = models.filter(|model| {
            model
                .path
                .iter()
                .any(|pattern| names(pattern.get_ref(), path))
        });
        own.fold(
            Settings::default().overridden_by(&self.top),
            Settings::overridden_by,
        )
    }

    pub(super) fn waivers(&self) -> Vec<crate::command::report::Waiver> {
        let shown = |waiver: &Spanned<Waiver>| {
            let Waiver { model, id, reason } = waiver.get_ref().clone();
            let line = self.sources.place(Config::span(waiver.span())).line;
            crate::command::report::Waiver {
                model,
                id,
                reason,
                line,
                accepts: 0,
            }
        };
        self.top.waiver.iter().map(shown).collect()
    }
}
