//! Gives the methods their turns at a list of goals, cheapest first.

use super::cutter::Cutter;
use super::provers::{Cones, Decision, SafetyProver, Wanted};
use super::thresholds::{CONDITIONS_A_RELAY, LARGEST, SMALL_CONE, worth_cutting};
use super::{GIVEN_UP, Method, Planner, automaton};
use crate::automaton::Extent;
use crate::engine::{Answer, Failure, Goal, Persistence, Witness};

impl Planner<'_> {
    /// The methods that get a turn at `goals`, in order.
    fn turns(&self, goals: &[Goal], wanted: Wanted) -> Vec<Method> {
        let are_conditions = goals.iter().all(Goal::is_condition);
        let is_thorough = matches!(
            wanted,
            Wanted::Verdict | Wanted::Witness(Persistence::Thorough)
        );
        let subject = self.subject();
        let prefers_walks = self.walk.is_some()
            && self.roles.signature.guard.is_some()
            && wanted != Wanted::Verdict;
        let mut turns = match &self.search {
            _ if self.only_walks => return vec![Method::Walks],
            // Walks are quick, and shorten what they find.
            Some(_) if prefers_walks => return vec![Method::ShortWalks, Method::Search],
            Some(_) => return vec![Method::Search],
            None if !are_conditions => vec![Method::Cones],
            None => {
                let are_few = goals.len() <= CONDITIONS_A_RELAY * subject.relays();
                Vec::from_iter(are_few.then_some(Method::SmallCones))
            }
        };
        turns.extend(match (is_thorough, subject.budget()) {
            (false, _) => &[Method::ShortWalks][..],
            (true, _) if self.options.is_brief => {
                &[Method::ShortWalks, Method::ExactOnBudget, Method::Cones]
            }
            (true, Some(_)) => &[
                Method::ShortWalks,
                Method::ExactOnBudget,
                Method::Cones,
                Method::Walks,
            ],
            (true, None) => &[Method::Walks, Method::Cones],
        });
        if is_thorough && !self.options.is_brief && !subject.settles_for_walks() {
            turns.push(Method::Search);
        }
        turns
    }

    /// What `method` makes of `goals`, unless it does not apply.
    fn take_turn(
        &mut self,
        method: Method,
        goals: &[Goal],
        wanted: Wanted,
    ) -> Result<Option<Vec<Decision>>, Failure> {
        match method {
            Method::Wiring => Ok(None),
            Method::SmallCones | Method::Cones => self.decide_in_cones(method, goals, wanted),
            Method::ShortWalks | Method::Walks => {
                let walk = self
                    .walk
                    .as_mut()
                    .expect("walks get a turn only if they fit");
                match (method, wanted) {
                    (Method::Walks, _)
                        if self.only_walks || !goals.iter().all(Goal::is_condition) =>
                    {
                        walk.decide(goals, wanted).map(Some)
                    }
                    (Method::Walks, _) => Ok(Some(walk.hunt_for(
                        goals,
                        Persistence::Thorough,
                        wanted != Wanted::Verdict,
                    ))),
                    _ if goals.iter().all(Goal::is_condition) => Ok(Some(walk.hunt_for(
                        goals,
                        Persistence::Quick,
                        wanted != Wanted::Verdict,
                    ))),
                    _ if self.search.is_some() => walk
                        .decide(goals, Wanted::Witness(Persistence::Quick))
                        .map(Some),
                    _ => Ok(None),
                }
            }
            Method::ExactOnBudget | Method::Search => {
                match method {
                    Method::Search if self.search.is_none() => self.start_search()?,
                    _ if !self.try_exact(self.subject().budget())? => return Ok(None),
                    _ => {}
                }
                let engine = &mut self
                    .search
                    .as_mut()
                    .expect("a search has been started")
                    .engine;
                if let Some(prover) = engine.prover().filter(|_| self.expects_none) {
                    prover.explore()?;
                }
                engine.decide(goals, wanted).map(Some)
            }
        }
    }

    fn decide_in_cones(
        &mut self,
        method: Method,
        goals: &[Goal],
        wanted: Wanted,
    ) -> Result<Option<Vec<Decision>>, Failure> {
        if let Some(division) = self
            .division
            .as_ref()
            .filter(|_| !goals.iter().all(Goal::is_condition))
        {
            let mut cone = automaton::InCone {
                cutter: &self.cutter(),
                division,
                machine: self.walks().machine(),
            };
            return cone.decide(goals, wanted).map(Some);
        }
        let relays = self.subject().relays();
        let most_relays = match method {
            Method::SmallCones if relays <= SMALL_CONE => return Ok(None),
            Method::SmallCones => SMALL_CONE.min(relays / 2),
            _ => LARGEST.min(worth_cutting(relays)),
        };
        let rests = wanted == Wanted::Verdict && !self.may_fail && self.always_rests()?;
        let Some(cutter) = Cutter::new(self.subject()) else {
            return Ok(None);
        };
        let mut cones = Cones {
            cutter: &cutter,
            machine: self.walks().machine(),
            queries: &self.queries,
            most_relays,
            is_exact: rests && cutter.is_faithful(),
        };
        self.control
            .phase("exploring the cones", || cones.decide(goals, wanted))
            .map(Some)
    }

    /// Gives each method its turn at the goals that are still open. A stop leaves open only those.
    fn decide(&mut self, goals: &[Goal], wanted: Wanted) -> Result<Vec<Decision>, Failure> {
        let mut decisions =
            Vec::from_iter(goals.iter().map(|_| Answer::given_up("no method applies")));
        self.methods = vec![None; goals.len()];
        let mut open = Vec::from_iter(0..goals.len());
        for method in self.turns(goals, wanted) {
            if open.is_empty() {
                break;
            }
            let asked = Vec::from_iter(open.iter().map(|at| goals[*at].clone()));
            let answers = match Failure::catch(|| self.take_turn(method, &asked, wanted)) {
                Err(Failure::Stopped(stop)) if open.len() < goals.len() => {
                    open.iter().for_each(|at| {
                        decisions[*at] = Answer::Open(Extent::Stopped(stop.clone()))
                    });
                    break;
                }
                other => other?,
            };
            for (at, answer) in open.iter().zip(answers.into_iter().flatten()) {
                let is_open = matches!(answer, Answer::Open(_));
                self.methods[*at] = (!is_open).then_some(method);
                // How far the whole was searched says more than that a cone did not decide it.
                if !is_open || !matches!(method, Method::SmallCones | Method::Cones) {
                    decisions[*at] = answer;
                }
            }
            open.retain(|at| self.methods[*at].is_none());
        }
        if self.has_spent_budget
            && self.search.is_none()
            && !open.is_empty()
            && !self.options.is_brief
        {
            self.notice.get_or_insert(GIVEN_UP.into());
        }
        Ok(decisions)
    }

    /// Whether each of these conditions can be met.
    pub fn meets(&mut self, goals: &[Goal]) -> Result<Vec<Answer<()>>, Failure> {
        let decisions = self.decide(goals, Wanted::Verdict)?;
        Ok(decisions
            .into_iter()
            .map(|decision| decision.map(drop))
            .collect())
    }

    /// A short run for each goal, with all its values.
    pub fn witnesses(
        &mut self,
        goals: &[Goal],
        persistence: Persistence,
    ) -> Result<Vec<Answer<Witness>>, Failure> {
        let decisions = self.decide(goals, Wanted::Witness(persistence))?;
        let witness =
            |decision: Decision| decision.map(|witness| witness.expect("a witness was wanted"));
        let mut answers = Vec::from_iter(decisions.into_iter().map(witness));
        if goals.iter().all(Goal::is_condition)
            && self.roles.signature.guard.is_none()
            && !self.only_walks
        {
            // The answers stand, whatever becomes of this search.
            if let Err(failure) = Failure::catch(|| self.shorten(goals, persistence, &mut answers))
            {
                failure.into_stop()?;
            }
        }
        Ok(answers)
    }

    /// Replaces what other methods have found by the exact engine's shortest runs, if those are quick to get.
    fn shorten(
        &mut self,
        goals: &[Goal],
        persistence: Persistence,
        answers: &mut [Answer<Witness>],
    ) -> Result<(), Failure> {
        let is_of_another = |at: &usize| {
            matches!(answers[*at], Answer::Found(_))
                && !matches!(
                    self.methods[*at],
                    Some(Method::ExactOnBudget | Method::Search)
                )
        };
        let mut places = Vec::from_iter((0..goals.len()).filter(is_of_another));
        if places.is_empty() || self.quick_prover()?.is_none() {
            return Ok(());
        }
        let engine = &mut self
            .search
            .as_mut()
            .expect("the exact engine has the whole")
            .engine;
        for persistence in [persistence, Persistence::Thorough] {
            let asked = Vec::from_iter(places.iter().map(|at| goals[*at].clone()));
            let found = engine.decide(&asked, Wanted::Witness(persistence))?;
            for (at, decision) in std::mem::take(&mut places).into_iter().zip(found) {
                match decision.found().flatten() {
                    Some(witness) => answers[at] = Answer::Found(witness),
                    None => places.push(at),
                }
            }
        }
        Ok(())
    }
}
