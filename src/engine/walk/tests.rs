//! Holds the walks against the exact engine, on random circuits.

use crate::automaton::Extent;
use crate::command::extract::extract;
use crate::control::Control;
use crate::engine::tests::rows;
use crate::engine::{Analysis, Goal, Purpose, Script};
use crate::problem::{EngineChoice, Options, Reach};
use crate::simulator::tests::models;

fn options(random: &mut fastrand::Rng, engine: EngineChoice) -> Options {
    Options {
        sigma: ["non-urgent", "non-urgent", "dwell=1", "dwell=1.5"][random.usize(..4)]
            .parse()
            .unwrap(),
        reach: if random.bool() {
            Reach::Concrete
        } else {
            Reach::Stable
        },
        guard: [None, Some("none"), Some("k, way")][random.usize(..3)]
            .map(|names| vec![names.into()]),
        effort: Some(20_000),
        engine,
        ..Options::default()
    }
}

#[test]
fn walks_find_only_what_the_exact_engine_does_and_mostly_all_of_it() {
    let mut equal = 0;
    let mut proved = 0;
    let control = Control::default();
    for (mut random, text, model) in models(20, 3, true).chain(models(20, 4, false)) {
        // Walks move few levers at a time, and only at rest.
        let options = Options {
            one_at_a_time: true,
            ..options(&mut random, EngineChoice::Walk)
        };
        let walked = extract(&model, &options, false, &control);
        let exact = extract(
            &model,
            &Options {
                engine: EngineChoice::Exact,
                ..options.clone()
            },
            false,
            &control,
        );
        let Ok(exact) = exact else { continue };
        let walked = walked
            .unwrap_or_else(|error| panic!("{error}\n{text}"))
            .automaton;
        let [found, all] = [&walked, &exact.automaton].map(rows);
        assert!(
            found.is_subset(&all),
            "{options:?}\n{text}\n{:?}",
            found.difference(&all)
        );
        equal += usize::from(found == all);
        if let Extent::Walked {
            states_proved: true,
            ..
        } = walked.extent
        {
            assert_eq!(
                walked.state_count(),
                exact.automaton.state_count(),
                "{text}"
            );
            proved += 1;
        }
    }
    assert!(
        equal >= 15 && proved >= 5,
        "{equal} were equal, and {proved} had their states proved"
    );
}

#[test]
fn each_witness_replays_and_has_no_step_to_spare() {
    let control = Control::default();
    let mut compared = 0;
    for (mut random, text, model) in models(25, 4, false) {
        let options = Options {
            guard: Some(vec!["none".into()]),
            ..options(&mut random, EngineChoice::Walk)
        };
        let extraction = extract(&model, &options, true, &control).unwrap();
        let automaton = &extraction.automaton;
        let mut walks = extraction.analysis.unwrap();
        let goal = |(from, step, to): (_, &crate::automaton::Transition, _)| {
            Goal::transition(automaton, from, &step.stimulus, to, &step.cases).unwrap()
        };
        let goals = Vec::from_iter(automaton.transitions().map(goal).take(12));
        let scenarios = walks
            .scenarios(&goals, false)
            .map_err(|failure| failure.into_stop())
            .expect(&text);
        let scripts = Vec::from_iter(
            scenarios
                .iter()
                .map(|scenario| Script::new(&automaton.signature, scenario).unwrap()),
        );
        // The two engines agree on what can come of those scripts, wherever the simulator says that it knows.
        let exact = Options {
            engine: EngineChoice::Exact,
            ..options.clone()
        };
        let mut exact = Analysis::new(
            &model,
            &walks.roles.clone(),
            &exact,
            Purpose::Scripts,
            &control,
        )
        .ok()
        .unwrap();
        let all = exact.outcomes(&scripts).unwrap();
        for ((script, found), all) in scripts
            .iter()
            .zip(walks.outcomes(&scripts).unwrap())
            .zip(all)
        {
            assert!(script.is_followed(&all.items), "{options:?}\n{text}");
            assert!(
                !found.is_complete() || found.items == all.items,
                "{options:?}\n{text}"
            );
            compared += usize::from(found.is_complete());
        }
        let walk = super::Walk::new(&model.system, &walks.roles, &options, &[], &control)
            .unwrap()
            .ok()
            .unwrap();
        for finding in walk.findings().all.values().take(40) {
            let route = finding
                .trail
                .route()
                .shortened(&walk.course, finding.sighting);
            let shows = |skipped: Option<usize>| {
                let mut runner = walk.course.runner();
                let mut shown = false;
                walk.course.start(&mut runner, route.order, |sighting| {
                    shown |= sighting == finding.sighting
                });
                for (_, step) in route
                    .steps
                    .iter()
                    .enumerate()
                    .filter(|(at, _)| Some(*at) != skipped)
                {
                    let outcome = walk.course.take(&mut runner, *step, |sighting| {
                        shown |= sighting == finding.sighting
                    });
                    if matches!(outcome, super::runner::Outcome::Halted(_)) {
                        break;
                    }
                }
                shown
            };
            assert!(
                shows(None) && (0..route.steps.len()).all(|at| !shows(Some(at))),
                "{text}"
            );
        }
    }
    assert!(compared > 50, "only {compared} scripts were compared");
}

