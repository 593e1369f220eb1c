//! The paper's epsilon-calibrated forecaster (Theorem 3.2), without listing its grid.
//!
//! Blackwell's condition, the paper's inequality (3), reads: for every outcome a,
//! `sum_k psi_k w_k . (p_k - delta_a) <= epsilon`. Any psi that meets it keeps the theorem, so the point nearest the
//! hint is tried first, then the last mix, then generated points as near the hint as will serve.

use super::cells::{Cells, same};
use super::grid::{Grid, Norm};
use super::minimax::{Minimax, SLACK};
use super::multiplicative::Multiplicative;
use super::projection::Projection;
use super::{Method, Scores};
use crate::base::error::Result;
use crate::base::numeric::{self, sized};

/// The bound shown beside the score fails with at most this probability.
pub(super) const RISK: f64 = 0.05;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Solver {
    Exact,
    Multiplicative,
}

#[derive(Clone, Copy)]
pub(super) struct Settings {
    pub outcomes: usize,
    pub epsilon: f64,
    pub norm: Norm,
    pub solver: Solver,
    /// The grid's radius as a share of epsilon, at most 1.
    pub fineness: f64,
}

/// The past, and the grid points in play this round.
pub(super) struct Ledger {
    pub grid: Grid,
    /// 1/n.
    step: f64,
    visited: Cells<u32>,
    projection: Projection,
    points: Vec<u32>,
    /// The cell of each point in play, if it has been visited.
    cells: Vec<Option<usize>>,
    point: Vec<u32>,
    target: Vec<f64>,
}

impl Ledger {
    fn clear(&mut self) {
        self.points.clear();
        self.cells.clear();
    }

    fn point(&self, index: usize) -> &[u32] {
        &self.points[index * self.grid.outcomes..][..self.grid.outcomes]
    }

    pub fn add(&mut self, point: &[u32]) {
        self.points.extend_from_slice(point);
        self.cells.push(self.visited.find(point));
    }

    fn add_nearest(&mut self, target: &[f64]) {
        self.grid.round(target, &mut self.point);
        self.add_scratch();
    }

    fn add_scratch(&mut self) {
        sized!(size = self.grid.outcomes, {
            self.points.extend_from_slice(&self.point[..size]);
            self.cells.push(self.visited.find(&self.point[..size]));
        })
    }

    /// Adds a point that answers Nature's mix, and writes its losses. The point nearest that mix loses at most the
    /// grid's radius against it. One on the way there from the hint is taken if it loses nothing, which keeps the
    /// hint's skill.
    fn answer(&mut self, hint: &[f64], nature: &[f64], losses: &mut [f64]) {
        let (whole_way, mut reach) = (numeric::l1_distance(hint, nature), 2.0 / f64::from(self.grid.steps));
        while reach < whole_way {
            let share = reach / whole_way;
            self.target
                .iter_mut()
                .zip(hint)
                .zip(nature)
                .for_each(|((target, from), to)| *target = from + share * (to - from));
            self.grid.round(&self.target, &mut self.point);
            self.losses(&self.point, losses);
            if numeric::dot(losses, nature) <= 0.0 {
                return self.add_scratch();
            }
            reach *= 2.0;
        }
        self.add_nearest(nature);
        self.last_losses(losses);
    }

    /// Writes `w_k . (p_k - delta_a)` for each outcome a. It is 0 for a point never visited.
    #[inline]
    fn losses_in(&self, cell: Option<usize>, point: &[u32], out: &mut [f64]) {
        let Some(cell) = cell else { return out.fill(0.0) };
        sized!(size = self.grid.outcomes, {
            let out = &mut out[..size];
            self.projection.direction(cell, out);
            let mean = out.iter().zip(&point[..size]).map(|(w, &x)| w * f64::from(x)).sum::<f64>() * self.step;
            out.iter_mut().for_each(|w| *w = mean - *w);
        })
    }

    pub fn losses(&self, point: &[u32], out: &mut [f64]) {
        self.losses_in(self.visited.find(point), point, out);
    }

    #[inline]
    fn last_losses(&self, out: &mut [f64]) {
        let last = self.cells.len() - 1;
        self.losses_in(self.cells[last], self.point(last), out);
    }
}

pub(super) struct Blackwell {
    settings: Settings,
    ledger: Ledger,
    minimax: Minimax,
    multiplicative: Option<Multiplicative>,
    /// The visited cells of the last mix that needed solving, with their weights.
    support: Vec<(usize, f64)>,
    /// Whether that mix used no other point, so that it can be tried again as it is.
    support_is_whole: bool,
    /// The hint's point in that round.
    support_hint: Vec<u32>,
    rounds: u64,
}

impl Settings {
    pub fn grid(&self) -> Result<Grid> {
        // Multiplicative weights solves only approximately, so it gets half of epsilon and the grid the other half.
        let radius = self.epsilon * if self.solver == Solver::Exact { self.fineness } else { 0.5 };
        Grid::covering(self.outcomes, radius, self.norm)
    }
}

impl Blackwell {
    pub fn new(settings: Settings) -> Result<Self> {
        let (grid, outcomes) = (settings.grid()?, settings.outcomes);
        let listed = (settings.solver == Solver::Multiplicative).then(|| Multiplicative::new(&grid, settings.epsilon));
        let ledger = Ledger {
            step: 1.0 / f64::from(grid.steps),
            visited: Cells::new(outcomes),
            projection: Projection::new(settings.norm, outcomes, grid.steps),
            points: Vec::new(),
            cells: Vec::new(),
            point: vec![0; outcomes],
            target: vec![0.0; outcomes],
            grid,
        };
        let (minimax, multiplicative) = (Minimax::new(outcomes), listed.transpose()?);
        Ok(Self {
            settings,
            ledger,
            minimax,
            multiplicative,
            support: Vec::new(),
            support_is_whole: false,
            support_hint: vec![0; outcomes],
            rounds: 0,
        })
    }

