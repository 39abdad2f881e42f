//! One model under one set of options, ready for questions. Every witness that an engine gives is replayed here.

use super::choice::{self, Chosen};
use super::{
    Answer, Engine, Evidence, Failure, Goal, Hazard, Listing, Narrator, Outcomes, Persistence,
    Prover, Script, Sequence, Unfinished, Witness,
};
use crate::automaton::{Draft, Extent};
use crate::control::{Control, Stop, lock};
use crate::model::{Model, Replayer, Section, SiteId, Term};
use crate::problem::{Cover, Options, Problem, Query, Reach, Roles, diagnose, reduce};
use crate::scenario::Scenario;
use crate::source::Error;
use crate::value::Value;
use std::collections::BTreeMap;
use std::sync::Mutex;

/// What an analysis will be asked, and so what it may leave out.
#[derive(Clone, Copy)]
pub(crate) enum Purpose<'a> {
    /// Only the automaton: variables that cannot affect it go.
    Automaton,
    /// The automaton, and witnesses for its parts.
    Witnesses,
    /// Whether these conditions, or a fault, can be reached.
    Queries(&'a [Term]),
}

pub(crate) struct Analysis<'a> {
    pub model: &'a Model,
    pub roles: Roles,
    control: &'a Control,
    engine: Box<dyn Engine>,
    /// Says why the engine is not the exact one, if that was not asked for.
    pub notice: Option<String>,
    /// Whether the text has a place where evaluation could fail.
    pub may_fail: bool,
}

/// Runs take much memory, so only this many may wait for another core to replay them.
const WAITING: usize = 8;

/// The goals of finding a state or a step that fails to evaluate.
const FAULTS: [Goal; 3] = [
    Goal::Start(Query::Fault(Section::Init)),
    Goal::Holds(Query::Fault(Section::Invar)),
    Goal::Step(Query::Fault(Section::Trans)),
];

