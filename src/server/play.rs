//! The seat stream's input: each command goes to its match or tournament, and a mistake comes back as a refusal.

use std::sync::Arc;

use tokio::sync::oneshot;
use tonic::Streaming;

use super::driver::{Command, Live};
use super::hub::{Hub, shutting_down};
use super::outbox::{Events, Outbox};
use crate::base::error::{ErrorKind, Result, ensure, error};
use crate::rpc::pb::{self, command};

pub(super) fn open(hub: &Arc<Hub>, mut requests: Streaming<pb::PlayRequest>) -> Result<Events> {
    let events = Events::new(hub)?;
    let (hub, outbox) = (hub.clone(), events.outbox.clone());
    tokio::spawn(async move {
        let read = async {
            loop {
                match requests.message().await {
                    Ok(Some(request)) if request.commands.is_empty() => outbox.waste(),
                    Ok(Some(request)) => hub.carry_out(request.commands, &outbox).await,
                    Ok(None) => break outbox.end_input(),
                    Err(status) => break outbox.close(status.into()),
                }
            }
            std::future::pending().await
        };
        tokio::select! {
            biased;
            () = outbox.closed() => (),
            () = hub.stopped() => outbox.close(shutting_down()),
            () = read => (),
        }
    });
    Ok(events)
}

impl Hub {
    pub async fn carry_out(self: &Arc<Self>, commands: Vec<pb::Command>, outbox: &Arc<Outbox>) {
        for command in commands.into_iter().take_while(|_| !outbox.is_closed()) {
            let refused = match command.command {
                Some(command::Command::Move(played)) => self.deliver(played, outbox).await.err(),
                Some(command::Command::Join(join)) => {
                    let about = pb::Refusal {
                        match_id: join.match_id.chars().take(100).collect(),
                        seat: join.seat.unwrap_or(0),
                        tag: join.tag,
                        ..Default::default()
                    };
                    self.join(join, outbox).await.err().map(|error| (error, about))
                }
                Some(command::Command::Register(register)) => {
                    let about = pb::Refusal { tag: register.tag, ..Default::default() };
                    self.register(register, outbox).await.err().map(|error| (error, about))
                }
                None => Some((
                    error!(Invalid, "a command must be a join, a move or a registration"),
                    pb::Refusal::default(),
                )),
            };
            if let Some((error, about)) = refused {
                outbox.refuse(&error, about);
                // A long run of refusals never waits for anything, and must still give way to other tasks.
                tokio::task::coop::consume_budget().await;
            }
        }
    }

    async fn deliver(&self, played: pb::Move, outbox: &Arc<Outbox>) -> Result<(), (crate::Error, pb::Refusal)> {
        if let Some(live) = self.live(&played.match_id)
            && let Ok(room) = live.inbox.reserve().await
        {
            room.send(Command::Move(played, outbox.clone()));
            return Ok(());
        }
        let error = match self.find(&played.match_id).await {
            Ok(_) if self.is_stopping() => shutting_down(),
            Ok(_) => error!(WrongState, "match {} is over", played.match_id),
            Err(error) => error,
        };
        Err((error, played.into()))
    }

    async fn join(&self, join: pb::Join, outbox: &Arc<Outbox>) -> Result<()> {
        if join.match_id.is_empty() {
            for (_, live) in self.lobby() {
                match ask(&live, &join, outbox).await {
                    // Somebody else was quicker, or the seat asked for is not this match's to give.
                    Some(Err(error)) if error.kind() != ErrorKind::Invalid || join.seat.is_some() => (),
                    Some(outcome) => return outcome,
                    None => (),
                }
            }
            return Err(error!(NotFound, "no match has an open seat"));
        }
        if let Some(live) = self.live(&join.match_id)
            && let Some(outcome) = ask(&live, &join, outbox).await
        {
            return outcome;
        }
        let record = self.find(&join.match_id).await?.status.record;
        let seat = join.seat.unwrap_or(0) as usize;
        ensure!(seat < record.header.seats.len(), Invalid, "there is no seat {seat}");
        outbox.push(record.end_event(seat, join.tag).ok_or_else(shutting_down)?);
        outbox.waste();
        Ok(())
    }
}

/// `None` if the match ended first.
async fn ask(live: &Live, join: &pb::Join, outbox: &Arc<Outbox>) -> Option<Result<()>> {
    if let Err(error) = live.status.borrow().check_storage() {
        return Some(Err(error!(Unavailable, "{error}")));
    }
    let (answer, answered) = oneshot::channel();
    live.inbox.send(Command::Join(Box::new(join.clone()), outbox.clone(), answer)).await.ok()?;
    answered.await.ok()
}
