//! `testgen`: scenarios that cover a circuit's behaviour, for testing the software that replaces it.

mod mutants;
mod subject;
mod suite;
mod targets;

pub(crate) use mutants::Mutator;
pub(crate) use subject::Subject;
pub(crate) use suite::Suite;

use crate::automaton::{Automaton, Extent};
use crate::engine::{Analysis, Failure, Script, Witness};
use crate::problem::Cover;
use crate::scenario::{End, Scenario, Seen, Step};
use crate::source::Error;
use crate::value::Value;
use indexmap::IndexMap;
use targets::{Target, Way};

/// A scenario, and the targets that it covers, each with the number of its step.
struct Candidate {
    scenario: Scenario,
    covers: Vec<(usize, usize)>,
}

struct Generator<'a, 'b> {
    cover: Cover,
    automaton: &'a Automaton,
    analysis: &'a mut Analysis<'b>,
    targets: IndexMap<Target, Way>,
    candidates: Vec<Candidate>,
}

/// The suite, and how far the search for it went. If that is stopped, the suite has the scenarios finished until then.
pub(crate) fn generate(
    cover: Cover,
    automaton: &Automaton,
    analysis: Option<&mut Analysis>,
    mutator: Option<&Mutator>,
) -> Result<(Suite, Extent), Error> {
    let mut mutants = mutator.map(|mutator| suite::Mutants {
        undecided: mutator.mutants().iter().map(ToString::to_string).collect(),
        ..Default::default()
    });
    let mut scenarios = Vec::new();
    let mut extent = automaton.extent.clone();
    let mut reachable = 0;
    if let Some(analysis) = analysis.filter(|_| !matches!(extent, Extent::Stopped(_))) {
        let mut generator = Generator {
            cover,
            automaton,
            analysis,
            targets: IndexMap::new(),
            candidates: Vec::new(),
        };
        let generated = Failure::catch(|| {
            if cover != Cover::Mutants {
                generator.run(&mut scenarios)?;
            }
            match mutator.zip(mutants.as_mut()) {
                Some((mutator, tally)) => generator.kill(mutator, &mut scenarios, tally),
                None => Ok(()),
            }
        });
        if let Err(failure) = generated {
            extent = Extent::Stopped(failure.into_stop()?);
        }
        reachable = generator.targets.len();
    }
    let signature = &automaton.signature;
    let covered = scenarios
        .iter()
        .flat_map(Scenario::ends)
        .map(|end| end.covers.len())
        .sum::<usize>();
    let total = targets::total(cover, signature).unwrap_or(reachable.into());
    let unreachable = if extent == Extent::Complete {
        &total - reachable
    } else {
        0u8.into()
    };
    let undecided = total - &unreachable - covered;
    let [observed, inputs, events, effects] = signature.declarations();
    let mut suite = Suite {
        mutants,
        format: suite::FORMAT.into(),
        version: suite::VERSION,
        cover: cover.word().into(),
        sigma: signature.sigma.clone(),
        reach: signature.reach.clone(),
        complete: undecided.is_zero() && (cover != Cover::Automaton || extent == Extent::Complete),
        guard: signature.guard_names(),
        circuit: signature.bare_names,
        targets: Some(suite::Targets {
            covered,
            unreachable: Value::int(unreachable),
            undecided: Value::int(undecided),
        }),
        observed,
        inputs,
        events,
        effects,
        premises: automaton.premises.sentences(),
        scenarios,
    };
    if let Some(tally) = suite.mutants.as_ref().filter(|_| cover == Cover::Mutants) {
        suite.complete = tally.undecided.is_empty();
        suite.targets = Some(suite::Targets {
            covered: tally.killed,
            unreachable: Value::int(tally.equivalent.len()),
            undecided: Value::int(tally.undecided.len()),
        });
    }
    Ok((suite, extent))
}

/// The start or a step, in a form that can be sorted.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Spelt {
    action: String,
    seen: Vec<Value>,
    takes: crate::value::Number,
}

