//! `validate`: whether requirements are consistent, allow the scenarios and entail the properties; and whether a
//! circuit meets them.

mod against;
mod report;

#[cfg(test)]
mod tests;

pub(crate) use against::against;

use crate::control::Control;
use crate::model::{Lasso, System, Term};
use crate::req::{Bounds, Document, EntryKind, Instance};
use crate::scenario::Scenario;
use crate::source::Error;
use crate::source::internal;
use crate::temporal::{Answer, Question};
use indexmap::IndexMap;
use serde::Serialize;

/// The longest lasso that is looked for among few objects first.
const SHORT: usize = 8;

pub(crate) struct Report {
    file: String,
    /// What the verdicts are relative to, in words and as data.
    scope: (String, serde_json::Value),
    pub verdicts: Vec<Verdict>,
    premises: crate::model::Premises,
}

#[derive(Default, Serialize)]
pub(crate) struct Verdict {
    kind: &'static str,
    name: String,
    line: Option<usize>,
    pub status: Status,
    verdict: &'static str,
    #[serde(skip_serializing_if = "String::is_empty")]
    remark: String,
    /// The entries that cannot all hold.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    conflict: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    witness: Option<Lasso<crate::automaton::Values>>,
    /// Against a circuit: whether it can follow the witness, if that is known, and how.
    #[serde(skip_serializing_if = "Option::is_none")]
    replays: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    scenario: Option<Scenario>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Status {
    Passed,
    Failed,
    #[default]
    Undecided,
}

impl Verdict {
    fn of(document: &Document, entry: usize) -> Verdict {
        let entry = &document.entries[entry];
        let kind = match entry.kind {
            EntryKind::Requirement => "requirement",
            EntryKind::Scenario => "scenario",
            EntryKind::Property => "property",
        };
        Verdict {
            kind,
            name: entry.name.clone(),
            line: Some(document.sources.place(entry.span).line),
            verdict: "undecided",
            ..Verdict::default()
        }
    }

    fn decided(self, passed: bool, verdict: &'static str) -> Verdict {
        Verdict {
            status: if passed {
                Status::Passed
            } else {
                Status::Failed
            },
            verdict,
            ..self
        }
    }
}

struct Validator<'a> {
    instance: Instance<'a>,

    /// What every run is to satisfy besides the entries.
    assumed: Vec<Term>,
    max_run: usize,
    control: &'a Control,
}

/// An entry of the document, and the value that it is to have.
type Demand = (usize, bool);

impl Validator<'_> {
    fn answer(&mut self, demands: &[Demand]) -> Result<Answer, Error> {
        let Instance {
            system, formulas, ..
        } = &mut self.instance;
        let demanded = demands.iter().map(|(entry, truth)| {
            if *truth {
                formulas[*entry]
            } else {
                system.terms.not(formulas[*entry])
            }
        });
        let formulas = Vec::from_iter(demanded.chain(self.assumed.iter().copied()));
        let answer = Question {
            system,
            formulas: &formulas,
            max_run: self.max_run,
        }
        .answer(self.control)?;
        if let Answer::Run(lasso) = &answer {
            self.confirm(demands, lasso)?;
        }
        Ok(answer)
    }

    fn confirm(&self, demands: &[Demand], lasso: &Lasso) -> Result<(), Error> {
        let wrong = demands
            .iter()
            .find(|(entry, truth)| self.instance.holds(*entry, lasso) != *truth);
        wrong.map_or(Ok(()), |(entry, _)| {
            Err(internal(&format!(
                "a witness fails the evaluation of `{}`",
                self.instance.document.entries[*entry].name
            )))
        })
    }

    /// `verdict`, with those of `requirements` that cannot hold together with `goal`, none of them needlessly.
    fn blame(
        &mut self,
        mut verdict: Verdict,
        requirements: &[Demand],
        goal: Option<Demand>,
    ) -> Result<Verdict, Error> {
        let mut needed = requirements.to_vec();
        for candidate in requirements {
            let others = Vec::from_iter(
                needed
                    .iter()
                    .copied()
                    .filter(|demand| demand != candidate)
                    .chain(goal),
            );
            match if others.is_empty() {
                None
            } else {
                Some(self.answer(&others)?)
            } {
                Some(Answer::NoRun) => needed.retain(|demand| demand != candidate),
                Some(Answer::Undecided(_)) => verdict.remark = "fewer of them may be enough".into(),
                _ => {}
            }
        }
        Ok(Verdict {
            conflict: needed
                .into_iter()
                .chain(goal)
                .map(|(entry, _)| self.instance.document.entries[entry].name.clone())
                .collect(),
            ..verdict
        })
    }
}

