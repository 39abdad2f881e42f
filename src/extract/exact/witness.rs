//! Goals as sets of states, and their witnesses.

use super::path::{Point, Tracer};
use super::search::{Beginning, Search};
use super::space::{Space, Steps, Tracking, constrain};
use super::{Exact, timing};
use crate::automaton::Cube;
use crate::bdd::Bdd;
use crate::control::Stop;
use crate::extract::{Goal, Sigma, Witness};
use crate::model::{Term, VarId};
use crate::value::Value;

impl Exact {
    /// A run that shows `goal` with as few stimuli as can be. `None` if there is none.
    pub fn witness(&mut self, goal: &Goal) -> Result<Option<Witness>, Stop> {
        if self.space.problem.sigma == Sigma::Settled {
            self.reach()?;
        }
        let tagged = matches!(goal, Goal::Initial { .. } | Goal::Transition { .. });
        let (space, stable) = (&self.space, &self.stability.stable);
        let begun =
            |beginning: Beginning| super::clock::code(&space.manager, &space.layout.beginning, beginning as usize);
        let (states, step) = match goal {
            Goal::Initial { state } => (observing(space, state) & stable & begun(Beginning::Initial), None),
            Goal::State { state, cases } => (observing(space, state) & in_cases(space, cases) & stable, None),
            Goal::Transition { from, stimulus, to, cases } => {
                let tags = &space.layout.tags;
                let changed: Vec<Value> =
                    (0..tags.changed.len()).map(|at| Value::Bool(stimulus.changed.contains(&at))).collect();
                let events = space
                    .problem
                    .events
                    .iter()
                    .enumerate()
                    .map(|(at, (_, rest))| stimulus.event(at).unwrap_or(rest).clone());
                let tagged = spelling(space, &tags.source, from)
                    & spelling(space, &tags.changed, &changed)
                    & spelling(space, &tags.events, &Vec::from_iter(events));
                let ends = observing(space, to) & tagged & in_cases(space, cases) & stable & begun(Beginning::Stable);
                (
                    if stimulus.is_silent() && from == to {
                        &ends - constrain(ends.clone(), &space.effects)
                    } else {
                        ends
                    },
                    None,
                )
            }
            Goal::Start(query) => (space.cells(&(&space.literal_initial & space.query(*query))), None),
            Goal::Holds(query) => (space.query(*query).clone(), None),
            Goal::Step(query) => (
                space.relation(Steps::Any, Tracking::None).sources(space.query(*query)),
                Some(space.query(*query).clone()),
            ),
        };
        let finish = |tracer: &Tracer, mut path: Vec<Point>| {
            step.map_or(Some(()), |step| tracer.extend(&mut path, Steps::Any, &step))?;
            timing::run(tracer.space, &path)
        };
        Ok(self.path_to(&states, tagged, finish))
    }

    /// Finds a path to one of `states`, and hands it to `finish`.
    pub(super) fn path_to<T>(
        &mut self,
        states: &Bdd,
        tagged: bool,
        finish: impl FnOnce(&Tracer, Vec<Point>) -> Option<T>,
    ) -> Option<T> {
        let (space, stability) = (&self.space, &self.stability);
        // A search that has tags serves goals that need none.
        let tagged = tagged || self.searches[1].is_some();
        let search = self.searches[usize::from(tagged)].get_or_insert_with(|| Search::new(space, stability, tagged));
        let (visit, states) = search.find(space, stability, &(states - &stability.pending).inhabited()?)?;
        let tracer = Tracer::new(space, stability, search);
        finish(&tracer, tracer.trace(visit, states)?)
    }
}

fn spelling(space: &Space, tags: &[(VarId, Term)], values: &[Value]) -> Bdd {
    space.manager.all(tags.iter().zip(values).map(|((id, _), value)| having(space, *id, value)))
}

fn having(space: &Space, id: VarId, value: &Value) -> Bdd {
    let code = space.problem.terms[id].declared.domain().and_then(|domain| domain.encode(value));
    code.map_or_else(|| space.manager.constant(false), |code| space.manager.spell(space.layout.now(id), &code))
}

fn observing(space: &Space, values: &[Value]) -> Bdd {
    let Some(tags) = spelling(space, &space.layout.tags.target, values).inhabited() else {
        return space.manager.constant(false);
    };
    space.manager.all(space.target.iter().map(|part| part.given(&tags)))
}

fn in_cases(space: &Space, cases: &[Cube]) -> Bdd {
    let (manager, effects) = (&space.manager, &space.layout.tags.effects);
    let columns: Vec<VarId> = space.problem.inputs.iter().copied().chain(effects.iter().map(|(id, _)| *id)).collect();
    let cube = |cube: &Cube| {
        manager.all(
            cube.iter()
                .map(|(column, values)| manager.any(values.iter().map(|value| having(space, columns[*column], value)))),
        )
    };
    constrain(manager.any(cases.iter().map(cube)), &space.effects).exists(&manager.bits(space.layout.tag_bits(effects)))
}
