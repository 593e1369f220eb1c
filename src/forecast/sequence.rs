//! A user's own sequence of outcomes: a line of words, a word a line, or a column of a table.

use std::collections::BTreeMap;

use super::model::{Column, Model};
use crate::base::error::{Result, ensure, error};
use crate::base::sheet::{self, Cell, NO_DELIMITER};
use crate::base::text::{self, folded, quoted};

const MAX_LABELS: usize = 4096;
/// A title or a header is looked for in this many rows.
const LOOK_AHEAD: usize = 50;

/// What the reader must be told when the file does not say it.
#[derive(Clone, Debug, Default, clap::Args)]
pub(crate) struct SequenceOptions {
    /// The column that holds the outcomes: its name, or its number from 1
    #[arg(long, requires = "file")]
    pub column: Option<String>,
    /// The columns of your model's probabilities, to score and recalibrate: one for each outcome, or one that is the
    /// chance of the second of two
    #[arg(long, value_name = "P[,P...]", value_delimiter = ',', requires = "column")]
    pub hint_column: Vec<String>,
    /// The outcome whose chance a single hint column gives [default: the second, in sorted order]
    #[arg(long, value_name = "OUTCOME", requires = "hint_column", allow_hyphen_values = true)]
    pub event: Option<String>,
    /// Whether the first row is a header [default: told from the content]
    #[arg(long, value_name = "yes|no", value_parser = clap::builder::BoolishValueParser::new(), hide_possible_values = true, requires = "file")]
    pub header: Option<bool>,
    /// The code page of a file that is not Unicode, such as windows-1251
    #[arg(long, value_name = "NAME", requires = "file")]
    pub encoding: Option<String>,
}

pub(crate) struct Sequence {
    pub labels: Vec<String>,
    pub outcomes: Vec<usize>,
    pub model: Option<Model>,
}

/// Reads a sequence. `declared` is the number of outcomes, if the user gave it.
pub(crate) fn read(
    bytes: &[u8],
    options: &SequenceOptions,
    declared: Option<usize>,
    notices: &mut Vec<String>,
) -> Result<Sequence> {
    let text = text::decode(bytes, options.encoding.as_deref(), notices)?;
    let cells = outcome_cells(&text, options, notices)?;
    let modelled = (!options.hint_column.is_empty()).then(|| options.hint_column.len().max(2));
    ensure!(
        modelled.is_none() || declared.is_none() || declared == modelled,
        Invalid,
        "--outcomes does not agree with the number of hint columns"
    );
    let declared = declared.or(modelled);
    ensure!(!cells.is_empty(), Invalid, "the file holds no outcomes");
    let mut distinct = BTreeMap::new();
    for cell in &cells {
        if is_missing(cell.0) {
            return Err(text::at(
                &text,
                cell.0,
                error!(Invalid, "the outcome is missing; fill it in or delete the row"),
            ));
        }
        distinct.entry(cell.0).or_insert(0);
        ensure!(
            distinct.len() <= MAX_LABELS,
            Limit,
            "there are over {MAX_LABELS} distinct outcomes; put measurements into bins first"
        );
    }
    let (numbers, words): (Vec<&str>, Vec<&str>) = distinct.keys().partition(|word| number(word).is_some());
    if let ([stray], 2..) = (&words[..], numbers.len())
        && cells.iter().filter(|cell| cell.0 == *stray).count() == 1
    {
        return Err(text::at(
            &text,
            stray,
            error!(Invalid, "{} is the only outcome that is not a number", quoted(stray)),
        ));
    }
    let mut labels = match distinct.keys().map(|word| number(word)).collect::<Option<Vec<f64>>>() {
        Some(values) => number_outcomes(&values, distinct.values_mut(), declared),
        None => name_outcomes(&mut distinct, notices),
    };
    let size = declared.unwrap_or(labels.len());
    ensure!(
        modelled.is_none_or(|modelled| modelled == labels.len()),
        Invalid,
        "the hint columns give the chances of {size} outcomes, but the file has {}: {}",
        labels.len(),
        labels.iter().take(10).map(|label| quoted(label)).collect::<Vec<_>>().join(", ")
    );
    ensure!(
        size >= labels.len(),
        Invalid,
        "the file has {} distinct outcomes, more than --outcomes {size}",
        labels.len()
    );
    ensure!(size <= MAX_LABELS, Limit, "a file may have at most {MAX_LABELS} outcomes");
    labels.extend((labels.len()..size).map(|outcome| format!("unseen {outcome}")));
    let outcomes: Vec<_> = cells.iter().map(|cell| distinct[cell.0]).collect();
    if modelled.is_none() {
        return Ok(Sequence { labels, outcomes, model: None });
    }
    let changes = outcomes.windows(2).filter(|pair| pair[0] != pair[1]).count();
    if (1..labels.len()).contains(&changes) && outcomes.len() >= 20 {
        notices.push(
            "the rows seem to be sorted by outcome, which flatters any forecaster that learns from them in order; put \
             them in the order in which they happened, or shuffle them"
                .into(),
        );
    }
    let columns = hint_columns(&text, options, &cells)?;
    let model = Model::read(&text, &columns, &labels, options.event.as_deref(), notices)?;
    Ok(Sequence { labels, outcomes, model: Some(model) })
}

