//! The polytope of correlated, or coarse correlated, equilibria.

use super::program::{Program, Row};
use crate::base::error::{Result, ensure};
use crate::base::numeric;
use crate::game::Game;

/// The largest [`size`] for which a linear program is tried. A 40x40 game is just inside it.
pub(crate) const MAX_SIZE: usize = 130_000;
/// A coefficient this small beside its row's largest is below what a solver can resolve.
const NEGLIGIBLE: f64 = 1e-9;
const MAX_POLYGON_SOLVES: usize = 2000;

/// Profiles times the sum of the players' action counts: about the number of coefficients in the constraints.
pub(crate) fn size(game: &Game) -> usize {
    game.profiles() * game.shape().iter().sum::<usize>()
}

pub(crate) struct Polytope<'a> {
    game: &'a Game,
    /// One for each deviation that gains anywhere, scaled so that its largest coefficient has size 1. The scaling
    /// makes every answer independent of the players' payoff units.
    rows: Vec<Row>,
}

impl<'a> Polytope<'a> {
    pub fn new(game: &'a Game, coarse: bool) -> Result<Self> {
        ensure!(
            size(game) <= MAX_SIZE,
            Limit,
            "the game is too large for a linear program: its profiles times its actions come to {}, and the limit is \
             {MAX_SIZE}",
            size(game)
        );
        let mut rows = Vec::new();
        for seat in 0..game.seats() {
            let (view, payoffs) = (game.view(seat), &game.payoffs()[seat]);
            let gains = |told, instead| {
                view.profiles_with(told)
                    .zip(view.profiles_with(instead))
                    .map(|(from, to)| (from, payoffs[to] - payoffs[from]))
            };
            for instead in 0..view.actions {
                if coarse {
                    rows.extend(constraint((0..view.actions).flat_map(|told| gains(told, instead)).collect()));
                } else {
                    rows.extend((0..view.actions).filter_map(|told| constraint(gains(told, instead).collect())));
                }
            }
        }
        Ok(Self { game, rows })
    }

    /// The L1 distance from `joint` to the polytope, and an equilibrium at that distance.
    pub fn nearest(&self, joint: &[f64]) -> Result<(f64, Vec<f64>)> {
        if self.rows.iter().all(|row| row.excess(joint) <= 0.0) {
            return Ok((0.0, joint.to_vec()));
        }
        // Variable p is the mass added to profile p, and variable `size + p` the mass taken from it.
        let size = joint.len();
        let moved = |terms: &[(usize, f64)]| {
            let taken = terms
                .iter()
                .filter(|term| joint[term.0] > 0.0)
                .map(|&(profile, coefficient)| (size + profile, -coefficient));
            terms.iter().copied().chain(taken).collect()
        };
        let rows: Vec<_> =
            self.rows.iter().map(|row| Row { terms: moved(&row.terms), bound: -row.excess(joint) }).collect();
        let equality = Row { terms: moved(&total(size).terms), bound: 0.0 };
        let upper = [&vec![f64::INFINITY; size], joint].concat();
        let moves = Program { costs: vec![1.0; 2 * size], upper, rows: &rows, equality }.solve()?;
        let nearest: Vec<_> =
            (0..size).map(|profile| joint[profile] + moves[profile] - moves[size + profile]).collect();
        Ok((numeric::l1_distance(joint, &nearest), nearest))
    }

    /// An equilibrium that maximises the players' payoffs summed with these weights.
    pub fn best(&self, weights: &[f64]) -> Result<Vec<f64>> {
        self.best_under(&self.rows, weights)
    }

    fn best_under(&self, rows: &[Row], weights: &[f64]) -> Result<Vec<f64>> {
        let size = self.game.profiles();
        let mut costs = vec![0.0; size];
        self.game
            .payoffs()
            .iter()
            .zip(weights)
            .for_each(|(payoffs, weight)| numeric::add_scaled(&mut costs, -weight, payoffs));
        to_unit_range(&mut costs);
        let mut joint = Program { costs, upper: vec![f64::INFINITY; size], rows, equality: total(size) }.solve()?;
        numeric::normalise(&mut joint);
        Ok(joint)
    }

