//! The store, for async tasks. Updates that arrive together are committed together.

use std::sync::Arc;
use std::time::Instant;

use parking_lot::Mutex;
use tokio::sync::{Notify, oneshot};

use super::hub::{Hub, blocking, shutting_down};
use crate::base::error::{Error, Result};
use crate::store::{Store, Update};

/// A commit up to this size takes less time than handing it to another thread would.
const SMALL_COMMIT_BYTES: usize = 32 << 10;

/// A failed update comes back, to be tried again.
type Receipt = Result<(), Box<(Update, Error)>>;

pub(super) struct Storage {
    /// `None` once closed.
    store: Mutex<Option<Store>>,
    queue: Mutex<(Vec<Update>, Vec<oneshot::Sender<Receipt>>)>,
    queued: Notify,
}

impl Storage {
    pub fn new(store: Store) -> Self {
        Self { store: Mutex::new(Some(store)), queue: Mutex::default(), queued: Notify::new() }
    }

    /// Only for threads that may block.
    pub fn now<T>(&self, work: impl FnOnce(&mut Store) -> Result<T>) -> Result<T> {
        work(self.store.lock().as_mut().ok_or_else(shutting_down)?)
    }

    pub async fn with<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&mut Store) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let this = self.clone();
        blocking(move || this.now(work)).await
    }

    /// Frees the folder for another server.
    pub async fn close(self: &Arc<Self>) {
        let this = self.clone();
        drop(blocking(move || Ok(this.store.lock().take().is_some())).await);
    }

    pub async fn commit(&self, update: Update) -> Receipt {
        let (receipt, received) = oneshot::channel();
        {
            let mut queue = self.queue.lock();
            queue.0.push(update);
            queue.1.push(receipt);
        }
        self.queued.notify_one();
        match received.await {
            Ok(receipt) => receipt,
            // The writer has stopped, so the server is about to end the caller too.
            Err(_) => std::future::pending().await,
        }
    }

    pub async fn write_forever(self: Arc<Self>, hub: Arc<Hub>) {
        loop {
            self.queued.notified().await;
            if hub.matches.len() > 1 {
                // Lets the matches that are ready to run add their rounds to this commit.
                tokio::task::yield_now().await;
            }
            let (updates, receipts) = std::mem::take(&mut *self.queue.lock());
            if updates.is_empty() {
                continue;
            }
            let (started, rounds) = (Instant::now(), updates.iter().map(|update| update.chunk.count).sum());
            let (updates, outcome) = match self.commit_if_quick(&updates) {
                Some(outcome) => (updates, outcome),
                None => {
                    let this = self.clone();
                    let slow = move || Ok((this.now(|store| store.commit(&updates)), updates));
                    let Ok((outcome, updates)) = blocking(slow).await else { return };
                    (updates, outcome)
                }
            };
            hub.metrics.committed(started.elapsed(), outcome.is_ok().then_some(rounds));
            for (update, receipt) in updates.into_iter().zip(receipts) {
                drop(receipt.send(outcome.clone().map_err(|error| Box::new((update, error)))));
            }
        }
    }

    fn commit_if_quick(&self, updates: &[Update]) -> Option<Result<()>> {
        let small = updates.iter().map(Update::bytes).sum::<usize>() <= SMALL_COMMIT_BYTES;
        let mut store = self.store.try_lock().filter(|_| small)?;
        store.as_mut().filter(|store| !store.is_due_to_file()).map(|store| store.commit(updates))
    }
}
