//! What is cut out of a circuit, held against the exact engine on the whole.

use super::cutter::Cutter;
use super::provers::{Cones, SafetyProver, Wanted};
use super::{Method, Planner, Purpose};
use crate::automaton::{Automaton, Draft};
use crate::control::Control;
use crate::engine::tests::{clusters, seeds};
use crate::engine::{Analysis, Answer, Goal, Persistence};
use crate::model::{Evaluator, Model};
use crate::problem::{Annotation, EngineChoice, Options, Query, Reach, Roles};
use crate::read::{Setup, load};
use crate::source::Source;
use fastrand::Rng;

/// A random circuit of clusters, of which some relays are observed. `None` if it has a mistake.
fn case(random: &mut Rng) -> Option<(String, Model, Options)> {
    let circuit = clusters::random(random);
    let count = random.usize(1..4);
    let observed = random
        .choose_multiple(circuit.relays.iter().cloned(), count)
        .join(", ");
    let text = format!("{}observe {observed}\n", circuit.text());
    let faults = (random.u8(..8) == 0).then(|| format!("{}:any", circuit.relays[0]));
    let setup = Setup {
        faults: faults.into_iter().collect(),
        ..Setup::default()
    };
    let options = Options {
        sigma: ["dwell=1", "non-urgent"][usize::from(random.u8(..5) > 0)]
            .parse()
            .unwrap(),
        reach: [Reach::Concrete, Reach::Stable][random.usize(..2)],
        guard: (random.u8(..4) == 0).then(Vec::new),
        ..Options::default()
    };
    let model = load(Source::new("c.relay", &text), &setup).ok()?;
    Some((
        format!("{text}{:?} {options:?}", setup.faults),
        model,
        options,
    ))
}

fn extract(analysis: &mut Analysis) -> Automaton {
    let mut draft = Draft::new(analysis.roles.signature.clone());
    let extent = analysis.extract(&mut draft, &mut Vec::new()).unwrap();
    let mut automaton = draft.finish(extent);
    analysis.annotate(&mut automaton).unwrap();
    automaton
}

#[test]
fn the_automaton_of_the_parts_is_that_of_the_whole() {
    let control = &Control::default();
    let mut cut = 0;
    let mut split = 0;
    let mut refused = 0;
    for mut random in seeds(300) {
        let Some((context, model, options)) = case(&mut random) else {
            continue;
        };
        let roles = Roles::new(&model.system, &options).unwrap();
        let Ok(mut planned) = Analysis::new(&model, &roles, &options, Purpose::Witnesses, control)
        else {
            continue;
        };
        let Some(parts) = planned
            .planner
            .division
            .as_ref()
            .map(|division| division.parts.len())
        else {
            continue;
        };
        // So small a circuit would be searched whole.
        planned.planner.search = None;
        let found = extract(&mut planned);
        if planned.planner.methods != [Some(Method::Cones)] {
            refused += 1;
            continue;
        }
        let exact = Options {
            engine: EngineChoice::Exact,
            ..options.clone()
        };
        let whole = extract(
            &mut Analysis::new(&model, &roles, &exact, Purpose::Automaton, control).unwrap(),
        );
        assert_eq!(
            found.to_json().unwrap(),
            whole.to_json().unwrap(),
            "{context}"
        );
        cut += 1;
        split += usize::from(parts > 1);
        let transitions = random.choose_multiple(found.transitions(), 3);
        for (from, transition, to) in transitions {
            let goal = Goal::transition(&found, from, &transition.stimulus, to, &transition.cases)
                .unwrap();
            let scenario = planned.scenarios(&[goal], false).unwrap().remove(0);
            assert_eq!(
                scenario.last().seen.observed,
                found.observed(to),
                "{context}"
            );
        }
    }
    assert!(
        cut > 40 && split > 3 && refused > 3,
        "{cut} {split} {refused}"
    );
}

