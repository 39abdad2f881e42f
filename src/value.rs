//! Exact numbers, the values of variables, and finite types.

use dashu_int::ops::{BitTest, RemEuclid, UnsignedAbs};
use dashu_int::{IBig, UBig};
use std::fmt;
use std::sync::Arc;

/// An exact rational.
pub(crate) type Number = dashu_ratio::RBig;

/// Reads `12`, `-1.5`, `1e3` or `1/3`.
pub(crate) fn parse_number(text: &str) -> Option<Number> {
    fn digits(text: &str) -> Option<UBig> {
        let plain = text.len() <= crate::limits::DIGITS && text.bytes().all(|b| b.is_ascii_digit());
        plain.then(|| text.parse().ok())?
    }
    let (negative, text) = text
        .strip_prefix('-')
        .map_or((false, text), |rest| (true, rest));
    let size = if let Some((above, below)) = text.split_once('/') {
        Number::from_parts(
            digits(above)?.into(),
            digits(below).filter(|d| !d.is_zero())?,
        )
    } else {
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let exponent = exponent
            .parse::<i32>()
            .ok()
            .filter(|e| e.unsigned_abs() as usize <= crate::limits::DIGITS)?;
        let figures = Number::from(digits(&format!("{whole}{fraction}"))?);
        let shift = i64::from(exponent) - fraction.len() as i64;
        let scale = Number::from(UBig::from(10u8).pow(shift.unsigned_abs() as usize));
        if shift < 0 {
            figures / scale
        } else {
            figures * scale
        }
    };
    Some(if negative { -size } else { size })
}

pub(crate) fn magnitude(number: &Number) -> Number {
    number.clone().max(-number.clone())
}

/// Writes a decimal where a short one is exact, else a fraction.
pub(crate) fn show_number(number: &Number) -> String {
    let places = (0..=9).find(|&places| (number * Number::from(10u64.pow(places))).is_int());
    let Some(places) = places.filter(|&places| places > 0) else {
        return number.to_string();
    };
    let scaled = (number * Number::from(10u64.pow(places))).trunc();
    let sign = if scaled < IBig::ZERO { "-" } else { "" };
    let digits = format!(
        "{:0>width$}",
        scaled.unsigned_abs().to_string(),
        width = places as usize + 1
    );
    let (whole, fraction) = digits.split_at(digits.len() - places as usize);
    format!("{sign}{whole}.{fraction}")
}

/// What a variable or an expression can be worth. A word is its number.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Value {
    Bool(bool),
    Number(Number),
    Symbol(Arc<str>),
    Table(Arc<Table>),
}

/// An unbounded array or a function: one value everywhere but at a few indices.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Table {
    pub default: Value,
    /// Never holds the default, so that equal tables compare equal.
    pub entries: std::collections::BTreeMap<Value, Value>,
}

impl Table {
    pub fn set(&mut self, index: Value, value: Value) {
        if value == self.default {
            self.entries.remove(&index);
        } else {
            self.entries.insert(index, value);
        }
    }
}

impl Value {
    pub fn int(number: impl Into<IBig>) -> Value {
        Value::Number(Number::from(number.into()))
    }

    pub fn number(&self) -> Option<&Number> {
        if let Value::Number(number) = self {
            Some(number)
        } else {
            None
        }
    }

    pub fn integer(&self) -> Option<&IBig> {
        self.number()
            .filter(|number| number.is_int())
            .map(Number::numerator)
    }

    pub fn small(&self) -> Option<i64> {
        self.integer().and_then(|integer| integer.try_into().ok())
    }

    pub fn is_true(&self) -> bool {
        matches!(self, Value::Bool(true))
    }

    /// Reads what `Display` writes, and `true` and `false`.
    pub fn parse(text: &str) -> Value {
        match text {
            "TRUE" | "true" => Value::Bool(true),
            "FALSE" | "false" => Value::Bool(false),
            _ => parse_number(text).map_or_else(|| Value::Symbol(text.into()), Value::Number),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Value::Bool(true) => out.write_str("TRUE"),
            Value::Bool(false) => out.write_str("FALSE"),
            Value::Number(number) => out.write_str(&show_number(number)),
            Value::Symbol(symbol) => out.write_str(symbol),
            Value::Table(table) => {
                out.write_str("[")?;
                table
                    .entries
                    .iter()
                    .try_for_each(|(index, value)| write!(out, "{index}: {value}, "))?;
                write!(out, "else {}]", table.default)
            }
        }
    }
}

/// The type of a bit vector.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Word {
    pub width: u32,
    pub signed: bool,
}

impl Word {
    pub fn lowest(self) -> IBig {
        if self.signed {
            -(IBig::ONE << (self.width as usize - 1))
        } else {
            IBig::ZERO
        }
    }

    /// The word with the same low bits as `number`.
    pub fn wrap(self, number: IBig) -> IBig {
        let lowest = self.lowest();
        IBig::from((number - &lowest).rem_euclid(IBig::ONE << self.width as usize)) + lowest
    }
}

