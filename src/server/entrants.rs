//! A tournament's remote entrants: who is connected, and which matches are theirs.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Instant;

use tokio::sync::Mutex;

use super::driver::{Command, Live};
use super::guard;
use super::hub::Hub;
use super::outbox::Outbox;
use crate::base::error::{Result, ensure, error};
use crate::base::text::quoted;
use crate::rpc::pb::{self, event::Event};
use crate::store::State;
use crate::tournament::Plan;

struct Entrant {
    outbox: Option<Arc<Outbox>>,
    /// Since when it has been seen to be away.
    away_since: Option<Instant>,
    /// Its open matches, by number and seat.
    seats: BTreeMap<(u64, usize), Arc<Live>>,
}

impl Entrant {
    fn connected(&self) -> Option<&Arc<Outbox>> {
        self.outbox.as_ref().filter(|outbox| !outbox.is_closed())
    }
}

/// By name. It is emptied when the tournament ends.
pub(super) struct Entrants(Mutex<BTreeMap<String, Entrant>>);

impl Entrants {
    pub fn new(plan: &Plan) -> Self {
        let entrant = || Entrant { outbox: None, away_since: Some(Instant::now()), seats: BTreeMap::new() };
        Self(Mutex::new(
            plan.entrants
                .iter()
                .filter(|entrant| entrant.is_remote())
                .map(|known| (known.name.clone(), entrant()))
                .collect(),
        ))
    }

    pub async fn awaited(&self) -> Vec<String> {
        self.0.lock().await.iter().filter(|pair| pair.1.connected().is_none()).map(|pair| pair.0.clone()).collect()
    }

    /// Each name, with since when it has been away. A no-show's join deadline thus runs once, not once a match.
    pub async fn absences(&self, names: Vec<String>) -> Vec<(String, Instant)> {
        let (mut entrants, now) = (self.0.lock().await, Instant::now());
        let mut since = |name: &str| {
            entrants
                .get_mut(name)
                .filter(|entrant| entrant.connected().is_none())
                .map(|entrant| *entrant.away_since.get_or_insert(now))
        };
        names.into_iter().map(|name| (since(&name).unwrap_or(now), name)).map(|(since, name)| (name, since)).collect()
    }

    /// Hands match `number` to those of its entrants that are connected, and keeps it for the others.
    pub async fn hand_over(&self, number: u64, names: &[String], live: &Arc<Live>) {
        let mut entrants = self.0.lock().await;
        for (seat, name) in names.iter().enumerate() {
            let Some(entrant) = entrants.get_mut(name) else { continue };
            entrant.seats.insert((number, seat), live.clone());
            if let Some(outbox) = entrant.connected() {
                drop(live.inbox.send(Command::Assign(seat, outbox.clone())).await);
            }
        }
    }

    pub async fn forget(&self, number: u64) {
        self.0.lock().await.values_mut().for_each(|entrant| entrant.seats.retain(|key, _| key.0 != number));
    }

    pub async fn dismiss(&self, id: &str, state: State) {
        for outbox in std::mem::take(&mut *self.0.lock().await).into_values().filter_map(|entrant| entrant.outbox) {
            outbox.push(ended(id, state));
            outbox.count_tournament(-1);
        }
    }
}

fn ended(id: &str, state: State) -> Event {
    Event::TournamentEnd(pb::TournamentEnd { tournament_id: id.into(), state: state.to_string() })
}

impl Hub {
    pub async fn register(&self, register: pb::Register, outbox: &Arc<Outbox>) -> Result<()> {
        let pb::Register { tournament_id, name, secret, tag } = register;
        if let Some(contest) = self.contest(&tournament_id) {
            let mut entrants = contest.entrants.0.lock().await;
            let known = contest.plan.entrants.iter().any(|entrant| entrant.is_remote() && entrant.name == name);
            ensure!(known, NotFound, "tournament {tournament_id} has no remote entrant {}", quoted(&name));
            if let Some(entrant) = entrants.get_mut(&name) {
                let ((secret, digest), key, stored_name) = (guard::secret(&secret)?, contest.key, name.clone());
                let fits =
                    self.storage.with(move |store| Ok(store.register(key, &stored_name, &digest)? == digest)).await?;
                ensure!(fits, Denied, "{} is registered already, and this is not its secret", quoted(&name));
                outbox.count_tournament(1);
                entrant.away_since = None;
                if let Some(before) = entrant.outbox.replace(outbox.clone()) {
                    before.count_tournament(-1);
                    if Arc::ptr_eq(&before, outbox) {
                        outbox.waste()
                    } else {
                        before.close(error!(Denied, "another stream has registered as {}", quoted(&name)))
                    }
                }
                outbox.push(Event::Registered(pb::Registered { tournament_id, name, secret, tag }));
                for (&(_, seat), live) in &entrant.seats {
                    drop(live.inbox.send(Command::Assign(seat, outbox.clone())).await);
                }
                return Ok(());
            }
        }
        let id = tournament_id.clone();
        let state = self.storage.with(move |store| store.find_tournament(&id)).await?.info.state;
        ensure!(!state.is_open(), Unavailable, "the tournament is not being played just now");
        outbox.push(ended(&tournament_id, state));
        outbox.waste();
        Ok(())
    }
}
