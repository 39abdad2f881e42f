//! The TOML file that says what the circuit's names and values are called in the software, in each configuration.

use super::{Departure, Trial, Verdict};
use crate::automaton::{Signal, Signature, Values};
use crate::model::Role;
use crate::scenario::Scenario;
use crate::source::{Diagnostic, Error, Source, Sources, Span};
use crate::value::{Value, bare, join};
use indexmap::{IndexMap, IndexSet};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::sync::Arc;
use toml::Spanned;

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
struct File {
    /// Outputs that the software does not have.
    ignore: Vec<String>,
    names: toml::Table,
    values: toml::Table,
    /// What the inputs of a PLC program stay at, where the circuit does not have them.
    held: toml::Table,
    configuration: Vec<Spanned<BTreeMap<String, toml::Value>>>,
    expected: Vec<Spanned<Expected>>,
}

/// A failure is expected if all that is given here holds of it.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Expected {
    reason: String,
    configuration: Option<String>,
    scenario: Option<String>,
    /// Only these differ.
    outputs: Option<Vec<String>>,
    /// The inputs and events at the failing step.
    #[serde(default)]
    when: toml::Table,
}

#[derive(Default)]
pub(crate) struct Map {
    sources: Sources,
    file: File,
    names: IndexMap<String, Value>,
    /// By `name.value`.
    values: IndexMap<String, Value>,
    /// There is always one.
    configurations: Vec<Configuration>,
}

struct Configuration {
    name: String,
    parameters: IndexMap<String, String>,
}

/// The leaves of a table by their dotted keys, so that `a.b = 1` and `"a.b" = 1` are the same.
fn flatten(table: &toml::Table) -> IndexMap<String, Value> {
    let leaves = |(key, value): (&String, &toml::Value)| match value {
        toml::Value::Table(inner) => flatten(inner)
            .into_iter()
            .map(|(rest, value)| (format!("{key}.{rest}"), value))
            .collect(),
        toml::Value::String(text) => vec![(key.clone(), Value::Symbol(text.as_str().into()))],
        other => vec![(key.clone(), Value::parse(&other.to_string()))],
    };
    table.iter().flat_map(leaves).collect()
}

fn key(name: &str, value: &Value) -> String {
    if let Value::Bool(truth) = value {
        format!("{name}.{truth}")
    } else {
        format!("{name}.{value}")
    }
}

impl Map {
    /// Without a file, every name stays.
    pub fn read(source: Option<Source>) -> Result<Map, Error> {
        let mut map = Map::default();
        map.sources
            .add(source.unwrap_or_else(|| Source::new("", "")));
        map.file = toml::from_str(map.text()).map_err(|error| {
            map.error(
                error.span(),
                error.message().trim(),
                "docs/testing.md describes this file",
            )
        })?;
        (map.names, map.values) = (flatten(&map.file.names), flatten(&map.file.values));
        for entry in &map.file.configuration {
            let parameters = flatten(&entry.get_ref().clone().into_iter().collect());
            let mut parameters: IndexMap<String, String> = parameters
                .into_iter()
                .map(|(name, value)| (name, value.to_string()))
                .collect();
            let name = parameters
                .shift_remove("name")
                .unwrap_or_else(|| join(parameters.values(), "/"));
            if map.configurations.iter().any(|other| other.name == name) {
                return Err(map.error(
                    Some(entry.span()),
                    &format!("two configurations are called `{name}`"),
                    "give each its own `name`",
                ));
            }
            if let Some(word) = parameters
                .iter()
                .flat_map(|(name, value)| [name, value])
                .find(|word| !super::program::is_word(word))
            {
                return Err(map.error(
                    map.find(word),
                    "a parameter and its value must each be one word",
                    "write it without spaces",
                ));
            }
            map.configurations.push(Configuration { name, parameters });
        }
        if map.configurations.is_empty() {
            map.configurations.push(Configuration {
                name: "default".into(),
                parameters: IndexMap::new(),
            });
        }
        Ok(map)
    }

    fn text(&self) -> &str {
        &self.sources.file(Default::default()).text
    }

