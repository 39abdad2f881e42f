//! Runs a sequence on each side alone. Side by side, one may merely have chosen otherwise than the other could have.

use super::product::Product;
use super::{Behaviour, Distinction, Inquiry, undecided};
use crate::automaton::Values;
use crate::engine::{Analysis, Failure, Listing, Outcomes, Purpose, Script, Witness};
use crate::problem::{Options, Sigma};
use crate::scenario::{Scenario, Seen};

fn differs(runs: [Scenario; 2]) -> Behaviour {
    Behaviour::Differs(Box::new(Distinction {
        runs: runs.map(Some),
        reason: None,
    }))
}

impl Inquiry<'_> {
    /// A difference counts if one side cannot do what the other has just done.
    pub(super) fn confirm(
        &self,
        product: &Product,
        witness: &Witness,
    ) -> Result<Behaviour, Failure> {
        let runs = product.runs(witness);
        // A scenario does not say after how many steps a cascade is interrupted, but lock-step leaves no choice.
        if product.is_twin && runs[1].is_hurried() {
            return Ok(differs(runs));
        }
        let stable = product.stable_sides(witness);
        let mut is_complete = true;
        for side in [1, 0].into_iter().filter(|side| stable[*side]) {
            let mut run = runs[side].clone();
            if product.sigma != self.options.sigma {
                // What shows on the way need not be stable, and so need not be matched.
                let last = run.steps.len();
                run.ends_mut()
                    .take(last)
                    .for_each(|end| end.seen = Seen::default());
            }
            for end in run.ends_mut().filter(|end| end.transient) {
                end.seen = Seen::default();
            }
            match self.follows(1 - side, &run, &product.sigma)? {
                Some(false) => return Ok(differs(runs)),
                Some(true) => {}
                None => is_complete = false,
            }
        }
        undecided(if is_complete {
            "the models are not deterministic: the same stimuli and waits can give several results on one side"
        } else {
            "the two can differ, but the engine cannot rule out that this is a choice open to both"
        })
    }

    /// Whether `side` can follow `run`, which is in the new side's names. `None` if that is not known.
    pub(super) fn follows(
        &self,
        side: usize,
        run: &Scenario,
        sigma: &Sigma,
    ) -> Result<Option<bool>, Failure> {
        let Some(script) = self.script(side, run) else {
            return Ok(Some(false));
        };
        let outcomes = self.outcomes(side, &script, sigma)?;
        let is_followed = script.is_followed(&outcomes.items);
        Ok((is_followed || outcomes.is_complete()).then_some(is_followed))
    }

    /// What the actions of `run` bring about on `side`, if each has just one result there.
    pub(super) fn replayed(
        &self,
        side: usize,
        run: &Scenario,
    ) -> Result<Option<Scenario>, Failure> {
        let mut run = run.clone();
        run.ends_mut().for_each(|end| *end = Default::default());
        let Some(script) = self.script(side, &run) else {
            return Ok(None);
        };
        let outcomes = self.outcomes(side, &script, &self.options.sigma)?.items;
        if outcomes.len() != script.0.len()
            || outcomes.iter().any(|outcomes| outcomes.ends.len() != 1)
        {
            return Ok(None);
        }
        for (end, row) in run
            .ends_mut()
            .zip(outcomes.iter().flat_map(|outcomes| &outcomes.ends))
        {
            end.seen = Seen::of_row(&self.roles[side].signature, row);
        }
        Ok(Some(self.in_new_names(side, &run)))
    }

    /// `run` of `side`, with the names that the new side has.
    pub(super) fn in_new_names(&self, side: usize, run: &Scenario) -> Scenario {
        let new = &self.roles[1].signature;
        let renamed = |values: &Values| {
            let is_new = |name: &str| new.signals().any(|signal| &*signal.name == name);
            // A run that came from the new side has some of its names already.
            if side == 1
                || (values.keys().all(|name| is_new(name))
                    && !values
                        .keys()
                        .any(|name| self.renames.0.contains_key(&**name)))
            {
                values.clone()
            } else {
                self.renames.values(values)
            }
        };
        run.renamed(&renamed)
    }

    /// `run` in the names of `side`, less those that it does not have, such as the events of faults.
    fn script(&self, side: usize, run: &Scenario) -> Option<Script> {
        let signature = &self.roles[side].signature;
        let back = self.renames.reversed();
        let own = |values: &Values| {
            let mut values = if side == 0 {
                back.values(values)
            } else {
                values.clone()
            };
            values.retain(|name, _| signature.signals().any(|signal| signal.name == *name));
            values
        };
        Script::new(signature, &run.renamed(&own)).ok()
    }

    fn outcomes(
        &self,
        side: usize,
        script: &Script,
        sigma: &Sigma,
    ) -> Result<Listing<Outcomes>, Failure> {
        let options = Options {
            sigma: sigma.clone(),
            ..self.options.clone()
        };
        let mut alone = Analysis::new(
            self.models()[side],
            &self.roles[side],
            &options,
            Purpose::Scripts,
            self.control,
        )?;
        Ok(alone.outcomes(std::slice::from_ref(script))?.remove(0))
    }
}
