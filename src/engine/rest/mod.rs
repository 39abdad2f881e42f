//! What a solver can prove of a circuit of any size.
//!
//! A circuit is at *rest* where every relay that has no delay to run equals its coil. Every stable state under
//! `non-urgent` or `dwell` is at rest, so what holds in all reachable rests holds in all of those.
//!
//! A condition is ruled out if no solution of the rests' equations meets it. If one does, it may be unreachable, so
//! induction follows: a condition holds throughout if it holds at the start and every step keeps it. Candidates that
//! the solver refutes are dropped until the others keep each other, as in Flanagan and Leino's Houdini (2001).

mod clauses;
mod frame;
mod induction;
#[cfg(test)]
mod tests;
mod why;
mod wiring;

pub(super) use clauses::Samples;
pub(super) use frame::Manner;
pub(super) use induction::Induction;
pub(crate) use why::{Reason, reasons};
pub(crate) use wiring::{Difference, Paths, Version, Wiring};

use crate::control::{Control, Stop};
use crate::simulator::Machine;
use crate::smt::{Sat, Satisfiable};
use clauses::Clause;
use frame::Frame;
use std::collections::BTreeSet;

/// That a gate is never true.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Claim {
    pub gate: usize,
    /// It speaks of rests alone.
    pub at_rest: bool,
}

/// The clauses that are proved to hold in every reachable state, and in every reachable rest.
#[derive(Default)]
pub(super) struct Invariants {
    always: Vec<Clause>,
    at_rest: Vec<Clause>,
}

/// Which of `claims` follow from the rules, the rest condition and `invariants`.
pub(super) fn prove(
    machine: &Machine,
    manner: Manner,
    invariants: &Invariants,
    claims: &[Claim],
    control: &Control,
) -> Result<Vec<bool>, Stop> {
    let sat = &mut Sat::new(control);
    let mut state = Frame::any(machine, manner, sat);
    let at_rest = state.is_at_rest(sat);
    for clause in &invariants.always {
        let literals = clause.literals(&mut state, sat);
        sat.require(literals);
    }
    for clause in &invariants.at_rest {
        let [one, other] = clause.literals(&mut state, sat);
        sat.require([!at_rest, one, other]);
    }
    let premises = |claim: &Claim| {
        [
            state.gate(claim.gate, sat),
            if claim.at_rest {
                at_rest
            } else {
                sat.constant(true)
            },
        ]
    };
    let counterexamples = Vec::from_iter(claims.iter().map(premises));
    let mut verdicts = vec![None; claims.len()];
    for at in 0..claims.len() {
        if verdicts[at].is_some() {
            continue;
        }
        let answer = sat.solve(&counterexamples[at])?;
        verdicts[at] = Some(answer == Satisfiable::No);
        if answer == Satisfiable::Yes {
            // One solution is a counterexample to many.
            for (verdict, literals) in verdicts.iter_mut().zip(&counterexamples).skip(at) {
                if literals.iter().all(|literal| sat.holds(*literal)) {
                    *verdict = Some(false);
                }
            }
        }
    }
    Ok(verdicts
        .into_iter()
        .map(|verdict| verdict == Some(true))
        .collect())
}

/// Whether it is proved that at every rest the observed gates have one of the `known` values.
pub(super) fn shows_only(
    machine: &Machine,
    manner: Manner,
    known: &BTreeSet<&[u8]>,
    control: &Control,
) -> Result<bool, Stop> {
    let sat = &mut Sat::new(control);
    let mut state = Frame::any(machine, manner, sat);
    let gates = Vec::from_iter(
        machine
            .observed
            .gates
            .clone()
            .map(|gate| state.gate(gate, sat)),
    );
    for bits in known {
        sat.require(
            gates
                .iter()
                .zip(*bits)
                .map(|(gate, bit)| if *bit == 1 { !*gate } else { *gate }),
        );
    }
    let at_rest = state.is_at_rest(sat);
    sat.rules_out(at_rest)
}