    /// The first place of `word`, or else of its last part, outside a comment.
    fn find(&self, word: &str) -> Option<std::ops::Range<usize>> {
        let places = [word, word.rsplit('.').next()?]
            .into_iter()
            .flat_map(|word| self.text().match_indices(word));
        places.map(|(at, word)| at..at + word.len()).find(|place| {
            !self.text()[..place.start]
                .rsplit('\n')
                .next()
                .is_some_and(|line| line.contains('#'))
        })
    }

    fn error(&self, place: Option<std::ops::Range<usize>>, message: &str, help: &str) -> Error {
        let span = place.map_or(Span::default(), |place| {
            Span::new(Default::default(), place.start, place.end)
        });
        Error::located(&self.sources, [Diagnostic::new(span, message).help(help)])
    }

    pub(super) fn configurations(&self) -> impl Iterator<Item = &str> {
        self.configurations
            .iter()
            .map(|configuration| configuration.name.as_str())
    }

    /// `station=north points=7`.
    pub(super) fn parameters(&self, configuration: usize) -> String {
        join(
            self.configurations[configuration]
                .parameters
                .iter()
                .map(|(name, value)| format!("{name}={value}")),
            " ",
        )
    }

    /// Each scenario in each configuration. `known` are the suite's names, each with its values.
    pub fn instantiate(
        &self,
        scenarios: &[Scenario],
        known: &IndexMap<Arc<str>, IndexSet<Value>>,
    ) -> Result<Vec<Trial>, Error> {
        self.check(scenarios, known)?;
        if let Some(name) = self.file.held.keys().next() {
            return Err(self.error(
                self.find(name),
                "only a PLC program has inputs to hold",
                "remove [held]",
            ));
        }
        let mut trials = Vec::new();
        for configuration in 0..self.configurations.len() {
            let fill =
                |templates: &IndexMap<String, Value>| -> Result<IndexMap<String, Value>, Error> {
                    templates
                        .iter()
                        .map(|(key, template)| {
                            Ok((key.clone(), self.fill(template, configuration)?))
                        })
                        .collect()
                };
            let names = fill(&self.names)?;
            let values = fill(&self.values)?;
            let name = |name: &Arc<str>| {
                names
                    .get(&**name)
                    .map_or(name.clone(), |new| new.to_string().into())
            };
            let mut taken = IndexSet::new();
            if let Some(twice) = known.keys().find(|own| !taken.insert(name(own))) {
                return Err(self.error(
                    self.find(twice),
                    &format!("two names both become `{}`", name(twice)),
                    "give each its own",
                ));
            }
            let rename = |all: &Values| -> Values {
                let kept = all
                    .iter()
                    .filter(|(own, _)| !self.file.ignore.iter().any(|ignored| **ignored == ***own));
                kept.map(|(own, value)| {
                    (
                        name(own),
                        values.get(&key(own, value)).unwrap_or(value).clone(),
                    )
                })
                .collect()
            };
            trials.extend(scenarios.iter().map(|original| Trial {
                configuration,
                // The software's own names are shown as they are.
                scenario: Scenario {
                    bare_names: original.bare_names && names.is_empty(),
                    ..original.renamed(&rename)
                },
                original: original.clone(),
                departure: None,
            }));
        }
        Ok(trials)
    }

