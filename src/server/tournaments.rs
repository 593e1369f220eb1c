//! Running tournaments. Matches between hosted entrants are played as on the command line. A match with a remote
//! entrant is an ordinary match of this server, whose id is the tournament's and the match's number.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use tokio::sync::watch;
use tokio::task::JoinSet;

use super::entrants::Entrants;
use super::hub::{Hub, Sink, blocking, shutting_down};
use super::matches::{Order, cut, page};
use super::quota::Share;
use crate::base::error::{ErrorKind, Result, error};
use crate::base::random::fresh_token;
use crate::equilibrium::Since;
use crate::forecast::Alias;
use crate::rpc::convert::mirror;
use crate::rpc::pb;
use crate::store::{State, StoredTournament, TournamentInfo, tally};
use crate::tournament::{Bundle, MatchResult, Plan, Results, play_all};

/// A tournament's matches with remote entrants that are open at one time.
const WINDOW: usize = 128;
const PACE: Duration = Duration::from_millis(200);

/// The handle of a running tournament.
pub(super) struct Contest {
    pub key: i64,
    id: String,
    pub plan: Plan,
    pub entrants: Entrants,
    cancelled: AtomicBool,
    ended: watch::Sender<bool>,
}

impl Contest {
    fn match_id(&self, number: u64) -> String {
        format!("{}-{number}", self.id)
    }
}

impl Hub {
    pub fn contest(&self, id: &str) -> Option<Arc<Contest>> {
        self.tournaments.get(id).map(|contest| contest.clone())
    }

    pub async fn create_tournament(self: &Arc<Self>, request: pb::CreateTournamentRequest) -> Result<TournamentInfo> {
        let (hub, place) = (self.clone(), self.open_tournaments.take(1)?);
        let alias = request.calibrated.map_or(Ok(Alias::CURRENT), |text| text.parse())?;
        let bundle = Bundle {
            toml: request.toml,
            files: request.files.into_iter().map(|(name, content)| (name, hex::encode(content))).collect(),
        };
        let created = self.compute(move || {
            let plan = Plan { alias, ..bundle.plan(hub.options.max_payoffs as usize)? };
            hub.check_rounds(plan.rounds)?;
            let stored =
                hub.storage.now(|store| store.create_tournament(&format!("t{}", fresh_token(5)?), &bundle, &plan))?;
            Ok(hub.start_tournament(stored, plan, place))
        });
        self.tournament_info(&created.await?).await
    }

    pub async fn resume_tournaments(self: &Arc<Self>) -> Result<()> {
        for stored in self.storage.with(|store| store.open_tournaments()).await? {
            let key = stored.key;
            match self.storage.with(move |store| store.bundle(key)?.plan(usize::MAX)).await {
                Ok(plan) => {
                    drop(self.start_tournament(stored.clone(), stored.restore(plan), self.open_tournaments.force(1)))
                }
                Err(error) => tracing::error!(id = stored.info.id, "cannot resume the tournament: {error}"),
            }
        }
        Ok(())
    }

    /// Returns its id.
    fn start_tournament(self: &Arc<Self>, stored: StoredTournament, plan: Plan, place: Share) -> String {
        let (hub, id, entrants) = (self.clone(), stored.info.id.clone(), Entrants::new(&plan));
        let contest = Arc::new(Contest {
            key: stored.key,
            id: id.clone(),
            plan,
            entrants,
            cancelled: false.into(),
            ended: watch::Sender::new(false),
        });
        self.tournaments.insert(id.clone(), contest.clone());
        tracing::info!(id, matches = stored.info.matches, "tournament started");
        self.spawn(async move {
            // Only storage fails here, and it is waited out as a match waits it out.
            while let Err(error) = hub.run_tournament(&contest, &stored).await {
                if !hub.is_stopping() {
                    tracing::error!(id = contest.id, "the tournament is paused: {error}");
                }
                tokio::time::sleep(10 * PACE).await;
            }
            hub.tournaments.remove(&contest.id);
            contest.ended.send_replace(true);
            drop(place);
        });
        id
    }

