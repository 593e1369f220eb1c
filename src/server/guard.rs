//! Who may come in: the token for every caller, and the Host and Origin headers for browsers.

use std::net::IpAddr;
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderName, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use subtle::ConstantTimeEq;

use super::hub::Hub;
use crate::base::error::{Result, ensure, error};
use crate::base::random::{digest, fresh_token};

const SECRET_BYTES: std::ops::RangeInclusive<usize> = 16..=256;

fn header(request: &Request, name: HeaderName) -> Option<&str> {
    request.headers().get(name).map(|value| value.to_str().unwrap_or("?"))
}

fn check_token(hub: &Hub, request: &Request) -> Result<()> {
    let Some(token) = &hub.options.token else { return Ok(()) };
    let shown = header(request, header::AUTHORIZATION).and_then(|value| value.strip_prefix("Bearer "));
    let shown = shown
        .ok_or_else(|| error!(Unauthenticated, "this server needs its token, as `authorization: Bearer TOKEN`"))?;
    ensure!(shown.as_bytes().ct_eq(token.as_bytes()).into(), Unauthenticated, "the token is wrong");
    Ok(())
}

/// A foreign Host is what DNS rebinding looks like, and a foreign Origin is another site's page.
fn check_browser(hub: &Hub, request: &Request) -> Result<()> {
    let authority =
        header(request, header::HOST).or(request.uri().authority().map(Authority::as_str)).unwrap_or_default();
    let host = authority.parse::<Authority>().map(|authority| authority.host().to_lowercase()).unwrap_or_default();
    let own = hub.address.ip();
    let ours = |ip: IpAddr| ip.is_loopback() || ip == own || own.is_unspecified();
    let named = host == "localhost" || hub.options.allow_host.iter().any(|allowed| allowed.eq_ignore_ascii_case(&host));
    ensure!(
        named || host.trim_matches(['[', ']']).parse().is_ok_and(ours),
        Denied,
        "this Host is not the server's; its operator can allow it with --allow-host"
    );
    let same = |origin: &str| origin.split_once("://").is_some_and(|(_, site)| site.eq_ignore_ascii_case(authority));
    ensure!(header(request, header::ORIGIN).is_none_or(same), Denied, "requests from other sites are refused");
    Ok(())
}

pub(super) async fn check(State(hub): State<Arc<Hub>>, request: Request, next: Next) -> Response {
    let path = request.uri().path();
    let refusal = if path.starts_with("/equicast.v1.") || path.starts_with("/grpc.") {
        // gRPC clients use any name for the server and send no Origin; a browser's POST always sends one.
        let browser = header(&request, header::ORIGIN).map_or(Ok(()), |_| check_browser(&hub, &request));
        let allowed =
            browser.and_then(|()| if path.starts_with("/grpc.health.") { Ok(()) } else { check_token(&hub, &request) });
        allowed.err().map(|error| tonic::Status::from(error).into_http())
    } else {
        // The page and its scripts hold no data, and must load so that they can ask for the token.
        let public = path == "/" || path.starts_with("/assets/");
        let allowed =
            check_browser(&hub, &request).and_then(|()| if public { Ok(()) } else { check_token(&hub, &request) });
        allowed.err().map(|error| super::dashboard::Failure(error).into_response())
    };
    match refusal {
        Some(refusal) => refusal,
        None => next.run(request).await,
    }
}

/// A seat's or an entrant's secret, made here if the caller has none, and the digest that is stored in its place.
pub(super) fn secret(given: &str) -> Result<(String, String)> {
    let secret = if given.is_empty() { fresh_token(16)? } else { given.to_owned() };
    ensure!(
        SECRET_BYTES.contains(&secret.len()),
        Invalid,
        "a secret has from {} to {} bytes",
        SECRET_BYTES.start(),
        SECRET_BYTES.end()
    );
    let digest = digest(&secret);
    Ok((secret, digest))
}
