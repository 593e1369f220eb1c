//! Delimited text as people save it: any common delimiter, decimal commas, titles, headers and empty rows.
//!
//! The splitter is our own because bimatrix files hold cells such as `[4,4]` whose commas no quote protects, and
//! because every cell must know its line and column.

use std::borrow::Cow;

use super::error::{Result, ensure, error};
use super::text::{self, quoted};

/// Stands for "the line is one cell".
pub(crate) const NO_DELIMITER: char = '\n';

/// A cell: a slice of the file, without its quotes and outer spaces.
#[derive(Clone, Copy)]
pub(crate) struct Cell<'a>(pub &'a str);

impl<'a> Cell<'a> {
    /// The cell as a name, with the escapes of CSV and of spreadsheets undone.
    pub fn label(self) -> Cow<'a, str> {
        let bare = self.0.strip_prefix('\'').filter(|rest| text::inert(rest) != **rest).unwrap_or(self.0);
        if bare.contains("\"\"") { bare.replace("\"\"", "\"").into() } else { bare.into() }
    }
}

/// Splits off the first row of `rest`, empty cells and all.
fn take_row<'a>(rest: &mut &'a str, delimiter: char) -> Vec<Cell<'a>> {
    let mut cells = Vec::new();
    let splits = |c: char| c == delimiter || c == '\n' || (delimiter == ' ' && c.is_whitespace());
    loop {
        let start = rest.trim_start_matches(|c: char| c.is_whitespace() && c != '\n' && (c != delimiter || c == ' '));
        let protected = protected_length(start);
        let end = start[protected..].find(splits).map_or(start.len(), |found| protected + found);
        let cell = start[..end].trim_end();
        let inner = cell.strip_prefix('"').and_then(|cell| cell.strip_suffix('"'));
        cells.push(Cell(inner.unwrap_or(cell).trim()));
        let mut after = start[end..].chars();
        let more = after.next().is_some_and(|c| c != '\n');
        *rest = after.as_str();
        if !more {
            return cells;
        }
    }
}

/// How much of a cell's start lies in quotes or brackets, where a delimiter is ordinary text.
fn protected_length(cell: &str) -> usize {
    // The bound keeps a file full of unclosed brackets from taking quadratic time.
    let mut bytes = cell.bytes().enumerate().take(16_384).peekable();
    match bytes.next() {
        Some((_, b'"')) => {
            while let Some((index, byte)) = bytes.next() {
                if byte == b'"' && bytes.next_if(|next| next.1 == b'"').is_none() {
                    return index + 1;
                }
            }
            0
        }
        Some((_, b'(' | b'[')) => match bytes.find(|(_, byte)| b")]([\n".contains(byte)) {
            Some((index, b')' | b']')) => index + 1,
            _ => 0,
        },
        _ => 0,
    }
}

/// The rows that hold anything, without trailing empty cells, comments, code fences or Excel's `sep=` line.
pub(crate) fn rows(text: &str, delimiter: char) -> impl Iterator<Item = Vec<Cell<'_>>> {
    let mut rest = text;
    std::iter::from_fn(move || {
        while !rest.is_empty() {
            if is_comment(rest) {
                rest = rest.split_once('\n').map_or("", |split| split.1);
                continue;
            }
            let mut row = take_row(&mut rest, delimiter);
            row.truncate(row.iter().rposition(|cell| !cell.0.is_empty()).map_or(0, |last| last + 1));
            if !row.is_empty() {
                return Some(row);
            }
        }
        None
    })
}

fn is_comment(line: &str) -> bool {
    ["# ", "#\t", "#\n", "//", "sep=", "```"].iter().any(|mark| line.starts_with(mark))
}

/// The delimiters that split the file's last line, most telling first. A title cannot mislead this.
pub(crate) fn delimiters(text: &str) -> Vec<char> {
    let filled = |line: &&str| line.contains(char::is_alphanumeric) && !is_comment(line);
    let last = text.lines().rev().find(filled).unwrap_or("");
    let splits = |&delimiter: &char| take_row(&mut last.trim_matches(' '), delimiter).len() > 1;
    ['\t', ';', ',', '|', ' '].into_iter().filter(splits).collect()
}

/// A rectangle of cells that hold `N` numbers each, with the labels found around it.
pub(crate) struct Grid<const N: usize> {
    pub width: usize,
    pub values: Vec<[f64; N]>,
    pub row_labels: Option<Vec<String>>,
    pub column_labels: Option<Vec<String>>,
}

/// The `N` numbers of a cell, still as text, if it has that form.
fn tokens<const N: usize>(cell: &str) -> Option<[&str; N]> {
    let bare = cell.strip_prefix(['(', '[']).and_then(|cell| cell.strip_suffix([')', ']'])).unwrap_or(cell).trim();
    let parts: Vec<&str> = match N {
        1 => vec![cell],
        _ if bare.contains([';', '|']) => bare.split([';', '|']).map(str::trim).collect(),
        _ if bare.contains(char::is_whitespace) => {
            bare.split_whitespace().map(|part| part.trim_matches(',')).filter(|part| !part.is_empty()).collect()
        }
        _ => bare.split(',').collect(),
    };
    let parts: [&str; N] = parts.try_into().ok()?;
    parts.iter().all(|part| value(part).is_ok()).then_some(parts)
}

pub(crate) fn is_pair(cell: &str) -> bool {
    tokens::<2>(cell).is_some()
}

/// A number that may have a decimal comma or a per cent sign.
pub(crate) fn value(token: &str) -> Result<f64> {
    let (bare, scale) = token.strip_suffix('%').map_or((token, 1.0), |bare| (bare, 100.0));
    Ok(if bare.contains(',') { text::number(&bare.replace(',', "."))? } else { text::number(bare)? } / scale)
}

