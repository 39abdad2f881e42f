//! The constraints and specifications of every instance.

use super::assignments::Assignments;
use super::names::Spot;
use super::{Checked, Flattener, Instance, Meaning};
use crate::model::{Constraint, Flags, Logic, Section, Specification, Term};
use crate::read::smv::ast::{ExprId, Item};
use crate::read::smv::lexer::on_one_line;
use crate::source::{Diagnostic, Span};
use crate::value::Value;

impl Flattener<'_> {
    pub(super) fn sections(&mut self) {
        let mut assignments = Assignments::default();
        for instance in self.instances.clone() {
            for item in instance.items.iter() {
                // A mistake is in the list by now, and the next item does not depend on this one.
                let _ = self.item(item, &instance, &mut assignments);
            }
        }
        self.check_cycles(&assignments);
        self.constrain_assigned(&assignments);
        // Last, so that a DEFINE's mistake is never taken for one of the specification that mentions it.
        for instance in self.instances.clone() {
            for item in instance.items.iter() {
                if let Item::Specification {
                    logic,
                    formulas,
                    span,
                } = item
                {
                    self.specification(*logic, formulas, *span, instance.scope);
                }
            }
        }
    }

    fn item(
        &mut self,
        item: &Item,
        instance: &Instance,
        assignments: &mut Assignments,
    ) -> Checked<()> {
        let scope = instance.scope;
        match *item {
            Item::Define { name, body } => {
                let spot = self.locate(name, scope)?;
                if let Meaning::Spot(target) = self.follow(spot)?
                    && self.places.entry(target).is_none()
                {
                    self.contents(target, self.ast[body].span)?;
                }
            }
            Item::Assign {
                when,
                target,
                value,
                span,
            } => self.assign(when, target, value, span, instance, assignments)?,
            Item::Constraint { section, body } => {
                let term = self.condition(body, scope)?;
                let span = self.ast[body].span;
                match section {
                    Section::Init => self.of_a_state(term, span, "INIT")?,
                    Section::Invar => self.of_a_state(term, span, "INVAR")?,
                    Section::Trans => {}
                }
                self.system.constraints.push(Constraint {
                    section,
                    term,
                    span: Some(span),
                    assigns: None,
                });
            }
            Item::Urgent(body) => {
                let urgent = self.state_condition(body, scope, "URGENT")?;
                self.system.urgent.push(urgent);
            }
            Item::Fairness { premise, goal } => {
                let premise =
                    premise.map_or(Ok(Term::TRUE), |premise| self.condition(premise, scope))?;
                let goal = self.condition(goal, scope)?;
                self.system.fairness.push((premise, goal));
            }
            _ => {}
        }
        Ok(())
    }

    /// Refuses a term that needs a step to have a value.
    pub(super) fn of_a_state(&mut self, term: Term, span: Span, what: &str) -> Checked<()> {
        let terms = &self.system.terms;
        let found = if terms.has(term, Flags::NEXT) {
            "`next()`".to_owned()
        } else if let Some(input) = terms.support([term], Flags::INPUT).first() {
            terms[*input].span.map_or("`running`".into(), |_| {
                format!("the IVAR `{}`", terms[*input].name)
            })
        } else {
            return Ok(());
        };
        let error = Diagnostic::new(
            span,
            format!("{what} speaks of one state, and cannot use {found}"),
        );
        Err(self.report(
            error.help("a condition on a step belongs in TRANS or in a `next()` assignment"),
        ))
    }

    /// A condition on one state that mentions no clock.
    pub(super) fn state_condition(
        &mut self,
        body: ExprId,
        scope: Spot,
        what: &str,
    ) -> Checked<(Term, Span)> {
        let term = self.condition(body, scope)?;
        let span = self.ast[body].span;
        self.of_a_state(term, span, what)?;
        if let Some(clock) = self.system.terms.support([term], Flags::CLOCK).first() {
            let error = Diagnostic::new(
                span,
                format!(
                    "{what} cannot mention the clock `{}`",
                    self.system.terms[*clock].name
                ),
            );
            return Err(
                self.report(error.help("to stop time at a bound, write an INVAR such as `c <= 5`"))
            );
        }
        Ok((term, span))
    }

    fn specification(&mut self, logic: Logic, formulas: &[ExprId], span: Span, scope: Spot) {
        let before = self.errors.len();
        let terms: Checked<Vec<Term>> = formulas
            .iter()
            .map(|formula| self.condition(*formula, scope))
            .collect();
        let parts = terms.clone().unwrap_or_default();
        let formula = match terms {
            Ok(terms) => Ok(terms
                .first()
                .copied()
                .filter(|_| matches!(logic, Logic::Invariant | Logic::Ltl | Logic::Ctl))),
            Err(_) => Err(self.errors.split_off(before)),
        };

        self.system.specifications.push(Specification {
            logic,
            text: on_one_line(self.sources.text(span)),
            is_forbid: false,
            instance: self.name(scope),
            span,
            formula,
            parts,
            short: None,
            at_rest: None,
        });
    }

    /// Whether it is the turn of `process`.
    pub(super) fn running(&mut self, process: usize) -> Term {
        let terms = &mut self.system.terms;
        self.selector.map_or(Term::TRUE, |selector| {
            let turn = terms.var(selector);
            terms.is(turn, &Value::int(process))
        })
    }

    /// Gives the built-in clock its meaning: it starts at 0 and is never reset.
    pub(super) fn finish(&mut self) {
        let Some(time) = self.time else { return };
        let terms = &mut self.system.terms;
        let now = terms.var(time);
        for (section, term) in [
            (Section::Init, terms.is(now, &Value::int(0))),
            (Section::Trans, terms.unchanged(time)),
        ] {
            self.system.constraints.push(Constraint {
                section,
                term,
                span: None,
                assigns: Some(time),
            });
        }
    }
}
