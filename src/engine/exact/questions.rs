//! The exact engine behind the engines' traits.

use super::Exact;
use crate::automaton::{Draft, Extent};
use crate::control::Stop;
use crate::engine::{
    Answer, Engine, Evidence, Failure, Goal, Hazard, Listing, Outcomes, Persistence, Prover,
    Restorer, Script, Sequence, Survey, TourPlanner, Unfinished, Witness,
};
use crate::model::VarId;
use crate::problem::Cover;
use crate::value::Value;

impl Engine for Exact {
    fn restorer(&self) -> Restorer<'_> {
        Box::new(self.space.problem.restorer())
    }

    fn extract(
        &mut self,
        draft: &mut Draft,
        warnings: &mut Vec<Unfinished>,
    ) -> Result<Extent, Failure> {
        Exact::extract(self, draft, warnings)?;
        Ok(Extent::Complete)
    }

    fn witnesses(
        &mut self,
        goals: &[Goal],
        persistence: Persistence,
    ) -> Result<Vec<Answer<Witness>>, Stop> {
        let insist = persistence == Persistence::Thorough;
        let answer = |witness| match witness {
            Some(witness) => Answer::Found(witness),
            None if insist => Answer::RuledOut,
            None => Answer::given_up("no witness is quick to find"),
        };
        Ok(Exact::witnesses(self, goals, persistence)?
            .into_iter()
            .map(answer)
            .collect())
    }

    fn meets(&mut self, goals: &[Goal]) -> Result<Vec<Answer<()>>, Stop> {
        let stable = self.cells(|exact| exact.stability.stable.clone())?;
        let mut answers = Vec::new();
        for goal in goals {
            let is_met = match goal {
                Goal::Stable(query) => stable.meets(self.space.query(*query)),
                Goal::Holds(query) => !Exact::rules_out(self, *query)?,
                _ => Exact::witnesses(self, std::slice::from_ref(goal), Persistence::Thorough)?[0]
                    .is_some(),
            };
            answers.push(Answer::new(is_met.then_some(()), &Extent::Complete));
        }
        Ok(answers)
    }

    fn hazard(&mut self, hazard: Hazard) -> Result<Answer<Evidence>, Stop> {
        Ok(Answer::new(Exact::hazard(self, hazard)?, &Extent::Complete))
    }

    fn outcomes(&mut self, scripts: &[Script]) -> Result<Vec<Listing<Outcomes>>, Stop> {
        Ok(Exact::outcomes(self, scripts)?
            .into_iter()
            .map(Listing::complete)
            .collect())
    }

    fn observations(&mut self, pairs: bool) -> Result<Listing<Vec<Value>>, Failure> {
        Exact::observations(self, pairs).map(Listing::complete)
    }

    fn prover(&mut self) -> Option<&mut dyn Prover> {
        Some(self)
    }

    fn tour_planner(&self) -> Option<&dyn TourPlanner> {
        Some(self)
    }
}

impl Prover for Exact {
    fn explore(&mut self) -> Result<(), Stop> {
        self.reach()
    }

    fn reaches_error(&mut self) -> Result<bool, Stop> {
        Exact::reaches_error(self)
    }

    fn values_in(&mut self, goal: &Goal, variables: &[VarId]) -> Result<Vec<Vec<Value>>, Failure> {
        let cells = match *goal {
            Goal::Holds(query) => self.cells(|exact| exact.space.query(query).clone())?,
            Goal::Stable(query) => {
                self.cells(|exact| exact.space.query(query) & &exact.stability.stable)?
            }
            _ => {
                return Err(crate::source::internal(
                    "values are asked of a goal that is no condition on a state",
                )
                .into());
            }
        };
        let bits = self.space.layout.bits(variables.iter().copied());
        let codes = cells
            .values(&bits, crate::limits::TRANSITIONS)
            .ok_or(Failure::TooLarge)?;
        Ok(codes
            .iter()
            .map(|code| self.space.decode(variables.iter().copied(), code))
            .collect())
    }

    fn starts_in(&mut self, timing: &crate::problem::Timing, values: &[Value]) -> bool {
        Exact::starts_in(self, timing, values)
    }

    fn transitions_by(
        &mut self,
        origin: &crate::engine::Origin,
        draft: &mut Draft,
    ) -> Result<(), Failure> {
        Exact::transitions_by(self, origin, draft)
    }

    fn decide(
        &mut self,
        property: &crate::symbolic::Property,
        justice: &[crate::problem::Query],
    ) -> Result<Option<crate::symbolic::Truth>, Stop> {
        Exact::decide(self, property, justice)
    }

    fn can_creep(&mut self) -> Result<bool, Stop> {
        let cells = self.cells(|exact| exact.space.conditions.non_urgent.clone())?;
        Ok(super::standstill::creeps(&self.space, &cells))
    }

    fn is_receptive(&mut self, ignored: &[usize]) -> Result<bool, Stop> {
        Exact::is_receptive(self, ignored)
    }

    fn follow(&self, sequence: &Sequence) -> Answer<Witness> {
        match self
            .space
            .control
            .phase("replaying", || Exact::follow(self, sequence))
        {
            Some(answer) => answer,
            None => Answer::given_up("the circuit is too large to walk through"),
        }
    }

    fn survey(&self, with_progress: bool) -> Option<Survey> {
        self.space
            .control
            .phase("walking the graph", || Exact::survey(self, with_progress))
    }
}

impl TourPlanner for Exact {
    fn tours(&self, cover: Cover, targets: usize, each: &mut dyn FnMut(Witness)) {
        Exact::tours(self, cover, targets, each);
    }
}
