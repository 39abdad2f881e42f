//! A circuit as it is drawn.

use super::Term;
use crate::source::Span;
use serde::Serialize;

#[derive(Clone, Default)]
pub(crate) struct Schematic {
    pub rungs: Vec<Rung>,
    /// All that joins two nodes, drawn or not. Node 0 is minus.
    pub branches: Vec<Branch>,
    pub terminals: Vec<Terminal>,
    /// The branches refer to these by their places.
    pub conditions: Vec<Term>,
    /// It shows a PLC program, whose contacts have no numbers.
    pub is_ladder: bool,
}

#[derive(Clone)]
pub(crate) struct Rung {
    pub piece: Piece,
    /// What the left rail is called here.
    pub supply: String,
    pub span: Span,
}

/// A two-ended piece of a rung.
#[derive(Clone)]
pub(crate) enum Piece {
    Branch(usize),
    /// A named node. At an end of a rung it takes the place of the rail.
    Node(String),
    Series(Vec<Piece>),
    Parallel(Vec<Piece>),
}

#[derive(Clone)]
pub(crate) struct Branch {
    pub symbol: Symbol,
    /// As `--fault` takes it.
    pub label: String,
    /// The part that it belongs to.
    pub owner: String,
    /// A lever's position, or a part's values.
    pub note: String,
    pub ends: [usize; 2],
    /// Its first end is on the right.
    pub is_turned: bool,
    pub ohms: f64,
    /// The conditions that it can carry current; and that it is closed, up, lit or blown.
    pub conducts: usize,
    pub is_active: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Symbol {
    FrontContact,
    BackContact,
    Coil,
    Lamp,
    Resistor,
    Diode,
    Fuse,
    /// A supply, or a wire that belongs to a fault.
    Undrawn,
}

/// The live end of a supply.
#[derive(Clone, Serialize)]
pub(crate) struct Terminal {
    pub node: usize,
    pub volts: f64,
}

impl Symbol {
    pub fn is_contact(self) -> bool {
        matches!(self, Symbol::FrontContact | Symbol::BackContact)
    }
}

impl Piece {
    /// From left to right.
    pub fn branches(&self) -> Vec<usize> {
        match self {
            Piece::Branch(branch) => vec![*branch],
            Piece::Node(_) => Vec::new(),
            Piece::Series(pieces) | Piece::Parallel(pieces) => pieces
                .iter()
                .flat_map(|piece| crate::limits::deeper(|| piece.branches()))
                .collect(),
        }
    }

    /// With each branch in the place that `moved` gives it. A path through a branch that has none is left out.
    pub fn moved(&self, moved: &dyn Fn(usize) -> Option<usize>) -> Option<Piece> {
        let inner = |piece: &Piece| crate::limits::deeper(|| piece.moved(moved));
        match self {
            Piece::Branch(branch) => moved(*branch).map(Piece::Branch),
            Piece::Node(_) => Some(self.clone()),
            Piece::Series(pieces) => pieces
                .iter()
                .map(inner)
                .collect::<Option<_>>()
                .map(Piece::Series),
            Piece::Parallel(pieces) => Some(Vec::from_iter(pieces.iter().filter_map(inner)))
                .filter(|kept| !kept.is_empty())
                .map(Piece::Parallel),
        }
    }
}
