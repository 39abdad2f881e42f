//! The search for witnesses: forward by the number of stimuli, keeping how each set was reached.
//!
//! The pool of `explore` forgets that, so it can give no run. But the layers make this search too slow to find all
//! states: `routes16` of the acceptance models takes it 8 s, and that one 0.15 s.

use crate::bdd::{Bdd, Bit, Bits};
use crate::engine::exact::bundle::{Archive, Bundle};
use crate::engine::exact::space::Space;
use crate::engine::exact::stability::Stability;
use crate::engine::exact::zone::Zone;
use crate::problem::Reach;
use crate::symbolic::{Steps, Tracking, code, constrain};
use indexmap::IndexMap;
use std::collections::{BTreeMap, VecDeque};

/// A stimulus in an unstable state is hard to bring about on a real circuit, so it costs as much as this many others.
const INTERRUPTION: usize = 4;

/// How the current run to completion began.
#[derive(Clone, Copy)]
pub(crate) enum Beginning {
    Initial,
    /// In the stable state, and with the stimulus, that the tags say.
    Stable,
    /// Somewhere that makes it no transition.
    Elsewhere,
}

/// How states came from those of an earlier visit.
#[derive(Clone, Copy)]
pub(crate) enum Link {
    Start,
    Step {
        parent: usize,
        steps: Steps,
        from_stable: bool,
    },
    Wait {
        parent: usize,
        from_stable: bool,
    },
    Judged {
        parent: usize,
    },
}

type Seeds = Vec<(Link, Bdd)>;

pub(crate) struct Visit {
    pub zone: Zone,
    pub seeds: Seeds,
    /// The new states, by the number of silent steps from the seeds.
    pub rings: Vec<Bdd>,
    pub reached: Bdd,
    /// If there are any, the last ring has the states that inputs alone drift to from the stable ones. These are the
    /// inputs that moved, in order, each with the set that it moved in.
    pub drifts: Vec<(Bit, Bdd)>,
}

pub(crate) struct Search {
    pub visits: Vec<Visit>,
    queue: BTreeMap<usize, IndexMap<Zone, Seeds>>,
    /// What is left of the cheapest entry of the queue.
    due: VecDeque<(usize, Zone, Seeds)>,
    seen: Archive,
    /// The stable states that have been left, without their tags.
    left: Archive,
    /// Whether runs are tagged, as goals about the automaton need.
    tagged: bool,
    /// Whether inputs drift. That is far quicker where they are many, and its witnesses are not the shortest.
    drifting: bool,
    pub tag_bits: Vec<Bit>,
    pub tags: Bits,
    quiet: Bdd,
    reach: Reach,
}

impl Search {
    pub fn new(space: &Space, stability: &Stability, tagged: bool, drifting: bool) -> Search {
        let layout = &space.layout;
        let tag_bits = [
            layout.bits(layout.tags.all().map(|(id, _)| *id)),
            layout.beginning.clone(),
        ]
        .concat();
        let (visits, queue, due, seen, left) = Default::default();
        let tags = space.manager.bits(tag_bits.iter().copied());
        let reach = space.problem.reach;
        let mut search = Search {
            visits,
            queue,
            due,
            seen,
            left,
            tagged,
            drifting,
            tags,
            tag_bits,
            quiet: space.quiet(),
            reach,
        };
        let mut start = |cost, literal: &Bdd, beginning| {
            let set = stability.unjudged(space.tracked(&space.cells(literal)))
                & search.begun(space, beginning);
            search.push(cost, &Zone::all(), Link::Start, set);
        };
        start(0, &space.literal.initial, Beginning::Initial);
        if reach == Reach::None {
            start(
                INTERRUPTION,
                &space.literal_anywhere(),
                Beginning::Elsewhere,
            );
        }
        search
    }

    pub fn begun(&self, space: &Space, beginning: Beginning) -> Bdd {
        if self.tagged {
            code(&space.manager, &space.layout.beginning, beginning as usize)
        } else {
            space.manager.constant(true)
        }
    }

    /// Stable states with the tags of a run that leaves them by `steps`.
    pub fn leaving(&self, space: &Space, states: Bdd, steps: Steps) -> Bdd {
        if !self.tagged {
            return states;
        }
        let tagged = constrain(
            states & self.begun(space, Beginning::Stable),
            &space.tagging.source,
        );
        if steps == Steps::Silent {
            constrain(tagged & &self.quiet, &space.tagging.effects)
        } else {
            tagged
        }
    }

    fn push(&mut self, cost: usize, zone: &Zone, link: Link, set: Bdd) {
        if !set.is_false() {
            self.queue
                .entry(cost)
                .or_default()
                .entry(zone.clone())
                .or_default()
                .push((link, set));
        }
    }

