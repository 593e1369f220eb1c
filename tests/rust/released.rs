//! A named agent with a given seed plays the same match in every release. Release 0.1.0 wrote `released.txt`, so no
//! line of it may change. `calibrated` is not there, since an alias may move.

use equicast::forecast::Forecaster;
use rayon::prelude::*;
use sha2::{Digest, Sha256};

use crate::{builtin, start};

const ROUNDS: u64 = 5000;
const GAMES: [&str; 6] =
    ["chicken", "shapley", "jordan", "blotto", "zero-sum:actions=10:seed=3", "random:actions=2x3x4:seed=1"];

/// Every round of every game that the agent can play.
fn digest_of_play(agent: &str, digest: &mut Sha256) {
    for game in GAMES {
        let Ok(mut played) = start(&builtin(game), &[agent], ROUNDS, 11) else { continue };
        while !played.is_over() {
            played.step().unwrap();
            let round = played.last_round().unwrap();
            digest.update(serde_json::to_vec(&(round.actions, round.forecasts)).unwrap());
        }
    }
}

/// Its forecasts outside a game, with a caller's hint in two rounds of three.
fn digest_of_forecasts(agent: &str, digest: &mut Sha256) {
    let Ok(mut forecaster) = Forecaster::new(agent, 2, 11) else { return };
    for round in 0..ROUNDS as usize {
        let chance = (round * 37 % 101) as f64 / 100.0;
        let forecast =
            if round % 3 == 0 { forecaster.forecast() } else { forecaster.forecast_near(&[chance, 1.0 - chance]) };
        digest.update(serde_json::to_vec(forecast.unwrap()).unwrap());
        forecaster.observe(usize::from(round * round % 7 < 2)).unwrap();
    }
}

#[test]
fn released_agents_play_as_they_did() {
    include_str!("released.txt").par_lines().for_each(|line| {
        let (agent, released) = line.split_once(' ').unwrap();
        let mut digest = Sha256::new();
        digest_of_play(agent, &mut digest);
        digest_of_forecasts(agent, &mut digest);
        assert_eq!(hex::encode(&digest.finalize()[..8]), released, "{agent}");
    });
}
