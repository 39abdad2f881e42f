//! Holds the simulator against the exact evaluator, on random circuits with every kind of part.

use super::{Driver, Halt, Machine, Move, Recorder, Recording, Simulator, State};
use crate::control::Control;
use crate::engine::tests::seeds;
use crate::model::{Evaluator, Model, Replayer};
use crate::problem::{Options, Roles};
use crate::read::Setup;
use crate::source::Source;
use crate::value::{Value, join};
use fastrand::Rng;

fn pick<'a>(random: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[random.usize(..choices.len())]
}

fn contacts(random: &mut Rng, relays: usize) -> String {
    let contact = |random: &mut Rng| {
        let name = if random.bool() {
            format!("x{}", random.usize(..relays))
        } else {
            pick(random, &["j", "k", "push", "way=left", "way=right"]).into()
        };
        format!("{}{name}", pick(random, &["", "", "!"]))
    };
    let path = |_| join((0..random.usize(1..4)).map(|_| contact(random)), " - ");
    format!("({})", join((0..2).map(path), " | "))
}

/// A circuit of `relays` relays and a lamp. If `electrical`, it has shunts, diodes, fuses and shared returns too.
pub(crate) fn circuit(random: &mut Rng, relays: usize, electrical: bool) -> String {
    let mut text = String::from(
        "lever j\nlever k starts on\nbutton push\nlever way {centre, left, right}\nlamp light\n",
    );
    for at in 0..relays {
        let timing = pick(
            random,
            &["", "", "", "pick 1s", "drop 2s", "pick 2s drop 1s"],
        );
        let armature = pick(
            random,
            if electrical {
                &["", "", "polarised", "latching"]
            } else {
                &[""]
            },
        );
        text += &format!(
            "relay x{at} {timing} {armature} {}\n",
            pick(random, &["", "", "starts up"])
        );
        let feed = contacts(random, relays);
        let other = contacts(random, relays);
        text += &match random.usize(..if electrical { 8 } else { 3 }) {
            0 | 1 => format!("{feed} - [x{at}]\n"),
            2 => format!("{feed} - [x{at}] - {other}\n"),
            3 => format!("resistor r{at}\n{feed} - [r{at}] - ([x{at}] | {other})\n"),
            4 => format!("diode d{at}\n{feed} - [d{at}] - @a{at} - [x{at}]\n{other} - @a{at}\n"),
            5 => format!("fuse f{at}\n[f{at}] - {feed} - ([x{at}] | j - {other})\n"),
            6 => format!("{feed} - @a{at} - [x{at}] - @b{at} - k\n!k - @b{at}\n"),
            _ => format!("supply s{at} 24V 150ohm\n{feed} - [x{at}]\n"),
        };
    }
    text += &format!(
        "{} - [light]\nobserve light, x0\n",
        contacts(random, relays)
    );
    let habits = [
        "operator moves one at a time",
        "operator waits",
        "operator releases buttons",
        "operator moves j only if !x0",
        "operator never sets push & way=left",
        "relays race",
        "effect x1",
    ];
    text + &join(habits.into_iter().filter(|_| random.usize(..3) == 0), "\n")
}

/// Random circuits that load, each with its text.
pub(crate) fn models(
    count: u64,
    relays: usize,
    electrical: bool,
) -> impl Iterator<Item = (Rng, String, Model)> {
    seeds(count).map(move |mut random| {
        loop {
            let text = circuit(&mut random, relays, electrical);
            let faults =
                Vec::from_iter((electrical && random.usize(..4) == 0).then(|| "x0".into()));
            if let Ok(model) = crate::read::load(
                Source::new("c.relay", &text),
                &Setup {
                    faults,
                    ..Setup::default()
                },
            ) {
                return (random, text, model);
            }
        }
    })
}

struct Dice(Rng);

impl Driver for Dice {
    fn winners(&mut self, _: usize) -> u64 {
        self.0.u64(..)
    }

    fn reached(&mut self, _: &State) {}
}

#[test]
fn every_simulated_run_is_a_run_of_the_model() {
    let mut steps = 0;
    for (mut random, text, model) in models(60, 4, true).chain(models(20, 6, false)) {
        let system = &model.system;
        let roles = Roles::new(system, &Options::default()).unwrap();
        let Ok(machine) = Machine::new(system, &roles, &[], &Control::default()).unwrap() else {
            panic!("{text}")
        };
        let mut recording = Recording::default();
        let mut driver = Recorder {
            chooser: Dice(random.fork()),
            recording: &mut recording,
        };
        let mut simulator = Simulator::new(&machine, State::default());
        let mut outcome = simulator.start(&mut driver);
        let mut rests = Vec::new();
        for _ in 0..60 {
            if outcome.is_err() {
                break;
            }
            rests.push(driver.recording.states.len() - 1);
            let before = simulator.state.clone();
            let lever = random.u32(..machine.levers.len() as u32);
            let position = random.u32(..machine.levers[lever as usize].positions());
            outcome = if position == machine.levers[lever as usize].position(&before) {
                simulator.wait(before.now + random.u64(1..3), &mut driver)
            } else {
                simulator.stimulate(&[Move { lever, position }], &mut driver)
            };
            if outcome == Err(Halt::Refused) {
                simulator.state = before;
                outcome = Ok(());
            }
        }
        let trace = recording.trace(&machine);
        // The replay checks each step against TRANS, and that time passes only where it may.
        let error = Replayer::new(system)
            .replay(&trace, true)
            .unwrap_or_else(|cause| panic!("{cause}\n{text}"));
        assert_eq!(error.is_some(), outcome == Err(Halt::Error), "{text}");
        let observed = Evaluator::new(&system.terms, roles.observed.clone());
        for (values, state) in trace.states.iter().zip(&recording.states) {
            assert_eq!(
                observed.values(values),
                machine.observed.values(state),
                "{text}"
            );
        }
        let urgent = Evaluator::new(&system.terms, system.urgent.iter().map(|(term, _)| *term));
        assert!(
            rests
                .iter()
                .all(|at| !urgent.values(&trace.states[*at]).iter().any(Value::is_true)),
            "{text}"
        );
        steps += trace.delays.len();
    }
    assert!(steps > 2500, "only {steps} steps were compared");
}
