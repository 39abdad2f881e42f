//! A Mermaid flowchart, which GitHub and GitLab draw inside Markdown.

use super::Drawing;
use super::drawing::Labelled;
use crate::value::join;

/// Unless its host is set up otherwise, Mermaid refuses a chart with more arrows or characters than this.
const ARROWS: usize = 500;
const CHARACTERS: usize = 50_000;

/// A warning, if `chart` is too large for Mermaid to draw.
pub(crate) fn warning(chart: &str) -> Option<String> {
    // Labels have their `>` escaped.
    let arrows = chart.matches("->").count();
    let characters = chart.chars().count();
    let excess = if arrows > ARROWS {
        format!("{arrows} arrows, and Mermaid draws {ARROWS}")
    } else if characters > CHARACTERS {
        format!("{characters} characters, and Mermaid reads {CHARACTERS}")
    } else {
        return None;
    };
    Some(format!(
        "this chart has {excess}; get fewer with --one-at-a-time or a shorter --observe, or use --format svg or html"
    ))
}

pub(super) fn write(drawing: &Drawing) -> String {
    let Labelled { arrows, legend } = drawing.labelled();
    let mut text = format!(
        "flowchart TB\n  accTitle: {}\n  caption[\"{}\"]\n  style caption fill:none,stroke:none\n",
        escape(&drawing.caption),
        lines(
            [&drawing.caption]
                .into_iter()
                .chain(&drawing.remarks)
                .chain(&legend)
        )
    );
    for (at, node) in drawing.nodes.iter().enumerate() {
        text += &format!(
            "  s{at}(\"{}\")\n",
            lines([&node.heading()].into_iter().chain(&node.lines))
        );
        if node.initial {
            text += &format!("  start{at}((\" \")) --> s{at}\n");
        }
    }
    for arrow in arrows {
        text += &format!(
            "  s{} {}|\"{}\"| s{}\n",
            arrow.from,
            if arrow.silent { "-.->" } else { "-->" },
            super::dot::triangles(&lines(&arrow.lines)),
            arrow.to
        );
    }
    text
}

fn lines<'a>(lines: impl IntoIterator<Item = &'a String>) -> String {
    join(lines.into_iter().map(|line| escape(line)), "<br>")
}

/// A label is read as HTML and as Markdown, so all but harmless punctuation becomes Mermaid's `#code;`.
fn escape(text: &str) -> String {
    let plain = |letter: char| {
        !letter.is_ascii() || letter.is_ascii_alphanumeric() || " .,=!/()".contains(letter)
    };
    text.chars()
        .map(|letter| {
            if plain(letter) {
                letter.into()
            } else {
                format!("#{};", u32::from(letter))
            }
        })
        .collect()
}
