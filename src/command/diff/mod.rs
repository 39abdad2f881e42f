//! `diff`: what changed in meaning between two automata, and a witness for it.

mod align;
mod behaviour;
mod changes;
mod compare;
mod delays;
mod directions;
mod entry;
mod faults;
mod inversion;
mod json;
mod picture;
mod sentences;
mod sides;
#[cfg(test)]
mod tests;
mod text;

pub(crate) use align::Renames;

pub(crate) use behaviour::{Inquiry, tell_apart};
pub(crate) use compare::{Request, compare, strictly};
pub(crate) use sides::Sides;

use crate::automaton::{Automaton, Extent};
use crate::control::Stop;
use crate::engine::{Analysis, Answer, Failure, Goal};
use crate::export::Mark;
use crate::model::Premises;
use crate::source::Error;
use crate::value::bare_value;
use align::Translation;
use behaviour::{Behaviour, Direction, Rung};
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
    rungs: Vec<Rung>,
    /// They are asked only of two models that differ.
    directions: Vec<Direction>,
    /// `None` if they cannot be compared.
    delays: Option<Vec<delays::DelayChange>>,
    /// A changed delay is a difference.
    pub counts_delays: bool,
    /// A fault may change something in a way that the automata cannot show.
    pub may_hide_fault: bool,
    /// The behaviour is known from the wiring, which says that the automata are the same too if it is.
    by_wiring: bool,
    /// The wiring shows that the two behave the same, though that was not asked.
    is_wired_alike: bool,
    /// One side has a delay of a length that the other has not.
    has_lone_delay: bool,
    pub premises: Premises,
    /// The lines of a map under which the two are proved to behave the same.
    pub cure: Option<String>,
}

/// Whether two models differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// It is proved that they do not.
    Same,
    /// They do, and no longer search could change that.
    Different,
    /// The search ended before either was shown.
    Undecided,
}

/// Beyond this many changes, only the leading ones of each group get a witness.
const WITNESSES: usize = 5000;
const LEADING: usize = 3;

impl Diff {
    /// The first change of each group gets a witness, or with `every` each change does.
    /// `faults` are the events that `--fault` has added to the new side.
    pub fn new(
        sides: &mut [Side; 2],
        renames: &Renames,
        faults: &[String],
        every: bool,
    ) -> Result<Diff, Error> {
        let [old, new] = sides.each_mut().map(|side| &mut side.automaton);
        let mut premises = old.premises.clone();
        premises.add_all(&new.premises);
        let known = old.signature.events.clone();
        let is_added = |event: &&(crate::automaton::Signal, _)| {
            !known.contains(event) && faults.iter().any(|fault| *fault == *event.0.name)
        };
        old.signature
            .events
            .extend(new.signature.events.iter().filter(is_added).cloned());
        let renames = &renames.resolved(&old.signature, &new.signature);
        let instant = new.signature.sigma == "non-urgent";
        let mut aligned = align::align([old, new], renames)?;
        delays::carry_notes(old, &mut aligned[0], renames);
        delays::carry_notes(new, &mut aligned[1], &Renames::default());
        let mut comparison = Comparison::new(aligned);
        let may_hide_fault = comparison.mask_faults(faults, instant);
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
                    .take(if every { usize::MAX } else { LEADING })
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
                    .take(if every { usize::MAX } else { LEADING })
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
            delays: comparison.delay_changes(),
            has_lone_delay: comparison.has_lone_delay(),
            is_wired_alike: false,
            premises,
            cure: None,
            counts_delays: false,
            comparison,
            groups,
            behaviour: None,
            rungs: Vec::new(),
            directions: Vec::new(),
            may_hide_fault,
            by_wiring: false,
        })
    }

    /// Adds whether any sequence of stimuli and waits tells the two models apart.
    pub fn compare_behaviour(&mut self, inquiry: &mut Inquiry) -> Result<(), Error> {
        self.by_wiring = inquiry.is_settled_by_wiring();
        inquiry.finish(self.verdict() == Verdict::Different)?;
        self.rungs = inquiry.rungs();
        self.premises.add_all(&inquiry.premises);
        self.behaviour = inquiry.behaviour.take();
        Ok(())
    }

    /// Adds the rungs that differ, if the two sides are circuits.
    pub fn compare_wiring(&mut self, inquiry: &mut Inquiry) {
        // The rungs only explain the verdict, so it stands if their comparison is stopped.
        if matches!(Stop::catch(|| inquiry.compare_wiring()), Ok(Ok(()))) {
            self.rungs = inquiry.rungs();
            self.is_wired_alike = inquiry.is_wired_alike();
        }
    }

    /// Adds which way a difference goes. The verdict stands whatever becomes of that.
    fn find_directions(&mut self, inquiry: &mut Inquiry) -> Result<(), Error> {
        if self.verdict() == Verdict::Different {
            match Failure::catch(|| inquiry.directions(self.behaviour.is_some())) {
                // If no name differs, the difference lies in what the sides allow or in whether they rest.
                Ok(directions)
                    if directions
                        .iter()
                        .flat_map(|direction| &direction.alone)
                        .all(|answer| matches!(answer, Answer::RuledOut)) => {}
                Ok(directions) => self.directions = directions,
                Err(Failure::Input(_)) => {}
                Err(failure) => drop(failure.into_stop()?),
            }
            self.premises.add_all(&inquiry.premises);
        }
        Ok(())
    }

    /// What was compared, where "the same" might be taken for more.
    fn scope(&self) -> Option<&'static str> {
        match &self.behaviour {
            _ if self.verdict() != Verdict::Same || self.is_wired_alike => None,
            Some(_) => None,
            None if self.counts_delays => Some(
                "Only the automata and the lengths of their delays were compared, and not when each delay starts; that takes two models, under non-urgent, dwell=T or settled.",
            ),
            None if !self.delays().is_empty() => Some(
                "Only the automata were compared. With --timing, it counts when things happen.",
            ),
            None => Some(
                "Only the automata were compared. Between two models, --behaviour also compares timing and hidden state.",
            ),
        }
    }

    fn delays(&self) -> &[delays::DelayChange] {
        self.delays.as_deref().unwrap_or_default()
    }

    /// Whether the automata were out of reach, and so are empty.
    fn lacks_automata(&self) -> bool {
        self.comparison
            .sides
            .iter()
            .any(|side| side.extent == Extent::Stopped(Stop::Budget))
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
            Some(Behaviour::Same) if self.is_complete() || self.by_wiring => Verdict::Same,
            _ if self.counts_delays && !self.delays().is_empty() => Verdict::Different,
            None if self.counts_delays && (self.delays.is_none() || self.has_lone_delay) => {
                Verdict::Undecided
            }
            None if self.is_complete() && !self.may_hide_fault => Verdict::Same,
            _ => Verdict::Undecided,
        }
    }
}

impl Comparison {
    /// What only `side` has of `change`, in that side's own names.
    fn goal(&self, change: &Change, side: usize, translation: &Translation) -> Result<Goal, Error> {
        let state = |at: &usize| translation.state(&self.states[*at]);
        let cases = translation.cubes(self.sides[side].cases.cubes(&change.only[side])?);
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
