//! A cursor over tokens, shared by the grammars of modules, types, expressions and roles.

use super::ast::{Ast, ExprId, ExprKind, Name};
use super::lexer::{self, Kind, Token};
use crate::limits;
use crate::source::{Diagnostic, Span};

pub(crate) type Parsed<T> = Result<T, Box<Diagnostic>>;

/// What is being read: a model, or one of the parts of a `.req` file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dialect {
    Smv,
    Formula,
    Regex,
    /// A type, after which `[` opens a multiplicity.
    Declaration,
}

pub(crate) struct Parser<'a> {
    pub ast: &'a mut Ast,
    tokens: Vec<Token<'a>>,
    at: usize,
    depth: usize,
    /// Whether temporal operators may appear here.
    pub temporal: bool,
    pub dialect: Dialect,
    /// Inside `E [ .. ]` or `A [ .. ]`, where `U` belongs to the brackets.
    pub(super) in_path: bool,
}

impl<'a> Parser<'a> {
    pub fn new(ast: &'a mut Ast, tokens: Vec<Token<'a>>) -> Parser<'a> {
        Parser {
            ast,
            tokens,
            at: 0,
            depth: 0,
            temporal: false,
            dialect: Dialect::Smv,
            in_path: false,
        }
    }

    /// Parses all of `text`, which lies at `place`, with `rule`.
    pub fn whole<T>(
        ast: &mut Ast,
        text: &str,
        place: Span,
        rule: impl FnOnce(&mut Parser) -> Parsed<T>,
    ) -> Parsed<T> {
        let mut errors = Vec::new();
        let (tokens, _) = lexer::lex(text, place, &mut errors);
        if let Some(error) = errors.into_iter().next() {
            return Err(error.into());
        }
        let mut parser = Parser::new(ast, tokens);
        let parsed = rule(&mut parser)?;
        if parser.at_end() {
            Ok(parsed)
        } else {
            Err(parser.expected("an operator or a comma"))
        }
    }

    pub fn peek(&self) -> Token<'a> {
        self.ahead(0)
    }

    pub fn ahead(&self, distance: usize) -> Token<'a> {
        self.tokens[(self.at + distance).min(self.tokens.len() - 1)]
    }

    pub fn previous(&self) -> Token<'a> {
        self.tokens[self.at.saturating_sub(1)]
    }

    pub fn at_end(&self) -> bool {
        self.peek().kind == Kind::End
    }

    pub fn advance(&mut self) -> Token<'a> {
        let token = self.peek();
        self.at = (self.at + 1).min(self.tokens.len() - 1);
        token
    }

    pub fn position(&self) -> usize {
        self.at
    }

    pub fn rewind(&mut self, position: usize) {
        self.at = position;
    }

    pub fn sees(&self, text: &str) -> bool {
        self.peek().text == text
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let seen = self.sees(text);
        if seen {
            self.advance();
        }
        seen
    }

    pub fn expect(&mut self, text: &str) -> Parsed<Span> {
        if self.eat(text) {
            Ok(self.previous().span)
        } else {
            Err(self.expected(&format!("`{text}`")))
        }
    }

    /// The error for finding the next token in place of `wanted`.
    pub fn expected(&self, wanted: &str) -> Box<Diagnostic> {
        let token = self.peek();
        let last = self.previous();
        let error = if token.kind == Kind::End {
            Diagnostic::new(
                last.span,
                format!("the text ends here, where {wanted} should follow"),
            )
            .help("it may have been cut short")
        } else if wanted == "`;`" {
            Diagnostic::new(
                last.span,
                format!("expected `;` after this, found `{}`", token.text),
            )
        } else {
            Diagnostic::new(
                token.span,
                format!("expected {wanted}, found `{}`", token.text),
            )
        };
        let doubled = last.text == token.text && last.span.end == token.span.start;
        Box::new(match token.text {
            "&" | "|" | "=" if doubled => error.help(format!(
                "SMV writes this operator as a single `{}`",
                token.text
            )),
            "=" if wanted == "`:=`" => error.help("assignments and DEFINEs use `:=`"),
            ":=" => error.help("`:=` belongs in ASSIGN and DEFINE; a constraint compares with `=`"),
            "/" if wanted.starts_with("a ") || wanted.starts_with("an ") => {
                error.help("a comment starts with `--`")
            }
            _ => error,
        })
    }

    /// An identifier that is not reserved.
    pub fn name(&mut self) -> Parsed<(Name, Span)> {
        let token = self.peek();
        if token.kind != Kind::Name {
            return Err(self.expected("a name"));
        }
        if lexer::is_reserved(token.text) {
            return Err(reserved(token));
        }
        self.advance();
        Ok((self.ast.name(token.text), token.span))
    }

    /// Items separated by commas, up to and including `close`.
    pub fn list<T>(
        &mut self,
        close: &str,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            if !items.is_empty() && !self.eat(",") {
                return Err(self.expected(&format!("`,` or `{close}`")));
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Runs a rule that may call itself.
    pub fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth >= limits::NESTING {
            let message = format!("nested deeper than the limit of {} levels", limits::NESTING);
            return Err(Diagnostic::new(self.peek().span, message)
                .help("name the inner parts with DEFINE")
                .into());
        }
        self.depth += 1;
        let parsed = limits::deeper(|| rule(self));
        self.depth -= 1;
        parsed
    }

    /// Adds an expression that reaches from `start` to the last token read.
    pub fn node(&mut self, kind: ExprKind, start: Span) -> ExprId {
        let span = start.to(self.previous().span);
        self.ast.add(kind, span)
    }
}

pub(super) fn reserved(token: Token) -> Box<Diagnostic> {
    let what = if lexer::is_temporal(token.text) {
        " (a temporal operator)"
    } else {
        ""
    };
    let message = format!(
        "`{}` is a reserved word{what} and cannot be a name",
        token.text
    );
    Diagnostic::new(token.span, message)
        .help(format!("rename it, say to `{}_`", token.text))
        .into()
}
