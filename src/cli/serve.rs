//! `equicast serve`.

use super::console;
use crate::base::error::Result;
use crate::server::{Server, ServerOptions};

pub(super) async fn run(options: ServerOptions) -> Result<()> {
    console::catch_interrupt();
    let (secure, kept, guarded) = (options.tls_cert.is_some(), options.data.is_some(), options.token.is_some());
    let server = Server::bind(options).await?;
    let address = server.address();
    console::print(&format!("listening on {address}\n"))?;
    tracing::info!("the dashboard is at {}://{address}/", if secure { "https" } else { "http" });
    if !kept {
        tracing::info!("matches go when this server does; --data DIR keeps them");
    }
    if guarded && !secure && !address.ip().is_loopback() {
        tracing::warn!("without --tls-cert the token crosses the network in the clear");
    }
    server.run(console::interruption()).await?;
    tracing::info!("stopped");
    Ok(())
}
