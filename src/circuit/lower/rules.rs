//! The operator's rules as constraints, and what a circuit must never do as specifications.

use super::currents::Currents;
use crate::circuit::{Circuit, Rule};
use crate::model::{
    Constraint, EvaluationError, Logic, Op, Section, Site, SiteId, Sort, Specification, System,
    Term, Terms,
};
use crate::source::Span;

pub(super) fn restrictions(
    circuit: &Circuit,
    currents: &Currents,
    terms: &mut Terms,
) -> Vec<Constraint> {
    let mut restrictions = Vec::new();
    for restriction in &circuit.rules {
        let condition = currents.condition(&restriction.condition, terms);
        let (section, term) = match restriction.rule {
            Rule::OnlyIf(lever) => {
                let unmoved = terms.unchanged(currents.variables.levers[&lever]);
                (Section::Trans, terms.or([unmoved, condition]))
            }
            Rule::Never => (Section::Invar, terms.not(condition)),
            Rule::Forbid | Rule::ForbidAtRest => continue,
        };
        restrictions.push(Constraint {
            span: Some(restriction.span),
            ..Constraint::internal(section, term)
        });
    }
    restrictions
}

fn invariant(formula: Term, text: String, span: Span) -> Specification {
    Specification {
        logic: Logic::Invariant,
        text,
        is_forbid: false,
        instance: String::new(),
        span,
        formula: Ok(Some(formula)),
        parts: vec![formula],
        short: None,
        at_rest: None,
    }
}

/// `busy` says that a relay is due to move.
pub(super) fn add_forbids(circuit: &Circuit, currents: &Currents, busy: Term, system: &mut System) {
    let terms = &mut system.terms;
    for restriction in &circuit.rules {
        let excuse = match restriction.rule {
            Rule::Forbid => None,
            Rule::ForbidAtRest => Some(busy),
            Rule::OnlyIf(_) | Rule::Never => continue,
        };
        let condition = currents.condition(&restriction.condition, terms);
        let kept = terms.not(condition);
        let formula = terms.or([kept].into_iter().chain(excuse));
        system.specifications.push(Specification {
            is_forbid: true,
            instance: restriction.instance.clone(),
            at_rest: excuse.map(|_| condition),
            ..invariant(
                formula,
                format!("forbid {}", restriction.text),
                restriction.span,
            )
        });
    }
}

pub(super) fn forbid_shorts(circuit: &Circuit, currents: &Currents, system: &mut System) {
    let terms = &mut system.terms;
    for short in &currents.shorts {
        let span = circuit.branches[short.supply].span;
        let contact = |at: &usize| (currents.variables.currents[at], circuit.branches[*at].span);
        let site = SiteId(system.sites.len() as u32);
        system.sites.push(Site {
            span,
            error: EvaluationError::Short(short.branches.iter().map(contact).collect()),
        });
        let [high, low] = short.ends.map(|end| currents.voltage(end, terms));
        let shorted = terms.eq(high, low);
        system.specifications.push(Specification {
            short: Some(site),
            ..invariant(terms.not(shorted), "short circuit".into(), span)
        });
        // It is an error of the model to get there. But one that a fault causes is something to show.
        if circuit.failures.is_empty() {
            let failure = terms.make(Op::Fail(site), Sort::Bool, &[]);
            let term = terms.ite(shorted, failure, Term::TRUE);
            system.constraints.push(Constraint {
                span: Some(span),
                ..Constraint::internal(Section::Invar, term)
            });
        }
    }
}
