//! The words for states, stimuli, guards and effects, which all formats share.

use crate::automaton::{
    Automaton, CaseSpace, Cube, Signal, Signature, StateId, Stimulus, Transition, Values,
};
use crate::bdd::Bdd;
use crate::source::Error;
use crate::value::{Domain, Value, count, join};
use std::sync::Arc;

/// `4 states, 6 transitions; complete (proved)`.
pub(crate) fn summary(automaton: &Automaton) -> String {
    format!(
        "{}, {}{}; {}",
        count(automaton.state_count(), "state"),
        count(automaton.transition_count(), "transition"),
        if automaton.signature.on_bench {
            " of these relays alone, not of the whole circuit"
        } else {
            ""
        },
        automaton.extent
    )
}

/// What sets a state apart: the booleans that are true, and the value of everything else.
pub(crate) fn state_parts(observed: &Values) -> Vec<String> {
    let shown = observed
        .iter()
        .filter(|(_, value)| **value != Value::Bool(false));
    let parts: Vec<String> = shown.map(|(name, value)| setting(name, value)).collect();
    match observed.first() {
        _ if !parts.is_empty() => parts,
        None => vec!["(nothing observed)".into()],
        Some((only, _)) if observed.len() == 1 => vec![format!("!{only}")],
        _ => vec!["(all off)".into()],
    }
}

pub(crate) fn state(observed: &Values) -> String {
    state_parts(observed).join(", ")
}

/// Every value, as in `!lever, mode=fast`.
pub(crate) fn settings<'a>(values: impl IntoIterator<Item = (&'a Arc<str>, &'a Value)>) -> String {
    join(
        values.into_iter().map(|(name, value)| setting(name, value)),
        ", ",
    )
}

/// `lit`, `!lit` or `level=full`.
pub(crate) fn setting(name: &str, value: &Value) -> String {
    match value {
        Value::Bool(true) => name.to_owned(),
        Value::Bool(false) => format!("!{name}"),
        _ => format!("{name}={value}"),
    }
}

/// `lever↑`, `lever↓` or `mode:=fast`; `lever↕` where the new value is not one.
pub(crate) fn change(name: &str, value: Option<&Value>) -> String {
    match value {
        Some(Value::Bool(up)) => format!("{name}{}", if *up { '↑' } else { '↓' }),
        Some(value) => format!("{name}:={value}"),
        None => format!("{name}↕"),
    }
}

/// A stimulus that ends in `cases`, and what its words already say about them.
pub(crate) fn stimulus(
    signature: &Signature,
    space: &CaseSpace,
    stimulus: &Stimulus,
    cases: &Bdd,
) -> (String, Bdd) {
    let (mut parts, mut said) = (Vec::new(), space.everything());
    for input in &stimulus.changed {
        let only = space.values(cases, *input, 1).unwrap_or_default();
        parts.push(change(&signature.inputs[*input].name, only.first()));
        if !only.is_empty() {
            said &= space.among(*input, &only);
        }
    }
    parts.extend(
        stimulus
            .events
            .iter()
            .map(|(at, value)| setting(&signature.events[*at].0.name, value)),
    );
    (
        if parts.is_empty() {
            "τ".into()
        } else {
            parts.join(", ")
        },
        said,
    )
}

/// The inputs and effects that occur in a state, as whole lines. Empty if any may.
pub(crate) fn holding(automaton: &Automaton, id: StateId) -> Result<String, Error> {
    let cases = Condition::new(
        &automaton.cases,
        automaton.cases.cubes(&automaton.state(id).cases)?,
    );
    Ok(if cases.is_empty() {
        String::new()
    } else {
        cases.after("while", 4)
    })
}

/// A transition in words.
pub(crate) struct Wording {
    pub stimulus: String,
    pub condition: Condition,
}

