//! The few relays whose wiring keeps a condition from holding at rest.

use super::frame::{Frame, Manner};
use crate::control::{Control, Stop};
use crate::model::{System, Term};
use crate::problem::Roles;
use crate::simulator::Machine;
use crate::smt::{Sat, Satisfiable};
use crate::source::Span;
use indexmap::IndexSet;

/// A relay, and those of the contacts in its rung that tie it to the other reasons.
pub(crate) struct Reason {
    pub relay: String,
    pub contacts: Vec<String>,
    pub span: Span,
}

/// For each condition, relays that cannot all equal their coils where it holds, none of them needlessly.
/// `None` where the rest condition alone does not rule it out, and for all of a model that is no circuit.
pub(crate) fn reasons(
    system: &System,
    roles: &Roles,
    conditions: &[Term],
    control: &Control,
) -> Result<Vec<Option<Vec<Reason>>>, Stop> {
    let Ok(machine) = &Machine::new(system, roles, conditions, control)? else {
        return Ok(conditions.iter().map(|_| None).collect());
    };
    let sat = &mut Sat::new(control);
    let manner = Manner {
        anchored: false,
        orderly: false,
        one_at_a_time: false,
    };
    let mut state = Frame::any(machine, manner, sat);
    let rests = Vec::from_iter((0..machine.relays()).map(|relay| state.rests(relay, sat)));
    let mut all = Vec::new();
    for gate in machine.queries.clone() {
        let holds = state.gate(gate, sat);
        let suffice = |relays: &[usize], sat: &mut Sat| {
            let assumptions = Vec::from_iter(
                [holds]
                    .into_iter()
                    .chain(relays.iter().map(|relay| rests[*relay])),
            );
            Ok::<_, Stop>(sat.solve(&assumptions)? == Satisfiable::No)
        };
        let mut needed = Vec::from_iter(0..machine.relays());
        if !suffice(&needed, sat)? {
            all.push(None);
            continue;
        }
        let used = Vec::from_iter(
            needed
                .iter()
                .copied()
                .filter(|relay| sat.has_used(rests[*relay])),
        );
        if suffice(&used, sat)? {
            needed = used;
        }
        for candidate in needed.clone() {
            let others = Vec::from_iter(needed.iter().copied().filter(|relay| *relay != candidate));
            if suffice(&others, sat)? {
                needed = others;
            }
        }
        all.push(Some(told(machine, gate, &needed)));
    }
    Ok(all)
}

/// The `needed` relays, in the order in which they are met going back from `gate`.
fn told(machine: &Machine, gate: usize, needed: &[usize]) -> Vec<Reason> {
    let named = machine.reads(gate);
    let mut order =
        IndexSet::<usize>::from_iter(named.iter().copied().filter(|wire| needed.contains(wire)));
    let mut next = 0;
    while let Some(&relay) = order.get_index(next) {
        order.extend(
            machine
                .reads(relay)
                .into_iter()
                .filter(|wire| needed.contains(wire)),
        );
        next += 1;
    }
    order.extend(needed);
    let reason = |relay: usize| {
        let is_shared = |wire: &usize| {
            let is_read = |other: &usize| *other != relay && machine.reads(*other).contains(wire);
            named.contains(wire) || needed.contains(wire) || needed.iter().any(is_read)
        };
        let contacts = machine.reads(relay).into_iter().filter(is_shared);
        let contacts =
            IndexSet::<String>::from_iter(contacts.map(|wire| machine.name(wire).into()));
        Reason {
            relay: machine.name(relay).into(),
            contacts: contacts.into_iter().collect(),
            span: machine.circuit.relays[relay].span,
        }
    };
    order.into_iter().map(reason).collect()
}
