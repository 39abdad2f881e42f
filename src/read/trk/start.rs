//! The state in which a station starts: tracks clear, points normal, approach locking released, every delay run out.

use super::station::Station;
use crate::circuit::naming::kind;
use crate::source::Diagnostic;
use crate::value::join;

/// After this many passes over the relays, they are taken never to rest.
const PASSES: usize = 200;

/// The kinds of relay that start up, and those of them that are held up until the others have followed.
const NORMALLY_UP: [&str; 6] = ["T", "NWZ", "NWC", "NWP", "NVP", "AS"];
const HELD: [&str; 2] = ["AS", "NWZ"];

pub(super) fn come_to_rest(station: &mut Station) -> Result<(), Vec<Diagnostic>> {
    let starts_up = |name: &&String| {
        station
            .fixed
            .get(*name)
            .copied()
            .unwrap_or(NORMALLY_UP.contains(&kind(name)) || station.start.contains(*name))
    };
    station.start = station
        .rungs
        .keys()
        .chain(station.inputs.keys())
        .filter(starts_up)
        .cloned()
        .collect();
    // First the instant relays follow, then the slow ones, and last those that were held.
    settle(station, |name, is_slow| {
        is_slow || HELD.contains(&kind(name))
    })?;
    settle(station, |name, _| HELD.contains(&kind(name)))?;
    settle(station, |_, _| false)
}

/// Moves the relays one at a time, in the order of the text, until none is due.
fn settle(
    station: &mut Station,
    is_held: impl Fn(&str, bool) -> bool,
) -> Result<(), Vec<Diagnostic>> {
    let up = &mut station.start;
    let mut moved = Vec::new();
    for _ in 0..PASSES {
        moved.clear();
        for (name, rung) in station
            .rungs
            .iter()
            .filter(|(name, rung)| !is_held(name, rung.delays.is_some()))
        {
            if rung.coil.conducts(&|relay| up.contains(relay)) != up.contains(name) {
                if !up.remove(name) {
                    up.insert(name.clone());
                }
                moved.push(name);
            }
        }
        if moved.is_empty() {
            return Ok(());
        }
    }
    let names = join(moved.iter().take(12), ", ");
    let message = format!(
        "the station has no state to start in: with all tracks clear, {names} never come to rest"
    );
    let error = Diagnostic::new(station.rungs[moved[0]].span, message);
    Err(vec![error.help("look for a relay that cuts its own feed")])
}
