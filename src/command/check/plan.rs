//! The questions of `--kind plan`.

use super::questions::{Queries, Subject, Verdict};
use super::{Checker, Finding, Kind};
use crate::automaton::Extent;
use crate::command::plan::runs::Tester;
use crate::command::plan::train::{self, Advance};
use crate::command::plan::{blame, watch};
use crate::control::Stop;
use crate::engine::{self, Analysis, Answer, Failure, Goal, Injector, Purpose, Witness};
use crate::model::{Evaluator, PlanTerms, Relay, Term};
use crate::plan::{Case, Thing};
use crate::problem::{Options, Query, Reach};
use crate::source::internal;
use crate::value::{bare, join};
use rayon::prelude::*;

/// What is known of one case of a rule about a train.
enum Trial {
    Proved,
    Broken(Box<Finding>),
    /// From this many different rests.
    Tested(usize),
    Open(Extent),
    /// There can be no train, for this reason.
    Impossible(String),
}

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
            witness: Some(witness.into()),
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
            .phase("setting each route", || analysis.witnesses(&goals))?;
        let narrator = analysis.narrator();
        let mut recipes = vec![None; routes.len()];
        let mut never_set = Vec::new();
        for (at, answer) in checked.iter().zip(answers) {
            let name = plan.plan.route_name(&routes[*at]);
            match answer {
                Answer::Found(witness) => recipes[*at] = Some(narrator.scenario(&witness, false)),
                Answer::RuledOut => {
                    never_set.push(*at);
                    self.routes.never_set.push(name);
                }
                Answer::Open(_) => self.routes.not_seen_set.push(name),
            }
        }
        self.routes.count = Some(routes.len());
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
        let try_route =
            |route: &usize| Failure::catch(|| trains.over(*route, never_set.contains(route)));
        let trials = self.control.phase("running the trains", || {
            checked
                .par_iter()
                .map(try_route)
                .collect::<Result<Vec<_>, _>>()
        })?;
        let mut by_rule = Vec::from_iter(plan.plan.rules.iter().map(|_| Vec::new()));
        for (rule, trial) in trials.into_iter().flatten() {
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

/// The weakest case decides.
fn verdict(id: &str, trials: Vec<Trial>) -> Verdict {
    let rests = trials
        .iter()
        .map(|trial| {
            if let Trial::Tested(rests) = trial {
                *rests
            } else {
                0
            }
        })
        .sum();
    let weakness = |trial: &Trial| match trial {
        Trial::Broken(_) => 0,
        Trial::Open(_) => 1,
        Trial::Impossible(_) => 2,
        Trial::Tested(_) => 3,
        Trial::Proved => 4,
    };
    match trials
        .into_iter()
        .min_by_key(weakness)
        .expect("a rule about a train has a case")
    {
        Trial::Broken(finding) => Verdict::Broken(vec![*finding]),
        Trial::Open(extent) => Verdict::Undecided(extent),
        Trial::Impossible(why) => Verdict::PassedOver(format!("{id}: {why}")),
        Trial::Tested(_) => Verdict::Tested { rests },
        Trial::Proved => Verdict::Holds,
    }
}

struct Trains<'a> {
    subject: engine::Subject<'a>,
    plan: &'a PlanTerms,
    tester: Option<Tester<'a>>,
}

