//! The gRPC protocol and its Rust client. No generated type leaves this module and the server.

mod client;
pub(crate) mod convert;
mod patience;
mod session;

pub use client::{Client, ConnectOptions, NewMatch, Watch, Watched};
pub(crate) use patience::Patience;
pub use session::{Session, Turn};

pub use crate::store::{MatchInfo, Record, SeatInfo, State, TournamentInfo};

#[allow(clippy::large_enum_variant, clippy::enum_variant_names)]
pub(crate) mod pb {
    tonic::include_proto!("equicast.v1");

    pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));
}
