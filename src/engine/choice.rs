//! Which engine takes a problem.

use super::bounded::Bounded;
use super::exact::Exact;
use super::{Engine, Failure};
use crate::control::Control;
use crate::model::Model;
use crate::problem::{EngineChoice, Options, Problem, Roles, diagnose};
use crate::source::{Diagnostic, Error};
use crate::symbolic::Misfit;

pub(super) struct Chosen {
    pub engine: Box<dyn Engine>,
    /// Says why the engine is not the exact one, if that was not asked for.
    pub notice: Option<String>,
}

/// The exact engine where the problem fits it and no other is asked for, else the bounded one.
pub(super) fn exact_or_bounded(
    problem: Problem,
    model: &Model,
    roles: &Roles,
    options: &Options,
    control: &Control,
) -> Result<Chosen, Failure> {
    let exact = (options.engine != EngineChoice::Bounded)
        .then(|| Exact::new(problem.clone(), &roles.signature, control));
    if !matches!(&exact, Some(Ok(exact)) if exact.has_initial_state())
        && let Some(error) = diagnose::no_initial_state(&model.system, control)?
    {
        return Err(model.error(error).into());
    }
    Ok(match exact {
        Some(Ok(exact)) => Chosen {
            engine: Box::new(exact),
            notice: None,
        },
        other => Chosen {
            notice: settle_for_bounded(model, options, other.and_then(Result::err))?,
            engine: Box::new(Bounded::new(problem, &roles.signature, options, control)),
        },
    })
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
