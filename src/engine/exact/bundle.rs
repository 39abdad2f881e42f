//! Sets of timed states, in their two forms.

use super::zone::Zone;
use crate::bdd::Bdd;
use crate::symbolic::Tracking;

/// States on their way through discrete steps.
///
/// Without a zone, `set` holds whole cells. With one, the clocks had values in the zone, in the phases `origin`, when
/// time last passed. Each still has that value unless it is `fresh`, and then has any value of its phase.
/// Every `origin` in the set is possible in the zone, so each element stands for at least one state.
#[derive(Clone)]
pub(crate) struct Bundle {
    pub zone: Option<Zone>,
    pub set: Bdd,
}

impl Bundle {
    pub fn whole(set: Bdd) -> Bundle {
        Bundle { zone: None, set }
    }

    pub fn with(&self, set: Bdd) -> Bundle {
        Bundle {
            zone: self.zone.clone(),
            set,
        }
    }

    pub fn tracking(&self) -> Tracking {
        if self.zone.is_some() {
            Tracking::Forward
        } else {
            Tracking::None
        }
    }
}

/// Every discrete state of `states` with every value of `zone`, whose clocks are the live ones.
#[derive(Clone)]
pub(crate) struct Piece {
    pub zone: Zone,
    pub states: Bdd,
}

/// Bundles by their zones.
#[derive(Default)]
pub(super) struct Archive {
    by_clocks: indexmap::IndexMap<Vec<usize>, indexmap::IndexMap<Zone, Bdd>>,
}

impl Archive {
    pub fn add(&mut self, zone: &Zone, set: &Bdd) {
        if !set.is_false() {
            let zones = self.by_clocks.entry(zone.clocks().to_vec()).or_default();
            zones
                .entry(zone.clone())
                .and_modify(|known| *known |= set)
                .or_insert_with(|| set.clone());
        }
    }

    /// What is here under `zone` or a larger one, and so holds all that the same set would under `zone`.
    pub fn covering(&self, zone: &Zone, nothing: Bdd) -> Bdd {
        let zones = self.by_clocks.get(zone.clocks());
        // A blinker beside a slow timer makes many zones and hardly a BDD, so comparing them counts as work.
        let compared = zones.map_or(0, |zones| zones.len() * zone.clocks().len());
        nothing.manager().charge(compared as u64);
        let larger = zones
            .into_iter()
            .flatten()
            .filter(|(other, _)| zone.is_inside(other));
        larger.fold(nothing, |all, (_, set)| all | set)
    }

    pub fn len(&self) -> usize {
        self.by_clocks.values().map(|zones| zones.len()).sum()
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Zone, &Bdd)> {
        self.by_clocks.values().flatten()
    }

    pub fn bundles(&self) -> impl Iterator<Item = Bundle> {
        self.iter().map(|(zone, set)| Bundle {
            zone: Some(zone.clone()),
            set: set.clone(),
        })
    }
}
