//! Inputs on which a proof is easily false, or holds only under a premise that must be named.

use crate::Scratch;
use serde_json::{Value, json};

/// With the files of `fixtures/proofs` at hand.
fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.exits(0, "cp fixtures/proofs/* models/crossing.relay .");
    scratch
}

fn verdict_of(table: &Value, part: &str, mode: &str) -> Value {
    let is_it = |row: &&Value| row["faults"][0]["part"] == part && row["faults"][0]["mode"] == mode;
    let rows = Vec::from_iter(table["rows"].as_array().unwrap().iter().filter(is_it));
    assert_eq!(rows.len(), 1, "{table}");
    rows[0]["verdict"].clone()
}

#[test]
fn a_rule_that_can_be_broken_is_broken() {
    let scratch = scratch();
    for command in [
        "folded-relay.trk --fault 2R:burnt --never '1H & !2FL'",
        "fuse-race.relay --never 'f & !x'",
        "fuse-race.relay --never 'f & !x' --engine walk",
        "eval-when.trk --never '4H & 6H'",
        "traffic-lever.trk --never 2H",
    ] {
        let report = scratch.json(1, &format!("ams check --kind invariant {command}"));
        assert!(
            report["findings"][0]["id"]
                .as_str()
                .unwrap()
                .starts_with("never/")
        );
    }
}

#[test]
fn a_traffic_lever_stands_on_one_side_unless_it_has_three_positions() {
    let scratch = scratch();
    let station =
        "(layout (trafficlever 1 9 10 10 0)) (relay 1H (or 1H (and 9NL 9RL))) (relay 2H !9NL !9RL)";
    scratch.write("two.trk", station);
    scratch.exits(
        0,
        "ams check two.trk --kind invariant --never 1H --never 2H",
    );
    scratch.exits(1, "ams check two.trk --kind invariant --never 9RL");
    scratch.write(
        "three.trk",
        format!("(route \"x\" #\\A 0 north :traffic-levers-tristate t) {station}"),
    );
    scratch.exits(1, "ams check three.trk --kind invariant --never 2H");
}

#[test]
fn a_fault_is_judged_in_every_way_that_it_can_come() {
    let scratch = scratch();
    for (command, contact) in [
        ("shared-label.trk --never '1H & !1FL' --fault 1FL", "1FL#1"),
        ("shared-label.relay --never 'H1 & !FL' --fault FL", "FL#1"),
    ] {
        let table = scratch.json(1, &format!("ams faults {command} --engine exact"));
        assert_eq!(verdict_of(&table, contact, "welded"), "dangerous");
    }
    scratch.exits(
        0,
        "(sed -n 2p two-supplies.relay; sed 2d two-supplies.relay) > swapped.relay",
    );
    for file in ["two-supplies.relay", "swapped.relay"] {
        let table = scratch.json(1, &format!("ams faults {file} --fault '@line:false-feed'"));
        assert_eq!(verdict_of(&table, "@line", "false-feed"), "dangerous");
    }
    let table = scratch.json(0, "ams faults latent-cascade.relay --fault p:burnt");
    assert_eq!(verdict_of(&table, "p", "burnt"), "revealed");
    scratch.exits(1, "ams faults no-witness.trk --never '3H & !2H' --fault 3H");
}

#[test]
fn the_behaviour_follows_reach_under_every_engine() {
    let scratch = scratch();
    scratch.exits(0, "ams compile quick-press-old.relay -o old.smv && ams compile quick-press-new.relay -o new.smv");
    let circuits = "quick-press-old.relay quick-press-new.relay";
    for sides in [
        circuits,
        &format!("{circuits} --engine exact"),
        &format!("{circuits} --engine walk"),
        "old.smv new.smv",
    ] {
        let diff = scratch.json(1, &format!("ams diff {sides} --behaviour --sigma dwell=5"));
        assert_eq!(diff["behaviour"]["verdict"], "different", "{sides}");
    }
    scratch.exits(
        0,
        &format!("ams diff {circuits} --behaviour --sigma dwell=5 --reach stable"),
    );
}

