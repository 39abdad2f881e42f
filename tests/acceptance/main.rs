//! Runs `ams` on generated models whose answers come from an independent program, which lists the region graph and uses no solver.
//!
//! `cases.jsonl` has the cases. A file in `expected` has a line for each initial state, for each state with one value
//! of the inputs and effects, and for each transition with one such value.

use rayon::prelude::*;
use serde_json::Value;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;

struct Outcome {
    code: i32,
    /// Null unless JSON was printed.
    json: Value,
}

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/acceptance")
        .join(name)
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

/// A Boolean is 0 or 1.
fn word(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Bool(truth) => u8::from(*truth).to_string(),
        other => other.to_string(),
    }
}

/// Runs a command on `operands`, with the flags of `case`.
fn ams<'a>(
    command: &str,
    operands: impl IntoIterator<Item = &'a Value>,
    case: &'a Value,
) -> Outcome {
    let words = operands.into_iter().chain(items(&case["args"])).map(word);
    let output = Command::new(env!("CARGO_BIN_EXE_ams"))
        .current_dir(path(""))
        .arg(command)
        .args(words)
        .args(["--format", "json"])
        .output()
        .unwrap();
    Outcome {
        code: output.status.code().unwrap(),
        json: serde_json::from_slice(&output.stdout).unwrap_or_default(),
    }
}

fn for_each(group: &str, run: impl Fn(&Value) + Sync + Send) {
    let text = std::fs::read_to_string(path("cases.jsonl")).unwrap();
    let cases = Vec::from_iter(
        text.lines()
            .map(|line| serde_json::from_str::<Value>(line).unwrap())
            .filter(|case| case["group"] == group),
    );
    assert!(!cases.is_empty());
    cases.par_iter().for_each(run);
}

/// Each combination of values that `cube` allows for `names`.
fn expand(names: &Value, cube: &Value, case: &Value) -> Vec<String> {
    items(names)
        .map(word)
        .fold(vec![String::new()], |rows, name| {
            let values = cube.get(&name).unwrap_or(&case["domains"][&name]);
            let longer = |row: &String| {
                Vec::from_iter(items(values).map(|value| {
                    format!("{row} {name}={}", word(value))
                        .trim_start()
                        .to_owned()
                }))
            };
            rows.iter().flat_map(longer).collect()
        })
}

/// `automaton` in the form of an expected file.
fn lines(automaton: &Value, case: &Value) -> BTreeSet<String> {
    let name = |id: &Value| {
        let state = items(&automaton["states"])
            .find(|state| state["id"] == *id)
            .unwrap();
        Vec::from_iter(
            items(&case["observed"])
                .map(word)
                .map(|name| format!("{name}={}", word(&state["values"][&name]))),
        )
        .join(" ")
    };
    let mut lines = BTreeSet::new();
    let mut heads = BTreeSet::new();
    let mut add = |head: String, cubes: &Value| {
        for cube in items(cubes) {
            let effects = expand(&case["effects"], &cube["effects"], case);
            for inputs in expand(&case["inputs"], &cube["inputs"], case) {
                lines.extend(
                    effects
                        .iter()
                        .map(|effects| format!("{head} [{inputs}] / {effects}")),
                );
            }
        }
        assert!(
            heads.insert(head),
            "something is listed twice in {}",
            case["name"]
        );
    };
    for state in items(&automaton["states"]) {
        add(format!("state {}", name(&state["id"])), &state["cases"]);
    }
    for transition in items(&automaton["transitions"]) {
        let changed = BTreeSet::from_iter(items(&transition["stimulus"]["changed"]).map(word));
        let events = transition["stimulus"]["events"].as_object().unwrap();
        let events = BTreeSet::from_iter(
            events
                .iter()
                .map(|(name, value)| format!("{name}={}", word(value))),
        );
        let stimulus = Vec::from_iter(changed.into_iter().chain(events)).join(",");
        add(
            format!(
                "{} --{stimulus}--> {}",
                name(&transition["from"]),
                name(&transition["to"])
            ),
            &transition["cases"],
        );
    }
    lines.extend(
        items(&automaton["states"])
            .filter(|state| state["initial"] == true)
            .map(|state| format!("initial {}", name(&state["id"]))),
    );
    lines
}

fn extract(case: &Value) {
    let name = &case["name"];
    let Outcome { code, json } = ams("extract", [&case["model"]], case);
    assert!(
        code == 0 && (json["complete"] == true || case["group"] == "bounded"),
        "{name}"
    );
    let Some(file) = case["expected"].as_str() else {
        return assert_eq!(
            Value::from_iter(["states", "transitions"].map(|list| items(&json[list]).count())),
            case["counts"],
            "{name}"
        );
    };
    let mut bytes = std::fs::read(path(file)).unwrap();
    if file.ends_with(".xz") {
        lzma_rs::xz_decompress(&mut &std::mem::take(&mut bytes)[..], &mut bytes).unwrap();
    }
    let wanted = BTreeSet::from_iter(str::from_utf8(&bytes).unwrap().lines().map(String::from));
    assert_eq!(
        lines(&json, case).symmetric_difference(&wanted).next(),
        None,
        "{name}"
    );
}

#[test]
fn the_exact_engine_gives_the_known_automata() {
    for_each("exact", extract);
}

#[test]
fn the_bounded_engine_gives_them_within_its_bounds() {
    for_each("bounded", extract);
}

#[test]
fn large_models_have_the_known_automata() {
    for_each("large", extract);
}

/// The known answers say nothing of time locks.
#[test]
fn check_finds_the_known_kinds() {
    for_each("check", |case| {
        let Outcome { code, json } = ams("check", [&case["model"]], case);
        let mut kinds =
            BTreeSet::from_iter(items(&json["findings"]).map(|finding| word(&finding["kind"])));
        assert_eq!(code, i32::from(!kinds.is_empty()), "{}", case["name"]);
        kinds.remove("timelock");
        assert_eq!(
            kinds,
            items(&case["kinds"]).map(word).collect(),
            "{}",
            case["name"]
        );
    });
}

#[test]
fn diff_has_the_known_verdicts() {
    for_each("diff", |case| {
        assert_eq!(
            ams("diff", items(&case["models"]), case).code,
            case["exit"],
            "{}",
            case["name"]
        )
    });
}

#[test]
fn suites_cover_the_known_targets_and_fail_the_wrong_models() {
    for_each("testgen", |case| {
        let suite = ams("testgen", [&case["model"]], case).json;
        assert!(
            suite["targets"]["covered"] == case["covered"] && suite["targets"]["undecided"] == 0,
            "{}",
            case["name"]
        );
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(file.path(), suite.to_string()).unwrap();
        for run in items(&case["runs"]) {
            let operands = [&file.path().to_str().into(), &"--model".into(), &run[0]];
            assert_eq!(
                ams("test", operands, &Value::Null).code,
                run[1],
                "{}",
                case["name"]
            );
        }
    });
}
