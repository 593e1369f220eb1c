//! Random, tied, constant and badly scaled games. The engine checks every mix against its condition and fails the
//! round if none meets it. The full soak: SOAK_ROUNDS=100000000 cargo test --release soak

use rayon::prelude::*;

use crate::{assert_sound, builtin, play, transformed};

const SHAPES: [&str; 7] = ["2x2", "3x3", "4x4", "2x2x2", "1x5", "7x3", "2x3x2"];
const AGENTS: [&str; 11] = [
    "calibrated",
    "adaptive:hint=markov",
    "adaptive:hint=recency",
    "adaptive:cap=0.05",
    "decision",
    "doubling",
    "blackwell",
    "blackwell:epsilon=0.01",
    "blackwell:norm=l2:hint=markov",
    "doubling:norm=linf",
    "decision:hint=recency",
];
const KINDS: usize = 5;

#[test]
fn no_stall_no_nan_and_no_broken_condition() {
    let (total, matches) = (
        std::env::var("SOAK_ROUNDS").map_or(2_000_000, |rounds| rounds.parse::<u64>().unwrap()),
        SHAPES.len() * AGENTS.len() * KINDS,
    );
    (0..matches).into_par_iter().for_each(|index| {
        let family = if index % KINDS == 4 { "zero-sum" } else { "random" };
        let drawn = builtin(&format!("{family}:actions={}:seed={index}", SHAPES[index % SHAPES.len()]));
        let game = transformed(&drawn, |seat, payoff| match index % KINDS {
            1 => (2.0 * payoff).floor(),
            2 if seat == 0 || index % 2 == 0 => 7.0,
            3 => (payoff - 0.5) * 10f64.powi((payoff * 1e6) as i32 % 25 - 12),
            _ => payoff,
        });
        let played = play(&game, &[AGENTS[index % AGENTS.len()]], total.div_ceil(matches as u64), index as u64);
        assert_sound(&played);
        let summary = played.summary();
        assert!(
            summary.ce_distance.is_some() && summary.welfare.best.is_some(),
            "match {index}: {:?}",
            summary.notices
        );
        for scores in summary.players.iter().map(|player| &player.stats.scores) {
            assert!(scores.calibration_l1 <= scores.calibration_bound.map(|bound| bound + 1e-9), "match {index}");
        }
    });
}
