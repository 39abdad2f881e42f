//! `extract`, from a loaded model to its automaton.

use super::currents::Meter;
use crate::automaton::{Automaton, Draft, Extent, Signature, Stimulus};
use crate::control::{Control, Stop};
use crate::engine::{
    Analysis, Answer, Failure, Goal, Purpose, Subject, Unfinished, Witness, with_standby,
};
use crate::model::{Load, Model};
use crate::problem::{Options, Reach, Roles, Sigma};

use crate::source::Error;
use crate::value::{Value, count, join};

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
    let roles = Roles::of(model, options)?;
    extract_with(model, roles, options, witnesses, control)
}

/// The same, with other roles than the model's own.
pub(crate) fn extract_with<'a>(
    model: &'a Model,
    roles: Roles,
    options: &Options,
    witnesses: bool,
    control: &'a Control,
) -> Result<Extraction<'a>, Error> {
    let mut draft = Draft::new(roles.signature.clone());
    let mut notices = roles.notices.clone();
    let mut kept = None;
    let mut unfinished = Vec::new();
    let search = |draft: &mut Draft| {
        Failure::catch(|| {
            // Only an evaluation error that the model's own runs can meet counts, whatever `--reach` lets the automaton start from.
            let own_runs = Options {
                reach: if options.reach == Reach::None {
                    Reach::Concrete
                } else {
                    options.reach
                },
                ..options.clone()
            };
            let purpose = if witnesses {
                Purpose::Witnesses
            } else {
                Purpose::Automaton
            };
            let analysis = kept.insert(Analysis::new(model, &roles, options, purpose, control)?);

            // Says whether an error is still open.
            let refuse_errors = |analysis: &mut Analysis| {
                let errors = match options.reach {
                    _ if !analysis.may_fail() => Answer::RuledOut,
                    Reach::None => Answer::Found(()),
                    _ => analysis.reaches_error()?,
                };
                if let Answer::Found(()) = errors {
                    Analysis::new(model, &roles, &own_runs, Purpose::Queries(&[]), control)?
                        .refuse_errors()?;
                }
                Ok::<_, Failure>(matches!(errors, Answer::Open(_)))
            };
            let is_open = refuse_errors(analysis)?;
            let mut extent = analysis.extract(draft, &mut unfinished)?;
            // The parts of a circuit know nothing of a short that lies outside them.
            if is_open
                && extent == Extent::Complete
                && (!analysis.has_prover() || refuse_errors(analysis)?)
            {
                extent = Extent::Stopped(Stop::Beyond("a short circuit is not ruled out".into()));
            }
            analysis.credit(0, "the automaton");
            Ok(extent)
        })
    };
    let is_stopped =
        |outcome: &Result<Extent, Failure>| matches!(outcome, Err(Failure::Stopped(_)));
    let outcome = with_standby(
        Subject {
            model,
            roles: &roles,
            options,
            control,
        },
        &mut draft,
        search,
        is_stopped,
    );
    // Advice on narrowing the search is of no use once it has ended.
    control.take_hint();
    notices.extend(kept.as_ref().and_then(|analysis| analysis.notice()));
    let mut automaton =
        draft.finish(outcome.or_else(|failure| failure.into_stop().map(Extent::Stopped))?);
    automaton.name_after(model.name());
    if let Some(analysis) = kept
        .as_mut()
        .filter(|_| !matches!(automaton.extent, Extent::Stopped(_)))
    {
        // An automaton that lacks some of its delays must not pass for a whole one.
        if let Err(failure) = Failure::catch(|| analysis.annotate(&mut automaton)) {
            automaton.extent = Extent::Stopped(failure.into_stop()?);
        }
    }
    automaton.premises = model.system.premises.clone();
    if let Some(guess) = model
        .system
        .guess
        .clone()
        .filter(|_| automaton.is_complete())
    {
        automaton.extent = Extent::Stopped(Stop::Beyond(guess));
    }
    let empty = automaton.state_count() == 0 && !matches!(automaton.extent, Extent::Stopped(_));
    let mut warnings =
        Vec::from_iter(empty.then(|| why_empty(model, options, automaton.is_complete())));
    warnings.extend(
        unfinished
            .iter()
            .map(|unfinished| describe(unfinished, &automaton.signature, options)),
    );
    Ok(Extraction {
        automaton,
        notices,
        warnings,
        analysis: kept.filter(|_| witnesses),
    })
}

