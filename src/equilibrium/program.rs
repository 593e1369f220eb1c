//! A linear program, as every solver takes it.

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
