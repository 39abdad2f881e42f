//! The model as the engines take it: every term has a value, inputs are state variables, and the criterion of
//! stability is a formula over the state, with whatever history it needs kept in added variables.

mod delays;
pub(crate) mod diagnose;
mod options;
pub(crate) mod reduce;
mod roles;
mod sigma;
mod stability;

pub(crate) use delays::{Timing, timings};
pub(crate) use diagnose::{error_in_run, latent_errors, lint, tightest_bound, why_stuck};
pub use options::Reach;
pub(crate) use options::{Annotation, Cover, EngineChoice, Options};
pub(crate) use roles::{Roles, left_to_environment};
pub(crate) use sigma::Sigma;

use crate::model::{
    BySection, Constraint, EvaluationError, Flags, Memo, Op, Section, System, Term, Terms, Type,
    Valuation, VarId, Variable, VariableKind,
};
use crate::source::{Diagnostic, Span};
use crate::value::Value;
use reduce::Sheet;
use rustc_hash::FxHashMap;

#[derive(Clone)]
pub(crate) struct Problem {
    pub terms: Terms,
    /// The variables that matter. Reductions take some away.
    pub variables: Vec<VarId>,
    pub timed: bool,
    /// Every state has a silent discrete step, as in a circuit that no assumption constrains.
    pub always_steps: bool,
    pub sigma: Sigma,
    pub reach: Reach,
    /// Each is one conjunct, and holds also where it would fail to evaluate.
    pub constraints: Vec<Constraint>,
    /// Where the model fails to evaluate: in an initial state, in any state, and in a discrete step.
    pub errors: BySection<Term>,
    /// What holds of the added variables where a run starts, initial state or not.
    pub starts: Vec<Term>,
    /// Where URGENT holds.
    pub urgent: Term,
    /// The state is not urgent: URGENT is false, and the invariants let time pass.
    pub non_urgent: Term,
    /// Under `settled`, which no formula can say, this is a stand-in.
    pub stable: Term,
    /// A time step that ends here has passed stable instants just before.
    pub after_stable: Term,
    /// The step has no stimulus.
    pub silent: Term,
    /// The length of a time step, and the next values that it gives the added variables.
    pub delay: VarId,
    pub ticks: Vec<(VarId, Term)>,
    pub observed: Vec<Term>,
    pub inputs: Vec<VarId>,
    pub events: Vec<(VarId, Value)>,
    pub effects: Vec<Term>,
    /// Conditions that the caller will ask about, as it gave them.
    pub queries: Vec<Term>,
    pub sheets: Vec<Sheet>,
    /// Each IVAR that is an input, and the state variable that holds its value.
    latches: Vec<(VarId, VarId)>,
}

/// A condition that the problem has carried through its reductions.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Query {
    /// That something fails to evaluate, in the constraints of this section.
    Error(Section),
    /// One of the caller's, by its place in the list.
    Given(usize),
}

impl Problem {
    pub fn new(
        system: &System,
        roles: &Roles,
        options: &Options,
        queries: &[Term],
    ) -> Result<Problem, Diagnostic> {
        let mut terms = system.terms.clone();
        let mut problem = Problem {
            variables: terms.variables().collect(),
            delay: terms.declare(Variable::internal("delay", Type::Real, VariableKind::Input)),
            urgent: terms.or(system.urgent.iter().map(|(term, _)| *term)),
            terms,
            timed: system.timed,
            // Under `--reach none` a step into a short circuit is left out.
            always_steps: options.reach != Reach::None
                && system
                    .circuit
                    .as_ref()
                    .is_some_and(|circuit| !circuit.has_assumptions),
            sigma: options.sigma.clone(),
            reach: options.reach,
            constraints: Vec::new(),
            errors: BySection::from_fn(|_| Term::FALSE),
            starts: Vec::new(),
            non_urgent: Term::TRUE,
            stable: system.stable.map_or(Term::TRUE, |(term, _)| term),
            after_stable: Term::FALSE,
            silent: Term::TRUE,
            ticks: Vec::new(),
            observed: roles.observed.clone(),
            inputs: roles.inputs.clone(),
            events: roles.events.clone(),
            effects: roles.effects.clone(),
            queries: queries.to_vec(),
            sheets: Vec::new(),
            latches: Vec::new(),
        };
        system
            .constraints
            .iter()
            .for_each(|constraint| problem.add(*constraint));
        problem.refuse_unsupported(system)?;
        problem.totalise();
        problem.latch_inputs();
        problem.define_stimuli(options.one_at_a_time);
        problem.define_urgency()?;
        problem.define_stability();
        Ok(problem)
    }

    pub fn query(&self, query: Query) -> Term {
        match query {
            Query::Error(section) => self.errors[section],
            Query::Given(at) => self.queries[at],
        }
    }

    pub fn add(&mut self, constraint: Constraint) {
        let conjuncts = self.terms.conjuncts(constraint.term);
        self.constraints.extend(
            conjuncts
                .into_iter()
                .map(|term| Constraint { term, ..constraint }),
        );
    }

    pub fn require(&mut self, section: Section, term: Term) {
        self.add(Constraint::internal(section, term));
    }

    pub fn declare(&mut self, name: &str, declared: Type, kind: VariableKind) -> VarId {
        let id = self.terms.declare(Variable::internal(name, declared, kind));
        self.variables.push(id);
        id
    }

