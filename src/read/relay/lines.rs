//! From the `plan line`s of a circuit to its layout. Each line lists what lies along one track, from west to east.

use super::syntax::{Feature, PlanLine};
use crate::plan::{Arm, Layout, NodeKind, Signal, Step};
use crate::source::{Diagnostic, Span};
use indexmap::IndexMap;

type Laid<T> = Result<T, Box<Diagnostic>>;

/// In pixels: the least length of a piece of track, how far east a branch goes before it has reached its own row, and
/// the distance between rows.
const PIECE: f64 = 80.0;
const SLOPE: f64 = 50.0;
const ROW: f64 = 70.0;

/// One end of a set of points.
struct End {
    node: usize,
    /// An eastbound train meets its stem, so its branch leads east.
    is_facing: bool,
    track: Option<usize>,
    has_branch: bool,
}

struct Layer {
    layout: Layout,
    /// By the name of the points, and the letter of the end.
    ends: IndexMap<[String; 2], End>,
}

/// How far one line has been laid.
#[derive(Default)]
struct Railhead {
    nodes: Vec<usize>,
    arm: Option<Arm>,
    track: Option<usize>,
    /// There is track since the last joint.
    has_length: bool,
    behind: Option<Step>,
    /// The signals at the last joint that face east.
    waiting: Vec<(String, bool, Span)>,
}

pub(super) fn lay(lines: &[PlanLine]) -> Result<Layout, Vec<Diagnostic>> {
    let mut layer = Layer {
        layout: Layout {
            is_written: true,
            ..Layout::default()
        },
        ends: IndexMap::new(),
    };
    let mut laid = || {
        lines
            .iter()
            .try_for_each(|line| layer.declare_points(line))?;
        let rows = lines
            .iter()
            .map(|line| layer.line(line))
            .collect::<Laid<Vec<_>>>()?;
        if let Some(([name, _], end)) = layer.ends.iter().find(|(_, end)| !end.has_branch) {
            let place = if end.is_facing { "begins" } else { "ends" };
            let help = format!("add a `plan line` that {place} with `points {name}`");
            return wrong(
                layer.layout.nodes[end.node].span,
                format!("points {name} have no branch"),
                &help,
            );
        }
        arrange(&mut layer.layout, &rows)
    };
    laid().map_err(|error| vec![*error])?;
    Ok(layer.layout)
}

fn wrong<T>(span: Span, message: impl Into<String>, help: &str) -> Laid<T> {
    Err(Diagnostic::new(span, message).help(help).into())
}

