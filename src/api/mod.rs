//! The library's entry point. Its types are plain data, and the engines' own stay inside the crate.

mod automaton;
mod reports;
#[cfg(test)]
mod tests;

pub use automaton::{Case, State, Transition, Value};
pub use reports::{CheckReport, Comparison, Finding, Rest, Verdict};

use crate::automaton::Automaton;
use crate::command::simulate::{Detail, Simulation};
use crate::command::testrun::Map;
use crate::command::{check, diff, extract, pairing};
use crate::control::{Control, Stop};
use crate::engine::Failure;
use crate::model::{Model, Role};
use crate::problem::{Annotation, EngineChoice, Options, Reach, Roles};
use crate::read::{Language, Setup};
use crate::source::{Error, Source};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

/// A model, and the options for the questions that are asked of it. Each option means what its flag does.
///
/// A role that is not set here comes from the model. The model is read anew for each question.
#[derive(Clone, Debug)]
pub struct Extractor {
    source: Source,
    options: Options,
    setup: Setup,
    deadline: Option<Instant>,
    cancel_flag: Option<Arc<AtomicBool>>,
}

impl Extractor {
    fn new(source: Source) -> Extractor {
        Extractor {
            source,
            options: Options::default(),
            setup: Setup::default(),
            deadline: None,
            cancel_flag: None,
        }
    }

