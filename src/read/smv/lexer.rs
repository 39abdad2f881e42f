//! Text to tokens, with nom.

pub(crate) use crate::model::spelling::{
    SECTIONS, is_function, is_reserved, is_temporal, opens_section,
};
use crate::source::{Diagnostic, Span};
use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_until, take_while, take_while1};
use nom::character::complete::{char, digit0, digit1, one_of, satisfy};
use nom::combinator::{not, opt, recognize, value};
use nom::multi::many0_count;
use nom::sequence::terminated;
use nom::{IResult, Parser};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// An identifier, a keyword or a quoted name.
    Name,
    Integer,
    Real,
    Word,
    Punctuation,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub span: Span,
}

/// The tokens of `text`, which lies at `place`, ending with one of kind `End`; and the comments that start with `@`.
pub(crate) fn lex<'a>(
    text: &'a str,
    place: Span,
    errors: &mut Vec<Diagnostic>,
) -> (Vec<Token<'a>>, Vec<Span>) {
    let mut tokens = Vec::new();
    let mut comments = Vec::new();
    let mut rest = text;
    let span = |from: &str, to: &str| place.part(text.len() - from.len(), from.len() - to.len());
    loop {
        rest =
            rest.trim_start_matches(|letter: char| letter.is_whitespace() || letter == '\u{200b}');
        let Some(first) = rest.chars().next() else {
            break;
        };
        if let Ok((after, body)) = line_comment(rest) {
            let marked =
                body.trim_start_matches(|letter: char| letter == '-' || letter.is_whitespace());
            if marked.starts_with('@') {
                comments.push(place.part(text.len() - after.len() - marked.len(), marked.len()));
            }
            rest = after;
        } else if rest.starts_with("/--") {
            rest = block_comment(rest)
                .map(|(after, _)| after)
                .unwrap_or_else(|_| {
                    errors.push(
                        Diagnostic::new(span(rest, &rest[3..]), "this comment never ends")
                            .help("close it with `--/`"),
                    );
                    ""
                });
        } else if let Ok((after, kind)) = token(rest) {
            tokens.push(Token {
                kind,
                text: &rest[..rest.len() - after.len()],
                span: span(rest, after),
            });
            rest = after;
        } else {
            let after = &rest[first.len_utf8()..];
            if errors.len() < crate::limits::ERRORS {
                errors.push(stray(first, span(rest, after)));
            }
            rest = after;
        }
    }
    let end = tokens.last().map_or(place.start, |token| token.span.end);
    tokens.push(Token {
        kind: Kind::End,
        text: "",
        span: Span {
            start: end,
            end,
            ..place
        },
    });
    (tokens, comments)
}

/// `text` without its comments, and with one space wherever its tokens are apart.
pub(crate) fn on_one_line(text: &str) -> String {
    let (tokens, _) = lex(text, Span::default(), &mut Vec::new());
    let mut line = String::new();
    let mut end = 0;
    for token in tokens {
        if token.span.start > end && !line.is_empty() {
            line.push(' ');
        }
        line += token.text;
        end = token.span.end;
    }
    line
}

fn stray(letter: char, span: Span) -> Diagnostic {
    let error = Diagnostic::new(
        span,
        format!("unexpected character `{}`", letter.escape_debug()),
    );
    match letter {
        '"' => Diagnostic::new(span, "this quoted name never ends").help("close it with `\"` on the same line"),
        '%' => error.help("the remainder is `mod`, and a comment starts with `--`"),
        '#' => error.help("a comment starts with `--`; run the C preprocessor first on a file with `#` directives"),
        '\u{2013}' | '\u{2014}' | '\u{2212}' => {
            error.help("a word processor may have changed `-` or `--` into this dash")
        }
        _ => error.help("names hold letters, digits and `_$#-`; put any other name in double quotes"),
    }
}

fn line_comment(input: &str) -> IResult<&str, &str> {
    nom::sequence::preceded(tag("--"), take_till(|letter| letter == '\n')).parse(input)
}

fn block_comment(input: &str) -> IResult<&str, &str> {
    nom::sequence::delimited(tag("/--"), take_until("--/"), tag("--/")).parse(input)
}

fn token(input: &str) -> IResult<&str, Kind> {
    alt((
        value(Kind::Word, word),
        value(Kind::Real, real),
        value(Kind::Integer, digit1),
        value(Kind::Punctuation, tilde_operator),
        value(Kind::Name, name),
        value(Kind::Punctuation, punctuation),
    ))
    .parse(input)
}

/// A `-` continues a name, as in NuSMV, unless it starts `->`.
fn name(input: &str) -> IResult<&str, &str> {
    let letters =
        take_while1(|letter: char| letter.is_ascii_alphanumeric() || "_$#\\".contains(letter));
    let dash = terminated(tag("-"), not(char('>')));
    let plain = (
        satisfy(|letter| letter.is_ascii_alphabetic() || letter == '_'),
        many0_count(alt((letters, dash))),
    );
    let quoted = (
        char('"'),
        take_till(|letter| letter == '"' || letter == '\n'),
        char('"'),
    );
    alt((recognize(plain), recognize(quoted))).parse(input)
}

fn word(input: &str) -> IResult<&str, &str> {
    let digits = take_while(|letter: char| letter.is_ascii_alphanumeric() || letter == '_');
    recognize((
        char('0'),
        opt(one_of("us")),
        one_of("bBoOdDhH"),
        digit0,
        char('_'),
        digits,
    ))
    .parse(input)
}

fn real(input: &str) -> IResult<&str, &str> {
    let exponent = || (one_of("eE"), opt(one_of("+-")), digit1);
    alt((
        recognize((
            one_of("fF"),
            char('\''),
            opt(char('-')),
            digit1,
            opt((char('/'), digit1)),
        )),
        recognize((digit1, char('.'), digit1, opt(exponent()))),
        recognize((digit1, opt(char('.')), exponent())),
        recognize((
            digit1,
            char('.'),
            not(satisfy(|letter| {
                letter == '.' || letter == '_' || letter.is_alphabetic()
            })),
        )),
    ))
    .parse(input)
}

fn tilde_operator(input: &str) -> IResult<&str, &str> {
    alt((tag("X~"), tag("Y~"), tag("Z~"), tag("@F~"), tag("@O~"))).parse(input)
}

fn punctuation(input: &str) -> IResult<&str, &str> {
    let infinity = terminated(
        tag("+oo"),
        not(satisfy(|letter| {
            letter.is_ascii_alphanumeric() || letter == '_'
        })),
    );
    let long = alt((
        tag("<->"),
        tag("<<<"),
        tag(">>>"),
        tag("|->"),
        tag("|=>"),
        infinity,
    ));
    let pair = alt((
        tag(":="),
        tag("::"),
        tag(".."),
        tag("->"),
        tag("<="),
        tag(">="),
        tag("!="),
        tag("<<"),
        tag(">>"),
    ));
    alt((long, pair, recognize(one_of("()[]{},;:.?!&|=<>+-*/@")))).parse(input)
}
