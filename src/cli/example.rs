//! `ams example`.

use super::output::Destination;
use super::{Exit, Session};
use crate::source::{Error, nearest};

/// List the bundled models, or print one
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ams example
  ams example tank -o tank.smv")]
pub(super) struct Arguments {
    /// Its name, with or without the extension
    name: Option<String>,
    #[command(flatten)]
    output: Destination,
}

macro_rules! bundle {
    ($($folder:literal $file:literal: $about:literal,)*) => {
        &[$(($file, $about, include_str!(concat!("../../models/", $folder, $file)))),*]
    };
}

/// Each file's name, what it shows, and its text.
const EXAMPLES: &[(&str, &str, &str)] = bundle! {
    "" "tank.smv": "a water tank with a safety valve, in Timed SMV",
    "" "stick.relay": "a stick relay: the smallest circuit with a memory",
    "" "stick.smv": "the same, with its equations written out",
    "" "crossing.relay": "a level crossing, with slow relays as timers",
    "" "crossing.xml": "the same crossing, as a PLC ladder program",
    "" "crossing-misordered.xml": "that program with two rungs in the wrong order",
    "" "routes.relay": "three shunting routes from one sub-circuit",
    "" "points-a.relay": "the control of a set of points",
    "" "points-b.relay": "the same points in another wiring",
    "" "points-c.relay": "a third wiring, with a sneak path",
    "" "double-cut.relay": "two line circuits, which show why a signal's is cut in both wires",
    "" "halt.relay": "a halt with a siding, with its track plan",
    "" "principles.txt": "the signalling principles that a track plan is held against",
    "" "flank.txt": "a further principle, for flank protection",
    "" "junction.trk": "a station of three platforms, with routes, approach locking and sectional release",
    "" "points.req": "requirements for the points",
    "" "balises.req": "requirements over an object model of balises",
    "heaters/" "heater.data": "a switch heater, as a contract automaton",
    "heaters/" "coordinator.data": "the coordinator of the heaters",
};

fn stem(file: &str) -> &str {
    file.rsplit_once('.').map_or(file, |(stem, _)| stem)
}

pub(super) fn run(
    Arguments { name, output }: Arguments,
    session: &Session,
) -> anyhow::Result<Exit> {
    let Some(name) = name else {
        let rows = Vec::from_iter(
            EXAMPLES
                .iter()
                .map(|(file, about, _)| vec![file.to_string(), about.to_string()]),
        );
        return session
            .deliver(&output, crate::export::table("", &rows))
            .map(|()| Exit::Done);
    };
    let (.., text) = EXAMPLES
        .iter()
        .find(|(file, ..)| *file == name || stem(file) == name)
        .ok_or_else(|| {
            let near = nearest(stem(&name), EXAMPLES.iter().map(|(file, ..)| stem(file)));
            Error::new(format!("there is no example `{name}`")).help(
                near.map_or("`ams example` lists them".into(), |near| {
                    format!("did you mean `{near}`?")
                }),
            )
        })?;
    session.deliver(&output, text).map(|()| Exit::Done)
}
