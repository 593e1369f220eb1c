//! `equicast demo`.

use indicatif::ProgressBar;
use serde_json::json;

use super::console::{self, Console};
use crate::base::error::{Result, error};
use crate::engine::Summary;
use crate::game::Game;
use crate::report::table::{count, figure, is_milestone, table};
use crate::rpc::{Client, NewMatch};
use crate::server::{Server, ServerOptions};

#[derive(clap::Args)]
pub(super) struct Demo {
    /// How many rounds to play
    #[arg(long, short = 'n', value_name = "N", default_value = "50000", value_parser = console::rounds)]
    rounds: u64,
    /// The matches' seed
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Open the dashboard in a browser, and keep the server running until Ctrl-C
    #[arg(long)]
    open: bool,
}

/// An outside agent, with a connection of its own, that plays the best response it is offered.
async fn agent(address: &str, id: &str, seat: usize, bar: &ProgressBar) -> Result<()> {
    let mut session = Client::connect(address).await?.join(id, Some(seat)).await?;
    while let Some(turn) = session.next_turn().await? {
        session.play(&turn, turn.best_response.unwrap_or(0));
        bar.set_position(turn.round);
    }
    Ok(())
}

impl Demo {
    pub async fn run(self, console: &Console) -> Result<()> {
        console::catch_interrupt();
        let server = Server::bind(ServerOptions { listen: "127.0.0.1:0".into(), ..ServerOptions::default() }).await?;
        let (address, (stop, stopped)) = (server.address().to_string(), tokio::sync::oneshot::channel::<()>());
        let serving = tokio::spawn(server.run(async { drop(stopped.await) }));
        let played = self.play(console, &address).await;
        if self.open && played.is_ok() {
            eprintln!("The dashboard is at http://{address}/ until you press Ctrl-C.");
            console::interruption().await;
        }
        drop(stop);
        played.and(serving.await.map_err(|cause| error!(Io, "the server failed: {cause}"))?)
    }

    async fn play(&self, console: &Console, address: &str) -> Result<()> {
        let (client, game) = (Client::connect(address).await?, Game::builtin("shapley")?);
        let new = |agent| NewMatch { seed: Some(self.seed), ..NewMatch::new(game.clone(), [agent], self.rounds) };
        let (baseline, id) =
            (client.create_match(&new("fictitious")).await?.id, client.create_match(&new("remote")).await?.id);
        eprintln!("Two agents are playing Shapley's game over gRPC, on a server at {address}.");
        eprintln!("Each best-responds to a calibrated forecast of the other. Fictitious play runs beside them.\n");
        if self.open
            && let Err(cause) = open::that_detached(format!("http://{address}/#/matches/{id}"))
        {
            tracing::warn!("cannot open a browser: {cause}");
        }
        let bar = console::progress(self.rounds, "rounds");
        let agents = async { tokio::try_join!(agent(address, &id, 0, &bar), agent(address, &id, 1, &bar)) };
        console::unless_interrupted(agents).await?;
        bar.finish_and_clear();
        client.cancel_match(&id).await?;
        let mut watch = client
            .watch_with(crate::rpc::pb::WatchMatchRequest {
                match_id: baseline.clone(),
                checkpoints_only: true,
                ..Default::default()
            })
            .await?;
        while !console::interrupted() && watch.next().await?.is_some() {}
        let (calibrated, fictitious) = (client.summary(&id).await?, client.summary(&baseline).await?);
        console.show(&json!({ "calibrated": calibrated, "fictitious": fictitious }), || {
            comparison(&calibrated, &fictitious)
        })
    }
}

fn comparison(calibrated: &Summary, fictitious: &Summary) -> String {
    let gap = |summary: &Summary, round| {
        figure(summary.checkpoints.iter().find(|point| point.round == round).map(|point| point.ce_gap))
    };
    let rounds =
        calibrated.checkpoints.iter().map(|point| point.round).filter(|&round| is_milestone(round, calibrated.rounds));
    let rows = rounds.map(|round| [count(round), gap(calibrated, round), gap(fictitious, round)]);
    let adviser = &calibrated.players[0];
    format!(
        "The gap to correlated equilibrium: the most that a player could gain by swapping actions\n{}\nCalibrated \
         ({}: {})\n  The worse of the two calibration scores is {}.\n  {}\nFictitious play\n  {}\n\nNext: `equicast demo --open` for the charts, `equicast play --help` \
         for your own game.\n",
        table(&["round", "calibrated", "fictitious"], rows),
        adviser.forecaster.as_deref().unwrap_or_default(),
        adviser.guarantee,
        figure(calibrated.players.iter().filter_map(|player| player.stats.scores.calibration_l1).reduce(f64::max)),
        calibrated.verdict.text,
        fictitious.verdict.text,
    )
}
