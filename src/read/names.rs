//! Bare names in flags: `red` for `red.lit`, and `4H` for `"4H"`.

use crate::circuit::naming::{is_relay_name, spelt, station_name};
use crate::circuit::{Circuit, Kind, PartId, Style};
use crate::model::spelling::{identifier, is_plain_name};
use crate::source::{Diagnostic, Source, Sources, Span};
use crate::value::{fits, join, parse_number, split_list};
use indexmap::IndexMap;

/// The names of a circuit's parts.
#[derive(Clone, Default)]
pub(crate) struct Vocabulary {
    /// Each part by its bare name.
    pub parts: IndexMap<String, Spelling>,
    /// The positions of levers.
    pub positions: Vec<String>,
    /// The names are those of a `.trk` file: letter case and leading zeros make no difference.
    pub is_station: bool,
    /// Letter case makes no difference, and the parts are listed in lower case.
    pub ignores_case: bool,
}

/// How SMV spells a part.
#[derive(Clone)]
pub(crate) struct Spelling {
    pub instance: String,
    /// The field that holds its state, such as `.up`. `None` if it has no state.
    pub field: Option<&'static str>,
    pub is_input: bool,
    /// The part of a circuit that it is, unless it is only a side of one.
    pub part: Option<PartId>,
    /// The parts that hold its state, where it has none itself: the two sides of a three-position relay.
    pub sides: Vec<String>,
}

fn in_name(letter: char) -> bool {
    letter.is_alphanumeric() || "_$#".contains(letter)
}

/// The length of the name that `text` starts with: words and quoted words, with dots between them.
fn name_length(text: &str) -> usize {
    let word = |text: &str| match text.strip_prefix('"') {
        Some(rest) => rest.find('"').map_or(0, |end| end + 2),
        None => text.find(|letter| !in_name(letter)).unwrap_or(text.len()),
    };
    let mut length = word(text);
    while length > 0
        && let Some(more) = text[length..]
            .strip_prefix('.')
            .map(word)
            .filter(|more| *more > 0)
    {
        length += 1 + more;
    }
    length
}

impl Vocabulary {
    pub fn of(circuit: &Circuit) -> Vocabulary {
        let mut vocabulary = Vocabulary {
            is_station: circuit.style == Style::Station,
            ..Vocabulary::default()
        };
        let mut all_sides = Vec::new();
        for part in circuit.parts_of(|kind| !matches!(kind, Kind::Fixed { .. })) {
            let name = circuit.name(part);
            let kind = circuit.kind(part);
            let sides = Some(circuit.armatures(part)).filter(|sides| sides.len() > 1);
            let spelling = Spelling {
                instance: spelt(name),
                field: circuit.state_field(part).filter(|_| sides.is_none()),
                is_input: kind.is_input(),
                part: Some(part),
                sides: sides.into_iter().flatten().collect(),
            };
            all_sides.extend(spelling.sides.clone());
            // A name in quotes gives way to one that reads the same without them.
            let key = Some(vocabulary.key(name))
                .filter(|key| key == name || !circuit.parts.contains_key(key));
            vocabulary
                .parts
                .insert(key.unwrap_or(name.into()), spelling);
            if let Kind::Lever { positions, .. } = kind {
                let unquoted = positions.iter().map(|position| position.replace('"', ""));
                vocabulary.positions.extend(unquoted);
            }
        }
        for side in all_sides {
            let spelling = Spelling {
                instance: spelt(&side),
                field: Some(".up"),
                is_input: false,
                part: None,
                sides: Vec::new(),
            };
            vocabulary.parts.insert(vocabulary.key(&side), spelling);
        }
        vocabulary
    }

    /// The name by which `text` would be listed.
    pub fn key(&self, text: &str) -> String {
        let text = text.replace('"', "");
        if self.is_station {
            station_name(&text)
        } else if self.ignores_case {
            text.to_lowercase()
        } else {
            text
        }
    }

    /// The parts that an item of a list names: one, or all that fit its wildcards.
    pub fn find(&self, item: &str) -> Vec<&str> {
        let key = self.key(item);
        let named = |(name, spelling): &(&String, &Spelling)| {
            fits(&key, name)
                || spelling
                    .field
                    .is_some_and(|field| key == format!("{name}{field}"))
        };
        self.parts
            .iter()
            .filter(named)
            .map(|(name, _)| name.as_str())
            .collect()
    }

    pub fn unknown(&self, name: &str, span: Span) -> Diagnostic {
        Diagnostic::new(span, format!("the circuit has nothing called `{name}`"))
            .suggest(name, self.parts.keys())
    }

    /// Adds the SMV for the flag's text at `flag`, and gives its place. Messages about it point into the flag.
    /// The wildcards of a station or a PLC program are expanded here, to its inputs or else to its relays.
    pub fn translate(
        &self,
        sources: &mut Sources,
        flag: Span,
        of_inputs: bool,
    ) -> Result<Span, Box<Diagnostic>> {
        let text = sources.text(flag);
        let mut lines = Vec::new();
        let mut origins = Vec::new();
        let mut changed = false;
        for (offset, item) in split_list(text) {
            let span = flag.part(offset, item.len());
            let line = self.item(item, span, of_inputs)?;
            changed |= line != item;
            origins.extend(line.split('\n').map(|_| Some(span)));
            lines.push(line);
        }
        if !changed {
            return Ok(flag);
        }
        let name = sources.file(flag.file).name.clone();
        Ok(sources.add_derived(Source::new(name, &lines.join(",\n")), origins))
    }

