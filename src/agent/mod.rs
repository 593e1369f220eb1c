//! The built-in agents: every forecaster with a best response, and their rivals.

mod blum_mansour;
mod exploiter;
mod hedge;
mod regret_matching;
mod responder;
mod scripted;

use std::sync::Arc;

pub(crate) use responder::Responder;

use crate::base::error::Result;
use crate::base::random::Random;
use crate::base::spec::{self, Entry, Listing, Spec};
use crate::forecast::{Alias, Forecaster, registry as forecasters};
use crate::game::{Game, SeatView};

pub(crate) const DEFAULT: &str = "calibrated";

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

    fn view(&self) -> Arc<SeatView> {
        self.game.view(self.index).clone()
    }

    fn random(&self) -> Random {
        Random::new(self.seed, self.index as u64)
    }
}

type Build = fn(&Spec, &Seat) -> Result<Box<dyn Agent>>;

static RIVALS: &[Entry<Build>] = &[
    regret_matching::ENTRY,
    blum_mansour::ENTRY,
    hedge::HEDGE,
    hedge::SMOOTH_FICTITIOUS,
    scripted::UNIFORM,
    scripted::FIXED,
    scripted::TIT_FOR_TAT,
    scripted::GRIM,
    exploiter::ENTRY,
];

/// Every built-in agent, with its options, guarantee and citation.
pub fn catalogue() -> Vec<Listing> {
    forecasters::listings().chain(RIVALS.iter().map(Entry::listing)).collect()
}

pub(crate) fn check_name(text: &str) -> Result<()> {
    let (name, known) = (spec::name_of(text), || forecasters::names().chain(RIVALS.iter().map(|entry| entry.name)));
    if known().any(|known| known == name) { Ok(()) } else { Err(spec::unknown("agent", name, known())) }
}

/// The agent written `text`, and what is proved of it.
pub(crate) fn build(text: &str, seat: &Seat) -> Result<(Box<dyn Agent>, &'static str)> {
    let name = spec::name_of(text);
    if forecasters::names().any(|known| known == name) {
        let responder = Responder::new(text, seat)?;
        let guarantee = responder.guarantee();
        return Ok((Box::new(responder), guarantee));
    }
    check_name(text)?;
    let (entry, spec) = Spec::find(text, "agent", RIVALS)?;
    Ok(((entry.build)(&spec, seat)?, entry.guarantee))
}
