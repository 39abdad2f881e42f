//! Which sets of failures let a rule be broken.
//!
//! The exact engine finds the reachable states once, with all the failures able to come. Those that break a rule then
//! say which failures they have. Any other engine is asked about each failure in one search.

use super::rules::{self, Rule};
use super::table::{Breach, Danger};
use super::{Planted, Study};
use crate::control::lock;
use crate::engine::{Analysis, Answer, Failure, Goal, Injector, Purpose, Symptom, Witness};
use crate::model::{Model, VarId};
use crate::problem::EngineChoice;
use crate::source::internal;
use rayon::prelude::*;
use std::collections::BTreeSet;

/// The actions that the simulator takes for the witness of one set, before the engine is asked for it.
const EFFORT: usize = 30_000;

impl Study<'_> {
    fn analysis<'a>(
        &'a self,
        planted: &'a Planted,
        queries: &[crate::model::Term],
    ) -> Result<Analysis<'a>, Failure> {
        Analysis::new(
            &planted.model,
            &planted.roles,
            &self.options,
            Purpose::Queries(queries),
            self.request.control,
        )
    }

    /// The places of the rules that the sound circuit is not known to break. The others say nothing about faults.
    pub(super) fn rules_kept(&self) -> Result<Vec<usize>, Failure> {
        let mut sound = Planted {
            model: self.sound.model.clone(),
            roles: self.sound.roles.clone(),
        };
        let rules = rules::all(&mut sound.model);
        lock(self.table).rules = rules.iter().map(|rule| rule.text.clone()).collect();
        let mut analysis = self.analysis(&sound, &conditions(&rules))?;
        analysis.refuse_errors()?;
        let mut kept = Vec::new();
        for (at, answer) in analysis.witnesses(&goals(&rules))?.into_iter().enumerate() {
            match answer {
                Answer::Found(witness) => {
                    let breach = breach(&analysis, &rules[at..=at], &witness)?;
                    lock(self.table).without_fault.push(breach);
                }
                Answer::RuledOut | Answer::Open(_) => kept.push(at),
            }
        }
        Ok(kept)
    }

    /// Looks for the dangerous sets of `size` among the failures at `places`. Gives those failures that may be in others.
    pub(super) fn find_dangers(
        &self,
        kept: &[usize],
        places: &[usize],
        size: usize,
    ) -> Result<BTreeSet<usize>, Failure> {
        let mut open = BTreeSet::new();
        if !kept.is_empty() && places.len() >= size {
            let mut planted = self.request.plant(places, Some(size))?;
            let rules = planted.rules(kept);
            match self.dangerous_sets(&planted, &rules, places)? {
                Some(sets) => self.demonstrate(&planted, &rules, kept, places, sets)?,
                None => open = self.hunt(planted, &rules, places)?,
            }
        }
        if size == 1 {
            let mut table = lock(self.table);
            for place in places.iter().filter(|place| !open.contains(place)) {
                let row = table.row(&[*place]);
                if matches!(row.danger, Danger::Open) {
                    row.danger = Danger::RuledOut;
                }
            }
        }
        Ok(open)
    }

    /// All of them, as places among the planted failures; unless the engine does not know every state.
    fn dangerous_sets(
        &self,
        planted: &Planted,
        rules: &[Rule],
        places: &[usize],
    ) -> Result<Option<BTreeSet<Vec<usize>>>, Failure> {
        // On a station, `auto` gives the exact engine a budget.
        let options = self.request.options;
        if !matches!(options.engine, EngineChoice::Auto | EngineChoice::Exact) {
            return Ok(None);
        }
        let queries = conditions(rules);
        let mut analysis = Analysis::new(
            &planted.model,
            &planted.roles,
            options,
            Purpose::Queries(&queries),
            self.request.control,
        )?;
        let Some(prover) = analysis.prover() else {
            return Ok(None);
        };
        let mut sets = BTreeSet::new();
        for goal in goals(rules) {
            for values in prover.values_in(&goal, &failed(&planted.model))? {
                sets.insert(Vec::from_iter(
                    (0..places.len()).filter(|at| values[*at].is_true()),
                ));
            }
        }
        Ok(Some(sets))
    }

    /// Finds a witness for each of `sets`, which are known to be dangerous.
    fn demonstrate(
        &self,
        planted: &Planted,
        rules: &[Rule],
        kept: &[usize],
        places: &[usize],
        sets: BTreeSet<Vec<usize>>,
    ) -> Result<(), Failure> {
        let model = &planted.model;
        let injector = Injector::new(
            model,
            &planted.roles,
            &conditions(rules),
            &[],
            self.request.control,
        )?;
        let symptom = Symptom::Breaks {
            always: rules.iter().filter(|rule| !rule.is_at_rest).count(),
        };
        sets.par_iter().try_for_each(|set| {
            let own_places = Vec::from_iter(set.iter().map(|at| places[*at]));
            let shown = injector
                .as_ref()
                .map(|injector| injector.demonstrate(set, symptom, EFFORT));
            let found = match shown.transpose()?.flatten() {
                Some(shown) => Breach::new(broken(model, rules, &shown.witness)?, shown.scenario),
                None => self.witness_alone(kept, &own_places)?,
            };
            lock(self.table).row(&own_places).danger = Danger::Found(Box::new(found));
            Ok(())
        })
    }

    /// The simulator moves nothing in the middle of a cascade, and the engine does.
    fn witness_alone(&self, kept: &[usize], places: &[usize]) -> Result<Breach, Failure> {
        let mut planted = self.request.plant(places, None)?;
        let rules = planted.rules(kept);
        let mut analysis = self.analysis(&planted, &conditions(&rules))?;
        let witnesses = analysis
            .witnesses(&goals(&rules))?
            .into_iter()
            .filter_map(Answer::found);
        let shortest = witnesses.min_by_key(|witness| witness.stable.len());
        breach(
            &analysis,
            &rules,
            &shortest.ok_or_else(|| internal("a dangerous fault has no witness"))?,
        )
    }

    /// Asks for a run that breaks a rule with each failure. Gives those for which that is not ruled out.
    fn hunt(
        &self,
        mut planted: Planted,
        rules: &[Rule],
        places: &[usize],
    ) -> Result<BTreeSet<usize>, Failure> {
        let failed = failed(&planted.model);
        let terms = &mut planted.model.system.terms;
        let mut queries = Vec::new();
        let mut goals = Vec::new();
        let mut subjects = Vec::new();
        for alike in rules.chunk_by(|one, other| one.is_at_rest == other.is_at_rest) {
            let broken = terms.or(conditions(alike));
            for (variable, place) in failed.iter().zip(places) {
                goals.push(alike[0].goal(queries.len()));
                queries.push(terms.and([terms.var(*variable), broken]));
                subjects.push(*place);
            }
        }
        let mut analysis = self.analysis(&planted, &queries)?;
        let answers = analysis.witnesses_with(&goals, crate::engine::Persistence::Thorough)?;
        let mut open = BTreeSet::new();
        let mut extents = Vec::new();
        for (subject, answer) in subjects.into_iter().zip(answers) {
            match answer {
                Answer::RuledOut => continue,
                Answer::Open(extent) => extents.push(extent),
                Answer::Found(witness) => {
                    let last = &witness.trace.states[witness.stable.len() - 1];
                    let set = failed
                        .iter()
                        .zip(places)
                        .filter(|(variable, _)| last[variable.index()].is_true());
                    let set = Vec::from_iter(set.map(|(_, place)| *place));
                    lock(self.table).row(&set).danger =
                        Danger::Found(Box::new(breach(&analysis, rules, &witness)?));
                }
            }
            open.insert(subject);
        }
        extents
            .into_iter()
            .try_for_each(|extent| self.leave_open(extent))?;
        Ok(open)
    }
}

fn conditions(rules: &[Rule]) -> Vec<crate::model::Term> {
    rules.iter().map(|rule| rule.broken).collect()
}

fn goals(rules: &[Rule]) -> Vec<Goal> {
    rules
        .iter()
        .enumerate()
        .map(|(at, rule)| rule.goal(at))
        .collect()
}

fn failed(model: &Model) -> Vec<VarId> {
    model
        .system
        .circuit
        .iter()
        .flat_map(|circuit| circuit.failed())
        .collect()
}

fn broken<'a>(model: &Model, rules: &'a [Rule], witness: &Witness) -> Result<&'a Rule, Failure> {
    Ok(rules::broken_by(model, rules, witness)
        .ok_or_else(|| internal("a witness breaks no rule"))?)
}

fn breach(analysis: &Analysis, rules: &[Rule], witness: &Witness) -> Result<Breach, Failure> {
    Ok(Breach::new(
        broken(analysis.model, rules, witness)?,
        analysis.narrator().scenario(witness, false),
    ))
}
