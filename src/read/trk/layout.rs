//! The forms of a `LAYOUT` as a track plan.

use super::forms::Form;
use crate::plan::{Arm, Layout, NodeKind, Signal, Step};
use crate::source::{Diagnostic, Span};
use rustc_hash::FxHashMap;

type Read<T> = Result<T, Box<Diagnostic>>;

/// `forms` are those inside each `LAYOUT`.
pub(super) fn read(forms: &[Form]) -> Result<Layout, Vec<Diagnostic>> {
    let mut reader = Reader::default();
    let mut errors = Vec::new();
    for form in forms.iter().filter(|form| form.head() == Some("PATH")) {
        errors.extend(reader.path(&form.items()[1..]).err().map(|error| *error));
    }
    if errors.is_empty() {
        for form in forms.iter().filter(|form| form.head() == Some("SIGNAL")) {
            errors.extend(reader.signal(form).err().map(|error| *error));
        }
    }
    if errors.is_empty() {
        Ok(reader.layout)
    } else {
        Err(errors)
    }
}

#[derive(Default)]
struct Reader {
    layout: Layout,
    /// The node of each joint by its number, and of each end of points by their number and its letter.
    joints: FxHashMap<String, usize>,
    ends: FxHashMap<[String; 2], usize>,
}

fn wrong<T>(span: Span, message: impl Into<String>) -> Read<T> {
    Err(Diagnostic::new(span, message)
        .help("save the layout again with TLEdit")
        .into())
}

impl Reader {
    fn path(&mut self, items: &[Form]) -> Read<()> {
        let mut last: Option<(usize, Option<Arm>)> = None;
        let mut track = None;
        let mut y = 0.0;
        for item in items {
            let span = item.span;
            let parts = item
                .word()
                .map_or(item.items(), |_| std::slice::from_ref(item));
            let words = Vec::from_iter(parts.iter().map(|part| part.word().unwrap_or("")));
            let fresh = self.layout.nodes.len();
            let (node, arm, rest) = match &words[..] {
                ["TC", number, ..] => {
                    track = (*number != "0")
                        .then(|| self.layout.add_track(&format!("{number}T"), span));
                    continue;
                }
                ["IJ", number, rest @ ..] => {
                    let joint = self.joints.entry((*number).into());
                    (
                        *joint.or_insert_with(|| self.layout.add_node(NodeKind::Joint, span)),
                        None,
                        rest,
                    )
                }
                ["SWITCH", arm, number, end, rest @ ..] => {
                    let arm = match *arm {
                        "STEM" => Arm::Stem,
                        "NORMAL" => Arm::Normal,
                        "REVERSE" => Arm::Reverse,
                        other => return wrong(span, format!("points have no arm `{other}`")),
                    };
                    let kind = NodeKind::Points(self.layout.add_points(number, span));
                    let end = self.ends.entry([number, end].map(ToString::to_string));
                    (
                        *end.or_insert_with(|| self.layout.add_node(kind, span)),
                        Some(arm),
                        rest,
                    )
                }
                [first, ..] if first.parse::<i32>().is_ok() => {
                    (self.layout.add_node(NodeKind::Bend, span), None, &words[..])
                }
                _ => return wrong(span, "this is no joint, points, bend or track circuit"),
            };
            if node == fresh {
                // A node without a height lies level with the one before it.
                let mut numbers = rest
                    .iter()
                    .filter_map(|word| word.parse::<i32>().ok())
                    .map(f64::from);
                let Some(x) = numbers.next() else {
                    return wrong(
                        span,
                        "this is named here for the first time, and has no place",
                    );
                };
                self.layout.nodes[node].x = x;
                self.layout.nodes[node].y = numbers.next().unwrap_or(y);
            }
            y = self.layout.nodes[node].y;
            // A path that starts at points names the arm that it leaves by, and one that passes them the arm that it comes by.
            let onward = |arm: Arm| {
                if arm == Arm::Stem {
                    Arm::Normal
                } else {
                    Arm::Stem
                }
            };
            last = Some(match last {
                Some(before) => {
                    self.layout.join([before, (node, arm)], track);
                    (node, arm.map(onward))
                }
                None => (node, arm),
            });
        }
        Ok(())
    }

    fn signal(&mut self, form: &Form) -> Read<()> {
        let words = Vec::from_iter(form.items().iter().map(|item| item.word().unwrap_or("")));
        let (joint, lever, way) = match words[1..] {
            [joint, lever, way, ..] if lever.parse::<u64>().is_ok() => (joint, Some(lever), way),
            [joint, way, ..] => (joint, None, way),
            _ => return wrong(form.span, "a signal needs a joint and a direction"),
        };
        let Some(node) = self.joints.get(joint).map(|node| &self.layout.nodes[*node]) else {
            return wrong(
                form.span,
                format!("this signal stands at the joint {joint}, which no path has"),
            );
        };
        let leads_that_way = |step: &Step| {
            let far = self.layout.far(*step);
            node.ways.len() == 1
                || match way {
                    "R" => far.x > node.x,
                    "L" => far.x < node.x,
                    "B" => far.y > node.y,
                    "T" => far.y < node.y,
                    _ => false,
                }
        };
        let Some(step) = node.ways.iter().map(|(_, step)| *step).find(leads_that_way) else {
            return wrong(
                form.span,
                format!("no track leads from the joint {joint} in the direction `{way}`"),
            );
        };
        let plate = words
            .windows(2)
            .find(|pair| ["ID", "PLATENO"].contains(&pair[0]))
            .map(|pair| pair[1]);
        self.layout.signals.push(Signal {
            name: lever.map(String::from),
            label: lever.or(plate).unwrap_or(joint).into(),
            step,
            is_shunting: words.contains(&"NOSTOP"),
            span: form.span,
        });
        Ok(())
    }
}
