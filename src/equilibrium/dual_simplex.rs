//! A dual simplex method for programs whose basis fills in.
//!
//! In a large, nearly zero-sum game hundreds of constraints are tight and a sparse factorisation of them is dense
//! anyway. Keeping the plain inverse of just the tight rows and basic columns is then several times faster than the
//! library (benches/distance.py). An answer is given only with a dual bound that proves it.
//!
//! Variables `0..n` are the program's and `n + i` is the value of row i. The tight rows are the nonbasic ones.

use super::program::{Program, Row};
use crate::base::numeric::{add_scaled, dot};
use crate::base::random::Random;
use crate::base::stop;

const INFEASIBILITY: f64 = 1e-10;
const DUAL_SLACK: f64 = 1e-11;
const LEAST_PIVOT: f64 = 1e-8;
/// Costs are mostly equal, and would tie in every ratio test without a nudge.
const NUDGE: f64 = 1e-8;
const PROVEN_GAP: f64 = 1e-7;

struct Simplex<'a> {
    rows: Vec<&'a Row>,
    columns: Vec<Vec<(usize, f64)>>,
    lower: Vec<f64>,
    upper: Vec<f64>,
    values: Vec<f64>,
    costs: Vec<f64>,
    /// Which way a nonbasic variable may move; 0 for a basic or a fixed one.
    freedom: Vec<f64>,
    /// The squared length of each basic variable's row of the full inverse, for steepest-edge pricing.
    lengths: Vec<f64>,
    basic: Vec<usize>,
    tight: Vec<usize>,
    /// A variable's place in `basic` or `tight`.
    places: Vec<Option<usize>>,
    /// How each of `basic` depends on each of `tight`.
    inverse: Vec<Vec<f64>>,
}

/// `None` if it could not find and prove the optimum. No variable of these programs exceeds 1.
pub(super) fn solve(program: &Program) -> Option<Vec<f64>> {
    let mut simplex = Simplex::new(program);
    for _ in 0..10 * simplex.values.len() {
        stop::check().ok()?;
        match simplex.leaving() {
            Some((variable, target)) => simplex.pivot(variable, target)?,
            None => return simplex.proven(program),
        }
    }
    None
}

impl<'a> Simplex<'a> {
    /// Every variable starts at its cheaper bound, which is dual feasible.
    fn new(program: &'a Program) -> Self {
        let (size, mut random) = (program.costs.len(), Random::new(0, 0));
        let rows: Vec<_> = [&program.equality].into_iter().chain(program.rows).collect();
        let (all, mut columns) = (size + rows.len(), vec![Vec::new(); size]);
        for (index, row) in rows.iter().enumerate() {
            row.terms.iter().for_each(|&(variable, entry)| columns[variable].push((size + index, entry)));
        }
        let padded =
            |values: Vec<f64>, fill| values.into_iter().chain(std::iter::repeat(fill)).take(all).collect::<Vec<_>>();
        let upper: Vec<_> =
            program.upper.iter().map(|upper| upper.min(1.0)).chain(rows.iter().map(|row| row.bound)).collect();
        let costs: Vec<_> = program.costs.iter().map(|cost| cost + NUDGE * random.unit()).collect();
        let mut values: Vec<_> =
            costs.iter().zip(&upper).map(|(&cost, &upper)| if cost < 0.0 { upper } else { 0.0 }).collect();
        values.extend(rows.iter().map(|row| row.excess(&values) + row.bound).collect::<Vec<_>>());
        Self {
            lower: padded([vec![0.0; size], vec![program.equality.bound]].concat(), f64::NEG_INFINITY),
            freedom: padded(
                costs.iter().zip(&upper).map(|(cost, &upper)| if upper > 0.0 { cost.signum() } else { 0.0 }).collect(),
                0.0,
            ),
            costs: padded(costs, 0.0),
            lengths: vec![1.0; all],
            places: vec![None; all],
            basic: Vec::new(),
            tight: Vec::new(),
            inverse: Vec::new(),
            rows,
            columns,
            upper,
            values,
        }
    }

