//! The parts of a result that need linear programs. They are worked out apart from play, so they never hold it up.

use std::collections::BTreeMap;

use super::summary::frequencies;
use super::summary::{Checkpoint, Summary};
use crate::base::error::{Result, ensure};
use crate::base::{progress, stop};
use crate::equilibrium::POLYGON_PROFILES;
use crate::equilibrium::polytope::{self, Polytope};
use crate::game::Game;

/// Up to this polytope size (a 6x6 game), every checkpoint gets a distance.
const EVERY_CHECKPOINT: usize = 500;
/// Up to this size (a 12x12 game), the powers of ten do. Past it only the last round does.
const EVERY_DECADE: usize = 4000;
/// Up to this size (a 23x23 game), the result has the best and the worst equilibrium's welfare.
const WELFARE: usize = 25_000;
/// Up to this size (a 50x50 game), the result has the distance. Past it that could take minutes.
const DISTANCE: usize = 250_000;

/// Whether the distance could take some seconds.
pub(crate) fn is_slow(game: &Game) -> bool {
    !game.is_crowd() && polytope::size(game) <= DISTANCE && (polytope::size(game) >= WELFARE || polytope::is_wide(game))
}

/// Whether all of a result's linear programs take some milliseconds at most.
pub(crate) fn is_quick(game: &Game) -> bool {
    game.is_crowd() || (polytope::size(game) <= EVERY_DECADE && !polytope::is_wide(game))
}

/// Analyses one match, and remembers what will not change as it goes on.
#[derive(Default)]
pub(crate) struct Analyst {
    distances: BTreeMap<u64, Option<f64>>,
    welfare: Option<Result<[f64; 2]>>,
    polygon: Option<Vec<[f64; 2]>>,
}

impl Analyst {
    /// Gives the checkpoint its distance, if a game of this size gets one at that round.
    pub fn add_distance(&mut self, game: &Game, checkpoint: &mut Checkpoint) {
        let (size, round) = (polytope::size(game), checkpoint.round);
        let due = size <= EVERY_CHECKPOINT || (round == 10u64.pow(round.max(1).ilog10()) && is_quick(game));
        if due && checkpoint.ce_distance.is_none() && !checkpoint.joint.is_empty() {
            let solve = || {
                distance(game, &checkpoint.joint)
                    .inspect_err(|error| tracing::warn!(round, "no distance: {error}"))
                    .ok()
            };
            checkpoint.ce_distance = *self.distances.entry(round).or_insert_with(solve);
        }
    }

    /// Forgets what it has learned if its work was stopped, which makes programs fail.
    pub fn check_unstopped(&mut self) -> Result<()> {
        stop::check().inspect_err(|_| *self = Self::default())
    }

    pub fn complete(&mut self, game: &Game, summary: &mut Summary) {
        if game.is_crowd() {
            summary.notices.push(
                "a crowd has no joint play or distance to equilibrium, which need the payoff tensor; its gap is exact"
                    .into(),
            );
        }
        if summary.joint.iter().all(|&count| count == 0) {
            return;
        }
        if summary.ce_distance.is_none()
            && let Err(error) = self.solve(game, summary)
        {
            summary.notices.push(format!("equilibrium analysis skipped: {error}"));
        }
        if let Some((last, earlier)) = summary.checkpoints.split_last_mut() {
            last.ce_distance = summary.ce_distance;
            earlier.iter_mut().for_each(|checkpoint| self.add_distance(game, checkpoint));
        }
    }

    fn solve(&mut self, game: &Game, summary: &mut Summary) -> Result<()> {
        ensure!(
            !(DISTANCE + 1..=polytope::MAX_SIZE).contains(&polytope::size(game)),
            Limit,
            "for a game this large, `equicast check` gives the distance from the JSON of this result"
        );
        progress::stage("measuring the distance to equilibrium");
        let polytope = Polytope::new(game, false)?;
        let (distance, nearest) = polytope.nearest(&frequencies(&summary.joint))?;
        summary.welfare.nearest = Some(game.expected_payoffs(&nearest).iter().sum());
        (summary.ce_distance, summary.nearest_equilibrium) = (Some(distance), nearest);
        if polytope::size(game) <= WELFARE {
            let [worst, best] = self.welfare.get_or_insert_with(|| polytope.range(&vec![1.0; game.seats()])).clone()?;
            (summary.welfare.worst, summary.welfare.best) = (Some(worst), Some(best));
        } else {
            summary
                .notices
                .push("for a game this large, `equicast solve` gives the best and worst equilibrium's welfare".into());
        }
        Ok(())
    }

    /// The corners of the equilibrium payoffs of a small two-player game, for charts. Otherwise nothing.
    pub fn polygon(&mut self, game: &Game) -> Vec<[f64; 2]> {
        let trace = || Polytope::new(game, false)?.polygon().inspect_err(|error| tracing::warn!("no polygon: {error}"));
        let small =
            !game.is_crowd() && game.seats() == 2 && game.profiles() <= POLYGON_PROFILES && !polytope::is_wide(game);
        self.polygon.get_or_insert_with(|| if small { trace().unwrap_or_default() } else { Vec::new() }).clone()
    }
}

/// The L1 distance from the frequencies of `counts` to the correlated equilibria.
pub(crate) fn distance(game: &Game, counts: &[u64]) -> Result<f64> {
    Ok(Polytope::new(game, false)?.nearest(&frequencies(counts))?.0)
}
