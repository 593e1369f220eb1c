//! Games, and the registries.

use std::sync::Arc;

use equicast::bindings::{self, Loaded, Shown};
use pyo3::prelude::*;

use crate::caller::{Raised, refusal};
use crate::seat::{Guest, Seated};

#[pyclass(frozen)]
pub struct Game(pub Loaded);

#[pymethods]
impl Game {
    #[new]
    fn new(py: Python, source: &[u8]) -> PyResult<Self> {
        py.detach(|| Loaded::new(source)).map(Self).map_err(refusal)
    }

    fn message(&self) -> Vec<u8> {
        self.0.message()
    }

    fn solve(&self, request: &[u8], show: &Bound<PyAny>) -> PyResult<Vec<u8>> {
        Raised::default().wait(show, false, |tick| bindings::solve(&self.0, request, tick))
    }

    fn study(
        &self,
        request: &[u8],
        lineups: Vec<(Vec<String>, Vec<Guest>)>,
        runs: u64,
        jobs: usize,
        show: &Bound<PyAny>,
    ) -> PyResult<Shown> {
        let (raised, has_guests) = (Raised::default(), lineups.iter().any(|(_, guests)| !guests.is_empty()));
        let guest = |(seat, name, start): Guest| (seat, name, Seated::maker(Arc::new(start), raised.clone()));
        let lineups =
            lineups.into_iter().map(|(seats, guests)| (seats, guests.into_iter().map(guest).collect())).collect();
        raised.wait(show, has_guests, |tick| bindings::study(&self.0, request, lineups, runs, jobs, tick))
    }

    fn analyse(
        &self,
        request: &[u8],
        log: &[u8],
        source: String,
        options: &str,
        show: &Bound<PyAny>,
    ) -> PyResult<Shown> {
        Raised::default()
            .wait(show, false, |tick| bindings::analyse(&self.0, request, log.to_vec(), source, options, tick))
    }

    fn check(&self, request: &[u8], show: &Bound<PyAny>) -> PyResult<Vec<u8>> {
        Raised::default().wait(show, false, |tick| bindings::check(&self.0, request, tick))
    }
}

#[pyfunction]
pub fn games() -> PyResult<Vec<u8>> {
    bindings::games().map_err(refusal)
}

#[pyfunction]
pub fn agents() -> PyResult<Vec<u8>> {
    bindings::agents().map_err(refusal)
}