    /// Reads a model's file.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Extractor, Error> {
        Source::read(path.as_ref()).map(Extractor::new)
    }

    /// Takes a model's text. `name` stands for its file in messages, and ends in `.relay`, `.trk` or `.xml` unless the text is SMV.
    pub fn from_text(name: &str, text: &str) -> Extractor {
        Extractor::new(Source::new(name, text))
    }

    /// Sets the criterion of stability, written as for `--sigma`. The default is `non-urgent`.
    pub fn sigma(mut self, criterion: &str) -> Result<Extractor, Error> {
        self.options.sigma = criterion.parse().map_err(Error::new)?;
        self.setup.stable = self.options.sigma.formula().map(String::from);
        Ok(self)
    }

    /// Sets which states count as reachable.
    pub fn reach(mut self, reach: Reach) -> Extractor {
        self.options.reach = reach;
        self
    }

    /// Uses the bounded engine, with the bounds `-L` and `-U`.
    pub fn bounded(mut self, max_run: usize, max_unstable: usize) -> Extractor {
        self.options = Options {
            engine: EngineChoice::Bounded,
            max_run,
            max_unstable,
            ..self.options
        };
        self
    }

    /// Uses the walk engine, which gives a circuit this many stimuli.
    pub fn walk(mut self, effort: u64) -> Extractor {
        self.options = Options {
            engine: EngineChoice::Walk,
            effort: Some(effort),
            ..self.options
        };
        self
    }

    fn with_role(mut self, role: Role, names: &str) -> Extractor {
        self.setup.roles.retain(|(other, _)| *other != role);
        self.setup.roles.push((role, names.into()));
        self
    }

    /// Names what is observed, written as for `--observe`.
    pub fn observe(self, names: &str) -> Extractor {
        self.with_role(Role::Observe, names)
    }

    /// Names the inputs, written as for `--input`.
    pub fn inputs(self, names: &str) -> Extractor {
        self.with_role(Role::Input, names)
    }

    /// Names the events, written as for `--event`.
    pub fn events(self, names: &str) -> Extractor {
        self.with_role(Role::Event, names)
    }

    /// Names the effects, written as for `--effect`.
    pub fn effects(self, names: &str) -> Extractor {
        self.with_role(Role::Effect, names)
    }

    /// Allows one changed input or event in a step.
    pub fn one_at_a_time(mut self) -> Extractor {
        self.options.one_at_a_time = true;
        self
    }

    /// Adds SMV declarations and constraints to `main`, as the text of a file for `--assume` does.
    pub fn assume(mut self, sections: &str) -> Extractor {
        let name = format!("assumption {}", self.setup.assumptions.len() + 1);
        self.setup.assumptions.push(Source::new(name, sections));
        self
    }

    /// Lets a part of a circuit fail, written as for `--fault`.
    pub fn fault(mut self, part: &str) -> Extractor {
        self.setup.faults.push(part.into());
        self
    }

    /// Takes this program or block of a PLC project.
    pub fn program(mut self, name: &str) -> Extractor {
        self.setup.program = Some(name.into());
        self
    }

    /// Ends a search at this instant. Its result has what was found until then, and says that it is not complete.
    pub fn deadline(mut self, deadline: Instant) -> Extractor {
        self.deadline = Some(deadline);
        self
    }

    /// Ends a search in the same way once `flag` is true. Any thread may set it.
    pub fn cancel_flag(mut self, flag: Arc<AtomicBool>) -> Extractor {
        self.cancel_flag = Some(flag);
        self
    }

    fn load(&self) -> Result<Model, Error> {
        crate::read::load(self.source.clone(), &self.setup)
    }

    /// A stop that comes where there can be no partial result is an error.
    fn controlled<T>(&self, work: impl FnOnce(&Control) -> Result<T, Error>) -> Result<T, Error> {
        let control = Control::until(self.deadline, self.cancel_flag.clone());
        Stop::catch(|| work(&control)).unwrap_or_else(|stop| Err(Error::new(stop.to_string())))
    }

    /// Extracts the automaton. [`Automaton::is_complete`] says whether it is proved to be all of it.
    pub fn extract(&self) -> Result<Automaton, Error> {
        let options = Options {
            annotation: Annotation::Deciders,
            ..self.options.clone()
        };
        self.controlled(|control| {
            Ok(extract::extract(&self.load()?, &options, false, control)?.automaton)
        })
    }

    /// Powers the model on and follows `script`, written as for `ams simulate`. Gives what it shows at the start and
    /// after each order. It is an error if the model refuses an order, or comes to no rest.
    pub fn simulate(&self, script: &str) -> Result<Vec<Rest>, Error> {
        self.controlled(|control| {
            let model = self.load()?;
            let roles = Roles::new(&model.system, &self.options)
                .map_err(|errors| Error::located(&model.sources, errors))?;
            let (mut simulation, _) = Simulation::start(&model, &roles, Detail::Rests, control)
                .map_err(Failure::into_error)?;
            simulation.follow_script(Source::new("script", script))?;
            Ok(simulation.into_scenario()?.ends().map(Rest::of).collect())
        })
    }

    /// Looks for hazards and broken specifications, as `ams check` does.
    pub fn check(&self) -> Result<CheckReport, Error> {
        let request = check::Request {
            options: &self.options,
            kinds: &[],
            syntax_only: false,
            publish: &drop,
        };
        self.controlled(|control| {
            check::check(&self.load()?, &request, control).map(CheckReport::of)
        })
    }

    /// Compares this model's automaton with that of `new`, as `ams diff` does.
    ///
    /// Each side has its own roles, assumptions and faults, but a PLC program beside another kind of model takes that
    /// one's roles. The other options are those of `self`.
    pub fn diff(&self, new: &Extractor) -> Result<Comparison, Error> {
        self.compare(new, false)
    }

    /// As [`Extractor::diff`], and also decides whether any stimuli and waits tell the two apart.
    pub fn diff_behaviour(&self, new: &Extractor) -> Result<Comparison, Error> {
        self.compare(new, true)
    }

    fn compare(&self, new: &Extractor, with_behaviour: bool) -> Result<Comparison, Error> {
        let setup = |side: &Extractor| Setup {
            stable: self.setup.stable.clone(),
            ..side.setup.clone()
        };
        let load = |side: &Extractor| crate::read::load(side.source.clone(), &setup(side));
        let pair = |circuit: &Extractor, program: &Extractor| -> Result<[Model; 2], Error> {
            let mut model = load(circuit)?;
            let interface =
                pairing::interface_of(&mut model, &self.options, &mut Map::read(None)?)?;
            Ok([
                model,
                pairing::load(program.source.clone(), setup(program), interface)?,
            ])
        };
        let models = match [self, new].map(|side| Language::of(&side.source) == Language::Ladder) {
            [false, true] => pair(self, new)?,
            [true, false] => pair(new, self).map(|[circuit, program]| [program, circuit])?,
            _ => [load(self)?, load(new)?],
        };
        let request = diff::Request {
            names: [self, new].map(|side| side.source.name.clone()),
            models: &models.map(Some),
            saved: [None, None],
            renames: Default::default(),
            options: &self.options,
            with_behaviour,
            with_timing: false,
            with_every_witness: false,
            note: &|_| {},
            relate: &|_, _| {},
        };
        self.controlled(|control| Comparison::of(diff::compare(request, control)?))
    }
}
