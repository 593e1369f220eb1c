//! The two formats made of bare numbers: GameTracer's .gam and the input of lrsnash.

use std::str::SplitWhitespace;

use super::listed::{count_at, first_player_fastest, number_at, reorder};
use super::options::Format;
use crate::base::error::{Result, error};
use crate::base::text::{self, exact};
use crate::game::tensor::{Game, MAX_PLAYERS, count_profiles};

/// Reads the counts at the start of a file, leaving `words` at its first payoff.
fn header(text: &str, words: &mut SplitWhitespace, format: Format) -> Result<Vec<usize>> {
    let mut count = |what| count_at(text, words.next().unwrap_or(&text[text.len()..]), what);
    let players = if format == Format::Gam { count("the number of players")? } else { 2 };
    let shape = (0..players.min(MAX_PLAYERS + 1)).map(|_| count("a number of actions")).collect::<Result<Vec<_>>>()?;
    count_profiles(&shape).map_err(|error| text::at(text, text.trim_start(), error))?;
    Ok(shape)
}

/// The shape, and then one whole block of payoffs for each player.
fn read(text: &str, format: Format) -> Result<(Vec<usize>, Vec<f64>)> {
    let mut words = text.split_whitespace();
    let shape = header(text, &mut words, format)?;
    let wanted = shape.len() * shape.iter().product::<usize>();
    let numbers = words.by_ref().take(wanted).map(|word| number_at(text, word)).collect::<Result<Vec<_>>>()?;
    match words.next() {
        Some(extra) => Err(text::at(text, extra, error!(Invalid, "too many payoffs: expected {wanted}"))),
        None if numbers.len() < wanted => {
            let cause = error!(Invalid, "too few payoffs: expected {wanted}, found {}", numbers.len());
            Err(cause.within(text::place(text, text.trim_end().len())))
        }
        None => Ok((shape, numbers)),
    }
}

/// Tells the two apart by how many numbers follow the header, and failing that by the first line's length.
pub(super) fn detect(text: &str) -> Result<Format> {
    let fits = |format| {
        let mut words = text.split_whitespace();
        header(text, &mut words, format)
            .is_ok_and(|shape| words.count() == shape.len() * shape.iter().product::<usize>())
    };
    let first_line = text.trim_start().lines().next().map_or(0, |line| line.split_whitespace().count());
    match (fits(Format::Gam), fits(Format::Lrsnash), first_line) {
        (true, false, 1 | 3..) | (false, false, 1) | (true, true, 1) => Ok(Format::Gam),
        (false, true, 2..) | (_, _, 2) => Ok(Format::Lrsnash),
        _ => Err(error!(
            Invalid,
            "cannot tell whether these numbers are gam, lrsnash or one player's matrix; use --format, or A.csv,B.csv \
             for two matrices"
        )),
    }
}

pub(super) fn read_gam(text: &str) -> Result<Game> {
    let (shape, numbers) = read(text, Format::Gam)?;
    let block = numbers.len() / shape.len();
    let payoffs = reorder(&shape, |seat, position| numbers[seat * block + position]);
    Game::new(shape, payoffs)
}

pub(super) fn read_lrsnash(text: &str) -> Result<Game> {
    let (shape, numbers) = read(text, Format::Lrsnash)?;
    Game::new(shape, numbers.chunks(numbers.len() / 2).map(<[f64]>::to_vec).collect())
}

pub(super) fn write_gam(game: &Game) -> String {
    let counts: Vec<_> = game.shape.iter().map(usize::to_string).collect();
    let block = |tensor: &Vec<f64>| {
        first_player_fastest(&game.shape).map(|profile| exact(tensor[profile])).collect::<Vec<_>>().join(" ")
    };
    format!(
        "{}\n{}\n\n{}\n",
        game.seats(),
        counts.join(" "),
        game.payoffs.iter().map(block).collect::<Vec<_>>().join("\n")
    )
}
