//! Which engine takes a model.

use super::bounded::Bounded;
use super::exact::Exact;
use super::walk::Walk;
use super::{Engine, Failure, Purpose};
use crate::control::{Control, Stop};
use crate::model::{Model, Term};
use crate::problem::{EngineChoice, Options, Problem, Reach, Roles, diagnose, reduce};
use crate::simulator::Unfit;
use crate::source::{Diagnostic, Error};
use crate::symbolic::Misfit;

/// Where `auto` may give the exact engine up, it does not try it on more relays than this.
const LARGEST: usize = 200;

/// The work of the BDDs after which `auto` gives up. It is the larger, the likelier the exact engine is to finish.
fn budget(relays: usize, inputs: usize) -> u64 {
    match (relays, inputs) {
        (..=40, ..=56) => 80_000_000,
        (..=40, _) => 35_000_000,
        _ => 10_000_000,
    }
}

pub(super) struct Chosen {
    pub engine: Box<dyn Engine>,
    /// Takes over if the exact engine spends its budget, and plans its tours if it does not.
    pub reserve: Option<Walk>,
    /// Says why the engine is not the exact one, if that was not asked for.
    pub notice: Option<String>,
    /// Whether the text has a place where evaluation could fail.
    pub may_fail: bool,
}

pub(super) const GIVEN_UP: &str =
    "the exact engine has spent its budget, so walks take over; --engine exact goes on without one";

/// Only a station or `--guard` lets `auto` settle for walks. Anything else that can be proved must be.
fn may_give_up(model: &Model, roles: &Roles, options: &Options) -> bool {
    let circuit = model.system.circuit.as_ref();
    options.engine == EngineChoice::Auto
        && circuit.is_some_and(|circuit| circuit.is_station || roles.signature.guard.is_some())
}

fn relays(model: &Model) -> usize {
    model
        .system
        .circuit
        .as_ref()
        .map_or(0, |circuit| circuit.relays.len())
}

/// Whether a circuit is so large that the exact engine would not finish.
pub(crate) fn is_past_exact(model: &Model) -> bool {
    relays(model) > LARGEST
}

/// Whether the exact engine is not even tried, provided that walks can take the model.
pub(super) fn walks_at_once(model: &Model, roles: &Roles, options: &Options) -> bool {
    options.engine == EngineChoice::Walk
        || (may_give_up(model, roles, options) && is_past_exact(model))
}

pub(super) fn choose(
    model: &Model,
    roles: &Roles,
    options: &Options,
    purpose: Purpose,
    control: &Control,
) -> Result<Chosen, Failure> {
    if options.brief && options.engine == EngineChoice::Auto {
        if is_past_exact(model) {
            return Err(Stop::Budget.into());
        }
        let budget = budget(relays(model), roles.inputs.len());
        return exact_or_bounded(model, roles, options, purpose, Some(budget), control);
    }
    if options.engine != EngineChoice::Walk && !may_give_up(model, roles, options) {
        if model.system.circuit.is_some() && options.engine == EngineChoice::Auto {
            control.hint("this is a large search; --guard none lets walks take over, and --only takes a few relays alone");
        }
        return exact_or_bounded(model, roles, options, purpose, None, control);
    }
    let walk = match Walk::new(&model.system, roles, options, purpose.queries(), control)? {
        Ok(walk) => walk,
        Err(Unfit { cause, span }) if options.engine == EngineChoice::Walk => {
            let error = Diagnostic::new(
                span,
                format!("the model does not fit the walk engine: {cause}"),
            );
            return Err(model.error(error.help("leave out --engine")).into());
        }
        Err(Unfit { cause, .. }) => {
            let mut chosen = exact_or_bounded(model, roles, options, purpose, None, control)?;
            chosen.notice.get_or_insert(format!(
                "walks cannot take over if this search is too large, since {cause}"
            ));
            return Ok(chosen);
        }
    };
    let by_walks = |walk: Walk, notice: Option<&str>| Chosen {
        may_fail: walk.may_fail(),
        engine: Box::new(walk),
        reserve: None,
        notice: notice.map(String::from),
    };
    // A script has one run on a circuit that leaves no choice, so the simulator is as good as a proof.
    if walks_at_once(model, roles, options)
        || (matches!(purpose, Purpose::Scripts) && walk.is_deterministic() && !walk.may_fail())
    {
        return Ok(by_walks(walk, None));
    }
    let budget = budget(relays(model), roles.inputs.len());
    match Failure::catch(|| exact_or_bounded(model, roles, options, purpose, Some(budget), control))
    {
        Err(Failure::Stopped(Stop::Budget)) => Ok(by_walks(walk, Some(GIVEN_UP))),
        other => Ok(Chosen {
            reserve: Some(walk),
            ..other?
        }),
    }
}

/// The exact engine where the model fits it and no other is asked for, else the bounded one.
fn exact_or_bounded(
    model: &Model,
    roles: &Roles,
    options: &Options,
    purpose: Purpose,
    budget: Option<u64>,
    control: &Control,
) -> Result<Chosen, Failure> {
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
            if budget.is_some() && !matches!(purpose, Purpose::Scripts) {
                exact.reach()?;
            }
            Chosen {
                engine: Box::new(exact),
                reserve: None,
                notice: None,
                may_fail,
            }
        }
        other => Chosen {
            notice: settle_for_bounded(model, options, other.and_then(Result::err))?,
            engine: Box::new(Bounded::new(problem, &roles.signature, options, control)),
            reserve: None,
            may_fail,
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
