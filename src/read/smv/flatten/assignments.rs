//! ASSIGN sections, and how processes take turns.

use super::names::{Entry, Spot};
use super::{Checked, Flattener, Instance, Meaning};
use crate::model::{Constraint, EvaluationError, Section, Sort, Term, VarId, VariableKind};
use crate::read::smv::ast::{ExprId, When};
use crate::source::{Diagnostic, Span};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

/// The assignments to each variable.
pub(super) type Assignments = IndexMap<VarId, Vec<Assignment>, FxBuildHasher>;

#[derive(Clone, Copy)]
pub(super) struct Assignment {
    pub when: When,
    pub process: usize,
    pub value: Term,
    pub span: Span,
}

pub(super) fn left_side(when: When, name: &str) -> String {
    match when {
        When::Init => format!("init({name})"),
        When::Next => format!("next({name})"),
        When::Always => name.to_owned(),
    }
}

impl Flattener<'_> {
    pub(super) fn assign(
        &mut self,
        when: When,
        target: ExprId,
        value: ExprId,
        span: Span,
        instance: &Instance,
        all: &mut Assignments,
    ) -> Checked<()> {
        let variables = self.target(target, instance.scope);
        let values = self.value(value, instance.scope);
        let target_span = self.ast[target].span;
        let value_span = self.ast[value].span;
        self.zip(&variables?, &values?, span, &mut |this, variable, value| {
            let Some(id) = this.system.terms.variable(variable) else {
                return this.refuse(target_span, "only a variable can be assigned");
            };
            let assignment = Assignment {
                when,
                process: instance.process,
                value,
                span,
            };
            this.check_assignment(id, assignment, all.entry(id).or_default(), value_span)?;
            all[&id].push(assignment);
            Ok(value)
        })
        .map(drop)
    }

    fn target(&mut self, target: ExprId, scope: Spot) -> Checked<Meaning> {
        let spot = self.locate(target, scope)?;
        let span = self.ast[target].span;
        if let Some(
            Entry::Condition(_)
            | Entry::Alias {
                parameter: false, ..
            },
        ) = self.places.entry(spot)
        {
            let error = Diagnostic::new(
                span,
                format!("`{}` is a DEFINE and cannot be assigned", self.name(spot)),
            );
            return Err(self.report(error.help("declare it in VAR")));
        }
        self.force(Meaning::Spot(spot), span)
    }

    fn check_assignment(
        &mut self,
        id: VarId,
        new: Assignment,
        earlier: &[Assignment],
        value_span: Span,
    ) -> Checked<()> {
        let variable = self.system.terms[id].clone();
        let name = &variable.name;
        let sort = variable.declared.sort();
        let given = self.system.terms.sort(new.value);
        match (variable.kind, new.when) {
            (VariableKind::Input, _) => {
                return self.refuse(
                    new.span,
                    format!("`{name}` is an IVAR and cannot be assigned"),
                );
            }
            (VariableKind::Frozen, When::Next | When::Always) => {
                return self.refuse(
                    new.span,
                    format!("`{name}` is a FROZENVAR: only `init({name})` can be assigned"),
                );
            }
            (_, When::Next) => {}
            _ => self.of_a_state(
                new.value,
                value_span,
                &format!("`{} :=`", left_side(new.when, name)),
            )?,
        }
        // A mixed value may still fit: that is left to the range check.
        if sort.join(given) != Some(sort)
            && !(given == Sort::Mixed && matches!(sort, Sort::Int | Sort::Symbol))
        {
            return Err(self.clash(sort, given, new.span));
        }
        let clashes = |old: &&Assignment| match (old.when, new.when) {
            (When::Next, When::Next) => old.process == new.process,
            (When::Init, When::Next) | (When::Next, When::Init) => false,
            _ => true,
        };
        let Some(old) = earlier.iter().find(clashes) else {
            return Ok(());
        };
        let message = if old.when == new.when {
            format!("`{}` is assigned twice", left_side(new.when, name))
        } else {
            format!(
                "`{name}` is assigned both as `{}` and as `{}`",
                left_side(old.when, name),
                left_side(new.when, name)
            )
        };
        Err(self.report(
            Diagnostic::new(new.span, message)
                .related(old.span, "first here")
                .help("merge them into one `case`"),
        ))
    }

    pub(super) fn constrain_assigned(&mut self, all: &Assignments) {
        for (&id, assignments) in all {
            let declared = self.system.terms[id].declared.clone();
            // A variable that some process assigns keeps its value while the others run.
            let mut step = (self.system.terms.unchanged(id), None);
            for &Assignment {
                when,
                process,
                value,
                span,
            } in assignments
            {
                let failure = self.failure(span, EvaluationError::Range(id), Sort::Bool);
                let running = self.running(process);
                let terms = &mut self.system.terms;
                let target = if when == When::Next {
                    terms.next(id)
                } else {
                    terms.var(id)
                };
                let term = terms.assignment(target, &declared, value, failure);
                let section = match when {
                    When::Init => Section::Init,
                    When::Always => Section::Invar,
                    When::Next => {
                        step = (terms.ite(running, term, step.0), Some(span));
                        continue;
                    }
                };
                self.system.constraints.push(Constraint {
                    section,
                    term,
                    span: Some(span),
                    assigns: Some(id),
                });
            }
            if let (term, span @ Some(_)) = step {
                self.system.constraints.push(Constraint {
                    section: Section::Trans,
                    term,
                    span,
                    assigns: Some(id),
                });
            }
        }
    }
}
