//! `init`: an `ams.toml` for the models under the working folder.

use crate::read::{Language, Setup, load};
use crate::source::{Error, Source, normalised};
use std::path::Path;

const HEAD: &str =
    "# What `ams review` asks of this project. docs/ci.md in the sources of ams describes each key.
version = 1
timeout = 600   # seconds for each model
";

/// The text of the file, and a note on each file that is left out or does not load.
pub(crate) struct Draft {
    pub text: String,
    pub models: usize,
    pub notes: Vec<String>,
}

pub(crate) fn draft() -> Result<Draft, Error> {
    let mut sources = Vec::new();
    let mut included = Vec::new();
    for path in candidates() {
        let Ok(source) = Source::read(path.as_ref()) else {
            continue;
        };
        if Language::of(&source) == Language::Ladder && !source.text.contains("<pou") {
            continue;
        }
        let outcome = load(source, &Setup::default());
        let others = outcome
            .iter()
            .flat_map(|model| model.sources.paths().skip(1));
        included.extend(others.map(|other| normalised(&other.to_string_lossy())));
        sources.push((path, outcome.is_ok()));
    }
    sources.retain(|(path, _)| !included.contains(path));
    let quoted = |path: &str| toml::Value::from(glob::Pattern::escape(path)).to_string();
    let mut draft = Draft {
        text: HEAD.into(),
        models: 0,
        notes: Vec::new(),
    };
    for (path, loads) in &sources {
        if *loads {
            draft.text += &format!("\n[[model]]\npath = {}\n", quoted(path));
            draft.models += 1;
        } else {
            draft.notes.push(format!(
                "{path} is left out, since it does not load alone; `ams check` says why"
            ));
        }
        let program = Path::new(path)
            .with_extension("xml")
            .to_string_lossy()
            .into_owned();
        if *loads
            && program != *path
            && sources.iter().any(|(other, _)| *other == program)
            && !program.contains(char::is_control)
        {
            draft.text += &format!("# replacement = {}\n", toml::Value::from(program));
        }
    }
    if draft.models == 0 {
        let error = Error::new("no model that loads was found under this folder");
        return Err(error.help("`ams init` looks for .relay, .trk, .smv and PLCopen .xml files"));
    }
    Ok(draft)
}

/// Hidden folders, links to folders and build folders are passed over.
fn candidates() -> Vec<String> {
    let mut files = Vec::new();
    let mut folders = vec![std::path::PathBuf::from(".")];
    while let Some(folder) = folders.pop() {
        for entry in std::fs::read_dir(folder).into_iter().flatten().flatten() {
            let name = entry.file_name().to_string_lossy().to_lowercase();
            let path = entry.path();
            if name.starts_with('.') || path.join("CACHEDIR.TAG").exists() {
                continue;
            } else if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                folders.push(path);
            } else if [".relay", ".trk", ".smv", ".xml"]
                .iter()
                .any(|ending| name.ends_with(ending))
                && path.is_file()
            {
                files.push(normalised(&path.to_string_lossy()));
            }
        }
    }
    files.sort();
    files
}
