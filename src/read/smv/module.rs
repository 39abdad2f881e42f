//! Files, modules and their sections. After an error, parsing goes on at the next declaration.

use super::ast::{Ast, Item, Logic, Module, Section, VariableKind, When};
use super::lexer::{self, Kind, Token};
use super::parser::{Parsed, Parser, reserved};
use crate::limits;
use crate::source::{Diagnostic, Sources, Span};

/// Adds the modules of a model file to `ast`, and returns all its errors.
pub(crate) fn parse_model(ast: &mut Ast, sources: &Sources, file: Span) -> Vec<Diagnostic> {
    parse_file(ast, sources, file, false)
}

/// Adds a file of assumptions: sections outside any module, or in `main`, join the model's `main`.
pub(crate) fn parse_assumptions(ast: &mut Ast, sources: &Sources, file: Span) -> Vec<Diagnostic> {
    parse_file(ast, sources, file, true)
}

fn parse_file(ast: &mut Ast, sources: &Sources, file: Span, joins_main: bool) -> Vec<Diagnostic> {
    let mut errors = Vec::new();
    let (tokens, comments) = lexer::lex(sources.text(file), file, &mut errors);
    let main = ast.name("main");
    let start = file.part(0, 0);
    let mut modules = Vec::new();
    if joins_main {
        modules.push(Module {
            name: main,
            span: start,
            parameters: Vec::new(),
            items: Vec::new(),
        });
    }
    let mut reader = Reader {
        parser: Parser::new(ast, tokens),
        modules,
        errors,
    };
    reader.file();
    let Reader {
        mut modules,
        mut errors,
        ..
    } = reader;
    for comment in comments {
        // A comment above the first module speaks for `main`.
        let above = modules
            .partition_point(|module| module.span.start <= comment.start)
            .checked_sub(1);
        let owner = above.or(modules.iter().position(|module| module.name == main));
        match (super::roles::parse_comment(ast, sources, comment), owner) {
            (Ok(Some(list)), Some(owner)) => modules[owner].items.push(Item::Role(list)),
            (Err(error), _) => errors.push(*error),
            _ => {}
        }
    }
    for module in modules {
        match ast
            .modules
            .iter_mut()
            .filter(|_| joins_main && module.name == main)
            .find(|known| known.name == main)
        {
            Some(known) => known.items.extend(module.items),
            None => ast.modules.push(module),
        }
    }
    errors
}

struct Reader<'a> {
    parser: Parser<'a>,
    modules: Vec<Module>,
    errors: Vec<Diagnostic>,
}

impl<'a> Reader<'a> {
    fn file(&mut self) {
        while !self.parser.at_end() && self.errors.len() < limits::ERRORS {
            let header = self.parser.advance();
            let outcome = match header.text {
                "@" => self.time_domain(),
                "MODULE" => self.module(header),
                _ if self.modules.is_empty() => {
                    let error = Diagnostic::new(
                        header.span,
                        format!("expected `MODULE`, found `{}`", header.text),
                    );
                    self.open("main", header.span);
                    Err(error.help("a model starts with `MODULE main`").into())
                }
                _ => self.section(header),
            };
            if let Err(error) = outcome {
                self.errors.push(*error);
                while !self.at_section() {
                    self.parser.advance();
                }
            }
        }
    }

    fn at_section(&self) -> bool {
        self.parser.at_end() || lexer::opens_section(self.parser.peek().text)
    }

    fn time_domain(&mut self) -> Parsed<()> {
        self.parser.expect("TIME_DOMAIN")?;
        if self.parser.eat("continuous") {
            self.parser.ast.timed = true;
        } else if !self.parser.eat("none") {
            return Err(self.parser.expected("`continuous` or `none`"));
        }
        Ok(())
    }

    fn open(&mut self, name: &str, span: Span) {
        let name = self.parser.ast.name(name);
        self.modules.push(Module {
            name,
            span,
            parameters: Vec::new(),
            items: Vec::new(),
        });
    }

