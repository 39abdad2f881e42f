//! The automaton by brute force: an explicit region graph on the exact evaluator, written from `docs/semantics.md`.
//!
//! It takes models whose inputs are VARs, and whose clocks are compared with whole numbers and only reset to zero.

use crate::automaton::{Automaton, Draft, Extent, Stimulus};
use crate::model::{Evaluator, Model, Section, Type, VarId, VariableKind};
use crate::problem::{Options, Reach, Roles, Sigma};
use crate::value::{Number, Value};
use std::collections::{BTreeSet, HashMap, HashSet};

/// No clock is compared with more than this.
pub(super) const LARGEST: i32 = 3;

/// The variables, then the time and the number of steps since the last stimulus or observed change.
pub(super) type State = Vec<Value>;
/// The stimulus, whether it is a time step, and the end.
type Step = (Stimulus, bool, State);

pub(super) struct Brute<'a> {
    model: &'a Model,
    pub roles: Roles,
    options: &'a Options,
    /// Places in a state, with that of the time since the last change.
    pub clocks: Vec<usize>,
    sections: crate::model::BySection<Evaluator<'a>>,
    pub urgent: Evaluator<'a>,
    /// Observed values, inputs and effects.
    shown: Evaluator<'a>,
    steps: HashMap<State, Vec<Step>>,
}

