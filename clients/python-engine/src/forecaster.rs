//! A forecaster alone.

use std::sync::{Mutex, MutexGuard};

use equicast::bindings;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use crate::caller::{mistake, refusal};
use crate::seat::buffer;

#[pyclass(frozen)]
pub struct Forecaster(Mutex<equicast::forecast::Forecaster>);

impl Forecaster {
    fn inner(&self, py: Python) -> PyResult<MutexGuard<'_, equicast::forecast::Forecaster>> {
        self.0.try_lock().map_err(|_| mistake(py, "another thread is using the forecaster".into()))
    }
}

fn forecast<'a>(forecaster: &'a mut equicast::forecast::Forecaster, hint: &[f64]) -> equicast::Result<&'a [f64]> {
    if hint.is_empty() { forecaster.forecast() } else { forecaster.forecast_near(hint) }
}

#[pymethods]
impl Forecaster {
    #[new]
    fn new(spec: &str, outcomes: usize, seed: u64) -> PyResult<Self> {
        Ok(Self(Mutex::new(equicast::forecast::Forecaster::new(spec, outcomes, seed).map_err(refusal)?)))
    }

    fn name(&self, py: Python) -> PyResult<String> {
        Ok(self.inner(py)?.name().into())
    }

    fn notice(&self, py: Python) -> PyResult<Option<String>> {
        Ok(self.inner(py)?.notice().map(String::from))
    }

    fn scores(&self, py: Python) -> PyResult<Vec<u8>> {
        bindings::scores(&*self.inner(py)?).map_err(refusal)
    }

    fn forecast(&self, py: Python, hint: Vec<f64>) -> PyResult<Vec<f64>> {
        Ok(forecast(&mut *self.inner(py)?, &hint).map_err(refusal)?.to_vec())
    }

    /// Forecasts and then observes each outcome, and returns the forecasts. `hints` has a row for each, or is empty.
    fn run<'py>(&self, py: Python<'py>, outcomes: Vec<usize>, hints: &[u8]) -> PyResult<Bound<'py, PyByteArray>> {
        let forecaster = &mut *self.inner(py)?;
        let hints: Vec<_> = hints.as_chunks().0.iter().map(|&bytes| f64::from_ne_bytes(bytes)).collect();
        let (width, mut forecasts) = (hints.len() / outcomes.len().max(1), Vec::new());
        let play = |(row, &outcome): (usize, &usize)| {
            forecasts.extend_from_slice(forecast(forecaster, &hints[row * width..][..width])?);
            forecaster.observe(outcome)
        };
        py.detach(|| outcomes.iter().enumerate().try_for_each(play)).map_err(refusal)?;
        buffer(py, &forecasts, f64::to_ne_bytes)
    }
}
