//! Reads a model, and finds out whether what it shows depends on something that the reader could only guess.

use super::diff::tell_apart;
use crate::control::Control;
use crate::engine::Answer;
use crate::model::Model;
use crate::problem::{Options, Reach, Roles};
use crate::read::{Reading, Setup};
use crate::source::{Diagnostic, Error, Source};

/// If another reading of the file may behave otherwise, the model says so, and nothing is proved of it.
pub(crate) fn load(source: Source, setup: &Setup, control: &Control) -> Result<Model, Error> {
    let (mut model, readings) = crate::read::load_with_other_readings(source, setup)?;
    let mut unsettled = Vec::new();
    for reading in readings {
        // A reading on several points says nothing new once one of them is known to matter.
        let is_news = !unsettled.iter().any(|known: &Reading| {
            known
                .points
                .iter()
                .all(|point| reading.points.contains(point))
        });
        if is_news && (setup.sees_steps || !behaves_alike(&model, &reading, control)) {
            unsettled.push(reading);
        }
    }
    for reading in unsettled {
        let guess = format!(
            "the program may depend on {}, and its dialect does not say",
            reading.points.join(" and on ")
        );
        model
            .warnings
            .push(Diagnostic::new(reading.span, guess.clone()).help(reading.help));
        model.system.guess.get_or_insert(guess);
    }
    Ok(model)
}

fn behaves_alike(model: &Model, reading: &Reading, control: &Control) -> bool {
    let Some(system) = reading.system.clone() else {
        return false;
    };
    let mut models = [
        model.clone(),
        Model {
            system,
            ..model.clone()
        },
    ];
    let options = Options {
        reach: Reach::Stable,
        is_brief: true,
        ..Options::default()
    };
    let mut all_roles = Vec::new();
    for model in &mut models {
        model.system.guess = None;
        let Ok(mut roles) = Roles::of(model, &options) else {
            return false;
        };
        let asked = Vec::from_iter(model.system.asked.iter().map(|asked| asked.term));
        roles.observe_also(&asked);
        all_roles.push(roles);
    }
    // A specification may speak of the scans between two rests, which the comparison passes over.
    model.system.specifications.is_empty()
        && matches!(
            tell_apart(
                models.each_ref(),
                [&all_roles[0], &all_roles[1]],
                &options,
                control
            ),
            Ok(Answer::RuledOut)
        )
}
