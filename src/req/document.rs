//! A `.req` file as it is written. After an error, reading goes on at the next declaration.

use crate::limits;
use crate::read::smv::ast::{Ast, ExprId, ExprKind, Name, Type};
use crate::read::smv::lexer::{self, Kind};
use crate::read::smv::parser::{Dialect, Parsed, Parser};
use crate::source::{Diagnostic, Error, Source, Sources, Span};
use indexmap::IndexMap;

const SECTIONS: [&str; 7] = [
    "REQUIREMENT",
    "SCENARIO",
    "PROPERTY",
    "CLASS",
    "VAR",
    "FROZENVAR",
    "DEFINE",
];

#[derive(Default)]
pub(crate) struct Document {
    pub sources: Sources,
    pub entries: Vec<Entry>,
    pub(super) ast: Ast,
    pub(super) classes: IndexMap<Name, (Span, Vec<Declaration>)>,
    pub(super) variables: Vec<Declaration>,
    pub(super) defines: IndexMap<String, (Span, ExprId)>,
}

pub(crate) struct Entry {
    pub kind: EntryKind,
    pub name: String,
    pub span: Span,
    pub(super) formula: ExprId,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum EntryKind {
    Requirement,
    Scenario,
    Property,
}

pub(super) struct Declaration {
    pub name: String,
    pub span: Span,
    pub declared: Type,
    /// For a collection, its least and its greatest size.
    pub multiplicity: Option<(usize, Option<usize>)>,
    pub frozen: bool,
}

impl Document {
    pub fn parse(source: Source) -> Result<Document, Error> {
        let mut document = Document::default();
        let mut ast = Ast::default();
        let mut errors = Vec::new();
        let text = source.text.clone();
        let file = document.sources.add(source);
        let mut parser = Parser::new(&mut ast, lexer::lex(&text, file, &mut errors).0);
        let mut section = "";
        while !parser.at_end() && errors.len() < limits::ERRORS {
            let start = parser.position();
            let token = parser.peek();
            let outcome = if SECTIONS.contains(&token.text) {
                section = parser.advance().text;
                if section == "CLASS" {
                    document.class(&mut parser)
                } else {
                    Ok(())
                }
            } else if section.is_empty()
                || (token.kind == Kind::Name && parser.ahead(1).kind == Kind::Name)
            {
                let error = Diagnostic::new(
                    token.span,
                    format!("expected a section, found `{}`", token.text),
                );
                Err(error
                    .help(format!("the sections are {}", SECTIONS.join(", ")))
                    .suggest(token.text, SECTIONS)
                    .into())
            } else {
                document
                    .item(section, &mut parser)
                    .and_then(|()| parser.expect(";").map(drop))
            };
            if let Err(error) = outcome {
                errors.push(*error);
                parser.rewind(start + 1);
                let mut depth = 0usize;
                while !parser.at_end() && !SECTIONS.contains(&parser.peek().text) {
                    match parser.advance().text {
                        "{" | "case" => depth += 1,
                        "}" | "esac" => depth = depth.saturating_sub(1),
                        ";" if depth == 0 && !section.is_empty() => break,
                        _ => {}
                    }
                }
            }
        }
        if errors.is_empty() && document.entries.is_empty() {
            errors.push(
                Diagnostic::new(parser.previous().span, "this file states nothing")
                    .help("add an entry such as `REQUIREMENT r := G F p;`"),
            );
        }
        if errors.is_empty() {
            Ok(Document { ast, ..document })
        } else {
            Err(Error::located(&document.sources, errors))
        }
    }

    pub fn name(&self) -> &str {
        &self.sources.file(Default::default()).name
    }

    fn class(&mut self, parser: &mut Parser) -> Parsed<()> {
        let (name, span) = parser.name()?;
        self.classes
            .insert(name, (span, Vec::new()))
            .map_or(Ok(()), |(first, _)| Err(twice(span, first)))
    }

