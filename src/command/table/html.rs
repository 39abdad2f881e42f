//! A table as a matrix on one page.

use super::{Cell, Row, Table};
use crate::export::markup::xml;
use crate::value::Value;

const STYLE: &str = "body { font: 14px system-ui, sans-serif; margin: 1.5em; color: #1a1a1a; background: #fff }
table { border-collapse: collapse }
th, td { border: 1px solid #d5d5d5; padding: 2px 5px; text-align: center; white-space: nowrap }
th { position: sticky; background: #f3f3f3; font-weight: 600 }
thead th { top: 0; vertical-align: bottom }
thead th span { writing-mode: vertical-rl; rotate: 180deg }
tbody th { left: 0; text-align: left }
tbody th small { font-weight: 400 }
tbody tr:hover td { box-shadow: inset 0 0 0 99px #0000000d }
.up { background: #c9e9cf } .down { background: #f7d0cb } .value { background: #d6e4f7 } .open { background: #ffeaa7 }
.own { background: #e4e4e4 }
p span { padding: 1px 6px }";

impl Table {
    pub fn html(&self) -> String {
        let file = xml(&self.file);
        let heading = |name: &str| {
            format!(
                "<th scope=\"col\"><span>{}</span></th>",
                xml(&self.shown(name))
            )
        };
        let headings = String::from_iter(self.columns.iter().map(|signal| heading(&signal.name)));
        let rows = String::from_iter(self.rows.iter().map(|row| self.html_row(row)));
        let mut explanations = String::new();
        for row in &self.rows {
            for explanation in &row.explanations {
                explanations += &format!(
                    "<h2>When {}</h2>\n<pre>{}</pre>\n",
                    xml(&self.shown(&row.when)),
                    xml(&self.explanation(row, explanation))
                );
            }
        }
        explanations.extend(
            self.premises
                .line()
                .lines()
                .map(|line| format!("<p>{}</p>\n", xml(line))),
        );
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<title>{file}</title>\n<style>\n{STYLE}\n</style>\n\
             <h1>{file}</h1>\n<p>{}</p>\n\
             <p><span class=\"up\">1</span> always true, <span class=\"down\">0</span> always false, \
             <span class=\"open\">?</span> undecided. An empty cell was seen with several values.</p>\n\
             <table>\n<thead><tr><th scope=\"col\">when</th>{headings}</tr></thead>\n<tbody>\n{rows}</tbody>\n</table>\n{explanations}</html>\n",
            xml(&self.summary())
        )
    }

    fn html_row(&self, row: &Row) -> String {
        let when = xml(&self.shown(&row.when));
        let cell = |(column, cell): (usize, &Cell)| {
            let (class, text) = match cell {
                _ if row.own == Some(column) || row.possible == Some(false) => {
                    ("own", String::new())
                }
                Cell::Always(Value::Bool(true)) => ("up", "1".into()),
                Cell::Always(Value::Bool(false)) => ("down", "0".into()),
                Cell::Always(value) => ("value", xml(&self.shown(&value.to_string()))),
                Cell::Undecided => ("open", "?".into()),
                Cell::Free => return "<td></td>".into(),
            };
            format!(
                "<td class=\"{class}\" title=\"{when}: {}\">{text}</td>",
                xml(&self.shown(&self.columns[column].name))
            )
        };
        let cells = String::from_iter(row.cells.iter().enumerate().map(cell));
        format!(
            "<tr><th scope=\"row\">{when}<small>{}</small></th>{cells}</tr>\n",
            row.remark()
        )
    }
}