/// Leaves out of the guard what the stimulus and the source say, and out of the effect what the target says.
pub(crate) fn transition(
    automaton: &Automaton,
    from: StateId,
    transition: &Transition,
    to: StateId,
) -> Result<Wording, Error> {
    let (space, cases) = (&automaton.cases, &transition.cases);
    let (words, said) = stimulus(&automaton.signature, space, &transition.stimulus, cases);
    let before = space.guard(&automaton.state(from).cases);
    let possible = transition
        .stimulus
        .changed
        .iter()
        .fold(before, |inputs, input| space.changing(&inputs, *input))
        & said;
    let (guard, target) = (space.guard(cases), &automaton.state(to).cases);
    let cubes = if &guard & target == *cases {
        space.cubes_between(&guard, &(&guard | !possible))?
    } else {
        space.cubes_between(cases, &(cases | !possible | (guard - target)))?
    };
    Ok(Wording {
        stimulus: words,
        condition: Condition::new(space, cubes),
    })
}

/// A union of cubes in words: what they all say, and then what each adds.
#[derive(Default, PartialEq, Eq, Hash)]
pub(crate) struct Condition {
    pub common: String,
    pub alternatives: Vec<String>,
}

impl Condition {
    pub fn new(space: &CaseSpace, cubes: Vec<Cube>) -> Condition {
        let Some(mut common) = cubes.first().cloned() else {
            return Condition::default();
        };
        common.retain(|literal| cubes.iter().all(|cube| cube.contains(literal)));
        let rest = |cube: &Cube| {
            clause(
                space,
                cube.iter().filter(|literal| !common.contains(literal)),
            )
        };
        Condition {
            alternatives: cubes.iter().filter(|_| cubes.len() > 1).map(rest).collect(),
            common: clause(space, common.iter()),
        }
    }

    fn is_empty(&self) -> bool {
        self.common.is_empty() && self.alternatives.is_empty()
    }

    /// On one line: `[a] / x and ([b] or [c] / y)`.
    pub fn line(&self) -> String {
        match (self.common.is_empty(), self.alternatives.is_empty()) {
            (_, true) => self.common.clone(),
            (true, false) => self.alternatives.join(" or "),
            (false, false) => format!("{} and ({})", self.common, self.alternatives.join(" or ")),
        }
    }

    /// After `head`, on its line if that stays short, and else with a line for each alternative.
    pub fn after(&self, head: &str, indent: usize) -> String {
        let line = format!("{head}  {}", self.line());
        if self.alternatives.is_empty() || line.chars().count() <= 100 {
            return format!("{}\n", line.trim_end());
        }
        let lead = if self.common.is_empty() {
            "one of:".into()
        } else {
            format!("{} and one of:", self.common)
        };
        format!(
            "{head}  {lead}\n{}\n",
            join(
                self.alternatives
                    .iter()
                    .map(|case| format!("{:indent$}{case}", "")),
                "\n"
            )
        )
    }
}

/// `[guard] / effect`.
fn clause<'a>(
    space: &CaseSpace,
    literals: impl Iterator<Item = &'a (usize, Arc<[Value]>)>,
) -> String {
    let (inputs, effects): (Vec<_>, Vec<_>) =
        literals.partition(|(column, _)| *column < space.inputs);
    let words = |part: Vec<&(usize, Arc<[Value]>)>| {
        join(
            part.iter()
                .map(|(at, values)| literal(space.signal(*at), values)),
            " & ",
        )
    };
    let guard = (!inputs.is_empty()).then(|| format!("[{}]", words(inputs)));
    join(
        guard
            .into_iter()
            .chain((!effects.is_empty()).then(|| format!("/ {}", words(effects)))),
        " ",
    )
}

fn literal(Signal { name, domain }: &Signal, values: &[Value]) -> String {
    let missing = domain
        .values(values.len() + 1)
        .and_then(|all| all.into_iter().find(|value| !values.contains(value)));
    let span = values
        .first()
        .and_then(Value::small)
        .zip(values.last().and_then(Value::small));
    match (values, missing, span) {
        ([only], ..) => setting(name, only),
        (_, Some(missing), _) => format!("{name}!={missing}"),
        (_, _, Some((low, high)))
            if !matches!(domain, Domain::Enum(_))
                && high.abs_diff(low) + 1 == values.len() as u64 =>
        {
            format!("{name} in {low}..{high}")
        }
        _ => format!("{name} in {{{}}}", join(values, ", ")),
    }
}
