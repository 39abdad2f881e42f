//! The library's entry point.

use crate::automaton::Automaton;
use crate::control::Control;
use crate::problem::{EngineChoice, Options};
use crate::read::Setup;
use crate::source::{Error, Source};
use std::path::Path;

/// A model and the options for extracting its automaton. Roles come from the model's comments.
#[derive(Clone, Debug)]
pub struct Extractor {
    source: Source,
    options: Options,
    observed: Option<String>,
}

impl Extractor {
    /// Reads a model's file.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Extractor, Error> {
        Ok(Extractor {
            source: Source::read(path.as_ref())?,
            observed: None,
            options: Options::default(),
        })
    }

    /// Takes a model's text. `name` stands for its file in messages, and ends in `.relay` or `.trk` for a circuit.
    pub fn from_text(name: &str, text: &str) -> Extractor {
        Extractor {
            source: Source::new(name, text),
            observed: None,
            options: Options::default(),
        }
    }

    /// Sets the criterion of stability, written as for `--sigma`. The default is `non-urgent`.
    pub fn sigma(mut self, criterion: &str) -> Result<Extractor, Error> {
        self.options.sigma = criterion.parse().map_err(Error::new)?;
        Ok(self)
    }

    /// Uses the bounded engine, with the bounds `-L` and `-U`.
    pub fn bounded(mut self, max_run: usize, max_unstable: usize) -> Extractor {
        self.options = Options {
            engine: EngineChoice::Bounded,
            max_run,
            max_unstable,
            ..self.options
        };
        self
    }

    /// Uses the walk engine, which gives a circuit this many stimuli.
    pub fn walk(mut self, effort: u64) -> Extractor {
        self.options = Options {
            engine: EngineChoice::Walk,
            effort: Some(effort),
            ..self.options
        };
        self
    }

    /// Names what is observed, written as for `--observe`.
    pub fn observe(mut self, names: &str) -> Extractor {
        self.observed = Some(names.into());
        self
    }

    /// Extracts the automaton. [`Automaton::is_complete`] says whether it is proved to be all of it.
    pub fn extract(&self) -> Result<Automaton, Error> {
        let stable = self.options.sigma.formula().map(String::from);
        let model = crate::read::load(
            self.source.clone(),
            &Setup {
                stable,
                roles: self
                    .observed
                    .iter()
                    .map(|names| (crate::model::Role::Observe, names.clone()))
                    .collect(),
                ..Setup::default()
            },
        )?;
        Ok(crate::command::extract::extract(
            &model,
            &Options {
                annotation: crate::problem::Annotation::Deciders,
                ..self.options.clone()
            },
            false,
            &Control::default(),
        )?
        .automaton)
    }
}
