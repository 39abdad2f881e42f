//! `check`: the hazards, broken specifications and errors of a model, each with a witness.

mod ltl;
mod report;

pub(crate) use report::{github, json, junit, text};

use crate::automaton::Extent;
use crate::control::Control;
use crate::engine::{Analysis, Answer, Evidence, Failure, Goal, Hazard, Purpose, Witness};
use crate::export::label::state;
use crate::model::{Flags, Logic, Model, Section, Specification, Term};
use crate::problem;
use crate::problem::{Options, Query, Roles};
use crate::scenario::{Cycle, Scenario};
use crate::source::{Diagnostic, Error, Place, Span};
use crate::value::join;
use serde::Serialize;

/// What was found in one model.
pub(crate) struct Report {
    pub file: String,
    pub findings: Vec<Finding>,
    /// What was looked for in vain.
    pub passed: Vec<String>,
    /// The specifications that were passed over, each with why.
    pub unchecked: Vec<String>,
    pub extent: Extent,
    pub notices: Vec<String>,
    /// What is likely to be a slip in the file.
    pub warnings: Vec<String>,
    /// The names are those of a circuit's parts, which people are shown bare.
    pub bare_names: bool,
}

#[derive(Serialize)]
pub(crate) struct Finding {
    pub kind: &'static str,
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
    /// The run that breaks an LTLSPEC.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lasso: Option<Cycle>,
}

/// Only the mistakes that show without a search.
pub(crate) fn check_syntax(
    model: &Model,
    options: &Options,
    control: &Control,
) -> Result<Report, Error> {
    let errors = problem::lint(&model.system, options, control).unwrap_or_else(|stop| stop.throw());
    if !errors.is_empty() {
        return Err(Error::located(&model.sources, errors));
    }
    let (findings, unchecked, notices) = Default::default();
    Ok(Report {
        file: model.name().into(),
        findings,
        passed: vec!["syntax".into()],
        unchecked,
        extent: Extent::Complete,
        notices,
        warnings: model.warning_lines(),
        bare_names: false,
    })
}

pub(crate) fn check(model: &Model, options: &Options, control: &Control) -> Result<Report, Error> {
    let mut checker = Checker {
        report: check_syntax(model, options, control)?,
        model,
        options,
        control,
    };
    let outcome = Failure::catch(|| checker.run());
    checker.report.extent = outcome.or_else(|failure| failure.into_stop().map(Extent::Stopped))?;
    Ok(checker.report)
}

struct Checker<'a> {
    model: &'a Model,
    options: &'a Options,
    control: &'a Control,
    report: Report,
}

