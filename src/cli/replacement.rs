//! Puts a new text where `-o` points, and leaves all else about that file as it was.

use super::output::pour;
use std::fmt::Display;
use std::fs::{File, Metadata};
use std::io::{ErrorKind, Result, Seek};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

/// The most symbolic links that are followed.
const LINKS: usize = 40;

pub(super) enum Replacement {
    /// A new file beside the target, renamed over it when whole.
    Rename {
        target: PathBuf,
        draft: NamedTempFile,
    },
    /// The whole text is copied into the target, which has other names or an owner that a new file could not have.
    Copy { target: PathBuf, draft: File },
    /// A device, a pipe or a descriptor is written as it stands.
    Stream { target: PathBuf },
}

impl Replacement {
    pub fn begin(path: &Path) -> Result<Replacement> {
        let existing = path.metadata().ok();
        match &existing {
            Some(facts) if facts.is_dir() => return Err(ErrorKind::IsADirectory.into()),
            Some(facts) if !facts.is_file() || descriptor(path).is_some() => {
                return Ok(Replacement::Stream {
                    target: path.into(),
                });
            }
            Some(facts) if facts.permissions().readonly() => {
                return Err(ErrorKind::PermissionDenied.into());
            }
            _ => {}
        }
        // A symbolic link stays, and what it points to is replaced, or made.
        let target = links(path).last().unwrap_or_default();
        if target.is_symlink() {
            return Err(std::io::Error::other("its symbolic links go in a circle"));
        }
        let draft = draft_beside(&target);
        let Some(facts) = existing else {
            return Ok(Replacement::Rename {
                target,
                draft: draft?,
            });
        };
        match draft {
            Ok(draft) if takes_after(draft.as_file(), &facts) => {
                Ok(Replacement::Rename { target, draft })
            }
            _ => {
                File::options().write(true).open(&target)?;
                Ok(Replacement::Copy {
                    target,
                    draft: tempfile::tempfile()?,
                })
            }
        }
    }

    pub fn finish(self, text: impl Display) -> Result<()> {
        match self {
            Replacement::Rename { target, mut draft } => {
                pour(draft.as_file_mut(), text)?;
                draft.as_file().sync_all()?;
                draft
                    .persist(target)
                    .map(drop)
                    .map_err(|failure| failure.error)
            }
            Replacement::Copy { target, mut draft } => {
                pour(&mut draft, text)?;
                draft.rewind()?;
                let mut file = File::options().write(true).open(target)?;
                let length = std::io::copy(&mut draft, &mut file)?;
                file.set_len(length)?;
                file.sync_all()
            }
            Replacement::Stream { target } if descriptor(&target) == Some(2) => {
                pour(std::io::stderr().lock(), text)
            }
            Replacement::Stream { target } => {
                pour(File::options().append(true).open(target)?, text)
            }
        }
    }
}

fn draft_beside(target: &Path) -> Result<NamedTempFile> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    builder
        .prefix(".ams-")
        .tempfile_in(target.parent().unwrap_or(Path::new(".")))
        .map_err(|error| error.kind().into())
}

/// Gives `draft` the owner and the permissions of a file, and says whether it can then take that file's place.
fn takes_after(draft: &File, facts: &Metadata) -> bool {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        if facts.nlink() > 1 || fchown(draft, Some(facts.uid()), Some(facts.gid())).is_err() {
            return false;
        }
    }
    draft.set_permissions(facts.permissions()).is_ok()
}

/// `path`, and then where each symbolic link leads, whether or not a file is there.
fn links(path: &Path) -> impl Iterator<Item = PathBuf> {
    let follow = |link: &PathBuf| Some(link.parent()?.join(link.read_link().ok()?));
    let first = std::path::absolute(path).unwrap_or(path.into());
    std::iter::successors(Some(first), follow).take(LINKS)
}

/// The number of the open descriptor that `path` names, as `/dev/stdout` and `/dev/fd/3` do.
pub(super) fn descriptor(path: &Path) -> Option<u32> {
    let ours = ["/dev/fd", "/proc/self/fd"].map(|folder| Path::new(folder).canonicalize().ok());
    links(path).find_map(|link| {
        let folder = link.parent()?.canonicalize().ok();
        let number = link.file_name()?.to_str()?.parse().ok();
        number.filter(|_| folder.is_some() && ours.contains(&folder))
    })
}

/// Whether two paths lead to one regular file, by whatever links.
pub(super) fn is_same_file(one: &Path, other: &Path) -> bool {
    #[cfg(unix)]
    let identity = |path: &Path| {
        use std::os::unix::fs::MetadataExt;
        let facts = path.metadata().ok().filter(Metadata::is_file)?;
        Some((facts.dev(), facts.ino()))
    };
    #[cfg(not(unix))]
    let identity = |path: &Path| path.canonicalize().ok();
    identity(one).is_some() && identity(one) == identity(other)
}
