//! `ams review`, in a repository of its own.

use crate::{Scratch, project};
use serde_json::Value;

const GIT: &str = "git -c user.name=test -c user.email=test@example.com";
const EARLY: [&str; 2] = ["\nwarned - [lowered]", "\n!road_open - [lowered]"];

/// The folder `p` is a repository whose branch `main` has these models, and an `ams.toml` for them.
struct Repository(Scratch);

impl Repository {
    fn of(models: &str) -> Repository {
        let scratch = Scratch::new();
        scratch.exits(0, &format!("mkdir p && cd models && cp {models} ../p && cd ../p && git init -q -b main && ams init"));
        let repository = Repository(scratch);
        repository.commit();
        repository
    }

    fn commit(&self) {
        self.exits(0, &format!("git add . && {GIT} commit -qm more"));
    }

    #[track_caller]
    fn exits(&self, code: i32, script: &str) -> String {
        self.0.exits(code, &format!("cd p && {script}"))
    }

    fn edit(&self, file: &str, [old, new]: [&str; 2]) {
        let text = self.0.read(&format!("p/{file}"));
        assert!(text.contains(old), "{old}");
        self.0.write(&format!("p/{file}"), text.replace(old, new));
    }

    fn add(&self, lines: &str) {
        self.0
            .write("p/ams.toml", self.0.read("p/ams.toml") + lines);
    }

    /// The items of a review against `main` that need attention.
    #[track_caller]
    fn new_items(&self, code: i32) -> Vec<Value> {
        let report = self.0.json(code, "cd p && ams review --base main");
        let items = report["models"]
            .as_array()
            .unwrap()
            .iter()
            .flat_map(|model| model["items"].as_array().unwrap());
        items
            .filter(|item| item["standing"] == "new")
            .cloned()
            .collect()
    }

    #[track_caller]
    fn new_ids(&self, code: i32) -> Vec<String> {
        self.new_items(code)
            .iter()
            .map(|item| item["id"].as_str().unwrap().into())
            .collect()
    }
}

#[test]
fn a_change_fails_until_its_own_waiver_has_a_reason() {
    let repository = Repository::of("crossing.relay stick.relay");
    repository.new_items(0);
    repository.edit("crossing.relay", ["# A level", "# The level"]);
    repository.new_items(0);
    repository.edit("crossing.relay", EARLY);
    // The contacts have other numbers now, and their faults are no news.
    let [change] = &repository.new_items(1)[..] else {
        panic!("there is just the change");
    };
    assert_eq!(
        change["sentence"],
        "Its behaviour has changed. Now on where it was off: `barrier`."
    );

    let text = repository.exits(1, "ams review --base main");
    repository.add(&text[text.find("[[waiver]]").unwrap()..]);
    assert!(
        repository
            .exits(2, "ams review --base main")
            .contains("a waiver needs a `reason`")
    );
    repository.edit(
        "ams.toml",
        [
            "reason = \"\"",
            "reason = \"Agreed with the road authority.\"",
        ],
    );
    assert!(
        repository
            .exits(0, "ams review --base main")
            .contains("Agreed with the road")
    );
    repository.edit("crossing.relay", ["pick 5s", "pick 4s"]);
    let run = repository.0.run("cd p && ams review --base main");
    assert!(
        run.code == 1 && run.err.contains("matches nothing"),
        "{}",
        run.err
    );
}

#[test]
fn what_is_taken_away_needs_attention() {
    let repository = Repository::of("crossing.relay stick.relay");
    let undone = |expected: &[&str]| {
        let ids = repository.new_ids(1);
        assert_eq!(
            Vec::from_iter(
                ids.iter()
                    .map(|id| id.split_once("options/").map_or(&id[..], |_| "options"))
            ),
            expected
        );
        repository.exits(0, "git checkout -q . && git clean -qf");
    };
    repository.edit("crossing.relay", ["forbid amber & red", ""]);
    undone(&["removed/faults", "removed/invariant/forbid amber & red"]);
    repository.add("checks = [\"rules\"]\n");
    undone(&["removed/hazards", "removed/diff"]);
    repository.add("sigma = \"dwell=7\"\nchecks = [\"rules\", \"hazards\"]\n");
    undone(&["removed/diff", "options"]);
    repository.exits(0, "rm stick.relay");
    undone(&["removed/model"]);
    repository.edit("ams.toml", ["[[model]]\npath = \"stick.relay\"", ""]);
    repository.exits(1, "ams review stick.relay --base main");
    undone(&["removed/model"]);
}