pub(crate) fn validate(
    document: &Document,
    bounds: &Bounds,
    max_run: usize,
    control: &Control,
) -> Result<Report, Error> {
    let within = |cap| {
        Instance::new(
            document,
            &Bounds {
                cap,
                ..bounds.clone()
            },
            System::default(),
            &IndexMap::new(),
        )
    };
    let instance = within(bounds.cap)?;
    // A witness with few objects is one within the bounds too, and is quicker to find and to read.
    let mut smaller = Vec::from_iter(
        [1, 2, 4]
            .into_iter()
            .filter_map(|cap| within(cap).ok())
            .filter(|small| small.size() < instance.size())
            .map(|instance| Validator {
                instance,
                assumed: Vec::new(),
                max_run: max_run.min(SHORT),
                control,
            }),
    );
    let populations = IndexMap::<String, usize>::from_iter(
        instance
            .populations()
            .map(|(name, most)| (name.into(), most)),
    );
    let objects = String::from_iter(
        populations
            .iter()
            .map(|(name, most)| format!("{most} {name}, ")),
    );
    let scope = (
        format!(
            "within the bounds: {objects}{} elements (or its least) where a multiplicity ends in *",
            bounds.collections
        ),
        serde_json::json!({"objects": populations, "collections": bounds.collections}),
    );
    let mut validator = Validator {
        instance,
        assumed: Vec::new(),
        max_run,
        control,
    };

    let (requirements, others): (Vec<usize>, Vec<usize>) = (0..document.entries.len())
        .partition(|entry| document.entries[*entry].kind == EntryKind::Requirement);
    let requirements = Vec::from_iter(requirements.into_iter().map(|entry| (entry, true)));

    let mut verdicts = Vec::<Verdict>::new();
    for entry in [None].into_iter().chain(others.into_iter().map(Some)) {
        let goal = entry.map(|entry| (entry, document.entries[entry].kind == EntryKind::Scenario));
        let (verdict, wanted, words) = match goal {
            None => (
                Verdict {
                    kind: "consistency",
                    name: "requirements".into(),
                    verdict: "undecided",
                    ..Verdict::default()
                },
                true,
                ["consistent", "inconsistent"],
            ),
            Some((entry, true)) => (
                Verdict::of(document, entry),
                true,
                ["possible", "impossible"],
            ),
            Some((entry, false)) => (
                Verdict::of(document, entry),
                false,
                ["not entailed", "entailed"],
            ),
        };
        if verdicts
            .first()
            .is_some_and(|consistency| consistency.status == Status::Failed)
        {
            verdicts.push(Verdict {
                remark: "since the requirements are inconsistent".into(),
                ..verdict.decided(!wanted, words[1])
            });
            continue;
        }
        let demands = Vec::from_iter(requirements.iter().copied().chain(goal));
        let mut answer = Answer::NoRun;
        let mut witness = None;
        for stage in smaller.iter_mut().chain([&mut validator]) {
            answer = control.phase("deciding", || stage.answer(&demands))?;
            if let Answer::Run(lasso) = &answer {
                witness = Some(stage.instance.witness(lasso));
                break;
            }
        }
        verdicts.push(match answer {
            Answer::Run(_) => Verdict {
                witness,
                ..verdict.decided(wanted, words[0])
            },
            Answer::NoRun if wanted => control.phase("finding the conflict", || {
                validator.blame(verdict.decided(false, words[1]), &requirements, goal)
            })?,
            Answer::NoRun => verdict.decided(true, words[1]),
            Answer::Undecided(remark) => Verdict { remark, ..verdict },
        });
    }
    let words = if populations.is_empty() && !validator.instance.has_open_collections() {
        String::new()
    } else {
        scope.0
    };
    Ok(Report {
        file: document.name().into(),
        scope: (words, scope.1),
        premises: Default::default(),
        verdicts,
    })
}
