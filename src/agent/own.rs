//! An agent of your own.

use crate::base::error::Fault;
use crate::game::Game;

/// What a seat knows when it is to move.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Turn<'a> {
    /// The game that is repeated.
    pub game: &'a Game,
    /// The seat that is to move.
    pub seat: usize,
    /// The round, from 1.
    pub round: u64,
    /// For the agent's own random draws. It comes from the match's seed and the seat, and is the same every round.
    pub seed: u64,
    /// The adviser's forecast of the opponents, or in some crowds of the payoffs; `None` for `remote:forecaster=none`.
    pub forecast: Option<&'a [f64]>,
    /// The best response to that forecast.
    pub best_response: Option<usize>,
    /// What the mediator tells this seat to play, if the match has one.
    pub recommendation: Option<usize>,
    /// Every seat's action in the round before. Empty in round 1.
    pub last_actions: &'a [usize],
    /// Every seat's payoff in the round before. Empty in round 1.
    pub last_payoffs: &'a [f64],
    /// In a crowd, what each of this seat's actions would have paid in the round before. Otherwise empty.
    pub last_by_action: &'a [f64],
}

/// A player that fills a `remote` seat of a [`Match`](crate::engine::Match), or a remote entrant's place in a
/// [`Tournament`](crate::tournament::Tournament). A closure from a [`Turn`] to an action is one.
///
/// ```
/// use equicast::agent::Turn;
/// use equicast::engine::{Config, Match};
/// use equicast::game::Game;
///
/// let copycat = |turn: &Turn| turn.last_actions.get(1 - turn.seat).copied().unwrap_or(0);
/// let config = Config::new(Game::builtin("prisoners-dilemma")?, ["remote", "grim"], 100);
/// let mut play = Match::new(config)?.with_agent(0, "copycat", copycat)?;
/// play.run()?;
/// assert_eq!(play.summary().joint, [100, 0, 0, 0]);
/// # Ok::<(), equicast::Error>(())
/// ```
pub trait Agent: Send {
    /// The action to play. It is asked once a round. A failure comes back to the caller with its seat and round.
    fn act(&mut self, turn: &Turn) -> Result<usize, Fault>;

    /// Its own forecast of the round that it has just acted in, if it wants that scored.
    fn forecast(&self) -> Option<&[f64]> {
        None
    }
}

impl<F: FnMut(&Turn) -> usize + Send> Agent for F {
    fn act(&mut self, turn: &Turn) -> Result<usize, Fault> {
        Ok(self(turn))
    }
}