/// The hint columns' cells in the last rows of the file, which are those of `outcomes`.
fn hint_columns<'a>(text: &'a str, options: &SequenceOptions, outcomes: &[Cell]) -> Result<Vec<Column<'a>>> {
    let rows: Vec<_> = sheet::rows(text, delimiter(text, options)).collect();
    let (above, body) = rows.split_at(rows.len().saturating_sub(outcomes.len()));
    let header = above.last().map_or(&[][..], Vec::as_slice);
    if let Some(row) = body.iter().find(|row| header.len() > 1 && row.len() > header.len()) {
        let cause = error!(Invalid, "this row has {} cells but the header has {}", row.len(), header.len());
        return Err(text::at(text, row[header.len()].0, cause));
    }
    let column = |name: &String| {
        let named = header.iter().position(|cell| folded(&cell.label()) == folded(name));
        let place = name.parse::<usize>().map_or(named, |number| number.checked_sub(1)).ok_or_else(|| {
            let names: Vec<_> = header.iter().map(|cell| quoted(cell.0)).collect();
            error!(Invalid, "there is no column {}; the header has {}", quoted(name), names.join(", "))
        })?;
        let cell = |row: &Vec<Cell<'a>>| {
            let cause = || error!(Invalid, "this row has no probability in column {}", place + 1);
            row.get(place).copied().ok_or_else(|| text::at(text, row[row.len() - 1].0, cause()))
        };
        let cells: Vec<_> = body.iter().map(cell).collect::<Result<_>>()?;
        ensure!(!std::ptr::eq(cells[0].0, outcomes[0].0), Invalid, "column {} holds the outcomes", quoted(name));
        Ok(Column { name: header.get(place).map_or(name.clone(), |cell| cell.label().into()), cells })
    };
    options.hint_column.iter().map(column).collect()
}

/// An empty cell, or what statistics packages and spreadsheets write in place of a value.
fn is_missing(word: &str) -> bool {
    let marks = ["", "NA", "N/A", "#N/A", "NaN", "null", "inf", "-inf"];
    marks.iter().any(|mark| mark.eq_ignore_ascii_case(word)) || (word.starts_with('#') && word.ends_with(['!', '?']))
}

fn number(word: &str) -> Option<f64> {
    text::number(&word.replace(',', ".")).ok().map(|value| value + 0.0)
}

