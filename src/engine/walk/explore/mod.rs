//! The search: short walks that each set out from a *lead*, a state in which something new was seen.
//!
//! The work comes in rounds of tasks. A task has its own seed and sees only what was known when its round began, and
//! the tasks' results are merged in their order. So the findings do not depend on the number of cores.

mod task;

use super::course::{Course, Sight, Sighting};
use super::guide::Guide;
use super::novelty::{Features, Novelty};
use super::route::Trail;
use super::runner::{Action, Snapshot, Standing, scramble};
use crate::control::{Control, Stop};
use crate::simulator::State;
use crate::value::grouped;
use fastrand::Rng;
use indexmap::IndexMap;
use rayon::prelude::*;
use rustc_hash::FxBuildHasher;
use std::borrow::Cow;
use task::{Results, Task};

const TASKS: u64 = 8;
/// The first rounds are short, since each soon has much to tell the next.
const FIRST_TASK: u64 = 250;
const LONGEST_TASK: u64 = 8000;
/// The leads may take this many bytes. Past that, a new one replaces an old one.
const LEAD_BYTES: usize = 48 << 20;

/// Past this many findings, no more brinks are kept.
const BRINKS: usize = 6000;

/// How long to go on, and from which seed.
#[derive(Clone, Copy)]
pub(super) struct Plan {
    pub seed: u64,
    /// The most stimuli.
    pub effort: u64,
    /// Ends sooner if this many stimuli have brought no new lead and no new finding.
    pub patience: u64,
    /// Ends sooner at this many findings.
    pub room: usize,
}

/// The first step that showed a sighting.
pub(super) struct Finding {
    pub sighting: Sighting,
    pub trail: Trail,
    /// `None` for the start.
    pub action: Option<Action>,
    /// The bits of the observed values before the step, and those of the three probes after it.
    pub source: Box<[u8]>,
    pub shown: Box<[u8]>,
}

#[derive(Default)]
pub(super) struct Findings {
    pub all: IndexMap<u64, Finding, FxBuildHasher>,
    pub stimuli: u64,
    /// The number of stimuli at the end of the last round that found a transition.
    pub last_news: u64,
    pub stop: Option<Stop>,
}

struct Lead {
    snapshot: Snapshot,
    trail: Trail,
    /// The gates that moved in the step that was new.
    focus: Box<[u32]>,
    features: Features,
}

pub(super) struct Explorer<'a> {
    course: Cow<'a, Course>,
    guide: Guide,
    /// The gates that the walks are for.
    interest: Vec<usize>,
    novelty: Novelty,
    leads: Vec<Lead>,
    /// The leads by what they observe, so that a rare state gets as many walks as a common one.
    by_state: IndexMap<u64, Vec<usize>, FxBuildHasher>,
    /// The states just before the transitions that change what is observed, by what they observe before and after.
    /// The same change can often be had from near there by another lever.
    brinks: IndexMap<[u64; 2], Vec<Lead>, FxBuildHasher>,
    /// In a hunt, what has not been seen yet. The walks then keep nothing of the automaton.
    wanted: Option<Vec<Sight>>,
    /// The wires that the walks steer by, if not by what is observed.
    steering: Vec<usize>,
    /// `None` until the start has been looked at.
    random: Option<Rng>,
    round: u64,
    /// The number of stimuli when something was last new.
    last_progress: u64,
    pub findings: Findings,
}

