//! The automaton of a circuit, from those of the parts of its division.

use super::cutter::{Cutter, Part};
use super::division::{Division, is_one_at_a_time};
use crate::automaton::{Automaton, CaseSpace, Cube, Draft, Notes, Stimulus, TransitionKey};
use crate::bdd::Bdd;
use crate::control::Control;
use crate::engine::{Failure, Unfinished};
use crate::source::Error;
use crate::value::Value;

/// A part's automaton, with the places and the cases of the whole.
struct Factor {
    /// The places of its observed names.
    observed: Vec<usize>,
    states: Vec<FactorState>,
}

struct FactorState {
    values: Vec<Value>,
    is_initial: bool,
    cases: Bdd,
    moves: Vec<Move>,
}

struct Move {
    stimulus: Stimulus,
    to: usize,
    cases: Bdd,
    notes: Notes,
}

impl Part {
    fn stimulus_in_whole(&self, own: &Stimulus) -> Stimulus {
        Stimulus {
            changed: own.changed.iter().map(|at| self.inputs[*at]).collect(),
            events: own
                .events
                .iter()
                .map(|(at, value)| (self.events[*at], value.clone()))
                .collect(),
        }
    }

    /// The part must observe all that the whole does.
    pub(super) fn unfinished_in_whole(&self, own: Unfinished) -> Unfinished {
        match own {
            Unfinished::Run { from, stimulus } => Unfinished::Run {
                from,
                stimulus: self.stimulus_in_whole(&stimulus),
            },
            other => other,
        }
    }

    fn factor(&self, automaton: &Automaton, space: &CaseSpace) -> Result<Factor, Error> {
        let effects = self.shown.effects.iter().map(|at| space.inputs + at);
        let columns = Vec::from_iter(self.inputs.iter().copied().chain(effects));
        let cases = |own: &Bdd| {
            let moved = |cube: Cube| {
                cube.into_iter()
                    .map(|(at, values)| (columns[at], values))
                    .collect()
            };
            let cubes = Vec::from_iter(automaton.cases.cubes(own)?.into_iter().map(moved));
            Ok::<_, Error>(space.union(&cubes))
        };
        let ids = Vec::from_iter(automaton.states().map(|(id, _)| id));
        let mut states = Vec::new();
        for (id, state) in automaton.states() {
            let mut moves = Vec::new();
            for (transition, to) in automaton.leaving(id) {
                moves.push(Move {
                    stimulus: self.stimulus_in_whole(&transition.stimulus),
                    to: ids
                        .binary_search(&to)
                        .expect("a transition ends in a state"),
                    cases: cases(&transition.cases)?,
                    notes: transition.notes.clone(),
                });
            }
            states.push(FactorState {
                values: state.values.clone(),
                is_initial: state.initial,
                cases: cases(&state.cases)?,
                moves,
            });
        }
        Ok(Factor {
            observed: self.shown.observed.clone(),
            states,
        })
    }
}

/// Adds to `draft` the product of `automata`, which are those of the parts. Gives the notes on its transitions.
pub(super) fn multiply(
    cutter: &Cutter,
    division: &Division,
    automata: &[Automaton],
    draft: &mut Draft,
) -> Result<Vec<(TransitionKey, Notes)>, Failure> {
    let space = draft.cases.clone();
    let factors = division
        .parts
        .iter()
        .zip(automata)
        .map(|(part, automaton)| part.factor(automaton, &space));
    let factors = factors.collect::<Result<Vec<_>, _>>()?;
    let can_move = |at: &usize| draft.signature.inputs[*at].domain.size() > 1u8.into();
    let free_inputs = Vec::from_iter(division.free_inputs.iter().copied().filter(can_move));
    let buttons = division.buttons.clone();
    let pressed = Vec::from_iter(
        buttons
            .iter()
            .rev()
            .map(|at| space.among(*at, &[Value::Bool(true)])),
    );
    let mut product = Product {
        factors: &factors,
        free_inputs: &free_inputs,
        is_one_at_a_time: is_one_at_a_time(cutter),
        none_pressed: space.everything() - space.manager().any(pressed.iter().cloned()),
        one_pressed_at_most: space.everything() - space.in_several(&pressed),
        buttons,
        control: cutter.subject.control,
        draft,
        notes: Vec::new(),
    };
    let sizes = Vec::from_iter(factors.iter().map(|factor| factor.states.len()));
    for states in choices(sizes) {
        product.add(&states)?;
    }
    Ok(product.notes)
}

/// Every list that has a number below each of `sizes`.
fn choices(sizes: Vec<usize>) -> impl Iterator<Item = Vec<usize>> {
    let first = (!sizes.contains(&0)).then(|| vec![0; sizes.len()]);
    std::iter::successors(first, move |choice| {
        let at = (0..sizes.len()).find(|at| choice[*at] + 1 < sizes[*at])?;
        let mut next = choice.clone();
        next[..at].fill(0);
        next[at] += 1;
        Some(next)
    })
}

struct Product<'a> {
    factors: &'a [Factor],
    free_inputs: &'a [usize],
    is_one_at_a_time: bool,
    /// The buttons that keep all else from moving, and two conditions on them.
    buttons: Vec<usize>,
    none_pressed: Bdd,
    one_pressed_at_most: Bdd,
    control: &'a Control,
    draft: &'a mut Draft,
    notes: Vec<(TransitionKey, Notes)>,
}

