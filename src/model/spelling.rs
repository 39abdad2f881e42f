//! How names are spelt. Results use SMV's rules for every kind of model, so that flags can quote them.

/// Whether `word` opens a section of a module, or a module.
pub(crate) fn opens_section(word: &str) -> bool {
    SECTIONS.contains(&word)
}

#[rustfmt::skip]
pub(crate) const SECTIONS: [&str; 26] = [
    "MODULE", "VAR", "IVAR", "FROZENVAR", "FUN", "DEFINE", "MDEFINE", "CONSTANTS", "ASSIGN", "INIT", "INVAR", "TRANS",
    "URGENT", "FAIRNESS", "JUSTICE", "COMPASSION", "SPEC", "CTLSPEC", "LTLSPEC", "PSLSPEC", "INVARSPEC", "COMPUTE",
    "ISA", "PRED", "PREDICATES", "MIRROR",
];

/// The reserved words that are called like functions.
#[rustfmt::skip]
pub(crate) fn is_function(word: &str) -> bool {
    matches!(word,
        "next" | "count" | "abs" | "min" | "max" | "toint" | "bool" | "word1" | "signed" | "unsigned" | "extend"
        | "resize" | "sizeof" | "uwconst" | "swconst" | "READ" | "WRITE")
}

#[rustfmt::skip]
pub(crate) fn is_temporal(word: &str) -> bool {
    matches!(word,
        "EX" | "AX" | "EF" | "AF" | "EG" | "AG" | "E" | "A" | "F" | "G" | "X" | "O" | "H" | "Y" | "Z" | "U" | "V" | "S"
        | "T" | "BU" | "EBF" | "ABF" | "EBG" | "ABG")
}

/// Whether NuSMV forbids `word` as a name.
#[rustfmt::skip]
pub(crate) fn is_reserved(word: &str) -> bool {
    is_function(word) || is_temporal(word) || opens_section(word) || matches!(word,
        "NAME" | "IN" | "MIN" | "MAX" | "CONSTRAINT" | "CONSTARRAY" | "TRUE" | "FALSE" | "process" | "array" | "of"
        | "boolean" | "integer" | "real" | "word" | "Word" | "case" | "esac" | "mod" | "init" | "union" | "in" | "xor"
        | "xnor" | "self")
}

/// Whether `text` is one identifier that needs no quotes.
pub(crate) fn is_plain_name(text: &str) -> bool {
    let is_inner = |letter: char| letter.is_ascii_alphanumeric() || "_$#\\-".contains(letter);
    text.starts_with(|letter: char| letter.is_ascii_alphabetic() || letter == '_')
        && text.chars().all(is_inner)
        && !is_reserved(text)
}

/// `name` if SMV can read it as it stands, and else in quotes.
pub(crate) fn identifier(name: &str) -> String {
    let quoted =
        name.len() > 1 && name.starts_with('"') && name[1..].find('"') == Some(name.len() - 2);
    if quoted || is_plain_name(name) {
        name.into()
    } else {
        format!(
            "\"{}\"",
            name.replace('"', "'").replace(char::is_control, " ")
        )
    }
}

/// The words of `name`, which dots part unless they are in quotes.
pub(crate) fn words(name: &str) -> impl Iterator<Item = &str> {
    let mut is_quoted = false;
    name.split(move |letter: char| {
        is_quoted ^= letter == '"';
        letter == '.' && !is_quoted
    })
}
