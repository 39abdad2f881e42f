//! A table as text, Markdown, CSV and JSON.

use super::names::{GROUPS, group};
use super::why::{Explanation, Grounds};
use super::{Cell, Row, Table};
use crate::automaton::Extent;
use crate::command::report::Grid;
use crate::export::csv::as_text;
use crate::export::markup::{Paint, assumed, code, code_block};
use crate::export::{indent, label, steps, table, wrapped};
use crate::value::{Value, bare_if, count, join};
use serde_json::json;

impl Table {
    pub(super) fn shown(&self, text: &str) -> String {
        bare_if(self.bare_names, text)
    }

    /// `4T`, `!24H` or `level=full`.
    fn setting(&self, column: usize, value: &Value) -> String {
        let name = &self.columns[column].name;
        self.shown(&match value {
            Value::Bool(false) => format!("!{name}"),
            _ => label::settings([(name, value)]),
        })
    }

    pub(super) fn summary(&self) -> String {
        let size = format!(
            "{} against {}, under {}",
            count(self.rows.len(), "row"),
            count(self.columns.len(), "name"),
            self.sigma
        );
        match &self.extent {
            Extent::Complete => format!("{size}; {}", self.extent),
            Extent::Walked { stimuli, .. } => format!(
                "{size}; {} undecided after {} stimuli",
                count(self.undecided(), "cell"),
                crate::value::grouped(*stimuli)
            ),
            other => format!(
                "{size}; {} undecided; {other}",
                count(self.undecided(), "cell")
            ),
        }
    }

