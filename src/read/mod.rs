//! From texts to a [`Model`]: one folder for each language, and here the one place that picks among them.

mod additions;
mod design;
mod ladder;
mod language;
mod names;
mod plan;
mod relay;
mod selection;
mod setup;
pub(crate) mod smv;
#[cfg(test)]
mod tests;
mod trk;

pub(crate) use design::Design;
pub(crate) use ladder::{Interface, Port, Reading, toml_key};
pub(crate) use language::Language;
pub(crate) use plan::PlanUse;
pub(crate) use setup::Setup;

use crate::model::{Model, System};
use crate::source::{Error, Source, Sources};
use additions::Additions;

/// Reads a model of any kind. The error holds every mistake of the first stage that has any.
pub(crate) fn load(source: Source, setup: &Setup) -> Result<Model, Error> {
    load_with_other_readings(source, setup).map(|(model, _)| model)
}

/// The same, and what else the file could mean.
pub(crate) fn load_with_other_readings(
    source: Source,
    setup: &Setup,
) -> Result<(Model, Vec<Reading>), Error> {
    let language = Language::of(&source);
    if matches!(language, Language::Relay | Language::Trk) {
        return Ok((Design::read(source, setup)?.model()?, Vec::new()));
    }
    language::refuse_misfits(&source, setup)?;
    let mut sources = Sources::default();
    let file = sources.add(source);
    let mut warnings = Vec::new();
    let mut readings = Vec::new();
    let mut read = || {
        if language == Language::Smv {
            let additions = Additions::to_smv(&mut sources, file, setup)?;
            return additions.apply(&sources, System::default());
        }
        let choices = ladder::Choices {
            program: setup.program.as_deref(),
            dialect: &setup.dialect,
            interface: setup.interface.as_ref(),
            with_schematic: setup.detail.with_schematic,
        };
        let program = ladder::read(&sources, file, &choices, &mut warnings, &mut readings)?;
        let additions = Additions::to_circuit(&mut sources, &program.vocabulary, setup)?;
        for reading in &mut readings {
            let extended = |system| additions.clone().apply(&sources, system).ok();
            reading.system = reading.system.take().and_then(extended);
        }
        additions.apply(&sources, program.system)
    };
    match read() {
        Ok(system) => Ok((
            Model {
                sources,
                warnings,
                system,
            },
            readings,
        )),
        Err(errors) => Err(Error::located(&sources, errors)),
    }
}
