//! Reaching a server: its address, its token and TLS.

use std::path::PathBuf;
use std::time::Duration;

use tonic::metadata::AsciiMetadataValue;
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint};
use tonic::{Request, Status};

use super::convert::root_cause;
use super::pb::equicast_service_client::EquicastServiceClient;
use crate::base::error::{Result, error};
use crate::base::text;

const MAX_MESSAGE_BYTES: usize = 1 << 30;

/// How to reach a server that has a token or TLS.
#[derive(Clone, Default, clap::Args)]
#[non_exhaustive]
pub struct ConnectOptions {
    /// The server's token
    #[arg(long, global = true, env = "EQUICAST_TOKEN", hide_env_values = true, help_heading = "Server")]
    pub token: Option<String>,
    /// Use TLS, trusting the certificate in this PEM file
    #[arg(long, global = true, value_name = "FILE", help_heading = "Server")]
    pub tls_ca: Option<PathBuf>,
}

pub(super) type Stub = EquicastServiceClient<InterceptedService<Channel, Token>>;

#[derive(Clone)]
pub(super) struct Token(Option<AsciiMetadataValue>);

impl Interceptor for Token {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        self.0.iter().for_each(|token| drop(request.metadata_mut().insert("authorization", token.clone())));
        Ok(request)
    }
}

pub(super) async fn open(address: &str, options: &ConnectOptions) -> Result<Stub> {
    let bare = address.trim_start_matches("http://").trim_start_matches("https://");
    if address.starts_with("https://") && options.tls_ca.is_none() {
        return Err(error!(Invalid, "TLS needs --tls-ca, the certificate to trust"));
    }
    let failed =
        |cause: tonic::transport::Error| error!(Unavailable, "cannot connect to {address}: {}", root_cause(&cause));
    let mut endpoint =
        Endpoint::from_shared(format!("{}://{bare}", if options.tls_ca.is_some() { "https" } else { "http" }))
            .map_err(|_| error!(Invalid, "{} is not an address; write HOST:PORT", text::quoted(address)))?
            .connect_timeout(Duration::from_secs(10))
            .http2_keep_alive_interval(Duration::from_secs(20));
    if let Some(path) = &options.tls_ca {
        let trusted = Certificate::from_pem(text::read_file(path)?);
        endpoint = endpoint.tls_config(ClientTlsConfig::new().ca_certificate(trusted)).map_err(failed)?;
    }
    let token = options.token.as_ref().map(|token| format!("Bearer {token}").parse()).transpose();
    let token = Token(token.map_err(|_| error!(Invalid, "a token is printable ASCII"))?);
    let stub = EquicastServiceClient::with_interceptor(endpoint.connect().await.map_err(failed)?, token);
    Ok(stub.max_decoding_message_size(MAX_MESSAGE_BYTES))
}