impl Extraction<'_> {
    /// Adds warnings on the coils and lamps that get too little current.
    pub fn explain_currents(&mut self, model: &Model, options: &Options, control: &Control) {
        let loads = &model.system.loads;
        if loads.is_empty() || !self.automaton.is_complete() {
            return;
        }
        let Ok(roles) = &Roles::new(&model.system, options) else {
            return;
        };
        let is_seen_fed = |load: &&Load| {
            let name = crate::value::bare(&load.name);
            let place = roles
                .signature
                .observed
                .iter()
                .position(|signal| crate::value::bare(&signal.name) == name);
            place.is_some_and(|at| {
                self.automaton
                    .states()
                    .any(|(_, state)| state.values[at].is_true())
            })
        };
        let doubtful = loads.iter().filter(|load| !is_seen_fed(load)).collect();
        let options = &Options {
            sigma: Sigma::NonUrgent,
            reach: Reach::Concrete,
            is_brief: true,
            one_at_a_time: options.one_at_a_time,
            ..Options::default()
        };
        let meter = Meter {
            model,
            roles,
            options,
            control,
        };
        let warnings = &mut self.warnings;
        let explained = Failure::catch(|| {
            if !warnings.is_empty() {
                warnings.extend(meter.oscillation()?);
            }
            warnings.extend(control.phase("looking for unfed loads", || meter.unfed(doubtful))?);
            Ok(())
        });
        // The automaton is whole, whatever becomes of these searches.
        drop(explained);
    }

    /// A witness for each state and then each transition, up to `limit`, as far as they are quick to find.
    pub fn witnesses(&mut self, limit: usize) -> Result<Vec<Option<Witness>>, Error> {
        let (Some(analysis), automaton) = (&mut self.analysis, &self.automaton) else {
            return Ok(Vec::new());
        };
        let states = automaton
            .states()
            .map(|(id, state)| Goal::state(automaton, id, &state.cases));
        let transitions = automaton.transitions().map(|(from, step, to)| {
            Goal::transition(automaton, from, &step.stimulus, to, &step.cases)
        });
        let goals = states
            .chain(transitions)
            .take(limit)
            .collect::<Result<Vec<_>, _>>()?;
        analysis.quick_witnesses(&goals)
    }
}

fn describe(unfinished: &Unfinished, signature: &Signature, options: &Options) -> String {
    let run = |from: &[Value], stimulus: &Stimulus| {
        let changed = stimulus
            .changed
            .iter()
            .map(|at| format!("a change of {}", signature.inputs[*at].name));
        let events = stimulus
            .events
            .iter()
            .map(|(at, value)| format!("{}={value}", signature.events[*at].0.name));
        let cause = if stimulus.is_silent() {
            "a silent step".into()
        } else {
            join(changed.chain(events), " with ")
        };
        let state = signature
            .observed
            .iter()
            .zip(from)
            .map(|(signal, value)| format!("{}={value}", signal.name));
        format!("from {}, {cause} can start a run that", join(state, ", "))
    };
    let what: String = match unfinished {
        Unfinished::Start => "a run from an initial state never stabilises".into(),
        Unfinished::Run { from, stimulus } => format!("{} never stabilises", run(from, stimulus)),
        Unfinished::Overdue { from, stimulus } => {
            format!(
                "{} is not stable within {}",
                run(from, stimulus),
                count(options.max_unstable.min(options.max_run), "step")
            )
        }
        Unfinished::DeadEnd => "a reachable state is a dead end, with no step at all".into(),
    };
    let what = crate::value::bare_if(signature.bare_names, &what);
    format!("{what}; the automaton does not show this, and `ams check` looks for the cause")
}

fn why_empty(model: &Model, options: &Options, complete: bool) -> String {
    let cause = match &options.sigma {
        sigma if sigma.needs_time() && !model.system.timed => {
            "the model has no `@TIME_DOMAIN continuous`, so no time ever passes"
        }
        Sigma::NonUrgent => "every reachable state is urgent",
        Sigma::Dwell(_) | Sigma::Window(..) | Sigma::Steps(_) => {
            "what is observed never stays the same for that long"
        }
        Sigma::Settled => "from every reachable state, what is observed can still change by itself",
        Sigma::Expr(_) | Sigma::All => "the formula holds in no reachable state",
    };
    let within = if complete {
        ""
    } else {
        ", as far as the search went"
    };
    format!(
        "no state is stable under `{}`{within}: {cause}",
        options.sigma
    )
}
