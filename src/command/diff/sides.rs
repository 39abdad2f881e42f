//! Reads the two sides of a comparison, so that they have the same names.

use super::Renames;
use crate::command::input::Input;
use crate::command::pairing;
use crate::command::testrun::Map;
use crate::model::Model;
use crate::problem::Options;
use crate::read::{Language, Setup, load};
use crate::source::{Error, Source};

/// The old side comes first in each pair.
pub(crate) struct Sides<'a> {
    pub inputs: &'a [Input; 2],
    pub setups: [Setup; 2],
    pub renames: &'a Renames,
    /// What a PLC program calls the other side's names.
    pub map: Option<Source>,
    pub options: &'a Options,
}

impl Sides<'_> {
    /// The model of each side that is not a saved automaton.
    pub fn load(self) -> Result<[Option<Model>; 2], Error> {
        let is_program = |input: &Input| matches!(input, Input::Model(source) if Language::of(source) == Language::Ladder);
        match self.inputs.each_ref().map(is_program) {
            [true, false] | [false, true] if !self.renames.0.is_empty() => Err(Error::new(
                "--rename does not name the variables of a PLC program",
            )
            .help("put them under [names] in a file, and pass it with --map")),
            [true, false] => self.with_program(0),
            [false, true] => self.with_program(1),
            _ if self.map.is_some() => {
                Err(Error::new("--map needs a PLC program on just one side")
                    .help("pair other names with --rename"))
            }
            _ => self.alike(),
        }
    }

    fn alike(self) -> Result<[Option<Model>; 2], Error> {
        // Flags may give either name of something renamed.
        let read = |side: usize, renames: &Renames| match &self.inputs[side] {
            Input::Model(source) => {
                let setup = self.setups[side].renamed(&|name| renames.name(name).to_string());
                load(source.clone(), &setup).map(Some)
            }
            Input::Saved(_) => Ok(None),
        };
        let (old, new) = rayon::join(
            || read(0, &self.renames.reversed()),
            || read(1, self.renames),
        );
        Ok([old?, new?])
    }

    /// The PLC program at `side` takes the names of the other.
    fn with_program(mut self, side: usize) -> Result<[Option<Model>; 2], Error> {
        let mut map = Map::read(self.map)?;
        let other = 1 - side;
        self.setups[other].program = None;
        let mut models = [None, None];
        let interface = match &self.inputs[other] {
            Input::Saved(automaton) => {
                pairing::interface(&automaton.signature, &Default::default(), &mut map)?
            }
            Input::Model(source) => {
                let model = models[other].insert(load(source.clone(), &self.setups[other])?);
                pairing::interface_of(model, self.options, &mut map)?
            }
        };
        if let Input::Model(source) = &self.inputs[side] {
            let setup = self.setups[side].clone();
            models[side] = Some(pairing::load(source.clone(), setup, interface)?);
        }
        Ok(models)
    }
}
