//! The server: gRPC, the dashboard and metrics on one port.

mod clock;
mod dashboard;
mod driver;
mod entrants;
mod forecast;
mod guard;
mod hub;
mod matches;
mod metrics;
mod outbox;
mod play;
mod quota;
mod service;
mod storage;
mod table;
mod tournaments;
mod watch;

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use tokio::net::TcpListener;
use tonic::service::Routes;
use tonic::transport::server::TcpIncoming;
use tonic::transport::{Identity, ServerTlsConfig};

use crate::base::error::{Result, ensure, error};
use crate::base::text;
use crate::rpc::convert::root_cause;
use crate::rpc::pb::{self, equicast_service_server::EquicastServiceServer};
use hub::Hub;
use service::Service;

const MAX_MESSAGE_BYTES: usize = 64 << 20;
const DRAIN_DEADLINE: Duration = Duration::from_secs(5);
const KEEPALIVE: Duration = Duration::from_secs(20);

/// How a server is set up. The default listens on loopback and keeps its data in a temporary file.
#[derive(Clone, clap::Args)]
#[non_exhaustive]
pub struct ServerOptions {
    /// The address to listen on; port 0 picks a free one
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:50051")]
    pub listen: String,
    /// The folder that keeps matches and tournaments [default: none; they go when the server does]
    #[arg(long, value_name = "DIR")]
    pub data: Option<PathBuf>,
    /// The token that every caller must show
    #[arg(long, env = "EQUICAST_TOKEN", hide_env_values = true, help_heading = "Safety")]
    pub token: Option<String>,
    /// Listen beyond loopback without a token
    #[arg(long, conflicts_with = "token", help_heading = "Safety")]
    pub no_token: bool,
    /// Serve TLS with this PEM certificate chain
    #[arg(long, value_name = "FILE", requires = "tls_key", help_heading = "Safety")]
    pub tls_cert: Option<PathBuf>,
    /// The PEM key of that certificate
    #[arg(long, value_name = "FILE", requires = "tls_cert", help_heading = "Safety")]
    pub tls_key: Option<PathBuf>,
    /// A host name under which browsers may open the dashboard; may be repeated
    #[arg(long, value_name = "NAME", help_heading = "Safety")]
    pub allow_host: Vec<String>,
    /// The most payoffs in a game: players times profiles
    #[arg(long, value_name = "N", default_value = "4194304", value_parser = text::whole, help_heading = "Limits")]
    pub max_payoffs: u64,
    /// The most rounds in a match
    #[arg(long, value_name = "N", default_value = "1000000000", value_parser = text::whole, help_heading = "Limits")]
    pub max_rounds: u64,
    /// The most open matches
    #[arg(long, value_name = "N", default_value = "20000", value_parser = text::whole, help_heading = "Limits")]
    pub max_matches: u64,
    /// The most open streams
    #[arg(long, value_name = "N", default_value = "4096", value_parser = text::whole, help_heading = "Limits")]
    pub max_streams: u64,
    /// The most memory, in MB, that matches, forecasters and unread events may hold
    #[arg(long, value_name = "MB", default_value = "4096", value_parser = text::whole, help_heading = "Limits")]
    pub max_memory: u64,
    /// The most disk, in MB, that the database may take [default: all there is]
    #[arg(long, value_name = "MB", value_parser = text::whole, help_heading = "Limits")]
    pub max_disk: Option<u64>,
}

impl Default for ServerOptions {
    /// The command line's defaults, whatever the environment says.
    fn default() -> Self {
        let command =
            <Self as clap::Args>::augment_args(clap::Command::new("serve")).mut_arg("token", |token| token.env(None));
        clap::FromArgMatches::from_arg_matches(&command.get_matches_from(["serve"]))
            .expect("every option has a default")
    }
}

/// A server that is listening and has its data open.
pub struct Server {
    hub: Arc<Hub>,
    listener: TcpListener,
    transport: tonic::transport::Server,
}

