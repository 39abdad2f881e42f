//! A report as one page, which needs no network and prints well.
//!
//! A saved report may have been changed by anyone. So its pictures are shown as images, and its pages in frames that
//! can reach nothing.

use super::{Entry, Grid, Item, Report, RungChange, Standing};
use crate::export::markup::{uri, xml};
use crate::value::{count, join};

/// The first screen lists this many items, and this many further sentences of each.
const FIRST_ITEMS: usize = 8;
const FIRST_POINTS: usize = 4;
/// This many items of a model have their witnesses open.
const OPEN: usize = 12;

/// `text`, in which backticks mark names.
fn prose(text: &str) -> String {
    let pieces = Vec::from_iter(text.split('`'));
    if pieces.len() % 2 == 0 {
        return xml(text);
    }
    let piece = |(at, piece): (usize, &&str)| {
        if at % 2 == 1 {
            format!("<code>{}</code>", xml(piece))
        } else {
            xml(piece)
        }
    };
    pieces.iter().enumerate().map(piece).collect()
}

fn list<T: AsRef<str>>(lines: impl IntoIterator<Item = T>) -> String {
    let items = String::from_iter(
        lines
            .into_iter()
            .map(|line| format!("<li>{}</li>", prose(line.as_ref()))),
    );
    if items.is_empty() {
        items
    } else {
        format!("<ul>{items}</ul>\n")
    }
}

/// Nothing, if there is no `body`.
fn section(level: u8, heading: &str, body: String) -> String {
    if body.is_empty() {
        body
    } else {
        format!("<h{level}>{heading}</h{level}>\n{body}")
    }
}

fn picture(svg: &str, what: &str) -> String {
    format!(
        "<img alt=\"{what}\" src=\"data:image/svg+xml,{}\">",
        uri(svg)
    )
}

fn frame(page: &str, title: &str) -> String {
    format!(
        "<div class=\"screen\"><h3>{title}</h3>\n<iframe title=\"{title}\" sandbox=\"allow-scripts\" srcdoc=\"{}\"></iframe></div>\n",
        xml(page)
    )
}

fn table(headings: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let rows = String::from_iter(
        rows.into_iter()
            .map(|cells| format!("<tr><td>{}</td></tr>\n", cells.join("</td><td>"))),
    );
    if rows.is_empty() {
        return rows;
    }
    format!(
        "<table><thead><tr><th>{}</th></tr></thead><tbody>\n{rows}</tbody></table>\n",
        join(headings.iter().map(|heading| xml(heading)), "</th><th>")
    )
}

impl Grid {
    fn html(&self) -> String {
        let headings = Vec::from_iter(self.headings.iter().map(String::as_str));
        let rows = self
            .rows
            .iter()
            .map(|row| row.iter().map(|cell| xml(cell)).collect());
        format!(
            "<p>{}</p>\n{}",
            prose(&self.caption),
            table(&headings, rows)
        )
    }
}

impl RungChange {
    fn html(&self) -> String {
        let side = |word: &str, pictures: &[String]| {
            let drawn = String::from_iter(
                pictures
                    .iter()
                    .map(|svg| picture(svg, &format!("the {word} rung"))),
            );
            format!(
                "<figure><figcaption>{word}</figcaption>{}</figure>",
                if drawn.is_empty() {
                    "no such rung"
                } else {
                    &drawn
                }
            )
        };
        format!(
            "<div class=\"rung\"><p>{}</p><div class=\"pair\">{}{}</div></div>\n",
            prose(&self.sentence),
            side("old", &self.old),
            side("new", &self.new)
        )
    }
}

impl Item {
    fn badge(&self) -> String {
        let word = self.severity.word();
        format!(
            "<span class=\"badge {}\">{word}</span>",
            if self.standing == Standing::New {
                word
            } else {
                "known"
            }
        )
    }
}

