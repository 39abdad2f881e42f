//! What is proved of whole stations: their tables, their rules, and their revisions.

use crate::Scratch;

#[test]
fn table() {
    let scratch = Scratch::new();
    insta::assert_snapshot!(scratch.transcript(&[
        "ams table models/points-a.relay",
        "ams table models/points-a.relay --when normal --when 'normal & reverse' --about 'drive_*, crank' --why drive_r,crank",
        "ams table models/points-a.relay --when 'normal | reverse' --format markdown",
        "ams table models/points-a.relay --format csv | tr -d '\\r'",
        "ams table models/stick.relay --format json",
        "ams table models/tank.smv",
        "ams table models/stick.smv --engine bounded -L 6",
        "ams table models/stick.relay --about stpo",
        "ams table models/stick.relay --why stpo",
    ]));
}

#[test]
fn walks_and_the_solver_give_the_table_of_the_exact_engine() {
    let scratch = Scratch::new();
    for model in ["points-a", "points-c", "crossing", "stick"] {
        let table = |engine| {
            scratch.json(
                0,
                &format!("ams table models/{model}.relay --about '*.up' --engine {engine}"),
            )
        };
        assert_eq!(table("exact"), table("walk"), "{model}");
    }
}

#[test]
fn names_stay_text_in_a_table() {
    let scratch = Scratch::new();
    let script = "ams table models/tank.smv --when 'TRUE -- <script>|' --format";
    assert!(
        !scratch
            .exits(0, &format!("{script} html"))
            .contains("<script>")
    );
    assert!(
        scratch
            .exits(0, &format!("{script} markdown"))
            .contains("<script>\\|`")
    );
}

#[test]
fn a_station_gets_its_table_and_its_rules_proved() {
    let scratch = Scratch::new();
    let table = scratch.json(0, "ams table models/junction.trk --when 6H --engine walk");
    assert_eq!(table["rows"][0]["always"]["25NWP"], true);
    assert_eq!(table["rows"][0]["always"]["4H"], false);
    assert!(table["rows"][0]["always"].get("2H").is_none());
    let check = "ams check models/junction.trk --engine walk --effort 200000";
    scratch.exits(0, &format!("{check} --kind invariant --never '6H & 4H'"));
    let broken = scratch.json(1, &format!("{check} --kind invariant --never '6H & 2H'"));
    let steps = broken["findings"][0]["scenario"]["steps"]
        .as_array()
        .unwrap();
    let last = &steps.last().unwrap()["observed"];
    assert!(last["6H"] == true && last["2H"] == true, "{broken}");
}

#[test]
fn a_revision_may_add_a_signal_and_a_lever() {
    let scratch = Scratch::new();
    let station = |more: &str| format!("(layout (tc 11))\n(relay 2H 11T 2FL {more}");
    scratch
        .write("old.trk", station(")"))
        .write("held.trk", station("!3FL)\n(relay 3H 3FL)"))
        .write("beside.trk", station(")\n(relay 3H 3FL)"));
    assert!(
        scratch
            .exits(1, "ams diff old.trk held.trk --format html")
            .contains("3H is added")
    );
    // The new signal has no counterpart, so the two are not the same.
    scratch.exits(3, "ams diff old.trk beside.trk");
    scratch.exits(3, "ams diff beside.trk old.trk");
}

#[test]
fn electrical_circuits_are_walked_as_one() {
    let diff = "ams diff models/points-b.relay models/points-c.relay --behaviour --engine walk --effort 20000";
    let report = Scratch::new().json(1, diff);
    assert_eq!(report["behaviour"]["verdict"], "different");
    assert_eq!(report["rungs"].as_array().unwrap().len(), 3);
}

#[test]
fn a_revision_of_a_station_is_compared_through_its_includes() {
    let scratch = Scratch::new();
    let station = scratch.read("models/junction.trk");
    let rung = |contacts: &str| format!("(relay 98H {contacts})\n(relay 97K 98H)");
    scratch
        .write("main.trk", format!("{station}\n(include \"part.trk\")"))
        .write("part.trk", rung("2H (or 19T 18T)"));
    scratch.exits(0, "git init -q . && git add main.trk part.trk && git -c user.name=a -c user.email=a@example.com commit -qm a");
    let diff = "ams diff HEAD:main.trk main.trk";
    scratch.write("part.trk", rung("(not (and !18T !19T)) 2H"));
    assert_eq!(scratch.json(0, diff)["rungs"], serde_json::json!([]));
    // Track 11 is clear whenever signal 2 is, but only once the relays have settled.
    scratch.write("part.trk", rung("2H 11T (or 19T 18T)"));
    assert_eq!(scratch.json(0, diff)["rungs"][0]["name"], "98H");
    scratch.write("part.trk", rung("2H 19T"));
    let report = scratch.json(1, diff);
    assert_eq!(report["rungs"][0]["new"]["line"], 1);
    assert!(
        report["behaviour"]["new"]["steps"]
            .as_array()
            .unwrap()
            .len()
            <= 6,
        "{report}"
    );
}
