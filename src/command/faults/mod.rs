//! `faults`: what each failure of a part does to a circuit, and each pair of them.
//!
//! Two questions are asked of each set of failures: whether it lets a rule be broken, and whether it shows. Many
//! failures are planted in one model for each, so that a search answers for all of them.

mod danger;
mod report;
mod rules;
mod signs;
mod table;
#[cfg(test)]
mod tests;

pub(crate) use table::{Table, Verdict};

use crate::automaton::Extent;
use crate::circuit;
use crate::control::{Control, lock};
use crate::engine::{Failure, is_past_exact};
use crate::model::Model;
use crate::problem::{EngineChoice, Options, Roles};
use crate::read::Design;
use crate::source::Error;
use std::sync::Mutex;
use table::{Danger, Row, Sign};

/// No model has more failures planted in it than this.
const BATCH: usize = 200;

pub(crate) struct Request<'a> {
    pub design: &'a Design,
    /// Those to try.
    pub failures: &'a [circuit::Failure],
    pub options: &'a Options,
    pub with_pairs: bool,
    pub control: &'a Control,
}

/// A circuit with some failures planted in it.
pub(crate) struct Planted {
    pub model: Model,
    pub roles: Roles,
}

impl Request<'_> {
    /// The circuit in which the failures at `places` can come, and no more than `most` of them in a run.
    pub fn plant(&self, places: &[usize], most: Option<usize>) -> Result<Planted, Error> {
        let failures = places.iter().map(|at| self.failures[*at].clone());
        let circuit = self.design.circuit.with_failures(failures.collect(), most);
        let model = self.design.model_of(&circuit)?;
        let roles = Roles::new(&model.system, self.options)
            .map_err(|errors| Error::located(&model.sources, errors))?;
        Ok(Planted { model, roles })
    }
}

/// Fills in `table`, which is that of the `sound` circuit. It is right at every moment, should the work be stopped.
pub(crate) fn analyse(
    request: &Request,
    sound: &Planted,
    table: &Mutex<Table>,
) -> Result<(), Error> {
    let is_large = sound.model.system.is_whole_station() || is_past_exact(&sound.model);
    let mut options = request.options.clone();
    if is_large && options.engine == EngineChoice::Auto {
        options.engine = EngineChoice::Walk;
    }
    let study = Study {
        request,
        sound,
        options,
        table,
    };
    if let Err(failure) = Failure::catch(|| study.run()) {
        lock(table).extent = Extent::Stopped(failure.into_stop()?);
    }
    Ok(())
}

struct Study<'a> {
    request: &'a Request<'a>,
    sound: &'a Planted,
    options: Options,
    table: &'a Mutex<Table>,
}

impl Study<'_> {
    fn run(&self) -> Result<(), Failure> {
        let control = self.request.control;
        let rules = control.phase("checking the sound circuit", || self.rules_kept())?;
        let all = Vec::from_iter(0..lock(self.table).failures.len());
        let probes = self.probes()?;
        for (at, batch) in all.chunks(BATCH).enumerate() {
            let progress = |what: &str| {
                control.report(format!(
                    "{what}: {} of {} faults done",
                    at * BATCH,
                    all.len()
                ))
            };
            control.phase("looking for dangers", || {
                progress("looking for dangers");
                self.find_dangers(&rules, batch, 1)
            })?;
            control.phase("looking for signs", || {
                progress("looking for signs");
                self.find_signs(
                    &Vec::from_iter(batch.iter().map(|place| vec![*place])),
                    &probes,
                )
            })?;
        }
        if self.request.with_pairs {
            self.pairs(&rules, &probes)?;
        }
        Ok(())
    }

    fn pairs(&self, rules: &[usize], probes: &[crate::scenario::Scenario]) -> Result<(), Failure> {
        let control = self.request.control;
        let harmless = lock(self.table).singles(|verdict| verdict != Verdict::Dangerous);
        let latent = lock(self.table).singles(|verdict| verdict == Verdict::Latent);
        let batches = Vec::from_iter(harmless.chunks(if harmless.len() <= BATCH {
            BATCH
        } else {
            BATCH / 2
        }));
        for (at, one) in batches.iter().enumerate() {
            for other in &batches[at..] {
                let places = if one == other {
                    one.to_vec()
                } else {
                    [*one, *other].concat()
                };
                let open = control.phase("looking for dangerous pairs", || {
                    self.find_dangers(rules, &places, 2)
                })?;
                lock(self.table).close_pairs(one, other, &open);
            }
        }
        // A pair with a revealed fault in it is revealed, since the other need not come.
        let mut pairs = Vec::new();
        for (at, one) in latent.iter().enumerate() {
            pairs.extend(latent[at + 1..].iter().map(|other| vec![*one, *other]));
        }
        for pair in &pairs {
            let mut table = lock(self.table);
            let danger = if table.is_pair_closed(pair) {
                Danger::RuledOut
            } else {
                Danger::Open
            };
            table.rows.entry(pair.clone()).or_insert(Row {
                danger,
                sign: Sign::Open,
            });
        }
        control.phase("looking for signs of pairs", || {
            self.find_signs(&pairs, probes)
        })?;
        lock(self.table).has_all_pairs = true;
        Ok(())
    }

    /// Notes that a search of this `extent` has left something open.
    fn leave_open(&self, extent: Extent) -> Result<(), Failure> {
        self.request.control.check()?;
        let mut table = lock(self.table);
        if table.extent == Extent::Complete {
            table.extent = extent;
        }
        Ok(())
    }
}
