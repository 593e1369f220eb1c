//! The best equilibrium by some objective, and the lie of the rest.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::polytope::Polytope;
use crate::base::error::{Error, Result, ensure, error};
use crate::base::text::quoted;
use crate::game::Game;

/// The polygon takes two linear programs a corner, so past this many profiles it must be asked for.
pub(crate) const POLYGON_PROFILES: usize = 144;
const MAX_PURE_NASH: usize = 10_000;

/// What an equilibrium is chosen for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Objective {
    /// The highest sum of payoffs.
    #[default]
    Welfare,
    /// The lowest sum of payoffs.
    MinWelfare,
    /// The highest payoff for this seat.
    Player(usize),
    /// The highest payoff for the worst-off player, and then the most welfare.
    Fairest,
}

impl FromStr for Objective {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "welfare" | "max-welfare" => Ok(Self::Welfare),
            "min-welfare" => Ok(Self::MinWelfare),
            "fairest" => Ok(Self::Fairest),
            _ => (text.strip_prefix("player=").and_then(|seat| seat.parse().ok()).map(Self::Player)).ok_or_else(|| {
                error!(
                    Invalid,
                    "unknown objective {}; choose from welfare, min-welfare, fairest, player=SEAT",
                    quoted(text)
                )
            }),
        }
    }
}

impl std::fmt::Display for Objective {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Welfare => out.write_str("welfare"),
            Self::MinWelfare => out.write_str("min-welfare"),
            Self::Player(seat) => write!(out, "player={seat}"),
            Self::Fairest => out.write_str("fairest"),
        }
    }
}

/// What [`solve`] looks for.
#[derive(Clone, Debug, Default, clap::Args)]
#[non_exhaustive]
pub struct SolveOptions {
    /// welfare, min-welfare, fairest (the best for the worst-off), or player=SEAT
    #[arg(long, default_value_t)]
    pub objective: Objective,
    /// Search the coarse correlated equilibria
    #[arg(long)]
    pub coarse: bool,
    /// Trace the polygon of payoffs even past 144 profiles
    #[arg(long)]
    pub polygon: bool,
}

/// An optimal equilibrium.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Solution {
    /// The probability of each profile.
    pub joint: Vec<f64>,
    /// Each player's expected payoff.
    pub payoffs: Vec<f64>,
    /// Their sum.
    pub welfare: f64,
    /// Each player's lowest and highest payoff over all equilibria.
    pub payoff_ranges: Vec<[f64; 2]>,
    /// For two players, the corners of the set of equilibrium payoffs, anticlockwise.
    pub polygon: Vec<[f64; 2]>,
    /// The actions of each pure Nash equilibrium.
    pub pure_nash: Vec<Vec<usize>>,
    /// What was skipped.
    pub notices: Vec<String>,
}

/// Finds the best correlated equilibrium. A solver's failure is an error of kind [`crate::ErrorKind::Solver`].
pub fn solve(game: &Game, options: &SolveOptions) -> Result<Solution> {
    let (polytope, seats) = (Polytope::new(game, options.coarse)?, game.seats());
    let only = |seat: usize| (0..seats).map(|other| f64::from(other == seat)).collect::<Vec<_>>();
    let joint = match options.objective {
        Objective::Welfare => polytope.best(&vec![1.0; seats])?,
        Objective::MinWelfare => polytope.best(&vec![-1.0; seats])?,
        Objective::Fairest => polytope.fairest()?,
        Objective::Player(seat) => {
            ensure!(seat < seats, Invalid, "there is no seat {seat}; they run from 0 to {}", seats - 1);
            polytope.best(&only(seat))?
        }
    };
    let (payoffs, mut notices) = (game.expected_payoffs(&joint), Vec::new());
    let traced = seats == 2 && (options.polygon || game.profiles() <= POLYGON_PROFILES);
    if seats == 2 && !traced {
        notices.push(format!(
            "past {POLYGON_PROFILES} profiles the polygon of payoffs is traced only on request (--polygon)"
        ));
    }
    let pure_nash = pure_nash(game);
    if pure_nash.len() == MAX_PURE_NASH {
        notices.push(format!("only the first {MAX_PURE_NASH} pure Nash equilibria are listed"));
    }
    Ok(Solution {
        welfare: payoffs.iter().sum(),
        payoff_ranges: (0..seats).map(|seat| polytope.range(&only(seat))).collect::<Result<_>>()?,
        polygon: if traced { polytope.polygon()? } else { Vec::new() },
        joint,
        payoffs,
        pure_nash,
        notices,
    })
}

fn pure_nash(game: &Game) -> Vec<Vec<usize>> {
    let content = |actions: &Vec<usize>| {
        (0..game.seats()).all(|seat| game.view(seat).losses(game.outcome(seat, actions))[actions[seat]] == 0.0)
    };
    (0..game.profiles()).map(|profile| game.actions_in(profile)).filter(content).take(MAX_PURE_NASH).collect()
}
