//! The questions that an [`Extractor`] asks.

use super::{
    CheckReport, Comparison, ControlTable, Explanation, Extractor, FaultTable, Rest, TestReport,
    TestSuite,
};
use crate::automaton::Automaton;
use crate::command::input::{Input, saved_options};
use crate::command::simulate::{Detail, Simulation};
use crate::command::{check, diff, explain, extract, faults, table, testgen, testrun};
use crate::control::{Control, Stop, lock};
use crate::engine::Failure;
use crate::model::Model;
use crate::problem::{Annotation, Options, Reach, Roles};
use crate::read::{Design, PlanUse, Setup};
use crate::source::{Error, Source};
use std::sync::Mutex;

impl Extractor {
    fn load(&self, control: &Control) -> Result<Model, Error> {
        crate::command::load(self.source.clone(), &self.setup, control)
    }

    fn setup_with_nevers(&self) -> Setup {
        let asked = self.nevers.iter().map(|text| ("--never", text.clone()));
        Setup {
            asked: asked.collect(),
            ..self.setup.clone()
        }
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
            Ok(extract::extract(&self.load(control)?, &options, false, control)?.automaton)
        })
    }

    /// Powers the model on and follows `script`, written as for `ams simulate`. Gives what it shows at the start and
    /// after each order. It is an error if the model refuses an order, or comes to no rest.
    pub fn simulate(&self, script: &str) -> Result<Vec<Rest>, Error> {
        self.controlled(|control| {
            let model = self.load(control)?;
            let roles = Roles::of(&model, &self.options)?;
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
            kinds: match self.setup.plan {
                PlanUse::Rules => &[check::Kind::Plan],
                _ => &[],
            },
            syntax_only: false,
            publish: &drop,
        };
        self.controlled(|control| {
            let model =
                crate::command::load(self.source.clone(), &self.setup_with_nevers(), control)?;
            check::check(&model, &request, control).map(CheckReport::of)
        })
    }

    /// Finds what to do to see a transition, or without `from` to reach a state. Each is written as for `ams explain`.
    pub fn explain(&self, from: Option<&str>, to: &str) -> Result<Explanation, Error> {
        let request = explain::Request {
            from,
            to,
            with_moves: false,
        };
        self.controlled(|control| {
            let model = self.load(control)?;
            let extraction = extract::extract(&model, &self.options, true, control)?;
            let extent = extraction.automaton.extent.to_string();
            let explanation = explain::explain(extraction, &request)?;
            Ok(Explanation::of(&explanation.ok_or(Error::new(extent))?))
        })
    }

    /// Proves a control table, with a row for each of `when` and the columns `about`. An empty list means what a missing flag does.
    pub fn table(&self, when: &[&str], about: &[&str]) -> Result<ControlTable, Error> {
        let setup = Setup {
            asked: when.iter().map(|text| ("--when", (*text).into())).collect(),
            about: about.iter().map(|list| (*list).into()).collect(),
            ..self.setup.clone()
        };
        self.controlled(|control| {
            let request = table::Request {
                has_columns: !about.is_empty(),
                why: &[],
                options: &self.options,
                control,
            };
            let model = crate::command::load(self.source.clone(), &setup, control)?;
            Ok(ControlTable::of(&request.answer(model)?))
        })
    }

    /// Tries each fault of a circuit, or those that [`Extractor::fault`] has named, as `ams faults` does.
    pub fn faults(&self) -> Result<FaultTable, Error> {
        self.study_faults(false)
    }

    /// As [`Extractor::faults`], and also tries each pair of which neither is dangerous alone.
    pub fn fault_pairs(&self) -> Result<FaultTable, Error> {
        self.study_faults(true)
    }

    fn study_faults(&self, with_pairs: bool) -> Result<FaultTable, Error> {
        let design = &Design::read_for_failures(self.source.clone(), &self.setup_with_nevers())?;
        self.controlled(|control| {
            let request = faults::Request {
                design,
                failures: &design.failures_to_study()?,
                options: &self.options,
                with_pairs,
                control,
            };
            let table = Mutex::new(faults::Table::new(&request));
            faults::analyse(&request, &table, &|_| {})?;
            Ok(FaultTable::of(&lock(&table)))
        })
    }

    /// Derives a test suite, as `ams testgen` does. Unless [`Extractor::reach`] says otherwise, its stimuli come in stable states.
    pub fn testgen(&self) -> Result<TestSuite, Error> {
        let options = Options {
            reach: self.reach.unwrap_or(Reach::Stable),
            ..self.options.clone()
        };
        self.controlled(|control| {
            let subject = testgen::Subject::read(
                self.source.clone(),
                &self.setup,
                &options,
                self.cover,
                control,
            )?;
            let mut extraction = extract::extract(&subject.model, &options, true, control)?;
            let (suite, _) = subject.suite(&mut extraction, control)?;
            Ok(TestSuite::of(&suite))
        })
    }

    /// Runs a suite, given as its JSON, on this model, as `ams test --model` does.
    pub fn test(&self, suite: &str) -> Result<TestReport, Error> {
        let mut bench = testrun::Bench::read(&Source::new("the suite", suite), self.map.clone())?;
        let options = saved_options(
            &bench.signature,
            self.sigma.clone(),
            Some(Reach::Concrete),
            self.options.clone(),
        )?;
        let setup = Setup {
            stable: options.sigma.formula().map(String::from),
            sees_steps: options.sigma.sees_steps(),
            ..self.setup.clone()
        };
        self.controlled(|control| {
            let (model, mut trials) = bench.load(self.source.clone(), setup, control)?;
            testrun::run_on_circuit(&mut trials, &model, &options, None, control)?;
            Ok(TestReport::of(&testrun::Report::new(
                trials,
                &bench.map,
                model.system.premises,
            )))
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
        self.controlled(|control| {
            let sides = diff::Sides {
                inputs: &[self, new].map(|side| Input::Model(side.source.clone())),
                setups: [self, new].map(setup),
                renames: &Default::default(),
                map: self.map.clone(),
                options: &self.options,
                control,
            };
            let request = diff::Request {
                names: [self, new].map(|side| side.source.name.clone()),
                models: &sides.load()?,
                saved: [None, None],
                renames: Default::default(),
                options: &self.options,
                with_behaviour,
                with_timing: self.with_timing,
                with_every_witness: false,
                note: &|_| {},
                relate: &|_, _| {},
            };
            Comparison::of(diff::compare(request, control)?)
        })
    }
}
