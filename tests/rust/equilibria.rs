use equicast::equilibrium::{Objective, Solution, SolveOptions, check, solve};

use crate::builtin;

fn solved(game: &str, objective: Objective, coarse: bool) -> Solution {
    let mut options = SolveOptions::default();
    (options.objective, options.coarse) = (objective, coarse);
    solve(&builtin(game), &options).unwrap()
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64]) {
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-7),
        "{found:?}"
    );
}

#[test]
fn aumanns_chicken() {
    let best = solved("chicken", Objective::Welfare, false);
    assert_near(&best.payoffs, &[5.25, 5.25]);
    assert_near(&best.joint, &[0.5, 0.25, 0.25, 0.0]);
    assert_near(best.payoff_ranges.as_flattened(), &[2.0, 7.0, 2.0, 7.0]);
    assert_near(best.polygon.as_flattened(), &[7.0, 2.0, 5.25, 5.25, 2.0, 7.0, 3.6, 3.6]);
    assert_eq!(best.pure_nash, [[0, 1], [1, 0]]);
    assert_near(&solved("chicken", Objective::MinWelfare, false).joint, &[0.0, 0.4, 0.4, 0.2]);
    assert_near(&solved("chicken", Objective::Player(1), false).payoffs, &[2.0, 7.0]);
}

#[test]
fn the_fairest_equilibrium_takes_turns() {
    assert_near(&solved("battle-of-the-sexes", Objective::Fairest, false).joint, &[0.5, 0.0, 0.0, 0.5]);
}

#[test]
fn a_polygon_may_be_a_point_or_a_segment() {
    assert_near(solved("prisoners-dilemma", Objective::Welfare, false).polygon.as_flattened(), &[1.0, 1.0]);
    assert_near(solved("shapley", Objective::Welfare, false).polygon.as_flattened(), &[0.5, 0.5, 1.0 / 3.0, 1.0 / 3.0]);
}

#[test]
fn the_diagonal_of_rock_paper_scissors_is_coarse_but_not_correlated() {
    let checked = check(&builtin("rock-paper-scissors"), &[1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0], 1e-9).unwrap();
    assert!(checked.is_coarse_equilibrium && !checked.is_equilibrium);
    assert_near(&[checked.ce_gap, checked.ce_distance.unwrap()], &[1.0, 4.0 / 3.0]);
    assert_near(&checked.nearest_equilibrium, &[1.0 / 9.0; 9]);
}

#[test]
fn families_have_their_textbook_equilibria() {
    let pure = |game| solved(game, Objective::Welfare, false).pure_nash;
    assert_eq!(pure("public-goods:players=4:actions=3"), [[0; 4]]);
    assert_eq!(pure("travellers-dilemma"), [[0, 0]]);
    // With demand 13 and cost 1 each firm makes 4; on whole quantities (3, 5) and (5, 3) tie with it.
    assert_eq!(pure("cournot"), [[3, 5], [4, 4], [5, 3]]);
    assert!(pure("el-farol").len() == 10 && pure("el-farol").iter().all(|going| going.iter().sum::<usize>() == 3));
    assert!(!pure("congestion:players=4:actions=3:seed=9").is_empty(), "a congestion game has a potential");
    assert!(pure("jordan").is_empty() && pure("blotto").is_empty());
    assert_eq!(builtin("blotto:troops=5:fields=3").shape(), [21, 21]);
    assert_near(&[solved("zero-sum:players=3:seed=4", Objective::Welfare, true).welfare], &[0.0]);
    let covariant = builtin("covariant:actions=200:r=-0.6");
    let moment = |a: usize, b: usize| {
        covariant.payoffs()[a].iter().zip(&covariant.payoffs()[b]).map(|(x, y)| x * y).sum::<f64>() / 40_000.0
    };
    assert!((moment(0, 1) + 0.6).abs() < 0.03 && (moment(0, 0) - 1.0).abs() < 0.03);
}

#[test]
fn bad_distributions_are_refused() {
    for weights in [&[1.0][..], &[0.5, 0.5, 0.5, 0.0], &[-1.0, 2.0, 0.0, 0.0], &[f64::NAN, 1.0, 0.0, 0.0], &[0.0; 4]] {
        assert!(check(&builtin("chicken"), weights, 0.0).is_err(), "{weights:?}");
    }
}
