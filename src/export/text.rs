//! The text that an engineer reads first.

use super::phrase::{Naming, Wording, Wordings};
use super::{folded, label};
use crate::automaton::{Automaton, Signature, StateId};
use crate::source::Error;
use crate::value::{bare_if, count, join};
use indexmap::{IndexMap, IndexSet};

/// Where guards leave inputs out, more inputs than this are counted and not listed.
const LISTED: usize = 20;
const MARGIN: &str = "         ";

/// With `with_idle`, the stimuli that change nothing are listed too.
pub(super) fn write(automaton: &Automaton, with_idle: bool) -> Result<String, Error> {
    let signature = &automaton.signature;
    let wordings = Wordings::of(automaton, Naming::Defined)?;
    let mut text = roles(signature);
    for (at, definition) in wordings.definitions.iter().enumerate() {
        text += &folded(
            &format!("{:9}{definition}", if at == 0 { "where" } else { "" }),
            "           ",
        );
    }
    text += &format!(
        "stable   {} (reach {})\n{}\n",
        signature.sigma,
        signature.reach,
        label::summary(automaton)
    );
    let mut transitions = wordings.transitions.iter();
    for ((id, state), holding) in automaton.states().zip(&wordings.states) {
        let initial = if state.initial { "  (initial)" } else { "" };
        text += &folded(
            &format!("\n{id}  {}{initial}", label::state(&automaton.observed(id))),
            "      ",
        );
        if !holding.is_empty() {
            text += &folded(&format!("    while  {holding}"), "           ");
        }
        let leaving = automaton
            .leaving(id)
            .map(|(_, to)| to)
            .zip(&mut transitions);
        text += &lines(
            automaton,
            id,
            leaving.filter(|(_, wording)| with_idle || !wording.is_idle),
        );
    }
    let idle = wordings
        .transitions
        .iter()
        .filter(|wording| wording.is_idle && !with_idle)
        .count();
    let footnotes = hint(automaton, &wordings)
        .into_iter()
        .chain((idle > 0).then(|| {
            let verb = if idle == 1 {
                "changes nothing is"
            } else {
                "change nothing are"
            };
            format!(
                "{} that {verb} left out; --all lists them.",
                count(idle, "transition")
            )
        }));
    let footnotes = String::from_iter(footnotes.map(|footnote| folded(&footnote, "")))
        + &automaton.premises.line();
    Ok(if footnotes.is_empty() {
        text
    } else {
        format!("{text}\n{footnotes}")
    })
}

fn roles(signature: &Signature) -> String {
    let mut text = String::new();
    for (role, signals) in ["observed", "inputs", "events", "effects"]
        .into_iter()
        .zip(signature.by_role())
    {
        if role == "inputs" && signature.guard.is_some() && signals.len() > LISTED {
            text += &format!("{role:9}{} in all\n", signals.len());
        } else if !signals.is_empty() {
            text += &folded(
                &format!(
                    "{role:9}{}",
                    join(signals.iter().map(|signal| &signal.name), ", ")
                ),
                MARGIN,
            );
        }
    }
    if signature.guard.is_some() {
        let names = join(
            signature.guarded().map(|at| &signature.inputs[at].name),
            ", ",
        );
        text += &folded(
            &format!(
                "guards   {}",
                if names.is_empty() { "none" } else { &names }
            ),
            MARGIN,
        );
    }
    text
}

/// A line for each target and condition, with all its stimuli.
fn lines<'a>(
    automaton: &Automaton,
    from: StateId,
    leaving: impl Iterator<Item = (StateId, &'a Wording)>,
) -> String {
    let mut groups = IndexMap::<_, Vec<&str>>::new();
    for (to, wording) in leaving {
        let is_silent = wording.stimulus == label::SILENT;
        groups
            .entry((!is_silent, to, &wording.condition, &wording.remark))
            .or_default()
            .push(&wording.stimulus);
    }
    groups.sort_by_cached_key(|(has_stimulus, to, ..), _| (*has_stimulus, *to));
    let mut text = String::new();
    for ((has_stimulus, to, condition, remark), stimuli) in groups {
        let target = if to == from {
            "stays".into()
        } else {
            format!("{} ({to})", label::state(&automaton.observed(to)))
        };
        let line = match has_stimulus {
            true => format!(
                "    {} → {target}  {}",
                stimuli.join(" | "),
                join(
                    [condition, remark]
                        .into_iter()
                        .filter(|part| !part.is_empty()),
                    " "
                )
            ),
            false => format!("    {} → {target}  {condition}", label::silent(remark)),
        };
        text += &folded(&line, "        ");
    }
    text
}

/// How to tell apart the outcomes of a stimulus that has several.
fn hint(automaton: &Automaton, wordings: &Wordings) -> Option<String> {
    let signature = &automaton.signature;
    let deciders = automaton
        .transitions()
        .flat_map(|(_, transition, _)| transition.notes.decided_by.iter().flatten());
    let deciders = IndexSet::<String>::from_iter(
        deciders.map(|(name, _)| bare_if(signature.bare_names, name)),
    );
    let mut sentences = Vec::new();
    if !deciders.is_empty() {
        let observed = signature
            .observed
            .iter()
            .map(|signal| signal.name.to_string());
        let names = join(observed.chain(deciders.iter().cloned()), ",").replace('\'', "'\\''");
        sentences.push(format!(
            "What a stimulus does can depend on {}, which no state shows; try --observe '{names}'.",
            join(&deciders, " and ")
        ));
    }
    if wordings
        .transitions
        .iter()
        .any(|wording| wording.remark == "sometimes" && !wording.is_idle)
    {
        sentences.push("`sometimes` marks one of several outcomes: timing, a race, or what is not observed decides.".into());
    }
    (!sentences.is_empty()).then(|| sentences.join("\n"))
}
