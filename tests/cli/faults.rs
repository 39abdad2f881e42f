//! `ams faults`.

use crate::relays::scratch;

#[test]
fn the_table_in_each_format() {
    let scratch = scratch();
    let few = "ams faults approach-locking.relay --fault 'HR#3, ATR:burnt, lever1#3:welded'";
    insta::assert_snapshot!(scratch.transcript(&[
        "ams faults approach-locking.relay",
        "ams faults models/double-cut.relay --fault '@*' --order 2",
        &format!("{few} --verbose"),
        &format!("{few} --format csv"),
        &format!("{few} --format markdown"),
        &format!("{few} --format junit"),
        "ams faults approach-locking.relay --fault HR#3:bridged --format json",
        "ams faults forbid-at-rest.relay --fault green",
        "ams faults models/stick.relay --fault light",
        "ams faults models/stick.relay --fault light:welded",
        "ams faults models/tank.smv",
    ]));
}

#[test]
fn a_station_is_walked_and_says_what_is_undecided() {
    let scratch = scratch();
    let table = scratch.json(1, "ams faults models/junction.trk --fault '2H, 2AS:stuck' --never '2H & !11TP' --engine walk --effort 200000");
    let verdict = |part: &str, mode: &str| {
        let rows = table["rows"].as_array().unwrap();
        let row = rows
            .iter()
            .find(|row| row["faults"][0]["part"] == part && row["faults"][0]["mode"] == mode);
        row.unwrap()["verdict"].clone()
    };
    assert_eq!(verdict("2H", "stuck-up"), "dangerous");
    assert_eq!(verdict("2H", "burnt"), "revealed");
    let is_undecided = |row: &serde_json::Value| row["verdict"] == "undecided";
    assert_eq!(
        table["complete"],
        !table["rows"].as_array().unwrap().iter().any(is_undecided)
    );
}

#[test]
fn a_stop_leaves_the_rest_undecided() {
    let table = scratch().json(3, "ams faults models/junction.trk --order 2 --timeout 1");
    assert_eq!(table["complete"], false);
    assert!(table["pairs"]["undecided"].as_u64().unwrap() > 0);
}

#[test]
fn every_dangerous_pair_is_found_where_a_first_try_is_not_enough() {
    let rules = "--never 'green & !lever1' --never 'green & berth'";
    let table = scratch().json(
        1,
        &format!("ams faults approach-locking.relay --order 2 {rules}"),
    );
    assert_eq!(
        table["pairs"],
        serde_json::json!({"tried": 2926, "dangerous": 20, "undecided": 0})
    );
}
