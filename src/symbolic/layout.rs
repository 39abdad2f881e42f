//! Which bits stand for which variable.

use super::clock::Clock;
use super::fit::Cuts;
use crate::automaton::{Signal, Signature};
use crate::bdd::{Bit, Manager};
use crate::model::{Term, Type, VarId, VariableKind};
use crate::problem::Problem;
use crate::value::Number;
use rustc_hash::FxHashMap;

pub(crate) struct Layout {
    pub manager: Manager,
    /// Most significant first. Only a state variable has next bits.
    slots: FxHashMap<VarId, (Vec<Bit>, Vec<Bit>)>,
    pub clocks: Vec<Clock>,
    pub ticks_per_unit: Number,
    /// The finite state variables, and the IVARs.
    pub state: Vec<VarId>,
    pub choices: Vec<VarId>,
    pub tags: Tags,
    /// Under `settled`, where clock values decide: whether a set has been cut along them, and on which side it lies.
    pub judged: Bit,
    pub verdict: Bit,
    /// In a search for witnesses, how the current run to completion began.
    pub beginning: Vec<Bit>,
}

/// Variables that no step changes, so that a set of states can carry where it came from. Each comes with the term
/// that says it has the value of what it records.
#[derive(Default)]
pub(crate) struct Tags {
    pub source: Vec<(VarId, Term)>,
    pub changed: Vec<(VarId, Term)>,
    pub events: Vec<(VarId, Term)>,
    pub target: Vec<(VarId, Term)>,
    pub effects: Vec<(VarId, Term)>,
}

impl Layout {
    pub fn new(
        manager: Manager,
        problem: &mut Problem,
        signature: &Signature,
        cuts: Cuts,
    ) -> Layout {
        let mut roots: Vec<Term> = problem.roots();
        roots.extend(
            [problem.urgent, problem.silent]
                .iter()
                .flat_map(|term| problem.terms[*term].args.clone()),
        );
        let mut variables = problem.variables.clone();
        let finite = |kind_is_input: bool| {
            let chosen = |id: &&VarId| {
                (problem.terms[**id].kind == VariableKind::Input) == kind_is_input
                    && problem.terms[**id].declared != Type::Clock
            };
            Vec::from_iter(variables.iter().filter(chosen).copied())
        };
        let state = finite(false);
        let choices = finite(true);
        let (tags, twins) = Tags::new(problem, signature);
        for (id, meaning) in tags.all() {
            variables.push(*id);
            roots.push(*meaning);
        }
        let top = manager.add_block(4);
        let terms = &problem.terms;
        let mut slots = FxHashMap::<VarId, (Vec<Bit>, Vec<Bit>)>::default();
        let mut clocks = Vec::new();
        let stepping: rustc_hash::FxHashSet<&VarId> = state.iter().collect();
        for group in super::order::arrange(terms, &variables, &roots, &twins) {
            if let Some(cuts) = cuts.clocks.get(&group[0]) {
                clocks.push(Clock::new(&manager, group[0], cuts.clone()));
                continue;
            }
            let width = |id: &VarId| {
                terms[*id]
                    .declared
                    .domain()
                    .map_or(0, |domain| domain.bits())
            };
            slots.extend(group.iter().map(|id| (*id, Default::default())));
            for place in (0..group.iter().map(width).max().unwrap_or(0)).rev() {
                let members = || group.iter().filter(|id| width(id) > place);
                let mut bits = manager
                    .add_block(
                        members()
                            .map(|id| 1 + usize::from(stepping.contains(id)))
                            .sum(),
                    )
                    .into_iter();
                for id in members() {
                    let (now, next) = slots.entry(*id).or_default();
                    now.extend(bits.next());
                    next.extend(stepping.contains(id).then(|| bits.next()).flatten());
                }
            }
        }
        let ticks_per_unit = cuts.ticks_per_unit;
        Layout {
            manager,
            slots,
            clocks,
            ticks_per_unit,
            state,
            choices,
            tags,
            judged: top[0],
            verdict: top[1],
            beginning: top[2..].into(),
        }
    }