/// Whether `mark` could be grouping thousands in `token`, as in 1,234.
fn could_group(token: &str, mark: char) -> bool {
    token.split_once(mark).is_some_and(|(head, tail)| {
        let head = head.trim_start_matches(|c: char| !c.is_ascii_digit());
        (1..=3).contains(&head.len()) && !head.starts_with('0') && tail.len() == 3 && tail.parse::<u16>().is_ok()
    })
}

/// Refuses a file that leaves it open whether a comma or a point is its decimal mark.
fn check_decimal_marks(text: &str, tokens: &[&str], delimiter: char) -> Result<()> {
    let with = |mark: char| tokens.iter().filter(move |token| token.contains(mark));
    let Some(comma) = with(',').next() else { return Ok(()) };
    if let Some(point) = with('.').next() {
        let cause = error!(
            Invalid,
            "{} has a comma but {} has a point; use one decimal mark and no thousands separator",
            quoted(comma),
            quoted(point)
        );
        return Err(text::at(text, comma, cause));
    }
    if delimiter != ';' && with(',').all(|token| could_group(token, ',')) {
        let cause =
            error!(Invalid, "the comma in {} could mark decimals or thousands; use a point or drop it", quoted(comma));
        return Err(text::at(text, comma, cause));
    }
    Ok(())
}

/// Reads `text` as a grid, trying each of `delimiters` until one gives a grid that `accept` takes.
pub(crate) fn read<const N: usize, T>(
    text: &str,
    delimiters: &[char],
    accept: impl Fn(Grid<N>) -> Result<T>,
) -> Result<T> {
    let mut failures = Vec::new();
    for &delimiter in if delimiters.is_empty() { &[NO_DELIMITER] } else { delimiters } {
        match grid(text, delimiter).and_then(&accept) {
            Ok(found) => return Ok(found),
            Err(error) => failures.push((delimiter, error)),
        }
    }
    // The delimiter that makes sense of the most cells is the one whose complaint helps.
    let sense =
        |delimiter| rows(text, delimiter).take(1000).flatten().filter(|cell| tokens::<N>(cell.0).is_some()).count();
    let likeliest = failures.into_iter().rev().max_by_key(|failure| sense(failure.0));
    Err(likeliest.map_or_else(|| error!(Invalid, "the file is empty"), |failure| failure.1))
}

fn grid<const N: usize>(text: &str, delimiter: char) -> Result<Grid<N>> {
    let wanted = if N == 1 { "a number" } else { "a pair of payoffs such as `3,1`" };
    let is_data = |cell: &Cell| tokens::<N>(cell.0).is_some();
    let mut rows: Vec<_> = rows(text, delimiter).collect();
    ensure!(!rows.is_empty(), Invalid, "the file is empty");
    let margin = rows.iter().map(|row| row.iter().take_while(|cell| cell.0.is_empty()).count()).min().unwrap_or(0);
    rows.iter_mut().for_each(|row| drop(row.drain(..margin)));
    // An empty corner marks a header, even one of numbers, and with it a column of labels.
    let Some(first) = rows.iter().position(|row| !row[0].0.is_empty() && row.iter().any(is_data)) else {
        let last = rows[rows.len() - 1].iter().next_back().map_or("", |cell| cell.0);
        let advice = if N > 1 && value(last).is_ok() { "; give one matrix for each player as A.csv,B.csv" } else { "" };
        return Err(text::at(text, last, error!(Invalid, "expected {wanted}, found {}{advice}", quoted(last))));
    };
    let (header, body) = (first.checked_sub(1).map(|row| &rows[row]), &rows[first..]);
    let cornered = header.is_some_and(|header| header[0].0.is_empty() && header.len() == body[0].len());
    if let Some(header) = header.filter(|header| cornered && is_data(&body[0][0]) && header[1..].iter().all(is_data)) {
        // Whole numbers that rise can be labels. Anything else is a row of values with a hole in it.
        let rising = header[1..].iter().map(|cell| value(cell.0).unwrap_or(f64::NAN)).is_sorted_by(|a, b| a < b);
        if N > 1 || !rising || header[1..].iter().any(|cell| cell.0.contains(['.', ',', '-'])) {
            return Err(text::at(text, header[0].0, error!(Invalid, "expected {wanted}, found an empty cell")));
        }
    }
    let labelled = usize::from(cornered || body.iter().all(|row| !is_data(&row[0])));
    let width = body[0].len() - labelled;
    let mut found = Vec::new();
    for row in body {
        for cell in &row[labelled..] {
            let wrong = || text::at(text, cell.0, error!(Invalid, "expected {wanted}, found {}", quoted(cell.0)));
            found.push(tokens::<N>(cell.0).ok_or_else(wrong)?);
        }
        if row.len() != body[0].len() {
            let cause = error!(Invalid, "this row has {} cells but the first has {}", row.len(), body[0].len());
            return Err(text::at(text, row[0].0, cause));
        }
    }
    check_decimal_marks(text, found.as_flattened(), delimiter)?;
    let labels = |cells: &[Cell]| cells.iter().map(|cell| cell.label().into()).collect();
    let header = header.filter(|header| (width..=width + labelled).contains(&header.len()));
    Ok(Grid {
        width,
        values: found.iter().map(|cell| cell.map(|token| value(token).unwrap_or(f64::NAN))).collect(),
        row_labels: (labelled == 1).then(|| body.iter().map(|row| row[0].label().into()).collect()),
        column_labels: header.map(|header| labels(&header[header.len() - width..])),
    })
}
