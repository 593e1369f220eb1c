//! Foster's 1999 forecaster for two outcomes, in closed form.
//!
//! Point i forecasts outcome 1 with probability i/n and answers for frequencies within 1/2n of that. Some point is
//! within its interval, or else one that has seen too many ones lies just below one that has seen too few; those two
//! are mixed so that their errors cancel.

use super::grid::{Grid, Norm};
use super::method::Method;
use crate::base::error::Result;

pub(super) struct Foster {
    grid: Grid,
    /// For each point, its rounds and how many of them had outcome 1.
    seen: Vec<(i64, i64)>,
    lower: usize,
    weights: [f64; 2],
}

impl Foster {
    pub fn new(epsilon: f64) -> Result<Self> {
        let grid = Grid::covering(2, epsilon, Norm::L1)?;
        Ok(Self { seen: vec![(0, 0); grid.steps as usize + 1], grid, lower: 0, weights: [1.0, 0.0] })
    }

    /// Foster's excess and deficit of a point, times 2n and the rounds played.
    fn errors(&self, point: usize) -> (i64, i64) {
        let (rounds, ones) = self.seen[point];
        let surplus = 2 * (ones * i64::from(self.grid.steps) - rounds * point as i64);
        (surplus - rounds, -surplus - rounds)
    }
}

impl Method for Foster {
    fn plan(&mut self, hint: &[f64]) -> Result<()> {
        // The top point can have no excess and the bottom one no deficit, so neither walk leaves the grid.
        let mut point = (hint[1] * f64::from(self.grid.steps)).round() as usize;
        while self.errors(point).1 > 0 {
            point -= 1;
        }
        while self.errors(point).0 > 0 && self.errors(point + 1).1 <= 0 {
            point += 1;
        }
        let excess = self.errors(point).0;
        let upper = if excess > 0 { excess as f64 / (excess + self.errors(point + 1).1) as f64 } else { 0.0 };
        (self.lower, self.weights) = (point, [1.0 - upper, upper]);
        Ok(())
    }

    fn weights(&self) -> &[f64] {
        &self.weights
    }

    fn point(&self, index: usize, out: &mut [f64]) {
        let ones = (self.lower + index) as u32;
        self.grid.probabilities(&[self.grid.steps - ones, ones], out);
    }

    fn observe(&mut self, index: usize, outcome: usize) {
        let seen = &mut self.seen[self.lower + index];
        *seen = (seen.0 + 1, seen.1 + outcome as i64);
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.seen[..])
    }

    fn points_to_fill(&self, _rounds: u64) -> f64 {
        self.grid.size()
    }
}