    fn module(&mut self, header: Token) -> Parsed<()> {
        self.open(
            self.parser.peek().text,
            header.span.to(self.parser.peek().span),
        );
        self.parser.name()?;
        let parameters = if self.parser.eat("(") {
            self.parser.list(")", Parser::name)?
        } else {
            Vec::new()
        };
        if let Some(module) = self.modules.last_mut() {
            module.parameters = parameters;
        }
        Ok(())
    }

    fn add(&mut self, item: Item) {
        if let Some(module) = self.modules.last_mut() {
            module.items.push(item);
        }
    }

    fn section(&mut self, header: Token) -> Parsed<()> {
        if lexer::opens_section(header.text) && matches!(self.parser.peek().text, ":" | ":=") {
            return Err(reserved(header));
        }
        match header.text {
            "VAR" => self.declarations(|parser| variable(parser, VariableKind::State)),
            "IVAR" => self.declarations(|parser| variable(parser, VariableKind::Input)),
            "FROZENVAR" => self.declarations(|parser| variable(parser, VariableKind::Frozen)),
            "FUN" => self.declarations(function),
            "DEFINE" | "MDEFINE" => self.declarations(define),
            "ASSIGN" => self.declarations(assignment),
            "CONSTANTS" => {
                let names = self.parser.list(";", Parser::name)?;
                self.add(Item::Constants(
                    names.into_iter().map(|(name, _)| name).collect(),
                ));
            }
            word if !lexer::opens_section(word) => {
                let message = format!(
                    "expected an operator or a section such as VAR or TRANS, found `{word}`"
                );
                let error = Diagnostic::new(header.span, message)
                    .help("join constraints with `&`, or repeat the header");
                return Err(error
                    .suggest(word, lexer::SECTIONS.iter().filter(|_| word.len() > 2))
                    .into());
            }
            word if self.at_section() => {
                let error = Diagnostic::new(header.span, format!("`{word}` has nothing after it"));
                return Err(error
                    .help("write its expression, or remove the header")
                    .into());
            }
            // Hints for nuXmv's own abstraction engines, which do not change the model.
            "PRED" | "PREDICATES" | "MIRROR" => self.balanced()?,
            _ => {
                let item = self.statement(header);
                self.parser.temporal = false;
                self.add(item?);
                self.parser.eat(";");
            }
        }
        Ok(())
    }

