//! `ams test --exec`, with programs that behave and programs that do not.

use crate::Scratch;

const CONTROLLER: &str = "target/debug/examples/crossing_controller";

#[test]
fn a_program_that_hangs_crashes_or_babbles_fails_each_scenario() {
    let scratch = Scratch::new();
    let scenarios = scratch.json(
        0,
        "ams testgen models/stick.relay -o s.json && ams testgen models/stick.relay",
    )["scenarios"]
        .as_array()
        .unwrap()
        .len();
    for (program, wanted) in [
        ("sleep 60", "did not answer `reset`"),
        ("exit 7", "ended (exit status: 7)"),
        ("yes what", "answered `reset` with `what`"),
    ] {
        let patience = if program == "sleep 60" { 0.05 } else { 20.0 };
        let report = scratch.exits(
            1,
            &format!("ams test s.json --exec '{program}' --reply-timeout {patience} --format json"),
        );
        assert_eq!(report.matches(wanted).count(), scenarios, "{report}");
    }
}

#[test]
fn a_program_that_cannot_run_or_does_not_read_is_named_as_such() {
    let scratch = Scratch::new();
    scratch.exits(0, "ams testgen models/stick.relay -o s.json");
    for (program, cause) in [
        ("./nosuch", "did not find it"),
        ("./s.json", "not executable"),
    ] {
        let run = scratch.run(&format!("ams test s.json --exec {program}"));
        assert!(run.code == 2 && run.err.contains(cause), "{}", run.err);
    }
    let report = scratch.exits(
        1,
        "ams test s.json --exec 'exec yes ok' --within 200000 --reply-timeout 0.3",
    );
    assert!(report.contains("does it read its input?"), "{report}");
}

#[test]
fn the_program_is_asked_to_end_before_it_is_killed() {
    use std::os::unix::process::ExitStatusExt;
    let scratch = Scratch::new();
    scratch.exits(0, "ams testgen models/crossing.relay -o s.json");
    let tidy = "trap 'sleep 0.3; echo tidy > ended; exit' TERM";
    scratch.write(
        "lingers.sh",
        format!("{tidy}\n{CONTROLLER}\nsleep 60 & wait"),
    );
    scratch.exits(
        0,
        "ams test s.json --map examples/crossing.toml --exec '. ./lingers.sh'",
    );
    assert_eq!(scratch.read("ended"), "tidy\n");

    scratch.write(
        "silent.sh",
        format!("rm ended\n{tidy}\ntouch begun\nsleep 60 & wait"),
    );
    let script = "exec ams test s.json --exec '. ./silent.sh' --reply-timeout 60";
    let mut child = scratch.command(script).spawn().unwrap();
    while !scratch.path("begun").exists() {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    scratch.exits(0, &format!("kill -TERM {}", child.id()));
    assert_eq!(child.wait().unwrap().signal(), Some(15));
    assert_eq!(scratch.read("ended"), "tidy\n");
}

#[test]
fn a_listed_difference_is_reported_apart_and_excuses_nothing_else() {
    let scratch = Scratch::new();
    scratch.exits(0, "ams testgen models/crossing.relay -o s.json");
    let excuse = |what: &str| {
        scratch.write(
            "map.toml",
            format!(
                "{}\n[[expected]]\nreason = \"known\"\n{what}",
                scratch.read("examples/crossing.toml")
            ),
        )
    };
    let script = format!("ams test s.json --map map.toml --exec '{CONTROLLER} --bug'");
    assert!(
        excuse("outputs = [\"amber.lit\", \"red.lit\", \"barrier.lit\"]")
            .exits(0, &script)
            .contains("known")
    );
    excuse("configuration = \"north\"").exits(1, &script);
    assert!(
        excuse("outputs = [\"ambre.lit\"]")
            .run(&script)
            .err
            .contains("did you mean `amber.lit`?")
    );
}

#[test]
fn another_allowed_outcome_is_inconclusive() {
    let scratch = Scratch::new();
    let coin = "MODULE main VAR k : boolean; x : {off, heads, tails}; -- @input k\nINIT x = off & !k ASSIGN next(x) := next(k) = k ? x : next(k) ? {heads, tails} : off;";
    scratch
        .write("coin.smv", coin)
        .write("loaded.smv", coin.replace("? {heads, tails}", "? heads"))
        .write("stuck.smv", coin.replace("? {heads, tails}", "? off"));
    assert!(
        scratch
            .exits(
                0,
                "ams testgen coin.smv -o s.json && ams test s.json --model loaded.smv"
            )
            .contains("inconclusive")
    );
    scratch.exits(1, "ams test s.json --model stuck.smv");
}
