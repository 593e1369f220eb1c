//! Numbered jobs on several threads, with their results handed to the caller's thread.

use std::collections::BTreeMap;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use rayon::iter::{ParallelBridge, ParallelIterator};

use super::error::{Result, error};

/// Results are handed over at least this often.
const HANDOVER: Duration = Duration::from_millis(100);
const BATCH: usize = 1024;

/// Does `work` for each of `numbers` on `jobs` threads (0 for one a core), until it gives `None` or fails. `keep` gets
/// the results in batches, in any order, and an empty batch now and then while there are none.
pub(crate) fn each<T: Send>(
    numbers: impl Iterator<Item = u64> + Send,
    jobs: usize,
    work: impl Fn(u64) -> Result<Option<T>> + Sync,
    mut keep: impl FnMut(Vec<T>) -> Result<()>,
) -> Result<()> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(jobs).build();
    let pool = pool.map_err(|cause| error!(Io, "cannot start {jobs} jobs: {cause}"))?;
    let (results, finished) = mpsc::sync_channel(4 * BATCH);
    let send = |results: &mut mpsc::SyncSender<_>, number| results.send(work(number).transpose()?).ok();
    std::thread::scope(|scope| {
        scope.spawn(|| pool.install(|| numbers.par_bridge().try_for_each_with(results, send)));
        // Owning the receiver here ends the workers after a failure.
        let (finished, mut open) = (finished, true);
        while open {
            let (due, mut batch) = (Instant::now() + HANDOVER, Vec::new());
            while open && batch.len() < BATCH && Instant::now() < due {
                match finished.try_recv() {
                    Ok(result) => batch.push(result?),
                    // Sleeping, where a blocking receive would be woken for every short job, keeps the workers busy.
                    Err(mpsc::TryRecvError::Empty) => std::thread::sleep(Duration::from_millis(2)),
                    Err(mpsc::TryRecvError::Disconnected) => open = false,
                }
            }
            keep(batch)?;
        }
        Ok(())
    })
}

/// As [`each`] for the numbers below `count`, but the batches are in order. What lies past a gap is dropped.
pub(crate) fn in_order<T: Send>(
    count: u64,
    jobs: usize,
    work: impl Fn(u64) -> Result<Option<T>> + Sync,
    mut keep: impl FnMut(Vec<T>) -> Result<()>,
) -> Result<()> {
    let (mut early, mut next) = (BTreeMap::new(), 0);
    let numbered = |number| Ok(work(number)?.map(|result| (number, result)));
    each(0..count, jobs, numbered, |batch| {
        early.extend(batch);
        let mut ready = Vec::new();
        while let Some(result) = early.remove(&next) {
            ready.push(result);
            next += 1;
        }
        keep(ready)
    })
}
