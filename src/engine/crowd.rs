//! A crowd's books. Each seat keeps its own table of swaps, so the gap is exact with no joint play.

use std::sync::Arc;

use rayon::prelude::*;

use super::ending::{Ending, PURE};
use super::figures::{CrowdPoint, Traffic};
use super::player::Player;
use crate::agent::{Lens, Seen};
use crate::base::error::Result;
use crate::base::numeric::{self, quantile};
use crate::equilibrium::{ROUNDING, Regret, Swap};
use crate::game::crowd::{Crowd, Settlement};

/// Seats are shared out among the cores in runs of at least this many. Fewer are not worth the handing over.
const SEATS_AT_ONCE: usize = 512;
/// In a smaller crowd, waking the other cores twice a round costs more than they save.
const PARALLEL_SEATS: usize = 8192;

/// Whether so many seats are worth more than one core.
pub(super) fn is_parallel(seats: usize) -> bool {
    seats >= PARALLEL_SEATS && rayon::current_num_threads() > 1
}

/// The seats, for any number of cores. Each seat's work depends on no other's, so the result is the same.
pub(super) fn shared_out(players: &mut [Player]) -> impl IndexedParallelIterator<Item = (usize, &mut Player)> {
    players.par_iter_mut().enumerate().with_min_len(SEATS_AT_ONCE)
}

/// A seat's gains from swaps.
struct Swaps {
    actions: usize,
    /// For each action played: what each action would have gained, the best of those, and the rounds.
    rows: Vec<f64>,
}

impl Swaps {
    fn rows(&self) -> impl Iterator<Item = &[f64]> {
        self.rows.chunks_exact(self.actions + 2)
    }

    #[inline]
    fn record(&mut self, seen: &Seen) {
        let row = &mut self.rows[seen.played * (self.actions + 2)..][..self.actions + 2];
        let (gains, rest) = row.split_at_mut(self.actions);
        gains.iter_mut().zip(seen.payoffs).for_each(|(gain, payoff)| *gain += payoff - seen.payoff);
        rest[0] = numeric::max(gains);
        rest[1] += 1.0;
    }

    #[inline]
    fn total(&self) -> f64 {
        self.rows().map(|row| row[self.actions]).sum()
    }
}

struct Account {
    lens: Lens,
    swaps: Swaps,
}

impl Account {
    #[inline]
    fn relative_regret(&self, rounds: f64) -> f64 {
        let scale = self.lens.scale();
        if scale > 0.0 { self.swaps.total() / (rounds * scale) } else { 0.0 }
    }

    fn regret(&self, rounds: f64) -> Regret {
        let (mut overall, mut best_swap) = (vec![0.0; self.swaps.actions], None::<Swap>);
        for (played, row) in self.swaps.rows().enumerate() {
            let gains = &row[..self.swaps.actions];
            numeric::add_scaled(&mut overall, 1.0, gains);
            let (instead, gain) = (numeric::argmax(gains), numeric::max(gains) / rounds);
            if gain > best_swap.map_or(0.0, |swap| swap.gain) {
                best_swap = Some(Swap { played, instead, gain });
            }
        }
        Regret {
            mean_payoff: self.lens.earned / rounds,
            swap_regret: self.swaps.total() / rounds,
            external_regret: numeric::max(&overall).max(0.0) / rounds,
            best_swap,
        }
    }
}

/// Sums of settlements over some rounds.
#[derive(Clone, Default)]
struct Loads {
    load: Vec<f64>,
    total_time: f64,
    rounds: f64,
}

pub(super) struct CrowdBooks {
    crowd: Arc<Crowd>,
    tolerance: f64,
    last: Settlement,
    accounts: Vec<Account>,
    pub since: Option<u64>,
    whole: Loads,
    /// As that stood at the last checkpoint.
    marked: Loads,
}

impl CrowdBooks {
    pub fn new(crowd: &Arc<Crowd>, tolerance: f64) -> Self {
        let account = |(seat, actions)| Account {
            lens: Lens::new(crowd, seat),
            swaps: Swaps { actions, rows: vec![0.0; actions * (actions + 2)] },
        };
        let whole = Loads { load: vec![0.0; crowd.load_names().len()], ..Loads::default() };
        Self {
            crowd: crowd.clone(),
            tolerance: tolerance + ROUNDING,
            last: Settlement::default(),
            accounts: crowd.shape().into_iter().enumerate().map(account).collect(),
            since: None,
            marked: whole.clone(),
            whole,
        }
    }

