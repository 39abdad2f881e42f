//! The failure-modes table in each format.

use super::table::{Breach, Danger, Listed, Row, Sign, Table, Verdict};
use crate::automaton::Extent;
use crate::command::report::{Entry, Grid, Item, Severity};
use crate::export::csv::as_text;
use crate::export::junit::{self, Case, Status, Suite};
use crate::export::markup::{Paint, assumed, code};
use crate::export::steps;
use crate::scenario::Scenario;
use crate::value::{bare, count, join};
use serde_json::json;

/// Text names at most this many of the faults that make a dangerous pair with a latent one.
const PARTNERS: usize = 3;
const HEADINGS: [&str; 6] = ["verdict", "part", "line", "fails", "consequence", "witness"];

/// A row, ready to be shown.
struct Line<'a> {
    verdict: Verdict,
    /// Its danger is neither found nor ruled out.
    is_open: bool,
    faults: Vec<&'a Listed>,
    breach: Option<&'a Breach>,
    consequence: String,
    scenario: Option<&'a Scenario>,
    /// For a latent fault, those with which it is dangerous.
    partners: Vec<String>,
}

fn flag(fault: &Listed) -> String {
    format!("{}:{}", fault.part, fault.mode.word())
}

impl Line<'_> {
    fn title(&self) -> String {
        if self.faults.is_empty() {
            "no fault".into()
        } else {
            join(self.faults.iter().map(|fault| flag(fault)), " + ")
        }
    }

    /// The actions of the scenario, on one line.
    fn witness(&self) -> String {
        let Some(scenario) = self.scenario else {
            return String::new();
        };
        let actions = scenario
            .steps
            .iter()
            .map(steps::action)
            .filter(|action| action != "wait 0");
        Some(bare(&join(actions, ", ")))
            .filter(|text| !text.is_empty())
            .unwrap_or("start".into())
    }

    /// One for each of the headings. A line in an included file has that file's name.
    fn cells(&self, file: &str) -> [String; 6] {
        let each = |cell: &dyn Fn(&Listed) -> String| {
            join(self.faults.iter().map(|fault| cell(fault)), " + ")
        };
        let line = |fault: &Listed| match fault.place.file == file {
            true => fault.place.line.to_string(),
            false => format!(
                "{}:{}",
                fault.place.file.rsplit('/').next().unwrap_or(""),
                fault.place.line
            ),
        };
        [
            self.verdict.word().into(),
            if self.faults.is_empty() {
                self.title()
            } else {
                each(&|fault| fault.part.clone())
            },
            each(&line),
            each(&|fault| fault.mode.word().into()),
            self.consequence.clone(),
            self.witness(),
        ]
    }
}