impl Layer {
    /// A branch may be written before the line that its points lie in.
    fn declare_points(&mut self, line: &PlanLine) -> Laid<()> {
        let mut track = None;
        for (feature, span) in &line.0 {
            match feature {
                Feature::Track(name) => track = Some(self.layout.add_track(name, *span)),
                Feature::Points {
                    name,
                    end,
                    is_facing: Some(is_facing),
                } => {
                    let points = self.layout.add_points(name, *span);
                    let node = self.layout.add_node(NodeKind::Points(points), *span);
                    let own = End {
                        node,
                        is_facing: *is_facing,
                        track,
                        has_branch: false,
                    };
                    if self.ends.insert([name.clone(), end.clone()], own).is_some() {
                        let help = format!(
                            "for the two ends of a crossover, write `points {name} A` and `points {name} B`"
                        );
                        return wrong(*span, format!("points {name} lie in two places"), &help);
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Gives its nodes.
    fn line(&mut self, line: &PlanLine) -> Laid<Vec<usize>> {
        let mut head = Railhead::default();
        let last = line.0.len() - 1;
        for (at, (feature, span)) in line.0.iter().enumerate() {
            let span = *span;
            match feature {
                Feature::Track(name) => {
                    let track = Some(self.layout.add_track(name, span));
                    if head.nodes.is_empty() || (head.has_length && head.track != track) {
                        self.add_joint(&mut head, span);
                    }
                    head.track = track;
                    head.has_length = true;
                }
                Feature::Signal {
                    name,
                    faces_east,
                    is_shunting,
                } => {
                    if head.nodes.is_empty() || head.has_length {
                        self.add_joint(&mut head, span);
                    }
                    match head.behind {
                        _ if *faces_east => head.waiting.push((name.clone(), *is_shunting, span)),
                        Some(behind) => {
                            self.add_signal((name.clone(), *is_shunting, span), behind.reversed())
                        }
                        None => return faces_nothing(name, span),
                    }
                }
                Feature::Points {
                    name,
                    end,
                    is_facing: Some(is_facing),
                } => {
                    if head.nodes.is_empty() {
                        return wrong(
                            span,
                            "this line begins in the middle of points",
                            "name the track that they lie in first",
                        );
                    }
                    let own = &mut self.ends[&[name.clone(), end.clone()]];
                    own.track = head.track;
                    let node = own.node;
                    let [comes_by, leaves_by] = if *is_facing {
                        [Arm::Stem, Arm::Normal]
                    } else {
                        [Arm::Normal, Arm::Stem]
                    };
                    self.extend(&mut head, node, Some(comes_by));
                    head.arm = Some(leaves_by);
                    head.has_length = true;
                }
                Feature::Points {
                    name,
                    end,
                    is_facing: None,
                } if (at == 0) != (at == last) => {
                    let (node, track) = self.branch([name, end], at == 0, span)?;
                    if at == last && head.has_length && track.is_some() && head.track != track {
                        self.add_joint(&mut head, span);
                    }
                    head.track = track.or(head.track);
                    self.extend(&mut head, node, Some(Arm::Reverse));
                    head.arm = Some(Arm::Reverse);
                    head.has_length = at == 0;
                }
                Feature::Points { name, .. } => {
                    let help = "add `facing` if their branch leads east, and `trailing` if it comes from the west";
                    return wrong(
                        span,
                        format!("this line passes over points {name}, and does not say how"),
                        help,
                    );
                }
            }
        }
        if head.has_length {
            self.add_joint(&mut head, line.0[last].1);
        }
        match head.waiting.first() {
            Some((name, _, span)) => faces_nothing(name, *span),
            None => Ok(head.nodes),
        }
    }

    /// The node and the track of the points at which a branch `begins`, or else ends.
    fn branch(
        &mut self,
        key: [&String; 2],
        begins: bool,
        span: Span,
    ) -> Laid<(usize, Option<usize>)> {
        let name = format!("{} {}", key[0], key[1]);
        let name = name.trim_end();
        let Some(end) = self.ends.get_mut(&key.map(String::clone)) else {
            let help = format!(
                "put `points {name} facing` or `points {name} trailing` into the line that they lie in"
            );
            return wrong(span, format!("no line passes over points {name}"), &help);
        };
        if end.is_facing != begins {
            let (way, place) = if end.is_facing {
                ("facing", "begin")
            } else {
                ("trailing", "end")
            };
            return wrong(
                span,
                format!("points {name} are {way}, so their branch must {place} with them"),
                "each line is written from west to east",
            );
        } else if std::mem::replace(&mut end.has_branch, true) {
            return wrong(
                span,
                format!("points {name} have a branch already"),
                "points have one branch",
            );
        }
        Ok((end.node, end.track))
    }

    fn add_joint(&mut self, head: &mut Railhead, span: Span) {
        let joint = self.layout.add_node(NodeKind::Joint, span);
        self.extend(head, joint, None);
        head.arm = None;
        head.has_length = false;
    }

    fn extend(&mut self, head: &mut Railhead, node: usize, arm: Option<Arm>) {
        if let Some(last) = head.nodes.last() {
            let step = self
                .layout
                .join([(*last, head.arm), (node, arm)], head.track);
            head.behind = Some(step);
            head.waiting
                .drain(..)
                .for_each(|signal| self.add_signal(signal, step));
        }
        head.nodes.push(node);
    }

    fn add_signal(&mut self, (name, is_shunting, span): (String, bool, Span), step: Step) {
        self.layout.signals.push(Signal {
            label: name.clone(),
            name: Some(name),
            step,
            is_shunting,
            span,
        });
    }
}

fn faces_nothing<T>(name: &str, span: Span) -> Laid<T> {
    wrong(
        span,
        format!("signal {name} faces the end of the track"),
        "name the track beyond it, or turn it round",
    )
}

/// Gives each node its place. Each of `lines` has a row of its own, unless it is a crossover.
fn arrange(layout: &mut Layout, lines: &[Vec<usize>]) -> Laid<()> {
    let mut eastward = petgraph::Graph::<usize, ()>::new();
    let indices = Vec::from_iter((0..layout.nodes.len()).map(|node| eastward.add_node(node)));
    eastward.extend_with_edges(
        layout
            .segments
            .iter()
            .map(|segment| (indices[segment.ends[0]], indices[segment.ends[1]])),
    );
    let order = petgraph::algo::toposort(&eastward, None).or_else(|cycle| {
        let span = layout.nodes[eastward[cycle.node_id()]].span;
        wrong(
            span,
            "by these lines, this lies east of itself",
            "write each line from west to east",
        )
    })?;
    for index in order {
        let x = layout.nodes[eastward[index]].x + PIECE;
        for next in eastward.neighbors(index) {
            let next = &mut layout.nodes[eastward[next]];
            next.x = next.x.max(x);
        }
    }
    let is_points =
        |layout: &Layout, node: usize| matches!(layout.nodes[node].kind, NodeKind::Points(_));
    let is_crossover = |layout: &Layout, line: &[usize]| match line {
        [first, inner @ .., last] => {
            is_points(layout, *first)
                && is_points(layout, *last)
                && inner.len() < 2
                && !inner.iter().any(|node| is_points(layout, *node))
        }
        _ => false,
    };
    let (crossovers, rows): (Vec<_>, Vec<_>) =
        lines.iter().partition(|line| is_crossover(layout, line));
    for (row, line) in rows.iter().enumerate() {
        let is_own = |at: &usize| (1..line.len() - 1).contains(at) || !is_points(layout, line[*at]);
        for at in Vec::from_iter((0..line.len()).filter(is_own)) {
            layout.nodes[line[at]].y = ROW * row as f64;
        }
    }
    for line in lines {
        // The joints between two points are spread evenly, and those before the first are drawn up to them.
        let anchors = Vec::from_iter((0..line.len()).filter(|at| is_points(layout, line[*at])));
        for at in 0..anchors.first().copied().unwrap_or(0) {
            layout.nodes[line[at]].x =
                layout.nodes[line[anchors[0]]].x - PIECE * (anchors[0] - at) as f64;
        }
        for pair in anchors.windows(2) {
            let [west, east] = [pair[0], pair[1]].map(|at| layout.nodes[line[at]].clone());
            for at in pair[0] + 1..pair[1] {
                let share = (at - pair[0]) as f64 / (pair[1] - pair[0]) as f64;
                let node = &mut layout.nodes[line[at]];
                node.x = west.x + share * (east.x - west.x);
                if crossovers.contains(&line) {
                    node.y = west.y + share * (east.y - west.y);
                }
            }
        }
    }
    for line in rows.iter().filter(|line| line.len() > 1) {
        for (end, next, reach) in [(0, 1, SLOPE), (line.len() - 1, line.len() - 2, -SLOPE)] {
            if is_points(layout, line[end]) {
                let place = [
                    layout.nodes[line[end]].x + reach,
                    layout.nodes[line[next]].y,
                ];
                layout.bend_reverse_arm(line[end], place);
            }
        }
    }
    Ok(())
}
