//! Where a match ended, in plain words.

use serde::{Deserialize, Serialize};

use super::summary::frequencies;
use crate::equilibrium::{distance_to_product, is_pure_nash};
use crate::game::Game;

/// Play has ended at a pure equilibrium if that has this share of the rounds.
pub(super) const PURE: f64 = 0.9;
/// Play is independent if it lies within this L1 distance of the product of its marginals, beyond what chance adds.
const INDEPENDENT: f64 = 0.05;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Ending {
    /// With its profile.
    Pure(usize),
    Mixed,
    Correlated,
    Unsettled,
    /// A crowd in which every seat keeps to its part of a pure equilibrium.
    PureCrowd,
    /// Any other crowd that converged. Without the joint play, independence cannot be told.
    Spread,
}

/// About the L1 distance from a distribution to the frequencies of `rounds` draws from it.
pub(crate) fn sampling_error(shares: &[f64], rounds: u64) -> f64 {
    shares.iter().map(|share| (share * (1.0 - share)).max(0.0).sqrt()).sum::<f64>() / (rounds.max(1) as f64).sqrt()
}

impl Ending {
    pub fn of(game: &Game, counts: &[u64], is_within: bool) -> Self {
        if !is_within {
            return Self::Unsettled;
        }
        let shares = frequencies(counts);
        match shares.iter().position(|&share| share >= PURE) {
            Some(profile) if is_pure_nash(game, &game.actions_in(profile)) => Self::Pure(profile),
            _ if distance_to_product(game.shape(), &shares)
                <= INDEPENDENT + sampling_error(&shares, counts.iter().sum()) =>
            {
                Self::Mixed
            }
            _ => Self::Correlated,
        }
    }

    pub fn name(self, game: &Game) -> String {
        match self {
            Self::Pure(profile) => {
                let label = |(seat, action): (usize, usize)| game.labels(seat)[action].as_str();
                format!(
                    "pure Nash: {}",
                    game.actions_in(profile).into_iter().enumerate().map(label).collect::<Vec<_>>().join(", ")
                )
            }
            Self::PureCrowd => "pure Nash".into(),
            Self::Spread => "mixed or correlated".into(),
            Self::Mixed => "mixed".into(),
            Self::Correlated => "correlated".into(),
            Self::Unsettled => "did not converge".into(),
        }
    }
}
