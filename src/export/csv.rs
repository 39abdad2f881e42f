//! Fields of a CSV file.

/// A field that a spreadsheet takes as text. An apostrophe keeps it from being read as a formula, a number, a time
/// or a date, as `2E5`, `4A` and `2DEC` would be.
pub(crate) fn as_text(text: &str) -> String {
    const MONTHS: [&str; 12] = [
        "JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC",
    ];
    let letters = text
        .to_uppercase()
        .replace(|letter: char| !letter.is_alphabetic(), "");
    let has_digits = text.contains(|letter: char| letter.is_ascii_digit());
    let is_value = ["TRUE", "FALSE"].contains(&text.to_uppercase().as_str())
        || (has_digits
            && MONTHS
                .iter()
                .chain(&["", "E", "A", "P", "AM", "PM"])
                .any(|word| *word == letters));
    let is_formula = text.starts_with(['=', '+', '-', '@', '\t', '\r']);
    let guard = if is_value || is_formula { "'" } else { "" };
    format!("\"{guard}{}\"", text.replace('"', "\"\""))
}

#[cfg(test)]
mod tests {
    use super::as_text;

    #[test]
    fn names_stay_text_in_a_spreadsheet() {
        for name in ["=1+1", "@SUM(A1)", "-x", "2E5", "12", "4A", "2DEC", "true"] {
            assert_eq!(as_text(name), format!("\"'{name}\""));
        }
        assert_eq!(as_text("4H"), "\"4H\"");
        assert_eq!(as_text("a, \"b\""), "\"a, \"\"b\"\"\"");
    }
}
