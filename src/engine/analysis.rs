//! One model under one set of options, ready for questions. Every witness that an engine gives is replayed here.

use super::planner::{Planner, Purpose};
use super::{
    Answer, Evidence, Failure, Goal, Hazard, Listing, Narrator, Outcomes, Persistence, Prover,
    Script, Sequence, Unfinished, Witness,
};
use crate::automaton::{Draft, Extent};
use crate::control::{Control, Stop, lock};
use crate::model::{Model, Replayer, Section, SiteId, Term, Trace};
use crate::problem::{Cover, EngineChoice, Options, Query, Reach, Roles, diagnose};
use crate::scenario::Scenario;
use crate::source::{Error, internal};
use crate::symbolic::{Property, Truth};
use crate::value::Value;
use std::collections::BTreeMap;
use std::sync::Mutex;

pub(crate) struct Analysis<'a> {
    pub model: &'a Model,
    pub roles: Roles,
    pub(super) options: Options,
    pub(super) control: &'a Control,
    pub(super) planner: Planner<'a>,
    /// The caller's conditions.
    queries: Vec<Term>,
}

/// Runs take much memory, so only this many may wait for another core to replay them.
const WAITING: usize = 8;

/// The goals of finding a state or a step that fails to evaluate.
const ERRORS: [Goal; 3] = [
    Goal::Start(Query::Error(Section::Init)),
    Goal::Holds(Query::Error(Section::Invar)),
    Goal::Step(Query::Error(Section::Trans)),
];

