//! Numbers with their units, as people write them.

use crate::value::{Number, parse_number};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Unit {
    Volts,
    Ohms,
    Amperes,
    Watts,
    Seconds,
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Quantity {
    pub size: Number,
    pub unit: Unit,
}

/// Why a value cannot be read.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Unreadable {
    pub message: String,
    pub help: String,
}

fn unreadable<T>(message: impl Into<String>, help: impl Into<String>) -> Result<T, Unreadable> {
    Err(Unreadable {
        message: message.into(),
        help: help.into(),
    })
}

/// Splits `4k7` into `4` and `k7`.
pub(super) fn split(word: &str) -> (&str, &str) {
    word.split_at(word.find(char::is_alphabetic).unwrap_or(word.len()))
}

/// `digits` may have a decimal comma. Digits after the `unit` of a resistance are its decimals, as in `4k7`.
pub(super) fn quantity(digits: &str, unit: &str) -> Result<Quantity, Unreadable> {
    if let Some((whole, decimals)) = digits.split_once(',')
        && decimals.len() == 3
        && !whole.starts_with('0')
    {
        return unreadable(
            format!("the comma in `{digits}` could part thousands or decimals"),
            format!("write `{whole}{decimals}{unit}` or `{whole}.{decimals}{unit}`"),
        );
    }
    let letters = unit.trim_end_matches(|letter: char| letter.is_ascii_digit());
    let decimals = &unit[letters.len()..];
    let number = match decimals {
        "" => parse_number(&digits.replace(',', ".")),
        _ if ["r", "k", "m"].contains(&letters.to_lowercase().as_str()) => {
            parse_number(&format!("{digits}.{decimals}"))
        }
        _ => None,
    };
    match (number, worth(digits, letters)?) {
        (Some(number), Some(Quantity { size, unit })) => Ok(Quantity {
            size: number * size,
            unit,
        }),
        (Some(_), None) if unit.is_empty() => unreadable(
            format!("`{digits}` has no unit, so it could be a resistance, a current or a time"),
            format!("write `{digits}ohm`, `{digits}mA` or `{digits}s`"),
        ),
        _ => unreadable(
            "this is no number with a unit",
            "the units are V, ohm, kohm, A, mA, W, s, ms and min, as in 24V, 4k7 or 0.5s",
        ),
    }
}

/// What one of `unit` is. Letter case counts only where it tells milli from mega.
fn worth(digits: &str, unit: &str) -> Result<Option<Quantity>, Unreadable> {
    let (scale, unit) = match unit.to_lowercase().replace('ω', "ohm").as_str() {
        "v" | "vdc" | "volt" | "volts" => ("1", Unit::Volts),
        "mv" => ("0.001", Unit::Volts),
        "kv" => ("1000", Unit::Volts),
        "ohm" | "ohms" | "r" => ("1", Unit::Ohms),
        "kohm" | "kohms" | "k" => ("1000", Unit::Ohms),
        "mohm" | "mohms" if unit.starts_with('m') => ("0.001", Unit::Ohms),
        "mohm" | "mohms" if !unit.starts_with("MOHM") => ("1000000", Unit::Ohms),
        "m" if unit == "M" => ("1000000", Unit::Ohms),
        "a" | "amp" | "amps" => ("1", Unit::Amperes),
        "ma" => ("0.001", Unit::Amperes),
        "ua" | "µa" | "μa" => ("0.000001", Unit::Amperes),
        "w" | "watt" | "watts" => ("1", Unit::Watts),
        "s" | "sec" | "secs" | "second" | "seconds" => ("1", Unit::Seconds),
        "ms" | "msec" => ("0.001", Unit::Seconds),
        "min" | "mins" | "minute" | "minutes" => ("60", Unit::Seconds),
        "m" => {
            return unreadable(
                "`m` could be minutes, or milli of anything",
                format!("write `{digits}min`, `{digits}ms` or `{digits}mA`"),
            );
        }
        "mohm" | "mohms" => {
            return unreadable(
                "in capitals, `M` could be milli or mega",
                format!("write `{digits}mohm` or `{digits}Mohm`"),
            );
        }
        "vac" => {
            return unreadable(
                "only direct current is modelled",
                format!("write `{digits}V`, if no diode or polarised relay is fed from it"),
            );
        }
        _ => return Ok(None),
    };
    Ok(parse_number(scale).map(|size| Quantity { size, unit }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_read_as_people_write_them() {
        for (word, size, unit) in [
            ("24v", "24", Unit::Volts),
            ("24VDC", "24", Unit::Volts),
            ("40ma", "0.04", Unit::Amperes),
            ("400R", "400", Unit::Ohms),
            ("4R7", "4.7", Unit::Ohms),
            ("4k7", "4700", Unit::Ohms),
            ("1k", "1000", Unit::Ohms),
            ("2M2", "2200000", Unit::Ohms),
            ("5mΩ", "0.005", Unit::Ohms),
            ("2sec", "2", Unit::Seconds),
            ("0,5s", "0.5", Unit::Seconds),
            ("0,125s", "0.125", Unit::Seconds),
            ("24W", "24", Unit::Watts),
        ] {
            let (digits, letters) = split(word);
            let size = parse_number(size).unwrap();
            assert_eq!(
                quantity(digits, letters),
                Ok(Quantity { size, unit }),
                "{word}"
            );
        }
    }

    #[test]
    fn what_has_two_readings_is_refused_with_both() {
        for (word, cause) in [
            ("1,000ohm", "thousands"),
            ("2m", "minutes"),
            ("1MOHM", "mega"),
            ("400", "no unit"),
            ("1.5k7", "no number"),
        ] {
            let (digits, letters) = split(word);
            assert!(
                quantity(digits, letters)
                    .unwrap_err()
                    .message
                    .contains(cause),
                "{word}"
            );
        }
    }
}
