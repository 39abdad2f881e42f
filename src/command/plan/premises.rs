//! What the rules of a track plan take for granted.

use super::train::played;
use crate::model::{PlanTerms, Premise, Premises, System};
use crate::plan::{Literal, Plan, Thing, role};
use indexmap::IndexSet;

pub(crate) fn at_rest(system: &System, plan: &PlanTerms) -> Premises {
    let Plan { layout, cast, .. } = &*plan.plan;
    let mut premises = Premises::default();
    let is_lever = |literal: Literal| {
        let variable = system.terms.variable(plan.players[literal.player]);
        let mut levers = system.circuit.iter().flat_map(|circuit| circuit.levers());
        levers.any(|lever| Some(lever.state) == variable)
    };
    let is_believed = |track: &Thing| {
        cast.get(*track, role::OCCUPIED).is_none()
            && cast
                .get(*track, role::CLEAR)
                .is_some_and(|clear| !is_lever(clear))
    };
    let believed = (0..layout.tracks.len())
        .map(Thing::Track)
        .filter(is_believed);
    premises.add_unless_empty(
        Premise::TrackRelaysBelieved,
        believed.map(|track| layout.name(track).into()).collect(),
    );
    premises
}

pub(crate) fn of_trains(system: &System, plan: &PlanTerms) -> Premises {
    let Plan {
        layout,
        routes,
        rules,
        ..
    } = &*plan.plan;
    let mut premises = Premises::default();
    let trains = rules
        .iter()
        .flat_map(|rule| &rule.cases)
        .filter_map(|case| case.train);
    let signals =
        IndexSet::<Thing>::from_iter(trains.map(|route| Thing::Signal(routes[route].signal)));
    if !signals.is_empty() && !system.has_waiting_operator() {
        premises.add(Premise::TrainsAtRest);
    }
    let uncancelled = signals
        .into_iter()
        .filter(|signal| played(system, plan, *signal, role::CANCEL).is_none());
    premises.add_unless_empty(
        Premise::NeverCancelled,
        uncancelled
            .map(|signal| layout.name(signal).into())
            .collect(),
    );
    premises
}
