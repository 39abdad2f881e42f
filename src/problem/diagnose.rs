//! Asks the solver why a model is wrong, and says so in the model's own lines.

use super::{Options, Problem, Roles};
use crate::control::{Control, Stop};
use crate::model::{
    Constraint, EvaluationError, Evaluator, Flags, Op, Section, SiteId, System, Term, Terms, Trace,
    Type, VarId, Variable, VariableKind,
};
use crate::smt::{Formula, Frame, with_solver};
use crate::source::{Diagnostic, Span};
use crate::value::{Number, Value, join};

/// The constraints of `sections` with their terms made total: one that cannot be evaluated forbids nothing.
fn lenient(system: &System, sections: [Section; 2]) -> (Terms, Vec<Constraint>) {
    let mut terms = system.terms.clone();
    let mut memo = Default::default();
    let chosen = system
        .constraints
        .iter()
        .filter(|constraint| sections.contains(&constraint.section))
        .map(|constraint| {
            let total = terms.totalise(constraint.term, &mut memo);
            Constraint {
                term: terms.or([total.value, total.fails]),
                ..*constraint
            }
        });
    let chosen = chosen.collect();
    (terms, chosen)
}

/// The error for a model without initial states, if this is one.
pub(crate) fn no_initial_state(
    system: &System,
    control: &Control,
) -> Result<Option<Diagnostic>, Stop> {
    let (terms, constraints) = lenient(system, [Section::Init, Section::Invar]);
    let conflict = with_solver(control, |solver| {
        let parts: Vec<Formula> = constraints
            .iter()
            .map(|constraint| solver.formula(&terms, constraint.term, Frame::at(0)))
            .collect();
        solver.conflict(&parts)
    })?;
    Ok(conflict.map(|conflict| {
        let mut spans = conflict.iter().filter_map(|at| constraints[*at].span);
        let cause = if conflict.len() == 1 {
            "this can never hold".into()
        } else {
            format!("these {} constraints contradict each other", conflict.len())
        };
        let error = Diagnostic::new(
            spans.next(),
            format!("the model has no initial state: {cause}"),
        );
        spans
            .fold(error, |error, span| {
                error.related(span, "part of the contradiction")
            })
            .help("weaken or remove one of them")
    }))
}

/// Refuses invariants that time could leave and enter again. Both engines look only at the ends of a time step.
pub(crate) fn not_convex(problem: &Problem, control: &Control) -> Result<Option<Diagnostic>, Stop> {
    let invariants = || {
        problem
            .constraints
            .iter()
            .filter(|constraint| constraint.section == Section::Invar)
    };
    let doubtful: Vec<_> = invariants()
        .filter(|constraint| !problem.terms.is_plainly_convex(constraint.term))
        .collect();
    if doubtful.is_empty() {
        return Ok(None);
    }
    let mut terms = problem.terms.clone();
    let [sooner, later] = ["sooner", "later"].map(|name| {
        let id = terms.declare(Variable::internal(name, Type::Real, VariableKind::State));
        terms.var(id)
    });
    let zero = terms.real(Number::ZERO);
    let all = terms.and(invariants().map(|constraint| constraint.term));
    let ends = [
        all,
        terms.delayed(all, later),
        terms.less(zero, sooner),
        terms.less(sooner, later),
        terms.not(problem.urgent),
    ];
    let between: Vec<Term> = doubtful
        .iter()
        .map(|constraint| terms.delayed(constraint.term, sooner))
        .collect();
    with_solver(control, |solver| {
        ends.iter()
            .for_each(|term| solver.assert(&terms, *term, Frame::at(0)));
        for (constraint, holds) in doubtful.iter().zip(between) {
            let gap = solver.formula(&terms, holds, Frame::at(0)).not();
            if solver.check_with(&gap)?.is_some() {
                let clocks = join(
                    terms
                        .support([constraint.term], Flags::CLOCK)
                        .iter()
                        .map(|id| &terms[*id].name),
                    "`, `",
                );
                let message = format!(
                    "this invariant is not convex: as `{clocks}` grows it can turn false and then true again"
                );
                return Ok(Some(Diagnostic::new(constraint.span, message).help(
                    "write it as `condition -> c <= 5`, with one interval for each condition",
                )));
            }
        }
        Ok(None)
    })
}

/// The error for a run that fails at `site` in its last step, with the values that the failing line reads there.
pub(crate) fn error_in_run(system: &System, trace: &Trace, site: SiteId) -> Diagnostic {
    const SHOWN: usize = 8;
    let terms = &system.terms;
    let mut error = system.describe(site);
    let now = &trace.states[trace.states.len().saturating_sub(2)];
    let next = &trace.states[trace.states.len() - 1];
    if let EvaluationError::Short(contacts) = &system.site(site).error {
        let carrying = Vec::from_iter(
            contacts
                .iter()
                .filter(|(current, _)| next[current.index()] != Value::int(0)),
        );
        let name = |(current, _): &&(VarId, Span)| terms[*current].name.trim_end_matches(".i");
        error.message += &format!(", through {}", join(carrying.iter().map(name), ", "));
        return carrying
            .into_iter()
            .fold(error, |error, (_, span)| error.related(*span, "carries it"));
    }
    let fails = |constraint: &&Constraint| {
        let now = if constraint.section == Section::Trans {
            now
        } else {
            next
        };
        Evaluator::new(terms, [constraint.term]).run(now, next)[0] == Err(site)
    };
    let read = system.constraints.iter().find(fails).map(|constraint| {
        let of_step = constraint.section == Section::Trans;
        let value = |term: Term| match terms[term].op {
            Op::Var(id) if of_step && terms[id].kind != VariableKind::Input => {
                Some(format!("{} = {}", terms[id].name, now[id.index()]))
            }
            Op::Var(id) if terms[id].span.is_some() && Some(id) != constraint.assigns => {
                Some(format!("{} = {}", terms[id].name, next[id.index()]))
            }
            Op::Next(id) if Some(id) != constraint.assigns => {
                Some(format!("next({}) = {}", terms[id].name, next[id.index()]))
            }
            _ => None,
        };
        join(
            terms
                .walk([constraint.term], |_| true)
                .into_iter()
                .filter_map(value)
                .take(SHOWN),
            ", ",
        )
    });
    error.message += &match trace.delays.len() {
        0 => " in an initial state".to_owned(),
        steps => format!(" in step {steps} of a run"),
    };
    error.message.extend(
        read.filter(|read| !read.is_empty())
            .map(|read| format!(", where {read}")),
    );
    error
}

