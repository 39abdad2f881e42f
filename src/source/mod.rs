//! Input files, places in them, and the errors that point at those places.

mod decode;
mod diagnostic;
mod error;
mod git;
mod include;

pub(crate) use diagnostic::{Diagnostic, nearest};
pub use error::Error;
pub(crate) use error::internal;
pub(crate) use git::{Revision, normalised};
pub(crate) use include::Location;

use std::io::Read;
use std::path::Path;
use std::sync::{Arc, OnceLock};

/// The text of one input, with the name that messages give it.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    pub name: String,
    pub text: Arc<str>,
    pub location: Location,
    /// The offset of each line, found on first use.
    lines: Arc<OnceLock<Vec<u32>>>,
}

impl Source {
    pub fn new(name: impl Into<String>, text: &str) -> Source {
        Source {
            name: name.into(),
            text: decode::normalise(text).into(),
            location: Location::Nowhere,
            lines: Arc::default(),
        }
    }

    /// Reads a file, or standard input for `-`.
    pub fn read(path: &Path) -> Result<Source, Error> {
        let name = if path == Path::new("-") {
            "<stdin>".to_owned()
        } else {
            path.display().to_string()
        };
        let failed = |cause: std::io::Error| {
            Error::new(format!("cannot read {name}: {cause}"))
                .help("check the path, and that it names a readable file")
        };
        let mut bytes = Vec::new();
        let limit = crate::limits::FILE_BYTES + 1;
        if path == Path::new("-") {
            std::io::stdin()
                .take(limit)
                .read_to_end(&mut bytes)
                .map_err(failed)?;
        } else {
            let file = std::fs::File::open(path).map_err(failed)?;
            if file.metadata().is_ok_and(|facts| facts.len() >= limit) {
                return Err(too_large(&name));
            }
            file.take(limit).read_to_end(&mut bytes).map_err(failed)?;
        }
        Ok(Source {
            location: Location::Disk(path.into()),
            ..Source::from_bytes(name, &bytes)?
        })
    }

    pub fn from_bytes(name: String, bytes: &[u8]) -> Result<Source, Error> {
        if bytes.len() as u64 > crate::limits::FILE_BYTES {
            return Err(too_large(&name));
        }
        match decode::decode(bytes) {
            Some(text) => Ok(Source::new(name, &text)),
            None => Err(Error::new(format!("{name} is not a text file"))
                .help("save it as plain text, in UTF-8")),
        }
    }

    pub fn named(self, name: String) -> Source {
        Source { name, ..self }
    }

    /// The file as it is saved. Of what cannot be read again, such as a pipe, the text.
    pub fn bytes(&self) -> Result<Vec<u8>, Error> {
        let read = match &self.location {
            Location::Disk(path) if path.is_file() => {
                std::fs::read(path).map_err(|cause| cause.to_string())
            }
            Location::Git { revision, path } => git::blob(revision, path),
            Location::Disk(_) | Location::Nowhere => Ok(self.text.as_bytes().into()),
        };
        read.map_err(|cause| Error::new(format!("cannot read {} again: {cause}", self.name)))
    }

    /// The number of the line that holds `offset`, from 1, and where that line starts.
    pub fn line(&self, offset: usize) -> (usize, usize) {
        let starts = self.lines.get_or_init(|| {
            std::iter::once(0)
                .chain(self.text.match_indices('\n').map(|(at, _)| at as u32 + 1))
                .collect()
        });
        let line = starts.partition_point(|start| *start as usize <= offset);
        (line, starts[line - 1] as usize)
    }
}

fn too_large(name: &str) -> Error {
    Error::new(format!(
        "{name} is larger than the limit of {} MB",
        crate::limits::FILE_BYTES >> 20
    ))
    .help("split the model, or check that this is the right file")
}

/// Which of the [`Sources`] a span lies in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct FileId(u32);

/// A stretch of bytes in a source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(file: FileId, start: usize, end: usize) -> Span {
        Span {
            file,
            start: start as u32,
            end: end as u32,
        }
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span {
            end: last.end.max(self.end),
            ..self
        }
    }

    /// The `length` bytes from `offset` within this span.
    pub fn part(self, offset: usize, length: usize) -> Span {
        Span::new(
            self.file,
            self.start as usize + offset,
            self.start as usize + offset + length,
        )
    }
}

/// A file and a line in it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Place {
    pub file: String,
    pub line: usize,
}

impl std::fmt::Display for Place {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{}:{}", self.file, self.line)
    }
}

/// Every text that went into one model: files, and flags that hold expressions.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sources {
    files: Vec<Source>,
    /// The texts that we made from the user's, each with the place that each of its lines comes from.
    derived: Vec<(FileId, Arc<[Option<Span>]>)>,
}

impl Sources {
    /// Adds a source and returns the span of all of it.
    pub fn add(&mut self, source: Source) -> Span {
        let span = Span::new(FileId(self.files.len() as u32), 0, source.text.len());
        self.files.push(source);
        span
    }

    pub fn add_derived(&mut self, source: Source, origins: Vec<Option<Span>>) -> Span {
        let span = self.add(source);
        self.derived.push((span.file, origins.into()));
        span
    }

    /// The texts that come from files.
    pub fn files(&self) -> impl Iterator<Item = &Source> {
        self.files
            .iter()
            .filter(|source| source.location != Location::Nowhere)
    }

    /// The files on disk that have been read.
    pub fn paths(&self) -> impl Iterator<Item = &std::path::PathBuf> {
        self.files
            .iter()
            .filter_map(|source| match &source.location {
                Location::Disk(path) => Some(path),
                Location::Nowhere | Location::Git { .. } => None,
            })
    }

    /// The place that the user wrote, for one in a derived text.
    pub fn origin(&self, span: Span) -> Span {
        let origins = self.derived.iter().find(|(file, _)| *file == span.file);
        origins
            .and_then(|(file, origins)| {
                *origins.get(self.file(*file).line(span.start as usize).0 - 1)?
            })
            .unwrap_or(span)
    }

    pub fn file(&self, file: FileId) -> &Source {
        &self.files[file.0 as usize]
    }

    pub fn text(&self, span: Span) -> &str {
        self.file(span.file)
            .text
            .get(span.start as usize..span.end as usize)
            .unwrap_or("")
    }

    pub fn place(&self, span: Span) -> Place {
        let span = self.origin(span);
        let source = self.file(span.file);
        Place {
            file: source.name.clone(),
            line: source.line(span.start as usize).0,
        }
    }
}
