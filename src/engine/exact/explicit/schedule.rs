//! Exact times for a path through locations.
//!
//! Every bound on a clock is one on the difference of two instants: now, and when the clock was last at zero. So the
//! times solve a system of difference constraints, by Bellman and Ford's method.

use super::locations::{Locations, Span, Timing};
use crate::model::{Trace, Valuation};
use crate::symbolic::{Bound, code};
use crate::value::{Number, Value};

/// A location of a path, and how the path enters it.
pub(super) struct Stop {
    pub location: usize,
    pub entry: Timing,
}

/// The instant `later` is at most `bound` after the instant `earlier`.
struct Gap {
    later: usize,
    earlier: usize,
    bound: Bound,
}

/// The first instants are those at which the stops are entered.
struct Instants {
    count: usize,
    gaps: Vec<Gap>,
    /// For each stop and each live clock, the instant at which that was zero.
    zeros: Vec<Vec<Option<usize>>>,
}

impl Instants {
    fn require(&mut self, spans: &[Span], now: usize, stop: usize) {
        for Span { clock, values } in spans {
            if let Some(zero) = self.zeros[stop][*clock] {
                self.gaps.push(Gap {
                    later: now,
                    earlier: zero,
                    bound: values.above,
                });
                self.gaps.push(Gap {
                    later: zero,
                    earlier: now,
                    bound: values.below,
                });
            }
        }
    }

    /// In ticks. A strict bound gives way by so little that no cycle of them adds up to a whole tick.
    fn solve(&self) -> Option<Vec<Number>> {
        let parts = self.count as i128 + 1;
        let mut times = vec![0i128; self.count];
        for _ in 0..=self.count {
            let mut has_changed = false;
            for Gap {
                later,
                earlier,
                bound,
            } in &self.gaps
            {
                let Some((ticks, is_strict)) = bound.parts() else {
                    continue;
                };
                let soonest = times[*later] - (i128::from(ticks) * parts - i128::from(is_strict));
                has_changed |= times[*earlier] < soonest;
                times[*earlier] = times[*earlier].max(soonest);
            }
            if !has_changed {
                return Some(
                    times
                        .into_iter()
                        .map(|time| Number::from(time) / Number::from(parts))
                        .collect(),
                );
            }
        }
        None
    }
}

pub(super) fn schedule(locations: &Locations, stops: &[Stop]) -> Option<Trace> {
    let clocks = locations.space.layout.clocks.len();
    let mut instants = Instants {
        count: stops.len(),
        gaps: Vec::new(),
        zeros: Vec::new(),
    };
    for (at, Stop { location, entry }) in stops.iter().enumerate() {
        let mut zeros = vec![None; clocks];
        if let Some(before) = at.checked_sub(1) {
            let left = &locations.all[stops[before].location];
            instants.gaps.push(Gap {
                later: before,
                earlier: at,
                bound: Bound::ZERO,
            });
            instants.gaps.extend((!left.may_wait).then_some(Gap {
                later: at,
                earlier: before,
                bound: Bound::ZERO,
            }));
            instants.require(&left.invariant, at, before);
            instants.require(&entry.guard, at, before);
            entry
                .kept
                .iter()
                .for_each(|clock| zeros[*clock] = instants.zeros[before][*clock]);
        }
        for span in &entry.set {
            zeros[span.clock] = Some(instants.count);
            instants.count += 1;
        }
        instants.zeros.push(zeros);
        instants.require(&entry.set, at, at);
        instants.require(&locations.all[*location].invariant, at, at);
    }
    let times = instants.solve()?;
    let mut run = Writer {
        locations,
        values: vec![Number::ZERO; clocks],
        trace: Trace::default(),
    };
    for (at, stop) in stops.iter().enumerate() {
        if let Some(before) = at.checked_sub(1) {
            run.wait(&(&times[at] - &times[before]));
        }
        let wanted = instants.zeros[at]
            .iter()
            .map(|zero| zero.map(|zero| &times[at] - &times[zero]));
        run.enter(
            at.checked_sub(1).map(|before| stops[before].location),
            stop,
            &Vec::from_iter(wanted),
        )?;
    }
    Some(run.trace)
}

/// Writes the run with the true value of every clock, dead or not.
struct Writer<'a> {
    locations: &'a Locations<'a>,
    /// In ticks.
    values: Vec<Number>,
    trace: Trace,
}

