//! A machine as data, for the simulator in an HTML page.

use super::{Machine, Probe, Ticks};
use crate::model::ControlKind;
use crate::value::{Domain, Value, bare, bare_value};
use serde::Serialize;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Portable {
    /// For each node of the programs: its wire, and where to go on if that is low and if it is high.
    nodes: Vec<u32>,
    gates: Vec<u32>,
    rules: Vec<u32>,
    start: Vec<u8>,
    relays: Vec<Relay>,
    levers: Vec<Lever>,
    observed: Vec<Vec<Reading>>,
    effects: Vec<Vec<Reading>>,
    first_query: usize,
    error: usize,
    ticks_per_second: f64,
    releases_buttons: bool,
    racing: bool,
}

#[derive(Serialize)]
struct Relay {
    name: String,
    /// To drop, and to pick.
    delays: [Ticks; 2],
}

#[derive(Serialize)]
struct Lever {
    name: String,
    wire: usize,
    /// Empty for one that is on or off.
    positions: Vec<Value>,
    /// `lever`, `button` or `failure`.
    kind: &'static str,
    /// What moving it is called: its own name, or that of a failure's event.
    label: String,
}

/// A signal has the `value` while the `gate` is true. A Boolean is otherwise false.
#[derive(Serialize)]
pub(super) struct Reading {
    pub gate: usize,
    pub value: Value,
}

impl Machine {
    pub fn portable(&self) -> Portable {
        let name = |variable: crate::model::VarId| bare(&self.problem.terms[variable].name);
        let relays = self.circuit.relays.iter().zip(&self.delays);
        let lever = |lever: &super::machine::Lever| {
            let (kind, label) = match lever.control.kind {
                ControlKind::Lever => ("lever", lever.control.state),
                ControlKind::Button => ("button", lever.control.state),
                ControlKind::Failure { event, .. } => ("failure", event),
            };
            let positions = (0..lever.positions()).filter(|_| lever.domain != Domain::Boolean);
            Lever {
                name: name(lever.control.state),
                wire: lever.wires.start,
                positions: positions.map(|at| bare_value(&lever.value(at))).collect(),
                kind,
                label: name(label),
            }
        };
        Portable {
            nodes: self.programs.flat(),
            gates: self.entries.clone(),
            rules: [&self.rules[..], &self.failure_rules].concat(),
            start: self.initial_wires(),
            relays: relays
                .map(|(relay, delays)| Relay {
                    name: name(relay.state),
                    delays: *delays,
                })
                .collect(),
            levers: self.levers.iter().map(lever).collect(),
            observed: Probe::readings(&self.observed),
            effects: Probe::readings(&self.effects),
            first_query: self.queries.start,
            error: self.error,
            ticks_per_second: self.ticks_per_second.to_f64().value(),
            releases_buttons: self.circuit.habits.releases_buttons,
            racing: self.circuit.racing,
        }
    }
}
