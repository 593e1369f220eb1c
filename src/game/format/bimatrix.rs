//! Two-player games as tables: one of payoff pairs, or one plain matrix for each player.

use super::options::ReadOptions;
use crate::base::error::{Result, ensure, error};
use crate::base::sheet::{self, Grid};
use crate::base::text::{self, exact, inert};
use crate::game::tensor::{Game, Parts};

fn game<const N: usize>(grid: Grid<N>, payoffs: Vec<Vec<f64>>) -> Result<Game> {
    let shape = vec![grid.values.len() / grid.width.max(1), grid.width];
    let actions = vec![grid.row_labels.unwrap_or_default(), grid.column_labels.unwrap_or_default()];
    Parts { shape, actions, payoffs, ..Parts::default() }.try_into()
}

pub(super) fn read(text: &str) -> Result<Game> {
    sheet::read::<2, _>(text, &sheet::delimiters(text), |grid| {
        let payoffs = (0..2).map(|seat| grid.values.iter().map(|pair| pair[seat]).collect()).collect();
        game(grid, payoffs)
    })
}

/// Both matrices have the first player's actions as rows.
pub(super) fn read_pair(files: [(&str, Vec<u8>); 2], options: &ReadOptions, notices: &mut Vec<String>) -> Result<Game> {
    let [first, second] = files.map(|(name, bytes)| {
        let text = text::decode(&bytes, options.encoding.as_deref(), notices);
        text.and_then(|text| sheet::read::<1, _>(&text, &sheet::delimiters(&text), Ok)).map_err(|e| e.within(name))
    });
    let (first, second) = (first?, second?);
    let size = |grid: &Grid<1>| format!("{}x{}", grid.values.len() / grid.width.max(1), grid.width);
    ensure!(
        size(&first) == size(&second),
        Invalid,
        "the matrices are {} and {}; both must have the first player's actions as rows",
        size(&first),
        size(&second)
    );
    let counts_up = |grid: &Grid<1>| {
        grid.column_labels.is_none() && (0..grid.width).all(|column| grid.values[column] == [column as f64])
    };
    if first.width > 1 && counts_up(&first) && counts_up(&second) {
        notices
            .push("both first rows count up from 0 and were read as payoffs; delete them if they are headers".into());
    }
    let payoffs = vec![first.values.concat(), second.values.concat()];
    game(first, payoffs)
}

/// Cells read `(3, 1)`: a spreadsheet takes that for neither a number, a date nor a formula.
pub(super) fn write(game: &Game) -> Result<String> {
    ensure!(game.seats() == 2, Invalid, "CSV holds two-player games; write this one as nfg, gam or json");
    let mut out = csv::Writer::from_writer(Vec::new());
    out.write_record([String::new()].into_iter().chain(game.actions[1].iter().map(|label| name(label))))?;
    for (row, label) in game.actions[0].iter().enumerate() {
        let cell = |column| [0, 1].map(|seat| exact(game.payoffs[seat][row * game.shape[1] + column])).join(", ");
        out.write_record(
            [name(label)].into_iter().chain((0..game.shape[1]).map(|column| format!("({})", cell(column)))),
        )?;
    }
    let bytes = out.into_inner().map_err(|cause| error!(Io, "{cause}"))?;
    Ok(String::from_utf8_lossy(&bytes).into())
}

/// A label that reads back as one: not blank, no comment, no pair of payoffs, and with no bracket left open.
fn name(label: &str) -> String {
    let label = text::printable(label);
    let label = label.trim();
    let special = label.is_empty()
        || label.starts_with(['#', '/', '(', '[', '`'])
        || label.starts_with("sep=")
        || sheet::is_pair(label);
    if special { format!("_{label}") } else { inert(label) }
}
