//! Inputs that may be a model or a saved automaton, in a file or in git.

use crate::automaton::Automaton;
use crate::source::{Error, Source};
use std::path::Path;

pub(super) enum Input {
    Model(Source),
    Saved(Box<Automaton>),
}

impl Input {
    /// A file, `-`, or `REV:PATH` in the git repository around the working directory.
    pub fn read(path: &Path) -> Result<Input, Error> {
        let revision = path
            .to_str()
            .filter(|_| !path.exists())
            .and_then(|text| text.split_once(':'));
        let source = revision.map_or_else(
            || Source::read(path),
            |(revision, file)| Source::from_git(revision, file),
        )?;
        let saved = source.text.trim_start().starts_with('{')
            || source.name.to_lowercase().ends_with(".json");
        Ok(if saved {
            Input::Saved(Automaton::from_json(&source)?.into())
        } else {
            Input::Model(source)
        })
    }
}