    /// Among the equilibria whose lowest payoff is highest, one of most welfare.
    pub fn fairest(&self) -> Result<Vec<f64>> {
        let size = self.game.profiles();
        let mut payoffs = self.game.payoffs().concat();
        to_unit_range(&mut payoffs);
        let floors = payoffs.chunks(size).map(|own| own.iter().map(|payoff| -payoff).enumerate().collect::<Vec<_>>());
        // Variable `size` is the floor under every player's payoff.
        let under_floor = floors.clone().map(|terms| Row { terms: [terms, vec![(size, 1.0)]].concat(), bound: 0.0 });
        let rows: Vec<_> = self.rows.iter().cloned().chain(under_floor).collect();
        let costs = [vec![0.0; size], vec![-1.0]].concat();
        let floor =
            Program { costs, upper: vec![f64::INFINITY; size + 1], rows: &rows, equality: total(size) }.solve()?[size];
        let rows: Vec<_> =
            self.rows.iter().cloned().chain(floors.map(|terms| Row { terms, bound: 1e-10 - floor })).collect();
        self.best_under(&rows, &vec![1.0; self.game.seats()])
    }

    /// The lowest and the highest value, over the polytope, of the payoffs summed with these weights.
    pub fn range(&self, weights: &[f64]) -> Result<[f64; 2]> {
        let value = |towards: &[f64]| {
            Ok::<_, crate::Error>(numeric::dot(&self.game.expected_payoffs(&self.best(towards)?), weights))
        };
        Ok([value(&weights.iter().map(|weight| -weight).collect::<Vec<_>>())?, value(weights)?])
    }

    /// The corners of a two-player game's equilibrium payoffs, anticlockwise. Each edge found so far is pushed
    /// outwards until it will go no further.
    pub fn polygon(&self) -> Result<Vec<[f64; 2]>> {
        const FLAT: f64 = 1e-8;
        let units = [0, 1].map(|seat| self.game.view(seat).share(1.0));
        let farthest = |x: f64, y: f64| {
            let payoffs = self.game.expected_payoffs(&self.best(&[x * units[0], y * units[1]])?);
            Ok::<_, crate::Error>([payoffs[0], payoffs[1]])
        };
        // In units of each player's range: the edge from a to b, and how far c lies outside it.
        let step = |a: [f64; 2], b: [f64; 2]| [(b[0] - a[0]) * units[0], (b[1] - a[1]) * units[1]];
        let length = |a, b| f64::hypot(step(a, b)[0], step(a, b)[1]);
        let outside = |a, b, c| (step(a, b)[1] * step(a, c)[0] - step(a, b)[0] * step(a, c)[1]) / length(a, b);
        let mut corners = vec![farthest(1.0, 0.0)?, farthest(0.0, 1.0)?, farthest(-1.0, 0.0)?, farthest(0.0, -1.0)?];
        let (mut edge, mut solves) = (0, 0);
        while edge < corners.len() {
            let (a, b) = (corners[edge], corners[(edge + 1) % corners.len()]);
            if length(a, b) <= FLAT && corners.len() > 1 {
                corners.remove(edge);
                continue;
            }
            solves += 1;
            ensure!(solves <= MAX_POLYGON_SOLVES, Limit, "the polygon of payoffs has too many corners to trace");
            let beyond = farthest(step(a, b)[1], -step(a, b)[0])?;
            if outside(a, b, beyond) > FLAT { corners.insert(edge + 1, beyond) } else { edge += 1 }
        }
        // A solver may stop anywhere on an edge that faces its direction; such a point is no corner.
        let on_an_edge = |corners: &[[f64; 2]], index: usize| {
            let [a, c, b] = [corners.len() - 1, 0, 1].map(|offset| corners[(index + offset) % corners.len()]);
            length(a, c) + length(c, b) <= length(a, b) + FLAT && outside(a, b, c) <= FLAT
        };
        while let Some(index) = (0..corners.len()).find(|&index| corners.len() > 2 && on_an_edge(&corners, index)) {
            corners.remove(index);
        }
        Ok(corners)
    }
}

fn constraint(mut terms: Vec<(usize, f64)>) -> Option<Row> {
    let largest = terms.iter().map(|term| term.1.abs()).fold(0.0, f64::max);
    terms.iter_mut().for_each(|term| term.1 /= largest);
    terms.retain(|term| term.1.abs() > NEGLIGIBLE);
    terms.iter().any(|term| term.1 > 0.0).then_some(Row { terms, bound: 0.0 })
}

fn total(size: usize) -> Row {
    Row { terms: (0..size).map(|profile| (profile, 1.0)).collect(), bound: 1.0 }
}

fn to_unit_range(values: &mut [f64]) {
    let (low, high) = (numeric::min(values), numeric::max(values));
    values.iter_mut().for_each(|value| *value = if high > low { (*value - low) / (high - low) } else { 0.0 });
}
