//! The failure-modes table, as far as it is known.

use super::rules::Rule;
use crate::automaton::Extent;
use crate::circuit::Mode;
use crate::export::label::settings;
use crate::model::Premises;
use crate::scenario::{Scenario, Seen};
use crate::source::Place;
use std::collections::{BTreeMap, BTreeSet};

pub(crate) struct Table {
    pub(super) file: String,
    pub(super) failures: Vec<Listed>,
    /// As they are written.
    pub rules: Vec<String>,
    pub(super) premises: Premises,
    /// The rules that the sound circuit breaks.
    pub(super) without_fault: Vec<Breach>,
    /// By the places of their failures. A pair has a row only if it is dangerous, or if both its faults are latent.
    pub(super) rows: BTreeMap<Vec<usize>, Row>,
    pub(super) with_pairs: bool,
    /// The pairs whose danger has been looked for.
    searched: Vec<Searched>,
    /// Every pair that needs a row has one.
    pub(super) has_all_pairs: bool,
    /// Why something is undecided, if a search has said.
    pub extent: Extent,
}

pub(super) struct Listed {
    pub part: String,
    pub lasting_name: String,
    pub mode: Mode,
    pub place: Place,
}

/// Every pair of one failure from each of two batches. It is ruled out, or has a row, unless both are `open`.
struct Searched {
    batches: [BTreeSet<usize>; 2],
    open: BTreeSet<usize>,
}

pub(super) struct Row {
    pub danger: Danger,
    pub sign: Sign,
}

pub(super) enum Danger {
    Open,
    RuledOut,
    Found(Box<Breach>),
}

/// Whether the faults change what is seen.
pub(super) enum Sign {
    Open,
    RuledOut,
    Found(Box<Revelation>),
}

pub(super) struct Breach {
    pub rule: String,
    pub line: Option<usize>,
    pub scenario: Scenario,
}

pub(super) struct Revelation {
    /// What is different at the end of the scenario.
    pub what: String,
    pub scenario: Scenario,
}

/// What a fault does. The worst is the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Verdict {
    /// It lets a rule be broken.
    Dangerous,
    /// The search ended without a verdict.
    Undecided,
    /// It is proved to break no rule and to change nothing that is seen.
    Latent,
    /// It is proved to break no rule, and it changes what is seen.
    Revealed,
}

impl Verdict {
    pub(super) const ALL: [Verdict; 4] = [
        Verdict::Dangerous,
        Verdict::Undecided,
        Verdict::Latent,
        Verdict::Revealed,
    ];

    pub(super) fn word(self) -> &'static str {
        match self {
            Verdict::Dangerous => "dangerous",
            Verdict::Undecided => "undecided",
            Verdict::Latent => "latent",
            Verdict::Revealed => "revealed",
        }
    }
}

impl Breach {
    pub fn new(rule: &Rule, scenario: Scenario) -> Breach {
        Breach {
            rule: rule.text.clone(),
            line: rule.line,
            scenario,
        }
    }
}

impl Revelation {
    /// `sound` is what the sound circuit shows at the end of `scenario`.
    pub fn new(scenario: Scenario, sound: Option<Seen>, reason: Option<String>) -> Revelation {
        let last = scenario.last().clone();
        let sound = sound.unwrap_or_default();
        let unexpected = last
            .seen
            .values()
            .filter(|value| !sound.values().any(|same| same == *value));
        let what = match reason {
            Some(reason) => reason
                .replace("the new side", "the faulty circuit")
                .replace("the old side", "the sound circuit"),
            None if last.transient => "never comes to rest".into(),
            None => format!("shows {}", settings(unexpected)),
        };
        Revelation { what, scenario }
    }
}

impl Row {
    pub fn verdict(&self) -> Verdict {
        match (&self.danger, &self.sign) {
            (Danger::Found(_), _) => Verdict::Dangerous,
            (Danger::Open, _) | (_, Sign::Open) => Verdict::Undecided,
            (Danger::RuledOut, Sign::Found(_)) => Verdict::Revealed,
            (Danger::RuledOut, Sign::RuledOut) => Verdict::Latent,
        }
    }
}

impl Table {
    /// With every failure undecided.
    pub fn new(request: &super::Request) -> Table {
        let sources = &request.design.sources;
        let failures = Vec::from_iter(request.failures.iter().map(|failure| Listed {
            part: failure.part.replace('"', ""),
            lasting_name: failure.lasting_name.replace('"', ""),
            mode: failure.mode,
            place: sources.place(failure.span),
        }));
        Table {
            file: sources.file(Default::default()).name.clone(),
            rows: (0..failures.len())
                .map(|at| {
                    (
                        vec![at],
                        Row {
                            danger: Danger::Open,
                            sign: Sign::Open,
                        },
                    )
                })
                .collect(),
            failures,
            rules: Vec::new(),
            premises: Premises::default(),
            without_fault: Vec::new(),
            with_pairs: request.with_pairs,
            searched: Vec::new(),
            has_all_pairs: false,
            extent: Extent::Complete,
        }
    }

