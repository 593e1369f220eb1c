//! Creating, reading, listing and ending matches, for gRPC, the dashboard and tournaments alike.

use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use parking_lot::Mutex;
use tokio::sync::oneshot;

use super::driver::{Command, Driver, Live, Status};
use super::hub::Hub;
use super::table::{Table, starting_bytes};
use crate::base::error::{Result, ensure, error};
use crate::base::random::{fresh_token, seed_or_fresh};
use crate::base::text::quoted;
use crate::engine::analysis::Analyst;
use crate::engine::{Config, DEFAULT_TOLERANCE, Deadlines, Match, Summary, is_remote};
use crate::game::{Game, ReadOptions, count_profiles_within};
use crate::rpc::convert::mirror;
use crate::rpc::pb::{self, game_source::Source};
use crate::store::{Header, MatchInfo, Record};

const MAX_TITLE_CHARS: usize = 200;
/// How long a reader waits for a busy match before it is given the last stored checkpoint.
const SUMMARY_PATIENCE: Duration = Duration::from_secs(30);

/// A match to open.
pub(super) struct Order {
    pub id: String,
    pub config: Config,
    pub record: Option<Record>,
    pub deadlines: Deadlines,
    /// In a tournament, each seat's entrant, and since when it has been away.
    pub entrants: Vec<(String, Instant)>,
}

/// A match that was looked up, open or not.
pub(super) struct Found {
    pub status: Status,
    pub live: Option<Arc<Live>>,
}

/// A page's size and the key that it starts below.
pub(super) fn page(size: u32, token: &str) -> Result<(usize, i64)> {
    let before = if token.is_empty() { Ok(i64::MAX) } else { token.parse() };
    Ok((
        if size == 0 { 100 } else { size.min(1000) as usize },
        before.map_err(|_| error!(Invalid, "{} is not a page token", quoted(token)))?,
    ))
}

/// Cuts `items`, fetched one past the page's size, and gives the next page's token.
pub(super) fn cut<T>(items: &mut Vec<T>, size: usize, key: impl Fn(&T) -> i64) -> String {
    let more = items.len() > size;
    items.truncate(size);
    items.last().filter(|_| more).map(|last| key(last).to_string()).unwrap_or_default()
}

impl Hub {
    /// The game that a request names or carries. No path is ever opened.
    pub async fn game(&self, source: Option<pb::GameSource>) -> Result<Arc<Game>> {
        let source =
            source.and_then(|source| source.source).ok_or_else(|| error!(Invalid, "the request names no game"))?;
        let limit = self.options.max_payoffs as usize;
        self.compute(move || {
            let game = match source {
                Source::Name(name) => Game::builtin_within(&name, limit)?,
                Source::Game(game) => game.try_into()?,
                Source::File(file) => Game::from_bytes(&file.content, &file.name, &ReadOptions::default())?,
            };
            count_profiles_within(game.shape(), limit).map(|_| Arc::new(game))
        })
        .await
    }

    pub fn check_rounds(&self, rounds: u64) -> Result<()> {
        let limit = self.options.max_rounds;
        ensure!(rounds <= limit, Limit, "{rounds} rounds is over this server's limit of {limit} (--max-rounds)");
        Ok(())
    }

    /// Returns the match and any advice on it.
    pub async fn create(self: &Arc<Self>, request: pb::CreateMatchRequest) -> Result<(MatchInfo, Vec<String>)> {
        self.check_rounds(request.rounds)?;
        let deadlines = Deadlines::try_from(request.deadlines.unwrap_or_default())?;
        deadlines.check()?;
        let record = request.record.map(mirror).transpose().map_err(|error| error.within("record"))?;
        let (seed, tolerance) = (seed_or_fresh(request.seed)?, request.tolerance.unwrap_or(DEFAULT_TOLERANCE));
        let config =
            Config { seed, tolerance, ..Config::new(self.game(request.game).await?, request.seats, request.rounds) };
        let (live, notices) =
            self.open(Order { id: fresh_token(6)?, config, record, deadlines, entrants: Vec::new() }).await?;
        Ok((live.status.borrow().info(), notices))
    }

