//! Places the nodes and labels of a drawing, with dagre.
//!
//! Dagre puts nodes and labels in rows. Arrows run straight down through each row and bend only between rows, so none
//! crosses a node or a label. Self-loops are ours: their room is added to their node.

use super::Drawing;
use super::drawing::Arrow;
use dagre::graph::{Graph, GraphOptions};
use dagre::{EdgeLabel, LayoutOptions, NodeLabel};
use unicode_width::UnicodeWidthStr;

/// Of our monospace text.
pub(super) const LETTER: f64 = 7.25;
pub(super) const LINE: f64 = 15.0;
/// How far a self-loop reaches, and the room for an initial state's arrow.
pub(super) const LOOP: f64 = 30.0;

#[derive(Clone, Copy, Default)]
pub(super) struct Rectangle {
    /// The centre.
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
}

pub(super) struct Layout {
    pub width: f64,
    pub height: f64,
    pub nodes: Vec<Rectangle>,
    /// For each arrow, its label and its SVG path.
    pub arrows: Vec<(Rectangle, String)>,
}

pub(super) fn text_box<'a>(lines: impl IntoIterator<Item = &'a String>, padding: f64) -> Rectangle {
    let (count, widest) = lines.into_iter().fold((0.0, 0), |(count, widest), line| {
        (count + 1.0, line.width().max(widest))
    });
    Rectangle {
        width: widest as f64 * LETTER + 3.0 * padding,
        height: count * LINE + 2.0 * padding,
        ..Rectangle::default()
    }
}

pub(super) fn arrange(drawing: &Drawing, arrows: &[Arrow]) -> Layout {
    let ends = |node: usize| {
        arrows
            .iter()
            .filter(move |arrow| (arrow.from == node) != (arrow.to == node))
            .count() as f64
    };
    let loops = |node: usize| {
        (0..arrows.len()).filter(move |at| arrows[*at].from == node && arrows[*at].to == node)
    };
    let mut labels: Vec<Rectangle> = arrows
        .iter()
        .map(|arrow| text_box(&arrow.lines, 2.0))
        .collect();
    let mut graph = Graph::<NodeLabel, EdgeLabel>::with_options(GraphOptions {
        directed: true,
        multigraph: true,
        compound: false,
    });
    let mut nodes = Vec::new();
    let mut rooms = Vec::new();
    // Initial states first, so that cycles are broken on the way back to them.
    let key = |at: usize| {
        format!(
            "{}{at:06}",
            if drawing.nodes[at].initial { 'a' } else { 'b' }
        )
    };
    for (at, node) in drawing.nodes.iter().enumerate() {
        let mut shape = text_box(node.lines.iter().chain([&node.heading()]), 8.0);
        shape.width = shape.width.max(12.0 * ends(at));
        let beside = loops(at)
            .map(|at| LOOP + labels[at].width)
            .fold(0.0, f64::max);
        let height = loops(at)
            .map(|at| labels[at].height.max(LOOP))
            .sum::<f64>()
            .max(shape.height);
        rooms.push((if node.initial { LOOP } else { 0.0 }, beside, height));
        nodes.push(shape);
    }
    let mut order = Vec::from_iter(0..nodes.len());
    order.sort_by_key(|at| key(*at));
    for at in order {
        let (before, beside, height) = rooms[at];
        graph.set_node(
            key(at),
            Some(NodeLabel {
                width: before + nodes[at].width + beside,
                height,
                ..NodeLabel::default()
            }),
        );
    }
    let proper = || {
        arrows
            .iter()
            .enumerate()
            .filter(|(_, arrow)| arrow.from != arrow.to)
    };
    for (at, arrow) in proper() {
        let label = EdgeLabel {
            width: labels[at].width,
            height: labels[at].height,
            labelpos: dagre::layout::types::LabelPos::Center,
            ..EdgeLabel::default()
        };
        graph.set_edge(
            key(arrow.from),
            key(arrow.to),
            Some(label),
            Some(&at.to_string()),
        );
    }
    if !nodes.is_empty() {
        let ranksep = 50.0 + 1.2 * arrows.len() as f64;
        dagre::layout(
            &mut graph,
            Some(LayoutOptions {
                nodesep: 24.0,
                edgesep: 12.0,
                ranksep,
                marginx: 16.0,
                marginy: 8.0,
                ..LayoutOptions::default()
            }),
        );
    }
    // Each row by its centre, with the height of what is in it.
    let mut rows = Vec::<(f64, f64)>::new();
    let mut width = 0.0f64;
    for (at, shape) in nodes.iter_mut().enumerate() {
        let (x, y) = graph
            .node(&key(at))
            .and_then(|placed| placed.x.zip(placed.y))
            .unwrap_or_default();
        (shape.x, shape.y) = (x + (rooms[at].0 - rooms[at].1) / 2.0, y);
        rows.push((y, rooms[at].2));
        width = width.max(shape.x + shape.width / 2.0 + rooms[at].1);
    }
    let mut routes = vec![Vec::new(); arrows.len()];
    for (at, arrow) in proper() {
        let Some(placed) = graph.edge(&key(arrow.from), &key(arrow.to), Some(&at.to_string()))
        else {
            continue;
        };
        (labels[at].x, labels[at].y) = placed.x.zip(placed.y).unwrap_or_default();
        rows.push((labels[at].y, labels[at].height));
        routes[at] = placed
            .points
            .iter()
            .skip(1)
            .take(placed.points.len().saturating_sub(2))
            .map(|point| (point.x, point.y))
            .collect();
        width = routes[at]
            .iter()
            .map(|point| point.0)
            .fold(width.max(labels[at].x + labels[at].width / 2.0), f64::max);
    }
    let router = Router {
        arrows,
        nodes: &nodes,
        routes: &routes,
        rows: &rows,
    };
    let mut paths: Vec<String> = (0..arrows.len()).map(|at| router.path(at)).collect();
    for (node, shape) in nodes.iter().enumerate() {
        let right = shape.x + shape.width / 2.0;
        let count = loops(node).count() as f64;
        let mut top = shape.y
            - loops(node)
                .map(|at| labels[at].height.max(LOOP))
                .sum::<f64>()
                / 2.0;
        for (place, at) in loops(node).enumerate() {
            let room = labels[at].height.max(LOOP);
            let slot = (shape.height - 12.0) / count;
            (labels[at].x, labels[at].y) =
                (right + LOOP + labels[at].width / 2.0, top + room / 2.0);
            let port = shape.y + slot * (place as f64 + 0.5 - count / 2.0);
            let gap = (slot / 3.0).min(8.0);
            let far = right + LOOP + 6.0;
            let y = labels[at].y;
            paths[at] = format!(
                "M{right:.1} {:.1}C{far:.1} {:.1} {far:.1} {:.1} {right:.1} {:.1}",
                port - gap,
                y - 22.0,
                y + 22.0,
                port + gap
            );
            top += room;
        }
    }
    let height = rows
        .iter()
        .map(|(y, height)| y + height / 2.0)
        .fold(0.0, f64::max);
    Layout {
        width: width + 16.0,
        height: height + 16.0,
        nodes,
        arrows: labels.into_iter().zip(paths).collect(),
    }
}