    pub(super) fn row(&mut self, set: &[usize]) -> &mut Row {
        self.rows.entry(set.into()).or_insert(Row {
            danger: Danger::Open,
            sign: Sign::Open,
        })
    }

    /// The places of the failures whose own verdict is `wanted`.
    pub(super) fn singles(&self, wanted: impl Fn(Verdict) -> bool) -> Vec<usize> {
        let rows = self
            .rows
            .iter()
            .filter(|(set, row)| set.len() == 1 && wanted(row.verdict()));
        rows.map(|(set, _)| set[0]).collect()
    }

    pub(super) fn close_pairs(&mut self, one: &[usize], other: &[usize], open: &BTreeSet<usize>) {
        let batches = [one, other].map(|batch| batch.iter().copied().collect());
        self.searched.push(Searched {
            batches,
            open: open.clone(),
        });
    }

    /// Whether `pair` is harmless unless it has a row that says otherwise.
    pub(super) fn is_pair_closed(&self, pair: &[usize]) -> bool {
        self.searched.iter().any(|Searched { batches, open }| {
            batches[0].contains(&pair[0])
                && batches[1].contains(&pair[1])
                && !pair.iter().all(|place| open.contains(place))
        })
    }

    /// The pairs of which neither fault is dangerous alone.
    pub(super) fn pairs_to_try(&self) -> usize {
        pairs_among(self.singles(|verdict| verdict != Verdict::Dangerous).len())
    }

    /// Those of them that are neither known to be dangerous nor proved not to be.
    pub(super) fn pairs_open(&self) -> usize {
        let closed = self.searched.iter().map(
            |Searched {
                 batches: [one, other],
                 open,
             }| {
                let [open_one, open_other] =
                    [one, other].map(|batch| batch.intersection(open).count());
                match one == other {
                    true => pairs_among(one.len()) - pairs_among(open_one),
                    false => one.len() * other.len() - open_one * open_other,
                }
            },
        );
        let is_found_among_open = |(set, row): &(&Vec<usize>, &Row)| {
            set.len() == 2 && row.verdict() == Verdict::Dangerous && !self.is_pair_closed(set)
        };
        self.pairs_to_try().saturating_sub(
            closed.sum::<usize>() + self.rows.iter().filter(is_found_among_open).count(),
        )
    }

    /// One row for each fault or pair. Where a fault has several ways to be, as a false feed has one for each supply,
    /// the way with the most consequence stands for all.
    pub(super) fn shown_rows(&self) -> Vec<(&[usize], &Row)> {
        let name = |place: &usize| (&self.failures[*place].part, self.failures[*place].mode);
        let rank = |row: &Row| match row.verdict() {
            Verdict::Dangerous => 0,
            Verdict::Undecided => 1,
            Verdict::Revealed => 2,
            Verdict::Latent => 3,
        };
        let mut shown = indexmap::IndexMap::<Vec<_>, (&[usize], &Row)>::new();
        for (set, row) in &self.rows {
            let known = shown
                .entry(set.iter().map(name).collect())
                .or_insert((set, row));
            if rank(row) < rank(known.1) {
                *known = (set, row);
            }
        }
        shown.into_values().collect()
    }

    /// The faults of each row as `--fault` takes them, and its verdict.
    pub fn verdicts(&self) -> impl Iterator<Item = (Vec<String>, Verdict)> {
        let written = |at: &usize| {
            format!(
                "{}:{}",
                self.failures[*at].part,
                self.failures[*at].mode.word()
            )
        };
        self.shown_rows()
            .into_iter()
            .map(move |(set, row)| (set.iter().map(written).collect(), row.verdict()))
    }

    /// The worst verdict of all, if there is a fault to have one.
    pub fn worst(&self) -> Option<Verdict> {
        let sound = (!self.without_fault.is_empty()).then_some(Verdict::Dangerous);
        let open = (!self.is_complete()).then_some(Verdict::Undecided);
        self.rows
            .values()
            .map(Row::verdict)
            .chain(sound)
            .chain(open)
            .min()
    }

    pub fn is_complete(&self) -> bool {
        let has_pairs = !self.with_pairs || (self.has_all_pairs && self.pairs_open() == 0);
        has_pairs
            && self
                .rows
                .values()
                .all(|row| row.verdict() != Verdict::Undecided)
    }
}

fn pairs_among(count: usize) -> usize {
    count * count.saturating_sub(1) / 2
}
