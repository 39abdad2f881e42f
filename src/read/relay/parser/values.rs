//! The values and options of a declaration, with their units and defaults.

use super::{Line, Parsed};
use crate::read::relay::syntax::{Armature, Kind, Relay};
use crate::source::{Diagnostic, Span};
use crate::value::{Number, parse_number};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Unit {
    Volts,
    Ohms,
    Amperes,
    Seconds,
}

/// Each unit's spellings, and what one of it is worth.
const UNITS: [(&[&str], Unit, &str); 8] = [
    (&["V", "v", "VDC", "Vdc", "vdc"], Unit::Volts, "1"),
    (
        &["ohm", "ohms", "Ohm", "\u{3a9}", "\u{2126}"],
        Unit::Ohms,
        "1",
    ),
    (
        &["kohm", "kOhm", "k\u{3a9}", "k\u{2126}"],
        Unit::Ohms,
        "1000",
    ),
    (&["A"], Unit::Amperes, "1"),
    (&["mA"], Unit::Amperes, "0.001"),
    (&["s"], Unit::Seconds, "1"),
    (&["ms"], Unit::Seconds, "0.001"),
    (&["min"], Unit::Seconds, "60"),
];

/// Whether `unit` is that of a voltage or a resistance, however it is spelt.
pub(super) fn is_supply_unit(unit: &str) -> bool {
    const OTHERS: [&str; 6] = ["vdc", "vac", "volt", "volts", "mv", "kv"];
    let unit = unit.to_lowercase();
    let mut known = UNITS
        .iter()
        .filter(|(_, unit, _)| [Unit::Volts, Unit::Ohms].contains(unit));
    OTHERS.contains(&unit.as_str())
        || known.any(|(spellings, ..)| spellings.iter().any(|known| known.to_lowercase() == unit))
}

