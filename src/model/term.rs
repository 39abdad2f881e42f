//! Terms, interned in one arena. A term's arguments always have smaller ids than the term.

use super::{Temporal, VariableKind};
use crate::source::Span;
use crate::value::{Domain, Number, Value, Word};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;
use std::ops::{BitOr, Index};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Term(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct VarId(u32);

/// A place in the model where evaluation can fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct SiteId(pub(crate) u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ValueId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct TableId(u32);

impl Term {
    pub const FALSE: Term = Term(0);
    pub const TRUE: Term = Term(1);
}

impl VarId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    Const(ValueId),
    Var(VarId),
    Next(VarId),
    /// No value: an error of the model, wherever the result depends on it.
    Fail(SiteId),
    Not,
    And,
    Or,
    Ite,
    Eq,
    Less,
    Add,
    Subtract,
    Multiply,
    /// Exact on reals; truncates toward zero otherwise. By zero it gives zero, under a guard that fails.
    Divide,
    /// Has the dividend's sign.
    Modulo,
    /// The same number in the term's sort: rounded down to an integer, wrapped to a word.
    Cast,
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    ShiftRight,
    Read,
    Write,
    /// The table with one value everywhere.
    Fill,
    /// A set: its arguments are members or sets.
    Union,
    /// The set of integers from the first argument to the second.
    Range,
    Temporal(Temporal),
}

/// The type of a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Sort {
    Bool,
    Int,
    Real,
    Symbol,
    /// A symbol or an integer.
    Mixed,
    Word(Word),
    Table(TableId),
}

impl Sort {
    /// The sort that holds the values of both, by NuSMV's implicit conversions.
    pub fn join(self, other: Sort) -> Option<Sort> {
        use Sort::{Int, Mixed, Real, Symbol};
        match (self, other) {
            _ if self == other => Some(self),
            (Int, Real) | (Real, Int) => Some(Real),
            (Int | Symbol | Mixed, Int | Symbol | Mixed) => Some(Mixed),
            _ => None,
        }
    }

    pub fn is_number(self) -> bool {
        matches!(self, Sort::Int | Sort::Real)
    }
}

/// The type of a variable.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Type {
    Finite(Domain),
    Integer,
    Real,
    Clock,
    Table(TableId),
}

impl Type {
    pub const BOOLEAN: Type = Type::Finite(Domain::Boolean);

    pub fn sort(&self) -> Sort {
        match self {
            Type::Finite(Domain::Boolean) => Sort::Bool,
            Type::Finite(Domain::Range(..)) | Type::Integer => Sort::Int,
            Type::Finite(Domain::Word(word)) => Sort::Word(*word),
            Type::Finite(Domain::Enum(values)) => {
                match values
                    .iter()
                    .filter(|value| value.number().is_some())
                    .count()
                {
                    0 => Sort::Symbol,
                    numbers if numbers == values.len() => Sort::Int,
                    _ => Sort::Mixed,
                }
            }
            Type::Real | Type::Clock => Sort::Real,
            Type::Table(table) => Sort::Table(*table),
        }
    }

    pub fn domain(&self) -> Option<&Domain> {
        if let Type::Finite(domain) = self {
            Some(domain)
        } else {
            None
        }
    }

