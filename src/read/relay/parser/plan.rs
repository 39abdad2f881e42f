//! The statements that start with `plan`.

use super::{Line, Parsed};
use crate::plan::{Casting, Player, Sort};
use crate::read::relay::syntax::{Document, Feature, PlanLine};
use crate::source::Span;

impl Line<'_, '_> {
    /// A part may be called `plan` too, and a rung has no two names in a row.
    pub(super) fn is_of_plan(&self) -> bool {
        matches!(self.tokens, [first, second, ..] if first.text.eq_ignore_ascii_case("plan") && second.is_word())
    }

    pub(super) fn plan(&mut self, document: &mut Document) -> Parsed<()> {
        self.at = 1;
        if self.eat("line") {
            document.lines.push(PlanLine(self.list(Self::feature)?));
            return Ok(());
        }
        let Some(sort) = Sort::named(self.tokens[1].text) else {
            return Err(self.expected("`line`, `track`, `points` or `signal`"));
        };
        self.at = 2;
        let first = self.word()?.text;
        let (thing, role) = match self.eat("=") {
            true => (None, first),
            false => {
                let role = self.word().map_err(|error| {
                    error
                        .help("write `plan points locked = !*LS`, or `plan signal 2 proceed = HR2`")
                })?;
                self.expect("=")?;
                (Some(first.into()), role.text)
            }
        };
        let is_positive = !self.eat("!");
        let part = self.word()?.text.into();
        let position = self.eat("=").then(|| self.word()).transpose()?;
        document.castings.push(Casting {
            sort,
            thing,
            role: role.into(),
            player: Player {
                part,
                position: position.map(|position| position.text.into()),
            },
            is_positive,
            span: self.tokens[0].span.to(self.last()),
        });
        Ok(())
    }

    fn feature(&mut self) -> Parsed<(Feature, Span)> {
        let first = self.word()?;
        let has_more = self.peek().is_some_and(|next| next.is_word());
        let feature = match Sort::named(first.text).filter(|_| has_more) {
            Some(Sort::Signal) => {
                let name = self.word()?.text.into();
                let faces_east = self.eat("east");
                if !faces_east && !self.eat("west") {
                    return Err(self
                        .expected("`east` or `west`")
                        .help("that is the way in which its trains go")
                        .into());
                }
                Feature::Signal {
                    name,
                    faces_east,
                    is_shunting: self.eat("shunting"),
                }
            }
            Some(Sort::Points) => {
                let name = self.word()?.text.into();
                let end = ["A", "B", "C", "D"]
                    .into_iter()
                    .find(|letter| self.eat(letter));
                let way = ["facing", "trailing"].into_iter().find(|way| self.eat(way));
                Feature::Points {
                    name,
                    end: String::from_iter(end),
                    is_facing: way.map(|way| way == "facing"),
                }
            }
            Some(_) => Feature::Track(self.word()?.text.into()),
            None => Feature::Track(first.text.into()),
        };
        Ok((feature, first.span.to(self.last())))
    }
}
