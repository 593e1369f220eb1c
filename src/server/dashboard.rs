//! The dashboard's pages and the JSON behind them. These routes serve the page alone; programs should use gRPC.

use std::sync::Arc;
use std::time::Duration;

use axum::extract::{DefaultBodyLimit, Path, Query, State};
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{Html, IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use serde::Deserialize;
use serde_json::{Value, json};
use tokio_stream::StreamExt;

use super::hub::Hub;
use super::metrics;
use super::outbox::Events;
use crate::base::error::{Error, ErrorKind, error};
use crate::base::text;
use crate::report::page;
use crate::rpc::convert::kind;
use crate::rpc::pb::{self, command::Command, event::Event};

const MAX_BODY_BYTES: usize = 64 << 10;
/// How long a request waits for the seat's next turn.
const POLL: Duration = Duration::from_secs(2);
/// The charting library sets inline styles, and charts are saved by way of blob images.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src blob: data:; \
                      connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

pub(super) struct Failure(pub Error);

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self(error)
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        let status = match self.0.kind() {
            ErrorKind::Invalid => StatusCode::BAD_REQUEST,
            ErrorKind::NotFound => StatusCode::NOT_FOUND,
            ErrorKind::WrongState => StatusCode::CONFLICT,
            ErrorKind::Denied => StatusCode::FORBIDDEN,
            ErrorKind::Unauthenticated => StatusCode::UNAUTHORIZED,
            ErrorKind::Limit => StatusCode::TOO_MANY_REQUESTS,
            ErrorKind::Unavailable => StatusCode::SERVICE_UNAVAILABLE,
            ErrorKind::Solver | ErrorKind::Io => StatusCode::INTERNAL_SERVER_ERROR,
        };
        (status, Json(json!({ "error": self.0.to_string() }))).into_response()
    }
}

type Shared = State<Arc<Hub>>;
type Answer = Result<Json<Value>, Failure>;

