//! One page, with everything in it, for exploring a drawing and running its model.

use super::markup::xml;
use super::{Drawing, svg};
use crate::automaton::Automaton;
use crate::scenario::Scenario;
use crate::source::Error;
use crate::value::Value;
use serde::Serialize;
use serde_json::json;

/// An automaton that the reader can drive.
pub(crate) struct Machine<'a> {
    pub name: &'a str,
    pub automaton: &'a Automaton,
    /// The node of the drawing for each of its states.
    pub nodes: Vec<usize>,
}

/// What a page has of the model behind its automaton.
#[derive(Default)]
pub(crate) struct Live {
    /// Those of the states and then of the transitions, as far as there are any.
    pub witnesses: Vec<Option<Playable>>,
    /// The circuit, as the page's scripts take it.
    pub circuit: Option<serde_json::Value>,
    /// The pictures of its rungs.
    pub rungs: String,
    /// The picture of its track plan.
    pub track: String,
    /// They take the place of an automaton.
    pub findings: Option<Vec<Finding>>,
}

#[derive(Serialize)]
pub(crate) struct Finding {
    pub id: String,
    pub sentence: String,
    pub relays: Vec<String>,
    pub frames: Vec<Frame>,
}

pub(crate) struct Playable {
    pub scenario: Scenario,
    pub frames: Vec<Frame>,
}

/// One state of a run.
#[derive(Serialize)]
pub(crate) struct Frame {
    pub time: f64,
    /// Each name that has a new value, with that value.
    pub changes: Vec<(String, Value)>,
}

pub(crate) fn write(drawing: &Drawing, machines: &[Machine], live: &Live) -> Result<String, Error> {
    let machine = |Machine {
                       name,
                       automaton,
                       nodes,
                   }: &Machine| {
        Ok(json!({"name": name, "nodes": nodes, "automaton": automaton.saved()?}))
    };
    let labelled = drawing.labelled();
    let is_complete = machines
        .iter()
        .all(|machine| machine.automaton.is_complete());
    let data = json!({
        "drawing": drawing,
        "arrows": labelled.arrows,
        "sparse": svg::has_arrows(drawing, &labelled.arrows),
        "machines": machines.iter().map(machine).collect::<Result<Vec<_>, Error>>()?,
        "wiring": live.circuit,
        "findings": live.findings,
        "witnesses": Vec::from_iter(live.witnesses.iter().map(|witness| Some(&witness.as_ref()?.frames))),
    });
    Ok(format!(
        include_str!("explorer/page.html"),
        caption = xml(&drawing.caption),
        extent = if is_complete {
            "complete"
        } else {
            "incomplete"
        },
        style = include_str!("explorer/style.css"),
        picture = svg::write(drawing).unwrap_or_default(),
        rungs = live.rungs,
        track = live.track,
        // No `<` means no `</script>` and no `<!--`.
        data = data.to_string().replace('<', "\\u003c"),
        script = concat!(
            include_str!("explorer/view.js"),
            include_str!("explorer/panel.js"),
            include_str!("explorer/drive.js"),
            include_str!("explorer/circuit.js"),
            include_str!("explorer/schematic.js"),
            include_str!("explorer/timing.js"),
            include_str!("explorer/track.js"),
            include_str!("explorer/live.js")
        ),
    ))
}
