//! One page, with everything in it, for exploring a drawing.

use super::markup::xml;
use super::{Drawing, svg};
use crate::automaton::Automaton;
use crate::source::Error;
use serde_json::json;

/// An automaton that the reader can drive.
pub(crate) struct Machine<'a> {
    pub name: &'a str,
    pub automaton: &'a Automaton,
    /// The node of the drawing for each of its states.
    pub nodes: Vec<usize>,
}

pub(crate) fn write(drawing: &Drawing, machines: &[Machine]) -> Result<String, Error> {
    let machine = |Machine {
                       name,
                       automaton,
                       nodes,
                   }: &Machine| {
        Ok(json!({"name": name, "nodes": nodes, "automaton": automaton.saved()?}))
    };
    let (arrows, complete) = (
        drawing.arrows(),
        machines
            .iter()
            .all(|machine| machine.automaton.is_complete()),
    );
    let data = json!({
        "drawing": drawing, "arrows": arrows, "sparse": svg::has_arrows(drawing, &arrows),
        "machines": machines.iter().map(machine).collect::<Result<Vec<_>, Error>>()?,
    });
    Ok(format!(
        include_str!("explorer/page.html"),
        caption = xml(&drawing.caption),
        extent = if complete { "complete" } else { "incomplete" },
        style = include_str!("explorer/style.css"),
        picture = svg::write(drawing).unwrap_or_default(),
        // No `<` means no `</script>` and no `<!--`.
        data = data.to_string().replace('<', "\\u003c"),
        script = concat!(
            include_str!("explorer/view.js"),
            include_str!("explorer/panel.js"),
            include_str!("explorer/drive.js")
        ),
    ))
}
