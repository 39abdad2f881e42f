//! The rules of `docs/architecture.md` on which part of the code may know which.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// A module may use only those before it.
const LAYERS: &str = "limits value amperes control source json plan model circuit read bdd smt automaton scenario export problem symbolic simulator temporal engine req command api cli";

/// Each file under `folder`, by its path from `src`, with its code: no comments, and no tests.
fn sources(folder: &Path) -> BTreeMap<String, String> {
    let mut all = BTreeMap::new();
    for path in std::fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        if path.file_stem().is_some_and(|stem| {
            ["tests", "fuzzing", "lib", "main"]
                .iter()
                .any(|skipped| stem == *skipped)
        }) {
            continue;
        } else if path.is_dir() {
            all.extend(sources(&path));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let text = std::fs::read_to_string(&path).unwrap();
            let lines = text
                .lines()
                .take_while(|line| !["mod tests {", "#[test]"].contains(line));
            let code = Vec::from_iter(lines.filter(|line| !line.trim_start().starts_with("//")));
            all.insert(
                path.strip_prefix("src").unwrap().display().to_string(),
                code.join("\n"),
            );
        }
    }
    all
}

/// The word after each `prefix`.
fn words_after<'a>(code: &'a str, prefix: &str) -> BTreeSet<&'a str> {
    code.split(prefix)
        .skip(1)
        .filter_map(|rest| {
            rest.split(|letter: char| !letter.is_alphanumeric() && letter != '_')
                .next()
        })
        .collect()
}

#[test]
fn no_module_uses_a_later_one() {
    let rank = |module: &str| LAYERS.split(' ').position(|layer| layer == module);
    let mut backward = Vec::new();
    for (file, code) in sources("src".as_ref()) {
        let own = rank(file.split(['/', '.']).next().unwrap()).expect(&file);
        backward.extend(
            words_after(&code, "crate::")
                .into_iter()
                .filter(|used| rank(used) > Some(own))
                .map(|used| format!("{file} uses {used}")),
        );
    }
    assert!(backward.is_empty(), "{backward:#?}");
}

#[test]
fn only_smt_names_a_solver_and_only_the_command_line_prints_or_exits() {
    let of_cli = [
        "print!",
        "println!",
        "stdout()",
        "stderr()",
        "process::exit",
        "clap::",
    ];
    for (owner, words) in [("smt/", &["z3::", "batsat::"][..]), ("cli/", &of_cli)] {
        let users = Vec::from_iter(
            sources("src".as_ref())
                .into_iter()
                .filter(|(_, code)| words.iter().any(|word| code.contains(word)))
                .map(|(file, _)| file),
        );
        assert!(
            !users.is_empty() && users.iter().all(|file| file.starts_with(owner)),
            "{users:#?}"
        );
    }
}

/// Fails if some of the `modules`, each with its code, use each other in a circle. Gives how many uses there are.
fn refuse_circles(modules: &BTreeMap<String, String>) -> usize {
    let mut graph = ams::petgraph::Graph::<&str, ()>::new();
    let nodes = BTreeMap::from_iter(
        modules
            .keys()
            .map(|module| (module, graph.add_node(module))),
    );
    for (module, code) in modules {
        let is_used =
            |other: &&String| *other != module && code.contains(&format!("crate::{other}::"));
        for used in modules.keys().filter(is_used) {
            graph.add_edge(nodes[module], nodes[used], ());
        }
    }
    for circle in ams::petgraph::algo::kosaraju_scc(&graph) {
        let names = Vec::from_iter(circle.iter().map(|node| graph[*node]));
        assert_eq!(names.len(), 1, "{names:?}");
    }
    graph.edge_count()
}

/// The modules under `folder`, by their paths of at most `depth` words. The folder's `mod.rs` owns them, and is left out.
fn modules(folder: &str, depth: usize) -> BTreeMap<String, String> {
    let mut modules = BTreeMap::<String, String>::new();
    for (file, code) in sources(folder.as_ref()) {
        let mut words = Vec::from_iter(file.trim_end_matches(".rs").split('/'));
        let owner = words.pop_if(|word| *word == "mod").is_some();
        if owner && words.len() < depth {
            continue;
        }
        let parent = words[..words.len() - 1].join("::");
        let code = code.replace("super::", &format!("crate::{parent}::"));
        words.truncate(depth);
        *modules.entry(words.join("::")).or_default() += &code;
    }
    modules
}

#[test]
fn the_files_of_the_exact_engine_use_each_other_in_no_circle() {
    assert!(refuse_circles(&modules("src/engine/exact", usize::MAX)) > 50);
}

#[test]
fn nor_do_those_of_the_planner() {
    assert!(refuse_circles(&modules("src/engine/planner", usize::MAX)) > 10);
}

#[test]
fn nor_do_the_readers_and_what_they_share() {
    assert!(refuse_circles(&modules("src/read", 2)) > 10);
}
