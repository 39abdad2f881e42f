//! A transition relation kept as a conjunction, with each bit quantified as soon as no later part needs it.

use super::{Bdd, Bit, Bits, Manager, Renaming};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// Parts are joined into clusters of up to this many nodes. Where the sets are small, large clusters would cost more to
/// keep in order than they save.
const CLUSTER: usize = 5000;
const SMALL_CLUSTER: usize = 500;

/// Which bits belong to the state before a step, to the state after it, and to the step alone.
/// Any other bit is a parameter that the step leaves as it is.
#[derive(Clone)]
pub(crate) struct Sides {
    now: Arc<[Bit]>,
    next: Arc<[Bit]>,
    step: Arc<[Bit]>,
    pub prime: Renaming,
    pub unprime: Renaming,
}

impl Sides {
    /// The same sides, with `bits` of the step or of the next state left unquantified.
    pub fn keeping(&self, bits: &[Bit]) -> Sides {
        let without = |side: &[Bit]| {
            side.iter()
                .copied()
                .filter(|bit| !bits.contains(bit))
                .collect()
        };
        Sides {
            next: without(&self.next),
            step: without(&self.step),
            ..self.clone()
        }
    }

    /// The same sides, with `bits` of the state as parameters.
    pub fn fixing(&self, bits: &[Bit]) -> Sides {
        Sides {
            now: self
                .now
                .iter()
                .copied()
                .filter(|bit| !bits.contains(bit))
                .collect(),
            ..self.clone()
        }
    }

    pub fn new(manager: &Manager, pairs: &[(Bit, Bit)], step: &[Bit]) -> Sides {
        Sides {
            now: pairs.iter().map(|pair| pair.0).collect(),
            next: pairs.iter().map(|pair| pair.1).collect(),
            step: step.into(),
            prime: manager.renaming(pairs.iter().copied()),
            unprime: manager.renaming(pairs.iter().map(|(now, next)| (*next, *now))),
        }
    }
}

#[derive(Clone)]
pub(crate) struct Relation {
    sides: Sides,
    clusters: Vec<Bdd>,
    /// The bits to quantify along with each cluster.
    forward: Vec<Bits>,
    backward: Vec<Bits>,
}

impl Relation {
    pub fn new(manager: &Manager, parts: Vec<Bdd>, sides: &Sides) -> Relation {
        let limit = if manager.has_small_steps() {
            SMALL_CLUSTER
        } else {
            CLUSTER
        };
        let going: FxHashSet<Bit> = sides.now.iter().chain(&*sides.step).copied().collect();
        let clusters = cluster(manager, schedule(parts, &going), limit);
        let clusters = if clusters.len() > 2 {
            schedule(clusters, &going)
        } else {
            clusters
        };
        let last: FxHashMap<Bit, usize> = clusters
            .iter()
            .enumerate()
            .flat_map(|(at, part)| part.support().into_iter().map(move |bit| (bit, at)))
            .collect();
        let plan = |side: &[Bit]| {
            let mut due = vec![Vec::new(); clusters.len()];
            // A bit that no cluster reads can go with the first.
            side.iter()
                .chain(&*sides.step)
                .for_each(|bit| due[*last.get(bit).unwrap_or(&0)].push(*bit));
            due.into_iter().map(|bits| manager.bits(bits)).collect()
        };
        Relation {
            sides: sides.clone(),
            forward: plan(&sides.now),
            backward: plan(&sides.next),
            clusters,
        }
    }

    /// This relation under more conditions, between other sides.
    pub fn and(&self, parts: impl IntoIterator<Item = Bdd>, sides: &Sides) -> Relation {
        Relation::new(
            self.clusters[0].manager(),
            parts
                .into_iter()
                .chain(self.clusters.iter().cloned())
                .collect(),
            sides,
        )
    }

    /// A relation that has the same steps from the states of `care`, and any from others.
    pub fn simplified(&self, care: &Bdd) -> Relation {
        Relation {
            clusters: self
                .clusters
                .iter()
                .map(|part| part.simplified(care))
                .collect(),
            ..self.clone()
        }
    }

    pub fn image(&self, set: &Bdd) -> Bdd {
        self.product(set.clone(), &self.forward)
            .rename(self.sides.unprime)
    }

    pub fn preimage(&self, set: &Bdd) -> Bdd {
        self.sources(&self.primed(set))
    }

    /// `set` as a condition on the state after a step.
    pub fn primed(&self, set: &Bdd) -> Bdd {
        set.rename(self.sides.prime)
    }

    /// The states that have a step which satisfies `condition`, a function of both sides and the step.
    pub fn sources(&self, condition: &Bdd) -> Bdd {
        self.product(condition.clone(), &self.backward)
    }

    /// The steps that satisfy `condition`, with nothing quantified. It should fix most bits.
    pub fn steps(&self, condition: &Bdd) -> Bdd {
        self.clusters
            .iter()
            .fold(condition.clone(), |steps, part| steps & part)
    }

    /// The steps from one state, given as a cube, that satisfy `condition`.
    pub fn steps_from(&self, state: &Bdd, condition: &Bdd) -> Bdd {
        self.clusters
            .iter()
            .fold(condition.given(state), |steps, part| {
                steps & part.given(state)
            })
    }

    fn product(&self, set: Bdd, plan: &[Bits]) -> Bdd {
        self.clusters
            .iter()
            .zip(plan)
            .fold(set, |set, (part, bits)| set.and_exists(part, bits))
    }
}

/// Puts first the part that lets most bits go and brings in fewest.
fn schedule(parts: Vec<Bdd>, going: &FxHashSet<Bit>) -> Vec<Bdd> {
    let mut left: Vec<(Vec<Bit>, Bdd)> = parts
        .into_iter()
        .filter(|part| !part.is_true())
        .map(|part| (part.support(), part))
        .collect();
    let mut users: FxHashMap<Bit, usize> = FxHashMap::default();
    left.iter()
        .flat_map(|(support, _)| support)
        .for_each(|bit| *users.entry(*bit).or_default() += 1);
    // The choice is quadratic, so a very long list is only sorted by where its parts start.
    left.sort_by_key(|(support, _)| std::cmp::Reverse(support.first().copied()));
    let window = if left.len() > 2000 { 1 } else { left.len() };
    let mut ordered = Vec::new();
    let mut present = FxHashSet::default();
    while !left.is_empty() {
        let gain = |support: &[Bit]| -> i64 {
            let worth = |bit: &Bit| match (going.contains(bit), present.contains(bit)) {
                (true, _) => 1024 / (users[bit] * users[bit]) as i64,
                (false, true) => 0,
                (false, false) => -256,
            };
            support.iter().map(worth).sum()
        };
        let best = (left.len().saturating_sub(window)..left.len())
            .max_by_key(|at| gain(&left[*at].0))
            .expect("a part is left");
        let (support, part) = left.remove(best);
        support
            .iter()
            .for_each(|bit| *users.entry(*bit).or_default() -= 1);
        present.extend(support);
        ordered.push(part);
    }
    ordered
}

fn cluster(manager: &Manager, parts: Vec<Bdd>, limit: usize) -> Vec<Bdd> {
    let mut clusters = vec![manager.constant(true)];
    for part in parts {
        let last = clusters.len() - 1;
        let joined = clusters[last]
            .and_within(&part, 4 * limit)
            .filter(|both| both.size() <= limit || *both == part);
        match joined {
            Some(both) => clusters[last] = both,
            None => clusters.push(part),
        }
    }
    clusters
}