impl fmt::Display for Word {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(
            out,
            "{}signed word[{}]",
            if self.signed { "" } else { "un" },
            self.width
        )
    }
}

/// A finite type. Its values are numbered from 0 in their declared order.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Domain {
    Boolean,
    Range(i64, i64),
    Enum(Arc<[Value]>),
    Word(Word),
}

impl Domain {
    pub fn size(&self) -> UBig {
        match self {
            Domain::Boolean => UBig::from(2u8),
            Domain::Range(low, high) => UBig::from(high.abs_diff(*low)) + UBig::ONE,
            Domain::Enum(values) => UBig::from(values.len()),
            Domain::Word(word) => UBig::ONE << word.width as usize,
        }
    }

    /// The bits that number the values.
    pub fn bits(&self) -> usize {
        if *self == Domain::Boolean {
            1
        } else {
            (self.size() - UBig::ONE).bit_len()
        }
    }

    pub fn position(&self, value: &Value) -> Option<UBig> {
        let offset = match (self, value) {
            (Domain::Boolean, Value::Bool(truth)) => return Some(UBig::from(*truth)),
            (Domain::Boolean, _) => return None,
            (Domain::Enum(values), _) => {
                return values.iter().position(|v| v == value).map(UBig::from);
            }
            (Domain::Range(low, _), _) => value.integer()? - IBig::from(*low),
            (Domain::Word(word), _) => value.integer()? - word.lowest(),
        };
        UBig::try_from(offset)
            .ok()
            .filter(|offset| *offset < self.size())
    }

    pub fn contains(&self, value: &Value) -> bool {
        self.position(value).is_some()
    }

    /// The value numbered `position`, or the last one if there are fewer.
    pub fn at(&self, position: UBig) -> Value {
        let position = position.min(self.size() - UBig::ONE);
        match self {
            Domain::Boolean => Value::Bool(!position.is_zero()),
            Domain::Range(low, _) => Value::int(IBig::from(position) + IBig::from(*low)),
            Domain::Enum(values) => values[usize::try_from(position).unwrap_or(0)].clone(),
            Domain::Word(word) => Value::int(IBig::from(position) + word.lowest()),
        }
    }

    pub fn first(&self) -> Value {
        self.at(UBig::ZERO)
    }

    /// Every value, unless there are more than `limit`.
    pub fn values(&self, limit: usize) -> Option<Vec<Value>> {
        let size = usize::try_from(self.size())
            .ok()
            .filter(|size| *size <= limit)?;
        Some((0..size).map(|position| self.at(position.into())).collect())
    }

    /// The number of `value` in binary, most significant bit first.
    pub fn encode(&self, value: &Value) -> Option<Vec<bool>> {
        let position = self.position(value)?;
        Some(
            (0..self.bits())
                .rev()
                .map(|bit| position.bit(bit))
                .collect(),
        )
    }

    /// The code of the last value. Greater codes spell none.
    pub fn last_code(&self) -> Vec<bool> {
        let last = self.size() - UBig::ONE;
        (0..self.bits()).rev().map(|bit| last.bit(bit)).collect()
    }

    pub fn decode(&self, bits: impl IntoIterator<Item = bool>) -> Value {
        if *self == Domain::Boolean {
            return Value::Bool(bits.into_iter().any(|bit| bit));
        }
        self.at(bits
            .into_iter()
            .fold(UBig::ZERO, |sum, bit| (sum << 1) + UBig::from(bit)))
    }

    /// Reads what `Display` writes.
    pub fn parse(text: &str) -> Option<Domain> {
        if text == "boolean" {
            return Some(Domain::Boolean);
        }
        if let Some(list) = text
            .strip_prefix('{')
            .and_then(|rest| rest.strip_suffix('}'))
        {
            let read = |item: &str| {
                parse_number(item).map_or_else(|| Value::Symbol(item.into()), Value::Number)
            };
            let values: Vec<Value> = split_list(list)
                .into_iter()
                .map(|(_, item)| read(item))
                .collect();
            let distinct = values
                .iter()
                .collect::<std::collections::BTreeSet<_>>()
                .len()
                == values.len();
            return (distinct && !values.is_empty()).then(|| Domain::Enum(values.into()));
        }
        if let Some((sign, width)) = text
            .strip_suffix(']')
            .and_then(|rest| rest.split_once("signed word["))
        {
            let width = width
                .parse()
                .ok()
                .filter(|width| (1..=crate::limits::WORD_BITS).contains(width))?;
            return matches!(sign, "" | "un").then_some(Domain::Word(Word {
                width,
                signed: sign.is_empty(),
            }));
        }
        let (low, high) = text.split_once("..")?;
        let low = low.parse().ok()?;
        let high = high.parse().ok()?;
        (low <= high).then_some(Domain::Range(low, high))
    }
}