impl<'a> Explorer<'a> {
    pub fn new(course: &'a Course) -> Explorer<'a> {
        let interest = course.watched();
        let guide = Guide::new(&course.machine, &interest);
        Explorer {
            novelty: Novelty::new(&course.machine, &guide),
            course: Cow::Borrowed(course),
            guide,
            interest,
            leads: Vec::new(),
            by_state: IndexMap::default(),
            brinks: IndexMap::default(),
            wanted: None,
            steering: Vec::new(),
            random: None,
            round: 0,
            last_progress: 0,
            findings: Findings::default(),
        }
    }

    /// Makes the walks aim at these sights, and end once they have all been seen.
    pub fn hunt_for(&mut self, wanted: Vec<Sight>) {
        self.wanted = Some(wanted);
    }

    pub fn wanted(&self) -> &[Sight] {
        self.wanted.as_deref().unwrap_or_default()
    }

    /// The state of each lead, which is at rest, and the way to it.
    pub fn leads(&self) -> impl DoubleEndedIterator<Item = (&State, &Trail)> + ExactSizeIterator {
        self.leads
            .iter()
            .map(|lead| (&lead.snapshot.state, &lead.trail))
    }

    /// Walks on as `plan` says. The start is always looked at, even after a stop.
    pub fn run(&mut self, plan: Plan, control: &Control) {
        let mut random = self
            .random
            .take()
            .unwrap_or_else(|| self.look_at_start(plan.seed));
        while !self.is_done(plan) {
            self.narrow();
            self.concentrate();
            let left = plan.effort - self.findings.stimuli;
            let size = (FIRST_TASK + FIRST_TASK * self.round)
                .min(LONGEST_TASK)
                .min(left.div_ceil(TASKS));
            self.round += 1;
            let seeds = Vec::from_iter((0..TASKS.min(left)).map(|_| random.fork()));
            let results: Vec<Results> = seeds
                .into_par_iter()
                .map(|seed| Task::new(self, seed, size).run())
                .collect();
            self.findings.stimuli += (size * TASKS).min(left);
            for results in results {
                if self.merge(results, &mut random) {
                    self.last_progress = self.findings.stimuli;
                }
            }
            let Findings { stimuli, all, .. } = &self.findings;
            control.report(format!(
                "walking: {} stimuli, {} findings",
                grouped(*stimuli),
                all.len()
            ));
            self.findings.stop = control.stopped();
        }
        self.random = Some(random);
    }

    /// Stops watching the conditions that are no longer wanted, once they are most. Each slows every step.
    fn narrow(&mut self) {
        /// So few conditions cost next to nothing.
        const FEW: usize = 200;
        let machine = &self.course.machine;
        let Some(wanted) = self
            .wanted
            .as_ref()
            .filter(|wanted| machine.queries.len() > FEW + 2 * wanted.len())
        else {
            return;
        };
        let gates = wanted
            .iter()
            .filter_map(|sight| sight.gate(&self.course))
            .filter(|gate| machine.queries.contains(gate));
        let kept = Vec::from_iter(std::collections::BTreeSet::from_iter(
            gates.map(|gate| gate - machine.queries.start),
        ));
        for lead in &mut self.leads {
            let gates = &mut lead.snapshot.state.gates;
            *gates = machine.narrow(gates, &kept);
        }
        let course = Course {
            machine: machine.narrowed(&kept),
            numbers: kept.iter().map(|at| self.course.numbers[*at]).collect(),
            ..*self.course
        };
        self.interest = course.watched();
        self.guide = Guide::new(&course.machine, &self.interest);
        self.novelty = Novelty::new(&course.machine, &self.guide).after(&self.novelty);
        self.course = Cow::Owned(course);
    }

    /// Late in a hunt, each condition that is still wanted gets some rounds in turn. The walks then steer by the few
    /// wires that it reads, so that the states in which it nearly holds get as many walks as all others.
    fn concentrate(&mut self) {
        const FIRST_ROUND: u64 = 32;
        const ROUNDS: u64 = 8;
        const WIRES: usize = 6;
        let wanted = self.wanted();
        if self.round < FIRST_ROUND || !self.round.is_multiple_of(ROUNDS) || wanted.is_empty() {
            return;
        }
        let machine = &self.course.machine;
        let turn = wanted[(self.round / ROUNDS) as usize % wanted.len()];
        let Some(gate) = turn
            .gate(&self.course)
            .filter(|gate| machine.reads(*gate).len() <= WIRES)
        else {
            return;
        };
        self.steering = machine.reads(gate);
        self.interest = vec![gate];
        self.guide = Guide::new(machine, &self.interest);
        self.novelty = Novelty::new(machine, &self.guide).after(&self.novelty);
        self.by_state.clear();
        for (at, lead) in self.leads.iter().enumerate() {
            let bearing = self.bearing(&lead.snapshot.state, lead.snapshot.standing);
            self.by_state.entry(bearing).or_default().push(at);
        }
    }

    /// A hash of what the walks steer by.
    #[inline]
    fn bearing(&self, state: &State, standing: Standing) -> u64 {
        if self.steering.is_empty() {
            return standing.observed;
        }
        self.steering.iter().fold(0, |all, wire| {
            all ^ scramble((*wire as u64) << 1 | u64::from(state.wires[*wire]))
        })
    }

    fn look_at_start(&mut self, seed: u64) -> Rng {
        let mut random = Rng::with_seed(seed);
        let mut start = Task::new(self, random.fork(), 0);
        start.power_on();
        let start = start.results;
        self.merge(start, &mut random);
        random
    }

    fn is_done(&mut self, plan: Plan) -> bool {
        let Findings {
            stimuli, all, stop, ..
        } = &self.findings;
        if let Some(wanted) = &mut self.wanted {
            wanted.retain(|sight| !all.contains_key(&sight.alone().hash));
        }
        let is_spent = *stimuli >= plan.effort
            || stimuli - self.last_progress > plan.patience
            || all.len() >= plan.room;
        // Past an error the model has no meaning.
        let has_error = all.contains_key(&Sight::Error.alone().hash);
        is_spent
            || has_error
            || stop.is_some()
            || self.leads.is_empty()
            || self.wanted.as_ref().is_some_and(Vec::is_empty)
    }

    /// Says whether anything was new.
    fn merge(&mut self, results: Results, random: &mut Rng) -> bool {
        let mut news = false;
        let known = self.findings.all.len();
        for finding in results.findings {
            if let indexmap::map::Entry::Vacant(entry) =
                self.findings.all.entry(finding.sighting.hash)
            {
                if finding.sighting.sight == Sight::Transition {
                    self.findings.last_news = self.findings.stimuli;
                }
                entry.insert(finding);
                news = true;
            }
        }
        self.add_brinks(known);
        let room = LEAD_BYTES / (self.course.machine.wires() + self.course.machine.gates() + 400);
        for lead in results.leads {
            if !self.novelty.adopt(&lead.features) {
                continue;
            }
            news = true;
            let bearing = self.bearing(&lead.snapshot.state, lead.snapshot.standing);
            let alike = self.by_state.entry(bearing).or_default();
            if self.leads.len() < room {
                alike.push(self.leads.len());
                self.leads.push(lead);
            } else if !alike.is_empty() {
                self.leads[alike[random.usize(..alike.len())]] = lead;
            }
        }
        self.by_state.retain(|_, alike| !alike.is_empty());
        news
    }

    /// Adds the brink of each finding after the first `known`.
    fn add_brinks(&mut self, known: usize) {
        let mut runner = self.course.runner();
        for finding in self.findings.all[known..]
            .values()
            .filter(|_| known < BRINKS)
        {
            if finding.sighting.sight != Sight::Transition
                || finding.shown.starts_with(&finding.source)
            {
                continue;
            }
            let mut route = finding
                .trail
                .route()
                .shortened(&self.course, finding.sighting);
            let Some(last) = route.steps.pop() else {
                continue;
            };
            self.course.start(&mut runner, route.order, |_| {});
            for step in &route.steps {
                self.course.take(&mut runner, *step, |_| {});
            }
            let mut snapshot = Snapshot::default();
            runner.save(&mut snapshot);
            self.course.take(&mut runner, last, |_| {});
            let ends = [snapshot.standing.observed, runner.standing.observed];
            let trail = Trail::starting(route.order).extended(&route.steps);
            let focus = runner.simulator.log[..].into();
            self.brinks.entry(ends).or_default().push(Lead {
                snapshot,
                trail,
                focus,
                features: Features::default(),
            });
        }
    }

    /// A brink, or of two leads with the same observed values the one nearer to the start.
    fn some_lead(&self, random: &mut Rng) -> &Lead {
        if !self.brinks.is_empty() && random.bool() {
            let alike = &self.brinks[random.usize(..self.brinks.len())];
            return &alike[random.usize(..alike.len())];
        }
        let alike = &self.by_state[random.usize(..self.by_state.len())];
        let [first, second] = [(); 2].map(|()| &self.leads[alike[random.usize(..alike.len())]]);
        if first.trail.length <= second.trail.length {
            first
        } else {
            second
        }
    }
}
