//! The fixpoint: every state that some rules lead to from some seeds.
//!
//! Zones are needed only where clocks are tied to each other. A cell in which *every* value is reached goes into one
//! BDD, the pool. Discrete steps lead from whole cells to whole cells, and a time step fills a cell when all the cells
//! just before it are whole. So timers that run independently, in any order, cost no zone at all.
//!
//! It is the quickest search for all the states of a circuit: 0.2 s for `row8` of the acceptance models, where each of
//! the other three through zones takes over 10 s. It keeps no record of how a state was reached.

use super::bundle::{Archive, Bundle, Piece};
use super::cascade::Cascade;
use super::space::Space;
use super::stability::Stability;
use super::zone::Zone;
use crate::bdd::Bdd;
use crate::symbolic::{Steps, Tracking};

/// Which steps to take, each by the cells that it may start in.
#[derive(Clone)]
pub(super) struct Rules {
    pub backward: bool,
    pub any: Bdd,
    pub silent: Bdd,
    pub wait: Bdd,
    /// Where a step may end, and where a time step may.
    pub within: Bdd,
    pub wait_until: Bdd,
    /// The ends of time steps that lie here are recorded.
    pub noted: Bdd,
}

impl Rules {
    /// Silent steps and time steps from `from`.
    pub fn silent(from: Bdd) -> Rules {
        let [never, always] = [false, true].map(|truth| from.manager().constant(truth));
        Rules {
            backward: false,
            any: never.clone(),
            silent: from.clone(),
            wait: from,
            within: always.clone(),
            wait_until: always,
            noted: never,
        }
    }
}

/// A set of timed states.
pub(super) struct Region {
    pub pool: Bdd,
    pub zones: Archive,
}

impl Region {
    pub fn new(space: &Space) -> Region {
        Region {
            pool: space.manager.constant(false),
            zones: Archive::default(),
        }
    }

    pub fn bundles(&self) -> impl Iterator<Item = Bundle> {
        std::iter::once(Bundle::whole(self.pool.clone())).chain(self.zones.bundles())
    }

    /// The cells that have a state of this region which satisfies `condition`.
    pub fn cells(&self, space: &Space, condition: &Bdd) -> Bdd {
        space.manager.any(
            self.bundles()
                .map(|bundle| bundle.set.and_exists(condition, &space.time.bookkeeping)),
        )
    }
}

pub(super) struct Explorer<'a> {
    space: &'a Space,
    stability: &'a Stability,
    rules: Rules,
    /// Sound at every moment, should the work be stopped.
    pub reached: Region,
    pub noted: Region,
    /// The cells of the pool whose discrete steps, and whose time steps, are still to be taken.
    to_step: Bdd,
    to_wait: Bdd,
    /// The cells of the pool from which time leads out of it, and those of them that have been followed.
    leaking: Bdd,
    leaked: Bdd,
    queue: Archive,
    /// The ends of time steps, before they enter the queue, and all that have.
    arriving: Archive,
    arrived: Archive,
    /// Where every clock is fresh or stands on a constant, so that a state of a bundle is a whole cell.
    whole: Bdd,
    on_cut: Bdd,
    /// Where the rules let inputs drift, if they do anywhere.
    drifting: Option<Bdd>,
    /// The cells that cascades have passed, and those in which runs to completion have ended, outside the pool.
    passed: Vec<Bdd>,
    pub ends: Vec<Bdd>,
}

