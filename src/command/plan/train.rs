//! A train over a route, as moves of the levers of its track circuits.

use crate::model::{ControlKind, Op, PlanTerms, System, Term, VarId};
use crate::plan::{Literal, Route, Thing, role};
use crate::value::Domain;

/// A track's relay may repeat its lever through at most this many others.
const REPEATERS: usize = 4;

/// A lever or a button, and its position that is meant.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Setting {
    pub lever: VarId,
    pub is_on: bool,
    pub is_button: bool,
}

/// How far a train has come.
#[derive(Clone, Default)]
pub(crate) struct Progress {
    pub has_passed: bool,
    /// The track circuits that it has left.
    pub left: Vec<usize>,
}

/// One move of a train, and where that leaves it.
pub(crate) struct Advance {
    pub setting: Setting,
    pub progress: Progress,
}

impl Setting {
    pub fn opposite(self) -> Setting {
        Setting {
            is_on: !self.is_on,
            ..self
        }
    }
}

/// The setting under which `literal` holds, if its part is a lever, or a relay that only repeats one.
pub(crate) fn setting(system: &System, plan: &PlanTerms, literal: Literal) -> Option<Setting> {
    let circuit = system.circuit.as_ref()?;
    let mut term: Term = plan.players[literal.player];
    let mut is_on = literal.is_positive;
    for _ in 0..=REPEATERS {
        if system.terms[term].op == Op::Not {
            term = system.terms[term].args[0];
            is_on = !is_on;
        }
        let variable = system.terms.variable(term)?;
        if let Some(lever) = circuit.levers().find(|lever| lever.state == variable) {
            let is_button = lever.kind == ControlKind::Button;
            let is_plain = system.terms[variable].declared.domain() == Some(&Domain::Boolean);
            return is_plain.then_some(Setting {
                lever: variable,
                is_on,
                is_button,
            });
        }
        term = circuit
            .relays
            .iter()
            .find(|relay| relay.state == variable)?
            .coil;
    }
    None
}

/// The setting for the part that plays `role` for `thing`.
pub(crate) fn played(
    system: &System,
    plan: &PlanTerms,
    thing: Thing,
    role: &str,
) -> Option<Setting> {
    setting(system, plan, plan.plan.cast.get(thing, role)?)
}

/// The setting that stands for a train on `track`.
pub(crate) fn occupying(system: &System, plan: &PlanTerms, track: usize) -> Option<Setting> {
    let own = |role| played(system, plan, Thing::Track(track), role);
    own(role::OCCUPIED).or_else(|| own(role::CLEAR).map(Setting::opposite))
}

/// A train comes up to the signal, and occupies each track circuit before it leaves the one before. The error says why
/// there can be none.
pub(crate) fn journey(
    system: &System,
    plan: &PlanTerms,
    route: &Route,
) -> Result<Vec<Advance>, String> {
    let layout = &plan.plan.layout;
    // A signal that stands inside a track circuit is passed as that is occupied.
    let first = route
        .tracks
        .first()
        .map(|track| occupying(system, plan, *track));
    let approach = route
        .approach(layout)
        .filter(|track| occupying(system, plan, *track).is_none_or(|own| first != Some(Some(own))));
    let beyond = route.steps.iter().filter_map(|step| layout.track_of(*step));
    // Track circuits that one lever works are one to the train.
    let mut sections: Vec<(Setting, Vec<usize>)> = Vec::new();
    for track in approach.into_iter().chain(beyond) {
        let lack = || {
            format!(
                "no lever stands for a train on {}",
                layout.name(Thing::Track(track))
            )
        };
        let setting = occupying(system, plan, track).ok_or_else(lack)?;
        match sections.last_mut().filter(|(last, _)| *last == setting) {
            Some((_, tracks)) => tracks.push(track),
            None => sections.push((setting, vec![track])),
        }
    }
    let first_beyond = usize::from(approach.is_some());
    if sections.len() <= first_beyond {
        return Err(format!(
            "no track circuit says when a train has passed signal {}",
            layout.name(Thing::Signal(route.signal))
        ));
    }
    let mut progress = Progress::default();
    let mut advances = Vec::new();
    for at in 0..=sections.len() {
        if let Some((setting, _)) = sections.get(at) {
            progress.has_passed = at >= first_beyond;
            advances.push(Advance {
                setting: *setting,
                progress: progress.clone(),
            });
        }
        if let Some((setting, tracks)) = at.checked_sub(1).map(|before| &sections[before]) {
            let comes_again = |track: &usize| {
                sections[at..]
                    .iter()
                    .any(|(_, later)| later.contains(track))
            };
            progress
                .left
                .extend(tracks.iter().filter(|track| !comes_again(track)));
            advances.push(Advance {
                setting: setting.opposite(),
                progress: progress.clone(),
            });
        }
    }
    Ok(advances)
}
