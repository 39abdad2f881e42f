//! Which states are stable. For `settled` the answer may cut through cells.

use super::bundle::{Bundle, Piece};
use super::space::Space;
use crate::bdd::Bdd;

pub(crate) struct Stability {
    pub stable: Bdd,
    pub unstable: Bdd,
    /// The discrete states in which the exact values of clocks decide. A set of those is `pending` until
    /// [`Stability::judge`] has cut it, and then carries its verdict in a bit.
    pub mixed: Bdd,
    pub pending: Bdd,
    /// The unstable and the stable states among the mixed.
    pub sides: [Vec<Piece>; 2],
    /// The sets that carry no verdict.
    pub unjudged: Bdd,
}

impl Stability {
    /// Stable where `stable` holds.
    pub fn of_cells(stable: &Bdd) -> Stability {
        let [never, always] = [false, true].map(|truth| stable.manager().constant(truth));
        Stability {
            stable: stable.clone(),
            unstable: !stable,
            mixed: never.clone(),
            pending: never,
            sides: Default::default(),
            unjudged: always,
        }
    }

    /// `set`, just after a step, when no verdict holds any more.
    pub fn unjudged(&self, set: Bdd) -> Bdd {
        set & &self.unjudged
    }

    /// The pending states of `bundle`, cut into those that are stable and those that are not.
    pub fn judge(&self, space: &Space, bundle: &Bundle) -> Vec<Bundle> {
        let mut judged = Vec::new();
        for piece in space.split(&bundle.with(&bundle.set & &self.pending)) {
            for (verdict, side) in [false, true].into_iter().zip(&self.sides) {
                let flags = space
                    .manager
                    .cube([(space.layout.judged, true), (space.layout.verdict, verdict)]);
                let common = |other: &Piece| {
                    Some(Piece {
                        states: (&piece.states & &other.states).inhabited()?,
                        zone: piece.zone.and(&other.zone)?,
                    })
                };
                let same_clocks = side
                    .iter()
                    .filter(|other| other.zone.clocks() == piece.zone.clocks());
                judged.extend(same_clocks.filter_map(common).map(|part| Bundle {
                    set: space.enter(&part) & &flags,
                    zone: Some(part.zone),
                }));
            }
        }
        judged
    }
}
