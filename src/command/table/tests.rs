//! The verdict of each cell, and of the whole table.

use super::{Cell, Names, Table, table};
use crate::automaton::Extent;
use crate::control::Control;
use crate::engine::Answer;
use crate::problem::{EngineChoice, Options, Roles};
use crate::read::{Setup, load};
use crate::source::Source;
use crate::value::Value;

fn table_of(rows: &[&str], engine: EngineChoice) -> Table {
    let text = "MODULE main -- @observe go\n-- @input a, b\nVAR a : boolean; b : boolean; DEFINE go := a & b; INIT !a & !b";
    let setup = Setup {
        asked: rows.iter().map(|row| ("--when", row.to_string())).collect(),
        about: vec!["a, b, go".into()],
        ..Setup::default()
    };
    let mut model = load(Source::new("m.smv", text), &setup).unwrap();
    let about = Vec::from_iter(
        model
            .system
            .roles
            .extract_if(.., |entry| entry.role == crate::model::Role::Effect),
    );
    let options = Options {
        engine,
        max_run: 2,
        ..Options::default()
    };
    let roles = Roles::new(&model.system, &options).unwrap();
    let names = Names::new(&mut model, &roles, &about).unwrap();
    table(&model, &roles, &names, &[], &options, &Control::default()).unwrap()
}

/// A row as `1` and `0` for what always holds, `.` for a free cell and `?` for an undecided one.
fn rows(table: &Table) -> Vec<String> {
    let sign = |cell: &Cell| match cell {
        Cell::Always(value) => {
            if value.is_true() {
                '1'
            } else {
                '0'
            }
        }
        Cell::Free => '.',
        Cell::Undecided => '?',
    };
    table
        .rows
        .iter()
        .map(|row| row.cells.iter().map(sign).collect())
        .collect()
}

#[test]
fn a_verdict_is_always_only_where_every_other_value_is_ruled_out() {
    let exact = table_of(&["go", "!a", "go & !a"], EngineChoice::Exact);
    assert_eq!(rows(&exact), ["111", "0.0", "..."]);
    assert!(exact.is_complete() && exact.extent == Extent::Complete);

    let bounded = table_of(&["go", "!a"], EngineChoice::Bounded);
    assert_eq!(rows(&bounded), ["??1", "?.?"]);
    assert!(!bounded.is_complete() && bounded.extent != Extent::Complete);
    assert_eq!(bounded.undecided(), 4);
}

#[test]
fn a_row_whose_condition_has_no_verdict_leaves_the_table_incomplete() {
    let mut table = table_of(&["go"], EngineChoice::Exact);
    table.rows[0].possible = None;
    assert!(!table.is_complete());
}

#[test]
fn a_cell_has_the_verdict_free_only_once_two_values_are_seen() {
    let values = [0, 1, 2].map(Value::int);
    let open = || Answer::given_up("");
    assert!(Cell::of(&values, &[Answer::Found(()), open(), Answer::RuledOut]) == Cell::Undecided);
    assert!(Cell::of(&values, &[Answer::Found(()), open(), Answer::Found(())]) == Cell::Free);
    assert!(
        Cell::of(&values, &[Answer::RuledOut, open(), Answer::RuledOut])
            == Cell::Always(Value::int(1))
    );
}
