//! What requests ask for, whether a server or the caller's own process carries them out. The game is read apart.

use std::sync::Arc;

use super::convert::mirror;
use super::pb;
use crate::base::error::Result;
use crate::base::random::seed_or_fresh;
use crate::engine::{Config, DEFAULT_TOLERANCE};
use crate::equilibrium::{self, CHECK_TOLERANCE, SolveOptions};
use crate::game::Game;

pub(crate) fn solve(game: &Game, request: pb::SolveRequest) -> Result<pb::SolveResponse> {
    let pb::SolveRequest { objective, coarse, polygon, ranges, .. } = request;
    let objective = if objective.is_empty() { Default::default() } else { objective.parse()? };
    mirror(equilibrium::solve(game, &SolveOptions { objective, coarse, polygon, ranges })?)
}

pub(crate) fn check(game: &Game, request: pb::CheckRequest) -> Result<pb::CheckResponse> {
    mirror(equilibrium::check(game, &request.joint, request.tolerance.unwrap_or(CHECK_TOLERANCE))?)
}

pub(crate) fn config(game: Arc<Game>, request: pb::CreateMatchRequest) -> Result<Config> {
    Ok(Config {
        seed: seed_or_fresh(request.seed)?,
        tolerance: request.tolerance.unwrap_or(DEFAULT_TOLERANCE),
        tremble: request.tremble,
        ..Config::new(game, request.seats, request.rounds)
    })
}
