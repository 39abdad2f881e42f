//! The routes of a layout: from each signal to the next that faces the same way, or to the end of the track.

use super::cast::{Cast, Thing, role};
use super::layout::{Arm, Layout, NodeKind, Step};
use crate::limits::ROUTE_STEPS;
use crate::source::Diagnostic;
use indexmap::{IndexMap, IndexSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lie {
    Normal,
    Reverse,
}

impl Lie {
    /// The role of the relay that detects it, which is also its word.
    pub fn role(self) -> &'static str {
        match self {
            Lie::Normal => role::NORMAL,
            Lie::Reverse => role::REVERSE,
        }
    }

    pub fn letter(self) -> char {
        match self {
            Lie::Normal => 'N',
            Lie::Reverse => 'R',
        }
    }

    pub fn other(self) -> Lie {
        match self {
            Lie::Normal => Lie::Reverse,
            Lie::Reverse => Lie::Normal,
        }
    }

    fn of(arm: Option<Arm>) -> Option<Lie> {
        match arm? {
            Arm::Normal => Some(Lie::Normal),
            Arm::Reverse => Some(Lie::Reverse),
            Arm::Stem => None,
        }
    }
}

#[derive(Clone)]
pub(crate) struct Route {
    pub signal: usize,
    /// The signal that it ends at.
    pub exit: Option<usize>,
    pub steps: Vec<Step>,
    /// How each set of points on it must lie, in the order in which a train meets them.
    pub lie: IndexMap<usize, Lie>,
    /// Those of them at which another route of the signal parts from this one.
    pub facing: Vec<usize>,
    /// Its track circuits, in order.
    pub tracks: IndexSet<usize>,
    /// Points on it that no relay detects. The route is then not checked.
    pub undetected: Vec<usize>,
}

impl Route {
    pub fn is_checked(&self) -> bool {
        self.undetected.is_empty()
    }

    /// The track circuit in which a train stands before the signal.
    pub fn approach(&self, layout: &Layout) -> Option<usize> {
        let first = self.steps[0];
        let (_, behind) = layout
            .near(first)
            .ways
            .iter()
            .find(|(_, step)| *step != first)?;
        layout.track_of(*behind)
    }

    pub fn shares_track_with(&self, other: &Route) -> bool {
        self.steps
            .iter()
            .any(|own| other.steps.iter().any(|step| step.segment == own.segment))
    }

    /// The last track circuit of the route up to and including the last end of `points`.
    pub fn track_at(&self, layout: &Layout, points: usize) -> Option<usize> {
        let last = self
            .steps
            .iter()
            .rposition(|step| layout.far(*step).kind == NodeKind::Points(points))?;
        self.steps[..=last]
            .iter()
            .rev()
            .find_map(|step| layout.track_of(*step))
    }

    /// The points beside the route that can turn a movement away from it, each with the lie that does so.
    pub fn flanks(&self, layout: &Layout) -> IndexMap<usize, Lie> {
        let mut flanks = IndexMap::new();
        let is_on_route = |step: Step| self.steps.iter().any(|own| own.segment == step.segment);
        let on_points = self
            .steps
            .iter()
            .map(|step| layout.far(*step))
            .filter(|node| matches!(node.kind, NodeKind::Points(_)));
        let mut pending = Vec::from_iter(
            on_points
                .flat_map(|node| &node.ways)
                .map(|(_, step)| *step)
                .filter(|step| !is_on_route(*step)),
        );
        let mut seen = IndexSet::new();
        while let Some(step) = pending.pop() {
            // A signal that faces the route protects it, so the search ends there.
            let is_guarded = layout
                .signals
                .iter()
                .any(|signal| signal.step == step.reversed());
            if is_guarded || is_on_route(step) || !seen.insert(step.segment) {
                continue;
            }
            let (arm, onward) = ways_on(layout, step);
            match (layout.far(step).kind, Lie::of(arm)) {
                (NodeKind::Points(points), Some(toward_route)) => {
                    flanks.entry(points).or_insert(toward_route.other());
                }
                // Points that are met at their stem lead here from both arms, and so protect nothing.
                _ => pending.extend(onward.into_iter().map(|(_, next)| next)),
            }
        }
        flanks.retain(|points, _| !self.lie.contains_key(points));
        flanks
    }
}

