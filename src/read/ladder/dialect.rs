//! Where editors give one program different meanings, and what is known of each. `docs/ladder.md` has the table.

use crate::model::Premise;
use crate::value::{join, split_list};
use std::collections::BTreeMap;

/// A point on which an editor may depart from the meaning that a program has by default.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Point {
    /// A falling edge does not fire in the first scan.
    QuietStart,
    /// `CTU` counts on past its preset.
    CountsOn,
    /// `CTUD` does.
    CountsOnBothWays,
    /// A block that ends its rung runs in its place, and not after all coils.
    BlocksInPlace,
    /// The `executionOrderId` of a coil is ignored.
    DrawnCoils,
    /// A contact that feeds several coils is read once.
    ReadsOnce,
}

impl Point {
    pub const ALL: [Point; 6] = [
        Point::QuietStart,
        Point::CountsOn,
        Point::CountsOnBothWays,
        Point::BlocksInPlace,
        Point::DrawnCoils,
        Point::ReadsOnce,
    ];

    /// What `--dialect` calls the default, and the departure.
    pub fn words(self) -> [&'static str; 2] {
        match self {
            Point::QuietStart => ["falls-at-start", "quiet-at-start"],
            Point::CountsOn | Point::CountsOnBothWays => ["stops-at-preset", "counts-on"],
            Point::BlocksInPlace => ["blocks-last", "blocks-in-place"],
            Point::DrawnCoils => ["numbered-coils", "drawn-coils"],
            Point::ReadsOnce => ["reads-again", "reads-once"],
        }
    }

    /// It follows "depends on".
    pub fn question(self) -> &'static str {
        match self {
            Point::QuietStart => "whether a falling edge fires in the first scan",
            Point::CountsOn | Point::CountsOnBothWays => "whether a counter stops at its preset",
            Point::BlocksInPlace => "when a block runs that ends its rung",
            Point::DrawnCoils => "whether coils follow their executionOrderId",
            Point::ReadsOnce => "whether a contact that feeds several coils is read again for each",
        }
    }
}

struct Editor {
    word: &'static str,
    name: &'static str,
    /// One of these stands in the header of its files, in lower case.
    marks: &'static [&'static str],
    /// For each of [`Point::ALL`]: `y` if it departs, `n` if not, and `?` if that is not known.
    departs: &'static str,
}

/// Beremiz and the OpenPLC editors all compile with matiec, and all call a new product "Unnamed".
const EDITORS: [Editor; 6] = [
    Editor {
        word: "twincat",
        name: "TwinCAT",
        marks: &["twincat", "beckhoff"],
        departs: "y?yyn?",
    },
    Editor {
        word: "codesys",
        name: "CODESYS",
        marks: &["codesys", "3s-smart"],
        departs: "y??yn?",
    },
    Editor {
        word: "panasonic",
        name: "Panasonic",
        marks: &["fpwin", "panasonic"],
        departs: "?yy???",
    },
    Editor {
        word: "beremiz",
        name: "Beremiz",
        marks: &["beremiz"],
        departs: "nnnnyn",
    },
    Editor {
        word: "openplc4",
        name: "OpenPLC 4",
        marks: &[],
        departs: "nnny?n",
    },
    Editor {
        word: "matiec",
        name: "matiec",
        marks: &[
            "unnamed",
            "sin nombre",
            "sem nome",
            "sans nom",
            "unbenannt",
            "openplc",
        ],
        departs: "nnn??n",
    },
];

/// What is known of the editor that a program is for.
#[derive(Clone, Default)]
pub(super) struct Dialect {
    editor: Option<&'static str>,
    /// Whether it departs on each point that is known.
    known: BTreeMap<Point, bool>,
    /// The words of `--dialect` that name no editor.
    exceptions: Vec<String>,
}

impl Dialect {
    /// `lists` are those of `--dialect`, and override what the `header` says. The error is a word that means nothing.
    pub fn new(header: &str, lists: &[String]) -> Result<Dialect, String> {
        let header = header.to_lowercase();
        let words = Vec::from_iter(
            lists
                .iter()
                .flat_map(|list| split_list(list))
                .map(|(_, word)| word.to_lowercase()),
        );
        let chosen = EDITORS
            .iter()
            .find(|editor| words.iter().any(|word| word == editor.word));
        let is_marked = |editor: &&Editor| editor.marks.iter().any(|mark| header.contains(mark));
        let mut dialect = Dialect::default();
        if let Some(editor) = chosen.or_else(|| EDITORS.iter().find(is_marked)) {
            dialect.editor = Some(editor.name);
            let known = Point::ALL
                .into_iter()
                .zip(editor.departs.chars())
                .filter(|(_, mark)| *mark != '?');
            dialect
                .known
                .extend(known.map(|(point, mark)| (point, mark == 'y')));
        }
        for word in words
            .iter()
            .filter(|word| chosen.is_none_or(|editor| editor.word != *word))
        {
            let setting = |point: Point| {
                Some((
                    point,
                    point.words().iter().position(|own| own == word)? == 1,
                ))
            };
            let settings = Vec::from_iter(Point::ALL.into_iter().filter_map(setting));
            if settings.is_empty() {
                return Err(word.clone());
            }
            dialect.known.extend(settings);
            dialect.exceptions.push(word.clone());
        }
        Ok(dialect)
    }

    /// All that `--dialect` takes.
    pub fn help() -> String {
        let editors = join(EDITORS.iter().map(|editor| editor.word), ", ");
        let words =
            indexmap::IndexSet::<&str>::from_iter(Point::ALL.into_iter().flat_map(Point::words));
        format!("give one of {editors}, and any of {}", join(words, ", "))
    }

    pub fn premise(&self) -> Premise {
        Premise::Dialect {
            editor: self.editor,
            exceptions: self.exceptions.clone(),
        }
    }

    /// Whether a bit may be part of a byte or a word. What matiec compiles has a variable for each address.
    pub fn may_have_one_memory(&self) -> bool {
        !matches!(self.editor, Some("Beremiz" | "OpenPLC 4" | "matiec"))
    }

    pub fn departures(&self) -> Vec<Point> {
        let departing = self.known.iter().filter(|(_, departs)| **departs);
        departing.map(|(point, _)| *point).collect()
    }

    pub fn unknown(&self) -> impl Iterator<Item = Point> {
        Point::ALL
            .into_iter()
            .filter(|point| !self.known.contains_key(point))
    }
}

/// The meaning that a scan is given.
#[derive(Clone, Default)]
pub(super) struct Meaning {
    pub departures: Vec<Point>,
    /// Where a counter stops that counts past its preset.
    pub last_count: i64,
}

impl Meaning {
    pub fn has(&self, point: Point) -> bool {
        self.departures.contains(&point)
    }
}