impl fmt::Display for Domain {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Domain::Boolean => out.write_str("boolean"),
            Domain::Range(low, high) => write!(out, "{low}..{high}"),
            Domain::Enum(values) => write!(out, "{{{}}}", join(values.iter(), ", ")),
            Domain::Word(word) => word.fmt(out),
        }
    }
}

/// The items, with `separator` between them.
pub(crate) fn join(items: impl IntoIterator<Item = impl fmt::Display>, separator: &str) -> String {
    items
        .into_iter()
        .map(|item| item.to_string())
        .collect::<Vec<_>>()
        .join(separator)
}

/// `1,200,000`.
pub(crate) fn grouped(number: u64) -> String {
    if number < 1000 {
        number.to_string()
    } else {
        format!("{},{:03}", grouped(number / 1000), number % 1000)
    }
}

/// `1 state`, `2 states`.
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The trimmed items between the commas that are outside quotes and brackets, each with its offset.
pub(crate) fn split_list(text: &str) -> Vec<(usize, &str)> {
    let mut items = Vec::new();
    let mut start = 0;
    let mut depth = 0usize;
    let mut quoted = false;
    let mut close = |start: usize, end: usize| {
        let item = text[start..end].trim_start();
        if !item.is_empty() {
            items.push((end - item.len(), item.trim_end()));
        }
    };
    for (at, letter) in text.char_indices() {
        match letter {
            '"' => quoted = !quoted,
            '(' | '[' | '{' if !quoted => depth += 1,
            ')' | ']' | '}' if !quoted => depth = depth.saturating_sub(1),
            ',' if !quoted && depth == 0 => close(std::mem::replace(&mut start, at + 1), at),
            _ => {}
        }
    }
    close(start, text.len());
    items
}

/// Whether `name` is `pattern` with some text for each `*`.
pub(crate) fn fits(pattern: &str, name: &str) -> bool {
    if !pattern.contains('*') {
        return pattern == name;
    }
    let mut parts = pattern.split('*');
    let first = parts.next().unwrap_or("");
    let last = parts.next_back().unwrap_or("");
    let middle = name
        .strip_prefix(first)
        .and_then(|rest| rest.strip_suffix(last));
    middle
        .and_then(|middle| parts.try_fold(middle, |rest, part| Some(rest.split_once(part)?.1)))
        .is_some()
}

/// The fields that hold the state of a circuit's part.
const FIELDS: [&str; 3] = [".up", ".lit", ".blown"];

/// `text` without quotes, and with the state of each part called by the part's name.
pub(crate) fn bare(text: &str) -> String {
    let in_name = |letter: char| letter.is_alphanumeric() || "_#.\"".contains(letter);
    let word = |word: &str| {
        let name = word.trim_end_matches(|letter| !in_name(letter));
        let part = FIELDS
            .iter()
            .find_map(|field| name.strip_suffix(field))
            .unwrap_or(name);
        part.replace('"', "") + &word[name.len()..]
    };
    text.split_inclusive(|letter| !in_name(letter))
        .map(word)
        .collect()
}

/// [`bare`] if `wanted`, else the text as it is.
pub(crate) fn bare_if(wanted: bool, text: &str) -> String {
    if wanted { bare(text) } else { text.into() }
}

pub(crate) fn bare_value(value: &Value) -> Value {
    match value {
        Value::Symbol(symbol) => Value::Symbol(bare(symbol).into()),
        other => other.clone(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_state_of_a_part_loses_its_field() {
        assert_eq!(
            bare(r#"!"G".lit, r1.up.up↑ / x.fed & k="N" x.upper"#),
            "!G, r1.up↑ / x.fed & k=N x.upper"
        );
    }

    #[test]
    fn a_pattern_without_a_wildcard_matches_one_whole_name() {
        assert!(fits("red", "red") && !fits("red", "red2") && !fits("", "red"));
        assert!(fits("r*d*", "red2") && fits("*", "") && !fits("re*ed", "red"));
    }

    #[test]
    fn numbers_are_read_and_shown_exactly() {
        for (text, shown) in [
            ("1.50", "1.5"),
            ("1e3", "1000"),
            ("25e-3", "0.025"),
            ("2/6", "1/3"),
            ("-.5", "-0.5"),
        ] {
            assert_eq!(show_number(&parse_number(text).unwrap()), shown);
        }
        for text in ["", "1/0", "1e99999999", "x", "1.2.3", "--1", "."] {
            assert_eq!(parse_number(text), None, "{text}");
        }
    }

    #[test]
    fn domains_survive_text_and_bits() {
        for text in [
            "boolean",
            "-3..2",
            "7..7",
            "{a, 1, \"b, c\"}",
            "signed word[3]",
            "unsigned word[2]",
        ] {
            let domain = Domain::parse(text).unwrap();
            assert_eq!(domain.to_string(), text);
            for value in domain.values(100).unwrap() {
                assert_eq!(domain.decode(domain.encode(&value).unwrap()), value);
            }
        }
    }
}
