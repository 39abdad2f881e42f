//! A track plan as a picture. A page colours it, and knows its parts by their `data-` attributes.

use super::layout::LETTER;
use super::markup::xml;
use crate::plan::{Arm, Layout, NodeKind, Plan, Signal, Step, Thing};
use crate::value::join;
use unicode_width::UnicodeWidthStr;

/// A panel's pixels are drawn this much larger, to make room for the names.
const SCALE: f64 = 1.5;
const MARGIN: f64 = 50.0;
const HEADING: f64 = 44.0;
/// The length of the blade that shows how points lie.
const BLADE: f64 = 16.0;
const FONT: &str = "font-family=\"DejaVu Sans Mono, Menlo, Consolas, monospace\" font-size=\"11\"";
const KEY: &str = "a gap parts two track circuits; a signal points the way that its trains go";

#[derive(Clone, Copy)]
struct Point {
    x: f64,
    y: f64,
}

impl Point {
    fn distance(self, other: Point) -> f64 {
        (other.x - self.x).hypot(other.y - self.y)
    }

    /// The point that lies `ahead` on the way to `other`, and `aside` to the right of that.
    fn toward(self, other: Point, ahead: f64, aside: f64) -> Point {
        let length = self.distance(other).max(f64::EPSILON);
        let east = (other.x - self.x) / length;
        let south = (other.y - self.y) / length;
        Point {
            x: self.x + ahead * east - aside * south,
            y: self.y + ahead * south + aside * east,
        }
    }
}

impl std::fmt::Display for Point {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{:.1} {:.1}", self.x, self.y)
    }
}

struct Pen<'a> {
    layout: &'a Layout,
    /// The place of the layout that is drawn at the top left.
    origin: Point,
    top: f64,
    /// The centres and the half widths of the names and the signals so far.
    taken: Vec<(Point, f64)>,
    /// The straight pieces of all track.
    rails: Vec<[Point; 2]>,
    svg: String,
}

/// With a `title` it is a file of its own, and without one part of a page.
pub(crate) fn write(plan: &Plan, title: Option<&str>) -> String {
    let layout = &plan.layout;
    let least =
        |of: fn(&crate::plan::Node) -> f64| layout.nodes.iter().map(of).fold(f64::MAX, f64::min);
    let mut pen = Pen {
        layout,
        origin: Point {
            x: least(|node| node.x),
            y: least(|node| node.y),
        },
        top: if title.is_some() {
            MARGIN + HEADING
        } else {
            MARGIN
        },
        taken: Vec::new(),
        rails: Vec::new(),
        svg: String::new(),
    };
    pen.tracks();
    (0..layout.signals.len()).for_each(|at| pen.signal(at));
    (0..layout.signals.len()).for_each(|at| pen.name_signal(at));
    (0..layout.nodes.len()).for_each(|node| pen.node(node));
    (0..layout.tracks.len()).for_each(|track| pen.name_track(track));
    let greatest =
        |of: fn(&Point) -> f64| pen.rails.iter().flatten().map(of).fold(0.0, f64::max) + MARGIN;
    let mut width = greatest(|point| point.x);
    let height = greatest(|point| point.y).max(pen.top);
    let mut heading = String::new();
    if let Some(title) = title {
        width = width.max(32.0 + LETTER * KEY.len().max(title.width()) as f64);
        heading = format!(
            "<title>{0}</title>\n<text x=\"16\" y=\"20\" font-size=\"12\" font-weight=\"bold\">{0}</text>\n\
             <text x=\"16\" y=\"37\" font-size=\"12\" fill=\"#59636e\">{KEY}</text>\n",
            xml(title)
        );
    }
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" viewBox=\"0 0 {width:.0} {height:.0}\" role=\"img\" {FONT}>\n\
         <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{heading}{}</svg>\n",
        pen.svg
    )
}

