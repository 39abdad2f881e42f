//! Graphviz, in the style of our own pictures.

use super::{Drawing, Mark};

pub(crate) fn write(drawing: &Drawing) -> String {
    let mut dot = format!(
        "digraph automaton {{\n  graph [label={}, labelloc=t, fontname=Helvetica, fontsize=12];\n",
        quote(&drawing.caption)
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
    for arrow in drawing.arrows() {
        let style = if arrow.silent {
            ", style=dashed"
        } else if arrow.mark == Mark::Removed {
            ", style=dotted"
        } else {
            ""
        };
        let [label, tooltip] =
            [arrow.lines.join("\n"), drawing.tooltip(&arrow)].map(|text| quote(&text));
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
