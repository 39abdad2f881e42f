//! One task of a round: short walks from leads, until its stimuli are spent.

use super::{Explorer, Finding, Lead};
use crate::engine::walk::course::{Course, Sight, Sighting};
use crate::engine::walk::guide::{NEAR, another_position};
use crate::engine::walk::novelty::{Features, Novelty};
use crate::engine::walk::route::Trail;
use crate::engine::walk::runner::{Action, Outcome, Runner, Snapshot, Step, scramble};
use crate::simulator::Move;
use fastrand::Rng;
use rustc_hash::FxHashSet;

/// A state that is this many steps from the start is no lead.
const LONGEST_TRAIL: usize = 600;
/// On average, this many stimuli of each walk go to trying every lever from one state.
const PROBED: usize = 16;
/// With more observed bits than this, a relay's move is not told apart by the observed values.
const FEW_BITS: usize = 8;

#[derive(Default)]
pub(super) struct Results {
    pub findings: Vec<Finding>,
    pub leads: Vec<Lead>,
}

pub(super) struct Task<'a> {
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
    pub results: Results,
}

impl<'a> Task<'a> {
    pub fn new(explorer: &'a Explorer<'a>, random: Rng, left: u64) -> Task<'a> {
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

    pub fn power_on(&mut self) {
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

    pub fn run(mut self) -> Results {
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
            let bearing = self
                .explorer
                .bearing(self.runner.state(), self.runner.standing);
            let is_coarse =
                !self.explorer.steering.is_empty() || machine.observed.gates.len() <= FEW_BITS;
            focus = self.novelty.look(
                &self.runner,
                if is_coarse { bearing } else { 0 },
                cause,
                &mut features,
            );
            if self.explorer.wanted.is_some() {
                self.novelty.mark(scramble(bearing), &mut features);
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
