//! The task behind an open match. Each turn of its loop takes commands, plays, stores, and only then publishes.

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use tokio::sync::{mpsc, oneshot, watch};

use super::hub::Hub;
use super::outbox::Outbox;
use super::quota::Share;
use super::table::{Table, starting_bytes};
use crate::base::error::{Error, ErrorKind, Result, error};
use crate::engine::analysis::Analyst;
use crate::engine::{Match, Summary};
use crate::game::Game;
use crate::rpc::pb;
use crate::store::{Ending, MatchInfo, State, StoredMatch, Update};

const INBOX: usize = 64;
const SLICE: Duration = Duration::from_millis(10);
/// A round quicker than this is played on the async thread.
const QUICK_ROUND: Duration = Duration::from_micros(200);
const RETRY: Duration = Duration::from_millis(500);

pub(super) enum Command {
    Join(Box<pb::Join>, Arc<Outbox>, oneshot::Sender<Result<()>>),
    /// Seats a tournament's entrant.
    Assign(usize, Arc<Outbox>),
    Move(pb::Move, Arc<Outbox>),
    /// A seat's stream has closed.
    Look,
    Summary(oneshot::Sender<Summary>),
    Cancel,
}

#[derive(Clone, PartialEq)]
pub(super) enum Pause {
    Replaying,
    Storage(String),
}

/// What is stored of a match, as everyone else sees it.
#[derive(Clone)]
pub(super) struct Status {
    pub record: StoredMatch,
    pub pause: Option<Pause>,
}

impl Status {
    pub fn info(&self) -> MatchInfo {
        let paused = self.pause.as_ref().map(|pause| match pause {
            Pause::Replaying => "catching up after a restart".into(),
            Pause::Storage(cause) => format!("waiting to store its rounds: {cause}"),
        });
        MatchInfo { paused, ..self.record.info() }
    }

    pub fn check_storage(&self) -> Result<()> {
        match &self.pause {
            Some(Pause::Storage(cause)) => Err(error!(Limit, "match {} is paused: {cause}", self.record.header.id)),
            _ => Ok(()),
        }
    }
}

/// The handle of an open match.
pub(super) struct Live {
    pub game: Arc<Game>,
    pub inbox: mpsc::Sender<Command>,
    pub status: watch::Receiver<Status>,
    pub analyst: Arc<Mutex<Analyst>>,
}

impl Live {
    /// Waits for the match to end.
    pub async fn ended(&self) -> Result<()> {
        let mut status = self.status.clone();
        let ended = status.wait_for(|status| status.record.ending.is_some()).await;
        ended.map(drop).map_err(|_| super::hub::shutting_down())
    }
}

pub(super) struct Driver {
    hub: Arc<Hub>,
    live: Arc<Live>,
    inbox: mpsc::Receiver<Command>,
    status: watch::Sender<Status>,
    _place: Share,
}

impl Driver {
    /// Lists the match as open. `place` is its share of the limit on open matches.
    pub fn new(hub: &Arc<Hub>, record: StoredMatch, game: Arc<Game>, place: Share) -> Self {
        let ((sender, inbox), id) = (mpsc::channel(INBOX), record.header.id.clone());
        let status = watch::Sender::new(Status { record, pause: None });
        let live = Arc::new(Live { game, inbox: sender, status: status.subscribe(), analyst: Arc::default() });
        hub.matches.insert(id, live.clone());
        Self { hub: hub.clone(), live, inbox, status, _place: place }
    }

    /// Plays a new match, or with no table resumes a stored one.
    pub fn start(mut self, table: Option<Box<Table>>) -> Arc<Live> {
        let (hub, live) = (self.hub.clone(), self.live.clone());
        hub.spawn(async move {
            let id = self.status.borrow().record.header.id.clone();
            let outcome = match table {
                Some(table) => self.play(table).await,
                None => Box::pin(self.resume()).await,
            };
            if let Err(error) = outcome
                && !self.hub.is_stopping()
            {
                Box::pin(self.abandon(error))
                    .await
                    .unwrap_or_else(|error| tracing::error!(id, "cannot end the match: {error}"));
            }
            self.hub.matches.remove(&id);
        });
        live
    }

    async fn resume(&mut self) -> Result<()> {
        self.status.send_modify(|status| status.pause = Some(Pause::Replaying));
        let (record, game) = (self.status.borrow().record.clone(), self.live.game.clone());
        let (key, memory) = (record.key, self.hub.memory.force(starting_bytes(&game)));
        let stored = Arc::new(self.hub.storage.with(move |store| store.checkpoints(key, 0..=u64::MAX)).await?);
        let set_up = move || {
            let engine = Match::new(record.header.config(game))?;
            Ok(Box::new(Table::new(record, engine, memory, Instant::now(), |_| Instant::now())))
        };
        let mut table = self.hub.slice(set_up).await?;
        while let Some(round) = table.replay_from() {
            let (chunk, stored) = (self.hub.storage.with(move |store| store.chunk(key, round)).await?, stored.clone());
            table = self.hub.slice(move || table.replay(chunk, &stored).map(|()| table)).await?;
        }
        table.reopen(Instant::now());
        self.status.send_modify(|status| status.pause = None);
        self.play(table).await
    }

