//! The results of a test run in each format.

use super::{Departure, Map, Trial, Verdict};
use crate::command::report::{Entry, Item, Severity};
use crate::export::junit::{self, Case, Status, Suite};
use crate::export::markup::Paint;
use crate::export::{label, steps, table};
use crate::model::Premises;
use serde_json::{Value, json};

const VERDICTS: [Verdict; 5] = [
    Verdict::Passed,
    Verdict::Failed,
    Verdict::ExpectedDifference,
    Verdict::Inconclusive,
    Verdict::Undecided,
];

impl Verdict {
    fn word(self) -> &'static str {
        match self {
            Verdict::Passed => "passed",
            Verdict::Failed => "failed",
            Verdict::ExpectedDifference => "expected difference",
            Verdict::Inconclusive => "inconclusive",
            Verdict::Undecided => "undecided",
        }
    }

    /// The name of its total in JSON.
    fn key(self) -> &'static str {
        if self == Verdict::ExpectedDifference {
            "expected_differences"
        } else {
            self.word()
        }
    }
}

pub(crate) struct Report {
    configurations: Vec<String>,
    trials: Vec<Trial>,
    /// Those of the model that was tested.
    premises: Premises,
}

impl Trial {
    /// Expected against seen, and the scenario so far.
    fn details(&self, departure: &Departure) -> String {
        let differing = |values: &crate::automaton::Values| {
            let settings = label::settings(
                departure
                    .differences()
                    .filter_map(|name| values.get_key_value(name)),
            );
            crate::value::bare_if(self.scenario.bare_names, &settings)
        };
        let rows = [("expected", &departure.expected), ("seen", &departure.seen)]
            .map(|(word, values)| vec![word.into(), differing(values)]);
        let mut so_far = self.scenario.prefix(departure.step);
        so_far
            .ends_mut()
            .take(departure.step)
            .for_each(|end| end.covers.clear());
        table(
            "  ",
            if departure.expected.is_empty() {
                &[]
            } else {
                &rows
            },
        ) + &steps::scenario(&so_far, "    ")
    }
}

impl Report {
    pub fn new(mut trials: Vec<Trial>, map: &Map, premises: Premises) -> Report {
        trials.iter_mut().for_each(|trial| map.excuse(trial));
        Report {
            configurations: map.configurations().map(String::from).collect(),
            trials,
            premises,
        }
    }

    pub fn has(&self, verdict: Verdict) -> bool {
        self.total(verdict) > 0
    }

    pub fn total(&self, verdict: Verdict) -> usize {
        let trials = self.trials.iter();
        trials.filter(|trial| trial.verdict() == verdict).count()
    }

    fn of(&self, configuration: usize) -> impl Iterator<Item = &Trial> {
        self.trials
            .iter()
            .filter(move |trial| trial.configuration == configuration)
    }

    fn count(&self, configuration: usize, verdict: Verdict) -> usize {
        self.of(configuration)
            .filter(|trial| trial.verdict() == verdict)
            .count()
    }

    pub fn text(&self, paint: Paint) -> String {
        let mut text = String::new();
        for verdict in VERDICTS.into_iter().rev() {
            for (trial, departure) in self.trials.iter().filter_map(|trial| {
                Some((
                    trial,
                    trial
                        .departure
                        .as_ref()
                        .filter(|departure| departure.verdict == verdict)?,
                ))
            }) {
                let place = String::from_iter(
                    (self.configurations.len() > 1)
                        .then(|| format!(" in {}", self.configurations[trial.configuration])),
                );
                let word = if verdict == Verdict::Failed {
                    paint.red("FAILED")
                } else {
                    paint.yellow(verdict.word())
                };
                text += &format!(
                    "{word}: {}{place}, step {}: {}\n",
                    trial.scenario.name, departure.step, departure.message
                );
                text.extend((verdict == Verdict::Failed).then(|| trial.details(departure) + "\n"));
            }
        }
        let shown = || {
            VERDICTS.into_iter().filter(|verdict| {
                matches!(verdict, Verdict::Passed | Verdict::Failed) || self.has(*verdict)
            })
        };
        let row = |(at, name): (usize, &String)| {
            [name.clone()]
                .into_iter()
                .chain(shown().map(|verdict| {
                    format!(
                        "{} {}",
                        self.count(at, verdict),
                        verdict.key().replace('_', " ")
                    )
                }))
                .collect()
        };
        text + &table(
            "",
            &Vec::from_iter(self.configurations.iter().enumerate().map(row)),
        ) + &self.premises.line()
    }

