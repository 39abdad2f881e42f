//! Puts two automata in one vocabulary: the same names in the same order, with types that hold the values of both.

use crate::automaton::{Automaton, Cube, Draft, Signal, Signature, StateId, Stimulus, Values};
use crate::bdd::Bdd;
use crate::source::{Error, nearest};
use crate::value::{Domain, Value, join};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;
use std::sync::Arc;

const FLAGS: [&str; 4] = ["--observe", "--input", "--event", "--effect"];

/// New names for old names, and for old values of enumerations.
#[derive(Clone, Default)]
pub(crate) struct Renames(pub IndexMap<String, String>);

impl Renames {
    pub fn name(&self, name: &str) -> Arc<str> {
        self.0.get(name).map_or(name, String::as_str).into()
    }

    pub fn value(&self, value: &Value) -> Value {
        if let Value::Symbol(symbol) = value {
            Value::Symbol(self.name(symbol))
        } else {
            value.clone()
        }
    }

    pub fn values(&self, values: &Values) -> Values {
        values
            .iter()
            .map(|(name, value)| (self.name(name), self.value(value)))
            .collect()
    }

    /// With each bare name replaced by the name that it stands for. Between two circuits, names that are the same once
    /// they are bare are paired too, so that a `.trk` file can be compared with a `.relay` file.
    pub fn resolved(&self, old: &Signature, new: &Signature) -> Renames {
        let full = |signature: &Signature, name: &str| {
            let at = signature.resolve(signature.signals(), name)?;
            Some(signature.signals().nth(at)?.name.to_string())
        };
        let pair = |(from, to): (&String, &String)| {
            (
                full(old, from).unwrap_or(from.clone()),
                full(new, to).unwrap_or(to.clone()),
            )
        };
        let mut pairs: IndexMap<String, String> = self.0.iter().map(pair).collect();
        for name in old
            .signals()
            .map(|signal| &*signal.name)
            .filter(|_| old.bare_names)
        {
            if let Some(twin) = full(new, name)
                .filter(|twin| twin != name && !pairs.values().any(|taken| taken == twin))
            {
                pairs.entry(name.into()).or_insert(twin);
            }
        }
        Renames(pairs)
    }

    pub fn reversed(&self) -> Renames {
        Renames(
            self.0
                .iter()
                .map(|(old, new)| (new.clone(), old.clone()))
                .collect(),
        )
    }

    pub(super) fn signal(&self, Signal { name, domain }: &Signal) -> Signal {
        let domain = match domain {
            Domain::Enum(values) => {
                Domain::Enum(values.iter().map(|value| self.value(value)).collect())
            }
            other => other.clone(),
        };
        Signal {
            name: self.name(name),
            domain,
        }
    }

    /// Refuses a renaming of something that is not there, and one that makes two things one.
    fn check(&self, old: &Signature) -> Result<(), Error> {
        let symbols = |signal: &Signal| {
            if let Domain::Enum(values) = &signal.domain {
                values.iter().map(Value::to_string).collect()
            } else {
                Vec::new()
            }
        };
        let mut lists: Vec<Vec<String>> = old
            .by_role()
            .iter()
            .map(|signals| {
                signals
                    .iter()
                    .map(|signal| signal.name.to_string())
                    .collect()
            })
            .collect();
        lists.extend(old.signals().map(symbols));
        if let Some(name) = self
            .0
            .keys()
            .find(|name| !lists.iter().any(|list| list.contains(name)))
        {
            let help = nearest(name, lists.iter().flatten())
                .map_or("write --rename old=new".into(), |near| {
                    format!("did you mean `{near}`?")
                });
            return Err(Error::new(format!(
                "--rename: the old side has no name or value `{name}`"
            ))
            .help(help));
        }
        match lists.iter().find(|list| {
            list.iter()
                .map(|name| self.name(name))
                .collect::<IndexSet<_>>()
                .len()
                < list.len()
        }) {
            Some(list) => Err(Error::new(format!(
                "--rename makes two of {} the same",
                list.join(", ")
            ))
            .help("give each its own new name")),
            None => Ok(()),
        }
    }
}

/// The two automata over one signature and one space of cases.
pub(super) fn align(
    [old, new]: [&Automaton; 2],
    renames: &Renames,
) -> Result<[Automaton; 2], Error> {
    renames.check(&old.signature)?;
    let joint = joint(&old.signature, &new.signature, renames)?;
    let first = Draft::new(joint);
    let second = first.sibling();
    Ok([
        recast(old, first, renames)?,
        recast(new, second, &Renames::default())?,
    ])
}

