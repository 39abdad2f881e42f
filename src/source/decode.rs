//! From the bytes that editors save to text with plain line ends.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::borrow::Cow;

/// Decodes UTF-8, UTF-16, UTF-32, Latin-1, or what an XML file declares. `None` if the bytes are no text.
pub(super) fn decode(bytes: &[u8]) -> Option<Cow<'_, str>> {
    if let Some(text) = utf32(bytes).or_else(|| as_declared(bytes)) {
        return Some(Cow::Owned(text));
    }
    let (encoding, mark) =
        Encoding::for_bom(bytes).map_or((unmarked_utf16(bytes), 0), |(e, mark)| (Some(e), mark));
    let bytes = &bytes[mark..];
    let text = match encoding.filter(|encoding| !encoding.is_ascii_compatible()) {
        Some(encoding) => encoding.decode_without_bom_handling_and_without_replacement(bytes)?,
        None => std::str::from_utf8(bytes).map_or_else(|_| Cow::Owned(mixed(bytes)), Cow::Borrowed),
    };
    (!text.contains('\0')).then_some(text)
}

/// The text of an XML file in the encoding that it declares. One that is valid UTF-8 has been saved again since, or is plain ASCII.
fn as_declared(bytes: &[u8]) -> Option<String> {
    let head = bytes.trim_ascii_start().strip_prefix(b"<?xml")?;
    let head = std::str::from_utf8(head.split(|byte| *byte == b'>').next()?).ok()?;
    let label = head.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    let encoding = Encoding::for_label_no_replacement(label.as_bytes())
        .filter(|encoding| encoding.output_encoding() != encoding_rs::UTF_8)?;
    let is_needed = !encoding.is_ascii_compatible() || std::str::from_utf8(bytes).is_err();
    is_needed.then(|| encoding.decode_without_bom_handling(bytes).0.into_owned())
}

/// The text of a file in UTF-32, which starts with a byte-order mark or with `<`.
fn utf32(bytes: &[u8]) -> Option<String> {
    let (units, []) = bytes.as_chunks::<4>() else {
        return None;
    };
    let orders: [fn([u8; 4]) -> u32; 2] = [u32::from_le_bytes, u32::from_be_bytes];
    let order = orders.into_iter().find(|order| {
        units
            .first()
            .is_some_and(|first| [0xfeff, u32::from('<')].contains(&order(*first)))
    })?;
    units
        .iter()
        .map(|unit| char::from_u32(order(*unit)).filter(|letter| *letter != '\0'))
        .collect()
}

/// Our inputs are mostly ASCII, which in UTF-16 has a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = &bytes[..bytes.len().min(400)];
    let zeros = |first: usize| {
        head.iter()
            .skip(first)
            .step_by(2)
            .filter(|byte| **byte == 0)
            .count()
    };
    [(1, UTF_16LE), (0, UTF_16BE)]
        .into_iter()
        .find(|(first, _)| zeros(*first) * 4 > head.len())
        .map(|(_, e)| e)
}

/// Line by line, since a file that several people edited may hold both UTF-8 and Latin-1.
fn mixed(bytes: &[u8]) -> String {
    let line = |line| {
        std::str::from_utf8(line).map_or_else(
            |_| WINDOWS_1252.decode_without_bom_handling(line).0,
            Cow::Borrowed,
        )
    };
    bytes
        .split_inclusive(|byte| *byte == b'\n')
        .map(line)
        .collect()
}

/// Ends every line with `\n`, and drops byte-order marks and the end-of-file mark of DOS.
pub(super) fn normalise(text: &str) -> Cow<'_, str> {
    let text = text.trim_end_matches('\u{1a}');
    if !text.contains(['\r', '\u{feff}']) {
        return Cow::Borrowed(text);
    }
    Cow::Owned(
        text.replace("\r\r\n", "\n")
            .replace("\r\n", "\n")
            .replace('\r', "\n")
            .replace('\u{feff}', ""),
    )
}

#[cfg(test)]
mod tests {
    use crate::source::Source;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "-- caf\u{e9}\nMODULE main\n";
        let windows = text.replace('\n', "\r\n");
        let units = || windows.encode_utf16();
        let variants: [Vec<u8>; 6] = [
            [b"\xef\xbb\xbf", windows.as_bytes()].concat(),
            b"-- caf\xe9\rMODULE main\r".to_vec(),
            [0xfeff]
                .into_iter()
                .chain(units())
                .flat_map(u16::to_le_bytes)
                .collect(),
            [0xfeff]
                .into_iter()
                .chain(units())
                .flat_map(u16::to_be_bytes)
                .collect(),
            units().flat_map(u16::to_le_bytes).collect(),
            units().flat_map(u16::to_be_bytes).collect(),
        ];
        for bytes in variants {
            assert_eq!(&*Source::from_bytes("m".into(), &bytes).unwrap().text, text);
        }
        assert!(
            Source::from_bytes("m".into(), b"\x7fELF\x02\x01\x01\0 and more of a program").is_err()
        );
    }
}
