//! Goals as sets of states, and their witnesses.

pub(super) mod path;
pub(super) mod search;
pub(super) mod timing;
mod walked;

use super::Exact;
use super::space::Space;
use crate::automaton::Cube;
use crate::bdd::Bdd;
use crate::control::Stop;
use crate::engine::{Failure, Goal, Persistence, Witness};
use crate::model::{Term, VarId};
use crate::problem::Reach;
use crate::symbolic::{Steps, Tracking, constrain};
use crate::value::Value;
use path::{Point, Tracer};
use search::{Beginning, Search};

const FEW: usize = 16;
/// In the work of the BDDs.
const PATIENCE: u64 = 2_000_000;

impl Exact {
    /// A short run for each goal. After a thorough search `None` means that there is none, and else also that it is hard to find.
    ///
    /// The search by sets finds the runs with fewest stimuli, but independent timers can make it slow. So after a
    /// while, or from the start where the goals are many, single runs are tried.
    pub fn witnesses(
        &mut self,
        goals: &[Goal],
        persistence: Persistence,
    ) -> Result<Vec<Option<Witness>>, Stop> {
        if self.space.problem.sigma.looks_ahead() {
            self.reach()?;
        }
        let mut witnesses = vec![None; goals.len()];
        if persistence == Persistence::Shallow {
            self.search_within(PATIENCE / 4, goals, &mut witnesses);
            return Ok(witnesses);
        }
        let insist = persistence == Persistence::Thorough;
        if insist && self.searches_by_drift() {
            self.search_within(u64::MAX, goals, &mut witnesses);
            return Ok(witnesses);
        }
        let many = goals.len() > FEW;
        self.search_within(if many { 0 } else { PATIENCE }, goals, &mut witnesses);
        self.witnesses_from_one_walk(
            goals,
            &mut witnesses,
            if many { 15 * PATIENCE } else { PATIENCE },
        );
        self.search_within(
            if insist {
                u64::MAX
            } else if many {
                PATIENCE
            } else {
                0
            },
            goals,
            &mut witnesses,
        );
        Ok(witnesses)
    }

    /// Where guards leave inputs out, those are too many to search through one move at a time.
    fn searches_by_drift(&self) -> bool {
        self.guarded.len() < self.space.problem.inputs.len() && self.space.drift().is_some()
    }

    /// Fills in the missing `witnesses` that the search by sets finds with this much work.
    fn search_within(&mut self, patience: u64, goals: &[Goal], witnesses: &mut [Option<Witness>]) {
        // A new order of the bits would cost more than a short search has to spend.
        self.space.manager.allow_reordering(patience == u64::MAX);
        self.patience = self.space.manager.work().saturating_add(patience);
        for (found, goal) in witnesses.iter_mut().zip(goals) {
            if found.is_none() && self.space.manager.work() < self.patience {
                *found = self.witness(goal);
            }
        }
        self.patience = u64::MAX;
        self.space.manager.allow_reordering(true);
    }

    fn witness(&mut self, goal: &Goal) -> Option<Witness> {
        let tagged = matches!(goal, Goal::Initial { .. } | Goal::Transition { .. });
        let space = &self.space;
        let stable = &self.stability.stable;
        let begun = |beginning: Beginning| {
            crate::symbolic::code(&space.manager, &space.layout.beginning, beginning as usize)
        };
        let (states, step) = match goal {
            Goal::Initial { state } => (
                observing(space, state) & stable & begun(Beginning::Initial),
                None,
            ),
            Goal::State { state, cases } => (
                observing(space, state) & in_cases(space, cases) & stable,
                None,
            ),
            Goal::Transition {
                from,
                stimulus,
                to,
                cases,
            } => {
                let tags = &space.layout.tags;
                let changed: Vec<Value> = (0..tags.changed.len())
                    .map(|at| Value::Bool(stimulus.changed.contains(&at)))
                    .collect();
                let events = space
                    .problem
                    .events
                    .iter()
                    .enumerate()
                    .map(|(at, (_, rest))| stimulus.event(at).unwrap_or(rest).clone());
                let tagged = spelling(space, &tags.source, from)
                    & spelling(space, &tags.changed, &changed)
                    & spelling(space, &tags.events, &Vec::from_iter(events));
                let ends = observing(space, to)
                    & tagged
                    & in_cases(space, cases)
                    & stable
                    & begun(Beginning::Stable);
                (
                    if stimulus.is_silent() && from == to {
                        &ends - constrain(ends.clone(), &space.tagging.effects)
                    } else {
                        ends
                    },
                    None,
                )
            }
            Goal::Passing { from, to, settling } => {
                return self.passing(from, to.as_deref(), *settling);
            }
            Goal::Start(query) => (
                space.cells(&(&space.literal.initial & space.query(*query))),
                None,
            ),
            Goal::Holds(query) => (space.query(*query).clone(), None),
            Goal::Stable(query) => (space.query(*query) & stable, None),
            Goal::Step(query) => (
                self.sources(space.query(*query)),
                Some(space.query(*query).clone()),
            ),
        };
        // The fixpoint says much sooner than the search that there is no witness.
        if self
            .reached
            .as_ref()
            .is_some_and(|reached| reached.stop.is_none() && !reached.cells.meets(&states))
        {
            return None;
        }
        let finish = |tracer: &Tracer, mut path: Vec<Point>| {
            step.map_or(Some(()), |step| tracer.extend(&mut path, Steps::Any, &step))?;
            timing::run(tracer.space, &path)
        };
        self.path_to(&states, tagged, finish)
    }

