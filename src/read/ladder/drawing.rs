//! The main program as rungs. Each coil has one, and so has each Boolean input of a block. A block's output is a contact.

use super::formula::Formula;
use super::scan::{Outcome, sort_by_rows};
use super::syntax::{Edge, Element, Kind, Modifier, Pin, Storage, Unit, Wire};
use crate::limits::{BRANCHES, deeper};
use crate::model::schematic::{Branch, Piece, Rung, Schematic, Symbol, Terminal};
use crate::source::Diagnostic;
use indexmap::IndexSet;

const MINUS: usize = 0;
const PLUS: usize = 1;

/// A schematic, and the conditions that its branches refer to by their places.
pub(super) struct Drawing {
    pub schematic: Schematic,
    pub conditions: IndexSet<Formula>,
}

/// What leads to a pin, with the beginning that its ways share written once.
#[derive(Clone, PartialEq)]
enum Link {
    Contact {
        label: String,
        note: String,
        is_back: bool,
        is_closed: Formula,
    },
    Parallel(Vec<Vec<Link>>),
}

struct Draughtsman<'a> {
    unit: &'a Unit,
    outcome: &'a Outcome,
    drawing: Drawing,
    nodes: usize,
    /// How many more wires it may follow.
    budget: usize,
}

pub(super) fn draw(unit: &Unit, outcome: &Outcome) -> Result<Drawing, Box<Diagnostic>> {
    let schematic = Schematic {
        terminals: vec![Terminal {
            node: PLUS,
            volts: 24.0,
        }],
        is_ladder: true,
        ..Schematic::default()
    };
    let mut draughtsman = Draughtsman {
        unit,
        outcome,
        drawing: Drawing {
            schematic,
            conditions: IndexSet::new(),
        },
        nodes: PLUS,
        budget: BRANCHES,
    };
    let mut elements = Vec::from_iter(unit.elements.values().filter(|element| {
        element.target().is_some()
            || (matches!(element.kind, Kind::Block { .. }) && gate(element).is_none())
    }));
    sort_by_rows(&mut elements);
    for element in elements {
        for pin in &element.inputs {
            if let Some(power) = outcome.shown.get(&(element.id, pin.name.to_uppercase())) {
                draughtsman.rung(element, pin, *power).ok_or_else(|| {
                    Diagnostic::new(
                        element.span,
                        format!(
                            "the drawing would have more than the limit of {BRANCHES} contacts"
                        ),
                    )
                })?;
            }
        }
    }
    Ok(draughtsman.drawing)
}

/// Whether a plain AND or OR, which is drawn as contacts in series or in parallel, is an AND.
fn gate(element: &Element) -> Option<bool> {
    let Kind::Block {
        type_name,
        instance: None,
    } = &element.kind
    else {
        return None;
    };
    let is_plain = |pin: &Pin| {
        pin.modifier == Modifier::default() && !pin.name.to_uppercase().starts_with("EN")
    };
    let is_and = type_name.eq_ignore_ascii_case("AND");
    ((is_and || type_name.eq_ignore_ascii_case("OR"))
        && element.inputs.iter().chain(&element.outputs).all(is_plain))
    .then_some(is_and)
}

fn label(element: &Element, pin: &Pin) -> String {
    match &element.kind {
        Kind::Contact { operand, .. }
        | Kind::Coil { operand, .. }
        | Kind::Variable { operand, .. } => operand.clone(),
        Kind::Block {
            instance: Some(name),
            ..
        } => format!("{name}.{}", pin.name),
        Kind::Block { type_name, .. } => format!("{type_name}{}.{}", element.id, pin.name),
        _ => String::new(),
    }
}

fn edge_note(modifier: Modifier) -> Option<String> {
    modifier.edge.map(|edge| {
        if edge == Edge::Rising {
            "rising"
        } else {
            "falling"
        }
        .into()
    })
}

