//! Reads a file of signalling principles. Each is written once, over each route, each track of it, and so on.

use super::cast::{Casting, Player, Sort, role};
use crate::source::{Diagnostic, Span};

/// The principles that come with `ams`.
pub(crate) const SHIPPED: &str = include_str!("../../models/principles.txt");

/// A principle has at most this many loops.
const LOOPS: usize = 4;

type Parsed<T> = Result<T, Box<Diagnostic>>;

#[derive(Default)]
pub(crate) struct Principles {
    pub(super) castings: Vec<Casting>,
    /// This many of those are the ones that come with `ams`, and need not fit a circuit.
    pub(super) usual: usize,
    pub(super) all: Vec<Principle>,
}

pub(super) struct Principle {
    pub id: Template,
    pub loops: Vec<Loop>,
    /// The loop whose route a train runs over.
    pub train: Option<usize>,
    pub premises: Vec<Condition>,
    pub demands: Vec<Condition>,
    pub sentence: Template,
    /// The relay in whose wiring a slip would lie.
    pub blame: Option<(Reference, String)>,
    pub span: Span,
}

pub(super) struct Loop {
    name: String,
    pub range: Range,
}

/// What a loop runs over. Each number is that of an outer loop.
#[derive(Clone, Copy)]
pub(super) enum Range {
    All(Sort),
    TracksOf(usize),
    ApproachOf(usize),
    PointsOf(usize),
    FlanksOf(usize),
    RivalsOf(usize),
}

/// The variable of a loop, or the signal of that route.
#[derive(Clone, Copy)]
pub(super) struct Reference {
    pub variable: usize,
    pub is_signal: bool,
}

/// It holds if all the tests of one alternative do.
pub(super) struct Condition(pub Vec<Vec<Test>>);

pub(super) struct Test {
    pub subject: Reference,
    pub quality: Quality,
    pub is_positive: bool,
}

pub(super) enum Quality {
    Set,
    Shunting,
    InPosition,
    Passed,
    Left,
    Is(String),
    Has(String),
}

pub(super) type Template = Vec<Piece>;

pub(super) enum Piece {
    Text(String),
    Name(Reference),
    /// Of a route: `over 433 reverse`, or `to 436`.
    Way(usize),
    Exit(usize),
    /// Of points: how their route needs them.
    Lie(usize),
}

impl Range {
    fn sort(self) -> Sort {
        match self {
            Range::All(sort) => sort,
            Range::TracksOf(_) | Range::ApproachOf(_) => Sort::Track,
            Range::PointsOf(_) | Range::FlanksOf(_) => Sort::Points,
            Range::RivalsOf(_) => Sort::Route,
        }
    }

    fn gives_a_lie(self) -> bool {
        matches!(self, Range::PointsOf(_) | Range::FlanksOf(_))
    }
}

fn wrong<T>(span: Span, message: impl Into<String>, help: impl Into<String>) -> Parsed<T> {
    Err(Diagnostic::new(span, message).help(help).into())
}

/// A line without its comment.
struct Line<'a> {
    words: Vec<&'a str>,
    span: Span,
}

impl Principles {
    /// Adds those of `text`, which at first must be [`SHIPPED`]. `own` are the roles that the circuit's file gives, which principles may speak of too.
    pub fn read(&mut self, text: &str, file: Span, own: &[Casting]) -> Result<(), Vec<Diagnostic>> {
        let mut lines = Vec::new();
        let mut offset = 0;
        for whole in text.split_inclusive('\n') {
            let code = whole.split_once('#').map_or(whole, |(code, _)| code);
            let span = file.part(
                offset + code.len() - code.trim_start().len(),
                code.trim().len(),
            );
            let words = Vec::from_iter(code.split_whitespace());
            lines.extend((!words.is_empty()).then_some(Line { words, span }));
            offset += whole.len();
        }
        let mut errors = Vec::new();
        let (castings, others): (Vec<Line>, Vec<Line>) = lines
            .into_iter()
            .partition(|line| Sort::named(line.words[0]).is_some());
        for line in &castings {
            match casting(line) {
                Ok(casting) => self.castings.push(casting),
                Err(error) => errors.push(*error),
            }
        }
        if self.all.is_empty() {
            self.usual = self.castings.len();
        }
        let roles = Vec::from_iter(self.castings.iter().chain(own));
        for lines in others.chunk_by(|_, next| next.words[0] != "principle") {
            let mut reader = Reader {
                loops: Vec::new(),
                train: None,
                roles: &roles,
            };
            match reader.principle(lines) {
                Ok(principle) => self.all.push(principle),
                Err(error) => errors.push(*error),
            }
        }
        if castings.is_empty() && others.is_empty() {
            errors.push(
                Diagnostic::new(file.part(0, 0), "this file has no principle")
                    .help("`ams example principles` shows some"),
            );
        }
        if errors.is_empty() {
            Ok(())
        } else {
            Err(errors)
        }
    }
}

