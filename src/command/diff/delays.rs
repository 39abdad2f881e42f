//! The delays that differ between two automata.

use super::Renames;
use super::changes::{Comparison, Part};
use crate::automaton::{Automaton, Delay, DelayKind, TransitionKey};
use crate::export::label;
use crate::value::{bare_if, join};
use indexmap::IndexSet;
use std::collections::BTreeSet;

pub(super) struct DelayChange {
    /// A relay, a clock, or a silent transition.
    pub subject: String,
    pub old: Vec<Delay>,
    pub new: Vec<Delay>,
    /// The silent transitions that it shows in.
    pub parts: Vec<Part>,
}

impl DelayChange {
    /// `JR picks after 12 s, not 120 s`.
    pub fn sentence(&self) -> String {
        let lengths = |delays: &[Delay]| {
            join(
                IndexSet::<String>::from_iter(delays.iter().map(Delay::length)),
                " or ",
            )
        };
        let [old, new] = [&self.old, &self.new]
            .map(|delays| Some(lengths(delays)).filter(|text| !text.is_empty()));
        match (old, new) {
            (Some(old), Some(new)) => format!("{} {new}, not {old}", self.subject),
            (Some(old), None) => format!("{} no delay, not {old}", self.subject),
            (None, new) => format!("{} {}, not at once", self.subject, new.unwrap_or_default()),
        }
    }
}

/// Gives the transitions of `aligned` the notes that they have in the automaton that it was made from.
pub(super) fn carry_notes(original: &Automaton, aligned: &mut Automaton, renames: &Renames) {
    let places = aligned.places();
    let translation =
        super::align::Translation::new(&original.signature, &aligned.signature, renames);
    let silent = original
        .transitions()
        .filter(|(_, transition, _)| transition.stimulus.is_silent());
    let carried = Vec::from_iter(silent.filter_map(|(from, transition, to)| {
        let [from, to] = [from, to].map(|id| translation.state(&original.state(id).values));
        Some((
            *places.get(&TransitionKey {
                from,
                stimulus: Default::default(),
                to,
            })?,
            transition.notes.clone(),
        ))
    }));
    let renamed = |delay: &Delay| Delay {
        name: renamed(&delay.name, renames),
        ..delay.clone()
    };
    for (place, mut notes) in carried {
        notes.after = notes.after.iter().map(renamed).collect();
        notes
            .begun_earlier
            .iter_mut()
            .for_each(|name| *name = self::renamed(name, renames));
        *aligned.notes_mut(place) = notes;
    }
    aligned.delays = original
        .delays
        .as_ref()
        .map(|delays| delays.iter().map(renamed).collect());
}

/// A rename may give the name of the relay or of its state.
fn renamed(name: &str, renames: &Renames) -> String {
    let found = renames
        .0
        .iter()
        .find(|(old, _)| *old == name || crate::value::bare(old) == name);
    found.map_or(name.into(), |(_, new)| crate::value::bare(new))
}

fn times(delays: &[Delay]) -> BTreeSet<&crate::value::Number> {
    delays.iter().map(|delay| &delay.time.0).collect()
}

impl Comparison {
    /// Whether the lengths of the two sides' delays differ, whatever their names.
    pub(super) fn has_lone_delay(&self) -> bool {
        let [old, new] = self.sides.each_ref().map(|side| {
            let mut lengths =
                Vec::from_iter(side.delays.iter().flatten().map(|delay| &delay.time.0));
            lengths.sort_unstable();
            lengths
        });
        old != new
    }

    /// `None` if one side has delays, and the other was saved without its own.
    pub(super) fn delay_changes(&self) -> Option<Vec<DelayChange>> {
        let [old, new] = match self.sides.each_ref().map(|side| side.delays.as_deref()) {
            [Some(old), Some(new)] => [old, new],
            [None, None] | [None, Some([])] | [Some([]), None] => return Some(Vec::new()),
            _ => return None,
        };
        let mut changes = Vec::new();
        // A delay need not end in a transition to matter: it may set how long a button can be held.
        let is_on_both = |delay: &&Delay| {
            [old, new]
                .iter()
                .all(|side| side.iter().any(|other| other.name == delay.name))
        };
        for (name, kind) in IndexSet::<_>::from_iter(
            new.iter()
                .chain(old)
                .filter(is_on_both)
                .map(|delay| (&delay.name, delay.kind)),
        ) {
            let [old, new] = [old, new].map(|side| {
                Vec::from_iter(
                    side.iter()
                        .filter(|delay| delay.name == *name && delay.kind == kind)
                        .cloned(),
                )
            });
            let others = |own: &[Delay], other: &[Delay]| {
                Vec::from_iter(own.iter().filter(|delay| !other.contains(delay)).cloned())
            };
            let is_shared = |own: &[Delay], other: &[Delay]| others(own, other).is_empty();
            let subject = match kind {
                DelayKind::Pick => format!("{name} picks after"),
                DelayKind::Drop => format!("{name} drops after"),
                DelayKind::Clock => format!("the clock {name} is compared with"),
            };
            if old != new {
                let is_swap = !is_shared(&old, &new) && !is_shared(&new, &old);
                let (old, new) = if is_swap {
                    (others(&old, &new), others(&new, &old))
                } else {
                    (old, new)
                };
                changes.push(DelayChange {
                    subject,
                    old,
                    new,
                    parts: Vec::new(),
                });
            }
        }
        self.add_transitions(&mut changes);
        Some(changes)
    }

    /// Adds each silent transition that comes after other times, unless one of `changes` accounts for that.
    fn add_transitions(&self, changes: &mut Vec<DelayChange>) {
        let [old, new] = &self.sides;
        // Of an automaton that is not complete, only some of the causes are known.
        let is_whole = old.is_complete() && new.is_complete();
        let places = old.places();
        let olds = Vec::from_iter(old.transitions());
        let numbers = self.numbers(1);
        for (from, transition, to) in new.transitions() {
            let Some(place) = places.get(&new.key(from, transition, to)) else {
                continue;
            };
            let before = &olds[*place].1.notes.after;
            let after = &transition.notes.after;
            if times(before) == times(after) {
                continue;
            }
            let part = Part::Transition(numbers[from.0], Default::default(), numbers[to.0]);
            let accounts = |change: &&mut DelayChange| {
                let by_name = change.parts.len() != 1 || !change.subject.contains('→');
                by_name
                    && (change.old.iter().any(|delay| before.contains(delay))
                        || change.new.iter().any(|delay| after.contains(delay)))
            };
            match changes.iter_mut().find(accounts) {
                Some(change) => change.parts.push(part),
                None if is_whole && !before.is_empty() && !after.is_empty() => {
                    let [from, to] = [from, to].map(|id| {
                        bare_if(new.signature.bare_names, &label::state(&new.observed(id)))
                    });
                    changes.push(DelayChange {
                        subject: format!("{from} → {to} comes after"),
                        old: before.clone(),
                        new: after.clone(),
                        parts: vec![part],
                    });
                }
                None => {}
            }
        }
    }
}
