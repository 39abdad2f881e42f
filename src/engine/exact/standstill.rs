//! The cells in which a model cannot go on, or goes on for ever without letting time pass.

use super::space::Space;
use crate::bdd::{Bdd, Bit};
use crate::symbolic::{Clock, Steps, Tracking, code};

/// Those of `cells` that have no step at all.
pub(super) fn dead_ends(space: &Space, cells: &Bdd) -> Bdd {
    let stuck = if space.problem.timed {
        cells - &space.conditions.non_urgent
    } else {
        cells.clone()
    };
    let stuck = without_silent_step(space, stuck);
    &stuck - space.relation(Steps::Any, Tracking::None).sources(&stuck)
}

/// Those of `cells` that have no silent discrete step.
pub(super) fn without_silent_step(space: &Space, cells: Bdd) -> Bdd {
    // Each relay of a circuit has a next position whatever the others do, and so has each clock.
    if space.problem.always_steps {
        return space.manager.constant(false);
    }
    &cells
        - space
            .relation(Steps::Silent, Tracking::None)
            .sources(&cells)
}

/// Some of `cells` from which silent steps can go on for ever through urgent ones. Every such run ends up among them.
pub(super) fn oscillating(space: &Space, cells: &Bdd) -> Bdd {
    let mut endless = cells - &space.conditions.non_urgent;
    // Going forward is far cheaper than going back, and leaves only the cycles and what follows them.
    while !endless.is_false() {
        let fewer = space
            .relation(Steps::Silent, Tracking::None)
            .image(&endless)
            & &endless;
        if std::mem::replace(&mut endless, fewer) == endless {
            break;
        }
    }
    while !endless.is_false() {
        let fewer = space
            .relation(Steps::Silent, Tracking::None)
            .sources(&(endless.rename(space.sides.prime) & &endless));
        if std::mem::replace(&mut endless, fewer) == endless {
            break;
        }
    }
    endless
}

/// Whether, from `cells`, every silent run ends up showing the same for ever while time passes without bound. It is
/// enough that the finite state can change only so often, and that no invariant lets time creep up to a bound.
pub(super) fn plainly_comes_to_rest(space: &Space, cells: &Bdd) -> bool {
    let manager = &space.manager;
    let layout = &space.layout;
    if creeps(space, cells) {
        return false;
    }
    let (now, next): (Vec<Bit>, Vec<Bit>) = layout
        .pairs(layout.state.iter().copied())
        .into_iter()
        .unzip();
    let changing = space
        .relation(Steps::Silent, Tracking::None)
        .and([!manager.equal(&now, &next)], &space.sides);
    let mut restless = cells.exists(&space.time.phases);
    loop {
        let fewer = changing
            .image(&(&restless & cells))
            .exists(&space.time.phases)
            & &restless;
        if std::mem::replace(&mut restless, fewer) == restless {
            return restless.is_false();
        }
    }
}

/// Whether in one of `cells` an invariant lets a clock come near a constant, and not reach it.
pub(super) fn creeps(space: &Space, cells: &Bdd) -> bool {
    let creeps = |clock: &Clock| {
        (1..clock.dead() - 1).step_by(2).any(|open| {
            let [before, at] =
                [open, open + 1].map(|phase| code(&space.manager, &clock.phase, phase));
            cells.meets(&(before - space.time.clock_invariant.given(&at)))
        })
    };
    space.layout.clocks.iter().any(creeps)
}
