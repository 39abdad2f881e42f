//! A circuit's rungs as a picture, between a plus rail on the left and a minus rail on the right.

use super::Mark;
use super::layout::LETTER;
use super::markup::xml;
use crate::limits::deeper;
use crate::model::schematic::{Branch, Piece, Rung, Schematic, Symbol};
use crate::source::{Error, Sources};
use crate::value::{bare, count, join};
use unicode_width::UnicodeWidthStr;

const ROW: f64 = 48.0;
/// Half the width of a symbol.
const HALF: f64 = 14.0;
/// The room for line numbers, left of the plus rail.
const LEFT: f64 = 44.0;
/// A wire's length on each side of a group of parallel paths.
const LEAD: f64 = 10.0;
const NARROWEST: f64 = 380.0;
/// The height of a sheet's rungs. A circuit of up to twice that stays on one.
const SHEET: f64 = 1500.0;
/// No viewer opens a picture of many more.
const MOST_SHEETS: usize = 1000;
const FONT: &str = "font-family=\"DejaVu Sans Mono, Menlo, Consolas, monospace\" font-size=\"12\"";
const PEN: &str = "fill=\"none\" stroke=\"#3b4657\" stroke-width=\"1.4\" stroke-linecap=\"round\"";

/// Where a piece is to be drawn. Its first row lies at the height `y`.
#[derive(Clone, Copy)]
struct Room {
    left: f64,
    right: f64,
    y: f64,
    /// Whether each end is at a rail. A named node there takes the rail's place.
    at_rail: [bool; 2],
}

struct Pen<'a> {
    branches: &'a [Branch],
    /// The branches that get a frame, and its meaning.
    marked: (&'a [usize], Mark),
    svg: String,
}

/// The rungs of a circuit, on as many sheets as they need.
pub(crate) struct Sheets(Vec<Sheet>);

pub(crate) struct Sheet {
    width: f64,
    height: f64,
    svg: String,
    title: String,
}