    pub fn section(&self, section: Section) -> impl Iterator<Item = Term> + '_ {
        self.constraints
            .iter()
            .filter(move |constraint| constraint.section == section)
            .map(|constraint| constraint.term)
    }

    /// Every term but the constraints.
    pub fn formulas(&mut self) -> (&mut Terms, Vec<&mut Term>) {
        let BySection { init, invar, trans } = &mut self.errors;
        let mut all = vec![
            init,
            invar,
            trans,
            &mut self.urgent,
            &mut self.non_urgent,
            &mut self.stable,
            &mut self.after_stable,
            &mut self.silent,
        ];
        all.extend(
            self.observed
                .iter_mut()
                .chain(&mut self.effects)
                .chain(&mut self.queries)
                .chain(&mut self.starts),
        );
        all.extend(self.ticks.iter_mut().map(|(_, term)| term));
        (&mut self.terms, all)
    }

    pub fn roots(&mut self) -> Vec<Term> {
        let formulas: Vec<Term> = self.formulas().1.into_iter().map(|term| *term).collect();
        self.constraints
            .iter()
            .map(|constraint| constraint.term)
            .chain(formulas)
            .collect()
    }

    /// Changes every term.
    pub fn rewrite(&mut self, mut change: impl FnMut(&mut Terms, Term) -> Term) {
        let (terms, formulas) = self.formulas();
        formulas
            .into_iter()
            .for_each(|term| *term = change(terms, *term));
        for constraint in std::mem::take(&mut self.constraints) {
            let term = change(&mut self.terms, constraint.term);
            self.add(Constraint { term, ..constraint });
        }
    }

    /// Leaves out the states and steps that fail to evaluate.
    pub fn forbid_errors(&mut self) {
        for section in [Section::Init, Section::Invar, Section::Trans] {
            let sound = self
                .terms
                .not(std::mem::replace(&mut self.errors[section], Term::FALSE));
            self.require(section, sound);
        }
    }

    /// The place of the first constraint that has `term` in it.
    pub fn place_of(&self, term: Term) -> Option<Span> {
        let has = |constraint: &&Constraint| {
            self.terms
                .walk([constraint.term], |part| part >= term)
                .first()
                == Some(&term)
        };
        self.constraints
            .iter()
            .filter(has)
            .find_map(|constraint| constraint.span)
    }

    /// Gives the variables that were replaced or eliminated their values again.
    pub fn restorer(&self) -> impl Fn(&mut Valuation) + Sync {
        let solvers = Vec::from_iter(self.sheets.iter().map(|sheet| sheet.solver(&self.terms)));
        move |state| {
            solvers.iter().for_each(|solve| solve(state));
            self.latches
                .iter()
                .for_each(|(input, latch)| state[input.index()] = state[latch.index()].clone());
        }
    }

    fn refuse_unsupported(&mut self, system: &System) -> Result<(), Diagnostic> {
        let roots = self.roots();
        for term in self
            .terms
            .walk(roots, |term| self.terms.has(term, Flags::FAIL))
        {
            if let Op::Fail(site) = self.terms[term].op
                && matches!(system.site(site).error, EvaluationError::Unsupported(_))
            {
                return Err(system.describe(site));
            }
        }
        Ok(())
    }

    fn totalise(&mut self) {
        let mut memo = FxHashMap::default();
        let mut fails = BySection::<Vec<Term>>::default();
        for constraint in &mut self.constraints {
            let total = self.terms.totalise(constraint.term, &mut memo);
            fails[constraint.section].push(total.fails);
            constraint.term = self.terms.or([total.value, total.fails]);
        }
        let (terms, formulas) = self.formulas();
        for term in formulas {
            let total = terms.totalise(*term, &mut memo);
            let of_step = terms.has(total.fails, Flags::NEXT | Flags::INPUT);
            fails[if of_step {
                Section::Trans
            } else {
                Section::Invar
            }]
            .push(total.fails);
            *term = total.value;
        }
        self.errors =
            BySection::from_fn(|section| self.terms.or(std::mem::take(&mut fails[section])));
    }

    /// An IVAR that is an input becomes the next value of a state variable, which then remembers it.
    fn latch_inputs(&mut self) {
        let mut memo = Memo::default();
        for input in self
            .inputs
            .iter_mut()
            .filter(|id| self.terms[**id].kind == VariableKind::Input)
            .collect::<Vec<_>>()
        {
            let latch = self.terms.declare(Variable {
                kind: VariableKind::State,
                ..self.terms[*input].clone()
            });
            memo.insert(self.terms.var(*input), self.terms.next(latch));
            self.variables[input.index()] = latch;
            self.latches.push((std::mem::replace(input, latch), latch));
        }
        self.rewrite(|terms, term| terms.substitute(term, Flags::INPUT, &mut memo));
        for id in self
            .variables
            .clone()
            .into_iter()
            .filter(|id| self.terms[*id].kind == VariableKind::Frozen)
            .collect::<Vec<_>>()
        {
            let term = self.terms.unchanged(id);
            self.add(Constraint {
                section: Section::Trans,
                term,
                span: self.terms[id].span,
                assigns: Some(id),
            });
        }
    }

    /// For each input and then each event, whether it takes part in the stimulus.
    pub fn stimuli(&mut self) -> Vec<Term> {
        let terms = &mut self.terms;
        let mut quiet: Vec<Term> = self.inputs.iter().map(|id| terms.unchanged(*id)).collect();
        for (id, rest) in &self.events {
            let event = terms.var(*id);
            quiet.push(terms.is(event, rest));
        }
        quiet.into_iter().map(|quiet| terms.not(quiet)).collect()
    }

    fn define_stimuli(&mut self, one_at_a_time: bool) {
        let mut some = Term::FALSE;
        let mut several = Term::FALSE;
        for stimulus in self.stimuli() {
            let second = self.terms.and([some, stimulus]);
            (some, several) = (
                self.terms.or([some, stimulus]),
                self.terms.or([several, second]),
            );
        }
        self.silent = self.terms.not(some);
        if one_at_a_time {
            let term = self.terms.not(several);
            self.constraints
                .push(Constraint::internal(Section::Trans, term));
        }
    }
}