    /// The variable that is furthest out of bounds for its length, and the bound that it must go to.
    fn leaving(&self) -> Option<(usize, f64)> {
        let target = |variable: usize| self.values[variable].clamp(self.lower[variable], self.upper[variable]);
        let outside =
            (0..self.values.len()).map(|variable| (variable, (self.values[variable] - target(variable)).abs()));
        let scored = outside
            .filter(|pair| pair.1 > INFEASIBILITY)
            .map(|(variable, by)| (variable, by * by / self.lengths[variable]));
        scored.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(variable, _)| (variable, target(variable)))
    }

    /// How a basic variable depends on the tight rows, by place, and on every nonbasic variable.
    fn row_of(&self, variable: usize) -> (Vec<f64>, Vec<f64>) {
        let (size, itself) = (self.columns.len(), [(variable, 1.0)]);
        let (mut on_tight, mut on_all) = (vec![0.0; self.tight.len()], vec![0.0; self.values.len()]);
        for &(column, entry) in variable.checked_sub(size).map_or(&itself[..], |row| &self.rows[row].terms) {
            on_all[column] = entry;
            self.places[column].iter().for_each(|&place| add_scaled(&mut on_tight, entry, &self.inverse[place]));
        }
        for (&row, &weight) in self.tight.iter().zip(&on_tight).filter(|pair| *pair.1 != 0.0) {
            self.rows[row - size].terms.iter().for_each(|&(column, entry)| on_all[column] -= weight * entry);
            on_all[row] = weight;
        }
        self.basic.iter().for_each(|&column| on_all[column] = 0.0);
        (on_tight, on_all)
    }

    /// Harris's ratio test. `sign` is the way that the leaving variable must move.
    fn entering(&self, row: &[f64], sign: f64) -> Option<usize> {
        let helpful = || (0..row.len()).filter(|&variable| sign * row[variable] * self.freedom[variable] > LEAST_PIVOT);
        let ratio = |variable: usize, slack: f64| {
            ((self.costs[variable] * self.freedom[variable]).max(0.0) + slack) / row[variable].abs()
        };
        let reach = helpful().map(|variable| ratio(variable, DUAL_SLACK)).fold(f64::INFINITY, f64::min);
        helpful()
            .filter(|&variable| ratio(variable, 0.0) <= reach)
            .max_by(|&a, &b| row[a].abs().total_cmp(&row[b].abs()))
    }

    /// The change in every variable when these columns change by these amounts.
    fn spread(&self, changes: impl Iterator<Item = (usize, f64)>) -> Vec<f64> {
        let mut all = vec![0.0; self.values.len()];
        for (column, change) in changes.filter(|pair| pair.1 != 0.0) {
            all[column] = change;
            self.columns[column].iter().for_each(|&(row, entry)| all[row] += change * entry);
        }
        self.tight.iter().for_each(|&row| all[row] = 0.0);
        all
    }

    fn pivot(&mut self, leaving: usize, target: f64) -> Option<()> {
        let (size, (on_tight, row)) = (self.columns.len(), self.row_of(leaving));
        let sign = (target - self.values[leaving]).signum();
        let entering = self.entering(&row, sign)?;
        let (pivot, is_column) = (row[entering], entering < size);
        let pushes: Vec<_> = match self.columns.get(entering) {
            Some(column) => column.iter().filter_map(|&(row, entry)| Some((self.places[row]?, -entry))).collect(),
            None => vec![(self.places[entering]?, 1.0)],
        };
        // One pass over the inverse finds the entering column and the products that the lengths need, and updates it.
        let (mut moves, mut products) = (Vec::new(), Vec::new());
        for line in &mut self.inverse {
            let moved: f64 = pushes.iter().map(|&(place, push)| push * line[place]).sum();
            products.push(dot(line, &on_tight));
            moves.push(moved);
            add_scaled(line, -moved / pivot, &on_tight);
            line.extend((leaving >= size).then_some(moved / pivot));
        }
        let mut changes =
            self.spread(self.basic.iter().copied().zip(moves).chain(is_column.then_some((entering, 1.0))));
        let products = self.spread(self.basic.iter().copied().zip(products));
        let length = dot(&on_tight, &on_tight) + f64::from(leaving >= size);
        changes[entering] = 1.0;
        for ((old, change), product) in self.lengths.iter_mut().zip(&changes).zip(products) {
            *old = (*old + change / pivot * (change / pivot * length - 2.0 * product)).max(1e-4);
        }
        self.lengths[entering] = (length / (pivot * pivot)).max(1e-4);
        let (step, price) = ((target - self.values[leaving]) / pivot, self.costs[entering] / pivot);
        add_scaled(&mut self.values, step, &changes);
        add_scaled(&mut self.costs, -price, &row);
        (self.values[leaving], self.costs[leaving], self.costs[entering]) = (target, price, 0.0);
        self.freedom[leaving] = if self.lower[leaving] < self.upper[leaving] { sign } else { 0.0 };
        self.freedom[entering] = 0.0;
        if is_column {
            self.inverse.push(
                on_tight.iter().map(|weight| -weight / pivot).chain((leaving >= size).then_some(1.0 / pivot)).collect(),
            );
        }
        self.exchange(leaving, entering)
    }

    /// Brings the lists up to date, and drops the line or the column of the inverse that is no longer needed.
    fn exchange(&mut self, leaving: usize, entering: usize) -> Option<()> {
        let size = self.columns.len();
        for (list, added, dropped, is_basic) in
            [(&mut self.basic, entering, leaving, true), (&mut self.tight, leaving, entering, false)]
        {
            if (added < size) == is_basic {
                self.places[added] = Some(list.len());
                list.push(added);
            }
            if (dropped < size) == is_basic {
                let place = self.places[dropped].take()?;
                list.swap_remove(place);
                list.get(place).iter().for_each(|&&moved| self.places[moved] = Some(place));
                if is_basic {
                    self.inverse.swap_remove(place);
                } else {
                    for line in &mut self.inverse {
                        line.swap_remove(place);
                    }
                }
            }
        }
        Some(())
    }

    /// The point, if the multipliers bound the true costs from below to within [`PROVEN_GAP`] of it.
    fn proven(&self, program: &Program) -> Option<Vec<f64>> {
        let size = self.columns.len();
        let (mut reduced, mut bound) = (program.costs.clone(), 0.0);
        for &row in &self.tight {
            let multiplier = if row == size { self.costs[row] } else { self.costs[row].min(0.0) };
            self.rows[row - size].terms.iter().for_each(|&(column, entry)| reduced[column] -= multiplier * entry);
            bound += multiplier * self.upper[row];
        }
        // The variables sum to at most 2, so the nudges are counted for that much and not for every variable.
        let shortfall: f64 = reduced.iter().zip(&self.upper).map(|(cost, upper)| (cost + NUDGE).min(0.0) * upper).sum();
        let point = self.values[..size].to_vec();
        (dot(&program.costs, &point) - (bound + shortfall - 2.0 * NUDGE) <= PROVEN_GAP).then_some(point)
    }
}
