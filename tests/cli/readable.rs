//! What makes a result fit for a review: delays, short text, a diff that leads with its cause, drawings and strong suites.

use crate::Scratch;

/// A stick relay that is released after this many seconds.
fn release(seconds: u32) -> String {
    format!("lever k\nrelay x drop {seconds}s\nlamp locked\nk - [x]\nx - [locked]\n")
}

#[test]
fn a_changed_delay_is_named_and_fails_only_with_timing() {
    let scratch = Scratch::new();
    scratch
        .write("long.relay", release(120))
        .write("short.relay", release(12));
    insta::assert_snapshot!(scratch.transcript(&[
        "ams extract long.relay",
        "ams extract long.relay --all",
        "ams diff long.relay short.relay",
        "ams diff long.relay short.relay --timing",
        "ams extract long.relay -o long.json && ams diff long.json short.relay --timing",
        "ams diff long.relay long.relay --timing",
    ]));
}

#[test]
fn the_hidden_relay_that_decides_is_named() {
    let scratch = Scratch::new();
    scratch.write("memory.relay", "button arm, fire\nrelay armed\nlamp shot\n(arm | armed) - [armed]\nfire - armed - [shot]\n");
    let run = scratch.run("ams extract memory.relay --one-at-a-time");
    assert!(run.out.contains("if armed is up"), "{}", run.out);
    assert!(
        format!("{}{}", run.out, run.err).contains("--observe"),
        "{}{}",
        run.out,
        run.err
    );
}

#[test]
fn points_and_their_diff_are_short() {
    let scratch = Scratch::new();
    let text = scratch.exits(0, "ams extract models/points-b.relay");
    let diff = scratch.exits(1, "ams diff models/points-b.relay models/points-c.relay");
    assert!(text.lines().count() <= 100 && diff.lines().count() <= 30);
    assert!(text.lines().all(|line| line.chars().count() <= 120));
    insta::assert_snapshot!(format!("{text}\n{diff}"));
}

#[test]
fn a_schematic_numbers_the_contacts_as_faults_do() {
    let scratch = Scratch::new();
    let drawing = scratch.exits(0, "ams compile models/crossing.relay --format svg");
    let table = scratch
        .run("ams faults models/crossing.relay --format json")
        .out;
    let table: serde_json::Value = serde_json::from_str(&table).unwrap();
    let parts = table["rows"]
        .as_array()
        .unwrap()
        .iter()
        .filter_map(|row| row["faults"][0]["part"].as_str());
    let contacts = Vec::from_iter(parts.filter(|part| part.contains('#')));
    assert!(contacts.len() > 5);
    for contact in contacts {
        assert!(drawing.contains(contact), "{contact}\n{drawing}");
    }
}

#[test]
fn a_default_suite_fails_a_stick_relay_that_does_not_stick() {
    let scratch = Scratch::new();
    let circuit =
        |hold: &str| format!("button on, off\nrelay x\nlamp l\n(on{hold}) - !off - [x]\nx - [l]\n");
    scratch
        .write("good.relay", circuit(" | x"))
        .write("bad.relay", circuit(""));
    scratch.exits(
        0,
        "ams testgen good.relay -o suite.json && ams test suite.json --model good.relay",
    );
    scratch.exits(1, "ams test suite.json --model bad.relay");
    insta::assert_snapshot!(scratch.transcript(&[
        "ams testgen models/stick.relay --cover mutants -o suite.json",
        "ams testgen models/crossing.relay --cover mutants -o suite.json"
    ]));
}

#[test]
fn a_deadline_is_read_on_both_sides() {
    let scratch = Scratch::new();
    scratch
        .write("long.relay", release(120))
        .exits(0, "ams testgen long.relay -o suite.json");
    let code = |seconds: u32, flags: &str| {
        scratch.write("other.relay", release(seconds));
        scratch
            .run(&format!("ams test suite.json --model other.relay {flags}"))
            .code
    };
    assert_eq!([109, 120, 131].map(|seconds| code(seconds, "")), [1, 0, 1]);
    assert_eq!(
        [109, 118, 122, 131].map(|seconds| code(seconds, "--tolerance 5")),
        [1, 0, 0, 1]
    );
}