fn casting(line: &Line) -> Parsed<Casting> {
    let text = line.words.join(" ");
    let misshapen = || {
        wrong(
            line.span,
            "this line does not give a role to a part",
            "write `points locked = !*LS`, or `signal 2 proceed = HR2`",
        )
    };
    let Some((left, right)) = text.split_once('=') else {
        return misshapen();
    };
    let (thing, role) = match Vec::from_iter(left.split_whitespace())[..] {
        [_, role] => (None, role),
        [_, thing, role] => (Some(thing.into()), role),
        _ => return misshapen(),
    };
    let contact = right.trim().trim_start_matches('!');
    if contact.is_empty() || contact.contains(' ') {
        return misshapen();
    }
    let (part, position) = contact
        .split_once('=')
        .map_or((contact, None), |(part, position)| {
            (part, Some(position.into()))
        });
    Ok(Casting {
        sort: Sort::named(line.words[0]).expect("only such lines are castings"),
        thing,
        role: role.into(),
        player: Player {
            part: part.into(),
            position,
        },
        is_positive: !right.trim().starts_with('!'),
        span: line.span,
    })
}

/// Reads one principle.
struct Reader<'a> {
    loops: Vec<Loop>,
    /// The loop whose route a train runs over.
    train: Option<usize>,
    roles: &'a [&'a Casting],
}