    /// The first visit that has a state in `goal`, and those states. It makes no new visit after `patience`.
    pub fn find(
        &mut self,
        space: &Space,
        stability: &Stability,
        goal: &Bdd,
        patience: u64,
    ) -> Option<(usize, Bdd)> {
        let mut at = 0;
        loop {
            while at == self.visits.len() {
                if self.due.is_empty() {
                    let (cost, waiting) = self.queue.pop_first()?;
                    self.due = waiting
                        .into_iter()
                        .map(|(zone, seeds)| (cost, zone, seeds))
                        .collect();
                }
                let (cost, zone, seeds) =
                    (space.manager.work() < patience).then(|| self.due.pop_front())??;
                space
                    .control
                    .report(format!("looking for a witness: {cost} stimuli deep"));
                self.visit(space, stability, cost, zone, seeds);
            }
            if self.visits[at].reached.meets(goal) {
                return Some((at, &self.visits[at].reached & goal));
            }
            at += 1;
        }
    }

    fn visit(
        &mut self,
        space: &Space,
        stability: &Stability,
        cost: usize,
        zone: Zone,
        seeds: Seeds,
    ) {
        space.control.poll();
        let manager = &space.manager;
        let parent = self.visits.len();
        let step = |steps, from: &Bdd| match from.is_false() {
            true => from.clone(),
            false => stability.unjudged(space.relation(steps, Tracking::Forward).image(from)),
        };
        let known = self.seen.covering(&zone, manager.constant(false));
        let mut rings = Vec::new();
        let mut reached = manager.constant(false);
        let mut new = manager.any(seeds.iter().map(|(_, set)| set.clone()));
        while let Some(ring) = (new - &known - &reached).inhabited() {
            new = step(Steps::Silent, &(&ring & &stability.unstable));
            reached |= &ring;
            rings.push(ring);
        }
        if rings.is_empty() {
            return;
        }
        let mut drifts = Vec::new();
        if let Some(drift) = space
            .drift()
            .filter(|_| self.drifting && stability.mixed.is_false())
        {
            let within = &drift.idle & &stability.stable;
            let rests = reached.and_exists(&within, &self.tags)
                - self.left.covering(&zone, manager.constant(false));
            let all = drift.closure(rests.clone(), &within, |input, before| {
                drifts.push((input.bit, before.clone()))
            });
            let ring = (all - rests) & self.begun(space, Beginning::Elsewhere);
            reached |= &ring;
            rings.extend(ring.inhabited());
        }
        self.seen.add(&zone, &reached);
        let bundle = Bundle {
            zone: Some(zone.clone()),
            set: reached.clone(),
        };
        for judged in stability.judge(space, &bundle) {
            self.push(
                cost,
                &judged.zone.unwrap_or_else(Zone::all),
                Link::Judged { parent },
                judged.set,
            );
        }
        let unstable = &reached & &stability.unstable;
        let stable = reached.and_exists(&stability.stable, &self.tags)
            - self.left.covering(&zone, manager.constant(false));
        self.left.add(&zone, &stable);
        for (from_stable, from) in [
            (false, unstable.clone()),
            (true, self.leaving(space, stable.clone(), Steps::Silent)),
        ] {
            for piece in space.delay(&bundle.with(from & &space.conditions.non_urgent), false) {
                // From an unstable state, time stops at a stable instant if it meets one.
                let ends = space.enter(&piece)
                    - (&space.conditions.after_stable
                        & &stability.unstable
                        & manager.constant(!from_stable));
                self.push(
                    cost,
                    &piece.zone,
                    Link::Wait {
                        parent,
                        from_stable,
                    },
                    stability.unjudged(ends),
                );
            }
        }
        for &steps in if self.tagged {
            &[Steps::Stimulus, Steps::Silent][..]
        } else {
            &[Steps::Any]
        } {
            let ends = step(steps, &self.leaving(space, stable.clone(), steps));
            self.push(
                cost + 1,
                &zone,
                Link::Step {
                    parent,
                    steps,
                    from_stable: true,
                },
                ends,
            );
        }
        if self.reach != Reach::Stable {
            let ends = step(Steps::Any, &unstable.exists(&self.tags))
                & self.begun(space, Beginning::Elsewhere);
            self.push(
                cost + INTERRUPTION,
                &zone,
                Link::Step {
                    parent,
                    steps: Steps::Any,
                    from_stable: false,
                },
                ends,
            );
        }
        self.visits.push(Visit {
            zone,
            seeds,
            rings,
            reached,
            drifts,
        });
    }
}
