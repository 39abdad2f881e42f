//! Which sets of failures change what a circuit shows.
//!
//! The simulator reveals most of them. The rest are planted together, and compared with the sound circuit as
//! `diff --behaviour` would. One proof then holds for all of them, and one difference names a set to take out.

use super::table::{Revelation, Sign, Verdict};
use super::{BATCH, Planted, Request, Study};
use crate::automaton::Extent;
use crate::command::diff::tell_apart;
use crate::control::{Stop, lock};
use crate::engine::{Analysis, Answer, Failure, Goal, Injector, Persistence, Purpose, Symptom};
use crate::problem::Query;
use crate::scenario::Scenario;
use rayon::prelude::*;
use std::collections::BTreeSet;

/// The actions that the simulator takes for one failure, for a pair, and from each probe of a station.
const EFFORT: usize = 20_000;
const PAIR_EFFORT: usize = 4_000;
const PROBE_EFFORT: usize = 300;
/// Of the probes that move a faulty part's relay, this many are tried.
const PROBES: usize = 6;
/// At most this many failures go into one proof.
const GROUP: usize = 16;

impl Study<'_> {
    /// Whether the circuit is beyond proofs that a fault never shows.
    pub(super) fn walks(&self) -> bool {
        self.subject(self.sound).is_left_to_walks()
    }

    /// Short runs of the sound circuit that move each relay, or set a route. Only a large circuit needs them.
    pub(super) fn probes(&self) -> Result<Vec<Scenario>, Failure> {
        if !self.walks() {
            return Ok(Vec::new());
        }
        let mut model = self.sound.model.clone();
        let system = &mut model.system;
        let mut queries = Vec::new();
        for relay in system.circuit.iter().flat_map(|circuit| &circuit.relays) {
            let up = system.terms.var(relay.state);
            queries.push(if relay.starts_up {
                system.terms.not(up)
            } else {
                up
            });
        }
        queries.extend(
            system
                .plan
                .iter()
                .flat_map(|plan| plan.settings(&mut system.terms)),
        );
        let goals = Vec::from_iter((0..queries.len()).map(|at| Goal::Stable(Query::Given(at))));
        let mut analysis = Analysis::new(
            &model,
            &self.sound.roles,
            self.request.options,
            Purpose::Queries(&queries),
            self.request.control,
        )?;
        let witnesses = analysis.witnesses_with(&goals, Persistence::Quick)?;
        let narrator = analysis.narrator();
        let mut probes = Vec::from_iter(
            witnesses
                .into_iter()
                .filter_map(|answer| Some(narrator.scenario(&answer.found()?, false))),
        );
        let mut known = BTreeSet::new();
        probes.retain(|probe| {
            known.insert(Vec::from_iter(
                probe.steps.iter().map(crate::export::steps::action),
            ))
        });
        // A long run does more after it has moved a relay, and so is likelier to show that it has not.
        probes.sort_by_key(|probe| std::cmp::Reverse(probe.steps.len()));
        Ok(probes)
    }

    /// Decides for each of `sets` that is not dangerous whether it shows.
    pub(super) fn find_signs(
        &self,
        sets: &[Vec<usize>],
        probes: &[Scenario],
    ) -> Result<(), Failure> {
        let is_open = |set: &&Vec<usize>| {
            let mut table = lock(self.table);
            let row = table.row(set);
            row.verdict() != Verdict::Dangerous && matches!(row.sign, Sign::Open)
        };
        let open = Vec::from_iter(sets.iter().filter(is_open));
        let places = BTreeSet::from_iter(open.iter().copied().flatten());
        for sets in open.chunks(if places.len() <= BATCH {
            usize::MAX
        } else {
            BATCH / 2
        }) {
            self.simulate(sets, probes)?;
        }
        let mut open = Vec::from_iter(sets.iter().filter(is_open).cloned());
        if self.walks() && !open.is_empty() {
            return self.leave_open(Extent::Stopped(Stop::Beyond(
                "walks cannot prove that a fault never shows".into(),
            )));
        }
        let mut most = GROUP;
        while !open.is_empty() {
            self.request
                .control
                .report(format!("proving faults latent: {} left", open.len()));
            let group = self.group(&open, most);
            if self.compare(&group, &mut open)? {
                most = GROUP;
            } else {
                most = group.len() / 2;
            }
        }
        Ok(())
    }

    fn simulate(&self, sets: &[&Vec<usize>], probes: &[Scenario]) -> Result<(), Failure> {
        let places = Vec::from_iter(BTreeSet::from_iter(sets.iter().copied().flatten().copied()));
        let planted = self.plant(&places, None)?;
        let injector = Injector::new(
            &planted.model,
            &planted.roles,
            &[],
            probes,
            self.request.control,
        )?;
        let Some(injector) = injector.filter(Injector::is_deterministic) else {
            return Ok(());
        };
        sets.par_iter().try_for_each(|set| {
            let effort = match set.len() {
                _ if self.walks() => PROBE_EFFORT,
                1 => EFFORT,
                _ => PAIR_EFFORT,
            };
            let own = Vec::from_iter(
                set.iter()
                    .filter_map(|place| places.binary_search(place).ok()),
            );
            if let Some(shown) = injector.demonstrate(&own, Symptom::Differs, effort, PROBES)? {
                let revelation = Revelation::new(shown.scenario, Some(shown.sound), None);
                lock(self.table).row(set).sign = Sign::Found(Box::new(revelation));
            }
            Ok(())
        })
    }

    /// The failures of the first of the `open` sets, and of as many others as go with them.
    fn group(&self, open: &[Vec<usize>], most: usize) -> Vec<usize> {
        let table = lock(self.table);
        let is_quiet = |one: usize, other: usize| {
            let row = table.rows.get([one.min(other), one.max(other)].as_slice());
            row.is_none_or(|row| {
                !matches!(row.verdict(), Verdict::Dangerous | Verdict::Revealed)
                    && !matches!(row.sign, Sign::Found(_))
            })
        };
        let mut group = open[0].clone();
        for &place in open.iter().flatten() {
            if group.len() < most
                && !group.contains(&place)
                && (open[0].len() == 1 || group.iter().all(|other| is_quiet(place, *other)))
            {
                group.push(place);
            }
        }
        group.sort_unstable();
        group
    }

    /// Compares the circuit that has the failures of `group` with the sound one. Says whether that took a set out of `open`.
    fn compare(&self, group: &[usize], open: &mut Vec<Vec<usize>>) -> Result<bool, Failure> {
        let size = open[0].len();
        let Planted {
            mut model,
            mut roles,
            ..
        } = self.plant(group, Some(size))?;
        // A sign is what an operator sees in ordinary use. The failure itself may come in the middle of a cascade.
        let mut sound = self.sound.model.clone();
        sound.system.make_operator_wait();
        model.system.make_operator_wait();
        let mut sound_roles = self.sound.roles.clone();
        // A proof must hold for every value of every input.
        roles.signature.guard = None;
        sound_roles.signature.guard = None;
        let is_alone = group.len() == size;
        let Request {
            options, control, ..
        } = self.request;
        match tell_apart([&sound, &model], [&sound_roles, &roles], options, control)? {
            Answer::RuledOut => {
                for set in open.extract_if(.., |set| set.iter().all(|place| group.contains(place)))
                {
                    lock(self.table).row(&set).sign = Sign::RuledOut;
                }
            }
            Answer::Found(telling) => {
                let has_come = |event: &String| {
                    telling
                        .run
                        .steps
                        .iter()
                        .any(|step| step.events.contains_key(event.as_str()))
                };
                let come = model
                    .system
                    .faults
                    .iter()
                    .zip(group)
                    .filter(|(event, _)| is_alone || has_come(event));
                let set = Vec::from_iter(come.map(|(_, place)| *place));
                let Some(at) = open.iter().position(|other| *other == set) else {
                    return Ok(false);
                };
                let revelation = Revelation::new(telling.run, telling.old_end, telling.reason);
                lock(self.table).row(&open.remove(at)).sign = Sign::Found(Box::new(revelation));
            }
            Answer::Open(extent) if is_alone => {
                self.leave_open(extent)?;
                open.remove(0);
            }
            Answer::Open(_) => {
                self.request.control.check()?;
                return Ok(false);
            }
        }
        Ok(true)
    }
}
