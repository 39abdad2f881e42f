//! Contract automata: principals that offer and request actions, their product, and whether they can agree.
//! `docs/contracts.md` gives the definitions.

mod agreement;
mod data;
mod listing;
mod picture;
mod product;
mod report;
mod smv;

#[cfg(test)]
mod tests;

pub(crate) use agreement::{Agreement, Verdict};
pub(crate) use data::read;
pub(crate) use listing::{Listing, Notation};
pub(crate) use product::compose;

use indexmap::IndexSet;
use std::sync::Arc;

/// A contract automaton. State 0 is the initial one, if there is any state.
#[derive(Clone, Default)]
pub(crate) struct Contract {
    principals: Vec<Principal>,
    actions: IndexSet<Arc<str>>,
    /// The local states of each state in turn, one for each principal.
    locals: Vec<u32>,
    /// Sorted by source, and never the same twice.
    transitions: Vec<Transition>,
}

#[derive(Clone, Default)]
struct Principal {
    /// What reports call it.
    name: String,
    /// The first is the initial one.
    states: IndexSet<Arc<str>>,
    finals: IndexSet<u32>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Transition {
    from: u32,
    label: Label,
    to: u32,
}

/// An offer, a request, or both: a match. All other principals are idle.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Label {
    action: u32,
    offerer: Option<PrincipalId>,
    requester: Option<PrincipalId>,
}

/// Counted from 1, as in reports. That also keeps a transition at 16 bytes.
type PrincipalId = std::num::NonZeroU16;

fn principal_id(index: usize) -> Option<PrincipalId> {
    PrincipalId::new(u16::try_from(index + 1).ok()?)
}

fn index(id: PrincipalId) -> usize {
    usize::from(id.get()) - 1
}

impl Label {
    fn is_match(self) -> bool {
        self.offerer.is_some() && self.requester.is_some()
    }

    /// The principals that move.
    fn movers(self) -> impl Iterator<Item = usize> {
        self.offerer.into_iter().chain(self.requester).map(index)
    }
}

impl Contract {
    fn rank(&self) -> usize {
        self.principals.len()
    }

    fn state_count(&self) -> usize {
        self.locals.len() / self.rank().max(1)
    }

    fn state(&self, state: u32) -> &[u32] {
        &self.locals[state as usize * self.rank()..][..self.rank()]
    }

    fn is_final(&self, state: u32) -> bool {
        self.principals
            .iter()
            .zip(self.state(state))
            .all(|(principal, local)| principal.finals.contains(local))
    }

    /// The places of the transitions from `state`.
    fn leaving(&self, state: u32) -> std::ops::Range<usize> {
        let [first, end] = [state, state + 1].map(|state| {
            self.transitions
                .partition_point(|transition| transition.from < state)
        });
        first..end
    }

    fn names(&self, state: u32) -> impl Iterator<Item = &str> {
        self.principals
            .iter()
            .zip(self.state(state))
            .map(|(principal, local)| &*principal.states[*local as usize])
    }

    /// `!a`, `?a` or `-` for each principal.
    fn vector(&self, label: Label) -> impl Iterator<Item = String> {
        (0..self.rank()).map(move |at| match principal_id(at) {
            id if id == label.offerer => format!("!{}", self.actions[label.action as usize]),
            id if id == label.requester => format!("?{}", self.actions[label.action as usize]),
            _ => "-".into(),
        })
    }

    /// `2!a 3?a`: only the principals that move, by their numbers.
    fn short(&self, label: Label) -> String {
        let part = |(id, sign): (Option<PrincipalId>, char)| {
            Some(format!(
                "{}{sign}{}",
                id?, self.actions[label.action as usize]
            ))
        };
        crate::value::join(
            [(label.offerer, '!'), (label.requester, '?')]
                .into_iter()
                .filter_map(part),
            " ",
        )
    }

    fn tuple(&self, state: u32) -> String {
        format!("[{}]", crate::value::join(self.names(state), ", "))
    }
}
