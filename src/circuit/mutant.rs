//! Circuits with one slip in them, for judging a test suite.

use super::{Circuit, Element, Kind, PartId};
use crate::value::{Number, bare};

/// One part, changed from the start.
#[derive(Clone)]
pub(crate) struct Mutant {
    /// A contact as `--fault` takes it, or a relay.
    name: String,
    change: Change,
}

#[derive(Clone, Copy)]
enum Change {
    Contact {
        branch: usize,
        miswiring: Miswiring,
    },
    /// A delay is a tenth longer, or a tenth shorter.
    Delay {
        relay: PartId,
        is_pick: bool,
        is_longer: bool,
    },
}

#[derive(Clone, Copy)]
pub(crate) enum Miswiring {
    Bridged,
    Cut,
    Inverted,
}

impl std::fmt::Display for Mutant {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let what = match self.change {
            Change::Contact { miswiring, .. } => match miswiring {
                Miswiring::Bridged => "bridged",
                Miswiring::Cut => "cut",
                Miswiring::Inverted => "inverted",
            },
            Change::Delay {
                is_pick, is_longer, ..
            } => match (is_pick, is_longer) {
                (true, true) => "picks later",
                (true, false) => "picks sooner",
                (false, true) => "drops later",
                (false, false) => "drops sooner",
            },
        };
        write!(out, "{} {what}", self.name)
    }
}

impl Circuit {
    /// Those of the contacts, and then those of the delays.
    pub fn mutants(&self) -> Vec<Mutant> {
        let mut of_contacts = Vec::new();
        let mut of_delays = Vec::new();
        for (at, branch) in self.branches.iter().enumerate() {
            let mutant = |change| Mutant {
                name: bare(&self.label(at)),
                change,
            };
            match branch.element {
                Element::Contact(..) => {
                    let miswirings = [Miswiring::Bridged, Miswiring::Cut, Miswiring::Inverted];
                    let changes = miswirings.map(|miswiring| Change::Contact {
                        branch: at,
                        miswiring,
                    });
                    of_contacts.extend(changes.map(mutant));
                }
                Element::Body(relay)
                    if let Kind::Relay(values) = self.kind(relay)
                        && let Some(delays) = &values.delays =>
                {
                    for is_longer in [false, true] {
                        for (is_pick, time) in [(true, &delays.pick), (false, &delays.drop)] {
                            let change = Change::Delay {
                                relay,
                                is_pick,
                                is_longer,
                            };
                            of_delays.extend((!time.is_zero()).then(|| mutant(change)));
                        }
                    }
                }
                _ => {}
            }
        }
        [of_contacts, of_delays].concat()
    }

    /// `mutant` must be one of this circuit's own.
    pub fn mutated(&self, mutant: &Mutant) -> Circuit {
        let mut circuit = self.clone();
        match mutant.change {
            Change::Contact { branch, miswiring } => {
                circuit.branches[branch].miswiring = Some(miswiring)
            }
            Change::Delay {
                relay,
                is_pick,
                is_longer,
            } => {
                let Kind::Relay(super::Relay {
                    delays: Some(delays),
                    ..
                }) = &mut circuit.parts[relay.0].kind
                else {
                    unreachable!("only a slow relay has a mutant of its delay")
                };
                let time = if is_pick {
                    &mut delays.pick
                } else {
                    &mut delays.drop
                };
                *time *= Number::from(if is_longer { 11 } else { 9 }) / Number::from(10);
            }
        }
        circuit
    }
}