impl Draughtsman<'_> {
    /// A block's type, and what its other inputs get: `TON T#3s`.
    fn block_note(&self, element: &Element) -> Option<String> {
        let Kind::Block { type_name, .. } = &element.kind else {
            return None;
        };
        let others = element.inputs.iter().filter(|pin| {
            !self
                .outcome
                .shown
                .contains_key(&(element.id, pin.name.to_uppercase()))
        });
        let source = |wire: &Wire| {
            self.unit
                .elements
                .get(&wire.from)
                .and_then(|source| Some(label(source, source.output(wire)?)))
        };
        Some(crate::value::join(
            [type_name.clone()]
                .into_iter()
                .chain(others.flat_map(|pin| &pin.wires).filter_map(source)),
            " ",
        ))
    }

    fn rung(&mut self, element: &Element, pin: &Pin, power: Formula) -> Option<()> {
        let links = self.links(&pin.wires)?;
        let middle = if links.is_empty() { PLUS } else { self.node() };
        let mut pieces = self.series(&links, [PLUS, middle]);
        let storage = element.target().and_then(|(_, storage)| match storage {
            Storage::Plain => None,
            Storage::Set => Some("set"),
            Storage::Reset => Some("reset"),
        });
        let words = storage
            .into_iter()
            .chain(pin.modifier.is_negated.then_some("negated"))
            .map(String::from);
        let note = crate::value::join(
            words
                .chain(edge_note(pin.modifier))
                .chain(self.block_note(element)),
            ", ",
        );
        pieces.push(self.branch(
            Symbol::Coil,
            &label(element, pin),
            &note,
            [middle, MINUS],
            power,
        ));
        self.drawing.schematic.rungs.push(Rung {
            piece: Piece::Series(pieces),
            supply: String::new(),
            span: element.span,
        });
        Some(())
    }

    /// The links in series that `wires` together come through.
    fn links(&mut self, wires: &[Wire]) -> Option<Vec<Link>> {
        let ways = wires
            .iter()
            .map(|wire| deeper(|| self.way(wire)))
            .collect::<Option<Vec<_>>>()?;
        Some(side_by_side(ways))
    }

    fn way(&mut self, wire: &Wire) -> Option<Vec<Link>> {
        self.budget = self.budget.checked_sub(1)?;
        let source = self.unit.elements.get(&wire.from)?;
        let pin = source.output(wire)?;
        let contact =
            |own: &Self, key: String, modifier: Modifier, note: Option<String>| Link::Contact {
                label: label(source, pin),
                note: edge_note(modifier).or(note).unwrap_or_default(),
                is_back: modifier.is_negated,
                is_closed: own
                    .outcome
                    .shown
                    .get(&(source.id, key))
                    .copied()
                    .unwrap_or(Formula::FALSE),
            };
        let wired = || source.inputs.iter().filter(|pin| !pin.wires.is_empty());
        Some(match (&source.kind, gate(source)) {
            (Kind::LeftRail, _) => Vec::new(),
            (Kind::Coil { .. }, _) => self.links(&source.inputs[0].wires)?,
            (Kind::Continuation(name), _) => {
                self.links(&self.unit.connector(name)?.inputs[0].wires)?
            }
            (Kind::Contact { modifier, .. }, _) => [
                self.links(&source.inputs[0].wires)?,
                vec![contact(self, String::new(), *modifier, None)],
            ]
            .concat(),
            (_, Some(true)) => wired()
                .map(|pin| self.links(&pin.wires))
                .collect::<Option<Vec<_>>>()?
                .concat(),
            (_, Some(false)) => side_by_side(
                wired()
                    .map(|pin| self.links(&pin.wires))
                    .collect::<Option<_>>()?,
            ),
            _ => vec![contact(
                self,
                format!(">{}", pin.name.to_uppercase()),
                pin.modifier,
                self.block_note(source)
                    .filter(|_| matches!(source.kind, Kind::Block { instance: None, .. })),
            )],
        })
    }

    fn node(&mut self) -> usize {
        self.nodes += 1;
        self.nodes
    }

    fn series(&mut self, links: &[Link], ends: [usize; 2]) -> Vec<Piece> {
        let mut nodes = vec![ends[0]];
        nodes.extend((1..links.len()).map(|_| self.node()).chain([ends[1]]));
        let piece = |(link, ends): (&Link, &[usize])| match link {
            Link::Contact {
                label,
                note,
                is_back,
                is_closed,
            } => self.branch(
                if *is_back {
                    Symbol::BackContact
                } else {
                    Symbol::FrontContact
                },
                label,
                note,
                [ends[0], ends[1]],
                *is_closed,
            ),
            Link::Parallel(ways) if ways.is_empty() => Piece::Node("not wired".into()),
            Link::Parallel(ways) => Piece::Parallel(
                ways.iter()
                    .map(|way| {
                        if way.is_empty() {
                            self.branch(Symbol::Undrawn, "", "", [ends[0], ends[1]], Formula::TRUE)
                        } else {
                            Piece::Series(deeper(|| self.series(way, [ends[0], ends[1]])))
                        }
                    })
                    .collect(),
            ),
        };
        links.iter().zip(nodes.windows(2)).map(piece).collect()
    }

    fn branch(
        &mut self,
        symbol: Symbol,
        label: &str,
        note: &str,
        ends: [usize; 2],
        is_active: Formula,
    ) -> Piece {
        let Drawing {
            schematic,
            conditions,
        } = &mut self.drawing;
        let is_coil = symbol == Symbol::Coil;
        schematic.branches.push(Branch {
            symbol,
            label: label.into(),
            owner: label.into(),
            note: note.into(),
            ends,
            is_turned: false,
            ohms: if is_coil { 400.0 } else { 0.0 },
            conducts: conditions
                .insert_full(if is_coil { Formula::TRUE } else { is_active })
                .0,
            is_active: conditions.insert_full(is_active).0,
        });
        Piece::Branch(schematic.branches.len() - 1)
    }
}

fn side_by_side(mut ways: Vec<Vec<Link>>) -> Vec<Link> {
    if ways.len() == 1 {
        return ways.remove(0);
    }
    let first = ways.first().cloned().unwrap_or_default();
    let mut shared = Vec::from_iter(
        first
            .into_iter()
            .enumerate()
            .take_while(|(at, link)| ways.iter().all(|way| way.get(*at) == Some(link)))
            .map(|(_, link)| link),
    );
    let rests = ways
        .into_iter()
        .map(|way| way[shared.len()..].to_vec())
        .collect();
    shared.push(Link::Parallel(rests));
    shared
}