impl<'a> Explorer<'a> {
    pub fn new(space: &'a Space, stability: &'a Stability, rules: Rules) -> Explorer<'a> {
        let manager = &space.manager;
        let clocks = &space.layout.clocks;
        let [to_step, to_wait, leaking, leaked] = [(); 4].map(|()| manager.constant(false));
        let whole = manager.all(
            clocks
                .iter()
                .map(|clock| manager.bit(clock.fresh) | clock.on_cut(manager)),
        ) - &stability.mixed;
        let on_cut = manager.any(clocks.iter().map(|clock| clock.on_cut(manager)));
        let reached = Region::new(space);
        let noted = Region::new(space);
        let (queue, arriving, arrived) = Default::default();
        let drift = (!rules.backward && !rules.any.is_false() && stability.mixed.is_false())
            .then(|| space.drift())
            .flatten();
        Explorer {
            passed: Vec::new(),
            ends: Vec::new(),
            drifting: drift.map(|drift| &drift.idle & &rules.any & &rules.within),
            space,
            stability,
            rules,
            reached,
            noted,
            to_step,
            to_wait,
            leaking,
            leaked,
            queue,
            arriving,
            arrived,
            whole,
            on_cut,
        }
    }

    pub fn add(&mut self, Bundle { zone, set }: Bundle) {
        let Some(zone) = zone else {
            // Where clock values decide what is stable, only zones can tell the two sides apart.
            let mixed = self.space.tracked(&(&set & &self.stability.mixed));
            self.queue
                .add(&Zone::all(), &self.stability.unjudged(mixed));
            let new = set - &self.stability.mixed - &self.reached.pool;
            self.reached.pool |= &new;
            self.to_step |= new;
            return;
        };
        self.queue.add(&zone, &set);
    }

    pub fn run(&mut self) {
        self.run_until(&mut |_, _| false);
    }

    /// Gives up once `is_needless` says so. That is told what has been reached so far, and the cells of the pool that
    /// are about to be cut into zones, if any are.
    pub fn run_until(&mut self, is_needless: &mut dyn FnMut(&Region, Option<&Bdd>) -> bool) {
        loop {
            self.fill_pool();
            let leaking = std::mem::replace(&mut self.leaking, self.space.manager.constant(false))
                - &self.leaked;
            if !leaking.is_false() && is_needless(&self.reached, Some(&leaking)) {
                return;
            }
            self.leaked |= &leaking;
            self.wait(Bundle::whole(leaking));
            for (zone, states) in std::mem::take(&mut self.arriving).iter() {
                let states = states
                    - self
                        .arrived
                        .covering(zone, self.space.manager.constant(false));
                self.arrived.add(zone, &states);
                let set = self.space.enter(&Piece {
                    zone: zone.clone(),
                    states,
                }) & &self.rules.wait_until
                    & &self.rules.within;
                self.noted.zones.add(zone, &(&set & &self.rules.noted));
                self.queue.add(zone, &self.stability.unjudged(set));
            }
            let queue = std::mem::take(&mut self.queue);
            if queue.len() == 0 {
                return;
            }
            for (zone, set) in queue.iter() {
                self.visit(zone, set);
                if is_needless(&self.reached, None) {
                    return;
                }
            }
        }
    }

    fn step(&self, set: &Bdd, tracked: bool) -> Bdd {
        let Rules {
            backward,
            any,
            silent,
            within,
            ..
        } = &self.rules;
        let tracking = if !tracked {
            Tracking::None
        } else if *backward {
            Tracking::Backward
        } else {
            Tracking::Forward
        };
        let starts = [
            (Steps::Any, set & any),
            (Steps::Silent, (set - any) & silent),
        ];
        let ends = starts
            .into_iter()
            .filter(|(_, from)| !from.is_false())
            .map(|(steps, from)| {
                let relation = self.space.relation(steps, tracking);
                if *backward {
                    relation.preimage(&(from))
                } else {
                    relation.image(&from)
                }
            });
        self.space.manager.any(ends) & within
    }

    /// `set`, and all that moves of inputs alone lead to.
    fn drifted(&self, set: Bdd) -> Bdd {
        match self
            .drifting
            .as_ref()
            .and_then(|within| Some((within, self.space.drift()?)))
        {
            Some((within, drift)) => drift.closure(&set & within, within, |_, _| {}) | set,
            None => set,
        }
    }

    /// Where inputs drift, every cascade is run to its end before the rests drift and take their next stimuli. Gives
    /// the part of `new` whose turn it is, and keeps the remainder in `resting`.
    fn in_turn(&self, new: Bdd, resting: &mut Bdd, known: &Bdd) -> Bdd {
        let Some(within) = &self.drifting else {
            return new;
        };
        *resting |= &new & within;
        (new - within).inhabited().unwrap_or_else(|| {
            let rests = std::mem::replace(resting, self.space.manager.constant(false));
            (self.drifted(rests.clone()) - known) | rests
        })
    }

    /// Takes the discrete steps from new `cells` of the pool where inputs drift: first those of the inputs alone, then
    /// one of any kind, and then the cascade that follows. Gives the cells whose steps were taken.
    fn step_by_cascades(&mut self, cells: Bdd) -> Bdd {
        let cells = (self.drifted(cells.clone()) - &self.reached.pool) | cells;
        self.reached.pool |= &cells;
        // Neither a stimulus nor time leads on from these.
        let moving = &self.rules.silent - &self.rules.any - &self.space.conditions.non_urgent;
        let first = self.step(&cells, false);
        let cascade = Cascade::run(self.space, first, &moving);
        self.passed.extend(cascade.passed);
        self.add(Bundle::whole(self.space.manager.any(cascade.ends)));
        cells
    }

    /// As [`Explorer::add`], for runs to completion. Where inputs are many and such runs take no time, whole cells go
    /// through their cascade at once, and stay out of the pool.
    pub fn complete(&mut self, bundle: Bundle) {
        if bundle.zone.is_some() || !self.rules.wait.is_false() || self.space.drift().is_none() {
            return self.add(bundle);
        }
        let cascade = Cascade::run(self.space, bundle.set, &self.rules.silent);
        self.passed.extend(cascade.passed);
        self.ends.extend(cascade.ends);
    }

    /// Adds to the pool the cells that cascades have passed.
    pub fn pool_passed(&mut self) {
        self.reached.pool |= self.space.manager.any(std::mem::take(&mut self.passed));
    }

    /// The cells that have been reached or passed, and satisfy `condition`.
    pub fn meeting(&self, condition: &Bdd) -> Bdd {
        self.space
            .manager
            .any(self.passed.iter().map(|cells| cells & condition))
            | self.reached.cells(self.space, condition)
    }

    fn fill_pool(&mut self) {
        let nothing = self.space.manager.constant(false);
        while !self.to_step.is_false() {
            while let Some(mut cells) =
                std::mem::replace(&mut self.to_step, nothing.clone()).inhabited()
            {
                self.space.control.poll();
                if self.drifting.is_some() {
                    cells = self.step_by_cascades(cells);
                } else {
                    self.add(Bundle::whole(self.step(&cells, false)));
                }
                if self.space.problem.timed {
                    self.to_wait |= cells;
                }
            }
            let touched = std::mem::replace(&mut self.to_wait, nothing.clone())
                & &self.rules.wait
                & &self.space.conditions.may_wait;
            if !touched.is_false() {
                self.wait_in_pool(
                    &self.reached.pool & touched.exists(&self.space.time.phases) & &self.rules.wait,
                );
            }
        }
    }

    /// Takes one time step from whole cells. The cells that it fills join the pool.
    fn wait_in_pool(&mut self, starts: Bdd) {
        let space = self.space;
        let backward = self.rules.backward;
        let along = |set: &Bdd, backward| {
            if backward {
                space.time.successor.preimage(set)
            } else {
                space.time.successor.image(set)
            }
        };
        let allowed = &space.time.clock_invariant & &self.rules.within;
        // A short delay stays inside a cell that is open in every clock.
        let mut filled = &starts - &self.on_cut;
        let (passed, partly) = loop {
            let passed = &filled | &starts;
            let next = (along(&passed, backward) & &allowed) - &filled;
            let partly = along(&(along(&next, !backward) - &passed), backward) & &next;
            match (next - &partly).inhabited() {
                Some(more) => filled |= more,
                None => break (passed, partly),
            }
        };
        let states = starts.exists(&space.time.phases);
        self.leaking = (&self.leaking - states) | (along(&partly, !backward) & passed);
        let ends = space.time.tick.image(&filled) & &self.rules.wait_until;
        self.noted.pool |= &ends & &self.rules.noted;
        self.add(Bundle::whole(ends));
    }

    fn wait(&mut self, from: Bundle) {
        self.space
            .delay(&from, self.rules.backward)
            .iter()
            .for_each(|piece| self.arriving.add(&piece.zone, &piece.states));
    }

    /// Follows a bundle through discrete steps for as long as it needs its zone.
    fn visit(&mut self, zone: &Zone, entry: &Bdd) {
        let space = self.space;
        let nothing = self.space.manager.constant(false);
        space.control.poll();
        space
            .control
            .report(format!("exploring: {} zones", self.reached.zones.len()));
        let known = self.reached.zones.covering(zone, nothing.clone());
        let mut reached = nothing;
        let mut new = entry.clone();
        let mut resting = space.manager.constant(false);
        loop {
            new = new - &known - &reached - &self.reached.pool;
            self.add(Bundle::whole(
                new.and_exists(&self.whole, &space.time.bookkeeping),
            ));
            new = self.in_turn(new - &self.whole, &mut resting, &reached);
            if new.is_false() {
                break;
            }
            reached |= &new;
            new = self
                .stability
                .unjudged(self.step(&(new - &self.stability.pending), true));
        }
        let bundle = Bundle {
            zone: Some(zone.clone()),
            set: reached,
        };
        self.reached.zones.add(zone, &bundle.set);
        self.stability
            .judge(space, &bundle)
            .into_iter()
            .for_each(|judged| self.add(judged));
        self.wait(bundle.with((&bundle.set - &self.stability.pending) & &self.rules.wait));
    }
}