impl<'a> Analysis<'a> {
    pub fn new(
        model: &'a Model,
        roles: &Roles,
        options: &Options,
        purpose: Purpose,
        control: &'a Control,
    ) -> Result<Analysis<'a>, Failure> {
        Ok(Analysis {
            planner: Planner::new(model, roles, options, purpose, control)?,
            options: options.clone(),
            queries: purpose.queries().into(),
            model,
            roles: roles.clone(),
            control,
        })
    }

    /// Says why a result does not come from the exact engine, if that was not asked for.
    pub fn notice(&self) -> Option<String> {
        self.planner.notice.clone()
    }

    /// Whether the text has a place where evaluation could fail.
    pub fn may_fail(&self) -> bool {
        self.planner.may_fail
    }

    /// Notes for `--stats` which method has decided the question at `place` among those that were asked last.
    pub fn credit(&self, place: usize, question: &str) {
        if let Some(Some(method)) = self.planner.methods.get(place) {
            self.control.credit(question, method.name());
        }
    }

    /// Adds the automaton to `draft`, and to `warnings` the runs that it leaves out.
    pub fn extract(
        &mut self,
        draft: &mut Draft,
        warnings: &mut Vec<Unfinished>,
    ) -> Result<Extent, Failure> {
        self.planner.extract(draft, warnings)
    }

    /// The further questions, if an engine can know every reachable state. That may take a long search.
    pub fn prover(&mut self) -> Result<Option<&mut dyn Prover>, Failure> {
        let mut prover = self.planner.engine()?.prover();
        prover.iter_mut().try_for_each(|prover| prover.explore())?;
        Ok(prover)
    }

    /// The same, but only if that is quick.
    pub fn quick_prover(&mut self) -> Result<Option<&mut dyn Prover>, Failure> {
        self.planner.quick_prover()
    }

    /// Whether it is proved that a circuit's relays always come to rest once its levers stand still.
    pub fn always_rests(&mut self) -> Result<bool, Failure> {
        self.planner.always_rests()
    }

    /// Whether a run fails to evaluate.
    pub fn reaches_error(&mut self) -> Result<Answer<()>, Failure> {
        if let Some(prover) = self.planner.prover_at_hand() {
            return Ok(match prover.reaches_error()? {
                true => Answer::Found(()),
                false => Answer::RuledOut,
            });
        }
        let mut worst = Answer::RuledOut;
        for answer in self.search(&ERRORS, Persistence::Thorough)? {
            match answer {
                Answer::Found(_) => return Ok(Answer::Found(())),
                Answer::Open(extent) => worst = Answer::Open(extent),
                Answer::RuledOut => {}
            }
        }
        Ok(worst)
    }

    /// Whether an engine has the whole model, and can know every reachable state.
    pub fn has_prover(&mut self) -> bool {
        self.planner.prover_at_hand().is_some()
    }

    /// A shortest run that fails to evaluate, and the place where it does.
    pub fn evaluation_error(
        &mut self,
        persistence: Persistence,
    ) -> Result<Answer<(Witness, SiteId)>, Failure> {
        if !self.may_fail() {
            return Ok(Answer::RuledOut);
        }
        let prover = self
            .planner
            .prover_at_hand()
            .filter(|_| persistence == Persistence::Thorough);
        let reached = prover.map(|prover| prover.reaches_error()).transpose()?;
        if reached == Some(false) {
            return Ok(Answer::RuledOut);
        }
        let mut found = Vec::new();
        let mut otherwise = Answer::RuledOut;
        for answer in self.search(&ERRORS, persistence)? {
            match answer {
                Answer::Found(witness) => {
                    let site = self.replayer()(&witness)?
                        .or_else(|| self.error_outside_constraints(&witness));
                    let site = site.ok_or_else(|| {
                        internal("a run to an evaluation error evaluates without one")
                    })?;
                    found.push((witness, site));
                }
                Answer::Open(extent) => otherwise = Answer::Open(extent),
                Answer::RuledOut => {}
            }
        }
        match found
            .into_iter()
            .min_by_key(|(witness, _)| witness.stable.len())
        {
            Some(shortest) => Ok(Answer::Found(shortest)),
            None if reached == Some(true) => {
                Err(internal("an evaluation error was reached, and no run to it was found").into())
            }
            None => Ok(otherwise),
        }
    }

    /// Where something that is shown or asked fails to evaluate at the end of `witness`.
    fn error_outside_constraints(&self, witness: &Witness) -> Option<SiteId> {
        let system = &self.model.system;
        let shown = self
            .roles
            .observed
            .iter()
            .chain(&self.roles.effects)
            .chain(&self.queries);
        let conditions = system
            .urgent
            .iter()
            .chain(&system.stable)
            .map(|(term, _)| term);
        witness
            .trace
            .error_at_end(&system.terms, shown.chain(conditions).copied())
    }

    /// Makes it an error if a run is found that fails to evaluate. Otherwise it is ruled out, or open.
    pub fn refuse_errors(&mut self) -> Result<Answer<()>, Failure> {
        match self.evaluation_error(Persistence::Thorough)? {
            Answer::Found((witness, site)) => {
                let error = diagnose::error_in_run(&self.model.system, &witness.trace, site);
                Err(self.model.error(error).into())
            }
            other => Ok(other.map(drop)),
        }
    }

    /// For each goal a witness that has been replayed on the model.
    pub fn witnesses(&mut self, goals: &[Goal]) -> Result<Vec<Answer<Witness>>, Failure> {
        let answers = self.witnesses_with(goals, Persistence::Thorough)?;
        // One stop spoils an answer that is needed whole.
        match answers.iter().find_map(Answer::stop) {
            Some(stop) => Err(stop.into()),
            None => Ok(answers),
        }
    }

    /// The same, where each answer says for itself whether its search was stopped.
    pub fn witnesses_with(
        &mut self,
        goals: &[Goal],
        persistence: Persistence,
    ) -> Result<Vec<Answer<Witness>>, Failure> {
        let mut answers = self.search(goals, persistence)?;
        self.replay(answers.iter_mut().filter_map(Answer::found_mut))?;
        Ok(answers)
    }

    /// The same for conditions that are likely to have no witness. Once the reachable states are known, such a one
    /// needs no search.
    pub fn witnesses_if_any(&mut self, goals: &[Goal]) -> Result<Vec<Answer<Witness>>, Failure> {
        self.planner.expects_none = true;
        let answers = self.witnesses_with(goals, Persistence::Thorough);
        self.planner.expects_none = false;
        answers
    }

    /// For each condition the operator's part in a run that meets it. A station's witnesses are large, so few are held at a time.
    pub fn recipes(&mut self, goals: &[Goal]) -> Result<Vec<Answer<Scenario>>, Failure> {
        const AT_A_TIME: usize = 16;
        let mut recipes = Vec::new();
        for goals in goals.chunks(AT_A_TIME) {
            let answers = self.witnesses(goals)?;
            let narrator = self.narrator();
            let told =
                |answer: Answer<Witness>| answer.map(|witness| narrator.scenario(&witness, false));
            recipes.extend(answers.into_iter().map(told));
        }
        Ok(recipes)
    }

    /// Whether each of these conditions can be met. It is far quicker than finding their witnesses.
    pub fn meets(&mut self, goals: &[Goal]) -> Result<Vec<Answer<()>>, Failure> {
        self.planner.meets(goals)
    }

    /// Whether `property` holds, with a counterexample that has been replayed. `None` if the engine cannot tell.
    pub fn decide(
        &mut self,
        property: &Property,
        justice: &[Query],
    ) -> Result<Option<Truth>, Failure> {
        let Some(prover) = self.planner.prover_at_hand() else {
            return Ok(None);
        };
        let mut truth = prover
            .decide(property, justice)?
            .ok_or_else(|| internal("a specification is false, and no run shows it"))?;
        let states = match &mut truth {
            Truth::Holds | Truth::Vacuous(_) => return Ok(Some(truth)),
            Truth::Fails(lasso) => {
                let states = lasso.states.iter_mut().flatten();
                states.for_each(self.planner.engine()?.restorer());
                lasso.path()
            }
            Truth::FailsAfter(states) => {
                states
                    .iter_mut()
                    .for_each(self.planner.engine()?.restorer());
                states.clone()
            }
        };
        let delays = vec![Default::default(); states.len() - 1];
        self.replayer()(&Witness {
            trace: Trace { states, delays },
            ..Witness::default()
        })?;
        Ok(Some(truth))
    }

    /// The replayed witness of a hazard.
    pub fn hazard(&mut self, hazard: Hazard) -> Result<Answer<Evidence>, Failure> {
        if hazard == Hazard::Timelock && !self.may_lock_time() {
            self.planner.methods = vec![Some(super::planner::Method::Wiring)];
            return Ok(Answer::RuledOut);
        }
        let mut answer = self
            .control
            .phase("looking for hazards", || self.planner.hazard(hazard))?;
        if hazard == Hazard::Timelock && matches!(answer, Answer::RuledOut) {
            answer = self.creeping()?.map(|witness| vec![witness]);
        }
        if let Some(evidence) = answer.found_mut() {
            if evidence.is_empty() {
                return Err(internal("a hazard was reached, and no run to it was found").into());
            }
            self.replay(evidence.iter_mut())?;
        }
        Ok(answer)
    }

    /// In a circuit left to itself, a relay that is due can always move, and every delay can run to its end.
    fn may_lock_time(&self) -> bool {
        let system = &self.model.system;
        system.timed
            && system
                .circuit
                .as_ref()
                .is_none_or(|circuit| circuit.has_assumptions)
    }

    /// A run to where time creeps up to a bound. Without a strict bound, a run that always waits as long as it can
    /// gets to one constant after another, so its time diverges unless it sticks in urgent states.
    fn creeping(&mut self) -> Result<Answer<Witness>, Failure> {
        if self
            .prover()?
            .map(|prover| prover.can_creep())
            .transpose()?
            == Some(false)
        {
            return Ok(Answer::RuledOut);
        }
        let answer = super::timelock::find(self.model, &self.roles, &self.options, self.control)?;
        if matches!(answer, Answer::Found(_)) {
            for hazard in [Hazard::Deadlock, Hazard::Oscillation] {
                if !matches!(self.planner.hazard(hazard)?, Answer::RuledOut) {
                    return Ok(Answer::given_up(
                        "a deadlock or an oscillation stops time already",
                    ));
                }
            }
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

    /// The replayed witnesses that can be had without a long search. None, if the search is stopped.
    pub fn quick_witnesses(&mut self, goals: &[Goal]) -> Result<Vec<Option<Witness>>, Error> {
        let mut answers = match Failure::catch(|| self.search(goals, Persistence::Quick)) {
            Ok(answers) => answers,
            Err(failure) => return failure.into_stop().map(|_| Vec::new()),
        };
        self.replay(answers.iter_mut().filter_map(Answer::found_mut))?;
        Ok(answers.into_iter().map(Answer::found).collect())
    }

    /// Their scenarios.
    pub fn illustrations(&mut self, goals: &[Goal]) -> Result<Vec<Option<Scenario>>, Error> {
        let witnesses = self.quick_witnesses(goals)?;
        let narrator = self.narrator();
        Ok(witnesses
            .into_iter()
            .map(|witness| Some(narrator.scenario(&witness?, false)))
            .collect())
    }

    /// Runs that are quick to find, and are not to be shown: variables that cannot affect the automaton may have any value.
    pub(super) fn sketches(&mut self, goals: &[Goal]) -> Result<Vec<Option<Witness>>, Failure> {
        Ok(self
            .planner
            .engine()?
            .witnesses(goals, Persistence::Quick)?
            .into_iter()
            .map(Answer::found)
            .collect())
    }

    /// For each script, what can come of each of its steps.
    pub fn outcomes(&mut self, scripts: &[Script]) -> Result<Vec<Listing<Outcomes>>, Failure> {
        self.control
            .phase("running the scenarios", || self.planner.outcomes(scripts))
    }

    /// The same. Where walks have tried only some runs, the exact engine gets a turn on a budget.
    pub fn all_outcomes(&mut self, scripts: &[Script]) -> Result<Vec<Listing<Outcomes>>, Failure> {
        let tried = self.outcomes(scripts)?;
        let is_sampled =
            |outcomes: &Listing<Outcomes>| matches!(outcomes.extent, Extent::Walked { .. });
        if self.leaves_no_choice() || !tried.iter().any(is_sampled) {
            return Ok(tried);
        }
        let options = Options {
            engine: EngineChoice::Exact,
            is_brief: true,
            ..self.options.clone()
        };
        let exact = Failure::catch(|| {
            Analysis::new(
                self.model,
                &self.roles,
                &options,
                Purpose::Scripts,
                self.control,
            )?
            .outcomes(scripts)
        });
        match exact {
            Err(Failure::Stopped(Stop::Budget)) => Ok(tried),
            other => other,
        }
    }

    /// Whether it is a circuit in which the stimuli decide all that happens.
    pub fn leaves_no_choice(&self) -> bool {
        self.planner.leaves_no_choice()
    }

    /// What any reachable state observes, stable or not; or with `pairs`, what it and the next do.
    pub fn observations(&mut self, pairs: bool) -> Result<Listing<Vec<Value>>, Failure> {
        self.planner.engine()?.observations(pairs)
    }

    /// What `digest` makes of replayed runs that cover many of the `targets` targets at once, if the engine can plan such.
    pub fn tours<T: Send>(
        &self,
        cover: Cover,
        targets: usize,
        digest: impl Fn(Witness) -> T + Sync,
    ) -> Result<Vec<T>, Error> {
        let engine = self.planner.tour_guide();
        let Some((engine, planner)) =
            engine.and_then(|engine| Some((engine, engine.tour_planner()?)))
        else {
            return Ok(Vec::new());
        };
        let replay = &self.replayer();
        let restore = &engine.restorer();
        let digest = &digest;
        let done = &Mutex::new(BTreeMap::new());
        let mut count = 0;
        rayon::in_place_scope(|scope| {
            planner.tours(cover, targets, &mut |mut tour| {
                let at = count;
                count += 1;
                let work = move || {
                    tour.trace.states.iter_mut().for_each(restore);
                    let digested = replay(&tour).map(|_| digest(tour));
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
        let Some(prover) = self.prover().map_err(Failure::into_error)? else {
            return Ok(Answer::given_up("the engine does not know every state"));
        };
        Ok(match prover.follow(sequence) {
            Answer::Found(mut witness) => {
                let engine = self.planner.engine().map_err(Failure::into_error)?;
                witness.trace.states.iter_mut().for_each(engine.restorer());
                self.replayer()(&witness)?;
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
    ) -> Result<Vec<Answer<Witness>>, Failure> {
        self.control.phase("finding witnesses", || {
            self.planner.witnesses(goals, persistence)
        })
    }

    /// Checks a run on the exact evaluator, and gives the first place where it fails to evaluate.
    fn replayer(&self) -> impl Fn(&Witness) -> Result<Option<SiteId>, Error> + Sync {
        let replayer = Replayer::new(&self.model.system);
        let anchored = self.options.reach != Reach::None;
        move |witness| {
            replayer
                .replay(&witness.trace, anchored)
                .map_err(|cause| internal(&format!("a witness does not replay: {cause}")))
        }
    }

    fn replay<'w>(&self, witnesses: impl Iterator<Item = &'w mut Witness>) -> Result<(), Error> {
        let replay = self.replayer();
        witnesses
            .map(|witness| replay(witness))
            .try_for_each(|outcome| outcome.map(drop))
    }
}