    async fn run_tournament(self: &Arc<Self>, contest: &Arc<Contest>, stored: &StoredTournament) -> Result<()> {
        let (stored, key) = (stored.clone(), stored.key);
        let played = Arc::new(self.storage.with(move |store| store.played(&stored)).await?);
        let pending = |remote: bool| {
            let (contest, played) = (contest.clone(), played.clone());
            (0..contest.plan.matches())
                .filter(move |&number| !played[number as usize] && contest.plan.has_remote(number) == remote)
        };
        let (hub, same, numbers) = (self.clone(), contest.clone(), pending(false));
        let hosted = blocking(move || {
            let stop = || same.cancelled.load(Relaxed) || hub.is_stopping();
            play_all(&same.plan, numbers, 0, stop, |results| hub.storage.now(|store| store.add_results(key, results)))
        });
        let (hosted, remote) = tokio::join!(hosted, self.play_remote_matches(contest, pending(true)));
        hosted.and(remote)?;
        let state = match contest.cancelled.load(Relaxed) {
            _ if self.is_stopping() => return Err(shutting_down()),
            true => State::Cancelled,
            false => State::Finished,
        };
        let results = self.standings(contest).await?;
        self.storage.with(move |store| store.end_tournament(key, state, &results)).await?;
        contest.entrants.dismiss(&contest.id, state).await;
        tracing::info!(id = contest.id, %state, "tournament ended");
        Ok(())
    }

    async fn play_remote_matches(
        self: &Arc<Self>,
        contest: &Arc<Contest>,
        numbers: impl Iterator<Item = u64>,
    ) -> Result<()> {
        let (mut numbers, mut open) = (numbers.take_while(|_| !contest.cancelled.load(Relaxed)), JoinSet::new());
        loop {
            while open.len() < WINDOW
                && let Some(number) = numbers.next()
            {
                open.spawn(self.clone().play_remote_match(contest.clone(), number));
            }
            let Some(done) = open.join_next().await else { return Ok(()) };
            done.map_err(|cause| error!(Solver, "a task failed: {cause}"))??;
        }
    }

    /// Opens the match unless it was opened before a restart, waits for its end and stores its result.
    async fn play_remote_match(self: Arc<Self>, contest: Arc<Contest>, number: u64) -> Result<()> {
        let (plan, id) = (&contest.plan, contest.match_id(number));
        let names = plan.names(plan.lineup(number));
        let opened = match self.find(&id).await {
            Err(error) if error.kind() == ErrorKind::NotFound => {
                let entrants = contest.entrants.absences(names.clone()).await;
                let order = Order {
                    id: id.clone(),
                    config: plan.config(number),
                    record: None,
                    deadlines: plan.deadlines,
                    entrants,
                };
                self.open(order).await.map(|opened| Some(opened.0))
            }
            found => Ok(found?.live),
        };
        let result = match opened {
            // The server being full is no fault of the match; it is tried again.
            Err(error)
                if error.kind() != ErrorKind::Invalid && crate::engine::Match::new(plan.config(number)).is_ok() =>
            {
                return Err(error);
            }
            Err(error) => MatchResult::failed(plan, number, error),
            Ok(live) => {
                if let Some(live) = live {
                    contest.entrants.hand_over(number, &names, &live).await;
                    if contest.cancelled.load(Relaxed) {
                        self.cancel(&id).await?;
                    }
                    live.ended().await?;
                    contest.entrants.forget(number).await;
                }
                let (storage, contest) = (self.storage.clone(), contest.clone());
                blocking(move || {
                    let record = storage.now(|store| store.find_match(&id))?;
                    Ok(result_of(
                        &contest.plan,
                        number,
                        record.ending.clone(),
                        storage.now(|store| store.summary(record.key))?,
                    ))
                })
                .await?
            }
        };
        if result.error.is_some() && contest.cancelled.load(Relaxed) {
            return Ok(());
        }
        self.storage
            .with(move |store| store.add_results(contest.key, &[(number, serde_json::to_string(&result)?)]))
            .await
    }

    async fn standings(&self, contest: &Arc<Contest>) -> Result<Results> {
        let (storage, contest) = (self.storage.clone(), contest.clone());
        self.compute(move || tally(&contest.plan, |from| storage.now(|store| store.results(contest.key, from)))).await
    }

