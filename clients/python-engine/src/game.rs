//! Games, and the registries.

use equicast::bindings::{self, Loaded};
use pyo3::prelude::*;

use crate::caller::{Raised, refusal};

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
