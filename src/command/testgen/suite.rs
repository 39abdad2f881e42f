//! The saved form of a test suite. These types are the file format, and change only with its version.

use crate::automaton::{Declaration, Signature, place};
use crate::export::steps;
use crate::scenario::Scenario;
use crate::source::{Error, Source};
use crate::value::{Value, count};
use indexmap::{IndexMap, IndexSet};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

pub(super) const FORMAT: &str = "ams-tests";
pub(super) const VERSION: u32 = 1;

/// A test suite, as `ams testgen` writes it.
#[derive(Serialize, Deserialize, JsonSchema)]
#[schemars(title = "ams-tests")]
pub(crate) struct Suite {
    /// Always `ams-tests`.
    pub format: String,
    pub version: u32,
    /// The criterion, as given to `--cover`.
    #[serde(default)]
    pub cover: String,
    #[serde(default = "default_sigma")]
    pub sigma: String,
    #[serde(default = "default_reach")]
    pub reach: String,
    /// True only if every target is covered or proved unreachable.
    #[serde(default)]
    pub complete: bool,
    /// The names are those of a circuit's parts. Text shows `red.lit` as `red`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub circuit: bool,
    /// With `--guard`, the only inputs that targets speak of.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub guard: Option<Vec<Arc<str>>>,
    #[serde(default)]
    pub observed: Vec<Declaration>,
    #[serde(default)]
    pub inputs: Vec<Declaration>,
    #[serde(default)]
    pub events: Vec<Declaration>,
    #[serde(default)]
    pub effects: Vec<Declaration>,
    pub targets: Option<Targets>,
    /// What becomes of the circuit's single mutants, if they were tried.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mutants: Option<Mutants>,
    /// What was assumed, and is not written in the model.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub premises: Vec<String>,
    pub scenarios: Vec<Scenario>,
}

fn default_sigma() -> String {
    crate::problem::Sigma::default().to_string()
}

fn default_reach() -> String {
    crate::problem::Reach::Stable.word().into()
}

/// How many targets ended in each way. The numbers are integers of any size.
#[derive(Serialize, Deserialize, JsonSchema)]
pub(crate) struct Targets {
    pub covered: usize,
    pub unreachable: Value,
    pub undecided: Value,
}

#[derive(Default, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Mutants {
    /// How many fail a scenario.
    pub killed: usize,
    /// Those that are proved to behave as the circuit does.
    pub equivalent: Vec<String>,
    pub undecided: Vec<String>,
}

impl Suite {
    pub fn read(source: &Source) -> Result<(Suite, Signature), Error> {
        let mut suite: Suite = crate::json::read(source, FORMAT, VERSION)?;
        let damaged = |cause| {
            Error::new(format!("{} is damaged: {cause}", source.name))
                .help("mend it, or write it again with `ams testgen`")
        };
        let mut signature = Signature::restore(
            &suite.sigma,
            &suite.reach,
            [
                &suite.observed,
                &suite.inputs,
                &suite.events,
                &suite.effects,
            ],
        )
        .map_err(damaged)?;
        signature
            .restore_guard(suite.guard.as_deref())
            .map_err(damaged)?;
        for (at, scenario) in suite.scenarios.iter_mut().enumerate() {
            scenario.bare_names = suite.circuit;
            if scenario.name.is_empty() {
                scenario.name = format!("t{}", at + 1);
            }
            // A suite that someone wrote may leave the declarations out.
            if signature.signals().next().is_some() {
                scenario
                    .values()
                    .try_for_each(|(name, value)| {
                        place(signature.signals(), name, [value]).map(drop)
                    })
                    .map_err(|cause| damaged(format!("in {}, {cause}", scenario.name)))?;
            }
        }
        Ok((suite, signature))
    }

    /// Each name, with the values that it is declared or seen to have.
    pub fn vocabulary(&self, signature: &Signature) -> IndexMap<Arc<str>, IndexSet<Value>> {
        let mut known: IndexMap<_, IndexSet<_>> = signature
            .signals()
            .map(|signal| {
                (
                    signal.name.clone(),
                    signal
                        .domain
                        .values(1 << 12)
                        .into_iter()
                        .flatten()
                        .collect(),
                )
            })
            .collect();
        for (name, value) in self.scenarios.iter().flat_map(Scenario::values) {
            known.entry(name.clone()).or_default().insert(value.clone());
        }
        known
    }

    pub fn json(&self) -> String {
        crate::json::write(self, 4)
    }

    pub fn schema() -> String {
        crate::json::write(&schemars::schema_for!(Suite), 4)
    }

    pub fn summary(&self) -> String {
        let steps = self
            .scenarios
            .iter()
            .map(|scenario| scenario.steps.len())
            .sum();
        let targets = self.targets.iter().map(|Targets { covered, unreachable, undecided }| {
            format!("; targets: {covered} covered, {unreachable} proved unreachable, {undecided} undecided")
        });
        let mut targets = String::from_iter(targets);
        if self.cover == crate::problem::Cover::Automaton.word() && !self.complete {
            targets += "; the automaton itself may lack transitions";
        }
        if self.cover == crate::problem::Cover::Mutants.word() {
            targets.clear();
        }
        targets.extend(self.mutants.iter().map(
            |Mutants {
                 killed,
                 equivalent,
                 undecided,
             }| {
                format!(
                    "; mutants: {killed} killed, {} proved equivalent, {} undecided",
                    equivalent.len(),
                    undecided.len()
                )
            },
        ));
        format!(
            "{}, {}{targets}",
            count(self.scenarios.len(), "scenario"),
            count(steps, "step")
        )
    }

    pub fn text(&self) -> String {
        let scenarios = self
            .scenarios
            .iter()
            .map(|scenario| format!("\n{}\n{}", scenario.name, steps::scenario(scenario, "  ")));
        let alive = self.mutants.iter().flat_map(|mutants| {
            [
                ("equivalent", &mutants.equivalent),
                ("undecided", &mutants.undecided),
            ]
        });
        let alive = alive
            .filter(|(_, names)| !names.is_empty())
            .map(|(word, names)| {
                crate::export::folded(&format!("{word}: {}", names.join(", ")), "  ")
            });
        format!(
            "{} under {}\n{}\n{}{}{}",
            self.cover,
            self.sigma,
            self.summary(),
            String::from_iter(alive),
            String::from_iter(scenarios),
            crate::model::Premises::restore(&self.premises).paragraph()
        )
    }
}