    /// Ends a match that cannot go on, with what its stored checkpoints say.
    async fn abandon(&mut self, cause: Error) -> Result<()> {
        let record = self.status.borrow().record.clone();
        tracing::warn!(id = record.header.id, "the match cannot go on: {cause}");
        let (key, config) = (record.key, record.header.config(self.live.game.clone()));
        let checkpoints = self.hub.storage.with(move |store| store.checkpoints(key, 0..=u64::MAX)).await?;
        let reason = if cause.kind() == ErrorKind::WrongState {
            "this version's agents do not replay it"
        } else {
            "it cannot go on"
        };
        let stopped = Some(format!(
            "{reason} ({cause}); its {} rounds are kept, and these figures are from its last checkpoint",
            record.rounds
        ));
        let summary = Summary { stopped, checkpoints: Vec::new(), ..Summary::from_checkpoints(&config, checkpoints) };
        let ending = Ending { state: State::Stopped, forfeited: Vec::new(), last_actions: Vec::new() };
        self.store(Update {
            key,
            ending: Some((ending.clone(), serde_json::to_string(&summary)?)),
            ..Update::default()
        })
        .await;
        self.status.send_modify(|status| {
            *status = Status { record: StoredMatch { ending: Some(ending), ..record }, pause: None }
        });
        Ok(())
    }

    async fn play(&mut self, mut table: Box<Table>) -> Result<()> {
        let mut quick = self.live.game.profiles() <= 1024;
        let (mut now, mut first) = (Instant::now(), None);
        loop {
            for _ in 0..INBOX {
                let Some(command) = first.take().or_else(|| self.inbox.try_recv().ok()) else { break };
                table = self.obey(table, command, now).await?;
            }
            table.look(now);
            if table.is_ready(now) {
                let (substitutions, time);
                if quick && table.is_attended() {
                    (substitutions, time) = advance(&mut table, now);
                } else {
                    ((substitutions, time), table) =
                        self.hub.slice(move || Ok((advance(&mut table, now), table))).await?;
                }
                quick = time < QUICK_ROUND;
                if substitutions > 0 {
                    self.hub.metrics.substitutions.inc_by(substitutions);
                }
            }
            if table.is_closing() {
                table = self.hub.slice(move || table.finish().map(|()| table)).await?;
            }
            if !table.update.is_empty() {
                let claimed = !table.update.claims.is_empty();
                self.store(table.take_update()).await;
                self.status.send_if_modified(|status| {
                    (status.pause, status.record.rounds) = (None, table.record.rounds);
                    if claimed || table.is_closing() {
                        status.record = table.record.clone();
                    }
                    // Only the handle's own receiver means that nobody waits, and a newcomer looks before waiting.
                    self.status.receiver_count() > 1
                });
            }
            now = Instant::now();
            table.publish(now)?;
            if let Some(ending) = &table.record.ending {
                tracing::debug!(id = table.record.header.id, state = %ending.state, rounds = table.record.rounds, "match ended");
                return Ok(());
            }
            first = match table.ready_at(now) {
                Some(ready) if ready <= now => None,
                Some(ready) => tokio::time::timeout_at(ready.into(), self.inbox.recv()).await.ok().flatten(),
                None => self.inbox.recv().await,
            };
            now = Instant::now();
        }
    }

    async fn obey(&mut self, mut table: Box<Table>, command: Command, now: Instant) -> Result<Box<Table>> {
        match command {
            Command::Join(join, outbox, answer) => drop(answer.send(table.join(&join, &outbox, &self.live.inbox, now))),
            Command::Assign(seat, outbox) => table.seat(seat, &outbox, &self.live.inbox, pb::Joined::default(), now),
            Command::Move(played, outbox) => table.play(played, &outbox),
            Command::Look => (),
            Command::Cancel => table.cancel(),
            Command::Summary(answer) => {
                return super::hub::blocking(move || Ok((answer.send(table.summary()).is_ok(), table).1)).await;
            }
        }
        Ok(table)
    }

    /// Tries until it works. A match waits out a full disk; it loses nothing and shows nothing unstored.
    async fn store(&self, mut update: Update) {
        while let Err(refused) = self.hub.storage.commit(update).await {
            let pause = Some(Pause::Storage(refused.1.to_string()));
            if self.status.borrow().pause != pause {
                tracing::error!(id = self.status.borrow().record.header.id, "the match is paused: {}", refused.1);
                self.status.send_modify(|status| status.pause = pause);
            }
            update = refused.0;
            tokio::time::sleep(RETRY).await;
        }
    }
}

/// One slice of play: the substitutions made, and the time it took.
fn advance(table: &mut Table, now: Instant) -> (u64, Duration) {
    let started = Instant::now();
    (table.advance(now, || started.elapsed() >= SLICE), started.elapsed())
}
