//! The search: short walks that each set out from a *lead*, a state in which something new was seen.
//!
//! The work comes in rounds of tasks. A task has its own seed and sees only what was known when its round began, and
//! the tasks' results are merged in their order. So the findings do not depend on the number of cores.

use super::course::{Course, Sight, Sighting};
use super::guide::{Guide, NEAR, another_position};
use super::novelty::{Features, Novelty};
use super::route::Trail;
use super::runner::{Action, Outcome, Runner, Snapshot, Step, scramble};
use crate::control::{Control, Stop};
use crate::simulator::{Move, State};
use crate::value::grouped;
use fastrand::Rng;
use indexmap::IndexMap;
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::borrow::Cow;

const TASKS: u64 = 8;
/// The first rounds are short, since each soon has much to tell the next.
const FIRST_TASK: u64 = 250;
const LONGEST_TASK: u64 = 8000;
/// The leads may take this many bytes. Past that, a new one replaces an old one.
const LEAD_BYTES: usize = 48 << 20;
/// A state that is this many steps from the start is no lead.
const LONGEST_TRAIL: usize = 600;

/// On average, this many stimuli of each walk go to trying every lever from one state.
const PROBED: usize = 16;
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
            let alike = self
                .by_state
                .entry(lead.snapshot.standing.observed)
                .or_default();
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

#[derive(Default)]
struct Results {
    findings: Vec<Finding>,
    leads: Vec<Lead>,
}

struct Task<'a> {
    explorer: &'a Explorer<'a>,
    course: &'a Course,
    runner: Runner<'a>,
    random: Rng,
    novelty: Novelty,
    sighted: FxHashSet<u64>,
    /// The stimuli that are still to be given.
    left: u64,
    /// The current walk is `trail` and then `steps`.
    trail: Trail,
    steps: Vec<Step>,
    source: Vec<u8>,
    sightings: Vec<Sighting>,
    scratch: Snapshot,
    results: Results,
}