fn joint(old: &Signature, new: &Signature, renames: &Renames) -> Result<Signature, Error> {
    for (flag, old, new) in [
        ("--sigma", &old.sigma, &new.sigma),
        ("--reach", &old.reach, &new.reach),
    ] {
        if old != new {
            let help =
                format!("extract both sides with `{flag} {old}`, or both with `{flag} {new}`");
            return Err(Error::new(format!(
                "the old side has {flag} {old}, and the new side {flag} {new}"
            ))
            .help(help));
        }
    }
    let left_out = |signature: &Signature, renames: &Renames| {
        std::collections::BTreeSet::from_iter(
            signature
                .unguarded()
                .map(|at| renames.name(&signature.inputs[at].name)),
        )
    };
    let mut roles = Vec::new();
    for ((old, new), flag) in old.by_role().into_iter().zip(new.by_role()).zip(FLAGS) {
        let old: Vec<Signal> = old
            .into_iter()
            .map(|signal| renames.signal(signal))
            .collect();
        let new: Vec<Signal> = new.into_iter().cloned().collect();
        let [olds, news] = [&old, &new]
            .map(|signals| IndexSet::<&str>::from_iter(signals.iter().map(|signal| &*signal.name)));
        if olds != news {
            return Err(different_roles(flag, &olds, &news));
        }
        let merged = |signal: &Signal| {
            union(
                &old[olds
                    .get_index_of(&*signal.name)
                    .expect("both have the same names")],
                signal,
            )
        };
        roles.push(new.iter().map(merged).collect::<Result<Vec<_>, _>>()?);
    }
    if left_out(old, renames) != left_out(new, &Renames::default()) {
        let error = Error::new("the guards of the two sides speak of different inputs");
        return Err(error.help("give both the same --guard, such as `--guard none`"));
    }
    let [observed, inputs, events, effects] =
        <[Vec<Signal>; 4]>::try_from(roles).expect("there are four roles");
    let differs = |(signal, rest): &&(Signal, Value)| {
        !old.events.iter().any(|(other, was)| {
            renames.name(&other.name) == signal.name && renames.value(was) == *rest
        })
    };
    if let Some((Signal { name, .. }, rest)) = new.events.iter().find(differs) {
        return Err(Error::new(format!(
            "the event `{name}` rests at different values on the two sides"
        ))
        .help(format!("pass --event '{name}={rest}' for both")));
    }
    let events = events
        .into_iter()
        .zip(&new.events)
        .map(|(signal, (_, rest))| (signal, rest.clone()))
        .collect();
    Ok(Signature {
        observed,
        inputs,
        events,
        effects,
        ..new.clone()
    })
}

fn different_roles(flag: &str, old: &IndexSet<&str>, new: &IndexSet<&str>) -> Error {
    let gone = Vec::from_iter(old.difference(new));
    let fresh = Vec::from_iter(new.difference(old));
    let sides = [("old", &gone), ("new", &fresh)]
        .into_iter()
        .filter(|(_, names)| !names.is_empty());
    let sides =
        sides.map(|(side, names)| format!("only the {side} side has `{}`", join(names, "`, `")));
    let renaming = join(
        gone.iter()
            .zip(&fresh)
            .map(|(old, new)| format!("--rename '{old}={new}'")),
        " ",
    );
    let common = Some(join(old.intersection(new), ", "))
        .filter(|common| !common.is_empty())
        .unwrap_or_else(|| join(new, ", "));
    let choosing = format!("{flag} '{common}' (a saved automaton must be extracted again with it)");
    let help = if renaming.is_empty() {
        format!("pass {choosing}")
    } else {
        format!("pass {renaming}, or {choosing}")
    };
    Error::new(format!(
        "the sides differ in the names of {flag}: {}",
        join(sides, ", and ")
    ))
    .help(help)
}

fn union(old: &Signal, new: &Signal) -> Result<Signal, Error> {
    let listed = |domain: &Domain| {
        domain
            .values(1 << 16)
            .filter(|_| *domain != Domain::Boolean)
    };
    let domain = match (
        &old.domain,
        &new.domain,
        listed(&old.domain).zip(listed(&new.domain)),
    ) {
        (a, b, _) if a == b => a.clone(),
        (Domain::Range(a, b), Domain::Range(c, d), _) => Domain::Range(*a.min(c), *b.max(d)),
        (_, _, Some((old, new))) => Domain::Enum(
            new.into_iter()
                .chain(old)
                .collect::<IndexSet<_>>()
                .into_iter()
                .collect(),
        ),
        (a, b, None) => {
            let error = Error::new(format!(
                "`{}` is {a} on the old side, and {b} on the new",
                new.name
            ));
            return Err(error.help("give both sides a DEFINE of one type, and name that"));
        }
    };
    Ok(Signal {
        name: new.name.clone(),
        domain,
    })
}

