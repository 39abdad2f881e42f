//! Seeded property tests that hold the engines against brute force, and against each other.

mod brute;
pub(crate) mod clusters;
mod divergent;
mod hazards;
pub(crate) mod random;
pub(crate) mod relays;
mod window;

use super::Goal;
use crate::automaton::{Automaton, StateId};
use crate::command::extract::extract;
use crate::control::Control;
use crate::model::Model;
use crate::problem::{EngineChoice, Options, Reach};
use crate::read::Setup;
use crate::source::Source;
use brute::Brute;
use std::collections::BTreeSet;

/// `AMS_SEEDS` multiplies the number of models tried.
pub(crate) fn seeds(usual: u64) -> impl Iterator<Item = fastrand::Rng> {
    let factor = std::env::var("AMS_SEEDS").map_or(1, |factor| factor.parse().unwrap());
    (0..usual * factor).map(fastrand::Rng::with_seed)
}

pub(crate) fn load(text: &str) -> Model {
    crate::read::load(Source::new("model.smv", text), &Setup::default()).unwrap()
}

pub(crate) fn options(sigma: &str, engine: EngineChoice) -> Options {
    Options {
        sigma: sigma.parse().unwrap(),
        engine,
        ..Options::default()
    }
}

fn automaton(model: &Model, options: &Options) -> Automaton {
    extract(model, options, false, &Control::default())
        .unwrap()
        .automaton
}

const SIGMAS: [&str; 5] = ["all", "non-urgent", "dwell=1", "steps=2", "settled"];

fn exact_is_brute_force(text: &str, plain: &str, random: &mut fastrand::Rng) {
    let model = load(text);
    let plain = load(plain);
    // The search by locations takes only the first two.
    let sigmas = if super::exact::BY_LOCATIONS.get() {
        &SIGMAS[..2]
    } else {
        &SIGMAS
    };
    for sigma in sigmas {
        let reach = if random.bool() {
            Reach::Concrete
        } else {
            Reach::Stable
        };
        let options = Options {
            reach,
            ..options(sigma, EngineChoice::Exact)
        };
        let [found, wanted] = [
            automaton(&model, &options),
            Brute::new(&plain, &options).automaton(),
        ]
        .map(|a| a.to_json().unwrap());
        assert!(
            found == wanted,
            "{sigma} {reach:?}\n{text}\nfound {found}\nwanted {wanted}"
        );
    }
}

#[test]
fn exact_equals_brute_force_on_timed_automata() {
    for mut random in seeds(13) {
        let text = random::timed_automaton(&mut random);
        exact_is_brute_force(&text, &text, &mut random);
    }
}

#[test]
fn the_search_by_locations_equals_brute_force() {
    super::exact::BY_LOCATIONS.set(true);
    for mut random in seeds(30) {
        let text = random::timed_automaton(&mut random);
        exact_is_brute_force(&text, &text, &mut random);
    }
    for mut random in seeds(4) {
        let [electrical, logical] = random::circuit(&mut random);
        exact_is_brute_force(&electrical, &logical, &mut random);
    }
}

#[test]
fn exact_equals_brute_force_on_circuits() {
    for mut random in seeds(6) {
        let [electrical, logical] = random::circuit(&mut random);
        exact_is_brute_force(&electrical, &logical, &mut random);
    }
}

#[test]
fn runs_that_never_stabilise_are_warned_of() {
    let warns = |body: &str| {
        let model = load(&format!(
            "@TIME_DOMAIN continuous MODULE main VAR x : boolean; c : clock; INIT !x & c = 0 {body}"
        ));
        !extract(
            &model,
            &options("dwell=7", EngineChoice::Exact),
            false,
            &Control::default(),
        )
        .unwrap()
        .warnings
        .is_empty()
    };
    let flasher =
        |period: u8| format!("INVAR c <= {period} TRANS c = {period} & next(c) = 0 & next(x) = !x");
    assert!(warns(&flasher(2)) && !warns(&flasher(8)));
    assert!(warns(
        "INVAR x -> c < 3 INVAR !x -> c <= 8 TRANS c = 8 & next(x) & next(c) = 0"
    ));
    assert!(!warns(
        "INVAR !x -> c <= 1 TRANS c = 1 & next(x) & next(c) = c"
    ));
}

fn random_model(random: &mut fastrand::Rng) -> String {
    if random.bool() {
        random::timed_automaton(random)
    } else {
        random::circuit(random)[0].clone()
    }
}

