//! A match as a synchronous state machine: actions in, rounds out.
//!
//! ```
//! use equicast::engine::{Config, Match};
//! use equicast::game::Game;
//!
//! let mut config = Config::new(Game::builtin("shapley")?, ["remote", "calibrated"], 20_000);
//! config.seed = 1;
//! let mut play = Match::new(config)?;
//! while !play.is_over() {
//!     let action = play.offer(0)?.best_response.unwrap();
//!     play.submit(0, action, None)?;
//!     play.step()?;
//! }
//! assert!(play.summary().ce_gap < 0.05);
//! # Ok::<(), equicast::Error>(())
//! ```

pub(crate) mod analysis;
mod chance;
mod config;
mod deadlines;
pub(crate) mod ending;
mod player;
mod round;
mod summary;

pub use config::Config;
pub(crate) use config::{DEFAULT_TOLERANCE, MAX_ROUNDS, check_tremble};
pub use deadlines::{Deadlines, Policy};
pub(crate) use player::{check_seat, is_remote, uses_alias};
pub use round::Round;
pub(crate) use round::SeatRecord;
pub(crate) use summary::frequencies;
pub use summary::{Checkpoint, Mediation, PlayerResult, SeatStats, Summary, Welfare};

use crate::agent::{Agent, Seen, Turn};
use crate::base::error::{Result, ensure, error};
use crate::base::numeric::next_checkpoint;
use crate::base::spec::check_distribution;
use crate::equilibrium::{Gaps, Since, Streak, regrets};
use chance::{Recommender, Trembler};
use player::Player;

/// Checkpoints of larger games leave out the joint play, which only the summary then has.
const MAX_CHECKPOINT_PROFILES: usize = 1024;

/// What a remote seat is told before it moves. No other seat may learn it until the round has resolved.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Offer<'a> {
    /// The forecast of the opponents' joint action; `None` for `remote:forecaster=none`.
    pub forecast: Option<&'a [f64]>,
    /// The best response to it.
    pub best_response: Option<usize>,
    /// What the mediator tells this seat to play, if the match has one.
    pub recommendation: Option<usize>,
}

/// The caller's own agent in a remote seat.
struct Guest {
    seat: usize,
    name: String,
    seed: u64,
    agent: Box<dyn Agent>,
}

/// A match in progress.
pub struct Match {
    config: Config,
    players: Vec<Player>,
    guests: Vec<Guest>,
    recommender: Option<Box<Recommender>>,
    trembler: Option<Box<Trembler>>,
    /// Each seat's action and payoff in the last round. Both are empty before the first.
    actions: Vec<usize>,
    payoffs: Vec<f64>,
    /// Whether the agents have chosen for the round in play.
    chosen: bool,
    /// Counts, which floats hold exactly.
    joint: Vec<f64>,
    streak: Streak,
    round: u64,
    due: u64,
    /// Whether checkpoints hold the gap alone, but for the last.
    lean: bool,
    checkpoints: Vec<Checkpoint>,
}

impl Match {
    /// Seats the players.
    pub fn new(config: Config) -> Result<Self> {
        let config = config.checked()?;
        let seat = |(index, text): (usize, &String)| {
            Player::new(text, &config.seat(index)).map_err(|error| error.within(format_args!("seat {index}")))
        };
        let players = config.seats.iter().enumerate().map(seat).collect::<Result<_>>()?;
        let joint = vec![0.0; config.game.profiles()];
        Ok(Self {
            streak: Streak::new(&config.game, config.tolerance),
            recommender: Recommender::of(&config)?,
            trembler: Trembler::of(&config),
            config,
            players,
            guests: Vec::new(),
            actions: Vec::new(),
            payoffs: Vec::new(),
            chosen: false,
            joint,
            round: 0,
            due: 1,
            lean: false,
            checkpoints: Vec::new(),
        })
    }