    fn item(&mut self, section: &str, parser: &mut Parser) -> Parsed<()> {
        parser.dialect = Dialect::Formula;
        let path = parser.path()?;
        let span = parser.ast[path].span;
        let name = spelling(parser.ast, path).ok_or_else(|| {
            Diagnostic::new(span, "expected a name").help("an index in a name is a number")
        })?;
        if matches!(section, "CLASS" | "VAR" | "FROZENVAR") {
            parser.expect(":")?;
            (parser.dialect, parser.temporal) = (Dialect::Declaration, false);
            let declaration = Declaration {
                name,
                span,
                declared: parser.declared_type()?,
                multiplicity: multiplicity(parser)?,
                frozen: section == "FROZENVAR",
            };
            let list = self
                .classes
                .last_mut()
                .filter(|_| section == "CLASS")
                .map_or(&mut self.variables, |(_, (_, attributes))| attributes);
            list.push(declaration);
            return Ok(());
        }
        parser
            .expect(":=")
            .map_err(|error| error.help(format!("write `{section} name := formula;`")))?;
        parser.temporal = true;
        let formula = parser.expression()?;
        let kinds = [
            EntryKind::Requirement,
            EntryKind::Scenario,
            EntryKind::Property,
        ];
        let first = match kinds
            .into_iter()
            .zip(SECTIONS)
            .find(|(_, word)| *word == section)
        {
            Some((kind, _)) => {
                let first = self
                    .entries
                    .iter()
                    .find(|entry| entry.name == name)
                    .map(|entry| entry.span);
                self.entries.push(Entry {
                    kind,
                    name,
                    span,
                    formula,
                });
                first
            }
            None => self
                .defines
                .insert(name, (span, formula))
                .map(|(first, _)| first),
        };
        first.map_or(Ok(()), |first| Err(twice(span, first)))
    }
}

pub(super) fn twice(span: Span, first: Span) -> Box<Diagnostic> {
    Diagnostic::new(span, "this name is declared twice")
        .related(first, "first here")
        .help("rename one of the two")
        .into()
}

/// `[1..8]`, `[0..*]`, `[*]` or `[3]`, if one follows. `[1]` is no collection.
fn multiplicity(parser: &mut Parser) -> Parsed<Option<(usize, Option<usize>)>> {
    let start = parser.peek().span;
    if !parser.eat("[") {
        return Ok(None);
    }
    let end = |parser: &mut Parser| match parser
        .peek()
        .text
        .parse::<usize>()
        .ok()
        .filter(|size| *size <= limits::COLLECTION)
    {
        None if !parser.sees("*") => {
            Err(parser.expected(&format!("`*` or a size of up to {}", limits::COLLECTION)))
        }
        size => Ok((parser.advance(), size).1),
    };
    let low = end(parser)?;
    let high = if low.is_some() && parser.eat("..") {
        end(parser)?
    } else {
        low
    };
    let low = low.unwrap_or(0);
    let span = start.to(parser.expect("]")?);
    if high.is_some_and(|high| high < low.max(1)) {
        return Err(Diagnostic::new(span, "this multiplicity allows no element")
            .help("write the smaller number first, as in `[1..8]`")
            .into());
    }
    Ok(Some((low, high)).filter(|sizes| *sizes != (1, Some(1))))
}

/// A name with its fields and constant indices, as in `a.b[0]`.
pub(super) fn spelling(ast: &Ast, mut id: ExprId) -> Option<String> {
    const LONGEST: usize = 64;
    let mut text = String::new();
    for _ in 0..LONGEST {
        (id, text) = match &ast[id].kind {
            ExprKind::Name(name) => return Some(format!("{}{text}", ast[*name])),
            ExprKind::Field(base, name) => (*base, format!(".{}{text}", ast[*name])),
            ExprKind::Index(base, index) if let ExprKind::Integer(index) = &ast[*index].kind => {
                (*base, format!("[{index}]{text}"))
            }
            _ => return None,
        };
    }
    None
}