fn spelt(scenario: &Scenario) -> Vec<Spelt> {
    let actions = std::iter::once(format!("{:?}", scenario.initial.inputs))
        .chain(scenario.steps.iter().map(crate::export::steps::action));
    let spelt = |(action, end): (String, &End)| Spelt {
        action,
        seen: end.seen.values().map(|(_, value)| value.clone()).collect(),
        takes: end.takes.0.clone(),
    };
    actions.zip(scenario.ends()).map(spelt).collect()
}

impl Generator<'_, '_> {
    fn run(&mut self, finished: &mut Vec<Scenario>) -> Result<(), Failure> {
        self.targets = targets::reachable(self.cover, self.automaton, self.analysis)?;
        let candidate = self.candidate();
        self.candidates = self
            .analysis
            .tours(self.cover, self.targets.len(), move |tour| {
                candidate(tour, Way::Passing)
            })?;
        // A target that only a run without an end passes is still covered, by a scenario that ends unstable.
        for settling in [true, false] {
            let counts = self.counts();
            let missing: Vec<(&Target, &Way)> = self
                .targets
                .iter()
                .zip(counts)
                .filter(|(_, count)| *count == 0)
                .map(|(entry, _)| entry)
                .collect();
            let goals: Vec<_> = missing
                .iter()
                .map(|(target, way)| {
                    targets::goal(self.cover, target, **way, self.automaton, settling)
                })
                .collect();
            let witnesses = self.analysis.witnesses(&goals)?;
            let candidate = self.candidate();
            let found =
                Vec::from_iter(witnesses.into_iter().zip(missing).filter_map(
                    move |(witness, (_, way))| Some(candidate(witness.found()?, *way)),
                ));
            self.candidates.extend(found);
        }
        self.prune();
        let mut scenarios = self.label();
        self.record_alternatives(&mut scenarios)?;
        *finished = scenarios;
        Ok(())
    }

    /// Adds the scenarios that the mutants need. One that goes on from the end of another takes that one's place.
    fn kill(
        &mut self,
        mutator: &Mutator,
        finished: &mut Vec<Scenario>,
        tally: &mut suite::Mutants,
    ) -> Result<(), Failure> {
        let mut scenarios = finished.clone();
        let mut counted = suite::Mutants::default();
        let roles = &self.analysis.roles;
        let ended = Failure::catch(|| {
            mutator.control.phase("killing mutants", || {
                mutator.kill(roles, &mut scenarios, &mut counted)
            })
        });
        let mut killers = scenarios.split_off(finished.len());
        if ended.is_err() {
            mutator.control.grant_grace();
        }
        self.record_alternatives(&mut killers)?;
        killers.sort_by_key(|killer| killer.steps.len());
        for mut killer in killers {
            let is_prefix = |other: &Scenario| {
                other.steps.len() <= killer.steps.len()
                    && spelt(other) == spelt(&killer.prefix(other.steps.len()))
            };
            match finished.iter().position(is_prefix) {
                Some(at) => {
                    for (end, earlier) in killer.ends_mut().zip(finished[at].ends()) {
                        end.covers.clone_from(&earlier.covers);
                        end.kills.extend_from_slice(&earlier.kills);
                    }
                    killer.name = finished[at].name.clone();
                    finished[at] = killer;
                }
                None => finished.push(Scenario {
                    name: format!("t{}", finished.len() + 1),
                    ..killer
                }),
            }
        }
        *tally = counted;
        ended
    }

    fn candidate(&self) -> impl Fn(Witness, Way) -> Candidate + Sync {
        let narrator = self.analysis.narrator();
        let cover = self.cover;
        let known = &self.targets;
        let signature = &self.automaton.signature;
        move |mut witness, way| {
            if let Way::Moving(_) = way {
                // The transition is a step of its own, even after a wait in which nothing showed.
                witness.marks.extend(
                    witness
                        .stable
                        .iter()
                        .enumerate()
                        .rev()
                        .skip(1)
                        .find(|(_, stable)| **stable)
                        .map(|(at, _)| at),
                );
            }
            let (mut scenario, ends) = narrator.tell(&witness, false);
            if let Way::Staying = way {
                scenario.steps.push(Step {
                    end: End {
                        seen: scenario.last().seen.clone(),
                        ..End::default()
                    },
                    ..Step::default()
                });
            }
            let covers = targets::covered(cover, signature, &scenario, &witness, &ends, &narrator)
                .into_iter();
            let mut covers: Vec<(usize, usize)> = covers
                .filter_map(|(target, step)| Some((known.get_index_of(&target)?, step)))
                .collect();
            covers.sort_unstable();
            covers.dedup_by_key(|(target, _)| *target);
            Candidate { scenario, covers }
        }
    }

