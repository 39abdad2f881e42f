//! A message about a place in the sources.

use super::{Sources, Span};
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

/// What is wrong, where, and what to do about it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Diagnostic {
    pub message: String,
    pub span: Option<Span>,
    /// Other places that take part, each with its part.
    pub related: Vec<(Span, String)>,
    pub help: Option<String>,
}

impl Diagnostic {
    pub fn new(span: impl Into<Option<Span>>, message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            message: message.into(),
            span: span.into(),
            related: Vec::new(),
            help: None,
        }
    }

    pub fn related(mut self, span: Span, label: impl Into<String>) -> Diagnostic {
        self.related.push((span, label.into()));
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> Diagnostic {
        self.help = Some(help.into());
        self
    }

    /// Suggests the candidate nearest to `name`, if one is near.
    pub fn suggest(
        self,
        name: &str,
        candidates: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Diagnostic {
        match nearest(name, candidates) {
            Some(near) => self.help(format!("did you mean `{near}`?")),
            None => self,
        }
    }

    /// The message with its source lines and carets.
    pub(super) fn render(&self, sources: &Sources, colour: bool) -> String {
        let mut group = Group::with_title(Level::ERROR.primary_title(&self.message));
        let primary = self
            .span
            .iter()
            .map(|span| (*span, AnnotationKind::Primary, None));
        let others = self
            .related
            .iter()
            .take(20)
            .map(|(span, label)| (*span, AnnotationKind::Context, Some(label)));
        let marks: Vec<_> = primary
            .chain(others)
            .map(|(span, kind, label)| (sources.origin(span), kind, label))
            .collect();
        let files: indexmap::IndexSet<_> = marks.iter().map(|(span, ..)| span.file).collect();
        for file in files {
            let source = sources.file(file);
            let mut snippet = Snippet::source(&*source.text).path(&source.name);
            for (span, kind, label) in marks.iter().filter(|(span, ..)| span.file == file) {
                // A caret under the first line is enough, and keeps a long `case` from filling the screen.
                let first_line = sources.text(*span).lines().next().unwrap_or("");
                let start = (span.start as usize).min(source.text.len());
                snippet = snippet.annotation(
                    kind.span(start..start + first_line.len())
                        .label(label.map(String::as_str)),
                );
            }
            group = group.element(snippet);
        }
        if let Some(help) = &self.help {
            group = group.element(Level::HELP.message(help));
        }
        if colour {
            Renderer::styled()
        } else {
            Renderer::plain()
        }
        .render(&[group])
    }
}

/// The candidate that `name` is most likely a slip for.
pub(crate) fn nearest(
    name: &str,
    candidates: impl IntoIterator<Item = impl AsRef<str>>,
) -> Option<String> {
    let wanted = name.to_lowercase();
    let allowed = name.len().div_ceil(3).min(4);
    let distance = |candidate: &str| {
        let comparable = name.len() <= 200
            && candidate.len().abs_diff(name.len()) <= allowed
            && candidate != name;
        comparable.then(|| strsim::osa_distance(&wanted, &candidate.to_lowercase()))
    };
    let scored = candidates
        .into_iter()
        .filter_map(|c| Some((distance(c.as_ref())?, c.as_ref().to_owned())));
    scored
        .filter(|(distance, _)| *distance <= allowed && *distance < name.len())
        .min()
        .map(|(_, candidate)| candidate)
}