impl<'a> Brute<'a> {
    pub fn new(model: &'a Model, options: &'a Options) -> Brute<'a> {
        let system = &model.system;
        let roles = Roles::new(&model.system, options).unwrap();
        let terms = &system.terms;
        let clocks = terms
            .variables()
            .filter(|id| terms[*id].declared == Type::Clock)
            .map(VarId::index);
        let inputs = roles.inputs.iter().map(|id| terms.var(*id));
        Brute {
            clocks: clocks.chain([terms.variables().len()]).collect(),
            sections: crate::model::BySection::from_fn(|section| {
                Evaluator::new(
                    terms,
                    system.section(section).map(|constraint| constraint.term),
                )
            }),
            urgent: Evaluator::new(terms, system.urgent.iter().map(|(term, _)| *term)),
            shown: Evaluator::new(
                terms,
                roles
                    .observed
                    .iter()
                    .copied()
                    .chain(inputs)
                    .chain(roles.effects.clone()),
            ),
            steps: HashMap::new(),
            model,
            roles,
            options,
        }
    }

    pub fn initial(&self) -> Vec<State> {
        let zero = vec![Value::int(0); self.clocks[self.clocks.len() - 1] + 2];
        let mut initial = self.candidates(&zero);
        initial.retain(|state| self.holds(Section::Init, state, state));
        initial
            .into_iter()
            .map(|state| self.at_rest(state))
            .collect()
    }

    pub fn automaton(&mut self) -> Automaton {
        let initial = self.initial();
        let mut draft = Draft::new(self.roles.signature.clone());
        let observed = self.roles.observed.len();
        for end in self.completions(initial.clone()) {
            draft.add_initial(&self.shown.values(&end)[..observed]);
        }
        let any = self.options.reach == Reach::Concrete;
        let reached = self.closure(initial, |brute, from, step| {
            any || step.0.is_silent() || brute.is_stable(from)
        });
        for source in reached {
            if !self.is_stable(&source) {
                continue;
            }
            let before = self.shown.values(&source);
            let effects = observed + self.roles.inputs.len();
            draft.add_state(&before[..observed], &draft.cases.row(&before[observed..]));
            for (stimulus, _, next) in self.steps(&source) {
                for end in self.completions(vec![next]) {
                    let after = self.shown.values(&end);
                    let idle = before[..observed] == after[..observed]
                        && before[effects..] == after[effects..];
                    if !(idle && stimulus.is_silent()) {
                        let cases = draft.cases.row(&after[observed..]);
                        draft.add_transition(
                            &before[..observed],
                            stimulus.clone(),
                            &after[..observed],
                            &cases,
                        );
                    }
                }
            }
        }
        draft.finish(Extent::Complete)
    }

    pub fn closure(
        &mut self,
        mut pending: Vec<State>,
        take: impl Fn(&mut Self, &State, &Step) -> bool,
    ) -> HashSet<State> {
        let mut seen = HashSet::new();
        while let Some(state) = pending.pop() {
            if seen.insert(state.clone()) {
                pending.extend(
                    self.steps(&state)
                        .into_iter()
                        .filter(|step| take(self, &state, step))
                        .map(|step| step.2),
                );
            }
        }
        seen
    }

    pub fn completions(&mut self, starts: Vec<State>) -> Vec<State> {
        let passed = self.closure(starts, |brute, from, step| {
            step.0.is_silent() && !brute.is_stable(from)
        });
        passed
            .into_iter()
            .filter(|state| self.is_stable(state))
            .collect()
    }

    pub fn is_stable(&mut self, state: &State) -> bool {
        let lasts = self.steps(state).iter().any(|step| step.1);
        match &self.options.sigma {
            Sigma::NonUrgent => lasts,
            Sigma::Dwell(time) => lasts && state[state.len() - 2] > Value::Number(time.clone()),
            Sigma::Steps(steps) => state[state.len() - 1] == Value::int(*steps),
            Sigma::Settled => {
                let later = self.closure(vec![state.clone()], |_, _, step| step.0.is_silent());
                later
                    .iter()
                    .all(|other| self.observed(other) == self.observed(state))
            }
            _ => true,
        }
    }

    pub fn observed(&self, state: &State) -> Vec<Value> {
        self.shown.values(state)[..self.roles.observed.len()].to_vec()
    }

    pub fn holds(&self, section: Section, now: &State, next: &State) -> bool {
        self.sections[section]
            .run(now, next)
            .into_iter()
            .all(|value| value.unwrap().is_true())
    }

    /// Every state in which each clock is zero or as in `state`.
    pub fn candidates(&self, state: &State) -> Vec<State> {
        let terms = &self.model.system.terms;
        let mut all = terms.variables().fold(vec![state.clone()], |all, id| {
            let clock = || {
                BTreeSet::from([Value::int(0), state[id.index()].clone()])
                    .into_iter()
                    .collect()
            };
            let values = terms[id]
                .declared
                .domain()
                .map_or_else(clock, |domain| domain.values(16).unwrap());
            let set = |(state, value): (&State, &Value)| {
                [
                    &state[..id.index()],
                    std::slice::from_ref(value),
                    &state[id.index() + 1..],
                ]
                .concat()
            };
            all.iter()
                .flat_map(|state| values.iter().map(move |value| (state, value)))
                .map(set)
                .collect()
        });
        all.retain(|state| self.holds(Section::Invar, state, state));
        all
    }

    fn at_rest(&self, mut state: State) -> State {
        let terms = &self.model.system.terms;
        for id in terms
            .variables()
            .filter(|id| terms[*id].kind == VariableKind::Input)
        {
            state[id.index()] = terms[id].declared.domain().unwrap().first();
        }
        state
    }

    pub fn steps(&mut self, state: &State) -> Vec<Step> {
        if let Some(known) = self.steps.get(state) {
            return known.clone();
        }
        let most = if let Sigma::Steps(steps) = self.options.sigma {
            steps.into()
        } else {
            0
        };
        let held = state.len() - 2;
        let count = state.len() - 1;
        let counted = Value::int((state[count].small().unwrap() + 1).min(most));
        let mut steps = Vec::new();
        for mut next in self
            .candidates(state)
            .into_iter()
            .filter(|next| self.holds(Section::Trans, state, next))
        {
            let changed = self
                .roles
                .inputs
                .iter()
                .map(|id| state[id.index()] != next[id.index()]);
            let events = self
                .roles
                .events
                .iter()
                .map(|(id, _)| next[id.index()].clone());
            let stimulus = Stimulus::new(&self.roles.signature, changed, events);
            next[count] = counted.clone();
            if !stimulus.is_silent() || self.observed(state) != self.observed(&next) {
                (next[held], next[count]) = (Value::int(0), Value::int(0));
            }
            steps.push((stimulus, false, self.region(self.at_rest(next))));
        }
        if !self.urgent.values(state).iter().any(Value::is_true) {
            let mut passed = vec![state.clone()];
            for at in 0.. {
                // Unless steps are counted, a longer time step is as good as a chain of short ones.
                let Some(from) = passed.get(at).filter(|_| at == 0 || most > 0).cloned() else {
                    break;
                };
                for delay in self.delays(&from) {
                    let mut next = from.clone();
                    self.clocks.iter().for_each(|at| {
                        next[*at] = Value::Number(from[*at].number().unwrap() + &delay)
                    });
                    next[count] = counted.clone();
                    let next = self.region(next);
                    if self.holds(Section::Invar, &next, &next) && !passed[1..].contains(&next) {
                        passed.push(next);
                    }
                }
            }
            steps.extend(
                passed
                    .drain(1..)
                    .map(|next| (Stimulus::default(), true, next)),
            );
        }
        self.steps.insert(state.clone(), steps.clone());
        steps
    }

    fn fractions(&self, state: &State) -> BTreeSet<Number> {
        let values = self.clocks.iter().map(|at| state[*at].number().unwrap());
        values
            .filter(|value| **value <= Number::from(LARGEST))
            .map(Number::fract)
            .collect()
    }

    /// A very short delay, and the one that leads to the next region if that is another.
    fn delays(&self, state: &State) -> Vec<Number> {
        let fractions = self.fractions(state);
        let whole = fractions
            .last()
            .filter(|_| !fractions.contains(&Number::ZERO))
            .map(|last| Number::ONE - last);
        [Number::ONE / Number::from(100)]
            .into_iter()
            .chain(whole)
            .collect()
    }

    /// The one state that stands for all in the region of `state`.
    fn region(&self, mut state: State) -> State {
        if !matches!(self.options.sigma, Sigma::Dwell(_)) {
            state[self.clocks[self.clocks.len() - 1]] = Value::int(LARGEST + 1);
        }
        let fractions = self.fractions(&state);
        for at in &self.clocks {
            let value = state[*at].number().unwrap();
            let rank = fractions
                .iter()
                .filter(|other| !other.is_zero() && **other <= value.fract())
                .count();
            let inside = Number::from(value.floor()) + Number::from(rank) / Number::from(8);
            state[*at] = Value::Number(if *value > Number::from(LARGEST) {
                Number::from(LARGEST + 1)
            } else {
                inside
            });
        }
        state
    }
}
