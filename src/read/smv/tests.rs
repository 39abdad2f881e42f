//! The grammar: each case is a text, and what it must be read as.

use super::ast::{Ast, ExprId, ExprKind};
use super::parser::Parser;
use crate::source::{Source, Sources};

/// The expression with every operation in brackets.
fn bracketed(text: &str) -> String {
    fn show(ast: &Ast, sources: &Sources, id: ExprId) -> String {
        let inner = |id: &ExprId| show(ast, sources, *id);
        match &ast[id].kind {
            ExprKind::Not(operand) => format!("(Not {})", inner(operand)),
            ExprKind::Binary(operator, left, right) => {
                format!("({} {operator:?} {})", inner(left), inner(right))
            }
            ExprKind::Temporal {
                operator, operands, ..
            } => {
                format!(
                    "({operator:?} {})",
                    crate::value::join(operands.iter().map(inner), " ")
                )
            }
            _ => sources.text(ast[id].span).into(),
        }
    }
    let mut ast = Ast::default();
    let mut sources = Sources::default();
    let span = sources.add(Source::new("text", text));
    let parsed = Parser::whole(&mut ast, text, span, |parser| {
        parser.temporal = true;
        parser.expression()
    });
    show(&ast, &sources, parsed.unwrap())
}

#[test]
fn operators_bind_as_in_nusmv() {
    for (text, wanted) in [
        ("!x = 1", "((Not x) Equal 1)"),
        ("a | b xor c & d", "((a Or b) Xor (c And d))"),
        ("a -> b -> c <-> d", "(a Implies (b Implies (c Iff d)))"),
        ("x-1 - a--c", "(x-1 Subtract a--c)"),
        ("a->b", "(a Implies b)"),
        (
            "x in 1..2 + 3 union y",
            "(x In ((1 Range (2 Add 3)) Union y))",
        ),
        ("G x = 1 U y & z", "((Until (Always (x Equal 1)) y) And z)"),
        (
            "\"a b\".c[1] /-- no --/ * f'1/3 -- rest",
            "(\"a b\".c[1] Multiply f'1/3)",
        ),
    ] {
        assert_eq!(bracketed(text), wanted);
    }
}

#[test]
fn one_pass_reports_every_syntax_error() {
    let mut ast = Ast::default();
    let mut sources = Sources::default();
    let file = sources.add(Source::new(
        "m.smv",
        "MODULE main\nVAR a boolean;\n  b : boolean;\n  F : boolean;\nINIT\nTRANS next(b) = (b",
    ));
    let lines = Vec::from_iter(
        super::parse_model(&mut ast, &sources, file)
            .iter()
            .map(|error| sources.place(error.span.unwrap()).line),
    );
    assert_eq!(lines, [2, 4, 5, 6]);
}
