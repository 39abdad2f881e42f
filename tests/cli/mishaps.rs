//! Stops, full disks and closed pipes. No file is damaged, and no partial result passes for a whole one.

use crate::Scratch;
use std::io::{BufRead, BufReader};
use std::process::Stdio;

/// Its fixpoint takes 2⁴⁰ steps.
const ENDLESS: &str = "MODULE main VAR n : unsigned word[40]; ASSIGN init(n) := 0ud40_0; next(n) := n + 0ud40_1; -- @observe low := n < 0ud40_3";

#[test]
fn a_timeout_gives_an_incomplete_result_and_exit_3() {
    let scratch = Scratch::new();
    scratch.write("endless.smv", ENDLESS).write(
        "endless.req",
        "VAR n : 0..1000000000; REQUIREMENT r := n = 0 & G next(n) = n + 1;",
    );
    for (script, part) in [
        ("extract endless.smv", "/states/1"),
        ("extract endless.smv --engine bounded -L 60000", "/states/0"),
        ("check endless.smv", "/models/0/undecided/0"),
        ("diff endless.smv endless.smv", "/verdict"),
        ("testgen endless.smv", "/targets"),
        ("table endless.smv", "/rows/0/when"),
        ("validate endless.req -L 60000", "/format"),
    ] {
        let partial = scratch.json(3, &format!("ams {script} --timeout 2"));
        assert!(
            partial["complete"] != true && partial.pointer(part).is_some(),
            "{script}\n{partial}"
        );
    }
}

#[test]
fn a_stopped_check_keeps_what_it_has_found_in_every_file() {
    let scratch = Scratch::new();
    scratch.write(
        "endless.smv",
        format!("{ENDLESS}\nINVARSPEC n < 0ud40_2\nINVARSPEC n != 0ud40_999999999999"),
    );
    let report = scratch.json(1, "ams check fixtures/pitfalls/three-instances.smv endless.smv endless.smv endless.smv --timeout 2 -j 2");
    let findings = report["findings"].as_array().unwrap();
    assert!(
        findings.len() >= 5 && report["complete"] == false,
        "{report}"
    );
    assert_eq!(report["models"].as_array().unwrap().len(), 4);
    assert!(
        report["models"][1]["undecided"]
            .to_string()
            .contains("999999999999")
    );
}

#[test]
fn output_goes_through_descriptors_and_links() {
    let scratch = Scratch::new();
    let whole = scratch.exits(0, "ams extract models/tank.smv");
    for (path, descriptor) in [("/dev/stdout", 1), ("/dev/stderr", 2), ("/dev/fd/3", 3)] {
        scratch.exits(0, &format!("echo a > log; {{ ams extract models/tank.smv -o {path}; echo z >&{descriptor}; }} {descriptor}>> log"));
        assert_eq!(scratch.read("log"), format!("a\n{whole}z\n"), "{path}");
    }
    scratch.exits(
        0,
        "ln -s made dangling && ams extract models/tank.smv -o dangling && test -L dangling",
    );
    scratch.exits(
        0,
        "seq 9999 > first && ln first second && ams extract models/tank.smv -o first",
    );
    assert_eq!(
        [scratch.read("made"), scratch.read("second")],
        [whole.clone(), whole]
    );
    scratch.exits(
        2,
        "ln models/tank.smv alias && ams extract models/tank.smv -o alias",
    );
    // Only the superuser can give a file away.
    if scratch.run("touch owned && chown 12345:12346 owned").code == 0 {
        let owners = scratch.exits(0, "ams extract models/tank.smv -o owned && ls -n owned");
        assert!(owners.contains("12345 12346"), "{owners}");
    }
}

#[test]
fn an_interrupt_or_a_kill_during_a_write_leaves_the_old_file() {
    let scratch = Scratch::new();
    for (signal, code) in [("INT", Some(3)), ("KILL", None)] {
        scratch.write("out.data", "old");
        let mut child = scratch
            .command(
                "exec ams contract compose models/heaters/heater.data:9 models/heaters/coordinator.data -o out.data",
            )
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let writing = || {
            std::fs::read_dir(scratch.path(""))
                .unwrap()
                .flatten()
                .any(|entry| {
                    entry.file_name().to_string_lossy().starts_with(".ams-")
                        && entry.metadata().is_ok_and(|facts| facts.len() > 0)
                })
        };
        while !writing() {
            assert!(child.try_wait().unwrap().is_none());
            std::thread::sleep(std::time::Duration::from_millis(2));
        }
        scratch.exits(0, &format!("kill -{signal} {}", child.id()));
        assert_eq!(
            (child.wait().unwrap().code(), &*scratch.read("out.data")),
            (code, "old")
        );
    }
}

#[test]
fn a_failure_leaves_the_old_file() {
    let scratch = Scratch::new();
    scratch
        .write("out.json", "old")
        .write("bad.smv", "MODULE main VAR");
    for script in [
        "ams extract models/tank.smv --observe nothing -o out.json",
        "trap '' XFSZ; ulimit -f 1; ams extract models/points-b.relay -o out.json",
        "ams check models/tank.smv missing.smv -o out.json",
        "ams extract models/tank.smv -o missing/out.json",
        "ams extract models/tank.smv -o models/tank.smv",
    ] {
        scratch.exits(2, script);
        assert_eq!(
            scratch.read("out.json") + &scratch.exits(0, "ls -A | grep -c '^.ams-' || true"),
            "old0\n"
        );
    }
}

#[test]
fn the_memory_limit_ends_with_a_hint() {
    let run = Scratch::new()
        .run("ams contract check models/heaters/heater.data:11 models/heaters/coordinator.data --memory-limit 60M");
    assert!(
        run.code == 3 && run.err.contains("--memory-limit") && run.out.is_empty(),
        "{}",
        run.err
    );
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let scratch = Scratch::new();
    let mut child = scratch
        .command("ams contract compose models/heaters/heater.data:7")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    assert!(
        BufReader::new(child.stdout.take().unwrap())
            .lines()
            .next()
            .unwrap()
            .unwrap()
            .starts_with("principals")
    );
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}