    pub async fn open(
        self: &Arc<Self>,
        Order { id, config, record, deadlines, entrants }: Order,
    ) -> Result<(Arc<Live>, Vec<String>)> {
        let (place, mut memory) = (self.open_matches.take(1)?, self.memory.take(starting_bytes(&config.game))?);
        let hub = self.clone();
        // All of this runs to its end even if the caller leaves, so no match is stored and then left unplayed.
        self.compute(move || {
            let engine = Match::new(config)?;
            memory.resize(memory.amount() + engine.bytes())?;
            let (config, notices) = (engine.config(), engine.warnings());
            let header = Header {
                id,
                title: config.game.title().lines().next().unwrap_or_default().chars().take(MAX_TITLE_CHARS).collect(),
                shape: config.game.shape().to_vec(),
                seats: config.seats.clone(),
                calibrated: config.alias,
                rounds: config.rounds,
                seed: config.seed,
                salt: fresh_token(16)?,
                tolerance: config.tolerance,
                record: record.unwrap_or(if config.seats.iter().any(|seat| is_remote(seat)) {
                    Record::Full
                } else {
                    Record::Actions
                }),
                deadlines,
                created: SystemTime::UNIX_EPOCH.elapsed().map_or(0, |age| age.as_secs()),
                entrants: entrants.iter().map(|entrant| entrant.0.clone()).collect(),
            };
            let (game, now) = (serde_json::to_string(&config.game)?, Instant::now());
            let record = hub.storage.now(|store| store.create_match(header, &game))?;
            tracing::debug!(id = record.header.id, game = ?record.header.title, "match created");
            hub.metrics.matches.inc();
            let driver = Driver::new(&hub, record.clone(), config.game.clone(), place);
            let table =
                Table::new(record, engine, memory, now, |seat| entrants.get(seat).map_or(now, |entrant| entrant.1));
            Ok((driver.start(Some(Box::new(table))), notices))
        })
        .await
    }

    pub async fn resume_matches(self: &Arc<Self>) -> Result<()> {
        let open = self.storage.with(|store| {
            store
                .open_matches()?
                .into_iter()
                .map(|record| Ok((store.game(record.key)?, record)))
                .collect::<Result<Vec<_>>>()
        });
        for (game, record) in open.await? {
            Driver::new(self, record, game, self.open_matches.force(1)).start(None);
        }
        if !self.matches.is_empty() {
            tracing::info!("resuming {} open matches", self.matches.len());
        }
        Ok(())
    }

    pub fn live(&self, id: &str) -> Option<Arc<Live>> {
        self.matches.get(id).map(|live| live.clone())
    }

    pub async fn find(&self, id: &str) -> Result<Found> {
        if let Some(live) = self.live(id) {
            let status = live.status.borrow().clone();
            return Ok(Found { live: status.record.ending.is_none().then_some(live), status });
        }
        let id = id.to_owned();
        Ok(Found {
            status: Status { record: self.storage.with(move |store| store.find_match(&id)).await?, pause: None },
            live: None,
        })
    }

    /// The match's game, and the analyst that remembers its linear programs.
    pub async fn subject(&self, found: &Found) -> Result<(Arc<Game>, Arc<Mutex<Analyst>>)> {
        let key = found.status.record.key;
        match &found.live {
            Some(live) => Ok((live.game.clone(), live.analyst.clone())),
            None => Ok((self.storage.with(move |store| store.game(key)).await?, Arc::default())),
        }
    }

