//! The text on a contact or in a box: a literal, a name, or a condition made of those.

use crate::value::{Number, parse_number};

/// An operand may have at most this many words and signs.
const TOKENS: usize = 500;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Literal {
    Truth(bool),
    Number(Number),
    /// In seconds.
    Time(Number),
}

#[derive(Debug, PartialEq)]
pub(super) enum Operand {
    Literal(Literal),
    /// Perhaps with dots, as in `TON0.Q`.
    Name(String),
    /// An operator, as the standard function that it stands for.
    Call(&'static str, Vec<Operand>),
}

/// The signs of each level of operators, from the loosest to the tightest, each with its function.
const LEVELS: [&[[&str; 2]]; 5] = [
    &[["OR", "OR"]],
    &[["XOR", "XOR"]],
    &[["AND", "AND"], ["&", "AND"]],
    &[["=", "EQ"], ["<>", "NE"]],
    &[["<", "LT"], ["<=", "LE"], [">", "GT"], [">=", "GE"]],
];

pub(super) fn literal(text: &str) -> Option<Literal> {
    let text = text.trim().to_uppercase();
    let (prefix, rest) = text.split_once('#').unwrap_or(("", &text));
    let digits = rest.replace('_', "");
    match (prefix, rest) {
        ("" | "BOOL", "TRUE") | ("BOOL", "1") => Some(Literal::Truth(true)),
        ("" | "BOOL", "FALSE") | ("BOOL", "0") => Some(Literal::Truth(false)),
        ("T" | "TIME" | "LT" | "LTIME", _) => {
            duration(&digits.replace(char::is_whitespace, "")).map(Literal::Time)
        }
        ("2" | "8" | "16", _) => Some(Literal::Number(
            u64::from_str_radix(&digits, prefix.parse().ok()?)
                .ok()?
                .into(),
        )),
        ("", _)
            if rest.starts_with(|first: char| first.is_ascii_digit() || "+-".contains(first))
                && !rest.contains('/') =>
        {
            parse_number(digits.trim_start_matches('+')).map(Literal::Number)
        }
        _ if super::memory::Type::named(prefix).is_some() && rest.matches('#').count() < 2 => {
            literal(rest)
        }
        _ => None,
    }
}

/// `1M30S`, in seconds.
fn duration(mut text: &str) -> Option<Number> {
    let mut total = None;
    while !text.is_empty() {
        let (number, rest) =
            text.split_at(text.find(|letter: char| !letter.is_ascii_digit() && letter != '.')?);
        let (unit, rest) = rest.split_at(
            rest.find(|letter: char| letter.is_ascii_digit())
                .unwrap_or(rest.len()),
        );
        let nanoseconds: u64 = match unit {
            "D" => 86_400_000_000_000,
            "H" => 3_600_000_000_000,
            "M" => 60_000_000_000,
            "S" => 1_000_000_000,
            "MS" => 1_000_000,
            "US" => 1000,
            "NS" => 1,
            _ => return None,
        };
        total = Some(
            total.unwrap_or(Number::ZERO)
                + parse_number(number)? * Number::from(nanoseconds) / Number::from(1_000_000_000),
        );
        text = rest;
    }
    total
}

/// `None` if it is more than literals, names, Boolean operators and comparisons.
pub(super) fn parse(text: &str) -> Option<Operand> {
    if let Some(literal) = literal(text) {
        return Some(Operand::Literal(literal));
    }
    let in_word = |letter: char| letter.is_alphanumeric() || "_.#%".contains(letter);
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let length = match first {
            _ if in_word(first) || first == '-' => {
                first.len_utf8()
                    + rest[first.len_utf8()..]
                        .find(|letter| !in_word(letter))
                        .unwrap_or(rest.len() - first.len_utf8())
            }
            _ if ["<=", ">=", "<>"].iter().any(|sign| rest.starts_with(sign)) => 2,
            _ => first.len_utf8(),
        };
        tokens.push(&rest[..length]);
        rest = rest[length..].trim_start();
    }
    tokens.reverse();
    (tokens.len() <= TOKENS).then_some(())?;
    binary(&mut tokens, 0).filter(|_| tokens.is_empty())
}

/// `tokens` has the next one last.
fn binary(tokens: &mut Vec<&str>, level: usize) -> Option<Operand> {
    let Some(signs) = LEVELS.get(level) else {
        return crate::limits::deeper(|| primary(tokens));
    };
    let mut left = binary(tokens, level + 1)?;
    while let Some([_, function]) = signs.iter().find(|[sign, _]| {
        tokens
            .last()
            .is_some_and(|next| next.eq_ignore_ascii_case(sign))
    }) {
        tokens.pop();
        left = Operand::Call(function, vec![left, binary(tokens, level + 1)?]);
    }
    Some(left)
}

fn primary(tokens: &mut Vec<&str>) -> Option<Operand> {
    match tokens.pop()? {
        "(" => binary(tokens, 0).filter(|_| tokens.pop() == Some(")")),
        word if word.eq_ignore_ascii_case("NOT") => {
            Some(Operand::Call("NOT", vec![primary(tokens)?]))
        }
        word if let Some(literal) = literal(word) => Some(Operand::Literal(literal)),
        word => {
            let is_name = word
                .starts_with(|first: char| first.is_alphabetic() || "_%".contains(first))
                && !word.contains('#');
            is_name.then(|| Operand::Name(word.into()))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn literals_are_those_of_the_standard() {
        let time = |text: &str| Some(Literal::Time(parse_number(text).unwrap()));
        let number = |number: i64| Some(Literal::Number(number.into()));
        for (text, wanted) in [
            ("T#3.5s", time("3.5")),
            ("t#5S", time("5")),
            ("T# 1m 300ms", time("60.3")),
            ("TIME#1m30s", time("90")),
            ("T#1h_2ms", time("3600.002")),
            ("16#FF", number(255)),
            ("INT#-1_000", number(-1000)),
            ("WORD#2#11", number(3)),
            ("bool#1", Some(Literal::Truth(true))),
            ("T#5", None),
            ("T#-5s", None),
            ("T#", None),
            ("T#s", None),
            ("1/2", None),
            ("x", None),
        ] {
            assert_eq!(literal(text), wanted, "{text}");
        }
    }

    #[test]
    fn operators_bind_as_in_structured_text() {
        assert_eq!(
            parse("NOT a or b & c.Q >= 2"),
            parse("(not a) OR (b AND (c.Q >= 2))")
        );
        assert!(parse("a OR b AND c").is_some_and(|one| Some(one) != parse("(a OR b) AND c")));
        for beyond in ["a + 1", "a -1", "a[1]", "f(a)", "'text'", "(a", ""] {
            assert_eq!(parse(beyond), None, "{beyond}");
        }
    }
}
