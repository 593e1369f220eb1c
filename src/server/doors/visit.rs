//! A browser's seat stream, which lasts one request: it joins, perhaps moves, and waits a little for a turn.

use std::sync::Arc;
use std::time::Duration;

use serde_json::{Value, json};
use tokio_stream::StreamExt;

use super::caller::Caller;
use super::desk::Desk;
use super::seats::SeatStream;
use crate::base::error::{Error, ErrorKind, Result};
use crate::rpc::convert::kind;
use crate::rpc::pb::{self, command::Command, event::Event};

const POLL: Duration = Duration::from_secs(2);

/// The first turn after round `played`, or the end.
pub(super) async fn visit(desk: &Arc<Desk>, caller: Caller, commands: Vec<Command>, played: u64) -> Result<Value> {
    let cut_off = desk.cut_off(&caller);
    let (stream, mut events) = SeatStream::new(desk, caller)?;
    let in_match = matches!(commands[0], Command::Join(_));
    stream.carry_out(commands.into_iter().map(Some)).await;
    let read = async {
        while let Some(batch) = events.next().await {
            for event in batch?.events.into_iter().filter_map(|event| event.event) {
                match event {
                    Event::Turn(turn) if turn.round > played => return Ok(turn_view(turn)),
                    Event::End(end) if in_match => {
                        return Ok(json!({ "ended": end.state, "last_actions": end.last_actions }));
                    }
                    Event::TournamentEnd(end) => return Ok(json!({ "ended": end.state })),
                    Event::Refusal(refusal) if kind(refusal.code.into()) != ErrorKind::WrongState => {
                        return Err(Error::new(kind(refusal.code.into()), refusal.message));
                    }
                    _ => (),
                }
            }
        }
        std::future::pending().await
    };
    tokio::select! {
        view = read => view,
        error = cut_off => Err(error),
        () = tokio::time::sleep(POLL) => Ok(json!({ "waiting": true })),
    }
}

fn turn_view(
    pb::Turn { match_id, seat, round, forecast, best_response, recommendation, last_actions, .. }: pb::Turn,
) -> Value {
    json!({
        "match_id": match_id,
        "seat": seat,
        "round": round,
        "forecast": forecast,
        "best_response": best_response,
        "recommendation": recommendation,
        "last_actions": last_actions,
    })
}
