//! Scenarios that tell a circuit from each of its single mutants.

use super::suite::Mutants;
use crate::circuit::{Circuit, Mutant};
use crate::command::diff::tell_apart;
use crate::command::testrun::{self, Verdict};
use crate::control::Control;
use crate::engine::{Answer, Failure, Injector, Trial};
use crate::model::Model;
use crate::problem::{Options, Reach, Roles, Sigma};
use crate::read::Design;
use crate::scenario::Scenario;
use rayon::prelude::*;

/// The actions that the simulator takes to tell one mutant apart, before the engines are asked.
const EFFORT: usize = 20_000;
/// A suite of another criterion is made to kill the mutants only if there are at most this many.
const FEW: usize = 400;
/// This many mutants are held in memory at a time.
const BATCH: usize = 32;

pub(crate) struct Mutator<'a> {
    pub design: &'a Design,
    /// The design's circuit, with the failures that were asked for; and its model.
    pub circuit: Circuit,
    pub model: &'a Model,
    pub options: &'a Options,
    pub control: &'a Control,
}

/// A mutant that the suite so far does not kill.
struct Survivor<'a> {
    model: Model,
    trial: Option<Trial<'a>>,
    killer: Answer<Scenario>,
}

impl Mutator<'_> {
    pub fn mutants(&self) -> Vec<Mutant> {
        self.circuit.mutants()
    }

    /// Whether the simulator can decide nearly all the mutants, and they are few.
    pub fn is_quick(&self) -> bool {
        let system = &self.model.system;
        let is_plain = system.circuit.as_ref().is_some_and(|circuit| {
            !circuit.racing && !circuit.has_assumptions && !circuit.is_station
        });
        is_plain
            && system.faults.is_empty()
            && self.options.sigma == Sigma::NonUrgent
            && self.mutants().len() <= FEW
    }

    /// Adds to `scenarios` one for each mutant that they do not kill yet. `tally` is right at every moment.
    pub(super) fn kill(
        &self,
        roles: &Roles,
        scenarios: &mut Vec<Scenario>,
        tally: &mut Mutants,
    ) -> Result<(), Failure> {
        let mutants = self.mutants();
        tally.undecided = mutants.iter().map(Mutant::to_string).collect();
        let injector = Injector::new(self.model, roles, &[], scenarios, self.control)?;
        let injector = injector.filter(|injector| {
            injector.is_deterministic()
                && self.options.sigma == Sigma::NonUrgent
                && self.model.system.faults.is_empty()
        });
        for (number, batch) in mutants.chunks(BATCH).enumerate() {
            self.control.report(format!(
                "killing mutants: {} of {}",
                number * BATCH,
                mutants.len()
            ));
            let known = scenarios.len();
            let survivors = batch
                .par_iter()
                .map(|mutant| self.survivor(mutant, injector.as_ref(), scenarios));
            for (mutant, survivor) in batch.iter().zip(survivors.collect::<Result<Vec<_>, _>>()?) {
                let name = mutant.to_string();
                match survivor {
                    Some(Survivor {
                        killer: Answer::Open(_),
                        ..
                    }) => continue,
                    Some(Survivor {
                        killer: Answer::RuledOut,
                        ..
                    }) => tally.equivalent.push(name.clone()),
                    Some(Survivor {
                        killer: Answer::Found(mut killer),
                        model,
                        trial,
                    }) => {
                        if !self.fails(&model, trial.as_ref(), &scenarios[known..])? {
                            killer
                                .ends_mut()
                                .last()
                                .into_iter()
                                .for_each(|end| end.kills.push(name.clone()));
                            scenarios.push(killer);
                        }
                        tally.killed += 1;
                    }
                    None => tally.killed += 1,
                }
                tally.undecided.retain(|other| *other != name);
            }
            self.control.check()?;
        }
        Ok(())
    }

    /// `None` if one of `scenarios` kills it.
    fn survivor<'a>(
        &self,
        mutant: &Mutant,
        injector: Option<&'a Injector<'a>>,
        scenarios: &[Scenario],
    ) -> Result<Option<Survivor<'a>>, Failure> {
        let model = self.design.model_of(&self.circuit.mutated(mutant))?;
        let roles = Roles::of(&model, self.options)?;
        let trial = injector
            .map(|injector| injector.trial(&model, &roles))
            .transpose()?
            .flatten();
        if self.fails(&model, trial.as_ref(), scenarios)? {
            return Ok(None);
        }
        let killer = match trial
            .as_ref()
            .map(|trial| trial.killer(EFFORT))
            .transpose()?
            .flatten()
        {
            Some(killer) => Answer::Found(killer),
            None => self.compare(&model, &roles)?,
        };
        Ok(Some(Survivor {
            model,
            trial,
            killer,
        }))
    }

    /// A run of the circuit that the `mutant` is seen to fail.
    fn compare(&self, mutant: &Model, roles: &Roles) -> Result<Answer<Scenario>, Failure> {
        let undecided = || Answer::given_up("no scenario was found that it fails");
        let own_roles = Roles::of(self.model, self.options)?;
        // The circuit is the new side, so a run that both can take is told as the circuit's.
        Ok(
            match tell_apart(
                [mutant, self.model],
                [roles, &own_roles],
                self.options,
                self.control,
            ) {
                Ok(Answer::Found(telling))
                    if telling.is_of_new_side
                        && self.fails(mutant, None, std::slice::from_ref(&telling.run))? =>
                {
                    Answer::Found(telling.run)
                }
                Ok(Answer::RuledOut) => Answer::RuledOut,
                Ok(Answer::Found(_) | Answer::Open(_)) | Err(_) => undecided(),
            },
        )
    }

    /// Whether the `mutant` fails one of `scenarios`.
    fn fails(
        &self,
        mutant: &Model,
        trial: Option<&Trial>,
        scenarios: &[Scenario],
    ) -> Result<bool, Failure> {
        if let Some(trial) = trial {
            return Ok(scenarios.iter().any(|scenario| trial.fails(scenario)));
        }
        let mut trials = Vec::from_iter(scenarios.iter().map(testrun::Trial::of));
        let options = Options {
            reach: Reach::Concrete,
            ..self.options.clone()
        };
        // A mutant that is refused, as one with a short circuit is, has not been seen to fail.
        let has_run = !trials.is_empty()
            && testrun::run_on_circuit(&mut trials, mutant, &options, None, self.control).is_ok();
        self.control.check()?;
        Ok(has_run
            && trials
                .iter()
                .any(|trial| trial.verdict() == Verdict::Failed))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::command::extract::extract;
    use crate::problem::Cover;

    /// The suites are run by the exact engine here, and made with the simulator.
    #[test]
    fn the_default_suite_kills_every_mutant_that_behaves_otherwise() {
        let circuits = [
            include_str!("../../../models/stick.relay"),
            include_str!("../../../models/crossing.relay"),
            include_str!("../../../models/points-a.relay"),
            include_str!("../../../models/routes.relay"),
            include_str!("../../../tests/fixtures/pitfalls/two-hand.relay"),
        ];
        for text in circuits {
            let source = &crate::source::Source::new("c.relay", text);
            let design = &Design::read(source.clone(), &Default::default()).unwrap();
            let options = &Options {
                reach: Reach::Stable,
                ..Options::default()
            };
            let control = &Control::default();
            let model = &design.model().unwrap();
            let mutator = Mutator {
                design,
                circuit: design.circuit.clone(),
                model,
                options,
                control,
            };
            let mut extraction = extract(model, options, true, control).unwrap();
            let generated = super::super::generate(
                Cover::StableTrans,
                &extraction.automaton,
                extraction.analysis.as_mut(),
                Some(&mutator),
            );
            let suite = generated.unwrap().0;
            let tally = suite.mutants.as_ref().unwrap();
            assert!(
                tally.undecided.is_empty() && tally.killed > 0,
                "{:?}\n{text}",
                tally.undecided
            );
            assert_eq!(
                tally.killed + tally.equivalent.len(),
                mutator.mutants().len()
            );
            // The long suites are costly to run, so of their mutants those are tried that needed a scenario of their own.
            let has_own = |name: &String| {
                suite
                    .scenarios
                    .iter()
                    .flat_map(Scenario::ends)
                    .any(|end| end.kills.contains(name))
            };
            mutator
                .mutants()
                .par_iter()
                .filter(|mutant| tally.killed < 50 || has_own(&mutant.to_string()))
                .for_each(|mutant| {
                    let model = design.model_of(&design.circuit.mutated(mutant)).unwrap();
                    let is_equivalent = tally.equivalent.contains(&mutant.to_string());
                    assert_eq!(
                        mutator.fails(&model, None, &suite.scenarios).ok(),
                        Some(!is_equivalent),
                        "{mutant}\n{text}"
                    );
                });
        }
    }
}
