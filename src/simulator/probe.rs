//! Values of finite type, read off the simulator's gates.

use super::State;
use crate::automaton::Signal;
use crate::model::{Term, Terms};
use crate::value::{Domain, Value};
use std::ops::Range;

/// A term with more values than this is not watched.
const VALUES: usize = 4096;

/// The gates that show some signals. A Boolean takes one gate, and any other type one for each value.
#[derive(Clone, Default)]
pub(crate) struct Probe {
    pub gates: Range<usize>,
    domains: Vec<Domain>,
}

impl Probe {
    /// Adds the conditions for `signals` to `gates`. `None` if one has too many values.
    pub(super) fn new<'a>(
        terms: &mut Terms,
        gates: &mut Vec<Term>,
        signals: impl IntoIterator<Item = (Term, &'a Signal)>,
    ) -> Option<Probe> {
        let first = gates.len();
        let mut domains = Vec::new();
        for (term, Signal { domain, .. }) in signals {
            if *domain == Domain::Boolean {
                gates.push(term);
            } else {
                gates.extend(
                    domain
                        .values(VALUES)?
                        .iter()
                        .map(|value| terms.is(term, value)),
                );
            }
            domains.push(domain.clone());
        }
        Some(Probe {
            gates: first..gates.len(),
            domains,
        })
    }

    /// The gates of the signal in place `at`.
    pub fn gates_of(&self, at: usize) -> Range<usize> {
        let start = self.gates.start + self.domains[..at].iter().map(width).sum::<usize>();
        start..start + width(&self.domains[at])
    }

    /// For each signal, its gates with their values.
    pub(super) fn readings(&self) -> Vec<Vec<super::portable::Reading>> {
        let readings = |(at, domain): (usize, &Domain)| {
            let value = |place: usize| {
                if *domain == Domain::Boolean {
                    Value::Bool(true)
                } else {
                    crate::value::bare_value(&domain.at(place.into()))
                }
            };
            self.gates_of(at)
                .enumerate()
                .map(|(place, gate)| super::portable::Reading {
                    gate,
                    value: value(place),
                })
                .collect()
        };
        self.domains.iter().enumerate().map(readings).collect()
    }

    pub fn bits<'a>(&self, state: &'a State) -> &'a [u8] {
        &state.gates[self.gates.clone()]
    }

    pub fn values(&self, state: &State) -> Vec<Value> {
        self.decode(self.bits(state))
    }

    pub fn decode(&self, mut bits: &[u8]) -> Vec<Value> {
        let value = |domain: &Domain| {
            let own;
            (own, bits) = bits.split_at(width(domain));
            match domain {
                Domain::Boolean => Value::Bool(own[0] == 1),
                // Where the signal fails to evaluate it may have no value. Such a state is reported as an error.
                _ => domain.at(own.iter().position(|bit| *bit == 1).unwrap_or(0).into()),
            }
        };
        self.domains.iter().map(value).collect()
    }
}

fn width(domain: &Domain) -> usize {
    match domain {
        Domain::Boolean => 1,
        _ => usize::try_from(domain.size()).expect("a probe has listed all the values"),
    }
}
