//! A forecaster against a nature, round by round, with scores at log-spaced rounds.

use serde::Serialize;

use super::nature::Nature;
use super::score::Diagrams;
use super::{Forecaster, Scores};
use crate::base::error::Result;
use crate::base::numeric::next_checkpoint;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct ScoresAt {
    pub round: u64,
    #[serde(flatten)]
    pub scores: Scores,
}

#[derive(Debug, Serialize)]
pub(crate) struct Report {
    pub rounds: u64,
    pub seed: u64,
    pub forecaster: String,
    pub guarantee: String,
    /// The nature or the file that gave the outcomes.
    pub source: String,
    pub labels: Vec<String>,
    #[serde(flatten)]
    pub scores: Scores,
    /// The forecast of the round after the last.
    pub next_forecast: Option<Vec<f64>>,
    /// Why it ended early, if it did.
    pub stopped: Option<String>,
    pub diagrams: Diagrams,
    pub checkpoints: Vec<ScoresAt>,
}

pub(crate) struct Run {
    forecaster: Forecaster,
    nature: Nature,
    round: u64,
    due: u64,
    checkpoints: Vec<ScoresAt>,
}

impl Run {
    pub fn new(forecaster: Forecaster, nature: Nature) -> Self {
        Self { forecaster, nature, round: 0, due: 1, checkpoints: Vec::new() }
    }

    /// Plays a round. `log` sees the forecaster, with its forecast drawn, and the outcome.
    pub fn step(&mut self, log: impl FnOnce(&Forecaster, usize) -> Result<()>) -> Result<()> {
        self.forecaster.forecast()?;
        let outcome = (self.nature)(&self.forecaster);
        log(&self.forecaster, outcome)?;
        self.forecaster.observe(outcome)?;
        self.round += 1;
        if self.round == self.due {
            self.checkpoints.push(ScoresAt { round: self.round, scores: self.forecaster.scores() });
            self.due = next_checkpoint(self.round);
        }
        Ok(())
    }

    /// Outcomes without `labels` go by number.
    pub fn finish(mut self, seed: u64, source: &str, labels: Option<Vec<String>>) -> Report {
        let (scores, diagrams) = self.forecaster.final_scores();
        self.checkpoints.retain(|checkpoint| checkpoint.round < self.round);
        self.checkpoints.push(ScoresAt { round: self.round, scores: scores.clone() });
        Report {
            rounds: self.round,
            seed,
            forecaster: self.forecaster.name().into(),
            guarantee: self.forecaster.guarantee().into(),
            source: source.into(),
            labels: labels
                .unwrap_or_else(|| (0..self.forecaster.outcomes()).map(|outcome| outcome.to_string()).collect()),
            scores,
            next_forecast: self.forecaster.forecast().ok().map(<[f64]>::to_vec),
            stopped: None,
            diagrams,
            checkpoints: self.checkpoints,
        }
    }
}

/// The result of `rounds` rounds of `forecaster` against `nature`.
pub(crate) fn against(forecaster: &str, nature: &str, outcomes: usize, rounds: u64, seed: u64) -> Result<Report> {
    let mut run = Run::new(Forecaster::new(forecaster, outcomes, seed)?, super::nature::build(nature, outcomes, seed)?);
    (0..rounds).try_for_each(|_| run.step(|_, _| Ok(())))?;
    Ok(run.finish(seed, nature, None))
}
