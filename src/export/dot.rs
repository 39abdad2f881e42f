//! Graphviz, in the style of our own pictures.

use super::drawing::Labelled;
use super::table::fold;
use super::{Drawing, Mark};

/// At the size of a label, two thin arrows look alike.
pub(super) fn triangles(label: &str) -> String {
    label.replace('↑', "▲").replace('↓', "▽")
}

pub(crate) fn write(drawing: &Drawing) -> String {
    let Labelled { arrows, legend } = drawing.labelled();
    let heading = [std::slice::from_ref(&drawing.caption), &drawing.remarks]
        .concat()
        .join("\n");
    let mut dot = format!(
        "digraph automaton {{\n  graph [label={}, labelloc=t, fontname=Helvetica, fontsize=12];\n",
        quote(&heading)
    );
    dot += "  node [shape=box, style=\"rounded,filled\", fontname=Helvetica, fontsize=12];\n  edge [fontname=Helvetica, fontsize=11];\n";
    let pen = |mark: Mark| {
        format!(
            "color=\"{0}\", fontcolor=\"{0}\", penwidth={1}",
            mark.colour(),
            if matches!(mark, Mark::Plain | Mark::Removed) {
                1
            } else {
                2
            }
        )
    };
    for (at, node) in drawing.nodes.iter().enumerate() {
        let label = quote(&format!("{}\n{}", node.heading(), node.lines.join("\n")));
        let outline = if node.accepting {
            ", peripheries=2"
        } else {
            ""
        };
        dot += &format!(
            "  s{at} [label={label}, fillcolor=\"{}\", {}{outline}];\n",
            node.mark.fill(),
            pen(node.mark)
        );
        if node.initial {
            dot += &format!("  start{at} [shape=point, width=0.1];\n  start{at} -> s{at};\n");
        }
    }
    if !legend.is_empty() {
        let lines = legend
            .iter()
            .flat_map(|line| fold(line, "    ", 100))
            .map(|line| quote(&line));
        dot += &format!(
            "  legend [shape=plaintext, style=\"\", fontsize=11, label={} + \"\\l\"];\n",
            crate::value::join(lines, " + \"\\l\" + ")
        );
    }
    for arrow in arrows {
        let style = if arrow.silent {
            ", style=dashed"
        } else if arrow.mark == Mark::Removed {
            ", style=dotted"
        } else {
            ""
        };
        let [label, tooltip] =
            [triangles(&arrow.lines.join("\n")), drawing.tooltip(&arrow)].map(|text| quote(&text));
        dot += &format!(
            "  s{} -> s{} [label={label}, tooltip={tooltip}, {}{style}];\n",
            arrow.from,
            arrow.to,
            pen(arrow.mark)
        );
    }
    dot + "}\n"
}

/// Graphviz reads entities and backslash escapes even in a quoted label, and takes no string of over 16 KB.
fn quote(text: &str) -> String {
    let letters: Vec<char> = text.chars().collect();
    let escape = |part: &[char]| {
        String::from_iter(part)
            .replace('&', "&amp;")
            .replace('\\', "\\\\")
            .replace('"', "\\\"")
            .replace('\n', "\\n")
    };
    format!(
        "\"{}\"",
        crate::value::join(letters.chunks(3000).map(escape), "\" + \"")
    )
}
