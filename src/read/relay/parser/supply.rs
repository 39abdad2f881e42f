//! The declaration of a supply. Its name may be left out, so a value can stand where a name would.

use super::values::is_supply_unit;
use super::{Line, Parsed};
use crate::read::relay::lexer::Token;
use crate::read::relay::syntax::{Kind, Statement};
use crate::source::Diagnostic;
use crate::value::parse_number;

impl<'a> Line<'a, '_> {
    /// What follows `keyword`.
    pub(super) fn supply(&mut self, keyword: Token<'a>) -> Parsed<Statement<'a>> {
        let declare = |names, kind: Kind| Ok(Statement::Declare(names, kind.into()));
        let Some(first) = self.peek() else {
            return declare(vec![keyword], self.kind("supply")?);
        };
        if first.text == "-" {
            return declare(vec![keyword], self.kind("supply")?);
        }
        if self.is_value(self.at) {
            // The value serves as a name too, so that `@12V` is the plus of `supply 12V`.
            let name = if first.text.contains('.') {
                keyword
            } else {
                first
            };
            if self
                .tokens
                .get(self.at + 1)
                .is_some_and(|next| next.text == first.text)
            {
                self.at += 1;
            }
            return declare(vec![name], self.kind("supply")?);
        }
        let names = self.list(Self::supply_name)?;
        let has_voltage = self.tokens[self.at..]
            .iter()
            .any(|token| token.text.contains(['V', 'v']));
        match names.iter().find(|name| parse_number(name.text).is_some()) {
            Some(number) if !has_voltage => {
                let error = Diagnostic::new(
                    number.span,
                    format!("`{}` could be a name or a voltage", number.text),
                );
                Err(error
                    .help(format!(
                        "write `supply {}V`, or give a voltage after the name",
                        number.text
                    ))
                    .into())
            }
            _ => declare(names, self.kind("supply")?),
        }
    }

    fn supply_name(&mut self) -> Parsed<Token<'a>> {
        if self.is_value(self.at) {
            let error = self.expected("the name of a supply");
            return Err(error
                .help("the values follow the last name, without a comma")
                .into());
        }
        self.new_name()
    }

    /// Whether a voltage or a resistance begins at the token `at`.
    fn is_value(&self, at: usize) -> bool {
        let text = |at: usize| self.tokens.get(at).map_or("", |token| token.text);
        let word = text(at);
        let (digits, unit) = word.split_at(word.find(char::is_alphabetic).unwrap_or(word.len()));
        let unit = if unit.is_empty() { text(at + 1) } else { unit };
        parse_number(digits).is_some() && is_supply_unit(unit)
    }
}
