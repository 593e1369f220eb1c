//! Repeated games between calibrated forecasters, and their convergence to correlated equilibrium.
//!
//! Each player forecasts its opponents' joint action with Mannor and Stoltz's forecaster (*A Geometric Proof of
//! Calibration*) and best-responds to it.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

pub mod agent;
mod base;
pub mod engine;
pub mod equilibrium;
pub mod forecast;
pub mod game;

pub use base::error::{Error, ErrorKind, Result};
pub use base::spec::{Listing, OptionListing};
