//! `table --routes`: what the track plan asks of each route, held against what the wiring is proved to ask.

use crate::automaton::Extent;
use crate::command::plan;
use crate::control::{Control, Stop};
use crate::engine::{Analysis, Answer, Failure, Purpose};
use crate::model::{Model, PlanTerms, Premises, Term, Terms};
use crate::plan::{Lie, Plan, Route, Thing, role};
use crate::problem::{Options, Roles};
use crate::source::Error;
use indexmap::IndexSet;
use serde::Serialize;

pub(crate) struct RouteTable {
    pub(super) file: String,
    pub(super) rows: Vec<Row>,
    pub(super) premises: Premises,
    pub notices: Vec<String>,
    pub extent: Extent,
}

#[derive(Serialize)]
pub(super) struct Row {
    /// Its signal, with a letter if that has several routes.
    pub route: String,
    pub entry: String,
    pub exit: String,
    pub status: Status,
    pub normal: Vec<Entry>,
    pub reverse: Vec<Entry>,
    pub tracks: Vec<Entry>,
    pub excludes: Vec<Entry>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Status {
    CanBeSet,
    NeverSet,
    NotSeenSet,
    /// No relay detects some of its points.
    Unchecked,
}

#[derive(Serialize)]
pub(super) struct Entry {
    pub name: String,
    pub in_plan: bool,
    pub wiring: Wiring,
}

/// Whether the wiring asks for something whenever a route is set.
#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Wiring {
    Proved,
    /// A stable state is known in which the route is set without it.
    Lacking,
    Undecided,
    /// No relay says.
    Unchecked,
    /// The route is not known to be set at all.
    Moot,
}

/// Something that a route might ask for.
struct Demand {
    name: String,
    in_plan: bool,
    /// The places of the queries for the ways to go without it.
    breaches: Vec<usize>,
    /// No relay says whether a part of it is met.
    is_partial: bool,
    /// It is another route, which is excluded for nothing if it is never set.
    other: Option<usize>,
}

/// Makes the queries, each once.
struct Asker<'a> {
    plan: &'a PlanTerms,
    terms: &'a mut Terms,
    settings: Vec<Term>,
    names: Vec<String>,
    queries: IndexSet<Term>,
}

impl Asker<'_> {
    /// The query for `route` being set while `thing` does not play `role`.
    fn without(&mut self, route: usize, thing: Thing, role: &str) -> Option<usize> {
        let lacks = self
            .plan
            .literal(self.plan.plan.cast.get(thing, role)?.negated(), self.terms);
        Some(self.query([self.settings[route], lacks]))
    }

    fn query<const N: usize>(&mut self, parts: [Term; N]) -> usize {
        self.queries.insert_full(self.terms.and(parts)).0
    }

    /// Those of the plan come first, in the order in which a train meets them.
    fn points(&mut self, route: usize, lie: Lie) -> Vec<Demand> {
        let plan = &self.plan.plan;
        let own = &plan.routes[route].lie;
        let all =
            IndexSet::<usize>::from_iter(own.keys().copied().chain(0..plan.layout.points.len()));
        let demand = |points: usize| {
            let in_plan = own.get(&points) == Some(&lie);
            let mut breaches =
                Vec::from_iter(self.without(route, Thing::Points(points), lie.role()));
            if in_plan {
                breaches.extend(self.without(route, Thing::Points(points), role::LOCKED));
            }
            Demand {
                is_partial: breaches.len() <= usize::from(in_plan),
                name: plan.layout.name(Thing::Points(points)).into(),
                in_plan,
                breaches,
                other: None,
            }
        };
        all.into_iter().map(demand).collect()
    }

    fn tracks(&mut self, route: usize) -> Vec<Demand> {
        let plan = &self.plan.plan;
        let own = &plan.routes[route];
        let is_shunting = plan.layout.signals[own.signal].is_shunting;
        let all = IndexSet::<usize>::from_iter(
            own.tracks
                .iter()
                .copied()
                .chain(0..plan.layout.tracks.len()),
        );
        let demand = |track: usize| {
            let mut breaches =
                Vec::from_iter(self.without(route, Thing::Track(track), role::CLEAR));
            if let Some(occupied) = plan.cast.get(Thing::Track(track), role::OCCUPIED) {
                let occupied = self.plan.literal(occupied, self.terms);
                breaches.push(self.query([self.settings[route], occupied]));
            }
            Demand {
                name: plan.layout.name(Thing::Track(track)).into(),
                in_plan: own.tracks.contains(&track) && !is_shunting,
                is_partial: breaches.is_empty(),
                breaches,
                other: None,
            }
        };
        all.into_iter().map(demand).collect()
    }

    /// Two routes conflict if they share track, or need one set of points both ways.
    fn rivals(&mut self, route: usize) -> Vec<Demand> {
        let plan = &self.plan.plan;
        let own = &plan.routes[route];
        let label = |route: &Route| &plan.layout.signals[route.signal].label;
        let others = plan
            .routes
            .iter()
            .enumerate()
            .filter(|(_, other)| other.is_checked() && label(other) != label(own));
        let demand = |(at, other): (usize, &Route)| Demand {
            name: self.names[at].clone(),
            in_plan: own.shares_track_with(other)
                || own
                    .lie
                    .iter()
                    .any(|(points, lie)| other.lie.get(points) == Some(&lie.other())),
            breaches: vec![
                self.query([self.settings[at.min(route)], self.settings[at.max(route)]]),
            ],
            is_partial: false,
            other: Some(at),
        };
        others.map(demand).collect()
    }
}

