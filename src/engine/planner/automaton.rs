//! Extracts the automaton of a circuit part by part, and finds witnesses for it in the same way.

use super::cutter::{Cutter, Part, Shown};
use super::division::Division;
use super::lift::Lifter;
use super::product::multiply;
use super::provers::{Decision, SafetyProver, Wanted};
use super::search::Search;
use super::subject::Purpose;
use crate::automaton::{Automaton, Cube, Draft, Notes, Stimulus, TransitionKey};
use crate::control::Stop;
use crate::engine::{Analysis, Answer, Failure, Goal, Unfinished};
use crate::model::Cutting;
use crate::problem::{EngineChoice, Options, Sigma};
use crate::simulator::Machine;
use indexmap::IndexMap;
use rayon::prelude::*;

/// Adds the automaton to `draft`, and gives the notes on its transitions. `None` if a part is too large for the
/// budget, or has runs that never end while there are others.
pub(super) fn extract(
    cutter: &Cutter,
    division: &Division,
    draft: &mut Draft,
    warnings: &mut Vec<Unfinished>,
) -> Result<Option<Vec<(TransitionKey, Notes)>>, Failure> {
    let whole = cutter.subject;
    let options = Options {
        engine: EngineChoice::Exact,
        is_brief: whole.options.is_brief || whole.roles.signature.guard.is_some(),
        ..whole.options.clone()
    };
    let extract = |part: &Part| {
        Failure::catch(|| {
            let mut analysis = Analysis::new(
                &part.model,
                &part.roles,
                &options,
                Purpose::Automaton,
                whole.control,
            )?;
            let mut draft = Draft::new(part.roles.signature.clone());
            let mut unfinished = Vec::new();
            let extent = analysis.extract(&mut draft, &mut unfinished)?;
            let mut automaton = draft.finish(extent);
            analysis.annotate(&mut automaton)?;
            Ok((automaton, unfinished))
        })
    };
    let extracted: Result<Vec<_>, _> = Vec::from_par_iter(division.parts.par_iter().map(extract))
        .into_iter()
        .collect();
    let (automata, unfinished): (Vec<Automaton>, Vec<Vec<Unfinished>>) = match extracted {
        Err(Failure::Stopped(Stop::Budget)) => return Ok(None),
        other => other?.into_iter().unzip(),
    };
    let unfinished = Vec::from_iter(unfinished.into_iter().flatten());
    if !automata.iter().all(Automaton::is_complete)
        || (automata.len() > 1 && !unfinished.is_empty())
    {
        return Ok(None);
    }
    let notes = whole.control.phase("joining the parts", || {
        multiply(cutter, division, &automata, draft)
    })?;
    warnings.extend(
        unfinished
            .into_iter()
            .map(|own| division.parts[0].unfinished_in_whole(own)),
    );
    Ok(Some(notes))
}

/// Looks for each witness in the division's cone, with only those free levers that its goal needs moved.
pub(super) struct InCone<'a> {
    pub cutter: &'a Cutter<'a>,
    pub division: &'a Division,
    pub machine: &'a Machine,
}

