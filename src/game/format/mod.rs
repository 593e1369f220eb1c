//! Game files: telling the format, reading and writing.

mod bare;
mod bimatrix;
mod gamut;
pub(crate) mod native;
mod nfg;
pub(crate) mod npy;

use std::path::Path;

use super::{Game, MAX_PAYOFFS, count_profiles_within, is_builtin, unflatten};
use crate::base::error::{Result, ensure, error};
use crate::base::{spec, text};

/// Gives the content of a named file.
pub(crate) type Files<'a> = &'a mut dyn FnMut(&str) -> Result<Vec<u8>>;

/// A format of game file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Format {
    /// Gambit's .nfg
    Nfg,
    /// GAMUT's SimpleOutput
    Gamut,
    /// GameTracer's and QuantEcon's .gam
    Gam,
    /// The input of lrsnash
    Lrsnash,
    /// A table of payoff pairs, GAMUT's TwoPlayerOutput among them
    Csv,
    /// A numpy array
    Npy,
    /// equicast's JSON
    Json,
    /// equicast's TOML
    Toml,
}

/// What a reader must be told when a file does not say it.
#[derive(Clone, Debug, Default, clap::Args)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The game file's format [default: told from its content]
    #[arg(long, help_heading = "Game file", hide_possible_values = false)]
    pub format: Option<Format>,
    /// The code page of a file that is not Unicode, such as windows-1251 or shift_jis
    #[arg(long, value_name = "NAME", help_heading = "Game file")]
    pub encoding: Option<String>,
    /// The axis of a .npy array that runs over players: 0 or first, -1 or last
    #[arg(long, value_name = "AXIS", value_parser = npy::axis, allow_negative_numbers = true, help_heading = "Game file")]
    pub player_axis: Option<isize>,
}

impl Format {
    pub(crate) fn of_extension(name: impl AsRef<Path>) -> Option<Self> {
        match text::extension(name).as_str() {
            "nfg" => Some(Self::Nfg),
            "game" => Some(Self::Gamut),
            "gam" => Some(Self::Gam),
            "csv" | "tsv" => Some(Self::Csv),
            "npy" => Some(Self::Npy),
            "json" => Some(Self::Json),
            "toml" => Some(Self::Toml),
            _ => None,
        }
    }

    /// Marks that only one format has come first, then the extension, then what the content resembles.
    fn detect(text: &str, name: &str) -> Result<Self> {
        let start = text.trim_start();
        let first_words: Vec<_> = start.split_whitespace().take(2).collect();
        ensure!(!start.is_empty(), Invalid, "the file is empty");
        ensure!(first_words[0] != "EFG", Invalid, "this is a game tree; export its strategic form from Gambit as .nfg");
        let assigns_payoffs = |line: &str| line.split_once('=').is_some_and(|(key, _)| key.trim() == "payoffs");
        Ok(match Self::of_extension(name) {
            _ if first_words == ["NFG", "1"] => Self::Nfg,
            _ if gamut::recognises(text) => Self::Gamut,
            _ if start.starts_with('{') => Self::Json,
            Some(format) if format != Self::Gamut => format,
            _ if text.lines().any(assigns_payoffs) => Self::Toml,
            _ if text.split_whitespace().take(4).all(|word| text::number(word).is_ok()) => bare::detect(text)?,
            Some(format) => format,
            None => Self::Csv,
        })
    }
}

impl Game {
    /// A built-in game, a file, or two matrix files written `A.csv,B.csv`. Guesses made on the way are logged.
    pub fn load(source: &str, options: &ReadOptions) -> Result<Self> {
        Self::load_with(source, options, MAX_PAYOFFS, &mut |name| text::read_file(Path::new(name)))
    }

