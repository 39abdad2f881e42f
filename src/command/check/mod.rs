//! `check`: the hazards, broken specifications and errors of a model, each with a witness.
//!
//! Every question has a verdict of its own. The cheap searches come first, and a stop keeps all that they found.

mod entry;
mod findings;
mod for_ci;
mod plan;
mod questions;
mod report;
mod specifications;
mod tally;
mod temporal;
#[cfg(test)]
mod tests;
mod trains;
mod verdicts;

pub(crate) use findings::Finding;
pub(crate) use for_ci::{github, junit};
pub(crate) use questions::Kind;
pub(crate) use report::{Outcome, Report, Unloaded, json, text};

use super::currents::Meter;
use crate::automaton::Extent;
use crate::control::{Control, Stop};
use crate::engine::{Analysis, Answer, Failure, Goal, Persistence, Purpose, Witness};
use crate::model::{Model, Replayer};
use crate::problem::{self, Options, Roles};
use crate::source::{Diagnostic, Error};
use questions::{Output, Posed, Question, Subject, Verdict};

/// What to check of a model.
pub(crate) struct Request<'a> {
    pub options: &'a Options,
    /// The kinds of finding to look for, or none for all.
    pub kinds: &'a [Kind],
    /// Only the mistakes that show without a search.
    pub syntax_only: bool,
    /// Is given the report so far, whenever there is more to it.
    pub publish: &'a dyn Fn(Report),
}

pub(crate) fn check(model: &Model, request: &Request, control: &Control) -> Result<Report, Error> {
    let mut checker = Checker {
        model,
        request,
        control,
        questions: Vec::new(),
        ids: Default::default(),
        reaches_error: false,
        warnings: Vec::new(),
        notices: Vec::new(),
        bare_names: false,
        routes: Default::default(),
    };
    let stop = match Failure::catch(|| checker.run()) {
        Ok(()) => None,
        Err(failure) => Some(failure.into_stop()?),
    };
    Ok(checker.report(stop))
}

struct Checker<'a> {
    model: &'a Model,
    request: &'a Request<'a>,
    control: &'a Control,
    questions: Vec<Question>,
    /// How many questions have asked for each id.
    ids: rustc_hash::FxHashMap<String, usize>,
    /// A run gets to where the model has no meaning.
    reaches_error: bool,
    warnings: Vec<Diagnostic>,
    notices: Vec<String>,
    bare_names: bool,
    routes: tally::Routes,
}