    pub fn now(&self, id: VarId) -> &[Bit] {
        &self.slots[&id].0
    }

    pub fn next(&self, id: VarId) -> &[Bit] {
        &self.slots[&id].1
    }

    pub fn bits(&self, variables: impl IntoIterator<Item = VarId>) -> Vec<Bit> {
        variables
            .into_iter()
            .flat_map(|id| self.now(id).iter().copied())
            .collect()
    }

    pub fn tag_bits(&self, tags: &[(VarId, Term)]) -> Vec<Bit> {
        self.bits(tags.iter().map(|(id, _)| *id))
    }

    pub fn pairs(&self, variables: impl IntoIterator<Item = VarId>) -> Vec<(Bit, Bit)> {
        variables
            .into_iter()
            .flat_map(|id| {
                self.now(id)
                    .iter()
                    .copied()
                    .zip(self.next(id).iter().copied())
            })
            .collect()
    }

    pub fn clock_bits(&self, select: impl Fn(&Clock) -> &[Bit]) -> Vec<Bit> {
        self.clocks
            .iter()
            .flat_map(|clock| select(clock).iter().copied())
            .collect()
    }

    /// The finite state, and then the phases.
    pub fn cell_bits(&self) -> Vec<Bit> {
        [
            self.bits(self.state.iter().copied()),
            self.clock_bits(|clock| &clock.phase),
        ]
        .concat()
    }

    /// Each clock's `keep`, and then the IVARs.
    pub fn choice_bits(&self) -> Vec<Bit> {
        [
            self.clock_bits(|clock| std::slice::from_ref(&clock.keep)),
            self.bits(self.choices.iter().copied()),
        ]
        .concat()
    }

    pub fn clock(&self, id: VarId) -> Option<&Clock> {
        self.clocks.iter().find(|clock| clock.variable == id)
    }
}

impl Tags {
    /// Also gives the tags that copy one variable, each with that variable.
    fn new(problem: &mut Problem, signature: &Signature) -> (Tags, Vec<(VarId, VarId)>) {
        let stimuli = problem.stimuli();
        let Problem {
            terms,
            observed,
            inputs,
            events,
            effects,
            ..
        } = problem;
        let events: Vec<Term> = events.iter().map(|(id, _)| terms.var(*id)).collect();
        let mut twins = Vec::new();
        let mut tags = |values: &[Term], types: Vec<Type>| -> Vec<(VarId, Term)> {
            let tag = |(value, declared): (&Term, Type)| {
                let id = terms.declare(crate::model::Variable::internal(
                    "tag",
                    declared,
                    VariableKind::Frozen,
                ));
                twins.extend(terms.variable(*value).map(|variable| (variable, id)));
                let tag = terms.var(id);
                (id, terms.eq(tag, *value))
            };
            values.iter().zip(types).map(tag).collect()
        };
        let types = |signals: &[Signal]| {
            signals
                .iter()
                .map(|signal| Type::Finite(signal.domain.clone()))
                .collect()
        };
        let tags = Tags {
            source: tags(observed, types(&signature.observed)),
            target: tags(observed, types(&signature.observed)),
            effects: tags(effects, types(&signature.effects)),
            changed: tags(&stimuli, vec![Type::BOOLEAN; inputs.len()]),
            events: tags(
                &events,
                signature
                    .events
                    .iter()
                    .map(|(signal, _)| Type::Finite(signal.domain.clone()))
                    .collect(),
            ),
        };
        twins.extend(
            inputs
                .iter()
                .zip(&tags.changed)
                .map(|(input, (tag, _))| (*input, *tag)),
        );
        twins.extend(
            tags.source
                .iter()
                .zip(&tags.target)
                .map(|(source, target)| (source.0, target.0)),
        );
        (tags, twins)
    }

    pub fn all(&self) -> impl Iterator<Item = &(VarId, Term)> {
        [
            &self.source,
            &self.target,
            &self.effects,
            &self.changed,
            &self.events,
        ]
        .into_iter()
        .flatten()
    }
}
