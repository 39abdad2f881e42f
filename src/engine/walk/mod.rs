//! The walk engine: guided runs of a circuit on the simulator. All that it finds is right, and it proves nothing
//! absent, except where the wiring or a solver says so.
//!
//! It follows coverage-guided fuzzing, as in Zalewski's AFL.
//! A state in which something new was seen becomes a lead, and later walks set
//! out from leads. A walk moves levers near one relay, or works back from a coil to the levers that stand in its way.

mod course;
mod explore;
mod guide;
mod hunt;
mod novelty;
mod route;
mod rows;
mod runner;
mod script;
#[cfg(test)]
mod tests;
mod tour;
mod witness;

use super::{
    Answer, Engine, Evidence, Failure, Goal, Hazard, Listing, Outcomes, Persistence, Prover,
    Restorer, Script, TourPlanner, Unfinished, Witness, rest,
};
use crate::automaton::{Draft, Extent, Signature};
use crate::control::{Control, Stop};
use crate::model::{Section, System, Term};
use crate::problem::{Cover, Options, Query, Reach, Roles, Sigma};
use crate::simulator::{Machine, Unfit};
use crate::value::{Number, Value};
use course::{Course, Sight};
use explore::{Explorer, Finding, Findings, Plan};
use indexmap::IndexMap;
use rayon::prelude::*;
use rows::Row;
use rustc_hash::FxHashMap;
use std::sync::OnceLock;

/// The stimuli that walks give unless `--effort` says otherwise.
const EFFORT: u64 = 12_000_000;
/// Without `--effort`, walks end sooner if this many stimuli have brought nothing new.
const PATIENCE: u64 = 500_000;
/// Walks end at this many findings. Nobody could read more.
const FINDINGS: usize = 200_000;
/// Of the findings that show a goal, this many are shortened, and the shortest is its witness.
const CANDIDATES: usize = 4;
/// Up to this many conditions are all offered to an induction, since one may need another.
const LEMMAS: usize = 2000;

pub(super) struct Walk {
    course: Course,
    signature: Signature,
    plan: Plan,
    control: Control,
    manner: rest::Manner,
    /// For each of the caller's conditions, whether a gate shows it. None shows one on a step or on a clock.
    is_watched: Vec<bool>,
    /// The conditions that induction may take as guesses at what never holds.
    lemmas: std::ops::Range<usize>,
    findings: OnceLock<Findings>,
}

impl Walk {
    pub fn new(
        system: &System,
        roles: &Roles,
        options: &Options,
        queries: &[Term],
        control: &Control,
    ) -> Result<Result<Walk, Unfit>, Stop> {
        let unfit = |cause: &str| {
            Ok(Err(Unfit {
                cause: cause.into(),
                span: None,
            }))
        };
        let dwell = match &options.sigma {
            Sigma::NonUrgent => None,
            Sigma::Dwell(time) => Some(time),
            Sigma::All | Sigma::Steps(_) | Sigma::Window(..) | Sigma::Settled | Sigma::Expr(_) => {
                return unfit("walks take only the criteria non-urgent and dwell=T");
            }
        };
        let mut machine = match control.phase("compiling the circuit", || {
            Machine::new(system, roles, queries, control)
        })? {
            Ok(machine) => machine,
            Err(unfit) => return Ok(Err(unfit)),
        };
        // Ticks ten times finer than any constant leave room for waits between two deadlines.
        let refined = dwell
            .map_or(Some(1), |time| machine.refine_for(time))
            .and_then(|_| machine.refine_for(&(machine.seconds(1) / Number::from(10))));
        let dwell = dwell.map(|time| machine.ticks(time));
        if refined.is_none() || dwell == Some(None) {
            return unfit("the delays need more than 48 bits on one scale");
        }
        let habits = machine.circuit.habits;
        let moves_are_stimuli = !machine.has_hidden_levers();
        let manner = rest::Manner {
            anchored: options.reach != Reach::None,
            // A part can fail at any time, whatever the operator's habits.
            orderly: (habits.waits && system.faults.is_empty())
                || (options.reach == Reach::Stable && moves_are_stimuli),
            one_at_a_time: habits.one_at_a_time || (options.one_at_a_time && moves_are_stimuli),
        };
        let is_watched = |query: &Term| system.terms.is_untimed_state_term(*query);
        let course = Course {
            numbers: (0..queries.len()).collect(),
            dwell: dwell.flatten(),
            hurries: options.reach != Reach::Stable,
            pairs: !options.one_at_a_time
                && !machine.circuit.habits.one_at_a_time
                && machine.levers.len() > 1,
            machine,
        };
        let plan = Plan {
            seed: options.seed,
            effort: options.effort.unwrap_or(EFFORT),
            patience: options.effort.unwrap_or(PATIENCE),
            room: FINDINGS,
        };
        Ok(Ok(Walk {
            course,
            signature: roles.signature.clone(),
            plan,
            control: control.clone(),
            manner,
            is_watched: queries.iter().map(is_watched).collect(),
            lemmas: 0..if queries.len() <= LEMMAS {
                queries.len()
            } else {
                0
            },
            findings: OnceLock::new(),
        }))
    }

