//! How every JSON file is written and read.

use crate::source::{Diagnostic, Error, Source, Sources};
use crate::value::{Value, parse_number};
use serde::de::{DeserializeOwned, Error as _};
use serde::{Deserialize, Serialize};
use std::io::{Result as Written, Write};

/// The outer `depth` levels get a line for each item, and what is deeper stays on its line. A saved automaton
/// then has one transition a line, which suits version control.
pub(crate) fn write(document: &impl Serialize, depth: usize) -> String {
    let mut bytes = Vec::new();
    let mut serializer = serde_json::Serializer::with_formatter(
        &mut bytes,
        Layout {
            depth,
            level: 0,
            empty: false,
        },
    );
    // Our documents have string keys only, and memory takes every write.
    let _ = document.serialize(&mut serializer);
    bytes.push(b'\n');
    String::from_utf8(bytes).unwrap_or_default()
}

/// Reads a file whose `format` field is `format`, in a version from 1 to `newest`.
pub(crate) fn read<T: DeserializeOwned>(
    source: &Source,
    format: &str,
    newest: u32,
) -> Result<T, Error> {
    #[derive(Deserialize)]
    struct Header {
        format: Option<String>,
        version: Option<u32>,
    }
    let damaged = |error: serde_json::Error| {
        let mut sources = Sources::default();
        let whole = sources.add(source.clone());
        let line: usize = source
            .text
            .split_inclusive('\n')
            .take(error.line().saturating_sub(1))
            .map(str::len)
            .sum();
        let at = source.text.floor_char_boundary(
            (line + error.column())
                .saturating_sub(1)
                .min(source.text.trim_end().len()),
        );
        let cause = error.to_string();
        let message = format!(
            "this file is damaged: {}",
            cause
                .rsplit_once(" at line ")
                .map_or(&*cause, |(cause, _)| cause)
        );
        Error::located(
            &sources,
            [Diagnostic::new(whole.part(at, 0), message)
                .help("restore it, or write it again with ams")],
        )
    };
    let header: Header = serde_json::from_str(&source.text).map_err(damaged)?;
    let name = &source.name;
    match (header.format.as_deref(), header.version) {
        (Some(found), Some(version)) if found == format && (1..=newest).contains(&version) => {
            serde_json::from_str(&source.text).map_err(damaged)
        }
        (Some(found), Some(version)) if found == format && version > newest => Err(Error::new(format!(
            "{name} is in version {version} of its format, and this ams reads up to version {newest}"
        ))
        .help("install a newer ams")),
        _ => Err(Error::new(format!("{name} is not an `{format}` file"))
            .help("its `format` and `version` fields must say so")),
    }
}

/// A list whose items are made only as they are written.
pub(crate) struct Each<I>(pub I);

impl<I: Iterator<Item: Serialize> + Clone> Serialize for Each<I> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.clone())
    }
}

struct Layout {
    depth: usize,
    level: usize,
    empty: bool,
}

impl Layout {
    fn open<W: Write + ?Sized>(&mut self, out: &mut W, bracket: &[u8]) -> Written<()> {
        (self.level, self.empty) = (self.level + 1, true);
        out.write_all(bracket)
    }

    fn item<W: Write + ?Sized>(&mut self, out: &mut W, first: bool) -> Written<()> {
        self.empty = false;
        match (first, self.level <= self.depth) {
            (_, true) => write!(
                out,
                "{}\n{:2$}",
                if first { "" } else { "," },
                "",
                2 * self.level
            ),
            (true, false) => Ok(()),
            (false, false) => out.write_all(b", "),
        }
    }

    fn close<W: Write + ?Sized>(&mut self, out: &mut W, bracket: &[u8]) -> Written<()> {
        self.level -= 1;
        if !std::mem::take(&mut self.empty) && self.level < self.depth {
            write!(out, "\n{:1$}", "", 2 * self.level)?;
        }
        out.write_all(bracket)
    }
}

impl serde_json::ser::Formatter for Layout {
    fn begin_array<W: Write + ?Sized>(&mut self, out: &mut W) -> Written<()> {
        self.open(out, b"[")
    }
    fn begin_array_value<W: Write + ?Sized>(&mut self, out: &mut W, first: bool) -> Written<()> {
        self.item(out, first)
    }
    fn end_array<W: Write + ?Sized>(&mut self, out: &mut W) -> Written<()> {
        self.close(out, b"]")
    }
    fn begin_object<W: Write + ?Sized>(&mut self, out: &mut W) -> Written<()> {
        self.open(out, b"{")
    }
    fn begin_object_key<W: Write + ?Sized>(&mut self, out: &mut W, first: bool) -> Written<()> {
        self.item(out, first)
    }
    fn begin_object_value<W: Write + ?Sized>(&mut self, out: &mut W) -> Written<()> {
        out.write_all(b": ")
    }
    fn end_object<W: Write + ?Sized>(&mut self, out: &mut W) -> Written<()> {
        self.close(out, b"}")
    }
}

/// Booleans, integers of any size, and strings for symbols and fractions.
impl Serialize for Value {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match (
            self,
            self.integer()
                .and_then(|integer| integer.to_string().parse::<serde_json::Number>().ok()),
        ) {
            (Value::Bool(truth), _) => serializer.serialize_bool(*truth),
            (_, Some(number)) => number.serialize(serializer),
            _ => serializer.collect_str(self),
        }
    }
}

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Value, D::Error> {
        let value = match serde_json::Value::deserialize(deserializer)? {
            serde_json::Value::Bool(truth) => Some(Value::Bool(truth)),
            serde_json::Value::Number(number) => {
                parse_number(&number.to_string()).map(Value::Number)
            }
            serde_json::Value::String(symbol) => Some(Value::Symbol(symbol.into())),
            _ => None,
        };
        value.ok_or_else(|| D::Error::custom("a value is a boolean, a number or a string"))
    }
}

impl schemars::JsonSchema for Value {
    fn schema_name() -> std::borrow::Cow<'static, str> {
        "Value".into()
    }
    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({"type": ["boolean", "integer", "string"], "description": "A boolean, an integer or word, or a symbol."})
    }
}