/// What a declaration gives, by the name of the option or of the quantity. Each is taken out when it is used.
struct Given(Vec<(&'static str, Number, Span)>);

impl Given {
    fn take(&mut self, what: &str) -> Option<Number> {
        self.0
            .iter()
            .position(|(name, ..)| *name == what)
            .map(|at| self.0.remove(at).1)
    }

    fn or(&mut self, what: &str, default: &str) -> Number {
        self.take(what)
            .or_else(|| parse_number(default))
            .unwrap_or_default()
    }
}

impl Line<'_, '_> {
    pub(super) fn kind(&mut self, word: &str) -> Parsed<Kind> {
        let positions = if word == "lever" && self.eat("{") {
            self.positions()?
        } else {
            Vec::new()
        };
        let mut given = self.options()?;
        let (kind, example) = match word {
            "supply" => (
                Kind::Supply {
                    volts: given.or("voltage", "24"),
                    ohms: given.or("resistance", "2"),
                },
                "24V 2ohm",
            ),
            "lever" => (
                Kind::Lever {
                    starts_on: positions.is_empty() && given.take("starts on").is_some(),
                    positions,
                },
                "starts on",
            ),
            "relay" => {
                let (pick, drop) = (given.take("pick"), given.take("drop"));
                let armatures = [
                    ("latching", Armature::Latching),
                    ("polarised", Armature::Polarised),
                ];
                let relay = Relay {
                    ohms: given.or("resistance", "400"),
                    amperes: given.or("current", "0.04"),
                    delays: Some([pick, drop].map(Option::unwrap_or_default))
                        .filter(|delays| !delays.iter().all(Number::is_zero)),
                    armature: armatures
                        .into_iter()
                        .find(|(word, _)| given.take(word).is_some())
                        .map_or(Armature::Neutral, |(_, armature)| armature),
                    starts_up: given.take("starts up").is_some(),
                };
                (
                    Kind::Relay(relay),
                    "400ohm 40mA pick 0.5s drop 2s polarised starts up",
                )
            }
            "lamp" => (
                Kind::Lamp {
                    ohms: given.or("resistance", "120"),
                    amperes: given.or("current", "0.1"),
                },
                "120ohm 100mA",
            ),
            "resistor" => (
                Kind::Resistor {
                    ohms: given.or("resistance", "100"),
                },
                "100ohm",
            ),
            "fuse" => (
                Kind::Fuse {
                    ohms: given.or("resistance", "0.1"),
                    amperes: given.or("current", "5"),
                },
                "5A",
            ),
            "button" => (Kind::Button, ""),
            _ => (Kind::Diode, ""),
        };
        let Some((what, _, span)) = given.0.first() else {
            return Ok(kind);
        };
        let error = Diagnostic::new(*span, format!("this {word} takes no further `{what}`"));
        Err(error
            .help(format!(
                "write, for example, `{}`",
                format!("{word} x {example}").trim_end()
            ))
            .into())
    }

    fn positions(&mut self) -> Parsed<Vec<String>> {
        // SMV cannot tell a value from a name of the module that it is used in.
        const TAKEN: [&str; 8] = ["a", "b", "c", "i", "up", "fed", "due", "lit"];
        let tokens = self.list(Self::new_name)?;
        self.expect("}")?;
        let mut positions = indexmap::IndexSet::new();
        for token in tokens {
            if TAKEN.contains(&token.text) || !positions.insert(token.text.to_owned()) {
                return Err(Diagnostic::new(
                    token.span,
                    format!(
                        "`{}` cannot be a position: it is listed twice, or the compiled parts use that name",
                        token.text
                    ),
                )
                .help("call this position something else")
                .into());
            }
        }
        Ok(positions.into_iter().collect())
    }

    fn options(&mut self) -> Parsed<Given> {
        let mut given = Vec::new();
        while let Some(start) = self.peek().map(|token| token.span) {
            let flag = [
                "polarised",
                "polarized",
                "latching",
                "starts up",
                "starts on",
            ]
            .into_iter()
            .find(|flag| self.eat(flag));
            let (what, value) = match (
                flag,
                flag.is_none()
                    .then(|| ["pick", "drop"].into_iter().find(|word| self.eat(word)))
                    .flatten(),
            ) {
                (Some(flag), _) => (
                    if flag == "polarized" {
                        "polarised"
                    } else {
                        flag
                    },
                    Number::ONE,
                ),
                (_, delay) => self.value(delay)?,
            };
            given.push((what, value, start.to(self.last())));
        }
        Ok(Given(given))
    }

    /// A quantity, which is a time exactly if it follows the word `delay`.
    fn value(&mut self, delay: Option<&'static str>) -> Parsed<(&'static str, Number)> {
        let negative = self.eat("-");
        let Some(token) = self.peek().filter(|token| {
            token
                .text
                .starts_with(|letter: char| letter.is_ascii_digit() || letter == '.')
        }) else {
            return Err(self
                .expected("a value such as `400ohm`, or an option")
                .help("the names come first, with commas between them, and all of them share the values")
                .into());
        };
        self.at += 1;
        let (digits, unit) = token.text.split_at(
            token
                .text
                .find(char::is_alphabetic)
                .unwrap_or(token.text.len()),
        );
        let unit = if unit.is_empty() {
            self.word().map_or("", |token| token.text)
        } else {
            unit
        };
        let wrong = |message: &str, help: &str| {
            Err(Diagnostic::new(token.span.to(self.last()), message)
                .help(help)
                .into())
        };
        let known = UNITS
            .iter()
            .find(|(spellings, ..)| spellings.contains(&unit));
        let Some((number, (_, unit, scale))) = parse_number(digits).zip(known) else {
            return wrong(
                "this is no number with a unit",
                "write it as 0.5s, with a point; the units are V, ohm, kohm, A, mA, s, ms and min",
            );
        };
        let size = number * parse_number(scale).unwrap_or(Number::ONE);
        match (delay, unit) {
            (Some(_), Unit::Volts | Unit::Ohms | Unit::Amperes) | (None, Unit::Seconds) => wrong(
                "a time goes with `pick` or `drop`, and nothing else does",
                "write `pick 0.5s` or `drop 2s`",
            ),
            (_, Unit::Volts) if !size.is_zero() => {
                Ok(("voltage", if negative { -size } else { size }))
            }
            (Some(delay), _) if !negative => Ok((delay, size)),
            _ if negative || size.is_zero() => wrong(
                "this value must be above zero",
                "give a small one, such as 0.01",
            ),
            _ => Ok((
                if *unit == Unit::Ohms {
                    "resistance"
                } else {
                    "current"
                },
                size,
            )),
        }
    }
}