    pub fn rounds(&self) -> u64 {
        self.rounds
    }

    /// The paper's U (section 4.1), which the L1 score exceeds with probability at most `risk`. No score exceeds 2.
    /// docs/paper.md derives the constant.
    pub fn bound(&self, risk: f64) -> f64 {
        let Settings { outcomes, epsilon, norm, .. } = self.settings;
        let (l1, l2) = norm.stretch(outcomes);
        let distance = distance_bound(l2 * epsilon, self.rounds.max(1), risk);
        (l1 * epsilon + (outcomes as f64 * self.ledger.grid.size()).sqrt() * distance).min(2.0)
    }

    /// Replaces the mix by the grid point nearest `target`.
    pub fn force(&mut self, target: &[f64]) {
        self.ledger.clear();
        self.ledger.add_nearest(target);
        self.minimax.choose_first();
    }

    fn solve(&mut self, hint: &[f64]) -> Result<()> {
        let (ledger, minimax, epsilon) = (&mut self.ledger, &mut self.minimax, self.settings.epsilon);
        let steps_moved: u32 =
            ledger.point(0).iter().zip(&self.support_hint).map(|(now, then)| now.abs_diff(*then)).sum();
        let jumped = steps_moved > 2;
        self.support_hint.copy_from_slice(ledger.point(0));
        if jumped {
            // The last mix was made for another hint, and playing it would throw this one's skill away.
            self.support.clear();
            self.support_is_whole = false;
        }
        minimax.weights[0] = 0.0;
        for &(cell, weight) in &self.support {
            if ledger.cells[0] == Some(cell) {
                minimax.weights[0] = weight;
            } else {
                minimax.weights.push(weight);
                sized!(size = ledger.grid.outcomes, ledger.points.extend_from_slice(&ledger.visited.key(cell)[..size]));
                ledger.cells.push(Some(cell));
                ledger.last_losses(minimax.push());
            }
        }
        if self.support_is_whole && minimax.worst_loss() <= epsilon + SLACK {
            return Ok(());
        }
        // Aiming lower than the condition asks leaves a margin, within which the mix serves for several rounds.
        minimax.solve(0.0, epsilon, 2.0, |nature, losses| ledger.answer(hint, nature, losses))?;
        for index in (1..ledger.cells.len()).rev() {
            if let Some(twin) = (0..index).find(|&twin| same(ledger.point(twin), ledger.point(index))) {
                minimax.weights[twin] += std::mem::take(&mut minimax.weights[index]);
            }
        }
        let used = || ledger.cells.iter().zip(&minimax.weights).filter(|pair| *pair.1 > 0.0);
        self.support.clear();
        self.support.extend(used().filter_map(|(&cell, &weight)| Some((cell?, weight))));
        self.support_is_whole = used().all(|pair| pair.0.is_some());
        Ok(())
    }
}

/// With probability `1 - risk`, the average payoff is within this Euclidean distance of a target set of Euclidean
/// radius `radius`.
pub(crate) fn distance_bound(radius: f64, rounds: u64, risk: f64) -> f64 {
    (std::f64::consts::SQRT_2 + radius) * (2.0 * libm::log(2.0 / risk) / rounds as f64).sqrt()
}

impl Method for Blackwell {
    fn plan(&mut self, hint: &[f64]) -> Result<()> {
        self.force(hint);
        if self.ledger.projection.inside() {
            return Ok(());
        }
        self.minimax.clear();
        let losses = self.minimax.push();
        self.ledger.last_losses(losses);
        if numeric::max(losses) <= self.settings.epsilon + SLACK {
            return Ok(());
        }
        match &mut self.multiplicative {
            Some(solver) => {
                self.ledger.clear();
                solver.solve(&mut self.ledger, &mut self.minimax.weights)
            }
            None => self.solve(hint),
        }
    }

    fn weights(&self) -> &[f64] {
        &self.minimax.weights
    }

    fn point(&self, index: usize, out: &mut [f64]) {
        self.ledger.grid.probabilities(self.ledger.point(index), out);
    }

    fn observe(&mut self, index: usize, outcome: usize) {
        let Ledger { grid, visited, projection, points, cells, .. } = &mut self.ledger;
        let point = &points[index * grid.outcomes..][..grid.outcomes];
        let cell = cells[index].unwrap_or_else(|| visited.add(point));
        self.rounds += 1;
        let allowed = self.settings.epsilon * self.rounds as f64;
        sized!(size = point.len(), projection.record(cell, &point[..size], outcome, allowed));
    }

    fn report(&self, scores: &mut Scores) {
        scores.calibration_bound = Some(self.bound(RISK));
        scores.target_distance = Some(self.ledger.projection.distance() / self.rounds as f64);
    }

    fn bytes(&self) -> usize {
        self.ledger.visited.bytes()
            + self.ledger.projection.bytes()
            + self.multiplicative.as_ref().map_or(0, Multiplicative::bytes)
    }

    fn points_to_fill(&self, _rounds: u64) -> f64 {
        self.ledger.grid.size()
    }
}
