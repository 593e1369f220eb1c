//! What an agent is, and what it is told of its seat.

use std::sync::Arc;

use crate::base::error::Result;
use crate::base::random::Random;
use crate::base::spec::Spec;
use crate::forecast::{Alias, Forecaster};
use crate::game::{Game, SeatView};

/// One seat's way of playing. Each round `act` is called once, and then `observe`.
pub(crate) trait Agent: Send {
    fn act(&mut self) -> Result<usize>;

    /// Learns every seat's action. `outcome` is the opponents' joint action. The seat's own may not be the one it chose.
    fn observe(&mut self, actions: &[usize], outcome: usize);

    fn forecaster(&self) -> Option<&Forecaster> {
        None
    }

    /// The memory it holds beyond a few vectors of actions.
    fn bytes(&self) -> usize {
        self.forecaster().map_or(0, Forecaster::bytes)
    }
}

/// Where an agent sits.
pub(crate) struct Seat<'a> {
    pub game: &'a Arc<Game>,
    pub index: usize,
    pub seed: u64,
    pub alias: Alias,
}

impl<'a> Seat<'a> {
    /// Where `calibrated` has today's meaning.
    pub fn new(game: &'a Arc<Game>, index: usize, seed: u64) -> Self {
        Self { game, index, seed, alias: Alias::CURRENT }
    }

    pub(super) fn view(&self) -> Arc<SeatView> {
        self.game.view(self.index).clone()
    }

    pub(super) fn random(&self) -> Random {
        Random::new(self.seed, self.index as u64)
    }
}

pub(super) type Build = fn(&Spec, &Seat) -> Result<Box<dyn Agent>>;
