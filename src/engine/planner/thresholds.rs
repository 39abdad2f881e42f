//! Every size and budget by which the planner chooses a method. Work is counted and never timed, so the choice is the
//! same on every machine. The times are those of `docs/performance.md`'s machine.

/// Past this many relays the exact engine gets no turn on a budget. It finishes no station of 219 relays or more.
pub(super) const LARGEST: usize = 200;

/// A feedback loop of more relays than this, in a circuit past [`LARGEST`], is beyond the exact engine. The smallest
/// public station has one of over 110 relays, and does not finish. Competing routes with one of 64 take 2 s.
pub(super) const LARGEST_LOOP: usize = 100;

/// Up to this many relays the exact engine first tries the whole circuit, on [`FIRST_TRY`], before anything is cut
/// out for an automaton or a table of faults. Its answers then name every part.
pub(super) const SMALL: usize = 40;

/// The work of the BDDs for that try, about 0.2 s. All faults of `points-b.relay` at once take 3 million.
pub(super) const FIRST_TRY: u64 = 5_000_000;

/// A cone of up to this many relays is explored before any walk of the whole. One of 6 relays and 3 timers takes 2 ms.
pub(super) const SMALL_CONE: usize = 16;

/// The most relays that a cone of a circuit of `relays` may have. One that is nearly the whole saves less
/// than it costs to run its witnesses again.
pub(super) fn worth_cutting(relays: usize) -> usize {
    relays * 3 / 4
}

/// With more conditions than this for each relay, walks come before the cones. One walk meets most cells of a control
/// table: Progman's has about 7 conditions for each relay, and takes twice as long if its cones come first.
pub(super) const CONDITIONS_A_RELAY: usize = 4;

/// The work of the BDDs after which the exact engine gives way. It is the larger, the likelier that is to finish.
pub(super) fn budget(relays: usize, inputs: usize) -> u64 {
    match (relays, inputs) {
        (..=SMALL, ..=56) => 80_000_000,
        (..=SMALL, _) => 35_000_000,
        _ => 10_000_000,
    }
}

/// Up to this many conditions go to the solver before any walk. Each takes it under a millisecond on Progman.
pub(in crate::engine) const FEW_CLAIMS: usize = 16;

/// Walks give this many stimuli for each relay before the solver is first asked.
pub(in crate::engine) const FIRST_LOOK: u64 = 400;

/// They give this many times more before induction is tried. That meets every possible cell of Progman's table.
pub(in crate::engine) const SECOND_LOOK: u64 = 8;

/// Where the exact engine is there to take over, a walk for a difference gives this many stimuli for each relay.
pub(super) const SHORT_WALK: u64 = 5_000;

/// The stimuli that walks give before the solver tries to prove the rules about a train on one route.
pub(super) const ATTEMPT: u64 = 5_000;

/// The stimuli that walks give to plan tours for the exact engine, which then finds the rest.
pub(super) const TOUR_EFFORT: u64 = 3_000_000;

/// A part that runs by itself from power-on is followed through at most this many rests to find its period.
pub(super) const PERIOD: usize = 200_000;
