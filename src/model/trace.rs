//! Runs of a model, and their replay on the exact evaluator.

use super::{
    Evaluator, Flags, Memory, Section, SiteId, System, Term, Terms, Type, Valuation, VariableKind,
};
use crate::value::{Number, Value};

/// A run, with every value exact.
#[derive(Clone, Debug, Default)]
pub(crate) struct Trace {
    pub states: Vec<Valuation>,
    /// `delays[k]` leads from state k to state k + 1. It is zero for a discrete step.
    pub delays: Vec<Number>,
}

impl Trace {
    /// Whether one of `roots` fails to evaluate in the last step.
    pub fn step_fails(&self, terms: &Terms, roots: impl IntoIterator<Item = Term>) -> bool {
        let [.., before, last] = &self.states[..] else {
            return false;
        };
        Evaluator::new(terms, roots)
            .run(before, last)
            .iter()
            .any(Result::is_err)
    }

    /// The first place where one of `roots` fails to evaluate: in the last step if it speaks of one, else in the last state.
    pub fn error_at_end(
        &self,
        terms: &Terms,
        roots: impl IntoIterator<Item = Term>,
    ) -> Option<SiteId> {
        let last = self.states.last()?;
        let before = &self.states[self.states.len().saturating_sub(2)];
        let fallible = roots
            .into_iter()
            .filter(|root| terms.has(*root, Flags::FAIL));
        fallible.into_iter().find_map(|root| {
            let now = if terms.has(root, Flags::NEXT | Flags::INPUT) {
                before
            } else {
                last
            };
            Evaluator::new(terms, [root]).run(now, last).remove(0).err()
        })
    }
}

/// An infinite run: after the last state it goes on at `repeats_from`. In a run of a model each state is paired with
/// the next, which holds the IVARs of the step between them.
#[derive(Clone, Debug, serde::Serialize)]
pub(crate) struct Lasso<State = [Valuation; 2]> {
    pub states: Vec<State>,
    pub repeats_from: usize,
}

impl Lasso {
    /// The last state of `path` is the one at `repeats_from` again, but for its IVARs and its clocks.
    pub fn closing(path: &[Valuation], repeats_from: usize) -> Lasso {
        debug_assert!(repeats_from + 1 < path.len(), "the loop has a step");
        Lasso {
            states: path.array_windows().cloned().collect(),
            repeats_from,
        }
    }

    /// The states up to the end of the first round.
    pub fn path(&self) -> Vec<Valuation> {
        let ends = self.states.iter().map(|[_, next]| next.clone());
        [self.states[0][0].clone()]
            .into_iter()
            .chain(ends)
            .collect()
    }
}

impl<State> Lasso<State> {
    pub fn after(&self, at: usize) -> usize {
        if at + 1 == self.states.len() {
            self.repeats_from
        } else {
            at + 1
        }
    }

    pub fn map<Other>(&self, change: impl FnMut(&State) -> Other) -> Lasso<Other> {
        Lasso {
            states: self.states.iter().map(change).collect(),
            repeats_from: self.repeats_from,
        }
    }
}

/// Checks runs against the model as the user wrote it. It shares nothing with the engines but the terms.
pub(crate) struct Replayer<'a> {
    system: &'a System,
    sections: super::BySection<Evaluator<'a>>,
    urgent: Evaluator<'a>,
}

impl<'a> Replayer<'a> {
    pub fn new(system: &'a System) -> Replayer<'a> {
        let of = |section| {
            Evaluator::new(
                &system.terms,
                system.section(section).map(|constraint| constraint.term),
            )
        };
        let urgent = Evaluator::new(&system.terms, system.urgent.iter().map(|(term, _)| *term));
        Replayer {
            system,
            sections: super::BySection::from_fn(of),
            urgent,
        }
    }

    /// Whether `trace` is a run of the model, from an initial state if `anchored`; if so, the first place
    /// where it fails to evaluate.
    pub fn replay(&self, trace: &Trace, anchored: bool) -> Result<Option<SiteId>, String> {
        let mut error = None;
        let mut memories = super::BySection::<Memory>::default();
        let mut holds = |section: Section, now, next, at: usize| {
            let what = section.keyword();
            for outcome in self.sections[section].rerun(now, next, &mut memories[section]) {
                match outcome {
                    Ok(value) if !value.is_true() => {
                        return Err(format!("{what} is false at step {at}"));
                    }
                    Ok(_) => {}
                    Err(site) => error = error.or(Some(*site)),
                }
            }
            Ok(())
        };
        let terms = &self.system.terms;
        for (at, state) in trace.states.iter().enumerate() {
            if let Some(id) = terms
                .variables()
                .find(|id| !terms[*id].declared.contains(&state[id.index()]))
            {
                return Err(format!(
                    "`{}` is outside its type at step {at}",
                    terms[id].name
                ));
            }
            if let Some(before) = at.checked_sub(1) {
                let now = &trace.states[before];
                let delay = &trace.delays[before];
                self.keeps(now, state, delay)
                    .map_err(|cause| format!("{cause} at step {at}"))?;
                if delay.is_zero() {
                    holds(Section::Trans, now, state, at)?;
                }
            } else if anchored {
                holds(Section::Init, state, state, at)?;
            }
            // Invariants are convex in time, so the two ends of a time step speak for all of it.
            holds(Section::Invar, state, state, at)?;
        }
        Ok(error)
    }

    /// Checks what a step must leave alone.
    fn keeps(&self, now: &[Value], next: &[Value], delay: &Number) -> Result<(), String> {
        let terms = &self.system.terms;
        let timed = !delay.is_zero();
        if timed
            && (!self.system.timed
                || *delay < Number::ZERO
                || self.urgent.values(now).iter().any(Value::is_true))
        {
            return Err("time passes where it cannot".into());
        }
        for id in terms.variables() {
            let variable = &terms[id];
            let before = &now[id.index()];
            let after = &next[id.index()];
            let right = match variable.kind {
                VariableKind::Frozen => before == after,
                VariableKind::Input => true,
                _ if !timed => true,
                _ if variable.declared == Type::Clock => {
                    before.number().map(|was| was + delay).as_ref() == after.number()
                }
                _ => variable.noncontinuous || before == after,
            };
            if !right {
                return Err(format!("`{}` changes", variable.name));
            }
        }
        Ok(())
    }
}
