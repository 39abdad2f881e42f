//! A PLCopen project as its file has it. All names ignore letter case.

use crate::source::Span;
use indexmap::IndexMap;

pub(super) struct Project {
    /// By their names in lower case.
    pub units: IndexMap<String, Unit>,
    pub globals: Vec<Declaration>,
    /// The programs that the configuration runs, in lower case.
    pub scheduled: Vec<String>,
    /// The company and the product that the file says it comes from.
    pub header: String,
    /// What is not read of the configuration.
    pub unread: Vec<Unread>,
}

/// Something in the file that is not read, and not known to be without effect.
pub(super) struct Unread {
    pub what: String,
    /// It is known to change what the program does.
    pub matters: bool,
    pub span: Span,
}

/// A program organisation unit, or POU.
pub(super) struct Unit {
    pub name: String,
    pub kind: UnitKind,
    /// By their names in lower case. A function's result is an output with the function's name.
    pub declarations: IndexMap<String, Declaration>,
    /// The elements of its LD or FBD body, by their `localId`s, in the order of the file.
    pub elements: IndexMap<u64, Element>,
    /// The language of its body, if that is another.
    pub foreign: Option<String>,
    pub unread: Vec<Unread>,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum UnitKind {
    Program,
    FunctionBlock,
    Function,
}

#[derive(Clone)]
pub(super) struct Declaration {
    pub name: String,
    pub section: Section,
    /// The name of its list, which a global may have in front.
    pub list: Option<String>,
    pub type_name: String,
    pub initial: Option<String>,
    pub address: Option<String>,
    pub is_constant: bool,
    pub span: Span,
}

impl Declaration {
    /// Whether it would make no difference to take one for the other.
    pub fn is_like(&self, other: &Declaration) -> bool {
        self.type_name == other.type_name
            && self.initial == other.initial
            && self.address == other.address
            && self.is_constant == other.is_constant
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Section {
    Input,
    Output,
    InOut,
    Local,
    /// It starts afresh in each run.
    Temporary,
    Global,
    /// It stands for a global.
    External,
}

pub(super) struct Element {
    pub id: u64,
    pub kind: Kind,
    /// Only a block has several.
    pub inputs: Vec<Pin>,
    pub outputs: Vec<Pin>,
    pub x: f64,
    pub y: f64,
    pub execution_order: Option<u64>,
    pub span: Span,
}

pub(super) enum Kind {
    LeftRail,
    RightRail,
    Contact {
        operand: String,
        modifier: Modifier,
    },
    Coil {
        operand: String,
        storage: Storage,
    },
    /// A box with a name or a literal. It writes if it has an input, and reads if it has an output.
    Variable {
        operand: String,
        storage: Storage,
    },
    Block {
        type_name: String,
        instance: Option<String>,
    },
    /// The two ends of a wire that is not drawn.
    Connector(String),
    Continuation(String),
    /// An element that is not read, by its tag.
    Foreign(String),
}

#[derive(Default)]
pub(super) struct Pin {
    pub name: String,
    pub modifier: Modifier,
    /// The wires that come in. Several are an OR.
    pub wires: Vec<Wire>,
    /// Only a wire from it says that it is there.
    pub is_implied: bool,
    /// The variable that an output of a block writes, without a wire.
    pub assigns: Option<String>,
}

#[derive(Clone)]
pub(super) struct Wire {
    pub from: u64,
    /// The output of a block that it comes from.
    pub pin: Option<String>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Modifier {
    pub is_negated: bool,
    pub edge: Option<Edge>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Edge {
    Rising,
    Falling,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Storage {
    Plain,
    Set,
    Reset,
}

impl Project {
    pub fn unit(&self, name: &str) -> Option<&Unit> {
        self.units.get(&name.to_lowercase())
    }

    /// Whether the count of `block`, which is an element of `unit`, may be used.
    pub fn uses_count(&self, unit: &Unit, block: &Element) -> bool {
        let is_count = |pin: &Pin| pin.name.eq_ignore_ascii_case("CV");
        let mut wires = unit.elements.values().flat_map(Element::wires);
        let names_a_count = |element: &Element| match &element.kind {
            Kind::Contact { operand, .. } | Kind::Variable { operand, .. } => {
                operand.to_uppercase().contains(".CV")
            }
            _ => false,
        };
        block
            .outputs
            .iter()
            .any(|pin| is_count(pin) && pin.assigns.is_some())
            || wires.any(|wire| wire.from == block.id && block.output(wire).is_some_and(is_count))
            || self
                .units
                .values()
                .flat_map(|unit| unit.elements.values())
                .any(names_a_count)
    }
}

impl Unit {
    /// The connector whose wire goes on at the continuation `name`.
    pub fn connector(&self, name: &str) -> Option<&Element> {
        self.elements.values().find(|element| matches!(&element.kind, Kind::Connector(own) if own.eq_ignore_ascii_case(name)))
    }

    /// Whether `element` is a block whose outputs lead nowhere but to the rail.
    pub fn ends_with_block(&self, element: &Element) -> bool {
        let users = self
            .elements
            .values()
            .filter(|user| !matches!(user.kind, Kind::RightRail));
        matches!(element.kind, Kind::Block { .. })
            && users
                .flat_map(Element::wires)
                .all(|wire| wire.from != element.id)
    }

    /// How messages name one of its elements.
    pub fn describe(&self, element: &Element) -> String {
        let what = match &element.kind {
            Kind::LeftRail | Kind::RightRail => "the rail".into(),
            Kind::Contact { operand, .. } => format!("the contact `{operand}`"),
            Kind::Coil { operand, .. } => format!("the coil `{operand}`"),
            Kind::Variable { operand, .. } => format!("the box `{operand}`"),
            Kind::Block {
                type_name,
                instance: Some(instance),
            } => format!("the {type_name} block `{instance}`"),
            Kind::Block {
                type_name,
                instance: None,
            } => format!("the {type_name} block"),
            Kind::Connector(name) | Kind::Continuation(name) => format!("the connector `{name}`"),
            Kind::Foreign(tag) => format!("the `{tag}`"),
        };
        format!("{what} (element {} of `{}`)", element.id, self.name)
    }
}

impl Element {
    /// The variable that it writes, and how.
    pub fn target(&self) -> Option<(&str, Storage)> {
        match &self.kind {
            Kind::Coil { operand, storage } | Kind::Variable { operand, storage }
                if !self.inputs.is_empty() =>
            {
                Some((operand, *storage))
            }
            _ => None,
        }
    }

    /// The place of one of its `pins`.
    pub fn place_of(pins: &[Pin], pin: &Pin) -> usize {
        let place = pins.iter().position(|own| std::ptr::eq(own, pin));
        place.expect("a pin is among those of its element")
    }

    pub fn wires(&self) -> impl Iterator<Item = &Wire> {
        self.inputs.iter().flat_map(|pin| &pin.wires)
    }

    /// The output that `wire` comes from. Where it names none, that is the first but ENO.
    pub fn output(&self, wire: &Wire) -> Option<&Pin> {
        match wire
            .pin
            .as_ref()
            .filter(|_| matches!(self.kind, Kind::Block { .. }))
        {
            Some(name) => self
                .outputs
                .iter()
                .find(|pin| pin.name.eq_ignore_ascii_case(name)),
            None => self
                .outputs
                .iter()
                .find(|pin| !pin.name.eq_ignore_ascii_case("ENO")),
        }
    }
}
