//! The tree of flattened names, and what a name in an expression refers to.

use super::{Checked, Flattener, Meaning, Reported};
use crate::limits::deeper;
use crate::model::{Op, Sort, Term, Type, VarId, Variable, VariableKind};
use crate::read::smv::ast::{Ast, ExprId, ExprKind, Name};
use crate::source::{Diagnostic, Span};
use crate::value::{Value, join};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

/// A flattened name such as `a.b[0]`, declared or not.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Spot(u32);

impl Spot {
    pub const MAIN: Spot = Spot(u32::MAX);
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Segment {
    Field(Name),
    Index(i64),
}

#[derive(Clone)]
pub(super) enum Entry {
    /// A variable whose type has not been worked out.
    Pending,
    /// Its declaration had an error.
    Broken,
    Variable(VarId),
    /// A condition that a circuit has a name for.
    Condition(Term),
    Array {
        low: i64,
        high: i64,
    },
    Instance,
    /// A DEFINE or a parameter: `body`, read in `scope`.
    Alias {
        body: ExprId,
        scope: Spot,
        parameter: bool,
        state: Resolution,
    },
}

#[derive(Clone)]
pub(super) enum Resolution {
    Open,
    Underway,
    Done(Checked<Meaning>),
}

#[derive(Default)]
pub(super) struct Places {
    spots: IndexMap<(Spot, Segment), Option<(Entry, Span)>, FxBuildHasher>,
}

impl Places {
    pub fn child(&mut self, parent: Spot, segment: Segment) -> Spot {
        let entry = self.spots.entry((parent, segment));
        let spot = Spot(entry.index() as u32);
        entry.or_default();
        spot
    }

    fn find(&self, parent: Spot, segment: Segment) -> Option<Spot> {
        self.spots
            .get_index_of(&(parent, segment))
            .map(|index| Spot(index as u32))
    }

    fn slot(&self, spot: Spot) -> Option<&(Entry, Span)> {
        self.spots.get_index(spot.0 as usize)?.1.as_ref()
    }

    pub fn entry(&self, spot: Spot) -> Option<&Entry> {
        if spot == Spot::MAIN {
            Some(&Entry::Instance)
        } else {
            self.slot(spot).map(|(entry, _)| entry)
        }
    }

    pub fn span(&self, spot: Spot) -> Span {
        self.slot(spot).map_or(Span::default(), |(_, span)| *span)
    }

    pub fn set(&mut self, spot: Spot, entry: Entry, span: Span) {
        if let Some((_, slot)) = self.spots.get_index_mut(spot.0 as usize) {
            *slot = Some((entry, span));
        }
    }

    pub fn len(&self) -> usize {
        self.spots.len()
    }

    pub fn declared(&self) -> impl Iterator<Item = Spot> + '_ {
        (0..self.spots.len() as u32)
            .map(Spot)
            .filter(|spot| self.slot(*spot).is_some())
    }

    fn key(&self, spot: Spot) -> Option<(Spot, Segment)> {
        self.spots.get_index(spot.0 as usize).map(|(key, _)| *key)
    }

    /// The name of `spot` as written in `scope`. `None` if it lies outside.
    pub fn name_in(&self, ast: &Ast, mut spot: Spot, scope: Spot) -> Option<String> {
        let mut segments = Vec::new();
        while spot != scope {
            let (parent, segment) = self.key(spot)?;
            segments.push(segment);
            spot = parent;
        }
        let mut name = String::new();
        for segment in segments.into_iter().rev() {
            match segment {
                Segment::Index(index) => name += &format!("[{index}]"),
                Segment::Field(field) => {
                    name.extend([if name.is_empty() { "" } else { "." }, &ast[field]])
                }
            }
        }
        Some(name)
    }
}

