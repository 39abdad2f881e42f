//! Track plans: their rules, their table, their notation and their diagram.

use crate::Scratch;
use crate::exports::browse;
use serde_json::{Value, json};

/// `model` of `models/`, saved under that name with each text replaced.
fn edited(model: &str, edits: &[[&str; 2]]) -> Scratch {
    let scratch = Scratch::new();
    let mut text = scratch.read(&format!("models/{model}"));
    for [old, new] in edits {
        assert!(text.contains(old), "{old}");
        text = text.replace(old, new);
    }
    scratch.write(model, text);
    scratch
}

fn ids(report: &Value, verdict: &str) -> Vec<String> {
    let questions = report["models"][0]["questions"].as_array().unwrap().iter();
    let such = questions.filter(|question| question["verdict"] == verdict);
    such.map(|question| question["id"].as_str().unwrap().into())
        .collect()
}

#[test]
fn each_slip_in_a_halt_breaks_its_own_rules() {
    for (edit, broken) in [
        (["N5 - BTR - CTR", "N5 - BTR"], &["track-clear/1/CT"][..]),
        (["S1 - !L5 - N5 -", "S1 - !L5 -"], &[]),
        (
            ["DTR - [L7]", "[L7]"],
            &["detector-lock/7/DT", "route-lock/3/7"],
        ),
        (
            [
                "free1 - free3 - BTR - DTR - [L5]",
                "free1 - free3 - DTR - [L5]",
            ],
            &["detector-lock/5/BT", "route-lock/1/5", "route-lock/3/5"],
        ),
        (
            ["!on_CT - [CTR]", "(!on_CT | S1 - CTR) - [CTR]"],
            &["track-clear/1/CT"],
        ),
        (["| S1) - BTR -", "| S1) -"], &["replacement/1"]),
    ] {
        let scratch = edited("halt.relay", &[edit]);
        let report = scratch.json(
            i32::from(!broken.is_empty()),
            "ams check halt.relay --kind plan",
        );
        assert_eq!(ids(&report, "broken"), broken, "{edit:?}");
        assert!(ids(&report, "tested").is_empty() && ids(&report, "undecided").is_empty());
    }
}

#[test]
fn a_station_is_held_against_its_layout() {
    let report = Scratch::new().json(0, "ams check models/junction.trk --kind plan");
    assert_eq!(report["models"][0]["routes"]["count"], 12);
    assert!(ids(&report, "proved").contains(&"no-conflict/2/12".into()));
    assert!(ids(&report, "tested").contains(&"replacement/2".into()));
    for (edit, id, rung) in [
        (["(and 21RWC 33TP)", "21RWC"], "track-clear/2/33T", "2H"),
        (
            ["(relay 1LS 2TP 2ES 2WS)", "(relay 1LS 2ES 2WS)"],
            "detector-lock/23/12T",
            "23LS",
        ),
        (
            ["(relay 11ES 2AS (or 11TP 11ES))", "(relay 11ES 2AS)"],
            "route-lock/2/23",
            "23LS",
        ),
        (["1RS) 3TP !2XPB", "1RS) !2XPB"], "replacement/2", "2H"),
    ] {
        let report = edited("junction.trk", &[edit]).json(1, "ams check junction.trk --kind plan");
        let mut findings = report["findings"].as_array().unwrap().iter();
        let finding = findings.find(|finding| finding["id"] == id).unwrap();
        assert_eq!(finding["relays"], json!([rung]), "{id}");
    }
}

#[test]
fn a_track_that_no_rung_reads_breaks_its_rules() {
    let scratch = edited(
        "junction.trk",
        &[[
            "(tc 20) (ij 8 800)",
            "(tc 20) (ij 8 800) (tc 99) (ij 13 900)",
        ]],
    );
    let report = scratch.json(1, "ams check junction.trk --kind plan");
    assert_eq!(
        ids(&report, "broken"),
        [
            "track-clear/6/99T",
            "track-clear/8/99T",
            "track-clear/10/99T"
        ]
    );
}

