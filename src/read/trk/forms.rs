//! Text to S-expressions.

use crate::circuit::naming::station_name;
use crate::limits::FORM_NESTING;
use crate::source::{Diagnostic, Span};

#[derive(Clone, Debug)]
pub(super) struct Form {
    pub shape: Shape,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(super) enum Shape {
    /// In capitals, and without leading zeros.
    Word(String),
    /// A string without its quotes, or a character.
    Text(String),
    List(Vec<Form>),
}

impl Form {
    pub fn word(&self) -> Option<&str> {
        if let Shape::Word(word) = &self.shape {
            Some(word)
        } else {
            None
        }
    }

    /// The items of a list. Anything else has none.
    pub fn items(&self) -> &[Form] {
        if let Shape::List(items) = &self.shape {
            items
        } else {
            &[]
        }
    }

    /// Whether the two are the same but for their places.
    pub fn is_like(&self, other: &Form) -> bool {
        match (&self.shape, &other.shape) {
            (Shape::Word(own), Shape::Word(other)) | (Shape::Text(own), Shape::Text(other)) => {
                own == other
            }
            (Shape::List(own), Shape::List(other)) => {
                own.len() == other.len()
                    && own.iter().zip(other).all(|(own, other)| own.is_like(other))
            }
            _ => false,
        }
    }

    pub fn head(&self) -> Option<&str> {
        self.items().first()?.word()
    }
}

/// A list that has not been closed yet, or a `!` that waits for what it negates.
struct Open {
    items: Vec<Form>,
    span: Span,
    is_negation: bool,
}

/// The forms of a file. A `)` that closes nothing is noted in `warnings`.
pub(super) fn parse(
    text: &str,
    file: Span,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Vec<Form>, Box<Diagnostic>> {
    let mut forms = Vec::new();
    let mut open: Vec<Open> = Vec::new();
    let mut rest = text;
    loop {
        rest = rest.trim_start_matches(is_space);
        let Some(first) = rest.chars().next() else {
            break;
        };
        let start = file.part(text.len() - rest.len(), 1);
        let length = token_length(rest, first).ok_or_else(|| {
            Diagnostic::new(start, "this string never ends").help("close it with `\"`")
        })?;
        let span = start.part(0, length);
        let token;
        (token, rest) = rest.split_at(length);
        let mut form = match first {
            ';' => continue,
            '(' | '!' if open.len() >= FORM_NESTING => return Err(too_deep(span).into()),
            '(' | '!' => {
                let is_negation = first == '!';
                let not = is_negation.then(|| Form {
                    shape: Shape::Word("NOT".into()),
                    span,
                });
                open.push(Open {
                    items: Vec::from_iter(not),
                    span,
                    is_negation,
                });
                continue;
            }
            ')' => match open.pop() {
                Some(list) if list.is_negation => return Err(unfinished(&list).into()),
                Some(list) => Form {
                    shape: Shape::List(list.items),
                    span: list.span.to(span),
                },
                None => {
                    warnings.push(Diagnostic::new(span, "this `)` closes nothing"));
                    continue;
                }
            },
            '"' => Form {
                shape: Shape::Text(token[1..length - 1].into()),
                span,
            },
            _ if token.starts_with("#\\") => Form {
                shape: Shape::Text(token.into()),
                span,
            },
            _ => Form {
                shape: Shape::Word(station_name(token)),
                span,
            },
        };
        while let Some(mut negation) = open.pop_if(|list| list.is_negation) {
            let span = negation.span.to(form.span);
            negation.items.push(form);
            form = Form {
                shape: Shape::List(negation.items),
                span,
            };
        }
        open.last_mut()
            .map_or(&mut forms, |list| &mut list.items)
            .push(form);
    }
    open.first()
        .map_or(Ok(forms), |list| Err(unfinished(list).into()))
}

fn is_space(letter: char) -> bool {
    letter.is_whitespace() || letter == '\u{200b}'
}

/// `None` for a string that never ends.
fn token_length(text: &str, first: char) -> Option<usize> {
    Some(match first {
        '(' | ')' | '!' => 1,
        ';' => text.find('\n').unwrap_or(text.len()),
        '"' => {
            let mut escaped = true;
            let closes = |letter: char| {
                let plain = !escaped;
                escaped = plain && letter == '\\';
                plain && letter == '"'
            };
            text.find(closes)? + 1
        }
        _ => match text
            .strip_prefix("#\\")
            .and_then(|rest| rest.chars().next())
        {
            Some(character) => 2 + character.len_utf8(),
            None => text
                .find(|letter| is_space(letter) || "()!;\"".contains(letter))
                .unwrap_or(text.len()),
        },
    })
}

fn unfinished(list: &Open) -> Diagnostic {
    if list.is_negation {
        Diagnostic::new(list.span, "no contact follows this `!`")
            .help("write a back contact as `!4H`")
    } else {
        Diagnostic::new(list.span, "this `(` is never closed")
            .help("a `)` is missing somewhere in this form")
    }
}

pub(super) fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::new(
        span,
        format!("nested deeper than the limit of {FORM_NESTING} levels"),
    )
    .help("look for a macro that uses itself, or move a part of the circuit to a relay of its own")
}