/// Each initial state, each state with one case, and each transition with one case.
pub(crate) fn rows(automaton: &Automaton) -> BTreeSet<String> {
    let bits = Vec::from_iter(automaton.cases.bits());
    let name = |id| format!("{:?}", automaton.state(id).values);
    let states = automaton
        .states()
        .map(|(id, state)| (name(id), &state.cases));
    let moves = automaton.transitions().map(|(from, step, to)| {
        (
            format!("{} {:?} {}", name(from), step.stimulus, name(to)),
            &step.cases,
        )
    });
    let each = states.chain(moves).flat_map(|(head, cases)| {
        cases
            .values(&bits, 9999)
            .unwrap()
            .into_iter()
            .map(move |row| format!("{head} {row:?}"))
    });
    each.chain(
        automaton
            .states()
            .filter(|(_, state)| state.initial)
            .map(|(id, _)| name(id)),
    )
    .collect()
}

#[test]
fn bounded_is_a_subset_of_exact() {
    let mut equal = 0;
    for mut random in seeds(20) {
        let text = random_model(&mut random);
        let sigma = SIGMAS[random.usize(..4)];
        let reach = [Reach::Concrete, Reach::Stable, Reach::None][random.usize(..3)];
        let [bounded, exact] = [EngineChoice::Bounded, EngineChoice::Exact].map(|engine| {
            rows(&automaton(
                &load(&text),
                &Options {
                    reach,
                    max_run: 8,
                    max_unstable: 6,
                    ..options(sigma, engine)
                },
            ))
        });
        assert!(
            bounded.is_subset(&exact),
            "{sigma} {reach:?}\n{text}\n{:?}",
            bounded.difference(&exact)
        );
        equal += usize::from(bounded == exact);
    }
    assert!(equal >= 8, "the bounds are too small to test anything");
}

/// Corollary 1 of the paper: the laxer automaton matches each transition by its stimulus and then silent steps.
#[test]
fn a_stricter_sigma_is_weakly_simulated_by_a_laxer_one() {
    for mut random in seeds(25) {
        let text = random_model(&mut random);
        for pair in [
            ["dwell=2", "dwell=1"],
            ["dwell=1", "non-urgent"],
            ["non-urgent", "all"],
            ["settled", "all"],
            ["steps=2", "steps=1"],
        ] {
            let [strict, lax] =
                pair.map(|sigma| automaton(&load(&text), &options(sigma, EngineChoice::Exact)));
            let twin = |id| {
                lax.states()
                    .find(|(_, state)| state.values == strict.state(id).values)
                    .expect(&text)
                    .0
            };
            for (from, step, to) in strict.transitions() {
                let first = lax
                    .leaving(twin(from))
                    .filter(|(other, _)| other.stimulus == step.stimulus)
                    .map(|(_, to)| to);
                let mut ends: BTreeSet<StateId> = first
                    .chain(step.stimulus.is_silent().then(|| twin(from)))
                    .collect();
                for _ in 0..lax.state_count() {
                    let silent = ends
                        .iter()
                        .flat_map(|end| lax.leaving(*end))
                        .filter(|(step, _)| step.stimulus.is_silent());
                    ends.extend(silent.map(|(_, to)| to).collect::<Vec<_>>());
                }
                assert!(ends.contains(&twin(to)), "{pair:?}\n{text}");
            }
        }
    }
}

#[test]
fn every_transition_has_a_witness_that_replays_and_ends_where_it_should() {
    for mut random in seeds(40) {
        let text = random_model(&mut random);
        let sigma = SIGMAS[random.usize(..5)];
        let engine = if sigma != "settled" && random.usize(..5) == 0 {
            EngineChoice::Bounded
        } else {
            EngineChoice::Exact
        };
        let reach = [Reach::Concrete, Reach::Stable, Reach::None][random.usize(..3)];
        let model = load(&text);
        let control = Control::default();
        let extraction = extract(
            &model,
            &Options {
                reach,
                max_run: 5,
                ..options(sigma, engine)
            },
            true,
            &control,
        )
        .unwrap();
        let automaton = extraction.automaton;
        let mut analysis = extraction.analysis.unwrap();
        let goal = |(from, step, to): (_, &crate::automaton::Transition, _)| {
            Goal::transition(&automaton, from, &step.stimulus, to, &step.cases).unwrap()
        };
        let goals: Vec<Goal> = automaton.transitions().map(goal).collect();
        let witnesses = analysis
            .witnesses(&goals)
            .map_err(|failure| failure.into_stop())
            .expect(&text);
        let observed =
            crate::model::Evaluator::new(&model.system.terms, analysis.roles.observed.clone());
        for (witness, (from, _, to)) in witnesses.into_iter().zip(automaton.transitions()) {
            let witness = witness
                .found()
                .unwrap_or_else(|| panic!("{sigma} {reach:?} {from} {to}\n{text}"));
            let mut stable = witness
                .trace
                .states
                .iter()
                .zip(&witness.stable)
                .rev()
                .filter(|(_, stable)| **stable);
            let last_two = [(); 2].map(|()| observed.values(stable.next().unwrap().0));
            assert_eq!(
                last_two,
                [to, from].map(|id| automaton.state(id).values.clone()),
                "{sigma} {reach:?}\n{text}"
            );
        }
    }
}
