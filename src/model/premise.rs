//! What `ams` has assumed, and the user has not written.

use crate::value::join;
use std::collections::BTreeSet;
use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Premise {
    /// All relays that are due move in one step.
    LockStep,
    /// A station's points and train stops take the times that we have chosen.
    PlantTimes,
    InstantScan,
    /// The editor whose meaning a PLC program is given.
    Dialect(&'static str),
    /// Another program of the project runs too, and writes these of the variables.
    ProgramLeftOut {
        name: String,
        writes: Vec<String>,
    },
    /// A program writes these `%I` variables.
    InputsKeepWrites(Vec<String>),
    /// These take no part in a comparison.
    NamesLeftOut(Vec<String>),
    /// A comparison gives no stimulus while a relay is about to move.
    StimuliAtRest,
    /// Under `dwell`, a comparison takes the two sides to allow the same moves while they dwell.
    MovesAlikeWhileDwelling,
}

impl fmt::Display for Premise {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let quoted = |names: &[String]| join(names.iter().map(|name| format!("`{name}`")), ", ");
        match self {
            Premise::LockStep => out.write_str("relays without a delay are equally fast"),
            Premise::PlantTimes => out.write_str("points take 1.8 s to move, and a train stop 1 s"),
            Premise::InstantScan => out.write_str("a scan takes no time"),
            Premise::Dialect(name) => write!(out, "the program runs in the dialect of {name}"),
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

    pub fn add_all(&mut self, others: &Premises) {
        self.0.extend(others.0.iter().cloned());
    }

    pub fn has(&self, premise: &Premise) -> bool {
        self.0.contains(premise)
    }

    /// As JSON has them.
    pub fn sentences(&self) -> Vec<String> {
        self.0.iter().map(Premise::to_string).collect()
    }
}
