use equicast::ErrorKind;
use equicast::equilibrium::Convergence;
use proptest::prelude::*;

use crate::{assert_sound, builtin, cases, play, start, transformed};

fn games() -> impl Strategy<Value = equicast::game::Game> {
    (prop::collection::vec(1..5usize, 2..4), any::<u32>(), any::<bool>()).prop_map(|(shape, seed, tied)| {
        let shape: Vec<_> = shape.iter().map(usize::to_string).collect();
        let game = builtin(&format!("random:actions={}:seed={seed}", shape.join("x")));
        transformed(&game, |_, payoff| if tied { (3.0 * payoff).floor() } else { payoff })
    })
}

fn forecasters() -> impl Strategy<Value = &'static str> {
    prop::sample::select(vec![
        "calibrated",
        "decision",
        "doubling",
        "blackwell:epsilon=0.3",
        "blackwell:norm=linf:hint=recency",
        "decision:hint=markov",
        "mean",
    ])
}

proptest! {
    #![proptest_config(cases(64))]

    #[test]
    fn swap_regret_is_at_most_range_times_score(game in games(), agent in forecasters(), seed: u64) {
        assert_sound(&play(&game, &[agent], 2000, seed));
    }

    #[test]
    fn rescaling_one_players_payoffs_changes_neither_play_nor_distance_nor_verdict(
        game in games(), agent in forecasters(), seed: u64, power in -6..9, shift in -100.0..100.0,
    ) {
        let scale = 3.0 * 10f64.powi(power);
        let rescaled = transformed(&game, |seat, payoff| if seat == 0 { scale * (payoff + shift) } else { payoff });
        let [before, after] = [&game, &rescaled].map(|game| play(game, &[agent], 1000, seed).summary());
        prop_assert_eq!(&before.joint, &after.joint);
        prop_assert!((before.ce_distance.unwrap() - after.ce_distance.unwrap()).abs() < 1e-7);
        prop_assert_eq!((before.verdict.status, before.verdict.since_round), (after.verdict.status, after.verdict.since_round));
    }
}

#[test]
fn on_shapley_doubling_converges_and_fictitious_play_does_not() {
    for seed in 0..10 {
        let [doubling, fictitious] =
            ["doubling", "fictitious"].map(|agent| play(&builtin("shapley"), &[agent], 1_000_000, seed).summary());
        assert!(
            doubling.ce_gap <= 0.01 && fictitious.ce_gap > 0.1,
            "seed {seed}: {} and {}",
            doubling.ce_gap,
            fictitious.ce_gap
        );
        assert_eq!(
            [doubling.verdict.status, fictitious.verdict.status],
            [Convergence::Within, Convergence::NotApproaching]
        );
    }
}

#[test]
fn a_result_worked_by_hand() {
    // Tit-for-tat alternates (Cooperate, Defect) and (Defect, Cooperate). Each gains 1 by defecting when it
    // cooperates, half the time; the only equilibrium is mutual defection.
    let summary = play(&builtin("prisoners-dilemma"), &["tit-for-tat", "tit-for-tat:first=1"], 100, 0).summary();
    let regret = &summary.players[1].stats.regret;
    assert_eq!((regret.mean_payoff, regret.swap_regret, regret.external_regret), (2.5, 0.5, 0.5));
    assert_eq!(regret.best_swap.map(|swap| (swap.played, swap.instead)), Some((0, 1)));
    assert_eq!((summary.relative_gap, summary.ce_distance, summary.product_distance), (0.1, Some(2.0), 1.0));
    assert_eq!(summary.nearest_equilibrium, [0.0, 0.0, 0.0, 1.0]);
    assert_eq!((summary.welfare.play, summary.welfare.nearest, summary.welfare.best), (5.0, Some(2.0), Some(2.0)));
}

#[test]
fn calibrated_says_which_forecaster_it_chose() {
    let players = play(&builtin("random:actions=5x4"), &[], 10, 0).summary().players;
    assert_eq!([&players[0].agent, &players[1].agent], ["doubling", "decision"]);
    assert!(players[1].stats.scores.calibration_l1.is_none() && players[1].stats.scores.decision_bias.is_some());
}

#[test]
fn a_refused_move_changes_nothing_and_a_remote_seat_that_takes_advice_is_a_hosted_one() {
    let mut played = start(&builtin("shapley"), &["remote", "calibrated"], 500, 3).unwrap();
    while !played.is_over() {
        assert_eq!(played.step().unwrap_err().kind(), ErrorKind::WrongState);
        for (seat, action, forecast) in [(0, 3, None), (1, 0, None), (2, 0, None), (0, 0, Some(&[1.0][..]))] {
            assert_eq!(played.submit(seat, action, forecast).unwrap_err().kind(), ErrorKind::Invalid);
        }
        let action = played.offer(0).unwrap().best_response.unwrap();
        played.submit(0, action, None).unwrap();
        assert_eq!(played.submit(0, 0, None).unwrap_err().kind(), ErrorKind::WrongState);
        played.step().unwrap();
    }
    assert_eq!(played.checkpoints(), play(&builtin("shapley"), &[], 500, 3).checkpoints());
}

#[test]
fn a_forecaster_at_its_memory_limit_stops_with_its_results() {
    let mut played = start(&builtin("zero-sum:actions=20"), &["blackwell:memory=1"], 1_000_000, 0).unwrap();
    let error = played.run().unwrap_err();
    assert!(error.kind() == ErrorKind::Limit && error.to_string().contains("`decision`"), "{error}");
    let summary = played.summary();
    assert!(summary.rounds > 100 && summary.joint.iter().sum::<u64>() == summary.rounds);
    assert!(summary.notices[0].contains("too fine"));
}

#[test]
fn a_large_game_plays_and_says_that_its_distance_is_skipped() {
    let summary = play(&builtin("random:actions=1000"), &[], 20, 0).summary();
    assert!(summary.ce_gap > 0.0 && summary.ce_distance.is_none() && summary.notices[0].contains("too large"));
}
