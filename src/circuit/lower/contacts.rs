//! When a contact or a wire conducts, given how it is built and how it can fail.

use super::variables::Variables;
use crate::circuit::failures::Site;
use crate::circuit::logic::{Closed, Path};
use crate::circuit::mutant::Miswiring;
use crate::circuit::{Circuit, Contact, Element, Kind, Mode, PartId, Transit};
use crate::model::{Term, Terms};
use rustc_hash::FxHashMap;

pub(super) struct Switching<'a> {
    circuit: &'a Circuit,
    variables: &'a Variables,
    /// The place of each failure.
    failures: FxHashMap<(Site, Mode), usize>,
    /// The branches of each part's contacts that can weld.
    welds: FxHashMap<PartId, Vec<usize>>,
}

impl<'a> Switching<'a> {
    pub fn new(circuit: &'a Circuit, variables: &'a Variables) -> Switching<'a> {
        let mut switching = Switching {
            circuit,
            variables,
            failures: FxHashMap::default(),
            welds: FxHashMap::default(),
        };
        for (at, failure) in circuit.failures.iter().enumerate() {
            switching.failures.insert((failure.site, failure.mode), at);
            if let (Site::Branch(branch), Mode::Welded) = (failure.site, failure.mode) {
                let part = switching.contact(branch).part;
                switching.welds.entry(part).or_default().push(branch);
            }
        }
        switching
    }

    fn contact(&self, branch: usize) -> Contact {
        match self.circuit.branches[branch].element {
            Element::Contact(contact, _) => contact,
            _ => unreachable!("only a contact has an arm"),
        }
    }

    /// That `branch` has failed in this way. It is false if it cannot.
    pub fn failed(&self, branch: usize, mode: Mode, terms: &Terms) -> Term {
        let failure = self.failures.get(&(Site::Branch(branch), mode));
        failure.map_or(Term::FALSE, |at| {
            terms.var(self.variables.failures[*at].state)
        })
    }

    /// That the part of `contact` stands where the contact is meant to be closed. The part is no lamp.
    pub fn closed(&self, contact: Contact, terms: &mut Terms) -> Term {
        let kind = self.circuit.kind(contact.part);
        let states = self.variables.states(contact.part);
        let front = match (kind, contact.position) {
            (Kind::Fixed { is_up: true }, _) => Term::TRUE,
            (Kind::Lever { positions, .. }, position) if !positions.is_empty() => {
                let domain = terms[states[0]]
                    .declared
                    .domain()
                    .expect("a lever has few positions");
                // On a bench, a three-position relay is a lever. Its plain front contact is open at the centre alone.
                let value = position.map_or(domain.first(), |at| domain.at(at.into()));
                let is_there = terms.is(terms.var(states[0]), &value);
                if position.is_some() {
                    is_there
                } else {
                    terms.not(is_there)
                }
            }
            (_, Some(side @ 1..)) => terms.var(states[side - 1]),
            (_, position) => {
                let sides = Vec::from_iter(states.iter().map(|state| terms.var(*state)));
                let is_up = terms.or(sides);
                if position.is_some() {
                    terms.not(is_up)
                } else {
                    is_up
                }
            }
        };
        if contact.back {
            terms.not(front)
        } else {
            front
        }
    }

    /// That `contact` is closed, where it may be in transit.
    fn made(&self, contact: Contact, terms: &mut Terms) -> Term {
        let closed = self.closed(contact, terms);
        let Some(follower) = self.variables.followers.get(&Contact {
            back: false,
            ..contact
        }) else {
            return closed;
        };
        let follower = terms.var(*follower);
        let was_closed = if contact.back {
            terms.not(follower)
        } else {
            follower
        };
        match self.circuit.parts[contact.part.0].contacts.transit {
            Transit::MakeBeforeBreak => terms.or([closed, was_closed]),
            Transit::BreakBeforeMake | Transit::Instant => terms.and([closed, was_closed]),
        }
    }

    /// That the arm lies on the contact of `branch`. One that a weld holds to its other side never does.
    pub fn touching(&self, branch: usize, terms: &mut Terms) -> Term {
        let contact = self.contact(branch);
        let branches = &self.circuit.branches;
        let is_guided = self.circuit.parts[contact.part.0].contacts.force_guided;
        let mut conditions = vec![self.made(contact, terms)];
        for &other in self.welds.get(&contact.part).into_iter().flatten() {
            let shares_arm = other != branch && branches[other].arm == branches[branch].arm;
            if shares_arm || (is_guided && self.contact(other).excludes(contact)) {
                conditions.push(terms.not(self.failed(other, Mode::Welded, terms)));
            }
        }
        terms.and(conditions)
    }

    /// That a contact or a wire conducts. Any other branch always can.
    pub fn conducts(&self, branch: usize, terms: &mut Terms) -> Term {
        let has_come = |failure: usize| terms.var(self.variables.failures[failure].state);
        match self.circuit.branches[branch].element {
            Element::Break(failure) => return terms.not(has_come(failure)),
            Element::Stray(failure) => return has_come(failure),
            Element::Body(_) | Element::ResetCoil(_) => return Term::TRUE,
            Element::Contact(..) => {}
        }
        let [welded, open, bridged] =
            [Mode::Welded, Mode::Open, Mode::Bridged].map(|mode| self.failed(branch, mode, terms));
        let touching = self.touching(branch, terms);
        let held = terms.or([touching, welded]);
        let whole = terms.not(open);
        let through = terms.and([held, whole]);
        let closed = terms.or([through, bridged]);
        match self.circuit.branches[branch].miswiring {
            None => closed,
            Some(Miswiring::Bridged) => Term::TRUE,
            Some(Miswiring::Cut) => Term::FALSE,
            Some(Miswiring::Inverted) => terms.not(closed),
        }
    }

    pub fn path(&self, path: &Path, terms: &mut Terms) -> Term {
        let mut each = |parts: &[Path]| {
            Vec::from_iter(
                parts
                    .iter()
                    .map(|part| crate::limits::deeper(|| self.path(part, terms))),
            )
        };
        match &*path.shape {
            Closed::Contact(branch) => self.conducts(*branch, terms),
            Closed::Series(parts) => {
                let parts = each(parts);
                terms.and(parts)
            }
            Closed::Parallel(parts) => {
                let parts = each(parts);
                terms.or(parts)
            }
        }
    }
}