impl SafetyProver for InCone<'_> {
    fn decide(&mut self, goals: &[Goal], wanted: Wanted) -> Result<Vec<Decision>, Failure> {
        let whole = self.cutter.subject;
        let mut decisions = Vec::from_iter(
            goals
                .iter()
                .map(|_| Answer::given_up("the cone has no witness")),
        );
        if whole.options.sigma != Sigma::NonUrgent {
            return Ok(decisions);
        }
        let mut by_levers = IndexMap::<Vec<usize>, Vec<usize>>::new();
        for (at, goal) in goals.iter().enumerate() {
            if let Some(levers) = self.levers_of(goal) {
                by_levers.entry(levers).or_default().push(at);
            }
        }
        let lifter = Lifter::new(&whole.model.system, self.machine);
        let search = |(levers, places): &(Vec<usize>, Vec<usize>)| {
            let levers = levers.iter().map(|at| whole.roles.inputs[*at]);
            let roots = self.division.cone.variables.iter().copied().chain(levers);
            let cone = self
                .cutter
                .dependencies
                .cone(roots, usize::MAX)
                .expect("there is no limit to pass");
            let part = self
                .cutter
                .part(&cone, Cutting::AsItIs, Shown::all(whole.roles), &[]);
            let own = Vec::from_iter(places.iter().map(|at| self.in_part(&goals[*at], &part)));
            let mut search = Search::new(part.subject(whole.options, whole), Purpose::Witnesses)?;
            let found = search.engine.decide(&own, wanted)?.into_iter();
            Ok::<_, Failure>(Vec::from_iter(
                found.map(|answer| lifter.lift(&part, &answer.found()??)),
            ))
        };
        let groups = Vec::from_iter(by_levers);
        for ((_, places), lifted) in groups
            .iter()
            .zip(Vec::from_par_iter(groups.par_iter().map(search)))
        {
            for (at, witness) in places
                .iter()
                .zip(lifted?)
                .filter(|(_, witness)| witness.is_some())
            {
                decisions[*at] = Answer::Found(witness);
            }
        }
        Ok(decisions)
    }
}

impl InCone<'_> {
    /// The free inputs that must move for the first of the goal's cases. `None` unless it is a part of the automaton.
    fn levers_of(&self, goal: &Goal) -> Option<Vec<usize>> {
        let (changed, cases) = match goal {
            Goal::Initial { .. } => return Some(Vec::new()),
            Goal::State { cases, .. } => (&[][..], cases),
            Goal::Transition {
                stimulus, cases, ..
            } => (&stimulus.changed[..], cases),
            _ => return None,
        };
        let is_free = |input: &usize| self.division.free_inputs.binary_search(input).is_ok();
        let circuit = self.cutter.dependencies.circuit;
        let starts_otherwise =
            |(input, values): &&(usize, std::sync::Arc<[crate::value::Value]>)| {
                let roles = self.cutter.subject.roles;
                let lever = circuit
                    .levers()
                    .find(|lever| lever.state == roles.inputs[*input]);
                let start = lever.expect("each input is a lever").start;
                !values.contains(&roles.signature.inputs[*input].domain.at(start.into()))
            };
        let placed = cases
            .first()?
            .iter()
            .filter(|(column, _)| is_free(column))
            .filter(starts_otherwise);
        let mut levers = Vec::from_iter(
            changed
                .iter()
                .copied()
                .filter(is_free)
                .chain(placed.map(|(input, _)| *input)),
        );
        levers.sort_unstable();
        levers.dedup();
        Some(levers)
    }

    fn in_part(&self, goal: &Goal, part: &Part) -> Goal {
        let inputs = self.cutter.subject.roles.inputs.len();
        let column = |whole: usize| match whole.checked_sub(inputs) {
            Some(effect) => Some(part.inputs.len() + effect),
            None => part.inputs.binary_search(&whole).ok(),
        };
        // An input that the part lacks stays at its start, which the first case allows.
        let first = |cases: &[Cube]| {
            vec![
                cases[0]
                    .iter()
                    .filter_map(|(at, values)| Some((column(*at)?, values.clone())))
                    .collect(),
            ]
        };
        match goal.clone() {
            Goal::State { state, cases } => Goal::State {
                state,
                cases: first(&cases),
            },
            Goal::Transition {
                from,
                stimulus,
                to,
                cases,
            } => Goal::Transition {
                from,
                // Every failure is in the cone, so the events keep their places.
                stimulus: Stimulus {
                    changed: stimulus
                        .changed
                        .iter()
                        .map(|at| column(*at).expect("the part has what changes"))
                        .collect(),
                    events: stimulus.events,
                },
                to,
                cases: first(&cases),
            },
            other => other,
        }
    }
}
