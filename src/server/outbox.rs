//! The events waiting for one seat stream. A match adds to it and never waits; a client that lets it overflow, or
//! floods the server with useless commands, loses the stream and may resume on another.

use std::collections::{HashMap, VecDeque};
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, Waker};
use std::time::Instant;

use parking_lot::Mutex;
use tokio::sync::{Notify, mpsc};

use super::driver::Command;
use super::hub::Hub;
use super::quota::Share;
use crate::base::error::{Error, Result, error};
use crate::rpc::convert::code;
use crate::rpc::pb::{self, event::Event};

/// On top of one message of any size, as a large game's Joined may be.
const MAX_BACKLOG_BYTES: usize = 16 << 20;
/// Stock clients refuse messages over 4 MiB.
const MAX_BATCH_BYTES: usize = 1 << 20;
const MEMORY_STEP: usize = 64 << 10;
/// Refused or repeated commands allowed at once, and then each second. Each seat held adds to both.
const WASTE_BURST: f64 = 2000.0;
const WASTE_RATE: f64 = 200.0;

struct Queue {
    events: VecDeque<(pb::Event, usize)>,
    bytes: usize,
    largest: usize,
    memory: Share,
    waker: Option<Waker>,
    failure: Option<Error>,
    /// The seats that it holds, each with its match's inbox.
    seats: HashMap<(i64, usize), mpsc::Sender<Command>>,
    tournaments: usize,
    input_ended: bool,
    wasted: f64,
    wasted_at: Instant,
}

pub(super) struct Outbox {
    queue: Mutex<Queue>,
    closed: AtomicBool,
    closing: Notify,
    refusals: prometheus_client::metrics::counter::Counter,
}

/// The client's side of an outbox. Dropping it closes the outbox.
pub(super) struct Events {
    pub outbox: Arc<Outbox>,
    gathered: bool,
    _stream: Share,
}

impl Events {
    pub fn new(hub: &Hub) -> Result<Self> {
        let queue = Queue {
            events: VecDeque::new(),
            bytes: 0,
            largest: 0,
            memory: hub.memory.force(MEMORY_STEP),
            waker: None,
            failure: None,
            seats: HashMap::new(),
            tournaments: 0,
            input_ended: false,
            wasted: 0.0,
            wasted_at: Instant::now(),
        };
        let outbox = Outbox {
            queue: Mutex::new(queue),
            closed: AtomicBool::new(false),
            closing: Notify::new(),
            refusals: hub.metrics.refusals.clone(),
        };
        Ok(Self { outbox: Arc::new(outbox), gathered: false, _stream: hub.streams.take(1)? })
    }
}

impl Outbox {
    fn change<T>(&self, change: impl FnOnce(&mut Queue) -> T) -> T {
        let mut queue = self.queue.lock();
        let (result, waker) = (change(&mut queue), queue.waker.take());
        drop(queue);
        waker.into_iter().for_each(Waker::wake);
        result
    }

    pub fn push(&self, event: Event) {
        if self.is_closed() {
            return;
        }
        let bytes = event.encoded_len() + size_of::<pb::Event>();
        let queued = self.change(|queue| {
            queue.events.push_back((pb::Event { event: Some(event) }, bytes));
            (queue.bytes, queue.largest) = (queue.bytes + bytes, queue.largest.max(bytes));
            if queue.bytes > MAX_BACKLOG_BYTES + 2 * queue.largest {
                return Err(error!(Limit, "over {} MB of events lie unread on this stream", MAX_BACKLOG_BYTES >> 20));
            }
            if queue.bytes > queue.memory.amount() { queue.memory.resize(queue.bytes + MEMORY_STEP) } else { Ok(()) }
        });
        queued.unwrap_or_else(|error| self.close(error));
    }

    /// Answers a command that was not carried out. `about` says which.
    pub fn refuse(&self, error: &Error, about: pb::Refusal) {
        self.refusals.inc();
        self.push(Event::Refusal(pb::Refusal { code: code(error.kind()).into(), message: error.to_string(), ..about }));
        self.waste();
    }