    fn declarations(&mut self, rule: impl Fn(&mut Parser<'a>) -> Parsed<Item>) {
        while !self.at_section() && self.errors.len() < limits::ERRORS {
            let start = self.parser.position();
            match rule(&mut self.parser).and_then(|item| self.parser.expect(";").map(|_| item)) {
                Ok(item) => self.add(item),
                Err(error) => {
                    self.parser.rewind(start);
                    let first = self.parser.peek();
                    let second = self.parser.ahead(1);
                    let header = crate::source::nearest(first.text, lexer::SECTIONS)
                        .filter(|_| second.kind == Kind::Name);
                    if let Some(header) = header {
                        let error = Diagnostic::new(
                            first.span,
                            format!("unknown section `{}`", first.text),
                        );
                        self.errors
                            .push(error.help(format!("did you mean `{header}`?")));
                        while !self.at_section() {
                            self.parser.advance();
                        }
                    } else {
                        self.errors.push(*error);
                        self.skip_declaration();
                    }
                }
            }
        }
    }

    /// Moves past the next `;` that is outside every `case`.
    fn skip_declaration(&mut self) {
        let mut open = 0usize;
        while !self.at_section() {
            match self.parser.advance().text {
                "case" => open += 1,
                "esac" => open = open.saturating_sub(1),
                ";" if open == 0 => return,
                _ => {}
            }
        }
    }

    /// A section that holds one expression.
    fn statement(&mut self, header: Token) -> Parsed<Item> {
        let parser = &mut self.parser;
        Ok(match header.text {
            "INIT" => Item::Constraint {
                section: Section::Init,
                body: parser.expression()?,
            },
            "INVAR" => Item::Constraint {
                section: Section::Invar,
                body: parser.expression()?,
            },
            "TRANS" => Item::Constraint {
                section: Section::Trans,
                body: parser.expression()?,
            },
            "URGENT" => Item::Urgent(parser.expression()?),
            "FAIRNESS" | "JUSTICE" => Item::Fairness {
                premise: None,
                goal: parser.expression()?,
            },
            "COMPASSION" => {
                let [premise, goal] = pair(parser, "(", ")")?;
                Item::Fairness {
                    premise: Some(premise),
                    goal,
                }
            }
            "ISA" => parser.name().map(|(name, span)| Item::Isa(name, span))?,
            _ => self.specification(header)?,
        })
    }

    fn specification(&mut self, header: Token) -> Parsed<Item> {
        let logic = match header.text {
            "INVARSPEC" => Logic::Invariant,
            "LTLSPEC" => Logic::Ltl,
            "PSLSPEC" => Logic::Psl,
            "COMPUTE" => Logic::Compute,
            _ => Logic::Ctl,
        };
        if self.parser.eat("NAME") {
            self.parser.path()?;
            self.parser.expect(":=")?;
        }
        self.parser.temporal = logic != Logic::Invariant;
        let mut formulas = match logic {
            Logic::Psl => self.balanced().map(|()| Vec::new())?,
            Logic::Compute if self.parser.eat("MIN") || self.parser.eat("MAX") => {
                pair(&mut self.parser, "[", "]")?.into()
            }
            Logic::Compute => return Err(self.parser.expected("`MIN` or `MAX`")),
            _ => vec![self.parser.expression()?],
        };
        // `IN instance` moves the formula to another scope; it is then reported as not checked.
        if self.parser.eat("IN") {
            self.parser.path()?;
            formulas.clear();
        }
        Ok(Item::Specification {
            logic,
            formulas,
            span: header.span.to(self.parser.previous().span),
        })
    }

    /// Moves to the next section, checking only that brackets match.
    fn balanced(&mut self) -> Parsed<()> {
        let mut open = Vec::new();
        while !self.at_section() {
            let token = self.parser.peek();
            match token.text {
                "(" => open.push(")"),
                "[" => open.push("]"),
                "{" => open.push("}"),
                ")" | "]" | "}" if open.pop() != Some(token.text) => {
                    return Err(Diagnostic::new(
                        token.span,
                        format!("this `{}` closes nothing", token.text),
                    )
                    .into());
                }
                _ => {}
            }
            self.parser.advance();
        }
        open.pop()
            .map_or(Ok(()), |close| self.parser.expect(close).map(drop))
    }
}

fn pair(parser: &mut Parser, open: &str, close: &str) -> Parsed<[super::ast::ExprId; 2]> {
    parser.expect(open)?;
    let first = parser.expression()?;
    parser.expect(",")?;
    let second = parser.expression()?;
    parser.expect(close).map(|_| [first, second])
}

fn variable(parser: &mut Parser, kind: VariableKind) -> Parsed<Item> {
    let name = parser.path()?;
    parser.expect(":")?;
    let declared = parser.declared_type()?;
    Ok(Item::Variable {
        kind,
        name,
        declared,
        noncontinuous: parser.eat("noncontinuous"),
    })
}

fn function(parser: &mut Parser) -> Parsed<Item> {
    let name = parser.path()?;
    parser.expect(":")?;
    let mut arguments = vec![parser.declared_type()?];
    while parser.eat("*") {
        arguments.push(parser.declared_type()?);
    }
    parser.expect("->")?;
    Ok(Item::Function {
        name,
        arguments,
        result: parser.declared_type()?,
    })
}

fn define(parser: &mut Parser) -> Parsed<Item> {
    let name = parser.path()?;
    parser.expect(":=")?;
    Ok(Item::Define {
        name,
        body: parser.expression()?,
    })
}

fn assignment(parser: &mut Parser) -> Parsed<Item> {
    let start = parser.peek().span;
    let when = [("init", When::Init), ("next", When::Next)]
        .into_iter()
        .find(|(word, _)| parser.eat(word));
    if when.is_some() {
        parser.expect("(")?;
    }
    let target = parser.path()?;
    if when.is_some() {
        parser.expect(")")?;
    }
    parser.expect(":=")?;
    let value = parser.expression()?;
    Ok(Item::Assign {
        when: when.map_or(When::Always, |(_, when)| when),
        target,
        value,
        span: start.to(parser.previous().span),
    })
}
