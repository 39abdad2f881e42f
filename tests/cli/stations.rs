//! Stations, walks, `--guard`, `--only` and `simulate`.

use crate::Scratch;
use serde_json::json;

const SIGNAL: &str = "models/junction.trk --observe 2H,2AS --engine walk --effort 100000";

#[test]
fn walks_give_the_same_bytes_on_any_number_of_cores_and_say_how_far_they_went() {
    let scratch = Scratch::new();
    let [one, three] = [1, 3].map(|jobs| {
        scratch.exits(
            0,
            &format!("ams extract {SIGNAL} --jobs {jobs} --format json"),
        )
    });
    assert_eq!(one, three);
    let saved = scratch.json(0, &format!("ams extract {SIGNAL}"));
    let incomplete = &saved["incomplete"];
    assert_eq!(
        (&saved["complete"], &saved["guard"]),
        (&json!(false), &json!([]))
    );
    assert_eq!(
        (&incomplete["stimuli"], &incomplete["states_proved"]),
        (&json!(100_000), &json!(true))
    );
    assert_eq!(saved["observed"][0]["name"], "2H");
    scratch.write("saved.json", one);
    assert_eq!(
        scratch.exits(0, "ams render saved.json"),
        scratch.exits(0, &format!("ams extract {SIGNAL}"))
    );
    scratch.exits(3, &format!("ams extract {SIGNAL} --require-complete"));
    assert!(
        scratch
            .run("ams extract models/tank.smv --engine walk")
            .err
            .contains("does not fit the walk engine")
    );
}

#[test]
fn a_stations_suite_passes_on_it_and_fails_without_its_approach_locking() {
    let scratch = Scratch::new();
    scratch.exits(
        0,
        &format!("ams testgen {SIGNAL} --cover automaton -o suite.json"),
    );
    let suite: serde_json::Value = serde_json::from_str(&scratch.read("suite.json")).unwrap();
    assert_eq!(
        (&suite["targets"]["undecided"], &suite["complete"]),
        (&json!(0), &json!(false))
    );
    scratch.exits(
        0,
        "ams test suite.json --model models/junction.trk --observe 2H,2AS",
    );
    scratch.write(
        "unlocked.trk",
        scratch
            .read("models/junction.trk")
            .replace("(or 1AS 2TP !3TP 1U)", "t"),
    );
    scratch.exits(
        1,
        "ams test suite.json --model unlocked.trk --observe 2H,2AS",
    );
}

#[test]
fn every_engine_gives_one_automaton_under_guard_and_only() {
    let scratch = Scratch::new();
    for question in [
        "models/stick.relay --guard stop",
        "models/junction.trk --only 2AS,2RGP --observe 2AS --guard 10TP",
    ] {
        let parts = |engine: &str| {
            let saved = scratch.json(0, &format!("ams extract {question} --one-at-a-time --engine {engine} -L 14 -U 4 --effort 50000"));
            json!([saved["states"], saved["transitions"]])
        };
        let suite = |engine: &str| {
            let command = format!(
                "ams testgen {question} --one-at-a-time --cover automaton --engine {engine} -L 14 -U 4 --effort 50000"
            );
            scratch.json(0, &command)["targets"].clone()
        };
        for engine in ["bounded", "walk"] {
            assert_eq!(parts(engine), parts("exact"), "{question} {engine}");
            assert_eq!(suite(engine), suite("exact"), "{question} {engine}");
        }
    }
    let bench = scratch.exits(
        0,
        "ams extract models/points-b.relay --only free,drive_n --observe drive_n",
    );
    assert!(
        bench.contains("of these relays alone") && bench.contains("drive_r"),
        "{bench}"
    );
    assert!(
        scratch
            .run("ams extract models/stick.relay --guard stpo")
            .err
            .contains("did you mean `stop`?")
    );
}

#[test]
fn a_stopped_proof_of_a_circuit_shows_what_walks_have_found() {
    let scratch = Scratch::new();
    let rung = |at: usize| {
        format!(
            "lever k{at}\nrelay x{at} pick {}s\nsupply b{at}\n(k{at} | x{} - x{}) - !x{} - [x{at}]\n",
            1 + at % 7,
            (at * 7 + 1) % 60,
            (at * 11 + 2) % 60,
            (at + 1) % 60
        )
    };
    scratch.write(
        "tangle.relay",
        String::from_iter((0..60).map(rung)) + "observe x0\noperator moves one at a time\n",
    );
    let saved = scratch.json(3, "ams extract tangle.relay --timeout 3");
    assert_eq!(saved["states"].as_array().unwrap().len(), 2);
    assert!(saved["transitions"].as_array().unwrap().len() > 20);
}

#[test]
fn simulate() {
    let scratch = Scratch::new();
    scratch
        .write("buzzer.relay", "button push\nlever k\nrelay x\nk - !x - [x]\npush - [y]\nrelay y\noperator releases buttons")
        .write("race.relay", "lever k\nrelay x, y\nk - [x]\nk - [y]\nrelays race")
        .write("dice.smv", "MODULE main\n-- @observe n\n-- @event roll\nVAR n : 0..3; IVAR roll : boolean;\nASSIGN init(n) := 0; next(n) := roll ? {2, 3} : n;");
    insta::assert_snapshot!(scratch.transcript(&[
        "ams simulate models/crossing.relay models/crossing-train.txt -v",
        "printf 'SET flow ON\\r\\nwait 10500 ms # a comment\\r\\n' | ams simulate models/tank.smv",
        "echo 'set start 1' | ams simulate models/stick.relay --format json",
        "printf 'set start on\\nevent hold#1#welds\\nset stop on' | ams simulate models/stick.relay --fault hold#1:welded",
        "printf 'set k on\\nwait 1' | ams simulate buzzer.relay",
        "printf 'set push on\\nset k on' | ams simulate buzzer.relay",
        "echo 'set k on' | ams simulate race.relay",
        "echo 'event roll' | ams simulate dice.smv",
        "echo 'set strat on' | ams simulate models/stick.relay",
        "echo 'wait 0,5' | ams simulate models/stick.relay",
    ]));
}
