//! Where results and messages go.

use super::Exit;
use super::replacement::{Replacement, descriptor, is_same_file};
use crate::export::markup::Paint;
use crate::source::Error;
use anyhow::{Context, Result};
use std::fmt::Display;
use std::io::{ErrorKind, IsTerminal, Write};
use std::path::{Path, PathBuf};

#[derive(Clone, clap::Args, Default)]
pub(super) struct Destination {
    /// Write to this file, not to standard output. It is replaced only once the new text is whole
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

/// The formats of a result that has no others.
#[derive(Clone, Copy, clap::ValueEnum)]
pub(super) enum Plain {
    Text,
    Json,
}

/// The formats of a list of verdicts.
#[derive(Clone, Copy, clap::ValueEnum)]
pub(super) enum Results {
    Text,
    Json,
    Junit,
}

impl Destination {
    fn file(&self) -> Option<&Path> {
        self.output
            .as_deref()
            .filter(|path| *path != Path::new("-") && descriptor(path) != Some(1))
    }

    pub fn is_standard(&self) -> bool {
        self.file().is_none()
    }

    pub fn paint(&self) -> Paint {
        Paint(self.is_standard() && wants_colour(&std::io::stdout()))
    }

    pub fn to(file: PathBuf) -> Destination {
        Destination { output: Some(file) }
    }

    fn extension(&self) -> Option<String> {
        Some(self.file()?.extension()?.to_str()?.to_lowercase())
    }

    pub fn format_of_extension<F: clap::ValueEnum>(&self) -> Option<F> {
        let extension = self.extension()?;
        let aliases = [
            ("txt", "text"),
            ("gv", "dot"),
            ("htm", "html"),
            ("mmd", "mermaid"),
            ("md", "markdown"),
            ("xml", "junit"),
        ];
        let alias = aliases.iter().find(|(short, _)| *short == extension);
        F::from_str(alias.map_or(&extension, |(_, name)| name), false).ok()
    }

    /// `chosen`, else the format that the file's extension stands for. It warns of an extension that stands for none.
    pub fn format<F: clap::ValueEnum>(&self, chosen: Option<F>) -> Option<F> {
        let format = chosen.or_else(|| self.format_of_extension());
        let is_odd = |extension: &String| !["txt", "out", "log"].contains(&extension.as_str());
        if let (None, Some(extension)) = (&format, self.extension().filter(is_odd)) {
            let word = |format: &F| Some(format.to_possible_value()?.get_name().to_owned());
            let words = crate::value::join(F::value_variants().iter().filter_map(word), ", ");
            tell(&format!(
                "warning: this command has no format for `.{extension}`, so it writes its default one; --format takes {words}"
            ));
        }
        format
    }

    /// Fails now, not after a long search, if the file cannot be written or is one of `inputs`.
    pub fn check<'a>(&self, inputs: impl IntoIterator<Item = &'a PathBuf>) -> Result<()> {
        self.refuse_inputs(inputs)?;
        let Some(path) = self.file() else {
            return Ok(());
        };
        Replacement::begin(path)
            .map(drop)
            .with_context(|| cannot_write(path))
    }

    pub fn refuse_inputs<'a>(&self, inputs: impl IntoIterator<Item = &'a PathBuf>) -> Result<()> {
        let Some(path) = self.file() else {
            return Ok(());
        };
        if inputs.into_iter().any(|input| is_same_file(input, path)) {
            return Err(
                Error::new(format!("{} is an input of this command", path.display()))
                    .help("give -o another file")
                    .into(),
            );
        }
        Ok(())
    }

    pub fn write(&self, text: impl Display) -> Result<()> {
        let Some(path) = self.file() else {
            return match pour(std::io::stdout().lock(), text) {
                // The reader has all that it wants.
                Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
                other => other
                    .context("cannot write to standard output; check the free space where it goes"),
            };
        };
        Replacement::begin(path)
            .and_then(|replacement| replacement.finish(text))
            .with_context(|| cannot_write(path))
    }
}

pub(super) fn pour(out: impl Write, text: impl Display) -> std::io::Result<()> {
    let mut out = std::io::BufWriter::with_capacity(1 << 16, out);
    write!(out, "{text}").and_then(|()| out.flush())
}

fn cannot_write(path: &Path) -> String {
    format!(
        "cannot write {}; check its folder, its permissions and the free space",
        path.display()
    )
}

fn wants_colour(stream: &impl IsTerminal) -> bool {
    let set = |name| std::env::var_os(name).filter(|value| !value.is_empty());
    stream.is_terminal()
        && set("NO_COLOR").is_none()
        && set("TERM").is_none_or(|terminal| terminal != "dumb")
}

/// Prints a line on standard error, if anyone is still there to read it.
pub(super) fn tell(line: &str) {
    let _ = writeln!(std::io::stderr(), "{line}");
}

/// Prints an error and gives its exit code.
pub(super) fn report(error: &anyhow::Error) -> Exit {
    tell(&error.downcast_ref::<Error>().map_or_else(
        || format!("error: {error:#}"),
        |error| error.render(wants_colour(&std::io::stderr())),
    ));
    Exit::BadInput
}
