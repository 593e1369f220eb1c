//! An agent of your own in a match and in a tournament, with no server: cargo run --release --example own_agent

use equicast::Fault;
use equicast::agent::{Agent, Turn};
use equicast::engine::{Config, Match};
use equicast::game::Game;
use equicast::tournament::Tournament;

/// Takes the advice, but repeats an action for as long as it pays more than the average so far.
#[derive(Default)]
struct Stubborn {
    total: f64,
}

impl Agent for Stubborn {
    fn act(&mut self, turn: &Turn) -> Result<usize, Fault> {
        if let Some(&payoff) = turn.last_payoffs.get(turn.seat) {
            self.total += payoff;
            if payoff > self.total / (turn.round - 1) as f64 {
                return Ok(turn.last_actions[turn.seat]);
            }
        }
        turn.best_response.ok_or("this agent needs an adviser".into())
    }
}

const TOURNAMENT: &str = r#"
games = ["shapley", "chicken"]
entrants = [{ name = "stubborn", agent = "remote" }, "calibrated", "q-learning"]
rounds = 10_000
repetitions = 5
"#;

fn main() -> equicast::Result<()> {
    let config = Config::new(Game::builtin("shapley")?, ["remote", "calibrated"], 100_000);
    let mut play = Match::new(config)?.with_agent(0, "stubborn", Stubborn::default())?;
    play.run()?;
    println!("{}", play.summary().verdict);

    for standing in Tournament::parse(TOURNAMENT)?.with_agent("stubborn", Stubborn::default)?.run()?.standings {
        println!("{:12} {:.3}", standing.agent, standing.mean_payoff.unwrap_or_default());
    }
    Ok(())
}
