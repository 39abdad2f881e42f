//! The syntax tree. Expressions live in one arena, so that a deep one needs no recursion to drop.

pub(crate) use crate::model::{Logic, Role, Section, Temporal, VariableKind};
use crate::source::Span;
use crate::value::{Number, Word};
use rustc_hash::FxBuildHasher;
use std::ops::Index;
use std::sync::Arc;

/// Everything parsed for one model: its file, its assumptions and its flags.
#[derive(Clone, Default)]
pub(crate) struct Ast {
    pub timed: bool,
    pub modules: Vec<Module>,
    expressions: Vec<Expr>,
    names: indexmap::IndexSet<Arc<str>, FxBuildHasher>,
}

impl Ast {
    pub fn add(&mut self, kind: ExprKind, span: Span) -> ExprId {
        self.expressions.push(Expr { kind, span });
        ExprId(self.expressions.len() as u32 - 1)
    }

    pub fn name(&mut self, text: &str) -> Name {
        Name(
            self.names
                .get_index_of(text)
                .unwrap_or_else(|| self.names.insert_full(text.into()).0) as u32,
        )
    }

    pub fn expressions(&self) -> impl Iterator<Item = &ExprKind> {
        self.expressions.iter().map(|expression| &expression.kind)
    }

    pub fn find_name(&self, text: &str) -> Option<Name> {
        self.names
            .get_index_of(text)
            .map(|index| Name(index as u32))
    }
}

/// An interned identifier.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Name(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ExprId(u32);

impl Index<ExprId> for Ast {
    type Output = Expr;
    fn index(&self, id: ExprId) -> &Expr {
        &self.expressions[id.0 as usize]
    }
}

impl Index<Name> for Ast {
    type Output = Arc<str>;
    fn index(&self, name: Name) -> &Arc<str> {
        &self.names[name.0 as usize]
    }
}

#[derive(Clone)]
pub(crate) struct Module {
    pub name: Name,
    pub span: Span,
    pub parameters: Vec<(Name, Span)>,
    pub items: Vec<Item>,
}

#[derive(Clone)]
pub(crate) enum Item {
    Variable {
        kind: VariableKind,
        name: ExprId,
        declared: Type,
        noncontinuous: bool,
    },
    Function {
        name: ExprId,
        arguments: Vec<Type>,
        result: Type,
    },
    Define {
        name: ExprId,
        body: ExprId,
    },
    Constants(Vec<Name>),
    Assign {
        when: When,
        target: ExprId,
        value: ExprId,
        span: Span,
    },
    Constraint {
        section: Section,
        body: ExprId,
    },
    Urgent(ExprId),
    /// `FAIRNESS p` and `JUSTICE p` have no premise; `COMPASSION (premise, p)` has.
    Fairness {
        premise: Option<ExprId>,
        goal: ExprId,
    },
    /// PSL has no formula here: its tokens are only checked for balance.
    Specification {
        logic: Logic,

        formulas: Vec<ExprId>,
        span: Span,
    },
    Isa(Name, Span),
    Role(RoleList),
}

/// Which value an assignment gives: `init(x)`, `next(x)` or plain `x`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum When {
    Init,
    Next,
    Always,
}

#[derive(Clone)]
pub(crate) struct Type {
    pub kind: TypeKind,
    pub span: Span,
}

#[derive(Clone)]
pub(crate) enum TypeKind {
    Boolean,
    Integer,
    Real,
    Clock,
    Range(ExprId, ExprId),
    Enum(Vec<ExprId>),
    Word {
        width: ExprId,
        signed: bool,
    },
    Array {
        index: Box<Type>,
        element: Box<Type>,
    },
    Instance {
        module: Name,
        arguments: Vec<ExprId>,
        process: bool,
    },
}

/// One role comment or flag.
#[derive(Clone)]
pub(crate) struct RoleList {
    pub role: Role,
    pub entries: Vec<RoleEntry>,
}

#[derive(Clone)]
pub(crate) enum RoleEntry {
    /// A name, or for `urgent` an expression; an event may come with its rest value.
    Plain {
        target: ExprId,
        rest: Option<ExprId>,
    },
    /// A name with wildcards.
    Pattern {
        pattern: Span,
        rest: Option<ExprId>,
    },
    Named {
        name: Span,
        body: ExprId,
    },
}

#[derive(Clone)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone)]
pub(crate) enum ExprKind {
    Bool(bool),
    Integer(Number),
    Real(Number),
    Word(Word, Number),
    Infinity,
    Name(Name),
    /// `self`.
    This,
    Field(ExprId, Name),
    Index(ExprId, ExprId),
    /// `word[high:low]`.
    Bits(ExprId, ExprId, ExprId),
    Not(ExprId),
    Negate(ExprId),
    Binary(Binary, ExprId, ExprId),
    /// The arms of a `case`; `?:` is one with a last value for all other cases.
    Case(Vec<(ExprId, ExprId)>, Option<ExprId>),
    Set(Vec<ExprId>),
    Array(Vec<ExprId>),
    /// `CONSTARRAY(type, value)`, with the type either written out or `typeof(array)`.
    ConstantArray(Result<Box<Type>, ExprId>, ExprId),
    /// A built-in function, `next`, or a FUN.
    Call(ExprId, Vec<ExprId>),
    Temporal {
        operator: Temporal,
        operands: Vec<ExprId>,
        bounds: Vec<ExprId>,
    },
    /// `forall` or `exists`, in requirements.
    Quantified {
        universal: bool,
        variable: Name,
        range: Range,
        body: ExprId,
    },
}

/// What a quantifier ranges over.
#[derive(Clone, Copy)]
pub(crate) enum Range {
    Class(Name, Span),
    /// A collection, a set or a range of integers.
    Members(ExprId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Binary {
    Implies,
    Iff,
    Or,
    Xor,
    Xnor,
    And,
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    In,
    Union,
    Range,
    ShiftLeft,
    ShiftRight,
    RotateLeft,
    RotateRight,
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Concatenate,
}
