//! What results and flags call the parts of a circuit. The names that we add have a `#`, which no part's name has.

use super::{Circuit, PartId, Style};
use crate::model::spelling::{identifier, words};
use crate::value::join;

/// A name as SMV reads it. Its dots part the names of sub-circuits, unless they are in quotes.
pub(crate) fn spelt(name: &str) -> String {
    let piece = |piece: &str| match piece.contains('"') {
        true => format!("\"{}\"", piece.replace('"', "")),
        false => identifier(piece),
    };
    join(words(name).map(piece), ".")
}

/// The number and the kind of the name of a station's relay: `4` and `AS`.
pub(crate) fn split_name(name: &str) -> Option<(&str, &str)> {
    let (number, kind) = name.split_at(name.bytes().take_while(u8::is_ascii_digit).count());
    let plain = kind
        .bytes()
        .all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit());
    (plain && !number.is_empty() && !kind.is_empty()).then_some((number, kind))
}

/// The letters of such a name. Any other name has none.
pub(crate) fn kind(name: &str) -> &str {
    split_name(name).map_or("", |(_, kind)| kind)
}

pub(crate) fn is_relay_name(name: &str) -> bool {
    split_name(name).is_some()
}

/// Sorts such names by kind, and then by number.
pub(crate) fn order(name: &str) -> (String, usize, String) {
    (kind(name).into(), name.len(), name.into())
}

/// Such a name as results show it: in capitals, and without leading zeros.
pub(crate) fn station_name(text: &str) -> String {
    let zeros = text.bytes().take_while(|byte| *byte == b'0').count();
    let digits = text.bytes().take_while(u8::is_ascii_digit).count();
    text[zeros.min(digits.saturating_sub(1))..].to_uppercase()
}

impl Circuit {
    /// The names of what moves in `part`: its own, or for a three-position relay one for each side.
    pub fn armatures(&self, part: PartId) -> Vec<String> {
        let name = self.name(part);
        match self.kind(part).is_three_position() {
            true => vec![format!("{name}.normal"), format!("{name}.reverse")],
            false => vec![name.into()],
        }
    }

    /// What follows the name of `part` in the name of its state, if it has one.
    pub fn state_field(&self, part: PartId) -> Option<&'static str> {
        let field = self.kind(part).state_field()?;
        Some(if self.style == Style::Station {
            ""
        } else {
            field
        })
    }
}
