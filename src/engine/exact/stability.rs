//! Which states are stable. For `settled` that takes a fixpoint, and the answer may cut through cells.

use super::bundle::{Bundle, Piece};
use super::explore::{Explorer, Region, Rules};
use super::space::Space;
use crate::bdd::Bdd;
use crate::symbolic::{Steps, Tracking};

pub(crate) struct Stability {
    pub stable: Bdd,
    pub unstable: Bdd,
    /// The discrete states in which the exact values of clocks decide. A set of those is `pending` until
    /// [`Stability::judge`] has cut it, and then carries its verdict in a bit.
    pub mixed: Bdd,
    pub pending: Bdd,
    /// The unstable and the stable states among the mixed.
    pub sides: [Vec<Piece>; 2],
    unjudged: Bdd,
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

    /// A state is unsettled if silent steps lead from it to one that changes what is observed. The answer is right
    /// for the reachable states, all of which lie in `cells`.
    pub fn settled(space: &Space, cells: &Bdd) -> Stability {
        let manager = &space.manager;
        let layout = &space.layout;
        let tagged = crate::symbolic::constrain(cells.clone(), &space.source);
        let same = manager.all(
            space
                .source
                .iter()
                .map(|part| part.rename(space.sides.prime)),
        );
        let changing = space
            .relation(Steps::Silent, Tracking::None)
            .sources(&(tagged - same))
            .exists(&manager.bits(layout.tag_bits(&layout.tags.source)));
        let unsettled = leading_to(space, changing, cells);
        let touched = unsettled.cells(space, &manager.constant(true));
        let doubtful = outside(
            space,
            [Bundle::whole(&touched - &unsettled.pool)],
            &unsettled,
        );
        let mixed = manager.any(doubtful.into_iter().map(|piece| piece.states));
        if mixed.is_false() {
            return Stability::of_cells(&!touched);
        }
        let judged = manager.bit(layout.judged);
        let verdict = manager.bit(layout.verdict);
        let unstable = unsettled
            .bundles()
            .flat_map(|bundle| space.split(&bundle.with(&bundle.set & &mixed)))
            .collect();
        Stability {
            stable: mixed.ite(&(&judged & &verdict), &!&touched),
            unstable: mixed.ite(&(&judged - &verdict), &touched),
            pending: &mixed - &judged,
            sides: [
                unstable,
                outside(space, [Bundle::whole(cells & &mixed)], &unsettled),
            ],
            unjudged: !(&mixed & (judged | verdict)),
            mixed,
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

/// The states within `cells` from which silent steps lead into the cells `goal`.
pub(super) fn leading_to(space: &Space, goal: Bdd, cells: &Bdd) -> Region {
    let anywhere = Stability::of_cells(cells);
    let rules = Rules::silent(space.manager.constant(true));
    let mut explorer = Explorer::new(
        space,
        &anywhere,
        Rules {
            backward: true,
            within: cells.clone(),
            ..rules
        },
    );
    explorer.add(Bundle::whole(goal));
    explorer.run();
    explorer.reached
}

/// The states of `bundles` that are not in `region`.
pub(super) fn outside(
    space: &Space,
    bundles: impl IntoIterator<Item = Bundle>,
    region: &Region,
) -> Vec<Piece> {
    let mut left: Vec<Piece> = bundles
        .into_iter()
        .flat_map(|bundle| space.split(&bundle.with(&bundle.set - &region.pool)))
        .collect();
    let states = space
        .manager
        .any(left.iter().map(|piece| piece.states.clone()));
    for cut in region
        .zones
        .bundles()
        .flat_map(|bundle| space.split(&bundle.with(&bundle.set & &states)))
    {
        space.control.poll();
        let remainder = |piece: Piece| {
            if piece.zone.clocks() != cut.zone.clocks()
                || piece.zone.and(&cut.zone).is_none()
                || !piece.states.meets(&cut.states)
            {
                return vec![piece];
            }
            let both = &piece.states & &cut.states;
            let parts = piece.zone.minus(&cut.zone).into_iter().map(|zone| Piece {
                zone,
                states: both.clone(),
            });
            parts
                .chain((&piece.states - &both).inhabited().map(|states| Piece {
                    zone: piece.zone.clone(),
                    states,
                }))
                .collect()
        };
        left = left.into_iter().flat_map(remainder).collect();
    }
    left
}