impl Checker<'_> {
    fn run(&mut self) -> Result<Extent, Failure> {
        let mut model = self.model.clone();
        let roles = Roles::new(&model.system, self.options)
            .map_err(|errors| Error::located(&model.sources, errors))?;
        self.report.bare_names = roles.signature.bare_names;
        let [invariants, temporal] = self.specifications();
        let broken: Vec<Term> = invariants
            .iter()
            .map(|(_, term)| model.system.terms.not(*term))
            .collect();
        let queries = Vec::from_iter(
            broken
                .iter()
                .copied()
                .chain(model.system.loads.iter().map(|load| load.fed)),
        );
        let mut analysis = Analysis::new(
            &model,
            &roles,
            self.options,
            Purpose::Queries(&queries),
            self.control,
        )?;
        self.report
            .notices
            .extend(roles.notices.iter().cloned().chain(analysis.notice.clone()));
        if self.faults(&mut analysis)? {
            self.report
                .unchecked
                .push("everything else, since the model has no meaning past its error".into());
            return Ok(Extent::Complete);
        }
        let mut extent = Extent::Complete;
        for (hazard, kind) in [
            (Hazard::Oscillation, "oscillation"),
            (Hazard::Deadlock, "deadlock"),
            (Hazard::Race, "race"),
        ] {
            match analysis.hazard(hazard)? {
                Answer::Found(evidence) => self
                    .report
                    .findings
                    .push(self.hazard(&analysis, hazard, kind, &evidence)?),
                Answer::RuledOut => self.report.passed.push(kind.into()),
                Answer::Open(searched) => {
                    extent = searched;
                    self.report.passed.push(kind.into());
                }
            }
        }
        let of_step = |at: usize| {
            model
                .system
                .terms
                .has(broken[at], Flags::NEXT | Flags::INPUT)
        };
        let goals: Vec<Goal> = (0..broken.len())
            .map(|at| if of_step(at) { Goal::Step } else { Goal::Holds }(Query::Given(at)))
            .collect();
        for (answer, (specification, _)) in analysis.witnesses(&goals)?.into_iter().zip(invariants)
        {
            if let Answer::Open(searched) = &answer {
                extent = searched.clone();
            }
            let Some(witness) = answer.found() else {
                self.report.passed.push(self.title(&specification));
                continue;
            };
            let finding = self.finding(
                "invariant",
                Some(specification.span),
                format!("{} is false", self.title(&specification)),
            );
            let since = witness.stable[..witness.stable.len() - 1]
                .iter()
                .rposition(|stable| *stable)
                .unwrap_or(0);
            self.report.findings.push(witnessed(
                finding,
                &analysis,
                &[Witness {
                    marks: vec![since],
                    ..witness
                }],
            ));
        }
        for (at, load) in model.system.loads.iter().enumerate() {
            if let Some(prover) = analysis.prover()
                && prover.rules_out(Query::Given(broken.len() + at))?
            {
                let message = format!(
                    "`{}` never gets enough current, whatever the operator does; check its contacts, values and polarity",
                    load.name
                );
                self.report
                    .findings
                    .push(self.finding("unfed", Some(load.span), message));
            }
        }
        Ok(self.temporal(&temporal)?.unwrap_or(extent))
    }

    /// The INVARSPECs and the LTLSPECs that can be checked. All others go on the list of what is not.
    fn specifications(&mut self) -> [Vec<(Specification, Term)>; 2] {
        let mut lists = [Vec::new(), Vec::new()];
        for specification in &self.model.system.specifications {
            let obstacle = match (specification.logic, &specification.formula) {
                (Logic::Invariant, Ok(Some(_))) => None,
                (Logic::Ltl, Ok(Some(term))) => ltl::obstacle(&self.model.system, *term),
                _ => Some("only INVARSPECs and LTLSPECs are checked"),
            };
            if let Some(why) = obstacle {
                self.pass_over(specification, why);
            } else if let Ok(Some(term)) = specification.formula {
                lists[usize::from(specification.logic == Logic::Ltl)]
                    .push((specification.clone(), term));
            }
        }
        lists
    }

    fn pass_over(&mut self, specification: &Specification, why: &str) {
        let place = self.model.sources.place(specification.span);
        self.report
            .unchecked
            .push(format!("{} ({place}): {why}", self.title(specification)));
    }

    /// Checks the LTLSPECs. Gives an extent if one stays undecided.
    fn temporal(
        &mut self,
        specifications: &[(Specification, Term)],
    ) -> Result<Option<Extent>, Error> {
        let (formulas, mut extent) = (
            Vec::from_iter(specifications.iter().map(|(_, term)| *term)),
            None,
        );
        let outcomes = self.control.phase("checking the LTLSPECs", || {
            ltl::check(
                &self.model.system,
                &formulas,
                self.options.max_run,
                self.control,
            )
        })?;
        for (outcome, (specification, _)) in outcomes.into_iter().zip(specifications) {
            match outcome {
                ltl::Outcome::Holds => self.report.passed.push(self.title(specification)),
                ltl::Outcome::Vacuous => self.pass_over(
                    specification,
                    "the model has no infinite fair run to check it on",
                ),
                ltl::Outcome::Fails(lasso) => {
                    let finding = self.finding(
                        "ltl",
                        Some(specification.span),
                        format!("{} is false", self.title(specification)),
                    );
                    self.report.findings.push(Finding {
                        lasso: Some(lasso),
                        ..finding
                    });
                }
                ltl::Outcome::Undecided(why) => {
                    self.pass_over(specification, &why);
                    extent = Some(Extent::Stopped(
                        self.control
                            .stopped()
                            .unwrap_or(crate::control::Stop::Unknown(why)),
                    ));
                }
            }
        }
        Ok(extent)
    }

    fn title(&self, specification: &Specification) -> String {
        const LONGEST: usize = 90;
        let text = join(
            self.model
                .sources
                .text(specification.span)
                .split_whitespace(),
            " ",
        );
        let text = if text.chars().count() > LONGEST {
            text.chars().take(LONGEST).chain(['…']).collect()
        } else {
            text
        };
        if specification.instance.is_empty() {
            format!("`{text}`")
        } else {
            format!("`{text}` in `{}`", specification.instance)
        }
    }

    fn finding(&self, kind: &'static str, span: Option<Span>, message: String) -> Finding {
        let place = span.map(|span| self.model.sources.place(span));
        let (file, line) = place
            .map_or((self.report.file.clone(), None), |Place { file, line }| {
                (file, Some(line))
            });
        Finding {
            kind,
            file,
            line,
            message,
            relays: Vec::new(),
            scenario: None,
            alternative: None,
            repeats_after: None,
            lasso: None,
        }
    }

    /// Reports what fails to evaluate, and says whether a run gets there.
    fn faults(&mut self, analysis: &mut Analysis) -> Result<bool, Failure> {
        let (system, reached) = (&self.model.system, analysis.fault()?);
        let finding = |Diagnostic {
                           message,
                           span,
                           help,
                           ..
                       },
                       remark: &str| {
            self.finding(
                "model",
                span,
                format!("{message}{remark}; {}", help.unwrap_or_default()),
            )
        };
        let mut findings = Vec::new();
        if let Some((witness, site)) = &reached {
            findings.push(witnessed(
                finding(problem::fault_in_run(system, &witness.trace, *site), ""),
                analysis,
                std::slice::from_ref(witness),
            ));
        } else if analysis.may_fail {
            let sites = problem::latent_faults(system, self.control)?
                .into_iter()
                .map(|site| system.describe(site));
            findings.extend(sites.map(|error| {
                finding(
                    error,
                    " (no run was found that gets there, but NuSMV refuses such a file)",
                )
            }));
            findings.dedup_by(|a, b| (&a.message, a.line) == (&b.message, b.line));
        }
        self.report.findings.extend(findings);
        Ok(reached.is_some())
    }

    fn hazard(
        &self,
        analysis: &Analysis,
        hazard: Hazard,
        kind: &'static str,
        evidence: &Evidence,
    ) -> Result<Finding, Failure> {
        let (system, mut finding) = (
            &self.model.system,
            witnessed(self.finding(kind, None, String::new()), analysis, evidence),
        );
        let declared = |name: &String| {
            system
                .terms
                .variables()
                .map(|id| &system.terms[id])
                .find(|variable| variable.name == *name)?
                .span
        };
        let (relays, mut span) = (
            finding.relays.join(", "),
            finding.relays.first().and_then(declared),
        );
        finding.message = match hazard {
            Hazard::Oscillation if relays.is_empty() => {
                "an urgent state can repeat itself for ever, so time never passes".into()
            }
            Hazard::Oscillation => {
                format!("{relays} can go on moving for ever, with no stimulus and no time passing")
            }
            Hazard::Race => {
                let ends = [&finding.scenario, &finding.alternative]
                    .into_iter()
                    .flatten()
                    .map(|run| state(&run.last().seen.observed));
                format!("one stimulus can end in `{}`", join(ends, "` or in `"))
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

/// `finding` with its scenarios, and the relays that move after their marks.
fn witnessed(finding: Finding, analysis: &Analysis, runs: &[Witness]) -> Finding {
    let (narrator, mut relays) = (analysis.narrator(), indexmap::IndexSet::new());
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
