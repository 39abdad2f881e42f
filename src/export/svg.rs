//! A picture that needs no other program: boxes and arrows, or a matrix where arrows would be too many to follow.

use super::drawing::{Arrow, Labelled};
use super::layout::{LETTER, LINE, LOOP, Rectangle, arrange, text_box};
use super::markup::xml;
use super::table::fold;
use super::{Drawing, Mark, matrix};
use crate::source::Error;
use std::collections::BTreeSet;

const MOST_ARROWS: usize = 90;
const MOST_STATES: usize = 1000;

pub(super) fn has_arrows(drawing: &Drawing, arrows: &[Arrow]) -> bool {
    arrows.len() <= MOST_ARROWS && drawing.nodes.len() <= MOST_ARROWS
}

pub(crate) fn write(drawing: &Drawing) -> Result<String, Error> {
    if drawing.nodes.len() > MOST_STATES {
        return Err(
            Error::new(format!("a picture holds at most {MOST_STATES} states"))
                .help("observe fewer names, or use --format dot"),
        );
    }
    let Labelled { arrows, legend } = drawing.labelled();
    let marks: BTreeSet<Mark> = arrows
        .iter()
        .map(|arrow| arrow.mark)
        .chain(drawing.nodes.iter().map(|node| node.mark))
        .collect();
    let mut key = Vec::from_iter(
        marks
            .iter()
            .filter(|mark| **mark != Mark::Plain)
            .map(|mark| format!("{}{}", mark.sign(), mark.word())),
    );
    let has_letter = |letter: char| {
        arrows
            .iter()
            .flat_map(|arrow| &arrow.lines)
            .any(|line| line.contains(letter))
    };
    let directions = [('↑', "goes on"), ('↓', "goes off"), ('↕', "either")]
        .into_iter()
        .filter(|(letter, _)| has_letter(*letter));
    key.extend(directions.map(|(letter, words)| format!("{letter} {words}")));
    let (width, height, body) = if has_arrows(drawing, &arrows) {
        key.extend(
            arrows
                .iter()
                .any(|arrow| arrow.silent)
                .then(|| "dashed: silent".into()),
        );
        key.extend(
            drawing
                .nodes
                .iter()
                .any(|node| node.accepting)
                .then(|| "double line: final".into()),
        );
        boxes(drawing, &arrows)
    } else {
        key.push("a cell holds what leads from its row to its column; ▸ initial".into());
        matrix::draw(drawing, &arrows)
    };
    let longest = legend
        .iter()
        .chain(&drawing.remarks)
        .chain([&drawing.caption])
        .map(|line| line.chars().count())
        .max();
    let letters = (((width - 32.0) / LETTER) as usize).max(longest.unwrap_or(0).min(90));
    let folded = |lines: &[String]| {
        Vec::from_iter(
            lines
                .iter()
                .filter(|line| !line.is_empty())
                .flat_map(|line| fold(line, "    ", letters)),
        )
    };
    let caption = folded(std::slice::from_ref(&drawing.caption));
    let remarks = folded(&[&drawing.remarks[..], &[key.join("   ")]].concat());
    let legend = folded(&legend);
    let width = width.max(text_box(caption.iter().chain(&remarks).chain(&legend), 12.0).width);
    let top = 18.0 + (caption.len() + remarks.len()) as f64 * LINE;
    let bottom = top + height;
    let height = height + legend.len() as f64 * LINE + 8.0;
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{0:.0}\" viewBox=\"0 0 {width:.0} {0:.0}\" role=\"img\" \
         font-family=\"DejaVu Sans Mono, Menlo, Consolas, monospace\" font-size=\"12\">\n<title>{1}</title>\n<defs>\n",
        height + top,
        xml(&drawing.caption)
    );
    for mark in marks
        .into_iter()
        .chain([Mark::Plain])
        .collect::<BTreeSet<_>>()
    {
        let fill = if mark == Mark::Removed {
            "#fff"
        } else {
            mark.colour()
        };
        svg += &format!(
            "<marker id=\"{}\" viewBox=\"-1 -1 12 10\" refX=\"10\" refY=\"4\" markerWidth=\"11\" markerHeight=\"9\" markerUnits=\"userSpaceOnUse\" orient=\"auto\">\
             <path d=\"M0 0L10 4L0 8z\" fill=\"{fill}\" stroke=\"{}\"/></marker>\n",
            mark.word(),
            mark.colour()
        );
    }
    svg += "</defs>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n";
    svg += &paragraph(&caption, 20.0, "font-weight=\"bold\"");
    svg += &paragraph(
        &remarks,
        22.0 + caption.len() as f64 * LINE,
        "fill=\"#59636e\"",
    );
    svg += &paragraph(&legend, bottom + 10.0, "fill=\"#16202c\"");
    Ok(format!(
        "{svg}<g transform=\"translate(0 {top})\">\n{body}</g>\n</svg>\n"
    ))
}