impl Flattener<'_> {
    pub(super) fn name(&self, spot: Spot) -> String {
        self.places
            .name_in(self.ast, spot, Spot::MAIN)
            .expect("every name lies in main")
    }

    pub(super) fn declare(&mut self, spot: Spot, entry: Entry, span: Span) -> Checked<()> {
        if self.places.entry(spot).is_some() {
            let error = Diagnostic::new(span, format!("`{}` is declared twice", self.name(spot)));
            return Err(self.report(
                error
                    .related(self.places.span(spot), "first here")
                    .help("rename or remove one"),
            ));
        }
        self.places.set(spot, entry, span);
        Ok(())
    }

    /// The spot that `path` names, without looking at what is declared there.
    pub(super) fn locate(&mut self, path: ExprId, scope: Spot) -> Checked<Spot> {
        let span = self.ast[path].span;
        let (base, segment) = match self.ast[path].kind {
            ExprKind::This => return Ok(scope),
            ExprKind::Name(name) => return Ok(self.places.child(scope, Segment::Field(name))),
            ExprKind::Field(base, name) => (base, Segment::Field(name)),
            ExprKind::Index(base, index) => (
                base,
                Segment::Index(self.constant(index, scope, "this index")?),
            ),
            _ => return self.refuse(span, "expected the name of a variable"),
        };
        let base = deeper(|| self.locate(base, scope))?;
        match self.follow(base)? {
            Meaning::Spot(base) => Ok(self.places.child(base, segment)),
            _ => Ok(self.places.child(base, segment)),
        }
    }

    /// What `spot` stands for if it is a DEFINE or a parameter; else the spot itself.
    pub(super) fn follow(&mut self, spot: Spot) -> Checked<Meaning> {
        let Some(Entry::Alias {
            body,
            scope,
            parameter,
            state,
        }) = self.places.entry(spot).cloned()
        else {
            return Ok(Meaning::Spot(spot));
        };
        let span = self.places.span(spot);
        let meaning = match state {
            Resolution::Done(meaning) => meaning,
            Resolution::Underway => Err(self.circle(spot)),
            Resolution::Open => {
                self.places.set(
                    spot,
                    Entry::Alias {
                        body,
                        scope,
                        parameter,
                        state: Resolution::Underway,
                    },
                    span,
                );
                self.resolving.push(spot);
                let meaning = self.meaning(body, scope);
                self.resolving.pop();
                let state = Resolution::Done(meaning.clone());
                self.places.set(
                    spot,
                    Entry::Alias {
                        body,
                        scope,
                        parameter,
                        state,
                    },
                    span,
                );
                meaning
            }
        };
        match meaning? {
            // It was resolved before its target was declared.
            Meaning::Spot(target)
                if matches!(self.places.entry(target), Some(Entry::Alias { .. })) =>
            {
                if self.resolving.contains(&spot) {
                    return Err(self.circle(spot));
                }
                self.resolving.push(spot);
                let meaning = deeper(|| self.follow(target));
                self.resolving.pop();
                meaning
            }
            meaning => Ok(meaning),
        }
    }

    fn circle(&mut self, spot: Spot) -> Reported {
        let circle = &self.resolving[self
            .resolving
            .iter()
            .position(|other| *other == spot)
            .expect("a name that is met again is being resolved")..];
        let names = join(
            circle.iter().chain([&spot]).map(|spot| self.name(*spot)),
            " -> ",
        );
        let mut error = Diagnostic::new(
            self.places.span(spot),
            format!("DEFINEs depend on each other: {names}"),
        );
        for other in circle.iter().skip(1) {
            error = error.related(self.places.span(*other), "part of the circle");
        }
        self.report(error.help(
            "break the circle with a variable, which carries a value from one step to the next",
        ))
    }

    /// What a plain identifier means in `scope`.
    pub(super) fn identifier(&mut self, name: Name, scope: Spot, span: Span) -> Checked<Meaning> {
        let spot = self.places.child(scope, Segment::Field(name));
        let text = &self.ast[name];
        let symbol = self.symbols.contains(&name);
        match self.places.entry(spot) {
            Some(
                Entry::Variable(_)
                | Entry::Condition(_)
                | Entry::Alias {
                    parameter: false, ..
                },
            ) if symbol => {
                let error = Diagnostic::new(
                    span,
                    format!("`{text}` is both a value of an enumeration and a declared name"),
                );
                Err(self.report(
                    error
                        .related(self.places.span(spot), "declared here")
                        .help("rename one of them"),
                ))
            }
            Some(_) => self.follow(spot),
            None if symbol => Ok(Meaning::Term(
                self.system
                    .terms
                    .constant(Value::Symbol(text.clone()), Sort::Symbol),
            )),
            None if &**text == "time" && self.ast.timed => {
                let clock = Variable::internal("time", Type::Clock, VariableKind::State);
                let time = *self
                    .time
                    .get_or_insert_with(|| self.system.terms.declare(clock));
                Ok(Meaning::Term(self.system.terms.var(time)))
            }
            None => Ok(Meaning::Spot(spot)),
        }
    }

    /// `base.field`.
    pub(super) fn field(&mut self, base: Meaning, field: Name, span: Span) -> Checked<Meaning> {
        match base {
            Meaning::Spot(spot) => {
                let child = self.places.child(spot, Segment::Field(field));
                self.follow(child)
            }
            Meaning::Chosen { options, outside } => {
                let options = options
                    .iter()
                    .map(|(when, option)| Ok((*when, self.field(option.clone(), field, span)?)));
                Ok(Meaning::Chosen {
                    options: options.collect::<Checked<_>>()?,
                    outside,
                })
            }
            _ => self.refuse(
                span,
                format!(
                    "only a module instance has a field such as `{}`",
                    self.ast[field]
                ),
            ),
        }
    }

    /// The element `index` of `base` where that is a name of its own, as in `VAR x[3] : boolean`.
    pub(super) fn named_element(&mut self, base: Spot, index: i64) -> Option<Spot> {
        match self.places.entry(base) {
            Some(Entry::Array { low, high }) if !(*low..=*high).contains(&index) => None,
            Some(Entry::Variable(_)) => self.places.find(base, Segment::Index(index)),
            _ => Some(self.places.child(base, Segment::Index(index))),
        }
    }

    /// The value of a name.
    pub(super) fn contents(&mut self, spot: Spot, span: Span) -> Checked<Meaning> {
        match self.places.entry(spot) {
            Some(&Entry::Variable(id)) => Ok(Meaning::Term(self.system.terms.var(id))),
            Some(&Entry::Condition(term)) => Ok(Meaning::Term(term)),
            Some(&Entry::Array { low, high }) => {
                let items = (low..=high)
                    .map(|index| Meaning::Spot(self.places.child(spot, Segment::Index(index))));
                Ok(Meaning::Array {
                    low,
                    items: items.collect(),
                })
            }
            Some(Entry::Alias { .. }) => self.follow(spot),
            Some(Entry::Broken) => Err(Reported),
            Some(Entry::Pending) => self.refuse(
                span,
                format!(
                    "`{}` is a variable, and a constant is needed",
                    self.name(spot)
                ),
            ),
            // An instance has no value, so where one is needed its name can only be the symbol of that spelling.
            Some(Entry::Instance)
                if let Some(name) = self
                    .ast
                    .find_name(self.sources.text(span))
                    .filter(|name| self.symbols.contains(name)) =>
            {
                Ok(Meaning::Term(self.system.terms.constant(
                    Value::Symbol(self.ast[name].clone()),
                    Sort::Symbol,
                )))
            }
            Some(Entry::Instance) => {
                let error = Diagnostic::new(
                    span,
                    format!(
                        "`{}` is a module instance and has no value",
                        self.name(spot)
                    ),
                );
                Err(self.report(error.help("name one of its variables, after a dot")))
            }
            None => self.built_in(spot, span),
        }
    }

    /// `running`, `pi`, or an error.
    fn built_in(&mut self, spot: Spot, span: Span) -> Checked<Meaning> {
        if let Some((scope, Segment::Field(name))) = self.places.key(spot) {
            let instance = || {
                self.instances
                    .iter()
                    .find(|instance| instance.scope == scope)
            };
            if let ("running", Some(_)) = (&*self.ast[name], self.selector)
                && let Some(process) = instance().map(|instance| instance.process)
            {
                return Ok(Meaning::Term(self.running(process)));
            }
            if &*self.ast[name] == "pi" && self.sources.text(span) == "pi" {
                let site = self.site(
                    span,
                    crate::model::EvaluationError::Unsupported("the constant `pi`".into()),
                );
                return Ok(Meaning::Term(self.system.terms.make(
                    Op::Fail(site),
                    Sort::Real,
                    &[],
                )));
            }
        }
        Err(self.unknown(spot, span))
    }

    pub(super) fn unknown(&mut self, spot: Spot, span: Span) -> Reported {
        if self.errors.len() >= crate::limits::ERRORS {
            return Reported;
        }
        // The name is judged in the innermost instance that exists.
        let mut scope = spot;
        while !matches!(
            self.places.entry(scope),
            Some(Entry::Instance | Entry::Broken)
        ) {
            scope = self
                .places
                .key(scope)
                .map_or(Spot::MAIN, |(parent, _)| parent);
        }
        if matches!(self.places.entry(scope), Some(Entry::Broken)) {
            return Reported;
        }
        let name = self
            .places
            .name_in(self.ast, spot, scope)
            .expect("the scope was found above the name");
        let declared = self
            .places
            .declared()
            .filter_map(|other| self.places.name_in(self.ast, other, scope));
        let known: Vec<String> = declared
            .chain(
                self.symbols
                    .iter()
                    .map(|symbol| self.ast[*symbol].to_string()),
            )
            .collect();
        let within = if scope == Spot::MAIN {
            String::new()
        } else {
            format!(" in `{}`", self.name(scope))
        };
        let error = Diagnostic::new(span, format!("unknown name `{name}`{within}"));
        let before_dash = name
            .match_indices('-')
            .map(|(at, _)| at)
            .find(|at| known.iter().any(|k| *k == name[..*at]));
        let error = match (name.to_uppercase().as_str(), before_dash) {
            (upper @ ("TRUE" | "FALSE"), _) => error.help(format!("write `{upper}`, in capitals")),
            (_, Some(at)) if name[at..].starts_with("--") => {
                error.help("`-` is part of a name: put a space before the comment")
            }
            (_, Some(at)) => error.help(format!(
                "`-` is part of a name: to subtract, write `{} - {}`",
                &name[..at],
                &name[at + 1..]
            )),
            _ if name == "time" => error.help("`time` exists only under `@TIME_DOMAIN continuous`"),
            _ if self.system.circuit.is_some() && scope == Spot::MAIN => {
                let file = &self.sources.file(Default::default()).name;
                Diagnostic::new(span, format!("{file} has nothing called `{name}`"))
                    .help("name one of its relays, lamps or levers")
                    .suggest(&name, known)
            }
            _ => error
                .help("declare it with VAR or DEFINE")
                .suggest(&name, known),
        };
        self.report(error)
    }
}
