//! One model under one set of options, ready for questions. Chooses the engine and checks its witnesses.

use super::bounded::{self, Unrolling};
use super::{Failure, Goal, Options, Problem, Reach, Roles, Sigma, Witness, diagnose, reduce};
use crate::automaton::{Automaton, Draft, Extent};
use crate::control::Control;
use crate::model::{Model, Replayer, Term};
use crate::source::Error;

/// An automaton, and what the user should know about it.
pub(crate) struct Extraction {
    pub automaton: Automaton,
    pub notices: Vec<String>,
    pub warnings: Vec<String>,
}

/// Extracts the automaton. If the search is stopped, the result is what was found until then.
pub(crate) fn extract(model: &mut Model, options: &Options, control: &Control) -> Result<Extraction, Error> {
    let roles = Roles::new(&mut model.system, options).map_err(|errors| Error::located(&model.sources, errors))?;
    let (mut draft, notices) = (Draft::new(roles.signature.clone()), roles.notices.clone());
    let outcome = Failure::catch(|| {
        if let Some(error) = diagnose::no_initial_state(&model.system, control)? {
            return Err(model.error(error).into());
        }
        let reach = if options.reach == Reach::None { Reach::Concrete } else { options.reach };
        Analysis::new(model, &roles, &Options { reach, ..options.clone() }, control)?.refuse_faults()?;
        let mut problem = Analysis::problem(model, &roles, options, control)?;
        problem.forbid_faults();
        reduce::keep_cone(&mut problem);
        bounded::extract(&mut Unrolling::new(problem, &roles.signature, options), &mut draft, control)
    });
    let extent = match outcome {
        Ok(()) => Extent::Bounded { max_run: options.max_run, max_unstable: options.max_unstable },
        Err(failure) => Extent::Stopped(failure.into_stop()?),
    };
    let automaton = draft.finish(extent);
    let empty = automaton.state_count() == 0 && !matches!(automaton.extent, Extent::Stopped(_));
    let warnings = Vec::from_iter(empty.then(|| why_empty(model, options, automaton.is_complete())));
    Ok(Extraction { automaton, notices, warnings })
}

fn why_empty(model: &Model, options: &Options, complete: bool) -> String {
    let cause = match &options.sigma {
        Sigma::Dwell(_) | Sigma::Window(..) if !model.system.timed => {
            "the model has no `@TIME_DOMAIN continuous`, so no time ever passes"
        }
        Sigma::NonUrgent => "every reachable state is urgent",
        Sigma::Dwell(_) | Sigma::Window(..) | Sigma::Steps(_) => "what is observed never stays the same for that long",
        Sigma::Settled => "from every reachable state, what is observed can still change by itself",
        Sigma::Expr(_) | Sigma::All => "the formula holds in no reachable state",
    };
    let within = if complete { "" } else { ", as far as the search went" };
    format!("no state is stable under `{}`{within}: {cause}", options.sigma)
}

pub(crate) struct Analysis<'a> {
    model: &'a Model,
    control: &'a Control,
    unrolling: Unrolling,
}

impl<'a> Analysis<'a> {
    fn problem(model: &Model, roles: &Roles, options: &Options, control: &Control) -> Result<Problem, Failure> {
        if options.sigma == Sigma::Settled {
            return Err(Error::new("the bounded engine cannot decide `settled`")
                .help("use dwell=T with a T above every delay")
                .into());
        }
        let mut problem = Problem::new(&model.system, roles, options, &[]).map_err(|error| model.error(error))?;
        if let Some(error) = diagnose::not_convex(&problem, control)? {
            return Err(model.error(error).into());
        }
        reduce::eliminate(&mut problem, control)?;
        Ok(problem)
    }

    pub fn new(
        model: &'a Model,
        roles: &Roles,
        options: &Options,
        control: &'a Control,
    ) -> Result<Analysis<'a>, Failure> {
        let unrolling = Unrolling::new(Analysis::problem(model, roles, options, control)?, &roles.signature, options);
        Ok(Analysis { model, control, unrolling })
    }

    fn refuse_faults(&mut self) -> Result<(), Failure> {
        let faults = self.unrolling.problem.faults;
        let goals =
            [(Goal::Start as fn(Term) -> Goal, faults.init), (Goal::Holds, faults.state), (Goal::Step, faults.step)];
        let goals: Vec<Goal> =
            goals.into_iter().filter(|(_, term)| *term != Term::FALSE).map(|(goal, term)| goal(term)).collect();
        for mut witness in bounded::find(&mut self.unrolling, &goals, self.control)?.into_iter().flatten() {
            let Witness { trace, .. } = &mut witness;
            trace.states.iter_mut().for_each(|state| self.unrolling.problem.restore(state));
            if let Ok(Some(site)) = Replayer::new(&self.model.system).replay(trace, true) {
                return Err(self.model.error(self.model.system.describe(site)).into());
            }
        }
        Ok(())
    }
}
