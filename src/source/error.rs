//! The library's one error type.

use super::{Diagnostic, Place, Sources};
use std::fmt;
use std::sync::Arc;

/// A mistake in the input. It displays as one or more messages, each with its file, line and cause.
#[derive(Clone)]
pub struct Error {
    sources: Arc<Sources>,
    diagnostics: Vec<Diagnostic>,
}

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Error {
        Error {
            sources: Arc::default(),
            diagnostics: vec![Diagnostic::new(None, message)],
        }
    }

    pub(crate) fn located(
        sources: &Sources,
        diagnostics: impl IntoIterator<Item = Diagnostic>,
    ) -> Error {
        let mut diagnostics: Vec<_> = diagnostics.into_iter().collect();
        // A module's mistake is the same in each of its instances.
        diagnostics.sort_by_key(|diagnostic| diagnostic.span);
        diagnostics.dedup_by_key(|diagnostic| diagnostic.span.ok_or(diagnostic.message.clone()));
        diagnostics.truncate(crate::limits::ERRORS);
        Error {
            sources: Arc::new(sources.clone()),
            diagnostics,
        }
    }

    pub(crate) fn help(mut self, help: impl Into<String>) -> Error {
        if let Some(last) = self.diagnostics.last_mut() {
            last.help = Some(help.into());
        }
        self
    }

    /// Each message, with its place if it has one.
    pub(crate) fn messages(&self) -> impl Iterator<Item = (Option<Place>, &str)> {
        self.diagnostics.iter().map(|d| {
            (
                d.span.map(|span| self.sources.place(span)),
                d.message.as_str(),
            )
        })
    }

    pub(crate) fn render(&self, colour: bool) -> String {
        crate::value::join(
            self.diagnostics
                .iter()
                .map(|diagnostic| diagnostic.render(&self.sources, colour)),
            "\n\n",
        )
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.render(false))
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl std::error::Error for Error {}

/// A mistake of ours, not of the input.
pub(crate) fn internal(cause: &str) -> Error {
    Error::new(format!("internal error: {cause}"))
        .help("please report this, with the model and the command")
}
