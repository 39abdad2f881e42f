//! Sets up a search of a whole model: by the exact engine where the model fits it, and else by the bounded one.

use super::subject::{Purpose, Subject};
use crate::control::Stop;
use crate::engine::bounded::Bounded;
use crate::engine::exact::Exact;
use crate::engine::{Engine, Failure};
use crate::model::{Model, Term};
use crate::problem::{EngineChoice, Options, Problem, Reach, diagnose, reduce};
use crate::source::{Diagnostic, Error};
use crate::symbolic::Misfit;

pub(super) struct Search {
    pub engine: Box<dyn Engine>,
    /// Says why the engine is not the exact one, if that was not asked for.
    pub notice: Option<String>,
    /// Whether the text has a place where evaluation could fail.
    pub may_fail: bool,
}

impl Search {
    /// The exact engine with all reachable states found, unless that takes more than `budget`.
    pub fn within(
        subject: Subject,
        purpose: Purpose,
        budget: u64,
    ) -> Result<Option<Search>, Failure> {
        match Failure::catch(|| Search::start(subject, purpose, Some(budget))) {
            Err(Failure::Stopped(Stop::Budget)) => Ok(None),
            other => Ok(Some(other?).filter(|search| search.notice.is_none())),
        }
    }

    pub fn new(subject: Subject, purpose: Purpose) -> Result<Search, Failure> {
        Search::start(subject, purpose, None)
    }

    fn start(subject: Subject, purpose: Purpose, budget: Option<u64>) -> Result<Search, Failure> {
        let Subject {
            model,
            roles,
            options,
            control,
        } = subject;
        let mut problem = Problem::new(&model.system, roles, options, purpose.queries())
            .map_err(|error| model.error(error))?;
        if let Some(error) = diagnose::not_convex(&problem, control)? {
            return Err(model.error(error).into());
        }
        let may_fail = problem.errors.all() != [Term::FALSE; 3];
        if options.reach == Reach::None {
            problem.forbid_errors();
        }
        if matches!(purpose, Purpose::Automaton) {
            reduce::keep_cone(&mut problem);
        }
        control.phase("solving the sheets", || {
            reduce::eliminate(&mut problem, reduce::Keep::AllSolutions, control)
        })?;
        let exact = (options.engine != EngineChoice::Bounded)
            .then(|| Exact::new(problem.clone(), &roles.signature, budget, control));
        if !matches!(&exact, Some(Ok(exact)) if exact.has_initial_state())
            && let Some(error) =
                diagnose::no_initial_state(&model.system, control).or_else(Stop::unless_unknown)?
        {
            return Err(model.error(error).into());
        }
        Ok(match exact {
            Some(Ok(mut exact)) => {
                if budget.is_some() {
                    exact.reach()?;
                }
                Search {
                    engine: Box::new(exact),
                    notice: None,
                    may_fail,
                }
            }
            other => Search {
                notice: settle_for_bounded(model, options, other.and_then(Result::err))?,
                engine: Box::new(Bounded::new(problem, &roles.signature, options, control)),
                may_fail,
            },
        })
    }
}

/// The notice that the bounded engine takes over, or the error where it cannot.
fn settle_for_bounded(
    model: &Model,
    options: &Options,
    misfit: Option<Misfit>,
) -> Result<Option<String>, Error> {
    const INSTEAD: &str = "use --sigma dwell=T, with a T longer than every delay";
    match misfit {
        None if options.sigma.looks_ahead() => {
            Err(Error::new("the bounded engine cannot decide `settled`")
                .help(format!("leave out --engine, or {INSTEAD}")))
        }
        None => Ok(None),
        Some(Misfit { cause, span }) if options.sigma.looks_ahead() => Err(model.error(
            Diagnostic::new(
                span,
                format!("`settled` needs the exact engine, and {cause}"),
            )
            .help(INSTEAD),
        )),
        Some(Misfit { cause, span }) if options.engine == EngineChoice::Exact => Err(model.error(
            Diagnostic::new(
                span,
                format!("the model does not fit the exact engine: {cause}"),
            )
            .help("use --engine bounded"),
        )),
        Some(Misfit { cause, span }) => {
            let place = span.map_or(String::new(), |span| {
                format!(" ({})", model.sources.place(span))
            });
            Ok(Some(format!(
                "using the bounded engine, since {cause}{place}"
            )))
        }
    }
}
