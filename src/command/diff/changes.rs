//! What differs between two aligned automata, grouped by cause.

use crate::automaton::{Automaton, Cube, StateId, Stimulus};
use crate::bdd::Bdd;
use crate::export::Mark;
use crate::scenario::Scenario;
use crate::source::Error;
use crate::value::Value;
use indexmap::{IndexMap, IndexSet};
use std::collections::VecDeque;

/// A part of an automaton. States are numbered as in [`Comparison::states`].
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Part {
    Initial(usize),
    State(usize),
    Transition(usize, Stimulus, usize),
}

impl Part {
    pub fn ends(&self) -> (usize, usize) {
        match self {
            Part::Initial(state) | Part::State(state) => (*state, *state),
            Part::Transition(from, _, to) => (*from, *to),
        }
    }
}

pub(super) struct Change {
    pub part: Part,
    pub mark: Mark,
    /// The cases that only the old side has, and only the new.
    pub only: [Bdd; 2],
    pub witnesses: [Option<Scenario>; 2],
    /// No larger bound could remove it.
    pub certain: bool,
}

/// Changes that come about under the same inputs. The first is the nearest to the start.
pub(super) struct Group {
    pub cause: Cube,
    pub changes: Vec<Change>,
}

pub(super) struct Comparison {
    pub sides: [Automaton; 2],
    /// The states of the new side, and then those that only the old has.
    pub states: IndexSet<Vec<Value>>,
    /// Every part, with its cases on each side.
    pub parts: IndexMap<Part, [Bdd; 2]>,
}

impl Comparison {
    pub fn new(sides: [Automaton; 2]) -> Comparison {
        let states: IndexSet<Vec<Value>> = sides
            .iter()
            .rev()
            .flat_map(Automaton::states)
            .map(|(_, state)| state.values.clone())
            .collect();
        let mut comparison = Comparison {
            sides,
            states,
            parts: IndexMap::new(),
        };
        for side in [1, 0] {
            let automaton = &comparison.sides[side];
            let number = comparison.numbers(side);
            let everything = automaton.cases.everything();
            let nothing = automaton.cases.manager().constant(false);
            let initial = automaton
                .states()
                .filter(|(_, state)| state.initial)
                .map(|(id, _)| (Part::Initial(number[id.0]), &everything));
            let states = automaton
                .states()
                .map(|(id, state)| (Part::State(number[id.0]), &state.cases));
            let moves = automaton.transitions().map(|(from, step, to)| {
                (
                    Part::Transition(number[from.0], step.stimulus.clone(), number[to.0]),
                    &step.cases,
                )
            });
            for (part, cases) in initial.chain(moves).chain(states) {
                comparison
                    .parts
                    .entry(part)
                    .or_insert_with(|| [nothing.clone(), nothing.clone()])[side] = cases.clone();
            }
        }
        comparison
    }

    /// The number of each state of a side.
    pub fn numbers(&self, side: usize) -> Vec<usize> {
        self.sides[side]
            .states()
            .filter_map(|(_, state)| self.states.get_index_of(&state.values))
            .collect()
    }

    /// The fewest transitions from an initial state to each state, on either side.
    fn depths(&self) -> Vec<usize> {
        let mut depths = vec![self.states.len(); self.states.len()];
        for (side, automaton) in self.sides.iter().enumerate() {
            let numbers = self.numbers(side);
            let mut seen = vec![false; automaton.state_count()];
            let mut queue: VecDeque<(StateId, usize)> = automaton
                .states()
                .filter(|(_, state)| state.initial)
                .map(|(id, _)| (id, 0))
                .collect();
            while let Some((id, depth)) = queue.pop_front() {
                if !std::mem::replace(&mut seen[id.0], true) {
                    depths[numbers[id.0]] = depths[numbers[id.0]].min(depth);
                    queue.extend(automaton.leaving(id).map(|(_, to)| (to, depth + 1)));
                }
            }
        }
        depths
    }

    /// The change that takes fewest steps and fewest inputs away from their first values names a cause: those inputs.
    /// Every change that occurs under them joins it, and the rest are grouped in the same way.
    pub fn groups(&self) -> Result<Vec<Group>, Error> {
        let space = &self.sides[1].cases;
        let depths = self.depths();
        let mut changes = Vec::new();
        for (part, [old, new]) in self.parts.iter().filter(|(_, [old, new])| old != new) {
            let mark = if old.is_false() {
                Mark::Added
            } else if new.is_false() {
                Mark::Removed
            } else {
                Mark::Changed
            };
            let only = [old - new, new - old];
            let certain =
                (0..2).any(|side| !only[side].is_false() && self.sides[1 - side].is_complete());
            let inputs = space.guard(&(old ^ new));
            let unusual = |cube: Cube| {
                Cube::from_iter(cube.into_iter().filter(|(column, values)| {
                    !values.contains(&space.signal(*column).domain.first())
                }))
            };
            let cause = space
                .cubes(&inputs)?
                .into_iter()
                .map(unusual)
                .min_by_key(Vec::len)
                .unwrap_or_default();
            // A state's change comes after the transition that brings it about.
            let rank = (
                !certain,
                2 * (depths[part.ends().0] + cause.len())
                    + usize::from(matches!(part, Part::State(_))),
            );
            // What held just before the stimulus can be the cause too.
            let changed = if let Part::Transition(_, stimulus, _) = part {
                &stimulus.changed[..]
            } else {
                &[]
            };
            let inputs = changed.iter().fold(inputs.clone(), |before, column| {
                space.changing(&before, *column)
            }) | inputs;
            changes.push((
                rank,
                cause,
                inputs,
                Change {
                    part: part.clone(),
                    mark,
                    only,
                    witnesses: [None, None],
                    certain,
                },
            ));
        }
        changes.sort_by_key(|(rank, ..)| *rank);
        let mut groups: Vec<(Bdd, Group)> = Vec::new();
        for (_, cause, inputs, change) in changes {
            let explains = |(under, group): &&mut (Bdd, Group)| {
                let (from, to) = change.part.ends();
                let (first, last) = group.changes[0].part.ends();
                if !group.cause.is_empty() {
                    inputs.meets(under)
                } else {
                    from == first || from == last || to == last
                }
            };
            match groups.iter_mut().find(explains) {
                Some((_, group)) => group.changes.push(change),
                None => groups.push((
                    space.union(std::slice::from_ref(&cause)),
                    Group {
                        cause,
                        changes: vec![change],
                    },
                )),
            }
        }
        // Of the changes that are as near as the first, a whole transition to another state tells the story best.
        for (_, Group { changes, .. }) in &mut groups {
            let depth = depths[changes[0].part.ends().0];
            let certain = changes[0].certain;
            let telling = |change: &Change| {
                let (from, to) = change.part.ends();
                change.mark != Mark::Changed
                    && from != to
                    && depths[from] == depth
                    && change.certain == certain
            };
            if let Some(at) = changes.iter().position(telling) {
                changes[..=at].rotate_right(1);
            }
        }
        Ok(groups.into_iter().map(|(_, group)| group).collect())
    }
}