    /// The same walks, but with at most this many stimuli and findings.
    pub fn limited(self, effort: u64, room: usize) -> Walk {
        Walk {
            plan: Plan {
                effort: self.plan.effort.min(effort),
                room,
                ..self.plan
            },
            ..self
        }
    }

    pub fn may_fail(&self) -> bool {
        self.course.machine.problem.errors.invar != Term::FALSE
    }

    pub fn is_deterministic(&self) -> bool {
        !self.course.machine.circuit.racing && !self.course.machine.has_hidden_levers()
    }

    pub fn machine(&self) -> &Machine {
        &self.course.machine
    }

    /// Whether the levers move only by stimuli, and no assumption has a say in the steps.
    pub fn is_left_alone(&self) -> bool {
        !self.machine().has_hidden_levers() && !self.machine().circuit.has_assumptions
    }

    pub fn wiring_rules_out(&self, hazard: Hazard) -> bool {
        let machine = self.machine();
        match hazard {
            // A relay that is due can always move, and with none due time can pass.
            Hazard::Deadlock => {
                !machine.has_rules() || (!machine.circuit.has_assumptions && self.manner.anchored)
            }
            // In lock-step, a state and a stimulus decide all that follows.
            Hazard::Race => self.is_deterministic(),
            Hazard::Oscillation => {
                self.is_left_alone()
                    && machine
                        .feedback_loops(&Vec::from_iter(0..machine.relays()))
                        .is_empty()
            }
            Hazard::Timelock => false,
        }
    }

    /// The answer to each of these conditions, `with_witness` if it can be met.
    pub fn hunt_for(
        &self,
        goals: &[Goal],
        persistence: Persistence,
        with_witness: bool,
    ) -> Vec<Answer<Option<Witness>>> {
        self.conditions(goals, persistence, |finding| match with_witness {
            true => self.witness(&[finding]).map(Some),
            false => Some(None),
        })
    }

    /// Walks, and says whether the model had a meaning all the way.
    pub fn is_sound(&self) -> bool {
        self.finding(Sight::Error).is_none()
    }

    /// Walks, once.
    fn findings(&self) -> &Findings {
        if let Some(known) = self.findings.get() {
            return known;
        }
        let mut explorer = Explorer::new(&self.course);
        self.control
            .phase("walking", || explorer.run(self.plan, &self.control));
        self.findings.get_or_init(|| explorer.findings)
    }

    /// The answer to each goal that is a condition, with what `digest` makes of its finding.
    fn conditions<T: Send>(
        &self,
        goals: &[Goal],
        persistence: Persistence,
        digest: impl Fn(&Finding) -> Option<T> + Sync,
    ) -> Vec<Answer<T>> {
        let sights = Vec::from_iter(goals.iter().map(|goal| self.sight(goal)));
        let hunt = self.hunt(sights.iter().flatten().copied().collect(), persistence);
        let impossible = rustc_hash::FxHashSet::from_iter(hunt.impossible);
        let extent = hunt.findings.extent();
        let answer = |(goal, sight): (&Goal, Option<Sight>)| match (goal, sight) {
            // The simulator takes no circuit in which a start or a step could fail.
            (
                Goal::Start(Query::Error(Section::Init)) | Goal::Step(Query::Error(Section::Trans)),
                _,
            ) => Answer::RuledOut,
            (_, Some(sight)) if impossible.contains(&sight) => Answer::RuledOut,
            (_, sight) => {
                let finding = sight.and_then(|sight| hunt.findings.all.get(&sight.alone().hash));
                Answer::new(finding.and_then(&digest), &extent)
            }
        };
        goals.par_iter().zip(sights).map(answer).collect()
    }

