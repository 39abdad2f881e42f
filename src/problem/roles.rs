//! Decides what is observed, what is an input or an event, and what is an effect.

use super::Options;
use crate::automaton::{Signal, Signature};
use crate::model::{
    Control, Flags, Model, Op, Role, RoleUse, Section, Sort, System, Term, VarId, VariableKind,
};
use crate::source::{Diagnostic, Error};
use crate::value::{Value, bare, bare_if, fits, join, split_list};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

/// The terms and variables behind a [`Signature`], in its order.
#[derive(Clone, Default)]
pub(crate) struct Roles {
    pub signature: Signature,
    pub observed: Vec<Term>,
    pub inputs: Vec<VarId>,
    pub events: Vec<(VarId, Value)>,
    pub effects: Vec<Term>,
    /// Says what was inferred.
    pub notices: Vec<String>,
}

impl Roles {
    pub fn new(system: &System, options: &Options) -> Result<Roles, Vec<Diagnostic>> {
        let signature = Signature {
            sigma: options.sigma.to_string(),
            reach: options.reach.word().into(),
            ..Signature::default()
        };
        let mut roles = Roles {
            signature,
            ..Roles::default()
        };
        let mut errors = Vec::new();
        let mut seen = FxHashSet::default();
        let wanted = |entry: &&RoleUse| {
            !(options.no_inputs && matches!(entry.role, Role::Input | Role::Event))
        };
        // A name given outright speaks before a wildcard that also matches it.
        let outright: FxHashSet<_> = system
            .roles
            .iter()
            .filter(|entry| !entry.matched)
            .map(|entry| (entry.role, &entry.name))
            .collect();
        for entries in system
            .roles
            .iter()
            .filter(wanted)
            .collect::<Vec<_>>()
            .chunk_by(|a, b| a.span == b.span)
        {
            let mut refusals = Vec::new();
            for entry in entries {
                let key = (entry.role, &entry.name);
                let overruled =
                    entry.matched && entry.role == Role::Event && outright.contains(&key);
                if !overruled && seen.insert(key) {
                    refusals.extend(roles.add(system, entry).err());
                }
            }
            if !entries[0].matched || refusals.len() == entries.len() {
                errors.extend(refusals.into_iter().take(1));
            }
        }
        if !errors.is_empty() {
            return Err(errors);
        }
        roles.infer(system, options);
        roles.signature.bare_names = roles.reads_well_bare(system);
        roles.signature.on_bench = system
            .circuit
            .as_ref()
            .is_some_and(|circuit| circuit.on_bench);
        roles
            .choose_guard(system, options)
            .map_err(|error| vec![*error])?;
        Ok(roles)
    }

    pub fn of(model: &Model, options: &Options) -> Result<Roles, Error> {
        Roles::new(&model.system, options).map_err(|errors| Error::located(&model.sources, errors))
    }

    fn choose_guard(&mut self, system: &System, options: &Options) -> Result<(), Box<Diagnostic>> {
        /// A station with more inputs than this has none in its guards, unless some are named.
        const READABLE: usize = 12;
        let signature = &self.signature;
        let Some(lists) = &options.guard else {
            if system
                .circuit
                .as_ref()
                .is_some_and(|circuit| circuit.is_station)
                && signature.inputs.len() > READABLE
            {
                self.notices.push(format!(
                    "there are {} inputs, so guards speak of none (choose some with --guard)",
                    signature.inputs.len()
                ));
                self.signature.guard = Some(Vec::new());
            }
            return Ok(());
        };
        let mut guard = BTreeSet::new();
        for (_, item) in lists.iter().flat_map(|list| split_list(list)) {
            let matches = |at: &usize| {
                let name = &signature.inputs[*at].name;
                fits(item, name) || (signature.bare_names && fits(item, &bare(name)))
            };
            let mut found =
                Vec::from_iter(signature.resolve_loosely(signature.inputs.iter(), item));
            found.extend((0..signature.inputs.len()).filter(matches));
            if item == "none" && !found.is_empty() {
                let error = Diagnostic::new(
                    None,
                    "--guard none is ambiguous, since an input is called `none`",
                );
                return Err(error
                    .help("write --guard '' for no input, or --guard 'none*' for that one")
                    .into());
            } else if item != "none" && found.is_empty() {
                let names = signature
                    .inputs
                    .iter()
                    .map(|signal| bare_if(signature.bare_names, &signal.name));
                let error = Diagnostic::new(None, format!("--guard: `{item}` is no input"));
                return Err(error
                    .help("name levers, buttons or track circuits, or write `none`")
                    .suggest(item, names)
                    .into());
            }
            guard.extend(found);
        }
        self.signature.guard = Some(guard.into_iter().collect());
        Ok(())
    }

