//! Plays Shapley's game against a hosted player: cargo run --release --example agent [ADDR]

use equicast::game::Game;
use equicast::rpc::{Client, NewMatch};

#[tokio::main]
async fn main() -> equicast::Result<()> {
    let client = Client::connect(&std::env::args().nth(1).unwrap_or("127.0.0.1:50051".into())).await?;
    let mut new = NewMatch::new(Game::builtin("shapley")?, ["remote", "calibrated"], 1000);
    new.seed = Some(1);
    let id = client.create_match(&new).await?.id;
    let mut session = client.join(&id, Some(0)).await?;
    while let Some(turn) = session.next_turn().await? {
        session.play(&turn, turn.best_response.unwrap_or(0));
    }
    println!("{}", client.summary(&id).await?.ce_gap);
    Ok(())
}
