//! Expressions and temporal formulas, by precedence climbing with NuSMV's levels.

use super::ast::{Binary, ExprId, ExprKind, Temporal};
use super::lexer::{self, Kind, Token};
use super::parser::{Dialect, Parsed, Parser, reserved};
use crate::limits;
use crate::model::{CtlOperator, Quantifier};
use crate::source::Diagnostic;
use crate::value::{Number, Word, parse_number};
use dashu_int::ops::BitTest;
use dashu_int::{IBig, UBig};

/// How tightly operators bind, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Implies,
    Iff,
    Choice,
    Or,
    And,
    Until,
    Compare,
    In,
    Union,
    Range,
    Shift,
    Sum,
    Product,
    Concatenate,
    Operand,
}

enum Infix {
    Binary(Binary),
    Temporal(Temporal),
    Choice,
}

impl Parser<'_> {
    pub fn expression(&mut self) -> Parsed<ExprId> {
        self.climb(Level::Implies)
    }

    /// An expression whose operators bind at least as tightly as `lowest`.
    pub(super) fn climb(&mut self, lowest: Level) -> Parsed<ExprId> {
        self.nested(|parser| {
            let start = parser.peek().span;
            let mut left = parser.operand()?;
            while let Some((infix, _, right_level)) =
                parser.infix().filter(|(_, level, _)| *level >= lowest)
            {
                if parser.advance().text == "at" {
                    parser.advance();
                }
                let kind = match infix {
                    Infix::Binary(operator) => {
                        ExprKind::Binary(operator, left, parser.climb(right_level)?)
                    }
                    Infix::Choice => parser.choice(left)?,
                    Infix::Temporal(operator) => {
                        let bounds = parser.interval()?;
                        ExprKind::Temporal {
                            operator,
                            operands: vec![left, parser.climb(right_level)?],
                            bounds,
                        }
                    }
                };
                left = parser.node(kind, start);
            }
            Ok(left)
        })
    }

    /// The operator that comes next, its level, and the level of its right operand.
    fn infix(&self) -> Option<(Infix, Level, Level)> {
        use {Binary as B, Level as L};
        let temporal = |operator| {
            Some((Infix::Temporal(operator), L::Until, L::Compare)).filter(|_| self.temporal)
        };
        let value_at = Some((
            Infix::Temporal(Temporal::ValueAt),
            L::Concatenate,
            L::Operand,
        ))
        .filter(|_| self.temporal);
        let (operator, level, right) = match self.peek().text {
            "->" => (B::Implies, L::Implies, L::Implies),
            "<->" => (B::Iff, L::Iff, L::Choice),
            "?" => return Some((Infix::Choice, L::Choice, L::Choice)),
            "|" | "&" if self.dialect == Dialect::Regex && self.ahead(1).text == "{" => {
                return None;
            }
            "|" => (B::Or, L::Or, L::And),
            "xor" => (B::Xor, L::Or, L::And),
            "xnor" => (B::Xnor, L::Or, L::And),
            "&" => (B::And, L::And, L::Until),
            "U" if !self.in_path => return temporal(Temporal::Until),
            "V" => return temporal(Temporal::Releases),
            "S" => return temporal(Temporal::Since),
            "T" => return temporal(Temporal::Triggered),
            "@F~" | "@O~" => return value_at,
            "at" if matches!(self.ahead(1).text, "next" | "last") => return value_at,
            "=" => (B::Equal, L::Compare, L::In),
            "!=" => (B::NotEqual, L::Compare, L::In),
            "<" => (B::Less, L::Compare, L::In),
            "<=" => (B::LessEqual, L::Compare, L::In),
            ">" => (B::Greater, L::Compare, L::In),
            ">=" => (B::GreaterEqual, L::Compare, L::In),
            "in" => (B::In, L::In, L::Union),
            "union" => (B::Union, L::Union, L::Range),
            ".." => (B::Range, L::Range, L::Shift),
            "<<" => (B::ShiftLeft, L::Shift, L::Sum),
            ">>" => (B::ShiftRight, L::Shift, L::Sum),
            "<<<" => (B::RotateLeft, L::Shift, L::Sum),
            ">>>" => (B::RotateRight, L::Shift, L::Sum),
            "+" => (B::Add, L::Sum, L::Product),
            "-" => (B::Subtract, L::Sum, L::Product),
            "*" if self.sees_repetition() => return None,
            "*" => (B::Multiply, L::Product, L::Concatenate),
            "/" => (B::Divide, L::Product, L::Concatenate),
            "mod" => (B::Modulo, L::Product, L::Concatenate),
            "::" => (B::Concatenate, L::Concatenate, L::Operand),
            _ => return None,
        };
        Some((Infix::Binary(operator), level, right))
    }

    /// The rest of `a ? b : c ? d : e`, as one `case`, so that a long chain does not nest.
    fn choice(&mut self, mut condition: ExprId) -> Parsed<ExprKind> {
        let mut arms = Vec::new();
        loop {
            arms.push((condition, self.expression()?));
            self.expect(":")?;
            condition = self.climb(Level::Or)?;
            if !self.eat("?") {
                return Ok(ExprKind::Case(arms, Some(condition)));
            }
        }
    }

    pub(super) fn operand(&mut self) -> Parsed<ExprId> {
        let token = self.peek();
        let kind = match token.text {
            "!" | "-" => {
                self.advance();
                let inner = self.nested(Self::operand)?;
                if token.text == "!" {
                    ExprKind::Not(inner)
                } else {
                    ExprKind::Negate(inner)
                }
            }
            _ if self.sees_quantifier() => return self.quantified(),
            _ if self.sees_regex() => return self.suffixed(),
            "X~" | "Y~" | "Z~" if self.temporal => self.temporal_prefix()?,
            word if self.temporal && lexer::is_temporal(word) => self.temporal_prefix()?,
            _ => {
                let primary = self.primary()?;
                return self.selectors(primary, true);
            }
        };
        Ok(self.node(kind, token.span))
    }

    /// A name with its fields and indices, as a declaration or an assignment has on its left.
    pub fn path(&mut self) -> Parsed<ExprId> {
        let start = self.peek().span;
        let kind = if self.eat("self") {
            ExprKind::This
        } else {
            ExprKind::Name(self.name()?.0)
        };
        let head = self.node(kind, start);
        self.selectors(head, false)
    }

    fn selectors(&mut self, mut base: ExprId, calls: bool) -> Parsed<ExprId> {
        let start = self.ast[base].span;
        loop {
            // In requirements, the body of a quantifier can follow a name.
            let callable = calls
                && match self.ast[base].kind {
                    ExprKind::Name(name) => {
                        self.dialect == Dialect::Smv || lexer::is_function(&self.ast[name])
                    }
                    ExprKind::Field(..) => self.dialect == Dialect::Smv,
                    _ => false,
                };
            let kind = if self.eat(".") {
                let token = self.peek();
                let numbered = (token.kind == Kind::Integer).then(|| self.advance().text);
                ExprKind::Field(
                    base,
                    if let Some(text) = numbered {
                        self.ast.name(text)
                    } else {
                        self.name()?.0
                    },
                )
            } else if self.dialect != Dialect::Declaration
                && !self.sees_repetition()
                && self.eat("[")
            {
                let first = self.enclosed()?;
                let low = self.eat(":").then(|| self.enclosed()).transpose()?;
                self.expect("]")?;
                low.map_or(ExprKind::Index(base, first), |low| {
                    ExprKind::Bits(base, first, low)
                })
            } else if callable && self.eat("(") {
                ExprKind::Call(base, self.list(")", Self::enclosed)?)
            } else {
                return Ok(base);
            };
            base = self.node(kind, start);
        }
    }

    /// An expression in brackets of its own, where `U` is an operator again.
    fn enclosed(&mut self) -> Parsed<ExprId> {
        let outer = std::mem::replace(&mut self.in_path, false);
        let inner = self.expression();
        self.in_path = outer;
        inner
    }

    fn primary(&mut self) -> Parsed<ExprId> {
        let token = self.peek();
        let opens = matches!(token.text, "(" | "{" | "[" | "+oo");
        if token.kind == Kind::End
            || (token.kind == Kind::Punctuation && !opens)
            || lexer::opens_section(token.text)
        {
            return Err(self.expected("an expression"));
        }
        self.advance();
        let kind = match (token.kind, token.text) {
            (Kind::Integer, _) => ExprKind::Integer(number(token)?),
            (Kind::Real, _) => ExprKind::Real(number(token)?),
            (Kind::Word, _) => word(token)?,
            (_, "(") => {
                let inner = self.enclosed()?;
                self.expect(")")
                    .map_err(|error| error.related(token.span, "to close this"))?;
                return Ok(inner);
            }
            (_, "{") if self.sees("}") => return Err(self.expected("a member of the set")),
            (_, "{") => ExprKind::Set(self.list("}", Self::enclosed)?),
            (_, "[") if self.sees("]") => return Err(self.expected("an element of the array")),
            (_, "[") => ExprKind::Array(self.list("]", Self::enclosed)?),
            (_, "+oo") => ExprKind::Infinity,
            (_, "TRUE" | "FALSE") => ExprKind::Bool(token.text == "TRUE"),
            (_, "self") => ExprKind::This,
            (_, "case") => self.case(token)?,
            (_, "CONSTARRAY") => self.constant_array()?,
            (_, "signed" | "unsigned") if self.eat("word") => self.word_cast(token)?,
            (_, name) if lexer::is_function(name) && self.sees("(") => {
                ExprKind::Name(self.ast.name(name))
            }
            (_, "init") if self.sees("(") => {
                let error = Diagnostic::new(
                    token.span,
                    "`init()` belongs only on the left of `:=`, in ASSIGN",
                );
                return Err(error
                    .help("in INIT, write the variable's name alone")
                    .into());
            }
            (_, "esac") => {
                return Err(
                    Diagnostic::new(token.span, "expected an expression, found `esac`").into(),
                );
            }
            (_, name) if lexer::is_reserved(name) => return Err(reserved(token)),
            (_, name) => ExprKind::Name(self.ast.name(name)),
        };
        Ok(self.node(kind, token.span))
    }

    fn case(&mut self, opening: Token) -> Parsed<ExprKind> {
        let mut arms = Vec::new();
        while arms.is_empty() || !self.eat("esac") {
            let assignment =
                matches!(self.peek().text, "init" | "next") && self.ahead(4).text == ":=";
            if !arms.is_empty()
                && (self.at_end() || assignment || lexer::opens_section(self.peek().text))
            {
                return Err(self
                    .expected("`esac`")
                    .related(opening.span, "to close this")
                    .into());
            }
            let condition = self.enclosed()?;
            self.expect(":")?;
            arms.push((condition, self.enclosed()?));
            self.expect(";")?;
        }
        Ok(ExprKind::Case(arms, None))
    }

    fn constant_array(&mut self) -> Parsed<ExprKind> {
        self.expect("(")?;
        let shape = if self.eat("typeof") {
            Err(self.primary()?)
        } else {
            Ok(Box::new(self.declared_type()?))
        };
        self.expect(",")?;
        let value = self.enclosed()?;
        self.expect(")")?;
        Ok(ExprKind::ConstantArray(shape, value))
    }

    /// `unsigned word[N](e)` is `uwconst(e, N)`.
    fn word_cast(&mut self, sign: Token) -> Parsed<ExprKind> {
        let name = self.ast.name(if sign.text == "signed" {
            "swconst"
        } else {
            "uwconst"
        });
        let function = self.node(ExprKind::Name(name), sign.span);
        self.expect("[")?;
        let width = self.enclosed()?;
        self.expect("]")?;
        Ok(ExprKind::Call(
            function,
            vec![self.nested(Self::primary)?, width],
        ))
    }

    fn temporal_prefix(&mut self) -> Parsed<ExprKind> {
        let token = self.advance();
        let quantifier = if token.text.starts_with('A') {
            Quantifier::All
        } else {
            Quantifier::Some
        };
        let operator = match token.text {
            "X" => Temporal::Next,
            "F" => Temporal::Eventually,
            "G" => Temporal::Always,
            "Y" => Temporal::Yesterday,
            "Z" => Temporal::WeakYesterday,
            "O" => Temporal::Once,
            "H" => Temporal::Historically,
            "E" | "A" if self.sees("[") => return self.path_quantifier(quantifier),
            "EX" | "AX" => Temporal::Branching(quantifier, CtlOperator::Next),
            "EF" | "AF" | "EBF" | "ABF" => Temporal::Branching(quantifier, CtlOperator::Eventually),
            "EG" | "AG" | "EBG" | "ABG" => Temporal::Branching(quantifier, CtlOperator::Always),
            "E" | "A" | "U" | "V" | "S" | "T" | "BU" => return Err(reserved(token)),
            _ => Temporal::Foreign,
        };
        let counted = matches!(token.text, "EBF" | "ABF" | "EBG" | "ABG");
        let bounds = if counted {
            self.step_bounds()?
        } else {
            self.interval()?
        };
        Ok(ExprKind::Temporal {
            operator,
            operands: vec![self.climb(Level::Compare)?],
            bounds,
        })
    }

    /// `[ p U q ]` or `[ p BU 1..3 q ]`.
    fn path_quantifier(&mut self, quantifier: Quantifier) -> Parsed<ExprKind> {
        self.expect("[")?;
        let outer = std::mem::replace(&mut self.in_path, true);
        let left = self.expression();
        self.in_path = outer;
        let left = left?;
        let bounds = if self.eat("BU") {
            self.step_bounds()?
        } else {
            self.expect("U").map(|_| Vec::new())?
        };
        let right = self.enclosed()?;
        self.expect("]")?;
        Ok(ExprKind::Temporal {
            operator: Temporal::Branching(quantifier, CtlOperator::Until),
            operands: vec![left, right],
            bounds,
        })
    }

    fn step_bounds(&mut self) -> Parsed<Vec<ExprId>> {
        let low = self.primary()?;
        self.expect("..")?;
        Ok(vec![low, self.primary()?])
    }

    /// `[a, b]` or `[a, +oo)`, if one follows.
    fn interval(&mut self) -> Parsed<Vec<ExprId>> {
        if !self.eat("[") {
            return Ok(Vec::new());
        }
        let low = self.enclosed()?;
        self.expect(",")?;
        let high = self.enclosed()?;
        // An interval that is open above has its end twice.
        if self.eat(")") {
            return Ok(vec![low, high, high]);
        }
        self.expect("]")?;
        Ok(vec![low, high])
    }
}

