//! Tells what a search has found as a finding: where it is, what it is, and how to see it.

use super::{Checker, Kind};
use crate::engine::{Analysis, Evidence, Failure, Hazard, Witness};
use crate::export::label::state;
use crate::model::{Model, Section, SiteId, Specification, Term};
use crate::problem;
use crate::scenario::Scenario;
use crate::source::{Diagnostic, Place, Span};
use crate::value::join;
use serde::Serialize;

#[derive(Clone, Serialize)]
pub(crate) struct Finding {
    /// That of the question which it answers. The report fills it in.
    pub id: String,
    pub kind: Kind,
    pub file: String,
    pub line: Option<usize>,
    pub message: String,
    /// The variables that move in the hazard.
    pub relays: Vec<String>,
    pub scenario: Option<Scenario>,
    /// The other run of a race.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub alternative: Option<Scenario>,
    /// The step of the scenario after which the rest repeats for ever.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub repeats_after: Option<usize>,
    /// The infinite run that breaks a temporal specification.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lasso: Option<crate::model::Lasso<crate::automaton::Values>>,
    /// Or else the states on the way to where a CTL specification fails.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path: Option<Vec<crate::automaton::Values>>,
}

impl Finding {
    /// A rule of the plan is known by its id.
    pub(super) fn title(&self) -> &str {
        match self.kind {
            Kind::Plan => &self.id,
            other => other.word(),
        }
    }

    pub(super) fn new(model: &Model, kind: Kind, span: Option<Span>, message: String) -> Finding {
        let place = span.map(|span| model.sources.place(span));
        Finding {
            kind,
            line: place.as_ref().map(|place| place.line),
            file: place.map_or(model.name().into(), |Place { file, .. }| file),
            id: String::new(),
            message,
            relays: Vec::new(),
            scenario: None,
            alternative: None,
            repeats_after: None,
            lasso: None,
            path: None,
        }
    }
}