impl Server {
    /// Checks the options, opens the data and binds the port.
    pub async fn bind(options: ServerOptions) -> Result<Self> {
        let cannot = |cause| error!(Io, "cannot listen on {}: {cause}", text::quoted(&options.listen));
        let addresses: Vec<_> = tokio::net::lookup_host(&options.listen).await.map_err(cannot)?.collect();
        let private = addresses.iter().all(|address| address.ip().is_loopback());
        ensure!(
            private || options.token.is_some() || options.no_token,
            Invalid,
            "{} is not a loopback address; set --token (or EQUICAST_TOKEN), or pass --no-token to let anyone in",
            options.listen
        );
        let well_formed = |token: &String| !token.is_empty() && token.bytes().all(|byte| byte.is_ascii_graphic());
        ensure!(
            options.token.as_ref().is_none_or(well_formed),
            Invalid,
            "a token is printable ASCII, without spaces, and not empty"
        );
        let mut transport = tonic::transport::Server::builder()
            .accept_http1(true)
            .http2_keepalive_interval(Some(KEEPALIVE))
            .max_concurrent_streams(options.max_streams.saturating_add(64).min(u32::MAX.into()) as u32);
        ensure!(
            options.tls_cert.is_some() == options.tls_key.is_some(),
            Invalid,
            "TLS needs both a certificate and its key"
        );
        if let Some((certificate, key)) = options.tls_cert.as_ref().zip(options.tls_key.as_ref()) {
            let identity = Identity::from_pem(text::read_file(certificate)?, text::read_file(key)?);
            let secured = transport.tls_config(ServerTlsConfig::new().identity(identity).timeout(KEEPALIVE));
            transport = secured
                .map_err(|cause| error!(Invalid, "cannot use the TLS certificate and key: {}", root_cause(&cause)))?;
        }
        let listener = TcpListener::bind(&addresses[..]).await.map_err(cannot)?;
        Ok(Self { hub: Arc::new(Hub::new(options, listener.local_addr()?)?), listener, transport })
    }

    /// The address that it listens on.
    pub fn address(&self) -> SocketAddr {
        self.hub.address
    }

    /// Resumes what was open, and serves until `shutdown`. Then it ends every stream and returns within five seconds.
    pub async fn run(mut self, shutdown: impl Future<Output = ()>) -> Result<()> {
        let hub = self.hub;
        hub.spawn(hub.storage.clone().write_forever(hub.clone()));
        hub.resume_matches().await?;
        hub.resume_tournaments().await?;
        let (reporter, health) = tonic_health::server::health_reporter();
        reporter.set_serving::<EquicastServiceServer<Service>>().await;
        let reflection = || {
            let builder =
                tonic_reflection::server::Builder::configure().register_encoded_file_descriptor_set(pb::DESCRIPTORS);
            builder.register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
        };
        let broken = |cause| error!(Io, "cannot serve reflection: {cause}");
        let routes =
            Routes::new(EquicastServiceServer::new(Service(hub.clone())).max_decoding_message_size(MAX_MESSAGE_BYTES))
                .add_service(health)
                .add_service(reflection().build_v1().map_err(broken)?)
                .add_service(reflection().build_v1alpha().map_err(broken)?);
        let router = routes.into_axum_router().merge(dashboard::routes(hub.clone()));
        let router = router.layer(axum::middleware::from_fn_with_state(hub.clone(), guard::check));
        let incoming = TcpIncoming::from(self.listener).with_nodelay(Some(true));
        let serving = self.transport.add_routes(router.into()).serve_with_incoming_shutdown(incoming, hub.stopped());
        let draining = async {
            shutdown.await;
            for service in ["", pb::equicast_service_server::SERVICE_NAME] {
                reporter.set_service_status(service, tonic_health::ServingStatus::NotServing).await;
                reporter.clone().clear_service_status(service).await;
            }
            hub.stop();
            tokio::time::sleep(DRAIN_DEADLINE).await;
            tracing::warn!("some connections did not close in time");
        };
        let served = tokio::select! {
            served = serving => served.map_err(|cause| error!(Io, "the server failed: {}", root_cause(&cause))),
            () = draining => Ok(()),
        };
        hub.stop();
        hub.storage.close().await;
        served
    }
}
