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
        let table = |engine| scratch.json(0, &format!("ams table models/{model}.relay --about '*.up' --engine {engine}"));
        assert_eq!(table("exact"), table("walk"), "{model}");
    }
}

#[test]
fn names_stay_text_in_a_table() {
    let scratch = Scratch::new();
    let script = "ams table models/tank.smv --when 'TRUE -- <script>|' --format";
    assert!(!scratch.exits(0, &format!("{script} html")).contains("<script>"));
    assert!(scratch.exits(0, &format!("{script} markdown")).contains("<script>\\|`"));
}