    /// Whether this is a circuit in which no two names look alike once they are bare, and no lever looks like a relay.
    fn reads_well_bare(&self, system: &System) -> bool {
        let Some(circuit) = &system.circuit else {
            return false;
        };
        let names: FxHashSet<&str> = self
            .signature
            .signals()
            .map(|signal| &*signal.name)
            .collect();
        let bare_names: FxHashSet<String> = names.iter().map(|name| bare(name)).collect();
        let mut levers = circuit
            .controls
            .iter()
            .map(|control| &system.terms[control.state].name);
        bare_names.len() == names.len() && levers.all(|name| bare(name) == name.replace('"', ""))
    }

    fn add(&mut self, system: &System, entry: &RoleUse) -> Result<(), Diagnostic> {
        let terms = &system.terms;
        let name = &entry.name;
        let refuse = |why: &str, help: &str| {
            Err(Diagnostic::new(
                entry.span,
                format!(
                    "`{name}` cannot take the role `{}`: {why}",
                    entry.role.word()
                ),
            )
            .help(help))
        };
        let variable = terms
            .variable(entry.term)
            .filter(|_| !terms.has(entry.term, Flags::NEXT));
        let kind = variable.map(|id| terms[id].kind);
        if terms.has(entry.term, Flags::CLOCK) {
            return refuse(
                "it depends on a clock",
                "use a variable that changes when the clock reaches its bound",
            );
        }
        let Some(domain) = terms
            .domain_of(entry.term)
            .filter(|_| !terms.has(entry.term, Flags::SET))
        else {
            return refuse(
                "its type is not finite",
                &format!("name a condition on it, as in `high := {name} > 10`"),
            );
        };
        let signal = Signal {
            name: name.as_str().into(),
            domain,
        };
        match (entry.role, variable) {
            (Role::Observe | Role::Effect, _)
                if terms.has(entry.term, Flags::NEXT | Flags::INPUT) =>
            {
                return refuse(
                    "it belongs to a step, not to a state",
                    "keep its value in a VAR, and name that",
                );
            }
            (Role::Observe, _) => (
                self.observed.push(entry.term),
                self.signature.observed.push(signal),
            ),
            (Role::Effect, _) => (
                self.effects.push(entry.term),
                self.signature.effects.push(signal),
            ),
            (_, Some(id))
                if self.inputs.contains(&id)
                    || self.events.iter().any(|(event, _)| *event == id) =>
            {
                return refuse(
                    "it is an input or an event already",
                    "give it one of the two roles",
                );
            }
            (Role::Input, Some(id)) if kind != Some(VariableKind::Frozen) => {
                (self.inputs.push(id), self.signature.inputs.push(signal))
            }
            (Role::Input, _) => {
                return refuse(
                    "it is no VAR or IVAR",
                    "name the variable that the environment sets",
                );
            }
            (_, Some(id)) if kind == Some(VariableKind::Input) => {
                let rest = entry.rest.clone().unwrap_or_else(|| signal.domain.first());
                if !signal.domain.contains(&rest) {
                    return refuse(
                        &format!("{rest} is not one of its values"),
                        &format!("its type is {}", signal.domain),
                    );
                }
                (
                    self.events.push((id, rest.clone())),
                    self.signature.events.push((signal, rest)),
                )
            }
            _ => return refuse("it is no IVAR", "declare it in IVAR, or make it an input"),
        };
        Ok(())
    }

