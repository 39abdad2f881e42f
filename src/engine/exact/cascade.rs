//! Runs of silent steps, one step for all states at a time.
//!
//! A fixpoint compares each new set with all that it has found, which costs as much as that is large. The steps of a
//! cascade of relays nearly always end by themselves, so here they are compared with each other only once they have
//! gone on for suspiciously long.

use super::space::Space;
use crate::bdd::Bdd;

const SUSPICIOUS: usize = 40;

pub(super) struct Cascade {
    /// The states that it passed, within `moving`, and those outside that it ended in. Each list has one set a step.
    pub passed: Vec<Bdd>,
    pub ends: Vec<Bdd>,
}

impl Cascade {
    /// Takes silent discrete steps from `start` for as long as they stay within `moving`.
    pub fn run(space: &Space, start: Bdd, moving: &Bdd) -> Cascade {
        let mut cascade = Cascade {
            passed: Vec::new(),
            ends: Vec::new(),
        };
        let mut seen = space.manager.constant(false);
        let mut front = start;
        loop {
            space.control.poll();
            let ends = &front - moving;
            let going = front - &ends - &seen;
            cascade.ends.extend(ends.inhabited());
            let Some(going) = going.inhabited() else {
                return cascade;
            };
            if cascade.passed.len() >= SUSPICIOUS {
                seen |= &going;
            }
            front = space.cascading().image(&going);
            cascade.passed.push(going);
        }
    }
}