    fn item(&self, item: &str, span: Span, of_inputs: bool) -> Result<String, Box<Diagnostic>> {
        if (self.is_station || self.ignores_case)
            && item.contains('*')
            && item.chars().all(|letter| in_name(letter) || letter == '*')
        {
            let found = self.find(item).into_iter().map(|name| &self.parts[name]);
            let (usual, others): (Vec<_>, Vec<_>) =
                found.partition(|part| part.is_input == of_inputs);
            let found = if usual.is_empty() { others } else { usual };
            if found.is_empty() {
                return Err(
                    Diagnostic::new(span, format!("`{item}` matches no relay or input")).into(),
                );
            }
            return Ok(join(found.iter().map(|part| &part.instance), ", "));
        } else if let Some(part) = self
            .parts
            .get(&self.key(item))
            .filter(|part| !part.sides.is_empty())
        {
            return Ok(join(
                part.sides.iter().filter_map(|side| self.spell(side)),
                ", ",
            ));
        } else if (name_length(item) == item.len() || self.parts.contains_key(&self.key(item)))
            && let Some(spelt) = self.spell(item)
        {
            return Ok(spelt);
        } else if item.contains('*') && !item.contains([' ', '<', '>', '=', '(']) {
            return Ok(item.into());
        }
        // The name that `:=` gives is a new one.
        let (mut done, mut rest) = match item.split_once(":=") {
            Some((name, body)) => (format!("{name}:="), body),
            None => (String::new(), item),
        };
        while let Some(first) = rest.chars().next() {
            let (word, after) = rest.split_at(name_length(rest).max(first.len_utf8()));
            // In an expression, what SMV reads as a number or as a word of its own stays that.
            let is_smv = parse_number(word).is_some() && !self.is_station
                || word.len() > 1
                    && word.bytes().all(|byte| byte.is_ascii_alphabetic())
                    && !is_plain_name(word);
            match self.spell(word).filter(|_| !is_smv) {
                Some(spelt) => done += &spelt,
                None if self.is_station
                    && is_relay_name(&self.key(word))
                    && parse_number(word).is_none() =>
                {
                    let place = span.part(item.len() - rest.len(), word.len());
                    return Err(self.unknown(&self.key(word), place).into());
                }
                None => done += word,
            }
            rest = after;
        }
        Ok(done)
    }

    /// The SMV for the state of a part, for one of its fields, or for a position.
    fn spell(&self, name: &str) -> Option<String> {
        let key = self.key(name);
        if let Some(part) = self.parts.get(&key) {
            return Some(format!("{}{}", part.instance, part.field?));
        } else if self.positions.contains(&key) {
            return Some(identifier(&key));
        }
        let (owner, field) = key.rsplit_once('.')?;
        Some(format!("{}.{field}", self.parts.get(owner)?.instance))
    }
}

#[cfg(test)]
mod tests {
    use crate::model::Role;
    use crate::read::{Setup, load};
    use crate::source::Source;

    fn observed(file: &str, text: &str, flag: &str) -> String {
        let setup = Setup {
            roles: vec![(Role::Observe, flag.into())],
            ..Setup::default()
        };
        match load(Source::new(file, text), &setup) {
            Ok(model) => {
                let roles = model
                    .system
                    .roles
                    .iter()
                    .filter(|entry| entry.role == Role::Observe);
                crate::value::join(roles.map(|entry| &entry.name), " ")
            }
            Err(error) => error.messages().map(|(_, message)| message).collect(),
        }
    }

    #[test]
    fn a_bare_name_stands_for_the_state_of_its_part() {
        let circuit =
            "lever k {N, V}\nrelay 4H, x, 1\nlamp G, red\nk=V - ([4H] | [x] | [1] | [G] | [red])";
        for (flag, names) in [
            ("red, 4H, G, 1", r#"red.lit "4H".up "G".lit "1".up"#),
            (r#"G.lit, "4H".up, x.fed"#, r#""G".lit "4H".up x.fed"#),
            ("x := count(G, 4H) > 1 & k = V", "x"),
            ("*H", r#""4H".up"#),
            ("*.lit", r#""G".lit red.lit"#),
            ("high := x.i > 0.05", "high"),
        ] {
            assert_eq!(observed("c.relay", circuit, flag), names, "{flag}");
        }
        let station = "(relay 4H 4PB) (relay 14H !4H) (relay 4AS !4H)";
        assert_eq!(
            observed("s.trk", station, "04h, *AS, b := 4H&!14h"),
            "4H 4AS b"
        );
        assert_eq!(observed("s.trk", station, "4*"), "4H 4AS");
        assert_eq!(
            observed("s.trk", station, "4HH"),
            "the circuit has nothing called `4HH`"
        );
    }
}
