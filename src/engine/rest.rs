//! What a solver can say of a circuit at rest, where every relay that has no delay to run equals its coil.
//!
//! Every stable state under `non-urgent` or `dwell` is at rest, so what holds in all rests holds in all of those.

use crate::control::{Control, Stop};
use crate::model::{Section, Term, Terms};
use crate::simulator::Machine;
use crate::smt::{Frame, with_solver};
use std::collections::BTreeSet;

/// That no relay is due, and that the rules on states hold.
fn at_rest(machine: &Machine, terms: &mut Terms) -> Vec<Term> {
    let mut conditions = Vec::from_iter(machine.problem.section(Section::Invar));
    for (relay, fed) in machine.circuit.relays.iter().zip(&machine.problem.queries) {
        let up = terms.var(relay.state);
        let delays = relay
            .timer
            .as_ref()
            .map(|timer| timer.delays.clone())
            .unwrap_or_default();
        if delays.pick.is_zero() {
            conditions.push(terms.implies(*fed, up));
        }
        if delays.drop.is_zero() {
            conditions.push(terms.implies(up, *fed));
        }
    }
    conditions
}

/// Whether it is proved that at every rest the observed gates have one of the `known` values.
pub(super) fn shows_only(
    machine: &Machine,
    known: &BTreeSet<&[u8]>,
    control: &Control,
) -> Result<bool, Stop> {
    let mut terms = machine.problem.terms.clone();
    let mut conditions = at_rest(machine, &mut terms);
    let gates = &machine.problem.queries[machine.observed.gates.clone()];
    for bits in known {
        let differs = |(gate, bit): (&Term, &u8)| if *bit == 1 { terms.not(*gate) } else { *gate };
        let differences = Vec::from_iter(gates.iter().zip(*bits).map(differs));
        conditions.push(terms.or(differences));
    }
    with_solver(control, |solver| {
        conditions
            .iter()
            .for_each(|condition| solver.assert(&terms, *condition, Frame::at(0)));
        match solver.check(&[]) {
            Err(Stop::Unknown(_)) => Ok(false),
            answer => Ok(answer?.is_none()),
        }
    })
}