impl Report {
    fn anchor(&self, entry: &Entry, item: Option<&Item>) -> String {
        let model = self.models.iter().position(|own| std::ptr::eq(own, entry));
        let item = item.and_then(|item| entry.items.iter().position(|own| std::ptr::eq(own, item)));
        format!("m{}", join(model.into_iter().chain(item), "-"))
    }

    pub fn html(&self) -> String {
        let verdict = self.worst().map_or("passed", |worst| worst.word());
        let models = String::from_iter(self.models.iter().map(|entry| self.model(entry)));
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n\
             <title>{title}</title>\n<style>\n{style}</style>\n</head>\n<body>\n<h1>{title}</h1>\n<p class=\"verdict {verdict}\">{}</p>\n{}{}{models}{}{}</body>\n</html>\n",
            xml(&self.headline()),
            section(2, "What needs attention", self.attention()),
            section(2, "Models", self.models_table()),
            section(2, "Waivers", self.waivers_table()),
            section(2, "What was read", self.provenance()),
            title = xml(&self.title),
            style = include_str!("report.css"),
        )
    }

    fn attention(&self) -> String {
        let items = self.items(Standing::New);
        let told = |(entry, item): &(&Entry, &Item)| {
            let more = item
                .points
                .len()
                .checked_sub(FIRST_POINTS)
                .filter(|more| *more > 0)
                .map(|more| format!("{more} more follow below."));
            format!(
                "<li>{} <a href=\"#{}\">{}</a> {}{}</li>\n",
                item.badge(),
                self.anchor(entry, Some(item)),
                xml(&item.place(entry)),
                prose(&item.sentence),
                list(item.points.iter().take(FIRST_POINTS).chain(&more))
            )
        };
        let mut text = String::from_iter(items.iter().take(FIRST_ITEMS).map(told));
        text.extend((items.len() > FIRST_ITEMS).then(|| {
            format!(
                "<li>Each model's part has the other {}.</li>",
                count(items.len() - FIRST_ITEMS, "item")
            )
        }));
        text.extend(self.warnings().iter().map(|warning| {
            format!(
                "<li><span class=\"badge known\">warning</span> {}</li>\n",
                prose(warning)
            )
        }));
        if text.is_empty() {
            text
        } else {
            format!("<ul class=\"attention\">\n{text}</ul>\n")
        }
    }

    fn models_table(&self) -> String {
        let row = |entry: &Entry| {
            let checks = entry.checks.iter().map(|summary| {
                format!("<b>{}</b>: {}", xml(&summary.check), prose(&summary.result))
            });
            let history = Some(entry.history())
                .filter(|history| !history.is_empty())
                .map(|history| format!("<br>{}", xml(&history)));
            let link = format!(
                "<a href=\"#{}\">{}</a>{}",
                self.anchor(entry, None),
                xml(&entry.path),
                String::from_iter(history)
            );
            vec![link, entry.verdict().into(), join(checks, "<br>")]
        };
        table(&["model", "verdict", "checks"], self.models.iter().map(row))
    }

    fn model(&self, entry: &Entry) -> String {
        let standing = |standing| {
            Vec::from_iter(
                self.items(standing)
                    .into_iter()
                    .filter(|(own, _)| std::ptr::eq(*own, entry))
                    .map(|(_, item)| item),
            )
        };
        let new = standing(Standing::New)
            .into_iter()
            .enumerate()
            .map(|(at, item)| self.item(entry, item, at < OPEN));
        let accepted = |wanted: Standing| {
            let row = |item: &Item| {
                let reason = item
                    .reason
                    .iter()
                    .map(|reason| format!("<br><b>Reason:</b> {}", xml(reason)));
                vec![
                    format!("<code>{}</code>", xml(&item.id)),
                    format!(
                        "{} {}{}{}",
                        item.badge(),
                        prose(&item.sentence),
                        list(&item.points),
                        String::from_iter(reason)
                    ),
                ]
            };
            table(&["id", "what"], standing(wanted).into_iter().map(row))
        };
        let automaton = entry
            .automaton
            .iter()
            .map(|summary| format!("<p>{}</p>\n", xml(summary)));
        let automaton = automaton.chain(
            entry
                .automaton_picture
                .iter()
                .map(|svg| picture(svg, "the automaton")),
        );
        let parts = [
            section(
                3,
                "Changed rungs",
                entry.rungs.iter().map(RungChange::html).collect(),
            ),
            section(3, "Items that need attention", new.collect()),
            entry
                .player
                .iter()
                .map(|page| frame(page, "The witnesses, played on the circuit"))
                .collect(),
            section(3, "Waived", accepted(Standing::Waived)),
            section(3, "In the base too", accepted(Standing::InBase)),
            section(
                3,
                "Fault table",
                entry.fault_table.iter().map(Grid::html).collect(),
            ),
            section(
                3,
                "Control table",
                entry.control_table.iter().map(Grid::html).collect(),
            ),
            section(3, "Automaton", automaton.collect()),
            entry
                .explorer
                .iter()
                .map(|page| frame(page, "The two automata"))
                .collect(),
            section(3, "Assumed", list(&entry.premises)),
            section(3, "Not checked", list(&entry.unchecked)),
            section(3, "Warnings of the reader", list(&entry.warnings)),
            section(
                3,
                "Options",
                String::from_iter(
                    (!entry.options.is_empty())
                        .then(|| format!("<pre>{}</pre>\n", xml(&entry.options.join("\n")))),
                ),
            ),
        ];
        format!(
            "<section id=\"{}\">\n<h2>{}</h2>\n{}</section>\n",
            self.anchor(entry, None),
            xml(&entry.path),
            parts.concat()
        )
    }

    fn item(&self, entry: &Entry, item: &Item, is_open: bool) -> String {
        let open = if is_open { " open" } else { "" };
        let details = (!item.details.is_empty()).then(|| {
            format!(
                "<details{open}><summary>To see it</summary><pre>{}</pre></details>",
                xml(&item.details)
            )
        });
        let waiver = self.waiver_for(entry, item).map(|waiver| format!("<details class=\"screen\"><summary>To accept it, add this to ams.toml, with a reason</summary><pre>{}</pre></details>", xml(&waiver)));
        format!(
            "<div class=\"item\" id=\"{}\"><p>{} <code>{}</code> {}</p><p>{}</p>{}{}</div>\n",
            self.anchor(entry, Some(item)),
            item.badge(),
            xml(&item.id),
            xml(&item.place(entry)),
            prose(&item.sentence),
            list(&item.points),
            String::from_iter(details.into_iter().chain(waiver))
        )
    }

    fn waivers_table(&self) -> String {
        let row = |waiver: &super::Waiver| {
            vec![
                xml(&waiver.model),
                format!("<code>{}</code>", xml(&waiver.id)),
                xml(&waiver.reason),
                count(waiver.accepts, "item"),
            ]
        };
        table(
            &["model", "id", "reason", "accepts"],
            self.waivers.iter().map(row),
        )
    }

    fn provenance(&self) -> String {
        let inputs = indexmap::IndexSet::<_>::from_iter(
            self.config
                .iter()
                .chain(self.models.iter().flat_map(|entry| &entry.inputs)),
        );
        let rows = inputs.into_iter().map(|input| {
            vec![
                xml(&input.file),
                format!("<code>{}</code>", xml(&input.sha256)),
            ]
        });
        let base = String::from_iter(
            self.base
                .iter()
                .map(|base| format!(" The base is {}.", xml(base))),
        );
        let part = if self.is_partial {
            " It covers only the models that are listed above."
        } else {
            ""
        };
        format!(
            "<p>This report was made by ams {}.{base}{part}</p>\n{}<div class=\"sign\"><span>Reviewed by</span><span>Date</span><span>Signature</span></div>\n",
            xml(&self.ams),
            table(&["file", "SHA-256"], rows)
        )
    }
}
