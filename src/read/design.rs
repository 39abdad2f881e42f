//! A relay circuit that has been read, with its flags. It gives the model of the circuit, and of edited versions.

use super::additions::Additions;
use super::language::{self, Language};
use super::names::Vocabulary;
use super::selection::{self, Modes};
use super::setup::Setup;
use super::{PlanUse, plan, relay, trk};
use crate::circuit::{Circuit, Detail, Failure, Style};
use crate::model::Model;
use crate::source::{Diagnostic, Error, Source, Sources, Span};

pub(crate) struct Design {
    pub sources: Sources,
    /// After `--only`, and before any failure is planted.
    pub circuit: Circuit,
    /// The lists of `--fault`.
    faults: Vec<Span>,
    /// Those of `--rung`.
    rungs: Vec<Span>,
    additions: Additions,
    detail: Detail,
    warnings: Vec<Diagnostic>,
}

impl Design {
    /// For a circuit that has the failures which `--fault` names, and no others.
    pub fn read(source: Source, setup: &Setup) -> Result<Design, Error> {
        // A rule of the plan speaks of each track circuit, whether or not it reaches a coil.
        match setup.faults.is_empty() && setup.plan != PlanUse::Rules {
            true => Design::new(source, setup, Circuit::without_dead_levers),
            false => Design::read_for_failures(source, setup),
        }
    }

    /// Keeps the levers that reach no coil, since a failure may give them a way to one.
    pub fn read_for_failures(source: Source, setup: &Setup) -> Result<Design, Error> {
        Design::new(source, setup, std::convert::identity)
    }

    fn new(
        source: Source,
        setup: &Setup,
        simplified: fn(Circuit) -> Circuit,
    ) -> Result<Design, Error> {
        let language = Language::of(&source);
        language::refuse_misfits(&source, setup)?;
        if !matches!(language, Language::Relay | Language::Trk) {
            return Err(language::no_circuit(&source));
        }
        let mut sources = Sources::default();
        let file = sources.add(source);
        let mut flag = |flag: &str, texts: &[String]| {
            Vec::from_iter(
                texts
                    .iter()
                    .map(|text| sources.add(Source::new(flag, text))),
            )
        };
        let faults = flag("--fault", &setup.faults);
        let rungs = flag("--rung", &setup.rungs);
        let only = flag("--only", &setup.only);
        let mut warnings = Vec::new();
        let mut read = || {
            let mut circuit = match language {
                Language::Trk => trk::read(&mut sources, file, setup.plan, &mut warnings)?,
                _ => relay::read(&sources, file, &mut warnings)?,
            };
            plan::add(
                &mut circuit,
                setup.plan,
                &setup.principles,
                &mut sources,
                file,
            )?;
            if let Some(&list) = only.first() {
                let kept =
                    selection::loads(&circuit, &sources, &only).map_err(|error| vec![*error])?;
                circuit = circuit.on_bench(&kept, list);
                // A station's warnings are about all its relays.
                warnings.retain(|_| circuit.style == Style::Wired);
            }
            if setup.races {
                circuit.racing.get_or_insert(file.part(0, 0));
            }
            let circuit = simplified(circuit);
            let additions = Additions::to_circuit(&mut sources, &Vocabulary::of(&circuit), setup)?;
            Ok::<_, Vec<Diagnostic>>((circuit, additions))
        };
        let (circuit, additions) = read().map_err(|errors| Error::located(&sources, errors))?;
        Ok(Design {
            sources,
            circuit,
            faults,
            rungs,
            additions,
            detail: setup.detail,
            warnings,
        })
    }

    fn named_failures(&self, possible: &[Failure], modes: Modes) -> Result<Vec<usize>, Error> {
        selection::failures(&self.circuit, possible, &self.sources, &self.faults, modes)
            .map(Vec::from_iter)
            .map_err(|error| Error::located(&self.sources, [*error]))
    }

    /// The failures to study, in the order of the text: all that `--fault` names in any mode, or without it all.
    pub fn failures_to_study(&self) -> Result<Vec<Failure>, Error> {
        let mut failures = self.circuit.possible_failures();
        if !self.faults.is_empty() {
            let mut places = self.named_failures(&failures, Modes::All)?;
            places.sort_unstable();
            failures = places.into_iter().map(|at| failures[at].clone()).collect();
        }
        if !self.rungs.is_empty() {
            let loads = selection::loads(&self.circuit, &self.sources, &self.rungs)
                .map_err(|error| Error::located(&self.sources, [*error]))?;
            self.circuit.keep_in_rungs(&mut failures, &loads);
            if failures.is_empty() {
                return Err(Error::new("--fault names no fault in the rungs of --rung")
                    .help("leave one of them out"));
            }
        }
        Ok(failures)
    }

    /// The circuit with the failures that `--fault` names.
    pub fn with_named_failures(&self) -> Result<Circuit, Error> {
        if self.faults.is_empty() {
            return Ok(self.circuit.clone());
        }
        let possible = self.circuit.possible_failures();
        let places = self.named_failures(&possible, Modes::Basic)?;
        let failures = places.into_iter().map(|at| possible[at].clone());
        Ok(self.circuit.with_failures(failures.collect(), None))
    }

    pub fn model(&self) -> Result<Model, Error> {
        self.model_of(&self.with_named_failures()?)
    }

    /// The model of an edited version of the circuit, under the same flags and assumptions.
    pub fn model_of(&self, circuit: &Circuit) -> Result<Model, Error> {
        let system = |detail| {
            self.additions
                .clone()
                .apply(&self.sources, circuit.lower(detail))
        };
        // A flag or an assumption may speak of a current that plain contact logic has left out.
        let with_currents = Detail {
            with_currents: true,
            ..self.detail
        };
        let system = system(self.detail).or_else(|_| system(with_currents));
        Ok(Model {
            system: system.map_err(|errors| Error::located(&self.sources, errors))?,
            sources: self.sources.clone(),
            warnings: self.warnings.clone(),
        })
    }
}
