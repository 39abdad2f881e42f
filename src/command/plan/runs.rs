//! Tests the rules about trains: sets a route from several different rests, and runs a train over it from each.

use super::train::{self, Advance, Progress, Setting};
use crate::control::Control;
use crate::engine::{Injector, Rig};
use crate::model::{PlanTerms, System};
use crate::plan::{Case, Formula, Route, Thing, role};
use crate::scenario::Scenario;

/// A route is set after each of this many others has been, once with that one cancelled and once with it left.
const OTHERS: usize = 6;
/// A wait lasts through at most this many delays, since a flasher's never end.
const DELAYS: usize = 20;

pub(crate) struct Tester<'a> {
    pub system: &'a System,
    pub plan: &'a PlanTerms,
    /// Its conditions are the plan's players.
    pub injector: &'a Injector<'a>,
    /// For each route, a run that sets it, if one is known.
    pub recipes: &'a [Option<Scenario>],
    pub control: &'a Control,
}

/// What the trains over one route have shown.
pub(crate) struct Tested<'a> {
    /// The number of different rests from which a train got to the end.
    pub rests: usize,
    /// One of them had no other train anywhere, so a proof about such rests is not empty.
    pub has_run_alone: bool,
    /// For each case, the shortest run that met it.
    pub breaches: Vec<Option<Rig<'a>>>,
}

fn holds(formula: &Formula, progress: &Progress, rig: &Rig) -> bool {
    match formula {
        Formula::Is(literal) => rig.holds(literal.player) == literal.is_positive,
        Formula::Passed => progress.has_passed,
        Formula::Left(track) => progress.left.contains(track),
        Formula::Not(inner) => !holds(inner, progress, rig),
        Formula::All(parts) => parts.iter().all(|part| holds(part, progress, rig)),
    }
}

/// Lets the delays run out, and shows `seen` each rest on the way.
fn wait_out<'a>(rig: &mut Rig<'a>, seen: &mut dyn FnMut(&Rig<'a>)) -> Option<()> {
    for _ in 0..DELAYS {
        if rig.has_delay_running() {
            rig.wait()?;
            seen(rig);
        }
    }
    Some(())
}

/// Presses and releases a button, or moves a lever.
fn operate<'a>(rig: &mut Rig<'a>, setting: Setting, seen: &mut dyn FnMut(&Rig<'a>)) -> Option<()> {
    rig.set(setting.lever, setting.is_on)?;
    seen(rig);
    if setting.is_button {
        rig.set(setting.lever, false)?;
        seen(rig);
    }
    Some(())
}

