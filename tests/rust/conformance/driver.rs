//! The Rust client's part in tests/system/test_conformance.py, which says what each scenario must do.

use equicast::game::Game;
use equicast::rpc::{Client, ConnectOptions, NewMatch};

#[tokio::main]
async fn main() -> equicast::Result<()> {
    let words: Vec<_> = std::env::args().collect();
    let [_, address, scenario, subject, secret] = &words[..] else { panic!("usage: ADDR SCENARIO SUBJECT SECRET") };
    let mut options = ConnectOptions::default();
    options.token = std::env::var("EQUICAST_TOKEN").ok();
    let client = Client::connect_with(address, &options).await?;
    match scenario.as_str() {
        "create" => {
            let mut new = NewMatch::new(Game::builtin("shapley")?, ["remote", "calibrated"], 10);
            new.seed = Some(subject.parse().expect("a seed is a u64"));
            println!("{}", client.create_match(&new).await?.id);
        }
        "summary" => {
            println!("ready");
            std::io::stdin().read_line(&mut String::new())?;
            println!("{}", client.summary(subject).await?.seed.unwrap_or_default());
        }
        _ => {
            let mut session = client.session();
            session.join_as(subject, None, "driver", Some(secret.clone()))?;
            while let Some(turn) = session.next_turn().await? {
                println!("{}", turn.round);
                let advice = turn.best_response.unwrap_or_default();
                if scenario == "mistakes" {
                    for (action, forecast) in [(99, &[][..]), (advice, &[2.0, 2.0, 2.0])] {
                        session.play_with_forecast(&turn, action, forecast);
                        println!("refused {}", session.next_turn().await.is_err());
                    }
                } else if scenario == "late" && turn.round == 2 {
                    std::io::stdin().read_line(&mut String::new())?;
                }
                session.play(&turn, advice);
            }
        }
    }
    Ok(())
}
