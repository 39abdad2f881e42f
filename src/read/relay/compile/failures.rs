//! The parts that can fail: their events, and when a contact or a wire still conducts.

use super::{Writer, spelt};
use crate::read::circuit::ControlOutline;
use crate::read::relay::netlist::{Contact, Element, Mode};
use crate::value::join;

impl Writer<'_> {
    /// The event of a failure, and the variable that remembers it.
    fn failure(&self, at: usize) -> [String; 2] {
        let failure = &self.netlist.failures[at];
        [failure.mode.verb(), failure.mode.word()]
            .map(|word| spelt(&format!("{}#{word}", self.netlist.label(failure.branch))))
    }

    /// When a contact or a wire conducts.
    pub(super) fn switch(&self, branch: usize) -> String {
        match self.netlist.branches[branch].element {
            Element::Contact(contact, _) => self.failing(branch, self.touching(branch, contact)),
            Element::Break(failure) => format!("!{}", self.failure(failure)[1]),
            Element::Body(_) | Element::ResetCoil(_) => "TRUE".into(),
        }
    }

    /// The variable that says that `branch` has failed in this way, if it can.
    pub(super) fn failed(&self, branch: usize, mode: Mode) -> Option<String> {
        let [_, state] = self.failure(self.netlist.failure(branch, mode)?);
        Some(state)
    }

    /// When the arm lies on a contact. One that is welded to its other side never does.
    fn touching(&self, branch: usize, contact: Contact) -> String {
        let closed = self.closed(contact);
        if self.netlist.failures.is_empty() {
            return closed;
        }
        let opposite = self.netlist.opposite(branch);
        match opposite.and_then(|other| self.failed(other, Mode::Welded)) {
            Some(held) => format!("{closed} & !{held}"),
            None => closed,
        }
    }

    /// When a contact is closed, given its faults.
    fn failing(&self, branch: usize, mut closed: String) -> String {
        if let Some(welded) = self.failed(branch, Mode::Welded) {
            closed = format!("({closed} | {welded})");
        }
        if let Some(open) = self.failed(branch, Mode::Open) {
            closed = format!("{closed} & !{open}");
        }
        closed
    }

    pub(super) fn failures(&mut self) {
        let netlist = self.netlist;
        if netlist.failures.is_empty() {
            return;
        }
        let events = join(
            (0..netlist.failures.len()).map(|at| self.failure(at)[0].clone()),
            ", ",
        );
        self.out.line(&format!("\n  -- Each fault is an event that can come once, at any time, in a step of its own.\n  -- @event {events}"), None);
        for (at, failure) in netlist.failures.iter().enumerate() {
            let ([event, state], branch) = (self.failure(at), &netlist.branches[failure.branch]);
            let touching = match branch.element {
                Element::Contact(contact, _) if failure.mode == Mode::Welded => {
                    format!(" & {}", self.touching(failure.branch, contact))
                }
                _ => String::new(),
            };
            let text = format!(
                "  IVAR {event} : boolean; VAR {state} : boolean; INIT !{state}\n  TRANS next({state}) = ({state} | {event}) & ({event} -> !{state}{touching})"
            );
            self.out.rule(&text, Some(branch.span));
            self.out.controls.push(ControlOutline {
                state,
                is_button: false,
                starts_on: false,
                event: Some(event),
            });
        }
        let moved = self
            .moved()
            .into_iter()
            .reduce(|all, one| format!("{all} | {one}"));
        self.out.line(
            &format!(
                "  TRANS count({events}, {}) <= 1",
                moved.unwrap_or("FALSE".into())
            ),
            None,
        );
    }
}
