//! Moving a table's match on: live, and again from the store after a restart.

use std::time::{Duration, Instant};

use super::{Table, starting_bytes};
use crate::base::error::{Result, ensure};
use crate::base::random::Random;
use crate::engine::{Checkpoint, Policy, Round, is_remote};
use crate::store::{Chunk, Record, State};

const MAX_SLICE_BYTES: usize = 256 << 10;
/// A match's share of memory grows in steps of this size.
const MEMORY_STEP: usize = 16 << 10;
/// After a restart, agents have this long to reconnect before their moves are timed.
const RESTART_GRACE: Duration = Duration::from_secs(10);

impl Table {
    fn awaited(&self) -> impl Iterator<Item = usize> {
        (0..self.links.len()).filter(|&seat| self.engine.awaits(seat))
    }

    /// When the round can be settled without any more moves. `None` is never.
    pub fn ready_at(&self, now: Instant) -> Option<Instant> {
        let mut due = self.awaited().map(|seat| self.clock.due(seat)).peekable();
        match self.record.header.deadlines.policy {
            _ if !self.prepared || due.peek().is_none() => Some(now),
            Policy::Forfeit => due.flatten().min(),
            _ => due.try_fold(now, |latest, due| Some(latest.max(due?))),
        }
    }

    pub fn is_ready(&self, now: Instant) -> bool {
        self.closing.is_none() && self.ready_at(now).is_some_and(|ready| ready <= now)
    }

    /// Plays the rounds that are ready, until `spent` says that its time is up. Returns the substitutions made.
    pub fn advance(&mut self, now: Instant, spent: impl Fn() -> bool) -> u64 {
        let substituted =
            |table: &Self| (0..table.links.len()).map(|seat| table.engine.substitutions(seat)).sum::<u64>();
        let before = substituted(self);
        if let Err(error) = self.play_ready_rounds(now, spent) {
            self.closing = Some((State::Stopped, Some(error.to_string()), Vec::new()));
        }
        self.record.rounds = self.engine.rounds();
        let fresh = &self.engine.checkpoints()
            [std::mem::replace(&mut self.stored_checkpoints, self.engine.checkpoints().len())..];
        self.update
            .checkpoints
            .extend(fresh.iter().filter_map(|point| Some((point.round, serde_json::to_string(point).ok()?))));
        substituted(self) - before
    }

    fn play_ready_rounds(&mut self, now: Instant, spent: impl Fn() -> bool) -> Result<()> {
        let header = self.record.header.clone();
        // A remote seat's moves are needed to resume the match, so they are kept while it is open.
        let remote = header.has_remote();
        let (keep_rounds, with_forecasts) = (remote || header.record != Record::Summary, header.record == Record::Full);
        // A round of a small game takes little longer than reading the time.
        let timed = if self.engine.config().game.profiles() <= 256 { 15 } else { 0 };
        loop {
            self.engine.prepare()?;
            self.prepared = true;
            if remote && !(self.is_ready(now) && self.apply_policy(now)?) {
                break;
            }
            self.engine.step()?;
            self.prepared = false;
            self.clock.close_round();
            self.update.chunk.push(
                self.engine.rounds(),
                self.engine.records().take(if keep_rounds { usize::MAX } else { 0 }),
                with_forecasts,
            );
            if self.engine.is_over() {
                self.closing = Some((State::Finished, None, Vec::new()));
                return Ok(());
            }
            if !self.is_attended()
                && (self.update.chunk.data.len() > MAX_SLICE_BYTES || (self.engine.rounds() & timed == 0 && spent()))
            {
                break;
            }
        }
        let bytes = starting_bytes(&self.engine.config().game) + self.engine.bytes();
        if bytes > self.memory.amount() { self.memory.resize(bytes + MEMORY_STEP) } else { Ok(()) }
    }

    /// Deals with the seats that have not moved. `false` if that ends the match.
    fn apply_policy(&mut self, now: Instant) -> Result<bool> {
        let (policy, round) = (self.record.header.deadlines.policy, self.engine.rounds() + 1);
        if policy == Policy::Forfeit && self.awaited().next().is_some() {
            let late: Vec<_> =
                self.awaited().filter(|&seat| self.clock.due(seat).is_some_and(|due| due <= now)).collect();
            let seats = late.iter().map(|seat| format!("seat {seat}")).collect::<Vec<_>>().join(" and ");
            self.closing =
                Some((State::Forfeited, Some(format!("{seats} missed the deadline in round {round}")), late));
            return Ok(false);
        }
        for seat in 0..self.links.len() {
            if self.engine.awaits(seat) {
                let advised = self.engine.offer(seat)?.best_response.filter(|_| policy == Policy::BestResponse);
                // A stream of its own for each seat and round needs no state that a restart could lose.
                let header = &self.record.header;
                let random = || Random::new(header.seed, round * 64 + seat as u64).below(header.shape[seat]);
                self.engine.substitute(seat, advised.unwrap_or_else(random));
            }
        }
        Ok(true)
    }

    /// The next round to replay, while the engine is behind the store.
    pub fn replay_from(&self) -> Option<u64> {
        (self.engine.rounds() < self.record.rounds).then_some(self.engine.rounds() + 1)
    }

    /// Replays a stored run, or some unrecorded rounds, and checks that play is as it was.
    pub fn replay(&mut self, chunk: Option<Chunk>, stored: &[Checkpoint]) -> Result<()> {
        let header = self.record.header.clone();
        match &chunk {
            Some(chunk) => chunk.rounds(&header.shape).try_for_each(|round| self.replay_round(&round?))?,
            None => (self.engine.rounds()..self.record.rounds).take(16_384).try_for_each(|_| self.engine.step())?,
        }
        for (again, before) in self.engine.checkpoints().iter().zip(stored).skip(self.stored_checkpoints) {
            ensure!(
                again.joint == before.joint && (again.relative_gap - before.relative_gap).abs() < 1e-9,
                WrongState,
                "play differs by round {}",
                again.round
            );
        }
        self.stored_checkpoints = self.engine.checkpoints().len();
        Ok(())
    }

    fn replay_round(&mut self, round: &Round) -> Result<()> {
        self.engine.prepare()?;
        for (seat, &action) in
            round.actions.iter().enumerate().filter(|(seat, _)| is_remote(&self.record.header.seats[*seat]))
        {
            if round.substituted.contains(&seat) {
                self.engine.substitute(seat, action);
            } else {
                self.engine.submit(seat, action, round.own_forecasts.get(seat).and_then(Option::as_deref))?;
            }
        }
        self.engine.step()?;
        let same_forecasts = self
            .engine
            .records()
            .zip(&round.forecasts)
            .all(|(again, before)| before.is_none() || again.forecast == before.as_deref());
        ensure!(
            self.engine.last_actions() == round.actions && same_forecasts,
            WrongState,
            "play differs in round {}",
            round.round
        );
        Ok(())
    }

    /// Starts the deadlines again once the replay is done.
    pub fn reopen(&mut self, now: Instant) {
        for seat in (0..self.links.len()).filter(|&seat| is_remote(&self.record.header.seats[seat])) {
            self.clock.leave(seat, now + RESTART_GRACE);
            if self.record.rounds > 0 || self.record.claims.iter().any(|claim| claim.seat == seat) {
                self.clock.expect(seat, now + RESTART_GRACE);
            }
        }
    }
}
