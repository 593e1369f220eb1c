//! The table's dealings with remote seats: who holds them, their moves, and what they are told.

use std::sync::Arc;
use std::time::Instant;

use tokio::sync::mpsc;

use super::{Link, Table};
use crate::base::error::{Result, ensure, error};
use crate::rpc::convert::narrow;
use crate::rpc::pb::{self, event::Event};
use crate::server::driver::Command;
use crate::server::guard;
use crate::server::outbox::Outbox;
use crate::store::{Claim, StoredMatch};

const MAX_NAME_BYTES: usize = 100;

impl StoredMatch {
    /// The event that tells `seat` that the match is over, if it is.
    pub(in crate::server) fn end_event(&self, seat: usize, tag: u64) -> Option<Event> {
        let (ending, match_id) = (self.ending.as_ref()?, self.header.id.clone());
        let (state, last_actions) = (ending.state.to_string(), narrow(&ending.last_actions));
        Some(Event::End(pb::End { match_id, seat: seat as u32, state, rounds: self.rounds, last_actions, tag }))
    }
}

impl Table {
    pub fn join(
        &mut self,
        join: &pb::Join,
        outbox: &Arc<Outbox>,
        inbox: &mpsc::Sender<Command>,
        now: Instant,
    ) -> Result<()> {
        let (record, id) = (&self.record, &self.record.header.id);
        ensure!(join.name.len() <= MAX_NAME_BYTES, Invalid, "a name has at most {MAX_NAME_BYTES} bytes");
        ensure!(
            record.header.entrants.is_empty(),
            Denied,
            "the seats of match {id} are kept for its tournament's entrants"
        );
        let (secret, secret_digest) = guard::secret(&join.secret)?;
        let own = record.claims.iter().find(|claim| claim.secret_digest == secret_digest).map(|claim| claim.seat);
        let seat = join
            .seat
            .map(|seat| seat as usize)
            .or(own)
            .or_else(|| (0..self.links.len()).find(|&seat| record.is_open_seat(seat)));
        let seat = seat.ok_or_else(|| error!(WrongState, "match {id} has no open seat"))?;
        self.engine.check_remote(seat)?;
        match record.claims.iter().find(|claim| claim.seat == seat) {
            Some(claim) => ensure!(
                claim.secret_digest == secret_digest,
                Denied,
                "seat {seat} of match {id} is taken, and this is not its secret"
            ),
            None => {
                let claim = Claim { seat, secret_digest, name: join.name.clone() };
                self.update.claims.push(claim.clone());
                self.record.claims.push(claim);
            }
        }
        self.seat(seat, outbox, inbox, pb::Joined { secret, tag: join.tag, ..Default::default() }, now);
        Ok(())
    }

    /// Gives `seat` to a stream that has shown its right to it. `greeting` has the secret and the tag.
    pub fn seat(
        &mut self,
        seat: usize,
        outbox: &Arc<Outbox>,
        inbox: &mpsc::Sender<Command>,
        greeting: pb::Joined,
        now: Instant,
    ) {
        let (key, header) = (self.record.key, &self.record.header);
        match self.links[seat].replace(Link { outbox: outbox.clone(), offered: 0 }) {
            Some(before) if Arc::ptr_eq(&before.outbox, outbox) => outbox.waste(),
            Some(before) => {
                let about = pb::Refusal { match_id: header.id.clone(), seat: seat as u32, ..Default::default() };
                before.outbox.refuse(&error!(Denied, "another stream has taken seat {seat} with its secret"), about);
                before.outbox.release(key, seat);
            }
            None => (),
        }
        outbox.hold(key, seat, inbox.clone());
        self.clock.arrive(seat, now);
        let game = Some((&*self.engine.config().game).into());
        let joined = pb::Joined {
            match_id: header.id.clone(),
            seat: seat as u32,
            game,
            total_rounds: header.rounds,
            ..greeting
        };
        self.greetings.push((outbox.clone(), Event::Joined(joined)));
    }

    pub fn play(&mut self, played: pb::Move, outbox: &Arc<Outbox>) {
        match self.try_move(&played, outbox) {
            Ok(true) => (),
            Ok(false) => outbox.waste(),
            Err(error) => outbox.refuse(&error, played.into()),
        }
    }

    /// `false` for a move that was already made. An error says nothing of any other seat.
    fn try_move(&mut self, played: &pb::Move, outbox: &Arc<Outbox>) -> Result<bool> {
        let (seat, action, current) = (played.seat as usize, played.action as usize, self.engine.rounds() + 1);
        let holder =
            self.links.get(seat).and_then(Option::as_ref).is_some_and(|link| Arc::ptr_eq(&link.outbox, outbox));
        ensure!(holder, Denied, "this stream does not hold seat {seat}; join it first");
        let made = if played.round == current {
            self.engine.submitted(seat)
        } else {
            self.engine.last_actions().get(seat).copied()
        };
        if (current - 1..=current).contains(&played.round) && made == Some(action) {
            return Ok(false);
        }
        ensure!(
            played.round == current,
            WrongState,
            "the move for round {} is out of turn: round {current} is in play",
            played.round
        );
        self.engine
            .submit(seat, action, Some(&played.forecast[..]).filter(|forecast| !forecast.is_empty()))
            .map(|()| true)
    }

    /// Notes the seats whose streams have closed.
    pub fn look(&mut self, now: Instant) {
        for (seat, link) in self.links.iter_mut().enumerate() {
            if link.take_if(|link| link.outbox.is_closed()).is_some() {
                self.clock.leave(seat, now);
            }
        }
    }

    pub fn is_attended(&self) -> bool {
        self.links.iter().any(Option::is_some)
    }

    /// Tells the seats what is new. Only once the update is stored.
    pub fn publish(&mut self, now: Instant) -> Result<()> {
        self.greetings.drain(..).for_each(|(outbox, event)| outbox.push(event));
        self.clock.open_round(now);
        let round = self.engine.rounds() + 1;
        for (seat, link) in self.links.iter_mut().enumerate().filter_map(|(seat, link)| Some((seat, link.as_mut()?))) {
            if let Some(end) = self.record.end_event(seat, 0) {
                link.outbox.push(end);
                link.outbox.release(self.record.key, seat);
            } else if self.prepared && std::mem::replace(&mut link.offered, round) != round {
                let (last_actions, substitutions) =
                    (narrow(self.engine.last_actions()), self.engine.substitutions(seat));
                let offer = self.engine.offer(seat)?;
                link.outbox.push(Event::Turn(pb::Turn {
                    match_id: self.record.header.id.clone(),
                    seat: seat as u32,
                    round,
                    forecast: offer.forecast.unwrap_or_default().to_vec(),
                    best_response: offer.best_response.map(|action| action as u32),
                    last_actions,
                    substitutions,
                }));
            }
        }
        Ok(())
    }
}

impl From<pb::Move> for pb::Refusal {
    fn from(played: pb::Move) -> Self {
        Self {
            match_id: played.match_id.chars().take(100).collect(),
            seat: played.seat,
            round: played.round,
            ..Self::default()
        }
    }
}