impl<'a> Tester<'a> {
    pub fn test(&self, number: usize, journey: &[Advance], cases: &[&Case]) -> Tested<'a> {
        let route = &self.plan.plan.routes[number];
        let mut tested = Tested {
            rests: 0,
            has_run_alone: false,
            breaches: vec![None; cases.len()],
        };
        let passing = journey
            .iter()
            .position(|advance| advance.progress.has_passed);
        let cancellings = passing
            .filter(|_| self.cancel(route).is_some())
            .map_or(0..0, |passing| passing..journey.len());
        for start in self.rests(number, journey) {
            self.control.poll();
            let mut seen = |rig: &Rig<'a>, progress: &Progress| {
                for (case, known) in cases.iter().zip(&mut tested.breaches) {
                    let is_shorter = known
                        .as_ref()
                        .is_none_or(|known: &Rig| rig.length() < known.length());
                    if is_shorter && holds(&case.breach, progress, rig) {
                        *known = Some(rig.clone());
                    }
                }
            };
            let mut arrives = false;
            for cancel_at in [None].into_iter().chain(cancellings.clone().map(Some)) {
                for is_slow in [false, true] {
                    let run = Run {
                        route,
                        journey,
                        cancel_at,
                        is_slow,
                    };
                    arrives |= self.run(&mut start.clone(), &run, &mut seen).is_some();
                }
            }
            tested.rests += usize::from(arrives);
            let tracks = 0..self.plan.plan.layout.tracks.len();
            let mut trains =
                tracks.filter_map(|track| train::occupying(self.system, self.plan, track));
            tested.has_run_alone |= arrives
                && trains.all(|train| {
                    train == journey[0].setting || !start.stands(train.lever, train.is_on)
                });
        }
        tested
    }

    fn cancel(&self, route: &Route) -> Option<Setting> {
        train::played(
            self.system,
            self.plan,
            Thing::Signal(route.signal),
            role::CANCEL,
        )
    }

    fn is_set(&self, route: &Route, rig: &Rig) -> bool {
        holds(&self.plan.plan.is_set(route), &Progress::default(), rig)
    }

    /// `None` if the train does not get to the end.
    fn run(
        &self,
        rig: &mut Rig<'a>,
        run: &Run,
        seen: &mut dyn FnMut(&Rig<'a>, &Progress),
    ) -> Option<()> {
        seen(rig, &Progress::default());
        let mut has_passed = false;
        for (at, Advance { setting, progress }) in run.journey.iter().enumerate() {
            // No train passes a signal at danger.
            (has_passed || self.is_set(run.route, rig)).then_some(())?;
            has_passed = progress.has_passed;
            let seen = &mut |rig: &Rig<'a>| seen(rig, progress);
            rig.set(setting.lever, setting.is_on)?;
            seen(rig);
            if run.cancel_at == Some(at) {
                operate(rig, self.cancel(run.route)?, seen)?;
            }
            if run.is_slow || at + 1 == run.journey.len() {
                wait_out(rig, seen)?;
            }
        }
        Some(())
    }

    /// Different rests in which the route is set, its tracks are clear, and no button is pressed.
    fn rests(&self, number: usize, journey: &[Advance]) -> Vec<Rig<'a>> {
        let routes = &self.plan.plan.routes;
        let route = &routes[number];
        let Some(fresh) = self.injector.rig() else {
            return Vec::new();
        };
        let after_a_train = || {
            let mut rig = self.set(fresh.clone(), number)?;
            let run = Run {
                route,
                journey,
                cancel_at: None,
                is_slow: false,
            };
            self.run(&mut rig, &run, &mut |_, _| {}).map(|()| rig)
        };
        let mut histories =
            Vec::from_iter([Some(fresh.clone()), after_a_train()].into_iter().flatten());
        // The routes that share its track leave the most behind, so they come first.
        let mut others = Vec::from_iter(
            (0..routes.len()).filter(|other| *other != number && self.recipes[*other].is_some()),
        );
        others.sort_by_key(|other| {
            (
                !route.shares_track_with(&routes[*other]),
                other.abs_diff(number),
            )
        });
        let spread = others.len().div_ceil(4 * OTHERS).max(1);
        for other in others.into_iter().step_by(spread).take(OTHERS) {
            let Some(left) = self.set(fresh.clone(), other) else {
                continue;
            };
            let mut cancelled = left.clone();
            let is_cancelled = self
                .cancel(&routes[other])
                .and_then(|cancel| operate(&mut cancelled, cancel, &mut |_| {}))
                .and_then(|()| wait_out(&mut cancelled, &mut |_| {}));
            histories.extend(is_cancelled.map(|()| cancelled));
            histories.push(left);
        }
        let mut rests: Vec<Rig> = Vec::new();
        for rig in histories
            .into_iter()
            .filter_map(|history| self.set(history, number))
        {
            let mut later = rig.clone();
            let later = wait_out(&mut later, &mut |_| {}).map(|()| later);
            for rest in [Some(rig), later].into_iter().flatten() {
                if self.is_set(route, &rest)
                    && rests.iter().all(|known| known.wires() != rest.wires())
                {
                    rests.push(rest);
                }
            }
        }
        rests
    }

    /// Goes on from `rig` until the route with this number is set, with all tracks clear and no button pressed.
    /// Some signals clear only for a train that is near, so failing that, those stay where they are.
    fn set(&self, mut rig: Rig<'a>, number: usize) -> Option<Rig<'a>> {
        let plan = &self.plan.plan;
        let route = &plan.routes[number];
        rig.follow(self.recipes[number].as_ref()?)?;
        rig.release_buttons()?;
        let cleared = |tracks: Vec<usize>| {
            let mut rig = rig.clone();
            for track in tracks {
                if let Some(setting) = train::occupying(self.system, self.plan, track) {
                    rig.set(setting.lever, !setting.is_on)?;
                }
            }
            for _ in 0..DELAYS {
                if self.is_set(route, &rig) {
                    return Some(rig);
                }
                rig.wait()?;
            }
            None
        };
        cleared((0..plan.layout.tracks.len()).collect())
            .or_else(|| cleared(route.tracks.iter().copied().collect()))
    }
}

/// One way for a train to go.
struct Run<'r> {
    route: &'r Route,
    journey: &'r [Advance],
    /// The move after which the route is cancelled behind it.
    cancel_at: Option<usize>,
    /// It stands after each move until every delay has run out.
    is_slow: bool,
}
