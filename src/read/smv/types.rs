//! The types in declarations.

use super::ast::{Type, TypeKind};
use super::expression::Level;
use super::lexer::Kind;
use super::parser::{Parsed, Parser};
use crate::source::Diagnostic;

/// Arrays of arrays go no deeper than this.
const DIMENSIONS: usize = 32;

impl Parser<'_> {
    pub fn declared_type(&mut self) -> Parsed<Type> {
        self.type_within(DIMENSIONS)
    }

    fn type_within(&mut self, dimensions: usize) -> Parsed<Type> {
        let start = self.position();
        let first = self.advance();
        let kind = match first.text {
            "boolean" => TypeKind::Boolean,
            "integer" | "Integer" => TypeKind::Integer,
            "real" | "Real" => TypeKind::Real,
            "clock" | "Clock" if self.ast.timed && !self.sees("(") => TypeKind::Clock,
            "{" if self.sees("}") => return Err(self.expected("a value of the enumeration")),
            "{" => TypeKind::Enum(self.list("}", |parser| parser.climb(Level::Operand))?),
            "word" | "Word" | "signed" | "unsigned" => {
                if first.text.ends_with("signed") && !self.eat("Word") {
                    self.expect("word")?;
                }
                self.expect("[")?;
                let width = self.expression()?;
                self.expect("]")?;
                TypeKind::Word {
                    width,
                    signed: first.text == "signed",
                }
            }
            "array" if dimensions == 0 => {
                return Err(Diagnostic::new(
                    first.span,
                    format!("an array has at most {DIMENSIONS} dimensions"),
                )
                .into());
            }
            "array" => {
                let index = Box::new(self.type_within(dimensions - 1)?);
                self.expect("of")?;
                TypeKind::Array {
                    index,
                    element: Box::new(self.type_within(dimensions - 1)?),
                }
            }
            "process" => self.instance(true)?,
            "bool" if self.sees(";") => {
                return Err(Diagnostic::new(first.span, "`bool` is no type")
                    .help("write `boolean`")
                    .into());
            }
            _ => {
                self.rewind(start);
                self.range_or_instance()?
            }
        };
        Ok(Type {
            kind,
            span: first.span.to(self.previous().span),
        })
    }

    fn range_or_instance(&mut self) -> Parsed<TypeKind> {
        let start = self.position();
        let first = self.peek();
        if matches!(first.kind, Kind::Punctuation | Kind::End) && !matches!(first.text, "-" | "(") {
            return Err(self.expected("a type"));
        }
        let low = self.climb(Level::Shift)?;
        if self.eat("..") {
            return Ok(TypeKind::Range(low, self.climb(Level::Shift)?));
        }
        if first.kind != Kind::Name {
            return Err(self.expected("`..`"));
        }
        self.rewind(start);
        self.instance(false)
    }

    fn instance(&mut self, process: bool) -> Parsed<TypeKind> {
        let (module, _) = self.name()?;
        let arguments = if self.eat("(") {
            self.list(")", Self::expression)?
        } else {
            Vec::new()
        };
        Ok(TypeKind::Instance {
            module,
            arguments,
            process,
        })
    }
}
