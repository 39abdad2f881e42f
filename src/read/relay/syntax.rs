//! A circuit as it is written.

use super::lexer::Token;
use crate::source::Span;
use crate::value::Number;
use indexmap::IndexMap;

#[derive(Default)]
pub(super) struct Circuit<'a> {
    pub statements: Vec<Statement<'a>>,
    pub templates: IndexMap<&'a str, Template<'a>>,
}

/// A sub-circuit.
pub(super) struct Template<'a> {
    pub name: Token<'a>,
    pub parameters: Vec<Token<'a>>,
    pub statements: Vec<Statement<'a>>,
}

pub(super) enum Statement<'a> {
    Declare(Vec<Token<'a>>, Box<Kind>),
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
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Habit {
    OneAtATime,
    Waits,
    ReleasesButtons,
}

/// A kind of part, with its values in volts, ohms, amperes and seconds.
#[derive(Clone)]
pub(super) enum Kind {
    Supply {
        volts: Number,
        ohms: Number,
    },
    /// Without positions it is on or off. With them it starts at the first.
    Lever {
        positions: Vec<String>,
        starts_on: bool,
    },
    Button,
    Relay(Relay),
    Lamp {
        ohms: Number,
        amperes: Number,
    },
    Resistor {
        ohms: Number,
    },
    Diode,
    Fuse {
        ohms: Number,
        amperes: Number,
    },
}

#[derive(Clone)]
pub(super) struct Relay {
    pub ohms: Number,
    pub amperes: Number,
    /// How long it takes to pick and to drop, unless both are instant.
    pub delays: Option<[Number; 2]>,
    pub armature: Armature,
    pub starts_up: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Armature {
    Neutral,
    /// Picks on current in one direction only.
    Polarised,
    /// Stays where it was put.
    Latching,
}

impl Kind {
    pub fn word(&self) -> &'static str {
        match self {
            Kind::Supply { .. } => "supply",
            Kind::Lever { .. } => "lever",
            Kind::Button => "button",
            Kind::Relay(_) => "relay",
            Kind::Lamp { .. } => "lamp",
            Kind::Resistor { .. } => "resistor",
            Kind::Diode => "diode",
            Kind::Fuse { .. } => "fuse",
        }
    }

    /// What follows the part's name in the name of its state, if it has one.
    pub fn state_field(&self) -> Option<&'static str> {
        match self {
            Kind::Relay(_) => Some(".up"),
            Kind::Lamp { .. } => Some(".lit"),
            Kind::Fuse { .. } => Some(".blown"),
            Kind::Lever { .. } | Kind::Button => Some(""),
            Kind::Supply { .. } | Kind::Resistor { .. } | Kind::Diode => None,
        }
    }

    pub fn is_input(&self) -> bool {
        matches!(self, Kind::Lever { .. } | Kind::Button)
    }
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
