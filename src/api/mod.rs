//! The library's entry point. Its types are plain data, and the engines' own stay inside the crate.

mod automaton;
#[cfg(test)]
mod invariance;
mod questions;
mod reports;
mod studies;
#[cfg(test)]
mod tests;

pub use automaton::{Case, State, Transition, Value};
pub use reports::{CheckReport, Comparison, Finding, Rest, Verdict};
pub use studies::{
    ControlRow, ControlTable, Explanation, FaultRow, FaultTable, FaultVerdict, TestReport,
    TestSuite,
};

use crate::model::Role;
use crate::problem::{Cover, EngineChoice, Options, Reach, Sigma};
use crate::read::Setup;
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
    /// These are in `options` too. Where the user has not chosen, a question may have a default of its own.
    sigma: Option<Sigma>,
    reach: Option<Reach>,
    nevers: Vec<String>,
    cover: Option<Cover>,
    map: Option<Source>,
    with_timing: bool,
    deadline: Option<Instant>,
    cancel_flag: Option<Arc<AtomicBool>>,
}

impl Extractor {
    fn new(source: Source) -> Extractor {
        Extractor {
            source,
            options: Options::default(),
            setup: Setup::default(),
            sigma: None,
            reach: None,
            nevers: Vec::new(),
            cover: None,
            map: None,
            with_timing: false,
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
        self.setup.sees_steps = self.options.sigma.sees_steps();
        self.sigma = Some(self.options.sigma.clone());
        Ok(self)
    }

    /// Sets which states count as reachable.
    pub fn reach(mut self, reach: Reach) -> Extractor {
        self.options.reach = reach;
        self.reach = Some(reach);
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

    /// Says which editor a PLC program is for, written as for `--dialect`.
    pub fn dialect(mut self, words: &str) -> Extractor {
        self.setup.dialect.push(words.into());
        self
    }

    /// Lets a circuit's relays without a delay move in any order.
    pub fn race(mut self) -> Extractor {
        self.setup.races = true;
        self
    }

    /// Makes [`Extractor::check`] and [`Extractor::faults`] take the rules of the track plan, as `--kind plan` does.
    pub fn plan(mut self) -> Extractor {
        self.setup.plan = crate::read::PlanUse::Rules;
        self
    }

    /// The same, with these further signalling principles, written as in a file for `--principles`.
    pub fn principles(mut self, text: &str) -> Extractor {
        self.setup.principles.push(Source::new("principles", text));
        self.plan()
    }

    /// Adds a condition that must hold in no stable state, for a check and for a table of faults.
    pub fn never(mut self, condition: &str) -> Extractor {
        self.nevers.push(condition.into());
        self
    }

    /// Makes a comparison count when things happen, as `--timing` does.
    pub fn timing(mut self) -> Extractor {
        self.with_timing = true;
        self
    }

    /// Says what a test suite is to cover, written as for `--cover`.
    pub fn cover(mut self, criterion: &str) -> Result<Extractor, Error> {
        let named = Cover::ALL
            .into_iter()
            .find(|cover| cover.word() == criterion);
        let unknown = || {
            let words = crate::value::join(Cover::ALL.map(Cover::word), ", ");
            Error::new(format!("a suite cannot cover `{criterion}`"))
                .help(format!("use one of {words}"))
        };
        self.cover = Some(named.ok_or_else(unknown)?);
        Ok(self)
    }

    /// Gives a test or a comparison the text of a file for `--map`.
    pub fn map(mut self, toml: &str) -> Extractor {
        self.map = Some(Source::new("the map", toml));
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
}