    async fn with_entrants(&self, info: TournamentInfo) -> TournamentInfo {
        match self.contest(&info.id) {
            Some(contest) => TournamentInfo { awaited: contest.entrants.awaited().await, ..info },
            None => info,
        }
    }

    async fn tournament_info(&self, id: &str) -> Result<TournamentInfo> {
        let id = id.to_owned();
        Ok(self.with_entrants(self.storage.with(move |store| store.find_tournament(&id)).await?.info).await)
    }

    /// A tournament and its standings so far. While remote entrants play, the seed would give away every match's.
    pub async fn tournament(&self, id: &str) -> Result<(TournamentInfo, Results)> {
        let (contest, id) = (self.contest(id), id.to_owned());
        let (stored, results) = self
            .storage
            .with(move |store| {
                store.find_tournament(&id).and_then(|stored| Ok((stored.clone(), store.final_results(stored.key)?)))
            })
            .await?;
        let results = match (results, contest) {
            (Some(results), _) => results,
            (None, Some(contest)) => {
                let secret = contest.plan.entrants.iter().any(|entrant| entrant.is_remote());
                Results { seed: (!secret).then_some(stored.seed), ..self.standings(&contest).await? }
            }
            (None, None) => return Err(error!(Unavailable, "the tournament is not being played just now")),
        };
        Ok((self.with_entrants(stored.info).await, results))
    }

    pub async fn list_tournaments(&self, request: pb::ListTournamentsRequest) -> Result<(Vec<TournamentInfo>, String)> {
        let (size, before) = page(request.page_size, &request.page_token)?;
        let mut stored = self.storage.with(move |store| store.list_tournaments(before, size + 1)).await?;
        let (token, mut infos) = (cut(&mut stored, size, |stored| stored.key), Vec::new());
        for stored in stored {
            infos.push(self.with_entrants(stored.info).await);
        }
        Ok((infos, token))
    }

    pub async fn cancel_tournament(&self, id: &str) -> Result<TournamentInfo> {
        if let Some(contest) = self.contest(id) {
            contest.cancelled.store(true, Relaxed);
            let prefix = format!("{id}-");
            let open: Vec<_> =
                self.matches.iter().map(|live| live.key().clone()).filter(|id| id.starts_with(&prefix)).collect();
            for id in open {
                self.cancel(&id).await?;
            }
            let mut ended = contest.ended.subscribe();
            let waited =
                tokio::time::timeout(Duration::from_secs(60), async { ended.wait_for(|&ended| ended).await.is_ok() })
                    .await;
            waited.map_err(|_| error!(Unavailable, "the tournament has been told to stop but has not yet"))?;
        }
        self.tournament_info(id).await
    }

    pub async fn watch_tournament(self: Arc<Self>, id: String, sink: Sink<pb::WatchTournamentResponse>) -> Result<()> {
        let mut sent = None;
        while let info = self.tournament_info(&id).await?
            && info.state.is_open()
        {
            if sent.as_ref() != Some(&info) {
                sink.send(pb::WatchTournamentResponse { tournament: mirror(sent.insert(info))?, results: None })
                    .await?;
            }
            tokio::time::sleep(PACE).await;
        }
        let (tournament, results) = mirror(self.tournament(&id).await?)?;
        sink.send(pb::WatchTournamentResponse { tournament, results }).await
    }
}

fn result_of(
    plan: &Plan,
    number: u64,
    ending: Option<crate::store::Ending>,
    summary: crate::engine::Summary,
) -> MatchResult {
    let Some(ending) = ending.filter(|ending| matches!(ending.state, State::Finished | State::Forfeited)) else {
        return MatchResult::failed(plan, number, summary.stopped.unwrap_or_default());
    };
    let since = Since::Exactly(summary.verdict.since_round);
    let mut result = MatchResult::measure(plan, number, &summary.checkpoints, since, &ending.forfeited);
    result.seats.iter_mut().zip(&summary.players).for_each(|(seat, player)| seat.substitutions = player.substitutions);
    result
}
