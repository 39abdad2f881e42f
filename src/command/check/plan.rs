//! The questions of `--kind plan`.

use super::questions::{Queries, Subject, Verdict};
use super::trains::{Trains, verdict};
use super::{Checker, Finding, Kind};
use crate::automaton::Extent;
use crate::command::plan::blame;
use crate::command::plan::runs::Tester;
use crate::control::Stop;
use crate::engine::{self, Analysis, Answer, Failure, Goal, Injector, Witness};
use crate::model::{Evaluator, Model, PlanTerms, Relay, Term};
use crate::plan::{Case, Thing};
use crate::source::internal;
use crate::value::{bare, join};
use rayon::prelude::*;

impl<'a> Checker<'a> {
    fn plan(&self) -> Result<&'a PlanTerms, Failure> {
        Ok(crate::command::plan::of(&self.model.system)?)
    }

    /// Gives the goals of setting each route.
    pub(super) fn pose_plan(&mut self, plan: &PlanTerms, queries: &mut Queries) -> Vec<Goal> {
        for (at, rule) in plan.plan.rules.iter().enumerate() {
            let subject = match &rule.lack {
                Some(lack) if rule.cases.is_empty() => {
                    self.pose_unchecked(
                        &rule.id,
                        &rule.id,
                        Verdict::PassedOver(format!("{}: {lack}", rule.id)),
                    );
                    continue;
                }
                _ if rule.has_train() => Subject::Train(at),
                _ => {
                    let breaches = plan.breaches(rule, queries.terms);
                    let broken = queries.terms.or(breaches.iter().copied());
                    Subject::Plan {
                        rule: at,
                        breaches,
                        goal: Goal::Stable(queries.add(broken)),
                    }
                }
            };
            self.pose(&rule.id, &rule.id, subject);
            // What is proved of the other cases says nothing of this one.
            if let Some(lack) = &rule.lack {
                let id = format!("{}/rest", rule.id);
                self.pose_unchecked(
                    &id,
                    &id,
                    Verdict::PassedOver(format!("a case of {}: {lack}", rule.id)),
                );
            }
        }
        for route in plan.plan.routes.iter().filter(|route| !route.is_checked()) {
            let name = plan.plan.route_name(route);
            let points = route
                .undetected
                .iter()
                .map(|points| plan.plan.layout.name(Thing::Points(*points)));
            let why = format!(
                "the route {name}: no relay detects points {}",
                join(points, ", ")
            );
            self.pose_unchecked(&format!("route/{name}"), &name, Verdict::PassedOver(why));
        }
        let settings = plan.settings(queries.terms);
        settings
            .into_iter()
            .map(|set| Goal::Stable(queries.add(set)))
            .collect()
    }

    /// The finding for a run that ends by meeting one of `breaches`, which are those of the rule at this place.
    pub(super) fn plan_finding(
        &self,
        rule: usize,
        breaches: &[Term],
        analysis: &Analysis,
        witness: Witness,
    ) -> Result<Finding, Failure> {
        let plan = self.plan()?;
        let last = witness.trace.states.last().expect("a run has a state");
        let values =
            Evaluator::new(&analysis.model.system.terms, breaches.iter().copied()).values(last);
        let met = values.iter().position(|value| value.is_true());
        let case = &plan.plan.rules[rule].cases
            [met.ok_or_else(|| internal("a witness breaks no case of its rule"))?];
        let finding = sentence(
            self.model,
            case,
            blame::lacking(&self.model.system, plan, case),
        );
        Ok(Finding {
            scenario: Some(analysis.narrator().scenario(&witness, false)),
            ..finding
        })
    }

    /// Finds out which routes can be set, and runs trains over those. `settings` are the goals of setting each.
    pub(super) fn run_trains(
        &mut self,
        analysis: &mut Analysis,
        settings: &[Goal],
    ) -> Result<(), Failure> {
        if settings.is_empty() {
            return Ok(());
        }
        let plan = self.plan()?;
        let routes = &plan.plan.routes;
        let checked = Vec::from_iter((0..routes.len()).filter(|at| routes[*at].is_checked()));
        let goals = Vec::from_iter(checked.iter().map(|at| settings[*at].clone()));
        let answers = self
            .control
            .phase("setting each route", || analysis.recipes(&goals))?;
        let mut recipes = vec![None; routes.len()];
        let mut never_set = Vec::new();
        for (at, answer) in checked.iter().zip(answers) {
            let name = plan.plan.route_name(&routes[*at]);
            match answer {
                Answer::Found(recipe) => recipes[*at] = Some(recipe),
                Answer::RuledOut => {
                    never_set.push(*at);
                    self.routes.never_set.push(name);
                }
                Answer::Open(_) => self.routes.not_seen_set.push(name),
            }
        }
        self.routes.count = Some(routes.len());
        if never_set.len() == checked.len() && !checked.is_empty() {
            let why = Stop::Beyond(crate::command::plan::NO_ROUTE_IS_SET.into());
            self.pose_unchecked("routes", "routes", Verdict::Undecided(Extent::Stopped(why)));
        }
        let probes = Vec::from_iter(recipes.iter().flatten().cloned());
        let injector = Injector::new(
            analysis.model,
            &analysis.roles,
            &plan.players,
            &probes,
            self.control,
        )?;
        let tester = injector.as_ref().map(|injector| Tester {
            system: &self.model.system,
            plan,
            injector,
            recipes: &recipes,
            control: self.control,
        });
        let trains = Trains {
            subject: engine::Subject {
                model: self.model,
                roles: &analysis.roles,
                options: self.request.options,
                control: self.control,
            },
            plan,
            tester,
        };
        let test =
            |route: &usize| Failure::catch(|| trains.over(*route, never_set.contains(route)));
        let mut outings = self.control.phase("running the trains", || {
            checked.par_iter().map(test).collect::<Result<Vec<_>, _>>()
        })?;
        self.control.phase("proving the rules about trains", || {
            outings
                .par_iter_mut()
                .try_for_each(|outing| trains.prove(outing))
        })?;
        let mut by_rule = Vec::from_iter(plan.plan.rules.iter().map(|_| Vec::new()));
        for (rule, trial) in outings
            .into_iter()
            .flat_map(|outing| outing.rules.into_iter().zip(outing.trials))
        {
            by_rule[rule].push(trial);
        }
        let rule_of = |subject: &Subject| {
            if let Subject::Train(rule) = subject {
                Some(*rule)
            } else {
                None
            }
        };
        for (at, rule) in self.pending(rule_of) {
            self.questions[at].verdict = verdict(
                &plan.plan.rules[rule].id,
                std::mem::take(&mut by_rule[rule]),
            );
        }
        self.publish();
        Ok(())
    }
}

pub(super) fn sentence(model: &Model, case: &Case, blamed: Option<&Relay>) -> Finding {
    let name = blamed.map(|relay| bare(&model.system.terms[relay.state].name));
    let advice = String::from_iter(
        name.iter()
            .map(|name| format!("; the rung of {name} should prevent that")),
    );
    let finding = Finding::new(
        model,
        Kind::Plan,
        blamed.map(|relay| relay.span),
        format!("{}{advice}", case.sentence),
    );
    Finding {
        relays: Vec::from_iter(name),
        ..finding
    }
}