impl Sheets {
    pub fn of(schematic: &Schematic, sources: &Sources, title: &str) -> Sheets {
        let height = |rung: &Rung| rows(&rung.piece) * ROW;
        let mut groups = Vec::from_iter(std::iter::once(0..0));
        let mut filled = 0.0;
        let is_long = schematic.rungs.iter().map(height).sum::<f64>() > 2.0 * SHEET;
        for (at, rung) in schematic.rungs.iter().enumerate() {
            if is_long && filled > 0.0 && filled + height(rung) > SHEET {
                groups.push(at..at);
                filled = 0.0;
            }
            filled += height(rung);
            groups.last_mut().expect("there is a first sheet").end += 1;
        }
        let sheet = |(at, group): (usize, &std::ops::Range<usize>)| {
            let rungs = &schematic.rungs[group.clone()];
            let title = match groups.len() {
                1 => title.into(),
                all => format!(
                    "{title}, sheet {} of {all}: {}",
                    at + 1,
                    contents(schematic, rungs)
                ),
            };
            Sheet::new(schematic, rungs, sources, title)
        };
        Sheets(groups.iter().enumerate().map(sheet).collect())
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// The first has the number 1.
    pub fn one(&self, number: usize) -> Result<String, Error> {
        let sheet = number
            .checked_sub(1)
            .and_then(|at| self.0.get(at))
            .ok_or_else(|| {
                Error::new(format!("there is no sheet {number}"))
                    .help(format!("the rungs fill {}", count(self.count(), "sheet")))
            })?;
        Ok(sheet.file())
    }

    /// Side by side, in rows that make the picture about as wide as it is tall.
    pub fn all(&self) -> Result<String, Error> {
        if let [only] = &self.0[..] {
            return Ok(only.file());
        } else if self.count() > MOST_SHEETS {
            let error = Error::new(format!(
                "a picture holds at most {MOST_SHEETS} sheets, and the rungs fill {}",
                self.count()
            ));
            return Err(error.help("choose one with --sheet, or some relays with --only"));
        }
        let side = self
            .0
            .iter()
            .map(|sheet| sheet.width * sheet.height)
            .sum::<f64>()
            .sqrt();
        let mut all = Sheet {
            width: 0.0,
            height: 0.0,
            svg: String::new(),
            title: self.0[0].title.clone(),
        };
        let mut left = 0.0;
        let mut top = 0.0;
        for Sheet {
            width, height, svg, ..
        } in &self.0
        {
            if left >= side {
                left = 0.0;
                top = all.height;
            }
            all.svg += &format!(
                "<g transform=\"translate({left:.0} {top:.0})\"><rect x=\"4\" y=\"4\" width=\"{:.0}\" height=\"{:.0}\" fill=\"none\" stroke=\"#9aa7b6\"/>\n{svg}</g>\n",
                width - 8.0,
                height - 4.0
            );
            left += width;
            all.width = all.width.max(left);
            all.height = all.height.max(top + height + 4.0);
        }
        Ok(all.file())
    }
}

/// The first and the last load of `rungs`.
fn contents(schematic: &Schematic, rungs: &[Rung]) -> String {
    let branches = rungs.iter().flat_map(|rung| rung.piece.branches());
    let loads = branches
        .map(|at| &schematic.branches[at])
        .filter(|branch| !branch.symbol.is_contact());
    match &Vec::from_iter(loads.map(|load| bare(&load.label)))[..] {
        [first, .., last] if rungs.len() > 1 => format!("{first} to {last}"),
        few => few.join(", "),
    }
}

impl Sheet {
    fn new(schematic: &Schematic, rungs: &[Rung], sources: &Sources, title: String) -> Sheet {
        let mut pen = Pen {
            branches: &schematic.branches,
            marked: (&[], Mark::Plain),
            svg: String::new(),
        };
        let key = if schematic.is_ladder {
            "T.IN is an input of the block T; a stroke marks a negated contact"
        } else {
            "x#2 is the second contact of x; a stroke marks a back contact"
        };
        let width = rungs
            .iter()
            .map(|rung| pen.width(&rung.piece))
            .fold(NARROWEST, f64::max);
        let mut top = 46.0;
        for rungs in rungs.chunk_by(|one, other| one.supply == other.supply) {
            pen.text(
                LEFT - 4.0,
                top + 14.0,
                &format!("+ {}", bare(&rungs[0].supply)),
                "font-weight=\"bold\"",
            );
            pen.text(LEFT + width - 4.0, top + 14.0, "−", "font-weight=\"bold\"");
            top += 20.0;
            for rung in rungs {
                top += pen.rung(rung, sources.place(rung.span).line, top, width);
            }
            top += 8.0;
        }
        Sheet {
            width: (LEFT + width).max(16.0 + LETTER * key.len().max(title.width()) as f64) + 20.0,
            height: top,
            svg: format!(
                "<text x=\"16\" y=\"20\" font-weight=\"bold\">{}</text>\n<text x=\"16\" y=\"37\" fill=\"#59636e\">{key}</text>\n{}",
                xml(&title),
                pen.svg
            ),
            title,
        }
    }

    /// One below the other, each under its caption.
    pub fn stacked(title: &str, parts: Vec<(String, Sheet)>) -> Sheet {
        let mut all = Sheet {
            width: 0.0,
            height: 0.0,
            svg: String::new(),
            title: title.into(),
        };
        for (caption, part) in parts {
            all.svg += &format!(
                "<g transform=\"translate(0 {:.0})\"><text x=\"16\" y=\"-6\" font-weight=\"bold\">{}</text>{}</g>\n",
                all.height + 26.0,
                xml(&caption),
                part.svg
            );
            all.width = all
                .width
                .max(part.width)
                .max(32.0 + LETTER * caption.width() as f64);
            all.height += 26.0 + part.height;
        }
        all
    }

