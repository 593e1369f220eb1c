//! What a user may say of a game file.

use std::path::Path;

use crate::base::error::{Result, error};
use crate::base::text;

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
    #[arg(long, value_name = "AXIS", value_parser = axis, allow_negative_numbers = true, help_heading = "Game file")]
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
}

pub(crate) fn axis(text: &str) -> Result<isize> {
    match text {
        "first" => Ok(0),
        "last" => Ok(-1),
        _ => text.parse().map_err(|_| error!(Invalid, "write first, last or an axis's number")),
    }
}
