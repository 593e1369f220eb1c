//! Streams of answers that a task produces at its client's pace.

use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::Status;

use super::quota::Share;
use crate::base::error::{Error, Result, error};

pub(crate) type Stream<T> = ReceiverStream<Result<T, Status>>;

pub(crate) struct Sink<T>(mpsc::Sender<Result<T, Status>>);

impl<T> Sink<T> {
    /// Waits for the client to make room.
    pub async fn send(&self, message: T) -> Result<()> {
        self.0.send(Ok(message)).await.map_err(|_| error!(Unavailable, "the client has left"))
    }
}

/// The receiving end of a stream that `produce` fills. It holds two messages at most, and keeps `places` until the
/// client leaves or `cut_off` gives a reason to end it.
pub(crate) fn open<T: Send + 'static, F: Future<Output = Result<()>> + Send + 'static>(
    places: Vec<Share>,
    cut_off: impl Future<Output = Error> + Send + 'static,
    produce: impl FnOnce(Sink<T>) -> F,
) -> Stream<T> {
    let (sender, receiver) = mpsc::channel(2);
    let task = produce(Sink(sender.clone()));
    tokio::spawn(async move {
        let _places = places;
        let outcome = tokio::select! {
            outcome = task => outcome,
            () = sender.closed() => Ok(()),
            error = cut_off => Err(error),
        };
        if let Err(error) = outcome {
            drop(sender.send(Err(error.into())).await);
        }
    });
    receiver.into()
}
