//! Which sets of failures let a rule be broken.
//!
//! The exact engine finds the reachable states once, with all the failures able to come. Those that break a rule then
//! say which failures they have. Where that is not quick, the planner is asked about each failure.

use super::rules::{self, Rule};
use super::table::{Breach, Danger, Table};
use super::{Planted, Request, Study};
use crate::control::lock;
use crate::engine::{
    Analysis, Answer, Demonstration, Failure, Goal, Injector, Purpose, Symptom, Witness,
};
use crate::model::{Model, Premise, VarId};
use crate::problem::Options;
use crate::scenario::Scenario;
use crate::source::internal;
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::sync::Mutex;

/// The actions that the simulator takes for the witness of one set, before the engine is asked for it.
const EFFORT: usize = 30_000;

/// What the sound circuit does.
pub(super) struct Baseline {
    /// The places of the rules that it is not known to break, and of those among them that it is not proved to keep.
    pub kept: Vec<usize>,
    pub open: BTreeSet<usize>,
    pub always_rests: bool,
}

fn analysis<'a>(
    request: &'a Request,
    planted: &'a Planted,
    queries: &[crate::model::Term],
) -> Result<Analysis<'a>, Failure> {
    Analysis::new(
        &planted.model,
        &planted.roles,
        request.options,
        Purpose::Queries(queries),
        request.control,
    )
}

pub(super) fn baseline(
    request: &Request,
    sound: &Planted,
    table: &Mutex<Table>,
) -> Result<Baseline, Failure> {
    let rules = &sound.rules;
    lock(table).rules = rules.iter().map(|rule| rule.text.clone()).collect();
    let mut analysis = analysis(request, sound, &conditions(rules))?;
    let has_meaning = matches!(analysis.refuse_errors()?, Answer::RuledOut);
    if !has_meaning {
        lock(table).premises.add(Premise::NoShort);
    }
    let mut baseline = Baseline {
        kept: Vec::new(),
        open: BTreeSet::new(),
        always_rests: false,
    };
    for (at, answer) in analysis.witnesses(&goals(rules))?.into_iter().enumerate() {
        if let Answer::Found(witness) = answer {
            let breach = breach(&analysis, &rules[at..=at], &witness)?;
            lock(table).without_fault.push(breach);
        } else {
            baseline.kept.push(at);
            baseline
                .open
                .extend(matches!(answer, Answer::Open(_)).then_some(at));
        }
    }
    baseline.always_rests = has_meaning && analysis.always_rests()?;
    Ok(baseline)
}