#[test]
fn timing_compares_when_things_happen() {
    let scratch = scratch();
    scratch.exits(1, "ams diff timing-old.relay timing-removed.relay --timing");
    scratch.exits(1, "ams diff crossing.relay crossing-early.relay --timing");
    scratch.exits(0, "(cat timing-old.relay; echo 'relay idle pick 7s'; echo 'k - [idle]') > seven.relay; sed s/7s/8s/ seven.relay > eight.relay");
    scratch.exits(0, "ams diff seven.relay eight.relay --timing");
    scratch.exits(
        0,
        "ams extract timing-old.relay -o old.json && ams extract crossing.relay -o crossing.json",
    );
    insta::assert_snapshot!(scratch.transcript(&[
        "ams diff crossing.relay crossing-early.relay",
        "ams diff crossing.json crossing-early.relay --timing",
        "ams diff old.json timing-removed.relay --timing",
        "ams extract crossing-early.relay | grep lowered",
    ]));
}

#[test]
fn a_premise_is_named_and_rules_nothing_out() {
    let scratch = scratch();
    let report = scratch.json(0, "ams check jog.relay");
    let model = &report["models"][0];
    assert_eq!(
        model["premises"],
        json!(["relays without a delay are equally fast"])
    );
    let questions = model["questions"].as_array().unwrap();
    let race = questions.iter().find(|question| question["id"] == "race");
    assert_eq!(race.unwrap()["verdict"], "unchecked");
    let report = scratch.json(1, "ams check jog.relay --race");
    assert_eq!(report["findings"][0]["id"], "race");
    assert_eq!(report["models"][0]["premises"], json!([]));
    insta::assert_snapshot!(scratch.transcript(&[
        "ams check jog.relay",
        "ams check eval-when.trk --kind oscillation",
        "ams diff two-programs.relay two-programs.xml --behaviour --program main",
        "ams extract coil-on-input.xml",
        "ams check one-shot-into-timer.xml",
        "ams diff nc-stop.relay nc-stop-right.xml --behaviour",
    ]));
}

#[test]
fn a_program_means_what_its_dialect_says_and_nothing_is_proved_from_a_guess() {
    let scratch = scratch();
    let falling = "ams diff falling-edge-at-start.relay falling-edge-at-start.xml --behaviour";
    scratch.exits(1, falling);
    scratch.exits(0, &format!("{falling} --dialect beremiz"));
    scratch.exits(3, &format!("{falling} --dialect panasonic"));
    for (file, dialect) in [
        ("count-past-preset.xml", "stops-at-preset"),
        ("block-without-coil.xml", "openplc4"),
        ("numbered-coils.xml", "beremiz"),
        (
            "one-contact-three-coils.xml --dialect codesys",
            "reads-once",
        ),
    ] {
        let run = scratch.run(&format!("ams check {file}"));
        assert!(
            run.code == 3 && run.err.contains("--dialect"),
            "{file}\n{}",
            run.err
        );
        scratch.exits(0, &format!("ams check {file} --dialect {dialect}"));
    }
    let counts = "for n in 1 2 3; do echo set enter 1; echo set enter 0; done; for n in 1 2; do echo set leave 1; echo set leave 0; done";
    for (dialect, is_empty) in [("matiec", true), ("twincat", false)] {
        let run = scratch.json(
            0,
            &format!("({counts}) | ams simulate count-past-preset.xml --dialect {dialect}"),
        );
        assert_eq!(run["scenario"]["steps"][9]["observed"]["empty"], is_empty);
    }
    assert!(
        scratch
            .run("ams check numbered-coils.xml --dialect siemens")
            .err
            .contains("cannot take `siemens`")
    );
}

