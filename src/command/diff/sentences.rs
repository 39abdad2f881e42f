//! One sentence for each difference.

use super::changes::{Change, Comparison, Group, Part};
use super::{Diff, Rung};
use crate::bdd::Bdd;
use crate::export::{Mark, label, phrase};
use crate::source::Error;
use crate::value::{Value, bare, join};

/// A condition with more names than this gives way to one that only tells the two rungs apart.
const SHORT: usize = 5;

impl Rung {
    /// What has become of the rung.
    pub(super) fn sentence(&self) -> Result<String, Error> {
        let name = bare(&self.name);
        let Some(paths) = &self.paths else {
            return Ok(format!("{name} {}", self.what));
        };
        let mut clauses = Vec::new();
        for (own, other, verb) in [
            (&paths.new, &paths.old, "a new path feeds it"),
            (&paths.old, &paths.new, "it is no longer fed"),
        ] {
            let Some(only) = (own - other).inhabited() else {
                continue;
            };
            let (exact, size) = phrase::formula(&paths.space, &only, &only)?;
            clauses.push(match size {
                0 => format!("{verb} at all times"),
                1..=SHORT => format!("{verb} when {exact}"),
                _ => format!(
                    "{verb} in some cases with {}",
                    phrase::formula(&paths.space, &only, &!other)?.0
                ),
            });
        }
        Ok(format!("{name}: {}", bare(&clauses.join(", and "))))
    }
}

impl Diff {
    /// The change that takes the place of `change` on the other side, if a stimulus now leads somewhere else.
    pub(super) fn counterpart(&self, change: &Change) -> Option<&Change> {
        let Part::Transition(from, stimulus, _) = &change.part else {
            return None;
        };
        let space = &self.comparison.sides[1].cases;
        let side = usize::from(change.only[0].is_false());
        let guard = space.guard(&change.only[side]);
        self.changes().find(|other| {
            matches!(&other.part, Part::Transition(source, own, _) if source == from && own == stimulus)
                && other.part != change.part
                && space.guard(&other.only[1 - side]).meets(&guard)
        })
    }

    /// What the first change of `group` means.
    pub(super) fn sentence(&self, group: &Group) -> Result<String, Error> {
        let comparison = &self.comparison;
        let change = &group.changes[0];
        let automaton = &comparison.sides[1];
        let space = &automaton.cases;
        let state = |at: usize| format!("`{}`", label::state(&comparison.observed(at)));
        if let Some(sentence) = comparison.changed_effect(change)? {
            return Ok(sentence);
        }
        let is_new = change.only[0].is_false();
        let cases = &change.only[usize::from(is_new)];
        let guard = |possible: &Bdd| -> Result<String, Error> {
            let text = phrase::condition(space, &space.guard(cases), possible)?;
            Ok(if text.is_empty() || change.mark != Mark::Changed {
                String::new()
            } else {
                format!(" with {text}")
            })
        };
        let tense = if is_new { "can now" } else { "can no longer" };
        Ok(match &change.part {
            Part::Initial(at) => format!("It {tense} start in {}.", state(*at)),
            Part::State(at) => format!(
                "It {tense} rest in {}{}.",
                state(*at),
                guard(&space.everything())?
            ),
            Part::Transition(from, stimulus, to) => {
                let (words, said) = label::stimulus(&automaton.signature, space, stimulus, cases);
                let words = if stimulus.is_silent() {
                    "waiting".into()
                } else {
                    words
                };
                let outcome = |to: usize, verbs: [&str; 2]| {
                    if to == *from {
                        verbs[0].to_owned()
                    } else {
                        format!("{} {}", verbs[1], state(to))
                    }
                };
                let lead = format!("In {}, {words}{}", state(*from), guard(&said)?);
                match self.counterpart(change).map(|other| other.part.ends().1) {
                    Some(other) => {
                        let [old, new] = if is_new { [other, *to] } else { [*to, other] };
                        let is_certain =
                            !is_new || !comparison.still_has(*from, stimulus, other, cases);
                        let verbs = if is_certain {
                            ["now keeps it there", "now leads to"]
                        } else {
                            ["can now keep it there", "can now lead to"]
                        };
                        format!(
                            "{lead} {}; before, it {}.",
                            outcome(new, verbs),
                            outcome(old, ["kept it there", "led to"])
                        )
                    }
                    None => format!(
                        "{lead} {tense} {}.",
                        outcome(*to, ["keep it there", "lead to"])
                    ),
                }
            }
        })
    }
}

impl Comparison {
    /// Whether the new side has this transition under some of the inputs of `cases`.
    fn still_has(
        &self,
        from: usize,
        stimulus: &crate::automaton::Stimulus,
        to: usize,
        cases: &Bdd,
    ) -> bool {
        let space = &self.sides[1].cases;
        let part = self
            .parts
            .get(&Part::Transition(from, stimulus.clone(), to));
        part.is_some_and(|[_, new]| space.guard(new).meets(&space.guard(cases)))
    }

    /// If both sides have the part under the same inputs, and differ there in an effect: what that now is.
    fn changed_effect(&self, change: &Change) -> Result<Option<String>, Error> {
        let space = &self.sides[1].cases;
        let [old, new] = &change.only;
        let Some(both) = (space.guard(old) & space.guard(new)).inhabited() else {
            return Ok(None);
        };
        let only_value = |set: &Bdd, column| space.values(&(set & &both), column, 1)?.pop();
        let word = |value: &Value| match value {
            Value::Bool(on) => if *on { "on" } else { "off" }.to_owned(),
            other => other.to_string(),
        };
        let differs = |column: usize| {
            let values = only_value(old, column)
                .zip(only_value(new, column))
                .filter(|(old, new)| old != new)?;
            Some(format!(
                "{} is now {} instead of {}",
                space.signal(column).name,
                word(&values.1),
                word(&values.0)
            ))
        };
        let effects = join((space.inputs..space.width()).filter_map(differs), ", and ");
        let target = change.part.ends().1;
        let possible = self
            .parts
            .get(&Part::State(target))
            .map_or(space.everything(), |[_, new]| space.guard(new));
        let guard = phrase::condition(space, &both, &possible)?;
        let with = if guard.is_empty() {
            guard
        } else {
            format!(" with {guard}")
        };
        Ok((!effects.is_empty()).then(|| {
            format!(
                "In `{}`{with}, {effects}.",
                label::state(&self.observed(target))
            )
        }))
    }
}