    /// The headings under which a row lists what it implies, and then that of its undecided names.
    fn headings(&self) -> Vec<&'static str> {
        let groups = GROUPS
            .iter()
            .filter(|_| self.is_station)
            .map(|(heading, _)| *heading);
        groups
            .chain([
                if self.is_station { "others" } else { "always" },
                "undecided",
            ])
            .collect()
    }

    /// What stands under each heading.
    fn lists(&self, row: &Row) -> Vec<Vec<String>> {
        let mut lists = vec![Vec::new(); self.headings().len()];
        let undecided = lists.len() - 1;
        for (column, cell) in row
            .cells
            .iter()
            .enumerate()
            .filter(|(column, _)| row.own != Some(*column))
        {
            let name = &self.columns[column].name;
            match cell {
                Cell::Always(value) => lists[group(name)
                    .filter(|_| self.is_station)
                    .unwrap_or(undecided - 1)]
                .push(self.setting(column, value)),
                Cell::Undecided => lists[undecided].push(self.shown(name)),
                Cell::Free => {}
            }
        }
        lists
    }

    pub fn grid(&self) -> Grid {
        let row = |row: &Row| {
            let when = format!("{}{}", self.shown(&row.when), row.remark());
            [when]
                .into_iter()
                .chain(self.lists(row).iter().map(|list| list.join(", ")))
                .collect()
        };
        let headings = ["when"]
            .into_iter()
            .chain(self.headings())
            .map(String::from);
        Grid {
            caption: self.summary(),
            headings: headings.collect(),
            rows: self.rows.iter().map(row).collect(),
        }
    }

    /// A sentence for each row with cells that are proved in `old`, and free here.
    pub fn lost_since(&self, old: &Table) -> Vec<String> {
        let lost = |before: &Row| {
            let row = self
                .rows
                .iter()
                .find(|row| row.when == before.when && row.possible == Some(true))?;
            let lost = |(column, cell): (usize, &Cell)| {
                let own = self
                    .columns
                    .iter()
                    .position(|own| own.name == old.columns[column].name)?;
                let Cell::Always(value) = cell else {
                    return None;
                };
                (![cell, &Cell::Undecided].contains(&&row.cells[own]))
                    .then(|| format!("`{}`", old.setting(column, value)))
            };
            let cells = join(before.cells.iter().enumerate().filter_map(lost), ", ");
            (!cells.is_empty())
                .then(|| format!("`{}` no longer implies {cells}.", self.shown(&row.when)))
        };
        old.rows.iter().filter_map(lost).collect()
    }

    pub fn text(&self, paint: Paint) -> String {
        let mut text = format!("{}: {}\n", self.file, self.summary());
        let is_explained = self.rows.iter().any(|row| !row.explanations.is_empty());
        for row in &self.rows {
            text += &format!(
                "\n{}{}\n",
                paint.bold(&format!("when {}", self.shown(&row.when))),
                row.remark()
            );
            let lists = self.lists(row);
            for (heading, list) in self
                .headings()
                .into_iter()
                .zip(&lists)
                .filter(|(_, list)| !list.is_empty())
            {
                text += &format!(
                    "{}\n",
                    wrapped(list, ",", &format!("  {heading:10} "), &" ".repeat(13))
                );
            }
            if row.possible == Some(true) && lists.iter().all(Vec::is_empty) && !is_explained {
                text += "  nothing else is fixed\n";
            }
            text.extend(
                row.explanations
                    .iter()
                    .map(|explanation| indent(&self.explanation(row, explanation), "  ")),
            );
        }
        text + &self.premises.paragraph()
    }

    pub(super) fn explanation(
        &self,
        row: &Row,
        Explanation { column, grounds }: &Explanation,
    ) -> String {
        let claim = match &row.cells[*column] {
            Cell::Always(value) => self.setting(*column, value),
            _ => String::new(),
        };
        match grounds {
            Grounds::Wiring(rungs) if rungs.is_empty() => {
                format!("why {claim}: it follows from the condition's own contacts\n")
            }
            Grounds::Wiring(rungs) => {
                let line = |rung: &super::why::Rung| {
                    vec![
                        self.shown(&rung.relay),
                        format!("through {}", self.shown(&rung.contacts.join(", "))),
                        rung.place.to_string(),
                    ]
                };
                format!(
                    "why {claim}: these relays enforce it at rest\n{}",
                    table("  ", &Vec::from_iter(rungs.iter().map(line)))
                )
            }
            Grounds::Reachability => format!(
                "why {claim}: no run reaches a stable state without it; no set of rungs is known that enforces it at rest\n"
            ),
            Grounds::Witnesses(witnesses) => {
                let told = |(value, scenario): &(Value, _)| {
                    format!(
                        "to see it with {}:\n{}",
                        self.setting(*column, value),
                        steps::scenario(scenario, "  ")
                    )
                };
                witnesses.iter().map(told).collect()
            }
        }
    }

    pub fn markdown(&self) -> String {
        // Even inside code, a bar would end a cell.
        let cell = |text: &str| code(text).replace('|', "\\|");
        let all = Vec::from_iter(self.rows.iter().map(|row| self.lists(row)));
        let headings = self.headings();
        let used = Vec::from_iter(
            (0..headings.len()).filter(|at| all.iter().any(|lists| !lists[*at].is_empty())),
        );
        let line = |first: &str, others: Vec<String>| {
            format!(
                "| {} |\n",
                join([first.to_owned()].into_iter().chain(others), " | ")
            )
        };
        let mut text = format!("### {}\n\n{}\n\n", code(&self.file), code(&self.summary()));
        text += &line("when", used.iter().map(|at| headings[*at].into()).collect());
        text += &line("---", used.iter().map(|_| "---".into()).collect());
        for (row, lists) in self.rows.iter().zip(&all) {
            let cells = used
                .iter()
                .map(|at| join(lists[*at].iter().map(|item| cell(item)), ", "));
            text += &line(
                &format!("{}{}", cell(&self.shown(&row.when)), row.remark()),
                cells.collect(),
            );
        }
        for row in &self.rows {
            for explanation in &row.explanations {
                text += &format!(
                    "\nWhen {}:\n\n{}",
                    code(&self.shown(&row.when)),
                    code_block("text", &self.explanation(row, explanation))
                );
            }
        }
        text + &assumed(&self.premises)
    }

    pub fn csv(&self) -> String {
        let names = self
            .columns
            .iter()
            .map(|signal| as_text(&self.shown(&signal.name)));
        let mut text = format!("when,possible,{}\r\n", join(names, ","));
        for row in &self.rows {
            let cell = |cell: &Cell| match cell {
                Cell::Always(Value::Symbol(symbol)) => as_text(&self.shown(symbol)),
                Cell::Always(value) => value.to_string(),
                Cell::Free => String::new(),
                Cell::Undecided => "?".into(),
            };
            let possible = row
                .possible
                .map_or("?".into(), |possible| Value::Bool(possible).to_string());
            text += &format!(
                "{},{possible},{}\r\n",
                as_text(&self.shown(&row.when)),
                join(row.cells.iter().map(cell), ",")
            );
        }
        text
    }

    pub fn json(&self) -> String {
        let row = |(row, summary): (&Row, super::Summary)| {
            let mut saved = json!(summary);
            for Explanation { column, grounds } in &row.explanations {
                saved["why"][&*self.columns[*column].name] = grounds.saved();
            }
            saved
        };
        let document = json!({
            "format": "ams-table", "version": 1, "complete": self.is_complete(), "sigma": self.sigma, "premises": self.premises.sentences(),
            "about": Vec::from_iter(self.columns.iter().map(|signal| &signal.name)),
            "rows": Vec::from_iter(self.rows.iter().zip(self.summaries()).map(row)),
        });
        crate::json::write(&document, 2)
    }
}

impl Row {
    pub(super) fn remark(&self) -> &'static str {
        match self.possible {
            Some(true) => "",
            Some(false) => " (never, in any stable state)",
            None => " (not seen, and not ruled out)",
        }
    }
}

impl Grounds {
    fn saved(&self) -> serde_json::Value {
        match self {
            Grounds::Wiring(rungs) => {
                let rungs = rungs.iter().map(|rung| json!({"relay": rung.relay, "contacts": rung.contacts, "file": rung.place.file, "line": rung.place.line}));
                json!({"rungs": Vec::from_iter(rungs)})
            }
            Grounds::Reachability => json!({"rungs": null}),
            Grounds::Witnesses(witnesses) => {
                let witnesses = witnesses
                    .iter()
                    .map(|(value, scenario)| json!({"value": value, "scenario": scenario}));
                json!({"witnesses": Vec::from_iter(witnesses)})
            }
        }
    }
}
