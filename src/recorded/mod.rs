//! Play that was recorded elsewhere: reading its log, and judging it as a match.

mod columns;
mod lines;
mod moves;
mod options;
mod table;
mod words;

use serde::Serialize;

pub(crate) use options::LogOptions;

use crate::base::error::Result;
use crate::base::progress;
use crate::engine::{Config, Match, Summary};
use crate::equilibrium::p_value;
use crate::game::Game;
use crate::sheet::workbook;
use moves::Log;

/// A match's figures, and the p-value of "these rounds were drawn from some correlated equilibrium".
#[derive(Serialize)]
pub(crate) struct Judged {
    #[serde(flatten)]
    pub summary: Summary,
    pub p_value: Option<f64>,
}

#[derive(Serialize)]
pub(crate) struct JudgedGroup {
    pub group: String,
    #[serde(flatten)]
    pub judged: Judged,
}

#[derive(Serialize)]
pub(crate) struct Analysis {
    /// Of all the groups' rounds together.
    #[serde(flatten)]
    pub whole: Judged,
    /// Empty unless the log has several.
    pub groups: Vec<JudgedGroup>,
}

fn is_lines(text: &str) -> bool {
    text.trim_start().starts_with('{')
}

/// Whether a file that should hold a distribution has a row for each round instead.
pub(crate) fn looks_like_log(bytes: &[u8]) -> bool {
    let Ok(text) = workbook::text_of(bytes, None, None, &mut Vec::new()) else { return false };
    if is_lines(&text) { lines::starts_with_round(&text) } else { table::has_rounds(&text) }
}

fn read(game: &Game, bytes: &[u8], options: &LogOptions, notices: &mut Vec<String>) -> Result<Log> {
    let text = workbook::text_of(bytes, options.encoding.as_deref(), options.log_sheet.as_deref(), notices)?;
    let moves =
        if is_lines(&text) { lines::read(game, &text, options)? } else { table::read(game, &text, options, notices)? };
    moves.into_log(game, options, notices)
}

/// Plays these `rounds` of the log, by their numbers there.
fn judge(config: &Config, log: &Log, rounds: &[usize]) -> Result<Judged> {
    let config = Config { seats: vec!["remote:forecaster=none".into()], rounds: rounds.len() as u64, ..config.clone() };
    let mut play = Match::new(config.clone())?.recorded();
    for &round in rounds {
        crate::base::stop::check()?;
        for (seat, &action) in log.actions(round).iter().enumerate() {
            log.recommendation(round, seat).into_iter().for_each(|told| play.advise(seat, told));
            play.submit(seat, action.into(), log.forecast(round, seat).filter(|_| config.game.has_outcomes()))?;
        }
        play.step()?;
    }
    let summary = Summary { seed: None, ..play.summary() };
    let counts: Vec<_> = summary.joint.iter().map(|&count| count as f64).collect();
    Ok(Judged { p_value: p_value(&config.game, &counts), summary })
}

/// `config` gives the game, the tolerance and any mediator.
pub(crate) fn analyse(config: &Config, bytes: &[u8], options: &LogOptions) -> Result<Analysis> {
    let mut notices = Vec::new();
    progress::stage("reading the log");
    let log = read(&config.game, bytes, options, &mut notices)?;
    let mut whole = judge(config, &log, &log.in_order_of_play())?;
    let mut groups = Vec::new();
    if log.groups.len() > 1 {
        let pooled = format!("The rounds of {} groups are counted together, in order of play.", log.groups.len());
        whole.summary.verdict.text = format!("{pooled} {}", whole.summary.verdict.text);
        for group in &log.groups {
            let mut judged = judge(config, &log, &Vec::from_iter(group.rounds.clone()))?;
            judged.summary.checkpoints.clear();
            groups.push(JudgedGroup { group: group.name.clone(), judged });
        }
    }
    whole.summary.notices.extend(notices);
    Ok(Analysis { whole, groups })
}
