//! Keeps users' text text, in each language that we write.

/// For XML and HTML, in content and in attributes. XML cannot hold most control characters, even escaped.
pub(crate) fn xml(text: &str) -> String {
    let escape = |letter: char| match letter {
        '&' | '<' | '>' | '"' | '\'' => format!("&#{};", u32::from(letter)),
        '\n' | '\t' => letter.into(),
        _ if letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}') => '\u{fffd}'.into(),
        _ => letter.into(),
    };
    text.chars().map(escape).collect()
}

/// For the path or the data of a URI.
pub(crate) fn uri(text: &str) -> String {
    let escape = |byte: u8| match byte {
        _ if byte.is_ascii_alphanumeric() || b"-._~/=,".contains(&byte) => {
            char::from(byte).to_string()
        }
        _ => format!("%{byte:02X}"),
    };
    text.bytes().map(escape).collect()
}

/// One line as inline code in Markdown, where nothing has a meaning.
pub(crate) fn code(text: &str) -> String {
    let fence = fence(text, 1);
    let space = if fence.len() > 1 { " " } else { "" };
    format!("{fence}{space}{}{space}{fence}", text.replace('\n', " "))
}

/// Whole lines as a block of code in Markdown.
pub(crate) fn code_block(language: &str, lines: &str) -> String {
    format!("{0}{language}\n{lines}{0}\n", fence(lines, 3))
}

/// More backticks than `text` has in a row.
fn fence(text: &str, least: usize) -> String {
    "`".repeat(
        text.split(|letter| letter != '`')
            .map(|run| run.len() + 1)
            .fold(least, usize::max),
    )
}

/// Colours for a terminal, or none.
#[derive(Clone, Copy, Default)]
pub(crate) struct Paint(pub bool);

impl Paint {
    fn with(self, code: u8, text: &str) -> String {
        if self.0 {
            format!("\x1b[{code}m{text}\x1b[0m")
        } else {
            text.into()
        }
    }

    pub fn bold(self, text: &str) -> String {
        self.with(1, text)
    }

    pub fn red(self, text: &str) -> String {
        self.with(31, text)
    }

    pub fn green(self, text: &str) -> String {
        self.with(32, text)
    }

    pub fn yellow(self, text: &str) -> String {
        self.with(33, text)
    }
}

/// The paragraph of Markdown that names `premises`, unless there are none.
pub(crate) fn assumed(premises: &crate::model::Premises) -> String {
    premises
        .line()
        .lines()
        .map(|line| format!("\n{}\n", code(line)))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text_in_xml() {
        let hostile = "</a> & \"b\" 'c' ]]>";
        let document = format!("<a b=\"{0}\">{0}</a>", xml(hostile));
        let parsed = roxmltree::Document::parse(&document).unwrap();
        let root = parsed.root_element();
        assert_eq!([root.attribute("b"), root.text()], [Some(hostile); 2]);
        assert!(roxmltree::Document::parse(&format!("<a>{}</a>", xml("\0\x1b"))).is_ok());
    }

    #[test]
    fn no_backticks_in_a_text_end_its_code() {
        assert!(code("a``b").starts_with("```") && code("a``b").ends_with("```"));
        assert!(code_block("", "```\n").starts_with("````"));
    }
}
