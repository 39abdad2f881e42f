//! Gives a path exact delays and clock values, as round as its zones allow.

use super::path::Point;
use crate::bdd::Bdd;
use crate::engine::Witness;
use crate::engine::exact::caches::StepKey;
use crate::engine::exact::space::Space;
use crate::engine::exact::zone::Zone;
use crate::model::Trace;
use crate::symbolic::Bound;
use crate::symbolic::{Clock, code, read};
use crate::value::{Number, Value};

/// A limit on a value, and whether the limit itself is excluded.
type Limit = (Number, bool);

pub(crate) fn run(space: &Space, path: &[Point]) -> Option<Witness> {
    let mut memo = space.timings.borrow_mut();
    let manager = &space.manager;
    let layout = &space.layout;
    let clocks = || layout.clocks.iter().enumerate();
    let discrete = |point: &Point| point.cell.exists(&space.time.phases);
    // A dead clock needs a value too, one that the model allows.
    let live_phases = |point: &Point, bits: fn(&Clock) -> &[crate::bdd::Bit]| {
        manager.all(
            point
                .needed
                .clocks()
                .iter()
                .map(|at| &layout.clocks[*at])
                .map(|clock| code(manager, bits(clock), read(&point.cell, &clock.phase))),
        )
    };
    let first = path.first()?;
    let wanted = discrete(first) & live_phases(first, |clock| &clock.phase);
    let start = (&wanted & &space.literal.initial)
        .inhabited()
        .or_else(|| (wanted & space.literal_anywhere()).inhabited())?;
    let mut values = assign(space, vec![None; layout.clocks.len()], first, |at| {
        read(&start, &layout.clocks[at].phase)
    })?;
    let mut trace = Trace {
        states: vec![valuation(space, first, None, &values)],
        delays: Vec::new(),
    };
    for (before, after) in path.iter().zip(&path[1..]) {
        let mut delay = Number::ZERO;
        if let Some(choice) = &before.choice {
            let phases =
                Vec::from_iter(clocks().map(|(at, clock)| phase_of(space, clock, &values[at])));
            let fates = |(_, phases): &StepKey| {
                let dead = clocks().filter(|(at, _)| !after.needed.clocks().contains(at));
                let known = choice.exists(&manager.bits(dead.map(|(_, clock)| clock.keep)))
                    & manager
                        .all(clocks().map(|(at, clock)| code(manager, &clock.phase, phases[at])))
                    & live_phases(after, |clock| &clock.given);
                let step = space
                    .literal_relation()
                    .steps(&(known & discrete(before) & discrete(after).rename(space.sides.prime)))
                    .inhabited()?;
                Some(
                    clocks()
                        .map(|(_, clock)| {
                            (read(&step, &[clock.keep]) == 0).then(|| read(&step, &clock.given))
                        })
                        .collect(),
                )
            };
            let fates = memo
                .steps
                .entry(([&before.cell, choice, &after.cell].map(Bdd::clone), phases))
                .or_insert_with_key(fates)
                .as_ref()?;
            let kept = values
                .into_iter()
                .zip(fates)
                .map(|(value, fate)| fate.is_none().then_some(value))
                .collect();
            values = assign(space, kept, after, |at| {
                fates[at].expect("a clock that keeps no value is given a phase")
            })?;
        } else {
            let limits = |side| {
                after
                    .needed
                    .clocks()
                    .iter()
                    .filter_map(|at| {
                        limit(space, &after.needed, *at, None, side)
                            .map(|(value, strict)| (value - &values[*at], strict))
                    })
                    .collect::<Vec<_>>()
            };
            delay = roundest(
                limits(Side::Low).into_iter().chain([(Number::ZERO, true)]),
                limits(Side::High),
            )?;
            values.iter_mut().for_each(|value| *value += &delay);
        }
        trace
            .states
            .push(valuation(space, after, before.choice.as_ref(), &values));
        trace.delays.push(delay);
    }
    Some(Witness {
        trace,
        stable: path.iter().map(|point| point.stable).collect(),
        marks: Vec::new(),
    })
}

