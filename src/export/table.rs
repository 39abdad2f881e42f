//! Rows of text in aligned columns.

use unicode_width::UnicodeWidthStr;

/// Each row on a line after `indent`. A column that is empty throughout takes no room.
pub(crate) fn table(indent: &str, rows: &[Vec<String>]) -> String {
    // The last cell of a row needs no padding, so it widens nothing.
    let width = |column: usize| {
        rows.iter()
            .filter(|row| column + 1 < row.len())
            .map(|row| row[column].width())
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.iter().map(Vec::len).max().unwrap_or(0))
        .map(width)
        .collect();
    let line = |row: &Vec<String>| {
        let cells = row
            .iter()
            .zip(&widths)
            .filter(|(cell, width)| **width > 0 || !cell.is_empty());
        let padded: String = cells
            .map(|(cell, width)| format!("{cell}{:1$}", "", width.saturating_sub(cell.width()) + 2))
            .collect();
        format!("{indent}{}\n", padded.trim_end())
    };
    rows.iter().map(line).collect()
}

/// `text` in whole lines of at most 120 columns, as far as it has spaces to break at. Each further line starts with `margin`.
pub(crate) fn folded(text: &str, margin: &str) -> String {
    String::from_iter(
        text.split('\n')
            .flat_map(|line| fold(line.trim_end(), margin, 120))
            .map(|line| line + "\n"),
    )
}

/// The same for one line, and any `width`.
pub(crate) fn fold(line: &str, margin: &str, width: usize) -> Vec<String> {
    let mut lines = vec![String::new()];
    let mut used = 0;
    for word in line.split_inclusive(' ') {
        let last = lines.len() - 1;
        if used + word.trim_end().width() > width && !lines[last].trim().is_empty() && word != " " {
            lines[last] = lines[last].trim_end().into();
            lines.push(format!("{margin}{word}"));
            used = margin.width() + word.width();
        } else {
            lines[last] += word;
            used += word.width();
        }
    }
    lines
}

/// Whole lines, each after `margin`.
pub(crate) fn indent(lines: &str, margin: &str) -> String {
    lines
        .lines()
        .map(|line| format!("{margin}{line}\n"))
        .collect()
}

/// `items` with `separator` after each but the last, in lines of about 80 columns. The first line starts with
/// `first`, and the others with `later`. There is no line end after the last.
pub(crate) fn wrapped(items: &[String], separator: &str, first: &str, later: &str) -> String {
    const WIDTH: usize = 80;
    let mut lines = vec![first.to_owned()];
    for (at, item) in items.iter().enumerate() {
        let last = lines.len() - 1;
        if at == 0 {
            lines[last] += item;
        } else if lines[last].width() + item.width() <= WIDTH {
            lines[last] += &format!("{separator} {item}");
        } else {
            lines[last] += separator;
            lines.push(format!("{later}{item}"));
        }
    }
    lines.join("\n")
}
