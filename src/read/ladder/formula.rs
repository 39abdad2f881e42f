//! Formulas over the values that the variables have when a scan begins. Equal formulas are stored once.

use super::analogue::Cut;
use super::memory::SlotId;
use indexmap::IndexSet;

/// The place of a [`Node`]. A node's operands come before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Formula(pub usize);

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Truth(bool),
    Whole(i64),
    /// The value of a variable when the scan begins.
    Start(SlotId),
    /// An analogue input lies below a cut.
    Below(SlotId, Cut),
    Not(Formula),
    And([Formula; 2]),
    Or([Formula; 2]),
    Equal([Formula; 2]),
    Less([Formula; 2]),
    Choice {
        condition: Formula,
        then: Formula,
        otherwise: Formula,
    },
    /// `value` plus `step`, where that does not pass `limit`.
    Count {
        value: Formula,
        step: i64,
        limit: Formula,
    },
}

pub(super) struct Formulas(IndexSet<Node>);

impl Formula {
    pub const FALSE: Formula = Formula(0);
    pub const TRUE: Formula = Formula(1);

    pub fn constant(truth: bool) -> Formula {
        Formula(usize::from(truth))
    }
}

impl Node {
    pub fn operands(&self) -> Vec<Formula> {
        match *self {
            Node::Truth(_) | Node::Whole(_) | Node::Start(_) | Node::Below(..) => Vec::new(),
            Node::Not(inner) => vec![inner],
            Node::And(both) | Node::Or(both) | Node::Equal(both) | Node::Less(both) => both.into(),
            Node::Choice {
                condition,
                then,
                otherwise,
            } => vec![condition, then, otherwise],
            Node::Count { value, limit, .. } => vec![value, limit],
        }
    }
}

impl Default for Formulas {
    fn default() -> Formulas {
        Formulas([Node::Truth(false), Node::Truth(true)].into())
    }
}

impl std::ops::Index<Formula> for Formulas {
    type Output = Node;

    fn index(&self, formula: Formula) -> &Node {
        &self.0[formula.0]
    }
}

impl Formulas {
    /// The greatest whole number that a formula has, or 0.
    pub fn greatest_whole(&self) -> i64 {
        let whole = |node: &Node| {
            if let Node::Whole(whole) = node {
                *whole
            } else {
                0
            }
        };
        self.0.iter().map(whole).fold(0, i64::max)
    }

    pub fn add(&mut self, node: Node) -> Formula {
        debug_assert!(
            node.operands()
                .iter()
                .all(|operand| operand.0 < self.0.len()),
            "operands come first"
        );
        Formula(self.0.insert_full(node).0)
    }

    pub fn not(&mut self, formula: Formula) -> Formula {
        match self[formula] {
            Node::Truth(truth) => Formula::constant(!truth),
            Node::Not(inner) => inner,
            _ => self.add(Node::Not(formula)),
        }
    }

    pub fn and(&mut self, left: Formula, right: Formula) -> Formula {
        match (left, right) {
            (Formula::FALSE, _) | (_, Formula::FALSE) => Formula::FALSE,
            (Formula::TRUE, other) | (other, Formula::TRUE) => other,
            _ if left == right => left,
            _ => self.add(Node::And([left, right])),
        }
    }

    pub fn or(&mut self, left: Formula, right: Formula) -> Formula {
        match (left, right) {
            (Formula::TRUE, _) | (_, Formula::TRUE) => Formula::TRUE,
            (Formula::FALSE, other) | (other, Formula::FALSE) => other,
            _ if left == right => left,
            _ => self.add(Node::Or([left, right])),
        }
    }

    pub fn and_not(&mut self, left: Formula, right: Formula) -> Formula {
        let opposite = self.not(right);
        self.and(left, opposite)
    }

    /// That two truths are equal.
    pub fn alike(&mut self, left: Formula, right: Formula) -> Formula {
        match (left, right) {
            (Formula::TRUE, other) | (other, Formula::TRUE) => other,
            (Formula::FALSE, other) | (other, Formula::FALSE) => self.not(other),
            _ if left == right => Formula::TRUE,
            _ => self.add(Node::Equal([left, right])),
        }
    }

    pub fn choice(&mut self, condition: Formula, then: Formula, otherwise: Formula) -> Formula {
        match (condition, then) {
            (Formula::TRUE, _) => then,
            (Formula::FALSE, _) => otherwise,
            (_, Formula::TRUE) => self.or(condition, otherwise),
            (_, Formula::FALSE) => self.and_not(otherwise, condition),
            _ if otherwise == Formula::FALSE => self.and(condition, then),
            _ if otherwise == Formula::TRUE => {
                let unless = self.not(condition);
                self.or(unless, then)
            }
            _ if then == otherwise => then,
            _ => self.add(Node::Choice {
                condition,
                then,
                otherwise,
            }),
        }
    }
}
