//! Calibrated forecasters, their scores, and natures to try them against.
//!
//! Any model becomes calibrated by serving as a forecaster's [`Hint`]:
//!
//! ```
//! use equicast::forecast::{Forecaster, Hint};
//!
//! /// Always sure of outcome 0, and wrong half the time.
//! struct Overconfident;
//!
//! impl Hint for Overconfident {
//!     fn predict(&mut self, forecast: &mut [f64]) {
//!         forecast.copy_from_slice(&[1.0, 0.0]);
//!     }
//!     fn observe(&mut self, _outcome: usize) {}
//! }
//!
//! let mut forecaster = Forecaster::new("adaptive", 2, 1)?.with_hint(Overconfident);
//! for round in 0..100_000 {
//!     forecaster.forecast()?;
//!     forecaster.observe(round % 2)?;
//! }
//! assert!(forecaster.scores().calibration_l1.unwrap() < 0.02);
//! # Ok::<(), equicast::Error>(())
//! ```

mod adaptive;
mod alias;
mod belief;
mod blackwell;
mod cells;
pub(crate) mod columns;
pub(crate) mod comparison;
mod decision;
mod doubling;
mod forecaster;
mod foster;
mod foster_vohra;
mod grid;
mod hint;
mod ladder;
mod ledger;
mod method;
mod minimax;
pub(crate) mod model;
mod multiplicative;
pub(crate) mod nature;
mod payoffs;
mod projection;
mod regions;
pub(crate) mod registry;
pub(crate) mod run;
pub(crate) mod score;
pub(crate) mod sequence;
mod threshold;
mod uncalibrated;

pub(crate) use alias::Alias;
pub(crate) use belief::Belief;
pub use forecaster::Forecaster;
pub use hint::Hint;
pub(crate) use ladder::Ladder;
pub(crate) use payoffs::PayoffForecaster;
pub(crate) use regions::Regions;
pub use score::Scores;

#[cfg(test)]
mod tests;