    /// Checks the names of the map against `signature`, and gives the bare ones in full.
    pub fn spell_out(&mut self, signature: &Signature) -> Result<(), Error> {
        if let Some(second) = self.file.configuration.get(1) {
            return Err(self.error(
                Some(second.span()),
                "a PLC program is compared in one configuration",
                "keep one",
            ));
        }
        let full = |name: &str, among: &[Signal]| {
            let at = among
                .iter()
                .position(|signal| &*signal.name == name || bare(&signal.name) == name);
            at.map(|at| among[at].clone()).ok_or_else(|| {
                let guess =
                    crate::source::nearest(name, among.iter().map(|signal| bare(&signal.name)));
                self.error(
                    self.find(name),
                    &format!("there is no name `{name}` that fits here"),
                    &guess.map_or("correct it or remove it".into(), |near| {
                        format!("did you mean `{near}`?")
                    }),
                )
            })
        };
        let outputs = [&signature.observed[..], &signature.effects].concat();
        let all = [&signature.inputs[..], &outputs].concat();
        let ignore = self
            .file
            .ignore
            .iter()
            .map(|name| Ok(full(name, &outputs)?.name.to_string()))
            .collect::<Result<_, Error>>()?;
        let names = self
            .names
            .iter()
            .map(|(name, new)| Ok((full(name, &all)?.name.to_string(), new.clone())))
            .collect::<Result<_, Error>>()?;
        let mut values = IndexMap::new();
        for (entry, new) in &self.values {
            let (name, word) = entry.rsplit_once('.').unwrap_or((entry, ""));
            let signal = full(name, &all)?;
            let known = signal
                .domain
                .values(crate::limits::CASE_VALUES)
                .unwrap_or_default();
            let own = known
                .iter()
                .find(|value| key("", value).replace('"', "") == format!(".{word}"));
            let own = own.ok_or_else(|| {
                self.error(
                    self.find(entry),
                    &format!("`{word}` is no value of `{name}`"),
                    &format!("its type is {}", signal.domain),
                )
            })?;
            values.insert(key(&signal.name, own), new.clone());
        }
        self.file.ignore = ignore;
        self.names = names;
        self.values = values;
        Ok(())
    }

    pub fn ignores(&self, name: &str) -> bool {
        self.file.ignore.iter().any(|ignored| ignored == name)
    }

    /// What a PLC program calls `name`, if the map says.
    pub fn variable(&self, name: &str) -> Result<Option<String>, Error> {
        self.names
            .get(name)
            .map(|new| Ok(self.fill(new, 0)?.to_string()))
            .transpose()
    }

    /// The values of `signal` for which a PLC program has TRUE.
    pub fn high_values(&self, signal: &Signal, role: Role) -> Result<Vec<Value>, Error> {
        let name = bare(&signal.name);
        let all = signal
            .domain
            .values(crate::limits::CASE_VALUES)
            .unwrap_or_default();
        let truth = |value: &Value| match self
            .values
            .get(&key(&signal.name, value))
            .unwrap_or(value)
            .to_string()
            .to_lowercase()
            .as_str()
        {
            "true" | "1" => Some(true),
            "false" | "0" => Some(false),
            _ => None,
        };
        let high = Vec::from_iter(
            all.iter()
                .filter(|value| truth(value) == Some(true))
                .cloned(),
        );
        let fits = all.iter().all(|value| truth(value).is_some())
            && (1..all.len()).contains(&high.len())
            && (role == Role::Input || all.len() == 2);
        if fits {
            return Ok(high);
        }
        let help = format!(
            "under [values] in the map, make some of them true and the others false, as in `{name} = {{ true = false, false = true }}`; an output must have two"
        );
        Err(Error::new(format!(
            "the values of `{name}` do not stand for the two of a BOOL"
        ))
        .help(help))
    }

    /// What a PLC program's further inputs stay at. From now on the program has the circuit's names, and the map renames nothing.
    pub fn take_held(&mut self) -> IndexMap<String, String> {
        self.names.clear();
        self.values.clear();
        flatten(&std::mem::take(&mut self.file.held))
            .into_iter()
            .map(|(name, value)| (name, value.to_string()))
            .collect()
    }