    fn passing(&mut self, from: &[Value], to: Option<&[Value]>, settling: bool) -> Option<Witness> {
        let space = &self.space;
        let here = observing(&self.space, from);
        let step = to.map(|to| observing(space, to).rename(space.sides.prime));
        let resting = &here
            & &space.conditions.non_urgent
            & space
                .manager
                .constant(space.problem.timed && to == Some(from));
        let states = step.as_ref().map_or(here.clone(), |step| {
            self.sources(&(&here & step)) | &resting
        });
        let stimuli_allowed = space.problem.reach != Reach::Stable;
        let (path, waits) = self.path_to(&states, false, |tracer, mut path| {
            let last = path.last()?;
            let waits = last.cell.meets(&resting);
            let steps = if last.stable || stimuli_allowed {
                Steps::Any
            } else {
                Steps::Silent
            };
            step.filter(|_| !waits)
                .map_or(Some(()), |step| tracer.extend(&mut path, steps, &step))?;
            Some((path, waits))
        })?;
        super::zone_graph::walker::Walker::new(&self.space, &self.stability)
            .finish(&path, waits, settling)
    }

    /// What any reachable state observes; or with `pairs`, what it and the next do.
    pub fn observations(&mut self, pairs: bool) -> Result<Vec<Vec<Value>>, Failure> {
        self.insist_on_exact();
        let all = self.cells(|exact| exact.space.manager.constant(true))?;
        let stable = self.cells(|exact| exact.stability.stable.clone())?;
        let space = &self.space;
        let tags = &self.space.layout.tags;
        let mut rows = constrain(all, &space.tagging.source);
        if pairs {
            let stimulated = if space.problem.reach == Reach::Stable {
                &rows & stable
            } else {
                rows.clone()
            };
            let [silent, any] = [(Steps::Silent, &rows), (Steps::Any, &stimulated)]
                .map(|(steps, from)| space.relation(steps, Tracking::None).image(from));
            rows = constrain(
                silent
                    | any
                    | (rows
                        & &space.conditions.non_urgent
                        & space.manager.constant(space.problem.timed)),
                &space.tagging.target,
            );
        }
        let shown = [&tags.source[..], if pairs { &tags.target } else { &[] }].concat();
        let codes = rows
            .values(&space.layout.tag_bits(&shown), crate::limits::TRANSITIONS)
            .ok_or(Failure::TooLarge)?;
        Ok(codes
            .iter()
            .map(|code| space.decode(shown.iter().map(|(id, _)| *id), code))
            .collect())
    }

    /// The states from which `--reach` allows a discrete step that satisfies `condition`.
    pub(crate) fn sources(&self, condition: &Bdd) -> Bdd {
        let from = |steps| {
            self.space
                .relation(steps, Tracking::None)
                .sources(condition)
        };
        match self.space.problem.reach {
            Reach::Stable => self
                .stability
                .stable
                .ite(&from(Steps::Any), &from(Steps::Silent)),
            _ => from(Steps::Any),
        }
    }

    /// Finds a path to one of `states`, and hands it to `finish`.
    pub(crate) fn path_to<T>(
        &mut self,
        states: &Bdd,
        tagged: bool,
        finish: impl FnOnce(&Tracer, Vec<Point>) -> Option<T>,
    ) -> Option<T> {
        let drifting = self.searches_by_drift();
        let space = &self.space;
        let stability = &self.stability;
        // A search that has tags serves goals that need none.
        let tagged = tagged || self.searches[1].is_some();
        let search = self.searches[usize::from(tagged)]
            .get_or_insert_with(|| Search::new(space, stability, tagged, drifting));
        let (visit, states) = search.find(
            space,
            stability,
            &(states - &stability.pending).inhabited()?,
            self.patience,
        )?;
        let tracer = Tracer::new(space, stability, search);
        finish(&tracer, tracer.trace(visit, states)?)
    }
}

fn spelling(space: &Space, tags: &[(VarId, Term)], values: &[Value]) -> Bdd {
    space.manager.all(
        tags.iter()
            .zip(values)
            .map(|((id, _), value)| space.having(*id, value, false)),
    )
}

pub(super) fn observing(space: &Space, values: &[Value]) -> Bdd {
    let Some(tags) = spelling(space, &space.layout.tags.target, values).inhabited() else {
        return space.manager.constant(false);
    };
    space
        .manager
        .all(space.tagging.target.iter().map(|part| part.given(&tags)))
}

fn in_cases(space: &Space, cases: &[Cube]) -> Bdd {
    let manager = &space.manager;
    let effects = &space.layout.tags.effects;
    let columns: Vec<VarId> = space
        .problem
        .inputs
        .iter()
        .copied()
        .chain(effects.iter().map(|(id, _)| *id))
        .collect();
    let cube = |cube: &Cube| {
        manager.all(cube.iter().map(|(column, values)| {
            manager.any(
                values
                    .iter()
                    .map(|value| space.having(columns[*column], value, false)),
            )
        }))
    };
    constrain(manager.any(cases.iter().map(cube)), &space.tagging.effects)
        .exists(&manager.bits(space.layout.tag_bits(effects)))
}