    /// Has `agent` play the remote `seat`, under `name`.
    pub fn with_agent(self, seat: usize, name: &str, agent: impl Agent + 'static) -> Result<Self> {
        self.with_guest(seat, name, Box::new(agent))
    }

    pub(crate) fn with_guest(mut self, seat: usize, name: &str, agent: Box<dyn Agent>) -> Result<Self> {
        self.check_remote(seat)?;
        self.guests.retain(|guest| guest.seat != seat);
        self.guests.push(Guest { seat, name: name.into(), seed: self.config.agent_seed(seat), agent });
        Ok(self)
    }

    /// Makes it a record of play elsewhere. The caller gives every move, forecast and recommendation.
    pub(crate) fn recorded(mut self) -> Self {
        self.recommender = None;
        for (seat, player) in self.players.iter_mut().enumerate() {
            player.become_record(&self.config.game, seat);
        }
        self
    }

    pub(crate) fn advise(&mut self, seat: usize, recommendation: usize) {
        self.players[seat].advise(recommendation);
    }

    /// The match's settings, with one agent named for each seat.
    pub fn config(&self) -> &Config {
        &self.config
    }

    /// The number of rounds played.
    pub fn rounds(&self) -> u64 {
        self.round
    }

    /// Whether every round has been played.
    pub fn is_over(&self) -> bool {
        self.round == self.config.rounds
    }

    /// Has every agent choose for the round in play, unless they have.
    #[inline]
    pub(crate) fn prepare(&mut self) -> Result<()> {
        if !self.chosen {
            ensure!(!self.is_over(), WrongState, "the match is over");
            if let Some(recommender) = &mut self.recommender {
                recommender.recommend(&mut self.players, self.config.game.shape());
            }
            for (seat, player) in self.players.iter_mut().enumerate() {
                player.choose().map_err(|error| error.within(format_args!("seat {seat}")))?;
            }
            self.chosen = true;
        }
        Ok(())
    }

    /// Whether the agents have chosen for the round in play.
    pub(crate) fn is_prepared(&self) -> bool {
        self.chosen
    }

    fn check_remote(&self, seat: usize) -> Result<()> {
        let player = self
            .players
            .get(seat)
            .ok_or_else(|| error!(Invalid, "there is no seat {seat}; they run from 0 to {}", self.players.len() - 1))?;
        ensure!(player.remote, Invalid, "seat {seat} is hosted, not remote");
        Ok(())
    }

