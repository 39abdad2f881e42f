//! What formulas in a `.req` file have beyond SMV's: quantifiers, and regular expressions.

use super::ast::{ExprId, ExprKind, Range, Temporal};
use super::expression::Level;
use super::lexer::Kind;
use super::parser::{Dialect, Parsed, Parser};
use crate::source::Span;

/// The operators of regular expressions, loosest first.
const OPERATORS: [(&[&str], Temporal); 4] = [
    (&[";"], Temporal::Concatenation),
    (&[":"], Temporal::Fusion),
    (&["or", "|"], Temporal::Alternative),
    (&["and", "&"], Temporal::Intersection),
];

const TIMES: usize = 200;

impl Parser<'_> {
    pub(super) fn sees_quantifier(&self) -> bool {
        self.dialect != Dialect::Smv
            && matches!(self.peek().text, "forall" | "exists")
            && self.ahead(1).kind == Kind::Name
            && matches!(self.ahead(2).text, ":" | "in" | ",")
    }

    /// `forall a, b : Class (...)` or `exists a in collection (...)`.
    pub(super) fn quantified(&mut self) -> Parsed<ExprId> {
        let word = self.advance();
        let mut variables = vec![self.name()?.0];
        while self.eat(",") {
            variables.push(self.name()?.0);
        }
        let range = if self.eat(":") {
            self.name().map(|(name, span)| Range::Class(name, span))?
        } else {
            self.expect("in")?;
            Range::Members(self.climb(Level::Range)?)
        };
        let body = self.nested(Self::operand)?;
        let universal = word.text == "forall";
        Ok(variables.into_iter().rev().fold(body, |body, variable| {
            self.node(
                ExprKind::Quantified {
                    universal,
                    variable,
                    range,
                    body,
                },
                word.span,
            )
        }))
    }

    /// Whether a `{` comes next that opens a regular expression, not a set.
    pub(super) fn sees_regex(&self) -> bool {
        self.dialect == Dialect::Formula
            && self.sees("{")
            && !matches!(self.previous().text, "in" | "union")
    }

    /// Whether the `*` or `[` that comes next repeats what is before it.
    pub(super) fn sees_repetition(&self) -> bool {
        self.dialect == Dialect::Regex
            && match self.peek().text {
                "*" => matches!(
                    self.ahead(1).text,
                    ";" | ":" | "}" | "or" | "and" | "|" | "&"
                ),
                other => other == "[" && matches!(self.ahead(1).text, "*" | "+"),
            }
    }

    /// `{r} |-> f`, `{r} |=> f`, `{r} <>-> f`, or `{r}` alone for "a match starts here".
    pub(super) fn suffixed(&mut self) -> Parsed<ExprId> {
        let start = self.peek().span;
        let outer = std::mem::replace(&mut self.dialect, Dialect::Regex);
        let regex = self.repeated();
        self.dialect = outer;
        let some = [0, 1, 2].map(|at| self.ahead(at).text) == ["<", ">", "->"];
        let regex = regex?;
        let arrow = if some {
            [(); 3].map(|()| self.advance())[2].text
        } else {
            ["|->", "|=>"]
                .into_iter()
                .find(|arrow| self.eat(arrow))
                .unwrap_or("")
        };
        let mut then = if arrow.is_empty() {
            self.node(ExprKind::Bool(true), start)
        } else {
            self.expression()?
        };
        if arrow == "|=>" {
            then = self.operation(Temporal::Next, vec![then], start);
        }
        if arrow.starts_with('|') {
            return Ok(self.operation(Temporal::Triggers, vec![regex, then], start));
        }
        let never = self.node(ExprKind::Not(then), start);
        let none = self.operation(Temporal::Triggers, vec![regex, never], start);
        Ok(self.node(ExprKind::Not(none), start))
    }

    fn operation(&mut self, operator: Temporal, operands: Vec<ExprId>, start: Span) -> ExprId {
        self.node(
            ExprKind::Temporal {
                operator,
                operands,
                bounds: Vec::new(),
            },
            start,
        )
    }

    fn regex(&mut self, level: usize) -> Parsed<ExprId> {
        let Some((words, operator)) = OPERATORS.get(level) else {
            return self.repeated();
        };
        let start = self.peek().span;
        let mut left = self.regex(level + 1)?;
        while words.iter().any(|word| self.eat(word)) {
            let right = self.regex(level + 1)?;
            left = self.operation(*operator, vec![left, right], start);
        }
        Ok(left)
    }

    fn repeated(&mut self) -> Parsed<ExprId> {
        let start = self.peek().span;
        let mut inner = if self.eat("{") {
            let inner = self.nested(|parser| parser.regex(0))?;
            self.expect("}")
                .map_err(|error| error.related(start, "to close this"))?;
            inner
        } else {
            self.expression()?
        };
        while self.sees_repetition() {
            let bracketed = self.eat("[");
            let at_least_once = self.advance().text == "+";
            let times = self
                .peek()
                .text
                .parse::<usize>()
                .ok()
                .filter(|times| bracketed && !at_least_once && (1..=TIMES).contains(times));
            times.inspect(|_| {
                self.advance();
            });
            bracketed
                .then(|| {
                    self.expect("]").map_err(|error| {
                        error.help(format!(
                            "write `[*]`, `[+]`, or `[*3]` for 1 to {TIMES} times"
                        ))
                    })
                })
                .transpose()?;
            if let Some(times) = times {
                inner = (1..times).fold(inner, |before, _| {
                    self.operation(Temporal::Concatenation, vec![inner, before], start)
                });
                continue;
            }
            let again = self.operation(Temporal::Repeat, vec![inner], start);
            inner = if at_least_once {
                self.operation(Temporal::Concatenation, vec![inner, again], start)
            } else {
                again
            };
        }
        Ok(inner)
    }
}
