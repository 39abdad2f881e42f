//! A dense graph as an SVG table: a row for each source, a column for each target, and a key to the stimuli.

use super::drawing::Arrow;
use super::layout::{LETTER, LINE, text_box};
use super::markup::xml;
use super::{Drawing, Mark};
use indexmap::{IndexMap, IndexSet};

const ROW: f64 = 17.0;
/// With more kinds of cell than this, a key would not help, and a cell only says how many transitions it holds.
const KEY: usize = 99;

pub(super) fn draw(drawing: &Drawing, arrows: &[Arrow]) -> (f64, f64, String) {
    let mut cells = IndexMap::<(usize, usize), Vec<(usize, &Arrow)>>::new();
    arrows.iter().enumerate().for_each(|(at, arrow)| {
        cells
            .entry((arrow.from, arrow.to))
            .or_default()
            .push((at, arrow))
    });
    let words = |members: &[(usize, &Arrow)]| {
        crate::value::join(members.iter().map(|(_, arrow)| arrow.lines.join(" ")), "; ")
    };
    let mut kinds: IndexSet<String> = cells.values().map(|members| words(members)).collect();
    kinds.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
    let keyed = kinds.len() <= KEY;
    let names: Vec<String> = drawing
        .nodes
        .iter()
        .map(|node| {
            format!(
                "{}{:>4}  {}",
                if node.initial { '▸' } else { ' ' },
                node.heading(),
                node.lines.join(", ")
            )
        })
        .collect();
    let left = text_box(&names, 8.0).width;
    let top = text_box(
        &Vec::from_iter(drawing.nodes.iter().map(|node| node.heading())),
        4.0,
    )
    .width;
    let side = names.len() as f64 * ROW;
    let mut svg = String::new();
    for (at, (node, name)) in drawing.nodes.iter().zip(&names).enumerate() {
        let x = left + at as f64 * ROW;
        let y = top + at as f64 * ROW;
        let colour = node.mark.colour();
        if at % 2 == 0 {
            svg += &format!(
                "<path d=\"M8 {y:.1}H{:.1}v{ROW}H8zM{x:.1} 0V{:.1}h{ROW}V0z\" fill=\"#f1f5fa\"/>\n",
                left + side,
                top + side
            );
        }
        svg += &format!(
            "<text data-node=\"{at}\" x=\"12\" y=\"{:.1}\" fill=\"{colour}\" xml:space=\"preserve\">{}</text>",
            y + 13.0,
            xml(name)
        );
        svg += &format!(
            "<text transform=\"translate({:.1} {:.1}) rotate(-90)\" fill=\"{colour}\">{}</text>\n",
            x + 13.0,
            top - 4.0,
            xml(&node.heading())
        );
    }
    for ((from, to), members) in &cells {
        let x = left + *to as f64 * ROW;
        let y = top + *from as f64 * ROW;
        let mark = members
            .iter()
            .map(|(_, arrow)| arrow.mark)
            .max()
            .unwrap_or_default();
        let count = || {
            members
                .iter()
                .map(|(_, arrow)| arrow.edges.len())
                .sum::<usize>()
                .min(KEY)
                .to_string()
        };
        let code = match kinds.get_index_of(&words(members)) {
            _ if !keyed && mark != Mark::Plain => mark.sign().trim().into(),
            Some(kind) if keyed => (kind + 1).to_string(),
            _ => count(),
        };
        let dashes = if members.iter().all(|(_, arrow)| arrow.silent) {
            "3 2"
        } else {
            "none"
        };
        let fill = if mark == Mark::Plain {
            "#dbe7f6"
        } else {
            mark.fill()
        };
        svg += &format!(
            "<g data-arrow=\"{}\"><title>{}</title><rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{ROW}\" height=\"{ROW}\" fill=\"{fill}\" stroke=\"{}\" stroke-width=\"0.6\" stroke-dasharray=\"{dashes}\"/>\
             <text x=\"{:.1}\" y=\"{:.1}\" font-size=\"10\" text-anchor=\"middle\">{code}</text></g>\n",
            members[0].0,
            xml(&words(members)),
            mark.colour(),
            x + ROW / 2.0,
            y + 12.0
        );
    }
    let key: Vec<String> = match keyed {
        true => kinds
            .iter()
            .enumerate()
            .map(|(at, words)| format!("{:>2}  {words}", at + 1))
            .collect(),
        false => vec!["A number counts the transitions of its cell.".into()],
    };
    let column = text_box(&key, 0.0).width + 4.0 * LETTER;
    let rows = key
        .len()
        .div_ceil((((left + side) / column) as usize).max(1));
    for (at, line) in key.iter().enumerate() {
        let x = 16.0 + (at / rows) as f64 * column;
        let y = top + side + LINE * (2 + at % rows) as f64;
        svg += &format!(
            "<text x=\"{x:.1}\" y=\"{y:.1}\" xml:space=\"preserve\">{}</text>\n",
            super::svg::directed(line)
        );
    }
    (
        (left + side).max(column) + 16.0,
        top + side + LINE * (rows + 2) as f64,
        svg,
    )
}
