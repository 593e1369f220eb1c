//! The watch stream. It reads from the store at its client's pace, so it sees only resolved, stored rounds, and a
//! match never waits for it.

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;

use super::driver::Status;
use super::hub::{Hub, Sink, blocking, shutting_down};
use super::matches::Found;
use crate::base::error::{Result, error};
use crate::engine::analysis::Analyst;
use crate::game::Game;
use crate::rpc::convert::mirror;
use crate::rpc::pb;
use crate::store::{Chunk, Record};

const MAX_BATCH_ROUNDS: usize = 1024;
/// The least time between two looks at a match, which makes batches of a quick one's rounds.
const PACE: Duration = Duration::from_millis(20);

struct Watcher {
    hub: Arc<Hub>,
    sink: Sink<pb::WatchMatchResponse>,
    game: Arc<Game>,
    analyst: Arc<Mutex<Analyst>>,
    with_rounds: bool,
    next: u64,
}

pub(super) async fn watch(
    hub: Arc<Hub>,
    found: Found,
    request: pb::WatchMatchRequest,
    sink: Sink<pb::WatchMatchResponse>,
) -> Result<()> {
    let (game, analyst) = hub.subject(&found).await?;
    let with_rounds = !request.checkpoints_only && found.status.record.header.record != Record::Summary;
    let mut watcher = Watcher { hub, sink, game, analyst, with_rounds, next: request.from_round.max(1) };
    let (mut status, mut changes) = (found.status, found.live.map(|live| live.status.clone()));
    while let Some(changes) = changes.as_mut().filter(|_| !request.no_wait && status.record.ending.is_none()) {
        watcher.catch_up(&status).await?;
        status.check_storage()?;
        tokio::time::sleep(PACE).await;
        let seen = status.record.rounds;
        let moved = changes
            .wait_for(|now| now.record.rounds > seen || now.record.ending.is_some() || now.check_storage().is_err())
            .await;
        status = moved.map_err(|_| shutting_down())?.clone();
    }
    watcher.catch_up(&status).await?;
    let ended = status.record.ending.is_some().then(|| mirror(status.info())).transpose()?;
    watcher.sink.send(pb::WatchMatchResponse { rounds_played: status.record.rounds, ended, ..Default::default() }).await
}

impl Watcher {
    async fn catch_up(&mut self, status: &Status) -> Result<()> {
        let (key, played) = (status.record.key, status.record.rounds);
        while self.next <= played {
            let (from, with_rounds) = (self.next, self.with_rounds);
            let chunk =
                if with_rounds { self.hub.storage.with(move |store| store.chunk(key, from)).await? } else { None };
            if with_rounds && chunk.is_none() {
                return Err(error!(NotFound, "the match has been deleted"));
            }
            let (chunk, game) = (chunk.unwrap_or(Chunk { first: from, ..Chunk::default() }), self.game.clone());
            let last = if with_rounds { played.min(chunk.end() - 1) } else { played };
            // Rounds are decoded as they are sent, so a client that stops reading holds one run and two messages.
            let mut stored =
                chunk.rounds(game.shape()).take((last + 1 - chunk.first) as usize).skip((from - chunk.first) as usize);
            while self.next <= last {
                let rounds = stored
                    .by_ref()
                    .take(MAX_BATCH_ROUNDS)
                    .map(|round| Ok(round?.into()))
                    .collect::<Result<Vec<pb::Round>>>()?;
                let until = rounds.last().map_or(last, |round| round.round);
                let checkpoints = self.checkpoints(key, until).await?;
                self.sink
                    .send(pb::WatchMatchResponse { rounds, checkpoints, rounds_played: played, ended: None })
                    .await?;
                self.next = until + 1;
            }
        }
        Ok(())
    }

    async fn checkpoints(&self, key: i64, until: u64) -> Result<Vec<pb::Checkpoint>> {
        let (rounds, game, analyst) = (self.next..=until, self.game.clone(), self.analyst.clone());
        let mut checkpoints = self.hub.storage.with(move |store| store.checkpoints(key, rounds)).await?;
        if checkpoints.is_empty() {
            return Ok(Vec::new());
        }
        blocking(move || {
            checkpoints.iter_mut().for_each(|checkpoint| analyst.lock().add_distance(&game, checkpoint));
            mirror(checkpoints)
        })
        .await
    }
}
