//! The report that a reviewer signs. `review` fills all of it, and `check`, `faults` and `diff` their own part.
//!
//! It is plain data, so that the JSON of several machines can be joined. It holds no time of day.

mod ci;
mod html;
mod text;

use crate::model::Premises;
use crate::scenario::Scenario;
use crate::source::{Error, Place, Source};
use indexmap::IndexSet;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

const FORMAT: &str = "ams-review";
const UNDECIDED: &str = "undecided/";

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Report {
    pub format: String,
    pub version: u32,
    pub title: String,
    /// The version of `ams`.
    pub ams: String,
    pub base: Option<String>,
    pub config: Option<Input>,
    /// The way from the top of the repository to where the paths count from.
    pub folder: String,
    /// Only some of the project's models were asked for.
    pub is_partial: bool,
    /// It is a review, whose items a waiver can accept.
    pub takes_waivers: bool,
    pub models: Vec<Entry>,
    pub waivers: Vec<Waiver>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Entry {
    pub path: String,
    pub change: Option<Change>,
    pub renamed_from: Option<String>,
    pub options: Vec<String>,
    pub inputs: IndexSet<Input>,
    pub items: Vec<Item>,
    /// What has come of each check, in a line.
    pub checks: Vec<Summary>,
    pub premises: IndexSet<String>,
    pub unchecked: Vec<String>,
    pub warnings: Vec<String>,
    pub rungs: Vec<RungChange>,
    pub fault_table: Option<Grid>,
    pub control_table: Option<Grid>,
    pub automaton: Option<String>,
    /// These are files of their own: an SVG picture, and two pages. A report shows them where they can do no harm.
    pub automaton_picture: Option<String>,
    pub player: Option<String>,
    pub explorer: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Change {
    Added,
    Changed,
    Unchanged,
    Removed,
}

#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Input {
    pub file: String,
    pub sha256: String,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Summary {
    pub check: String,
    pub result: String,
}

/// Something that needs attention, unless the base had it too or a waiver accepts it.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Item {
    pub id: String,
    pub check: String,
    pub severity: Severity,
    pub standing: Standing,
    /// That of its waiver.
    pub reason: Option<String>,
    pub sentence: String,
    /// Further sentences.
    pub points: Vec<String>,
    pub file: Option<String>,
    pub line: Option<usize>,
    /// Its witness, as text.
    pub details: String,
    pub scenario: Option<Scenario>,
    /// The relays whose rungs show it best.
    pub relays: Vec<String>,
}

/// The worst is the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Severity {
    Error,
    Finding,
    Undecided,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Standing {
    New,
    InBase,
    Waived,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Waiver {
    pub model: String,
    pub id: String,
    pub reason: String,
    pub line: usize,
    /// How many items.
    pub accepts: usize,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct RungChange {
    pub sentence: String,
    /// SVG pictures.
    pub old: Vec<String>,
    pub new: Vec<String>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Grid {
    pub caption: String,
    pub headings: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

fn hexadecimal(bytes: &[u8]) -> String {
    Sha256::digest(bytes)
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect()
}

impl Input {
    /// The digest is that of the file as it is saved.
    pub fn of(source: &Source) -> Result<Input, Error> {
        Ok(Input {
            file: source.name.clone(),
            sha256: hexadecimal(&source.bytes()?),
        })
    }

    pub fn short_digest(bytes: &[u8]) -> String {
        hexadecimal(bytes)[..16].into()
    }
}

impl Item {
    pub fn new(id: &str, check: &str, severity: Severity, sentence: impl Into<String>) -> Item {
        Item {
            id: id.into(),
            check: check.into(),
            severity,
            standing: Standing::New,
            reason: None,
            sentence: sentence.into(),
            points: Vec::new(),
            file: None,
            line: None,
            details: String::new(),
            scenario: None,
            relays: Vec::new(),
        }
    }

    pub fn at(self, place: Option<Place>) -> Item {
        Item {
            line: place.as_ref().map(|place| place.line),
            file: place.map(|place| place.file),
            ..self
        }
    }

    /// The id for a waiver that accepts nothing else: no other id, and no finding where this is only undecided.
    fn exact_id(&self) -> String {
        let prefix = if self.severity == Severity::Undecided {
            UNDECIDED
        } else {
            ""
        };
        format!("{prefix}{}", self.id.replace('*', "[*]"))
    }

    /// Whether a waiver with this id accepts it. A `*` stands for any text, and `[*]` for itself.
    pub fn is_named_by(&self, pattern: &str) -> bool {
        let pattern = match pattern.strip_prefix(UNDECIDED) {
            Some(rest) if self.severity == Severity::Undecided => rest,
            _ => pattern,
        };
        crate::value::fits(&pattern.replace("[*]", "\0"), &self.id.replace('*', "\0"))
    }

    /// An error first, then a change, then broken rules, and last what is undecided.
    fn rank(&self) -> impl Ord {
        let checks = ["diff", "replacement", "rules", "plan", "hazards", "tests"];
        (
            self.severity,
            checks
                .iter()
                .position(|check| *check == self.check)
                .unwrap_or(checks.len()),
        )
    }

    fn place(&self, entry: &Entry) -> String {
        let line = String::from_iter(self.line.map(|line| format!(":{line}")));
        format!("{}{line}", self.file.as_ref().unwrap_or(&entry.path))
    }
}

/// `text` with a capital letter and a full stop. A name keeps its letters.
pub(crate) fn sentence(text: &str) -> String {
    let is_word = [
        "signal ", "points ", "the ", "a ", "an ", "no ", "time ", "two ", "it ",
    ]
    .iter()
    .any(|word| text.starts_with(word));
    let (first, rest) = text.split_at(usize::from(is_word));
    format!("{}{}.", first.to_uppercase(), rest.trim_end_matches('.'))
}

impl Entry {
    pub fn new(path: &str) -> Entry {
        Entry {
            path: path.into(),
            ..Entry::default()
        }
    }

    /// Several checks may find the same.
    pub fn add(&mut self, item: Item) {
        if !self
            .items
            .iter()
            .any(|known| known.id == item.id && known.sentence == item.sentence)
        {
            self.items.push(item);
        }
    }

    pub fn add_inputs<'a>(
        &mut self,
        files: impl IntoIterator<Item = &'a Source>,
    ) -> Result<(), Error> {
        for file in files {
            self.inputs.insert(Input::of(file)?);
        }
        Ok(())
    }

    pub fn add_error(&mut self, check: &str, error: &Error) {
        let (place, message) = error.messages().next().unwrap_or((None, "it fails"));
        let what = if check == "syntax" {
            "It does not load".into()
        } else {
            format!("The check `{check}` cannot run")
        };
        let item =
            Item::new(check, check, Severity::Error, format!("{what}: {message}.")).at(place);
        self.add(Item {
            details: format!("{}\n", error.render(false)),
            ..item
        });
    }

    pub fn add_summary(&mut self, check: &str, result: String, premises: &Premises) {
        self.checks.push(Summary {
            check: check.into(),
            result,
        });
        self.premises.extend(premises.sentences());
    }
}

impl Report {
    pub fn of(title: &str, models: Vec<Entry>) -> Report {
        Report {
            format: FORMAT.into(),
            version: 1,
            title: title.into(),
            ams: env!("CARGO_PKG_VERSION").into(),
            models,
            ..Report::default()
        }
    }

    /// Those that stand so, the most urgent first.
    fn items(&self, standing: Standing) -> Vec<(&Entry, &Item)> {
        let all = self
            .models
            .iter()
            .flat_map(|entry| entry.items.iter().map(move |item| (entry, item)));
        let mut items = Vec::from_iter(all.filter(|(_, item)| item.standing == standing));
        items.sort_by_key(|(_, item)| item.rank());
        items
    }

    /// Of what needs attention.
    pub fn worst(&self) -> Option<Severity> {
        self.items(Standing::New)
            .first()
            .map(|(_, item)| item.severity)
    }

    pub fn warnings(&self) -> Vec<String> {
        let idle = self.waivers.iter().filter(|waiver| waiver.accepts == 0);
        idle.map(
            |Waiver {
                 model, id, line, ..
             }| {
                format!("ams.toml:{line}: the waiver of `{id}` in {model} matches nothing")
            },
        )
        .collect()
    }

    pub fn json(&self) -> String {
        let mut document = serde_json::json!(self);
        document["passed"] = self.worst().is_none().into();
        document["worst"] = serde_json::json!(self.worst());
        crate::json::write(&document, 4)
    }

    pub fn is_saved_in(source: &Source) -> bool {
        let document = serde_json::from_str::<serde_json::Value>(&source.text);
        document.is_ok_and(|document| document["format"] == FORMAT)
    }

    /// The reviews in `sources` as one.
    pub fn joined(sources: &[Source]) -> Result<Report, Error> {
        let mut whole = None::<Report>;
        for source in sources {
            let wrong = |cause: String| {
                Error::new(format!("{} cannot be joined: {cause}", source.name))
                    .help("give what `ams review --format json` wrote for one commit")
            };
            let part: Report =
                serde_json::from_str(&source.text).map_err(|cause| wrong(cause.to_string()))?;
            if part.format != FORMAT || part.version != 1 {
                return Err(wrong(format!("it is no `{FORMAT}` of version 1")));
            }
            let Some(whole) = &mut whole else {
                whole = Some(part);
                continue;
            };
            if part.ams != whole.ams || part.base != whole.base || part.config != whole.config {
                return Err(wrong(
                    "it has another base, ams.toml or version of ams than the first".into(),
                ));
            } else if let Some(twice) = part
                .models
                .iter()
                .find(|own| whole.models.iter().any(|known| known.path == own.path))
            {
                return Err(wrong(format!("{} is in an earlier file too", twice.path)));
            }
            whole.models.extend(part.models);
            for waiver in part.waivers {
                match whole
                    .waivers
                    .iter_mut()
                    .find(|known| known.line == waiver.line)
                {
                    Some(known) => known.accepts = known.accepts.saturating_add(waiver.accepts),
                    None => whole.waivers.push(waiver),
                }
            }
        }
        let mut whole = whole.ok_or_else(|| crate::source::internal("there is nothing to join"))?;
        whole.waivers.sort_by_key(|waiver| waiver.line);
        Ok(whole)
    }
}
