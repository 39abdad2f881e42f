//! The model that a suite is derived from, and the choice of what the suite covers.

use super::{Mutator, Suite, generate};
use crate::automaton::Extent;
use crate::command::extract::Extraction;
use crate::control::Control;
use crate::model::Model;
use crate::problem::{Cover, Options, Reach};
use crate::read::{Design, Language, Setup};
use crate::source::{Error, Source};

pub(crate) struct Subject<'a> {
    pub model: Model,
    /// A circuit has one, and so has mutants.
    design: Option<Design>,
    options: &'a Options,
    /// `None` leaves the choice to us.
    cover: Option<Cover>,
}

impl<'a> Subject<'a> {
    pub fn read(
        source: Source,
        setup: &Setup,
        options: &'a Options,
        cover: Option<Cover>,
        control: &Control,
    ) -> Result<Subject<'a>, Error> {
        if options.reach == Reach::None {
            let error = Error::new("a test starts at power-on, so it cannot use --reach none");
            return Err(error.help("use --reach stable or concrete"));
        }
        let is_circuit = matches!(Language::of(&source), Language::Relay | Language::Trk);
        if cover == Some(Cover::Mutants) && !(is_circuit && options.sigma.shows_only_rests()) {
            let error = Error::new(
                "--cover mutants needs a relay circuit, under non-urgent, dwell=T or settled",
            );
            return Err(error.help("only the contacts and delays of relays are changed"));
        }
        let design = is_circuit
            .then(|| Design::read(source.clone(), setup))
            .transpose()?;
        let model = match &design {
            Some(design) => design.model()?,
            None => crate::command::load(source, setup, control)?,
        };
        Ok(Subject {
            model,
            design,
            options,
            cover,
        })
    }

    /// The suite for the model's `extraction`, which must be one with witnesses; and how far the search for it went.
    pub fn suite(
        &self,
        extraction: &mut Extraction,
        control: &Control,
    ) -> Result<(Suite, Extent), Error> {
        let automaton = &extraction.automaton;
        let usual = match automaton.signature.guard {
            Some(_) => Cover::Automaton,
            None => Cover::StableTrans,
        };
        let cover = self.cover.unwrap_or(usual);
        let mutator = match &self.design {
            Some(design) => Some(Mutator {
                design,
                circuit: design.with_named_failures()?,
                model: &self.model,
                options: self.options,
                control,
            }),
            None => None,
        };
        let is_usual = cover == Cover::StableTrans && usual == cover && automaton.is_complete();
        let is_wanted =
            |mutator: &&Mutator| cover == Cover::Mutants || (is_usual && mutator.is_quick());
        generate(
            cover,
            automaton,
            extraction.analysis.as_mut(),
            mutator.as_ref().filter(is_wanted),
        )
    }
}
