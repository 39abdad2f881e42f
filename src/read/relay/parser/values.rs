//! The values and options of a declaration, with their defaults.

use super::units::{self, Quantity, Unit};
use super::{Line, Parsed};
use crate::circuit::{Armature, ContactSet, Kind, Relay, Transit, Wattage};
use crate::model::Delays;
use crate::read::relay::lexer::Token;
use crate::read::relay::syntax::Make;
use crate::source::{Diagnostic, Span};
use crate::value::{Number, parse_number};

/// Each option that takes no value, and the ways to write it.
const FLAGS: [(&str, &[&str]); 8] = [
    ("polarised", &["polarised", "polarized"]),
    ("latching", &["latching"]),
    (
        "three-position",
        &["three - position", "three position", "3 - position"],
    ),
    ("starts up", &["starts up"]),
    ("starts on", &["starts on"]),
    (
        "break before make",
        &["break before make", "break - before - make"],
    ),
    (
        "make before break",
        &["make before break", "make - before - break"],
    ),
    (
        "force-guided",
        &["force - guided", "force guided", "forcibly guided"],
    ),
];

/// One option or quantity of a declaration.
struct Item {
    what: &'static str,
    value: Number,
    span: Span,
}

/// What a declaration gives. Each item is taken out when it is used.
struct Given(Vec<Item>);

impl Given {
    fn item(&mut self, what: &str) -> Option<Item> {
        let at = self.0.iter().position(|item| item.what == what)?;
        Some(self.0.remove(at))
    }

    fn take(&mut self, what: &str) -> Option<Number> {
        self.item(what).map(|item| item.value)
    }

    fn or(&mut self, what: &str, default: &str) -> Number {
        self.take(what)
            .or_else(|| parse_number(default))
            .expect("a default is a number")
    }

    fn has(&mut self, flag: &str) -> bool {
        self.item(flag).is_some()
    }

    fn relay(&mut self) -> Parsed<Relay> {
        let armatures = [
            ("latching", Armature::Latching),
            ("three-position", Armature::ThreePosition),
            ("polarised", Armature::Polarised),
        ];
        let armature = armatures
            .into_iter()
            .find(|(word, _)| self.has(word))
            .map_or(Armature::Neutral, |(_, armature)| armature);
        if armature == Armature::ThreePosition {
            self.has("polarised");
        }
        let amperes = self.or("current", "0.04");
        let release = match self.item("release") {
            Some(item) if armature == Armature::Latching => {
                return wrong(
                    item.span,
                    "a latching relay holds with no current at all",
                    "leave out `release`",
                );
            }
            Some(item) if item.value > amperes => {
                return wrong(
                    item.span,
                    "a relay cannot need more to hold than to pick",
                    "give the current that picks it too, as in `60mA release 20mA`",
                );
            }
            item => item.map(|item| item.value),
        };
        let delays = Delays {
            pick: self.or("pick", "0"),
            drop: self.or("drop", "0"),
        };
        Ok(Relay {
            ohms: self.or("resistance", "400"),
            amperes,
            release,
            delays: Some(delays).filter(|delays| *delays != Delays::default()),
            starts_up: armature != Armature::ThreePosition && self.has("starts up"),
            armature,
        })
    }

    fn contacts(&mut self) -> ContactSet {
        let transits = [
            ("break before make", Transit::BreakBeforeMake),
            ("make before break", Transit::MakeBeforeBreak),
        ];
        ContactSet {
            transit: transits
                .into_iter()
                .find(|(phrase, _)| self.has(phrase))
                .map_or(Transit::Instant, |(_, transit)| transit),
            force_guided: self.has("force-guided"),
        }
    }

    fn wattage(&mut self) -> Parsed<Option<Wattage>> {
        let Some(watts) = self.take("power") else {
            return Ok(None);
        };
        if let Some(item) = self.item("resistance") {
            return wrong(
                item.span,
                "the lamp's power gives it a resistance already, which may be another",
                "keep one of the two",
            );
        }
        Ok(Some(Wattage {
            watts,
            volts: self.take("voltage"),
            amperes: self.take("current"),
        }))
    }
}

fn wrong<T>(span: Span, message: impl Into<String>, help: impl Into<String>) -> Parsed<T> {
    Err(Diagnostic::new(span, message).help(help).into())
}

impl Line<'_, '_> {
    /// What follows the names in the declaration that starts with `word`.
    pub(super) fn make(&mut self, word: &str) -> Parsed<Make> {
        let positions = if word == "lever" && self.eat("{") {
            self.positions()?
        } else {
            Vec::new()
        };
        let mut given = self.options(word)?;
        let wattage = if word == "lamp" {
            given.wattage()?
        } else {
            None
        };
        let has_contacts = ["relay", "lever", "button"].contains(&word);
        let contacts = if has_contacts {
            given.contacts()
        } else {
            ContactSet::default()
        };
        let kind = match word {
            "supply" => Kind::Supply {
                volts: given.or("voltage", "24"),
                ohms: given.or("resistance", "2"),
            },
            "lever" => Kind::Lever {
                starts_on: positions.is_empty() && given.has("starts on"),
                positions,
            },
            "relay" => Kind::Relay(given.relay()?),
            "lamp" => Kind::Lamp {
                ohms: given.or("resistance", "120"),
                amperes: given.or("current", "0.1"),
            },
            "resistor" => Kind::Resistor {
                ohms: given.or("resistance", "100"),
            },
            "fuse" => Kind::Fuse {
                ohms: given.or("resistance", "0.1"),
                amperes: given.or("current", "5"),
            },
            "button" => Kind::Button,
            _ => Kind::Diode,
        };
        let Some(Item { what, span, .. }) = given.0.first() else {
            return Ok(Make {
                kind,
                contacts,
                wattage,
            });
        };
        let example = match word {
            "supply" => " 24V 2ohm",
            "lever" => " starts on",
            "relay" => " 400ohm 40mA pick 0.5s drop 2s polarised starts up",
            "lamp" => " 120ohm 100mA",
            "resistor" => " 100ohm",
            "fuse" => " 5A",
            _ => "",
        };
        wrong(
            *span,
            format!("this {word} takes no further `{what}`"),
            format!("write, for example, `{word} x{example}`"),
        )
    }

