//! The text of a circuit to lines of tokens.

use crate::source::{Diagnostic, Span};

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub text: &'a str,
    pub span: Span,
}

impl Token<'_> {
    pub fn is_word(&self) -> bool {
        self.text.starts_with(in_word)
    }
}

fn in_word(letter: char) -> bool {
    letter.is_alphanumeric() || "_.*".contains(letter)
}

/// The tokens of each statement. A line goes on inside brackets, and after an operator or a comma.
pub(super) fn statements<'a>(
    text: &'a str,
    file: Span,
    errors: &mut Vec<Diagnostic>,
) -> Vec<Vec<Token<'a>>> {
    let (mut statements, mut tokens, mut depth, mut offset) =
        (Vec::new(), Vec::<Token>::new(), 0usize, 0);
    for line in text.split_inclusive('\n') {
        let mut rest = line.split('#').next().unwrap_or("");
        let end = offset + rest.len();
        loop {
            rest = rest
                .trim_start_matches(|letter: char| letter.is_whitespace() || letter == '\u{200b}');
            let Some(first) = rest.chars().next() else {
                break;
            };
            let length = if in_word(first) {
                rest.find(|l| !in_word(l)).unwrap_or(rest.len())
            } else {
                first.len_utf8()
            };
            let span = file.part(end - rest.len(), length);
            // Word processors turn a dash between spaces into a longer one.
            let text = if "–—−".contains(first) {
                "-"
            } else {
                &rest[..length]
            };
            if in_word(first) || "-&|!?:=,@<()[]{}".contains(text) {
                depth = (depth + usize::from("({".contains(text)))
                    .saturating_sub(usize::from(")}".contains(text)));
                tokens.push(Token { text, span });
            } else if errors.len() < crate::limits::ERRORS {
                let error = Diagnostic::new(
                    span,
                    format!("unexpected character `{}`", first.escape_debug()),
                );
                errors.push(
                    error.help("names hold letters, digits and `_`, and a comment starts with `#`"),
                );
            }
            rest = &rest[length..];
        }
        offset += line.len();
        if depth == 0
            && tokens
                .last()
                .is_some_and(|last| !"-&|,?:".contains(last.text))
        {
            statements.push(std::mem::take(&mut tokens));
        }
    }
    statements.extend((!tokens.is_empty()).then_some(tokens));
    statements
}
