//! Game files: telling the format, reading and writing.

mod bare;
mod bimatrix;
mod gamut;
mod listed;
pub(crate) mod native;
mod nfg;
pub(crate) mod npy;
pub(crate) mod options;

use std::path::Path;

use super::catalogue::is_builtin;
use super::tensor::{Game, MAX_PAYOFFS, count_profiles_within};
use crate::base::error::{Result, ensure, error};
use crate::base::{spec, text};
use options::{Format, ReadOptions};

/// Gives the content of a named file.
pub(crate) type Files<'a> = &'a mut dyn FnMut(&str) -> Result<Vec<u8>>;

impl Format {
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
        Ok(if game.title.is_empty() { game.with_title(&stem) } else { game })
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