impl<'a> Analysis<'a> {
    pub fn new(
        model: &'a Model,
        roles: &Roles,
        options: &Options,
        purpose: Purpose,
        control: &'a Control,
    ) -> Result<Analysis<'a>, Failure> {
        let queries = match purpose {
            Purpose::Queries(queries) => queries,
            Purpose::Automaton | Purpose::Witnesses => &[],
        };
        let mut problem = Problem::new(&model.system, roles, options, queries)
            .map_err(|error| model.error(error))?;
        if let Some(error) = diagnose::not_convex(&problem, control)? {
            return Err(model.error(error).into());
        }
        let may_fail = problem.faults.all() != [Term::FALSE; 3];
        if options.reach == Reach::None {
            problem.forbid_faults();
        }
        if matches!(purpose, Purpose::Automaton) {
            reduce::keep_cone(&mut problem);
        }
        control.phase("solving the sheets", || {
            reduce::eliminate(&mut problem, control)
        })?;
        let Chosen { engine, notice } =
            choice::exact_or_bounded(problem, model, roles, options, control)?;
        Ok(Analysis {
            model,
            roles: roles.clone(),
            control,
            engine,
            notice,
            may_fail,
        })
    }

    /// Adds the automaton to `draft`, and to `warnings` the runs that it leaves out.
    pub fn extract(
        &mut self,
        draft: &mut Draft,
        warnings: &mut Vec<Unfinished>,
    ) -> Result<Extent, Failure> {
        self.engine.extract(draft, warnings)
    }

    /// The further questions, if the engine knows every reachable state.
    pub fn prover(&mut self) -> Option<&mut dyn Prover> {
        self.engine.prover()
    }

    /// Whether a run is known that fails to evaluate.
    pub fn reaches_fault(&mut self) -> Result<bool, Stop> {
        if let Some(prover) = self.prover() {
            return prover.reaches_fault();
        }
        let answers = self.engine.witnesses(&FAULTS, Persistence::Thorough)?;
        Ok(answers.into_iter().any(|answer| answer.found().is_some()))
    }

    /// A shortest run that fails to evaluate, and the place where it does.
    pub fn fault(&mut self) -> Result<Option<(Witness, SiteId)>, Failure> {
        if !self.may_fail {
            return Ok(None);
        }
        let reached = self
            .prover()
            .map(|prover| prover.reaches_fault())
            .transpose()?;
        if reached == Some(false) {
            return Ok(None);
        }
        let mut found = Vec::new();
        for mut witness in self
            .search(&FAULTS, Persistence::Thorough)?
            .into_iter()
            .filter_map(Answer::found)
        {
            found.extend(self.replayer()(&mut witness)?.map(|site| (witness, site)));
        }
        match found
            .into_iter()
            .min_by_key(|(witness, _)| witness.stable.len())
        {
            None if reached == Some(true) => {
                Err(internal("a fault was reached, and no run to it was found").into())
            }
            shortest => Ok(shortest),
        }
    }

    pub fn refuse_faults(&mut self) -> Result<(), Failure> {
        let Some((witness, site)) = self.fault()? else {
            return Ok(());
        };
        let error = diagnose::fault_in_run(&self.model.system, &witness.trace, site);
        Err(self.model.error(error).into())
    }

    /// For each goal a witness that has been replayed on the model.
    pub fn witnesses(&mut self, goals: &[Goal]) -> Result<Vec<Answer<Witness>>, Failure> {
        let mut answers = self.search(goals, Persistence::Thorough)?;
        self.replay(answers.iter_mut().filter_map(Answer::found_mut))?;
        Ok(answers)
    }

    /// The replayed witness of a hazard.
    pub fn hazard(&mut self, hazard: Hazard) -> Result<Answer<Evidence>, Failure> {
        let mut answer = self
            .control
            .phase("looking for hazards", || self.engine.hazard(hazard))?;
        if let Some(evidence) = answer.found_mut() {
            if evidence.is_empty() {
                return Err(internal("a hazard was reached, and no run to it was found").into());
            }
            self.replay(evidence.iter_mut())?;
        }
        Ok(answer)
    }

    /// The scenario of each goal, which must be a part of this analysis's automaton.
    pub fn scenarios(&mut self, goals: &[Goal], moves: bool) -> Result<Vec<Scenario>, Failure> {
        let witnesses: Option<Vec<Witness>> = self
            .witnesses(goals)?
            .into_iter()
            .map(Answer::found)
            .collect();
        let witnesses =
            witnesses.ok_or_else(|| internal("a part of the automaton has no witness"))?;
        let narrator = self.narrator();
        Ok(witnesses
            .iter()
            .map(|witness| narrator.scenario(witness, moves))
            .collect())
    }

    /// The scenarios that can be had without a long search. None, if the search is stopped.
    pub fn illustrations(&mut self, goals: &[Goal]) -> Result<Vec<Option<Scenario>>, Error> {
        let mut answers = Stop::catch(|| self.search(goals, Persistence::Quick))
            .flatten()
            .unwrap_or_default();
        self.replay(answers.iter_mut().filter_map(Answer::found_mut))?;
        let narrator = self.narrator();
        Ok(answers
            .into_iter()
            .map(|answer| Some(narrator.scenario(&answer.found()?, false)))
            .collect())
    }

    /// For each script, what can come of each of its steps.
    pub fn outcomes(&mut self, scripts: &[Script]) -> Result<Vec<Listing<Outcomes>>, Stop> {
        self.control
            .phase("running the scenarios", || self.engine.outcomes(scripts))
    }

    /// What any reachable state observes, stable or not; or with `pairs`, what it and the next do.
    pub fn observations(&mut self, pairs: bool) -> Result<Listing<Vec<Value>>, Failure> {
        self.engine.observations(pairs)
    }

    /// What `digest` makes of replayed runs that cover many of the `targets` targets at once, if the engine can plan such.
    pub fn tours<T: Send>(
        &self,
        cover: Cover,
        targets: usize,
        digest: impl Fn(Witness) -> T + Sync,
    ) -> Result<Vec<T>, Error> {
        let Some(planner) = self.engine.tour_planner() else {
            return Ok(Vec::new());
        };
        let replay = &self.replayer();
        let digest = &digest;
        let done = &Mutex::new(BTreeMap::new());
        let mut count = 0;
        rayon::in_place_scope(|scope| {
            planner.tours(cover, targets, &mut |mut tour| {
                let at = count;
                count += 1;
                let work = move || {
                    let digested = replay(&mut tour).map(|_| digest(tour));
                    lock(done).insert(at, digested);
                };
                if at < lock(done).len() + WAITING {
                    scope.spawn(move |_| work())
                } else {
                    work()
                }
            })
        });
        std::mem::take(&mut *lock(done)).into_values().collect()
    }

    /// How the circuit follows `sequence`.
    pub fn follow(&mut self, sequence: &Sequence) -> Result<Answer<Scenario>, Error> {
        let Some(prover) = self.prover() else {
            return Ok(Answer::given_up("the engine does not know every state"));
        };
        Ok(match prover.follow(sequence) {
            Answer::Found(mut witness) => {
                self.replayer()(&mut witness)?;
                Answer::Found(self.narrator().scenario(&witness, false))
            }
            Answer::RuledOut => Answer::RuledOut,
            Answer::Open(extent) => Answer::Open(extent),
        })
    }

    pub fn narrator(&self) -> Narrator<'_> {
        Narrator::new(&self.model.system, &self.roles)
    }

    fn search(
        &mut self,
        goals: &[Goal],
        persistence: Persistence,
    ) -> Result<Vec<Answer<Witness>>, Stop> {
        self.control.phase("finding witnesses", || {
            self.engine.witnesses(goals, persistence)
        })
    }

    /// Fills in the values that reductions took away, and checks the run on the exact evaluator.
    fn replayer(&self) -> impl Fn(&mut Witness) -> Result<Option<SiteId>, Error> + Sync {
        let problem = self.engine.problem();
        let restore = problem.restorer();
        let replayer = Replayer::new(&self.model.system);
        let anchored = problem.reach != Reach::None;
        move |witness| {
            witness.trace.states.iter_mut().for_each(&restore);
            replayer
                .replay(&witness.trace, anchored)
                .map_err(|cause| internal(&format!("a witness does not replay: {cause}")))
        }
    }

    fn replay<'w>(&self, witnesses: impl Iterator<Item = &'w mut Witness>) -> Result<(), Error> {
        let replay = self.replayer();
        witnesses
            .map(replay)
            .try_for_each(|outcome| outcome.map(drop))
    }
}

pub(crate) fn internal(cause: &str) -> Error {
    Error::new(format!("internal error: {cause}"))
        .help("please report this, with the model and the command")
}
