//! The kinds of variable, constraint, specification, role and temporal operator.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum VariableKind {
    State,
    Frozen,
    Input,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Section {
    Init,
    Invar,
    Trans,
}

impl Section {
    pub fn keyword(self) -> &'static str {
        match self {
            Section::Init => "INIT",
            Section::Invar => "INVAR",
            Section::Trans => "TRANS",
        }
    }
}

/// One of something for each section.
#[derive(Clone, Copy, Default)]
pub(crate) struct BySection<T> {
    pub init: T,
    pub invar: T,
    pub trans: T,
}

impl<T> BySection<T> {
    pub fn from_fn(mut make: impl FnMut(Section) -> T) -> BySection<T> {
        BySection {
            init: make(Section::Init),
            invar: make(Section::Invar),
            trans: make(Section::Trans),
        }
    }

    pub fn all(self) -> [T; 3] {
        [self.init, self.invar, self.trans]
    }
}

impl<T> std::ops::Index<Section> for BySection<T> {
    type Output = T;

    fn index(&self, section: Section) -> &T {
        match section {
            Section::Init => &self.init,
            Section::Invar => &self.invar,
            Section::Trans => &self.trans,
        }
    }
}

impl<T> std::ops::IndexMut<Section> for BySection<T> {
    fn index_mut(&mut self, section: Section) -> &mut T {
        match section {
            Section::Init => &mut self.init,
            Section::Invar => &mut self.invar,
            Section::Trans => &mut self.trans,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Logic {
    Invariant,
    Ltl,
    Ctl,
    Psl,
    Compute,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    Observe,
    Input,
    Event,
    Effect,
    Urgent,
}

impl Role {
    pub const ALL: [Role; 5] = [
        Role::Observe,
        Role::Input,
        Role::Event,
        Role::Effect,
        Role::Urgent,
    ];

    pub fn word(self) -> &'static str {
        match self {
            Role::Observe => "observe",
            Role::Input => "input",
            Role::Event => "event",
            Role::Effect => "effect",
            Role::Urgent => "urgent",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Temporal {
    Next,
    Eventually,
    Always,
    Until,
    Releases,
    Yesterday,
    /// `Z`: as `Y`, but true at the start.
    WeakYesterday,
    Once,
    Historically,
    Since,
    Triggered,
    /// `regex |-> formula`, and the operators of regular expressions: `;`, `:`, `or`, `and` and `*`.
    Triggers,
    Concatenation,
    Fusion,
    Alternative,
    Intersection,
    Repeat,
    /// An operator of CTL. A bounded one has its first and its last step as two further operands.
    Branching(Quantifier, CtlOperator),
    /// An operator of MTL whose value is true or false. It is type-checked and not interpreted.
    Foreign,
    /// `@F~`, `@O~`, `at next`, `at last`: the first operand's value at another time. Not interpreted.
    ValueAt,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Quantifier {
    Some,
    All,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum CtlOperator {
    Next,
    Eventually,
    Always,
    Until,
}

impl Temporal {
    pub fn is_past(self) -> bool {
        use Temporal as T;
        matches!(
            self,
            T::Yesterday | T::WeakYesterday | T::Once | T::Historically | T::Since | T::Triggered
        )
    }

    pub fn is_regular(self) -> bool {
        use Temporal as T;
        matches!(
            self,
            T::Concatenation | T::Fusion | T::Alternative | T::Intersection | T::Repeat
        )
    }
}
