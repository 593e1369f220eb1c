//! Work off the async threads, in lanes. No lane waits for another, so play and short calls go on beside long ones.

use std::sync::Arc;

use tokio::sync::Semaphore;

use super::quota::Quota;
use crate::base::error::{Result, error};
use crate::base::stop::Interest;
use crate::engine::analysis;
use crate::game::Game;

/// In each lane of callers' work.
const MAX_WAITING: u64 = 1024;

/// Runs `work` off the async threads, at once.
pub(crate) async fn blocking<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    tokio::task::spawn_blocking(work).await.map_err(|cause| error!(Solver, "a task failed: {cause}"))?
}

#[derive(Clone)]
pub(crate) struct Lane {
    turns: Arc<Semaphore>,
    waiting: Quota,
}

impl Lane {
    fn new(width: usize, most_waiting: u64) -> Self {
        let waiting = Quota::new(most_waiting, format!("{most_waiting} calls waiting to be computed"));
        Self { turns: Arc::new(Semaphore::new(width)), waiting }
    }

    /// If the caller leaves, work that has not begun never does, and a solver stops at its next look.
    pub async fn run<T: Send + 'static>(&self, work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
        let place = self.waiting.take(1)?;
        let turn = self.turns.clone().acquire_owned().await;
        let interest = Interest::default();
        blocking(interest.in_work(move || {
            let _held = (place, turn);
            work()
        }))
        .await
    }
}

#[derive(Clone)]
pub(crate) struct Cores {
    /// Short slices of play, which take turns so that one large match starves nobody.
    pub play: Lane,
    /// Building games and matches, standings, and small linear programs.
    pub short: Lane,
    long: Lane,
}

impl Cores {
    pub fn new() -> Self {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Self {
            play: Lane::new(cores, u64::MAX),
            short: Lane::new(2 * cores.max(4), MAX_WAITING),
            long: Lane::new(cores.max(4), MAX_WAITING),
        }
    }

    /// The lane for the linear programs of `game`.
    pub fn analysing(&self, game: &Game) -> &Lane {
        if analysis::is_quick(game) { &self.short } else { &self.long }
    }
}

/// Runs `work` to its end even if the caller leaves.
pub(crate) async fn unbroken<T: Send + 'static>(work: impl Future<Output = Result<T>> + Send + 'static) -> Result<T> {
    tokio::spawn(work).await.map_err(|cause| error!(Solver, "a task failed: {cause}"))?
}
