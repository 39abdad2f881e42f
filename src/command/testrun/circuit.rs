//! Runs scenarios on a model. Every run that the model has is tried, not just one.

use super::tolerance::Relaxed;
use super::{Departure, EARLY, Tolerance, Trial, Verdict, shows};
use crate::automaton::{Extent, Signature, Values, named};
use crate::control::Control;
use crate::engine::{Analysis, Failure, Outcomes, Purpose, Script};
use crate::model::Model;
use crate::problem::{Options, Roles};
use crate::scenario::Scenario;
use crate::source::Error;

/// Fills in the departures, and returns the notices.
pub(crate) fn run_on_circuit(
    trials: &mut [Trial],
    model: &Model,
    options: &Options,
    tolerance: Option<&Tolerance>,
    control: &Control,
) -> Result<Vec<String>, Error> {
    let roles = Roles::of(model, options)?;
    let misfit = |cause: String| {
        let cause = cause.replace("is used but not declared", "has no such role in it");
        Error::new(format!("the suite does not fit {}: {cause}", model.name())).help(
            "give the roles with --observe, --input, --event and --effect, or rename with --map",
        )
    };
    let scripts = trials
        .iter()
        .map(|trial| Script::new(&roles.signature, &trial.scenario))
        .collect::<Result<Vec<_>, _>>()
        .map_err(misfit)?;
    let mut notices = roles.notices.clone();
    let outcome = Failure::catch(|| {
        let mut analysis = Analysis::new(model, &roles, options, Purpose::Scripts, control)?;
        notices.extend(analysis.notice());
        analysis.refuse_errors()?;

        for (trial, outcomes) in trials.iter_mut().zip(analysis.outcomes(&scripts)?) {
            trial.departure = judge(
                &trial.scenario,
                &outcomes.items,
                &roles.signature,
                outcomes.is_complete(),
            );
            if let (None, Extent::Walked { .. }) = (&trial.departure, outcomes.extent) {
                let message = "it passed on the runs that were tried, and the circuit has others; use --engine exact";
                trial.departure = Some(Departure::new(Verdict::Undecided, 0, message));
            }
            if let Some(tolerance) = tolerance {
                tolerate(trial, tolerance, &mut analysis)?;
            }
            if let (None, Some(guess)) = (&trial.departure, &model.system.guess) {
                trial.departure = Some(Departure::new(Verdict::Undecided, 0, guess));
            }
        }
        Ok(())
    });
    if let Err(failure) = outcome {
        let stop = failure.into_stop()?;
        trials.iter_mut().for_each(|trial| {
            trial.departure = Some(Departure::new(Verdict::Undecided, 0, stop.to_string()))
        });
    }
    Ok(notices)
}

/// For as long as `trial` fails at a deadline, gives that a window and runs it again.
fn tolerate(
    trial: &mut Trial,
    tolerance: &Tolerance,
    analysis: &mut Analysis,
) -> Result<(), Failure> {
    let mut relaxed = Relaxed::new(&trial.scenario);
    while let Some(failure) = trial
        .departure
        .as_ref()
        .filter(|departure| departure.verdict == Verdict::Failed)
        && relaxed.relax(failure.step, failure.message.ends_with(EARLY), tolerance)
    {
        let script =
            Script::new(&analysis.roles.signature, &relaxed.scenario).map_err(Error::new)?;
        let outcomes = analysis.outcomes(&[script])?.remove(0);
        trial.departure = judge(
            &relaxed.scenario,
            &outcomes.items,
            &analysis.roles.signature,
            outcomes.is_complete(),
        );
    }
    if let Some(departure) = &mut trial.departure {
        departure.step = relaxed.original_step(departure.step);
    }
    Ok(())
}

fn judge(
    scenario: &Scenario,
    outcomes: &[Outcomes],
    signature: &Signature,
    proved: bool,
) -> Option<Departure> {
    let values = |row: &Vec<_>| -> Values {
        named(
            signature.observed.iter().chain(&signature.effects),
            row.iter().cloned(),
        )
    };
    let ends: Vec<_> = scenario.ends().collect();
    outcomes
        .iter()
        .enumerate()
        .find_map(|(step, Outcomes { early, ends: rows })| {
            let end = ends[step];
            let before = ends[step.saturating_sub(1)];
            let (met, others): (Vec<Values>, Vec<Values>) = rows
                .iter()
                .map(values)
                .partition(|seen| shows(seen, &end.seen));
            let early = early
                .iter()
                .map(|row| Departure::judge(step, end, &before.seen, values(row), EARLY));
            let departures: Vec<Departure> = early
                .chain(
                    others
                        .into_iter()
                        .map(|seen| Departure::judge(step, end, &end.seen, seen, "")),
                )
                .collect();
            // Transient states are each circuit's own affair.
            let failure = departures
                .iter()
                .find(|departure| departure.verdict == Verdict::Failed && !end.transient);
            match (failure, departures.first()) {
                (Some(failure), _) => Some(failure.clone()),
                _ if !met.is_empty() => None,
                (_, Some(other)) => Some(Departure {
                    verdict: Verdict::Inconclusive,
                    ..other.clone()
                }),
                _ if proved => Some(Departure::new(
                    Verdict::Failed,
                    step,
                    "the circuit does not allow this step, or never stabilises after it",
                )),
                _ => Some(Departure::new(
                    Verdict::Undecided,
                    step,
                    "no run that was tried takes this step; with the bounded engine, raise -U",
                )),
            }
        })
}