/// Translates from one signature to another that has the same names, after `renames`.
pub(super) struct Translation<'a> {
    target: &'a Signature,
    renames: &'a Renames,
    /// For each role, where each of its signals goes.
    places: [Vec<usize>; 4],
}

impl<'a> Translation<'a> {
    pub fn new(source: &Signature, target: &'a Signature, renames: &'a Renames) -> Translation<'a> {
        let from = source.by_role();
        let to = target.by_role();
        let places = std::array::from_fn(|role| {
            let known: FxHashMap<&str, usize> = to[role]
                .iter()
                .enumerate()
                .map(|(at, signal)| (&*signal.name, at))
                .collect();
            from[role]
                .iter()
                .filter_map(|signal| known.get(&*renames.name(&signal.name)).copied())
                .collect()
        });
        Translation {
            target,
            renames,
            places,
        }
    }

    pub fn state(&self, values: &[Value]) -> Vec<Value> {
        let mut moved = values.to_vec();
        self.places[0]
            .iter()
            .zip(values)
            .for_each(|(to, value)| moved[*to] = self.renames.value(value));
        moved
    }

    pub fn stimulus(&self, stimulus: &Stimulus) -> Stimulus {
        let changed = stimulus
            .changed
            .iter()
            .map(|at| self.places[1][*at])
            .collect();
        let mut moved = Stimulus {
            changed,
            events: stimulus
                .events
                .iter()
                .map(|(at, value)| (self.places[2][*at], self.renames.value(value)))
                .collect(),
        };
        moved.changed.sort_unstable();
        moved.events.sort_unstable();
        moved
    }

    fn column(&self, column: usize) -> usize {
        column.checked_sub(self.places[1].len()).map_or_else(
            || self.places[1][column],
            |effect| self.target.inputs.len() + self.places[3][effect],
        )
    }

    pub fn cubes(&self, cubes: Vec<Cube>) -> Vec<Cube> {
        let literal = |(column, values): (usize, Arc<[Value]>)| {
            (
                self.column(column),
                values
                    .iter()
                    .map(|value| self.renames.value(value))
                    .collect(),
            )
        };
        cubes
            .into_iter()
            .map(|cube| cube.into_iter().map(literal).collect())
            .collect()
    }
}

fn recast(automaton: &Automaton, mut draft: Draft, renames: &Renames) -> Result<Automaton, Error> {
    let signature = draft.signature.clone();
    let target = draft.cases.clone();
    let own = &automaton.cases;
    let translation = Translation::new(&automaton.signature, &signature, renames);
    let retyped =
        Vec::from_iter((0..own.width()).filter(|at| {
            renames.signal(own.signal(*at)) != *target.signal(translation.column(*at))
        }));
    // A column that a cube leaves out has any value of its own type, not of the wider one.
    let mut bounds = Cube::new();
    for column in retyped.iter().copied() {
        let values = own.signal(column).domain.values(crate::limits::CASE_VALUES);
        bounds.push((
            column,
            values
                .ok_or_else(|| {
                    Error::new(format!(
                        "`{}` has two types, both too wide to compare",
                        own.signal(column).name
                    ))
                    .help("give it one type")
                })?
                .into(),
        ));
    }
    let within = target.union(&translation.cubes(vec![bounds]));
    let bits: FxHashMap<_, _> = (0..own.width())
        .flat_map(|at| {
            own.bits_of(at)
                .iter()
                .copied()
                .zip(target.bits_of(translation.column(at)).iter().copied())
        })
        .collect();
    let cases = |set: &Bdd| -> Result<Bdd, Error> {
        Ok(if retyped.is_empty() {
            set.transfer(target.manager(), &bits)
        } else {
            target.union(&translation.cubes(own.cubes(set)?)) & &within
        })
    };
    let states: Vec<Vec<Value>> = automaton
        .states()
        .map(|(_, state)| translation.state(&state.values))
        .collect();
    for (StateId(at), state) in automaton.states() {
        draft.add_state(&states[at], &cases(&state.cases)?);
        if state.initial {
            draft.add_initial(&states[at]);
        }
    }
    for (from, transition, to) in automaton.transitions() {
        draft.add_transition(
            &states[from.0],
            translation.stimulus(&transition.stimulus),
            &states[to.0],
            &cases(&transition.cases)?,
        );
    }
    Ok(draft.finish(automaton.extent.clone()))
}
