//! The verdicts on the rules about a train: first tested on the simulator, and then proved where that is quick.

use super::Finding;
use super::plan::sentence;
use super::questions::Verdict;
use crate::automaton::Extent;
use crate::command::plan::runs::Tester;
use crate::command::plan::train::{self, Advance};
use crate::command::plan::{blame, watch};
use crate::control::Stop;
use crate::engine::{self, Analysis, Answer, Failure, Goal, Purpose, Witness};
use crate::model::{Model, PlanTerms, VarId};
use crate::plan::Case;
use crate::problem::{Options, Query, Reach};

/// What is known of one case of a rule about a train.
pub(super) enum Trial {
    Proved,
    Broken(Box<Finding>),
    /// From this many different rests.
    Tested(usize),
    Open(Extent),
    /// There can be no train, for this reason.
    Impossible(String),
}

/// The weakest case decides.
pub(super) fn verdict(id: &str, trials: Vec<Trial>) -> Verdict {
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

pub(super) struct Trains<'a> {
    pub subject: engine::Subject<'a>,
    pub plan: &'a PlanTerms,
    pub tester: Option<Tester<'a>>,
}

/// The trains over one route.
pub(super) struct Outing<'a> {
    route: usize,
    /// It is empty where nothing is left to prove.
    journey: Vec<Advance>,
    /// A train is known that a proof would speak of.
    has_run_alone: bool,
    /// Each case, the place of its rule, and what has come of it.
    cases: Vec<&'a Case>,
    pub rules: Vec<usize>,
    pub trials: Vec<Trial>,
}

impl<'a> Trains<'a> {
    /// Tests each case that has a train on the route with this number.
    pub fn over(&self, route: usize, is_never_set: bool) -> Result<Outing<'a>, Failure> {
        let rules = self.plan.plan.rules.iter().enumerate();
        let all = rules.flat_map(|(at, rule)| rule.cases.iter().map(move |case| (at, case)));
        let (rules, cases): (Vec<usize>, Vec<&Case>) =
            all.filter(|(_, case)| case.train == Some(route)).unzip();
        let system = &self.subject.model.system;
        let mut journey = Vec::new();
        let mut has_run_alone = false;
        let trials = match train::journey(system, self.plan, &self.plan.plan.routes[route]) {
            _ if is_never_set || cases.is_empty() => cases.iter().map(|_| Trial::Proved).collect(),
            Err(why) => cases
                .iter()
                .map(|_| Trial::Impossible(why.clone()))
                .collect(),
            Ok(advances) => {
                journey = advances;
                let (trials, alone) = self.test(route, &journey, &cases)?;
                has_run_alone = alone;
                trials
            }
        };
        Ok(Outing {
            route,
            journey,
            has_run_alone,
            cases,
            rules,
            trials,
        })
    }

    /// Also says whether a train has run with no other about.
    fn test(
        &self,
        route: usize,
        journey: &[Advance],
        cases: &[&Case],
    ) -> Result<(Vec<Trial>, bool), Failure> {
        let plan = &self.plan.plan;
        let no_start = || {
            let why = format!(
                "no train was got over the route {}",
                plan.route_name(&plan.routes[route])
            );
            Trial::Open(Extent::Stopped(Stop::Beyond(why)))
        };
        let Some(tester) = &self.tester else {
            return Ok((cases.iter().map(|_| no_start()).collect(), false));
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
        Ok((trials, tested.has_run_alone))
    }

    /// Decides the cases that are not broken yet, where that is quick.
    pub fn prove(&self, outing: &mut Outing) -> Result<(), Failure> {
        let Outing {
            route,
            journey,
            has_run_alone,
            cases,
            trials,
            ..
        } = outing;
        let engine::Subject { model, control, .. } = self.subject;
        if journey.is_empty() {
            return Ok(());
        }
        let mut watched = model.clone();
        let queries = watch::add(
            &mut watched.system,
            self.plan,
            &self.plan.plan.routes[*route],
            journey,
            cases,
        );
        let open =
            Vec::from_iter((0..cases.len()).filter(|at| !matches!(trials[*at], Trial::Broken(_))));
        let goals = Vec::from_iter(open.iter().map(|at| Goal::Stable(Query::Given(*at))));
        // A train moves only between rests.
        let options = Options {
            reach: Reach::Stable,
            ..self.subject.for_an_attempt()
        };
        let search = || {
            Analysis::new(
                &watched,
                self.subject.roles,
                &options,
                Purpose::Queries(&queries),
                control,
            )?
            .witnesses_with(&goals, self.subject.persistence_of_an_attempt())
        };
        let answers = match Failure::catch(search) {
            // What the tests have shown stands.
            Err(Failure::Stopped(_)) => return Ok(()),
            other => other?,
        };
        for (at, answer) in open.into_iter().zip(answers) {
            match answer {
                Answer::RuledOut if *has_run_alone => trials[at] = Trial::Proved,
                Answer::Found(witness) => {
                    trials[at] = self.broken(cases[at], journey, &watched, witness)
                }
                Answer::RuledOut | Answer::Open(_) => {}
            }
        }
        Ok(())
    }

    /// `witness` is a run of `model`, and ends with the train's.
    fn broken(&self, case: &Case, journey: &[Advance], model: &Model, witness: Witness) -> Trial {
        let states = &witness.trace.states;
        let first = journey[0].setting;
        let is_there = |at: usize| states[at][first.lever.index()].is_true() == first.is_on;
        let start = (1..states.len()).rfind(|at| is_there(*at) && !is_there(at - 1));
        let run = &states[start.unwrap_or(states.len()) - 1..];
        let has_stayed = |relay: VarId| run.iter().all(|state| state[relay.index()].is_true());
        let blamed = blame::sticking(&self.subject.model.system, self.plan, case, has_stayed);
        let scenario =
            engine::Narrator::new(&model.system, self.subject.roles).scenario(&witness, false);
        Trial::Broken(Box::new(Finding {
            scenario: Some(scenario),

            ..sentence(self.subject.model, case, blamed)
        }))
    }
}
