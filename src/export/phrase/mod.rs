//! The guards and effects of an automaton, in as few words as will do.

mod book;
mod formula;
#[cfg(test)]
mod tests;

use super::label;
use crate::automaton::{Automaton, CaseSpace, Notes, StateId, Transition};
use crate::bdd::Bdd;
use crate::source::Error;
use crate::value::{Domain, Value, bare_if, join};
use book::{Phrase, Phrasebook};
use formula::Formula;
use indexmap::{IndexMap, IndexSet};

/// At most this many effects, and this many conditions that recur, get a definition.
const EFFECTS: usize = 8;
const RECURRING: usize = 20;
/// A condition is named if that saves this many names in all.
const SAVING: usize = 8;

/// All the words for an automaton.
pub(crate) struct Wordings {
    /// Lines such as `free = !occupied & !crank`.
    pub definitions: Vec<String>,
    /// What holds in each state.
    pub states: Vec<String>,
    pub transitions: Vec<Wording>,
}

pub(crate) struct Wording {
    pub stimulus: String,
    /// `[guard] / effect`. It leaves out what the stimulus, the source and the target say.
    pub condition: String,
    /// What brings it about, or what decides between it and another outcome.
    pub remark: String,
    /// It is a stimulus after which the state and what holds in it are all that there is to say.
    pub is_idle: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Naming {
    /// Each condition can be read alone.
    Spelt,
    /// Conditions may use definitions.
    Defined,
}

struct Definition {
    name: String,
    formula: Formula,
}

/// `[guard] / effect` for `cases`, among those that are `possible`.
pub(crate) fn condition(space: &CaseSpace, cases: &Bdd, possible: &Bdd) -> Result<String, Error> {
    let phrase = Phrasebook::new(space).phrase(cases, &space.guard(possible), possible)?;
    Ok(show(&phrase, space, &[]))
}

/// The same for one transition, without what its stimulus, its source and its target say.
pub(super) fn of_transition(
    automaton: &Automaton,
    from: StateId,
    transition: &Transition,
    to: StateId,
) -> Result<String, Error> {
    let space = &automaton.cases;
    let (_, said) = label::stimulus(
        &automaton.signature,
        space,
        &transition.stimulus,
        &transition.cases,
    );
    let possible = possible_inputs(automaton, from, transition) & said;
    Ok(show(
        &Phrasebook::new(space).phrase(&transition.cases, &possible, &automaton.state(to).cases)?,
        space,
        &[],
    ))
}

/// A formula that holds in all of `lower` and nowhere outside `upper`, and how many names it has.
pub(crate) fn formula(
    space: &CaseSpace,
    lower: &Bdd,
    upper: &Bdd,
) -> Result<(String, usize), Error> {
    let formula = Phrasebook::new(space).between(lower, upper)?;
    Ok((formula.show(space, &[]), formula.size()))
}

fn show(Phrase { guard, effect }: &Phrase, space: &CaseSpace, names: &[String]) -> String {
    let guard = (*guard != Formula::TRUE).then(|| format!("[{}]", guard.show(space, names)));
    let effect = (*effect != Formula::TRUE).then(|| format!("/ {}", effect.show(space, names)));
    join(guard.into_iter().chain(effect), " ")
}

impl Wordings {
    pub fn of(automaton: &Automaton, naming: Naming) -> Result<Wordings, Error> {
        let space = &automaton.cases;
        let mut book = Phrasebook::new(space);
        let mut definitions = Vec::new();
        let mut defined = space.everything();
        if naming == Naming::Defined {
            defined &= define_effects(automaton, &mut book, &mut definitions)?;
        }
        let mut phrases = Vec::new();
        for (_, state) in automaton.states() {
            phrases.push(book.phrase(&state.cases, &space.everything(), &defined)?);
        }
        let mut transitions = word_transitions(automaton, &mut book, &mut phrases)?;
        if naming == Naming::Defined {
            let is_shown = automaton
                .states()
                .map(|_| true)
                .chain(transitions.iter().map(|wording| !wording.is_idle));
            define_recurring(
                automaton,
                &mut phrases,
                &Vec::from_iter(is_shown),
                &mut definitions,
            );
        }
        let names = Vec::from_iter(definitions.iter().map(|definition| definition.name.clone()));
        let mut states = Vec::from_iter(phrases.iter().map(|phrase| show(phrase, space, &names)));
        for (wording, condition) in transitions
            .iter_mut()
            .zip(states.split_off(automaton.state_count()))
        {
            wording.condition = condition;
        }
        let line = |Definition { name, formula }: &Definition| {
            format!("{name} = {}", formula.show(space, &names))
        };
        Ok(Wordings {
            definitions: definitions.iter().map(line).collect(),
            states,
            transitions,
        })
    }
}

/// Defines each effect that the inputs alone decide. Gives the rows in which the definitions hold.
fn define_effects(
    automaton: &Automaton,
    book: &mut Phrasebook,
    definitions: &mut Vec<Definition>,
) -> Result<Bdd, Error> {
    let space = &automaton.cases;
    let mut defined = space.everything();
    for column in (space.inputs..space.width())
        .filter(|column| space.signal(*column).domain == Domain::Boolean)
    {
        let on = space.among(column, &[Value::Bool(true)]);
        let mut when_on = space.manager().constant(false);
        let mut when_off = when_on.clone();
        // The union of the states' cases can be far larger than all of them together, so each is asked alone.
        let is_decided = definitions.len() < EFFECTS
            && automaton.states().all(|(_, state)| {
                when_on |= space.guard(&(&state.cases & &on));
                when_off |= space.guard(&(&state.cases - &on));
                !when_on.meets(&when_off)
            });
        if !is_decided || when_on.is_false() || when_off.is_false() {
            continue;
        }
        let formula = Phrasebook::new(space).between(&when_on, &!when_off)?;
        if formula.size() > 1 {
            let set = book.set(&formula);
            defined &= on.iff(&set);
            book.named.push(set);
            definitions.push(Definition {
                name: space.signal(column).name.to_string(),
                formula,
            });
        }
    }
    Ok(defined)
}

/// Adds the phrase of each transition to `phrases`, and gives the rest of its words.
fn word_transitions(
    automaton: &Automaton,
    book: &mut Phrasebook,
    phrases: &mut Vec<Phrase>,
) -> Result<Vec<Wording>, Error> {
    let space = &automaton.cases;
    let contested = rustc_hash::FxHashSet::from_iter(automaton.rivals().into_iter().flatten());
    let mut wordings = Vec::new();
    let mut earlier = IndexMap::<(StateId, StateId), IndexSet<Formula>>::new();
    for (at, (from, transition, to)) in automaton.transitions().enumerate() {
        let (stimulus, said) = label::stimulus(
            &automaton.signature,
            space,
            &transition.stimulus,
            &transition.cases,
        );
        let possible = possible_inputs(automaton, from, transition) & said;
        let mut phrase = book.phrase(&transition.cases, &possible, &automaton.state(to).cases)?;
        // A guard that another stimulus to this target has lets the two share a line.
        let guard = space.guard(&transition.cases);
        let guards = earlier.entry((from, to)).or_default();
        let fits = |other: &&Formula| {
            other.size() <= phrase.guard.size() + 1 && book.set(other) & &possible == guard
        };
        if let Some(shared) = guards
            .iter()
            .take(8)
            .find(fits)
            .filter(|_| phrase.guard != Formula::TRUE)
        {
            phrase.guard = shared.clone();
        }
        guards.insert(phrase.guard.clone());
        let is_idle =
            from == to && !transition.stimulus.is_silent() && phrase.effect == Formula::TRUE;
        let is_contested = contested.contains(&at) && automaton.signature.guard.is_none();
        wordings.push(Wording {
            stimulus,
            condition: String::new(),
            remark: remark(automaton, &transition.notes, is_contested),
            is_idle,
        });
        phrases.push(phrase);
    }
    Ok(wordings)
}

/// What the inputs can be after the stimulus of `transition`, given its source.
fn possible_inputs(automaton: &Automaton, from: StateId, transition: &Transition) -> Bdd {
    let space = &automaton.cases;
    let before = space.guard(&automaton.state(from).cases);
    transition
        .stimulus
        .changed
        .iter()
        .fold(before, |inputs, input| space.changing(&inputs, *input))
}

fn remark(automaton: &Automaton, notes: &Notes, is_contested: bool) -> String {
    let mut times = IndexMap::<String, IndexSet<String>>::new();
    for delay in &notes.after {
        let name = match notes.begun_earlier.contains(&delay.name) {
            true => format!("{}, begun before this state", delay.name),
            false => delay.name.clone(),
        };
        times.entry(delay.length()).or_default().insert(name);
    }
    let after = join(
        times
            .iter()
            .map(|(length, names)| format!("{length} ({})", join(names, ", "))),
        if notes.together { " with " } else { " or " },
    );
    let standing = |(name, value): (&std::sync::Arc<str>, &Value)| match value {
        Value::Bool(up) if automaton.signature.bare_names && name.ends_with(".up") => {
            format!(
                "{} is {}",
                bare_if(true, name),
                if *up { "up" } else { "down" }
            )
        }
        _ => bare_if(automaton.signature.bare_names, &label::setting(name, value)),
    };
    let deciding = notes
        .decided_by
        .iter()
        .map(|values| join(values.iter().map(standing), " and "));
    match (after.is_empty(), notes.elsewhere) {
        (false, false) => format!("after {after}"),
        (false, true) => format!("after {after}, or elsewhere"),
        (true, true) => "elsewhere".into(),
        _ if !notes.decided_by.is_empty() => format!("if {}", join(deciding, ", or ")),
        _ if is_contested => "sometimes".into(),
        _ => String::new(),
    }
}

/// Names the parts of formulas that recur in the phrases that are shown, those that save most first.
fn define_recurring(
    automaton: &Automaton,
    phrases: &mut [Phrase],
    is_shown: &[bool],
    definitions: &mut Vec<Definition>,
) {
    let is_free = |name: &String| {
        automaton
            .signature
            .signals()
            .all(|signal| *signal.name != **name)
    };
    for name in (1..)
        .map(|number| format!("c{number}"))
        .filter(is_free)
        .take(RECURRING)
    {
        let shown = phrases
            .iter()
            .zip(is_shown)
            .filter(|(_, is_shown)| **is_shown);
        let mut pending =
            Vec::from_iter(shown.flat_map(|(phrase, _)| [&phrase.guard, &phrase.effect]));
        let mut counts = IndexMap::<&Formula, usize>::new();
        while let Some(part) = pending.pop() {
            if part.size() >= 4 {
                *counts.entry(part).or_default() += 1;
                pending.extend(part.parts());
            }
        }
        let savings = counts
            .into_iter()
            .map(|(part, count)| ((count - 1) * (part.size() - 1), part));
        let Some((_, part)) = savings
            .filter(|(saving, _)| *saving >= SAVING)
            .max_by_key(|(saving, _)| *saving)
        else {
            return;
        };
        let formula = part.clone();
        let named = Formula::Named {
            place: definitions.len(),
            holds: true,
        };
        for phrase in phrases.iter_mut() {
            phrase.guard.replace(&formula, &named);
            phrase.effect.replace(&formula, &named);
        }
        definitions.push(Definition { name, formula });
    }
}