struct Router<'a> {
    arrows: &'a [Arrow],
    nodes: &'a [Rectangle],
    /// Where each arrow passes the rows between its ends.
    routes: &'a [Vec<(f64, f64)>],
    rows: &'a [(f64, f64)],
}

impl Router<'_> {
    /// Where arrow `at` meets `node`. The arrows on one side are spread out in the order of where they go.
    fn port(&self, at: usize, node: usize) -> f64 {
        let shape = self.nodes[node];
        let near = |at: usize| {
            if self.arrows[at].from == node {
                self.routes[at].first()
            } else {
                self.routes[at]
                    .last()
                    .filter(|_| self.arrows[at].to == node)
            }
        };
        let Some(own) = near(at) else { return shape.x };
        let side: Vec<f64> = (0..self.arrows.len())
            .filter_map(near)
            .filter(|other| (other.1 > shape.y) == (own.1 > shape.y))
            .map(|other| other.0)
            .collect();
        let place = side.iter().filter(|x| **x < own.0).count() as f64 + 1.0;
        shape.x + shape.width * (place / (side.len() as f64 + 1.0) - 0.5)
    }

    fn path(&self, at: usize) -> String {
        let from = self.arrows[at].from;
        let to = self.arrows[at].to;
        let source = self.nodes[from];
        let target = self.nodes[to];
        let down = if target.y > source.y { 0.5 } else { -0.5 };
        let half = |y: f64| {
            down * self
                .rows
                .iter()
                .filter(|row| (row.0 - y).abs() < 0.5)
                .map(|row| row.1)
                .fold(0.0, f64::max)
        };
        // The last stretch is straight, for the arrowhead.
        let mut x = self.port(at, from);
        let mut y = source.y + half(source.y);
        let mut path = format!("M{x:.1} {:.1}V{y:.1}", source.y + down * source.height);
        let stops = self.routes[at]
            .iter()
            .map(|(x, y)| (*x, y - half(*y), y + half(*y)));
        for (next, enter, leave) in stops.chain([(
            self.port(at, to),
            target.y - half(target.y) - 20.0 * down,
            target.y - down * target.height,
        )]) {
            let middle = (y + enter) / 2.0;
            path += &format!(
                "C{x:.1} {middle:.1} {next:.1} {middle:.1} {next:.1} {enter:.1}V{leave:.1}"
            );
            (x, y) = (next, leave);
        }
        path
    }
}
