//! `window` by brute force. No finite graph has all its runs, so the engine is held from both sides: it must find the
//! stable states of all short runs on a grid of times, and each state that it finds must have a run that is stable.

use super::brute::{Brute, State};
use super::{load, options, random, seeds};
use crate::command::extract::extract;
use crate::control::Control;
use crate::engine::Goal;
use crate::model::Section;
use crate::problem::{EngineChoice, Options};
use crate::value::{Number, Value};
use std::collections::{BTreeSet, HashSet};

const LENGTH: usize = 4;

/// A state, and the lengths of the latest steps that were silent and changed nothing observed.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Point {
    state: State,
    quiet: Vec<Number>,
}

struct Window {
    steps: usize,
    time: Number,
}

impl Window {
    fn holds(&self, point: &Point) -> bool {
        point.quiet.len() == self.steps
            && point
                .quiet
                .iter()
                .fold(Number::ZERO, |sum, delay| sum + delay)
                > self.time
    }

    fn after(&self, brute: &Brute, from: &Point, state: State, delay: Number) -> Point {
        let is_still = brute
            .roles
            .inputs
            .iter()
            .all(|id| from.state[id.index()] == state[id.index()]);
        let is_quiet = !delay.is_zero()
            || (is_still
                && brute
                    .roles
                    .events
                    .iter()
                    .all(|(id, rest)| state[id.index()] == *rest));
        let mut quiet = Vec::new();
        if is_quiet && brute.observed(&from.state) == brute.observed(&state) {
            quiet = [&from.quiet[..], &[delay]].concat();
            quiet.drain(..quiet.len().saturating_sub(self.steps));
        }
        Point { state, quiet }
    }

    fn successors(&self, brute: &Brute, from: &Point) -> Vec<Point> {
        let steps = brute
            .candidates(&from.state)
            .into_iter()
            .filter(|next| brute.holds(Section::Trans, &from.state, next));
        let mut all = Vec::from_iter(steps.map(|next| self.after(brute, from, next, Number::ZERO)));
        let is_urgent = brute.urgent.values(&from.state).iter().any(Value::is_true);
        for delay in (1..6)
            .filter(|_| !is_urgent)
            .map(|halves| Number::from(halves) / Number::from(2))
        {
            let mut next = from.state.clone();
            for clock in &brute.clocks[..brute.clocks.len() - 1] {
                next[*clock] = Value::Number(next[*clock].number().unwrap() + &delay);
            }
            all.extend(
                brute
                    .holds(Section::Invar, &next, &next)
                    .then(|| self.after(brute, from, next, delay)),
            );
        }
        all
    }
}

#[test]
fn window_is_held_between_a_grid_of_runs_and_its_own_witnesses() {
    let mut sizes = BTreeSet::new();
    for mut random in seeds(14) {
        let text = random::timed_automaton(&mut random);
        let model = load(&text);
        let window = Window {
            steps: random.usize(1..3),
            time: Number::from(random.u8(1..3)),
        };
        let sigma = format!("window={}:{}", window.steps, window.time);
        let options = Options {
            max_run: LENGTH,
            ..options(&sigma, EngineChoice::Bounded)
        };
        let control = Control::default();
        let extraction = extract(&model, &options, true, &control).unwrap();
        let found = BTreeSet::from_iter(
            extraction
                .automaton
                .states()
                .map(|(_, state)| state.values.clone()),
        );
        sizes.insert(found.len());

        let brute = Brute::new(&model, &options);
        let mut points =
            HashSet::<Point>::from_iter(brute.initial().into_iter().map(|state| Point {
                state,
                quiet: Vec::new(),
            }));
        for _ in 0..LENGTH {
            points = points
                .iter()
                .flat_map(|point| window.successors(&brute, point))
                .collect();
            for point in points.iter().filter(|point| window.holds(point)) {
                assert!(
                    found.contains(&brute.observed(&point.state)),
                    "{sigma}\n{text}"
                );
            }
        }

        let goals = Vec::from_iter(found.into_iter().map(|state| Goal::State {
            state,
            cases: vec![Vec::new()],
        }));
        for answer in extraction.analysis.unwrap().witnesses(&goals).ok().unwrap() {
            let trace = answer.found().unwrap().trace;
            let start = Point {
                state: trace.states[0].clone(),
                quiet: Vec::new(),
            };
            let steps = trace.states.into_iter().skip(1).zip(trace.delays);
            let end = steps.fold(start, |from, (state, delay)| {
                window.after(&brute, &from, state, delay)
            });
            assert!(window.holds(&end), "{sigma}\n{text}");
        }
    }
    assert!(sizes.len() > 1, "the models are all alike");
}