    pub fn file(&self) -> String {
        let Sheet {
            width,
            height,
            svg,
            title,
        } = self;
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" viewBox=\"0 0 {width:.0} {height:.0}\" role=\"img\" {FONT}>\n\
             <title>{}</title>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{svg}</svg>\n",
            xml(title)
        )
    }
}

/// A picture for each of `rungs`, all at one scale. A wide one hides its load, so each has that as its heading.
pub(crate) fn one_by_one(schematic: &Schematic, sources: &Sources, rungs: &[usize]) -> String {
    let picture = |rung: &Rung| {
        let mut pen = Pen {
            branches: &schematic.branches,
            marked: (&[], Mark::Plain),
            svg: String::new(),
        };
        let width = pen.width(&rung.piece).max(NARROWEST);
        let height = pen.rung(rung, sources.place(rung.span).line, 0.0, width);
        format!(
            "<h3>{}</h3><svg width=\"{:.0}\" height=\"{height:.0}\" {FONT}>{}</svg>\n",
            xml(&contents(schematic, std::slice::from_ref(rung))),
            LEFT + width + 8.0,
            pen.svg
        )
    };
    rungs
        .iter()
        .map(|at| picture(&schematic.rungs[*at]))
        .collect()
}

/// One rung, with a frame round each of the `branches`.
pub(crate) fn marked(
    schematic: &Schematic,
    sources: &Sources,
    rung: &Rung,
    branches: &[usize],
    mark: Mark,
) -> Sheet {
    let mut pen = Pen {
        branches: &schematic.branches,
        marked: (branches, mark),
        svg: String::new(),
    };
    let width = pen.width(&rung.piece).max(NARROWEST);
    let height = pen.rung(rung, sources.place(rung.span).line, 2.0, width);
    let title = contents(schematic, std::slice::from_ref(rung));
    Sheet {
        width: LEFT + width + 8.0,
        height: height + 6.0,
        svg: pen.svg,
        title,
    }
}

fn rows(piece: &Piece) -> f64 {
    match piece {
        Piece::Branch(_) | Piece::Node(_) => 1.0,
        Piece::Series(pieces) => pieces
            .iter()
            .map(|piece| deeper(|| rows(piece)))
            .fold(1.0, f64::max),
        Piece::Parallel(pieces) => pieces.iter().map(|piece| deeper(|| rows(piece))).sum(),
    }
}

/// The branches by which current enters `piece` at its left end, or leaves it at its right.
fn outermost(piece: &Piece, end: usize) -> Vec<usize> {
    match piece {
        Piece::Branch(branch) => vec![*branch],
        Piece::Node(_) => Vec::new(),
        Piece::Series(pieces) => {
            let mut all = Vec::from_iter(
                pieces
                    .iter()
                    .filter(|piece| !matches!(piece, Piece::Node(_))),
            );
            all.truncate(if end == 0 { 1 } else { usize::MAX });
            all.pop()
                .map_or(Vec::new(), |piece| deeper(|| outermost(piece, end)))
        }
        Piece::Parallel(pieces) => pieces
            .iter()
            .flat_map(|piece| deeper(|| outermost(piece, end)))
            .collect(),
    }
}