    /// The roles in which `levers` are the inputs, and nothing is shown.
    pub fn of_levers<'a>(system: &System, levers: impl Iterator<Item = &'a Control>) -> Roles {
        let mut roles = Roles::default();
        for lever in levers {
            let variable = &system.terms[lever.state];
            roles.inputs.push(lever.state);
            roles.signature.inputs.push(Signal {
                name: variable.name.as_str().into(),
                domain: variable
                    .declared
                    .domain()
                    .expect("a lever has few positions")
                    .clone(),
            });
        }
        roles
    }

    /// The notices, for a command whose result has no guards.
    pub fn notices_without_guards(&self) -> impl Iterator<Item = &String> {
        self.notices
            .iter()
            .filter(|notice| !notice.contains("--guard"))
    }

    /// Observes these conditions, and shows nothing else.
    pub fn observe_instead(&mut self, conditions: &[Term]) {
        self.observed.clear();
        self.signature.observed.clear();
        self.observe_also(conditions);
        self.effects.clear();
        self.signature.effects.clear();
    }

    pub fn observe_also(&mut self, conditions: &[Term]) {
        let signal = |at: usize| Signal {
            name: at.to_string().into(),
            domain: crate::value::Domain::Boolean,
        };
        self.observed.extend(conditions);
        self.signature
            .observed
            .extend((0..conditions.len()).map(signal));
    }

    /// The variables of the inputs and then of the events.
    pub fn stimuli(&self) -> impl Iterator<Item = VarId> {
        self.inputs
            .iter()
            .copied()
            .chain(self.events.iter().map(|(id, _)| *id))
    }

    /// For each of [`Roles::stimuli`], its value at rest if it is an event.
    pub fn rests(&self) -> Vec<Option<Value>> {
        let events = self.events.iter().map(|(_, rest)| Some(rest.clone()));
        self.inputs.iter().map(|_| None).chain(events).collect()
    }

    /// The same stimuli with other variables, and nothing shown yet.
    pub fn over(&self, stimuli: &[VarId], signature: Signature) -> Roles {
        let (inputs, events) = stimuli.split_at(self.inputs.len());
        Roles {
            signature,
            inputs: inputs.into(),
            events: events
                .iter()
                .zip(&self.events)
                .map(|(id, (_, rest))| (*id, rest.clone()))
                .collect(),
            ..Roles::default()
        }
    }

    fn infer(&mut self, system: &System, options: &Options) {
        let set = variables_set(system);
        let terms = &system.terms;
        let finite = |id: VarId| {
            let variable = &terms[id];
            Some((
                id,
                variable.kind,
                Signal {
                    name: variable.span.and(Some(variable.name.as_str().into()))?,
                    domain: variable.declared.domain()?.clone(),
                },
            ))
        };
        let candidates: Vec<_> = terms.variables().filter_map(finite).collect();
        if self.inputs.is_empty() && !options.no_inputs {
            let shown = self
                .observed
                .iter()
                .chain(&self.effects)
                .filter_map(|term| terms.variable(*term));
            let taken: FxHashSet<VarId> = shown
                .chain(self.events.iter().map(|(id, _)| *id))
                .chain(set)
                .collect();
            let free = candidates
                .iter()
                .filter(|(id, kind, _)| *kind != VariableKind::Frozen && !taken.contains(id));
            (self.inputs, self.signature.inputs) =
                free.map(|(id, _, signal)| (*id, signal.clone())).unzip();
            if self.events.is_empty() || !self.inputs.is_empty() {
                self.notices.push(format!(
                    "no inputs were named; taking {} (choose with --input or --no-inputs)",
                    listed(&self.signature.inputs)
                ));
            }
        }
        if self.observed.is_empty() {
            let inputs: FxHashSet<&VarId> = self.inputs.iter().collect();
            let others = candidates
                .into_iter()
                .filter(|(id, kind, _)| *kind != VariableKind::Input && !inputs.contains(id));
            (self.observed, self.signature.observed) = others
                .map(|(id, _, signal)| (terms.var(id), signal))
                .unzip();
            self.notices.push(format!(
                "nothing was named to observe; taking {} (choose with --observe)",
                listed(&self.signature.observed)
            ));
        }
    }
}

fn listed(signals: &[Signal]) -> String {
    const SHOWN: usize = 12;
    let names = join(signals.iter().take(SHOWN).map(|signal| &signal.name), ", ");
    match signals.len() {
        0 => "none".into(),
        1..=SHOWN => names,
        all => format!("{names} and {} more", all - SHOWN),
    }
}

/// The variables that the environment moves: a circuit's levers, or those whose next value nothing sets.
pub(crate) fn left_to_environment(system: &System) -> Vec<VarId> {
    if let Some(circuit) = &system.circuit {
        return circuit.levers().map(|lever| lever.state).collect();
    }
    let set = variables_set(system);
    system
        .terms
        .variables()
        .filter(|id| !set.contains(id))
        .collect()
}

/// The variables whose next value is set: by an assignment, or by a TRANS that can demand `next(v) = ...`.
/// One that only reads or counts `next(v)`, as an operator's rule does, sets nothing.
fn variables_set(system: &System) -> FxHashSet<VarId> {
    let terms = &system.terms;
    let mut set: FxHashSet<VarId> = system
        .constraints
        .iter()
        .filter(|c| c.section != Section::Init)
        .filter_map(|c| c.assigns)
        .collect();
    let written = system
        .section(Section::Trans)
        .filter(|constraint| constraint.assigns.is_none());
    let mut stack = Vec::from_iter(written.map(|constraint| (constraint.term, true)));
    let mut seen = FxHashSet::default();
    while let Some((term, positive)) = stack.pop() {
        if !terms.has(term, Flags::NEXT) || !seen.insert((term, positive)) {
            continue;
        }
        let node = &terms[term];
        match node.op {
            Op::Next(id) => set.extend([id]),
            Op::Not => stack.push((node.args[0], !positive)),
            Op::And | Op::Or => stack.extend(node.args.iter().map(|arg| (*arg, positive))),
            Op::Ite => stack.extend(node.args[1..].iter().map(|arg| (*arg, positive))),
            Op::Eq if positive || terms.sort(node.args[0]) == Sort::Bool => {
                let target = node.args.iter().find_map(|arg| {
                    if let Op::Next(id) = terms[*arg].op {
                        Some(id)
                    } else {
                        None
                    }
                });
                set.extend(target);
            }
            _ => {}
        }
    }
    set
}