#[test]
fn a_reader_drops_nothing_in_silence() {
    let scratch = scratch();
    scratch.exits(
        1,
        "ams diff output-on-pin.relay output-on-pin.xml --behaviour",
    );
    for file in ["qualified-global", "program-calls-program", "space-in-time"] {
        let automaton = scratch.json(0, &format!("ams extract {file}.xml"));
        assert_eq!(automaton["states"].as_array().unwrap().len(), 2, "{file}");
    }
    scratch
        .write("odd.trk", "(relay 1H 1FL) (layout (turntable 1)) (eval-when (load) (relay 1H)) (include \"eval-when.trk\" 2)\n(defrmacro m 1 1T) (defrmacro m 1 1K)")
        .write("plant.L5X", "<?xml version=\"1.0\"?>\n<RSLogix5000Content/>")
        .write("plant.xml", "<Project xmlns=\"www.iec.ch/public/TC65SC65BWG7TF10\"/>")
        .write("plant.ld", "LDmicro0.1\nCYCLE=10000\n");
    insta::assert_snapshot!(scratch.transcript(&[
        "ams check odd.trk --kind oscillation",
        "sed 's/<task /<task single=\"a\" /' space-in-time.xml > event.xml; ams check event.xml",
        "sed 's/<coil /<coil immediate=\"true\" /' space-in-time.xml > strange.xml; ams check strange.xml",
        "ams check plant.L5X plant.xml plant.ld",
    ]));
}

#[test]
fn a_suite_passes_on_its_own_circuit() {
    let scratch = scratch();
    scratch.exits(
        0,
        "ams testgen race-suite-deep.relay --engine walk -o suite.json",
    );
    scratch.exits(0, "ams test suite.json --model race-suite-deep.relay");
}

#[test]
fn a_blinker_is_searched_apart_from_the_timers_beside_it() {
    let run = scratch().run("ams extract blinker-beside-slow-timers.xml --stats");
    assert!(
        run.code == 0 && run.err.contains("in a cone"),
        "{}",
        run.err
    );
}

#[test]
fn a_report_for_ci_keeps_its_names_and_is_never_stale() {
    let scratch = scratch();
    let rule = "lever k\nlamp l\nk - [l]\nforbid at rest l & !k\n";
    scratch
        .write("c.relay", rule)
        .exits(0, "ams check c.relay -o green.xml");
    scratch
        .write("c.relay", format!("\n{}", rule.replace("k - ", "!k - ")))
        .exits(1, "ams check c.relay -o check.xml");
    let names = |file: &str| {
        scratch.exits(
            0,
            &format!("grep -o '<testcase [^/>]*name=\"[^\"]*\"' {file}"),
        )
    };
    assert_eq!(names("green.xml"), names("check.xml"));
    scratch
        .write("c.relay", "lever")
        .exits(2, "ams check c.relay -o green.xml");
    assert!(scratch.read("green.xml").contains("errors=\"1\""));

    let nevers = " --never 2H".repeat(12);
    let log = scratch.exits(
        1,
        &format!("ams check traffic-lever.trk --kind invariant --format github{nevers}"),
    );
    assert!(
        log.starts_with("::notice title=ams total::12 errors in all"),
        "{log}"
    );
    let log = scratch.exits(
        2,
        "ams check ./jog.relay --never 'amber & M' --format github",
    );
    assert!(
        log.contains("::error file=jog.relay,line=1,") && log.contains("has nothing called"),
        "{log}"
    );
    let log = scratch.exits(0, "ams check coil-on-input.xml --format github");
    assert!(
        log.contains("::warning file=coil-on-input.xml,line="),
        "{log}"
    );
}

#[test]
fn an_extension_without_a_format_gets_a_warning() {
    let scratch = scratch();
    for command in [
        "faults jog.relay --fault M -o f.svg",
        "extract jog.relay -o x.pdf",
        "diff jog.relay jog.relay -o d.csv",
    ] {
        assert!(
            scratch
                .run(&format!("ams {command}"))
                .err
                .contains("has no format for"),
            "{command}"
        );
    }
    assert!(
        !scratch
            .run("ams extract jog.relay -o x.txt")
            .err
            .contains("has no format for")
    );
}

#[test]
fn a_revision_may_have_colons_in_braces() {
    let scratch = scratch();
    scratch.exits(0, "git init -q . && git add jog.relay && git -c user.name=a -c user.email=a@example.com commit -qm one");
    scratch.exits(
        0,
        "ams diff 'HEAD@{2090-01-01 10:00:00}:./jog.relay' jog.relay",
    );
}

