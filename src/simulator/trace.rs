//! A simulated run as a run of the model, with the value of every variable.

use super::{Driver, Machine, State};
use crate::model::{ControlKind, Trace, Valuation};
use crate::value::{Number, Value};

/// Keeps each state of a run, and leaves the choices to another driver.
pub(crate) struct Recorder<'a, D> {
    pub chooser: D,
    pub recording: &'a mut Recording,
}

#[derive(Default)]
pub(crate) struct Recording {
    pub states: Vec<State>,
}

impl<D: Driver> Driver for Recorder<'_, D> {
    fn winners(&mut self, count: usize) -> u64 {
        self.chooser.winners(count)
    }

    fn reached(&mut self, state: &State) {
        self.recording.states.push(state.clone());
    }
}

impl Recording {
    /// The run, with its clocks, currents and voltages.
    pub fn trace(&self, machine: &Machine) -> Trace {
        let terms = &machine.problem.terms;
        let first = |id: crate::model::VarId| {
            let declared = &terms[id].declared;
            declared
                .domain()
                .map_or_else(|| terms.any_value(declared.sort()), |domain| domain.first())
        };
        let mut values: Valuation = terms.variables().map(first).collect();
        let restore = machine.problem.restorer();
        let mut resets = vec![0; machine.relays()];
        let mut trace = Trace::default();
        for (at, state) in self.states.iter().enumerate() {
            let before = at.checked_sub(1).map(|before| &self.states[before]);
            for (wire, relay) in machine.circuit.relays.iter().enumerate() {
                values[relay.state.index()] = Value::Bool(state.wires[wire] == 1);
                let Some(timer) = &relay.timer else { continue };
                if before.is_some_and(|before| {
                    before.wires[wire] != state.wires[wire]
                        || before.gates[wire] != state.gates[wire]
                }) {
                    resets[wire] = state.now;
                } else if before.is_some_and(|before| before.now == state.now) {
                    continue;
                }
                values[timer.clock.index()] =
                    Value::Number(machine.seconds(state.now - resets[wire]));
            }
            for lever in &machine.levers {
                values[lever.control.state.index()] = lever.value(lever.position(state));
                if let ControlKind::Failure { event, .. } = lever.control.kind {
                    values[event.index()] = Value::Bool(state.wires[lever.wires.end] == 1);
                }
            }
            restore(&mut values);
            trace.states.push(values.clone());
            trace
                .delays
                .extend(before.map(|before| -> Number { machine.seconds(state.now - before.now) }));
        }
        trace
    }
}
