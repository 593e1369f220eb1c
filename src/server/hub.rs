//! What all of the server's tasks share.

use std::net::SocketAddr;
use std::sync::Arc;

use dashmap::DashMap;
use tokio::sync::{Semaphore, watch};

use super::ServerOptions;
use super::driver::Live;
use super::metrics::Metrics;
use super::quota::Quota;
use super::storage::Storage;
use super::tournaments::Contest;
use crate::base::error::{Error, Result, error};
use crate::store::Store;

const MAX_TOURNAMENTS: u64 = 32;
/// Calls that are building a game or waiting for a linear program.
const MAX_COMPUTATIONS: u64 = 1024;

pub(super) struct Hub {
    pub options: ServerOptions,
    pub address: SocketAddr,
    pub storage: Arc<Storage>,
    /// The open ones. Ended ones are only in the store.
    pub matches: DashMap<String, Arc<Live>, hashbrown::DefaultHashBuilder>,
    pub tournaments: DashMap<String, Arc<Contest>>,
    pub open_matches: Quota,
    pub open_tournaments: Quota,
    pub streams: Quota,
    pub memory: Quota,
    computations: Quota,
    /// One permit a core for slices of play, and as many for analysis, so that neither waits for the other.
    players: Semaphore,
    analysts: Arc<Semaphore>,
    pub metrics: Metrics,
    stopping: watch::Sender<bool>,
}

pub(super) fn shutting_down() -> Error {
    error!(Unavailable, "the server is shutting down")
}

/// Runs `work` off the async threads.
pub(super) async fn blocking<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    tokio::task::spawn_blocking(work).await.map_err(|cause| error!(Solver, "a task failed: {cause}"))?
}

impl Hub {
    pub fn new(options: ServerOptions, address: SocketAddr) -> Result<Self> {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let store = Store::open(options.data.as_deref(), options.max_disk.map(|size| size.saturating_mul(1 << 20)))?;
        Ok(Self {
            address,
            storage: Arc::new(Storage::new(store)),
            matches: DashMap::default(),
            tournaments: DashMap::new(),
            open_matches: Quota::new(
                options.max_matches,
                format!("{} open matches (--max-matches)", options.max_matches),
            ),
            open_tournaments: Quota::new(MAX_TOURNAMENTS, format!("{MAX_TOURNAMENTS} open tournaments")),
            streams: Quota::new(options.max_streams, format!("{} open streams (--max-streams)", options.max_streams)),
            memory: Quota::new(
                options.max_memory.saturating_mul(1 << 20),
                format!("{} MB of memory (--max-memory)", options.max_memory),
            ),
            computations: Quota::new(MAX_COMPUTATIONS, format!("{MAX_COMPUTATIONS} calls waiting to be computed")),
            players: Semaphore::new(cores),
            analysts: Arc::new(Semaphore::new(cores.max(4))),
            metrics: Metrics::new(),
            stopping: watch::Sender::new(false),
            options,
        })
    }

    pub fn stop(&self) {
        self.stopping.send_replace(true);
    }

    pub fn is_stopping(&self) -> bool {
        *self.stopping.borrow()
    }

    pub fn stopped(&self) -> impl Future<Output = ()> + use<> {
        let mut stopping = self.stopping.subscribe();
        async move { drop(stopping.wait_for(|&stopping| stopping).await) }
    }

    /// Runs `task` until the server stops. Whatever a client has seen is already stored, so it may end anywhere.
    pub fn spawn(&self, task: impl Future<Output = ()> + Send + 'static) {
        let stopped = self.stopped();
        tokio::spawn(async move {
            tokio::select! {
                biased;
                () = task => (),
                () = stopped => (),
            }
        });
    }

    /// Runs a short slice of play. Slices take turns, so one large match starves nobody.
    pub async fn slice<T: Send + 'static>(&self, work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
        let _turn = self.players.acquire().await;
        blocking(work).await
    }

    /// Runs a caller's computation. Its permit lasts as long as the work, even if the caller leaves.
    pub async fn compute<T: Send + 'static>(&self, work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
        let held = (self.computations.take(1)?, self.analysts.clone().acquire_owned().await);
        blocking(move || (work(), held).0).await
    }

    /// The receiving end of a stream that `produce` fills. It counts against the limit on streams, holds two
    /// messages at most, and ends when the client leaves or the server stops.
    pub fn stream<T: Send + 'static, F: Future<Output = Result<()>> + Send + 'static>(
        &self,
        produce: impl FnOnce(Sink<T>) -> F,
    ) -> Result<tokio_stream::wrappers::ReceiverStream<Result<T, tonic::Status>>> {
        let (share, stopped) = (self.streams.take(1)?, self.stopped());
        let (sender, receiver) = tokio::sync::mpsc::channel(2);
        let task = produce(Sink(sender.clone()));
        tokio::spawn(async move {
            let outcome = tokio::select! {
                outcome = task => outcome,
                () = sender.closed() => Ok(()),
                () = stopped => Err(shutting_down()),
            };
            if let Err(error) = outcome {
                drop(sender.send(Err(error.into())).await);
            }
            drop(share);
        });
        Ok(receiver.into())
    }
}

pub(super) struct Sink<T>(tokio::sync::mpsc::Sender<Result<T, tonic::Status>>);

impl<T> Sink<T> {
    /// Waits for the client to make room.
    pub async fn send(&self, message: T) -> Result<()> {
        self.0.send(Ok(message)).await.map_err(|_| error!(Unavailable, "the client has left"))
    }
}