    fn finding(&self, sight: Sight) -> Option<&Finding> {
        self.findings().all.get(&sight.alone().hash)
    }

    fn extent(&self) -> Extent {
        self.findings().extent()
    }

    fn rows(&self) -> impl Iterator<Item = (Row, &Finding)> {
        self.findings()
            .all
            .values()
            .filter_map(|finding| Some((finding.row(&self.course, &self.signature)?, finding)))
    }

    /// Adds all that the walks have found to `draft`.
    pub fn fill(&self, draft: &mut Draft) {
        self.rows().for_each(|(row, _)| row.add_to(draft));
    }

    /// The shortest witness that one of `findings` gives.
    fn witness(&self, findings: &[&Finding]) -> Option<Witness> {
        let shortened = findings.iter().map(|finding| {
            (
                finding
                    .trail
                    .route()
                    .shortened(&self.course, finding.sighting),
                finding.sighting.sight,
            )
        });
        let (route, sight) = shortened.min_by_key(|(route, _)| route.steps.len())?;
        Some(self.course.witness(&route, sight, false))
    }

    /// For each goal, the findings nearest to the start that show it.
    fn candidates(&self, goals: &[Goal]) -> Vec<Vec<&Finding>> {
        let mut by_target = FxHashMap::<Vec<Value>, Vec<(Row, &Finding)>>::default();
        for (row, finding) in self.rows() {
            by_target
                .entry(row.to.clone())
                .or_default()
                .push((row, finding));
        }
        by_target
            .values_mut()
            .for_each(|rows| rows.sort_by_key(|(_, finding)| finding.trail.length));
        let showing = |goal: &Goal| {
            let (Goal::Initial { state }
            | Goal::State { state, .. }
            | Goal::Transition { to: state, .. }) = goal
            else {
                return Vec::new();
            };
            let rows = by_target
                .get(state)
                .into_iter()
                .flatten()
                .filter(|(row, _)| row.shows(goal));
            rows.map(|(_, finding)| *finding).take(CANDIDATES).collect()
        };
        goals.iter().map(showing).collect()
    }

    /// What the states of the tours observe, or with `pairs` each two in a row; each with the first tour that has it.
    fn passed(&self, pairs: bool) -> (IndexMap<Vec<Value>, usize>, Vec<route::Route>) {
        let mut tours = tour::plan(&self.course, self.findings(), Cover::Trans);
        tours.extend(
            self.findings()
                .all
                .values()
                .take(1)
                .map(|start| start.trail.route()),
        );
        let terms = &self.course.machine.observed;
        let mut passed = IndexMap::new();
        for (at, tour) in tours.iter().enumerate() {
            let rows = Vec::from_iter(
                self.course
                    .record(tour, false)
                    .recording
                    .states
                    .iter()
                    .map(|state| terms.values(state)),
            );
            for rows in rows.windows(1 + usize::from(pairs)) {
                passed.entry(rows.concat()).or_insert(at);
            }
        }
        (passed, tours)
    }
}

impl Findings {
    fn extent(&self) -> Extent {
        let walked = Extent::Walked {
            stimuli: self.stimuli,
            since_news: self.stimuli - self.last_news,
            states_proved: false,
        };
        self.stop.clone().map_or(walked, Extent::Stopped)
    }
}

