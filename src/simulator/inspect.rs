//! A compiled circuit, as those who reason about it read it.

use super::Machine;
use super::program::{Entry, Sense};
use crate::model::ControlKind;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;

/// A gate or a rule.
#[derive(Clone, Copy)]
pub(crate) struct Condition(Entry);

impl Machine {
    /// The wires at power-on.
    pub fn initial_wires(&self) -> Vec<u8> {
        let mut wires = vec![0; self.wires()];
        for (wire, relay) in wires.iter_mut().zip(&self.circuit.relays) {
            *wire = u8::from(relay.starts_up);
        }
        for lever in &self.levers {
            match lever.domain {
                crate::value::Domain::Boolean => {
                    wires[lever.wires.start] = lever.control.start as u8
                }
                _ => wires[lever.wires.start + lever.control.start] = 1,
            }
        }
        wires
    }

    pub fn gate(&self, gate: usize) -> Condition {
        Condition(self.entries[gate])
    }

    /// What every state satisfies, read as the state after a step.
    pub fn state_rules(&self) -> impl Iterator<Item = Condition> {
        self.state_rules.iter().copied().map(Condition)
    }

    /// What every step satisfies. The wires after it follow those before it.
    pub fn step_rules(&self) -> impl Iterator<Item = Condition> {
        self.rules
            .iter()
            .chain(&self.failure_rules)
            .copied()
            .map(Condition)
    }

    /// Builds a value for `condition` from those for false and true. `choose` gets a wire, and the values if it is
    /// low and if it is high.
    pub fn fold<T: Copy>(
        &self,
        condition: Condition,
        results: [T; 2],
        choose: impl FnMut(usize, [T; 2]) -> T,
    ) -> T {
        self.programs.fold(condition.0, results, choose)
    }

    /// The name of the relay or the lever that `wire` belongs to.
    pub fn name(&self, wire: usize) -> &str {
        let lever = self.levers.iter().rfind(|lever| lever.wires.start <= wire);
        let variable = match lever.map(|lever| &lever.control) {
            Some(control) => match control.kind {
                ControlKind::Failure { event, .. }
                    if !self.levers.iter().any(|lever| lever.wires.contains(&wire)) =>
                {
                    event
                }
                _ => control.state,
            },
            None => self.circuit.relays[wire].state,
        };
        &self.problem.terms[variable].name
    }

    /// The same, with the position if the lever has several.
    pub fn contact(&self, wire: usize) -> String {
        let has_positions = |lever: &&super::machine::Lever| {
            lever.wires.contains(&wire) && lever.domain != crate::value::Domain::Boolean
        };
        match self.levers.iter().find(has_positions) {
            Some(lever) => format!(
                "{}={}",
                self.name(wire),
                lever.value((wire - lever.wires.start) as u32)
            ),
            None => self.name(wire).into(),
        }
    }

    /// The groups among `relays` that might go on moving in no time while all else stands still.
    ///
    /// A relay with a delay cannot, since it must wait to go one way. Nor can one that depends on itself only directly
    /// and by front contacts, since it stops once those before it have.
    pub fn feedback_loops(&self, relays: &[usize]) -> Vec<Vec<usize>> {
        let mut graph = DiGraph::<usize, ()>::new();
        let instant = Vec::from_iter(relays.iter().filter(|relay| self.delays[**relay] == [0, 0]));
        let nodes = FxHashMap::from_iter(
            instant
                .iter()
                .map(|relay| (**relay, graph.add_node(**relay))),
        );
        for &relay in instant {
            for (wire, sense) in self.programs.reads(self.entries[relay]) {
                let is_stick = wire as usize == relay && sense == Sense::Positive;
                if let Some(source) = nodes.get(&(wire as usize)).filter(|_| !is_stick) {
                    graph.add_edge(*source, nodes[&relay], ());
                }
            }
        }
        let mut groups = petgraph::algo::kosaraju_scc(&graph);
        groups.retain(|group| group.len() > 1 || graph.contains_edge(group[0], group[0]));
        let relays = |group: Vec<_>| {
            Vec::from_iter(std::collections::BTreeSet::from_iter(
                group.into_iter().map(|node| graph[node]),
            ))
        };
        let mut loops = Vec::from_iter(groups.into_iter().map(relays));
        loops.sort_unstable();
        loops
    }
}
