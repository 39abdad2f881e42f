//! The Aldebaran format of mCRL2 and CADP. It has labels on transitions only, and state n is `sn`.

use super::Drawing;

pub(super) fn write(drawing: &Drawing) -> String {
    let (mut states, mut lines) = (drawing.nodes.len(), Vec::new());
    let first = match Vec::from_iter((0..states).filter(|at| drawing.nodes[*at].initial))[..] {
        [only] => only,
        // The format has one initial state, so a new one chooses among ours.
        ref all => {
            lines.extend(
                all.iter()
                    .map(|to| format!("({states}, \"start\", {to})\n")),
            );
            states += 1;
            states - 1
        }
    };
    for edge in &drawing.edges {
        // A label has no way to escape its quotes.
        let words = edge
            .words()
            .replace('↑', "+")
            .replace('↓', "-")
            .replace('↕', "~")
            .replace('"', "'")
            .replace('\\', "/");
        lines.push(format!(
            "({}, \"{}\", {})\n",
            edge.from,
            if edge.silent { "tau" } else { &words },
            edge.to
        ));
    }
    format!(
        "des ({first}, {}, {states})\n{}",
        lines.len(),
        lines.concat()
    )
}