/// Small whole numbers from 0 are the outcomes' own numbers. Any others are ranked.
fn number_outcomes<'a>(
    values: &[f64],
    slots: impl Iterator<Item = &'a mut usize>,
    declared: Option<usize>,
) -> Vec<String> {
    let mut known = values.to_vec();
    known.sort_by(f64::total_cmp);
    known.dedup();
    let size = declared.map_or(known[known.len() - 1] + 1.0, |size| size as f64);
    let fit = known.iter().all(|value| value.fract() == 0.0 && (0.0..size).contains(value));
    if fit && size <= MAX_LABELS as f64 && (declared.is_some() || (known[0] == 0.0 && size <= 2.0 * known.len() as f64))
    {
        known = (0..size as u32).map(f64::from).collect();
    }
    slots.zip(values).for_each(|(slot, value)| *slot = known.partition_point(|known| known < value));
    known.into_iter().map(text::exact).collect()
}

/// Labels are numbered in sorted order. Those that differ only in case, spacing, Unicode form or a full stop are one outcome.
fn name_outcomes(distinct: &mut BTreeMap<&str, usize>, notices: &mut Vec<String>) -> Vec<String> {
    let mut first_spelling = BTreeMap::new();
    // Single letters keep their case: a and A are often two symbols of one alphabet.
    let key = |word: &str| if word.chars().count() > 1 { folded(word) } else { word.into() };
    for &word in distinct.keys() {
        let first = *first_spelling.entry(key(word)).or_insert(word);
        if first != word {
            notices.push(format!("{} was read as the same outcome as {}", quoted(word), quoted(first)));
        }
    }
    let keys: Vec<_> = first_spelling.keys().collect();
    distinct.iter_mut().for_each(|(word, slot)| *slot = keys.partition_point(|known| **known < key(word)));
    first_spelling.values().map(|word| Cell(word).label().into()).collect()
}

/// The first delimiter that splits the file as a table, or as a list on one line.
fn delimiter(text: &str, options: &SequenceOptions) -> char {
    let fits = |&delimiter: &char| {
        let widths: Vec<_> = sheet::rows(text, delimiter).take(LOOK_AHEAD).map(|row| row.len()).collect();
        let decimals =
            || sheet::rows(text, NO_DELIMITER).skip(1).take(LOOK_AHEAD).all(|row| number(row[0].0).is_some());
        match delimiter {
            _ if widths.len() == 1 => true,
            // Spaces also occur inside labels, so they split only what --column says is a table, or wrapped lists.
            ' ' => {
                options
                    .column
                    .as_ref()
                    .is_some_and(|column| column.parse::<usize>().is_ok_and(|n| n > 1) || names_word(text, column))
                    || widths[0] > 8
            }
            ',' => widths[0] > 1 || !decimals(),
            _ => true,
        }
    };
    sheet::delimiters(text).into_iter().find(fits).unwrap_or(NO_DELIMITER)
}

fn names_word(text: &str, column: &str) -> bool {
    sheet::rows(text, ' ').take(LOOK_AHEAD).any(|row| row.len() > 1 && row.iter().any(|cell| cell.0 == column))
}