impl Trains<'_> {
    /// What comes of each case that has a train on the route with this number, after the place of its rule.
    fn over(&self, route: usize, is_never_set: bool) -> Result<Vec<(usize, Trial)>, Failure> {
        let rules = self.plan.plan.rules.iter().enumerate();
        let all = rules.flat_map(|(at, rule)| rule.cases.iter().map(move |case| (at, case)));
        let (places, cases): (Vec<usize>, Vec<&Case>) =
            all.filter(|(_, case)| case.train == Some(route)).unzip();
        let system = &self.subject.model.system;
        let trials = match train::journey(system, self.plan, &self.plan.plan.routes[route]) {
            _ if is_never_set || cases.is_empty() => cases.iter().map(|_| Trial::Proved).collect(),
            Err(why) => cases
                .iter()
                .map(|_| Trial::Impossible(why.clone()))
                .collect(),
            Ok(journey) => {
                let mut trials = self.test(route, &journey, &cases)?;
                self.prove(route, &journey, &cases, &mut trials)?;
                trials
            }
        };
        Ok(places.into_iter().zip(trials).collect())
    }

    fn test(
        &self,
        route: usize,
        journey: &[Advance],
        cases: &[&Case],
    ) -> Result<Vec<Trial>, Failure> {
        let plan = &self.plan.plan;
        let no_start = || {
            let why = format!(
                "no train was got over the route {}",
                plan.route_name(&plan.routes[route])
            );
            Trial::Open(Extent::Stopped(Stop::Beyond(why)))
        };
        let Some(tester) = &self.tester else {
            return Ok(cases.iter().map(|_| no_start()).collect());
        };
        let tested = tester.test(route, journey, cases);
        let mut trials = Vec::new();
        for (case, breach) in cases.iter().zip(tested.breaches) {
            trials.push(match breach {
                Some(rig) => self.broken(case, journey, self.subject.model, rig.witness()?),
                None if tested.rests == 0 => no_start(),
                None => Trial::Tested(tested.rests),
            });
        }
        Ok(trials)
    }

    /// Decides the cases that are not broken yet, where the exact engine is likely to get through.
    fn prove(
        &self,
        route: usize,
        journey: &[Advance],
        cases: &[&Case],
        trials: &mut [Trial],
    ) -> Result<(), Failure> {
        let engine::Subject {
            model,
            options,
            control,
            ..
        } = self.subject;
        if !self.subject.may_be_searched() {
            return Ok(());
        }
        let mut watched = model.clone();
        let queries = watch::add(
            &mut watched.system,
            self.plan,
            &self.plan.plan.routes[route],
            journey,
            cases,
        );
        let open =
            Vec::from_iter((0..cases.len()).filter(|at| !matches!(trials[*at], Trial::Broken(_))));
        let goals = Vec::from_iter(open.iter().map(|at| Goal::Stable(Query::Given(*at))));
        // A train moves only between rests.
        let options = Options {
            reach: Reach::Stable,
            is_brief: true,
            ..options.clone()
        };
        let search = || {
            Analysis::new(
                &watched,
                self.subject.roles,
                &options,
                Purpose::Queries(&queries),
                control,
            )?
            .witnesses_if_any(&goals)
        };
        let answers = match Failure::catch(search) {
            Err(Failure::Stopped(Stop::Budget)) => return Ok(()),
            other => other?,
        };
        for (at, answer) in open.into_iter().zip(answers) {
            match answer {
                Answer::RuledOut => trials[at] = Trial::Proved,
                Answer::Found(witness) => {
                    trials[at] = self.broken(cases[at], journey, &watched, witness)
                }
                Answer::Open(_) => {}
            }
        }
        Ok(())
    }

    /// `witness` is a run of `model`, and ends with the train's.
    fn broken(
        &self,
        case: &Case,
        journey: &[Advance],
        model: &crate::model::Model,
        witness: Witness,
    ) -> Trial {
        let states = &witness.trace.states;
        let first = journey[0].setting;
        let is_there = |at: usize| states[at][first.lever.index()].is_true() == first.is_on;
        let start = (1..states.len()).rfind(|at| is_there(*at) && !is_there(at - 1));
        let run = &states[start.unwrap_or(states.len()) - 1..];
        let has_stayed =
            |relay: crate::model::VarId| run.iter().all(|state| state[relay.index()].is_true());
        let blamed = blame::sticking(&self.subject.model.system, self.plan, case, has_stayed);
        let scenario =
            engine::Narrator::new(&model.system, self.subject.roles).scenario(&witness, false);
        Trial::Broken(Box::new(Finding {
            scenario: Some(scenario),
            witness: Some(witness.into()),
            ..sentence(self.subject.model, case, blamed)
        }))
    }
}

fn sentence(model: &crate::model::Model, case: &Case, blamed: Option<&Relay>) -> Finding {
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
