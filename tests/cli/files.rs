//! The bundled models, saved files, and files as editors save them.

use crate::{Scratch, project};

fn models(extensions: &[&str]) -> Vec<String> {
    let folders = ["models", "models/heaters"]
        .map(|folder| std::fs::read_dir(project().join(folder)).unwrap());
    let paths = folders.into_iter().flatten().map(|entry| {
        entry
            .unwrap()
            .path()
            .strip_prefix(project())
            .unwrap()
            .display()
            .to_string()
    });
    paths
        .filter(|path| extensions.iter().any(|extension| path.ends_with(extension)))
        .collect()
}

#[test]
fn each_model_is_sound_and_has_its_committed_automaton() {
    let scratch = Scratch::new();
    for model in models(&[".relay", ".smv"]) {
        scratch.exits(
            0,
            &format!(
                "ams diff {}.json {model} --engine exact && ams check {model}",
                model.rsplit_once('.').unwrap().0
            ),
        );
    }
    for model in models(&[".relay"]) {
        scratch.exits(
            0,
            &format!("ams compile {model} -o compiled.smv && ams diff compiled.smv {model}"),
        );
    }
}

#[test]
fn each_model_is_bundled() {
    let scratch = Scratch::new();
    for model in models(&[".relay", ".smv", ".req", ".data", ".xml"]) {
        assert_eq!(
            scratch.exits(
                0,
                &format!("ams example {}", model.rsplit('/').next().unwrap())
            ),
            scratch.read(&model)
        );
    }
}

#[test]
fn circuits_equal_their_written_out_equations_in_a_quarter_of_the_lines() {
    let scratch = Scratch::new();
    for [smv, relay] in [
        ["fixtures/routes2.smv", "fixtures/routes2.relay"],
        ["fixtures/points-b.smv", "models/points-b.relay"],
    ] {
        assert!(4 * scratch.read(relay).lines().count() <= scratch.read(smv).lines().count());
        scratch.exits(
            0,
            &format!("ams diff {smv} {relay} && ams diff {smv} {relay} --sigma dwell=7"),
        );
    }
    scratch.exits(0, "ams diff models/points-a.relay models/points-b.relay");
}

/// These fixtures are never written again: every later release must read them as they are.
#[test]
fn files_of_each_released_version_open_whole() {
    let scratch = Scratch::new();
    scratch.exits(0, "ams diff fixtures/automaton-v1.json fixtures/kinds.smv");
    let [saved, again] = [
        scratch.read("fixtures/automaton-v1.json"),
        scratch.exits(0, "ams render fixtures/automaton-v1.json --format json"),
    ]
    .map(|text| serde_json::from_str::<serde_json::Value>(&text).unwrap());
    assert_eq!(
        (&saved["states"], &saved["transitions"]),
        (&again["states"], &again["transitions"])
    );
    assert!(
        scratch
            .exits(0, "ams render fixtures/automaton-v1-bounded.json")
            .contains("NOT proved complete")
    );
    scratch.exits(
        0,
        "ams test fixtures/tests-v1.json --model fixtures/kinds.smv",
    );
    scratch
        .write(
            "other.smv",
            scratch.read("fixtures/kinds.smv").replace("1.5", "2.5"),
        )
        .exits(1, "ams test fixtures/tests-v1.json --model other.smv");
}

#[test]
fn damaged_and_newer_files_are_refused() {
    let scratch = Scratch::new();
    for (file, script) in [
        ("fixtures/automaton-v1.json", "ams render bad.json"),
        ("fixtures/tests-v1.json", "ams test bad.json --exec true"),
    ] {
        let text = scratch.read(file);
        for (bad, wanted) in [
            (text[..text.len() / 2].into(), "damaged"),
            (
                text.replace("\"version\": 1", "\"version\": 99"),
                "install a newer ams",
            ),
        ] {
            let run = scratch.write("bad.json", bad).run(script);
            assert!(run.code == 2 && run.err.contains(wanted), "{}", run.err);
        }
    }
}

#[test]
fn every_kind_of_input_reads_the_same_however_it_is_saved() {
    let scratch = Scratch::new();
    scratch.write(
        "small.req",
        "-- caf\u{e9}\nVAR p : boolean;\nREQUIREMENT r := G F p;\n",
    );
    for (file, script) in [
        ("models/tank.smv", "ams extract models/tank.smv"),
        ("models/crossing.relay", "ams extract models/crossing.relay"),
        ("models/tank.json", "ams render models/tank.json"),
        (
            "models/heaters/heater.data",
            "ams contract compose models/heaters/heater.data:2",
        ),
        ("small.req", "ams validate small.req"),
        (
            "examples/crossing.toml",
            "ams testgen models/crossing.relay --cover states -o s.json && ams test s.json --map examples/crossing.toml --exec target/debug/examples/crossing_controller",
        ),
    ] {
        let wanted = scratch.exits(0, script);
        let windows = scratch
            .read(file)
            .trim_end()
            .replace('\n', "\r\n")
            .replace("  ", "\t");
        let utf16 = [0xfeff]
            .into_iter()
            .chain(windows.encode_utf16())
            .flat_map(u16::to_le_bytes)
            .collect();
        for bytes in [
            format!("\u{feff}{windows}").into_bytes(),
            utf16,
            windows.chars().map(|letter| letter as u8).collect(),
        ] {
            assert_eq!(
                scratch.write(file, bytes).exits(0, script),
                wanted,
                "{file}"
            );
        }
    }
}
