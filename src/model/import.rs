//! Copies terms from one system into another.

use super::{Memo, Op, Sort, Term, Terms, Type, VarId};
use crate::value::{Domain, Value};

pub(super) struct Import<'a> {
    pub from: &'a Terms,
    /// What each variable becomes.
    pub variables: Vec<VarId>,
    /// What each value of an enumeration becomes.
    pub rename: &'a dyn Fn(&Value) -> Value,
    /// The terms that have been copied, or that are to become something else.
    pub memo: Memo,
}

impl Import<'_> {
    pub fn term(&mut self, root: Term, into: &mut Terms) -> Term {
        let from = self.from;
        for term in from.walk([root], |term| !self.memo.contains_key(&term)) {
            let sort = match from.sort(term) {
                Sort::Table(table) => self.declared(&Type::Table(table), into).sort(),
                other => other,
            };
            let copy = match (from[term].op, from.value(term)) {
                (_, Some(value)) => into.constant((self.rename)(value), sort),
                (Op::Var(id), _) => into.var(self.variables[id.index()]),
                (Op::Next(id), _) => into.next(self.variables[id.index()]),
                (op, _) => {
                    let arguments =
                        Vec::from_iter(from[term].args.iter().map(|argument| self.memo[argument]));
                    into.make(op, sort, &arguments)
                }
            };
            self.memo.insert(term, copy);
        }
        self.memo[&root]
    }

    pub fn declared(&self, declared: &Type, into: &mut Terms) -> Type {
        match declared {
            Type::Finite(Domain::Enum(values)) => {
                Type::Finite(Domain::Enum(values.iter().map(self.rename).collect()))
            }
            Type::Table(table) => {
                let element = self.declared(&self.from[*table].1, into);
                Type::Table(into.table(self.from[*table].0, element))
            }
            other => other.clone(),
        }
    }
}
