//! From the verdicts on the questions, and what each rests on, to the report.

use super::questions::{Question, Subject, Verdict};
use super::report::{Outcome, Report, Standing, Undecided};
use super::{Checker, Finding};
use crate::automaton::Extent;
use crate::command::plan::premises;
use crate::control::Stop;
use crate::engine::Hazard;
use crate::model::Premise;
use crate::value::count;

const PAST_AN_ERROR: &str = "everything else, since the model has no meaning past its error";
const IN_LOCK_STEP: &str = "the relays were assumed to be equally fast; --race looks for one";

impl Checker<'_> {
    /// The verdict on whether the specification of `question` has a value, unless that is proved.
    pub(super) fn doubt(&self, question: &Question) -> Option<&Verdict> {
        let (own, is_temporal) = match question.subject {
            Subject::Invariant { specification, .. } => (specification, false),
            Subject::Temporal { specification, .. } => (specification, true),
            _ => return None,
        };
        let is_premise = |other: &&Question| match other.subject {
            Subject::Value { specification, .. } => {
                specification.map_or(is_temporal, |other| other == own)
            }
            _ => false,
        };
        let premises = self.questions.iter().filter(is_premise);
        premises
            .map(|premise| &premise.verdict)
            .find(|verdict| !matches!(verdict, Verdict::Holds))
    }

    /// The verdict on `question`, given what it rests on. `open_meaning` is the verdict that keeps every proof open.
    fn standing<'v>(
        &'v self,
        question: &'v Question,
        open_meaning: Option<&'v Verdict>,
    ) -> &'v Verdict {
        let needs_meaning = !matches!(question.subject, Subject::Syntax);
        let is_temporal = matches!(question.subject, Subject::Temporal { .. });
        match (
            &question.verdict,
            self.doubt(question)
                .or(open_meaning.filter(|_| needs_meaning)),
        ) {
            // That it has no value is a finding already, and leaves nothing to be true or false.
            (Verdict::Holds, Some(Verdict::Broken(_))) => &Verdict::Moot,
            (_, Some(Verdict::Broken(_))) if is_temporal => &Verdict::Moot,
            (Verdict::Holds | Verdict::Vacuous(_), Some(doubt)) => doubt,
            (verdict, _) => verdict,
        }
    }

    /// The verdicts so far. `stop` is why some are missing.
    pub(super) fn report(&self, stop: Option<Stop>) -> Report {
        let system = &self.model.system;
        let mut report = Report {
            file: self.model.name().into(),
            notices: self.notices.clone(),
            warnings: self
                .model
                .located(self.model.warnings.iter().chain(&self.warnings)),
            bare_names: self.bare_names,
            routes: self.routes.clone(),
            syntax_only: self.request.syntax_only,
            ..Report::default()
        };
        if !self.request.syntax_only {
            report.premises = system.premises.clone();
            if let Some(plan) = &system.plan {
                report.premises.add_all(&premises::at_rest(system, plan));
                report.premises.add_all(&premises::of_trains(system, plan));
            }
        }
        let meaning = self
            .questions
            .iter()
            .find(|question| matches!(question.subject, Subject::Meaning));
        let guess = system
            .guess
            .clone()
            .map(|guess| Verdict::Undecided(Extent::Stopped(Stop::Beyond(guess))));
        let open_meaning = meaning
            .map(|question| &question.verdict)
            .filter(|verdict| matches!(verdict, Verdict::Pending | Verdict::Undecided(_)))
            .or(guess.as_ref());
        for question in &self.questions {
            let standing = report.add(
                question,
                self.standing(question, open_meaning),
                stop.as_ref(),
            );
            report.questions.push(standing);
        }
        report
            .unchecked
            .extend(self.reaches_error.then(|| PAST_AN_ERROR.into()));
        let is_written = |question: &&Question| {
            matches!(
                question.subject,
                Subject::Invariant { .. } | Subject::Temporal { .. } | Subject::Foreign
            ) && !matches!(question.verdict, Verdict::Moot)
                && system.plan.is_none()
        };
        let mut written = self.questions.iter().filter(is_written).peekable();
        report.skips_all = written.peek().is_some()
            && written.all(|question| matches!(question.verdict, Verdict::PassedOver(_)));
        report
    }
}

impl Report {
    /// Puts `question` on the list that its `verdict` belongs on.
    fn add(&mut self, question: &Question, verdict: &Verdict, stop: Option<&Stop>) -> Standing {
        let name = question.name.clone();
        let is_assumed = question.subject.hazard() == Some(Hazard::Race)
            && self.premises.has(&Premise::LockStep);
        let (outcome, remark) = match verdict {
            Verdict::Holds if is_assumed => {
                self.assumed.push(format!("{name}, since {IN_LOCK_STEP}"));
                (Outcome::Unchecked, format!("not checked: {IN_LOCK_STEP}"))
            }
            Verdict::Holds => {
                let is_listed = !matches!(question.subject, Subject::Value { .. });
                self.passed.extend(is_listed.then_some(name));
                (Outcome::Proved, String::new())
            }
            Verdict::Tested { rests } => (
                Outcome::Tested,
                format!(
                    "tested from {}, and not proved",
                    count(*rests, "different rest")
                ),
            ),
            Verdict::Vacuous(why) => {
                self.vacuous.insert(name.clone(), why);
                self.passed.push(name);
                (Outcome::Proved, format!("holds vacuously: {why}"))
            }
            Verdict::Broken(findings) => {
                let named = |finding: &Finding| Finding {
                    id: question.id.clone(),
                    ..finding.clone()
                };
                self.findings.extend(findings.iter().map(named));
                (Outcome::Broken, String::new())
            }
            Verdict::PassedOver(line) => {
                self.unchecked.push(line.clone());
                (Outcome::Unchecked, format!("not checked: {line}"))
            }
            Verdict::Moot => (
                Outcome::Unchecked,
                "not checked: it has no meaning past an error".into(),
            ),
            Verdict::Undecided(extent) => {
                self.undecided.push(Undecided {
                    question: name,
                    extent: Some(extent.clone()),
                });
                (Outcome::Undecided, format!("undecided: {extent}"))
            }
            Verdict::Pending => {
                self.undecided.push(Undecided {
                    question: name,
                    extent: stop.cloned().map(Extent::Stopped),
                });
                (
                    Outcome::Undecided,
                    "undecided: the search was stopped".into(),
                )
            }
        };
        Standing {
            id: question.id.clone(),
            verdict: outcome,
            remark,
            rests: if let Verdict::Tested { rests } = verdict {
                Some(*rests)
            } else {
                None
            },
            is_of_plan: matches!(question.subject, Subject::Plan { .. } | Subject::Train(_)),
        }
    }
}
