//! Holds the verdicts against two circuits that are simulated side by side, and against their automata.

use super::{Behaviour, Inquiry};
use crate::command::diff::Renames;
use crate::command::extract::extract;
use crate::control::Control;
use crate::engine::tests::relays::{Circuit, Contact, RELAYS, State, TICKS};
use crate::engine::tests::{load, options, seeds};
use crate::model::Model;
use crate::problem::{EngineChoice, Options};
use std::collections::HashSet;

/// Whether the two differ, if that is decided.
fn differs(models: [&Model; 2], options: &Options) -> Option<bool> {
    let control = Control::default();
    let mut inquiry = Inquiry::new(models, &Renames::default(), options, &control).unwrap();
    inquiry.begin().unwrap();
    inquiry.finish(false).unwrap();
    match inquiry.behaviour.unwrap() {
        Behaviour::Same => Some(false),
        Behaviour::Differs(_) => Some(true),
        Behaviour::Undecided(_) => None,
    }
}

/// One side at rest, with the ticks since its last stimulus or observed change.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Rest {
    state: State,
    held: u8,
}

const SHOWN: usize = 1;
const LONG: u8 = TICKS + 1;

impl Rest {
    /// `None` if it never comes to rest.
    fn settled(mut self, circuit: &Circuit) -> Option<Rest> {
        for _ in 0..40 {
            if circuit.is_at_rest(self.state) {
                return Some(self);
            }
            let state = circuit.steps(self.state, self.state)[0];
            self = Rest {
                state,
                held: if state.high[SHOWN] == self.state.high[SHOWN] {
                    self.held
                } else {
                    0
                },
            };
        }
        None
    }

    fn later(self, circuit: &Circuit) -> Option<Rest> {
        Rest {
            state: circuit.tick(self.state),
            held: LONG.min(self.held + 1),
        }
        .settled(circuit)
    }

    fn is_stable(self, circuit: &Circuit, sigma: &str) -> bool {
        let mut future = std::iter::successors(Some(Some(self)), |rest| {
            rest.map(|rest| rest.later(circuit))
        })
        .take(40);
        match sigma {
            "dwell=1" => self.held == LONG,
            "settled" => future.all(|rest| {
                rest.is_some_and(|rest| rest.state.high[SHOWN] == self.state.high[SHOWN])
            }),
            _ => true,
        }
    }
}

/// Whether moves and waits of whole ticks lead to stable states that differ, or to one side alone oscillating.
fn differs_on_the_grid(circuits: [&Circuit; 2], sigma: &str) -> bool {
    let mut seen = HashSet::new();
    let mut pending = vec![circuits.map(|circuit| Rest::default().settled(circuit))];
    while let Some(sides) = pending.pop() {
        let rests = match sides {
            [Some(old), Some(new)] if seen.insert([old, new]) => [old, new],
            [Some(_), None] | [None, Some(_)] => return true,
            _ => continue,
        };
        let stable = [0, 1].map(|side| rests[side].is_stable(circuits[side], sigma));
        let counts = if sigma == "settled" {
            stable == [true; 2]
        } else {
            stable.contains(&true)
        };
        if counts && rests[0].state.high[SHOWN] != rests[1].state.high[SHOWN] {
            return true;
        }
        pending.push([0, 1].map(|side| rests[side].later(circuits[side])));
        for lever in (RELAYS..RELAYS + 2).filter(|_| stable == [true; 2]) {
            pending.push([0, 1].map(|side| {
                let state = rests[side].state;
                Rest {
                    state: circuits[side].steps(state, state.moving(lever))[0],
                    held: 0,
                }
                .settled(circuits[side])
            }));
        }
    }
    false
}

