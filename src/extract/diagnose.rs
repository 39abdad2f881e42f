//! Asks the solver why a model is wrong, and says so in the model's own lines.

use super::Problem;
use crate::control::{Control, Stop};
use crate::model::{
    Constraint, Evaluator, Flags, Op, Section, SiteId, System, Term, Terms, Trace, Type, Variable, VariableKind,
};
use crate::smt::{Formula, Frame, with_solver};
use crate::source::Diagnostic;
use crate::value::{Number, join};

/// The constraints of `sections` with their terms made total: one that cannot be evaluated forbids nothing.
fn lenient(system: &System, sections: [Section; 2]) -> (Terms, Vec<Constraint>) {
    let (mut terms, mut memo) = (system.terms.clone(), Default::default());
    let chosen =
        system.constraints.iter().filter(|constraint| sections.contains(&constraint.section)).map(|constraint| {
            let total = terms.totalise(constraint.term, &mut memo);
            Constraint { term: terms.or([total.value, total.fails]), ..*constraint }
        });
    let chosen = chosen.collect();
    (terms, chosen)
}

/// The error for a model without initial states, if this is one.
pub(super) fn no_initial_state(system: &System, control: &Control) -> Result<Option<Diagnostic>, Stop> {
    let (terms, constraints) = lenient(system, [Section::Init, Section::Invar]);
    let conflict = with_solver(control, |solver| {
        let parts: Vec<Formula> =
            constraints.iter().map(|constraint| solver.formula(&terms, constraint.term, Frame::at(0))).collect();
        solver.conflict(&parts)
    })?;
    Ok(conflict.map(|conflict| {
        let mut spans = conflict.iter().filter_map(|at| constraints[*at].span);
        let cause = if conflict.len() == 1 {
            "this can never hold".into()
        } else {
            format!("these {} constraints contradict each other", conflict.len())
        };
        let error = Diagnostic::new(spans.next(), format!("the model has no initial state: {cause}"));
        spans
            .fold(error, |error, span| error.related(span, "part of the contradiction"))
            .help("weaken or remove one of them")
    }))
}

/// Refuses invariants that time could leave and enter again. Both engines look only at the ends of a time step.
pub(super) fn not_convex(problem: &Problem, control: &Control) -> Result<Option<Diagnostic>, Stop> {
    let invariants = || problem.constraints.iter().filter(|constraint| constraint.section == Section::Invar);
    let doubtful: Vec<_> =
        invariants().filter(|constraint| !problem.terms.is_plainly_convex(constraint.term)).collect();
    if doubtful.is_empty() {
        return Ok(None);
    }
    let mut terms = problem.terms.clone();
    let [sooner, later] = ["sooner", "later"].map(|name| {
        let id = terms.declare(Variable::internal(name, Type::Real, VariableKind::State));
        terms.var(id)
    });
    let (zero, all) = (terms.real(Number::ZERO), terms.and(invariants().map(|constraint| constraint.term)));
    let ends = [
        all,
        terms.delayed(all, later),
        terms.less(zero, sooner),
        terms.less(sooner, later),
        terms.not(problem.urgent),
    ];
    let between: Vec<Term> = doubtful.iter().map(|constraint| terms.delayed(constraint.term, sooner)).collect();
    with_solver(control, |solver| {
        ends.iter().for_each(|term| solver.assert(&terms, *term, Frame::at(0)));
        for (constraint, holds) in doubtful.iter().zip(between) {
            let gap = solver.formula(&terms, holds, Frame::at(0)).not();
            if solver.check_with(&gap)?.is_some() {
                let clocks =
                    join(terms.support([constraint.term], Flags::CLOCK).iter().map(|id| &terms[*id].name), "`, `");
                let message =
                    format!("this invariant is not convex: as `{clocks}` grows it can turn false and then true again");
                return Ok(Some(
                    Diagnostic::new(constraint.span, message)
                        .help("write it as `condition -> c <= 5`, with one interval for each condition"),
                ));
            }
        }
        Ok(None)
    })
}

/// The error for a run that fails at `site` in its last step, with the values that the failing line reads there.
pub(super) fn fault_in_run(system: &System, trace: &Trace, site: SiteId) -> Diagnostic {
    const SHOWN: usize = 8;
    let (terms, mut error) = (&system.terms, system.describe(site));
    let (now, next) = (&trace.states[trace.states.len().saturating_sub(2)], &trace.states[trace.states.len() - 1]);
    let fails = |constraint: &&Constraint| {
        let now = if constraint.section == Section::Trans { now } else { next };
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
        join(terms.walk([constraint.term], |_| true).into_iter().filter_map(value).take(SHOWN), ", ")
    });
    error.message += &match trace.delays.len() {
        0 => " in an initial state".to_owned(),
        steps => format!(" in step {steps} of a run"),
    };
    error.message.extend(read.filter(|read| !read.is_empty()).map(|read| format!(", where {read}")));
    error
}
