//! A station as Timed SMV. The names that we add have a `#`, which no relay's name can have.

use super::contacts::Contacts;
use super::failures::Numbering;
use super::kind;
use super::station::{Input, Rung, Station};
use crate::model::{Habits, Mode};
use crate::read::Setup;
use crate::read::circuit::{Compiled, ControlOutline, Follower};
use crate::read::failures::{self, Candidate, Planted};
use crate::value::join;
use rustc_hash::FxHashSet;

pub(super) fn write(station: &Station, planted: &[Candidate<bool>], setup: &Setup) -> Compiled {
    let mut out = Compiled {
        vocabulary: station.vocabulary(),
        habits: Habits {
            one_at_a_time: true,
            waits: true,
            releases_buttons: true,
        },
        ..Compiled::default()
    };
    out.line(
        "@TIME_DOMAIN continuous\n\n-- Compiled from a station. Time is in seconds.\nMODULE main",
        None,
    );
    let signals = Vec::from_iter(station.rungs.keys().filter(|name| kind(name) == "H"));
    let observed = if signals.is_empty() {
        station.rungs.keys().collect()
    } else {
        signals
    };
    out.line(
        &format!(
            "  -- @observe {}",
            join(observed.into_iter().map(|name| quoted(name)), ", ")
        ),
        None,
    );
    if !station.inputs.is_empty() {
        out.line(
            &format!(
                "  -- @input {}",
                join(station.inputs.keys().map(|name| quoted(name)), ", ")
            ),
            None,
        );
    }
    for (name, input) in &station.inputs {
        let state = quoted(name);
        let starts_on = station.start.contains(name);
        let origin = station.first_contacts.get(name).copied();
        out.line(
            &format!("  VAR {state} : boolean; INIT {}", literal(name, starts_on)),
            origin,
        );
        out.controls.push(ControlOutline {
            state,
            is_button: *input == Input::Button,
            start: usize::from(starts_on),
            event: None,
        });
    }
    let mut coils = Coils {
        planted: planted
            .iter()
            .map(|candidate| (candidate.failure.part.as_str(), candidate.failure.mode))
            .collect(),
        numbering: Numbering::default(),
        mutant: setup.mutant.as_ref(),
    };
    for (name, rung) in &station.rungs {
        relay(
            &mut out,
            name,
            rung,
            &coils.fed(name, rung),
            station.start.contains(name),
        );
    }
    operator(&mut out, station);
    let moves = ["operator#moves > 0".to_owned()];
    let moves = if station.inputs.is_empty() {
        &[][..]
    } else {
        &moves
    };
    out.plant(
        &Vec::from_iter(planted.iter().map(with_precondition)),
        moves,
        &setup.planting,
    );
    out
}

fn with_precondition(candidate: &Candidate<bool>) -> Planted {
    let touching =
        (candidate.failure.mode == Mode::Welded).then(|| literal(&candidate.owner, candidate.site));
    Planted {
        failure: candidate.failure.clone(),
        touching,
    }
}

fn quoted(name: &str) -> String {
    format!("\"{name}\"")
}

pub(super) fn literal(name: &str, up: bool) -> String {
    format!("{}\"{name}\"", if up { "" } else { "!" })
}

/// Writes when each relay is fed, one rung after another.
struct Coils<'a> {
    planted: FxHashSet<(&'a str, Mode)>,
    numbering: Numbering,
    mutant: Option<&'a crate::model::Mutant>,
}

impl Coils<'_> {
    fn failed(&self, part: &str, mode: Mode) -> Option<String> {
        self.planted
            .contains(&(part, mode))
            .then(|| failures::failed(part, mode))
    }

    fn fed(&mut self, name: &str, rung: &Rung) -> String {
        let mut fed = self.formula(&rung.coil);
        let up = quoted(name);
        fed.extend(
            self.failed(name, Mode::Burnt)
                .map(|failed| format!(" & !{failed}")),
        );
        fed.extend(
            self.failed(name, Mode::StuckDown)
                .map(|failed| format!(" & (!{failed} | {up})")),
        );
        fed.extend(
            self.failed(name, Mode::StuckUp)
                .map(|failed| format!(" | ({failed} & {up})")),
        );
        fed
    }

    fn formula(&mut self, contacts: &Contacts) -> String {
        match contacts {
            Contacts::Constant(conducts) => conducts.to_string().to_uppercase(),
            Contacts::Contact { relay, front }
                if self.planted.is_empty() && self.mutant.is_none() =>
            {
                literal(relay, *front)
            }
            Contacts::Contact { relay, front } => {
                let label = self.numbering.label(relay);
                let closed =
                    failures::conducting(literal(relay, *front), |mode| self.failed(&label, mode));
                self.mutant
                    .iter()
                    .fold(closed, |closed, mutant| mutant.contact(&label, closed))
            }
            Contacts::Series(parts) => join(parts.iter().map(|part| self.formula(part)), " & "),
            Contacts::Parallel(parts) => format!(
                "({})",
                join(parts.iter().map(|part| self.formula(part)), " | ")
            ),
        }
    }
}

fn relay(out: &mut Compiled, name: &str, rung: &Rung, coil: &str, starts_up: bool) {
    let [fed, due, clock] = ["fed", "due", "clock"].map(|field| format!("\"{name}#{field}\""));
    out.follower(Follower {
        up: quoted(name),
        fed,
        due,
        clock,
        coil,
        delays: rung.delays.clone(),
        starts_up,
        span: rung.span,
    });
}

fn operator(out: &mut Compiled, station: &Station) {
    if station.inputs.is_empty() {
        return;
    }
    let moved = join(
        station
            .inputs
            .keys()
            .map(|name| format!("next(\"{name}\") != \"{name}\"")),
        ", ",
    );
    let busy = join(
        station.rungs.keys().map(|name| format!("\"{name}#due\"")),
        " | ",
    );
    out.line("\n  -- The operator moves one input at a time, waits for the relays, and releases buttons.", None);
    out.line(
        &format!("  DEFINE operator#moves := count({moved});\n  TRANS operator#moves <= 1"),
        None,
    );
    out.line(&format!("  TRANS ({busy}) -> operator#moves = 0"), None);
    for (name, _) in station
        .inputs
        .iter()
        .filter(|(_, input)| **input == Input::Button)
    {
        out.line(
            &format!("  TRANS (\"{name}\" & next(\"{name}\")) -> operator#moves = 0"),
            None,
        );
    }
}
