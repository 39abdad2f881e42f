//! The declaration of a supply. Its name may be left out, so a value can stand where a name would.

use super::units::{self, Unit};
use super::{Line, Parsed};
use crate::read::relay::lexer::Token;
use crate::read::relay::syntax::{Make, Statement};
use crate::source::Diagnostic;
use crate::value::parse_number;

impl<'a> Line<'a, '_> {
    /// What follows `keyword`.
    pub(super) fn supply(&mut self, keyword: Token<'a>) -> Parsed<Statement<'a>> {
        let keyword = Token {
            text: "supply",
            ..keyword
        };
        let declare = |names, make: Make| Ok(Statement::Declare(names, make.into()));
        let Some(first) = self
            .peek()
            .filter(|first| !["-", "+"].contains(&first.text))
        else {
            return declare(vec![keyword], self.make("supply")?);
        };
        if self.is_value(self.at) {
            // The value serves as a name too, so that `@12V` is the plus of `supply 12V`.
            let has_decimals = self.number_at(self.at).0.contains(['.', ',']);
            let name = if has_decimals { keyword } else { first };
            if self
                .tokens
                .get(self.at + 1)
                .is_some_and(|next| next.text == first.text)
            {
                self.at += 1;
            }
            return declare(vec![name], self.make("supply")?);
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
            _ => declare(names, self.make("supply")?),
        }
    }

    fn supply_name(&mut self) -> Parsed<Token<'a>> {
        if self.is_value(self.at) {
            let error = self.expected("the name of a supply");
            return Err(error
                .help("the values follow the last name, without a comma")
                .into());
        }
        let name = self.new_name()?;
        let (digits, unit) = units::split(name.text);
        if units::quantity(digits, unit).is_ok_and(|quantity| quantity.unit == Unit::Ohms) {
            let warning = Diagnostic::new(
                name.span,
                format!(
                    "`{}` could be a resistance, and is taken as the supply's name",
                    name.text
                ),
            );
            self.warnings
                .push(warning.help("put a name or a voltage first, as in `supply 24V 2R`"));
        }
        Ok(name)
    }

    /// Whether a voltage or a resistance begins at the token `at`. Names such as `2R` and `1K` are common, so a
    /// resistance counts only if its unit is written out.
    fn is_value(&self, at: usize) -> bool {
        let (word, length) = self.number_at(at);
        let (digits, unit) = units::split(&word);
        let next = self.tokens.get(at + length).map_or("", |token| token.text);
        let unit = if unit.is_empty() { next } else { unit }.to_lowercase();
        let is_voltage = ["v", "vdc", "vac", "volt", "volts", "mv", "kv"].contains(&unit.as_str());
        let is_resistance = ["ohm", "ohms", "ω", "kohm", "kω"].contains(&unit.as_str());
        parse_number(&digits.replace(',', ".")).is_some() && (is_voltage || is_resistance)
    }
}
