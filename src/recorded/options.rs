//! What a user may say of a log.

/// A column is given by its name, or by its number from 1.
#[derive(Clone, Debug, Default, clap::Args, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
#[command(next_help_heading = "Log")]
pub(crate) struct LogOptions {
    /// The column of each player's actions, in the order of the seats; or the one column, if a row is one player's
    #[arg(long, value_name = "COLUMN[,COLUMN...]", value_delimiter = ',')]
    pub action_column: Vec<String>,
    /// The column that says whose row it is, if there is a row for each player and round
    #[arg(long, value_name = "COLUMN")]
    pub player_column: Option<String>,
    /// The column that numbers the rounds
    #[arg(long, value_name = "COLUMN")]
    pub round_column: Option<String>,
    /// The columns that tell the groups apart, if the file has many; alone, it looks for them
    #[arg(long, value_name = "COLUMN[,COLUMN...]", value_delimiter = ',', num_args = 0..=1)]
    pub group: Option<Vec<String>>,
    /// What the log calls each action, in the game's order, as in 1,0 or yes,no
    #[arg(long, value_name = "WORD,WORD...", value_delimiter = ',', allow_hyphen_values = true)]
    pub actions: Vec<String>,
    /// The sheet that holds the log, if its workbook has several
    #[arg(long, value_name = "NAME")]
    pub log_sheet: Option<String>,
    /// That of the game's file serves for the log too.
    #[arg(skip)]
    pub encoding: Option<String>,
}
