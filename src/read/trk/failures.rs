//! The contacts and relays of a station that can fail.

use super::station::Station;
use crate::model::{Mode, PartFailure};
use crate::read::failures::Candidate;
use rustc_hash::FxHashMap;

/// Numbers the contacts of each relay in the order of the rungs.
#[derive(Default)]
pub(super) struct Numbering(FxHashMap<String, usize>);

impl Numbering {
    /// The name of the next contact of `relay`.
    pub fn label(&mut self, relay: &str) -> String {
        let number = self.0.entry(relay.into()).or_default();
        *number += 1;
        format!("{relay}#{number}")
    }
}

/// The site of each is whether the relay is up when its contact is closed.
pub(super) fn candidates(station: &Station) -> Vec<Candidate<bool>> {
    let mut numbering = Numbering::default();
    let mut candidates = Vec::new();
    for (name, rung) in &station.rungs {
        let mut add = |part: &str, owner: &str, mode: Mode, is_up: bool| {
            let failure = PartFailure {
                part: part.into(),
                mode,
                span: rung.span,
            };
            candidates.push(Candidate {
                failure,
                owner: owner.into(),
                site: is_up,
            });
        };
        for (relay, front) in rung.coil.contacts() {
            let label = numbering.label(relay);
            for mode in [Mode::Welded, Mode::Open, Mode::Bridged] {
                add(&label, relay, mode, front);
            }
        }
        for mode in [Mode::Burnt, Mode::StuckUp, Mode::StuckDown] {
            add(name, name, mode, false);
        }
    }
    candidates
}
