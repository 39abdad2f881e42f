//! Runs of a timed model in which time diverges, and which satisfy LTL formulas.
//!
//! The model gets a step of its own, the *beat*, which changes nothing and can come only once a fixed time has passed
//! since the last. Time diverges on a run exactly if it can beat again and again (Tripakis, Yovine and Bouajjani,
//! 2005). That makes the question one of a fair cycle, which is looked for in the graph of zones.

use super::exact::{Space, explicit};
use super::{Answer, Failure};
use crate::automaton::Signature;
use crate::control::Control;
use crate::model::{
    Constraint, Flags, Lasso, Replayer, Section, System, Temporal, Term, Trace, Type, VarId,
    Variable, VariableKind,
};
use crate::problem::{Options, Problem, Roles, Sigma, reduce, timings};
use crate::source::internal;
use crate::symbolic::Misfit;
use crate::value::Number;

/// The run is fair, and has a state for each discrete step and each beat. The formulas must not count steps, or read clocks.
pub(crate) fn divergent_run(
    system: &System,
    formulas: &[Term],
    control: &Control,
) -> Result<Result<Answer<Lasso>, Misfit>, Failure> {
    let mut beating = system.clone();
    let beat = add_beat(&mut beating);
    let mut formulas = formulas.to_vec();
    let mut justice = Vec::new();
    for &(premise, goal) in &system.fairness {
        let goal = on_own_steps(&mut beating, beat, goal);
        if premise == Term::TRUE {
            justice.push(goal);
        } else {
            let premise = on_own_steps(&mut beating, beat, premise);
            let terms = &mut beating.terms;
            let [often, also] = [premise, goal]
                .map(|term| terms.nested(Temporal::Always, Temporal::Eventually, term));
            formulas.push(terms.implies(often, also));
        }
    }
    let mut product = crate::temporal::compile(&beating, &formulas);
    let is_beat = product.system.terms.var(beat);
    let goals = [&justice[..], &product.fair, &[is_beat]].concat();
    let goals = Vec::from_iter(
        goals
            .into_iter()
            .map(|goal| of_state(&mut product.system, goal)),
    );

    let options = Options {
        sigma: Sigma::All,
        ..Options::default()
    };
    let mut problem = match Problem::new(&product.system, &Roles::default(), &options, &goals) {
        Ok(problem) => problem,
        Err(error) => {
            return Ok(Err(Misfit {
                cause: error.message,
                span: error.span,
            }));
        }
    };
    reduce::eliminate(&mut problem, reduce::Keep::AllSolutions, control)?;
    let space = match Space::new(problem, &Signature::default(), None, control) {
        Ok(space) => space,
        Err(misfit) => return Ok(Err(misfit)),
    };
    let (mut trace, back) = match explicit::fair_lasso(&space) {
        Answer::Found(lasso) => lasso,
        Answer::RuledOut => return Ok(Ok(Answer::RuledOut)),
        Answer::Open(extent) => return Ok(Ok(Answer::Open(extent))),
    };
    trace.states.iter_mut().for_each(space.problem.restorer());
    replay(system, &trace, beat)?;
    // Time changes no finite variable, so only the ends of discrete steps are kept.
    let is_kept = |at: usize| at == 0 || trace.delays[at - 1].is_zero();
    let kept = (0..trace.states.len()).filter(|at| is_kept(*at));
    let states = Vec::from_iter(kept.map(|at| trace.states[at].clone()));
    Ok(Ok(Answer::Found(Lasso::closing(&states, back))))
}

/// Gives the IVAR that says whether a step is the beat.
fn add_beat(system: &mut System) -> VarId {
    let period = timings(system)
        .into_iter()
        .map(|timing| timing.delay.time.0)
        .max()
        .unwrap_or(Number::ONE);
    let terms = &mut system.terms;
    // Currents follow from the relays, and stay free so that they can be eliminated.
    let has_memory = |id: &VarId| {
        terms[*id].kind == VariableKind::State
            && (terms[*id].declared.domain().is_some() || terms[*id].declared == Type::Clock)
    };
    let state = Vec::from_iter(terms.variables().filter(has_memory));
    let beat = terms.declare(Variable::internal(
        "beat",
        Type::BOOLEAN,
        VariableKind::Input,
    ));
    let clock = terms.declare(Variable::internal(
        "since the beat",
        Type::Clock,
        VariableKind::State,
    ));
    let is_beat = terms.var(beat);
    for constraint in system
        .constraints
        .iter_mut()
        .filter(|constraint| constraint.section == Section::Trans)
    {
        constraint.term = terms.or([is_beat, constraint.term]);
        constraint.assigns = None;
    }
    let zero = terms.real(Number::ZERO);
    let period = terms.real(period);
    let after = terms.ite(is_beat, zero, terms.var(clock));
    let next = terms.next(clock);
    let mut steps = vec![terms.eq(next, after)];
    let mut conditions = vec![terms.at_most(period, terms.var(clock))];
    conditions.extend(state.into_iter().map(|id| terms.unchanged(id)));
    steps.extend(
        conditions
            .into_iter()
            .map(|condition| terms.implies(is_beat, condition)),
    );
    let start = terms.eq(terms.var(clock), zero);
    system
        .constraints
        .push(Constraint::internal(Section::Init, start));
    system.constraints.extend(
        steps
            .into_iter()
            .map(|step| Constraint::internal(Section::Trans, step)),
    );
    beat
}

/// As [`of_state`], for a `condition` of fairness. The beat is no step of the model, so it does not count.
fn on_own_steps(system: &mut System, beat: VarId, condition: Term) -> Term {
    let terms = &mut system.terms;
    let mut condition = terms.totalise(condition, &mut Default::default()).value;
    if terms.has(condition, Flags::NEXT | Flags::INPUT) {
        let is_own = terms.not(terms.var(beat));
        condition = terms.and([condition, is_own]);
    }
    of_state(system, condition)
}

/// A condition on a state that holds again and again exactly if `goal` does.
fn of_state(system: &mut System, goal: Term) -> Term {
    let terms = &mut system.terms;
    if !terms.has(goal, Flags::NEXT | Flags::INPUT) {
        return goal;
    }
    let met = terms.declare(Variable::internal(
        "met",
        Type::BOOLEAN,
        VariableKind::State,
    ));
    let next = terms.next(met);
    let rules = [
        (Section::Init, terms.not(terms.var(met))),
        (Section::Trans, terms.eq(next, goal)),
    ];
    system
        .constraints
        .extend(rules.map(|(section, term)| Constraint::internal(section, term)));
    terms.var(met)
}

/// Without its beats, `trace` must be a run of the model.
fn replay(system: &System, trace: &Trace, beat: VarId) -> Result<(), Failure> {
    let mut own = Trace {
        states: vec![trace.states[0].clone()],
        delays: Vec::new(),
    };
    for (state, delay) in trace.states[1..].iter().zip(&trace.delays) {
        if !delay.is_zero() || !state[beat.index()].is_true() {
            own.states.push(state.clone());
            own.delays.push(delay.clone());
        }
    }
    let replayed = Replayer::new(system).replay(&own, true);
    Ok(replayed
        .map(drop)
        .map_err(|cause| internal(&format!("a witness does not replay: {cause}")))?)
}
