//! A circuit as it is written.

use super::lexer::Token;
use crate::circuit::{ContactSet, Habit, Kind, Wattage};
use crate::plan::Casting;
use crate::source::{Diagnostic, Span};
use indexmap::IndexMap;

#[derive(Default)]
pub(super) struct Document<'a> {
    pub statements: Vec<Statement<'a>>,
    pub templates: IndexMap<&'a str, Template<'a>>,
    pub lines: Vec<PlanLine>,
    pub castings: Vec<Casting>,
    pub warnings: Vec<Diagnostic>,
}

/// What lies along one track, from west to east.
pub(super) struct PlanLine(pub Vec<(Feature, Span)>);

pub(super) enum Feature {
    Track(String),
    Signal {
        name: String,
        faces_east: bool,
        is_shunting: bool,
    },
    Points {
        name: String,
        /// Which end of a crossover, or nothing.
        end: String,
        /// For an eastbound train. It is `None` where the line is their branch.
        is_facing: Option<bool>,
    },
}

/// A sub-circuit.
pub(super) struct Template<'a> {
    pub name: Token<'a>,
    pub parameters: Vec<Token<'a>>,
    pub statements: Vec<Statement<'a>>,
}

pub(super) enum Statement<'a> {
    Declare(Vec<Token<'a>>, Box<Make>),
    Rung(Path<'a>),
    Use {
        name: Token<'a>,
        template: Token<'a>,
        arguments: Vec<Path<'a>>,
    },
    Observe(Vec<Token<'a>>),
    Effect(Vec<Token<'a>>),
    Operator(Habit, Span),
    Racing(Span),
    /// The operator moves the lever only while the condition holds.
    OnlyIf(Token<'a>, Path<'a>),
    /// The operator never sets the levers so.
    Never(Path<'a>),
    /// A condition that the circuit should never meet.
    Forbid(Path<'a>),
    /// The same, of stable states only.
    ForbidAtRest(Path<'a>),
}

/// All that a declaration says of its parts.
#[derive(Clone)]
pub(super) struct Make {
    pub kind: Kind,
    pub contacts: ContactSet,
    pub wattage: Option<Wattage>,
}

/// A two-ended piece of wiring. Made of contacts alone, it is also a condition: that it conducts.
#[derive(Clone)]
pub(super) struct Path<'a> {
    pub shape: Shape<'a>,
    pub span: Span,
}

#[derive(Clone)]
pub(super) enum Shape<'a> {
    Contact {
        name: Token<'a>,
        position: Option<Token<'a>>,
        back: bool,
    },
    /// A coil, lamp, resistor, diode or fuse.
    Load {
        name: Token<'a>,
        reversed: bool,
    },
    Node(Token<'a>),
    Series(Vec<Path<'a>>),
    Parallel(Vec<Path<'a>>),
}

impl<'a> Path<'a> {
    /// The contacts that conduct exactly when these do not. `None` if there is more to it than contacts.
    pub fn negated(&self) -> Option<Path<'a>> {
        let all = |paths: &[Path<'a>]| paths.iter().map(Path::negated).collect::<Option<_>>();
        let shape = match &self.shape {
            &Shape::Contact {
                name,
                position,
                back,
            } => Shape::Contact {
                name,
                position,
                back: !back,
            },
            Shape::Series(paths) => Shape::Parallel(all(paths)?),
            Shape::Parallel(paths) => Shape::Series(all(paths)?),
            Shape::Load { .. } | Shape::Node(_) => return None,
        };
        Some(Path {
            shape,
            span: self.span,
        })
    }
}
