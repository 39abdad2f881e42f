//! The criteria of stability as formulas over the state, with the variables that keep their history.

use super::{Problem, Sigma};
use crate::model::{Flags, Op, Section, Term, Type, VarId, VariableKind};
use crate::source::Diagnostic;
use crate::value::{Domain, Number, Value};

impl Problem {
    pub(crate) fn define_urgency(&mut self) -> Result<(), Diagnostic> {
        for constraint in &self.constraints {
            if !self.sigma.reads_urgency() || !self.terms.can_stop_time(constraint) {
                continue;
            }
            let drifting = self
                .terms
                .support([constraint.term], Flags::CURRENT)
                .into_iter()
                .find(|id| self.terms[*id].noncontinuous);
            if let Some(id) = drifting {
                let message = format!(
                    "urgency cannot be decided where an INVAR ties a clock to the noncontinuous `{}`",
                    self.terms[id].name
                );
                return Err(Diagnostic::new(constraint.span, message)
                    .help("use --sigma all, steps=K or expr=E"));
            }
        }
        let non_urgent = self.terms.non_urgent(self.urgent, &self.constraints);
        if let Some(constraint) = non_urgent.nonlinear {
            let message = "this invariant is not linear in its clocks";
            return Err(Diagnostic::new(constraint.span, message)
                .help("compare clocks and their sums with bounds"));
        }
        self.non_urgent = non_urgent.condition;
        Ok(())
    }

    pub(crate) fn define_stability(&mut self) {
        match self.sigma.clone() {
            Sigma::All | Sigma::Settled | Sigma::Expr(_) => {}
            Sigma::NonUrgent => (self.stable, self.after_stable) = (self.non_urgent, Term::TRUE),
            Sigma::Dwell(time) => {
                let kept = self.kept();
                let zero = self.terms.real(Number::ZERO);
                let delay = self.terms.var(self.delay);
                let (id, held) = self.history("dwell", Type::Clock);
                let later = self.terms.arithmetic(Op::Add, held, delay);
                let after_step = self.terms.ite(kept, held, zero);
                let after_time = self.terms.ite(kept, later, zero);
                // Only a noncontinuous variable can change what is observed while time passes.
                let drifts = self
                    .variables
                    .iter()
                    .any(|id| self.terms[*id].noncontinuous);
                self.update(id, after_step, drifts.then_some(after_time));
                let time = self.terms.real(time);
                self.after_stable = self.terms.less(time, held);
                self.stable = self.terms.and([self.non_urgent, self.after_stable]);
            }
            Sigma::Steps(steps) => self.stable = self.count(steps),
            Sigma::Window(steps, time) => {
                // The time that the last 1, 2, ... steps took together.
                let mut shorter = self.terms.real(Number::ZERO);
                let delay = self.terms.var(self.delay);
                for _ in 0..steps {
                    let (id, spent) = self.history("window", Type::Real);
                    let longer = self.terms.arithmetic(Op::Add, shorter, delay);
                    self.update(id, shorter, Some(longer));
                    shorter = spent;
                }
                let time = self.terms.real(time);
                let both = [self.count(steps), self.terms.less(time, shorter)];
                self.stable = self.terms.and(both);
            }
        }
    }

    /// Whether the last `steps` steps were silent and changed nothing observed.
    fn count(&mut self, steps: u32) -> Term {
        let (id, count) = self.history("steps", Type::Finite(Domain::Range(0, steps.into())));
        let kept = self.kept();
        let zero = self.terms.int(0);
        let one = self.terms.int(1);
        let full = self.terms.is(count, &Value::int(steps));
        let more = self.terms.arithmetic(Op::Add, count, one);
        let counted = self.terms.ite(full, count, more);
        let after = self.terms.ite(kept, counted, zero);
        let drifts = self
            .variables
            .iter()
            .any(|id| self.terms[*id].noncontinuous);
        self.update(id, after, Some(if drifts { after } else { counted }));
        full
    }

    /// The step is silent and changes nothing observed.
    fn kept(&mut self) -> Term {
        self.terms.keeps(self.silent, &self.observed)
    }

    /// Adds a variable that remembers something of the run. It is 0 at the start, wherever that is.
    fn history(&mut self, name: &str, declared: Type) -> (VarId, Term) {
        let id = self.declare(name, declared, VariableKind::State);
        let now = self.terms.var(id);
        let zero = self.terms.is(now, &Value::int(0));
        self.starts.push(zero);
        (id, now)
    }

    fn update(&mut self, id: VarId, after_step: Term, after_time: Option<Term>) {
        let next = self.terms.next(id);
        let term = self.terms.eq(next, after_step);
        self.require(Section::Trans, term);
        self.ticks.extend(after_time.map(|term| (id, term)));
    }
}