    /// As [`Game::load`], with `read` giving each file's content.
    pub(crate) fn load_with(source: &str, options: &ReadOptions, max_payoffs: usize, read: Files) -> Result<Self> {
        if is_builtin(source) {
            return Self::builtin_within(source, max_payoffs);
        }
        let mut notices = Vec::new();
        let game = match (read(source), source.split_once(',')) {
            (Ok(bytes), _) => {
                Self::parse(&bytes, source, options, &mut notices).map_err(|error| error.within(source))?
            }
            (Err(_), Some((rows, columns))) => {
                bimatrix::read_pair([(rows, read(rows)?), (columns, read(columns)?)], options, &mut notices)?
            }
            (Err(_), None) if !spec::name_of(source).contains(['.', '/', '\\']) && !source.contains('\\') => {
                return Self::builtin(source);
            }
            (Err(error), None) => return Err(error),
        };
        count_profiles_within(&game.shape, max_payoffs)?;
        notices.iter().for_each(|notice| tracing::warn!("{source}: {notice}"));
        let stem = Path::new(source).file_stem().unwrap_or_default().to_string_lossy();
        Ok(if game.title.is_empty() { Self { title: stem.into(), ..game } } else { game })
    }

    /// Reads a game file's content. `name` serves for its extension alone; no path is opened.
    pub fn from_bytes(bytes: &[u8], name: &str, options: &ReadOptions) -> Result<Self> {
        Self::parse(bytes, name, options, &mut Vec::new())
    }

    fn parse(bytes: &[u8], name: &str, options: &ReadOptions, notices: &mut Vec<String>) -> Result<Self> {
        if options.format.map_or(bytes.starts_with(npy::MAGIC), |format| format == Format::Npy) {
            return npy::read(bytes, options.player_axis);
        }
        let text = text::decode(bytes, options.encoding.as_deref(), notices)?;
        match options.format.map_or_else(|| Format::detect(&text, name), Ok)? {
            Format::Nfg => nfg::read(&text),
            Format::Gamut => gamut::read(&text),
            Format::Gam => bare::read_gam(&text),
            Format::Lrsnash => bare::read_lrsnash(&text),
            Format::Csv => bimatrix::read(&text),
            Format::Npy => npy::read(bytes, options.player_axis),
            Format::Json => native::read_json(&text),
            Format::Toml => native::read_toml(&text),
        }
    }

    /// The game as a file from which every payoff reads back exactly.
    pub fn write(&self, format: Format) -> Result<String> {
        match format {
            Format::Nfg => Ok(nfg::write(self)),
            Format::Gam => Ok(bare::write_gam(self)),
            Format::Csv => bimatrix::write(self),
            Format::Json => Ok(serde_json::to_string(self)? + "\n"),
            Format::Toml => toml::to_string(self).map_err(|cause| error!(Invalid, "{cause}")),
            Format::Gamut | Format::Lrsnash | Format::Npy => {
                Err(error!(Invalid, "games are written as nfg, gam, csv, json or toml"))
            }
        }
    }
}

/// Our profile numbers in the order of files in which the first player's action varies fastest.
fn first_player_fastest(shape: &[usize]) -> impl Iterator<Item = usize> {
    let reversed: Vec<usize> = shape.iter().rev().copied().collect();
    let mut actions = vec![0; shape.len()];
    (0..shape.iter().product()).map(move |index| {
        unflatten(&reversed, index, &mut actions);
        actions.iter().rev().zip(shape).fold(0, |profile, (action, count)| profile * count + action)
    })
}

/// One tensor for each seat, from `payoff(seat, position)`, where positions count with the first player fastest.
fn reorder(shape: &[usize], payoff: impl Fn(usize, usize) -> f64) -> Vec<Vec<f64>> {
    let mut tensors = vec![vec![0.0; shape.iter().product()]; shape.len()];
    for (position, profile) in first_player_fastest(shape).enumerate() {
        tensors.iter_mut().enumerate().for_each(|(seat, tensor)| tensor[profile] = payoff(seat, position));
    }
    tensors
}

/// A number from a format in which commas separate nothing, so that one inside a number is a mistake.
fn number_at(text: &str, token: &str) -> Result<f64> {
    text::number(token).map_err(|error| text::at(text, token, error))
}

fn count_at(text: &str, token: &str, what: &str) -> Result<usize> {
    token.parse().map_err(|_| text::at(text, token, error!(Invalid, "expected {what}, found {}", text::quoted(token))))
}