impl Pen<'_> {
    fn course(&self, step: Step) -> Vec<Point> {
        let place = |[x, y]: [f64; 2]| Point {
            x: MARGIN + SCALE * (x - self.origin.x),
            y: self.top + SCALE * (y - self.origin.y),
        };
        self.layout.course(step).into_iter().map(place).collect()
    }

    fn tracks(&mut self) {
        for (segment, own) in self.layout.segments.iter().enumerate() {
            let course = self.course(Step { segment, from: 0 });
            self.rails
                .extend(course.windows(2).map(|pair| [pair[0], pair[1]]));
            let track =
                String::from_iter(own.track.map(|track| format!(" data-track=\"{track}\"")));
            let colour = if own.track.is_some() {
                "#3b4657"
            } else {
                "#aab3be"
            };
            self.svg += &format!(
                "<path data-segment=\"{segment}\"{track} d=\"M{}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"5\" stroke-linecap=\"round\" stroke-linejoin=\"round\"/>\n",
                join(&course, "L")
            );
        }
    }

    /// How much a name of this `half` width would cover if its centre were at `place`.
    fn crowding(&self, place: Point, half: f64) -> usize {
        let covers_name = |(other, reach): &&(Point, f64)| {
            (other.x - place.x).abs() < half + reach + 2.0 && (other.y - place.y).abs() < 12.0
        };
        let covers_rail = |[from, to]: &&[Point; 2]| {
            let is_near = from.x.min(to.x) < place.x + half && from.x.max(to.x) > place.x - half;
            let sample = |at: usize| from.toward(*to, 3.0 * at as f64, 0.0);
            let is_inside = |point: Point| {
                (point.x - place.x).abs() < half + 2.0 && (point.y - place.y).abs() < 8.0
            };
            is_near
                && (0..=(from.distance(*to) / 3.0).min(2000.0) as usize)
                    .map(sample)
                    .any(is_inside)
        };
        self.taken.iter().filter(covers_name).count()
            + self.rails.iter().filter(covers_rail).count()
    }

    /// Writes `name` at the first of the places that is least crowded. `places` is given half its width.
    fn name(&mut self, name: &str, attributes: &str, places: impl Fn(f64) -> Vec<Point>) {
        let half = 0.46 * LETTER * name.width() as f64;
        let Some(place) = places(half)
            .into_iter()
            .min_by_key(|place| self.crowding(*place, half))
        else {
            return;
        };
        self.taken.push((place, half));
        self.svg += &format!(
            "<text {attributes} x=\"{:.1}\" y=\"{:.1}\" text-anchor=\"middle\">{}</text>\n",
            place.x,
            place.y + 4.0,
            xml(name)
        );
    }

    /// A point beside `signal`: `ahead` of its joint, and `aside` to the right of its track.
    fn beside(&self, signal: &Signal, ahead: f64, aside: f64) -> Point {
        let course = self.course(signal.step);
        course[0].toward(course[1], ahead, aside)
    }

    /// It stands on the right of its track, just before the joint. A shunting signal has a square head.
    fn signal(&mut self, at: usize) {
        let signal = &self.layout.signals[at];
        let head = self.beside(signal, -6.0, 13.0);
        let foot = [(-22.0, 8.0), (-22.0, 18.0), (-22.0, 13.0)]
            .map(|(ahead, aside)| self.beside(signal, ahead, aside));
        let lamp = match signal.is_shunting {
            true => format!(
                "rect x=\"{:.1}\" y=\"{:.1}\" width=\"10\" height=\"10\"",
                head.x - 5.0,
                head.y - 5.0
            ),
            false => format!("circle cx=\"{:.1}\" cy=\"{:.1}\" r=\"6\"", head.x, head.y),
        };
        let colour = if signal.name.is_some() {
            "#c0262d"
        } else {
            "#fff"
        };
        self.svg += &format!(
            "<g data-signal=\"{at}\" stroke=\"#16202c\" stroke-width=\"1.5\"><title>signal {}</title><path d=\"M{}L{}M{}L{head}\"/><{lamp} class=\"head\" fill=\"{colour}\"/></g>\n",
            xml(&signal.label),
            foot[0],
            foot[1],
            foot[2]
        );
        self.taken.push((self.beside(signal, -11.0, 13.0), 12.0));
    }

    fn name_signal(&mut self, at: usize) {
        let signal = &self.layout.signals[at];
        let [joint, onward] = self.course(signal.step)[..2] else {
            unreachable!("a course has two ends");
        };
        let places = |half: f64| {
            let near = [
                (-27.0 - half, 13.0),
                (5.0 + half, 13.0),
                (-12.0, 27.0),
                (-12.0, 22.0 + half),
            ];
            near.map(|(ahead, aside)| joint.toward(onward, ahead, aside))
                .into()
        };
        let style = if signal.name.is_some() {
            "font-weight=\"bold\" fill=\"#16202c\""
        } else {
            "fill=\"#78828d\""
        };
        self.name(
            &signal.label,
            &format!("data-signal=\"{at}\" {style}"),
            places,
        );
    }

    fn node(&mut self, at: usize) {
        let layout = self.layout;
        let node = &layout.nodes[at];
        let Some(course) = node.ways.first().map(|(_, step)| self.course(*step)) else {
            return;
        };
        let here = course[0];
        let across = |reach: f64| {
            join(
                [-reach, reach].map(|aside| here.toward(course[1], 0.0, aside)),
                "L",
            )
        };
        match node.kind {
            NodeKind::Bend => {}
            NodeKind::Joint if node.ways.len() == 1 => {
                self.svg += &format!(
                    "<path d=\"M{}\" stroke=\"#3b4657\" stroke-width=\"2\"/>\n",
                    across(6.0)
                )
            }
            NodeKind::Joint => {
                self.svg += &format!(
                    "<path d=\"M{}\" stroke=\"#fff\" stroke-width=\"4\" pointer-events=\"none\"/>\n",
                    across(5.0)
                )
            }
            NodeKind::Points(points) => {
                self.svg += &format!(
                    "<g data-points=\"{points}\"><circle cx=\"{:.1}\" cy=\"{:.1}\" r=\"11\" fill=\"none\" pointer-events=\"all\"/>",
                    here.x, here.y
                );
                for (arm, step) in &node.ways {
                    let (word, colour) = match arm {
                        Some(Arm::Normal) => ("normal", "#8fc1ff"),
                        Some(Arm::Reverse) => ("reverse", "none"),
                        Some(Arm::Stem) | None => continue,
                    };
                    let onward = self.course(*step)[1];
                    let tip = here.toward(onward, BLADE.min(here.distance(onward)), 0.0);
                    self.svg += &format!(
                        "<path class=\"blade {word}\" d=\"M{here}L{tip}\" stroke=\"{colour}\" stroke-width=\"2.6\" stroke-linecap=\"round\"/>"
                    );
                }
                self.svg += "</g>\n";
                let places = |half: f64| {
                    let shifts = [0.0, -half - 4.0, half + 4.0].into_iter();
                    shifts
                        .flat_map(|east| {
                            [-12.0, 12.0].map(|south| Point {
                                x: here.x + east,
                                y: here.y + south,
                            })
                        })
                        .collect()
                };
                self.name(
                    layout.name(Thing::Points(points)),
                    &format!("data-points=\"{points}\" font-weight=\"bold\" fill=\"#1d5fb4\""),
                    places,
                );
            }
        }
    }

    /// Its name stands beside the longest of its level pieces that has room.
    fn name_track(&mut self, track: usize) {
        let steps = (0..self.layout.segments.len()).map(|segment| Step { segment, from: 0 });
        let own = steps.filter(|step| self.layout.track_of(*step) == Some(track));
        let mut pieces = Vec::from_iter(own.flat_map(|step| {
            Vec::from_iter(self.course(step).windows(2).map(|pair| [pair[0], pair[1]]))
        }));
        let worth = |[from, to]: &[Point; 2]| (to.x - from.x).abs() - 2.0 * (to.y - from.y).abs();
        pieces.sort_by(|one, other| worth(other).total_cmp(&worth(one)));
        let places = |half: f64| {
            let mut places = Vec::new();
            for [from, to] in &pieces {
                for share in [0.5, 0.3, 0.7] {
                    let Point { x, y } = from.toward(*to, share * from.distance(*to), 0.0);
                    let shifts = [
                        (0.0, -11.0),
                        (0.0, 11.0),
                        (half + 7.0, 0.0),
                        (-half - 7.0, 0.0),
                        (0.0, -25.0),
                        (0.0, 25.0),
                    ];
                    places.extend(shifts.map(|(east, south)| Point {
                        x: x + east,
                        y: y + south,
                    }));
                }
            }
            places
        };
        self.name(
            self.layout.name(Thing::Track(track)),
            &format!("data-track=\"{track}\" fill=\"#59636e\""),
            places,
        );
    }
}
