//! What `ams` has assumed, and the user has not written.

use crate::value::join;
use std::collections::BTreeSet;
use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Premise {
    /// All relays that are due move in one step.
    LockStep,
    /// Delays that end in one instant do not race.
    ExactDelays,
    /// A station's points and train stops take the times that we have chosen.
    PlantTimes,
    /// A station's file does not say how it is operated.
    StationOperator,
    /// Nor which of two rival relays is up at the start.
    StationStart,
    /// This many of a station's relays are read and never defined.
    Undriven(usize),
    InstantScan,
    /// The editor whose meaning a PLC program is given, if one is known.
    Dialect {
        editor: Option<&'static str>,
        /// The words of `--dialect` that say otherwise.
        exceptions: Vec<String>,
    },
    /// Nothing writes these presets of a PLC program, and something outside might.
    Presets(Vec<String>),
    /// Another program of the project runs too, and writes these of the variables.
    ProgramLeftOut {
        name: String,
        writes: Vec<String>,
    },
    /// A program writes these `%I` variables.
    InputsKeepWrites(Vec<String>),
    /// A reader has passed over these.
    Unread(Vec<String>),
    /// These take no part in a comparison.
    NamesLeftOut(Vec<String>),
    /// No lever says whether a train is on these tracks, so their relays do.
    TrackRelaysBelieved(Vec<String>),
    /// Nothing is known to cancel the routes of these signals.
    NeverCancelled(Vec<String>),
    TrainsAtRest,
    /// A false feed comes from no supply of another sheet.
    OwnSupplyFeeds,
    /// No search has ruled out a short in the sound circuit.
    NoShort,
    /// These specifications are no conditions on a state, so `faults` passes them over.
    NoRules(Vec<String>),
    /// A comparison gives no stimulus while a relay is about to move.
    StimuliAtRest,
    /// The same for the comparison that calls a fault latent.
    SignsAtRest,
    /// Under `dwell`, a comparison takes the two sides to allow the same moves while they dwell.
    MovesAlikeWhileDwelling,
    /// A saved automaton has brought this one along, at this place among its others.
    Saved(usize, String),
}

/// A premise spells out at most this many names.
const NAMED: usize = 6;

impl fmt::Display for Premise {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let quoted = |names: &[String]| {
            let mut text = join(
                names.iter().take(NAMED).map(|name| format!("`{name}`")),
                ", ",
            );
            if names.len() > NAMED {
                text += &format!(" and {} more", names.len() - NAMED);
            }
            text
        };
        match self {
            Premise::LockStep => out.write_str("relays without a delay are equally fast"),
            Premise::PlantTimes => out.write_str("points take 1.8 s to move, and a train stop 1 s"),
            Premise::ExactDelays => out.write_str("delays that end together do not race"),
            Premise::StationStart => {
                out.write_str("relays settle at the start in the order of the text")
            }
            Premise::Presets(names) => write!(out, "nothing changes {}", quoted(names)),
            Premise::OwnSupplyFeeds => {
                out.write_str("a false feed comes only from a supply that has wires to its node")
            }
            Premise::TrackRelaysBelieved(tracks) => {
                write!(out, "the track relays of {} tell the truth", quoted(tracks))
            }
            Premise::NeverCancelled(signals) => write!(
                out,
                "no route from {} is cancelled behind a train, since no lever plays `cancel`",
                quoted(signals)
            ),
            Premise::TrainsAtRest => out.write_str(
                "before and during a train's run, stimuli come only when the relays are at rest",
            ),
            Premise::NoShort => out.write_str("the sound circuit shorts no ideal supply"),
            Premise::NoRules(texts) => write!(out, "no fault is held against {}", quoted(texts)),
            Premise::InstantScan => out.write_str("a scan takes no time"),
            Premise::StationOperator => {
                out.write_str("the operator moves one input at a time, waits, and releases buttons")
            }
            Premise::Undriven(1) => out.write_str("the relay that is never defined stays down"),
            Premise::Undriven(count) => {
                write!(out, "the {count} relays that are never defined stay down")
            }
            Premise::Dialect { editor, exceptions } => {
                match editor {
                    Some(name) => write!(out, "the dialect is that of {name}")?,
                    None => out.write_str(
                        "the dialect, which the file does not name, is that of matiec",
                    )?,
                }
                match exceptions.is_empty() {
                    true => Ok(()),
                    false => write!(out, ", with {}", exceptions.join(", ")),
                }
            }
            Premise::Unread(items) => {
                write!(out, "what is not read has no effect ({})", items.join(", "))
            }
            Premise::Saved(_, sentence) => out.write_str(sentence),
            Premise::ProgramLeftOut { name, writes } if writes.is_empty() => {
                write!(out, "the program `{name}`, which also runs, is left out")
            }
            Premise::ProgramLeftOut { name, writes } => write!(
                out,
                "the program `{name}`, which also runs and writes {}, is left out",
                quoted(writes)
            ),
            Premise::InputsKeepWrites(names) => write!(
                out,
                "no input overwrites what the program writes to {}",
                quoted(names)
            ),
            Premise::NamesLeftOut(names) => {
                write!(out, "no comparison is made of {}", quoted(names))
            }
            Premise::StimuliAtRest => {
                out.write_str("stimuli come only when the relays are at rest")
            }
            Premise::SignsAtRest => out
                .write_str("a fault is latent if it does not show while stimuli come only at rest"),
            Premise::MovesAlikeWhileDwelling => {
                out.write_str("both sides allow the same moves before they are stable")
            }
        }
    }
}

/// The premises of one answer.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Premises(BTreeSet<Premise>);

impl Premises {
    pub fn add(&mut self, premise: Premise) {
        self.0.insert(premise);
    }

    pub fn add_unless_empty(&mut self, premise: fn(Vec<String>) -> Premise, names: Vec<String>) {
        self.0.extend((!names.is_empty()).then(|| premise(names)));
    }

    pub fn add_all(&mut self, others: &Premises) {
        self.0.extend(others.0.iter().cloned());
    }

    pub fn without(&self, premise: &Premise) -> Premises {
        Premises(
            self.0
                .iter()
                .filter(|own| *own != premise)
                .cloned()
                .collect(),
        )
    }

    pub fn has(&self, premise: &Premise) -> bool {
        self.0.contains(premise)
    }

    /// As JSON has them.
    pub fn sentences(&self) -> Vec<String> {
        let distinct =
            indexmap::IndexSet::<String>::from_iter(self.0.iter().map(Premise::to_string));
        distinct.into_iter().collect()
    }

    /// The line that ends a result, unless there are none.
    pub fn line(&self) -> String {
        match self.0.is_empty() {
            true => String::new(),
            false => format!("assumed: {}\n", self.sentences().join("; ")),
        }
    }

    /// The same, after an empty line.
    pub fn paragraph(&self) -> String {
        self.line()
            .lines()
            .map(|line| format!("\n{line}\n"))
            .collect()
    }

    pub fn restore(sentences: &[String]) -> Premises {
        Premises(
            sentences
                .iter()
                .enumerate()
                .map(|(at, sentence)| Premise::Saved(at, sentence.clone()))
                .collect(),
        )
    }
}