fn phase_of(space: &Space, clock: &Clock, value: &Number) -> usize {
    let ticks = value * &space.layout.ticks_per_unit;
    let below = clock
        .cuts
        .partition_point(|cut| Number::from(*cut) <= ticks)
        - 1;
    2 * below + usize::from(Number::from(clock.cuts[below]) < ticks)
}

#[derive(Clone, Copy)]
enum Side {
    Low,
    High,
}

/// What `zone` says of `clock - other`, in the model's units.
fn limit(
    space: &Space,
    zone: &Zone,
    clock: usize,
    other: Option<usize>,
    side: Side,
) -> Option<Limit> {
    let (bound, sign): (Bound, i64) = match side {
        Side::Low => (zone.bound(other, Some(clock)), -1),
        Side::High => (zone.bound(Some(clock), other), 1),
    };
    bound.parts().map(|(ticks, strict)| {
        (
            Number::from(sign * ticks) / &space.layout.ticks_per_unit,
            strict,
        )
    })
}

/// Gives the clocks that have no value one that `point` needs, or one in their `phase`. The zone is closed, so
/// whatever is chosen for one clock leaves a value for the next.
fn assign(
    space: &Space,
    mut values: Vec<Option<Number>>,
    point: &Point,
    phase: impl Fn(usize) -> usize,
) -> Option<Vec<Number>> {
    for (at, clock) in space.layout.clocks.iter().enumerate() {
        if values[at].is_some() {
            continue;
        }
        let zone = point
            .needed
            .within(at, clock.interval(phase(at), phase(at)))?;
        let known = zone
            .clocks()
            .iter()
            .filter_map(|other| Some((Some(*other), values[*other].clone()?)))
            .chain([(None, Number::ZERO)]);
        let known: Vec<(Option<usize>, Number)> = known.collect();
        let limits = |side| {
            Vec::from_iter(known.iter().filter_map(|(other, base)| {
                limit(space, &zone, at, *other, side).map(|(gap, strict)| (gap + base, strict))
            }))
        };
        values[at] = Some(roundest(limits(Side::Low), limits(Side::High))?);
    }
    values.into_iter().collect()
}

/// The least value within the limits if there is one, else a small and round one.
fn roundest(low: impl IntoIterator<Item = Limit>, high: Vec<Limit>) -> Option<Number> {
    let (low, strict) = low.into_iter().max()?;
    let fits = |value: &Number| {
        high.iter()
            .all(|(high, strict)| value < high || (value == high && !strict))
    };
    let next_multiple = |parts: u32| {
        Number::from((&low * Number::from(parts)).floor() + dashu_int::IBig::ONE)
            / Number::from(parts)
    };
    let middle = high
        .iter()
        .min()
        .map(|(high, _)| (high + &low) / Number::from(2));
    (!strict)
        .then(|| low.clone())
        .into_iter()
        .chain([1, 2, 10, 100, 1000].map(next_multiple))
        .chain(middle)
        .find(|value| fits(value) && (*value > low || !strict))
}

fn valuation(space: &Space, point: &Point, choice: Option<&Bdd>, clocks: &[Number]) -> Vec<Value> {
    let layout = &space.layout;
    let mut state = space.valuation(
        &layout.state,
        &point.cell.pick(&layout.bits(layout.state.iter().copied())),
    );
    if let Some(choice) = choice.filter(|_| !layout.choices.is_empty()) {
        let values = space.decode(
            layout.choices.iter().copied(),
            &choice.pick(&layout.bits(layout.choices.iter().copied())),
        );
        layout
            .choices
            .iter()
            .zip(values)
            .for_each(|(id, value)| state[id.index()] = value);
    }
    layout
        .clocks
        .iter()
        .zip(clocks)
        .for_each(|(clock, value)| state[clock.variable.index()] = Value::Number(value.clone()));
    state
}