fn paragraph(lines: &[String], top: f64, style: &str) -> String {
    let line = |(at, line): (usize, &String)| {
        format!(
            "<text x=\"16\" y=\"{:.1}\" {style} xml:space=\"preserve\">{}</text>\n",
            top + at as f64 * LINE,
            directed(line)
        )
    };
    lines.iter().enumerate().map(line).collect()
}

/// `text` as markup, in which the two directions differ in shape, in fill and in colour.
pub(super) fn directed(text: &str) -> String {
    xml(text)
        .replace('↑', "<tspan fill=\"#0b62d6\" font-size=\"15\">▲</tspan>")
        .replace(
            '↓',
            "<tspan fill=\"#c2410c\" font-size=\"15\" font-weight=\"bold\">▽</tspan>",
        )
}

fn stroke(mark: Mark, silent: bool) -> String {
    let dashes = if silent {
        "7 4"
    } else if mark == Mark::Removed {
        "2 3"
    } else {
        "none"
    };
    format!(
        "stroke=\"{}\" stroke-width=\"{}\" stroke-dasharray=\"{dashes}\"",
        mark.colour(),
        if mark == Mark::Plain { 1.2 } else { 2.2 }
    )
}

fn rectangle(
    Rectangle {
        x,
        y,
        width,
        height,
    }: Rectangle,
    style: &str,
) -> String {
    format!(
        "<rect x=\"{:.1}\" y=\"{:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" {style}/>",
        x - width / 2.0,
        y - height / 2.0
    )
}

/// Lines centred in `shape`. The first has `lead` as its style.
fn lines(lines: &[String], shape: Rectangle, mark: Mark, lead: &str) -> String {
    let line = |(at, line): (usize, &String)| {
        let y = shape.y + LINE * (at as f64 + 0.5 - lines.len() as f64 / 2.0) + 4.0;
        format!(
            "<text x=\"{:.1}\" y=\"{y:.1}\"{}>{}</text>",
            shape.x,
            if at == 0 { lead } else { "" },
            directed(line)
        )
    };
    let struck = if mark == Mark::Removed {
        " text-decoration=\"line-through\""
    } else {
        ""
    };
    let colour = if mark == Mark::Plain {
        "#16202c"
    } else {
        mark.colour()
    };
    format!(
        "<g text-anchor=\"middle\" fill=\"{colour}\"{struck}>{}</g>",
        String::from_iter(lines.iter().enumerate().map(line))
    )
}

fn boxes(drawing: &Drawing, arrows: &[Arrow]) -> (f64, f64, String) {
    let layout = arrange(drawing, arrows);
    let mut svg = String::new();
    for (at, (arrow, (label, path))) in arrows.iter().zip(&layout.arrows).enumerate() {
        svg += &format!(
            "<g data-arrow=\"{at}\"><title>{}</title><path d=\"{path}\" fill=\"none\" {} marker-end=\"url(#{})\"/>{}{}</g>\n",
            xml(&drawing.tooltip(arrow)),
            stroke(arrow.mark, arrow.silent),
            arrow.mark.word(),
            rectangle(*label, "class=\"label\" rx=\"3\" fill=\"#fff\""),
            lines(&arrow.lines, *label, arrow.mark, "")
        );
    }
    for (at, (node, shape)) in drawing.nodes.iter().zip(&layout.nodes).enumerate() {
        let outline = format!(
            "rx=\"8\" fill=\"{}\" {}",
            node.mark.fill(),
            stroke(node.mark, false)
        );
        svg += &format!(
            "<g data-node=\"{at}\"><title>{}</title>{}",
            xml(node.details.trim_end()),
            rectangle(*shape, &outline)
        );
        if node.accepting {
            svg += &rectangle(
                Rectangle {
                    width: shape.width - LETTER,
                    height: shape.height - LETTER,
                    ..*shape
                },
                &outline,
            );
        }
        if node.initial {
            let x = shape.x - shape.width / 2.0 - LOOP + 4.0;
            let y = shape.y;
            svg += &format!(
                "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"4\" fill=\"{}\"/>",
                Mark::Plain.colour()
            );
            svg += &format!(
                "<path d=\"M{x:.1} {y:.1}h{}\" {} marker-end=\"url(#unchanged)\"/>",
                LOOP - 4.0,
                stroke(Mark::Plain, false)
            );
        }
        svg += &lines(
            &[&[node.heading()], &node.lines[..]].concat(),
            *shape,
            node.mark,
            " font-size=\"10\" font-weight=\"bold\"",
        );
        svg += "</g>\n";
    }
    (layout.width, layout.height, svg)
}
