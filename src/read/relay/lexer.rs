//! The text of a circuit to lines of tokens.

use crate::source::{Diagnostic, Span};
use crate::value::join;

/// A token that owns its text. A name has quotes in it only where it needs them.
pub(super) struct Lexeme {
    text: String,
    span: Span,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub text: &'a str,
    pub span: Span,
}

impl Lexeme {
    pub fn token(&self) -> Token<'_> {
        Token {
            text: &self.text,
            span: self.span,
        }
    }
}

impl Token<'_> {
    pub fn is_word(&self) -> bool {
        self.text
            .starts_with(|letter| in_word(letter) || letter == '"')
    }

    /// Whether `next` follows with no space in between.
    pub fn touches(&self, next: Token) -> bool {
        self.span.end == next.span.start
    }
}

fn in_word(letter: char) -> bool {
    letter.is_alphanumeric() || "_.*".contains(letter)
}

/// Word processors curl the quotes.
fn is_quote(letter: char) -> bool {
    "\"“”„".contains(letter)
}

/// The tokens of each statement. A line goes on inside brackets, and after an operator or a comma.
pub(super) fn statements(text: &str, file: Span, errors: &mut Vec<Diagnostic>) -> Vec<Vec<Lexeme>> {
    let mut statements = Vec::new();
    let mut tokens = Vec::<Lexeme>::new();
    let mut depth = 0usize;
    let mut offset = 0;
    for line in text.split_inclusive('\n') {
        let mut rest = line.split('#').next().unwrap_or("");
        let end = offset + rest.len();
        loop {
            rest = rest
                .trim_start_matches(|letter: char| letter.is_whitespace() || letter == '\u{200b}');
            let Some(first) = rest.chars().next() else {
                break;
            };
            let length = word_length(rest).max(first.len_utf8());
            let span = file.part(end - rest.len(), length);
            match lexeme(&rest[..length], span) {
                Ok(token) => {
                    match token.text.as_str() {
                        "(" | "{" => depth += 1,
                        ")" | "}" => depth = depth.saturating_sub(1),
                        _ => {}
                    }
                    tokens.push(token);
                }
                Err(error) if errors.len() < crate::limits::ERRORS => errors.push(*error),
                Err(_) => {}
            }
            rest = &rest[length..];
        }
        offset += line.len();
        if depth == 0
            && tokens
                .last()
                .is_some_and(|last| !"-&|,?:".contains(&last.text))
        {
            statements.push(std::mem::take(&mut tokens));
        }
    }
    statements.extend((!tokens.is_empty()).then_some(tokens));
    statements
}

/// The length of the word that `text` starts with. Between quotes, anything belongs to it.
fn word_length(text: &str) -> usize {
    let mut is_quoted = false;
    let ends = |letter: char| {
        is_quoted ^= is_quote(letter);
        !is_quoted && !is_quote(letter) && !in_word(letter)
    };
    text.find(ends).unwrap_or(text.trim_end().len())
}

fn lexeme(written: &str, span: Span) -> Result<Lexeme, Box<Diagnostic>> {
    let text = match written {
        // Word processors turn a dash between spaces into a longer one.
        "–" | "—" | "−" => "-".into(),
        _ if written.contains(is_quote) => quoted_name(written, span)?,
        _ if written.starts_with(in_word) || "-+&|!?:=,@<()[]{}".contains(written) => {
            written.into()
        }
        _ => {
            let error = Diagnostic::new(
                span,
                format!("unexpected character `{}`", written.escape_debug()),
            );
            let help = "names hold letters, digits and `_` unless they are in quotes, as \"2/3WLR\" is; a comment starts with `#`";
            return Err(error.help(help).into());
        }
    };
    Ok(Lexeme { text, span })
}

fn quoted_name(written: &str, span: Span) -> Result<String, Box<Diagnostic>> {
    let wrong = |message: &str, help: &str| Err(Diagnostic::new(span, message).help(help).into());
    let pieces = Vec::from_iter(written.split(is_quote));
    if pieces.len() % 2 == 0 {
        return wrong(
            "this quote is never closed",
            "a `#` starts a comment even between quotes, so no name can hold one",
        );
    }
    for (at, piece) in pieces.iter().enumerate() {
        let is_inner = at % 2 == 1;
        if is_inner
            && (piece.trim().is_empty()
                || piece.contains(|letter: char| letter == '*' || letter.is_control()))
        {
            return wrong(
                "a name cannot be blank, or hold a `*` or a control character",
                "rename it",
            );
        }
        let is_after_name =
            at > 0 && !(piece.starts_with('.') || (piece.is_empty() && at + 1 == pieces.len()));
        let is_before_name =
            at + 1 < pieces.len() && !(piece.ends_with('.') || (piece.is_empty() && at == 0));
        if !is_inner && (is_after_name || is_before_name) {
            return wrong("quotes go round a whole name", "write it as \"UR(M)\"");
        }
    }
    let spelt = |(at, piece): (usize, &&str)| {
        let needs_quotes = at % 2 == 1
            && piece.contains(|letter: char| !letter.is_alphanumeric() && letter != '_');
        if needs_quotes {
            format!("\"{piece}\"")
        } else {
            piece.to_string()
        }
    };
    Ok(join(pieces.iter().enumerate().map(spelt), ""))
}
