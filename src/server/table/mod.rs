//! An open match with its seats: joins and moves in, an update for the store and events for the seats out.
//!
//! It does no I/O and is told the time. Its driver stores each update before it calls [`Table::publish`], so nobody
//! sees a round that a crash could lose.

mod play;
mod seats;

use std::sync::Arc;
use std::time::Instant;

use super::clock::Clock;
use super::outbox::Outbox;
use super::quota::Share;
use crate::base::error::Result;
use crate::engine::{Match, Summary, is_remote};
use crate::game::Game;
use crate::rpc::pb::event::Event;
use crate::store::{Ending, State, StoredMatch, Update};

/// What a match holds beyond its game and its players' tables: its task, checkpoints and unfiled rounds.
const BASE_BYTES: usize = 48 << 10;

/// The stream that holds a seat.
struct Link {
    outbox: Arc<Outbox>,
    /// The last round that it was asked to move in.
    offered: u64,
}

pub(super) struct Table {
    pub record: StoredMatch,
    engine: Match,
    clock: Clock,
    links: Vec<Option<Link>>,
    /// Whether the agents have chosen for the round in play.
    prepared: bool,
    pub update: Update,
    stored_checkpoints: usize,
    /// Answers that wait for the update to be stored.
    greetings: Vec<(Arc<Outbox>, Event)>,
    /// Why it is to end, from the moment that is known.
    closing: Option<(State, Option<String>, Vec<usize>)>,
    memory: Share,
}

/// The memory of a match of `game` before its tables grow: two copies of the payoffs, and each seat's vectors.
pub(super) fn starting_bytes(game: &Game) -> usize {
    BASE_BYTES
        + game.shape().iter().map(|actions| 16 * game.profiles() + 128 * game.profiles() / actions).sum::<usize>()
}

impl Table {
    /// `empty_since` says since when a remote seat has stood empty.
    pub fn new(
        record: StoredMatch,
        engine: Match,
        memory: Share,
        now: Instant,
        empty_since: impl Fn(usize) -> Instant,
    ) -> Self {
        let seats = record.header.seats.iter().enumerate();
        Self {
            clock: Clock::new(
                record.header.deadlines,
                seats.map(|(seat, agent)| is_remote(agent).then(|| empty_since(seat))),
                now,
            ),
            links: record.header.seats.iter().map(|_| None).collect(),
            prepared: false,
            update: Update { key: record.key, ..Update::default() },
            stored_checkpoints: 0,
            greetings: Vec::new(),
            closing: None,
            record,
            engine,
            memory,
        }
    }

    pub fn take_update(&mut self) -> Update {
        std::mem::replace(&mut self.update, Update { key: self.record.key, ..Update::default() })
    }

    /// The result so far, with the seed only if it may be shown.
    pub fn summary(&self) -> Summary {
        Summary { seed: self.record.public_seed(), ..self.engine.quick_summary() }
    }

    pub fn cancel(&mut self) {
        self.closing.get_or_insert((State::Cancelled, Some("cancelled".into()), Vec::new()));
    }

    pub fn is_closing(&self) -> bool {
        self.closing.is_some()
    }

    /// Puts the ending and the result in the update.
    pub fn finish(&mut self) -> Result<()> {
        let Some((state, stopped, forfeited)) = self.closing.clone() else { return Ok(()) };
        let ending = Ending { state, forfeited, last_actions: self.engine.last_actions().to_vec() };
        self.record.ending = Some(ending.clone());
        let mut summary = Summary { stopped, ..self.summary() };
        if let Some(last) = std::mem::take(&mut summary.checkpoints).pop() {
            self.update.checkpoints.push((last.round, serde_json::to_string(&last)?));
        }
        self.update.ending = Some((ending, serde_json::to_string(&summary)?));
        self.update.forget_rounds = self.record.header.record == crate::store::Record::Summary;
        Ok(())
    }
}
