//! A table's text, and what its user has said of it.

use crate::base::error::Error;
use crate::base::text;

/// Which edges of a table hold names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Labels {
    /// The first row and the first column
    Both,
    /// The first column, which names the rows
    Rows,
    /// The first row, which names the columns
    Columns,
    /// Neither
    None,
}

/// The mark before a number's decimals. The other may group its thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Decimal {
    /// 1,250.5
    Point,
    /// 1.250,5
    Comma,
}

#[derive(Clone, Copy)]
pub(crate) struct Source<'a> {
    /// The whole file, by which places are named.
    pub file: &'a str,
    /// The part of it to read.
    pub part: &'a str,
    pub labels: Option<Labels>,
    pub decimal: Option<Decimal>,
    /// Whether it may be one column of numbers, so that its commas need not part cells.
    pub may_be_list: bool,
}

impl<'a> Source<'a> {
    pub fn new(file: &'a str, labels: Option<Labels>, decimal: Option<Decimal>) -> Self {
        Self { file, part: file, labels, decimal, may_be_list: false }
    }

    /// Says that `error` happened at `cell`.
    pub fn at(&self, cell: &str, error: Error) -> Error {
        text::at(self.file, cell, error)
    }

    /// A notice about `cell`.
    pub fn remark(&self, cell: &str, remark: &str) -> String {
        format!("{}: {remark}", text::place_of(self.file, cell))
    }

    /// What comes before `cell` on its line.
    pub fn before(&self, cell: &str) -> &'a str {
        self.file[..text::offset_of(self.file, cell)].rsplit('\n').next().unwrap_or("")
    }

    /// Where the cell after `cell` starts, or would.
    pub fn after(&self, cell: &str, delimiter: char) -> &'a str {
        let rest = &self.file[text::offset_of(self.file, cell) + cell.len()..];
        let rest = rest.trim_start_matches(['"', ' ']);
        &rest.strip_prefix(delimiter).filter(|_| delimiter != '\n').unwrap_or(rest)[..0]
    }
}