impl Checker<'_> {
    fn run(&mut self) -> Result<(), Failure> {
        let options = self.request.options;
        let mut model = self.model.clone();
        let posed = self.pose_questions(&mut model.system);
        let errors = problem::lint(&model.system, options, self.control)?;
        if !errors.is_empty() {
            return Err(Error::located(&model.sources, errors).into());
        }
        self.questions[0].verdict = Verdict::Holds;
        if self.request.syntax_only {
            return Ok(());
        }
        self.publish();
        let roles = Roles::of(&model, options)?;
        self.bare_names = roles.signature.bare_names;
        let analysis = &mut Analysis::new(
            &model,
            &roles,
            options,
            Purpose::Queries(&posed.queries),
            self.control,
        )?;
        self.notices.extend(
            roles
                .notices_without_guards()
                .cloned()
                .chain(analysis.notice()),
        );
        let outcome = Failure::catch(|| self.ask(analysis, &posed));
        self.notices.extend(
            analysis
                .notice()
                .filter(|notice| !self.notices.contains(notice)),
        );
        outcome
    }

    fn ask(&mut self, analysis: &mut Analysis, posed: &Posed) -> Result<(), Failure> {
        for persistence in [Persistence::Shallow, Persistence::Thorough] {
            if self.look_for_error(analysis, persistence)? {
                return Ok(());
            }
            self.look_for_states(analysis, persistence)?;
        }
        self.run_trains(analysis, &posed.settings)?;
        self.check_temporal(analysis, &posed.justice)?;
        self.look_for_hazards(analysis)?;
        self.look_for_unfed(analysis)?;
        self.warn_of_dead_outputs(analysis, &posed.outputs)
    }

    fn warn_of_dead_outputs(
        &mut self,
        analysis: &mut Analysis,
        outputs: &[Output],
    ) -> Result<(), Failure> {
        if outputs.is_empty() {
            return Ok(());
        }
        let goals = Vec::from_iter(outputs.iter().map(|output| output.comes_on.clone()));
        for (output, answer) in outputs.iter().zip(analysis.meets(&goals)?) {
            if matches!(answer, Answer::RuledOut) {
                let message = format!("`{}` can never come on", crate::value::bare(&output.name));
                self.warnings.push(Diagnostic::new(output.span, message));
            }
        }
        Ok(())
    }

    fn publish(&self) {
        (self.request.publish)(self.report(None));
    }

    /// The places of the questions that have no verdict yet, with what `wanted` makes of their subjects.
    fn pending<T>(&self, wanted: impl Fn(&Subject) -> Option<T>) -> Vec<(usize, T)> {
        let pending = self
            .questions
            .iter()
            .enumerate()
            .filter(|(_, question)| matches!(question.verdict, Verdict::Pending));
        pending
            .filter_map(|(at, question)| Some((at, wanted(&question.subject)?)))
            .collect()
    }

    /// Gives question `at` the verdict of `search`. If only the solver gives up on it, the others are still asked.
    fn settle(
        &mut self,
        at: usize,
        search: impl FnOnce(&Self) -> Result<Verdict, Failure>,
    ) -> Result<(), Failure> {
        self.questions[at].verdict = match Failure::catch(|| search(self)) {
            Err(Failure::Stopped(stop @ Stop::Unknown(_))) => {
                Verdict::Undecided(Extent::Stopped(stop))
            }
            other => other?,
        };
        self.publish();
        Ok(())
    }

    /// Reports what fails to evaluate, and says whether a run gets there.
    fn look_for_error(
        &mut self,
        analysis: &mut Analysis,
        persistence: Persistence,
    ) -> Result<bool, Failure> {
        let Some((at, ())) = self
            .pending(|subject| matches!(subject, Subject::Meaning).then_some(()))
            .pop()
        else {
            return Ok(false);
        };
        let mut is_reached = false;
        self.settle(at, |checker| {
            let answer = match analysis.evaluation_error(persistence)? {
                Answer::Found((witness, site)) => {
                    is_reached = true;
                    return Ok(Verdict::Broken(vec![
                        checker.evaluation_error(analysis, witness, site),
                    ]));
                }
                _ if persistence == Persistence::Shallow && analysis.may_fail() => {
                    return Ok(Verdict::Pending);
                }
                other => other,
            };
            let latent = if analysis.may_fail() {
                checker.latent_errors()?
            } else {
                Vec::new()
            };
            Ok(match answer {
                _ if !latent.is_empty() => Verdict::Broken(latent),
                Answer::Open(extent) => Verdict::Undecided(extent),
                _ => Verdict::Holds,
            })
        })?;
        self.reaches_error = is_reached;
        for question in self.questions.iter_mut().filter(|_| is_reached) {
            let stands = matches!(question.subject, Subject::Syntax | Subject::Meaning)
                || matches!(question.verdict, Verdict::PassedOver(_));
            if !stands {
                question.verdict = Verdict::Moot;
            }
        }
        Ok(is_reached)
    }

    fn latent_errors(&self) -> Result<Vec<Finding>, Stop> {
        const REMARK: &str = " (no run was found that gets there, but NuSMV refuses such a file)";
        let system = &self.model.system;
        let sites = problem::latent_errors(system, self.control).or_else(Stop::unless_unknown)?;
        let mut findings = Vec::from_iter(
            sites
                .into_iter()
                .map(|site| self.mistake(system.describe(site), REMARK)),
        );
        findings.dedup_by(|one, other| one.message == other.message && one.line == other.line);
        Ok(findings)
    }

    /// Asks the questions that one state or one step can answer.
    fn look_for_states(
        &mut self,
        analysis: &mut Analysis,
        persistence: Persistence,
    ) -> Result<(), Failure> {
        let (places, goals): (Vec<usize>, Vec<Goal>) =
            self.pending(Subject::goal).into_iter().unzip();
        if goals.is_empty() {
            return Ok(());
        }
        let answers = match persistence {
            Persistence::Thorough => analysis.witnesses_if_any(&goals)?,
            _ => analysis.witnesses_with(&goals, persistence)?,
        };
        for (place, at) in places.iter().enumerate() {
            analysis.credit(place, &self.questions[*at].name);
        }
        let replayer = Replayer::new(&self.model.system);
        for (at, answer) in places.into_iter().zip(answers) {
            self.questions[at].verdict = match answer {
                // A run that passes an evaluation error shows nothing but that error, which is looked for next.
                Answer::Found(witness)
                    if persistence == Persistence::Shallow
                        && analysis.may_fail()
                        && replayer.replay(&witness.trace, false) != Ok(None) =>
                {
                    continue;
                }
                Answer::Found(witness) => {
                    Verdict::Broken(vec![self.witnessed(at, analysis, witness)?])
                }
                Answer::RuledOut => Verdict::Holds,
                Answer::Open(_) if persistence == Persistence::Shallow => continue,
                Answer::Open(extent) => Verdict::Undecided(extent),
            };
        }
        self.publish();
        Ok(self.control.check()?)
    }

    /// The finding that `witness` makes of question `at`.
    fn witnessed(
        &self,
        at: usize,
        analysis: &Analysis,
        witness: Witness,
    ) -> Result<Finding, Failure> {
        let system = &self.model.system;
        Ok(match &self.questions[at].subject {
            Subject::Value { parts, .. } => self.valueless(analysis, witness, parts)?,
            Subject::Plan { rule, breaches, .. } => {
                self.plan_finding(*rule, breaches, analysis, witness)?
            }
            Subject::Invariant { specification, .. } => {
                self.broken(analysis, witness, &system.specifications[*specification])
            }
            _ => {
                let message = format!("{} is broken in a stable state", self.questions[at].name);
                findings::since_last_rest(
                    self.finding(Kind::Invariant, None, message),
                    analysis,
                    witness,
                )
            }
        })
    }

    fn look_for_hazards(&mut self, analysis: &mut Analysis) -> Result<(), Failure> {
        for (at, hazard) in self.pending(Subject::hazard) {
            self.settle(at, |checker| {
                let answer = analysis.hazard(hazard)?;
                if !matches!(answer, Answer::Open(_)) {
                    analysis.credit(0, &checker.questions[at].name);
                }
                Ok(match answer {
                    Answer::Found(evidence) => Verdict::Broken(vec![checker.hazard(
                        analysis,
                        hazard,
                        Kind::of(hazard),
                        &evidence,
                    )?]),
                    Answer::RuledOut => Verdict::Holds,
                    Answer::Open(extent) => Verdict::Undecided(extent),
                })
            })?;
        }
        Ok(())
    }

    fn look_for_unfed(&mut self, analysis: &mut Analysis) -> Result<(), Failure> {
        let goals = |subject: &Subject| match subject {
            Subject::Loads(goals) => Some(goals.clone()),
            _ => None,
        };
        let Some((at, goals)) = self.pending(goals).pop() else {
            return Ok(());
        };
        self.settle(at, |checker| {
            let mut findings = Vec::new();
            let mut otherwise = Verdict::Holds;
            let answers = analysis.meets(&goals)?;
            (0..goals.len()).for_each(|place| analysis.credit(place, Kind::Unfed.word()));
            for (load, answer) in checker.model.system.loads.iter().zip(answers) {
                match answer {
                    Answer::Found(()) => {}
                    Answer::Open(extent) => otherwise = Verdict::Undecided(extent),
                    Answer::RuledOut => {
                        let meter = Meter {
                            model: checker.model,
                            roles: &analysis.roles,
                            options: checker.request.options,
                            control: checker.control,
                        };
                        let message = meter.why_unfed(load)?;
                        findings.push(checker.finding(Kind::Unfed, Some(load.span), message));
                    }
                }
            }
            Ok(if findings.is_empty() {
                otherwise
            } else {
                Verdict::Broken(findings)
            })
        })
    }
}
