//! The table of routes in each format.

use super::routes::{Entry, RouteTable, Row, Status, Wiring};
use crate::command::report::Grid;
use crate::export::csv::as_text;
use crate::export::markup::{assumed, code, xml};
use crate::export::table;
use crate::value::{count, join};
use serde_json::json;
use unicode_width::UnicodeWidthStr;

const HEADINGS: [&str; 8] = [
    "route",
    "entry",
    "exit",
    "points normal",
    "points reverse",
    "tracks clear",
    "excludes",
    "remark",
];
/// In text, the four lists are broken into lines of this many letters.
const WIDTHS: [usize; 4] = [14, 14, 28, 32];
const KEY: &str = "✗ the plan asks for it and the wiring does not; + only the wiring does, as for an overlap; ? undecided, or no relay says";

const STYLE: &str = "body { font: 14px system-ui, sans-serif; margin: 1.5em; color: #1a1a1a; background: #fff }
table { border-collapse: collapse }
th, td { border: 1px solid #d5d5d5; padding: 3px 8px; text-align: left; vertical-align: top }
th { position: sticky; top: 0; background: #f3f3f3; white-space: nowrap }
span { padding: 0 3px; white-space: nowrap }
.less { background: #f7d0cb; font-weight: bold } .more { background: #d6e4f7 } .open { background: #ffeaa7 }";

impl Entry {
    fn is_more(&self) -> bool {
        !self.in_plan && self.wiring == Wiring::Proved
    }

    fn marked(&self) -> String {
        let before = match self.wiring {
            Wiring::Lacking => "✗",
            _ if !self.in_plan => "+",
            _ => "",
        };
        let after = if matches!(self.wiring, Wiring::Undecided | Wiring::Unchecked) {
            "?"
        } else {
            ""
        };
        format!("{before}{}{after}", self.name)
    }
}

impl Row {
    fn remark(&self) -> &'static str {
        match self.status {
            Status::CanBeSet => "",
            Status::NeverSet => "can never be set",
            Status::NotSeenSet => "not seen set",
            Status::Unchecked => "not checked: undetected points",
        }
    }

    /// One for each heading. `word` writes a name or a remark, and `list` one of the lists, given its place.
    fn cells(
        &self,
        word: impl Fn(&str) -> String,
        list: impl Fn(usize, &[Entry]) -> String,
    ) -> Vec<String> {
        let names = [&self.route, &self.entry, &self.exit].map(|name| word(name));
        let lists = self
            .lists()
            .into_iter()
            .enumerate()
            .map(|(at, entries)| list(at, entries));
        names
            .into_iter()
            .chain(lists)
            .chain([word(self.remark())])
            .collect()
    }
}

fn folded(entries: &[Entry], width: usize) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in entries.iter().map(Entry::marked) {
        match lines
            .last_mut()
            .filter(|line| line.width() + word.width() < width)
        {
            Some(line) => *line += &format!(" {word}"),
            None => lines.push(word),
        }
    }
    lines.join("\n")
}

impl RouteTable {
    fn summary(&self) -> String {
        let less = self
            .entries()
            .filter(|entry| entry.wiring == Wiring::Lacking)
            .count();
        let more = self.entries().filter(|entry| entry.is_more()).count();
        format!(
            "{}; the wiring asks for less than the plan in {}, and for more in {more}; {}",
            count(self.rows.len(), "route"),
            count(less, "place"),
            self.extent
        )
    }

    pub fn grid(&self) -> Grid {
        let row = |row: &Row| {
            row.cells(str::to_owned, |_, entries| {
                join(entries.iter().map(Entry::marked), " ")
            })
        };
        Grid {
            caption: format!("{}. {KEY}", self.summary()),
            headings: HEADINGS.map(String::from).into(),
            rows: self.rows.iter().map(row).collect(),
        }
    }

    /// A sentence for each route with entries that are proved in `old`, and that the wiring here goes without.
    pub fn lost_since(&self, old: &RouteTable) -> Vec<String> {
        let lost = |before: &Row| {
            let is_same = |row: &&Row| {
                row.route == before.route
                    && row.exit == before.exit
                    && row.status == Status::CanBeSet
            };
            let row = self.rows.iter().find(is_same)?;
            let mut lost = Vec::new();
            for (at, words) in ["normal", "reverse", "clear", "not set"]
                .into_iter()
                .enumerate()
            {
                let is_kept = |name: &str| {
                    row.lists()[at]
                        .iter()
                        .any(|own| own.name == name && own.wiring != Wiring::Lacking)
                };
                let is_idle = |name: &str| {
                    at == 3
                        && self
                            .rows
                            .iter()
                            .all(|other| other.route != name || other.status != Status::CanBeSet)
                };
                let gone = before.lists()[at].iter().filter(|entry| {
                    entry.wiring == Wiring::Proved && !is_kept(&entry.name) && !is_idle(&entry.name)
                });
                lost.extend(gone.map(|entry| format!("{} {words}", entry.name)));
            }
            (!lost.is_empty())
                .then(|| format!("Route {} no longer needs {}.", row.route, lost.join(", ")))
        };
        old.rows.iter().filter_map(lost).collect()
    }

    pub fn text(&self) -> String {
        let has_remarks = self.rows.iter().any(|row| row.status != Status::CanBeSet);
        let headings = &HEADINGS[..HEADINGS.len() - usize::from(!has_remarks)];
        let mut lines = vec![Vec::from_iter(headings.iter().map(ToString::to_string))];
        for row in &self.rows {
            let cells = row.cells(str::to_owned, |at, entries| folded(entries, WIDTHS[at]));
            let height = cells
                .iter()
                .map(|cell| cell.lines().count())
                .fold(1, usize::max);
            let line = |at: usize| {
                Vec::from_iter(
                    cells[..headings.len()]
                        .iter()
                        .map(|cell| cell.lines().nth(at).unwrap_or("").to_owned()),
                )
            };
            lines.extend((0..height).map(line));
        }
        format!(
            "{}: {}\n\n{}\n{KEY}\n{}",
            self.file,
            self.summary(),
            table("", &lines),
            self.premises.line()
        )
    }

    pub fn markdown(&self) -> String {
        // Even inside code, a bar would end a cell.
        let word = |text: &str| {
            String::from_iter((!text.is_empty()).then(|| code(text).replace('|', "\\|")))
        };
        let line = |cells: Vec<String>| format!("| {} |\n", cells.join(" | "));
        let mut text = format!("### {}\n\n{}\n\n", code(&self.file), code(&self.summary()));
        text += &line(HEADINGS.map(String::from).into());
        text += &line(HEADINGS.map(|_| "---".into()).into());
        for row in &self.rows {
            text += &line(row.cells(word, |_, entries| {
                join(entries.iter().map(|entry| word(&entry.marked())), " ")
            }));
        }
        format!("{text}\n{KEY}\n{}", assumed(&self.premises))
    }

    pub fn csv(&self) -> String {
        let line = |row: &Row| {
            row.cells(as_text, |_, entries| {
                as_text(&join(entries.iter().map(Entry::marked), " "))
            })
            .join(",")
        };
        let lines = [HEADINGS.join(",")]
            .into_iter()
            .chain(self.rows.iter().map(line));
        lines.map(|line| line + "\r\n").collect()
    }

    pub fn html(&self) -> String {
        let entry = |entry: &Entry| {
            let class = match entry.wiring {
                Wiring::Lacking => "less",
                Wiring::Undecided | Wiring::Unchecked => "open",
                _ if entry.is_more() => "more",
                _ => "plain",
            };
            format!("<span class=\"{class}\">{}</span>", xml(&entry.marked()))
        };
        let row = |row: &Row| {
            format!(
                "<tr><td>{}</td></tr>\n",
                row.cells(xml, |_, entries| join(entries.iter().map(entry), " "))
                    .join("</td><td>")
            )
        };
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<title>{file}</title>\n<style>\n{STYLE}\n</style>\n\
             <h1>{file}</h1>\n<p>{}</p>\n<p>{KEY}</p>\n<table>\n<thead><tr><th>{}</th></tr></thead>\n<tbody>\n{}</tbody>\n</table>\n<p>{}</p>\n</html>\n",
            xml(&self.summary()),
            HEADINGS.join("</th><th>"),
            String::from_iter(self.rows.iter().map(row)),
            xml(&self.premises.line()),
            file = xml(&self.file),
        )
    }

    pub fn json(&self) -> String {
        let document = json!({"format": "ams-routes", "version": 1, "complete": self.is_complete(), "premises": self.premises.sentences(), "routes": self.rows});
        crate::json::write(&document, 3)
    }
}