    /// What the remote `seat` is told this round.
    pub fn offer(&mut self, seat: usize) -> Result<Offer<'_>> {
        self.check_remote(seat)?;
        self.prepare()?;
        let Turn { forecast, best_response, recommendation, .. } = self.turn(seat, 0);
        Ok(Offer { forecast, best_response, recommendation })
    }

    /// Gives the remote `seat`'s action for this round, and its own forecast if it wants that scored. An error
    /// changes nothing.
    pub fn submit(&mut self, seat: usize, action: usize, forecast: Option<&[f64]>) -> Result<()> {
        self.check_remote(seat)?;
        self.prepare()?;
        let view = self.config.game.view(seat);
        ensure!(
            action < view.actions,
            Invalid,
            "seat {seat} has no action {action}; its actions run from 0 to {}",
            view.actions - 1
        );
        forecast
            .map_or(Ok(()), |forecast| check_distribution(forecast, view.outcomes))
            .map_err(|error| error.within("the forecast"))?;
        ensure!(self.awaits(seat), WrongState, "seat {seat} has already moved in round {}", self.round + 1);
        self.players[seat].submit(action, forecast, false);
        Ok(())
    }

    /// Moves for a remote seat that did not. Only for a seat that is awaited, in a round that is prepared.
    pub(crate) fn substitute(&mut self, seat: usize, action: usize) {
        self.players[seat].submit(action, None, true);
    }

    /// Whether the round in play still lacks this seat's action.
    pub(crate) fn awaits(&self, seat: usize) -> bool {
        self.players[seat].remote && !self.players[seat].moved
    }

    /// The action that the remote `seat` has submitted this round.
    pub(crate) fn submitted(&self, seat: usize) -> Option<usize> {
        self.players[seat].moved.then_some(self.players[seat].choice)
    }

    /// What the remote `seat` knows in a round that is prepared.
    pub(crate) fn turn(&self, seat: usize, seed: u64) -> Turn<'_> {
        let player = &self.players[seat];
        Turn {
            game: &self.config.game,
            seat,
            round: self.round + 1,
            seed,
            forecast: player.forecast(),
            best_response: player.forecast().map(|_| player.choice),
            recommendation: player.recommendation,
            last_actions: &self.actions,
            last_payoffs: &self.payoffs,
        }
    }

    fn ask(&mut self, guest: &mut Guest) -> Result<()> {
        if !self.awaits(guest.seat) {
            return Ok(());
        }
        let action = guest.agent.act(&self.turn(guest.seat, guest.seed)).map_err(|fault| error!(Caller, "{fault}"));
        let moved = action.and_then(|action| self.submit(guest.seat, action, guest.agent.forecast()));
        moved
            .map_err(|cause| error!(Caller, "{} in seat {}, round {}: {cause}", guest.name, guest.seat, self.round + 1))
    }

    fn ask_guests(&mut self) -> Result<()> {
        let mut guests = std::mem::take(&mut self.guests);
        let asked = guests.iter_mut().try_for_each(|guest| self.ask(guest));
        self.guests = guests;
        asked
    }

    /// Resolves a round. Every remote seat must have moved, or have an agent. After an error of kind
    /// [`crate::ErrorKind::Limit`] the match cannot go on, but its summary stands.
    pub fn step(&mut self) -> Result<()> {
        self.prepare()?;
        if !self.guests.is_empty() {
            self.ask_guests()?;
        }
        if let Some(seat) = (0..self.players.len()).find(|&seat| self.awaits(seat)) {
            return Err(error!(WrongState, "seat {seat} has not moved in round {}", self.round + 1));
        }
        if let Some(trembler) = &mut self.trembler {
            trembler.shake(&mut self.players, self.config.game.shape());
        }
        self.actions.clear();
        self.actions.extend(self.players.iter().map(|player| player.choice));
        self.payoffs.clear();
        let game = &*self.config.game;
        for (seat, player) in self.players.iter_mut().enumerate() {
            let seen = Seen::new(game, seat, &self.actions);
            player.observe(&seen);
            self.payoffs.push(seen.payoff);
        }
        let profile = game.profile(&self.actions);
        self.joint[profile] += 1.0;
        self.chosen = false;
        self.round += 1;
        self.streak.record(game, &self.joint, profile, self.round);
        if self.round == self.due {
            self.checkpoints.push(if self.lean && !self.is_over() { self.measure_gap() } else { self.measure() });
            self.due = next_checkpoint(self.round).min(self.config.rounds);
        }
        Ok(())
    }

    /// Plays all the remaining rounds of a match in which every remote seat has an agent.
    pub fn run(&mut self) -> Result<()> {
        (self.round..self.config.rounds).try_for_each(|_| self.step())
    }

    /// The actions of the last round.
    pub(crate) fn last_actions(&self) -> &[usize] {
        &self.actions
    }

    /// The payoffs of the last round.
    pub(crate) fn last_payoffs(&self) -> &[f64] {
        &self.payoffs
    }

    /// What each seat did in the round just resolved.
    pub(crate) fn records(&self) -> impl Iterator<Item = SeatRecord<'_>> + Clone {
        self.players.iter().map(Player::record)
    }

    /// The round that [`step`](Self::step) has just resolved. `None` once the next one has begun.
    pub fn last_round(&self) -> Option<Round> {
        (self.round > 0 && !self.chosen).then(|| Round::new(self.round, self.records()))
    }

    /// The measurements so far, at ten log-spaced rounds a decade. Distances are left to [`summary`](Self::summary).
    pub fn checkpoints(&self) -> &[Checkpoint] {
        &self.checkpoints
    }

    /// Since when the gap has been within the tolerance.
    pub(crate) fn since(&self) -> Since {
        Since::Exactly(self.streak.since())
    }

    pub(crate) fn counts(&self) -> Vec<u64> {
        self.joint.iter().map(|&count| count as u64).collect()
    }

    /// Spares a caller that wants only the curve of gaps and the final figures the cost of the rest.
    pub(crate) fn lean(self, lean: bool) -> Self {
        Self { lean, ..self }
    }

    fn measure_gap(&self) -> Checkpoint {
        let game = &self.config.game;
        Checkpoint {
            round: self.round,
            relative_gap: Gaps::of(game, regrets(game, &self.joint, self.round as f64)).relative,
            ..Checkpoint::default()
        }
    }

    fn measure(&self) -> Checkpoint {
        let game = &self.config.game;
        let stats = regrets(game, &self.joint, self.round.max(1) as f64).zip(&self.players);
        let players: Vec<_> = stats.map(|(regret, player)| SeatStats { regret, scores: player.scores() }).collect();
        let gaps = Gaps::of(game, players.iter().map(|stats| &stats.regret));
        Checkpoint {
            round: self.round,
            ce_gap: gaps.swap,
            cce_gap: gaps.external,
            relative_gap: gaps.relative,
            ce_distance: None,
            mediator_distance: self
                .config
                .mediator
                .as_ref()
                .map(|mediator| mediator.distance(&self.joint, self.round.max(1) as f64)),
            joint: if game.profiles() <= MAX_CHECKPOINT_PROFILES { self.counts() } else { Vec::new() },
            players,
        }
    }

    /// The result so far, without what needs a linear program.
    pub(crate) fn quick_summary(&self) -> Summary {
        let now = self.measure();
        let players = self.players.iter().zip(&self.config.seats).zip(&now.players);
        let mut players: Vec<_> =
            players.map(|((player, text), stats)| player.result(text, stats.regret.clone(), self.round)).collect();
        for guest in &self.guests {
            players[guest.seat].name = Some(guest.name.clone());
        }
        let earlier = self.checkpoints.iter().filter(|checkpoint| checkpoint.round < self.round).cloned();
        let checkpoints = earlier.chain((self.round > 0).then_some(now)).collect();
        let mut notices = self.warnings();
        for (seat, player) in self.players.iter().enumerate() {
            notices.extend(player.notice().map(|notice| format!("seat {seat}: {notice}")));
        }
        Summary { notices, ..Summary::new(&self.config, self.counts(), players, checkpoints, self.since()) }
    }

    /// The result so far, with its distance to the equilibria.
    pub fn summary(&self) -> Summary {
        let mut summary = self.quick_summary();
        analysis::Analyst::default().complete(&self.config.game, &mut summary);
        summary
    }

    /// Advice that is worth having before play starts.
    pub(crate) fn warnings(&self) -> Vec<String> {
        let mut warnings: Vec<_> =
            self.players.iter().filter_map(|player| player.warning(self.config.rounds)).collect();
        warnings.dedup();
        warnings.extend(self.config.mediator.as_ref().and_then(|mediator| mediator.notice()).map(String::from));
        if self.config.tremble > 0.0 {
            warnings.push("trembles count in the regrets, so the agents' guarantees do not bound the gap".into());
        }
        warnings
    }

    /// The memory that the players and the joint play hold.
    pub(crate) fn bytes(&self) -> usize {
        self.players.iter().map(Player::bytes).sum::<usize>() + size_of_val(&self.joint[..]) + self.streak.bytes()
    }

    pub(crate) fn substitutions(&self, seat: usize) -> u64 {
        self.players[seat].substitutions
    }
}
