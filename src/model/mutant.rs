//! Circuits with one slip in them, for judging a test suite.

use super::{Delays, System};
use crate::value::{Number, bare};

/// A circuit with one part changed from the start.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Mutant {
    /// A contact as `--fault` takes it, or a relay.
    pub part: String,
    pub change: Mutation,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mutation {
    Bridged,
    Cut,
    Inverted,
    /// A delay is a tenth longer, or a tenth shorter.
    Pick {
        is_longer: bool,
    },
    Drop {
        is_longer: bool,
    },
}

impl Mutant {
    /// When the contact `label` is `closed`, in the mutant.
    pub fn contact(&self, label: &str, closed: String) -> String {
        match self.change {
            _ if self.part != label => closed,
            Mutation::Bridged => "TRUE".into(),
            Mutation::Cut => "FALSE".into(),
            Mutation::Inverted => format!("!({closed})"),
            Mutation::Pick { .. } | Mutation::Drop { .. } => closed,
        }
    }

    /// Changes the delays of `relay`, if it is that part.
    pub fn retime(&self, relay: &str, pick: &mut Number, drop: &mut Number) {
        let (time, is_longer) = match self.change {
            _ if self.part != bare(relay) => return,
            Mutation::Pick { is_longer } => (pick, is_longer),
            Mutation::Drop { is_longer } => (drop, is_longer),
            Mutation::Bridged | Mutation::Cut | Mutation::Inverted => return,
        };
        *time *= Number::from(if is_longer { 11 } else { 9 }) / Number::from(10);
    }
}

impl std::fmt::Display for Mutant {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let how = |is_longer| if is_longer { "later" } else { "sooner" };
        match self.change {
            Mutation::Bridged => write!(out, "{} bridged", bare(&self.part)),
            Mutation::Cut => write!(out, "{} cut", bare(&self.part)),
            Mutation::Inverted => write!(out, "{} inverted", bare(&self.part)),
            Mutation::Pick { is_longer } => write!(out, "{} picks {}", self.part, how(is_longer)),
            Mutation::Drop { is_longer } => write!(out, "{} drops {}", self.part, how(is_longer)),
        }
    }
}

impl System {
    /// All of them, if the circuit was read with its schematic.
    pub fn mutants(&self) -> Vec<Mutant> {
        let branches = self
            .schematic
            .iter()
            .flat_map(|schematic| &schematic.branches);
        let mut mutants = Vec::new();
        for contact in branches.filter(|branch| branch.symbol.is_contact()) {
            mutants.extend(
                [Mutation::Bridged, Mutation::Cut, Mutation::Inverted].map(|change| Mutant {
                    part: contact.label.clone(),
                    change,
                }),
            );
        }
        for relay in self.circuit.iter().flat_map(|circuit| &circuit.relays) {
            let Some(Delays { pick, drop }) = relay.timer.as_ref().map(|timer| &timer.delays)
            else {
                continue;
            };
            let name = bare(&self.terms[relay.state].name);
            // The two sides of a three-position relay have the delays of one part.
            let is_part = |name: &&str| {
                self.schematic
                    .iter()
                    .flat_map(|schematic| &schematic.branches)
                    .any(|branch| bare(&branch.owner) == *name)
            };
            let Some(part) = [Some(name.as_str()), name.strip_suffix(".normal")]
                .into_iter()
                .flatten()
                .find(is_part)
            else {
                continue;
            };
            for is_longer in [false, true] {
                let changes = [
                    (pick, Mutation::Pick { is_longer }),
                    (drop, Mutation::Drop { is_longer }),
                ];
                mutants.extend(changes.into_iter().filter(|(time, _)| !time.is_zero()).map(
                    |(_, change)| Mutant {
                        part: part.into(),
                        change,
                    },
                ));
            }
        }
        mutants
    }
}
