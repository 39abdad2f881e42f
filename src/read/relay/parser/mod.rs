//! Lines of tokens to statements. A mistake spoils only its own line.

mod plan;
mod supply;
mod units;
mod values;

use super::lexer::{Lexeme, Token};
use super::syntax::{Document, Path, Shape, Statement, Template};
use crate::circuit::Habit;
use crate::source::{Diagnostic, Span, nearest};

type Parsed<T> = Result<T, Box<Diagnostic>>;

const KINDS: [&str; 8] = [
    "supply", "lever", "button", "relay", "lamp", "resistor", "diode", "fuse",
];
const OTHERS: [&str; 7] = [
    "circuit", "end", "use", "observe", "effect", "operator", "forbid",
];
/// Brackets go no deeper than this.
pub(super) const NESTING: usize = 100;

/// `errors` are those that the lexer has found.
pub(super) fn parse(
    lines: &[Vec<Lexeme>],
    mut errors: Vec<Diagnostic>,
) -> Result<Document<'_>, Vec<Diagnostic>> {
    let mut document = Document::default();
    let mut open = None::<Template>;
    for line in lines {
        let tokens = Vec::from_iter(line.iter().map(Lexeme::token));
        let mut line = Line {
            tokens: &tokens,
            at: 0,
            depth: 0,
            warnings: Vec::new(),
        };
        let outcome = match line.keyword() {
            _ if line.is_of_plan() && open.is_some() => {
                let error = Diagnostic::new(tokens[0].span, "a sub-circuit has no track plan");
                Err(error.help("move this line past the `end`").into())
            }
            _ if line.is_of_plan() => line.plan(&mut document),
            "circuit" => line
                .header()
                .and_then(|template| match open.replace(template) {
                    Some(outer) => Err(unended(&outer)),
                    None => Ok(()),
                }),
            "end" => open
                .take()
                .ok_or_else(|| {
                    Diagnostic::new(tokens[0].span, "this `end` closes no `circuit`").into()
                })
                .and_then(|template| {
                    line.at = 1;
                    let name = template.name;
                    let twice = || {
                        Diagnostic::new(
                            name.span,
                            format!("there are two circuits called `{}`", name.text),
                        )
                    };
                    document
                        .templates
                        .insert(name.text, template)
                        .map_or(Ok(()), |_| Err(twice().help("rename one").into()))
                }),
            _ => line.statement().map(|statement| {
                open.as_mut()
                    .map_or(&mut document.statements, |open| &mut open.statements)
                    .push(statement)
            }),
        };
        errors.extend(
            outcome
                .and_then(|()| line.finish())
                .err()
                .map(|error| *error),
        );
        document.warnings.append(&mut line.warnings);
    }
    errors.extend(open.map(|template| *unended(&template)));
    if errors.is_empty() {
        Ok(document)
    } else {
        Err(errors)
    }
}

fn unended(template: &Template) -> Box<Diagnostic> {
    Diagnostic::new(template.name.span, "this circuit never ends")
        .help("close it with a line `end`")
        .into()
}

fn unknown_kind(word: Token) -> Diagnostic {
    let help = match word.text.to_lowercase().as_str() {
        "capacitor" | "condenser" | "cap" => "a capacitor across a coil makes the relay slow to release: leave it out, and write `relay x drop 2s`".into(),
        "timer" => "a timer is a slow relay: write `relay x pick 30s`".into(),
        _ => format!("the kinds are {}; in a rung, `-` joins parts in series", KINDS.join(", ")),
    };
    Diagnostic::new(
        word.span,
        format!("there is no kind of part called `{}`", word.text),
    )
    .help(help)
}

struct Line<'a, 'b> {
    tokens: &'b [Token<'a>],
    at: usize,
    depth: usize,
    warnings: Vec<Diagnostic>,
}