impl Writer<'_> {
    fn push(&mut self, mut state: Valuation) {
        let layout = &self.locations.space.layout;
        for (clock, value) in layout.clocks.iter().zip(&self.values) {
            state[clock.variable.index()] = Value::Number(value / &layout.ticks_per_unit);
        }
        self.trace.states.push(state);
    }

    fn wait(&mut self, ticks: &Number) {
        if let Some(last) = self
            .trace
            .states
            .last()
            .filter(|_| !ticks.is_zero())
            .cloned()
        {
            self.values.iter_mut().for_each(|value| *value += ticks);
            self.trace
                .delays
                .push(ticks / &self.locations.space.layout.ticks_per_unit);
            self.push(last);
        }
    }

    /// `wanted` has the value of each clock that is live after the step.
    fn enter(&mut self, from: Option<usize>, stop: &Stop, wanted: &[Option<Number>]) -> Option<()> {
        let locations = self.locations;
        let space = locations.space;
        let manager = &space.manager;
        let clocks = &space.layout.clocks;
        let phase = |clock: usize, value: &Number| {
            let passed = clocks[clock]
                .cuts
                .iter()
                .rposition(|cut| Number::from(*cut) <= *value)
                .unwrap_or(0);
            2 * passed + usize::from(Number::from(clocks[clock].cuts[passed]) != *value)
        };
        let arriving = |bits: fn(&crate::symbolic::Clock) -> &[crate::bdd::Bit]| {
            manager.all(wanted.iter().enumerate().filter_map(|(at, value)| {
                Some(code(manager, bits(&clocks[at]), phase(at, value.as_ref()?)))
            }))
        };
        let mut state = space.valuation(&space.layout.state, &locations.codes[stop.location]);
        let chosen = match from {
            None => {
                &space.literal.initial
                    & locations.cube(stop.location)
                    & arriving(|clock| &clock.phase)
            }
            Some(from) => {
                let is_live = |at: usize| locations.all[from].live.contains(&at);
                let ends = locations.cube(from)
                    & manager.spell(&locations.next_bits, &locations.codes[stop.location]);
                let in_cell = |is_literal: bool| {
                    let own = |at: usize| {
                        if is_literal || is_live(at) {
                            phase(at, &self.values[at])
                        } else {
                            clocks[at].dead()
                        }
                    };
                    &ends
                        & manager.all(
                            (0..clocks.len()).map(|at| code(manager, &clocks[at].phase, own(at))),
                        )
                };
                let fates = stop
                    .entry
                    .kept
                    .iter()
                    .map(|at| (*at, true))
                    .chain(stop.entry.set.iter().map(|span| (span.clock, false)));
                let fates = manager.cube(
                    fates
                        .filter(|(at, _)| is_live(*at))
                        .map(|(at, is_kept)| (clocks[at].keep, is_kept)),
                );
                let steps = locations
                    .relation
                    .steps_from(&in_cell(false), &(fates & arriving(|clock| &clock.next)));
                self.trace.delays.push(Number::ZERO);
                space.literal_relation().steps_from(&in_cell(true), &steps)
                    & arriving(|clock| &clock.given)
            }
        };
        let all_bits = Vec::from_iter(
            clocks
                .iter()
                .flat_map(|clock| [&clock.phase[..], &clock.given].concat())
                .chain(space.layout.choice_bits()),
        );
        let chosen = chosen.inhabited()?.one(&all_bits);
        let choices = &space.layout.choices;
        let inputs = space.decode(
            choices.iter().copied(),
            &chosen.pick(&space.layout.bits(choices.iter().copied())),
        );
        choices
            .iter()
            .zip(inputs)
            .for_each(|(id, value)| state[id.index()] = value);
        for (at, clock) in clocks.iter().enumerate() {
            let is_kept = from.is_some() && chosen.implies(&manager.bit(clock.keep));
            let given = crate::symbolic::read(
                &chosen,
                if from.is_some() {
                    &clock.given
                } else {
                    &clock.phase
                },
            );
            let some_value =
                || Number::from(2 * clock.cuts[given / 2] + (given % 2) as i64) / Number::from(2);
            self.values[at] = wanted[at].clone().unwrap_or_else(|| {
                if is_kept {
                    self.values[at].clone()
                } else {
                    some_value()
                }
            });
        }
        self.push(state);
        Some(())
    }
}
