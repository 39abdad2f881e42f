//! `diff`: what changed in meaning between two automata, and a witness for it.

mod align;
mod behaviour;
mod changes;
mod json;
mod picture;
mod text;

pub(crate) use align::Renames;

use crate::automaton::Automaton;
use crate::control::Control;
use crate::engine::{Analysis, Failure, Goal};
use crate::export::Mark;
use crate::problem::Options;
use crate::source::Error;
use crate::value::bare_value;
use align::Translation;
use behaviour::Behaviour;
use changes::{Change, Comparison, Group, Part};

/// One of the two things compared.
pub(crate) struct Side<'a> {
    pub name: String,
    pub automaton: Automaton,
    /// Where the side is a model.
    pub analysis: Option<Analysis<'a>>,
}

pub(crate) struct Diff {
    names: [String; 2],
    comparison: Comparison,
    groups: Vec<Group>,
    behaviour: Option<Behaviour>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Verdict {
    Same,
    Different,
    Undecided,
}

/// Beyond this many changes, only the first of each group gets a witness.
const WITNESSES: usize = 5000;

impl Diff {
    /// The first change of each group gets a witness, or with `every` each change does.
    pub fn new(sides: &mut [Side; 2], renames: &Renames, every: bool) -> Result<Diff, Error> {
        let comparison = Comparison::new(align::align(
            [&sides[0].automaton, &sides[1].automaton],
            renames,
        )?);
        let mut groups = comparison.groups()?;
        let every = every
            && groups
                .iter()
                .map(|group| group.changes.len())
                .sum::<usize>()
                <= WITNESSES;
        let wanted = || {
            groups.iter().flat_map(|group| {
                group
                    .changes
                    .iter()
                    .take(if every { usize::MAX } else { 1 })
            })
        };
        let find = |side: &mut Side, at: usize, renames: &Renames| -> Result<Vec<_>, Error> {
            let Some(analysis) = &mut side.analysis else {
                return Ok(Vec::new());
            };
            let translation = Translation::new(
                &comparison.sides[at].signature,
                &side.automaton.signature,
                renames,
            );
            let goals = wanted()
                .filter(|change| !change.only[at].is_false())
                .map(|change| comparison.goal(change, at, &translation));
            let goals = goals.collect::<Result<Vec<_>, _>>()?;
            analysis.illustrations(&goals)
        };
        let [old, new] = sides;
        let (olds, news) = rayon::join(
            || find(old, 0, &renames.reversed()),
            || find(new, 1, &Renames::default()),
        );
        for (at, scenarios) in [olds?, news?].into_iter().enumerate() {
            let wanted = groups.iter_mut().flat_map(|group| {
                group
                    .changes
                    .iter_mut()
                    .take(if every { usize::MAX } else { 1 })
            });
            wanted
                .filter(|change| !change.only[at].is_false())
                .zip(scenarios)
                .for_each(|(change, scenario)| change.witnesses[at] = scenario);
        }
        let length = |change: &Change| {
            change
                .witnesses
                .iter()
                .flatten()
                .map(|witness| witness.steps.len())
                .min()
                .unwrap_or(usize::MAX)
        };
        groups.sort_by_key(|group| (!group.changes[0].certain, length(&group.changes[0])));
        Ok(Diff {
            names: [old.name.clone(), new.name.clone()],
            comparison,
            groups,
            behaviour: None,
        })
    }

    /// Also asks whether any sequence of stimuli and waits tells the two models apart.
    pub fn compare_behaviour(
        &mut self,
        sides: &mut [Side; 2],
        renames: &Renames,
        options: &Options,
        control: &Control,
    ) -> Result<(), Error> {
        let likely = self.verdict() == Verdict::Different;
        let outcome =
            Failure::catch(|| behaviour::compare(sides, renames, likely, options, control));
        self.behaviour = Some(outcome.or_else(|failure| {
            failure
                .into_stop()
                .map(|stop| Behaviour::Undecided(stop.to_string()))
        })?);
        Ok(())
    }

    /// Gives a circuit's parts the names that text and pictures show.
    pub fn use_bare_names(&mut self) {
        let Comparison { sides, states, .. } = &mut self.comparison;
        if sides[1].signature.bare_names {
            *sides = sides.each_ref().map(|side| side.for_people().into_owned());
            *states = states
                .iter()
                .map(|state| state.iter().map(bare_value).collect())
                .collect();
            for (_, values) in self.groups.iter_mut().flat_map(|group| &mut group.cause) {
                *values = values.iter().map(bare_value).collect();
            }
        }
    }

    fn changes(&self) -> impl Iterator<Item = &Change> {
        self.groups.iter().flat_map(|group| &group.changes)
    }

    fn is_complete(&self) -> bool {
        self.comparison.sides.iter().all(Automaton::is_complete)
    }

    pub fn verdict(&self) -> Verdict {
        match &self.behaviour {
            _ if self.changes().any(|change| change.certain) => Verdict::Different,
            Some(Behaviour::Differs(..)) => Verdict::Different,
            None | Some(Behaviour::Same) if self.is_complete() => Verdict::Same,
            _ => Verdict::Undecided,
        }
    }
}

impl Comparison {
    /// What only `side` has of `change`, in that side's own names.
    fn goal(&self, change: &Change, side: usize, translation: &Translation) -> Result<Goal, Error> {
        let (state, cases) = (
            |at: &usize| translation.state(&self.states[*at]),
            translation.cubes(self.sides[side].cases.cubes(&change.only[side])?),
        );
        Ok(match &change.part {
            Part::Initial(at) => Goal::Initial { state: state(at) },
            Part::State(at) => Goal::State {
                state: state(at),
                cases,
            },
            Part::Transition(from, stimulus, to) => Goal::Transition {
                from: state(from),
                stimulus: translation.stimulus(stimulus),
                to: state(to),
                cases,
            },
        })
    }
}

/// What only the old side has is removed, and what only the new has is added.
const SIDE_MARKS: [Mark; 2] = [Mark::Removed, Mark::Added];