/// The arm by which `step` arrives at its far end, and the other ways from there.
fn ways_on(layout: &Layout, step: Step) -> (Option<Arm>, Vec<(Option<Arm>, Step)>) {
    let ways = layout.far(step).ways.iter().copied();
    let (back, onward): (Vec<_>, Vec<_>) = ways.partition(|(_, other)| *other == step.reversed());
    (back[0].0, onward)
}

pub(super) fn all(layout: &Layout, cast: &Cast) -> Result<Vec<Route>, Box<Diagnostic>> {
    let mut routes = Vec::new();
    let mut work = 0;
    for (at, signal) in layout.signals.iter().enumerate() {
        if cast.get(Thing::Signal(at), role::PROCEED).is_none() {
            continue;
        }
        let mut pending = vec![Route {
            signal: at,
            exit: None,
            steps: vec![signal.step],
            lie: IndexMap::new(),
            facing: Vec::new(),
            tracks: IndexSet::new(),
            undetected: Vec::new(),
        }];
        while let Some(route) = pending.pop() {
            work += route.steps.len();
            if work > ROUTE_STEPS {
                let message =
                    format!("finding the routes takes more than the limit of {ROUTE_STEPS} steps");
                return Err(Diagnostic::new(signal.span, message)
                    .help("look for a signal that is missing beyond this one")
                    .into());
            }
            match extended(layout, route) {
                Ok(longer) => pending.extend(longer.into_iter().rev()),
                Err(whole) => routes.push(finished(layout, cast, *whole)),
            }
        }
    }
    let order = |route: &Route| {
        let label = &layout.signals[route.signal].label;
        (label.len(), label.clone())
    };
    routes.sort_by_cached_key(order);
    Ok(routes)
}

/// The routes that go one piece of track further, or else the route itself, which ends here.
fn extended(layout: &Layout, mut route: Route) -> Result<Vec<Route>, Box<Route>> {
    let last = *route.steps.last().expect("a route has a step");
    let (arm, onward) = ways_on(layout, last);
    let NodeKind::Points(points) = layout.far(last).kind else {
        let next = onward
            .first()
            .map(|(_, next)| *next)
            .filter(|next| !route.steps.contains(next));
        route.exit =
            next.and_then(|next| layout.signals.iter().position(|signal| signal.step == next));
        return match next.filter(|_| route.exit.is_none()) {
            Some(next) => {
                route.steps.push(next);
                Ok(vec![route])
            }
            None => Err(route.into()),
        };
    };
    let mut longer = Vec::new();
    for (other, next) in onward {
        // A train passes between the stem and one arm.
        let Some(lie) = Lie::of(arm).xor(Lie::of(other)) else {
            continue;
        };
        if route.lie.get(&points).is_some_and(|known| *known != lie) {
            continue;
        }
        let mut route = route.clone();
        if route.lie.insert(points, lie).is_none() && arm == Some(Arm::Stem) {
            route.facing.push(points);
        }
        if route.steps.contains(&next) {
            return Err(route.into());
        }
        route.steps.push(next);
        longer.push(route);
    }
    // No train gets past these points. The route ends here if it has come round a loop to them, or is the signal's only one.
    let has_been_here = |step: &&Step| std::ptr::eq(layout.far(**step), layout.far(last));
    if longer.is_empty()
        && (route.facing.is_empty() || route.steps.iter().filter(has_been_here).count() > 1)
    {
        return Err(route.into());
    }
    longer.sort_by_key(|route| route.lie[&points] == Lie::Reverse);
    Ok(longer)
}

fn finished(layout: &Layout, cast: &Cast, route: Route) -> Route {
    let is_undetected = |points: &usize| {
        [role::NORMAL, role::REVERSE]
            .iter()
            .any(|role| cast.get(Thing::Points(*points), role).is_none())
    };
    Route {
        tracks: route
            .steps
            .iter()
            .filter_map(|step| layout.track_of(*step))
            .collect(),
        undetected: route.lie.keys().copied().filter(is_undetected).collect(),
        ..route
    }
}