/// `2`, or `2A`, `2B` and so on.
fn names(plan: &Plan) -> Vec<String> {
    let label = |route: &Route| &plan.layout.signals[route.signal].label;
    let mut names = Vec::new();
    for routes in plan
        .routes
        .chunk_by(|one, other| label(one) == label(other))
    {
        let signal = label(&routes[0]);
        names.extend((0..routes.len()).map(|at| match ('A'..='Z').nth(at) {
            _ if routes.len() == 1 => signal.clone(),
            Some(letter) if signal.ends_with(|last: char| last.is_ascii_digit()) => {
                format!("{signal}{letter}")
            }
            _ => format!("{signal}/{}", at + 1),
        }));
    }
    names
}

impl RouteTable {
    pub fn of(model: &Model, options: &Options, control: &Control) -> Result<RouteTable, Error> {
        let roles = Roles::of(model, options)?;
        let terms = plan::of(&model.system)?;
        let plan = &terms.plan;
        let mut asked = model.clone();
        let mut asker = Asker {
            plan: terms,
            settings: terms.settings(&mut asked.system.terms),
            terms: &mut asked.system.terms,
            names: names(plan),
            queries: IndexSet::new(),
        };
        let places = 0..plan.routes.len();
        let settings = Vec::from_iter(places.clone().map(|at| asker.query([asker.settings[at]])));
        let demands = Vec::from_iter(places.map(|at| {
            [
                asker.points(at, Lie::Normal),
                asker.points(at, Lie::Reverse),
                asker.tracks(at),
                asker.rivals(at),
            ]
        }));
        let Asker { names, queries, .. } = asker;
        let queries = Vec::from_iter(queries);
        let mut notices = Vec::from_iter(roles.notices_without_guards().cloned());
        let search = || {
            let mut analysis =
                Analysis::new(&asked, &roles, options, Purpose::Queries(&queries), control)?;
            let answers = super::decide(&mut analysis, queries.len());
            notices.extend(analysis.notice());
            answers
        };
        let answers = match Failure::catch(search) {
            Ok(answers) => answers,
            Err(failure) => {
                let extent = Extent::Stopped(failure.into_stop()?);
                queries
                    .iter()
                    .map(|_| Answer::Open(extent.clone()))
                    .collect()
            }
        };
        let status = |(route, set): (&Route, &usize)| match answers[*set] {
            _ if !route.is_checked() => Status::Unchecked,
            Answer::Found(()) => Status::CanBeSet,
            Answer::RuledOut => Status::NeverSet,
            Answer::Open(_) => Status::NotSeenSet,
        };
        let statuses = Vec::from_iter(plan.routes.iter().zip(&settings).map(status));
        let row = |(at, demands): (usize, [Vec<Demand>; 4])| {
            let entry = |demand: Demand| demand.entry(statuses[at], &statuses, &answers);
            let [normal, reverse, tracks, excludes] =
                demands.map(|demands| demands.into_iter().filter_map(entry).collect());
            let route = &plan.routes[at];
            let entry = plan.layout.signals[route.signal].label.clone();
            Row {
                route: names[at].clone(),
                entry,
                exit: plan.exit_name(route).into(),
                status: statuses[at],
                normal,
                reverse,
                tracks,
                excludes,
            }
        };
        let mut table = RouteTable {
            file: model.name().into(),
            rows: demands.into_iter().enumerate().map(row).collect(),
            premises: model.system.premises.clone(),
            notices,
            extent: Extent::Complete,
        };
        table
            .premises
            .add_all(&plan::premises::at_rest(&model.system, terms));
        if statuses.iter().all(|status| *status == Status::NeverSet) {
            table.extent = Extent::Stopped(Stop::Beyond(plan::NO_ROUTE_IS_SET.into()));
        } else if !table.is_complete() {
            let open = answers.into_iter().find_map(|answer| {
                if let Answer::Open(extent) = answer {
                    Some(extent)
                } else {
                    None
                }
            });
            table.extent = open.unwrap_or(Extent::Stopped(Stop::Interrupted));
        }
        Ok(table)
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.rows.iter().flat_map(Row::lists).flatten()
    }

    pub fn is_complete(&self) -> bool {
        self.extent == Extent::Complete
            && self.rows.iter().all(|row| row.status != Status::NotSeenSet)
            && self
                .entries()
                .all(|entry| entry.wiring != Wiring::Undecided)
    }
}

impl Row {
    pub fn lists(&self) -> [&[Entry]; 4] {
        [&self.normal, &self.reverse, &self.tracks, &self.excludes].map(Vec::as_slice)
    }
}

impl Demand {
    /// `None` if neither the plan nor the wiring asks for it. `status` is that of its route.
    fn entry(self, status: Status, statuses: &[Status], answers: &[Answer<()>]) -> Option<Entry> {
        let any = |is_such: fn(&Answer<()>) -> bool| {
            self.breaches.iter().any(|at| is_such(&answers[*at]))
        };
        let is_idle = self
            .other
            .is_some_and(|other| statuses[other] == Status::NeverSet);
        let wiring = match () {
            _ if is_idle => return None,
            _ if status != Status::CanBeSet => Wiring::Moot,
            _ if any(|answer| matches!(answer, Answer::Found(()))) => Wiring::Lacking,
            _ if any(|answer| matches!(answer, Answer::Open(_))) => Wiring::Undecided,
            _ if self.is_partial => Wiring::Unchecked,
            _ => Wiring::Proved,
        };
        let is_listed = self.in_plan || matches!(wiring, Wiring::Proved | Wiring::Undecided);
        is_listed.then_some(Entry {
            name: self.name,
            in_plan: self.in_plan,
            wiring,
        })
    }
}