/// The mistakes that show without a search, beyond those that stop a model from loading.
pub(crate) fn lint(
    system: &System,
    options: &Options,
    control: &Control,
) -> Result<Vec<Diagnostic>, Stop> {
    let mut errors: Vec<Diagnostic> = system
        .specifications
        .iter()
        .filter_map(|spec| spec.formula.clone().err())
        .flatten()
        .collect();
    match Roles::new(system, options).map(|roles| Problem::new(system, &roles, options, &[])) {
        Ok(Ok(problem)) => {
            errors.extend(not_convex(&problem, control).or_else(Stop::unless_unknown)?)
        }
        // What no engine supports is still no mistake.
        Ok(Err(_)) => {}
        Err(wrong) => errors.extend(wrong),
    }
    Ok(errors)
}

/// The places that fail to evaluate in some state, reachable or not. NuSMV tries every value of the types, and so do we
/// for a finite model; in any other the INVARs must hold too, since they are all that bounds a real.
pub(crate) fn latent_errors(system: &System, control: &Control) -> Result<Vec<SiteId>, Stop> {
    let (mut terms, invariants) = lenient(system, [Section::Invar; 2]);
    let mut memo = Default::default();
    let finite = terms
        .variables()
        .all(|id| terms[id].declared.domain().is_some());
    let fallible = system.constraints.iter().map(|constraint| {
        (
            constraint.term,
            terms.totalise(constraint.term, &mut memo).fails,
        )
    });
    let fallible: Vec<(Term, Term)> = fallible
        .filter(|(_, fails)| *fails != Term::FALSE)
        .collect();
    with_solver(control, |solver| {
        let mut sites = indexmap::IndexSet::new();
        for (constraint, at) in invariants
            .iter()
            .filter(|_| !finite)
            .flat_map(|constraint| [(constraint, 0), (constraint, 1)])
        {
            solver.assert(&terms, constraint.term, Frame::at(at));
        }
        for (term, fails) in &fallible {
            let fails_here = solver.formula(&terms, *fails, Frame::at(0));
            if let Some(solution) = solver.check_with(&fails_here)? {
                let states = solver.valuations(&solution, &terms, &[0, 1], &[*fails])?;
                sites.extend(
                    Evaluator::new(&terms, [*term])
                        .run(&states[0], &states[1])
                        .remove(0)
                        .err(),
                );
            }
        }
        // A short circuit that no run reaches is no mistake.
        Ok(sites
            .into_iter()
            .filter(|site| !matches!(system.site(*site).error, EvaluationError::Short(_)))
            .collect())
    })
}

/// The place of what would first keep time from passing in `state`: an URGENT, or the nearest bound of an invariant.
pub(crate) fn tightest_bound(system: &System, state: &[Value]) -> Option<Span> {
    let terms = &system.terms;
    let holds = |term: Term, state: &[Value]| {
        Evaluator::new(terms, [term]).run(state, state)[0] == Ok(Value::Bool(true))
    };
    if let Some((_, span)) = system.urgent.iter().find(|(term, _)| holds(*term, state)) {
        return Some(*span);
    }
    let mut delays = std::iter::successors(Some(Number::ONE / Number::from(1024)), |delay| {
        Some(delay * Number::from(2))
    })
    .take(48);
    delays.find_map(|delay| {
        let mut later = state.to_vec();
        for id in terms
            .variables()
            .filter(|id| terms[*id].declared == Type::Clock)
        {
            later[id.index()] = Value::Number(state[id.index()].number()? + &delay);
        }
        system
            .section(Section::Invar)
            .find(|constraint| !holds(constraint.term, &later))?
            .span
    })
}

/// The constraints that together leave `state` no discrete step, none of them needlessly.
pub(crate) fn why_stuck(
    system: &System,
    state: &[Value],
    control: &Control,
) -> Result<Vec<(Section, Span)>, Stop> {
    let (mut terms, constraints) = lenient(system, [Section::Trans, Section::Invar]);
    let mut here = Vec::new();
    for id in terms.variables().filter(|id| {
        system.terms[*id].kind != VariableKind::Input
            && !matches!(system.terms[*id].declared, Type::Table(_))
    }) {
        here.push(terms.is(terms.var(id), &state[id.index()]));
    }
    let conflict = with_solver(control, |solver| {
        here.iter()
            .for_each(|term| solver.assert(&terms, *term, Frame::at(0)));
        let part = |constraint: &Constraint| {
            solver.formula(
                &terms,
                constraint.term,
                Frame::at(usize::from(constraint.section == Section::Invar)),
            )
        };
        let parts: Vec<Formula> = constraints.iter().map(part).collect();
        solver.conflict(&parts)
    })?;
    Ok(conflict
        .into_iter()
        .flatten()
        .filter_map(|at| Some((constraints[at].section, constraints[at].span?)))
        .collect())
}