impl Checker<'_> {
    /// A specification as it is written, on one line and without its comments.
    pub(super) fn title(&self, specification: &Specification) -> String {
        const LONGEST: usize = 90;
        if specification.short.is_some() {
            return "short circuit".into();
        }
        let mut text = specification.text.clone();
        if text.chars().count() > LONGEST {
            text = text.chars().take(LONGEST).chain(['…']).collect();
        }
        if specification.instance.is_empty() {
            format!("`{text}`")
        } else {
            format!("`{text}` in `{}`", specification.instance)
        }
    }

    pub(super) fn finding(&self, kind: Kind, span: Option<Span>, message: String) -> Finding {
        Finding::new(self.model, kind, span, message)
    }

    pub(super) fn mistake(&self, error: Diagnostic, remark: &str) -> Finding {
        let message = format!(
            "{}{remark}; {}",
            error.message,
            error.help.unwrap_or_default()
        );
        self.finding(Kind::Model, error.span, message)
    }

    /// The finding for a run that fails to evaluate at `site`.
    pub(super) fn evaluation_error(
        &self,
        analysis: &Analysis,
        mut witness: Witness,
        site: SiteId,
    ) -> Finding {
        let system = &self.model.system;
        let finding = self.mistake(problem::error_in_run(system, &witness.trace, site), "");
        let steps = system
            .section(Section::Trans)
            .map(|constraint| constraint.term);
        // A step that has no value leads nowhere, so the state after it is none of the model's.
        if witness
            .trace
            .delays
            .last()
            .is_some_and(|delay| delay.is_zero())
            && witness.trace.step_fails(&system.terms, steps)
        {
            witness.trace.states.pop();
            witness.trace.delays.pop();
            witness.stable.pop();
        }
        witnessed(finding, analysis, &[witness])
    }

    /// The finding for a run at whose end one of `parts`, which a specification is made of, has no value.
    pub(super) fn valueless(
        &self,
        analysis: &Analysis,
        witness: Witness,
        parts: &[Term],
    ) -> Result<Finding, Failure> {
        let system = &self.model.system;
        let site = witness
            .trace
            .error_at_end(&system.terms, parts.iter().copied());
        let site = site.ok_or_else(|| {
            crate::source::internal("a specification has a value where it should have none")
        })?;
        let finding = self.mistake(problem::error_in_run(system, &witness.trace, site), "");
        Ok(witnessed(finding, analysis, &[witness]))
    }

    /// The finding for a run that breaks `specification`.
    pub(super) fn broken(
        &self,
        analysis: &Analysis,
        witness: Witness,
        specification: &Specification,
    ) -> Finding {
        let verdict = if specification.is_forbid {
            "broken"
        } else {
            "false"
        };
        let finding = match specification.short {
            Some(site) => self.mistake(
                problem::error_in_run(&self.model.system, &witness.trace, site),
                "",
            ),
            None => self.finding(
                Kind::Invariant,
                Some(specification.span),
                format!("{} is {verdict}", self.title(specification)),
            ),
        };
        since_last_rest(finding, analysis, witness)
    }

    pub(super) fn hazard(
        &self,
        analysis: &Analysis,
        hazard: Hazard,
        kind: Kind,
        evidence: &Evidence,
    ) -> Result<Finding, Failure> {
        let system = &self.model.system;
        let mut finding = witnessed(self.finding(kind, None, String::new()), analysis, evidence);
        let declared = |name: &String| {
            system
                .terms
                .variables()
                .map(|id| &system.terms[id])
                .find(|variable| variable.name == *name)?
                .span
        };
        let relays = finding.relays.join(", ");
        let mut span = finding.relays.first().and_then(declared);
        finding.message = match hazard {
            Hazard::Oscillation if relays.is_empty() => {
                "an urgent state can repeat itself for ever, so time never passes".into()
            }
            Hazard::Oscillation => {
                let cause = String::from_iter(
                    crate::command::currents::starving(system, &evidence[0])
                        .map(|cause| format!(": {cause}")),
                );
                format!(
                    "{relays} can go on moving for ever, with no stimulus and no time passing{cause}"
                )
            }
            Hazard::Race => {
                let ends = [&finding.scenario, &finding.alternative]
                    .into_iter()
                    .flatten()
                    .map(|run| state(&run.last().seen.observed));
                format!("one stimulus can end in `{}`", join(ends, "` or in `"))
            }
            Hazard::Timelock => {
                let last = evidence[0]
                    .trace
                    .states
                    .last()
                    .map_or(&[][..], Vec::as_slice);
                span = problem::tightest_bound(system, last);
                "time cannot go on from here without a stimulus".into()
            }
            Hazard::Deadlock => {
                let last = evidence[0]
                    .trace
                    .states
                    .last()
                    .map_or(&[][..], Vec::as_slice);
                let blamed = problem::why_stuck(system, last, self.control)?;
                span = blamed
                    .iter()
                    .find(|(section, _)| *section == Section::Invar)
                    .or(blamed.first())
                    .map(|(_, span)| *span);
                let name = |(section, span): &(Section, Span)| {
                    format!(
                        "the {} at {}",
                        if *section == Section::Invar {
                            "INVAR"
                        } else {
                            "step rule"
                        },
                        self.model.sources.place(*span)
                    )
                };
                let names: indexmap::IndexSet<String> = blamed.iter().map(name).collect();
                let waiting = if system.timed {
                    "time cannot pass, and "
                } else {
                    ""
                };
                format!(
                    "a dead end: {waiting}no step satisfies {}",
                    if names.is_empty() {
                        "the model".into()
                    } else {
                        join(names, " together with ")
                    }
                )
            }
        };
        if hazard == Hazard::Oscillation {
            finding.repeats_after = finding
                .scenario
                .as_ref()
                .map(|scenario| scenario.steps.len().saturating_sub(1));
        }
        let Finding { file, line, .. } = self.finding(kind, span, String::new());
        Ok(Finding {
            file,
            line,
            ..finding
        })
    }
}

/// `finding` with the scenario of `witness`, and the relays that move after its last rest but one.
pub(super) fn since_last_rest(finding: Finding, analysis: &Analysis, witness: Witness) -> Finding {
    let earlier = &witness.stable[..witness.stable.len() - 1];
    let since = earlier.iter().rposition(|stable| *stable).unwrap_or(0);
    witnessed(
        finding,
        analysis,
        &[Witness {
            marks: vec![since],
            ..witness
        }],
    )
}

/// `finding` with its scenarios, and the relays that move after their marks.
fn witnessed(finding: Finding, analysis: &Analysis, runs: &[Witness]) -> Finding {
    let narrator = analysis.narrator();
    let mut relays = indexmap::IndexSet::new();
    for run in runs {
        let last = run.trace.delays.len();
        // A run that ends at its mark is explained by how it got there.
        let since = run
            .marks
            .first()
            .copied()
            .filter(|mark| *mark < last)
            .or_else(|| run.stable[..last].iter().rposition(|stable| *stable));
        relays.extend(
            (since.unwrap_or(0)..last)
                .flat_map(|at| narrator.changes(run, at).into_keys())
                .map(|name| name.to_string()),
        );
    }
    let mut scenarios = runs.iter().map(|run| narrator.scenario(run, true));
    Finding {
        relays: relays.into_iter().collect(),
        scenario: scenarios.next(),
        alternative: scenarios.next(),
        ..finding
    }
}