impl Engine for Walk {
    fn restorer(&self) -> Restorer<'_> {
        // The simulator's traces have their currents already.
        Box::new(|_| {})
    }

    fn extract(
        &mut self,
        draft: &mut Draft,
        warnings: &mut Vec<Unfinished>,
    ) -> Result<Extent, Failure> {
        self.fill(draft);
        warnings.extend(
            self.finding(Sight::Oscillation)
                .map(|finding| match finding.action {
                    None => Unfinished::Start,
                    Some(_) => Unfinished::Run {
                        from: self.course.machine.observed.decode(&finding.source),
                        stimulus: finding.stimulus(&self.course),
                    },
                }),
        );
        let mut extent = self.extent();
        if let Extent::Walked { states_proved, .. } = &mut extent {
            let machine = &self.course.machine;
            let observed = self
                .findings()
                .all
                .values()
                .filter(|finding| finding.sighting.sight.is_of_the_automaton());
            let known = std::collections::BTreeSet::from_iter(
                observed.map(|finding| &finding.shown[..machine.observed.gates.len()]),
            );
            // Under `--reach none` too, a stable state is at rest.
            *states_proved = self.control.phase("looking for other states", || {
                rest::shows_only(machine, self.manner, &known, &self.control)
            })?;
        }
        Ok(extent)
    }

    fn meets(&mut self, goals: &[Goal]) -> Result<Vec<Answer<()>>, Stop> {
        Ok(self.conditions(goals, Persistence::Thorough, |_| Some(())))
    }

    fn witnesses(
        &mut self,
        goals: &[Goal],
        persistence: Persistence,
    ) -> Result<Vec<Answer<Witness>>, Stop> {
        if goals.iter().all(Goal::is_condition) {
            // An automaton must not come from walks that have met an error, so those walks are asked first.
            let is_for_automaton = self.is_watched.is_empty() && self.may_fail();
            if let Some(error) = is_for_automaton
                .then(|| self.finding(Sight::Error))
                .flatten()
            {
                let witness = |goal| {
                    self.witness(&[error])
                        .filter(|_| self.sight(goal) == Some(Sight::Error))
                };
                return Ok(goals
                    .iter()
                    .map(|goal| Answer::new(witness(goal), &self.extent()))
                    .collect());
            }
            return Ok(self.conditions(goals, persistence, |finding| self.witness(&[finding])));
        }
        let extent = self.extent();
        let wants = |pairs: bool| {
            goals
                .iter()
                .any(|goal| matches!(goal, Goal::Passing { to, .. } if to.is_some() == pairs))
        };
        let passed = [false, true].map(|pairs| {
            if wants(pairs) {
                self.passed(pairs)
            } else {
                Default::default()
            }
        });
        let answer = |(goal, findings): (&Goal, Vec<&Finding>)| {
            let witness = match goal {
                Goal::Passing { from, to, .. } => {
                    let (passed, tours) = &passed[usize::from(to.is_some())];
                    let tour = passed.get(&[&from[..], to.as_deref().unwrap_or(&[])].concat());
                    tour.map(|at| self.course.witness(&tours[*at], Sight::State, true))
                }
                _ => self.witness(&findings),
            };
            Answer::new(witness, &extent)
        };
        Ok(goals
            .par_iter()
            .zip(self.candidates(goals))
            .map(answer)
            .collect())
    }

    fn hazard(&mut self, hazard: Hazard) -> Result<Answer<Evidence>, Stop> {
        Ok(match hazard {
            _ if self.wiring_rules_out(hazard) => Answer::RuledOut,
            Hazard::Deadlock | Hazard::Race | Hazard::Timelock => {
                Answer::given_up("walks do not look for this")
            }
            Hazard::Oscillation => {
                let findings = self
                    .hunt(vec![Sight::Oscillation], Persistence::Thorough)
                    .findings;
                let witness = self.witness(&Vec::from_iter(
                    findings.all.get(&Sight::Oscillation.alone().hash),
                ));
                Answer::new(witness.map(|witness| vec![witness]), &findings.extent())
            }
        })
    }

    fn outcomes(&mut self, scripts: &[Script]) -> Result<Vec<Listing<Outcomes>>, Stop> {
        let course = script::refined(&self.course, scripts)?;
        let play = |script: &Script| {
            self.control.check()?;
            let played = script::play(&course, script);
            let sampled = Extent::Walked {
                stimuli: script.0.len() as u64,
                since_news: 0,
                states_proved: false,
            };
            Ok(Listing {
                items: played.outcomes,
                extent: if played.is_only {
                    Extent::Complete
                } else {
                    sampled
                },
            })
        };
        scripts.par_iter().map(play).collect()
    }

    fn observations(&mut self, pairs: bool) -> Result<Listing<Vec<Value>>, Failure> {
        Ok(Listing {
            items: self.passed(pairs).0.into_keys().collect(),
            extent: self.extent(),
        })
    }

    fn prover(&mut self) -> Option<&mut dyn Prover> {
        None
    }

    fn tour_planner(&self) -> Option<&dyn TourPlanner> {
        Some(self)
    }
}

impl TourPlanner for Walk {
    fn tours(&self, cover: Cover, _: usize, each: &mut dyn FnMut(Witness)) {
        let findings = self.findings();
        for route in self.control.phase("planning the scenarios", || {
            tour::plan(&self.course, findings, cover)
        }) {
            self.control.poll();
            each(self.course.witness(&route, Sight::Transition, true));
        }
    }
}
