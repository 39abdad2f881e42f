//! `faults`: what each failure of a part does to a circuit, and each pair of them.
//!
//! Two questions are asked of each set of failures: whether it lets a rule be broken, and whether it shows. Many
//! failures are planted in one model for each, so that a search answers for all of them. In a large circuit, each
//! failure is studied in the region that it can bear on.

mod danger;
mod ground;
mod report;
mod rules;
mod sieve;
mod signs;
mod table;
#[cfg(test)]
mod tests;

pub(crate) use table::Table;
pub use table::Verdict;

use crate::automaton::Extent;
use crate::circuit;
use crate::control::{Control, lock};
use crate::engine::{Failure, Region, Regions, Subject};
use crate::model::Premise;
use crate::problem::Options;
use crate::read::Design;
use crate::source::Error;
use ground::{Ground, Planted};
use rayon::prelude::*;
use std::collections::BTreeSet;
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

/// Fills in `table`, which is right at every moment, should the work be stopped. `note` is told what the user should know.
pub(crate) fn analyse(
    request: &Request,
    table: &Mutex<Table>,
    note: &dyn Fn(&str),
) -> Result<(), Error> {
    // No automaton is made, so `--guard` is no reason to settle for walks.
    let options = &Options {
        guard: None,
        ..request.options.clone()
    };
    let request = &Request {
        options,
        ..*request
    };
    let model = request.design.model_of(&request.design.circuit)?;
    let sound = &Planted::whole(model, request.options, None)?;
    sound
        .roles
        .notices_without_guards()
        .for_each(|notice| note(notice));
    let system = &sound.model.system;
    let mut premises = system.premises.clone();
    if !system.has_waiting_operator() {
        premises.add(Premise::SignsAtRest);
    }
    premises.add_unless_empty(Premise::NoRules, rules::passed_over(system));
    premises.add_all(&request.design.circuit.premises_of(request.failures));
    if let Some(plan) = &system.plan {
        premises.add_all(&super::plan::premises::at_rest(system, plan));
    }
    lock(table).premises = premises;
    if let Err(failure) = Failure::catch(|| run(request, sound, table)) {
        lock(table).extent = Extent::Stopped(failure.into_stop()?);
    }
    Ok(())
}

fn run(request: &Request, sound: &Planted, table: &Mutex<Table>) -> Result<(), Failure> {
    let control = request.control;
    let baseline = control.phase("checking the sound circuit", || {
        danger::baseline(request, sound, table)
    })?;
    let whole = Study {
        request,
        ground: Ground::Whole {
            kept: &baseline.kept,
        },
        sound,
        table,
    };
    let mut left = BTreeSet::from_iter(0..request.failures.len());
    let all = Vec::from_iter(left.iter().copied());
    let is_easy = whole.subject(sound).is_small()
        && all.len() <= BATCH
        && control.phase("looking for dangers", || whole.finds_all_dangers(&all))?;
    if !is_easy && baseline.always_rests {
        for place in control.phase("studying the regions", || whole.regions(&baseline))? {
            left.remove(&place);
        }
    }
    let probes = if left.is_empty() && !request.with_pairs {
        Vec::new()
    } else {
        whole.probes()?
    };
    let left = Vec::from_iter(left);
    let is_sifted = !is_easy && whole.walks() && whole.ground.has_rules();
    let mut hard = Vec::new();
    for (at, batch) in left.chunks(BATCH).enumerate() {
        let progress = |what: &str| {
            control.report(format!(
                "{what}: {} of {} faults done",
                at * BATCH,
                left.len()
            ))
        };
        if is_sifted {
            progress("sifting");
            hard.extend(control.phase("sifting the faults", || whole.sift(batch, &probes))?);
        } else if !is_easy {
            control.phase("looking for dangers", || {
                progress("looking for dangers");
                whole.find_dangers(batch, 1)
            })?;
        }
        control.phase("looking for signs", || {
            progress("looking for signs");
            whole.find_signs(&singles(batch), &probes)
        })?;
    }
    if !hard.is_empty() {
        control.report(format!("looking for dangers: {} faults left", hard.len()));
        control.phase("looking for dangers", || whole.hunt_by_handfuls(&hard))?;
    }
    if request.with_pairs {
        whole.pairs(&probes)?;
    }
    Ok(())
}

fn singles(places: &[usize]) -> Vec<Vec<usize>> {
    places.iter().map(|place| vec![*place]).collect()
}

struct Study<'a> {
    request: &'a Request<'a>,
    ground: Ground<'a>,
    /// The ground without any failure.
    sound: &'a Planted,
    table: &'a Mutex<Table>,
}

impl Study<'_> {
    fn subject<'a>(&'a self, planted: &'a Planted) -> Subject<'a> {
        planted.subject(self.request)
    }

    /// Studies each failure that has a region there, and gives the places of those.
    fn regions(&self, baseline: &danger::Baseline) -> Result<Vec<usize>, Failure> {
        let request = self.request;
        let places = Vec::from_iter(
            (0..request.failures.len()).filter(|at| !request.failures[*at].adds_a_wire()),
        );
        let all = self.plant(&places, None)?;
        let conditions = Vec::from_iter(all.rules.iter().map(|rule| rule.broken));
        // A rule that no failure of a region bears on is kept, if the sound circuit is proved to keep it.
        let unproved = Vec::from_iter(
            (0..conditions.len()).filter(|at| baseline.open.contains(&baseline.kept[*at])),
        );
        let Some(regions) = &Regions::new(self.subject(&all), &conditions, &unproved) else {
            return Ok(Vec::new());
        };
        let study = |region: &Region| {
            let ground = Ground::Region {
                regions,
                region,
                places: &places,
                rules: &all.rules,
            };
            let sound = &ground.plant(request, &[], None)?;
            let study = Study {
                ground,
                sound,
                ..*self
            };
            let own = Vec::from_iter(region.failures.iter().map(|at| places[*at]));
            for batch in own.chunks(BATCH) {
                study.find_dangers(batch, 1)?;
                study.find_signs(&singles(batch), &[])?;
            }
            Ok(own)
        };
        let studied = regions
            .all
            .par_iter()
            .map(|region| Failure::catch(|| study(region)));
        Ok(studied.collect::<Result<Vec<_>, _>>()?.concat())
    }

    /// The ground on which the failures at `places` can come, and no more than `most` of them in a run.
    fn plant(&self, places: &[usize], most: Option<usize>) -> Result<Planted, Error> {
        self.ground.plant(self.request, places, most)
    }

    fn pairs(&self, probes: &[crate::scenario::Scenario]) -> Result<(), Failure> {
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
                    self.find_dangers(&places, 2)
                })?;
                lock(self.table).close_pairs(one, other, &open);
            }
        }
        // A pair with a revealed fault in it is revealed, since the other need not come.
        let mut pairs = Vec::new();
        for (at, one) in latent.iter().enumerate() {
            let failures = self.request.failures;
            let others = latent[at + 1..].iter();
            let others = others.filter(|other| !failures[*one].excludes(&failures[**other]));
            pairs.extend(others.map(|other| vec![*one, *other]));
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