#[test]
fn verdicts_agree_with_a_simulation_of_both_sides() {
    let mut verdicts = HashSet::new();
    for mut random in seeds(60) {
        let old = Circuit::random(&mut random);
        let mut new = old.clone();
        match random.bool() {
            true => new.delays[random.usize(..2)] = random.u8(..3),
            false => {
                new.rungs[random.usize(..RELAYS)].sides[random.usize(..2)] =
                    Contact::random(&mut random)
            }
        }
        let [Some(first), Some(second)] = [&old, &new].map(|circuit| circuit.model("x1")) else {
            continue;
        };
        let models = [first, second];
        for sigma in ["non-urgent", "dwell=1", "settled"] {
            let engine = if random.bool() {
                EngineChoice::Auto
            } else {
                EngineChoice::Exact
            };
            let verdict = differs(
                models.each_ref(),
                &Options {
                    effort: Some(500),
                    ..options(sigma, engine)
                },
            );
            let truth = differs_on_the_grid([&old, &new], sigma);
            // Under the other criteria, the grid can miss a difference.
            let is_right = verdict
                .is_none_or(|differs| differs == truth || (differs && sigma != "non-urgent"));
            assert!(
                is_right,
                "{sigma} {engine:?} {verdict:?}\n{}\n{}",
                old.text("x1"),
                new.text("x1")
            );
            verdicts.extend(verdict.map(|differs| (sigma, differs)));
        }
    }
    assert_eq!(verdicts.len(), 6);
}

#[test]
fn a_side_that_stops_time_differs_under_each_criterion() {
    let lamp = |bound: &str| {
        load(&format!(
            "@TIME_DOMAIN continuous MODULE main -- @observe lit\n-- @input k
             VAR k : boolean; lit : boolean; x : clock; INIT !k & !lit & x = 0
             TRANS next(lit) = next(k) & next(x) = (next(k) = k ? x : 0) {bound}"
        ))
    };
    let free = lamp("");
    for sigma in ["non-urgent", "dwell=1", "settled"] {
        let options = options(sigma, EngineChoice::Auto);
        for bound in [
            "INVAR k -> x < 3",
            "INVAR k -> x <= 3",
            "INVAR k -> x <= 3 TRANS next(k) != k",
            "URGENT k TRANS !k",
        ] {
            assert_eq!(
                differs([&free, &lamp(bound)], &options),
                Some(true),
                "{sigma} {bound}"
            );
            assert_eq!(
                differs([&lamp(bound), &free], &options),
                Some(true),
                "{sigma} {bound}"
            );
        }
        assert_eq!(
            differs([&free, &lamp("INVAR k -> x >= 0")], &options),
            Some(false),
            "{sigma}"
        );
    }
}

#[test]
fn a_move_that_only_one_side_allows_is_a_difference() {
    let lever = |rule: &str| {
        load(&format!(
            "MODULE main -- @observe on := k != a\n-- @input k\nVAR k : {{a, b, c, d}}; INIT k = a {rule}"
        ))
    };
    let models = [lever(""), lever("TRANS k = b -> next(k) != c")];
    assert_eq!(differs(models.each_ref(), &Options::default()), Some(true));
}

#[test]
fn what_the_wiring_proves_the_same_has_the_same_automaton() {
    let mut proved = 0;
    for (mut random, text, old) in crate::simulator::tests::models(60, 4, false) {
        let from = ["- x0", "- x1", "- x2", "- x3", "!", "- k", "pick 1s"][random.usize(..7)];
        let places = Vec::from_iter(text.match_indices(from).map(|(at, _)| at));
        let Some(at) = random
            .choice(places)
            .filter(|_| old.system.faults.is_empty())
        else {
            continue;
        };
        let to = if from.starts_with('-') { "- j" } else { "" };
        let edited = format!("{}{to}{}", &text[..at], &text[at + from.len()..]);
        let Ok(new) = crate::read::load(
            crate::source::Source::new("c.relay", &edited),
            &Default::default(),
        ) else {
            continue;
        };
        let options = Options {
            effort: Some(300),
            ..Options::default()
        };
        let control = Control::default();
        let mut inquiry =
            Inquiry::new([&old, &new], &Renames::default(), &options, &control).unwrap();
        if inquiry.begin().is_ok()
            && inquiry.is_settled_by_wiring()
            && matches!(inquiry.behaviour, Some(Behaviour::Same))
        {
            let options = Options {
                reach: crate::problem::Reach::Stable,
                ..options.clone()
            };
            let [old, new] = [&old, &new].map(|model| {
                extract(model, &options, false, &control)
                    .unwrap()
                    .automaton
                    .to_json()
                    .unwrap()
            });
            assert!(old == new, "{text}\n\n{edited}");
            proved += usize::from(text != edited);
        }
    }
    assert!(proved > 2, "{proved}");
}