fn outcome_cells<'a>(text: &'a str, options: &SequenceOptions, notices: &mut Vec<String>) -> Result<Vec<Cell<'a>>> {
    let delimiter = delimiter(text, options);
    let rows = || sheet::rows(text, delimiter);
    let top: Vec<_> = rows().take(LOOK_AHEAD).collect();
    ensure!(!top.is_empty(), Invalid, "the file holds no outcomes");
    if options.column.is_none() && (top.len() <= 1 || delimiter == ' ') {
        return Ok(rows().flatten().skip(usize::from(options.header == Some(true))).collect());
    }
    let filled = |row: &[Cell]| row.iter().filter(|cell| !cell.0.is_empty()).count();
    let widest = top.iter().rev().take(top.len().div_ceil(2)).map(|row| filled(row)).max().unwrap_or(0);
    let titles = top.iter().take_while(|row| widest > 1 && filled(row) == 1).count();
    let names = || top.get(titles).into_iter().flatten().map(|cell| quoted(cell.0)).collect::<Vec<_>>().join(", ");
    let named = options.column.as_ref().and_then(|name| {
        let column =
            |row: &Vec<Cell>| row.iter().position(|cell| cell.label().to_lowercase() == name.trim().to_lowercase());
        let within = if name.parse::<usize>().is_ok() { 0 } else { top.len() };
        top[..within].iter().enumerate().find_map(|(row, cells)| Some((row, column(cells)?)))
    });
    let (skip, column) = match (named, &options.column) {
        (Some((row, column)), _) => (row + 1, column),
        (None, Some(name)) => {
            let column = name.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
            (
                titles,
                column.ok_or_else(|| {
                    error!(Invalid, "there is no column {}; the first row has {}", quoted(name), names())
                })?,
            )
        }
        (None, None) if widest <= 1 => (0, top[top.len() - 1].len() - 1),
        (None, None) => {
            return Err(error!(Invalid, "the file has several columns ({}); choose one with --column", names()));
        }
    };
    let mut cells = Vec::new();
    for row in rows().skip(skip) {
        let wrong = |cause| text::at(text, row[row.len() - 1].0, cause);
        if options.column.is_none() && filled(&row) > 1 && !cells.is_empty() {
            return Err(wrong(error!(Invalid, "this row has more than one cell; choose a column with --column")));
        }
        cells.push(
            *row.get(column)
                .ok_or_else(|| wrong(error!(Invalid, "this row has no outcome in column {}", column + 1)))?,
        );
    }
    let headers = match options.header {
        _ if named.is_some() => 0,
        Some(header) => usize::from(header).min(cells.len()),
        None => guess_headers(&cells),
    };
    if headers > 0 && options.header.is_none() {
        let skipped: Vec<_> = cells[..headers].iter().map(|cell| quoted(cell.0)).collect();
        notices.push(format!(
            "{} was read as a header, because it never recurs; --header no keeps it",
            skipped.join(" and ")
        ));
    }
    Ok(cells.split_off(headers))
}

/// The leading words, up to three, that never come again, when all the rest are numbers or do repeat.
fn guess_headers(cells: &[Cell]) -> usize {
    let unique = |(row, cell): &(usize, &Cell)| {
        number(cell.0).is_none() && !is_missing(cell.0) && cells[row + 1..].iter().all(|later| later.0 != cell.0)
    };
    let headers = cells.iter().enumerate().take(4).take_while(unique).count();
    // After a header, a word with a digit in it is a damaged value and not a second header.
    let damaged = headers > 1 && cells[headers - 1].0.contains(char::is_numeric);
    if headers == 4 || headers == cells.len() { 0 } else { headers - usize::from(damaged) }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::base::random::seeded_cases(30_000))]

        #[test]
        fn any_text_is_refused_or_read_as_labelled_outcomes(
            text in "([ab012é]{1,2}|[,;\t \n]{1,2}|[\"(\\[)#.\u{a0}-]|1e99){0,16}",
            column in prop::option::of("[a012]"),
            hint_column in prop::collection::vec("[ab123]", 0..3),
            header: Option<bool>,
            declared in prop::option::of(0..5usize),
        ) {
            let options = SequenceOptions { hint_column: if column.is_some() { hint_column } else { Vec::new() }, column, header, ..Default::default() };
            if let Ok(Sequence { labels, outcomes, model }) = read(text.as_bytes(), &options, declared, &mut Vec::new()) {
                prop_assert!(!outcomes.is_empty() && outcomes.iter().all(|&outcome| outcome < labels.len()));
                prop_assert!(model.is_none_or(|model| (model.row(outcomes.len() - 1).iter().sum::<f64>() - 1.0).abs() < 1e-9));
                prop_assert!(declared.is_none_or(|declared| declared == labels.len()));
            }
        }
    }
}