    /// A slip in a name would otherwise silently map, or excuse, nothing.
    fn check(
        &self,
        scenarios: &[Scenario],
        known: &IndexMap<Arc<str>, IndexSet<Value>>,
    ) -> Result<(), Error> {
        let among = |word: &String, what: &str, choices: &IndexSet<String>| {
            let help = crate::source::nearest(word, choices)
                .map_or("correct it or remove it".into(), |near| {
                    format!("did you mean `{near}`?")
                });
            if choices.contains(word) {
                Ok(())
            } else {
                Err(self.error(
                    self.find(word),
                    &format!("there is no {what} `{word}`"),
                    &help,
                ))
            }
        };
        let names = known.keys().map(ToString::to_string).collect();
        let outputs = scenarios
            .iter()
            .flat_map(|scenario| scenario.initial.end.seen.values())
            .map(|(name, _)| name.to_string())
            .collect();
        let values = known
            .iter()
            .flat_map(|(name, values)| values.iter().map(|value| key(name, value)))
            .collect();
        self.names
            .keys()
            .try_for_each(|name| among(name, "name", &names))?;
        self.values
            .keys()
            .try_for_each(|value| among(value, "name and value", &values))?;
        self.file
            .ignore
            .iter()
            .try_for_each(|name| among(name, "output", &outputs))?;
        for entry in &self.file.expected {
            let Expected {
                configuration,
                scenario,
                outputs: named,
                when,
                ..
            } = entry.get_ref();
            if configuration.is_none() && scenario.is_none() && named.is_none() && when.is_empty() {
                return Err(self.error(
                    Some(entry.span()),
                    "this would excuse every failure",
                    "add `when`, `outputs`, `scenario` or `configuration`",
                ));
            }
            configuration.iter().try_for_each(|name| {
                among(
                    name,
                    "configuration",
                    &self.configurations().map(String::from).collect(),
                )
            })?;
            scenario.iter().try_for_each(|name| {
                among(
                    name,
                    "scenario",
                    &scenarios
                        .iter()
                        .map(|scenario| scenario.name.clone())
                        .collect(),
                )
            })?;
            named
                .iter()
                .flatten()
                .try_for_each(|name| among(name, "output", &outputs))?;
            flatten(when).iter().try_for_each(|(name, value)| {
                among(&key(name, value), "name and value", &values)
            })?;
        }
        Ok(())
    }

    /// Puts in the parameters. What a parameter holds is never looked into again.
    fn fill(&self, template: &Value, configuration: usize) -> Result<Value, Error> {
        let Value::Symbol(text) = template else {
            return Ok(template.clone());
        };
        let Configuration { name, parameters } = &self.configurations[configuration];
        let mut parts = text.split('{');
        let mut filled = parts.next().unwrap_or("").to_owned();
        for part in parts {
            let (parameter, rest) = part.split_once('}').unwrap_or((part, ""));
            let missing = || {
                self.error(
                    self.find(text),
                    &format!("the configuration `{name}` has no parameter `{parameter}`"),
                    "add it under [[configuration]]",
                )
            };
            filled = filled + parameters.get(parameter).ok_or_else(missing)? + rest;
        }
        Ok(Value::Symbol(filled.into()))
    }

    /// Turns a wrong outcome that is listed into an expected difference. A crash or a hang is never one.
    pub fn excuse(&self, trial: &mut Trial) {
        let Some(departure) = trial.departure.as_ref().filter(|departure| {
            departure.verdict == Verdict::Failed && !departure.expected.is_empty()
        }) else {
            return;
        };
        let steps = &trial.original.steps[..departure.step];
        let mut inputs = trial.original.initial.inputs.clone();
        inputs.extend(
            steps.iter().flat_map(|step| step.set.clone()).chain(
                steps
                    .last()
                    .into_iter()
                    .flat_map(|step| step.events.clone()),
            ),
        );
        let tested = |name: &String| {
            self.names
                .get(name)
                .and_then(|new| self.fill(new, trial.configuration).ok())
                .map_or(name.clone(), |new| new.to_string())
        };
        let applies = |entry: &&Expected| {
            entry
                .configuration
                .as_ref()
                .is_none_or(|name| *name == self.configurations[trial.configuration].name)
                && entry
                    .scenario
                    .as_ref()
                    .is_none_or(|name| *name == trial.original.name)
                && entry.outputs.as_ref().is_none_or(|names| {
                    departure
                        .differences()
                        .all(|wrong| names.iter().any(|name| tested(name) == **wrong))
                })
                && flatten(&entry.when)
                    .iter()
                    .all(|(name, value)| inputs.get(name.as_str()) == Some(value))
        };
        if let Some(entry) = self
            .file
            .expected
            .iter()
            .map(Spanned::get_ref)
            .find(applies)
        {
            trial.departure = Some(Departure {
                verdict: Verdict::ExpectedDifference,
                message: entry.reason.clone(),
                ..departure.clone()
            });
        }
    }
}