    /// How many scenarios cover each target.
    fn counts(&self) -> Vec<usize> {
        let mut counts = vec![0; self.targets.len()];
        self.candidates
            .iter()
            .flat_map(|candidate| &candidate.covers)
            .for_each(|(target, _)| counts[*target] += 1);
        counts
    }

    /// Drops the scenarios that cover nothing of their own, poorest first, and those that are a prefix of another.
    fn prune(&mut self) {
        let mut counts = self.counts();
        self.candidates
            .sort_by_key(|candidate| candidate.covers.len());
        self.candidates.retain(|Candidate { covers, .. }| {
            let needed = covers.iter().any(|(target, _)| counts[*target] == 1);
            covers
                .iter()
                .filter(|_| !needed)
                .for_each(|(target, _)| counts[*target] -= 1);
            needed
        });
        // In this order a prefix comes just before a scenario that it begins.
        let mut sorted: Vec<_> = self
            .candidates
            .drain(..)
            .map(|candidate| (spelt(&candidate.scenario), candidate))
            .collect();
        sorted.sort_by(|a, b| b.0.cmp(&a.0));
        sorted.dedup_by(|(short, prefix), (long, whole)| {
            let is_prefix = long.starts_with(short);
            whole
                .covers
                .extend(prefix.covers.iter().filter(|_| is_prefix));
            is_prefix
        });
        self.candidates = sorted
            .into_iter()
            .rev()
            .map(|(_, candidate)| candidate)
            .collect();
    }

    /// Names the scenarios, shortest first, and notes each target at the first step that covers it.
    fn label(&mut self) -> Vec<Scenario> {
        self.candidates
            .sort_by_key(|candidate| candidate.scenario.steps.len());
        let mut noted = vec![false; self.targets.len()];
        let label = |(
            at,
            Candidate {
                mut scenario,
                covers,
            },
        ): (usize, Candidate)| {
            scenario.name = format!("t{}", at + 1);
            for (target, step) in covers
                .into_iter()
                .filter(|(target, _)| !std::mem::replace(&mut noted[*target], true))
            {
                let words = self.targets.get_index(target).map(|(target, _)| {
                    targets::describe(self.cover, &self.automaton.signature, target)
                });
                scenario
                    .ends_mut()
                    .nth(step)
                    .into_iter()
                    .for_each(|end| end.covers.extend(words.clone()));
            }
            scenario
        };
        std::mem::take(&mut self.candidates)
            .into_iter()
            .enumerate()
            .map(label)
            .collect()
    }

    /// Runs each scenario on the circuit, to note what else it allows.
    fn record_alternatives(&mut self, scenarios: &mut [Scenario]) -> Result<(), Failure> {
        let signature = &self.automaton.signature;
        let scripts = scenarios
            .iter()
            .map(|scenario| Script::new(signature, scenario))
            .collect::<Result<Vec<_>, _>>()
            .map_err(Error::new)?;
        let all = self.analysis.all_outcomes(&scripts)?;
        for ((scenario, script), outcomes) in scenarios.iter_mut().zip(&scripts).zip(all) {
            if matches!(outcomes.extent, Extent::Walked { .. }) && !self.analysis.leaves_no_choice()
            {
                scenario.ends_mut().for_each(|end| end.may_differ = true);
            }
            if outcomes.is_complete() && !script.is_followed(&outcomes.items) {
                return Err(crate::source::internal(&format!(
                    "the circuit does not follow its own scenario {}",
                    scenario.name
                ))
                .into());
            }
            for (end, outcomes) in scenario.ends_mut().zip(outcomes.items) {
                let others = outcomes
                    .ends
                    .into_iter()
                    .filter(|row| Seen::of_row(signature, row) != end.seen);
                end.also = std::collections::BTreeSet::from_iter(others.chain(outcomes.early))
                    .iter()
                    .map(|row| Seen::of_row(signature, row))
                    .collect();
            }
        }
        Ok(())
    }
}
