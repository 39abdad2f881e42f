//! When a contact or a wire conducts, given how it is built and how it can fail.

use super::Writer;
use crate::model::Mode;
use crate::read::failures::{self, Planted, Planting};
use crate::read::relay::netlist::{Contact, Element, Failure, Site};
use crate::value::join;

impl Writer<'_> {
    /// When a contact or a wire conducts.
    pub(super) fn switch(&self, branch: usize) -> String {
        match self.netlist.branches[branch].element {
            Element::Contact(contact, _) => {
                let closed = failures::conducting(self.touching(branch, contact), |mode| {
                    self.failed(branch, mode)
                });
                self.mutant.iter().fold(closed, |closed, mutant| {
                    mutant.contact(&self.netlist.label(branch), closed)
                })
            }
            Element::Break(failure) => format!("!{}", self.netlist.failures[failure].variable()),
            Element::Stray(failure) => self.netlist.failures[failure].variable(),
            Element::Body(_) | Element::ResetCoil(_) => "TRUE".into(),
        }
    }

    /// The variable that says that `branch` has failed in this way, if it can.
    pub(super) fn failed(&self, branch: usize, mode: Mode) -> Option<String> {
        let is_it = |failure: &&Failure| {
            failure.site == Site::Branch(branch) && failure.of_part.mode == mode
        };
        self.netlist
            .failures
            .iter()
            .find(is_it)
            .map(Failure::variable)
    }

    /// When the arm lies on a contact. One that a weld holds to its other side never does.
    fn touching(&self, branch: usize, contact: Contact) -> String {
        let netlist = self.netlist;
        let is_guided = netlist.parts[contact.part.0].contacts.force_guided;
        let holds_it_open = |failure: &&Failure| {
            let Site::Branch(other) = failure.site else {
                return false;
            };
            let Element::Contact(welded, _) = netlist.branches[other].element else {
                return false;
            };
            let shares_arm =
                other != branch && netlist.branches[other].arm == netlist.branches[branch].arm;
            failure.of_part.mode == Mode::Welded
                && (shares_arm || (is_guided && welded.excludes(contact)))
        };
        let welds = netlist.failures.iter().filter(holds_it_open);
        let free = welds.map(|weld| format!("!{}", weld.variable()));
        join([self.made(contact)].into_iter().chain(free), " & ")
    }

    pub(super) fn failures(&mut self, planting: &Planting) {
        let planted = |failure: &Failure| {
            let touching = match (failure.site, failure.of_part.mode) {
                (Site::Branch(branch), Mode::Welded)
                    if let Element::Contact(contact, _) = self.netlist.branches[branch].element =>
                {
                    Some(self.touching(branch, contact))
                }
                _ => None,
            };
            Planted {
                failure: failure.of_part.clone(),
                touching,
            }
        };
        let planted = Vec::from_iter(self.netlist.failures.iter().map(planted));
        self.out.plant(&planted, &self.moved(), planting);
    }
}
