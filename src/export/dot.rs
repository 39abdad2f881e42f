//! Graphviz.

use super::label;
use crate::automaton::Automaton;
use crate::source::Error;

pub(super) fn write(automaton: &Automaton) -> Result<String, Error> {
    let mut dot = format!(
        "digraph automaton {{\n  label={};\n  node [shape=box, style=rounded];\n",
        quote(&label::summary(automaton))
    );
    for (id, state) in automaton.states() {
        let lines = label::state_parts(&automaton.signature.observed, &state.values).join("\n");
        dot += &format!("  {id} [label={}{}];\n", quote(&lines), if state.initial { ", peripheries=2" } else { "" });
    }
    for (from, transition, to) in automaton.transitions() {
        let wording = label::transition(automaton, from, transition, to)?;
        let words = format!("{} {}", wording.stimulus, wording.condition.line());
        let style = if transition.stimulus.is_silent() { ", style=dashed" } else { "" };
        dot += &format!("  {from} -> {to} [label={}{style}];\n", quote(words.trim_end()));
    }
    Ok(dot + "}\n")
}

/// Graphviz reads entities and backslash escapes even in a quoted label.
fn quote(text: &str) -> String {
    format!("\"{}\"", text.replace('&', "&amp;").replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"))
}
