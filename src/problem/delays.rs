//! The delays of a model.

use super::reduce::{comparison, unbounded};
use crate::automaton::{Delay, DelayKind};
use crate::model::{Flags, Section, System, Type, VarId};
use crate::scenario::Time;
use crate::value::{Number, bare};
use std::collections::BTreeSet;

/// A delay, and the variables that show it.
#[derive(Clone)]
pub(crate) struct Timing {
    pub delay: Delay,
    pub clock: VarId,
    /// The state of its relay, if it has one.
    pub relay: Option<VarId>,
}

/// Those of a circuit's slow relays, or else each constant that a clock is compared with.
pub(crate) fn timings(system: &System) -> Vec<Timing> {
    let terms = &system.terms;
    let mut timings = Vec::new();
    for relay in system.circuit.iter().flat_map(|circuit| &circuit.relays) {
        let Some(timer) = &relay.timer else { continue };
        let times = [
            (DelayKind::Pick, &timer.delays.pick),
            (DelayKind::Drop, &timer.delays.drop),
        ];
        for (kind, time) in times.into_iter().filter(|(_, time)| !time.is_zero()) {
            let delay = Delay {
                name: bare(&terms[relay.state].name),
                kind,
                time: Time(time.clone()),
            };
            timings.push(Timing {
                delay,
                clock: timer.clock,
                relay: Some(relay.state),
            });
        }
    }
    if system
        .circuit
        .as_ref()
        .is_some_and(|circuit| !circuit.has_assumptions)
        || !system.timed
    {
        return timings;
    }
    let constraints = system
        .constraints
        .iter()
        .filter(|constraint| constraint.section != Section::Init);
    let roots = constraints
        .map(|constraint| constraint.term)
        .chain(system.urgent.iter().map(|(term, _)| *term));
    let mut constants = BTreeSet::new();
    for atom in unbounded(
        terms,
        roots
            .filter(|root| terms.has(*root, Flags::CLOCK))
            .collect(),
    )
    .1
    {
        let Some(form) = comparison(terms, atom).filter(|_| !terms.has(atom, Flags::NEXT)) else {
            continue;
        };
        let [(term, factor)] = &form.factors[..] else {
            continue;
        };
        let clock = terms
            .variable(*term)
            .filter(|id| terms[*id].declared == Type::Clock);
        constants.extend(clock.map(|clock| (clock, -&form.constant / factor)));
    }
    constants.retain(|(clock, time)| {
        *time > Number::ZERO && timings.iter().all(|timing| timing.clock != *clock)
    });
    timings.extend(constants.into_iter().map(|(clock, time)| Timing {
        delay: Delay {
            name: terms[clock].name.clone(),
            kind: DelayKind::Clock,
            time: Time(time),
        },
        clock,
        relay: None,
    }));
    timings
}