pub(super) fn routes(hub: Arc<Hub>) -> Router {
    Router::new()
        .route("/", get(Html(page::DASHBOARD)))
        .route("/assets/{name}", get(asset))
        .route("/metrics", get(metrics))
        .route(
            "/api/catalogue",
            get(async || Json(json!({ "games": crate::game::catalogue(), "agents": crate::agent::catalogue() }))),
        )
        .route("/api/game", get(game))
        .route("/api/matches", get(matches).post(create))
        .route("/api/matches/{id}", get(one_match))
        .route(
            "/api/matches/{id}/cancel",
            post(async |State(hub): Shared, Path(id): Path<String>| -> Answer {
                Ok(Json(json!(hub.cancel(&id).await?)))
            }),
        )
        .route("/api/matches/{id}/seat", post(seat))
        .route("/api/tournaments", get(tournaments))
        .route("/api/tournaments/{id}", get(one_tournament))
        .layer(DefaultBodyLimit::max(MAX_BODY_BYTES))
        .layer(axum::middleware::map_response(async |mut response: Response| {
            let headers = [
                (header::CONTENT_SECURITY_POLICY, POLICY),
                (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
                (header::CACHE_CONTROL, "no-store"),
            ];
            response.headers_mut().extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
            response
        }))
        .with_state(hub)
}

async fn asset(Path(name): Path<String>) -> Result<Response, Failure> {
    let (kind, body) = match name.as_str() {
        "style.css" => ("text/css; charset=utf-8", page::STYLE.into()),
        "dashboard.js" => ("text/javascript; charset=utf-8", page::dashboard_script()),
        _ => return Err(error!(NotFound, "there is no such file").into()),
    };
    Ok(([(header::CONTENT_TYPE, kind)], body).into_response())
}

async fn metrics(State(hub): Shared) -> Result<Response, Failure> {
    let text = metrics::render(&hub).map_err(|cause| error!(Io, "{cause}"))?;
    Ok(([(header::CONTENT_TYPE, "application/openmetrics-text; version=1.0.0; charset=utf-8")], text).into_response())
}

fn builtin(name: String) -> Option<pb::GameSource> {
    Some(pb::GameSource { source: Some(pb::game_source::Source::Name(name)) })
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Parameters {
    name: String,
    page: String,
}

async fn game(State(hub): Shared, Query(query): Query<Parameters>) -> Answer {
    Ok(Json(json!({ "shape": hub.game(builtin(query.name)).await?.shape() })))
}

async fn matches(State(hub): Shared, Query(query): Query<Parameters>) -> Answer {
    let (items, next) =
        hub.list(pb::ListMatchesRequest { page_size: 20, page_token: query.page, open_seats: false }).await?;
    Ok(Json(json!({ "items": items, "next": next })))
}

async fn tournaments(State(hub): Shared, Query(query): Query<Parameters>) -> Answer {
    let (items, next) =
        hub.list_tournaments(pb::ListTournamentsRequest { page_size: 20, page_token: query.page }).await?;
    Ok(Json(json!({ "items": items, "next": next })))
}

/// The fields are text as typed, because a JavaScript number cannot hold every seed.
#[derive(Deserialize)]
struct Form {
    game: String,
    seats: Vec<String>,
    rounds: String,
    seed: String,
}

async fn create(State(hub): Shared, Json(form): Json<Form>) -> Answer {
    let rounds = text::whole(&form.rounds).map_err(|error| error.within("rounds"))?;
    let seed = (!form.seed.trim().is_empty())
        .then(|| text::whole(&form.seed))
        .transpose()
        .map_err(|error| error.within("seed"))?;
    let request =
        pb::CreateMatchRequest { game: builtin(form.game), seats: form.seats, rounds, seed, ..Default::default() };
    Ok(Json(json!(hub.create(request).await?.0)))
}

async fn one_match(State(hub): Shared, Path(id): Path<String>) -> Answer {
    let (found, summary) = hub.summary(&id).await?;
    let (game, analyst) = hub.subject(&found).await?;
    let mut view = hub.compute(move || Ok(page::match_view(&game, &summary, &mut analyst.lock()))).await?;
    view["match"] = json!(found.status.info());
    Ok(Json(view))
}

async fn one_tournament(State(hub): Shared, Path(id): Path<String>) -> Answer {
    let (info, results) = hub.tournament(&id).await?;
    let mut view = page::tournament_view(results);
    view["tournament"] = json!(info);
    Ok(Json(view))
}

#[derive(Deserialize)]
struct Visit {
    seat: u32,
    secret: String,
    /// The round and the action.
    play: Option<(u64, u32)>,
}

/// A short-lived seat stream: join, perhaps move, and wait a little for a turn that has not been played.
async fn seat(
    State(hub): Shared,
    Path(match_id): Path<String>,
    Json(Visit { seat, secret, play }): Json<Visit>,
) -> Answer {
    let mut events = Events::new(&hub)?;
    let join = Command::Join(pb::Join {
        match_id: match_id.clone(),
        seat: Some(seat),
        secret,
        name: "browser".into(),
        tag: 0,
    });
    let played =
        play.map(|(round, action)| Command::Move(pb::Move { match_id, seat, round, action, forecast: Vec::new() }));
    hub.carry_out(
        [Some(join), played].into_iter().flatten().map(|command| pb::Command { command: Some(command) }).collect(),
        &events.outbox,
    )
    .await;
    let deadline = tokio::time::Instant::now() + POLL;
    while let Ok(Some(batch)) = tokio::time::timeout_at(deadline, events.next()).await {
        for event in batch.map_err(Error::from)?.events.into_iter().filter_map(|event| event.event) {
            match event {
                Event::Turn(turn) if play.is_none_or(|(round, _)| turn.round > round) => {
                    let pb::Turn { round, forecast, best_response, last_actions, .. } = turn;
                    return Ok(Json(
                        json!({ "round": round, "forecast": forecast, "best_response": best_response, "last_actions": last_actions }),
                    ));
                }
                Event::End(end) => return Ok(Json(json!({ "ended": end.state, "last_actions": end.last_actions }))),
                Event::Refusal(refusal) if kind(refusal.code.into()) != ErrorKind::WrongState => {
                    return Err(Error::new(kind(refusal.code.into()), refusal.message).into());
                }
                _ => (),
            }
        }
    }
    Ok(Json(json!({ "waiting": true })))
}
