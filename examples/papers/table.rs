//! Markdown tables.

use std::fmt;

pub struct Table {
    title: String,
    columns: Vec<String>,
    rows: Vec<Vec<String>>,
}

impl Table {
    /// `columns` is the headings, joined by ` | `.
    pub fn new(title: &str, columns: &str) -> Self {
        Self {
            title: title.to_owned(),
            columns: columns.split(" | ").map(String::from).collect(),
            rows: Vec::new(),
        }
    }

    pub fn row(&mut self, label: impl ToString, cells: impl IntoIterator<Item = String>) {
        self.rows.push([label.to_string()].into_iter().chain(cells).collect());
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "### {}\n\n| {} |", self.title, self.columns.join(" | "))?;
        writeln!(f, "|---|{}", "--:|".repeat(self.columns.len() - 1))?;
        self.rows.iter().try_for_each(|row| writeln!(f, "| {} |", row.join(" | ")))
    }
}

/// A printed figure, then the measured one in bold.
pub fn beside(printed: f64, measured: f64, decimals: usize) -> String {
    format!("{printed:.decimals$} **{measured:.decimals$}**")
}