impl<'a> Task<'a> {
    fn new(explorer: &'a Explorer<'a>, random: Rng, left: u64) -> Task<'a> {
        Task {
            explorer,
            course: &explorer.course,
            runner: explorer.course.runner(),
            random,
            novelty: explorer.novelty.clone(),
            sighted: FxHashSet::default(),
            left,
            trail: Trail::default(),
            steps: Vec::new(),
            source: Vec::new(),
            sightings: Vec::new(),
            scratch: Snapshot::default(),
            results: Results::default(),
        }
    }

    fn power_on(&mut self) {
        const ORDERS: u32 = 64;
        for order in 0..if self.course.machine.circuit.racing {
            ORDERS
        } else {
            1
        } {
            self.trail = Trail::starting(order);
            let outcome = self.course.start(&mut self.runner, order, |sighting| {
                self.sightings.push(sighting)
            });
            self.note(None, outcome);
        }
    }

    fn run(mut self) -> Results {
        while self.left > 0 {
            let own = self.results.leads.len();
            // A walk that has just found something is often near more.
            let lead = match own {
                1.. if self.random.u8(..4) == 0 => &self.results.leads[self.random.usize(..own)],
                _ => self.explorer.some_lead(&mut self.random),
            };
            self.runner.restore(&lead.snapshot);
            self.trail = lead.trail.clone();
            self.steps.clear();
            let focus = self.random.choice(&lead.focus[..]).copied();
            // Each walk counts, so that a circuit in which nothing can move still comes to an end.
            self.left -= 1;
            let _ = self.walk(focus);
        }
        self.results
    }

    /// A few stretches of different kinds, and then perhaps every lever from where they end. `None` if it halts.
    fn walk(&mut self, mut focus: Option<u32>) -> Option<()> {
        for _ in 0..self.random.usize(1..4) {
            let gate = focus
                .take()
                .filter(|_| self.random.bool())
                .map_or_else(|| self.some_gate(), |relay| relay as usize);
            match self.random.u8(..8) {
                0..5 => self.aim_at(gate)?,
                5..7 => self.wander_near(gate)?,
                _ => self.wander_anywhere()?,
            }
        }
        if self.random.usize(..self.course.machine.levers.len() + 1) < PROBED {
            self.try_every_lever()?;
        }
        Some(())
    }

    fn some_gate(&mut self) -> usize {
        let Explorer {
            guide, interest, ..
        } = self.explorer;
        let wanted = self.explorer.wanted();
        if !wanted.is_empty()
            && self.random.u8(..3) == 0
            && let Some(gate) = wanted[self.random.usize(..wanted.len())].gate(self.course)
        {
            return gate;
        }
        let relay = guide
            .some_relay(&mut self.random)
            .filter(|_| self.random.u8(..6) > 0);
        relay.unwrap_or_else(|| interest[self.random.usize(..interest.len())])
    }

    /// Tries to change the value of `gate`.
    fn aim_at(&mut self, gate: usize) -> Option<()> {
        let machine = &self.course.machine;
        let value = |runner: &Runner| {
            if gate < machine.relays() {
                runner.state().wires[gate]
            } else {
                runner.state().gates[gate]
            }
        };
        let wanted = 1 - value(&self.runner);
        for _ in 0..self.random.u8(2..24) {
            if value(&self.runner) == wanted {
                break;
            }
            if let Some(action) = self.explorer.guide.toward(
                machine,
                self.runner.state(),
                gate,
                wanted,
                &mut self.random,
            ) {
                self.act(action)?;
            }
        }
        Some(())
    }

    fn wander_near(&mut self, gate: usize) -> Option<()> {
        let reach = self.random.usize(3..=NEAR);
        for _ in 0..self.random.u8(1..16) {
            let lever = self
                .explorer
                .guide
                .lever_near(gate, reach, &mut self.random);
            self.wander(lever)?;
        }
        Some(())
    }

    fn wander_anywhere(&mut self) -> Option<()> {
        for _ in 0..self.random.u8(1..6) {
            let lever = self
                .random
                .choice(0..self.course.machine.levers.len() as u32);
            self.wander(lever)?;
        }
        Some(())
    }

    /// Moves `lever`, or else lets time pass.
    fn wander(&mut self, lever: Option<u32>) -> Option<()> {
        let state = self.runner.state();
        let left = state.deadline().map_or(0, |deadline| deadline - state.now);
        let action = match (lever, self.random.u8(..16)) {
            (_, 0) if left > 1 => Action::Wait(round_part(left, &mut self.random)),
            (_, 0..5) if left > 0 => Action::Expire,
            (Some(lever), _) => Action::Move(another_position(
                &self.course.machine,
                state,
                lever,
                &mut self.random,
            )),
            (None, _) => Action::Expire,
        };
        self.act(action)
    }

    /// Takes each possible step from here, and comes back.
    fn try_every_lever(&mut self) -> Option<()> {
        let mut here = std::mem::take(&mut self.scratch);
        self.runner.save(&mut here);
        self.trail = self.trail.extended(&std::mem::take(&mut self.steps));
        let trail = self.trail.clone();
        for lever in 0..=self.course.machine.levers.len() as u32 {
            let action = match lever.checked_sub(1) {
                Some(lever) => Action::Move(another_position(
                    &self.course.machine,
                    &here.state,
                    lever,
                    &mut self.random,
                )),
                None => Action::Expire,
            };
            let _ = self.act(action);
            self.runner.restore(&here);
            self.steps.clear();
            if self.trail.length != trail.length {
                self.trail = trail.clone();
            }
        }
        self.scratch = here;
        Some(())
    }

    /// Takes `action`, but first releases a button that would keep a lever from moving.
    #[inline]
    fn act(&mut self, action: Action) -> Option<()> {
        if let (Action::Move(wanted), Some(button)) = (action, self.runner.state().pressed())
            && wanted.lever != button
            && self.course.machine.circuit.habits.releases_buttons
        {
            self.take(Action::Move(Move {
                lever: button,
                position: 0,
            }))?;
        }
        self.take(action)
    }

    #[inline]
    fn take(&mut self, action: Action) -> Option<()> {
        let step = self.course.varied(action, &self.runner, &mut self.random);
        self.source.clear();
        self.source
            .extend_from_slice(self.course.machine.observed.bits(self.runner.state()));
        let is_hunt = self.explorer.wanted.is_some();
        let outcome = self.course.take(&mut self.runner, step, |sighting| {
            let matters = !is_hunt || !sighting.sight.is_of_the_automaton();
            if matters && !self.explorer.findings.all.contains_key(&sighting.hash) {
                self.sightings.push(sighting);
            }
        });
        if outcome != Outcome::Skipped {
            self.left = self.left.saturating_sub(1);
            self.steps.push(step);
            self.note(Some(step.action), outcome);
        }
        (!matches!(outcome, Outcome::Halted(_))).then_some(())
    }

    /// Keeps what the last step has shown that is new.
    #[inline]
    fn note(&mut self, action: Option<Action>, outcome: Outcome) {
        let machine = &self.course.machine;
        let mut features = Features::default();
        let mut focus = None;
        if outcome == Outcome::Done {
            let cause = action.map_or(0, |action| {
                action
                    .moves()
                    .fold(1, |all, step| scramble(all ^ u64::from(step.lever)))
            });
            focus = self.novelty.look(&self.runner, cause, &mut features);
            if self.explorer.wanted.is_some() {
                self.novelty
                    .mark(scramble(self.runner.standing.observed), &mut features);
            }
        }
        self.sightings
            .retain(|sighting| self.sighted.insert(sighting.hash));
        if self.sightings.is_empty() && features.is_empty() {
            return;
        }
        self.trail = self.trail.extended(&self.steps);
        self.steps.clear();
        let state = self.runner.state();
        for sighting in self.sightings.drain(..) {
            let source: Box<[u8]> = self.source[..].into();
            // A transition that changes nothing observed is one of many, and no reason to come back.
            if sighting.sight != Sight::Transition || *source != *machine.observed.bits(state) {
                self.novelty.mark(sighting.hash, &mut features);
            }
            let shown = state.gates[machine.observed.gates.start..machine.guards.gates.end].into();
            self.results.findings.push(Finding {
                sighting,
                trail: self.trail.clone(),
                action,
                source,
                shown,
            });
        }
        if outcome == Outcome::Done && !features.is_empty() && self.trail.length < LONGEST_TRAIL {
            let mut snapshot = Snapshot::default();
            self.runner.save(&mut snapshot);
            self.results.leads.push(Lead {
                snapshot,
                trail: self.trail.clone(),
                focus: focus.into_iter().collect(),
                features,
            });
        }
    }
}

/// A number from 1 to below `whole`, with one digit that is not zero, so that a witness is easy to follow.
fn round_part(whole: u64, random: &mut Rng) -> u64 {
    let part = random.u64(1..whole);
    let unit = 10u64.pow(part.ilog10());
    if random.u8(..4) == 0 {
        part
    } else {
        part / unit * unit
    }
}
