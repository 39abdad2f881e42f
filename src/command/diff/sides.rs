//! Reads the two sides of a comparison, so that they have the same names.

use super::Renames;
use crate::command::input::Input;
use crate::command::testrun::Map;
use crate::command::{load, pairing};
use crate::control::Control;
use crate::model::Model;
use crate::problem::Options;
use crate::read::{Language, Setup};
use crate::source::{Error, Source};
use crate::value::Value;

/// The old side comes first in each pair.
pub(crate) struct Sides<'a> {
    pub inputs: &'a [Input; 2],
    pub setups: [Setup; 2],
    pub renames: &'a Renames,
    /// What a PLC program calls the other side's names.
    pub map: Option<Source>,
    pub options: &'a Options,
    pub control: &'a Control,
}

impl Sides<'_> {
    /// The model of each side that is not a saved automaton.
    pub fn load(&self) -> Result<[Option<Model>; 2], Error> {
        match self.program_side() {
            Some(_) if !self.renames.0.is_empty() => Err(Error::new(
                "--rename does not name the variables of a PLC program",
            )
            .help("put them under [names] in a file, and pass it with --map")),
            Some(side) => self.with_program(side, &[]),
            None if self.map.is_some() => {
                Err(Error::new("--map needs a PLC program on just one side")
                    .help("pair other names with --rename"))
            }
            None => self.alike(),
        }
    }

    /// The side that is a PLC program, if just one is.
    pub(super) fn program_side(&self) -> Option<usize> {
        let is_program = |input: &Input| matches!(input, Input::Model(source) if Language::of(source) == Language::Ladder);
        let [old, new] = self.inputs.each_ref().map(is_program);
        (old != new).then_some(usize::from(new))
    }

    fn alike(&self) -> Result<[Option<Model>; 2], Error> {
        // Flags may give either name of something renamed.
        let read = |side: usize, renames: &Renames| match &self.inputs[side] {
            Input::Model(source) => {
                let setup = self.setups[side].renamed(&|name| renames.name(name).to_string());
                load(source.clone(), &setup, self.control).map(Some)
            }
            Input::Saved(_) => Ok(None),
        };
        let (old, new) = rayon::join(
            || read(0, &self.renames.reversed()),
            || read(1, self.renames),
        );
        Ok([old?, new?])
    }

    /// The PLC program at `side` takes the names of the other. It reads the inputs that are `inverted` the other way round.
    pub(super) fn with_program(
        &self,
        side: usize,
        inverted: &[String],
    ) -> Result<[Option<Model>; 2], Error> {
        let mut map = Map::read(self.map.clone())?;
        let other = 1 - side;
        let setup = Setup {
            program: None,
            dialect: Vec::new(),
            ..self.setups[other].clone()
        };
        let mut models = [None, None];
        let mut interface = match &self.inputs[other] {
            Input::Saved(automaton) => {
                pairing::interface(&automaton.signature, &Default::default(), &mut map)?
            }
            Input::Model(source) => {
                let model = models[other].insert(load(source.clone(), &setup, self.control)?);
                pairing::interface_of(model, self.options, &mut map)?
            }
        };
        for port in interface
            .ports
            .iter_mut()
            .filter(|port| inverted.contains(&port.name))
        {
            port.high = vec![Value::Bool(false)];
        }
        if let Input::Model(source) = &self.inputs[side] {
            let setup = self.setups[side].clone();
            models[side] = Some(pairing::load(
                source.clone(),
                setup,
                interface,
                self.control,
            )?);
        }
        Ok(models)
    }
}
