//! The lines of a script: `set NAME VALUE`, `event NAME [VALUE]` and `wait TIME`.

use crate::automaton::{Signal, Signature};
use crate::engine::Order;
use crate::source::{Diagnostic, Span};
use crate::value::{Domain, Number, Value, bare_if, join, parse_number};

type Parsed<T> = Result<T, Box<Diagnostic>>;

const USAGE: &str = "a line is `set NAME VALUE`, `event NAME [VALUE]` or `wait TIME`";

#[derive(Clone, Copy)]
struct Word<'a> {
    text: &'a str,
    span: Span,
}

/// The words before a comment. A space between quotes parts nothing, and a `#` inside a word starts no comment.
fn words(line: &str, span: Span) -> Vec<Word<'_>> {
    let mut words = Vec::new();
    let mut rest = line.trim_start();
    while !rest.is_empty() && !rest.starts_with(['#', ';']) {
        let mut quoted = false;
        let ends = |letter: char| {
            quoted ^= letter == '"';
            letter.is_whitespace() && !quoted
        };
        let (text, after) = rest.split_at(rest.find(ends).unwrap_or(rest.len()));
        words.push(Word {
            text,
            span: span.part(line.len() - rest.len(), text.len()),
        });
        rest = after.trim_start();
    }
    words
}

/// `None` for a line that is empty or a comment.
pub(super) fn parse(line: &str, span: Span, signature: &Signature) -> Parsed<Option<Order>> {
    let words = words(line, span);
    let Some((verb, rest)) = words.split_first() else {
        return Ok(None);
    };
    Ok(Some(match (verb.text.to_lowercase().as_str(), rest) {
        ("set", [name, given]) => {
            let input = find(signature, signature.inputs.iter(), *name, "input")?;
            Order::Set {
                input,
                value: value(&signature.inputs[input], *given)?,
            }
        }
        ("event", [name, given @ ..]) if given.len() <= 1 => {
            let event = find(signature, signature.event_signals(), *name, "event")?;
            let (signal, at_rest) = &signature.events[event];
            let only_other = signal
                .domain
                .values(2)
                .into_iter()
                .flatten()
                .find(|value| value != at_rest);
            let missing = || {
                Diagnostic::new(name.span, format!("`{}` needs a value", name.text))
                    .help(format!("its type is {}", signal.domain))
            };
            let value = given
                .first()
                .map(|given| value(signal, *given))
                .transpose()?
                .or(only_other)
                .ok_or_else(missing)?;
            Order::Event { event, value }
        }
        ("wait", [time]) => Order::Wait(seconds(time.text, time.span)?),
        ("wait", [time, unit]) if unit.text.chars().all(char::is_alphabetic) => {
            Order::Wait(seconds(
                &format!("{}{}", time.text, unit.text),
                time.span.to(unit.span),
            )?)
        }
        ("set" | "event" | "wait", _) => {
            return Err(
                Diagnostic::new(span, "this line has too few words, or too many")
                    .help(USAGE)
                    .into(),
            );
        }
        (other, _) => {
            let error =
                Diagnostic::new(verb.span, format!("unknown order `{}`", verb.text)).help(USAGE);
            return Err(error.suggest(other, ["set", "event", "wait"]).into());
        }
    }))
}

fn find<'a>(
    signature: &Signature,
    signals: impl Iterator<Item = &'a Signal> + Clone,
    name: Word,
    role: &str,
) -> Parsed<usize> {
    signature
        .resolve_loosely(signals.clone(), name.text)
        .ok_or_else(|| {
            let names =
                Vec::from_iter(signals.map(|signal| bare_if(signature.bare_names, &signal.name)));
            let help = match names.len() {
                0 => format!("the model has no {role}s"),
                1..=20 => format!("the {role}s are {}", join(&names, ", ")),
                _ => format!("`ams compile` lists the {role}s"),
            };
            Diagnostic::new(name.span, format!("there is no {role} `{}`", name.text))
                .help(help)
                .suggest(name.text, names)
                .into()
        })
}

fn value(signal: &Signal, given: Word) -> Parsed<Value> {
    let truth = match given.text.to_lowercase().as_str() {
        "true" | "on" | "1" => Some(Value::Bool(true)),
        "false" | "off" | "0" => Some(Value::Bool(false)),
        _ => None,
    };
    let readings = [
        Value::parse(given.text),
        Value::Symbol(given.text.into()),
        Value::Symbol(format!("\"{}\"", given.text).into()),
    ];
    readings
        .into_iter()
        .chain(truth)
        .find(|value| signal.domain.contains(value))
        .ok_or_else(|| {
            let help = match &signal.domain {
                Domain::Boolean => "write `true` or `false`, or `on` or `off`".into(),
                other => format!("its type is {other}"),
            };
            Diagnostic::new(
                given.span,
                format!("`{}` is no value of `{}`", given.text, signal.name),
            )
            .help(help)
            .into()
        })
}

fn seconds(text: &str, span: Span) -> Parsed<Number> {
    let digits = text.trim_end_matches(char::is_alphabetic);
    let unit = match text[digits.len()..].to_lowercase().as_str() {
        "" | "s" | "sec" => Some(Number::ONE),
        "ms" => Some(Number::ONE / Number::from(1000)),
        "min" => Some(Number::from(60)),
        _ => None,
    };
    let time = parse_number(digits)
        .zip(unit)
        .map(|(number, unit)| number * unit)
        .filter(|time| *time >= Number::ZERO);
    time.ok_or_else(|| {
        Diagnostic::new(span, format!("`{text}` is no time"))
            .help("write seconds with a point, as in 7, 0.5, 1/3, 200ms or 2min")
            .into()
    })
}
