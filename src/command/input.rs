//! Inputs that may be a model or a saved automaton, in a file or in git.

use crate::automaton::{Automaton, Signature};
use crate::problem::{Options, Reach, Sigma};
use crate::source::{Error, Source};
use std::path::Path;

pub(crate) enum Input {
    Model(Source),
    Saved(Box<Automaton>),
}

impl Input {
    /// A file, `-`, or `REV:PATH` in the git repository around the working directory.
    pub fn read(path: &Path) -> Result<Input, Error> {
        let revision = path
            .to_str()
            .filter(|_| !path.exists())
            .and_then(split_revision);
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

/// As git does, this takes the first colon that is not inside braces.
fn split_revision(text: &str) -> Option<(&str, &str)> {
    let mut depth = 0usize;
    text.split_once(|letter: char| {
        match letter {
            '{' => depth += 1,
            '}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        letter == ':' && depth == 0
    })
}

/// `options`, with those of a `saved` file where the user has chosen no `sigma`, no `reach` or no guard.
pub(crate) fn saved_options(
    saved: &Signature,
    sigma: Option<Sigma>,
    reach: Option<Reach>,
    options: Options,
) -> Result<Options, Error> {
    let damaged = |cause: String| {
        Error::new(format!("the saved file is damaged: {cause}")).help("write it again with ams")
    };
    let saved_reach = || {
        let all = [Reach::Concrete, Reach::Stable, Reach::None];
        let named = all.into_iter().find(|reach| reach.word() == saved.reach);
        named.ok_or_else(|| format!("invalid variant: {}", saved.reach))
    };
    let saved_guard = || {
        Some(
            saved
                .guard_names()?
                .iter()
                .map(ToString::to_string)
                .collect(),
        )
    };
    Ok(Options {
        guard: options.guard.clone().or_else(saved_guard),
        sigma: sigma
            .map_or_else(|| saved.sigma.parse(), Ok)
            .map_err(damaged)?,
        reach: reach.map_or_else(saved_reach, Ok).map_err(damaged)?,
        ..options
    })
}
