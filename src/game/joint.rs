//! Distributions over a game's profiles, as users bring them.

use serde::Deserialize;

use super::format::native::Tensor;
use super::format::npy;
use super::tensor::Game;
use crate::base::error::{Result, ensure};
use crate::base::{numeric, sheet, text};

/// Probabilities rounded for print may miss 1 by this much.
const ROUNDING: f64 = 0.02;

/// Turns counts, or probabilities that sum to 1 but for rounding, into a distribution over the game's profiles.
pub(crate) fn checked(game: &Game, weights: &[f64]) -> Result<Vec<f64>> {
    ensure!(
        weights.len() == game.profiles(),
        Invalid,
        "the game has {} profiles but the distribution has {} entries",
        game.profiles(),
        weights.len()
    );
    for (profile, &weight) in weights.iter().enumerate() {
        ensure!(
            (0.0..1e150).contains(&weight),
            Invalid,
            "the weight of profile {:?} is {weight}; it must be finite and not negative",
            game.actions_in(profile)
        );
    }
    let total: f64 = weights.iter().sum();
    let counts = total > 0.0 && weights.iter().all(|weight| weight.fract() == 0.0);
    ensure!(
        counts || (total - 1.0).abs() <= ROUNDING,
        Invalid,
        "the entries sum to {total}; give probabilities that sum to 1, or whole counts"
    );
    let mut joint = weights.to_vec();
    numeric::normalise(&mut joint);
    Ok(joint)
}

/// Reads a list, a table with the first player's actions as rows, a .npy array, or JSON with a `joint` field.
pub(crate) fn read(game: &Game, bytes: &[u8], encoding: Option<&str>, notices: &mut Vec<String>) -> Result<Vec<f64>> {
    #[derive(Deserialize)]
    struct Report {
        joint: Tensor,
    }
    let accept = |Tensor { shape, values }| {
        let long_axes = |shape: &[usize]| shape.iter().copied().filter(|&count| count != 1).collect::<Vec<_>>();
        let table = [game.shape[0], game.profiles() / game.shape[0]];
        let fits =
            [&game.shape[..], &table, &[game.profiles()]].iter().any(|known| long_axes(known) == long_axes(&shape));
        ensure!(fits, Invalid, "the distribution has shape {shape:?} but the game has shape {:?}", game.shape);
        checked(game, &values)
    };
    if bytes.starts_with(npy::MAGIC) {
        return accept(npy::tensor(bytes)?);
    }
    let text = text::decode(bytes, encoding, notices)?;
    match text.trim_start().chars().next() {
        Some('{') => accept(serde_json::from_str::<Report>(&text)?.joint),
        Some('[') => accept(serde_json::from_str(&text)?),
        _ => sheet::read::<1, _>(&text, &[sheet::delimiters(&text), vec![sheet::NO_DELIMITER]].concat(), |grid| {
            let height = grid.values.len() / grid.width.max(1);
            for (labels, known) in [&grid.row_labels, &grid.column_labels].into_iter().zip(&game.actions) {
                let shuffled = labels.as_ref().is_some_and(|labels| {
                    labels != known && known.iter().all(|name| labels.contains(name)) && labels.len() == known.len()
                });
                ensure!(!shuffled, Invalid, "the table lists actions in another order than the game's, {known:?}");
            }
            accept(Tensor { shape: vec![height, grid.width], values: grid.values.concat() })
        }),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::base::random::seeded_cases(30_000))]

        #[test]
        fn any_text_is_refused_or_read_as_a_distribution(text in "(([012]|0[.,]5|[\"a(\\[\\]%-]|)[,;\t \n]){0,7}") {
            let game = Game::new(vec![2, 2], vec![vec![0.0; 4]; 2]).unwrap();
            if let Ok(joint) = read(&game, text.as_bytes(), None, &mut Vec::new()) {
                prop_assert!(joint.len() == 4 && joint.iter().all(|&mass| mass >= 0.0));
                prop_assert!((joint.iter().sum::<f64>() - 1.0).abs() < 1e-12);
            }
        }
    }
}
