//! Inputs that may be a model or a saved automaton, in a file or in git.

use crate::automaton::Automaton;
use crate::source::{Error, Source};
use std::path::Path;
use std::process::{Command, Stdio};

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
            |(revision, file)| from_git(revision, file),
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

fn from_git(revision: &str, file: &str) -> Result<Source, Error> {
    let name = format!("{revision}:{file}");
    let failed = |cause: &str| {
        Error::new(format!(
            "{name} is no file, and git cannot read it: {cause}"
        ))
        .help("check the revision and the path; in CI, fetch the revision first")
    };
    let blob = |object: String| {
        let output = Command::new("git")
            .args(["cat-file", "blob", "--end-of-options", &object])
            .stdin(Stdio::null())
            .output();
        match output.map_err(|cause| failed(&cause.to_string()))? {
            output if output.status.success() => Ok(output.stdout),
            output => Err(failed(
                String::from_utf8_lossy(&output.stderr)
                    .lines()
                    .next()
                    .unwrap_or("")
                    .trim_start_matches("fatal: "),
            )),
        }
    };
    // Git counts from the top of the repository, and people from where they are.
    let bytes = blob(name.clone())
        .or_else(|error| blob(format!("{revision}:./{file}")).map_err(|_| error))?;
    Source::from_bytes(name, &bytes)
}