    /// The match and its analysed result so far.
    pub async fn summary(&self, id: &str) -> Result<(Found, Summary)> {
        let mut found = self.find(id).await?;
        let ((game, analyst), mut fresh) = (self.subject(&found).await?, None);
        if let Some(live) = found.live.as_ref().filter(|_| found.status.check_storage().is_ok()) {
            let (answer, answered) = oneshot::channel();
            let ask = async { live.inbox.send(Command::Summary(answer)).await.ok().zip(answered.await.ok()) };
            fresh = tokio::time::timeout(SUMMARY_PATIENCE, ask).await.ok().flatten().map(|pair| pair.1);
            found = self.find(id).await?;
        }
        let (record, storage) = (found.status.record.clone(), self.storage.clone());
        let summary = self.compute(move || {
            let mut summary = match fresh {
                _ if record.ending.is_some() => storage.now(|store| store.summary(record.key))?,
                Some(summary) => summary,
                None => {
                    let checkpoints = storage.now(|store| store.checkpoints(record.key, 0..=record.rounds))?;
                    let notices = vec!["the match is paused; these figures are from its last checkpoint".into()];
                    Summary {
                        seed: record.public_seed(),
                        notices,
                        ..Summary::from_checkpoints(&record.header.config(game.clone()), checkpoints)
                    }
                }
            };
            let analysed = summary.ce_distance.is_some();
            analyst.lock().complete(&game, &mut summary);
            if record.ending.is_some() && !analysed && summary.ce_distance.is_some() {
                storage
                    .now(|store| store.keep_summary(record.key, &summary))
                    .unwrap_or_else(|error| tracing::warn!("the analysis was not kept: {error}"));
            }
            Ok(summary)
        });
        Ok((found, summary.await?))
    }

    /// The open matches that have a seat to take, oldest first, with their keys.
    pub fn lobby(&self) -> Vec<(i64, Arc<Live>)> {
        let open = |live: &Arc<Live>| {
            Some(&live.status.borrow().record)
                .filter(|record| record.has_open_seat())
                .map(|record| (record.key, live.clone()))
        };
        let mut lobby: Vec<_> = self.matches.iter().filter_map(|live| open(&live)).collect();
        lobby.sort_unstable_by_key(|pair| pair.0);
        lobby
    }

    /// A page of matches and the next page's token.
    pub async fn list(&self, request: pb::ListMatchesRequest) -> Result<(Vec<MatchInfo>, String)> {
        let (size, before) = page(request.page_size, &request.page_token)?;
        let mut records = if request.open_seats {
            let lobby = self.lobby().into_iter().rev().filter(|pair| pair.0 < before).take(size + 1);
            lobby.map(|pair| pair.1.status.borrow().record.clone()).collect()
        } else {
            self.storage.with(move |store| store.list_matches(before, size + 1)).await?
        };
        let token = cut(&mut records, size, |record| record.key);
        Ok((
            records
                .iter()
                .map(|record| {
                    self.live(&record.header.id).map_or_else(|| record.info(), |live| live.status.borrow().info())
                })
                .collect(),
            token,
        ))
    }

    pub async fn cancel(&self, id: &str) -> Result<MatchInfo> {
        let Found { status, live } = self.find(id).await?;
        let Some(live) = live else { return Ok(status.info()) };
        status.check_storage()?;
        drop(live.inbox.send(Command::Cancel).await);
        let mut status = live.status.clone();
        let settled = status.wait_for(|status| status.record.ending.is_some() || status.check_storage().is_err()).await;
        let settled = settled.map_err(|_| super::hub::shutting_down())?;
        settled.check_storage().map(|()| settled.info())
    }

    pub async fn delete(&self, id: &str) -> Result<()> {
        let record = self.find(id).await?.status.record;
        ensure!(record.ending.is_some(), WrongState, "match {id} is open; cancel it first");
        let in_tournament = id.split_once('-').is_some_and(|(tournament, _)| self.tournaments.contains_key(tournament));
        ensure!(!in_tournament, WrongState, "match {id} belongs to a tournament that is still running");
        self.matches.remove(id);
        self.storage.with(move |store| store.delete_match(record.key)).await
    }
}