impl Product<'_> {
    fn values(&self, states: &[usize]) -> Vec<Value> {
        let mut values = vec![Value::Bool(false); self.draft.signature.observed.len()];
        for (factor, state) in self.factors.iter().zip(states) {
            for (at, value) in factor.observed.iter().zip(&factor.states[*state].values) {
                values[*at] = value.clone();
            }
        }
        values
    }

    /// Adds the state in which each factor is in one of `states`, and the transitions that leave it.
    fn add(&mut self, states: &[usize]) -> Result<(), Failure> {
        let factors = self.factors;
        let own = Vec::from_iter(
            factors
                .iter()
                .zip(states)
                .map(|(factor, at)| &factor.states[*at]),
        );
        let values = self.values(states);
        let cases = own
            .iter()
            .fold(self.one_pressed_at_most.clone(), |cases, state| {
                cases & &state.cases
            });
        self.draft.add_state(&values, &cases);
        if own.iter().all(|state| state.is_initial) {
            self.draft.add_initial(&values);
        }
        let moves_that = |are_silent: bool| {
            let is_wanted = move |step: &&Move| step.stimulus.is_silent() == are_silent;
            Vec::from_iter(
                own.iter()
                    .map(|state| Vec::from_iter(state.moves.iter().filter(is_wanted))),
            )
        };
        // Delays in different parts can end in one instant.
        self.add_joint(states, &moves_that(true), &[])?;
        let stimulated = moves_that(false);
        if !self.is_one_at_a_time {
            return self.add_joint(states, &stimulated, self.free_inputs);
        }
        let still = vec![None; factors.len()];
        for (at, step) in stimulated
            .iter()
            .enumerate()
            .flat_map(|(at, moves)| moves.iter().map(move |step| (at, *step)))
        {
            let mut taken = still.clone();
            taken[at] = Some(step);
            self.add_transition(states, &taken, &[])?;
        }
        self.free_inputs
            .iter()
            .try_for_each(|input| self.add_transition(states, &still, &[*input]))
    }

    /// Adds a transition for each way in which some factors take one of their `moves`, and some of `inputs` change.
    fn add_joint(
        &mut self,
        states: &[usize],
        moves: &[Vec<&Move>],
        inputs: &[usize],
    ) -> Result<(), Failure> {
        let sizes = moves
            .iter()
            .map(|moves| 1 + moves.len())
            .chain(inputs.iter().map(|_| 2));
        let sizes = Vec::from_iter(sizes);
        if sizes
            .iter()
            .fold(1, |count: usize, size| count.saturating_mul(*size))
            > self.draft.room()
        {
            return Err(Failure::TooLarge);
        }
        for choice in choices(sizes).skip(1) {
            let (of_factors, of_inputs) = choice.split_at(moves.len());
            let taken = of_factors
                .iter()
                .zip(moves)
                .map(|(at, moves)| Some(moves[at.checked_sub(1)?]));
            let changed = inputs
                .iter()
                .zip(of_inputs)
                .filter(|(_, changes)| **changes == 1);
            self.add_transition(
                states,
                &Vec::from_iter(taken),
                &Vec::from_iter(changed.map(|(input, _)| *input)),
            )?;
        }
        Ok(())
    }

    fn add_transition(
        &mut self,
        states: &[usize],
        taken: &[Option<&Move>],
        inputs: &[usize],
    ) -> Result<(), Failure> {
        self.control.check()?;
        let mut stimulus = Stimulus {
            changed: inputs.into(),
            events: Vec::new(),
        };
        let mut ends = states.to_vec();
        let mut cases = self.draft.cases.everything();
        for (at, step) in taken.iter().enumerate() {
            cases &= step.map_or(&self.factors[at].states[states[at]].cases, |step| {
                &step.cases
            });
            if let Some(step) = step {
                ends[at] = step.to;
                stimulus.changed.extend(&step.stimulus.changed);
                stimulus.events.extend(step.stimulus.events.iter().cloned());
            }
        }
        stimulus.changed.sort_unstable();
        cases &= match stimulus.changed[..] {
            [] => self.one_pressed_at_most.clone(),
            [moved] if self.buttons.contains(&moved) => {
                self.draft.cases.forgetting(&self.none_pressed, [moved])
            }
            _ => self.none_pressed.clone(),
        };
        if cases.is_false() {
            return Ok(());
        }
        let [from, to] = [states, &ends].map(|states| self.values(states));
        self.draft
            .add_transition(&from, stimulus.clone(), &to, &cases);
        let notes = joint_notes(&Vec::from_iter(
            taken.iter().flatten().map(|step| &step.notes),
        ));
        if notes != Notes::default() {
            self.notes
                .push((TransitionKey { from, stimulus, to }, notes));
        }
        if self.draft.room() == 0 {
            Err(Failure::TooLarge)
        } else {
            Ok(())
        }
    }
}

/// What decides the outcome in one part does not decide that of several.
fn joint_notes(notes: &[&Notes]) -> Notes {
    match notes {
        [only] => (*only).clone(),
        several => {
            let after =
                Vec::from_iter(several.iter().flat_map(|notes| notes.after.iter().cloned()));
            Notes {
                together: !after.is_empty(),
                after,
                begun_earlier: several
                    .iter()
                    .flat_map(|notes| notes.begun_earlier.clone())
                    .collect(),
                ..Notes::default()
            }
        }
    }
}
