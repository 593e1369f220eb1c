//! The settings of a match.

use std::sync::Arc;

use crate::agent::{self, Seat};
use crate::base::error::{Result, ensure};
use crate::base::random::derive_seed;
use crate::equilibrium::{Mediator, check_tolerance};
use crate::forecast::Alias;
use crate::game::Game;

pub(crate) const DEFAULT_TOLERANCE: f64 = 0.02;
pub(crate) const MAX_ROUNDS: u64 = 1_000_000_000_000;

/// What a match is to be.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Config {
    /// The game that is repeated.
    pub game: Arc<Game>,
    /// An agent for each seat, or one for all. `remote` marks a seat whose actions the caller submits.
    pub seats: Vec<String>,
    /// How many rounds to play.
    pub rounds: u64,
    /// The same seed gives the same match.
    pub seed: u64,
    /// The share of the payoff range that the verdict holds the gap to.
    pub tolerance: f64,
    /// The chance that a seat's move is replaced by one drawn evenly from all its actions.
    pub tremble: f64,
    /// Tells each seat, every round, its part of a profile drawn from a target.
    pub mediator: Option<Arc<Mediator>>,
    /// What `calibrated` stands for.
    pub(crate) alias: Alias,
}

impl Config {
    /// A match with seed 0 and a tolerance of 0.02.
    pub fn new(game: impl Into<Arc<Game>>, seats: impl IntoIterator<Item: Into<String>>, rounds: u64) -> Self {
        let seats = seats.into_iter().map(Into::into).collect();
        Self {
            game: game.into(),
            seats,
            rounds,
            seed: 0,
            tolerance: DEFAULT_TOLERANCE,
            tremble: 0.0,
            mediator: None,
            alias: Alias::CURRENT,
        }
    }

    /// The same with one agent named for each seat, if it makes sense.
    pub(super) fn checked(mut self) -> Result<Self> {
        let (seats, rounds) = (self.game.seats(), self.rounds);
        ensure!((1..=MAX_ROUNDS).contains(&rounds), Invalid, "rounds must be from 1 to {MAX_ROUNDS}, not {rounds}");
        check_tolerance(self.tolerance)?;
        check_tremble(self.tremble)?;
        self.mediator.iter().try_for_each(|mediator| mediator.check_fit(&self.game))?;
        if self.seats.len() <= 1 {
            self.seats = vec![self.seats.pop().unwrap_or(agent::DEFAULT.into()); seats];
        }
        ensure!(
            self.seats.len() == seats,
            Invalid,
            "the game has {seats} seats but {} agents were named; name one for all, or one for each",
            self.seats.len()
        );
        Ok(self)
    }

    pub(crate) fn seat(&self, index: usize) -> Seat<'_> {
        Seat { game: &self.game, index, seed: self.seed, alias: self.alias, mediator: self.mediator.as_ref() }
    }

    /// What an outside agent in `seat` is given for its own draws. It tells nothing of the match's seed.
    pub(crate) fn agent_seed(&self, seat: usize) -> u64 {
        derive_seed(self.seed, &format!("agent {seat}"))
    }

    /// The memory of the match beyond its game and its players' tables: its checkpoints and each seat's vectors.
    pub(crate) fn base_bytes(&self) -> usize {
        let vectors: usize = self.game.shape().iter().map(|actions| 128 * self.game.profiles() / actions).sum();
        // A seat's text is kept by the match, its forecaster and its record.
        (48 << 10)
            + vectors
            + self.mediator.as_ref().map_or(0, |mediator| 2 * mediator.bytes())
            + 3 * self.seats.iter().map(String::len).sum::<usize>()
    }
}

pub(crate) fn check_tremble(tremble: f64) -> Result<()> {
    ensure!((0.0..=1.0).contains(&tremble), Invalid, "tremble is a chance, from 0 to 1, not {tremble}");
    Ok(())
}
