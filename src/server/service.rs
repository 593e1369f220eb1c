//! The gRPC methods: unwrap the request, ask the hub, wrap the answer.

use std::sync::Arc;

use tokio_stream::wrappers::ReceiverStream;
use tonic::{Request, Response, Status, Streaming};

use super::hub::Hub;
use super::outbox::Events;
use super::{forecast, play, watch};
use crate::equilibrium::{self, CHECK_TOLERANCE, SolveOptions};
use crate::rpc::convert::mirror;
use crate::rpc::pb::{self, equicast_service_server::EquicastService};

pub(super) struct Service(pub Arc<Hub>);

type Answer<T> = Result<Response<T>, Status>;
type Stream<T> = ReceiverStream<Result<T, Status>>;

#[tonic::async_trait]
impl EquicastService for Service {
    type WatchMatchStream = Stream<pb::WatchMatchResponse>;
    type PlayStream = Events;
    type ForecastStream = Stream<pb::ForecastResponse>;
    type WatchTournamentStream = Stream<pb::WatchTournamentResponse>;

    async fn list_games(&self, _: Request<pb::ListGamesRequest>) -> Answer<pb::ListGamesResponse> {
        Ok(pb::ListGamesResponse { games: mirror(crate::game::catalogue())? }.into())
    }

    async fn list_agents(&self, _: Request<pb::ListAgentsRequest>) -> Answer<pb::ListAgentsResponse> {
        Ok(pb::ListAgentsResponse { agents: mirror(crate::agent::catalogue())? }.into())
    }

    async fn get_game(&self, request: Request<pb::GetGameRequest>) -> Answer<pb::GetGameResponse> {
        Ok(pb::GetGameResponse { game: Some((&*self.0.game(request.into_inner().game).await?).into()) }.into())
    }

    async fn solve(&self, request: Request<pb::SolveRequest>) -> Answer<pb::SolveResponse> {
        let pb::SolveRequest { game, objective, coarse, polygon } = request.into_inner();
        let objective = if objective.is_empty() { Default::default() } else { objective.parse()? };
        let game = self.0.game(game).await?;
        Ok(Response::new(
            self.0
                .compute(move || mirror(equilibrium::solve(&game, &SolveOptions { objective, coarse, polygon })?))
                .await?,
        ))
    }

    async fn check(&self, request: Request<pb::CheckRequest>) -> Answer<pb::CheckResponse> {
        let pb::CheckRequest { game, joint, tolerance } = request.into_inner();
        let game = self.0.game(game).await?;
        Ok(Response::new(
            self.0
                .compute(move || mirror(equilibrium::check(&game, &joint, tolerance.unwrap_or(CHECK_TOLERANCE))?))
                .await?,
        ))
    }

    async fn create_match(&self, request: Request<pb::CreateMatchRequest>) -> Answer<pb::CreateMatchResponse> {
        let (info, notices) = self.0.create(request.into_inner()).await?;
        Ok(pb::CreateMatchResponse { r#match: mirror(info)?, notices }.into())
    }

    async fn get_match(&self, request: Request<pb::GetMatchRequest>) -> Answer<pb::GetMatchResponse> {
        let pb::GetMatchRequest { match_id, brief, with_game } = request.into_inner();
        let (found, summary) = if brief {
            (self.0.find(&match_id).await?, None)
        } else {
            let (found, summary) = self.0.summary(&match_id).await?;
            (found, self.0.compute(move || mirror(summary)).await?)
        };
        let game = if with_game { Some((&*self.0.subject(&found).await?.0).into()) } else { None };
        Ok(pb::GetMatchResponse { r#match: mirror(found.status.info())?, summary, game }.into())
    }

    async fn list_matches(&self, request: Request<pb::ListMatchesRequest>) -> Answer<pb::ListMatchesResponse> {
        let (matches, next_page_token) = mirror(self.0.list(request.into_inner()).await?)?;
        Ok(pb::ListMatchesResponse { matches, next_page_token }.into())
    }

    async fn cancel_match(&self, request: Request<pb::CancelMatchRequest>) -> Answer<pb::CancelMatchResponse> {
        Ok(pb::CancelMatchResponse { r#match: mirror(self.0.cancel(&request.get_ref().match_id).await?)? }.into())
    }

    async fn delete_match(&self, request: Request<pb::DeleteMatchRequest>) -> Answer<pb::DeleteMatchResponse> {
        self.0.delete(&request.get_ref().match_id).await?;
        Ok(pb::DeleteMatchResponse {}.into())
    }

    async fn watch_match(&self, request: Request<pb::WatchMatchRequest>) -> Answer<Self::WatchMatchStream> {
        let found = self.0.find(&request.get_ref().match_id).await?;
        Ok(self.0.stream(|sink| watch::watch(self.0.clone(), found, request.into_inner(), sink))?.into())
    }

    async fn play(&self, request: Request<Streaming<pb::PlayRequest>>) -> Answer<Self::PlayStream> {
        Ok(play::open(&self.0, request.into_inner())?.into())
    }

    async fn forecast(&self, request: Request<Streaming<pb::ForecastRequest>>) -> Answer<Self::ForecastStream> {
        Ok(self.0.stream(|sink| forecast::serve(self.0.clone(), request.into_inner(), sink))?.into())
    }

    async fn create_tournament(
        &self,
        request: Request<pb::CreateTournamentRequest>,
    ) -> Answer<pb::CreateTournamentResponse> {
        Ok(pb::CreateTournamentResponse { tournament: mirror(self.0.create_tournament(request.into_inner()).await?)? }
            .into())
    }

    async fn get_tournament(&self, request: Request<pb::GetTournamentRequest>) -> Answer<pb::GetTournamentResponse> {
        let (tournament, results) = mirror(self.0.tournament(&request.get_ref().tournament_id).await?)?;
        Ok(pb::GetTournamentResponse { tournament, results }.into())
    }

    async fn list_tournaments(
        &self,
        request: Request<pb::ListTournamentsRequest>,
    ) -> Answer<pb::ListTournamentsResponse> {
        let (tournaments, next_page_token) = mirror(self.0.list_tournaments(request.into_inner()).await?)?;
        Ok(pb::ListTournamentsResponse { tournaments, next_page_token }.into())
    }

    async fn cancel_tournament(
        &self,
        request: Request<pb::CancelTournamentRequest>,
    ) -> Answer<pb::CancelTournamentResponse> {
        Ok(pb::CancelTournamentResponse {
            tournament: mirror(self.0.cancel_tournament(&request.get_ref().tournament_id).await?)?,
        }
        .into())
    }

    async fn watch_tournament(
        &self,
        request: Request<pb::WatchTournamentRequest>,
    ) -> Answer<Self::WatchTournamentStream> {
        Ok(self.0.stream(|sink| self.0.clone().watch_tournament(request.into_inner().tournament_id, sink))?.into())
    }
}
