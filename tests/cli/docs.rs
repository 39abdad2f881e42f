//! Runs the commands that the README, the docs and `--help` show.
//!
//! In a `console` block, each `$` line runs and must print the lines below it, where `...` stands for any lines. A block
//! after `<!-- file: NAME -->` is saved under that name first.

use crate::{Scratch, project};

fn matches(wanted: &[&str], found: &[&str]) -> bool {
    match wanted {
        [] => found.is_empty(),
        ["...", rest @ ..] => (0..=found.len()).any(|skipped| matches(rest, &found[skipped..])),
        [first, rest @ ..] => found.first() == Some(first) && matches(rest, &found[1..]),
    }
}

fn page(name: &str) -> String {
    std::fs::read_to_string(project().join(name)).unwrap()
}

/// Gives the number of commands.
fn follow(scratch: &Scratch, text: &str) -> usize {
    let parts = Vec::from_iter(text.split("```"));
    let mut commands = 0;
    let mut code = 0;
    for pair in parts.chunks_exact(2) {
        let (language, body) = pair[1].split_once('\n').unwrap();
        if let Some(name) = pair[0]
            .trim_end()
            .strip_suffix(" -->")
            .and_then(|text| text.rsplit("<!-- file: ").next())
        {
            scratch.write(name, body);
        }
        for entry in format!("\n{body}")
            .split("\n$ ")
            .skip(1)
            .filter(|_| language == "console")
        {
            let (script, wanted) = entry.split_once('\n').unwrap_or((entry, ""));
            let run = scratch.run(&format!("exec 2>&1; (exit {code}); {script}"));
            assert!(
                matches(
                    &Vec::from_iter(wanted.trim_end().lines()),
                    &Vec::from_iter(run.out.trim_end().lines())
                ),
                "{script}\n{}",
                run.out
            );
            assert!(
                run.code != 2 || wanted.starts_with("error"),
                "{script}\n{}",
                run.out
            );
            (commands, code) = (commands + 1, run.code);
        }
    }
    commands
}

#[test]
fn the_docs_show_what_the_commands_print() {
    let pages = std::fs::read_dir(project().join("docs"))
        .unwrap()
        .map(|entry| format!("docs/{}", entry.unwrap().file_name().display()));
    let readme = page("README.md");
    let mut commands = 0;
    for name in pages.filter(|name| name.ends_with(".md")) {
        assert!(
            readme.contains(&format!("({name})")),
            "the README does not list {name}"
        );
        commands += follow(&Scratch::new(), &page(&name));
    }
    assert!(commands > 25 && follow(&Scratch::new(), &readme) > 0);
}

/// `.ci/run` sets `AMS_INSTALLED` to the folder of an installed `ams`, which is then the one that runs.
#[test]
fn the_tutorial_needs_no_checkout() {
    let scratch = Scratch(tempfile::tempdir().unwrap());
    assert!(follow(&scratch, &page("docs/tutorial.md")) > 5);
    assert!(scratch.read("signal.svg").starts_with("<svg"));
}

#[test]
fn the_generated_files_are_current() {
    let scratch = Scratch::new();
    for (file, script) in [
        ("docs/automaton.schema.json", "ams schema automaton"),
        ("docs/tests.schema.json", "ams schema tests"),
        (
            "docs/crossing.svg",
            "ams extract models/crossing.relay --format svg",
        ),
        (
            "docs/crossing-rungs.svg",
            "ams compile models/crossing.relay --format svg",
        ),
        (
            "docs/crossing-ladder.svg",
            "ams compile models/crossing.xml --format svg",
        ),
        (
            "docs/junction.svg",
            "ams compile models/junction.trk --plan",
        ),
        ("docs/halt.svg", "ams compile models/halt.relay --plan"),
    ] {
        assert!(
            scratch.exits(0, script) == page(file),
            "run `{script} -o {file}`"
        );
    }
}

#[test]
fn each_help_has_examples_that_run() {
    let scratch = Scratch::new();
    let listed = |script: &str| {
        let help = scratch.exits(0, script);
        let lines = help
            .lines()
            .skip_while(|line| !line.starts_with("Usage:"))
            .skip(1)
            .take_while(|line| !line.trim_start().starts_with('-'))
            .filter(|line| line.starts_with("  ") && !line.starts_with("   "));
        Vec::from_iter(
            lines
                .filter_map(|line| line.split_whitespace().next())
                .filter(|name| *name != "help")
                .map(String::from),
        )
    };
    let commands = [
        listed("ams -h"),
        listed("ams contract -h")
            .iter()
            .map(|name| format!("contract {name}"))
            .collect(),
    ]
    .concat();
    let manual = scratch.exits(0, "ams man");
    assert!(commands.len() > 12);
    for command in commands {
        let help = scratch.exits(0, &format!("ams {command} --help"));
        let examples = Vec::from_iter(help.lines().filter(|line| line.starts_with("  ams ")));
        assert!(
            !examples.is_empty()
                && manual.contains(&format!("AMS {}", command.to_uppercase()))
                && page("docs/commands.md").contains(&format!("`ams {command}")),
            "{command}"
        );
        examples
            .iter()
            .for_each(|example| assert!(scratch.run(example).code < 2, "{example}"));
    }
    assert!(scratch.exits(0, "ams --version").contains("(Z3 "));
}