    /// `file` is what was tested.
    pub fn add_to(&self, entry: &mut Entry, file: &str) {
        for trial in &self.trials {
            let (severity, departure) = match (trial.verdict(), &trial.departure) {
                (Verdict::Failed, Some(departure)) => (Severity::Finding, departure),
                (Verdict::Undecided, Some(departure)) => (Severity::Undecided, departure),
                _ => continue,
            };
            let id = format!(
                "test/{}/{}",
                self.configurations[trial.configuration], trial.scenario.name
            );
            let sentence = format!(
                "The test `{}` of {file} is {} at step {}: {}.",
                trial.scenario.name,
                departure.verdict.word(),
                departure.step,
                departure.message
            );
            entry.add(Item {
                details: trial.details(departure),
                ..Item::new(&id, "tests", severity, sentence)
            });
        }
        let totals = VERDICTS.into_iter().filter(|verdict| self.has(*verdict));
        let totals = totals.map(|verdict| format!("{} {}", self.total(verdict), verdict.word()));
        entry.add_summary("tests", crate::value::join(totals, ", "), &self.premises);
    }

    pub fn json(&self) -> String {
        let totals = |(at, name): (usize, &String)| {
            Value::Object(
                [("name".into(), json!(name))]
                    .into_iter()
                    .chain(
                        VERDICTS
                            .map(|verdict| (verdict.key().into(), json!(self.count(at, verdict)))),
                    )
                    .collect(),
            )
        };
        let result = |trial: &Trial| {
            let mut result = json!({"configuration": self.configurations[trial.configuration], "name": trial.scenario.name, "verdict": trial.verdict()});
            if let Some(Departure {
                step,
                message,
                expected,
                seen,
                ..
            }) = &trial.departure
            {
                (result["step"], result["message"], result["expected"]) =
                    (json!(step), json!(message), json!(expected));
                (result["seen"], result["scenario"]) =
                    (json!(seen), json!(trial.scenario.prefix(*step)));
            }
            result
        };
        let configurations = Vec::from_iter(self.configurations.iter().enumerate().map(totals));
        let results = Vec::from_iter(self.trials.iter().map(result));
        crate::json::write(
            &json!({"format": "ams-test-report", "version": 1, "configurations": configurations, "results": results, "premises": self.premises.sentences()}),
            2,
        )
    }

    pub fn junit(&self) -> String {
        let case = |trial: &Trial| {
            let status = match trial.verdict() {
                Verdict::Passed => Status::Passed,
                Verdict::Failed => Status::Failed,
                Verdict::ExpectedDifference | Verdict::Inconclusive => Status::Skipped,
                Verdict::Undecided => Status::Error,
            };
            let words = |departure: &Departure| {
                (
                    format!(
                        "{} at step {}: {}",
                        departure.verdict.word(),
                        departure.step,
                        departure.message
                    ),
                    trial.details(departure),
                )
            };
            let (message, details) = trial.departure.as_ref().map(words).unwrap_or_default();
            Case {
                name: trial.scenario.name.clone(),
                status,
                message,
                details,
            }
        };
        junit::write(&Vec::from_iter(self.configurations.iter().enumerate().map(
            |(at, name)| Suite {
                premises: self.premises.sentences(),
                name: name.clone(),
                cases: self.of(at).map(case).collect(),
            },
        )))
    }
}
