//! The methods that decide whether conditions can be met. A new one needs only [`SafetyProver`], and a turn.

use super::cutter::{Cutter, Part, Shown};
use super::lift::Lifter;
use super::search::Search;
use super::subject::Purpose;
use crate::engine::{Answer, Engine, Failure, Goal, Persistence, Witness};
use crate::model::Term;
use crate::model::{Cone, Cutting, Flags};
use crate::problem::{Options, Query, Sigma};
use crate::simulator::Machine;
use indexmap::IndexMap;
use rayon::prelude::*;
use std::sync::OnceLock;

/// What is wanted of a goal that can be met.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wanted {
    Verdict,
    Witness(Persistence),
}

/// A goal that is found has a witness if one was wanted.
pub(super) type Decision = Answer<Option<Witness>>;

pub(super) trait SafetyProver {
    /// What is found is a run of the whole model, with all its values.
    fn decide(&mut self, goals: &[Goal], wanted: Wanted) -> Result<Vec<Decision>, Failure>;
}

impl<E: Engine + ?Sized> SafetyProver for E {
    fn decide(&mut self, goals: &[Goal], wanted: Wanted) -> Result<Vec<Decision>, Failure> {
        let Wanted::Witness(persistence) = wanted else {
            let answers = self.meets(goals)?.into_iter();
            return Ok(answers.map(|answer| answer.map(|()| None)).collect());
        };
        let answers = self.witnesses(goals, persistence)?;
        let restore = self.restorer();
        let restored = |mut witness: Witness| {
            witness.trace.states.iter_mut().for_each(&restore);
            Some(witness)
        };
        Ok(answers
            .into_iter()
            .map(|answer| answer.map(restored))
            .collect())
    }
}

/// Explores the cone of each condition by itself.
pub(super) struct Cones<'a> {
    pub cutter: &'a Cutter<'a>,
    pub machine: &'a Machine,
    pub queries: &'a [Term],
    /// Larger cones are left open.
    pub most_relays: usize,
    /// Every run of a cone is known to be one of the whole, so a verdict needs no run of the whole.
    pub is_exact: bool,
}

impl SafetyProver for Cones<'_> {
    fn decide(&mut self, goals: &[Goal], wanted: Wanted) -> Result<Vec<Decision>, Failure> {
        let dependencies = &self.cutter.dependencies;
        let terms = &dependencies.system.terms;
        let mut by_cone = IndexMap::<Cone, Vec<(usize, Term)>>::new();
        for (at, goal) in goals.iter().enumerate() {
            if let Goal::Holds(Query::Given(query)) | Goal::Stable(Query::Given(query)) = goal
                && let condition = self.queries[*query]
                && terms.is_untimed_state_term(condition)
                && !terms.has(condition, Flags::FAIL)
                && let Some(cone) =
                    dependencies.cone(dependencies.support([condition]), self.most_relays)
            {
                by_cone.entry(cone).or_default().push((at, condition));
            }
        }
        let lifter = OnceLock::new();
        let explore = |(cone, asked): &(Cone, Vec<(usize, Term)>)| {
            let conditions = Vec::from_iter(asked.iter().map(|(_, condition)| *condition));
            let part = self
                .cutter
                .part(cone, Cutting::AsItIs, Shown::default(), &conditions);
            let own = asked
                .iter()
                .enumerate()
                .map(|(query, (at, _))| match goals[*at] {
                    Goal::Holds(_) => Goal::Holds(Query::Given(query)),
                    _ => Goal::Stable(Query::Given(query)),
                });
            Failure::catch(|| self.explore(&part, &Vec::from_iter(own), wanted, &lifter))
        };
        let groups = Vec::from_iter(by_cone);
        let explored = Vec::from_par_iter(groups.par_iter().map(explore));
        let mut decisions = Vec::from_iter(goals.iter().map(|_| open()));
        for ((_, asked), own) in groups.iter().zip(explored) {
            match own {
                Ok(own) => asked
                    .iter()
                    .zip(own)
                    .for_each(|((at, _), decision)| decisions[*at] = decision),
                // What the other cones have decided stands. The caller meets the stop next.
                Err(Failure::Stopped(_)) => {}
                Err(other) => return Err(other),
            }
        }
        Ok(decisions)
    }
}

fn open() -> Decision {
    Answer::given_up("its cone does not decide it")
}

impl<'a> Cones<'a> {
    fn explore(
        &self,
        part: &Part,
        goals: &[Goal],
        wanted: Wanted,
        lifter: &OnceLock<Lifter<'a>>,
    ) -> Result<Vec<Decision>, Failure> {
        let whole = self.cutter.subject;
        // A state that has dwelt is not urgent, so a proof under that criterion holds under `dwell` too.
        let options = Options {
            sigma: Sigma::NonUrgent,
            ..whole.options.clone()
        };
        let subject = part.subject(&options, whole);
        let budget = subject
            .budget()
            .expect("a cone is cut only if it is small enough");
        let Some(mut search) = Search::within(subject, Purpose::Queries(&part.queries), budget)?
        else {
            return Ok(Vec::new());
        };
        let verdicts = search.engine.decide(goals, Wanted::Verdict)?;
        let mut decide = |(goal, verdict): (&Goal, Decision)| {
            Ok(match verdict {
                Answer::Found(_) if whole.options.sigma != Sigma::NonUrgent => open(),
                Answer::Found(_) if wanted != Wanted::Verdict || !self.is_exact => {
                    let found = search.engine.decide(
                        std::slice::from_ref(goal),
                        Wanted::Witness(Persistence::Thorough),
                    )?;
                    let lifter = lifter
                        .get_or_init(|| Lifter::new(self.cutter.dependencies.system, self.machine));
                    let witness = found.into_iter().next().and_then(Answer::found).flatten();
                    let lifted = witness.and_then(|witness| lifter.lift(part, &witness));
                    lifted.map_or_else(open, |lifted| Answer::Found(Some(lifted)))
                }
                other => other,
            })
        };
        goals.iter().zip(verdicts).map(&mut decide).collect()
    }
}
