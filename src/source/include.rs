//! Finds the file that another file names.

use super::{Source, git};
use std::path::{Path, PathBuf};

/// Where a source came from. Two sources with equal locations are one file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Location {
    /// A text that a program or a flag gave. It has no folder, so it can name no other file.
    #[default]
    Nowhere,
    Disk(PathBuf),
    /// `path` counts from the top of the repository.
    Git {
        revision: String,
        path: String,
    },
}

/// `wanted` among `names`. Files that were written on Windows name each other in any letter case.
fn spelling(wanted: &str, mut names: Vec<String>) -> String {
    names.sort_by_key(|name| (name != wanted, name.clone()));
    names
        .into_iter()
        .find(|name| name.to_lowercase() == wanted.to_lowercase())
        .unwrap_or(wanted.into())
}

impl Source {
    /// Reads the file at `relative`, which counts from the folder of this one, in the same revision.
    pub fn neighbour(&self, relative: &str) -> Result<Source, String> {
        let relative = relative.replace('\\', "/");
        let (folder, file) = relative.rsplit_once('/').unwrap_or(("", &relative));
        let first_message = |error: super::Error| {
            error
                .messages()
                .map(|(_, message)| message)
                .collect::<String>()
        };
        match &self.location {
            Location::Nowhere => Err("this text comes from no file, so it has no folder".into()),
            Location::Disk(own) => {
                let folder = own.parent().unwrap_or(Path::new("")).join(folder);
                let entries = std::fs::read_dir(folder.join("."))
                    .into_iter()
                    .flatten()
                    .flatten();
                let names = entries
                    .filter_map(|entry| entry.file_name().into_string().ok())
                    .collect();
                let path = folder.join(spelling(file, names));
                // A pipe or a device could keep us waiting for ever.
                if path == Path::new("-") || (path.exists() && !path.is_file()) {
                    return Err(format!("{} is no plain file", path.display()));
                }
                Source::read(&path).map_err(first_message)
            }
            Location::Git { revision, path } => {
                let folder = git::normalised(&format!("{path}/../{folder}"));
                let path = git::normalised(&format!(
                    "{folder}/{}",
                    spelling(file, git::list(revision, &folder))
                ));
                let source =
                    Source::from_bytes(format!("{revision}:{path}"), &git::blob(revision, &path)?);
                let location = Location::Git {
                    revision: revision.clone(),
                    path,
                };
                Ok(Source {
                    location,
                    ..source.map_err(first_message)?
                })
            }
        }
    }

    pub fn is_same_file(&self, other: &Source) -> bool {
        match (&self.location, &other.location) {
            (Location::Disk(own), Location::Disk(other)) => own
                .canonicalize()
                .is_ok_and(|own| other.canonicalize().is_ok_and(|other| own == other)),
            (own, other) => own == other,
        }
    }
}
