//! Two versions of a circuit as one circuit, in lock-step and with the same levers.
//!
//! A circuit at rest stays as it is in a further step, so neither version minds if the other takes longer to settle.

use super::import::Import;
use super::{Circuit, Constraint, Habits, Memo, Relay, System, Term, Timer, VarId, Variable};
use crate::value::Value;
use rustc_hash::FxHashMap;

pub(crate) struct Twin {
    /// The new version's variables and terms are as they were.
    pub system: System,
    /// The old version's terms that were to be carried over.
    pub shown: Vec<Term>,
    /// The old version's relays.
    pub relays: Vec<Relay>,
}

impl Twin {
    /// `shared` gives the old variables that always equal a new one. An old lever without one is never moved.
    /// `None` unless both are circuits.
    pub fn new(
        old: &System,
        new: &System,
        shared: &FxHashMap<VarId, VarId>,
        shown: &[Term],
    ) -> Option<Twin> {
        let old_circuit = old.circuit.as_ref()?;
        let new_circuit = new.circuit.as_ref()?;
        let mut own = old.terms.clone();
        let mut totals = FxHashMap::default();
        let mut total = |term: Term| own.totalise(term, &mut totals).value;
        let mut totalised = |constraints: &[Constraint]| {
            Vec::from_iter(
                constraints
                    .iter()
                    .map(|rule| Constraint::internal(rule.section, total(rule.term))),
            )
        };
        let constraints = totalised(&old.constraints);
        let rules = totalised(&old_circuit.rules);
        let restrictions = totalised(&old_circuit.restrictions);
        let shown = Vec::from_iter(shown.iter().map(|term| total(*term)));
        let mut system = new.clone();
        let terms = &mut system.terms;
        let mut import = Import {
            from: &own,
            variables: Vec::new(),
            rename: &Value::clone,
            memo: Memo::default(),
        };
        for id in own.variables() {
            let copy = || Variable {
                span: own[id].span.map(|_| Default::default()),
                ..own[id].clone()
            };
            import.variables.push(
                shared
                    .get(&id)
                    .copied()
                    .unwrap_or_else(|| terms.declare(copy())),
            );
        }
        let mut controls = new_circuit.controls.clone();
        for control in old_circuit
            .controls
            .iter()
            .filter(|control| !shared.contains_key(&control.state))
        {
            let id = import.variables[control.state.index()];
            let unmoved = Constraint::internal(super::Section::Trans, terms.unchanged(id));
            system.constraints.push(unmoved);
            controls.push(super::Control {
                state: id,
                ..control.clone()
            });
        }
        let unmoved = system.constraints[new.constraints.len()..].to_vec();
        let mut copied = |constraints: Vec<Constraint>| {
            Vec::from_iter(constraints.into_iter().map(|rule| Constraint {
                term: import.term(rule.term, terms),
                ..rule
            }))
        };
        system.constraints.extend(copied(constraints));
        let rules = copied(rules);
        let restrictions = copied(restrictions);
        for (urgent, _) in &old.urgent {
            system
                .urgent
                .push((import.term(*urgent, terms), Default::default()));
        }
        let relay = |relay: &Relay| Relay {
            coil: import.term(relay.coil, terms),
            state: import.variables[relay.state.index()],
            timer: relay.timer.clone().map(|timer| Timer {
                clock: import.variables[timer.clock.index()],
                ..timer
            }),
            span: Default::default(),
            ..relay.clone()
        };
        let relays = Vec::from_iter(old_circuit.relays.iter().map(relay));
        let untied = relays
            .iter()
            .filter(|relay| relay.state.index() >= new.terms.variables().len());
        let habits = [old_circuit.habits, new_circuit.habits];
        system.circuit = Some(Circuit {
            relays: new_circuit.relays.iter().chain(untied).cloned().collect(),
            controls,
            habits: Habits {
                one_at_a_time: habits.iter().any(|habits| habits.one_at_a_time),
                waits: habits.iter().all(|habits| habits.waits),
                releases_buttons: habits.iter().any(|habits| habits.releases_buttons),
            },
            restrictions: [&new_circuit.restrictions[..], &restrictions, &unmoved].concat(),
            rules: [new_circuit.rules.clone(), rules, unmoved].concat(),
            ..new_circuit.clone()
        });
        let shown = shown
            .into_iter()
            .map(|term| import.term(term, terms))
            .collect();
        Some(Twin {
            system,
            shown,
            relays,
        })
    }
}

impl System {
    /// `terms` in the terms of `other`, if the two systems have the same variables and constraints.
    pub fn carried_into(&self, other: &mut System, terms: &[Term]) -> Option<Vec<Term>> {
        let into = &mut other.terms;
        let is_alike = |(one, two): (VarId, VarId)| {
            let one = &self.terms[one];
            let two = &into[two];
            one.name == two.name
                && one.declared == two.declared
                && one.kind == two.kind
                && one.noncontinuous == two.noncontinuous
        };
        let has_same_variables = self.terms.variables().len() == into.variables().len()
            && self.terms.variables().zip(into.variables()).all(is_alike);
        if !has_same_variables
            || self.timed != other.timed
            || self.constraints.len() != other.constraints.len()
            || self.urgent.len() != other.urgent.len()
        {
            return None;
        }
        let mut import = Import {
            from: &self.terms,
            variables: into.variables().collect(),
            rename: &Value::clone,
            memo: Memo::default(),
        };
        let mut constraints = self.constraints.iter().zip(&other.constraints);
        let mut urgent = self.urgent.iter().zip(&other.urgent);
        let is_same = constraints.all(|(one, two)| {
            one.section == two.section && import.term(one.term, into) == two.term
        }) && urgent.all(|(one, two)| import.term(one.0, into) == two.0);
        is_same.then(|| terms.iter().map(|term| import.term(*term, into)).collect())
    }
}