#[test]
fn new_and_renamed_files_are_ordinary() {
    let repository = Repository::of("crossing.relay");
    repository.exits(
        0,
        "git mv crossing.relay road.relay && mkdir lamps && cp ../models/stick.relay lamps",
    );
    repository.edit("ams.toml", ["crossing.relay", "**/*.relay"]);
    let text = repository.exits(0, "cd lamps && ams review --base main");
    assert!(
        text.contains("lamps/stick.relay: passed (new)")
            && text.contains("renamed from crossing.relay"),
        "{text}"
    );
    assert_eq!(
        repository.exits(0, "ams review --list --format json"),
        "{\"model\":[\"lamps/stick.relay\",\"road.relay\"]}\n"
    );
}

#[test]
fn the_base_is_found_behind_a_link_and_after_a_move() {
    let repository = Repository::of("crossing.relay");
    repository.exits(
        0,
        "mkdir real && git mv crossing.relay real && ln -s real circuits",
    );
    repository.edit("ams.toml", ["crossing.relay", "circuits/*.relay"]);
    repository.commit();
    repository.edit("real/crossing.relay", EARLY);
    assert!(repository.new_ids(1)[0].starts_with("change/"));

    let repository = Repository::of("crossing.relay");
    repository.edit("crossing.relay", EARLY);
    let text = repository.exits(
        1,
        "mkdir sub && git mv ams.toml crossing.relay sub && cd sub && ams review --base main",
    );
    assert!(
        text.contains("Its behaviour has changed") && text.contains("lies elsewhere"),
        "{text}"
    );
}

#[test]
fn a_waiver_or_the_base_excuses_no_more_than_it_names() {
    let repository = Repository::of("stick.relay");
    repository.0.write(
        "p/stick.relay",
        "lever a, b\nrelay x, y\na - !x - [x]\nb - [y]\n",
    );
    repository.add("checks = [\"hazards\"]\n");
    repository.commit();
    repository.edit(
        "stick.relay",
        ["a - !x - [x]\nb - [y]", "a - [x]\nb - !y - [y]"],
    );
    assert_eq!(repository.new_ids(1), ["oscillation"]);
    repository.add(
        "[[waiver]]\nmodel = \"*\"\nid = \"undecided/oscillation\"\nreason = \"Too large.\"\n",
    );
    assert_eq!(repository.new_ids(1), ["oscillation"]);

    repository.0.write(
        "p/ams.toml",
        "[[model]]\npath = \"stick.relay\"\nchecks = [\"hazards\", \"faults\"]",
    );
    repository
        .0
        .write("p/stick.relay", "lever a\nlamp l\na - [l]\nforbid l");
    assert!(
        repository
            .exits(1, "ams review")
            .contains("Even with no fault")
    );
}

#[test]
fn a_signal_that_now_clears_onto_a_train_comes_first() {
    let repository = Repository::of("junction.trk");
    repository.add("checks = [\"plan\", \"diff\"]\n");
    repository.commit();
    repository.edit("junction.trk", ["(and 21RWC 33TP)", "21RWC"]);
    let items = repository.new_items(1);
    let change = items.iter().find(|item| item["check"] == "diff").unwrap();
    assert!(
        change["sentence"]
            .as_str()
            .unwrap()
            .contains("Now on where it was off: `2H`"),
        "{change}"
    );
    assert_eq!(change["points"][0], "Route 2C no longer needs 33T clear.");
    assert!(items.iter().any(|item| {
        item["id"] == "track-clear/2/33T"
            && item["sentence"]
                .as_str()
                .unwrap()
                .ends_with("It was proved in the base.")
    }));
}

