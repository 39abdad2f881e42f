//! `extract`, from a loaded model to its automaton.

use super::analysis::Purpose;
use super::{Analysis, Failure, Options, Reach, Roles, Sigma};
use crate::automaton::{Automaton, Draft, Extent};
use crate::control::Control;
use crate::model::Model;
use crate::source::Error;

/// An automaton, and what the user should know about it.
pub(crate) struct Extraction<'a> {
    pub automaton: Automaton,
    pub notices: Vec<String>,
    pub warnings: Vec<String>,
    /// For witnesses, if they were asked for and the search got as far.
    pub analysis: Option<Analysis<'a>>,
}

/// Extracts the automaton. If the search is stopped, the result is what was found until then.
pub(crate) fn extract<'a>(
    model: &'a Model,
    options: &Options,
    witnesses: bool,
    control: &'a Control,
) -> Result<Extraction<'a>, Error> {
    let roles = Roles::new(&model.system, options).map_err(|errors| Error::located(&model.sources, errors))?;
    let (mut draft, mut notices, mut kept) = (Draft::new(roles.signature.clone()), roles.notices.clone(), None);
    let outcome = Failure::catch(|| {
        // Only a fault that the model's own runs can meet is an error, whatever `--reach` lets the automaton start from.
        let own_runs = Options {
            reach: if options.reach == Reach::None { Reach::Concrete } else { options.reach },
            ..options.clone()
        };
        let purpose = if witnesses { Purpose::Witnesses } else { Purpose::Automaton };
        let analysis = kept.insert(Analysis::new(model, &roles, options, purpose, control)?);
        notices.extend(analysis.notice.clone());
        if analysis.may_fail && (options.reach == Reach::None || analysis.reaches_fault()?) {
            Analysis::new(model, &roles, &own_runs, Purpose::Queries(&[]), control)?.refuse_faults()?;
        }
        analysis.extract(&mut draft)
    });
    let automaton = draft.finish(outcome.or_else(|failure| failure.into_stop().map(Extent::Stopped))?);
    let empty = automaton.state_count() == 0 && !matches!(automaton.extent, Extent::Stopped(_));
    let warnings = Vec::from_iter(empty.then(|| why_empty(model, options, automaton.is_complete())));
    Ok(Extraction { automaton, notices, warnings, analysis: kept.filter(|_| witnesses) })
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
