//! Chooses how an automaton is extracted: by parts, by a search of the whole, or by walks.

use super::cutter::{Cutter, Part};
use super::division::Division;
use super::thresholds::{FIRST_TRY, TOUR_EFFORT, worth_cutting};
use super::{GIVEN_UP, Method, Planner, automaton};
use crate::automaton::{Draft, Extent};
use crate::control::Stop;
use crate::engine::{Engine, Failure, Unfinished};
use crate::simulator::Unfit;
use crate::value::bare;

impl Planner<'_> {
    pub(super) fn plan_for_automaton(&mut self) -> Result<(), Failure> {
        let division = Cutter::new(self.subject()).map(|cutter| Division::new(&cutter));
        let division = division.transpose()?.flatten();
        // Where walks may take over, a part that would get no budget is not worth cutting out.
        let is_hopeless = |part: &Part| {
            part.subject(&self.options, self.subject())
                .budget()
                .is_none()
        };
        let may_give_up = self.roles.signature.guard.is_some() || self.options.is_brief;
        // Nor is nearly the whole. It would pass for a smaller circuit, and get a larger budget.
        let most_relays = worth_cutting(self.subject().relays());
        let is_futile = |division: &Division| {
            let is_nearly_whole =
                division.parts.len() == 1 && division.cone.relays.len() > most_relays;
            is_nearly_whole || division.parts.iter().any(is_hopeless)
        };
        self.division = division.filter(|division| !(may_give_up && is_futile(division)));
        if self.division.is_none() || self.start_walks()?.is_err() {
            self.division = None;
            return self.plan_for_whole_automaton();
        }
        // The search keeps its budget, and gives way to the cone if it spends it.
        let is_one_part = self
            .division
            .iter()
            .all(|division| division.parts.len() == 1);
        if self.subject().is_small() && is_one_part {
            self.try_exact(Some(FIRST_TRY))?;
        }
        Ok(())
    }

    fn plan_for_whole_automaton(&mut self) -> Result<(), Failure> {
        if self.roles.signature.guard.is_none() || self.options.is_brief {
            return self.start_search();
        }
        if let Err(Unfit { cause, .. }) = self.start_walks()? {
            self.start_search()?;
            self.notice.get_or_insert(format!(
                "walks cannot take over if this search is too large, since {cause}"
            ));
            return Ok(());
        }
        let budget = self.subject().budget();
        if !self.try_exact(budget)? {
            self.only_walks = true;
            self.notice = budget.map(|_| GIVEN_UP.into());
        }
        Ok(())
    }

    /// Adds the automaton to `draft`, and to `warnings` the runs that it leaves out.
    pub fn extract(
        &mut self,
        draft: &mut Draft,
        warnings: &mut Vec<Unfinished>,
    ) -> Result<Extent, Failure> {
        loop {
            if let Some(search) = &mut self.search {
                self.methods = vec![Some(Method::Search)];
                match Failure::catch(|| search.engine.extract(draft, warnings)) {
                    Err(Failure::Stopped(Stop::Budget))
                        if self.division.is_some() || !self.options.is_brief => {}
                    outcome => {
                        self.division = None;
                        let walk = self
                            .walk
                            .take()
                            .filter(|_| self.roles.signature.guard.is_some());
                        self.walk = walk.map(|walk| walk.limited(TOUR_EFFORT, usize::MAX));
                        return outcome;
                    }
                }
                // What the exact engine had found would have no witnesses.
                *draft = draft.sibling();
                self.search = None;
                self.has_spent_budget = self.division.is_none();
            } else if let Some(walk) = self.walk.as_mut().filter(|_| self.only_walks) {
                self.methods = vec![Some(Method::Walks)];
                return walk.extract(draft, warnings);
            } else if self.extract_by_parts(draft, warnings)? {
                self.methods = vec![Some(Method::Cones)];
                return Ok(Extent::Complete);
            } else {
                self.plan_for_whole_automaton()?;
            }
        }
    }

    /// Says whether the parts have given the automaton. If not, the division is dropped.
    fn extract_by_parts(
        &mut self,
        draft: &mut Draft,
        warnings: &mut Vec<Unfinished>,
    ) -> Result<bool, Failure> {
        let Some(division) = self.division.take() else {
            return Ok(false);
        };
        let cutter = self.cutter();
        if let Some(relay) = cutter.restless_relay(self.walks().machine(), &division.cone)? {
            let state = cutter.dependencies.circuit.relays[relay].state;
            let name = bare(&self.model.system.terms[state].name);
            if self.roles.signature.guard.is_none() {
                self.notice = Some(format!(
                    "`{name}` has no bearing on what is observed, but it may keep the circuit from coming to rest, so the whole is searched"
                ));
            }
            return Ok(false);
        }
        let notes = automaton::extract(&cutter, &division, draft, warnings)?;
        // The whole is no easier than a part that has spent the budget.
        self.has_spent_budget |= notes.is_none() && division.parts.len() == 1;
        self.division = notes.is_some().then_some(division);
        self.notes = notes;
        Ok(self.notes.is_some())
    }
}