/// With this many inputs the exact engine lets them drift and runs cascades outside its pool. The walks know none of
/// that, and on so small a circuit they miss nothing.
#[test]
fn many_free_inputs_give_the_exact_engine_the_same_automaton_and_witnesses() {
    let control = Control::default();
    for mut random in crate::engine::tests::seeds(6) {
        let mut contact = |relay: usize| match random.usize(..5) {
            0 if relay > 0 => format!("!{}X", random.usize(..relay)),
            1 => format!("{}X", random.usize(..=relay)),
            _ => format!("{}{}FL", ["", "!"][random.usize(..2)], random.usize(..14)),
        };
        let rung = |at: usize| {
            let [a, b, c, d] = [(); 4].map(|()| contact(at));
            let head = if at % 3 == 1 {
                format!("timer {at}X {at}")
            } else {
                format!("relay {at}X")
            };
            format!(
                "({head} (or (and {a} {b} {}FL) (and {c} {d} {}FL)))\n",
                2 * at,
                2 * at + 1
            )
        };
        let text = String::from_iter((0..6).map(rung));
        let setup = crate::read::Setup {
            roles: vec![(crate::model::Role::Observe, "4X, 5X".into())],
            ..Default::default()
        };
        let model = crate::read::load(crate::source::Source::new("s.trk", &text), &setup).unwrap();
        let options = |engine| Options {
            engine,
            guard: Some(vec!["0FL".into()]),
            effort: Some(300_000),
            ..Options::default()
        };
        let exact = extract(&model, &options(EngineChoice::Exact), true, &control).unwrap();
        let walked = extract(&model, &options(EngineChoice::Walk), false, &control).unwrap();
        let automaton = &exact.automaton;
        let saved = |automaton: &crate::Automaton| {
            serde_json::to_value(automaton.saved().unwrap()).unwrap()["transitions"].clone()
        };
        assert!(saved(automaton) == saved(&walked.automaton), "{text}");
        let goal = |(from, step, to): (_, &crate::automaton::Transition, _)| {
            Goal::transition(automaton, from, &step.stimulus, to, &step.cases).unwrap()
        };
        let goals = Vec::from_iter(automaton.transitions().map(goal).step_by(5));
        let scenarios = exact
            .analysis
            .unwrap()
            .scenarios(&goals, false)
            .map_err(|failure| failure.into_stop())
            .expect(&text);
        for (scenario, (_, _, to)) in scenarios.iter().zip(automaton.transitions().step_by(5)) {
            assert_eq!(
                scenario.last().seen.observed,
                automaton.observed(to),
                "{text}"
            );
        }
    }
}
