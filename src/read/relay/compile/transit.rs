//! Contacts that take a moment to change over.
//!
//! A second relay follows the armature one step later. While the two differ, the contacts are in transit.

use super::Writer;
use crate::read::circuit::{RelayOutline, spelt};
use crate::read::relay::library;
use crate::read::relay::netlist::{Contact, Element, Netlist};
use crate::read::relay::syntax::{Kind, Transit};
use indexmap::IndexSet;

/// The front contacts that need a follower. A part whose contacts are all alike has no other side to change to.
pub(super) fn followed(netlist: &Netlist) -> IndexSet<Contact> {
    let in_transit = netlist
        .branches
        .iter()
        .filter_map(|branch| match branch.element {
            Element::Contact(contact, _)
                if netlist.parts[contact.part.0].contacts.transit != Transit::Instant =>
            {
                Some(contact)
            }
            _ => None,
        });
    let contacts = IndexSet::<Contact>::from_iter(in_transit);
    let has_other_side =
        |contact: &&Contact| contacts.iter().any(|other| other.excludes(**contact));
    contacts
        .iter()
        .filter(has_other_side)
        .map(|contact| Contact {
            back: false,
            ..*contact
        })
        .collect()
}

impl Writer<'_> {
    pub(super) fn follower(&self, front: Contact) -> String {
        let name = self.netlist.name(front.part);
        match front.position {
            None => spelt(&format!("{name}#contacts")),
            Some(at) => spelt(&format!(
                "{name}#{}#contacts",
                self.netlist.kind(front.part).positions()[at]
            )),
        }
    }

    /// When `contact` is closed, unless it has failed.
    pub(super) fn made(&self, contact: Contact) -> String {
        let front = Contact {
            back: false,
            ..contact
        };
        let closed = self.closed(contact);
        if !self.followed.contains(&front) {
            return closed;
        }
        let not = if contact.back { "!" } else { "" };
        let overlaps =
            self.netlist.parts[contact.part.0].contacts.transit == Transit::MakeBeforeBreak;
        let operator = if overlaps { "|" } else { "&" };
        format!("({closed} {operator} {not}{}.up)", self.follower(front))
    }

    pub(super) fn followers(&mut self) {
        for front in self.followed.clone() {
            let part = &self.netlist.parts[front.part.0];
            let starts_up = match (&part.kind, front.position) {
                (_, Some(position)) => position == 0,
                (Kind::Relay(relay), None) => relay.starts_up,
                (Kind::Lever { starts_on, .. }, None) => *starts_on,
                _ => false,
            };
            let name = self.follower(front);
            let races = self.netlist.racing.is_some();
            let instance = library::follower(self.closed(front), starts_up, races);
            self.declare(&name, instance, part.span);
            self.out.relays.push(RelayOutline {
                state: format!("{name}.up"),
                coil: format!("{name}.fed"),
                starts_up,
                timer: None,
                races,
                span: part.span,
            });
        }
    }
}
