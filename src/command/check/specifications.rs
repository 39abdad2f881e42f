//! The verdicts on CTL and LTL specifications.

use super::questions::{Subject, Verdict};
use super::{Checker, Kind, temporal};
use crate::automaton::Extent;
use crate::control::Stop;
use crate::engine::{self, Analysis, Answer, Failure};
use crate::model::{Logic, Specification, Temporal, Term};
use crate::problem::Query;
use crate::source::internal;
use crate::symbolic::Truth;
use crate::temporal::{Answer as Outcome, Question, Timeline};

impl Checker<'_> {
    /// `justice` are the queries of the fairness constraints.
    pub(super) fn check_temporal(
        &mut self,
        analysis: &mut Analysis,
        justice: &[Query],
    ) -> Result<(), Failure> {
        let is_temporal =
            |subject: &Subject| matches!(subject, Subject::Temporal { .. }).then_some(());
        for (at, ()) in self.pending(is_temporal) {
            // The report leaves out a formula that has no value.
            if matches!(self.doubt(&self.questions[at]), Some(Verdict::Broken(_))) {
                continue;
            }
            self.settle(at, |checker| {
                let Subject::Temporal {
                    specification,
                    formula,
                    property,
                } = &checker.questions[at].subject
                else {
                    return Ok(Verdict::Pending);
                };
                let specification = &checker.model.system.specifications[*specification];
                checker
                    .control
                    .phase("checking the temporal specifications", || match property {
                        Some(property) => match analysis.decide(property, justice)? {
                            Some(truth) => checker.verdict(specification, *formula, truth),
                            None if specification.logic == Logic::Ltl => {
                                checker.by_solver(specification, *formula)
                            }
                            None => {
                                Ok(checker.passed_over(specification, "it needs the exact engine"))
                            }
                        },
                        None => checker.in_time(specification, *formula),
                    })
            })?;
        }
        Ok(())
    }

    /// An LTLSPEC of a finite model that the exact engine has not taken.
    fn by_solver(&self, specification: &Specification, formula: Term) -> Result<Verdict, Failure> {
        let mut system = self.model.system.clone();
        let mut formulas = temporal::refutation(&mut system.terms, &system.fairness, formula);
        for goal in Vec::from_iter(temporal::justice(&system)) {
            formulas.push(
                system
                    .terms
                    .nested(Temporal::Always, Temporal::Eventually, goal),
            );
        }
        let search = |formulas: &[Term]| {
            Question {
                system: &system,
                formulas,
                max_run: self.request.options.max_run,
            }
            .answer(self.control)
        };
        let truth = match search(&formulas)? {
            Outcome::Run(lasso) => Truth::Fails(lasso),
            Outcome::Undecided(why) => {
                return Ok(Verdict::Undecided(Extent::Stopped(
                    self.control.stopped().unwrap_or(Stop::Unknown(why)),
                )));
            }
            Outcome::NoRun if matches!(search(&formulas[1..])?, Outcome::NoRun) => {
                Truth::Vacuous("the model has no infinite fair run")
            }
            Outcome::NoRun => Truth::Holds,
        };
        self.verdict(specification, formula, truth)
    }

    /// An LTLSPEC of a timed model.
    fn in_time(&self, specification: &Specification, formula: Term) -> Result<Verdict, Failure> {
        let mut system = self.model.system.clone();
        let formulas = [system.terms.not(formula)];
        let search = |formulas: &[Term]| engine::divergent_run(&system, formulas, self.control);
        let truth = match search(&formulas)? {
            Err(misfit) => {
                return Ok(self.passed_over(
                    specification,
                    &format!("it needs the exact engine, and {}", misfit.cause),
                ));
            }
            Ok(Answer::Found(run)) => Truth::Fails(run),
            Ok(Answer::Open(extent)) => return Ok(Verdict::Undecided(extent)),
            Ok(Answer::RuledOut) if matches!(search(&[])?, Ok(Answer::RuledOut)) => {
                Truth::Vacuous("the model has no fair run in which time diverges")
            }
            Ok(Answer::RuledOut) => Truth::Holds,
        };
        match self.control.stopped() {
            Some(stop) if matches!(truth, Truth::Holds) => {
                Ok(Verdict::Undecided(Extent::Stopped(stop)))
            }
            _ => self.verdict(specification, formula, truth),
        }
    }

    fn verdict(
        &self,
        specification: &Specification,
        formula: Term,
        truth: Truth,
    ) -> Result<Verdict, Failure> {
        let terms = &self.model.system.terms;
        let kind = if specification.logic == Logic::Ctl {
            Kind::Ctl
        } else {
            Kind::Ltl
        };
        let mut finding = self.finding(
            kind,
            Some(specification.span),
            format!("{} is false", self.title(specification)),
        );
        match truth {
            Truth::Holds => return Ok(Verdict::Holds),
            Truth::Vacuous(why) => return Ok(Verdict::Vacuous(why)),
            Truth::Fails(lasso) => {
                if kind == Kind::Ltl && Timeline::holds(terms, formula, &lasso) {
                    return Err(internal("a counterexample satisfies its LTLSPEC").into());
                }
                finding.lasso = Some(crate::scenario::lasso(terms, &lasso));
                if self.model.system.timed {
                    // Clocks need not have the same values each time round.
                    let infinite = Vec::from_iter(
                        terms
                            .variables()
                            .filter(|id| terms[*id].declared.domain().is_none()),
                    );
                    let states = finding.lasso.iter_mut().flat_map(|lasso| &mut lasso.states);
                    states.for_each(|state| {
                        state.retain(|name, _| infinite.iter().all(|id| terms[*id].name != **name))
                    });
                }
            }
            Truth::FailsAfter(states) => finding.path = Some(crate::scenario::path(terms, &states)),
        }
        Ok(Verdict::Broken(vec![finding]))
    }
}
