//! Which language a file is in, and which flags fit it.

use super::setup::Setup;
use super::{ladder, trk};
use crate::source::{Error, Source};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Language {
    Smv,
    Relay,
    Trk,
    Ladder,
}

impl Language {
    /// XML is known by its text, whatever its name. Otherwise the extension decides, and for standard input the text.
    pub fn of(source: &Source) -> Language {
        let name = source.name.to_lowercase();
        let piped = name == "<stdin>";
        if name.ends_with(".xml") || ladder::is_likely(&source.text) {
            Language::Ladder
        } else if name.ends_with(".trk") || (piped && trk::is_likely(&source.text)) {
            Language::Trk
        } else if name.ends_with(".relay") || (piped && !source.text.contains("MODULE")) {
            Language::Relay
        } else {
            Language::Smv
        }
    }
}

/// The format of a PLC program that is not XML, by its extension.
fn foreign_format(source: &Source) -> Option<&'static str> {
    let name = source.name.to_lowercase();
    let (_, extension) = name.rsplit_once('.')?;
    let is_ours = Language::of(source) != Language::Smv || source.text.contains("MODULE main");
    Some(match extension {
        _ if is_ours => return None,
        "ld" if source.text.trim_start().starts_with("LDmicro") => "an LDmicro program (.ld)",
        "ld" => "a ladder program of OpenPLC 4 (.ld)",
        "fbd" => "a block diagram of OpenPLC 4 (.fbd)",
        "l5k" => "a Rockwell Studio 5000 export (L5K)",
        "l5x" => "a Rockwell Studio 5000 export (L5X)",
        "st" | "scl" => "Structured Text",
        "il" | "awl" => "an instruction list",
        _ => return None,
    })
}

/// Refuses the flags that only another kind of model can take.
pub(super) fn refuse_misfits(source: &Source, setup: &Setup) -> Result<(), Error> {
    let name = &source.name;
    let (message, help) = match Language::of(source) {
        _ if let Some(format) = foreign_format(source) => (
            format!("{name} is {format}, which is not read"),
            "export the program as PLCopen TC6 XML",
        ),
        Language::Ladder | Language::Smv if setup.races => (
            format!("--race needs a relay circuit, and {name} is none"),
            "leave it out",
        ),
        Language::Ladder | Language::Smv if setup.plan.is_needed() => (
            format!("{name} has no track plan"),
            "give a .trk or a .relay file",
        ),
        _ if setup.plan.is_needed() && !setup.only.is_empty() => (
            "a track plan is about the whole circuit, and --only takes a part of it".into(),
            "leave --only out",
        ),
        Language::Ladder if setup.faults.is_empty() && setup.only.is_empty() => return Ok(()),
        Language::Ladder => return Err(no_circuit(source)),
        _ if setup.program.is_some() => (
            format!("--program needs a PLC project, and {name} is none"),
            "leave it out",
        ),
        _ if !setup.dialect.is_empty() => (
            format!("--dialect needs a PLC project, and {name} is none"),
            "leave it out",
        ),
        Language::Smv if !setup.faults.is_empty() => return Err(no_circuit(source)),
        Language::Smv if !setup.only.is_empty() => (
            format!("--only needs a circuit, and {name} is an SMV model"),
            "narrow the model with --assume",
        ),
        Language::Smv | Language::Relay | Language::Trk => return Ok(()),
    };
    Err(Error::new(message).help(help))
}

/// That `source` has no parts that could fail.
pub(super) fn no_circuit(source: &Source) -> Error {
    let name = &source.name;
    match Language::of(source) {
        Language::Ladder => Error::new(format!(
            "faults, mutants and --only need a relay circuit, and {name} is a PLC program"
        ))
        .help("narrow the program with --observe or --assume, or take one of its blocks with --program"),
        _ => Error::new(format!("faults need a relay circuit, and {name} is an SMV model"))
            .help("write the fault into the model"),
    }
}
