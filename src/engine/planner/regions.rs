//! Groups the failures of a circuit by the part of it that they can bear on.
//!
//! A failure's *region* is the cone of all that it can move. Outside it the faulty circuit does what the sound one does.

use super::cutter::{Cutter, Part, Shown};
use super::subject::Subject;
use super::thresholds::LARGEST;
use crate::model::{Cone, ControlKind, Cutting, Term, VarId};
use crate::problem::Sigma;
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

pub(crate) struct Regions<'a> {
    cutter: Cutter<'a>,
    conditions: &'a [Term],
    /// The place of each failure among the controls.
    controls: Vec<usize>,
    pub all: Vec<Region>,
}

pub(crate) struct Region {
    cone: Cone,
    /// The places of its failures.
    pub failures: Vec<usize>,
    /// The places of the conditions that they can bear on.
    pub conditions: Vec<usize>,
    shown: Shown,
}

/// What a group of failures can bear on.
#[derive(Default)]
struct Reach {
    failures: Vec<usize>,
    /// Places in one list of the conditions, the observed names and the effects.
    terms: BTreeSet<usize>,
}

impl<'a> Regions<'a> {
    /// `subject` has every failure planted, and its sound circuit is proved always to come to rest. Each region has
    /// the `conditions` at the places `everywhere`. A failure whose region would be most of the circuit is in none.
    pub fn new(
        subject: Subject<'a>,
        conditions: &'a [Term],
        everywhere: &[usize],
    ) -> Option<Regions<'a>> {
        let cutter = Cutter::new(subject).filter(Cutter::is_faithful)?;
        // Under `dwell`, a fault decides whether a state is stable for the rules of every region.
        (subject.options.sigma == Sigma::NonUrgent).then_some(())?;
        let dependencies = &cutter.dependencies;
        let roles = subject.roles;
        let terms = [conditions, &roles.observed, &roles.effects].concat();
        let supports = Vec::from_iter(terms.iter().map(|term| dependencies.support([*term])));
        let mut mentions = FxHashMap::<VarId, Vec<usize>>::default();
        for (at, support) in supports.iter().enumerate() {
            support
                .iter()
                .for_each(|id| mentions.entry(*id).or_default().push(at));
        }
        let all_controls = &dependencies.circuit.controls;
        let is_failure = |at: &usize| matches!(all_controls[*at].kind, ControlKind::Failure { .. });
        let controls = Vec::from_iter((0..all_controls.len()).filter(is_failure));
        let most = LARGEST.min(subject.relays() * 3 / 4);
        let mut groups = IndexMap::<Cone, Reach>::new();
        for (failure, control) in controls.iter().enumerate() {
            let Some(affected) = dependencies.affected_by(all_controls[*control].state, most)
            else {
                continue;
            };
            let mentioning = affected
                .variables
                .iter()
                .filter_map(|id| mentions.get(id))
                .flatten();
            let touched = FxHashSet::from_iter(mentioning.chain(everywhere).copied());
            let read = touched.iter().flat_map(|at| &supports[*at]);
            if let Some(cone) = dependencies.cone(read.chain(&affected.variables).copied(), most) {
                let group = groups.entry(cone).or_default();
                group.failures.push(failure);
                group.terms.extend(touched);
            }
        }
        let region = |(cone, mut reach): (Cone, Reach)| {
            // A comparison must see what decides the moves that the operator may make.
            if !dependencies.circuit.rules.is_empty() {
                let mentioning = cone.variables.iter().filter_map(|id| mentions.get(id));
                let is_shown_within = |at: &&usize| {
                    **at >= conditions.len() && supports[**at].iter().all(|id| cone.contains(*id))
                };
                reach
                    .terms
                    .extend(mentioning.flatten().filter(is_shown_within));
            }
            let within = |from: usize, count: usize| {
                Vec::from_iter(reach.terms.range(from..from + count).map(|at| at - from))
            };
            Region {
                cone,
                conditions: within(0, conditions.len()),
                shown: Shown {
                    observed: within(conditions.len(), roles.observed.len()),
                    effects: within(conditions.len() + roles.observed.len(), roles.effects.len()),
                },
                failures: reach.failures,
            }
        };
        let all = groups.into_iter().map(region).collect();
        Some(Regions {
            cutter,
            conditions,
            controls,
            all,
        })
    }

    /// `region` as a circuit in which the `failures` at these places can come, and no more than `most` in a run.
    pub fn plant(&self, region: &Region, failures: &[usize], most: Option<usize>) -> Part {
        let controls = &Vec::from_iter(failures.iter().map(|at| self.controls[*at]));
        let conditions = Vec::from_iter(region.conditions.iter().map(|at| self.conditions[*at]));
        self.cutter.part(
            &region.cone,
            Cutting::Failing { controls, most },
            region.shown.clone(),
            &conditions,
        )
    }
}