#[test]
fn each_instance_is_named_and_each_contact_has_one_number() {
    let scratch = scratch();
    scratch.write("twice.relay", "circuit unit(k)\nlamp l\nk - [l]\nforbid at rest l & !k\nend\nlever a, b\nuse one = unit(a)\nuse two = unit(b)\n");
    let text = scratch.exits(0, "ams check twice.relay");
    assert!(
        text.contains("in `one`") && text.contains("in `two`"),
        "{text}"
    );
    let place = |flags: &str| {
        let table = scratch.run(&format!(
            "ams faults models/junction.trk --fault 21LS:open --engine walk --effort 1 --format csv {flags} | grep ,77,"
        ));
        table.out.split(',').nth(1).expect(&table.err).to_owned()
    };
    assert_eq!(place("--only 2H"), place(""));
}

#[test]
fn a_supply_is_shorted_by_way_of_another_and_an_open_short_leaves_the_automaton_open() {
    let scratch = scratch();
    let run = scratch.run("ams check float-charged.relay");
    assert!(run.code != 0 && (run.out + &run.err).contains("short"));
    let table = scratch.json(1, "ams faults float-charged-line.relay --fault @line:earth");
    assert_eq!(verdict_of(&table, "@line", "earth"), "dangerous");
    let run = scratch.run("ams extract late-short.relay --guard a --require-complete");
    assert_ne!(run.code, 0, "{}", run.out);
}

#[test]
fn a_fault_comes_from_one_supply_and_may_lie_in_a_loop() {
    let scratch = scratch();
    scratch.exits(
        0,
        "ams check opposite-supplies.relay --fault @w:false-feed --kind invariant",
    );
    scratch.write(
        "loop.relay",
        "lever a, b\nrelay x, y\nlamp l\na - !y - [x]\nb - !a - !x - [y]\nx - [l]",
    );
    scratch.exits(0, "ams check loop.relay --fault 'y#1:welded'");
}

#[test]
fn two_models_are_not_the_same_if_one_forbids_a_start() {
    let scratch = scratch();
    scratch.exits(0, "(cat armed-at-start.smv; echo 'INIT !k') > unarmed.smv");
    scratch.exits(3, "ams diff armed-at-start.smv unarmed.smv --behaviour");
    scratch.exits(
        0,
        "ams diff armed-at-start.smv armed-at-start.smv --behaviour",
    );
}

#[test]
fn the_plant_takes_no_name_from_the_file() {
    let scratch = scratch();
    let station =
        "(relay 13NWZ T) (relay 13RWZ NIL) (relay 13WM 5FL) (relay 4H 13WM) (relay 5H 13NWP 5FL)";
    scratch.write("own.trk", station);
    scratch.exits(1, "ams check own.trk --never 4H --kind invariant");
}

#[test]
fn compassion_counts_only_the_steps_of_a_timed_model() {
    let scratch = scratch();
    let model = "@TIME_DOMAIN continuous\nMODULE main\nIVAR go : boolean;\nVAR s : boolean; x : clock;\nINIT !s & x = 0\nTRANS next(s) = (s | go) & next(x) = x\nLTLSPEC F s\n";
    scratch.write("unfair.smv", model);
    scratch.write("fair.smv", format!("{model}COMPASSION (!s, go)\n"));
    scratch.exits(1, "ams check unfair.smv --kind ltl");
    scratch.exits(0, "ams check fair.smv --kind ltl");
}

#[test]
fn nothing_is_proved_of_memory_that_changes_behind_a_program() {
    let scratch = scratch();
    for (code, command) in [
        (3, "preset-at-input.xml --never '!y'"),
        (3, "input-in-block.xml --never y"),
        (3, "two-spellings.xml"),
        (3, "task-in-vendor-data.xml"),
        (2, "two-resources.xml --never y"),
        (1, "own-eno.xml --never 'k & !y'"),
        (1, "own-en.xml --never y"),
    ] {
        scratch.exits(
            code,
            &format!("ams check {command} --kind invariant,oscillation"),
        );
    }
    scratch.exits(
        0,
        "ams testgen unknown-editor.xml --dialect matiec -o suite.json",
    );
    scratch.exits(3, "ams test suite.json --model unknown-editor.xml");
    scratch.exits(
        0,
        "ams test suite.json --model unknown-editor.xml --dialect matiec",
    );
}