#[test]
fn every_report_is_written_whatever_fails() {
    let repository = Repository::of("crossing.relay stick.relay");
    let outputs = "-o r.html -o r.json -o r.xml -o r.sarif -o r.md";
    let review = |code: i32, flags: &str| {
        repository.exits(code, &format!("rm -f r.*; ams review {flags} {outputs}"));
        roxmltree::Document::parse(&repository.0.read("p/r.xml")).unwrap();
        ["html", "json", "sarif", "md"]
            .map(|extension| repository.0.read(&format!("p/r.{extension}")))
    };
    assert_eq!(review(0, "--base main"), review(0, "--base main --jobs 1"));
    assert!(
        review(2, "--base nowhere")
            .iter()
            .all(|text| text.contains("nowhere"))
    );
    assert!(
        review(3, "--timeout 0.000001")
            .iter()
            .all(|text| text.contains("was stopped"))
    );
    repository.edit("stick.relay", ["relay", "<b>rely"]);
    let [html, ..] = review(2, "--base main");
    assert!(
        html.contains("It does not load")
            && html.contains("Fault table")
            && !html.contains("<b>rely")
    );
    repository.add("chekcs = []\n");
    assert!(
        review(2, "")
            .iter()
            .all(|text| text.contains("unknown field"))
    );
    repository.exits(2, "git checkout -q . && ams review -o ams.toml");
    assert!(
        review(2, "-o nowhere/r.xml")
            .iter()
            .all(|text| text.contains("cannot write"))
    );
}

#[test]
fn a_replacement_and_a_suite_are_checked() {
    let repository = Repository::of("crossing.relay");
    repository.exits(
        0,
        "cp ../models/crossing.xml plc.xml && ams testgen crossing.relay -o suite.json",
    );
    repository.add("replacement = \"plc.xml\"\ntests = \"suite.json\"\n");
    repository.commit();
    repository.new_items(0);
    repository.exits(0, "cp ../models/crossing-misordered.xml plc.xml");
    let is_replacement = |id: &String| id.starts_with("replacement/");
    assert!(repository.new_ids(1).iter().any(is_replacement));
    repository.commit();
    repository.new_items(0);
    repository.edit("plc.xml", ["T#5s", "T#9s"]);
    assert!(repository.new_ids(1).iter().any(is_replacement));
    repository.exits(
        0,
        "git checkout -q . && ams testgen crossing.relay --cover states -o suite.json",
    );
    assert!(
        repository
            .new_ids(1)
            .iter()
            .any(|id| id.starts_with("options/"))
    );
}

#[test]
fn the_recipes_run() {
    let repository = Repository::of("crossing.relay stick.relay");
    repository.exits(0, "git update-ref refs/remotes/origin/main main");
    let page = std::fs::read_to_string(project().join("docs/ci.md")).unwrap();
    let commands = page.lines().filter_map(|line| {
        let line = line.trim_start().trim_start_matches("- ");
        line.strip_prefix("run: ")
            .or(line.starts_with("ams ").then_some(line))
    });
    let commands = Vec::from_iter(commands);
    assert_eq!(commands.len(), 6);
    let variables = "export GITHUB_BASE_REF=main GITHUB_STEP_SUMMARY=summary GITHUB_OUTPUT=output CI_MERGE_REQUEST_DIFF_BASE_SHA=main MODEL=crossing.relay INDEX=0";
    for fails in [false, true] {
        for command in &commands {
            let code = i32::from(fails && command.starts_with("ams "));
            repository.exits(code, &format!("{variables}; {command}"));
        }
        if !fails {
            repository.exits(
                0,
                "ams review stick.relay --base origin/main -o part-1.json",
            );
            repository.edit("crossing.relay", EARLY);
        }
    }
    assert!(
        repository
            .0
            .read("p/output")
            .starts_with("matrix={\"model\":[\"crossing.relay\",\"stick.relay\"]}\n")
    );
    assert!(
        repository
            .0
            .read("p/review.html")
            .contains("attention in 2 models")
    );
}

#[test]
fn a_saved_project_and_a_saved_review_still_open() {
    let scratch = Scratch::new();
    scratch.exits(0, "cp fixtures/ams-v1.toml ams.toml && ams review");
    assert!(
        scratch
            .exits(1, "ams render fixtures/review-v1.json")
            .contains("Now on where it was off")
    );
}
