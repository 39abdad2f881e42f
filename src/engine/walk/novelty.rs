//! What makes a state worth coming back to.
//!
//! A *feature* is a relay's move under some observed values, a relay's move by some lever, or the positions of the
//! relays nearest to the watched gates. Features only steer the walks, so they share the bits of one small table.

use super::guide::Guide;
use super::runner::{Runner, scramble};
use crate::simulator::Machine;
use smallvec::SmallVec;
use std::sync::Arc;

const TABLE_BITS: u32 = 20;
/// The positions of this many of the nearest relays, taken together, are a feature.
const CIRCLES: [usize; 2] = [8, 20];
/// The moves of this many of the nearest relays are told apart by the lever that caused them.
const BY_LEVER: usize = 256;

/// Places in the table.
pub(super) type Features = SmallVec<[u32; 4]>;

#[derive(Clone)]
pub(super) struct Novelty {
    table: Vec<u64>,
    /// For each gate, its place among the relays by nearness.
    ranks: Arc<[u32]>,
    nearest: Arc<[u32]>,
}

impl Novelty {
    pub fn new(machine: &Machine, guide: &Guide) -> Novelty {
        let mut ranks = vec![u32::MAX; machine.gates()];
        for (rank, relay) in guide.relays.iter().enumerate() {
            ranks[*relay as usize] = rank as u32;
        }
        Novelty {
            table: vec![0; 1 << (TABLE_BITS - 6)],
            ranks: ranks.into(),
            nearest: guide.relays.iter().take(CIRCLES[1]).copied().collect(),
        }
    }

    /// Takes over what `earlier` has seen.
    pub fn after(self, earlier: &Novelty) -> Novelty {
        Novelty {
            table: earlier.table.clone(),
            ..self
        }
    }

    /// Adds to `features` those of the runner's last step that are new. Gives a relay whose move was.
    #[inline]
    pub fn look(
        &mut self,
        runner: &Runner,
        observed: u64,
        cause: u64,
        features: &mut Features,
    ) -> Option<u32> {
        let wires = &runner.state().wires;
        let mut focus = None;
        let mut nearest = usize::MAX;
        for &relay in &runner.simulator.log {
            let rank = self.ranks[relay as usize];
            if rank == u32::MAX {
                continue;
            }
            let known = features.len();
            let moved = u64::from(relay) << 1 | u64::from(wires[relay as usize]);
            self.mark(observed ^ moved, features);
            if (rank as usize) < BY_LEVER {
                self.mark(cause ^ observed ^ moved, features);
            }
            nearest = nearest.min(rank as usize);
            if features.len() > known {
                focus = Some(relay);
            }
        }
        for circle in CIRCLES.into_iter().filter(|circle| nearest < *circle) {
            let positions = self.nearest.iter().take(circle).fold(1, |bits, relay| {
                bits << 1 | u64::from(wires[*relay as usize])
            });
            self.mark(scramble(positions), features);
        }
        focus
    }

    #[inline]
    pub fn mark(&mut self, feature: u64, features: &mut Features) {
        let place = (feature.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - TABLE_BITS)) as u32;
        if self.set(place) {
            features.push(place);
        }
    }

    /// Takes in the features that a task has found, and says whether one is new here too.
    pub fn adopt(&mut self, features: &Features) -> bool {
        features
            .iter()
            .fold(false, |news, place| self.set(*place) | news)
    }

    #[inline]
    fn set(&mut self, place: u32) -> bool {
        let word = &mut self.table[place as usize >> 6];
        let bit = 1 << (place & 63);
        let is_new = *word & bit == 0;
        *word |= bit;
        is_new
    }
}
