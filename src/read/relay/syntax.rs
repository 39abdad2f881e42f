//! A circuit as it is written.

use super::lexer::Token;
use crate::source::{Diagnostic, Span};
use crate::value::Number;
use indexmap::IndexMap;

#[derive(Default)]
pub(super) struct Circuit<'a> {
    pub statements: Vec<Statement<'a>>,
    pub templates: IndexMap<&'a str, Template<'a>>,
    pub warnings: Vec<Diagnostic>,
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

/// How the contacts of a relay, lever or button are built.
#[derive(Clone, Copy, Default)]
pub(super) struct ContactSet {
    pub transit: Transit,
    /// While one is welded, none of the opposite kind can close.
    pub force_guided: bool,
}

/// What the front and the back contacts do while they change over.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Transit {
    #[default]
    Instant,
    BreakBeforeMake,
    MakeBeforeBreak,
}

/// A lamp that is given by its power. The rest follows from its supply, unless it is given too.
#[derive(Clone)]
pub(super) struct Wattage {
    pub watts: Number,
    pub volts: Option<Number>,
    pub amperes: Option<Number>,
}

/// Where the armature of a three-position relay can be. It starts at the first.
const POLAR_POSITIONS: [&str; 3] = ["centre", "normal", "reverse"];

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
    /// It drops below this current, and if none is given, below the one that picks it.
    pub release: Option<Number>,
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
    /// Goes to one side or the other with the direction of the current, and to the centre with none.
    ThreePosition,
}

impl Relay {
    /// The least current that keeps it up.
    pub fn holding(&self) -> &Number {
        self.release.as_ref().unwrap_or(&self.amperes)
    }
}

impl Kind {
    /// Empty for a part that is just on or off.
    pub fn positions(&self) -> Vec<&str> {
        match self {
            Kind::Lever { positions, .. } => positions.iter().map(String::as_str).collect(),
            _ if self.is_three_position() => POLAR_POSITIONS.into(),
            _ => Vec::new(),
        }
    }

    pub fn is_three_position(&self) -> bool {
        matches!(self, Kind::Relay(relay) if relay.armature == Armature::ThreePosition)
    }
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