impl Study<'_> {
    /// Looks for the dangerous sets of `size` among the failures at `places`. Gives those failures that may be in others.
    pub(super) fn find_dangers(
        &self,
        places: &[usize],
        size: usize,
    ) -> Result<BTreeSet<usize>, Failure> {
        let mut open = BTreeSet::new();
        if places.len() >= size && self.ground.has_rules() {
            let planted = self.plant(places, Some(size))?;
            if !self.explore(&planted, places, size)? {
                open = self.hunt(planted, places, size, self.request.options)?;
            }
        }
        if size == 1 {
            self.rule_out_danger(places.iter().filter(|place| !open.contains(place)));
        }
        Ok(open)
    }

    /// Finds all the dangerous failures at `places` in one quick search, and says whether it could.
    pub(super) fn finds_all_dangers(&self, places: &[usize]) -> Result<bool, Failure> {
        let is_done = match self.ground.has_rules() {
            true => self.explore(&self.plant(places, Some(1))?, places, 1)?,
            false => analysis(self.request, self.sound, &[])?
                .quick_prover()?
                .is_some(),
        };
        self.rule_out_danger(places.iter().filter(|_| is_done));
        Ok(is_done)
    }

    /// Those of the failures at `places` that have not been found dangerous are not.
    pub(super) fn rule_out_danger<'p>(&self, places: impl Iterator<Item = &'p usize>) {
        let mut table = lock(self.table);
        for place in places {
            let row = table.row(&[*place]);
            if matches!(row.danger, Danger::Open) {
                row.danger = Danger::RuledOut;
            }
        }
    }

    /// Finds all the dangerous sets and their witnesses, if the reachable states are quick to find. Says whether they were.
    fn explore(&self, planted: &Planted, places: &[usize], size: usize) -> Result<bool, Failure> {
        let mut analysis = analysis(self.request, planted, &conditions(&planted.rules))?;
        // A hunt finds only one pair for each failure, so for pairs a long search is worth it.
        let prover = if size == 1 {
            analysis.quick_prover()?
        } else {
            analysis.prover()?
        };
        let Some(prover) = prover else {
            return Ok(false);
        };
        let mut sets = BTreeSet::new();
        for goal in goals(&planted.rules) {
            for values in prover.values_in(&goal, &failed(&planted.model))? {
                sets.insert(Vec::from_iter(
                    (0..places.len()).filter(|at| values[*at].is_true()),
                ));
            }
        }
        self.request.control.credit(
            "the danger of a group of faults",
            "the exact engine, with all of them planted",
        );
        self.demonstrate(planted, places, sets).map(|()| true)
    }

    /// Finds a witness for each of `sets`, which are places among the planted failures and known to be dangerous.
    fn demonstrate(
        &self,
        planted: &Planted,
        places: &[usize],
        sets: BTreeSet<Vec<usize>>,
    ) -> Result<(), Failure> {
        let injector = self.injector(planted, &[])?;
        sets.par_iter().try_for_each(|set| {
            let own_places = Vec::from_iter(set.iter().map(|at| places[*at]));
            let shown = injector
                .as_ref()
                .map(|injector| injector.demonstrate(set, planted.symptom(), EFFORT, 0));
            match shown.transpose()?.flatten() {
                Some(shown) => self.note_danger(planted, &own_places, shown),
                None => {
                    let found = self.witness_alone(&own_places)?;
                    lock(self.table).row(&own_places).danger = Danger::Found(Box::new(found));
                    Ok(())
                }
            }
        })
    }

    /// A simulator that watches the rules.
    pub(super) fn injector<'p>(
        &'p self,
        planted: &'p Planted,
        probes: &[Scenario],
    ) -> Result<Option<Injector<'p>>, Failure> {
        let conditions = conditions(&planted.rules);
        Ok(Injector::new(
            &planted.model,
            &planted.roles,
            &conditions,
            probes,
            self.request.control,
        )?)
    }

    pub(super) fn note_danger(
        &self,
        planted: &Planted,
        places: &[usize],
        shown: Demonstration,
    ) -> Result<(), Failure> {
        let rule = broken(&planted.model, &planted.rules, &shown.witness)?;
        lock(self.table).row(places).danger =
            Danger::Found(Box::new(Breach::new(rule, shown.scenario)));
        Ok(())
    }

    /// The simulator moves nothing in the middle of a cascade, and the engine does.
    fn witness_alone(&self, places: &[usize]) -> Result<Breach, Failure> {
        let planted = self.plant(places, None)?;
        let rules = &planted.rules;
        let mut analysis = analysis(self.request, &planted, &conditions(rules))?;
        let witnesses = analysis
            .witnesses(&goals(rules))?
            .into_iter()
            .filter_map(Answer::found);
        let shortest = witnesses.min_by_key(|witness| witness.stable.len());
        breach(
            &analysis,
            rules,
            &shortest.ok_or_else(|| internal("a dangerous fault has no witness"))?,
        )
    }

    /// Asks for a run that breaks a rule with each failure. Gives those for which that is not ruled out.
    pub(super) fn hunt(
        &self,
        mut planted: Planted,
        places: &[usize],
        size: usize,
        options: &Options,
    ) -> Result<BTreeSet<usize>, Failure> {
        let questions = failing_alone(&mut planted, places, size);
        let goals = goals(&questions);
        let rules = &planted.rules;
        let failed = failed(&planted.model);
        let queries = conditions(&questions);
        let mut analysis = Analysis::new(
            &planted.model,
            &planted.roles,
            options,
            Purpose::Queries(&queries),
            self.request.control,
        )?;
        let answers = analysis.witnesses_if_any(&goals)?;
        (0..goals.len()).for_each(|place| analysis.credit(place, "the danger of a fault"));
        let mut open = BTreeSet::new();
        let mut extents = Vec::new();
        for (subject, answer) in places.iter().copied().cycle().zip(answers) {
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

impl Planted {
    pub(super) fn symptom(&self) -> Symptom {
        let always = self.rules.iter().filter(|rule| !rule.is_at_rest).count();
        Symptom::Breaks { always }
    }
}

/// For each failure, that it has come and some rule is broken: first for the rules on all states, and then for those at rest.
///
/// No run has more failures than `size`. A solver that looks at one state cannot know that, so for one it is said again.
pub(super) fn failing_alone(planted: &mut Planted, places: &[usize], size: usize) -> Vec<Rule> {
    let failed = failed(&planted.model);
    assert_eq!(failed.len(), places.len(), "each failure is planted once");
    let terms = &mut planted.model.system.terms;
    let sound = Vec::from_iter(
        failed
            .iter()
            .map(|variable| terms.not(terms.var(*variable))),
    );
    let mut questions = Vec::new();
    for alike in planted
        .rules
        .chunk_by(|one, other| one.is_at_rest == other.is_at_rest)
    {
        let broken = terms.or(conditions(alike));
        for (at, variable) in failed.iter().enumerate() {
            let others = sound[..at]
                .iter()
                .chain(&sound[at + 1..])
                .copied()
                .filter(|_| size == 1);
            let own = terms.var(*variable);
            let broken = terms.and([own].into_iter().chain(others).chain([broken]));
            questions.push(Rule {
                broken,
                ..alike[0].clone()
            });
        }
    }
    questions
}

pub(super) fn conditions(rules: &[Rule]) -> Vec<crate::model::Term> {
    rules.iter().map(|rule| rule.broken).collect()
}

pub(super) fn goals(rules: &[Rule]) -> Vec<Goal> {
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
