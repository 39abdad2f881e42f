//! The Aldebaran format of mCRL2 and CADP. It has labels on transitions only, and state n is `sn`.

use super::Drawing;

pub(super) fn write(drawing: &Drawing) -> String {
    let mut states = drawing.nodes.len();
    let mut lines = Vec::new();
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
        let words = label(&edge.words());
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

/// The label of a stimulus, in ASCII. It is never one that the tools or we give a meaning.
fn label(words: &str) -> String {
    const RESERVED: [&str; 4] = ["tau", "i", "start", "exit"];
    if RESERVED.contains(&words) {
        return format!("event({words})");
    }
    let ascii = |letter: char| match letter {
        '↑' => "+".into(),
        '↓' => "-".into(),
        '↕' => "~".into(),
        // A label has no way to escape its quotes.
        '"' => "'".into(),
        ' '..='~' if letter != '\\' => letter.to_string(),
        _ => format!("U{:04X}_", u32::from(letter)),
    };
    words.chars().map(ascii).collect()
}