    fn positions(&mut self) -> Parsed<Vec<String>> {
        // SMV cannot tell a value from a name of the module that it is used in.
        const TAKEN: [&str; 8] = ["a", "b", "c", "i", "up", "fed", "due", "lit"];
        let tokens = self.list(Self::new_name)?;
        self.expect("}")?;
        let mut positions = indexmap::IndexSet::new();
        for token in tokens {
            if TAKEN.contains(&token.text) || !positions.insert(token.text.to_owned()) {
                let message = format!(
                    "`{}` cannot be a position: it is listed twice, or the compiled parts use that name",
                    token.text
                );
                return wrong(token.span, message, "call this position something else");
            }
        }
        Ok(positions.into_iter().collect())
    }

    fn options(&mut self, word: &str) -> Parsed<Given> {
        let mut given = Vec::new();
        while let Some(first) = self.peek() {
            let flag = FLAGS
                .into_iter()
                .find(|(_, spellings)| spellings.iter().any(|phrase| self.eat(phrase)));
            given.push(match flag {
                Some((what, _)) => Item {
                    what,
                    value: Number::ONE,
                    span: first.span.to(self.last()),
                },
                None => self.value(word, first.span)?,
            });
        }
        Ok(Given(given))
    }

    /// A quantity, perhaps after the word that says what it is for.
    fn value(&mut self, kind: &str, start: Span) -> Parsed<Item> {
        let purpose = ["pick", "drop", "release"]
            .into_iter()
            .find(|word| self.eat(word));
        let is_negative = !self.eat("+") && self.eat("-");
        let Quantity { size, unit } = self.quantity()?;
        let span = start.to(self.last());
        // A data sheet may use each of the three words for a time or for a current, and the unit tells which.
        let what = match (purpose, unit) {
            (Some("pick"), Unit::Seconds) => "pick",
            (Some(_), Unit::Seconds) => "drop",
            (None | Some("pick"), Unit::Amperes) => "current",
            (Some(_), Unit::Amperes) => "release",
            (None, Unit::Volts) => "voltage",
            (None, Unit::Ohms) => "resistance",
            (None, Unit::Watts) => "power",
            (None, Unit::Seconds) => {
                return wrong(
                    span,
                    "a time alone could be the delay in picking or in dropping",
                    "write `pick 0.5s` or `drop 2s`",
                );
            }
            (Some(word), _) => {
                return wrong(
                    span,
                    format!("`{word}` takes a time or a current"),
                    "write `pick 0.5s`, `drop 2s` or `release 20mA`",
                );
            }
        };
        let may_be_zero = unit == Unit::Seconds || (kind == "supply" && unit == Unit::Ohms);
        let may_be_negative = kind == "supply" && unit == Unit::Volts;
        if (size.is_zero() && !may_be_zero) || (is_negative && !may_be_negative) {
            return wrong(
                span,
                "this value must be above zero",
                "give a small one, such as 0.01",
            );
        }
        Ok(Item {
            what,
            value: if is_negative { -size } else { size },
            span,
        })
    }

    fn quantity(&mut self) -> Parsed<Quantity> {
        let Some(first) = self.peek().filter(starts_a_number) else {
            let error = self.expected("a value such as `400ohm`, or an option");
            return Err(error.help("the names come first, with commas between them, and all of them share the values").into());
        };
        let (word, length) = self.number_at(self.at);
        self.at += length;
        let (digits, unit) = units::split(&word);
        let is_unit = |token: &Token| {
            unit.is_empty()
                && token.text.starts_with(char::is_alphabetic)
                && !["pick", "drop", "release", "starts"].contains(&token.text)
        };
        let apart = self.peek().filter(is_unit);
        self.at += usize::from(apart.is_some());
        units::quantity(digits, apart.map_or(unit, |token| token.text))
            .or_else(|error| wrong(first.span.to(self.last()), error.message, error.help))
    }

    /// The word at the token `at`, joined up if it has a decimal comma; and how many tokens it takes.
    pub(super) fn number_at(&self, at: usize) -> (String, usize) {
        match self.tokens.get(at..).unwrap_or_default() {
            [whole, comma, decimals, ..]
                if comma.text == ","
                    && whole.touches(*comma)
                    && comma.touches(*decimals)
                    && whole.text.bytes().all(|byte| byte.is_ascii_digit())
                    && starts_a_number(decimals) =>
            {
                (format!("{},{}", whole.text, decimals.text), 3)
            }
            [word, ..] => (word.text.into(), 1),
            [] => (String::new(), 0),
        }
    }
}

fn starts_a_number(token: &Token) -> bool {
    token
        .text
        .starts_with(|letter: char| letter.is_ascii_digit() || letter == '.')
}
