//! Routes that pass many of the walks' transitions each.

use super::course::{Course, Sight};
use super::explore::{Finding, Findings};
use super::route::Route;
use super::runner::{Outcome, Snapshot, Step};
use crate::problem::Cover;
use indexmap::IndexMap;
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// A tour goes on only while it has fewer steps than this.
const STEPS: usize = 40;
/// At each step it tries at most this many of the transitions that are left.
const TRIES: usize = 300;
/// This many routes are shortened at a time, on all cores.
const BATCH: usize = 16;

/// The findings that stand for one target of `cover` agree in this.
#[derive(PartialEq, Eq, Hash)]
struct Target<'a> {
    source: &'a [u8],
    observed: &'a [u8],
    guards: &'a [u8],
    stimulus: u64,
}

fn target<'a>(course: &Course, finding: &'a Finding, cover: Cover) -> Target<'a> {
    let machine = &course.machine;
    let observed = &finding.shown[..machine.observed.gates.len()];
    let guards = &finding.shown[finding.shown.len() - machine.guards.gates.len()..];
    let stimulus = finding
        .action
        .map_or(0, |action| course.stimulus_hash(action));
    let (guards, stimulus) = match cover {
        Cover::Automaton | Cover::Mutants => (&[][..], stimulus),
        Cover::StableTrans => (guards, 0),
        Cover::States | Cover::Trans => (&[][..], 0),
    };
    Target {
        source: &finding.source,
        observed,
        guards,
        stimulus,
    }
}

/// Routes that together pass a transition for each target that the findings have.
pub(super) fn plan(course: &Course, findings: &Findings, cover: Cover) -> Vec<Route> {
    let mut first = IndexMap::<Target, &Finding, FxBuildHasher>::default();
    let mut numbers = FxHashMap::default();
    for finding in findings
        .all
        .values()
        .filter(|finding| finding.sighting.sight == Sight::Transition)
    {
        let entry = first.entry(target(course, finding, cover));
        numbers.insert(finding.sighting.hash, entry.index());
        entry.or_insert(finding);
    }
    let mut planner = Planner {
        course,
        numbers,
        covered: FxHashSet::default(),
        by_source: FxHashMap::default(),
    };
    for (number, (target, finding)) in first.iter().enumerate() {
        planner.by_source.entry(target.source).or_default().extend(
            finding
                .action
                .map(|action| (number, Step { action, order: 0 })),
        );
    }
    // Those that change what is observed come first, since the others can be had on their way.
    let mut order = Vec::from_iter(first.iter().enumerate());
    order.sort_by_key(|(_, (target, _))| target.source == target.observed);
    let mut waiting = order
        .into_iter()
        .map(|(number, (_, finding))| (number, *finding));
    let mut tours = Vec::new();
    loop {
        let batch = Vec::from_iter(
            waiting
                .by_ref()
                .filter(|(number, _)| !planner.covered.contains(number))
                .take(BATCH),
        );
        if batch.is_empty() {
            return tours;
        }
        let shorten = |(number, finding): (usize, &Finding)| {
            (
                number,
                finding.trail.route().shortened(course, finding.sighting),
            )
        };
        for (number, route) in batch.into_par_iter().map(shorten).collect::<Vec<_>>() {
            if !planner.covered.contains(&number) {
                tours.push(planner.continued(route));
            }
        }
    }
}

struct Planner<'a> {
    course: &'a Course,
    /// The number of each transition's target.
    numbers: FxHashMap<u64, usize>,
    covered: FxHashSet<usize>,
    /// By the observed bits before it, each target that may still be open and the step that once showed it.
    by_source: FxHashMap<&'a [u8], Vec<(usize, Step)>>,
}

impl Planner<'_> {
    /// Notes what `route` covers, and goes on from its end for as long as one step covers something more.
    fn continued(&mut self, mut route: Route) -> Route {
        let course = self.course;
        let mut runner = course.runner();
        course.start(&mut runner, route.order, |_| {});
        for step in &route.steps {
            course.take(&mut runner, *step, |sighting| {
                self.covered.extend(self.numbers.get(&sighting.hash))
            });
        }
        let mut here = Snapshot::default();
        while route.steps.len() < STEPS {
            runner.save(&mut here);
            let Some(open) = self
                .by_source
                .get_mut(course.machine.observed.bits(&here.state))
            else {
                break;
            };
            open.retain(|(number, _)| !self.covered.contains(number));
            let covers = |step: &Step| {
                let mut news = false;
                let outcome = course.take(&mut runner, *step, |sighting| {
                    news |= self
                        .numbers
                        .get(&sighting.hash)
                        .is_some_and(|number| self.covered.insert(*number));
                });
                if !news && outcome != Outcome::Skipped {
                    runner.restore(&here);
                }
                news
            };
            let Some(step) = open.iter().map(|(_, step)| *step).take(TRIES).find(covers) else {
                break;
            };
            route.steps.push(step);
        }
        route
    }
}