#[test]
fn nothing_is_proved_of_a_train_that_cannot_run_or_a_cancel_that_was_not_tried() {
    let scratch = edited("halt.relay", &[["plan signal cancel = cancel\n", ""]]);
    assert!(
        scratch
            .exits(0, "ams check halt.relay --kind plan")
            .contains("no route from `1`, `3` is cancelled")
    );
    scratch.write("short.smv", "INVAR !(on_AT & on_BT)");
    let report = scratch.json(3, "ams check halt.relay --kind plan --assume short.smv");
    assert_eq!(
        ids(&report, "undecided"),
        ["replacement/1", "route-lock/1/5"]
    );

    let buzzing = edited("halt.relay", &[["observe", "relay Z\n!Z - [Z]\nobserve"]]);
    buzzing.exits(3, "ams check halt.relay --kind plan");
    buzzing.exits(3, "ams table halt.relay --routes");
}

#[test]
fn a_route_round_a_loop_ends_at_the_points_that_it_began_with() {
    let scratch = Scratch::new();
    scratch.write("balloon.trk", "(relay 2H 2PB 21NWP) (relay 21NWZ !21RL) (relay 21RWZ 21RL) (relay 21K 21RWP)
        (layout (path (ij 1 0 0) (tc 10) (ij 2 90) (tc 11) (switch stem 21 0 130) (300) (300 50) (190 50) (switch reverse 21 0)) (signal 2 2 r))");
    let report = scratch.json(1, "ams check balloon.trk --kind plan");
    assert_eq!(ids(&report, "broken"), ["track-clear/2/11T"]);
}

#[test]
fn a_wrong_layout_fails_only_the_questions_that_need_it() {
    let scratch = edited("junction.trk", &[["(signal 7 4 l)", "(signal 77 4 l)"]]);
    scratch.exits(0, "ams check junction.trk --syntax-only");
    scratch.exits(0, "ams table junction.trk --when 2H --about 11T");
    for command in [
        "check --kind plan",
        "table --routes",
        "compile --plan",
        "faults --kind plan",
    ] {
        let run = scratch.run(&format!("ams {command} junction.trk"));
        assert!(
            run.code == 2 && run.err.contains("the joint 77"),
            "{}",
            run.err
        );
    }
}

#[test]
fn a_wrong_plan_or_principle_is_an_error_at_its_line() {
    let mut told = String::new();
    for edit in [
        ["plan line points 7, points 5\n", ""],
        ["points 7, points 5", "points 5, points 7"],
        ["points 5 trailing", "points 5"],
        ["signal 3 east", "signal 1 east"],
        ["AT, signal 1 east", "signal 1 west"],
        ["signal 1 east", "signal 1"],
        ["7 facing, XT", "7 facing, YT"],
        ["= !L*", "= !K*"],
        ["points locked", "points lockd"],
        ["plan points normal", "plan points 9 normal"],
    ] {
        told += &edited("halt.relay", &[edit]).transcript(&["ams check halt.relay --syntax-only"]);
    }
    for edit in [
        ["flanks of route", "flank of route"],
        ["route is set", "road is set"],
        ["are in position", "are lokced"],
        ["{points.lie}", "{points.lie"],
        ["  require points are in position\n", ""],
        ["route is set", "route.signal is passed"],
        ["principle flank", "points locked = !*LZ\nprinciple flank"],
    ] {
        told += &edited("flank.txt", &[edit])
            .transcript(&["ams check models/halt.relay --kind plan --principles flank.txt"]);
    }
    told += &Scratch::new().transcript(&[
        "ams check models/stick.relay --kind plan",
        "ams table models/tank.smv --routes",
        "ams check models/halt.relay --principles models/flank.txt",
    ]);
    assert!(!told.contains("[exit 0]"), "{told}");
    insta::assert_snapshot!(told);
}

#[test]
fn the_table_marks_less_and_more() {
    let scratch = edited("halt.relay", &[["N5 - BTR - CTR", "N5 - BTR - DTR"]]);
    let table = scratch.json(0, "ams table halt.relay --routes");
    let entry = |name: &str, in_plan: bool, wiring: &str| json!({"name": name, "in_plan": in_plan, "wiring": wiring});
    assert_eq!(
        table["routes"][0]["tracks"],
        json!([
            entry("BT", true, "proved"),
            entry("CT", true, "lacking"),
            entry("DT", false, "proved")
        ])
    );
    insta::assert_snapshot!(scratch.transcript(&[
        "ams table halt.relay --routes --format markdown",
        "ams table halt.relay --routes --format csv | tr -d '\\r'"
    ]));
}

#[test]
fn sifting_gives_the_dangers_that_the_exact_engine_does() {
    let scratch = Scratch::new();
    let dangerous = |engine: &str| {
        let table = scratch.json(
            1,
            &format!("ams faults models/halt.relay --kind plan --rung H1,L5 --engine {engine}"),
        );
        let rows = table["rows"].as_array().unwrap().iter();
        Vec::from_iter(
            rows.filter(|row| row["verdict"] == "dangerous")
                .map(|row| row["faults"].clone()),
        )
    };
    let exact = dangerous("exact");
    assert!(exact.len() > 5);
    assert_eq!(dangerous("walk"), exact);
}

#[test]
fn the_rungs_of_a_station_fill_sheets() {
    let scratch = Scratch::new();
    let run = scratch.run("ams compile models/junction.trk --format svg");
    let sheets = run.out.matches("sheet ").count() - 1;
    assert!(
        sheets > 3 && run.err.contains(&format!("fill {sheets} sheets")),
        "{}",
        run.err
    );
    let symbols = |svg: &str| svg.matches("data-branch").count();
    let one = |number: usize| {
        symbols(&scratch.exits(
            0,
            &format!("ams compile models/junction.trk --sheet {number}"),
        ))
    };
    assert_eq!((1..=sheets).map(one).sum::<usize>(), symbols(&run.out));
    scratch.exits(
        2,
        &format!("ams compile models/junction.trk --sheet {}", sheets + 1),
    );
}

const CLICKS: &str = r#"
    const label = (name) => [...$("track").querySelectorAll("text")].find(({ textContent }) => textContent === name);
    const click = (name) => label(name).dispatchEvent(new MouseEvent("click", { bubbles: true }));
    const marks = (...names) => $("drive").parentNode.append(`[${names.map((name) => [...label(name).classList].sort().join(" ")).join("|")}]`);
"#;

#[test]
fn the_diagram_works_the_station_and_plays_a_finding() {
    let scratch = edited("halt.relay", &[["N5 - BTR - CTR", "N5 - BTR"]]);
    if !scratch.has("chromium") {
        return;
    }
    scratch.exits(0, "ams check models/junction.trk --kind plan -o page.html");
    let actions = r#"click("21"); marks("21"); click("2"); click("8"); marks("2", "21", "23"); click("11T"); marks("2", "11T");"#;
    let page = browse(&scratch, &format!("{CLICKS}{actions}"));
    let expected =
        "[lies-reverse][entry proceed|lies-normal locked|lies-reverse locked][entry|occupied]";
    assert!(
        page.contains(expected),
        "{}",
        page.split("<aside>").last().unwrap()
    );

    scratch.exits(1, "ams check halt.relay --kind plan -o page.html");
    let actions = r#"marks("1", "CT"); $("back").click(); $("back").click(); marks("1");"#;
    let page = browse(&scratch, &format!("{CLICKS}{actions}"));
    assert!(
        page.contains("[proceed|occupied][]"),
        "{}",
        page.split("<aside>").last().unwrap()
    );
}
