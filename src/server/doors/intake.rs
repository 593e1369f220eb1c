//! Every gRPC message passes through here on its way in: it is held to the limit on size, unpacked if it came
//! compressed, and counted against the server's memory at what it will weigh once decoded.

use std::io::Read;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use axum::body::{Body, BodyDataStream};
use axum::extract::{Request, State};
use axum::http::HeaderValue;
use axum::middleware::Next;
use axum::response::Response;
use bytes::{Buf, BufMut, Bytes, BytesMut};
use flate2::read::{MultiGzDecoder, ZlibDecoder};
use parking_lot::Mutex;
use tokio_stream::Stream;
use tonic::Status;

use super::guard::is_grpc;
use super::weight::weigh;
use crate::base::error::{Result, ensure, error};
use crate::server::resources::quota::{Quota, Share};

pub(crate) const MAX_MESSAGE_BYTES: usize = 64 << 20;
/// A flag for compression, and the length.
const PREFIX_BYTES: usize = 5;
/// A message up to this size is passed on unweighed.
const SMALL_BYTES: usize = 4096;
/// One that weighs up to this much is never refused, so that a full server still takes moves.
const LIGHT_BYTES: usize = 1 << 20;
const UNPACKING_STEP: u64 = 256 << 10;

#[derive(Clone, Copy)]
enum Packing {
    Gzip,
    Deflate,
}

struct Intake {
    body: BodyDataStream,
    path: String,
    packing: Option<Packing>,
    /// What has come and has not been looked at.
    unread: Bytes,
    /// The start of a message that has not all come.
    partial: BytesMut,
    /// For the latest message, which its method may still hold.
    memory: Arc<Mutex<Share>>,
    failed: bool,
}

/// The size of the message that `bytes` starts with, prefix and all, once the prefix has come.
fn framed_size(bytes: &[u8]) -> Result<Option<usize>> {
    let Some(mut length) = bytes.get(1..PREFIX_BYTES) else { return Ok(None) };
    let length = length.get_u32() as usize;
    check_size(length).map(|()| Some(PREFIX_BYTES + length))
}

fn check_size(length: usize) -> Result<()> {
    ensure!(length <= MAX_MESSAGE_BYTES, Limit, "a message may have at most {} MiB", MAX_MESSAGE_BYTES >> 20);
    Ok(())
}

impl Intake {
    fn charge(&self, bytes: usize) -> Result<()> {
        if bytes > LIGHT_BYTES {
            return self
                .memory
                .lock()
                .resize(bytes)
                .map_err(|error| error.within("this message is too large just now"));
        }
        self.memory.lock().force(bytes);
        Ok(())
    }

    /// The next whole message among the bytes that have come.
    fn take_message(&mut self) -> Result<Option<Bytes>> {
        if self.partial.is_empty()
            && let Some(size) = framed_size(&self.unread)?.filter(|&size| size <= self.unread.len())
        {
            return Ok(Some(self.unread.split_to(size)));
        }
        while !self.unread.is_empty() {
            let wanted = framed_size(&self.partial)?.unwrap_or(PREFIX_BYTES) - self.partial.len();
            self.charge(2 * (self.partial.len() + wanted))?;
            self.partial.reserve(wanted);
            self.partial.put(self.unread.split_to(wanted.min(self.unread.len())));
            if framed_size(&self.partial)? == Some(self.partial.len()) {
                return Ok(Some(std::mem::take(&mut self.partial).freeze()));
            }
        }
        Ok(None)
    }

    fn unpack(&self, message: &[u8], packing: Packing) -> Result<Bytes> {
        let mut reader: Box<dyn Read> = match packing {
            Packing::Gzip => Box::new(MultiGzDecoder::new(&message[PREFIX_BYTES..])),
            Packing::Deflate => Box::new(ZlibDecoder::new(&message[PREFIX_BYTES..])),
        };
        let (mut plain, damaged) =
            (vec![0; PREFIX_BYTES], |cause| error!(Invalid, "cannot unpack the message: {cause}"));
        while reader.by_ref().take(UNPACKING_STEP).read_to_end(&mut plain).map_err(damaged)? > 0 {
            check_size(plain.len() - PREFIX_BYTES)?;
            self.charge(2 * plain.len())?;
        }
        let length = (plain.len() - PREFIX_BYTES) as u32;
        plain[1..PREFIX_BYTES].copy_from_slice(&length.to_be_bytes());
        Ok(plain.into())
    }

    fn next_message(&mut self) -> Result<Option<Bytes>> {
        let Some(mut message) = self.take_message()? else { return Ok(None) };
        if let Some(packing) = self.packing.filter(|_| message[0] == 1) {
            message = self.unpack(&message, packing)?;
        }
        if message.len() > SMALL_BYTES {
            // It is held here, and again in the decoder's buffer.
            self.charge(2 * message.len() + weigh(&self.path, &message[PREFIX_BYTES..])?)?;
        }
        Ok(Some(message))
    }
}

impl Stream for Intake {
    type Item = Result<Bytes, Status>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<Option<Self::Item>> {
        while !self.failed {
            if let Some(message) = self.next_message().transpose() {
                self.failed = message.is_err();
                return Poll::Ready(Some(message.map_err(Status::from)));
            }
            // A stream's method has finished with a message by the time it asks for another.
            if self.partial.is_empty() && Arc::strong_count(&self.memory) == 1 && self.memory.lock().amount() > 0 {
                self.memory.lock().force(0);
            }
            match ready!(Pin::new(&mut self.body).poll_next(context)) {
                Some(Ok(bytes)) => self.unread = bytes,
                Some(Err(cause)) => return Poll::Ready(Some(Err(Status::from_error(cause.into_inner())))),
                // The decoder reports a message that was cut short.
                None if !self.partial.is_empty() => return Poll::Ready(Some(Ok(self.partial.split().freeze()))),
                None => break,
            }
        }
        Poll::Ready(None)
    }
}

pub(crate) async fn check(State(memory): State<Quota>, request: Request, next: Next) -> Response {
    if !is_grpc(&request) {
        return next.run(request).await;
    }
    let (mut parts, body) = request.into_parts();
    let packing = match parts.headers.get("grpc-encoding").map(HeaderValue::as_bytes) {
        Some(b"gzip") => Some(Packing::Gzip),
        Some(b"deflate") => Some(Packing::Deflate),
        _ => None,
    };
    if packing.is_some() {
        parts.headers.remove("grpc-encoding");
    }
    // A call that is not a stream holds its request until it answers.
    let share = Arc::new(Mutex::new(memory.force(0)));
    let intake = Intake {
        body: body.into_data_stream(),
        path: parts.uri.path().into(),
        packing,
        unread: Bytes::new(),
        partial: BytesMut::new(),
        memory: share.clone(),
        failed: false,
    };
    let mut response = next.run(Request::from_parts(parts, Body::from_stream(intake))).await;
    drop(share);
    response.headers_mut().insert("grpc-accept-encoding", HeaderValue::from_static("identity,gzip,deflate"));
    response.headers_mut().insert("equicast-version", HeaderValue::from_static(env!("CARGO_PKG_VERSION")));
    response
}
