//! Tables whose columns line up, even with colours and wide characters in their cells.

use super::output::STRONG;
use anstream::adapter::strip_str;
use rta_core::time::Nanos;
use std::fmt;
use unicode_width::UnicodeWidthStr;

/// Cells may be styled. Pass the user's own text through [`shown`](rta_front::diagnostic::shown).
pub struct Table {
    flush_right: Vec<bool>,
    rows: Vec<Vec<String>>,
}

impl Table {
    /// A heading that starts with `>` makes its column flush right.
    pub fn new(headings: &[&str]) -> Self {
        let title = |heading: &&str| match heading.trim_start_matches('>') {
            "" => String::new(),
            title => format!("{STRONG}{title}{STRONG:#}"),
        };
        Self {
            flush_right: headings.iter().map(|it| it.starts_with('>')).collect(),
            rows: vec![headings.iter().map(title).collect()],
        }
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = String>) {
        self.rows.push(cells.into_iter().collect());
    }
}

/// The cell for a time that may be missing.
pub fn or_dash(time: Option<Nanos>) -> String {
    time.map_or_else(|| "-".to_owned(), |time| time.to_string())
}

fn width(cell: &str) -> usize {
    strip_str(cell).map(UnicodeWidthStr::width).sum()
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut widths = vec![0; self.flush_right.len()];
        for row in &self.rows {
            for (widest, cell) in widths.iter_mut().zip(row) {
                *widest = width(cell).max(*widest);
            }
        }
        for row in &self.rows {
            let mut line = String::new();
            for ((cell, widest), &flush_right) in row.iter().zip(&widths).zip(&self.flush_right) {
                let gap = " ".repeat(widest - width(cell));
                line.extend(match flush_right {
                    true => [&gap, cell, "  "],
                    false => [cell, &gap, "  "],
                });
            }
            writeln!(f, "{}", line.trim_end())?;
        }
        Ok(())
    }
}
