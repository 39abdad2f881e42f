//! One model under one set of options, ready for questions. Chooses the engine and checks its witnesses.

use super::bounded::{self, Unrolling};
use super::exact::{Exact, Misfit};
use super::{
    Cover, Engine, Evidence, Failure, Goal, Hazard, Narrator, Options, Outcomes, Problem, Query,
    Reach, Roles, Script, Sequence, Sigma, Survey, Unfinished, Witness, diagnose, reduce,
};
use crate::automaton::{Draft, Extent};
use crate::control::{Control, Stop, lock};
use crate::model::{Model, Replayer, Section, SiteId, Term};
use crate::scenario::Scenario;
use crate::source::{Diagnostic, Error};
use crate::value::Value;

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
    pub(super) control: &'a Control,
    pub(super) engine: Running,
    /// Says why the engine is the bounded one, if that was not asked for.
    pub notice: Option<String>,
    /// Whether the text has a place where evaluation could fail.
    pub may_fail: bool,
    extent: Extent,
}

const WAITING: usize = 8;

pub(super) enum Running {
    Exact(Box<Exact>),
    Bounded(Box<Unrolling>),
}

/// The goals of finding a state or a step that fails to evaluate.
pub(crate) const FAULTS: [Goal; 3] = [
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
        let queries = if let Purpose::Queries(queries) = purpose {
            queries
        } else {
            &[]
        };
        let mut problem = Problem::new(&model.system, roles, options, queries)
            .map_err(|error| model.error(error))?;
        diagnose::not_convex(&problem, control)?.map_or(Ok(()), |error| Err(model.error(error)))?;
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
        let exact = (options.engine != Engine::Bounded)
            .then(|| Exact::new(problem.clone(), &roles.signature, control));
        if !matches!(&exact, Some(Ok(exact)) if exact.has_initial_state()) {
            diagnose::no_initial_state(&model.system, control)?
                .map_or(Ok(()), |error| Err(model.error(error)))?;
        }
        let (engine, notice, extent) = match exact {
            Some(Ok(exact)) => (Running::Exact(Box::new(exact)), None, Extent::Complete),
            other => {
                let notice = settle_for_bounded(model, options, other.and_then(Result::err))?;
                let extent = Extent::Bounded {
                    max_run: options.max_run,
                    max_unstable: options.max_unstable,
                };
                (
                    Running::Bounded(Box::new(Unrolling::new(problem, &roles.signature, options))),
                    notice,
                    extent,
                )
            }
        };
        Ok(Analysis {
            model,
            roles: roles.clone(),
            control,
            engine,
            notice,
            may_fail,
            extent,
        })
    }

    /// How much an answer of "there is none" is worth.
    pub fn extent(&self) -> &Extent {
        &self.extent
    }

    pub(super) fn problem(&self) -> &Problem {
        match &self.engine {
            Running::Exact(exact) => exact.problem(),
            Running::Bounded(unrolling) => &unrolling.problem,
        }
    }

    pub(super) fn extract(
        &mut self,
        draft: &mut Draft,
        warnings: &mut Vec<Unfinished>,
    ) -> Result<Extent, Failure> {
        match &mut self.engine {
            Running::Exact(exact) => exact.extract(draft, warnings)?,
            Running::Bounded(unrolling) => self.control.phase("unrolling", || {
                bounded::extract(unrolling, draft, warnings, self.control)
            })?,
        }
        Ok(self.extent.clone())
    }

    pub(super) fn reaches_fault(&mut self) -> Result<bool, Stop> {
        match &mut self.engine {
            Running::Exact(exact) => exact.reaches_fault(),
            Running::Bounded(unrolling) => Ok(bounded::find(unrolling, &FAULTS, self.control)?
                .iter()
                .any(Option::is_some)),
        }
    }

    /// A shortest run that fails to evaluate, and the place where it does.
    pub fn fault(&mut self) -> Result<Option<(Witness, SiteId)>, Failure> {
        if !self.may_fail || (matches!(self.engine, Running::Exact(_)) && !self.reaches_fault()?) {
            return Ok(None);
        }
        let mut found = Vec::new();
        for mut witness in self.search(&FAULTS, true)?.into_iter().flatten() {
            found.extend(self.replayer()(&mut witness)?.map(|site| (witness, site)));
        }
        match found
            .into_iter()
            .min_by_key(|(witness, _)| witness.stable.len())
        {
            None if matches!(self.engine, Running::Exact(_)) => {
                Err(internal("a fault was reached, and no run to it was found").into())
            }
            shortest => Ok(shortest),
        }
    }

    pub fn refuse_faults(&mut self) -> Result<(), Failure> {
        let Some((witness, site)) = self.fault()? else {
            return Ok(());
        };
        Err(self
            .model
            .error(diagnose::fault_in_run(
                &self.model.system,
                &witness.trace,
                site,
            ))
            .into())
    }

    /// For each goal a witness that has been replayed on the model, or `None` if the engine finds none.
    pub fn witnesses(&mut self, goals: &[Goal]) -> Result<Vec<Option<Witness>>, Failure> {
        let mut witnesses = self.search(goals, true)?;
        self.replay(witnesses.iter_mut().flatten())?;
        Ok(witnesses)
    }

    /// The replayed witness of a hazard, or `None` if the engine finds none.
    pub fn hazard(&mut self, hazard: Hazard) -> Result<Option<Evidence>, Failure> {
        let found = self
            .control
            .phase("looking for hazards", || match &mut self.engine {
                Running::Exact(exact) => exact.hazard(hazard),
                Running::Bounded(unrolling) => bounded::hazard(unrolling, hazard, self.control),
            })?;
        let Some(mut evidence) = found else {
            return Ok(None);
        };
        self.replay(evidence.iter_mut())?;
        if evidence.is_empty() {
            Err(internal("a hazard was reached, and no run to it was found").into())
        } else {
            Ok(Some(evidence))
        }
    }

    /// The scenario of each goal, which must be a part of this analysis's automaton.
    pub fn scenarios(&mut self, goals: &[Goal], moves: bool) -> Result<Vec<Scenario>, Failure> {
        let witnesses = self
            .witnesses(goals)?
            .into_iter()
            .collect::<Option<Vec<_>>>();
        let (witnesses, narrator) = (
            witnesses.ok_or_else(|| internal("a part of the automaton has no witness"))?,
            self.narrator(),
        );
        Ok(witnesses
            .iter()
            .map(|witness| narrator.scenario(witness, moves))
            .collect())
    }

    /// The scenarios that can be had without a long search. None, if the search is stopped.
    pub fn illustrations(&mut self, goals: &[Goal]) -> Result<Vec<Option<Scenario>>, Error> {
        let mut witnesses = Stop::catch(|| self.search(goals, false))
            .flatten()
            .unwrap_or_default();
        self.replay(witnesses.iter_mut().flatten())?;
        let narrator = self.narrator();
        Ok(witnesses
            .iter()
            .map(|witness| Some(narrator.scenario(witness.as_ref()?, false)))
            .collect())
    }

    /// Finds the reachable states, if the engine has such a step. It makes a goal without a witness quick to rule out.
    pub fn explore(&mut self) -> Result<(), Stop> {
        if let Running::Exact(exact) = &mut self.engine {
            exact.reach()
        } else {
            Ok(())
        }
    }

    /// Whether it is proved that `query` holds in no reachable state.
    pub fn rules_out(&mut self, query: Query) -> Result<bool, Stop> {
        if let Running::Exact(exact) = &mut self.engine {
            exact.rules_out(query)
        } else {
            Ok(false)
        }
    }

    /// For each script, what can come of each of its steps.
    pub fn outcomes(&mut self, scripts: &[Script]) -> Result<Vec<Vec<Outcomes>>, Stop> {
        self.control
            .phase("running the scenarios", || match &mut self.engine {
                Running::Exact(exact) => exact.outcomes(scripts),
                Running::Bounded(unrolling) => bounded::outcomes(unrolling, scripts, self.control),
            })
    }

    /// What any reachable state observes, stable or not; or with `pairs`, what it and the next do.
    pub fn glimpses(&mut self, pairs: bool) -> Result<Vec<Vec<Value>>, Failure> {
        match &mut self.engine {
            Running::Exact(exact) => exact.glimpses(pairs),
            Running::Bounded(unrolling) => Ok(bounded::glimpses(unrolling, pairs, self.control)?),
        }
    }

    /// What `digest` makes of replayed runs that cover many of the `targets` targets at once, if the engine can plan such.
    pub fn tours<T: Send>(
        &self,
        cover: Cover,
        targets: usize,
        digest: impl Fn(Witness) -> T + Sync,
    ) -> Result<Vec<T>, Error> {
        let Running::Exact(exact) = &self.engine else {
            return Ok(Vec::new());
        };
        let (replay, done, mut count) = (
            self.replayer(),
            std::sync::Mutex::new(std::collections::BTreeMap::new()),
            0,
        );
        rayon::in_place_scope(|scope| {
            exact.tours(cover, targets, |mut tour| {
                let (replay, done, digest, at) = (&replay, &done, &digest, count);
                count += 1;
                let work = move || {
                    let digested = replay(&mut tour).map(|_| digest(tour));
                    lock(done).insert(at, digested);
                };
                // Runs take much memory, so only a few may wait for another core.
                if at < lock(done).len() + WAITING {
                    scope.spawn(move |_| work())
                } else {
                    work()
                }
            })
        });
        std::mem::take(&mut *lock(&done)).into_values().collect()
    }

    /// How the circuit follows `sequence`, or that it cannot. `None` where the engine cannot tell.
    pub fn follow(&self, sequence: &Sequence) -> Result<Option<Option<Scenario>>, Error> {
        let Running::Exact(exact) = &self.engine else {
            return Ok(None);
        };
        let told = |mut witness: Witness| {
            self.replayer()(&mut witness).map(|_| self.narrator().scenario(&witness, false))
        };
        self.control
            .phase("replaying", || exact.follow(sequence))
            .map(|found| found.map(told).transpose())
            .transpose()
    }

    pub fn survey(&self) -> Option<Survey> {
        if let Running::Exact(exact) = &self.engine {
            self.control.phase("walking the graph", || exact.survey())
        } else {
            None
        }
    }

    pub fn narrator(&self) -> Narrator<'_> {
        Narrator::new(&self.model.system, &self.roles)
    }

    /// Whether it is proved that what a stable state shows decides which stimuli it accepts.
    pub fn is_receptive(&mut self) -> Result<bool, Stop> {
        if let Running::Exact(exact) = &mut self.engine {
            exact.is_receptive()
        } else {
            Ok(false)
        }
    }

    fn search(&mut self, goals: &[Goal], insist: bool) -> Result<Vec<Option<Witness>>, Stop> {
        self.control
            .phase("finding witnesses", || match &mut self.engine {
                Running::Exact(exact) => exact.witnesses(goals, insist),
                Running::Bounded(unrolling) => bounded::find(unrolling, goals, self.control),
            })
    }

    /// Fills in the values that reductions took away, and checks the run on the exact evaluator.
    fn replayer(&self) -> impl Fn(&mut Witness) -> Result<Option<SiteId>, Error> + Sync {
        let (restore, replayer, anchored) = (
            self.problem().restorer(),
            Replayer::new(&self.model.system),
            self.problem().reach != Reach::None,
        );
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

/// The notice that the bounded engine takes over, or the error where it cannot.
fn settle_for_bounded(
    model: &Model,
    options: &Options,
    misfit: Option<Misfit>,
) -> Result<Option<String>, Error> {
    const INSTEAD: &str = "use --sigma dwell=T, with a T longer than every delay";
    match misfit {
        None if options.sigma == Sigma::Settled => {
            Err(Error::new("the bounded engine cannot decide `settled`")
                .help(format!("leave out --engine, or {INSTEAD}")))
        }
        None => Ok(None),
        Some(Misfit { cause, span }) if options.sigma == Sigma::Settled => Err(model.error(
            Diagnostic::new(
                span,
                format!("`settled` needs the exact engine, and {cause}"),
            )
            .help(INSTEAD),
        )),
        Some(Misfit { cause, span }) if options.engine == Engine::Exact => Err(model.error(
            Diagnostic::new(
                span,
                format!("the model does not fit the exact engine: {cause}"),
            )
            .help("use --engine bounded"),
        )),
        Some(Misfit { cause, span }) => {
            let place = span.map_or(String::new(), |span| {
                format!(" ({})", model.sources.place(span))
            });
            Ok(Some(format!(
                "using the bounded engine, since {cause}{place}"
            )))
        }
    }
}
