//! The criterion `settled`, which takes a fixpoint of its own, backward from the steps that change what is observed.

use super::bundle::{Bundle, Piece};
use super::explore::{Explorer, Region, Rules};
use super::space::Space;
use super::stability::Stability;
use crate::bdd::Bdd;
use crate::symbolic::{Steps, Tracking};

/// A state is unsettled if silent steps lead from it to one that changes what is observed. The answer is right
/// for the reachable states, all of which lie in `cells`.
pub(super) fn stability(space: &Space, cells: &Bdd) -> Stability {
    let manager = &space.manager;
    let layout = &space.layout;
    let tagged = crate::symbolic::constrain(cells.clone(), &space.tagging.source);
    let same = manager.all(
        space
            .tagging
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