    /// Settles a round, shows it to the players, and writes their payoffs.
    pub fn record(&mut self, actions: &[usize], players: &mut [Player], payoffs: &mut Vec<f64>) -> Result<()> {
        self.crowd.settle(actions, &mut self.last)?;
        let (round, rounds) = (&self.last, self.whole.rounds + 1.0);
        let show = |((seat, player), account): ((usize, &mut Player), &mut Account)| {
            let seen = account.lens.see(seat, actions, round);
            player.observe(&seen);
            account.swaps.record(&seen);
            account.relative_regret(rounds)
        };
        let gap = if is_parallel(players.len()) {
            shared_out(players).zip(&mut self.accounts).map(show).reduce(|| 0.0, f64::max)
        } else {
            players.iter_mut().enumerate().zip(&mut self.accounts).map(show).fold(0.0, f64::max)
        };
        self.since = (gap <= self.tolerance).then(|| self.since.unwrap_or(rounds as u64));
        payoffs.extend(round.starts.iter().zip(actions).map(|(start, action)| round.rows[start + action]));
        numeric::add_scaled(&mut self.whole.load, 1.0, &round.load);
        self.whole.total_time += round.total_time;
        self.whole.rounds = rounds;
        Ok(())
    }

    /// What each of a seat's actions would have paid in the last round.
    pub fn last_by_action(&self, seat: usize) -> &[f64] {
        self.last.starts.get(seat).map_or(&[], |&start| &self.last.rows[start..][..self.accounts[seat].swaps.actions])
    }

    fn rounds(&self) -> f64 {
        self.whole.rounds.max(1.0)
    }

    pub fn regrets(&self) -> impl Iterator<Item = Regret> {
        self.accounts.iter().map(|account| account.regret(self.rounds()))
    }

    /// The relative gap, and the rest of a checkpoint.
    pub fn point(&self) -> (f64, CrowdPoint) {
        let mut regrets: Vec<_> = self.accounts.iter().map(|account| account.relative_regret(self.rounds())).collect();
        regrets.sort_unstable_by(f64::total_cmp);
        let (on_roads, rounds) = (self.crowd.network().is_some(), (self.whole.rounds - self.marked.rounds).max(1.0));
        let load = self.whole.load.iter().zip(&self.marked.load).filter(|_| !on_roads);
        let point = CrowdPoint {
            regrets: [0.1, 0.5, 0.9].map(|share| quantile(&regrets, share)).into(),
            load: load.map(|(now, before)| (now - before) / rounds).collect(),
            total_time: on_roads.then(|| (self.whole.total_time - self.marked.total_time) / rounds),
        };
        (regrets[regrets.len() - 1], point)
    }

    /// Starts the stretch that the next checkpoint covers.
    pub fn mark(&mut self) {
        self.marked.clone_from(&self.whole);
    }

    pub fn load(&self) -> Vec<f64> {
        self.whole.load.iter().map(|sum| sum / self.rounds()).collect()
    }

    pub fn traffic(&self) -> Option<Traffic> {
        let vehicles = self
            .crowd
            .network()?
            .journeys
            .iter()
            .flat_map(|journey| std::iter::repeat_n(journey.vehicles, journey.players));
        let regret: f64 =
            self.accounts.iter().zip(vehicles).map(|(account, vehicles)| vehicles * account.swaps.total()).sum();
        let regret_share = if self.whole.total_time > 0.0 { regret / self.whole.total_time } else { 0.0 };
        Some(Traffic { flows: self.load(), total_time: self.whole.total_time / self.rounds(), regret_share })
    }

    pub fn ending(&self) -> Result<Ending> {
        if self.since.is_none() {
            return Ok(Ending::Unsettled);
        }
        let habit = |account: &Account| {
            account.swaps.rows().position(|row| row[account.swaps.actions + 1] >= PURE * self.rounds())
        };
        let Some(habits) = self.accounts.iter().map(habit).collect::<Option<Vec<_>>>() else {
            return Ok(Ending::Spread);
        };
        let mut round = Settlement::default();
        self.crowd.settle(&habits, &mut round)?;
        let is_content = |((account, &start), &habit): ((&Account, &usize), &usize)| {
            let payoffs = &round.rows[start..][..account.swaps.actions];
            numeric::max(payoffs) - payoffs[habit] <= ROUNDING * account.lens.scale()
        };
        Ok(if self.accounts.iter().zip(&round.starts).zip(&habits).all(is_content) {
            Ending::PureCrowd
        } else {
            Ending::Spread
        })
    }
}