    /// Counts a command that did nothing.
    pub fn waste(&self) {
        let mut queue = self.queue.lock();
        let (now, seats) = (Instant::now(), queue.seats.len() as f64);
        let forgiven = (now - std::mem::replace(&mut queue.wasted_at, now)).as_secs_f64() * (WASTE_RATE + seats);
        queue.wasted = (queue.wasted - forgiven).max(0.0) + 1.0;
        if queue.wasted > WASTE_BURST + 4.0 * seats {
            drop(queue);
            self.close(error!(Limit, "this stream sent over {WASTE_RATE} refused or repeated commands a second"));
        }
    }

    pub fn hold(&self, key: i64, seat: usize, inbox: mpsc::Sender<Command>) {
        self.queue.lock().seats.insert((key, seat), inbox);
    }

    pub fn release(&self, key: i64, seat: usize) {
        self.change(|queue| queue.seats.remove(&(key, seat)));
    }

    pub fn count_tournament(&self, change: isize) {
        self.change(|queue| queue.tournaments = queue.tournaments.saturating_add_signed(change));
    }

    /// The client will send no more. The stream ends once its seats have.
    pub fn end_input(&self) {
        self.change(|queue| queue.input_ended = true);
    }

    /// Fails the stream, and has its matches look at their seats.
    pub fn close(&self, error: Error) {
        if self.closed.swap(true, Ordering::SeqCst) {
            return;
        }
        let seats = self.change(|queue| {
            (queue.failure, queue.events, queue.bytes) = (Some(error), VecDeque::new(), 0);
            drop(queue.memory.resize(0));
            std::mem::take(&mut queue.seats)
        });
        // A match whose inbox is full is about to look anyway.
        seats.values().for_each(|inbox| drop(inbox.try_send(Command::Look)));
        self.closing.notify_waiters();
    }

    pub fn is_closed(&self) -> bool {
        self.closed.load(Ordering::SeqCst)
    }

    pub async fn closed(&self) {
        let closing = self.closing.notified();
        if !self.is_closed() {
            closing.await;
        }
    }
}

impl tokio_stream::Stream for Events {
    type Item = Result<pb::PlayResponse, tonic::Status>;

    fn poll_next(self: Pin<&mut Self>, context: &mut Context) -> Poll<Option<Self::Item>> {
        let Self { outbox, gathered, .. } = self.get_mut();
        let mut queue = outbox.queue.lock();
        if let Some(error) = queue.failure.take() {
            return Poll::Ready(Some(Err(error.into())));
        }
        if queue.events.is_empty() {
            let done = queue.input_ended && queue.seats.is_empty() && queue.tournaments == 0;
            queue.waker = Some(context.waker().clone());
            return if done { Poll::Ready(None) } else { Poll::Pending };
        }
        // With many seats, one turn of the scheduler lets the other matches add their events to this batch.
        if queue.events.len() < queue.seats.len() && !std::mem::replace(gathered, true) {
            context.waker().wake_by_ref();
            return Poll::Pending;
        }
        *gathered = false;
        let (mut events, mut batch_bytes) = (Vec::with_capacity(queue.events.len().min(4096)), 0);
        while batch_bytes < MAX_BATCH_BYTES
            && let Some((event, bytes)) = queue.events.pop_front()
        {
            events.push(event);
            batch_bytes += bytes;
        }
        queue.bytes -= batch_bytes;
        if queue.bytes == 0 && queue.memory.amount() > MEMORY_STEP {
            drop(queue.memory.resize(MEMORY_STEP));
        }
        Poll::Ready(Some(Ok(pb::PlayResponse { events })))
    }
}

impl Drop for Events {
    fn drop(&mut self) {
        self.outbox.close(error!(Unavailable, "the client has left"));
    }
}