impl Pen<'_> {
    fn width(&self, piece: &Piece) -> f64 {
        match piece {
            Piece::Branch(branch) => {
                let Branch { label, note, .. } = &self.branches[*branch];
                (LETTER * bare(label).width() as f64)
                    .max(0.84 * LETTER * note.width() as f64)
                    .max(3.0 * HALF)
                    + 16.0
            }
            Piece::Node(name) => LETTER * (bare(name).width() + 1) as f64 + 28.0,
            Piece::Series(pieces) => pieces
                .iter()
                .map(|piece| deeper(|| self.width(piece)))
                .sum(),
            Piece::Parallel(pieces) => {
                pieces
                    .iter()
                    .map(|piece| deeper(|| self.width(piece)))
                    .fold(0.0, f64::max)
                    + 2.0 * LEAD
            }
        }
    }

    fn text(&mut self, x: f64, y: f64, text: &str, style: &str) {
        self.svg += &format!(
            "<text x=\"{x:.1}\" y=\"{y:.1}\" {style}>{}</text>",
            xml(text)
        );
    }

    /// A wire that carries current if one of `branches` does.
    fn wire(&mut self, path: String, branches: &[usize]) {
        self.svg += &format!(
            "<path data-wire=\"{}\" d=\"{path}\" {PEN}/>",
            join(branches, " ")
        );
    }

    /// Gives its height.
    fn rung(&mut self, rung: &Rung, line: usize, top: f64, width: f64) -> f64 {
        let height = rows(&rung.piece) * ROW;
        let y = top + ROW / 2.0 + 2.0;
        self.text(
            LEFT - 8.0,
            y + 4.0,
            &line.to_string(),
            "text-anchor=\"end\" font-size=\"10\" fill=\"#78828d\"",
        );
        self.svg += &format!(
            "<path d=\"M{LEFT} {top}v{height}M{:.1} {top}v{height}\" stroke=\"#16202c\" stroke-width=\"2.6\"/>",
            LEFT + width
        );
        self.piece(
            &rung.piece,
            Room {
                left: LEFT,
                right: LEFT + width,
                y,
                at_rail: [true; 2],
            },
            &[],
        );
        self.svg.push('\n');
        height
    }

    /// `beside` are the branches in series with it, whose current a plain wire carries.
    fn piece(&mut self, piece: &Piece, room: Room, beside: &[usize]) {
        let Room {
            left,
            right,
            y,
            at_rail,
        } = room;
        match piece {
            Piece::Branch(branch) => self.branch(*branch, room, self.width(piece)),
            Piece::Node(name) => self.node(name, room, self.width(piece), beside),
            Piece::Series(pieces) if pieces.is_empty() => {
                self.wire(format!("M{left:.1} {y}H{right:.1}"), beside)
            }
            Piece::Series(pieces) => {
                let mut x = left;
                for (at, piece) in pieces.iter().enumerate() {
                    let is_last = at + 1 == pieces.len();
                    let end = if is_last {
                        right
                    } else {
                        x + self.width(piece)
                    };
                    let before = at
                        .checked_sub(1)
                        .map(|before| outermost(&pieces[before], 1));
                    let neighbours = before.or(pieces.get(at + 1).map(|after| outermost(after, 0)));
                    let own = Room {
                        left: x,
                        right: end,
                        y,
                        at_rail: [at_rail[0] && at == 0, at_rail[1] && is_last],
                    };
                    deeper(|| self.piece(piece, own, neighbours.as_deref().unwrap_or(beside)));
                    x = end;
                }
            }
            Piece::Parallel(pieces) => {
                // At a rail each path goes there by itself, or ends at its own node.
                let [start, end] = [0, 1].map(|end| if at_rail[end] { 0.0 } else { LEAD });
                let mut own = Room {
                    left: left + start,
                    right: right - end,
                    ..room
                };
                for path in pieces {
                    if !at_rail[0] {
                        self.wire(
                            format!("M{left:.1} {y}h{LEAD}V{}", own.y),
                            &outermost(path, 0),
                        );
                    }
                    if !at_rail[1] {
                        self.wire(
                            format!("M{right:.1} {y}h-{LEAD}V{}", own.y),
                            &outermost(path, 1),
                        );
                    }
                    deeper(|| self.piece(path, own, &[]));
                    own.y += rows(path) * ROW;
                }
            }
        }
    }

    /// In the middle of a rung it is a dot on the wire, and at an end an open terminal.
    fn node(
        &mut self,
        name: &str,
        Room {
            left,
            right,
            y,
            at_rail,
        }: Room,
        width: f64,
        beside: &[usize],
    ) {
        let x = left + width / 2.0;
        let from = if at_rail[0] { x } else { left };
        let to = if at_rail[1] { x } else { right };
        self.wire(format!("M{from:.1} {y}H{to:.1}"), beside);
        let fill = if at_rail.contains(&true) {
            "#fff"
        } else {
            "#6b3fb5"
        };
        self.svg += &format!(
            "<circle cx=\"{x:.1}\" cy=\"{y}\" r=\"4.5\" fill=\"{fill}\" stroke=\"#6b3fb5\" stroke-width=\"1.8\"/>"
        );
        self.text(
            x,
            y - 12.0,
            &bare(name),
            "text-anchor=\"middle\" font-weight=\"bold\" fill=\"#6b3fb5\"",
        );
    }

    /// Spare room goes after a contact, and before a load that ends at the rail.
    fn branch(
        &mut self,
        at: usize,
        Room {
            left,
            right,
            y,
            at_rail,
        }: Room,
        width: f64,
    ) {
        let Branch {
            symbol,
            label,
            note,
            is_turned,
            ..
        } = &self.branches[at];
        let x = if at_rail[1] && !symbol.is_contact() {
            right - width / 2.0
        } else {
            left + width / 2.0
        };
        if self.marked.0.contains(&at) {
            self.svg += &format!(
                "<rect x=\"{:.1}\" y=\"{:.1}\" width=\"{:.1}\" height=\"{ROW}\" rx=\"5\" fill=\"{}\" stroke=\"{}\" stroke-width=\"1.6\"/>",
                x - width / 2.0 + 3.0,
                y - ROW / 2.0 - 1.0,
                width - 6.0,
                self.marked.1.fill(),
                self.marked.1.colour()
            );
        }
        let (reach, shape) = match symbol {
            Symbol::FrontContact => (
                5.0,
                "<rect class=\"body\" x=\"-5\" y=\"-8\" width=\"10\" height=\"16\" stroke=\"none\"/><path d=\"M-5-8v16M5-8v16\"/>",
            ),
            Symbol::BackContact => (
                5.0,
                "<rect class=\"body\" x=\"-5\" y=\"-8\" width=\"10\" height=\"16\" stroke=\"none\"/><path d=\"M-5-8v16M5-8v16M-9 8L9-8\"/>",
            ),
            Symbol::Coil => (
                HALF,
                "<rect class=\"body\" x=\"-14\" y=\"-8\" width=\"28\" height=\"16\" rx=\"2\" stroke-width=\"2\"/>",
            ),
            Symbol::Lamp => (
                9.0,
                "<circle class=\"body\" r=\"9\"/><path d=\"M-6.3-6.3L6.3 6.3M-6.3 6.3L6.3-6.3\"/>",
            ),
            Symbol::Resistor => (
                HALF,
                "<path d=\"M-14 0l2-6 5 12 5-12 4 12 5-12 5 12 2-6\"/>",
            ),
            Symbol::Diode if *is_turned => (7.0, "<path d=\"M7-7v14L-7 0zM-7-7v14\"/>"),
            Symbol::Diode => (7.0, "<path d=\"M-7-7v14L7 0zM7-7v14\"/>"),
            Symbol::Fuse => (
                0.0,
                "<rect class=\"body\" x=\"-12\" y=\"-5\" width=\"24\" height=\"10\"/>",
            ),
            Symbol::Undrawn => (0.0, ""),
        };
        self.wire(
            format!(
                "M{left:.1} {y}H{:.1}M{:.1} {y}H{right:.1}",
                x - reach,
                x + reach
            ),
            &[at],
        );
        self.svg += &format!(
            "<g data-branch=\"{at}\" transform=\"translate({x:.1} {y})\" {PEN}>{shape}</g>"
        );
        let weight = if symbol.is_contact() {
            "normal"
        } else {
            "bold"
        };
        self.text(
            x,
            y - 12.0,
            &bare(label),
            &format!("text-anchor=\"middle\" font-weight=\"{weight}\" fill=\"#16202c\""),
        );
        if !note.is_empty() {
            self.text(
                x,
                y + 19.0,
                &bare(note),
                "text-anchor=\"middle\" font-size=\"10\" fill=\"#59636e\"",
            );
        }
    }
}
