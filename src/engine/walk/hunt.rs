//! Decides whether conditions can hold, from both sides: walks show that one can, and a solver that it cannot.

use super::Walk;
use super::course::Sight;
use super::explore::{Explorer, Findings, Plan};
use super::runner::Dice;
use crate::control::Stop;
use crate::engine::planner::thresholds::{FEW_CLAIMS, FIRST_LOOK, SECOND_LOOK};
use crate::engine::rest::{self, Claim, Induction, Invariants, Samples};
use crate::engine::{Goal, Persistence};
use crate::model::Section;
use crate::problem::Query;
use crate::simulator::{Driver, State};

/// Guesses at invariants are held against about this many states between rests.
const SAMPLES: usize = 40_000;

/// Induction takes a circuit of more relays than this a part at a time, and each part has about `PART` wires.
const WHOLE: usize = 1000;
const PART: usize = 400;

pub(super) struct Hunt {
    pub findings: Findings,
    /// What is proved never to be seen.
    pub impossible: Vec<Sight>,
}

impl Walk {
    /// What a walk must see to meet `goal`, if that is a condition that it can watch.
    pub(super) fn sight(&self, goal: &Goal) -> Option<Sight> {
        match *goal {
            Goal::Holds(Query::Given(at)) if self.is_watched[at] => Some(Sight::Holds(at)),
            Goal::Stable(Query::Given(at)) if self.is_watched[at] => Some(Sight::HoldsAtRest(at)),
            Goal::Holds(Query::Error(Section::Invar)) => Some(Sight::Error),
            _ => None,
        }
    }

    pub(super) fn hunt(&self, wanted: Vec<Sight>, persistence: Persistence) -> Hunt {
        let mut explorer = Explorer::new(&self.course);
        explorer.hunt_for(wanted);
        let mut impossible = Vec::new();
        let stop = self
            .pursue(&mut explorer, &mut impossible, persistence)
            .err();
        let mut findings = explorer.findings;
        findings.stop = findings.stop.or(stop);
        Hunt {
            findings,
            impossible,
        }
    }

    fn pursue(
        &self,
        explorer: &mut Explorer,
        impossible: &mut Vec<Sight>,
        persistence: Persistence,
    ) -> Result<(), Stop> {
        let machine = &self.course.machine;
        let first = FIRST_LOOK * (machine.relays() as u64 + 4);
        // The solver takes a few claims sooner than a walk does. Of many, a walk leaves it few.
        let are_few = explorer.wanted().len() <= FEW_CLAIMS;
        if are_few {
            self.rule_out(explorer, &Invariants::default(), impossible)?;
        }
        self.walk_on(explorer, first)?;
        if !are_few {
            self.rule_out(explorer, &Invariants::default(), impossible)?;
        }
        if persistence != Persistence::Thorough {
            return Ok(());
        }
        self.walk_on(explorer, first * SECOND_LOOK)?;
        if self.manner.anchored && !self.claims(explorer).is_empty() {
            self.control
                .phase("proving by induction", || self.induce(explorer, impossible))?;
        }
        self.walk_on(explorer, u64::MAX)
    }

    fn walk_on(&self, explorer: &mut Explorer, effort: u64) -> Result<(), Stop> {
        let plan = Plan {
            effort: effort.min(self.plan.effort),
            room: usize::MAX,
            ..self.plan
        };
        self.control
            .phase("walking", || explorer.run(plan, &self.control));
        explorer.findings.stop.clone().map_or(Ok(()), Err)
    }

    /// That each sight that is still wanted cannot be had, where a gate says so.
    fn claims(&self, explorer: &Explorer) -> Vec<(Sight, Claim)> {
        let claim = |sight: &Sight| {
            let gate = sight.gate(&self.course)?;
            Some((
                *sight,
                Claim {
                    gate,
                    at_rest: matches!(sight, Sight::HoldsAtRest(_)),
                },
            ))
        };
        explorer.wanted().iter().filter_map(claim).collect()
    }

    fn rule_out(
        &self,
        explorer: &mut Explorer,
        invariants: &Invariants,
        impossible: &mut Vec<Sight>,
    ) -> Result<(), Stop> {
        let (sights, claims): (Vec<Sight>, Vec<Claim>) = self.claims(explorer).into_iter().unzip();
        if claims.is_empty() {
            return Ok(());
        }
        let prove = || {
            rest::prove(
                &self.course.machine,
                self.manner,
                invariants,
                &claims,
                &self.control,
            )
        };
        let proved = self.control.phase("proving at rest", prove)?;
        impossible.extend(
            sights
                .into_iter()
                .zip(proved)
                .filter(|(_, proved)| *proved)
                .map(|(sight, _)| sight),
        );
        let settled = rustc_hash::FxHashSet::from_iter(impossible.iter());
        let open = explorer
            .wanted()
            .iter()
            .filter(|sight| !settled.contains(sight));
        explorer.hunt_for(open.copied().collect());
        Ok(())
    }

    fn induce(&self, explorer: &mut Explorer, impossible: &mut Vec<Sight>) -> Result<(), Stop> {
        let machine = &self.course.machine;
        let induction = Induction {
            machine,
            manner: self.manner,
            part: (machine.relays() > WHOLE).then_some(PART),
            control: &self.control,
        };
        let mut gates = Vec::from_iter(self.claims(explorer).iter().map(|(_, claim)| claim.gate));
        gates.extend(self.lemmas.clone().map(|at| machine.queries.start + at));
        let mut invariants = induction.over_steps(&gates, &self.states_met(explorer))?;
        self.rule_out(explorer, &invariants, impossible)?;
        let claims = Vec::from_iter(self.claims(explorer).into_iter().map(|(_, claim)| claim));
        if claims.iter().any(|claim| claim.at_rest) {
            let mut rests = Samples::new(machine);
            explorer.leads().for_each(|(state, _)| rests.add(state));
            induction.over_rests(&claims, &rests, &mut invariants)?;
            self.rule_out(explorer, &invariants, impossible)?;
        }
        Ok(())
    }

    /// The leads, and all states on the way to the latest of them.
    fn states_met(&self, explorer: &Explorer) -> Samples {
        struct Sampler<'a> {
            dice: Dice,
            samples: &'a mut Samples,
        }
        impl Driver for Sampler<'_> {
            fn winners(&mut self, count: usize) -> u64 {
                self.dice.winners(count)
            }

            fn reached(&mut self, state: &State) {
                self.samples.add(state);
            }
        }
        let mut samples = Samples::new(&self.course.machine);
        let mut runner = self.course.runner();
        for (_, trail) in explorer.leads().rev().step_by(7) {
            let route = trail.route();
            let mut sampler = Sampler {
                dice: Dice::new(route.order),
                samples: &mut samples,
            };
            self.course.start_with(&mut runner, &mut sampler, |_| {});
            for step in route.steps {
                sampler.dice = Dice::new(step.order);
                self.course
                    .take_with(&mut runner, step.action, &mut sampler, |_| {});
            }
            if samples.count() > SAMPLES {
                break;
            }
        }
        explorer.leads().for_each(|(state, _)| samples.add(state));
        samples
    }
}
