//! The printed formulas, read back by a reader of their own, mean the saved sets.

use super::{Naming, Wordings, possible_inputs};
use crate::automaton::{Automaton, CaseSpace, Draft, Extent, Signal, Signature, Stimulus};
use crate::bdd::Bdd;
use crate::engine::tests::seeds;
use crate::source::Source;
use crate::value::{Domain, Value};
use std::collections::HashMap;

struct Reader<'a> {
    space: &'a CaseSpace,
    definitions: HashMap<String, Bdd>,
}

/// The pieces of `text` between the `operator`s that are outside brackets.
fn split(text: &str, operator: char) -> Vec<&str> {
    let mut depth = 0;
    let pieces = text.split(move |letter| {
        depth += i32::from(letter == '(') - i32::from(letter == ')');
        letter == operator && depth == 0
    });
    pieces.map(str::trim).collect()
}

impl Reader<'_> {
    fn column(&self, name: &str) -> Option<usize> {
        (0..self.space.width()).find(|column| *self.space.signal(*column).name == *name)
    }

    fn among(&self, name: &str, values: &str) -> Bdd {
        let values = Vec::from_iter(values.split(", ").map(Value::parse));
        self.space.among(self.column(name).unwrap(), &values)
    }

    fn read(&self, text: &str) -> Bdd {
        let manager = self.space.manager();
        let conjunction =
            |text| manager.all(split(text, '&').into_iter().map(|atom| self.atom(atom)));
        manager.any(split(text, '|').into_iter().map(conjunction))
    }

    fn atom(&self, text: &str) -> Bdd {
        match text {
            "" => self.space.manager().constant(true),
            _ if text.starts_with('(') => self.read(&text[1..text.len() - 1]),
            _ if let Some((one, other)) = text
                .split_once(" != ")
                .filter(|(one, _)| !one.contains(' ')) =>
            {
                self.atom(one) ^ self.atom(other)
            }
            _ if let Some((one, other)) = text.split_once(" = ") => {
                self.atom(one).iff(&self.atom(other))
            }
            _ if let Some((name, values)) = text.split_once(" in ") => {
                self.among(name, values.trim_matches(['{', '}']))
            }
            _ if let Some((name, value)) = text.split_once("!=") => !self.among(name, value),
            _ if let Some((name, value)) = text.split_once('=') => self.among(name, value),
            _ if let Some(name) = text.strip_prefix('!') => !self.atom(name),
            name => self
                .definitions
                .get(name)
                .cloned()
                .unwrap_or_else(|| self.among(name, "true")),
        }
    }

    fn condition(&self, text: &str) -> Bdd {
        let (guard, effect) = text.split_once('/').unwrap_or((text, ""));
        self.read(guard.trim().trim_matches(['[', ']'])) & self.read(effect.trim())
    }
}

fn check(automaton: &Automaton, naming: Naming) -> Wordings {
    let space = &automaton.cases;
    let wordings = Wordings::of(automaton, naming).unwrap();
    let mut reader = Reader {
        space,
        definitions: HashMap::new(),
    };
    let mut defined = space.everything();
    // A definition may use one that comes before it.
    for line in &wordings.definitions {
        let (name, formula) = line.split_once(" = ").unwrap();
        let set = reader.read(formula);
        if reader.column(name).is_some() {
            defined &= reader.among(name, "true").iff(&set);
        }
        reader.definitions.insert(name.into(), set);
    }
    for ((_, state), text) in automaton.states().zip(&wordings.states) {
        assert!(reader.condition(text) & &defined == state.cases, "{text}");
    }
    for ((from, transition, to), wording) in automaton.transitions().zip(&wordings.transitions) {
        let directions = wording.stimulus.split(", ").filter_map(|part| {
            let up = part
                .strip_suffix('↑')
                .map(|name| reader.among(name, "true"));
            let down = part
                .strip_suffix('↓')
                .map(|name| reader.among(name, "false"));
            up.or(down).or(part
                .split_once(":=")
                .map(|(name, value)| reader.among(name, value)))
        });
        let context = space.manager().all(directions)
            & possible_inputs(automaton, from, transition)
            & &automaton.state(to).cases;
        assert!(
            reader.condition(&wording.condition) & context == transition.cases,
            "{} {}",
            wording.stimulus,
            wording.condition
        );
    }
    wordings
}

#[test]
fn the_words_for_the_models_mean_their_sets() {
    for text in [
        include_str!("../../../models/points-b.json"),
        include_str!("../../../models/points-c.json"),
        include_str!("../../../models/routes.json"),
    ] {
        let automaton = Automaton::from_json(&Source::new("saved.json", text)).unwrap();
        assert!(check(&automaton, Naming::Spelt).definitions.is_empty());
        check(&automaton, Naming::Defined);
    }
}

#[test]
fn the_words_for_random_sets_mean_them() {
    let signal = |name: &str, domain: &str| Signal {
        name: name.into(),
        domain: Domain::parse(domain).unwrap(),
    };
    let signature = Signature {
        observed: vec![signal("state", "0..2")],
        inputs: vec![
            signal("p", "boolean"),
            signal("q", "boolean"),
            signal("r", "boolean"),
            signal("k", "{u, v, w, x}"),
        ],
        effects: vec![signal("derived", "boolean"), signal("own", "boolean")],
        ..Signature::default()
    };
    let mut definitions = 0;
    for mut random in seeds(40) {
        let mut draft = Draft::new(signature.clone());
        let space = draft.cases.clone();
        let mut random_set = |columns: &[usize]| {
            let mut literal = || {
                let column = columns[random.usize(..columns.len())];
                space.among(
                    column,
                    &[space.signal(column).domain.at(random.usize(..4).into())],
                ) ^ space.manager().constant(random.bool())
            };
            ((literal() & literal()) | (literal() ^ literal()))
                & (literal() | literal())
                & space.everything()
        };
        let defined = space
            .among(4, &[Value::Bool(true)])
            .iff(&random_set(&[0, 1, 2, 3]))
            & space.everything();
        let shared = random_set(&[0, 1, 2, 3]);
        (0..3).for_each(|state| draft.add_state(&[Value::int(state)], &defined));
        for number in 0..12 {
            let cases = if number % 2 == 0 {
                random_set(&[0, 1, 2, 3, 5])
            } else {
                shared.clone()
            } & &defined;
            if let Some(cases) = cases.inhabited() {
                let stimulus = Stimulus {
                    changed: vec![number % 4],
                    events: Vec::new(),
                };
                draft.add_transition(
                    &[Value::int(number % 3)],
                    stimulus,
                    &[Value::int(number / 4)],
                    &cases,
                );
            }
        }
        definitions += check(&draft.finish(Extent::Complete), Naming::Defined)
            .definitions
            .len();
    }
    assert!(
        definitions > 30,
        "only {definitions} definitions were tried"
    );
}