impl Reader<'_> {
    fn principle(&mut self, lines: &[Line]) -> Parsed<Principle> {
        let span = lines[0].span;
        let id = match lines[0].words[..] {
            ["principle", id] => Some(id).filter(|id| id.starts_with(char::is_alphanumeric)),
            _ => None,
        };
        let Some(id) = id else {
            return wrong(
                span,
                "expected `principle`, and an id that begins with a word",
                "write `principle flank/{route.signal}/{points}`",
            );
        };
        let mut premises = Vec::new();
        let mut demands = Vec::new();
        let mut sentence = None;
        let mut blame = None;
        for Line { words, span } in &lines[1..] {
            match &words[..] {
                ["for", "each", name, "in", range @ ..] if self.loops.len() < LOOPS => {
                    let range = self.range(range, *span)?;
                    self.loops.push(Loop {
                        name: (*name).into(),
                        range,
                    });
                }
                ["for", "each", _, "in", ..] => {
                    return wrong(
                        *span,
                        format!("a principle has at most {LOOPS} loops"),
                        "split it",
                    );
                }
                ["with", "a", "train", "on", route] => {
                    self.train = Some(self.variable(route, &[Sort::Route], *span)?);
                }
                ["while", tests @ ..] => premises.push(self.condition(tests, *span)?),
                ["require", tests @ ..] => demands.push(self.condition(tests, *span)?),
                ["else", text @ ..] => sentence = Some(self.template(&text.join(" "), *span)?),
                ["blame", subject, role] => {
                    let (subject, sort) = self.reference(subject, *span)?;
                    blame = Some((subject, self.role(sort, role, *span)?));
                }
                _ => {
                    let help = "the lines are `for each X in ...`, `with a train on X`, `while`, `require`, `else` and `blame`";
                    return wrong(*span, "this is no line of a principle", help);
                }
            }
        }
        let Some(sentence) = sentence.filter(|_| !demands.is_empty()) else {
            return wrong(
                span,
                "a principle needs a line with `require`, and one with `else`",
                "`else` gives the sentence for a finding",
            );
        };
        Ok(Principle {
            id: self.template(id, span)?,
            loops: std::mem::take(&mut self.loops),
            train: self.train,
            premises,
            demands,
            sentence,
            blame,
            span,
        })
    }

    fn range(&self, words: &[&str], span: Span) -> Parsed<Range> {
        let route = |name: &str| self.variable(name, &[Sort::Route], span);
        Ok(match words {
            ["routes"] => Range::All(Sort::Route),
            ["signals"] => Range::All(Sort::Signal),
            ["points"] => Range::All(Sort::Points),
            ["tracks"] => Range::All(Sort::Track),
            ["tracks", "of", name] => {
                Range::TracksOf(self.variable(name, &[Sort::Route, Sort::Points], span)?)
            }
            ["approach", "of", name] => Range::ApproachOf(route(name)?),
            ["points", "of", name] => Range::PointsOf(route(name)?),
            ["flanks", "of", name] => Range::FlanksOf(route(name)?),
            ["rivals", "of", name] => Range::RivalsOf(route(name)?),
            _ => {
                let help = "a loop runs over `routes`, `signals`, `points` or `tracks`, or over the `tracks`, `approach`, `points`, `flanks` or `rivals` `of` a route";
                return wrong(
                    span,
                    format!("a loop cannot run over `{}`", words.join(" ")),
                    help,
                );
            }
        })
    }

    fn variable(&self, name: &str, sorts: &[Sort], span: Span) -> Parsed<usize> {
        let Some(at) = self.loops.iter().rposition(|own| own.name == name) else {
            return wrong(
                span,
                format!("no `for each` before this has named `{name}`"),
                "add one, as in `for each route in routes`",
            );
        };
        match self.loops[at].range.sort() {
            sort if sorts.is_empty() || sorts.contains(&sort) => Ok(at),
            sort => wrong(
                span,
                format!(
                    "`{name}` stands for {}, and {} is needed here",
                    sort.one(),
                    sorts[0].one()
                ),
                "name another",
            ),
        }
    }

    fn reference(&self, text: &str, span: Span) -> Parsed<(Reference, Sort)> {
        let (variable, sort) = match text.strip_suffix(".signal") {
            Some(route) => (
                self.variable(route, &[Sort::Route], span)?,
                Some(Sort::Signal),
            ),
            None => (self.variable(text, &[], span)?, None),
        };
        Ok((
            Reference {
                variable,
                is_signal: sort.is_some(),
            },
            sort.unwrap_or(self.loops[variable].range.sort()),
        ))
    }

    fn role(&self, sort: Sort, role: &str, span: Span) -> Parsed<String> {
        let known = indexmap::IndexSet::<&str>::from_iter(
            self.roles
                .iter()
                .filter(|casting| casting.sort == sort)
                .map(|casting| casting.role.as_str()),
        );
        if known.contains(role) || (sort == Sort::Track && role == role::OCCUPIED) {
            return Ok(role.into());
        }
        let error = Diagnostic::new(span, format!("{} cannot be `{role}`", sort.one()));
        let help = format!(
            "give that role to a relay first, as in `{} {role} = *X`",
            sort.word()
        );
        Err(error.help(help).suggest(role, known).into())
    }

    fn condition(&self, words: &[&str], span: Span) -> Parsed<Condition> {
        let alternative = |words: &[&str]| {
            words
                .split(|word| *word == "and")
                .map(|test| self.test(test, span))
                .collect()
        };
        words
            .split(|word| *word == "or")
            .map(alternative)
            .collect::<Parsed<_>>()
            .map(Condition)
    }

    fn test(&self, words: &[&str], span: Span) -> Parsed<Test> {
        let (name, verb, is_positive, rest) = match words {
            [name, verb @ ("is" | "are"), "not", rest @ ..]
            | [name, verb @ ("has" | "have"), "no", rest @ ..] => (name, verb, false, rest),
            [name, verb @ ("is" | "are" | "has" | "have"), rest @ ..] => (name, verb, true, rest),
            _ => {
                return wrong(
                    span,
                    format!("`{}` is no condition", words.join(" ")),
                    "write `route is set`, or `track is not clear`",
                );
            }
        };
        let (subject, sort) = self.reference(name, span)?;
        let has_lie = self.loops[subject.variable].range.gives_a_lie();
        let quality = match (sort, rest.join(" ").as_str()) {
            (_, role) if verb.starts_with("ha") => Quality::Has(self.role(sort, role, span)?),
            (Sort::Route, "set") => Quality::Set,
            (Sort::Signal, "shunting") => Quality::Shunting,
            (Sort::Points, "in position") if has_lie => Quality::InPosition,
            (Sort::Signal, "passed") if self.train == Some(subject.variable) => Quality::Passed,
            (Sort::Points | Sort::Track, "left") if self.train.is_some() => Quality::Left,
            (_, word @ ("passed" | "left")) => {
                return wrong(
                    span,
                    format!("nothing has {word} `{name}`"),
                    "put `with a train on route` before this line",
                );
            }
            (_, role) => Quality::Is(self.role(sort, role, span)?),
        };
        Ok(Test {
            subject,
            quality,
            is_positive,
        })
    }

    fn template(&self, mut text: &str, span: Span) -> Parsed<Template> {
        let mut pieces = Vec::new();
        while let Some((before, rest)) = text.split_once('{') {
            let Some((name, after)) = rest.split_once('}') else {
                return wrong(span, "a `{` is never closed", "write `{route.signal}`");
            };
            pieces.push(Piece::Text(before.into()));
            pieces.push(match name.rsplit_once('.') {
                Some((route, "way")) => Piece::Way(self.variable(route, &[Sort::Route], span)?),
                Some((route, "exit")) => Piece::Exit(self.variable(route, &[Sort::Route], span)?),
                Some((points, "lie")) => match self.variable(points, &[Sort::Points], span)? {
                    at if self.loops[at].range.gives_a_lie() => Piece::Lie(at),
                    _ => {
                        return wrong(
                            span,
                            format!("no route needs `{points}` to lie one way"),
                            "take them from `points of route`",
                        );
                    }
                },
                _ => Piece::Name(self.reference(name, span)?.0),
            });
            text = after;
        }
        pieces.push(Piece::Text(text.into()));
        Ok(pieces)
    }
}
