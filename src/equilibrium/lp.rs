//! Linear programs, solved by libraries and checked here.

use std::time::Duration;

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};
use microlp::{ComparisonOp, OptimizationDirection, Problem, SolveOptions};

use crate::base::error::{Result, ensure, error};

const FEASIBILITY: f64 = 1e-10;
/// An answer that breaks a constraint by more than this is a failure, whatever its solver says.
const ACCEPTED_RESIDUAL: f64 = 1e-8;
const TIME_LIMIT: Duration = Duration::from_secs(60);

/// `sum of coefficient * variable`, held against `bound`.
#[derive(Clone)]
pub(super) struct Row {
    pub terms: Vec<(usize, f64)>,
    pub bound: f64,
}

impl Row {
    pub fn excess(&self, point: &[f64]) -> f64 {
        self.terms.iter().map(|&(variable, coefficient)| coefficient * point[variable]).sum::<f64>() - self.bound
    }
}

/// Minimise `costs . x` over `0 <= x <= upper`, with every row at most its bound and `equality` exactly at its own.
pub(super) struct Program<'a> {
    pub costs: Vec<f64>,
    pub upper: Vec<f64>,
    pub rows: &'a [Row],
    pub equality: Row,
}

impl Program<'_> {
    pub fn solve(&self) -> Result<Vec<f64>> {
        self.simplex().and_then(|point| self.checked(point)).or_else(|first| {
            let second = self.interior_point().and_then(|point| self.checked(point));
            second.map_err(|second| error!(Solver, "both LP solvers failed ({first}; {second})"))
        })
    }

    fn checked(&self, mut point: Vec<f64>) -> Result<Vec<f64>> {
        point.iter_mut().zip(&self.upper).for_each(|(x, &upper)| *x = x.clamp(0.0, upper));
        let residual =
            self.rows.iter().map(|row| row.excess(&point)).fold(self.equality.excess(&point).abs(), f64::max);
        ensure!(
            residual <= ACCEPTED_RESIDUAL && point.iter().all(|x| x.is_finite()),
            Solver,
            "an answer broke a constraint by {residual:e}"
        );
        Ok(point)
    }

    fn simplex(&self) -> Result<Vec<f64>> {
        let mut problem = Problem::new(OptimizationDirection::Minimize);
        let variables: Vec<_> =
            self.costs.iter().zip(&self.upper).map(|(&cost, &upper)| problem.add_var(cost, (0.0, upper))).collect();
        for (row, relation) in
            self.rows.iter().map(|row| (row, ComparisonOp::Le)).chain([(&self.equality, ComparisonOp::Eq)])
        {
            problem.add_constraint(
                row.terms.iter().map(|&(variable, coefficient)| (variables[variable], coefficient)),
                relation,
                row.bound,
            );
        }
        let mut options = SolveOptions::default();
        options.time_limit = Some(TIME_LIMIT);
        options.tolerances.feasibility = FEASIBILITY;
        let outcome = problem.solve_with(options).map_err(|cause| error!(Solver, "simplex: {cause}"))?;
        let solution = outcome
            .solution()
            .filter(|_| outcome.is_optimal())
            .ok_or_else(|| error!(Solver, "simplex: out of time"))?;
        Ok(variables.iter().map(|&variable| solution.var_value(variable)).collect())
    }

    fn interior_point(&self) -> Result<Vec<f64>> {
        let size = self.costs.len();
        let lower = (0..size).map(|variable| Row { terms: vec![(variable, -1.0)], bound: 0.0 });
        let upper = self
            .upper
            .iter()
            .enumerate()
            .filter(|pair| pair.1.is_finite())
            .map(|(variable, &bound)| Row { terms: vec![(variable, 1.0)], bound });
        let limits: Vec<_> = lower.chain(upper).collect();
        let (mut row_numbers, mut columns, mut values, mut bounds) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for row in [&self.equality].into_iter().chain(self.rows).chain(&limits) {
            row_numbers.resize(row_numbers.len() + row.terms.len(), bounds.len());
            columns.extend(row.terms.iter().map(|term| term.0));
            values.extend(row.terms.iter().map(|term| term.1));
            bounds.push(row.bound);
        }
        let matrix = CscMatrix::new_from_triplets(bounds.len(), size, row_numbers, columns, values);
        let cones = [SupportedConeT::ZeroConeT(1), SupportedConeT::NonnegativeConeT(bounds.len() - 1)];
        let settings = DefaultSettings {
            verbose: false,
            time_limit: TIME_LIMIT.as_secs_f64(),
            tol_feas: FEASIBILITY,
            tol_gap_abs: 1e-9,
            tol_gap_rel: 1e-9,
            ..DefaultSettings::default()
        };
        let solver =
            DefaultSolver::new(&CscMatrix::zeros((size, size)), &self.costs, &matrix, &bounds, &cones, settings);
        let mut solver = solver.map_err(|cause| error!(Solver, "interior point: {cause}"))?;
        solver.solve();
        ensure!(solver.solution.status == SolverStatus::Solved, Solver, "interior point: {}", solver.solution.status);
        Ok(solver.solution.x)
    }
}
