//! From two models or saved automata to their [`Diff`].

use super::{Diff, Inquiry, Renames, Side, Verdict};
use crate::automaton::{Automaton, Draft, Extent};
use crate::command::extract::{Extraction, extract};
use crate::control::{Control, Stop};
use crate::model::Model;
use crate::problem::{Annotation, Options};
use crate::source::Error;
use crate::value::bare;
use std::collections::BTreeSet;

/// The old side comes first in each pair. A side is a model, or else a saved automaton.
pub(crate) struct Request<'a> {
    pub names: [String; 2],
    pub models: &'a [Option<Model>; 2],
    pub saved: [Option<Automaton>; 2],
    pub renames: Renames,
    pub options: &'a Options,
    pub with_behaviour: bool,
    pub with_timing: bool,
    pub with_every_witness: bool,
    /// They are told what the user should know, in general and of the extraction of the side with this name.
    pub note: &'a dyn Fn(&str),
    pub relate: &'a dyn Fn(&Extraction, &str),
}

pub(crate) fn compare(mut request: Request, control: &Control) -> Result<Diff, Error> {
    let Request {
        models,
        options,
        with_behaviour,
        ..
    } = request;
    let mut inquiry = match models {
        [Some(old), Some(new)] if options.sigma.shows_only_rests() => Some(Inquiry::new(
            [old, new],
            &request.renames,
            options,
            control,
        )?),
        _ if with_behaviour => {
            let error =
                Error::new("--behaviour compares two models, under non-urgent, dwell=T or settled");
            return Err(error.help("a saved automaton has forgotten the unobserved relays, and the other criteria count steps or show transients"));
        }
        _ => None,
    };
    // The automata of whole stations are out of reach, so there the behaviour is all that can be compared.
    // Only the behaviour says when things happen.
    let with_behaviour = with_behaviour || request.with_timing;
    let is_station = |model: &Model| model.system.is_whole_station();
    let of_stations = inquiry
        .as_ref()
        .is_some_and(|inquiry| inquiry.is_past_exact() || models.iter().flatten().any(is_station));
    let mut extracting = Options {
        annotation: Annotation::Delays,
        ..options.clone()
    };
    if let Some(inquiry) = inquiry.as_mut().filter(|_| with_behaviour || of_stations) {
        inquiry.begin()?;
        extracting.is_brief = of_stations || inquiry.needs_no_automata();
    }
    let by_name = of_stations && request.renames.0.is_empty();
    let mut sides = sides(&mut request, &extracting, by_name, control)?;
    let faults = Vec::from_iter(
        models[1]
            .iter()
            .flat_map(|model| model.system.faults.clone()),
    );
    // Automata that are out of reach have the new side's names on both sides.
    let is_empty = sides[1].automaton.extent == Extent::Stopped(Stop::Budget);
    let renames = if is_empty {
        Renames::default()
    } else {
        request.renames
    };
    let mut diff = Diff::new(&mut sides, &renames, &faults, request.with_every_witness)?;
    let is_in_doubt = diff.may_hide_fault && diff.verdict() == Verdict::Undecided;
    diff.counts_delays = request.with_timing;
    models
        .iter()
        .flatten()
        .for_each(|model| diff.premises.add_all(&model.system.premises));
    match inquiry.as_mut() {
        Some(inquiry) if with_behaviour || of_stations || is_in_doubt => {
            diff.compare_behaviour(inquiry)?
        }
        Some(inquiry) if faults.is_empty() => diff.compare_wiring(inquiry),
        _ => {}
    }
    inquiry
        .iter_mut()
        .try_for_each(|inquiry| diff.find_directions(inquiry))?;
    Ok(diff)
}

/// Compares two models in all that can be compared, timing too.
pub(crate) fn strictly(
    models: &[Option<Model>; 2],
    options: &Options,
    control: &Control,
) -> Result<Diff, Error> {
    let request = Request {
        names: models
            .each_ref()
            .map(|model| String::from_iter(model.iter().map(Model::name))),
        models,
        saved: [None, None],
        renames: Renames::default(),
        options,
        with_behaviour: false,
        with_timing: true,
        with_every_witness: false,
        note: &|_| {},
        relate: &|_, _| {},
    };
    let mut diff = compare(request, control)?;
    diff.use_bare_names();
    Ok(diff)
}

/// The automata of the two sides. Both are left empty if the exact engine spends its budget on one, or with
/// `by_name` if their names differ.
fn sides<'a, 'r: 'a>(
    request: &mut Request<'r>,
    options: &Options,
    by_name: bool,
    control: &'a Control,
) -> Result<[Side<'a>; 2], Error> {
    let models = request.models;
    let extraction = |side: usize, saved: Option<Automaton>| match (&models[side], saved) {
        (Some(model), _) => extract(model, options, true, control),
        (None, Some(automaton)) => Ok(Extraction {
            automaton,
            notices: Vec::new(),
            warnings: Vec::new(),
            analysis: None,
        }),
        (None, None) => Err(crate::source::internal("a side was not read")),
    };
    let [old, new] = std::mem::take(&mut request.saved);
    let (old, new) = rayon::join(|| extraction(0, old), || extraction(1, new));
    let mut extractions = [old?, new?];
    let out_of_reach = Extent::Stopped(Stop::Budget);
    let is_too_large = extractions
        .iter()
        .any(|side| side.automaton.extent == out_of_reach);
    // A revision of a station may add signals or levers, and automata with other names cannot be compared.
    let signals = extractions.each_ref().map(|side| {
        BTreeSet::from_iter(
            side.automaton
                .signature
                .signals()
                .map(|signal| bare(&signal.name)),
        )
    });
    if is_too_large || (by_name && signals[0] != signals[1]) {
        let empty = Draft::new(extractions[1].automaton.signature.clone()).finish(out_of_reach);
        (request.note)(match is_too_large {
            true => {
                "the automata are too large to compare or draw; --only takes a few relays alone"
            }
            false => {
                "the two have other signals or inputs, so their automata are not compared or drawn"
            }
        });
        return Ok(request.names.clone().map(|name| Side {
            name,
            automaton: empty.clone(),
            analysis: None,
        }));
    }
    Ok([0, 1].map(|side| {
        let name = request.names[side].clone();
        if models[side].is_some() {
            (request.relate)(&extractions[side], &name);
        }
        Side {
            name,
            automaton: extractions[side].automaton.clone(),
            analysis: extractions[side].analysis.take(),
        }
    }))
}