impl Table {
    /// The dangerous first, and the latent that are half of a dangerous pair before the other latent.
    fn lines(&self) -> Vec<Line<'_>> {
        let mut lines = Vec::from_iter(self.without_fault.iter().map(|breach| Line {
            verdict: Verdict::Dangerous,
            is_open: false,
            faults: Vec::new(),
            breach: Some(breach),
            consequence: format!("breaks {}", breach.rule),
            scenario: Some(&breach.scenario),
            partners: Vec::new(),
        }));
        let says_more =
            |(set, row): &(&[usize], &Row)| set.len() == 1 || row.verdict() != Verdict::Latent;
        lines.extend(
            self.shown_rows()
                .into_iter()
                .filter(says_more)
                .map(|(set, row)| self.line(set, row)),
        );
        lines.sort_by_key(|line| (line.verdict, line.faults.len(), line.partners.is_empty()));
        lines
    }

    fn line<'a>(&'a self, set: &[usize], row: &'a Row) -> Line<'a> {
        let mut line = Line {
            verdict: row.verdict(),
            is_open: matches!(row.danger, Danger::Open),
            faults: set.iter().map(|place| &self.failures[*place]).collect(),
            breach: None,
            consequence: String::new(),
            scenario: None,
            partners: Vec::new(),
        };
        let doubt = if matches!(row.danger, Danger::Open) {
            "; danger is not ruled out"
        } else {
            ""
        };
        match (&row.danger, &row.sign) {
            (Danger::Found(breach), _) => {
                line.breach = Some(breach);
                line.consequence = format!("breaks {}", breach.rule);
                line.scenario = Some(&breach.scenario);
            }
            (_, Sign::Found(revelation)) => {
                line.consequence = format!("{}{doubt}", bare(&revelation.what));
                line.scenario = Some(&revelation.scenario);
            }
            (Danger::RuledOut, Sign::Open) => {
                line.consequence = "breaks no rule; no sign of it was found".into()
            }
            (_, Sign::Open) => line.consequence = format!("no sign of it was found{doubt}"),
            (Danger::Open, Sign::RuledOut) => {
                line.consequence = format!("changes nothing seen{doubt}")
            }
            (Danger::RuledOut, Sign::RuledOut) => {
                let pairs = self.rows.iter().filter(|(pair, row)| {
                    pair.contains(&set[0]) && row.verdict() == Verdict::Dangerous
                });
                let others = pairs
                    .flat_map(|(pair, _)| pair)
                    .filter(|other| **other != set[0]);
                line.partners = others.map(|other| flag(&self.failures[*other])).collect();
                if !line.partners.is_empty() {
                    let more = line
                        .partners
                        .len()
                        .checked_sub(PARTNERS)
                        .filter(|more| *more > 0);
                    line.consequence = format!(
                        "dangerous with {}",
                        join(line.partners.iter().take(PARTNERS), ", ")
                    );
                    line.consequence
                        .extend(more.map(|more| format!(" and {more} more")));
                }
            }
        }
        line
    }

    fn number(&self, size: usize, verdict: Verdict) -> usize {
        self.shown_rows()
            .iter()
            .filter(|(set, row)| set.len() == size && row.verdict() == verdict)
            .count()
    }

    fn pairs_undecided(&self) -> usize {
        let is_unseen = |(set, row): &(&Vec<usize>, &Row)| {
            set.len() == 2 && matches!((&row.danger, &row.sign), (Danger::RuledOut, Sign::Open))
        };
        self.pairs_open() + self.rows.iter().filter(is_unseen).count()
    }

    fn completeness(&self) -> String {
        match &self.extent {
            _ if self.is_complete() => Extent::Complete.to_string(),
            Extent::Complete => "incomplete".into(),
            partial => partial.to_string(),
        }
    }

    fn summary(&self) -> String {
        let numbers = Verdict::ALL
            .into_iter()
            .map(|verdict| (self.number(1, verdict), verdict));
        let numbers =
            numbers.filter(|(number, verdict)| *number > 0 || *verdict == Verdict::Dangerous);
        let numbers = join(
            numbers.map(|(number, verdict)| format!("{number} {}", verdict.word())),
            ", ",
        );
        let mut text = format!(
            "{}: {numbers}",
            count(
                Verdict::ALL
                    .map(|verdict| self.number(1, verdict))
                    .iter()
                    .sum(),
                "fault"
            )
        );
        if self.with_pairs {
            text += &format!(
                "; {}: {} dangerous",
                count(self.pairs_to_try(), "pair"),
                self.number(2, Verdict::Dangerous)
            );
            text.extend(
                Some(self.pairs_undecided())
                    .filter(|number| *number > 0)
                    .map(|number| format!(", {number} undecided")),
            );
        }
        if !self.without_fault.is_empty() {
            text = format!("a rule is broken with no fault; by the other rules, {text}");
        }
        format!("{text}; {}", self.completeness())
    }

    /// With `in_full`, each witness is shown step by step.
    pub fn text(&self, in_full: bool, paint: Paint) -> String {
        let mut text = format!("{}: {}\n", self.file, self.summary());
        for section in self.lines().chunk_by(|one, other| {
            one.verdict == other.verdict && one.faults.len() == other.faults.len()
        }) {
            let heading = match (section[0].verdict, section[0].faults.len()) {
                (Verdict::Revealed, 2) => "revealed only together".into(),
                (verdict, 2) => format!("{} pairs", verdict.word()),
                (verdict, _) => verdict.word().to_owned(),
            };
            let heading = if section[0].verdict == Verdict::Dangerous {
                paint.red(&heading)
            } else {
                paint.bold(&heading)
            };
            let mut rows = Vec::from_iter(
                section
                    .iter()
                    .map(|line| line.cells(&self.file)[1..].to_vec()),
            );
            if in_full {
                rows.iter_mut().for_each(|row| row.truncate(4));
            }
            let used = (0..rows[0].len())
                .filter(|column| rows.iter().any(|row| !row[*column].is_empty()))
                .max();
            rows.insert(
                0,
                HEADINGS[1..]
                    .iter()
                    .take(used.unwrap_or(0) + 1)
                    .map(|heading| heading.to_string())
                    .collect(),
            );
            text += &format!("\n{heading}\n");
            let scenarios = [None]
                .into_iter()
                .chain(section.iter().map(|line| line.scenario));
            for (row, scenario) in crate::export::table("  ", &rows)
                .split_inclusive('\n')
                .zip(scenarios)
            {
                text += row;
                text.extend(
                    scenario
                        .filter(|_| in_full)
                        .map(|scenario| steps::scenario(scenario, "      ")),
                );
            }
        }
        text + &self.premises.paragraph()
    }

    /// Each dangerous fault is an item, and so is each whose danger is open. So is a rule that is broken without one,
    /// unless `check` has told that.
    pub fn add_to(&self, entry: &mut Entry, has_checked_rules: bool) {
        let lines = self.lines();
        for line in &lines {
            let lasting = |fault: &&Listed| format!("{}:{}", fault.lasting_name, fault.mode.word());
            let id = format!("fault/{}", join(line.faults.iter().map(lasting), " + "));
            let place = line.faults.first().map(|fault| fault.place.clone());
            let item = match line.breach {
                Some(_) if line.faults.is_empty() && has_checked_rules => continue,
                Some(breach) if line.faults.is_empty() => Item {
                    details: steps::scenario(&breach.scenario, ""),
                    scenario: Some(breach.scenario.clone()),
                    ..Item::new(
                        &format!("fault/{}", breach.rule),
                        "faults",
                        Severity::Finding,
                        format!("Even with no fault, the circuit breaks `{}`.", breach.rule),
                    )
                },
                Some(breach) => Item {
                    details: steps::scenario(&breach.scenario, ""),
                    scenario: Some(breach.scenario.clone()),
                    ..Item::new(
                        &id,
                        "faults",
                        Severity::Finding,
                        format!(
                            "With `{}`, the circuit breaks `{}`.",
                            line.title(),
                            breach.rule
                        ),
                    )
                },
                None if line.is_open => Item::new(
                    &id,
                    "faults",
                    Severity::Undecided,
                    format!("It is not ruled out that `{}` is dangerous.", line.title()),
                ),
                None => continue,
            };
            entry.items.push(item.at(place));
        }
        if self.with_pairs && (!self.has_all_pairs || self.pairs_open() > 0) {
            entry.add(Item::new(
                "fault/pairs",
                "faults",
                Severity::Undecided,
                "It is not ruled out that further pairs are dangerous.",
            ));
        }
        entry.add_summary("faults", self.summary(), &self.premises);
        let rows = lines
            .iter()
            .map(|line| line.cells(&self.file).into())
            .collect();
        entry.fault_table = Some(Grid {
            caption: self.summary(),
            headings: HEADINGS.map(String::from).into(),
            rows,
        });
    }

    pub fn markdown(&self) -> String {
        // Even inside code, a bar would end a cell.
        let cell = |text: &String| {
            if text.is_empty() {
                String::new()
            } else {
                code(text).replace('|', "\\|")
            }
        };
        let mut text = format!("### {}\n\n{}\n\n", code(&self.file), code(&self.summary()));
        text += &format!(
            "| {} |\n|{}\n",
            HEADINGS.join(" | "),
            " --- |".repeat(HEADINGS.len())
        );
        for line in self.lines() {
            text += &format!(
                "| {} | {} |\n",
                line.verdict.word(),
                join(line.cells(&self.file)[1..].iter().map(cell), " | ")
            );
        }
        text + &assumed(&self.premises)
    }

    /// A last row says so if pairs are undecided that have no row of their own.
    pub fn csv(&self) -> String {
        let mut text = format!("{}\r\n", HEADINGS.join(","));
        for line in self.lines() {
            let cells = line.cells(&self.file);
            let field = |(at, cell): (usize, &String)| {
                if at == 0 || (at == 2 && cell.parse::<usize>().is_ok()) {
                    cell.clone()
                } else {
                    as_text(cell)
                }
            };
            text += &format!("{}\r\n", join(cells.iter().enumerate().map(field), ","));
        }
        if self.with_pairs && self.pairs_open() > 0 {
            text += &format!(
                "undecided,{},,,danger is not ruled out,\r\n",
                count(self.pairs_open(), "pair")
            );
        }
        text
    }

    pub fn json(&self) -> String {
        let fault = |fault: &&Listed| json!({"part": fault.part, "mode": fault.mode.word(), "file": fault.place.file, "line": fault.place.line});
        let row = |line: &Line| {
            json!({
                "faults": Vec::from_iter(line.faults.iter().map(fault)),
                "verdict": line.verdict.word(),
                "rule": line.breach.map(|breach| json!({"text": breach.rule, "line": breach.line})),
                "consequence": line.consequence,
                "dangerous_with": line.partners,
                "scenario": line.scenario,
            })
        };
        let mut document = json!({
            "format": "ams-faults",
            "version": 1,
            "file": self.file,
            "order": if self.with_pairs { 2 } else { 1 },
            "complete": self.is_complete(),
            "rules": self.rules,
            "premises": self.premises.sentences(),
            "rows": Vec::from_iter(self.lines().iter().map(row)),
        });
        if self.with_pairs {
            document["pairs"] = json!({"tried": self.pairs_to_try(), "dangerous": self.number(2, Verdict::Dangerous), "undecided": self.pairs_undecided()});
        }
        crate::json::write(&document, 3)
    }

    pub fn junit(&self) -> String {
        let case = |line: &Line| Case {
            name: line.title()
                + &String::from_iter(
                    line.breach
                        .filter(|_| line.faults.is_empty())
                        .map(|breach| format!(": {}", breach.rule)),
                ),
            status: match line.verdict {
                Verdict::Dangerous => Status::Failed,
                Verdict::Undecided => Status::Skipped,
                Verdict::Latent | Verdict::Revealed => Status::Passed,
            },
            message: line.consequence.clone(),
            details: line
                .scenario
                .map_or(String::new(), |scenario| steps::scenario(scenario, "")),
        };
        let mut cases = Vec::from_iter(self.lines().iter().map(case));
        if !self.is_complete() {
            cases.push(Case {
                name: "complete".into(),
                status: Status::Error,
                message: self.summary(),
                details: String::new(),
            });
        }
        junit::write(&[Suite {
            premises: self.premises.sentences(),
            name: self.file.clone(),
            cases,
        }])
    }
}