impl<'a> Line<'a, '_> {
    /// The word of the format that the line starts with, or else nothing. With capitals it can also be a part's name,
    /// and is that where a rung goes on after it.
    fn keyword(&self) -> &'static str {
        let first = self.tokens[0].text;
        let is_joined = match &self.tokens[1..] {
            [sign, value, ..] if sign.text == "-" && first.eq_ignore_ascii_case("supply") => {
                !sign.touches(*value) || self.tokens[0].touches(*sign)
            }
            [next, ..] => "-&|?=".contains(next.text),
            [] => false,
        };
        let mut words = KINDS.iter().chain(&OTHERS).chain(&["relays"]);
        let is_it =
            |word: &&&str| **word == first || (word.eq_ignore_ascii_case(first) && !is_joined);
        words.find(is_it).copied().unwrap_or("")
    }
    fn peek(&self) -> Option<Token<'a>> {
        self.tokens.get(self.at).copied()
    }

    fn last(&self) -> Span {
        self.tokens[self.at.saturating_sub(1)].span
    }

    /// Takes the words of `phrase` if they all come next.
    fn eat(&mut self, phrase: &str) -> bool {
        let seen = phrase.split(' ').enumerate().all(|(at, word)| {
            self.tokens
                .get(self.at + at)
                .is_some_and(|token| token.text.eq_ignore_ascii_case(word))
        });
        self.at += if seen { phrase.split(' ').count() } else { 0 };
        seen
    }

    fn expect(&mut self, phrase: &str) -> Parsed<()> {
        if self.eat(phrase) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{phrase}`")))
        }
    }

    fn expected(&self, wanted: &str) -> Box<Diagnostic> {
        Box::new(match self.peek() {
            Some(token) => Diagnostic::new(
                token.span,
                format!("expected {wanted}, found `{}`", token.text),
            ),
            None => Diagnostic::new(
                self.last(),
                format!("the line ends here, where {wanted} should follow"),
            ),
        })
    }

    fn finish(&self) -> Parsed<()> {
        if self.peek().is_none() {
            return Ok(());
        }
        let first = self.tokens[0];
        let is_declaration = self.at == 1 && self.peek().is_some_and(|next| next.is_word());
        Err(
            match nearest(first.text, KINDS.iter().chain(&OTHERS)).filter(|_| self.at == 1) {
                Some(near) => {
                    Diagnostic::new(first.span, format!("unknown statement `{}`", first.text))
                        .help(format!("did you mean `{near}`?"))
                }
                None if is_declaration => unknown_kind(first),
                None => self
                    .expected("the end of the line")
                    .help("`-` joins parts in series, `|` in parallel, and `,` separates names"),
            }
            .into(),
        )
    }

    fn word(&mut self) -> Parsed<Token<'a>> {
        let token = self
            .peek()
            .filter(Token::is_word)
            .ok_or_else(|| self.expected("a name"))?;
        self.at += 1;
        Ok(token)
    }

    /// A name that is being given to something.
    fn new_name(&mut self) -> Parsed<Token<'a>> {
        let token = self.word()?;
        let reserved = KINDS.contains(&token.text)
            || OTHERS.contains(&token.text)
            || ["plus", "minus"].contains(&token.text);
        let is_quoted =
            token.text.starts_with('"') && token.text[1..].find('"') == Some(token.text.len() - 2);
        if reserved || (token.text.contains(['.', '*']) && !is_quoted) {
            let why = if reserved {
                "it is a word of the format"
            } else {
                "a name holds letters, digits and `_`, unless it is in quotes"
            };
            return Err(Diagnostic::new(
                token.span,
                format!("`{}` cannot be a name: {why}", token.text),
            )
            .help("rename it")
            .into());
        }
        Ok(token)
    }

    fn list<T>(&mut self, item: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn arguments<T>(&mut self, item: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        if self.eat("( )") || !self.eat("(") {
            return Ok(Vec::new());
        }
        let items = self.list(item)?;
        self.expect(")").map(|()| items)
    }

    fn header(&mut self) -> Parsed<Template<'a>> {
        self.at = 1;
        let name = self.new_name()?;
        let parameter = |line: &mut Self| {
            line.eat("@");
            line.new_name()
        };
        Ok(Template {
            name,
            parameters: self.arguments(parameter)?,
            statements: Vec::new(),
        })
    }

    fn statement(&mut self) -> Parsed<Statement<'a>> {
        let first = self.tokens[0];
        self.at = 1;
        Ok(match self.keyword() {
            "supply" => self.supply(first)?,
            kind if KINDS.contains(&kind) => {
                Statement::Declare(self.list(Self::new_name)?, self.make(kind)?.into())
            }
            "use" => {
                let name = self.new_name()?;
                self.expect("=")?;
                Statement::Use {
                    name,
                    template: self.word()?,
                    arguments: self.arguments(Self::path)?,
                }
            }
            "observe" => Statement::Observe(self.list(Self::word)?),
            "effect" => Statement::Effect(self.list(Self::word)?),
            "relays" if self.eat("race") => Statement::Racing(first.span.to(self.last())),
            "forbid" if self.eat("at rest") => Statement::ForbidAtRest(Path {
                span: self.tokens[1]
                    .span
                    .to(self.tokens[self.tokens.len() - 1].span),
                ..self.path()?
            }),
            "forbid" => Statement::Forbid(self.path()?),
            "operator" => self.rule(first.span)?,
            _ => {
                self.at = 0;
                Statement::Rung(self.path()?)
            }
        })
    }

    fn rule(&mut self, start: Span) -> Parsed<Statement<'a>> {
        let habits = [
            ("moves one at a time", Habit::OneAtATime),
            ("waits", Habit::Waits),
            ("releases buttons", Habit::ReleasesButtons),
        ];
        if let Some((_, habit)) = habits.into_iter().find(|(phrase, _)| self.eat(phrase)) {
            Ok(Statement::Operator(habit, start.to(self.last())))
        } else if self.eat("never sets") {
            self.path().map(Statement::Never)
        } else if self.eat("moves") {
            let lever = self.word()?;
            self.expect("only if")?;
            Ok(Statement::OnlyIf(lever, self.path()?))
        } else {
            let rules = "the rules are `moves one at a time`, `waits`, `releases buttons`, `never sets ...` and `moves LEVER only if ...`";
            Err(self.expected("a rule").help(rules).into())
        }
    }

    fn path(&mut self) -> Parsed<Path<'a>> {
        if self.depth >= NESTING {
            return Err(Diagnostic::new(
                self.last(),
                format!("nested deeper than the limit of {NESTING} levels"),
            )
            .help("name a node")
            .into());
        }
        self.depth += 1;
        let first = self.joined(&["|"], Shape::Parallel, |line| {
            line.joined(&["-", "&"], Shape::Series, Self::element)
        })?;
        let path = if self.eat("?") {
            self.changeover(first)?
        } else {
            first
        };
        self.depth -= 1;
        Ok(path)
    }

    fn joined(
        &mut self,
        operators: &[&str],
        shape: fn(Vec<Path<'a>>) -> Shape<'a>,
        item: fn(&mut Self) -> Parsed<Path<'a>>,
    ) -> Parsed<Path<'a>> {
        let mut items = vec![item(self)?];
        while operators.iter().any(|operator| self.eat(operator)) {
            items.push(item(self)?);
        }
        let span = items[0].span.to(self.last());
        Ok(if items.len() == 1 {
            items.remove(0)
        } else {
            Path {
                shape: shape(items),
                span,
            }
        })
    }

    /// `... - x ? front : back` is a front and a back contact of `x`, with one end in common.
    fn changeover(&mut self, before: Path<'a>) -> Parsed<Path<'a>> {
        let start = before.span;
        let mut feed = if let Shape::Series(items) = before.shape {
            items
        } else {
            vec![before]
        };
        let Some(Path {
            shape:
                Shape::Contact {
                    name,
                    position,
                    back,
                },
            span,
        }) = feed.pop()
        else {
            return Err(Diagnostic::new(
                self.last(),
                "a changeover needs one contact before its `?`",
            )
            .help("write `x ? front : back`")
            .into());
        };
        let front = self.path()?;
        self.expect(":")?;
        let arms = [(back, front), (!back, self.path()?)].map(|(back, rest)| Path {
            span: span.to(rest.span),
            shape: Shape::Series(vec![
                Path {
                    shape: Shape::Contact {
                        name,
                        position,
                        back,
                    },
                    span,
                },
                rest,
            ]),
        });
        feed.push(Path {
            shape: Shape::Parallel(arms.into()),
            span: span.to(self.last()),
        });
        Ok(Path {
            shape: Shape::Series(feed),
            span: start.to(self.last()),
        })
    }

    fn element(&mut self) -> Parsed<Path<'a>> {
        let start = self.peek().map_or(self.last(), |token| token.span);
        let shape = if self.eat("(") {
            let inner = self.path()?;
            self.expect(")")
                .map_err(|error| error.related(start, "to close this"))?;
            inner.shape
        } else if self.eat("! (") {
            self.at -= 1;
            let inner = self.element()?;
            inner
                .negated()
                .ok_or_else(|| {
                    Diagnostic::new(inner.span, "only contacts can be negated")
                        .help("move the `!` inside")
                })?
                .shape
        } else if self.eat("[") {
            let reversed = self.eat("<");
            let name = self.word()?;
            self.expect("]")?;
            Shape::Load { name, reversed }
        } else if self.eat("@") {
            Shape::Node(self.word()?)
        } else {
            let back = self.eat("!");
            let name = self.word().map_err(|_| {
                let error = self.expected("a contact, a `[coil]` or a `@node`");
                if self.eat("-") {
                    error
                        .help("one `-` joins two parts, and a comment starts with `#`")
                        .into()
                } else {
                    error
                }
            })?;
            Shape::Contact {
                name,
                position: self.eat("=").then(|| self.word()).transpose()?,
                back,
            }
        };
        Ok(Path {
            shape,
            span: start.to(self.last()),
        })
    }
}
