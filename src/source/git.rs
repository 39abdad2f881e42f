//! Files as they were in a revision of the git repository around the working directory.

use super::{Error, Location, Source};
use indexmap::{IndexMap, IndexSet};
use std::process::{Command, Stdio};

/// The standard output of a git command, or the first line of its complaint.
fn git(arguments: &[&str]) -> Result<Vec<u8>, String> {
    let output = Command::new("git")
        .args(arguments)
        .stdin(Stdio::null())
        .output()
        .map_err(|cause| cause.to_string())?;
    if output.status.success() {
        return Ok(output.stdout);
    }
    let complaint = String::from_utf8_lossy(&output.stderr);
    Err(complaint
        .lines()
        .next()
        .unwrap_or("")
        .trim_start_matches("fatal: ")
        .into())
}

/// `path` without `.` and `..` in it.
pub(crate) fn normalised(path: &str) -> String {
    let mut parts = Vec::new();
    for part in path.split('/') {
        match part {
            "" | "." => {}
            ".." if parts.last().is_some_and(|last| *last != "..") => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    parts.join("/")
}

/// The bytes of the file at `path`, which counts from the top of the repository. A link is followed.
pub(super) fn blob(revision: &str, path: &str) -> Result<Vec<u8>, String> {
    const LINKS: usize = 20;
    let mut path = path.to_owned();
    for _ in 0..LINKS {
        let bytes = git(&[
            "cat-file",
            "blob",
            "--end-of-options",
            &format!("{revision}:{path}"),
        ])?;
        let entry = git(&[
            "ls-tree",
            "--full-tree",
            "--end-of-options",
            revision,
            &path,
        ]);
        if !entry.is_ok_and(|entry| entry.starts_with(b"120000 ")) {
            return Ok(bytes);
        }
        path = normalised(&format!("{path}/../{}", String::from_utf8_lossy(&bytes)));
    }
    Err("it is a link that leads to itself".into())
}

/// The names in `folder`, which counts from the top of the repository.
pub(super) fn list(revision: &str, folder: &str) -> Vec<String> {
    let tree = format!("{revision}:{folder}");
    let names = git(&[
        "ls-tree",
        "-z",
        "--name-only",
        "--full-tree",
        "--end-of-options",
        &tree,
    ]);
    String::from_utf8_lossy(&names.unwrap_or_default())
        .split_terminator('\0')
        .map(String::from)
        .collect()
}

/// A commit. Its paths count from the working folder.
pub(crate) struct Revision {
    /// As the user has given it.
    pub name: String,
    pub commit: String,
}

fn fields(output: &[u8]) -> Vec<String> {
    String::from_utf8_lossy(output)
        .split_terminator('\0')
        .map(String::from)
        .collect()
}

/// `path` as it is called in `folder`. Both count from the top of the repository.
fn seen_from(folder: &str, path: &str) -> String {
    let folder = Vec::from_iter(folder.split_terminator('/'));
    let path = Vec::from_iter(path.split('/'));
    let shared = folder
        .iter()
        .zip(&path)
        .take_while(|(one, other)| one == other)
        .count();
    "../".repeat(folder.len() - shared) + &path[shared..].join("/")
}

impl Revision {
    pub fn find(name: &str) -> Result<Revision, Error> {
        let commit = git(&[
            "rev-parse",
            "--verify",
            "--end-of-options",
            &format!("{name}^{{commit}}"),
        ]);
        let commit = commit.map_err(|cause| Revision::error(name, &cause))?;
        Ok(Revision {
            name: name.into(),
            commit: String::from_utf8_lossy(&commit).trim().into(),
        })
    }

    fn error(name: &str, cause: &str) -> Error {
        Error::new(format!("git cannot read the revision {name}: {cause}"))
            .help("check its name; in CI, fetch it first")
    }

    /// The way to the working folder from the top of its repository, if it is in one.
    pub fn working_folder() -> Option<String> {
        let folder = git(&["rev-parse", "--show-prefix"]).ok()?;
        Some(normalised(
            String::from_utf8_lossy(&folder).trim_end_matches('\n'),
        ))
    }

    /// All files of the repository.
    pub fn files(&self) -> Result<IndexSet<String>, Error> {
        let up = git(&["rev-parse", "--show-cdup"])
            .map_err(|cause| Revision::error(&self.name, &cause))?;
        let top = format!("./{}", String::from_utf8_lossy(&up).trim());
        let names = git(&["ls-tree", "-r", "-z", "--name-only", &self.commit, &top]);
        Ok(
            fields(&names.map_err(|cause| Revision::error(&self.name, &cause))?)
                .into_iter()
                .collect(),
        )
    }

    /// For each file that git takes for a renamed one, its name in this revision.
    pub fn renames(&self) -> Result<IndexMap<String, String>, Error> {
        let changes = git(&[
            "diff",
            "--no-ext-diff",
            "-z",
            "--name-status",
            "--no-relative",
            "-M",
            "--diff-filter=R",
            &self.commit,
            "--",
        ]);
        let changes = fields(&changes.map_err(|cause| Revision::error(&self.name, &cause))?);
        let folder = Revision::working_folder().unwrap_or_default();
        Ok(changes
            .as_chunks()
            .0
            .iter()
            .map(|[_, old, new]| (seen_from(&folder, new), seen_from(&folder, old)))
            .collect())
    }
}

impl Source {
    /// Reads `revision:file`. Git counts from the top of the repository, and people from where they are. Either
    /// reading will do if it is the only one that names a file.
    pub fn from_git(revision: &str, file: &str) -> Result<Source, Error> {
        let name = format!("{revision}:{file}");
        let failed = |cause: String| {
            Error::new(format!(
                "{name} is no file, and git cannot read it: {cause}"
            ))
            .help("check the revision and the path; in CI, fetch the revision first")
        };
        let folder = git(&["rev-parse", "--show-prefix"]).map_err(failed)?;
        let here = normalised(&format!(
            "{}/{file}",
            String::from_utf8_lossy(&folder).trim_end_matches('\n')
        ));
        let explicit = file.starts_with("./") || file.starts_with("../");
        let top = if explicit {
            here.clone()
        } else {
            normalised(file)
        };
        let (path, bytes) = match (
            blob(revision, &top),
            (top != here).then(|| blob(revision, &here)),
        ) {
            (Ok(_), Some(Ok(_))) => {
                let climb = "../".repeat(folder.iter().filter(|byte| **byte == b'/').count());
                let error = Error::new(format!(
                    "{name} could mean two files: {here}, or {top} at the top of the repository"
                ));
                return Err(error.help(format!(
                    "write `{revision}:./{file}` for the one here, or `{revision}:{climb}{file}` for the other"
                )));
            }
            (Ok(bytes), _) => (top, bytes),
            (Err(_), Some(Ok(bytes))) => (here, bytes),
            (Err(cause), _) => return Err(failed(cause)),
        };
        let location = Location::Git {
            revision: revision.into(),
            path,
        };
        Ok(Source {
            location,
            ..Source::from_bytes(name, &bytes)?
        })
    }
}
