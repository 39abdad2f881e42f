//! Reads a suite, its map and the model under test, so that they have the same names.

use super::{Map, Trial};
use crate::automaton::Signature;
use crate::command::testgen::Suite;
use crate::command::{load, pairing};
use crate::control::Control;
use crate::model::{Model, Role};
use crate::read::{Language, Setup};
use crate::source::{Error, Source};
use indexmap::IndexSet;

/// A suite that has been read.
pub(crate) struct Bench {
    suite: Suite,
    pub signature: Signature,
    pub map: Map,
}

impl Bench {
    pub fn read(suite: &Source, map: Option<Source>) -> Result<Bench, Error> {
        let name = &suite.name;
        let (suite, signature) = Suite::read(suite)?;
        if suite.scenarios.is_empty() {
            let error = Error::new(format!("{name} has no scenarios, so it would test nothing"));
            return Err(error.help("write it again with `ams testgen`"));
        }
        Ok(Bench {
            suite,
            signature,
            map: Map::read(map)?,
        })
    }

    /// Each scenario in each configuration of the map.
    pub fn trials(&mut self) -> Result<Vec<Trial>, Error> {
        let vocabulary = self.suite.vocabulary(&self.signature);
        self.map.instantiate(&self.suite.scenarios, &vocabulary)
    }

    /// The model under test, and the trials in its names.
    pub fn load(
        &mut self,
        source: Source,
        setup: Setup,
        control: &Control,
    ) -> Result<(Model, Vec<Trial>), Error> {
        if Language::of(&source) != Language::Ladder {
            let trials = self.trials()?;
            return Ok((
                self.load_like_suite(source, setup, &trials, control)?,
                trials,
            ));
        }
        let starts = &self.suite.scenarios[0].initial.inputs;
        let interface = pairing::interface(&self.signature, starts, &mut self.map)?;
        let trials = self.trials()?;
        Ok((pairing::load(source, setup, interface, control)?, trials))
    }

    /// A role that neither the model nor a flag gives is the suite's.
    fn load_like_suite(
        &self,
        source: Source,
        mut setup: Setup,
        trials: &[Trial],
        control: &Control,
    ) -> Result<Model, Error> {
        let model = load(source.clone(), &setup, control)?;
        let is_missing = |role: &Role| model.system.roles.iter().all(|entry| entry.role != *role);
        let roles = [Role::Observe, Role::Input, Role::Event, Role::Effect];
        let missing = Vec::from_iter(roles.into_iter().filter(is_missing));
        if missing.is_empty() {
            return Ok(model);
        }
        for role in missing {
            let names = self.names(trials, role).into_iter();
            setup.roles.extend(names.map(|name| (role, name)));
        }
        let help = "the suite has this name; pass the --fault and --assume that it was made with, or rename with --map";
        load(source, &setup, control).map_err(|error| error.help(help))
    }

    /// The names that the trials use in `role`, as a flag would give them.
    fn names(&self, trials: &[Trial], role: Role) -> IndexSet<String> {
        let lists = trials.iter().flat_map(|Trial { scenario, .. }| match role {
            Role::Observe => vec![&scenario.initial.end.seen.observed],
            Role::Effect => vec![&scenario.initial.end.seen.effects],
            Role::Input => vec![&scenario.initial.inputs],
            _ => scenario.steps.iter().map(|step| &step.events).collect(),
        });
        let events = &self.signature.events;
        let spelt = |name: &str| match events.iter().find(|(signal, _)| &*signal.name == name) {
            Some((_, rest)) => format!("{name}={rest}"),
            None => name.into(),
        };
        lists
            .flat_map(|values| values.keys())
            .map(|name| spelt(name))
            .collect()
    }
}