fn number(token: Token) -> Parsed<Number> {
    parse_number(token.text.trim_start_matches(['f', 'F', '\''])).ok_or_else(|| {
        let message = format!(
            "this number divides by zero, or has more than {} digits",
            limits::DIGITS
        );
        Diagnostic::new(token.span, message).into()
    })
}

/// A constant such as `0ud8_200` or `0b_101`.
fn word(token: Token) -> Parsed<ExprKind> {
    let wrong = |message: &str| Box::new(Diagnostic::new(token.span, message));
    let signed = token.text.starts_with("0s");
    let text = token.text[1..].trim_start_matches(['u', 's']);
    let (width, digits) = text[1..].split_once('_').expect("the lexer has seen a `_`");
    let digits = digits.replace('_', "");
    let radix: u32 = [2, 8, 10, 16]["bodh"
        .find(text[..1].to_ascii_lowercase().as_str())
        .expect("the lexer has seen a base")];
    let width = match width.parse::<usize>() {
        Ok(width) => width,
        Err(_) if radix == 10 => {
            return Err(wrong(
                "a decimal word constant needs its width, as in `0ud8_200`",
            ));
        }
        Err(_) if width.is_empty() => digits.len() * radix.ilog2() as usize,
        Err(_) => usize::MAX,
    };
    if !(1..=limits::WORD_BITS as usize).contains(&width) || digits.len() > limits::DIGITS {
        return Err(wrong(&format!(
            "a word has from 1 to {} bits",
            limits::WORD_BITS
        )));
    }
    let bits = UBig::from_str_radix(&digits, radix)
        .map_err(|_| wrong(&format!("these are no digits in base {radix}")))?;
    // `0sd4_8` is allowed so that `-0sd4_8` can be written.
    if bits.bit_len() > width || (signed && radix == 10 && bits > UBig::ONE << (width - 1)) {
        return Err(wrong(&format!("this value does not fit in {width} bits")));
    }
    let word = Word {
        width: width as u32,
        signed,
    };
    Ok(ExprKind::Word(word, word.wrap(IBig::from(bits)).into()))
}
