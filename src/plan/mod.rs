//! A station's track plan: its layout, the routes over it, and the rules that the signalling principles make of it.
//! It knows the relays only by their names. `docs/plan.md` says what it all means.

mod cast;
mod layout;
mod principles;
mod routes;
mod rules;

pub(crate) use cast::{Cast, Casting, Literal, Player, Sort, Thing, role};
pub(crate) use layout::{Arm, Layout, Node, NodeKind, Signal, Step};
pub(crate) use principles::{Principles, SHIPPED};
pub(crate) use routes::{Lie, Route};
pub(crate) use rules::{Case, Formula, Rule};

use crate::source::Diagnostic;

#[derive(Clone)]
pub(crate) struct Plan {
    pub layout: Layout,
    pub cast: Cast,
    /// From each signal that has a relay to clear it.
    pub routes: Vec<Route>,
    pub rules: Vec<Rule>,
}

impl Plan {
    /// Without any rules yet. `exists` says whether the circuit has a part that can play a role.
    pub fn new(
        mut layout: Layout,
        principles: &Principles,
        exists: &dyn Fn(&Player) -> bool,
    ) -> Result<Plan, Vec<Diagnostic>> {
        layout.check()?;
        let (usual, written) = principles.castings.split_at(principles.usual);
        layout.castings.extend_from_slice(written);
        let cast = Cast::new(&layout, usual, exists)?;
        let routes = routes::all(&layout, &cast).map_err(|error| vec![*error])?;
        Ok(Plan {
            layout,
            cast,
            routes,
            rules: Vec::new(),
        })
    }

    /// That `route` is set: its signal is clear, and none of its facing points is detected the other way.
    pub fn is_set(&self, route: &Route) -> Formula {
        let proceed = self.cast.get(Thing::Signal(route.signal), role::PROCEED);
        let other_way = |points: &usize| {
            self.cast
                .get(Thing::Points(*points), route.lie[points].other().role())
        };
        let not_elsewhere = route
            .facing
            .iter()
            .filter_map(other_way)
            .map(Literal::negated);
        Formula::All(
            proceed
                .into_iter()
                .chain(not_elsewhere)
                .map(Formula::Is)
                .collect(),
        )
    }

    /// `2 → 6`, and then its facing points, as in `2 → 6 (21N 23R)`.
    pub fn route_name(&self, route: &Route) -> String {
        let lie = |points: &usize| {
            format!(
                "{}{}",
                self.layout.name(Thing::Points(*points)),
                route.lie[points].letter()
            )
        };
        let ends = format!(
            "{} → {}",
            self.layout.signals[route.signal].label,
            self.exit_name(route)
        );
        match route.facing.is_empty() {
            true => ends,
            false => format!(
                "{ends} ({})",
                crate::value::join(route.facing.iter().map(lie), " ")
            ),
        }
    }

    pub fn exit_name(&self, route: &Route) -> &str {
        route
            .exit
            .map_or("end", |exit| &self.layout.signals[exit].label)
    }
}