#[test]
fn a_cone_decides_a_condition_as_the_whole_does() {
    let control = &Control::default();
    let mut tally = [0; 3];
    for mut random in seeds(150) {
        let Some((context, mut model, options)) = case(&mut random) else {
            continue;
        };
        let system = &mut model.system;
        let states = Vec::from_iter(
            system
                .circuit
                .iter()
                .flat_map(|circuit| &circuit.relays)
                .map(|relay| relay.state),
        );
        let mut queries = Vec::new();
        let mut goals = Vec::new();
        for at in 0..8 {
            let first = random.usize(..states.len());
            let literals = [first, (first + 1) % states.len()].map(|at| {
                let up = system.terms.var(states[at]);
                if random.bool() {
                    up
                } else {
                    system.terms.not(up)
                }
            });
            queries.push(system.terms.and(literals));
            goals.push([Goal::Holds, Goal::Stable][at % 2](Query::Given(at)));
        }
        let roles = Roles::new(&model.system, &options).unwrap();
        let purpose = Purpose::Queries(&queries);
        let exact = Options {
            engine: EngineChoice::Exact,
            ..options.clone()
        };
        let Ok(mut whole) = Planner::new(&model, &roles, &exact, purpose, control) else {
            continue;
        };
        let truths = whole.meets(&goals).unwrap();
        let mut planner = Planner::new(&model, &roles, &options, purpose, control).unwrap();
        let rests = planner.always_rests().unwrap();
        let oscillation = whole.hazard(crate::engine::Hazard::Oscillation).unwrap();
        assert!(
            !rests || matches!(oscillation, Answer::RuledOut),
            "{context}"
        );
        let cutter = &Cutter::new(planner.subject()).unwrap();
        for wanted in [Wanted::Verdict, Wanted::Witness(Persistence::Thorough)] {
            let mut cones = Cones {
                cutter,
                machine: planner.walks().machine(),
                queries: &queries,
                most_relays: states.len(),
                is_exact: rests && cutter.is_faithful(),
            };
            for (at, decision) in cones
                .decide(&goals, wanted)
                .unwrap()
                .into_iter()
                .enumerate()
            {
                let is_met = matches!(truths[at], Answer::Found(()));
                let kind = match decision {
                    Answer::Found(witness) => {
                        assert!(is_met, "goal {at} is not met\n{context}");
                        if let Some(witness) = witness {
                            let last = witness.trace.states.last().unwrap();
                            assert!(
                                Evaluator::new(&model.system.terms, [queries[at]]).values(last)[0]
                                    .is_true()
                            );
                            assert!(
                                at % 2 == 0 || witness.stable.last() == Some(&true),
                                "{context}"
                            );
                        }
                        0
                    }
                    Answer::RuledOut => {
                        assert!(!is_met, "goal {at} is met\n{context}");
                        1
                    }
                    Answer::Open(_) => 2,
                };
                tally[kind] += 1;
            }
        }
    }
    assert!(
        tally[0] > 200 && tally[1] > 200 && tally[2] > 0,
        "{tally:?}"
    );
}

/// The lamp `slow` needs 5 s, and `early` is dark for good after 1 s. So the two are never lit together.
#[test]
fn a_part_that_runs_down_after_power_on_is_not_split_off() {
    let text = |timer: &str| {
        format!(
            "lever k\nrelay t pick 5s\nrelay u pick 1s drop 1s\nlamp slow, early\nk - [t]\nt - [slow]\n{timer} - [u]\n!u - [early]\noperator waits"
        )
    };
    for (timer, parts, states) in [("(u | !u)", None, 3), ("!u", Some(2), 4)] {
        let model = load(Source::new("c.relay", &text(timer)), &Setup::default()).unwrap();
        let options = Options {
            annotation: Annotation::Delays,
            ..Options::default()
        };
        let roles = Roles::new(&model.system, &options).unwrap();
        let control = &Control::default();
        let mut analysis =
            Analysis::new(&model, &roles, &options, Purpose::Automaton, control).unwrap();
        assert_eq!(
            analysis
                .planner
                .division
                .as_ref()
                .map(|division| division.parts.len()),
            parts
        );
        analysis.planner.search.take_if(|_| parts.is_some());
        let automaton = extract(&mut analysis);
        assert_eq!(automaton.state_count(), states);
        let mut silent = automaton
            .transitions()
            .filter(|(_, transition, _)| transition.stimulus.is_silent());
        assert!(silent.all(|(_, transition, _)| !transition.notes.after.is_empty()));
    }
}
