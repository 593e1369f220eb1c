//! Tables and numbers for a terminal.

use comfy_table::{CellAlignment, Table, presets};

use crate::base::spec::Listing;
use crate::base::text::printable;

const WIDEST_CELL: usize = 100;

/// Four significant digits, or a dash for nothing.
pub(crate) fn figure(value: impl Into<Option<f64>>) -> String {
    let Some(value) = value.into() else { return "-".into() };
    match value.abs() {
        0.0 => "0".into(),
        size if (1e-4..1e7).contains(&size) => {
            let text = format!("{value:.*}", (3.0 - size.log10().floor()).max(0.0) as usize);
            if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.').into() } else { text }
        }
        _ => format!("{value:.2e}"),
    }
}

/// What the test of equilibrium found, as a sentence.
pub(crate) fn p_value(p: f64) -> String {
    let (value, finding) = match p {
        0.0..1e-12 => ("under 1e-12".into(), "the counts reject that"),
        0.0..=0.05 => (figure(p), "the counts reject that at the 5% level"),
        _ => (figure(p), "the counts do not reject that at the 5% level, which does not show it to be so"),
    };
    format!("Were these rounds drawn from some correlated equilibrium? The p-value is {value}: {finding}.")
}

/// Whether a table of convergence has a line for this round.
pub(crate) fn is_milestone(round: u64, last: u64) -> bool {
    round == last || (round >= 10 && round == 10u64.pow(round.ilog10()))
}

/// With commas between thousands.
pub(crate) fn count(value: u64) -> String {
    indicatif::HumanCount(value).to_string()
}

pub(crate) fn shape(counts: &[usize]) -> String {
    counts.iter().map(usize::to_string).collect::<Vec<_>>().join("x")
}

/// A user's title or name, cut to one harmless line.
pub(crate) fn line(text: &str) -> String {
    printable(&text.trim().lines().next().unwrap_or_default().chars().take(WIDEST_CELL).collect::<String>())
}

/// Columns of numbers are set right, and columns that hold only dashes are left out.
pub(crate) fn table<R: AsRef<[String]>>(header: &[impl AsRef<str>], rows: impl IntoIterator<Item = R>) -> String {
    let rows: Vec<_> = rows.into_iter().collect();
    let cells = |column: usize| rows.iter().map(move |row| row.as_ref()[column].as_str()).filter(|cell| *cell != "-");
    let kept: Vec<_> = (0..header.len()).filter(|&column| rows.is_empty() || cells(column).next().is_some()).collect();
    let mut table = Table::new();
    table.load_preset(presets::NOTHING).set_header(kept.iter().map(|&column| line(header[column].as_ref())));
    table.add_rows(rows.iter().map(|row| kept.iter().map(|&column| line(&row.as_ref()[column])).collect::<Vec<_>>()));
    for (&index, column) in kept.iter().zip(table.column_iter_mut()) {
        let numeric = cells(index).all(|cell| cell.replace([',', '%'], "").parse::<f64>().is_ok());
        column.set_padding((2, 0)).set_cell_alignment(if numeric { CellAlignment::Right } else { CellAlignment::Left });
    }
    table.trim_fmt() + "\n"
}

/// Labelled lines, without those whose value is a dash.
pub(crate) fn facts<'a>(facts: impl IntoIterator<Item = (&'a str, String)>) -> String {
    let facts: Vec<_> = facts.into_iter().filter(|fact| fact.1 != "-").collect();
    let width = facts.iter().map(|fact| fact.0.len()).max().unwrap_or(0);
    facts.iter().map(|(label, value)| format!("  {label:width$}  {}\n", printable(value))).collect()
}

pub(crate) fn notes<'a>(notes: impl IntoIterator<Item = &'a String>) -> String {
    notes.into_iter().map(|note| format!("Note: {}\n", printable(note))).collect()
}

pub(crate) fn listings(listings: &[Listing]) -> String {
    let describe = |listing: &Listing| {
        let labelled = [("guarantee", &listing.guarantee), ("source", &listing.citation)]
            .into_iter()
            .filter(|fact| !fact.1.is_empty());
        let options = listing
            .options
            .iter()
            .map(|option| format!("    :{:18} {}\n", format!("{}={}", option.name, option.default), option.about));
        let details: String = labelled.map(|(label, text)| format!("    {label}: {text}\n")).chain(options).collect();
        format!("{:21} {}\n{details}", listing.name, listing.about)
    };
    listings
        .iter()
        .map(describe)
        .collect::<Vec<_>>()
        .join(if listings.iter().any(|listing| !listing.guarantee.is_empty()) { "\n" } else { "" })
}
