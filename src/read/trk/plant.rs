//! Gives a meaning to the names that a station reads and does not define: its points, its train stops and its inputs.

use super::contacts::Contacts;
use super::station::{Input, Rung, Station};
use crate::circuit::naming::{order, split_name};
use crate::model::Delays;
use crate::value::Number;
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

const BUTTONS: [&str; 7] = ["PB", "XPB", "COPB", "VPB", "NL", "RL", "CPB"];

/// How long points take to throw, and a train stop to move.
const THROW_MILLISECONDS: u32 = 1800;
const STOP_MILLISECONDS: u32 = 1000;

pub(super) fn add(mut station: Station) -> Station {
    if !station.has_tristate_levers {
        add_traffic_levers(&mut station);
    }
    let mut open = Vec::from_iter(undefined(&station));
    open.sort_by_cached_key(|name| order(name));
    let defined = FxHashSet::from_iter(station.rungs.keys().cloned());
    for name in &open {
        explain(&mut station, name, &defined);
    }
    station.undriven = undefined(&station).into_iter().collect();
    hold_still(&mut station);
    station
}

/// A train can stand on a track circuit that no rung reads.
pub(super) fn add_unread_tracks(station: &mut Station, layout: &crate::plan::Layout) {
    for (track, span) in &layout.tracks {
        if !station.rungs.contains_key(track) && !station.inputs.contains_key(track) {
            station.inputs.insert(track.clone(), Input::Lever);
            station.first_contacts.insert(track.clone(), *span);
        }
    }
}

/// Such a lever stands at `NL` or at `RL`. It is called `NL`, so the contacts of `RL` are the opposite ones of that.
fn add_traffic_levers(station: &mut Station) {
    let read = undefined(station);
    for number in std::mem::take(&mut station.traffic_levers) {
        let [normal, reverse] = ["NL", "RL"].map(|kind| format!("{number}{kind}"));
        let Some(first) = [&normal, &reverse]
            .into_iter()
            .find(|name| read.contains(*name))
        else {
            continue;
        };
        if station.rungs.contains_key(&normal) || station.rungs.contains_key(&reverse) {
            continue;
        }
        let span = station.first_contacts[first];
        let mut shared = FxHashMap::default();
        let coils = Vec::from_iter(
            station
                .rungs
                .values()
                .map(|rung| rung.coil.with_opposite(&reverse, &normal, &mut shared)),
        );
        station
            .rungs
            .values_mut()
            .zip(coils)
            .for_each(|(rung, coil)| rung.coil = coil);
        // Flags can speak of this repeater, and no rung reads it.
        station.stand_ins.insert(reverse.clone());
        station.rungs.insert(
            reverse,
            Rung {
                coil: Contacts::back(&normal),
                delays: None,
                span,
            },
        );
        station.inputs.insert(normal.clone(), Input::Lever);
        station.start.insert(normal);
    }
}

fn undefined(station: &Station) -> IndexSet<String> {
    let read = station.rungs.values().flat_map(|rung| rung.coil.relays());
    read.filter(|name| !station.rungs.contains_key(*name) && !station.inputs.contains_key(*name))
        .map(String::from)
        .collect()
}

/// Defines `name`, if it is a report from the plant, an input, or the coil of a timer.
///
/// A machine of the plant gives way to a relay that the file has `defined` with its name.
fn explain(station: &mut Station, name: &str, defined: &FxHashSet<String>) {
    let Some((number, kind)) = split_name(name) else {
        return;
    };
    let front = |kind: &str| Contacts::front(&format!("{number}{kind}"));
    let back = |kind: &str| Contacts::back(&format!("{number}{kind}"));
    let drive = |kind: &str| {
        station
            .rungs
            .get(&format!("{number}{kind}"))
            .map(|rung| rung.span)
    };
    let [points, stop] = ["WM", "VM"].map(|kind| {
        let mut kind = kind.to_owned();
        while defined.contains(&format!("{number}{kind}")) {
            kind.push('M');
        }
        kind
    });
    let timer = name
        .strip_suffix('Z')
        .and_then(|timer| station.rungs.get(timer))
        .filter(|rung| rung.delays.is_some());
    let (machine, coil, milliseconds, report, span) = match kind {
        "NWP" | "RWP" if let Some(span) = drive("NWZ") => {
            let coil = Contacts::parallel([
                front("RWZ"),
                Contacts::series([front(&points), back("NWZ")]),
            ]);
            let report = if kind == "NWP" {
                [back(&points), back("RWZ")]
            } else {
                [front(&points), back("NWZ")]
            };
            (points, coil, THROW_MILLISECONDS, report, span)
        }
        "NVP" | "RVP" if let Some(span) = drive("V") => {
            let report = if kind == "NVP" {
                [back(&stop), back("V")]
            } else {
                [front(&stop), front("V")]
            };
            (stop, front("V"), STOP_MILLISECONDS, report, span)
        }
        _ => {
            if BUTTONS.contains(&kind) {
                station.inputs.insert(name.into(), Input::Button);
            } else if kind == "FL" || station.panel.contains(name) {
                station.inputs.insert(name.into(), Input::Lever);
            } else if let Some(timer) = timer.cloned() {
                station.rungs.insert(
                    name.into(),
                    Rung {
                        delays: None,
                        ..timer
                    },
                );
            }
            return;
        }
    };
    let time = Number::from(milliseconds) / Number::from(1000);
    let delays = Some(Delays {
        pick: time.clone(),
        drop: time,
    });
    station
        .rungs
        .insert(format!("{number}{machine}"), Rung { coil, delays, span });
    station.rungs.insert(
        name.into(),
        Rung {
            coil: Contacts::series(report),
            delays: None,
            span,
        },
    );
}

/// A relay that nothing drives stays down. That can leave other coils constant, and so on. The start needs to know.
fn hold_still(station: &mut Station) {
    let mut readers: FxHashMap<String, Vec<usize>> = FxHashMap::default();
    for (at, rung) in station.rungs.values().enumerate() {
        for relay in IndexSet::<&str>::from_iter(rung.coil.relays()) {
            readers.entry(relay.into()).or_default().push(at);
        }
    }
    station.fixed = station
        .undriven
        .iter()
        .map(|name| (name.clone(), false))
        .collect();
    let mut touched = IndexSet::<usize>::from_iter(
        (0..station.rungs.len()).filter(|_| !station.undriven.is_empty()),
    );
    while !touched.is_empty() {
        for at in std::mem::take(&mut touched) {
            let (name, rung) = station.rungs.get_index(at).expect("a reader is a rung");
            let coil = rung.coil.given(&|relay| station.fixed.get(relay).copied());
            if let Contacts::Constant(up) = coil
                && station.fixed.insert(name.clone(), up).is_none()
            {
                touched.extend(readers.get(name).into_iter().flatten());
            }
        }
    }
}