    pub fn contains(&self, value: &Value) -> bool {
        match self {
            Type::Finite(domain) => domain.contains(value),
            Type::Integer => value.integer().is_some(),
            Type::Real => value.number().is_some(),
            Type::Clock => value.number().is_some_and(|number| *number >= Number::ZERO),
            Type::Table(_) => matches!(value, Value::Table(_)),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub name: String,
    pub declared: Type,
    pub kind: VariableKind,
    pub noncontinuous: bool,
    /// Where the user declared it. `None` for one that we added.
    pub span: Option<Span>,
}

impl Variable {
    pub fn internal(name: impl Into<String>, declared: Type, kind: VariableKind) -> Variable {
        Variable {
            name: name.into(),
            declared,
            kind,
            noncontinuous: false,
            span: None,
        }
    }
}

/// What occurs in a term.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Flags(u8);

impl Flags {
    pub const CURRENT: Flags = Flags(1);
    pub const NEXT: Flags = Flags(2);
    pub const INPUT: Flags = Flags(4);
    pub const CLOCK: Flags = Flags(8);
    /// A variable of infinite type that is no clock.
    pub const INFINITE: Flags = Flags(16);
    pub const FAIL: Flags = Flags(32);
    pub const TEMPORAL: Flags = Flags(64);
    /// The term itself is a set.
    pub const SET: Flags = Flags(128);
    pub const VARIABLE: Flags = Flags(7);
}

impl BitOr for Flags {
    type Output = Flags;
    fn bitor(self, other: Flags) -> Flags {
        Flags(self.0 | other.0)
    }
}

pub(crate) type Args = SmallVec<[Term; 4]>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Node {
    pub op: Op,
    pub sort: Sort,
    pub args: Args,
}

/// The arena of terms, and the variables that they mention.
#[derive(Clone)]
pub(crate) struct Terms {
    nodes: IndexSet<Node, FxBuildHasher>,
    flags: Vec<Flags>,
    values: IndexSet<Value, FxBuildHasher>,
    tables: IndexSet<(Sort, Type), FxBuildHasher>,
    variables: Vec<Variable>,
    currents: Vec<Term>,
}

impl Default for Terms {
    fn default() -> Terms {
        let (nodes, values, tables) = Default::default();
        let mut terms = Terms {
            nodes,
            flags: Vec::new(),
            values,
            tables,
            variables: Vec::new(),
            currents: Vec::new(),
        };
        terms.constant(Value::Bool(false), Sort::Bool);
        terms.constant(Value::Bool(true), Sort::Bool);
        terms
    }
}

impl Terms {
    /// Adds a node as it stands. [`Terms::make`] simplifies first.
    pub(crate) fn intern(&mut self, op: Op, sort: Sort, args: &[Term]) -> Term {
        let (index, new) = self.nodes.insert_full(Node {
            op,
            sort,
            args: args.into(),
        });
        if new {
            let of_variable = |id: VarId, time: Flags| match &self[id] {
                Variable {
                    declared: Type::Finite(_),
                    ..
                } => time,
                Variable {
                    declared: Type::Clock,
                    ..
                } => time | Flags::CLOCK,
                _ => time | Flags::INFINITE,
            };
            let own = match op {
                Op::Var(id) if self[id].kind == VariableKind::Input => {
                    of_variable(id, Flags::INPUT)
                }
                Op::Var(id) => of_variable(id, Flags::CURRENT),
                Op::Next(id) => of_variable(id, Flags::NEXT),
                Op::Fail(_) => Flags::FAIL,
                Op::Temporal(_) => Flags::TEMPORAL,
                Op::Union | Op::Range => Flags::SET,
                _ => Flags::default(),
            };
            self.flags.push(
                args.iter()
                    .fold(own, |flags, arg| flags | self.flags[arg.0 as usize]),
            );
        }
        Term(index as u32)
    }

    pub fn constant(&mut self, value: Value, sort: Sort) -> Term {
        let id = ValueId(self.values.insert_full(value).0 as u32);
        self.intern(Op::Const(id), sort, &[])
    }

    pub fn declare(&mut self, variable: Variable) -> VarId {
        let id = VarId(self.variables.len() as u32);
        let sort = variable.declared.sort();
        self.variables.push(variable);
        let term = self.intern(Op::Var(id), sort, &[]);
        self.currents.push(term);
        id
    }

    /// The variable in the current state, or for an IVAR in the step.
    pub fn var(&self, id: VarId) -> Term {
        self.currents[id.index()]
    }

    pub fn variables(&self) -> impl ExactSizeIterator<Item = VarId> + use<> {
        (0..self.variables.len() as u32).map(VarId)
    }

    /// The variable with this index.
    pub fn variable_at(&self, index: usize) -> VarId {
        assert!(index < self.variables.len(), "there is no such variable");
        VarId(index as u32)
    }

    /// The symbols among the values of the variables' types.
    pub fn symbols(&self) -> impl Iterator<Item = &str> {
        let values = self
            .variables
            .iter()
            .flat_map(|variable| match &variable.declared {
                Type::Finite(Domain::Enum(values)) => &values[..],
                _ => &[],
            });
        values.filter_map(|value| match value {
            Value::Symbol(symbol) => Some(&**symbol),
            _ => None,
        })
    }

    pub fn table(&mut self, index: Sort, element: Type) -> TableId {
        TableId(self.tables.insert_full((index, element)).0 as u32)
    }

    pub fn sort(&self, term: Term) -> Sort {
        self[term].sort
    }

    /// Whether any of `flags` occurs in `term`.
    pub fn has(&self, term: Term, flags: Flags) -> bool {
        self.flags[term.0 as usize].0 & flags.0 != 0
    }

    /// The value of a term that is a constant.
    pub fn value(&self, term: Term) -> Option<&Value> {
        if let Op::Const(id) = self[term].op {
            Some(&self.values[id.0 as usize])
        } else {
            None
        }
    }

    /// The variable of a term that is one, now or in the next state.
    pub fn variable(&self, term: Term) -> Option<VarId> {
        if let Op::Var(id) | Op::Next(id) = self[term].op {
            Some(id)
        } else {
            None
        }
    }

    /// Some value of the sort.
    pub fn any_value(&self, sort: Sort) -> Value {
        match sort {
            Sort::Bool => Value::Bool(false),
            Sort::Symbol => Value::Symbol("?".into()),
            Sort::Table(table) => {
                let default = self.any_value(self[table].1.sort());
                Value::Table(
                    crate::value::Table {
                        default,
                        entries: Default::default(),
                    }
                    .into(),
                )
            }
            _ => Value::int(0),
        }
    }
}

impl Index<Term> for Terms {
    type Output = Node;
    fn index(&self, term: Term) -> &Node {
        &self.nodes[term.0 as usize]
    }
}

impl Index<VarId> for Terms {
    type Output = Variable;
    fn index(&self, id: VarId) -> &Variable {
        &self.variables[id.index()]
    }
}

impl Index<TableId> for Terms {
    /// The sort of the indices and the type of the elements.
    type Output = (Sort, Type);
    fn index(&self, id: TableId) -> &(Sort, Type) {
        &self.tables[id.0 as usize]
    }
}
