//! The track as a graph: pieces of track between joints, bends and points, with the signals beside them.

use super::cast::{Casting, Thing};
use crate::source::{Diagnostic, Span};
use indexmap::IndexMap;

#[derive(Clone, Default)]
pub(crate) struct Layout {
    pub nodes: Vec<Node>,
    pub segments: Vec<Segment>,
    /// The track circuits and the sets of points, each with where it is first named.
    pub tracks: IndexMap<String, Span>,
    pub points: IndexMap<String, Span>,
    pub signals: Vec<Signal>,
    /// The roles that the file itself gives to its relays.
    pub castings: Vec<Casting>,
    /// Someone has written it for these relays, so each of its tracks and signals must have one.
    pub is_written: bool,
}

#[derive(Clone)]
pub(crate) struct Node {
    pub kind: NodeKind,
    /// Where it is drawn, in pixels.
    pub x: f64,
    pub y: f64,
    /// The ways on from here. At points, each has its arm.
    pub ways: Vec<(Option<Arm>, Step)>,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum NodeKind {
    Joint,
    Bend,
    /// One end of this set of points. A crossover has two, which move together.
    Points(usize),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Arm {
    Stem,
    Normal,
    Reverse,
}

/// A piece of track.
#[derive(Clone)]
pub(crate) struct Segment {
    pub ends: [usize; 2],
    /// Its track circuit.
    pub track: Option<usize>,
    /// The corners that it is drawn with, near each of its ends.
    pub corners: [Option<[f64; 2]>; 2],
}

/// A piece of track, entered from one of its ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Step {
    pub segment: usize,
    pub from: usize,
}

#[derive(Clone)]
pub(crate) struct Signal {
    /// What its relays are named after. An automatic signal has nothing.
    pub name: Option<String>,
    pub label: String,
    /// The first piece of track that it governs.
    pub step: Step,
    pub is_shunting: bool,
    pub span: Span,
}

impl Step {
    pub fn reversed(self) -> Step {
        Step {
            from: 1 - self.from,
            ..self
        }
    }
}

impl Layout {
    pub fn add_node(&mut self, kind: NodeKind, span: Span) -> usize {
        self.nodes.push(Node {
            kind,
            x: 0.0,
            y: 0.0,
            ways: Vec::new(),
            span,
        });
        self.nodes.len() - 1
    }

    /// Lays a piece of track between two nodes, each with its arm if it is points. Gives the step from the first.
    pub fn join(&mut self, ends: [(usize, Option<Arm>); 2], track: Option<usize>) -> Step {
        let segment = self.segments.len();
        for (from, (node, arm)) in ends.into_iter().enumerate() {
            self.nodes[node].ways.push((arm, Step { segment, from }));
        }
        self.segments.push(Segment {
            ends: ends.map(|(node, _)| node),
            track,
            corners: [None; 2],
        });
        Step { segment, from: 0 }
    }

    /// Draws the branch of the points at `node` with a corner at `place`.
    pub fn bend_reverse_arm(&mut self, node: usize, place: [f64; 2]) {
        for (_, step) in self.nodes[node]
            .ways
            .iter()
            .filter(|(arm, _)| *arm == Some(Arm::Reverse))
        {
            self.segments[step.segment].corners[step.from] = Some(place);
        }
    }

    /// The places that `step` is drawn through.
    pub fn course(&self, step: Step) -> Vec<[f64; 2]> {
        let corners = self.segments[step.segment].corners;
        let [near, far] = [self.near(step), self.far(step)].map(|node| Some([node.x, node.y]));
        [near, corners[step.from], corners[1 - step.from], far]
            .into_iter()
            .flatten()
            .collect()
    }

    pub fn add_track(&mut self, name: &str, span: Span) -> usize {
        place(&mut self.tracks, name, span)
    }

    pub fn add_points(&mut self, name: &str, span: Span) -> usize {
        place(&mut self.points, name, span)
    }

    /// The node that `step` starts at, and the one that it leads to.
    pub fn near(&self, step: Step) -> &Node {
        &self.nodes[self.segments[step.segment].ends[step.from]]
    }

    pub fn far(&self, step: Step) -> &Node {
        self.near(step.reversed())
    }

    pub fn track_of(&self, step: Step) -> Option<usize> {
        self.segments[step.segment].track
    }

    pub fn name(&self, thing: Thing) -> &str {
        match thing {
            Thing::Track(at) => {
                self.tracks
                    .get_index(at)
                    .expect("it is a track of this layout")
                    .0
            }
            Thing::Points(at) => {
                self.points
                    .get_index(at)
                    .expect("they are points of this layout")
                    .0
            }
            Thing::Signal(at) => &self.signals[at].label,
        }
    }

    pub fn span(&self, thing: Thing) -> Span {
        match thing {
            Thing::Track(at) => self.tracks[at],
            Thing::Points(at) => self.points[at],
            Thing::Signal(at) => self.signals[at].span,
        }
    }

    /// All that relays can be named after.
    pub fn things(&self) -> impl Iterator<Item = Thing> {
        let signals = (0..self.signals.len()).filter(|at| self.signals[*at].name.is_some());
        let tracks = (0..self.tracks.len()).map(Thing::Track);
        tracks
            .chain((0..self.points.len()).map(Thing::Points))
            .chain(signals.map(Thing::Signal))
    }

    /// The track circuits that any end of `points` lies in.
    pub fn tracks_at(&self, points: usize) -> indexmap::IndexSet<usize> {
        let ends = self
            .nodes
            .iter()
            .filter(|node| node.kind == NodeKind::Points(points));
        ends.flat_map(|node| &node.ways)
            .filter_map(|(_, step)| self.track_of(*step))
            .collect()
    }

    /// Refuses a layout that contradicts itself.
    pub(super) fn check(&self) -> Result<(), Vec<Diagnostic>> {
        let mut errors = Vec::new();
        for node in &self.nodes {
            let NodeKind::Points(points) = node.kind else {
                if node.ways.len() > 2 {
                    errors.push(
                        Diagnostic::new(
                            node.span,
                            "more than two pieces of track meet at this joint",
                        )
                        .help("tracks part only at points"),
                    );
                }
                continue;
            };
            let name = self.name(Thing::Points(points));
            for (arm, word) in [
                (Arm::Stem, "stem"),
                (Arm::Normal, "normal arm"),
                (Arm::Reverse, "reverse arm"),
            ] {
                let message = match node
                    .ways
                    .iter()
                    .filter(|(own, _)| *own == Some(arm))
                    .count()
                {
                    1 => continue,
                    0 => format!("no track leaves points {name} by their {word}"),
                    _ => format!("several tracks leave points {name} by their {word}"),
                };
                errors.push(Diagnostic::new(node.span, message));
            }
        }
        for (at, signal) in self.signals.iter().enumerate() {
            let is_twin = |other: &&Signal| other.name.is_some() && other.name == signal.name;
            if let Some(first) = self.signals[..at]
                .iter()
                .find(is_twin)
                .filter(|_| self.is_written)
            {
                let error = Diagnostic::new(
                    signal.span,
                    format!("there are two signals called {}", signal.label),
                );
                errors.push(error.related(first.span, "the other"));
            }
        }
        if errors.is_empty() {
            Ok(())
        } else {
            Err(errors)
        }
    }
}

/// The place of `name` in `names`, to which it is added if it is new.
fn place(names: &mut IndexMap<String, Span>, name: &str, span: Span) -> usize {
    let entry = names.entry(name.into());
    let at = entry.index();
    entry.or_insert(span);
    at
}
